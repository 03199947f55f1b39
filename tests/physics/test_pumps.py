import tomllib

import numpy as np
import pytest
from pytest import approx

from rheopump import physics
from rheopump.errors import InputError
from rheopump.files import bundled
from rheopump.flags import Flag
from rheopump.physics import Pipeline, PumpSystem, Slurry
from rheopump.plant.casefile import parse_case
from rheopump.plant.line import Line

THICKENER = tomllib.loads(bundled("thickener_line.toml").read_text(encoding="utf-8"))
FACTORS = {"solids_pct": 43, "temperature_c": 28, "mineral_number": 7.6}
CATALOGUE = {"head_m": None, "efficiency_map_pct": None}


def line(pump=None, **top):
    return parse_case(
        THICKENER | {"pump": THICKENER["pump"] | (pump or {})} | top, Line, source="l"
    )


def measured(**table):
    return {"correction": "measured", "measured": table}


def points(flows):
    curve = line().pump.curve()
    return [
        {
            "flow_m3_h": flow,
            "head_m": curve.water_head_m(flow, 800),
            "efficiency": curve.water_efficiency(flow, 800),
        }
        for flow in flows
    ]


def raised(of_line, point):
    return {flag for flag, on in of_line.pump.warnings(point).items() if on}


THIN = Slurry(17.63, 7.48, 0.64, line().slurry.mixture(43))
THICK = Slurry(35.04, 9.67, 0.65, line().slurry.mixture(46))


def test_hi_9_6_7_worked_example():
    factors = physics.hi_9_6_7(viscosity_cst=120, head_m=77, flow_m3_h=110, speed_rpm=2950)
    assert factors.b_parameter == approx(5.52, abs=5e-3)
    assert factors[1:] == approx((0.938, 0.738), abs=5e-4)


def test_speeds_may_be_a_list():
    system = line().system({})
    singly = [system.at_speed(THIN, speed).flow_m3_h for speed in (900, 1000)]
    assert system.at_speed(THIN, [900, 1000]).flow_m3_h == approx(singly)


@pytest.mark.parametrize("name", ["viscous_correction", "plastic_viscosity_correction"])
def test_a_negative_speed_gives_no_head_rather_than_a_complex_one(name):
    with np.errstate(invalid="ignore"):
        head = getattr(physics, name)(line().pump.curve(), THIN, -900.0).head_m(300.0)
    assert np.isnan(head)


def test_water_needs_no_correction():
    assert physics.hi_9_6_7(viscosity_cst=1, head_m=77, flow_m3_h=110, speed_rpm=2950)[1:] == (1, 1)


@pytest.mark.parametrize(
    ("slurry", "flow_at_900", "for_454"),
    [
        (THIN, 423.73, (29.059, 917.13, 0.8584, 0.4207, 123.23)),
        (THICK, 246.89, (37.105, 1023.06, 0.8543, 0.3909, 174.79)),
    ],
)
def test_thickener_line(slurry, flow_at_900, for_454):
    system = line().system({})
    assert system.pump.best_flow_m3_h == approx(507.5, abs=0.05)
    assert system.at_speed(slurry, 900).flow_m3_h == approx(flow_at_900, abs=0.005)
    point = system.at_flow(slurry, 454)
    found = (point.head_m, point.speed_rpm, point.head_correction, point.efficiency, point.power_kw)
    assert found == approx(for_454, rel=5e-5, abs=5e-5)


def test_a_stalled_pump_shows_no_false_operating_point():
    point = line().system({}).at_speed(Slurry(60, 12, 0.65, 1520), 600)
    assert (point.flow_m3_h, point.power_kw) == (0, 0)


def test_warnings():
    system, watery = line().system({}), Slurry(0.5, 0.02, 1, 1300)
    assert raised(line(), system.at_speed(THIN, 900)) == set()
    assert raised(line(), system.at_speed(THIN, 640)) == {Flag.low_flow}
    assert raised(line(), system.at_flow(THICK, 454)) == {Flag.motor_overload}
    assert Flag.far_past_best_efficiency in raised(line(), system.at_speed(watery, 1000))
    assert Flag.speed_outside_limits in raised(line(), system.at_speed(THIN, 1900))
    downhill = line(static_head_m=-500)
    assert raised(downhill, downhill.system({}).at_speed(THIN, 900)) == {Flag.no_operating_point}


def test_hernandez_worked_example():
    pump = line().pump.curve()
    head_correction = 17.2077 / pump.water_head_m(400, 800)
    system = PumpSystem(
        pump=pump,
        pipeline=Pipeline(segments=(), static_head_m=36.0939),
        correction=physics.hernandez_correction(**FACTORS, head_correction=head_correction),
    )
    point = system.at_flow(THICK._replace(density_kg_m3=1493.5), 400)
    assert point.speed_rpm == approx(1158.6, abs=0.05)
    assert (point.efficiency, point.power_kw) == approx((0.728, 80.6), rel=0.005)


def test_hernandez_in_a_line_file():
    chosen = line({"correction": "hernandez"})
    point = chosen.system(FACTORS | {"solids_pct": 46}).at_flow(THICK, 400)
    assert point.head_correction == approx(0.39, abs=0.005)
    assert not point.correction_past_limits
    assert chosen.system(FACTORS | {"solids_pct": 50}).at_flow(THICK, 400).correction_past_limits
    with pytest.raises(InputError, match="needs temperature_c and mineral_number"):
        chosen.system({"solids_pct": 43})


def test_plastic_viscosity_ignores_the_yield_stress():
    pump = line().pump.curve()
    plastic = physics.plastic_viscosity_correction(pump, Slurry(50, 0.4, 1, 1500), 900)
    newtonian = physics.viscous_correction(pump, Slurry(0, 0.4, 1, 1500), 900)
    assert plastic.efficiency(400) == approx(newtonian.efficiency(400))


BY_SOLIDS = [
    {"solids_pct": 40, "head_correction": 0.9, "efficiency_correction": 0.8},
    {"solids_pct": 44, "head_correction": 0.8, "efficiency_correction": 0.6},
    {"solids_pct": 48, "head_correction": 0.5, "efficiency_correction": 0.4},
]
PLANE = [
    {"solids_pct": s, "temperature_c": t, "head_correction": 1.2 - 0.01 * s + 0.001 * t}
    for s, t in [(40, 20), (48, 20), (40, 60)]
]
LINEAR = {"head_correction": {"intercept": 1.2, "solids_pct": -0.01}}


@pytest.mark.parametrize(
    ("table", "solids", "head", "efficiency", "past"),
    [
        ({"head_correction": 0.8}, 43, 0.8, 0.8, False),
        ({"points": BY_SOLIDS}, 43, 0.825, 0.65, False),
        ({"points": BY_SOLIDS}, 46, 0.65, 0.5, False),
        ({"points": BY_SOLIDS}, 50, 0.5, 0.4, True),
        ({"points": PLANE}, 43, 0.798, 0.798, False),
        (LINEAR | {"range": {"solids_pct": [40, 45]}}, 43, 0.77, 0.77, False),
        (LINEAR | {"range": {"solids_pct": [40, 45]}}, 46, 0.74, 0.74, True),
    ],
)
def test_measured_correction(table, solids, head, efficiency, past):
    system = line(measured(**table)).system(FACTORS | {"solids_pct": solids})
    curve = system.slurry_curve(THIN, 900)
    assert curve.head_m(400) == approx(head * system.pump.water_head_m(400, 900))
    assert curve.efficiency(400) == approx(efficiency * system.pump.water_efficiency(400, 900))
    assert curve.past_limits == past


def test_catalogue_points_give_back_their_pump():
    fitted = line(CATALOGUE | {"points": points(range(0, 900, 150))})
    point = fitted.system({}).at_speed(THIN, 900)
    assert point.flow_m3_h == approx(423.73, abs=0.05)
    assert Flag.correlation_limit in raised(
        fitted, fitted.system({}).at_flow(THIN._replace(consistency_pa_sn=0.1), 1400)
    )


def test_pumps_in_series_add_head_and_in_parallel_add_flow():
    one = line().system({}).at(THIN, 400, 900)
    pumps = line({"in_series": 2, "in_parallel": 3})
    six = pumps.system({}).at(THIN, 1200, 900)
    assert (six.head_m, six.power_kw) == approx((2 * one.head_m, 6 * one.power_kw))
    assert (six.efficiency, six.best_flow_ratio) == approx((one.efficiency, one.best_flow_ratio))
    assert raised(pumps, six) == set()


VARIANTS = [
    line(),
    line({"correction": "hernandez"}),
    line({"correction": "hi-9.6.7-plastic", "in_series": 2}),
    line(measured(points=BY_SOLIDS) | CATALOGUE | {"points": points([200, 500, 800])}),
    line(friction="darby"),
    line(segment=[{"diameter_m": 0.4, "length_m": 400, "fittings": {"elbow-90": 9}}]),
]


@pytest.mark.parametrize("variant", VARIANTS)
def test_speed_and_flow_invert_each_other_and_arrays_equal_scalars(variant):
    system, flows = variant.system(FACTORS), np.array([5.0, 100, 450, 700])
    speeds = system.at_flow(THIN, flows).speed_rpm
    assert system.at_speed(THIN, speeds).flow_m3_h == approx(flows, rel=1e-6)
    assert [system.at_flow(THIN, float(flow)).speed_rpm for flow in flows] == approx(speeds)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_line_survives_json(variant):
    assert Line.model_validate(variant.model_dump(mode="json")) == variant


def test_the_weight_on_a_slope_counts_once():
    rising = [{"diameter_m": 0.4, "length_m": 100, "slope_deg": 30}]
    level = line(static_head_m=50, segment=[{"diameter_m": 0.4, "length_m": 100}])
    for static in (None, 50):
        head = line(static_head_m=static, segment=rising).system({}).pipeline.head_m(THIN, 300)
        assert head == approx(level.system({}).pipeline.head_m(THIN, 300))


@pytest.mark.parametrize(
    ("pump", "top", "message"),
    [
        ({"correction": "measured"}, {}, "go together"),
        (measured(head_correction=80), {}, "from 0.05 to 1.2"),
        (measured(**LINEAR), {}, "no range"),
        (measured(points=PLANE[1:]), {}, "cannot tell"),
        ({"points": points([1, 2, 3])}, {}, "or else catalogue points"),
        (CATALOGUE | {"points": points([100, 500])}, {}, "three or more"),
        (
            CATALOGUE
            | {"points": [*points(range(0, 900, 90)), points([400])[0] | {"head_m": 2.7}]},
            {},
            "point 11",
        ),
        ({"head_m": [1e300, 0, -1]}, {}, "head_m 1 is 1e"),
        ({"head_m": [30, 1e6, -1e-5]}, {}, "fall to zero"),
        ({}, {"friction": "darbi"}, "Did you mean 'darby'"),
        ({}, {"friction": "durand"}, "needs d50_um"),
        ({}, {"static_head_m": None}, "static_head_m is missing"),
        (
            {},
            {"segment": [{"diameter_m": 1, "length_m": 1, "fittings": {"elbow90": 1}}]},
            "'elbow-90'",
        ),
    ],
)
def test_faults_in_a_line_file_are_named(pump, top, message):
    with pytest.raises(InputError, match=message):
        line(pump, **top)
