"""What a search hands back, and the check that every plan passes first."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from rheopump.plant.station.hydraulics import Station
from rheopump.plant.station.objectives import Objective

EXACT_TIE = 1e-10


class Found(NamedTuple):
    plans: np.ndarray
    """Best first, one a row. There may be none."""
    optimality: Literal["proven", "grid", "heuristic"]
    bound_kw: float | None = None
    """No plan at all takes less power."""


def scores(station: Station, objective: Objective, plans: np.ndarray) -> np.ndarray:
    """Each plan's score by the exact physics: infinite if it breaks a limit or the demand."""
    duty = station.duty_of(plans)
    score = objective.score(getattr(duty.point, objective.quantity), plans > 0)
    return np.where(station.meets(plans, duty), score, np.inf)


def ranked(
    station: Station,
    objective: Objective,
    plans: Sequence[np.ndarray] | np.ndarray,
    tie: float = EXACT_TIE,
) -> np.ndarray:
    """The distinct plans that pass the exact physics, best first. Less power breaks a tie."""
    distinct = np.unique(np.reshape(plans, (-1, station.count)), axis=0)
    duty = station.duty_of(distinct)
    score = objective.score(getattr(duty.point, objective.quantity), distinct > 0)
    steps = np.rint((np.sqrt(score) if objective.is_spread else score) / tie)
    order = np.lexsort((duty.point.power_kw.sum(axis=-1), steps))
    return distinct[order][station.meets(distinct, duty)[order]]


def best_of_each_set(plans: np.ndarray) -> np.ndarray:
    """Of ranked plans, the first for each set of running pumps."""
    return plans[np.sort(np.unique(plans > 0, axis=0, return_index=True)[1])]


def even_plan(station: Station) -> np.ndarray:
    """The demand shared out by capacity: a first guess at what a trunk will carry."""
    capacity = station.most_flow
    return capacity * min(station.case.demand.flow_m3_h / (capacity.sum() or 1.0), 1.0)
