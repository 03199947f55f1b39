"""Each fault is planted in a clean synthetic campaign, and must be the only finding."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from rheopump.lab.audit import audit
from rheopump.lab.campaign import Campaign, Curve
from rheopump.lab.curve_plots import curves_figure
from rheopump.lab.reading import bundled_campaign

RATES = np.geomspace(2, 200, 10)
GRID = list(product([35, 38, 41, 44, 47], [25, 40, 55, 70]))


def clean(conditions=GRID, names=("solids_pct", "temperature_c")):
    random = np.random.default_rng(0)
    return [
        Curve(
            name=f"c{number}",
            sample=None,
            factors=dict(zip(names, map(float, values), strict=True)),
            shear_rate_1_s=RATES,
            shear_stress_pa=(4 + RATES**0.6)
            * np.exp(0.002 * values[0] ** 2 - 0.02 * values[1] + random.normal(0, 0.01, 10)),
            measured=True,
        )
        for number, values in enumerate(conditions)
    ]


def campaign(curves):
    return Campaign(curves=tuple(curves), factors=tuple(curves[0].factors), files=())


def found(curves):
    return [(finding.kind, finding.where) for finding in audit(campaign(curves))]


def scaled(curve, ratio):
    return replace(curve, shear_stress_pa=curve.shear_stress_pa * ratio)


def run_twice(curve, ratio, ramps):
    return replace(
        curve,
        shear_rate_1_s=np.r_[RATES, RATES[::-1]],
        shear_stress_pa=np.r_[curve.shear_stress_pa * ratio, curve.shear_stress_pa[::-1] / ratio],
        ramp=np.repeat(ramps, len(RATES)),
    )


def test_a_clean_campaign_has_no_findings():
    curves = clean()
    curves[3] = run_twice(curves[3], 1.02, ["up", "down"])
    curves[4] = run_twice(curves[4], 1.02, ["up", "up"])
    assert found(curves) == []


@pytest.mark.parametrize(
    ("kind", "spoil"),
    [
        ("outlier", lambda c: scaled(c, 1.3)),
        ("outlier", lambda c: scaled(c, 0.001)),
        ("repeated_curve", lambda c: replace(c, shear_stress_pa=clean()[2].shear_stress_pa)),
        ("falls_with_rate", lambda c: scaled(c, np.r_[1.3, np.ones(9)])),
        ("poor_fit", lambda c: scaled(c, np.r_[0.5, 0.8, np.ones(6), 1.3, 1.9])),
        ("ramps_disagree", lambda c: run_twice(c, 1.12, ["up", "down"])),
        ("replicate_scatter", lambda c: run_twice(c, 1.08, ["up", "up"])),
        ("readings_left_out", lambda c: replace(c, readings_left_out=2)),
        (
            "few_rates",
            lambda c: replace(c, shear_rate_1_s=RATES[::4], shear_stress_pa=c.shear_stress_pa[::4]),
        ),
    ],
)
def test_a_fault_in_one_curve(kind, spoil):
    curves = clean()
    curves[9] = spoil(curves[9])
    assert found(curves) == [(kind, "c9")]


def test_swapped_labels_blame_both_curves_and_no_neighbour():
    curves = clean()
    curves[5], curves[14] = (
        replace(curves[5], factors=curves[14].factors),
        replace(curves[14], factors=curves[5].factors),
    )
    assert found(curves) == [("outlier", "c5"), ("outlier", "c14")]


def test_an_outlier_in_a_campaign_too_large_for_one_block():
    curves = clean(np.random.default_rng(1).uniform([35, 25], [47, 70], (800, 2)))
    curves[700] = scaled(curves[700], 1.15)
    assert found(curves) == [("outlier", "c700")]


def test_a_gross_outlier_with_few_neighbours_cannot_hide():
    curves = list(bundled_campaign().curves)
    curves[-1] = replace(scaled(curves[-1], 10), name="planted", place="")
    assert [where for kind, where in found(curves) if kind == "outlier"] == ["planted"]


def test_small_campaigns_are_checked_by_physics_and_by_their_repeats():
    curves = clean([(35, 25), (41, 25), (35, 70), (41, 70), (41, 70)])
    curves[1], curves[4] = scaled(curves[1], 0.3), scaled(curves[4], 1.4)
    assert found(curves) == [("falls_with_solids", "c1"), ("replicate_scatter", "c3; c4")]


@pytest.mark.parametrize("stated_rate", [200.0, None])
def test_parameters_that_contradict_their_viscosity(stated_rate):
    rows = []
    for curve in clean():
        consistency = round(curve.shear_stress_pa[-1] / 200**0.613, 3)
        parameters = {"yield_stress_pa": 0, "consistency_pa_sn": consistency, "flow_index": 0.613}
        viscosity = curve.shear_stress_pa[-1] / 200 * (1.2 if curve.name == "c9" else 1)
        stated = {"stated_viscosity_pa_s": viscosity, "stated_viscosity_rate_1_s": stated_rate}
        rows.append(replace(curve, measured=False, parameters=parameters, **stated))
    assert found(rows) == [("viscosity_mismatch", "c9")]


@pytest.mark.parametrize(
    ("third", "expected"),
    [
        (lambda s, t: 7.5, ("constant_factor", "ph")),
        (lambda s, t: (t - 50) ** 2, ("confounded_factors", "temperature_c, ph")),
        (lambda s, t: 4 * s + t, ("confounded_factors", "solids_pct, temperature_c, ph")),
    ],
)
def test_a_factor_that_adds_nothing(third, expected):
    conditions = [(s, t, third(s, t)) for s, t in GRID]
    assert found(clean(conditions, ("solids_pct", "temperature_c", "ph"))) == [expected]


def test_holes_in_the_design():
    both = [("design_hole", "solids_pct, temperature_c")]
    assert found(clean(GRID[:-1])) == both
    assert "solids_pct 47, temperature_c 70" in audit(campaign(clean(GRID[:-1])))[0].message
    scattered = np.random.default_rng(1).uniform([35, 25], [47, 70], (60, 2))
    assert found(clean([(s, t) for s, t in scattered if s < 40 or t < 45])) == both
    assert found(clean(list(product([35, 36, 47], [25, 70])))) == [("design_hole", "solids_pct")]


def test_a_figure_names_a_few_curves_as_plain_text():
    curves = clean()[:3]
    curves[0] = replace(curves[0], name="_cost $5 or $6")
    legend = curves_figure(campaign(curves)).axes[0].get_legend()
    assert r"_cost \$5 or \$6" in [text.get_text() for text in legend.get_texts()]


def test_a_figure_marks_only_measured_readings():
    laterite = bundled_campaign()
    lines = [line for axes in curves_figure(laterite).axes for line in axes.lines]
    styles = [line.get_linestyle() for line in lines]
    assert (styles.count("None"), styles.count("-"), styles.count("--")) == (7, 7, 68)


def test_a_crowded_figure_says_that_it_shows_a_selection():
    curves = clean(np.random.default_rng(1).uniform([35, 25], [47, 70], (300, 2)))
    assert "of 300 curves" in curves_figure(campaign(curves)).axes[0].get_title()
