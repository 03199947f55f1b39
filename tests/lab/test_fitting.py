import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit, least_squares

from rheopump.errors import InputError
from rheopump.lab.campaign import Curve
from rheopump.lab.fitting import fit_herschel_bulkley
from rheopump.lab.flow_models import FLOW_MODELS, fit_flow_models, stress_of_row
from rheopump.lab.published import hernandez_rheology

RATES = np.geomspace(1, 300, 20)
# Each model's equation, and typical values of its free parameters.
TRUTHS = {
    "newton": (lambda g, k: k * g, [0.2]),
    "bingham": (lambda g, t, k: t + k * g, [8, 0.2]),
    "power-law": (lambda g, k, n: k * g**n, [3, 0.5]),
    "casson": (lambda g, t, e: (np.sqrt(t) + np.sqrt(e * g)) ** 2, [8, 0.1]),
    "herschel-bulkley": (lambda g, t, k, n: t + k * g**n, [20, 0.05, 1.4]),
}


def curve(rate, stress):
    return Curve(
        name="c",
        sample=None,
        factors={},
        shear_rate_1_s=np.asarray(rate, dtype=float),
        shear_stress_pa=np.asarray(stress, dtype=float),
        measured=True,
    )


def noisy(name, count=1):
    equation, values = TRUTHS[name]
    noise = np.random.default_rng(0).normal(1, 0.01, (count, len(RATES)))
    return [curve(RATES, stress) for stress in equation(RATES, *values) * noise]


def test_exact_curves_of_different_lengths_give_back_their_parameters():
    truths = np.array([(0, 0.001, 1), (12, 0.5, 0.55), (300, 60, 0.1), (0.1, 1e-4, 1.9)])
    rates = [np.geomspace(0.5, 900, size) for size in (3, 8, 40, 5)]
    curves = [curve(g, t + k * g**n) for g, (t, k, n) in zip(rates, truths, strict=True)]
    np.testing.assert_allclose(np.transpose(fit_herschel_bulkley(curves)), truths, 1e-6, 1e-9)


def test_no_general_optimiser_finds_a_smaller_residual():
    random = np.random.default_rng(1)
    for noise in np.repeat([0.01, 0.1, 0.4], 6):
        truth = random.uniform([0, 0.01, 0.1], [30, 5, 1.6])
        stress = (truth[0] + truth[1] * RATES ** truth[2]) * random.lognormal(0, noise, len(RATES))

        def residual(p, stress=stress):
            return (p[0] + p[1] * RATES ** p[2]) / stress - 1

        theirs = least_squares(residual, truth, bounds=([0, 0, 0.05], [np.inf, np.inf, 2]))
        ours = residual(np.ravel(fit_herschel_bulkley([curve(RATES, stress)])))
        assert ours @ ours <= 2 * theirs.cost * (1 + 1e-9)


@given(st.lists(st.tuples(st.floats(1e-4, 1e5), st.floats(1e-4, 1e6)), min_size=1, max_size=8))
def test_any_readings_give_a_valid_curve(points):
    (yield_stress,), (consistency,), (index,) = fit_herschel_bulkley([curve(*np.transpose(points))])
    assert 0 <= yield_stress < np.inf
    assert 0 < consistency < np.inf
    assert 0.05 <= index <= 2


@pytest.mark.parametrize(
    ("rate", "stress", "expected"),
    [([1, 4], [3, 6], (0, 3, 0.5)), ([2], [3], (0, 1.5, 1)), ([1, 2, 4], [5, 5, 5], (5, 0, 0.05))],
    ids=["two rates: power law", "one rate: Newton", "flat: yield stress alone"],
)
def test_curves_that_cannot_carry_three_parameters(rate, stress, expected):
    fitted = np.ravel(fit_herschel_bulkley([curve(rate, stress)]))
    assert fitted == pytest.approx(expected, abs=1e-4)
    (row,) = fit_flow_models([curve(rate, stress)])
    assert "flow_index_not_pinned" in row["flags"]


def test_a_stress_of_zero_is_refused_by_name():
    with pytest.raises(InputError, match="Curve c"):
        fit_herschel_bulkley([curve([1, 2], [0, 1])])


@pytest.mark.parametrize("method", ["relative", "ordinary"])
@pytest.mark.parametrize("name", FLOW_MODELS)
def test_parameters_and_standard_errors_equal_scipy(name, method):
    (data,) = noisy(name)
    equation, start = TRUTHS[name]
    sigma = data.shear_stress_pa if method == "relative" else None
    values, covariance = curve_fit(equation, RATES, data.shear_stress_pa, start, sigma)
    (row,) = fit_flow_models([data], name, method)
    errors = [value for key, value in row.items() if "_se" in key and not np.isnan(value)]
    assert [row[key] for key in FLOW_MODELS[name]] == pytest.approx(values, rel=1e-4)
    assert errors == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-3)
    assert stress_of_row(row, RATES) == pytest.approx(equation(RATES, *values), rel=1e-4)


def test_copies_of_the_readings_do_not_shrink_the_standard_errors():
    (once,) = noisy("herschel-bulkley")
    thrice = curve(np.tile(RATES, 3), np.tile(once.shear_stress_pa, 3))
    single, triple = fit_flow_models([once, thrice])
    assert triple["yield_stress_se_pa"] == pytest.approx(single["yield_stress_se_pa"])


@pytest.mark.parametrize("name", FLOW_MODELS)
def test_the_true_model_is_chosen(name):
    # Up to three rivals are each tested at 5 %.
    chosen = [row["flow_model"] for row in fit_flow_models(noisy(name, 200), "best")]
    assert chosen.count(name) >= 170
    equation, values = TRUTHS[name]
    (exact,) = fit_flow_models([curve(RATES, equation(RATES, *values))])
    assert exact["best_flow_model"] == name


@pytest.mark.parametrize("name", ["herschel-bulkley", "bingham"])
def test_well_measured_parameters_are_not_flagged(name):
    assert {row["flags"] for row in fit_flow_models(noisy(name, 20))} == {""}


def test_published_bingham_fit_by_ordinary_least_squares():
    rates = [4.2, 7.4, 13, 21.8, 38.7, 67.1, 118.7, 209.9]
    stresses = [4.067, 4.550, 5.442, 6.067, 6.800, 8.033, 11.350, 20.525]
    (row,) = fit_flow_models([curve(rates, stresses)], "bingham", "ordinary")
    assert row["yield_stress_pa"] == pytest.approx(3.852, abs=5e-4)
    assert row["consistency_pa_sn"] == pytest.approx(0.0749, abs=5e-5)


def test_hernandez_regressions_give_his_published_means():
    means = hernandez_rheology(
        solids_pct=42.8, temperature_c=418 / 7, mineral_number=9.0725, polydispersity=0.6734
    )
    assert means == pytest.approx((0.58325, 15.2438, 3.57235, 0.69178), rel=2e-5)


def test_hernandez_regressions_go_negative_over_a_third_of_their_range():
    s, t, n, p = np.random.default_rng(0).uniform([37, 28, 3, 0.5], [48, 90, 16, 0.9], (20000, 4)).T
    raw = hernandez_rheology(solids_pct=s, temperature_c=t, mineral_number=n, polydispersity=p)
    assert (np.min(raw, axis=0) < 0).mean() == pytest.approx(0.35, abs=0.02)
