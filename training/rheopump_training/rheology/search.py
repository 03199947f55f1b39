"""Validating every candidate on a campaign, and keeping the best."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rheopump.errors import InputError
from rheopump.plant.slurry import Densities
from rheopump_training.learners import LAW, Candidate
from rheopump_training.progress import Progress, silent
from rheopump_training.rheology.baselines import baselines
from rheopump_training.rheology.dataset import Dataset
from rheopump_training.rheology.fitting import MIN_CONDITIONS_TO_LEARN, Fitter
from rheopump_training.rheology.intervals import calibrate_interval
from rheopump_training.rheology.surrogate import RheologySurrogate
from rheopump_training.rheology.validation import (
    Readings,
    error_after_choosing_pct,
    held_out_parameters,
    splits,
)

CANDIDATES = (
    LAW,
    *(Candidate("kriging", {"smoothness": nu}) for nu in (0.5, 1.5, 2.5)),
    *(Candidate("xgboost", {"depth": depth}) for depth in (2, 4)),
    *(Candidate("upd", {"power": q, "rounding": d}) for q, d in ((1, 0.0), (1, 0.2), (3, 0.0))),
)
# For each way of holding out, the τ0, K and n predicted for every curve while it was held out.
HeldOut = dict[str, np.ndarray]


@dataclass(frozen=True, kw_only=True)
class RheologyResult:
    surrogate: RheologySurrogate
    data: Dataset
    winner: Candidate
    candidates: tuple[Candidate, ...]
    validation: dict[str, Any]
    held_out: dict[str, Any]
    """A table of every reading, with the winner's prediction from the grouped folds."""
    notes: list[str]


def train_rheology(
    data: Dataset,
    densities: Densities | None,
    *,
    learner: str | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> RheologyResult:
    fitter = Fitter(ranges=data.ranges(), densities=densities, seed=seed)
    folds, readings = splits(data, seed), Readings.of(data)
    candidates, notes = _candidates(data, learner)
    held_out: dict[str, HeldOut] = {candidate.name: {} for candidate in candidates}
    jobs = [(candidate, scheme) for candidate in candidates for scheme in folds]
    for candidate, scheme in progress(jobs, "Validating rheology models"):
        predict = partial(_predict, fitter, candidate, candidate.learner == "kriging")
        held_out[candidate.name][scheme] = held_out_parameters(data, folds[scheme], predict)

    eligible = [c for c in candidates if c.learner == learner] or candidates
    errors = np.array([readings.errors_pct(held_out[c.name]["grouped"]) for c in eligible])
    winner = eligible[int(np.argmin(errors.mean(axis=1)))]
    if winner.learner != "kriging":
        predict = partial(_predict, fitter, winner, True)
        held_out[winner.name] = {s: held_out_parameters(data, f, predict) for s, f in folds.items()}
    best = held_out[winner.name]
    fitted = fitter.with_variance(data, fitter.fit(data, winner))
    scaled, law = fitted.scaled(data.x.T).T, held_out[LAW.name]["grouped"]
    interval, widths = calibrate_interval(fitted.interval.variance, data, scaled, folds, best, law)
    surrogate = fitted.model_copy(update={"interval": interval})
    validation = {
        "winner": winner.name,
        "curves": len(data.curves),
        "measured_curves": sum(curve.measured for curve in data.curves),
        **_errors(readings, best),
        "after_choosing_error_pct": error_after_choosing_pct(errors, folds["grouped"]),
        **_breakdown(data, readings, best, widths),
        "leaderboard": _leaderboard(data, readings, folds, held_out),
    }
    return RheologyResult(
        surrogate=surrogate,
        data=data,
        winner=winner,
        candidates=candidates,
        validation=validation,
        held_out=_table(data, readings, best["grouped"], widths["grouped"]),
        notes=notes + _notes(data, surrogate),
    )


def _candidates(data: Dataset, learner: str | None) -> tuple[tuple[Candidate, ...], list[str]]:
    count = len(set(data.conditions))
    if count < MIN_CONDITIONS_TO_LEARN:
        return (LAW,), [
            f"{count} conditions are too few for a learner, which needs "
            f"{MIN_CONDITIONS_TO_LEARN}. The model is the physical law alone."
        ]
    return tuple(c for c in CANDIDATES if learner is None or c.learner in (learner, "law")), []


def _predict(
    fitter: Fitter, candidate: Candidate, with_deviation: bool, train: Dataset, x: np.ndarray
) -> np.ndarray:
    """τ0, K, n and the uncalibrated standard deviation of ln τ."""
    fitted = fitter.fit(train, candidate)
    if with_deviation:
        fitted = fitter.with_variance(train, fitted)
    variance = fitted.interval.variance
    deviation = np.sqrt(variance(fitted.scaled(x.T))[0]) if variance else np.ones(len(x))
    return np.column_stack([*fitted.estimate(x.T).slurry[:3], deviation])


def _errors(readings: Readings, held_out: HeldOut) -> dict[str, float]:
    return {f"{s}_error_pct": float(readings.errors_pct(p).mean()) for s, p in held_out.items()}


def _leaderboard(
    data: Dataset, readings: Readings, folds: dict[str, np.ndarray], held_out: dict[str, HeldOut]
) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [
        {"model": name, "role": "candidate", **_errors(readings, predicted)}
        for name, predicted in held_out.items()
    ]
    for name, predict in baselines(data).items():
        # A polynomial with more terms than there are curves has no place in the table.
        with suppress(InputError):
            predicted = {s: held_out_parameters(data, f, predict) for s, f in folds.items()}
            rows.append({"model": name, "role": "baseline", **_errors(readings, predicted)})
    return sorted(rows, key=lambda row: row["grouped_error_pct"])


def _breakdown(
    data: Dataset, readings: Readings, best: HeldOut, widths: dict[str, np.ndarray]
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for scheme, width in widths.items():
        inside = readings.log_errors(best[scheme]) <= width[readings.curve]
        found[f"{scheme}_coverage_pct"] = 100 * float(inside.mean())
    errors = readings.errors_pct(best["grouped"])
    inside = readings.log_errors(best["grouped"]) <= widths["grouped"][readings.curve]
    measured = np.array([curve.measured for curve in data.curves])
    for kind, rows in (("measured", measured), ("calculated", ~measured)):
        if rows.any():
            found[f"{kind}_error_pct"] = float(errors[rows].mean())
            found[f"{kind}_coverage_pct"] = 100 * float(inside[rows[readings.curve]].mean())
    if (samples := data.samples) is not None:
        errors = readings.errors_pct(best["sample_out"])
        found["error_by_sample_pct"] = {
            str(name): float(errors[samples == name].mean()) for name in dict.fromkeys(samples)
        }
    return found


def _table(
    data: Dataset, readings: Readings, parameters: np.ndarray, widths: np.ndarray
) -> dict[str, Any]:
    curves = [data.curves[index] for index in readings.curve]
    predicted, ratio = readings.predicted(parameters), np.exp(widths[readings.curve])
    return {
        "curve_id": [curve.name for curve in curves],
        "sample": [curve.sample or "" for curve in curves],
        "origin": ["measured" if curve.measured else "calculated" for curve in curves],
        **dict(zip(data.factors, data.x[readings.curve].T, strict=True)),
        "shear_rate_1_s": readings.rate,
        "shear_stress_pa": readings.stress,
        "predicted_stress_pa": predicted,
        "predicted_stress_pa_low": predicted / ratio,
        "predicted_stress_pa_high": predicted * ratio,
    }


def _notes(data: Dataset, surrogate: RheologySurrogate) -> list[str]:
    notes = [
        f"{name} is {value:g} throughout, so its effect is unknown. Predictions assume that "
        "value, and any other is out of range."
        for name, value in data.constants.items()
    ]
    if surrogate.residual_weight < 1:
        notes.append(
            f"The learner's correction is scaled to {surrogate.residual_weight:.0%}, since in "
            "full it would let stress fall as solids rise."
        )
    if data.sample_factors:
        notes.append(
            f"{' and '.join(data.sample_factors)} only changed with the sample, so the effect "
            "cannot be told from anything else that differs between samples."
        )
    return notes
