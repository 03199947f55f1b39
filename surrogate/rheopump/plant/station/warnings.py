"""What to tell an operator about a running pump and the pipes that it feeds."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rheopump.errors import InputError
from rheopump.flags import Flag
from rheopump.physics import Pipeline, Slurry
from rheopump.plant.bed_risk import LAMINAR_SETTLING, MEANINGS
from rheopump.plant.duty import Duty
from rheopump.plant.line import Line, PumpTable
from rheopump.plant.line_warnings import friction_limits, is_laminar
from rheopump.plant.slurry import KnownSlurry, RheologyModel, SlurryTable

# The lower end of the operating region that pump makers commonly prefer.
_LOW_RATIO = 0.7
_FAR_BELOW = "far_below_best_efficiency"
_MEANINGS = MEANINGS | {
    _FAR_BELOW: f"The flow is below {_LOW_RATIO} times the best-efficiency flow, where a pump "
    "wastes power and wears faster.",
}


class Pumped(NamedTuple):
    """A slurry, with the factors that a pump's correction may need."""

    known: KnownSlurry
    factors: dict[str, float]


def pumped(
    table: SlurryTable, line: Line, load_model: Callable[[], RheologyModel], place: str
) -> Pumped:
    if line.needs_temperature and "temperature_c" not in table.factor_values:
        raise InputError(
            f"{place}: the suction margin needs temperature_c. Add it, or give the line's "
            "[suction] a vapour_pressure_kpa."
        )
    return Pumped(table.resolve(line.slurry, load_model, place=place), table.factor_values)


def running_warnings(line: Line, feed: Pumped, slurry: Slurry, flow_m3_h: float) -> dict[str, str]:
    """Each flag and its meaning, as `rheopump pump` gives them, and those of wear and settling."""
    duty = Duty(
        line=line,
        known=feed.known._replace(slurry=slurry),
        factors=feed.factors,
        flow_m3_h=flow_m3_h,
    )
    found = dict(duty.warnings)
    if (
        line.pump.min_speed_rpm
        <= held_speed(line.pump, duty.point.speed_rpm)
        <= line.pump.max_speed_rpm
    ):
        found.pop(Flag.speed_outside_limits.name, None)
    words = [_FAR_BELOW] if duty.point.best_flow_ratio < _LOW_RATIO else []
    if is_laminar(duty.pipeline, slurry, flow_m3_h):
        words.append(LAMINAR_SETTLING)
    return found | {word: _MEANINGS[word] for word in words}


def trunk_warnings(trunk: Pipeline, slurry: Slurry, flow_m3_h: float) -> dict[str, str]:
    found = {}
    if is_laminar(trunk, slurry, flow_m3_h):
        found[LAMINAR_SETTLING] = _MEANINGS[LAMINAR_SETTLING]
    for _, limits in friction_limits(trunk, slurry, None, flow_m3_h):
        found[Flag.correlation_limit.name] = f"The trunk, {limits}"
    return found


def held_speed(pump: PumpTable, speed_rpm: float) -> float:
    """A speed that is past a limit only by rounding is given as the limit."""
    held = np.clip(speed_rpm, pump.min_speed_rpm, pump.max_speed_rpm)
    return float(held if math.isclose(speed_rpm, held, rel_tol=2e-8) else speed_rpm)
