"""The bundled ONNX files, with nothing but onnxruntime, against the physics."""

import json
from functools import cache

import numpy as np
import onnx
import onnxruntime
import pytest

from rheopump.flags import FALLBACK, INVALID, OK, Flag
from rheopump.physics import Slurry, pipe_flow
from rheopump.quantities import RHEOLOGY
from rheopump.runtime.folder import ANSWERS, bundled_folder

MC11 = {"solids_pct": 43, "temperature_c": 28, "mineral_number": 9.48, "polydispersity": 0.6689}
DUTY = {"shear_rate_1_s": 100, "flow_m3_h": 450, "diameter_m": 0.4, "speed_rpm": 1100}
MAIN = dict(
    zip(
        ANSWERS,
        ("shear_stress_pa", "pressure_gradient_pa_m", "flow_m3_h", "speed_rpm"),
        strict=True,
    )
)


@cache
def session(answer):
    return onnxruntime.InferenceSession(bundled_folder() / f"{answer}.onnx")


def metadata(answer, key):
    return json.loads(session(answer).get_modelmeta().custom_metadata_map[key])


def run(answer, **inputs):
    names = [tensor.name for tensor in session(answer).get_inputs()]
    values = np.broadcast_arrays(*(np.atleast_1d((MC11 | DUTY | inputs)[name]) for name in names))
    found = session(answer).run(
        None, {n: v.astype(float) for n, v in zip(names, values, strict=True)}
    )
    return dict(zip([tensor.name for tensor in session(answer).get_outputs()], found, strict=True))


def slurry_at(**inputs):
    found = run("rheology", **inputs)
    return Slurry(*(found[name] for name in (*RHEOLOGY, "density_kg_m3")))


def has(found, flag):
    return (found["flags"] >> flag & 1).astype(bool)


def in_range(answer, count, seed):
    random = np.random.default_rng(seed)
    return {n: random.uniform(*ends, count) for n, ends in metadata(answer, "ranges").items()}


@pytest.mark.parametrize("answer", ANSWERS)
def test_the_files_are_old_enough_for_onnxruntime_1_16(answer):
    model = onnx.load(bundled_folder() / f"{answer}.onnx")
    assert model.ir_version == 8
    assert {(o.domain, o.version) for o in model.opset_import} <= {("", 17), ("ai.onnx.ml", 3)}


@pytest.mark.parametrize("answer", ANSWERS)
def test_a_file_loads_without_a_word_from_onnxruntime(answer, capfd):
    onnxruntime.InferenceSession(bundled_folder() / f"{answer}.onnx")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("answer", ANSWERS)
def test_55_per_cent_solids_falls_back_to_a_physical_answer(answer):
    found = run(answer, solids_pct=[48, 55], speed_rpm=1700, flow_m3_h=250, temperature_c=60)
    assert found["status"].tolist() == [OK, FALLBACK]
    assert has(found, metadata(answer, "flag_bits")["solids_pct_out_of_range"]).tolist() == [0, 1]
    thin, thick = found[MAIN[answer]]
    assert 0 < thick < thin if answer == "pump_flow" else thin < thick < np.inf


@pytest.mark.parametrize("answer", ANSWERS)
def test_the_next_float_past_a_range_is_not_ok(answer):
    for name, ends in metadata(answer, "ranges").items():
        found = run(answer, **{name: np.nextafter(ends, [-np.inf, np.inf])})
        assert (found["status"] != OK).all()
        assert has(found, metadata(answer, "flag_bits")[f"{name}_out_of_range"]).all()


@pytest.mark.parametrize("answer", ANSWERS)
def test_nothing_jumps_at_the_edge_of_a_range(answer):
    for name, ends in metadata(answer, "ranges").items():
        for edge in ends:
            found = run(answer, **{name: edge * np.array([1 - 1e-9, 1 + 1e-9])})
            for output in found.keys() - {"status", "flags"}:
                assert found[output][0] == pytest.approx(
                    found[output][1], rel=1e-5, abs=1e-6, nan_ok=True
                )


def test_the_flow_does_not_jump_where_the_solver_takes_over_near_stall():
    found = run("pump_flow", solids_pct=46, speed_rpm=np.linspace(600, 1100, 20_001))
    assert set(found["status"]) == {OK, FALLBACK}
    steps = np.diff(found["flow_m3_h"])
    assert steps.min() >= 0
    assert steps.max() < 0.05


@pytest.mark.parametrize(
    ("answer", "name", "bad"),
    [(answer, "solids_pct", bad) for answer in ANSWERS for bad in (np.nan, 120, -1, np.inf)]
    + [("pipe", "diameter_m", -0.4), ("pump_flow", "speed_rpm", -5), ("pipe", "flow_m3_h", -1)],
)
def test_a_bad_row_is_invalid_alone(answer, name, bad):
    good = (MC11 | DUTY)[name]
    found, alone = run(answer, **{name: [good, bad, good]}), run(answer)
    assert found["status"].tolist() == [OK, INVALID, OK]
    assert found["flags"][1] == 1 << metadata(answer, "flag_bits")[f"{name}_invalid"]
    for output in found.keys() - {"status", "flags"}:
        assert np.isnan(found[output][1])
        assert found[output][[0, 2]] == pytest.approx(alone[output][0])


@pytest.mark.parametrize("answer", ANSWERS)
def test_any_float_gives_physical_numbers_or_invalid(answer):
    random, count = np.random.default_rng(0), 6000
    odd = [np.nan, np.inf, -np.inf, 0.0, -0.0, 5e-324, 1e-300, 1e308, -1e308, -1.0]
    inputs, limits, ranges = {}, metadata(answer, "limits"), metadata(answer, "ranges")
    for name, (low, high) in limits.items():
        kinds = [
            random.choice([*odd, low, high], count),
            random.choice([low, high], count),
            random.uniform(low, high, count),
            high * 10 ** random.uniform(-12, 0, count),
            np.frombuffer(random.bytes(8 * count)),
            random.uniform(*ranges.get(name, (0.1, 2)), count),
        ]
        inputs[name] = np.choose(random.choice(6, count, p=[0.1] * 4 + [0.05, 0.55]), kinds)
    found = run(answer, **inputs)

    def within(bounds):
        return np.all([(inputs[n] >= a) & (inputs[n] <= b) for n, (a, b) in bounds.items()], axis=0)

    invalid = found["status"] == INVALID
    assert (invalid == (~within(limits) | has(found, Flag.no_operating_point))).all()
    assert within(ranges)[found["status"] == OK].all()
    for name in found.keys() - {"status", "flags"}:
        values = found[name][~invalid]
        assert np.isnan(found[name][invalid]).all()
        assert (np.isfinite(values) & (values >= 0)).all(), name
        if f"{name}_low" in found:
            assert (found[f"{name}_low"][~invalid] <= values).all(), name
            assert (found[f"{name}_high"][~invalid] >= values).all(), name


@pytest.mark.parametrize("answer", ANSWERS)
@pytest.mark.parametrize("rows", [0, 384, 385, 768, 1024])
def test_a_row_does_not_depend_on_its_batch(answer, rows):
    inputs = in_range("rheology", rows, seed=1)
    together = run(answer, **inputs)[MAIN[answer]]
    last = run(answer, **{name: values[-3:] for name, values in inputs.items()})[MAIN[answer]]
    assert len(together) == rows
    assert together[-3:] == pytest.approx(last, rel=1e-8, nan_ok=True)


@pytest.mark.parametrize("rate", [6.45, 20, 100, 231.6])
def test_stress_never_falls_as_solids_rise(rate):
    lines = {name: values.repeat(301) for name, values in in_range("rheology", 100, 2).items()}
    for ore, (number, spread) in enumerate([(9.48, 0.6689), (9.65, 0.6159)] * 20):
        lines["mineral_number"].reshape(100, -1)[ore] = number
        lines["polydispersity"].reshape(100, -1)[ore] = spread
    lines["solids_pct"] = np.tile(np.linspace(25, 60, 301), 100)
    stress = run("rheology", **lines, shear_rate_1_s=rate)["shear_stress_pa"].reshape(100, -1)
    assert (np.diff(stress) > 0).all()


def test_the_interval_widens_away_from_the_data():
    def width(**inputs):
        found = run("rheology", **inputs)
        return np.log(found["shear_stress_pa_high"] / found["shear_stress_pa"])[0]

    measured = width(solids_pct=46)
    assert width(solids_pct=44.5) > 1.3 * measured
    assert width(solids_pct=46, shear_rate_1_s=0.5) > 2 * measured
    assert width(solids_pct=60) > width(solids_pct=52) > 2 * measured
    # An ore left out of training is about 26 % wrong on average.
    assert width(mineral_number=6.5, polydispersity=0.8) > np.log(1.26)
    ores = run("rheology", mineral_number=[9.48, 9.5, 6.5], polydispersity=[0.6689, 0.67, 0.8])
    assert has(ores, Flag.unmeasured_sample).tolist() == [False, False, True]


def test_the_pipe_file_is_the_exact_physics():
    inputs = in_range("pipe", 400, seed=3)
    flow = np.geomspace(5, 6000, 400)
    found = run("pipe", **inputs, flow_m3_h=flow)
    exact = pipe_flow(slurry_at(**inputs), flow_m3_h=flow, diameter_m=0.4)
    assert set(found["regime"]) == {0, 1, 2}
    assert found["pressure_gradient_pa_m"] == pytest.approx(exact.pressure_gradient_pa_m, rel=1e-9)
    assert has(found, Flag.shear_rate_extrapolated)[[0, -1]].all()


def test_the_pump_surrogate_is_close_to_the_solver_on_fresh_points(bundled_line):
    inputs = in_range("pump_flow", 50_000, seed=4)
    found = run("pump_flow", **inputs)
    exact = bundled_line.system({}).at_speed(slurry_at(**inputs), inputs["speed_rpm"])
    running = (exact.best_flow_ratio >= 0.1) & (found["status"] != INVALID)
    errors = np.abs(found["flow_m3_h"][running] / exact.flow_m3_h[running] - 1)
    assert running.mean() > 0.9
    assert np.quantile(errors, 0.99) < 0.005
    assert errors.max() < 0.02
    slow = exact.best_flow_ratio < 0.098
    assert slow.sum() > 100
    assert (found["status"][slow] == FALLBACK).all()
    assert found["flow_m3_h"][slow] == pytest.approx(exact.flow_m3_h[slow], rel=1e-5, abs=1e-5)


def test_the_speed_file_is_close_to_the_solver(bundled_line):
    inputs = in_range("pump_speed", 5000, seed=5)
    found = run("pump_speed", **inputs)
    exact = bundled_line.system({}).at_flow(slurry_at(**inputs), inputs["flow_m3_h"])
    both = (found["status"] != INVALID) & np.isfinite(exact.speed_rpm)
    assert both.mean() > 0.9
    assert found["speed_rpm"][both] == pytest.approx(exact.speed_rpm[both], rel=0.005)


def test_the_flow_interval_is_the_rheologys_carried_through(bundled_line):
    inputs = {"solids_pct": np.array([40, 43, 44.5, 46]), "speed_rpm": 1300}
    found, rheology = run("pump_flow", **inputs), run("rheology", **inputs)
    ratio = rheology["shear_stress_pa_high"] / rheology["shear_stress_pa"]
    for end, stiffness in (("low", ratio), ("high", 1 / ratio)):
        exact = bundled_line.system({}).solve_flow_m3_h(
            slurry_at(**inputs).stiffened(stiffness), 1300
        )
        assert found[f"flow_m3_h_{end}"] == pytest.approx(exact, rel=0.015)


def test_the_ends_of_the_flow_interval_are_close_to_the_solvers_across_the_range(bundled_line):
    inputs = in_range("pump_flow", 20_000, seed=7)
    found, rheology = run("pump_flow", **inputs), run("rheology", **inputs)
    # Within the measured rates, the interval of the stress is the same at every rate.
    kept = (found["status"] == OK) & ~has(found, Flag.shear_rate_extrapolated)
    ratio = rheology["shear_stress_pa_high"] / rheology["shear_stress_pa"]
    assert kept.mean() > 0.8
    for end, stiffness in (("low", ratio), ("high", 1 / ratio)):
        slurry = slurry_at(**inputs).stiffened(stiffness)
        exact = bundled_line.system({}).solve_flow_m3_h(slurry, inputs["speed_rpm"])
        misses = np.abs(found[f"flow_m3_h_{end}"] - exact)[kept] / found["flow_m3_h"][kept]
        assert np.quantile(misses, 0.99) < 0.03


def test_a_pump_that_cannot_start_reports_no_flow_and_why():
    inputs = in_range("rheology", 3000, seed=6)
    found, slurry = run("pump_flow", **inputs, speed_rpm=600), slurry_at(**inputs)
    start_m = 4 * slurry.yield_stress_pa * (112 / 0.4064 + 314 / 0.508) / slurry.density_kg_m3
    stalled = 12.6 + start_m / 9.80665 > 29.78 * (600 / 800) ** 2
    assert stalled.any()
    assert (has(found, Flag.pump_stalled) == stalled).all()
    assert (found["flow_m3_h"][stalled] == 0).all()


def test_a_racing_pump_is_flagged():
    found = run("pump_flow", solids_pct=40, speed_rpm=[750, 1400])
    assert has(found, Flag.far_past_best_efficiency).tolist() == [False, True]
    assert has(found, Flag.motor_overload).tolist() == [False, True]
