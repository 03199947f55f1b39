"""How a correlation says that it is used outside its range of validity."""

from typing import TypeAlias

import numpy as np

from rheopump.physics.arrays import Array

Breaches: TypeAlias = dict[str, Array]
"""Each limit as a phrase, such as "bore outside 0.1 to 0.15 m", and the rows that are past it."""


def outside(label: str, value: Array, low: float, high: float, unit: str = "") -> Breaches:
    return {f"{label} outside {low:g} to {high:g} {unit}".rstrip(): (value < low) | (value > high)}


def breached(breaches: Breaches) -> list[str]:
    """The limits that any row is past.

    >>> breached({"too slow": True, "too fast": False})
    ['too slow']
    """
    return [limit for limit, rows in breaches.items() if np.any(rows)]
