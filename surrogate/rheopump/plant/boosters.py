"""A line with further pumps in series, each with its own curves and its own fixed speed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from pydantic import Field, model_validator

from rheopump.physics import OperatingPoint, Pipeline, PumpSystem, Slurry
from rheopump.physics.arrays import Array
from rheopump.plant.line import Line
from rheopump.plant.pump_table import PumpTable


class BoosterTable(PumpTable):
    speed_rpm: float = Field(gt=0)

    @model_validator(mode="after")
    def _has_no_suction_curve(self) -> Self:
        if self.npsh_required_m:
            raise ValueError("a booster's suction margin is not worked out. Drop npsh_required_m.")
        return self


@dataclass(frozen=True, kw_only=True)
class _BoostedPipeline(Pipeline):
    boosters: tuple[tuple[PumpSystem, float], ...]
    """Each with its speed."""

    def head_m(self, slurry: Slurry, flow_m3_h: Array) -> Array:
        """What the boosters leave to the line's own pump."""
        curves = (booster.slurry_curve(slurry, speed) for booster, speed in self.boosters)
        return super().head_m(slurry, flow_m3_h) - sum(each.head_m(flow_m3_h) for each in curves)


class BoostedLine(Line):
    """A speed that is given or sought is that of `pump`."""

    booster: tuple[BoosterTable, ...] = Field(default=(), max_length=20)

    def system(self, factors: Mapping[str, Array]) -> PumpSystem:
        system = super().system(factors)
        pipeline = _BoostedPipeline(**vars(system.pipeline), boosters=self._boosters(factors))
        return replace(system, pipeline=pipeline)

    def booster_points(
        self, factors: Mapping[str, Array], slurry: Slurry, flow_m3_h: Array
    ) -> list[tuple[PumpTable, OperatingPoint]]:
        points = (each.at(slurry, flow_m3_h, speed) for each, speed in self._boosters(factors))
        return list(zip(self.booster, points, strict=True))

    def _boosters(self, factors: Mapping[str, Array]) -> tuple[tuple[PumpSystem, float], ...]:
        pipeline = self.pipeline(factors)
        return tuple((table.on(pipeline, factors), table.speed_rpm) for table in self.booster)
