"""Fitting one candidate to a set of curves."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from rheopump.plant.slurry import Densities
from rheopump_training.learners import Candidate
from rheopump_training.learners.kriging import Kriging
from rheopump_training.rheology.dataset import Dataset
from rheopump_training.rheology.intervals import Interval
from rheopump_training.rheology.law import Law
from rheopump_training.rheology.surrogate import FADE_SPANS, RheologySurrogate

MIN_CONDITIONS_TO_LEARN = 12
_RESIDUAL_WEIGHTS = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.35, 0.2)
_SOLIDS_FADES = (FADE_SPANS, 0.3, 0.4, 0.6)


@dataclass(frozen=True, kw_only=True)
class Fitter:
    """What stays the same from fold to fold."""

    ranges: dict[str, tuple[float, float]]
    densities: Densities | None
    seed: int

    def fit(self, data: Dataset, candidate: Candidate) -> RheologySurrogate:
        """The surrogate without its interval."""
        law, x, residuals = self._law_and_residuals(data)
        if candidate.learner == "law":
            return law
        rising = data.factors.index("solids_pct") if "solids_pct" in data.factors else None
        estimator = candidate.estimator(seed=self.seed, rising=rising).fit(x, residuals)
        interval = Interval(variance=getattr(estimator, "variance_", None))
        fitted = law.model_copy(update={"residual": estimator.freeze(), "interval": interval})
        return fitted if rising is None else _made_to_rise(fitted, x, rising)

    def with_variance(self, data: Dataset, fitted: RheologySurrogate) -> RheologySurrogate:
        """Kriging tells how far a point is from the data, whichever learner makes the mean."""
        if fitted.interval.variance or len(set(data.conditions)) < MIN_CONDITIONS_TO_LEARN // 2:
            return fitted
        _, x, residuals = self._law_and_residuals(data)
        variance = Kriging(seed=self.seed).fit(x, residuals).variance_
        return fitted.model_copy(update={"interval": Interval(variance=variance)})

    def _law_and_residuals(self, data: Dataset) -> tuple[RheologySurrogate, np.ndarray, np.ndarray]:
        targets = data.log_stresses
        law = Law.fit(data.x, targets, data.factors, self.densities)
        surrogate = RheologySurrogate(
            ranges=self.ranges, rates=data.rates, densities=self.densities, law=law
        )
        return surrogate, surrogate.scaled(data.x.T).T, targets - law(data.x.T).T


def _made_to_rise(fitted: RheologySurrogate, scaled: np.ndarray, solids: int) -> RheologySurrogate:
    """The most of the residual, and its quickest fade, with which stress rises with solids."""
    for weight in _RESIDUAL_WEIGHTS:
        trial = fitted.model_copy(update={"residual_weight": weight})
        if not _rises(trial, scaled, solids, np.linspace(0, 1, 41)):
            continue
        for fade in _SOLIDS_FADES:
            trial = trial.model_copy(update={"solids_fade_spans": fade})
            if _rises(trial, scaled, solids, np.r_[-fade:0:11j, 1 : 1 + fade : 11j]):
                return trial
    return fitted.model_copy(update={"residual_weight": 0.0})


def _rises(
    surrogate: RheologySurrogate, scaled: np.ndarray, solids: int, steps: np.ndarray
) -> bool:
    """At these `steps` of solids, along lines through the data and through the whole range."""
    lines = np.vstack([scaled, qmc.Sobol(scaled.shape[1], rng=0).random(64).round(1)])
    lines[:, solids] = 0.0
    lines = np.unique(lines, axis=0)
    lines = lines[:: 1 + len(lines) // 200]
    points = np.repeat(lines, len(steps), axis=0)
    points[:, solids] = np.tile(steps, len(lines))
    low, high = np.array(list(surrogate.ranges.values())).T
    plain = surrogate.model_copy(update={"interval": Interval()})
    slurry = plain.estimate((low + points * (high - low)).T).slurry
    rates = np.geomspace(surrogate.rates[0], surrogate.rates[2], 5)[:, None]
    stress = np.log(slurry.shear_stress_pa(rates)).reshape(len(rates), len(lines), len(steps))
    return bool(np.diff(stress).min() >= -1e-9)
