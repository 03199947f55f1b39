"""The rheology surrogate: the law, a learned residual that fades out of range, and an interval."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rheopump.physics import Slurry
from rheopump.physics.arrays import Array, clip, namespace
from rheopump.plant.slurry import Densities
from rheopump_training.learners import Frozen
from rheopump_training.rheology.anchors import curve_through
from rheopump_training.rheology.intervals import Interval
from rheopump_training.rheology.law import Law
from rheopump_training.storage import Stored
from rheopump_training.tensors import affine, column, in_tiles, stack

# Distances among the factors are in spans of the trained range.
FADE_SPANS = 0.2
_UNMEASURED_FROM = 0.15
# No data can calibrate these three. They are assumptions, and the docs say so.
_LEAST_LAW_ERROR = 0.05
_LAW_ERRORS_A_SPAN = 4.0
_ERROR_AN_E_FOLD_OF_RATE = 0.15
_RATE_MARGIN = 0.02
_MAX_E_FOLDS = 7.0
_MAX_HALF_WIDTH = math.log(1000)


class Estimate(NamedTuple):
    slurry: Slurry
    squared_half_width: Array
    """Of ln τ, within the measured rates."""
    unmeasured_sample: Array | None
    spans_outside: Array


class RheologySurrogate(Stored):
    ranges: dict[str, tuple[float, float]]
    rates: tuple[float, float, float]
    densities: Densities | None
    law: Law
    residual: Frozen | None = None
    residual_weight: float = 1.0
    """Below 1 if the whole residual would let stress fall as solids rise."""
    solids_fade_spans: float = FADE_SPANS
    """Longer than for other factors if a quicker fade would do the same."""
    interval: Interval = Interval()

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(self.ranges)

    def scaled(self, x: Array) -> Array:
        """The factors, one a row, from 0 to 1 over the trained range."""
        low, high = np.array(list(self.ranges.values())).T
        return (x - column(low)) / column(high - low)

    @property
    def has_density(self) -> bool:
        return self.densities is not None and "solids_pct" in self.ranges

    def estimate_from(self, columns: Mapping[str, Array]) -> Estimate:
        """From factors by name, with the density if it is known."""
        estimate = self.estimate(stack([columns[name] for name in self.ranges]))
        if self.densities is None or not self.has_density:
            return estimate
        density = self.densities.mixture(columns["solids_pct"])
        return estimate._replace(slurry=estimate.slurry._replace(density_kg_m3=density))

    def estimate(self, x: Array) -> Estimate:
        """From factors as the rows of a matrix. The density is NaN."""
        xp = namespace(x)
        scaled = self.scaled(x)
        inside = clip(scaled, 0.0, 1.0)
        excess = xp.abs(scaled - inside)
        outside = affine(excess, np.ones(len(self.ranges)))
        spans = [self.solids_fade_spans if n == "solids_pct" else FADE_SPANS for n in self.ranges]
        faded = xp.minimum(affine(excess, 1 / np.array(spans)), 1.0)
        interval = self.interval
        parts: dict[str, Any] = {"residual": self.residual, "variance": interval.variance}
        parts = {name: part for name, part in parts.items() if part is not None}
        learned = in_tiles(inside, lambda tile: [p(tile) for p in parts.values()]) if parts else ()
        found = dict(zip(parts, learned, strict=True))

        log_stresses = self.law(x)
        if "residual" in found:
            weight = 1.0 - faded
            if self.residual_weight != 1:
                weight = weight * self.residual_weight
            log_stresses = log_stresses + weight * found["residual"]
        beyond = (faded + _LAW_ERRORS_A_SPAN * outside) * max(interval.law_error, _LEAST_LAW_ERROR)
        if interval.confounding:
            beyond = beyond + interval.confounding.error(inside)
        near = np.array([interval.scale**2])
        near = affine(found["variance"], near) if interval.variance else near
        squared = beyond * beyond + namespace(near).maximum(near, interval.scatter**2)
        unmeasured = None
        if interval.gaps:
            unfamiliar = interval.unfamiliarity(scaled)
            errors = np.array([gap.error for gap in interval.gaps.values()])
            squared = squared + affine(unfamiliar, errors**2)
            if "sample_out" in interval.gaps:
                row = np.array([scheme == "sample_out" for scheme in interval.gaps], dtype=float)
                unmeasured = affine(unfamiliar, row) > _UNMEASURED_FROM
        return Estimate(curve_through(log_stresses, self.rates), squared, unmeasured, outside)

    def e_folds_outside(self, log_rate: Array) -> Array:
        """How far a shear rate lies past the measured ones."""
        low, high = math.log(self.rates[0]) - _RATE_MARGIN, math.log(self.rates[2]) + _RATE_MARGIN
        return namespace(log_rate).abs(log_rate - clip(log_rate, low, high))


def half_width(estimate: Estimate, e_folds_outside: Array | None = None) -> Array:
    """The 90 % interval of the stress is its value times exp(±this)."""
    squared = estimate.squared_half_width
    xp = namespace(squared)
    if e_folds_outside is not None:
        extra = xp.minimum(e_folds_outside, _MAX_E_FOLDS) * _ERROR_AN_E_FOLD_OF_RATE
        squared = squared + extra * extra
    return xp.sqrt(clip(squared, 1e-12, _MAX_HALF_WIDTH**2))
