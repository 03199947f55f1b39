"""Choosing the next experiments: those that cut the kriging variance most, over the whole range.

The variance is that of the law's slopes and of the residual together. It depends on where curves
are measured and not on their outcome, so several experiments can be chosen in one go.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial import KDTree
from sklearn.gaussian_process.kernels import Matern

from rheopump_training.learners.kriging import Kriging
from rheopump_training.rheology.dataset import RANGE_MARGIN, Dataset
from rheopump_training.rheology.fitting import MIN_CONDITIONS_TO_LEARN
from rheopump_training.rheology.law import Law

MOST_CANDIDATES = 3000
# A lab can set these to any value, on any sample.
_SETTABLE = ("solids_pct", "temperature_c")
_OF_THE_ORE = {"mineral_number", "polydispersity"}
_MOST_LEVELS = 15
_LEAST_STEPS = 8
# Fitted to few curves, these run to extremes that would leave a factor unexplored, or repeat a
# point for ever. Lengths are in spans of the range, and variances in those of the residual.
_LENGTHS = (0.3, 3.0)
_NOISES = (0.01, 1.0)
_USUAL_LENGTH, _USUAL_NOISE = 0.7, 0.05
_SLOPE_VARIANCE = 100.0


class Suggestion(NamedTuple):
    candidate: int
    uncertainty_left_pct: float
    """The root mean variance over the range after this and the earlier ones, against today's."""


@dataclass(frozen=True)
class _Prior:
    """The covariance of ln τ between settings of the scaled factors."""

    lengths: np.ndarray
    noise: float

    @classmethod
    def of(cls, data: Dataset, scaled: np.ndarray) -> Self:
        usual = np.full(scaled.shape[1], _USUAL_LENGTH)
        if len(set(data.conditions)) < MIN_CONDITIONS_TO_LEARN:
            return cls(usual, _USUAL_NOISE)
        targets = data.log_stresses
        residuals = targets - Law.fit(data.x, targets, data.factors, None)(data.x.T).T
        kriging = Kriging().fit(scaled, residuals)
        fitted = kriging.process_.kernel_
        lengths = np.clip(kriging.mean_.basis.length_scales, *_LENGTHS)
        noise = np.clip(fitted.k2.noise_level / fitted.k1.k1.constant_value, *_NOISES)
        return cls(np.where(np.ptp(scaled, axis=0) > 0, lengths, usual), float(noise))

    def __call__(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        law = _SLOPE_VARIANCE * (1 + (one - 0.5) @ (other - 0.5).T)
        return Matern(self.lengths, nu=1.5)(one, other) + law


def suggest(data: Dataset, candidates: np.ndarray, count: int) -> list[Suggestion]:
    """Up to `count` rows of `candidates`, best first. None repeats a measured or an earlier one.

    The variance is averaged over the candidates, so they also say which region matters.
    """
    both = np.vstack([data.x, candidates])
    low, span = both.min(axis=0), np.where(np.ptp(both, axis=0) > 0, np.ptp(both, axis=0), 1.0)
    measured, offered = (data.x - low) / span, (candidates - low) / span
    prior = _Prior.of(data, measured)
    factor = cholesky(prior(measured, measured) + prior.noise * np.eye(len(measured)), lower=True)
    explained = solve_triangular(factor, prior(measured, offered), lower=True)
    covariance = prior(offered, offered) - explained.T @ explained
    today, chosen = np.trace(covariance), list[Suggestion]()
    is_open = KDTree(measured).query(offered, p=np.inf)[0] > RANGE_MARGIN
    while len(chosen) < count and is_open.any():
        variance = covariance.diagonal() + prior.noise
        gain = np.einsum("ij,ij->j", covariance, covariance) / variance
        best = int(np.argmax(np.where(is_open, gain, -1.0)))
        covariance -= np.outer(covariance[best], covariance[best] / variance[best])
        is_open &= np.abs(offered - offered[best]).max(axis=1) > RANGE_MARGIN
        chosen.append(Suggestion(best, 100 * math.sqrt(np.trace(covariance) / today)))
    return chosen


def runnable_settings(data: Dataset, *, between_levels: bool = False) -> np.ndarray:
    """Round settings within the measured range, one a row. Tied factors keep measured values.

    An unknown factor with few levels may have no others, so it keeps them unless `between_levels`.
    """
    tied = tied_factors(data)
    free = [(name,) for name in data.factors if not any(name in group for group in tied)]
    choices = [np.unique(_values(data, group), axis=0) for group in tied]
    choices += [
        _levels(_values(data, [name]), between_levels or name in _SETTABLE)[:, None]
        for (name,) in free
    ]
    sizes = [len(each) for each in choices]
    if math.prod(sizes) <= MOST_CANDIDATES:
        picks = np.indices(sizes).reshape(len(sizes), -1).T
    else:
        drawn = np.random.default_rng(0).integers(sizes, size=(MOST_CANDIDATES, len(sizes)))
        picks = np.unique(drawn, axis=0)
    settings = np.hstack([each[pick] for each, pick in zip(choices, picks.T, strict=True)])
    order = [name for group in (*tied, *free) for name in group]
    return settings[:, [order.index(name) for name in data.factors]]


def tied_factors(data: Dataset) -> list[tuple[str, ...]]:
    """Groups that a lab cannot set one by one: a sample's properties, or a sieve cut's ends."""
    others = [n for n in data.factors if n not in _SETTABLE and n not in data.constants]

    def levels(*names: str) -> int:
        return len(np.unique(_values(data, names), axis=0))

    # With few curves a sample, `sample_factors` is empty, and the repeats must show the tie.
    links = [set(data.sample_factors) | (_OF_THE_ORE & set(others))]
    links += [
        {one, other}
        for one, other in combinations(others, 2)
        if levels(one) == levels(other) == levels(one, other) < levels(*data.factors)
    ]
    groups: list[set[str]] = []
    for link in filter(None, links):
        touching = [group for group in groups if group & link]
        groups = [group for group in groups if not group & link] + [link.union(*touching)]
    return [tuple(name for name in data.factors if name in group) for group in groups]


def _values(data: Dataset, names: Sequence[str]) -> np.ndarray:
    return data.x[:, [data.factors.index(name) for name in names]]


def _levels(values: np.ndarray, continuous: bool) -> np.ndarray:
    """The levels in use, and round ones between if the factor is known or seen to be continuous."""
    used = np.unique(values)
    few = len(used) <= _MOST_LEVELS
    if len(used) == 1 or (few and not continuous):
        return used
    widest = np.ptp(used) / _LEAST_STEPS
    decade = 10.0 ** math.floor(math.log10(widest))
    step = decade * max(each for each in (1, 2, 5) if each == 1 or each * decade <= widest)
    multiples = np.arange(math.ceil(used[0] / step), math.floor(used[-1] / step) + 1)
    rounded = np.array([float(f"{multiple * step:.12g}") for multiple in multiples])
    if not few:
        return rounded
    return np.union1d(used, rounded[np.abs(rounded[:, None] - used).min(axis=1) >= step / 2])
