"""The line file: one centrifugal pump and the segments that it feeds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from rheopump.flags import Flag
from rheopump.physics import OperatingPoint, Pipeline, PumpCurve, PumpSystem, Segment
from rheopump.physics.arrays import Array, namespace
from rheopump.plant.casefile import Table, load_case
from rheopump.plant.slurry import Densities

LOW_FLOW_RATIO = 0.1
HIGH_FLOW_RATIO = 1.3


class PumpTable(Table):
    reference_speed_rpm: PositiveFloat
    min_speed_rpm: PositiveFloat
    max_speed_rpm: PositiveFloat
    motor_power_kw: PositiveFloat | None = None
    head_m: tuple[float, float, float]
    efficiency_map_pct: tuple[float, float, float, float, float, float]

    @model_validator(mode="after")
    def _is_a_pump(self) -> Self:
        if self.min_speed_rpm > self.max_speed_rpm:
            raise ValueError("min_speed_rpm is above max_speed_rpm. Swap them.")
        shut_off, slope, bend = self.head_m
        if shut_off <= 0 or bend > 0 or (bend == 0 and slope >= 0):
            raise ValueError(
                "head_m must start above zero and fall to zero. Give [c0, c1, c2] of "
                "H = c0 + c1 Q + c2 Q^2, with c0 > 0 and c2 < 0."
            )
        curve = self.curve()
        best = curve.water_efficiency(curve.best_flow_m3_h, self.reference_speed_rpm)
        if not (0 < curve.best_flow_m3_h < curve.runout_m3_h and 0.05 < best <= 1):
            raise ValueError(
                f"efficiency_map_pct is best ({best:.1%}) at {curve.best_flow_m3_h:.4g} m3/h. It "
                "must peak at 5-100 %, between no flow and run-out: give it in per cent, for Q "
                "in m3/h."
            )
        return self

    def curve(self) -> PumpCurve:
        return PumpCurve(
            reference_speed_rpm=self.reference_speed_rpm,
            head_m=self.head_m,
            efficiency_map_pct=self.efficiency_map_pct,
        )

    def warnings(self, point: OperatingPoint) -> dict[Flag, Array]:
        """Each warning, and the rows that it applies to."""
        flow, speed, ratio = point.flow_m3_h, point.speed_rpm, point.best_flow_ratio
        found = {
            Flag.no_operating_point: namespace(flow).isnan(flow),
            Flag.low_flow: (ratio < LOW_FLOW_RATIO) & (flow > 0.0),
            Flag.far_past_best_efficiency: ratio > HIGH_FLOW_RATIO,
            Flag.speed_outside_limits: (speed < self.min_speed_rpm) | (speed > self.max_speed_rpm),
            Flag.correlation_limit: point.correction_past_limits & (flow > 0.0),
        }
        if self.motor_power_kw is not None:
            found[Flag.motor_overload] = point.power_kw > self.motor_power_kw
        return found


class SegmentTable(Table):
    diameter_m: float
    length_m: float
    loss_coefficient: NonNegativeFloat = 0.0
    roughness_mm: float = 0.0

    def segment(self) -> Segment:
        return Segment(**self.model_dump())


class Line(Table):
    name: str = ""
    static_head_m: float
    slurry: Densities
    pump: PumpTable
    segment: tuple[SegmentTable, ...] = Field(min_length=1, max_length=200)

    def system(self, factors: Mapping[str, Array]) -> PumpSystem:
        """The physics of this line. Some pump corrections depend on the slurry's `factors`."""
        segments = tuple(table.segment() for table in self.segment)
        pipeline = Pipeline(segments=segments, static_head_m=self.static_head_m)
        return PumpSystem(pump=self.pump.curve(), pipeline=pipeline)


def load_line(path: Path) -> Line:
    return load_case(path, Line)
