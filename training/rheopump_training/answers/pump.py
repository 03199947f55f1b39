"""pump_flow.onnx and pump_speed.onnx: the surrogate in range, and the exact solver elsewhere.

A matrix of three rows stands for the predicted slurry, and for the ends of its interval that give
the lower and the higher answer.
"""

from dataclasses import dataclass
from typing import Protocol

from rheopump.flags import Flag
from rheopump.physics import OperatingPoint, PumpSystem, Slurry
from rheopump.physics.arrays import (
    GRAVITY_M_S2,
    TINY,
    Array,
    Arrays,
    as_float,
    clip,
    namespace,
    replace_rows,
)
from rheopump.plant.line import LOW_FLOW_RATIO, Line
from rheopump_training.answers.screening import Answer, Columns, Screened, spanning, with_interval
from rheopump_training.pump.approximation import Approximation, OneBore
from rheopump_training.pump.surrogate import PROBE, Direction, PumpSurrogate
from rheopump_training.rheology.surrogate import RheologySurrogate, half_width
from rheopump_training.tensors import column, stack, unstack

_LOW_AND_HIGH = column([0, -1, 1])
# The solver is blended in over these widths, so that the surrogate's error leaves no jump.
_BLEND_PAST_RANGE = 0.01
_BLEND_ABOVE_LOW_FLOW = 0.02
# At the ends of an interval the efficiency may have reached zero, and the power has no bound.
_LEAST_EFFICIENCY = 0.01
_STATE = ("head_m", "head_correction", "efficiency", "power_kw")


class LineCalibration(Protocol):
    """What plant measurements change in a pump answer."""

    def system(self, system: PumpSystem, columns: Columns) -> PumpSystem: ...

    def uncalibrated(self, columns: Columns, flow_m3_h: Array) -> Array: ...

    def half_width(self, columns: Columns, flow_m3_h: Array, width: Array) -> Array: ...


def pump_answer(
    rheology: RheologySurrogate,
    line: Line,
    direction: Direction,
    surrogate: PumpSurrogate | None,
    calibration: LineCalibration | None = None,
) -> Answer:
    """A surrogate knows nothing of a calibration, so give one or the other."""
    given, solved = (name.split("_")[0] for name in (direction.given, direction.solved))
    return Answer(
        name=direction.name,
        summary=f"The pump's {solved} at a given {given}, on the line in model.json.",
        inputs=(*rheology.factors, direction.given),
        ranges=rheology.ranges | {direction.given: direction.given_range(line)},
        typical={},
        compute=_PumpAnswer(rheology, line, direction, surrogate, calibration),
    )


@dataclass(frozen=True)
class _PumpAnswer:
    rheology: RheologySurrogate
    line: Line
    direction: Direction
    surrogate: PumpSurrogate | None
    calibration: LineCalibration | None

    def __call__(self, columns: Columns, screened: Screened) -> Columns:
        direction, given = self.direction, columns[self.direction.given]
        xp, system = namespace(given), self._system(columns)
        estimate = self.rheology.estimate_from(columns)
        slurry = estimate.slurry
        guess = direction.approximate(system, slurry, given)
        # The interval grows where the line shears outside the measured rates, which takes a flow.
        flow = given
        if direction.solves_flow and self.calibration is not None:
            # The quick estimate knows nothing of the calibration.
            flow = system.solve_flow_m3_h(slurry, given)
        estimated = direction.solves_flow and self.calibration is None
        log_flow = guess.log_value if estimated else xp.log(xp.maximum(flow, TINY))
        outside = self.rheology.e_folds_outside(
            log_flow + OneBore.of(system.pipeline).log_rate_per_flow
        )
        width = half_width(estimate, outside)
        if self.calibration is not None:
            width = self.calibration.half_width(columns, flow, width)

        quick_rows = self._from_surrogate(guess, width)
        share = self._solver_share(system, slurry, given, quick_rows[0]) + (
            estimate.spans_outside * (1 / _BLEND_PAST_RANGE)
        )
        factors = [columns[name] for name in self.rheology.factors]
        values = replace_rows(
            ~((share <= 0.0) | screened.invalid),
            self._from_solver,
            (share, width, given, *quick_rows, *slurry, *factors),
            quick_rows,
        )

        numbers = with_interval(direction.solved, *values)
        if direction.solves_flow:
            point = system.at(slurry, values[0], given)
            numbers |= {name: getattr(point, name) for name in _STATE}
        else:
            point = system.at(slurry, given, values[0])
            numbers |= _state_with_intervals(
                system, self._three(slurry, width), given, stack(values), point
            )
        warnings = self.line.pump.warnings(point) | {
            Flag.shear_rate_extrapolated: outside > 0.0,
            Flag.unmeasured_sample: estimate.unmeasured_sample,
            Flag.pump_stalled: point.flow_m3_h == 0.0 if direction.solves_flow else None,
        }
        if self.calibration is not None:
            warnings[Flag.uncalibrated] = self.calibration.uncalibrated(columns, point.flow_m3_h)
        return screened.finish(
            numbers,
            warnings,
            physics_answered=(point.best_flow_ratio < LOW_FLOW_RATIO)
            | warnings[Flag.speed_outside_limits],
            no_answer=warnings[Flag.no_operating_point],
        )

    def _system(self, columns: Columns) -> PumpSystem:
        system = self.line.system(columns)
        return self.calibration.system(system, columns) if self.calibration else system

    def _log_stiffness(self, width: Array) -> Array:
        # A stiffer slurry gives less flow, and needs more speed.
        return width * (-_LOW_AND_HIGH if self.direction.solves_flow else _LOW_AND_HIGH)

    def _three(self, slurry: Slurry, width: Array) -> Slurry:
        return slurry.stiffened(namespace(width).exp(self._log_stiffness(width)))

    def _from_surrogate(self, guess: Approximation, width: Array) -> Arrays:
        """The answer, and the ends of its interval."""
        xp = namespace(width)
        if self.surrogate is None:
            return [width] * 3
        log_stiffness = self._log_stiffness(width)
        to_value, to_change = self.surrogate.corrections(stack(guess.features))
        change = guess.log_change(log_stiffness) + log_stiffness * (to_change * (1 / PROBE))
        spread = (xp.abs(change) + self.surrogate.error) * _LOW_AND_HIGH
        return unstack(xp.exp(guess.log_value + to_value + spread), 3)

    def _solver_share(
        self, system: PumpSystem, slurry: Slurry, given: Array, quick: Array
    ) -> Array:
        """Zero where the pump's state lets the surrogate answer alone; from one up, the solver."""
        xp, pump = namespace(given), self.line.pump
        if self.surrogate is None:
            return 1.0 + 0.0 * given
        flow, speed = self.direction.flow_and_speed(given, quick)
        ratio = flow / system.slurry_curve(slurry, speed).best_flow_m3_h
        share = xp.maximum(LOW_FLOW_RATIO + _BLEND_ABOVE_LOW_FLOW - ratio, 0.0)
        share = share * (1 / _BLEND_ABOVE_LOW_FLOW)
        limited = [(given, self.direction.given_range(self.line))]
        if not self.direction.solves_flow:
            limited.append((speed, (pump.min_speed_rpm, pump.max_speed_rpm)))
        for value, limits in limited:
            share = share + xp.abs(value / clip(value, *limits) - 1.0) * (1 / _BLEND_PAST_RANGE)
        return share

    def _from_solver(self, share: Array, width: Array, given: Array, *rest: Array) -> Arrays:
        xp, direction = namespace(given), self.direction
        quick, slurries = stack(rest[:3]), self._three(Slurry(*rest[3:7]), width)
        system = self._system(dict(zip(self.rheology.factors, rest[7:], strict=True)))
        solved = direction.solve(system, slurries, given)
        # An end of the interval may have no operating point: gravity outruns the pump there.
        no_pump = system.slurry_curve(slurries, given).runout_m3_h if direction.solves_flow else 0.0
        _, *ends = unstack(xp.where(xp.isnan(solved), no_pump, solved), 3)
        exact = stack(list(spanning("", unstack(solved, 3)[0], *ends).values()))
        return unstack(xp.where(share < 1.0, quick + share * (exact - quick), exact), 3)


def _state_with_intervals(
    system: PumpSystem, slurries: Slurry, flow: Array, speeds: Array, point: OperatingPoint
) -> Columns:
    xp, curve = namespace(flow), system.slurry_curve(slurries, speeds)
    heads = xp.maximum(curve.head_m(flow), 0.0) * as_float(speeds > 0.0)
    efficiencies = clip(curve.efficiency(flow), _LEAST_EFFICIENCY, 1.0)
    powers = slurries.density_kg_m3 * flow * heads * (GRAVITY_M_S2 / 3.6e6) / efficiencies
    return (
        spanning("head_m", point.head_m, *unstack(heads, 3)[1:])
        | {"head_correction": point.head_correction, "efficiency": point.efficiency}
        | spanning("power_kw", point.power_kw, *unstack(powers, 3)[1:])
    )
