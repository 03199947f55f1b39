import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

from rheopump.physics import Slurry, volume_fraction
from rheopump.plant.slurry import Densities
from rheopump_training.learners.boosting import BoostedTrees
from rheopump_training.learners.kriging import Kriging
from rheopump_training.learners.upd import Upd
from rheopump_training.rheology.anchors import curve_through
from rheopump_training.rheology.intervals import covering
from rheopump_training.rheology.law import Law
from rheopump_training.rheology.validation import error_after_choosing_pct

RATES = (5.0, 50.0, 500.0)
DENSITIES = {"solid_density_kg_m3": 3550.0, "liquid_density_kg_m3": 1000.0}


def smooth(count, seed=0):
    x = np.random.default_rng(seed).random((count, 2))
    return x, np.column_stack([np.sin(3 * x[:, 0]) * x[:, 1], x[:, 0] ** 2])


@given(st.floats(0, 50), st.floats(0.5, 30), st.floats(0.2, 1.5))
def test_three_stresses_give_back_the_curve(yield_stress, consistency, flow_index):
    stresses = Slurry(yield_stress, consistency, flow_index, 0).shear_stress_pa(np.array(RATES))
    found = curve_through(np.log(stresses)[:, None], RATES)
    assert np.ravel(found[:3]) == pytest.approx(
        [yield_stress, consistency, flow_index], rel=1e-6, abs=1e-4
    )


@given(st.lists(st.floats(-1e3, 1e3), min_size=3, max_size=3))
def test_any_three_stresses_give_a_valid_curve(log_stresses):
    found = curve_through(np.array(log_stresses)[:, None], RATES)
    assert 0 <= found.yield_stress_pa < np.inf
    assert 0 < found.consistency_pa_sn < np.inf
    assert 0.05 <= found.flow_index <= 2


def test_a_negative_yield_stress_gives_the_least_squares_power_law():
    log_stresses = np.log([10.0, 40.0, 90.0])
    slope, intercept = np.polyfit(np.log(RATES), log_stresses, 1)
    found = curve_through(log_stresses[:, None], RATES)
    assert found.yield_stress_pa == 0
    assert np.ravel(found[1:3]) == pytest.approx([np.exp(intercept), slope])


def test_the_law_is_linear_in_volume_fraction_and_inverse_kelvin():
    def log_stress(x):
        return 20 * volume_fraction(x[:, :1], **DENSITIES) + 1500 / (x[:, 1:] + 273.15)

    x = np.array([[s, t] for s in (38.0, 42, 46) for t in (20.0, 50, 80)])
    law = Law.fit(x, log_stress(x), ["solids_pct", "temperature_c"], Densities(**DENSITIES))
    far = np.array([[60.0, 140], [10, 0]])
    assert pytest.approx(log_stress(far), rel=1e-5) == law(far.T).T


def test_the_law_does_not_let_stress_fall_with_solids():
    x = np.array([[38.0], [42], [46]])
    law = Law.fit(x, -0.1 * x, ["solids_pct"], None)
    assert np.ptp(law(x.T)) == 0


@pytest.mark.parametrize("smoothness", [0.5, 1.5, 2.5])
def test_frozen_kriging_is_scikit_learns(smoothness):
    x, y = smooth(40)
    kriging = Kriging(smoothness).fit(x, y + np.random.default_rng(1).normal(0, 0.02, y.shape))
    new = smooth(50, seed=2)[0]
    mean, deviation = kriging.process_.predict(new, return_std=True)
    assert kriging.predict(new) == pytest.approx(kriging.scale_ * mean, abs=1e-6)
    assert np.sqrt(kriging.variance_(new.T)[0]) == pytest.approx(
        kriging.scale_ * deviation[:, 0], rel=1e-5
    )


def test_sparse_kriging_uses_every_label_and_is_unsure_far_from_them():
    x, y = smooth(3000)
    noisy = y + np.random.default_rng(1).normal(0, 0.05, y.shape)
    kriging = Kriging(2.5, max_centres=40).fit(x, noisy)
    assert len(kriging.freeze().basis.centres) == 40
    # Forty labels alone could not average the noise down this far.
    assert np.abs(kriging.predict(x) - y).mean() < 0.01
    near, far = kriging.variance_(np.array([[0.5, 9.0], [0.5, 9.0]]))[0]
    assert 0 < near < far / 10


@pytest.mark.parametrize(("power", "rounding"), [(1, 0), (3, 0), (-2, 0.4)])
def test_upd_is_exact_at_the_data_and_averages_repeats(power, rounding):
    x, y = smooth(20)
    assert Upd(power, rounding).fit(x, y).predict(x) == pytest.approx(y, abs=1e-6)
    repeated = Upd(power, rounding).fit(np.vstack([x, x]), np.vstack([y - 0.1, y + 0.1]))
    assert repeated.predict(x) == pytest.approx(y, abs=1e-6)


def test_upd_takes_from_its_pool_the_centres_that_made_the_labels():
    x = smooth(200)[0]
    made_by = x[[20, 77, 150]]
    y = (1 / (((x[:, None] - made_by) ** 2).sum(axis=2) + 0.02**2)) @ [[1.0], [-2], [1]]
    centres = Upd(-2, 0.02, max_centres=3, pool=200).fit(x, y).freeze().basis.centres
    assert sorted(centres.tolist()) == sorted(made_by.tolist())


@pytest.mark.parametrize("learner", [Kriging(), Upd(), BoostedTrees()], ids=repr)
def test_learners_work_with_scikit_learns_tools(learner):
    assert cross_val_score(clone(learner), *smooth(90), cv=3).mean() > 0.9


def test_the_conformal_quantile_covers_nine_in_ten():
    random, curves = np.random.default_rng(0), np.arange(50)
    covered = [
        (random.exponential(size=200) <= covering(random.exponential(size=50), curves, curves))
        for _ in range(200)
    ]
    assert 0.89 < np.mean(covered) < 0.92


def test_choosing_among_equal_candidates_gains_nothing():
    errors = np.random.default_rng(0).normal(10, 3, (200, 100))
    assert errors.mean(axis=1).min() < 9.4
    assert error_after_choosing_pct(errors, np.arange(100) % 10) > errors.mean(axis=1).min() + 0.3
