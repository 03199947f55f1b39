"""One slurry on one line: the pump's exact operating point, with every warning that applies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from rheopump import physics
from rheopump.flags import Flag, explain, join_flags
from rheopump.physics import Friction, OperatingPoint, PumpSystem, Slurry
from rheopump.physics.arrays import GRAVITY_M_S2
from rheopump.physics.atmosphere import water_vapour_pressure_kpa
from rheopump.physics.validity import breached
from rheopump.plant.line import Line
from rheopump.plant.slurry import KnownSlurry

LEAST_SUCTION_MARGIN_M = 1.0
_POINT = ("flow_m3_h", "speed_rpm", "head_m", "head_correction", "efficiency", "power_kw")


@dataclass(frozen=True, kw_only=True)
class Duty:
    """One of speed and flow is given. `measured_rates_1_s` is the span behind the flow curve."""

    line: Line
    known: KnownSlurry
    factors: Mapping[str, float]
    speed_rpm: float | None = None
    flow_m3_h: float | None = None
    measured_rates_1_s: tuple[float, float] = (0.0, math.inf)

    @cached_property
    def system(self) -> PumpSystem:
        return self.line.system(self.factors)

    @cached_property
    def point(self) -> OperatingPoint:
        return self._point_for(self.known.slurry)

    @property
    def exists(self) -> bool:
        return not math.isnan(self.point.flow_m3_h)

    def row(self) -> dict[str, Any]:
        slurry, point = self.known.slurry, self.point
        given = {"speed_rpm": self.speed_rpm, "flow_m3_h": self.flow_m3_h}
        row: dict[str, Any] = {**self.factors, **slurry._asdict()}
        row |= {name: getattr(point, name) for name in _POINT}
        row |= {name: value for name, value in given.items() if value is not None}
        if self.known.thin is not slurry:
            ends = [self._point_for(self.known.thin), point, self._point_for(self.known.stiff)]
            for name in (name for name in _POINT if given.get(name) is None):
                values = [float(getattr(end, name)) for end in ends]
                unknown = any(map(math.isnan, values))
                row[f"{name}_low"] = math.nan if unknown else min(values)
                row[f"{name}_high"] = math.nan if unknown else max(values)
        return row | {
            "best_flow_ratio": point.best_flow_ratio,
            "dry_solids_t_h": physics.dry_solids_rate(
                flow_m3_h=row["flow_m3_h"],
                solids_pct=self.factors["solids_pct"],
                density_kg_m3=slurry.density_kg_m3,
            ),
            "pressure_rise_kpa": slurry.density_kg_m3 * GRAVITY_M_S2 * point.head_m / 1000,
            "start_up_head_m": self._start_up_head_m,
            **self._suction,
            "status": self.known.status,
            "flags": join_flags(*self.warnings),
        }

    @cached_property
    def warnings(self) -> dict[str, str]:
        """Each flag that applies, and what it means here."""
        # The model's own shear-rate flag is about where it read the curve, not about this line.
        words = [word for word in self.known.flags.split(";") if word]
        words = [word for word in words if word != Flag.shear_rate_extrapolated.name]
        words += [flag.name for flag, on in self.line.pump.warnings(self.point).items() if on]
        found = {word: explain(word) for word in words}
        if self.speed_rpm is not None and self.point.flow_m3_h == 0:
            found[Flag.pump_stalled.name] = self._stall()
        if self.point.flow_m3_h > 0:
            if limits := self._limits(pump=Flag.correlation_limit.name in found):
                found[Flag.correlation_limit.name] = " ".join(limits)
            found |= self._extrapolation()
        # Where the pump's need is not given, the margin is at most what is available.
        available = self._suction.get("npsh_available_m", math.inf)
        if self._suction.get("npsh_margin_m", available) < LEAST_SUCTION_MARGIN_M:
            found["low_suction_margin"] = (
                f"The suction margin is under {LEAST_SUCTION_MARGIN_M:g} m, so the pump may "
                "cavitate and give less than is shown. A slurry needs more NPSH than water."
            )
        return found

    def _point_for(self, slurry: Slurry) -> OperatingPoint:
        if self.speed_rpm is not None:
            return self.system.at_speed(slurry, self.speed_rpm)
        return self.system.at_flow(slurry, self.flow_m3_h)

    @cached_property
    def _start_up_head_m(self) -> float:
        return float(self.system.pipeline.head_m(self.known.slurry, 0.0))

    def _stall(self) -> str:
        speed = self.system.solve_speed_rpm(self.known.slurry, 0.0)
        return (
            f"The pump cannot start the slurry: it gives {self.point.head_m:.3g} m at shut-off, "
            f"and the line needs {self._start_up_head_m:.3g} m, of which "
            f"{self.system.pipeline.static_head_m:.3g} m is static."
            + ("" if math.isnan(speed) else f" Flow starts above {speed:.0f} rpm.")
        )

    def _limits(self, *, pump: bool) -> list[str]:
        found = []
        if pump:
            also = ", or the flow is past its last catalogue point" if self.line.pump.points else ""
            found.append(
                f"The pump's {self.line.pump.correction} correction is out of range{also}."
            )
        pipeline, slurry, flow = self.system.pipeline, self.known.slurry, self.point.flow_m3_h
        friction = pipeline.friction if isinstance(pipeline.friction, Friction) else Friction()
        for number, segment in enumerate(pipeline.segments, 1):
            pipe = {"diameter_m": segment.diameter_m, "roughness_mm": segment.roughness_mm}
            least = friction.least_friction_flow_m3_h(slurry, slope_deg=segment.slope_deg, **pipe)
            limits = breached(
                friction.outside_range(slurry, flow_m3_h=flow, **pipe)
                | {"a bed is forming, and friction is higher than shown": flow < least}
            )
            if limits:
                found.append(f"Segment {number}, {friction.name}: {'; '.join(limits)}.")
        return found

    def _extrapolation(self) -> dict[str, str]:
        slurry, (low, high) = self.known.slurry, self.measured_rates_1_s
        flows = self.system.pipeline.segment_flows(slurry, self.point.flow_m3_h)
        for number, flow in enumerate(flows, 1):
            if not low <= (rate := slurry.shear_rate_1_s(flow.wall_stress_pa)) <= high:
                return {
                    Flag.shear_rate_extrapolated.name: f"The wall of segment {number} shears at "
                    f"{rate:.3g} 1/s, but the lab measured from {low:.3g} to {high:.3g} 1/s."
                }
        return {}

    @cached_property
    def _suction(self) -> dict[str, float]:
        suction, pump = self.line.suction, self.line.pump
        if suction is None:
            return {}
        slurry, pipeline, flow = self.known.slurry, self.system.pipeline, self.point.flow_m3_h
        before = replace(pipeline, segments=pipeline.segments[: suction.segments], static_head_m=0)
        vapour = suction.vapour_pressure_kpa
        if vapour is None:
            vapour = water_vapour_pressure_kpa(self.factors["temperature_c"])
        available = math.nan
        if self.exists:
            available = physics.npsh_available(
                surface_pressure_kpa=suction.surface_pressure_kpa,
                vapour_pressure_kpa=vapour,
                level_m=suction.level_m,
                loss_m=before.head_m(slurry, flow),
                density_kg_m3=slurry.density_kg_m3,
            )
        if not pump.npsh_required_m:
            return {"npsh_available_m": available}
        required = physics.npsh_required(
            pump.npsh_required_m,
            flow_m3_h=flow / pump.in_parallel,
            speed_ratio=self.point.speed_rpm / pump.reference_speed_rpm,
        )
        margin = available - required
        return {"npsh_available_m": available, "npsh_required_m": required, "npsh_margin_m": margin}
