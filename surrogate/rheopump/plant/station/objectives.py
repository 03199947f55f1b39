"""The five objectives, and the sums over single pumps that stand in for them in a search."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

_QUANTITIES = {
    "power": "power_kw",
    "efficiency": "efficiency",
    "flow-spread": "flow_m3_h",
    "speed-spread": "speed_rpm",
    "power-spread": "power_kw",
}
_CENTRES = 16


@dataclass(frozen=True)
class Objective:
    """Arrays of plans hold one source a column; tables of levels hold one source a row."""

    name: str
    about: Literal["mean", "shares"] | float
    available_m3_h: np.ndarray

    @property
    def quantity(self) -> str:
        """The figure of each pump that is judged."""
        return _QUANTITIES[self.name]

    @property
    def is_spread(self) -> bool:
        return self.name.endswith("-spread")

    def value(self, figures: np.ndarray, running: np.ndarray) -> np.ndarray:
        """Total power, mean efficiency, or the standard deviation over the running pumps."""
        score = self.score(figures, running)
        return np.sqrt(score) if self.is_spread else np.abs(score)

    def score(self, figures: np.ndarray, running: np.ndarray) -> np.ndarray:
        """Smooth, and lower is better: a spread's variance, and efficiency with a minus sign."""
        figures, count = np.where(running, figures, 0.0), running.sum(axis=-1)
        if self.name == "power":
            return figures.sum(axis=-1)
        if self.name == "efficiency":
            return -figures.sum(axis=-1) / np.maximum(count, 1)
        squares = np.where(running, (figures - self.targets(figures, running)) ** 2, 0.0)
        return np.where(count > 1, squares.sum(axis=-1) / np.maximum(count - 1, 1), 0.0)

    def targets(self, figures: np.ndarray, running: np.ndarray) -> np.ndarray:
        """What a spread measures each pump against."""
        if not isinstance(self.about, str):
            return np.full(figures.shape, self.about)
        total = (figures * running).sum(axis=-1, keepdims=True)
        weight = (self._weights * running).sum(axis=-1, keepdims=True)
        return self._weights * total / np.where(weight > 0, weight, 1.0)

    def divisor(self, count: int) -> int:
        """With `count` pumps running, the score is a sum over them divided by this."""
        return 1 if self.name == "power" else count - self.is_spread

    def terms(self, figures: np.ndarray, targets: np.ndarray | float) -> np.ndarray:
        """The terms of that sum."""
        if self.is_spread:
            return (figures - targets) ** 2
        return -figures if self.name == "efficiency" else figures

    def lower_terms(self, table: np.ndarray) -> list[np.ndarray]:
        """Tables of terms such that, for any plan, one of them sums to no more than its own.

        A spread's centre depends on the whole plan, so its range is cut into cells. If the
        least-squares centre c lies within h of a cell's middle m, then for weights w,
        Σ(x − c·w)² = Σ(x − m·w)² − Σ(c − m)²·w² ≥ Σ[(x − m·w)² − h²·w²].
        """
        if not (self.is_spread and isinstance(self.about, str)):
            return [self.terms(table, 0.0 if isinstance(self.about, str) else self.about)]
        weights = np.where(self._weights > 0, self._weights, 1.0)[:, None]
        ratios = table / weights
        # Equal shares of the levels, so that cells are narrow where plans are dense.
        edges = np.nanquantile(ratios, np.linspace(0, 1, _CENTRES + 1))
        cells = zip((edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2, strict=True)
        return [(table - middle * weights) ** 2 - (half * weights) ** 2 for middle, half in cells]

    @property
    def _weights(self) -> np.ndarray:
        return self.available_m3_h if self.about == "shares" else np.ones_like(self.available_m3_h)
