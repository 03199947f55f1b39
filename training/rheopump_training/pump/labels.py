"""First-principles labels: the exact operating point over a seeded space-filling design."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from rheopump.physics import OperatingPoint, PumpSystem, Slurry
from rheopump.plant.line import Line
from rheopump.quantities import RHEOLOGY
from rheopump_training.pump.surrogate import Direction
from rheopump_training.rheology.surrogate import RheologySurrogate

_ON_EACH_FACE = 0.08


@dataclass(frozen=True, kw_only=True)
class Labels:
    direction: Direction
    inputs: dict[str, np.ndarray]
    slurry: Slurry
    system: PumpSystem
    point: OperatingPoint

    @property
    def given(self) -> np.ndarray:
        return self.inputs[self.direction.given]

    @property
    def solved(self) -> np.ndarray:
        return getattr(self.point, self.direction.solved)

    def table(self) -> dict[str, np.ndarray]:
        """The rows that have an operating point."""
        columns = {name: v for name, v in self.inputs.items() if name != self.direction.given}
        columns |= {name: getattr(self.slurry, name) for name in (*RHEOLOGY, "density_kg_m3")}
        names = ("speed_rpm", "flow_m3_h", "head_m", "head_correction", "efficiency", "power_kw")
        columns |= {name: getattr(self.point, name) for name in names}
        exists = np.isfinite(self.solved)
        given = np.full(exists.sum(), self.direction.given)
        return {"given": given} | {name: values[exists] for name, values in columns.items()}


def make_labels(
    rheology: RheologySurrogate,
    line: Line,
    direction: Direction,
    *,
    count: int,
    seed: int,
    even: bool = False,
) -> Labels:
    """A Sobol design of `count` points, a power of two.

    Unless `even`, it leans to where a surrogate is weakest: the faces of the range, and low flows.
    """
    ranges = rheology.ranges | {direction.given: direction.given_range(line)}
    unit = qmc.Sobol(len(ranges), rng=seed).random(count).T
    if not even:
        unit = np.clip((unit - _ON_EACH_FACE) / (1 - 2 * _ON_EACH_FACE), 0, 1)
        unit[-1] **= 2
    inputs = {
        name: np.minimum(low + share * (high - low), high)
        for (name, (low, high)), share in zip(ranges.items(), unit, strict=True)
    }
    return label(rheology, line, direction, inputs)


def label(
    rheology: RheologySurrogate, line: Line, direction: Direction, inputs: dict[str, np.ndarray]
) -> Labels:
    slurry, system = rheology.estimate_from(inputs).slurry, line.system(inputs)
    given = inputs[direction.given]
    solved = direction.solve(system, slurry, given)
    point = system.at(slurry, *direction.flow_and_speed(given, solved))
    return Labels(direction=direction, inputs=inputs, slurry=slurry, system=system, point=point)
