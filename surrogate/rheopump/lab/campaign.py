"""A lab campaign: flow curves, each measured at one setting of the factors."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Curve:
    """Readings at one condition, replicates included. Rates and stresses are all above zero."""

    name: str
    sample: str | None
    factors: dict[str, float]
    shear_rate_1_s: np.ndarray
    shear_stress_pa: np.ndarray
    measured: bool
    """False if the points were calculated from parameters that someone else had fitted."""


@dataclass(frozen=True, kw_only=True)
class Campaign:
    curves: tuple[Curve, ...]
    factors: tuple[str, ...]
    files: tuple[Path, ...]
    notes: tuple[str, ...] = ()
    """What was left out, converted or assumed while reading."""
