"""Reading a model folder's `held_out.csv`: its training curves, each predicted without itself."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from rheopump.errors import InputError
from rheopump.lab.campaign import Curve

HELD_OUT = "held_out.csv"
_READINGS = (
    "shear_rate_1_s",
    "shear_stress_pa",
    "predicted_stress_pa",
    "predicted_stress_pa_low",
    "predicted_stress_pa_high",
)


@dataclass(frozen=True, kw_only=True)
class HeldOutCurve(Curve):
    predicted_pa: np.ndarray
    """At each reading, by a model fitted without any curve of this condition."""
    inside: np.ndarray
    """Whether each reading lay in that model's 90 % interval."""

    def error_pct(self, predicted_pa: np.ndarray) -> float:
        return 100 * float(np.abs(predicted_pa / self.shear_stress_pa - 1).mean())


def read_held_out(folder: Path, manifest: dict[str, Any]) -> list[HeldOutCurve]:
    """No hash covers the file, so it must give the error that the manifest states."""
    path, factors = folder / HELD_OUT, manifest["factors"]
    cure = "Copy the whole folder again, or train a new one."
    identity = ("curve_id", "sample", "origin", *factors)
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            groups = groupby(csv.DictReader(file), lambda row: [row[key] for key in identity])
            curves = [_curve(list(rows), factors) for _, rows in groups]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {cure}") from error
    except (KeyError, TypeError, ValueError, csv.Error):
        curves = []
    errors = [curve.error_pct(curve.predicted_pa) for curve in curves]
    stated = manifest["validation"]["rheology"]["grouped_error_pct"]
    if not (curves and np.isclose(np.mean(errors), stated, rtol=1e-9, atol=1e-9)):
        raise InputError(f"{path} is truncated or altered: it disagrees with model.json. {cure}")
    return curves


def joined(curves: Sequence[HeldOutCurve], name: str) -> np.ndarray:
    """One attribute of every curve, end to end, with one entry a reading."""
    return np.concatenate(
        [np.broadcast_to(getattr(curve, name), curve.shear_rate_1_s.shape) for curve in curves]
    )


def _curve(rows: list[dict[str, str]], factors: Sequence[str]) -> HeldOutCurve:
    readings = np.array([[float(row[name]) for row in rows] for name in _READINGS])
    rate, stress, predicted, low, high = readings
    if not (readings[:3] > 0).all():
        raise ValueError("Rates and stresses are above zero.")
    return HeldOutCurve(
        name=rows[0]["curve_id"],
        sample=rows[0]["sample"] or None,
        factors={name: float(rows[0][name]) for name in factors},
        measured=rows[0]["origin"] == "measured",
        shear_rate_1_s=rate,
        shear_stress_pa=stress,
        predicted_pa=predicted,
        inside=(low <= stress) & (stress <= high),
    )
