"""The flows that each pump can deliver, and the limit that ends each range of them."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rheopump.plant.station.hydraulics import PUMP_LIMITS, Station

_SAMPLES = 49
# Each round narrows the place of a limit 32-fold.
_SECTIONS, _ROUNDS = 33, 8


class Range(NamedTuple):
    source: int
    low: float
    high: float
    low_limit: str
    high_limit: str


class Reach(NamedTuple):
    ranges: list[Range]
    idle: dict[int, str]
    """The limit that keeps each source with no range from running."""


def reach(station: Station, trunk_pa: float, most_useful_flow: float = np.inf) -> Reach:
    """Where each pump is inside all of its limits, against a given trunk pressure."""
    least = station.least_flow
    most = np.minimum(station.most_flow, np.maximum(least, most_useful_flow))
    sources = np.flatnonzero((least <= most) & (most > 0))
    samples = np.linspace(least[sources], most[sources], _SAMPLES, axis=-1)
    rows, cuts, limits = edges(
        lambda row, flows: station.duty(sources[row], flows, trunk_pa).margins, samples
    )

    pieces = []
    for source in sources.tolist():
        own = sources[rows] == source
        ends = [
            (least[source], "min_flow_m3_h"),
            *sorted(zip(cuts[own], (PUMP_LIMITS[i] for i in limits[own]), strict=True)),
            (most[source], station.case.source[source].most_flow_limit),
        ]
        pieces += [Range(source, a, b, low, high) for (a, low), (b, high) in pairwise(ends)]
    middles = np.array([(piece.low + piece.high) / 2 for piece in pieces])
    duty = station.duty(np.array([piece.source for piece in pieces], int), middles, trunk_pa)
    ranges = [piece for piece, possible in zip(pieces, duty.possible, strict=True) if possible]

    idle = dict.fromkeys(range(station.count), "")
    for piece, margins in reversed(list(zip(pieces, duty.margins, strict=True))):
        idle[piece.source] = _broken_limit(margins)
    for source in {piece.source for piece in ranges}:
        del idle[source]
    return Reach(
        ranges, {i: name or station.case.source[i].most_flow_limit for i, name in idle.items()}
    )


def edges(
    margins_at: Callable[[np.ndarray, np.ndarray], np.ndarray], samples: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, value and limit of each place where a limit starts or stops holding.

    `margins_at` takes row numbers and values. Each limit is followed alone, so a range narrower
    than the samples' spacing is still found. The limit is -1 where the margins turn to NaN.
    """
    holds = margins_at(np.arange(len(samples))[:, None], samples) >= 0
    rows, cells, limits = np.nonzero(holds[:, 1:] != holds[:, :-1])
    starts_inside = holds[rows, cells, limits]
    inside, outside = samples[rows, cells + ~starts_inside], samples[rows, cells + starts_inside]
    if len(rows) == 0:
        return rows, inside, limits
    each = np.arange(len(rows))
    for _ in range(_ROUNDS):
        values = np.linspace(inside, outside, _SECTIONS, axis=-1)
        margins = margins_at(rows[:, None], values)[each, :, limits]
        first_out = np.clip(np.argmin(margins >= 0, axis=1), 1, None)
        inside, outside = values[each, first_out - 1], values[each, first_out]
    return rows, inside, np.where(np.isnan(margins[each, first_out]), -1, limits)


def _broken_limit(margins: np.ndarray) -> str:
    return PUMP_LIMITS[-1 if np.isnan(margins).any() else int(np.argmin(margins))]
