"""The default method: a mixed-integer programme picks the pumps, and SLSQP trims their flows."""

from contextlib import suppress

import numpy as np

from rheopump.plant.station.double_search import grid_levels, search_grid
from rheopump.plant.station.hydraulics import Station
from rheopump.plant.station.objectives import Objective
from rheopump.plant.station.options import Clock, StationOptions
from rheopump.plant.station.plans import (
    EXACT_TIE,
    Found,
    best_of_each_set,
    even_plan,
    ranked,
    scores,
)
from rheopump.plant.station.polish import polish
from rheopump.plant.station.programme import Curve, OutOfWorkError, cheapest, without_concave_parts
from rheopump.plant.station.ranges import reach

PROVEN_GAP = 1e-3
# In m³/h, rpm or kW. Spreads that differ by less are not worth any power.
_SAME_SPREAD = 1e-3
# Up to this many sources, the grid is searched too and every plan is polished.
FEW_SOURCES = 8
_SEGMENTS = 32
_ROUNDS = 6
_NODES_A_ROUND = 50


class _Tables:
    """Each pump's duty over each of its ranges, against the trunk pressure of one plan."""

    def __init__(self, station: Station, plan: np.ndarray) -> None:
        self.station, self.plan, self.trunk_pa = station, plan, float(station.trunk_pa(plan))
        self.ranges = reach(station, self.trunk_pa, station.window.most_flow).ranges
        self.sources = np.array([each.source for each in self.ranges], dtype=int)
        self.few = len(set(self.sources)) <= FEW_SOURCES
        ends = [each.low for each in self.ranges], [each.high for each in self.ranges]
        self._tabulate(np.linspace(*ends, _SEGMENTS + 1, axis=-1))
        for _ in range(2):
            self._tabulate(self._evened_corners())

    def _tabulate(self, corners: np.ndarray) -> None:
        """Every other point is a corner of the programme's curves. The rest measure their error."""
        doubled = np.repeat(corners, 2, axis=1)
        self.flows = (doubled[:, 1:] + doubled[:, :-1]) / 2
        self.point = self.station.duty(self.sources[:, None], self.flows, self.trunk_pa).point
        power = self.point.power_kw
        self.overshoot = (power[:, :-2:2] + power[:, 2::2]) / 2 - power[:, 1::2]

    def _evened_corners(self) -> np.ndarray:
        """Corners that crowd where the power bends. A chord's error goes as its length squared."""
        corners = self.flows[:, ::2].copy()
        for row, need in zip(corners, np.sqrt(np.abs(np.nan_to_num(self.overshoot))), strict=True):
            share = np.cumsum([0.0, *(need + 0.3 * need.mean() + 1e-9)])
            row[:] = np.interp(np.linspace(0, share[-1], len(row)), share, row)
        return corners

    def curves(self, cost: np.ndarray) -> list[Curve]:
        # A gap in a range that its samples missed must not reach the solver.
        rows = zip(self.sources, self.flows[:, ::2], cost[:, ::2], strict=True)
        return [Curve(*row) for row in rows if np.isfinite(row[2]).all()]

    def power_curves(self) -> list[Curve]:
        """Lowered by what the straight segments overshoot, so that they bound the true power."""
        # At a kink, the most that a chord overshoots is up to twice that at its middle.
        padded = np.pad(2 * np.maximum(self.overshoot, 0.0), ((0, 0), (1, 1)))
        lowered = self.point.power_kw.copy()
        lowered[:, ::2] -= np.maximum(padded[:, 1:], padded[:, :-1])
        return self.curves(lowered + self._trunk_price()[self.sources, None] * self.flows)

    def _trunk_price(self) -> np.ndarray:
        """The kW that one more m³/h from each source costs all the pumps, through the trunk."""
        station, plan = self.station, self.plan
        if not station.case.shared_trunk:
            return np.zeros(station.count)
        nudge = 1e-4 * station.case.demand.flow_m3_h
        pressures = station.trunk_pa(plan + nudge * np.eye(station.count + 1, station.count, -1))
        power = station.duty(np.arange(station.count), plan, pressures[:, None]).point.power_kw
        return np.nansum(power[1:] - power[0], axis=1) / nudge

    def improving_curves(self, objective: Objective, plan: np.ndarray) -> list[Curve]:
        """Costs whose sum is lower than this plan's only for a better plan.

        A spread's centre is held at the plan's. Taking the score off each pump's term allows for
        the number of pumps that divides it (Dinkelbach's method).
        """
        if objective.name == "power":
            return self.power_curves()
        own = getattr(self.station.duty_of(plan).point, objective.quantity)
        targets = objective.targets(own, plan > 0)[self.sources, None]
        terms = objective.terms(getattr(self.point, objective.quantity), targets)
        return self.curves(terms - objective.score(own, plan > 0))


def continuous_search(
    station: Station,
    objective: Objective,
    options: StationOptions,
    clock: Clock,
    start: np.ndarray | None = None,
) -> Found:
    """The best plan for each of the best sets of running pumps. `start` is a plan that works."""
    tables = _Tables(station, even_plan(station) if start is None else start)
    separable_power = objective.name == "power" and not station.case.shared_trunk
    few = tables.few
    wanted = 1 + options.alternatives
    seeds, bound = [] if start is None else [start], None
    tried: list[np.ndarray] = []
    while len(tried) < wanted and (clock.seconds_left or not tried):
        curves = tables.power_curves()
        if tried and not tables.few:
            curves = without_concave_parts(curves)
        try:
            choice = cheapest(curves, station.solids_pct, station.window, clock, avoid=tried)
        except OutOfWorkError:
            if tried:
                break
            raise
        if choice is None:
            break
        if separable_power:
            if not tried and np.isfinite(tables.point.power_kw).all():
                bound = choice.bound
            seeds.append(choice.flows)
        else:
            seeds.append(_descend(tables, objective, choice.flows, tried, clock))
        tried.append(seeds[-1] > 0)

    optimality = "heuristic"
    if objective.is_spread:
        seeds += _lone_pumps(tables)
    if objective.name != "power" and few and seeds:
        on_grid = search_grid(station, objective, grid_levels(station, options)[0], 100, clock)
        seeds += list(best_of_each_set(on_grid.plans)[:wanted])
        optimality = on_grid.optimality
    if few or not separable_power:
        rough = best_of_each_set(ranked(station, objective, seeds))[: wanted + 2 if few else 1]
        seeds += [polish(station, objective, plan, clock) for plan in rough]
    tie = _SAME_SPREAD if objective.is_spread else EXACT_TIE
    plans = best_of_each_set(ranked(station, objective, seeds, tie))
    if len(plans):
        best = scores(station, objective, plans[:1])[0]
        closed = bound is not None and best - bound <= PROVEN_GAP * best
        if closed or (objective.is_spread and best < _SAME_SPREAD**2):
            return Found(plans, "proven", bound)
    return Found(plans, "grid" if optimality == "grid" else "heuristic", bound)


def _descend(
    tables: _Tables, objective: Objective, plan: np.ndarray, avoid: list[np.ndarray], clock: Clock
) -> np.ndarray:
    """Solves the programme again around each better plan, until none comes of it."""
    station = tables.station

    def judged(candidate: np.ndarray) -> tuple[float, np.ndarray]:
        score = scores(station, objective, candidate[None])[0]
        if np.isinf(score):
            # The trunk's pressure has moved, and taken a pump just past a limit.
            candidate = polish(station, objective, candidate, clock)
            score = scores(station, objective, candidate[None])[0]
        return score, candidate

    best, plan = judged(plan)
    with suppress(OutOfWorkError):
        for _ in range(_ROUNDS if tables.few or not avoid else 1):
            if clock.seconds_left == 0:
                break
            if station.case.shared_trunk:
                tables = _Tables(station, plan)
            curves, solids = tables.improving_curves(objective, plan), station.solids_pct
            curves = curves if tables.few else without_concave_parts(curves)
            choice = cheapest(
                curves, solids, station.window, clock, avoid=avoid, nodes=_NODES_A_ROUND
            )
            if choice is None:
                break
            score, candidate = judged(choice.flows)
            if np.isfinite(best) and score > best - 1e-4 * abs(best):
                break
            best, plan = score, candidate
    return plan


def _lone_pumps(tables: _Tables) -> list[np.ndarray]:
    """Each pump alone, as near the demand as it gets. One pump has no spread."""
    station = tables.station
    alone = np.eye(station.count)
    flow = station.case.demand.flow_m3_h
    return [alone[each.source] * np.clip(flow, each.low, each.high) for each in tables.ranges]
