"""What to tell an operator about a running pump and the pipes that it feeds."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from rheopump.flags import Flag, explain
from rheopump.physics import Friction, Pipeline, Slurry, Suspension
from rheopump.physics.validity import breached
from rheopump.plant.bed_risk import BELOW_DEPOSITION, LAMINAR_SETTLING, bed_flags
from rheopump.plant.duty import Duty
from rheopump.plant.line import Line, PumpTable
from rheopump.plant.slurry import KnownSlurry, RheologyModel, SlurryTable

# The lower end of the operating region that pump makers commonly prefer.
_LOW_RATIO = 0.7
_FAR_BELOW = "far_below_best_efficiency"
_MEANINGS = {
    _FAR_BELOW: f"The flow is below {_LOW_RATIO} times the best-efficiency flow, where a pump "
    "wastes power and wears faster.",
    LAMINAR_SETTLING: "The flow is laminar, so coarse grains can settle at any velocity.",
    BELOW_DEPOSITION: "The velocity is below a deposition velocity, so a bed may form.",
}


class Model(RheologyModel, Protocol):
    """What the optimisers need of `rheopump.Model`."""

    @property
    def manifest(self) -> dict[str, Any]: ...


class Pumped(NamedTuple):
    """A slurry, with what is known of where its flow curve came from."""

    known: KnownSlurry
    factors: dict[str, float]
    measured_rates_1_s: tuple[float, float]

    @property
    def warnings(self) -> dict[str, str]:
        """The model's flags, but for the one about the rate at which it read the curve."""
        words = [w for w in self.known.flags.split(";") if w != Flag.shear_rate_extrapolated.name]
        return {word: explain(word) for word in words if word}


def pumped(table: SlurryTable, line: Line, load_model: Callable[[], Model], place: str) -> Pumped:
    known = table.resolve(line.slurry, load_model, place=place)
    from_model = table.yield_stress_pa is None
    rates = load_model().manifest["shear_rates_1_s"] if from_model else (0.0, math.inf)
    return Pumped(known, table.factor_values, (rates[0], rates[-1]))


def running_warnings(line: Line, feed: Pumped, slurry: Slurry, flow_m3_h: float) -> dict[str, str]:
    """Each flag and its meaning, as `rheopump pump` gives them, and those of wear and settling."""
    duty = Duty(
        line=line,
        known=feed.known._replace(slurry=slurry),
        factors=feed.factors,
        flow_m3_h=flow_m3_h,
        measured_rates_1_s=feed.measured_rates_1_s,
    )
    found = dict(duty.warnings)
    if (
        line.pump.min_speed_rpm
        <= held_speed(line.pump, duty.point.speed_rpm)
        <= line.pump.max_speed_rpm
    ):
        found.pop(Flag.speed_outside_limits.name, None)
    words = [_FAR_BELOW] if duty.point.best_flow_ratio < _LOW_RATIO else []
    if _is_laminar(duty.system.pipeline, slurry, flow_m3_h):
        words.append(LAMINAR_SETTLING)
    elif line.slurry.d50_um is not None:
        grains = Suspension(solids_pct=feed.factors["solids_pct"], **line.slurry.model_dump())
        widest = max(segment.diameter_m for segment in line.segment)
        words += bed_flags(slurry, grains, flow_m3_h=flow_m3_h, diameter_m=widest)
    return found | {word: _MEANINGS[word] for word in words}


def trunk_warnings(trunk: Pipeline, slurry: Slurry, flow_m3_h: float) -> dict[str, str]:
    found = {}
    if _is_laminar(trunk, slurry, flow_m3_h):
        found[LAMINAR_SETTLING] = _MEANINGS[LAMINAR_SETTLING]
    method = trunk.friction if isinstance(trunk.friction, Friction) else Friction()
    (pipe,) = trunk.segments
    if limits := breached(
        method.outside_range(
            slurry, flow_m3_h=flow_m3_h, diameter_m=pipe.diameter_m, roughness_mm=pipe.roughness_mm
        )
    ):
        found[Flag.correlation_limit.name] = f"The trunk, {method.name}: {'; '.join(limits)}."
    return found


def held_speed(pump: PumpTable, speed_rpm: float) -> float:
    """A speed that is past a limit only by rounding is given as the limit."""
    held = np.clip(speed_rpm, pump.min_speed_rpm, pump.max_speed_rpm)
    return float(held if math.isclose(speed_rpm, held, rel_tol=2e-8) else speed_rpm)


def _is_laminar(pipeline: Pipeline, slurry: Slurry, flow_m3_h: float) -> bool:
    return any(flow.regime == 0 for flow in pipeline.segment_flows(slurry, flow_m3_h))
