"""Errors on whole held-out curves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rheopump.physics import Slurry
from rheopump_training.rheology.dataset import Dataset

FOLDS = 10
MAX_LEVELS = 12


def splits(data: Dataset, seed: int) -> dict[str, np.ndarray]:
    """For each way of holding curves out, the fold of each curve."""
    rng = np.random.default_rng(seed)
    conditions = data.conditions
    found = {"grouped": (rng.permutation(conditions.max() + 1) % FOLDS)[conditions]}
    if "solids_pct" in data.factors:
        levels = np.unique(data.x[:, data.factors.index("solids_pct")], return_inverse=True)[1]
        count = levels.max() + 1
        if count >= 3:
            # Many levels are taken in bands, so that no near twin stays in training.
            found["solids_out"] = levels if count <= MAX_LEVELS else levels * FOLDS // count
    if data.samples is not None:
        samples = np.unique(data.samples, return_inverse=True)[1]
        found["sample_out"] = samples if samples.max() < MAX_LEVELS else samples % FOLDS
    return found


def each_fold(folds: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows to train on, and the rows held out."""
    for fold in np.unique(folds):
        yield np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)


def held_out_parameters(
    data: Dataset, folds: np.ndarray, predict: Callable[[Dataset, np.ndarray], np.ndarray]
) -> np.ndarray:
    """`predict(training data, held-out factors)` for every fold, one row a curve."""
    order, parts = [], []
    for train, test in each_fold(folds):
        order.append(test)
        parts.append(predict(data.subset(train), data.x[test]))
    return np.concatenate(parts)[np.argsort(np.concatenate(order))]


@dataclass(frozen=True)
class Readings:
    """Every reading of a dataset, end to end."""

    curve: np.ndarray
    rate: np.ndarray
    stress: np.ndarray

    @classmethod
    def of(cls, data: Dataset) -> "Readings":
        counts = [len(curve.shear_rate_1_s) for curve in data.curves]
        return cls(
            np.repeat(np.arange(len(counts)), counts),
            np.concatenate([curve.shear_rate_1_s for curve in data.curves]),
            np.concatenate([curve.shear_stress_pa for curve in data.curves]),
        )

    def predicted(self, parameters: np.ndarray) -> np.ndarray:
        """The stress at each reading, from each curve's τ0, K and n."""
        yield_stress, consistency, flow_index = parameters[self.curve, :3].T
        return Slurry(yield_stress, consistency, flow_index, np.nan).shear_stress_pa(self.rate)

    def by_curve(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.curve, values) / np.bincount(self.curve)

    def errors_pct(self, parameters: np.ndarray) -> np.ndarray:
        """Each curve's mean absolute error of stress."""
        return 100 * self.by_curve(np.abs(self.predicted(parameters) / self.stress - 1))

    def log_errors(self, parameters: np.ndarray) -> np.ndarray:
        return np.abs(np.log(self.predicted(parameters) / self.stress))


def error_after_choosing_pct(errors: np.ndarray, folds: np.ndarray) -> float:
    """The error when each fold is scored by the candidate that won on the other folds.

    `errors` has a row for each candidate and a column for each curve. The winner's own error is
    flattered by having been chosen on the same folds; this one is not.
    """
    scored = [
        errors[np.argmin(errors[:, others].mean(axis=1)), fold] for others, fold in each_fold(folds)
    ]
    return float(np.concatenate(scored).mean())
