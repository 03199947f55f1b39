"""The pump answers in Python: their shortcut, and where the solver takes over from the learner."""

from dataclasses import replace

import numpy as np
import pytest

from rheopump.flags import FALLBACK, INVALID, OK
from rheopump.plant.line import Line
from rheopump_training.answers.pump import pump_answer
from rheopump_training.export import parity
from rheopump_training.pump.labels import make_labels
from rheopump_training.pump.search import TARGET_P99_PCT, TARGET_WORST_PCT, train_pump
from rheopump_training.pump.surrogate import FLOW, SPEED


@pytest.fixture
def few_labels(monkeypatch):
    monkeypatch.setattr("rheopump_training.pump.search.LABELS", 2048)


def changed(line, **fields):
    return Line.model_validate(line.model_dump(exclude_defaults=True) | fields)


def errors_where_ok(rheology, line, surrogate, count):
    labels = make_labels(rheology, line, FLOW, count=count, seed=9, even=True)
    running = labels.point.best_flow_ratio > 0.1
    inputs = {name: values[running] for name, values in labels.inputs.items()}
    found = pump_answer(rheology, line, FLOW, surrogate)(inputs)
    return np.abs(found["flow_m3_h"] / labels.solved[running] - 1)[found["status"] == OK], inputs


@pytest.mark.usefixtures("few_labels")
@pytest.mark.parametrize("direction", [FLOW, SPEED], ids=lambda direction: direction.name)
def test_the_shortcut_changes_no_result(direction, bundled_rheology, bundled_line):
    surrogate = train_pump(bundled_rheology, bundled_line, direction, learner="upd").surrogate
    answer = pump_answer(bundled_rheology, bundled_line, direction, surrogate)
    inputs = parity.probes(answer, 8192, seed=0)
    quick, full = answer(inputs), replace(answer, shortcut=None)(inputs)
    assert list(quick) == list(full)
    assert set(full["status"]) == {OK, FALLBACK, INVALID}
    for name in ("status", "flags"):
        assert quick[name].dtype == np.int64
        np.testing.assert_array_equal(quick.pop(name), full.pop(name))
    for name, values in full.items():
        np.testing.assert_allclose(quick[name], values, rtol=1e-7, atol=1e-9)


@pytest.mark.usefixtures("few_labels")
def test_the_solver_answers_where_the_learner_saw_no_such_features(bundled_rheology, bundled_line):
    slow = changed(
        bundled_line,
        pump=bundled_line.pump.model_dump(exclude_defaults=True) | {"max_speed_rpm": 700},
    )
    surrogate = train_pump(bundled_rheology, slow, FLOW, learner="upd").surrogate
    errors, inputs = errors_where_ok(bundled_rheology, bundled_line, surrogate, 2048)
    slurry = bundled_rheology.estimate_from(inputs).slurry
    features = FLOW.approximate(bundled_line.system({}), slurry, inputs["speed_rpm"]).features
    scaled = (np.transpose(features) - surrogate.lowest) / surrogate.spans
    strange = (np.abs(scaled - 0.5) > 0.52).any(axis=1)
    assert strange.sum() > 100
    assert errors[strange].max() < 1e-9


def test_a_pump_near_its_shut_off_head_gets_a_surrogate_within_the_targets(
    bundled_rheology, bundled_line
):
    line = changed(bundled_line, static_head_m=40)
    surrogate = train_pump(bundled_rheology, line, FLOW, learner="upd").surrogate
    errors, _ = errors_where_ok(bundled_rheology, line, surrogate, 2**15)
    assert 100 * np.quantile(errors, 0.99) < TARGET_P99_PCT
    assert 100 * errors.max() < TARGET_WORST_PCT


@pytest.mark.usefixtures("few_labels")
def test_a_pump_of_one_speed_is_ok_at_that_speed_alone(bundled_rheology, bundled_line):
    speeds = {"min_speed_rpm": 1100, "max_speed_rpm": 1100}
    line = changed(bundled_line, pump=bundled_line.pump.model_dump(exclude_defaults=True) | speeds)
    surrogate = train_pump(bundled_rheology, line, FLOW, learner="upd").surrogate
    inputs = {name: np.full(2, np.mean(ends)) for name, ends in bundled_rheology.ranges.items()}
    inputs["speed_rpm"] = np.array([1100.0, 1200.0])
    found = pump_answer(bundled_rheology, line, FLOW, surrogate)(inputs)
    slurry = bundled_rheology.estimate_from(inputs).slurry
    exact = line.system({}).solve_flow_m3_h(slurry, inputs["speed_rpm"])
    assert found["status"].tolist() == [OK, FALLBACK]
    assert found["flow_m3_h"] == pytest.approx(exact, rel=0.005)
