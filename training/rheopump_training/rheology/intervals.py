"""The 90 % interval of ln τ, and its calibration on held-out errors."""

from typing import Self

import numpy as np
from scipy import stats
from scipy.linalg import block_diag

from rheopump.physics.arrays import Array, namespace
from rheopump_training.learners.kriging import Variance
from rheopump_training.learners.radial import squared_distances
from rheopump_training.rheology.dataset import RANGE_MARGIN, Dataset
from rheopump_training.rheology.validation import MAX_LEVELS, Readings, each_fold
from rheopump_training.storage import Numbers, Stored
from rheopump_training.tensors import affine, column

COVERAGE = 0.9
_FEW_CONDITIONS = 9
_SAME_SAMPLE_SPANS = 0.05
_THIN_SPANS = 0.5


class Gap(Stored):
    """The extra error away from the measured samples, or between the measured solids levels.

    Grouped folds cannot see it, since a held-out curve has neighbours that share both.
    """

    points: Numbers
    """What was measured, among the scaled factors."""
    closeness: Numbers
    """For each factor, one over the distance at which a point stops being familiar; or 0."""
    error: float

    @classmethod
    def of(cls, scheme: str, data: Dataset, scaled: np.ndarray, error: float) -> Self | None:
        """The gap that this way of holding out measures, if the factors can show it."""
        names = data.sample_factors if scheme == "sample_out" else ("solids_pct",)
        axes = np.isin(data.factors, names)
        points = np.unique(scaled * axes, axis=0)
        if not names or (scheme == "solids_out" and len(points) > MAX_LEVELS):
            return None
        half_spacing = np.median(np.diff(points.sum(axis=1))) / 2
        reach = _SAME_SAMPLE_SPANS if scheme == "sample_out" else half_spacing
        return cls(points=points, closeness=axes / reach, error=error)


class Confounding(Stored):
    """Directions in which the campaign hardly varied, because its factors moved together.

    Which factor had the effect is then unknown. So past the data, along such a direction, the
    error is taken to grow each span by half of what the stress did over the whole campaign.
    """

    directions: Numbers
    middles: Numbers
    reaches: Numbers
    error_a_span: float

    @classmethod
    def of(cls, scaled: np.ndarray, log_stresses: np.ndarray) -> Self | None:
        varied = np.ptp(scaled, axis=0) > 0
        directions = np.zeros((varied.sum(), len(varied)))
        directions[:, varied] = np.linalg.eigh(np.atleast_2d(np.cov(scaled[:, varied].T)))[1].T
        along = directions @ scaled.T
        thin = np.ptp(along, axis=1) < _THIN_SPANS
        if not thin.any():
            return None
        low, high = along[thin].min(axis=1), along[thin].max(axis=1)
        return cls(
            directions=directions[thin],
            middles=(low + high) / 2,
            reaches=(high - low) / 2 + RANGE_MARGIN,
            error_a_span=float(np.ptp(log_stresses[:, 1])) / 2,
        )

    def error(self, scaled: Array) -> Array:
        xp = namespace(scaled)
        past = xp.abs(affine(scaled, self.directions, -self.middles)) - column(self.reaches)
        return affine(xp.maximum(past, 0.0), np.full(len(self.reaches), self.error_a_span))


class Interval(Stored):
    """The parts of the half-width, which add as squares."""

    variance: Variance | None = None
    """How far a point is from the data, by kriging. Without it, the same everywhere."""
    scale: float = 0.0
    scatter: float = 0.0
    """Of readings about their own curve. No interval is narrower, even at a measured point."""
    law_error: float = 0.0
    confounding: Confounding | None = None
    gaps: dict[str, Gap] = {}  # noqa: RUF012 (pydantic copies it)

    def near_the_data(self, scaled: Array) -> Array:
        """The squared half-width that the grouped folds calibrate."""
        if self.variance is None:
            return max(self.scale, self.scatter) ** 2 + 0.0 * scaled[0, :]
        squared = affine(self.variance(scaled), np.array([self.scale**2]))
        return namespace(squared).maximum(squared, self.scatter**2)

    def unfamiliarity(self, scaled: Array) -> Array:
        """One row a gap: from 0 at what was measured to 1 away from it all."""
        xp, gaps = namespace(scaled), self.gaps.values()
        points = np.vstack([gap.points for gap in gaps])
        closeness = np.vstack([np.broadcast_to(gap.closeness, gap.points.shape) for gap in gaps])
        likeness = xp.exp(squared_distances(scaled, points, closeness, times=-1.0))
        members = block_diag(*(np.ones(len(gap.points)) for gap in gaps))
        return xp.maximum(affine(likeness, -members, np.ones(len(members))), 0.0)


def covering(scores: np.ndarray, curve: np.ndarray, conditions: np.ndarray) -> float:
    """The score that 90 % of a new curve's readings stay under (split conformal).

    Each curve counts once, however many readings it has. With too few conditions for any
    quantile to promise 90 %, the largest score is widened as Student's t would be.
    """
    count = len(set(conditions[np.unique(curve)]))
    if count < _FEW_CONDITIONS:
        return float(scores.max() * stats.t.ppf(0.95, max(count - 1, 1)) / stats.norm.ppf(0.95))
    level = min(COVERAGE * (count + 1) / count, 1.0)
    weights = 1 / np.bincount(curve)[curve]
    return float(np.quantile(scores, level, weights=weights, method="inverted_cdf"))


def cross_covering(
    scores: np.ndarray, readings: Readings, conditions: np.ndarray, folds: np.ndarray
) -> np.ndarray:
    """For each curve, `covering` of the other folds: so coverage is not judged on its own data."""
    found = np.empty(len(folds))
    for others, fold in each_fold(folds):
        kept = np.isin(readings.curve, others)
        found[fold] = covering(scores[kept], readings.curve[kept], conditions)
    return found


def calibrate_interval(
    variance: Variance | None,
    data: Dataset,
    scaled: np.ndarray,
    folds: dict[str, np.ndarray],
    held_out: dict[str, np.ndarray],
    law_held_out: np.ndarray,
) -> tuple[Interval, dict[str, np.ndarray]]:
    """The interval, and for each way of holding out, the half-width that each curve then had.

    `held_out` has τ0, K, n and the uncalibrated standard deviation of each held-out curve.
    """
    readings, conditions = Readings.of(data), data.conditions
    errors = {scheme: readings.log_errors(predicted) for scheme, predicted in held_out.items()}
    scores = errors["grouped"] / held_out["grouped"][readings.curve, 3]
    scales = cross_covering(scores, readings, conditions, folds["grouped"])
    measured = np.array([curve.measured for curve in data.curves])[readings.curve]
    about_fit = readings.log_errors(data.parameters)[measured]
    scatter = float(np.quantile(about_fit, COVERAGE)) if measured.any() else 0.0
    widths = {s: np.maximum(scales * predicted[:, 3], scatter) for s, predicted in held_out.items()}
    gaps = {}
    for scheme in sorted(folds.keys() - {"grouped"}):
        uncovered = np.sqrt(
            np.maximum(errors[scheme] ** 2 - widths[scheme][readings.curve] ** 2, 0)
        )
        if gap := Gap.of(scheme, data, scaled, covering(uncovered, readings.curve, conditions)):
            gaps[scheme] = gap
            extra = cross_covering(uncovered, readings, conditions, folds[scheme])
            widths[scheme] = np.hypot(widths[scheme], extra)
    interval = Interval(
        variance=variance,
        scale=covering(scores, readings.curve, conditions),
        law_error=covering(readings.log_errors(law_held_out), readings.curve, conditions),
        scatter=scatter,
        confounding=Confounding.of(scaled, data.log_stresses),
        gaps=gaps,
    )
    return interval, widths
