"""Curves that the rest of a campaign cannot explain, by leave-one-out kriging.

A Gaussian process (a linear trend, a Matérn 3/2 term and noise) predicts each curve's log stress
from the others, with a variance that grows where they are far away. So a lonely curve is not an
outlier just for being hard to predict.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg, optimize

FEWEST_CURVES = 12
_SUSPECT_DEVIATIONS = 4
_OUTLIER_DEVIATIONS = 6
_LEAST_MISS = math.log(1.07)
_MOST_SHARE = 0.1
_LOOK_AHEAD = 3
_ROUNDS = 3
_CURVES_TO_TUNE_ON = 200
_CURVES_A_BLOCK = 700
_TREND_VARIANCE = 4.0


def find_outliers(x: np.ndarray, samples: Sequence[str], y: np.ndarray) -> dict[int, float]:
    """Each outlying row, with the `y` that the other rows imply for it."""
    if len(y) < FEWEST_CURVES:
        return {}
    span = np.ptp(x, axis=0)
    coded = (x - x.mean(axis=0)) / np.where(span > 0, span, 1)
    points = np.column_stack([coded, np.unique(samples, return_inverse=True)[1]])
    centre = float(np.median(y))
    y = y - centre

    def search(settings: np.ndarray, deviations: float, least_scale: float) -> dict[int, float]:
        found = {}
        for rows in _blocks(points, np.arange(len(y))):
            covariance = _covariance(points[rows], settings)[0]
            for row, value in _peel(covariance, y[rows], deviations, least_scale):
                found[int(rows[row])] = value + centre
        return found

    # Tuning bends the process round an outlier and hides it. So the first suspects come from a
    # smooth, untuned process, and every tuning is done without the latest suspects.
    shuffled = np.random.default_rng(0).permutation(len(y))
    suspects = set(search(_smooth_settings(points), _SUSPECT_DEVIATIONS, least_scale=0))
    for _ in range(_ROUNDS):
        rows = shuffled[~np.isin(shuffled, list(suspects))][:_CURVES_TO_TUNE_ON]
        settings = _tune(points[rows], y[rows])
        previous, suspects = suspects, set(search(settings, _SUSPECT_DEVIATIONS, least_scale=0))
        if suspects == previous:
            break
    # Student's correction: few curves give a rough idea of their own scatter.
    deviations = _OUTLIER_DEVIATIONS * (1 + FEWEST_CURVES / len(y))
    return search(settings, deviations, least_scale=1) if suspects else {}


def _peel(
    covariance: np.ndarray, y: np.ndarray, deviations: float, least_scale: float
) -> list[tuple[int, float]]:
    """Takes out the worst row and looks again, so that its neighbours are not blamed for it.

    Outliers can mask each other, so, as in Rosner's test, it goes on past a row that seems sound
    and keeps all up to the last that does not.
    """
    precision = _inverse(covariance)[0]
    rows = np.arange(len(y))
    taken: list[tuple[int, float]] = []
    count = 0
    while len(taken) < min(max(2, _MOST_SHARE * len(y)), count + _LOOK_AHEAD):
        miss = precision @ y[rows] / precision.diagonal()
        score = np.abs(miss) * np.sqrt(precision.diagonal())
        scale = max(1.4826 * float(np.median(score)), least_scale)
        worst = int((score * (np.abs(miss) > _LEAST_MISS)).argmax())
        if abs(miss[worst]) <= _LEAST_MISS:
            break
        taken.append((int(rows[worst]), float(y[rows[worst]] - miss[worst])))
        if score[worst] > deviations * scale:
            count = len(taken)
        kept = np.arange(len(rows)) != worst
        column = precision[kept, worst] / math.sqrt(precision[worst, worst])
        precision, rows = precision[np.ix_(kept, kept)] - np.outer(column, column), rows[kept]
    return taken[:count]


def _blocks(points: np.ndarray, rows: np.ndarray) -> Iterator[np.ndarray]:
    """Halves a large campaign along its widest factor, which keeps the work linear in its size."""
    if len(rows) <= _CURVES_A_BLOCK:
        yield rows
        return
    widest = points[rows, :-1].std(axis=0).argmax()
    for half in np.array_split(rows[points[rows, widest].argsort(kind="stable")], 2):
        yield from _blocks(points, half)


def _covariance(points: np.ndarray, settings: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The matrix, and its derivative in each setting.

    The settings are the logs of the noise variance, the signal variance, and a weight for each
    column. The last column numbers the samples, which are only the same or different.
    """
    noise, signal, *weights = np.exp(settings)
    gaps = [np.subtract.outer(column, column) ** 2 for column in points.T]
    gaps[-1] = np.minimum(gaps[-1], 1)
    parts = [weight * gap for weight, gap in zip(weights, gaps, strict=True)]
    distance = np.sqrt(sum(parts))
    decay = signal * np.exp(-distance)
    matern, nugget = decay * (1 + distance), noise * np.eye(len(points))
    trend = _TREND_VARIANCE * (1 + points[:, :-1] @ points[:, :-1].T)
    return trend + matern + nugget, [nugget, matern, *(-0.5 * decay * part for part in parts)]


def _smooth_settings(points: np.ndarray) -> np.ndarray:
    return np.log([0.03**2, 0.1, *[1] * points.shape[1]])


def _tune(points: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The settings of greatest marginal likelihood."""

    def cost(settings: np.ndarray) -> tuple[float, np.ndarray]:
        covariance, derivatives = _covariance(points, settings)
        precision, log_determinant = _inverse(covariance)
        weights = precision @ y
        pull = precision - np.outer(weights, weights)
        return y @ weights + log_determinant, np.array([np.sum(pull * d) for d in derivatives])

    start = _smooth_settings(points)
    bounds = np.log([(0.005**2, 10), (1e-4, 100), *[(1e-4, 50)] * points.shape[1]])
    options = {"maxiter": 40, "ftol": 1e-4}
    return optimize.minimize(cost, start, jac=True, bounds=bounds, options=options).x


def _inverse(covariance: np.ndarray) -> tuple[np.ndarray, float]:
    """The inverse and the log of the determinant."""
    factor = linalg.cho_factor(covariance)
    inverse = linalg.cho_solve(factor, np.eye(len(covariance)))
    return inverse, 2 * float(np.log(factor[0].diagonal()).sum())
