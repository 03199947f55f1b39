"""The best points of a grid of flows, found exactly by branch and bound.

Sources are fixed one after another. Dynamic programming over the flow still owed tells each
partial plan the least that the other sources can add, and whether they can still put the solids
right. Nearly all of the grid is ruled out unseen.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from rheopump.plant.station.case import Window
from rheopump.plant.station.objectives import Objective
from rheopump.plant.station.options import Clock

_FLOW_BUCKETS = 2048
_FIRST_BATCH, _LARGEST_BATCH_CELLS = 32, 400_000


class Grid(NamedTuple):
    """Tables with one source a row and one level a column. Level 0 is off, and NaN is barred."""

    flow_m3_h: np.ndarray
    figures: np.ndarray
    """The objective's quantity."""
    solids_pct: np.ndarray
    boxes: np.ndarray | None = None
    """If given: for each source and level, packed bits. A plan's levels must share one."""


class _Partial(NamedTuple):
    """Partial plans, one a row."""

    levels: np.ndarray
    sums: np.ndarray
    """Of the terms, and of the two solids excesses."""
    buckets: np.ndarray
    to_start: np.ndarray
    boxes: np.ndarray


def best_points(
    grid: Grid, window: Window, objective: Objective, keep: int, clock: Clock
) -> tuple[np.ndarray, bool]:
    """The flows of the `keep` best plans, best first, and whether the search was completed."""
    search = _Search(grid, window, objective, keep, clock)
    search.run()
    return search.at(grid.flow_m3_h, search.best), search.complete


class _Search:
    def __init__(
        self, grid: Grid, window: Window, objective: Objective, keep: int, clock: Clock
    ) -> None:
        self.grid, self.window, self.objective = grid, window, objective
        self.keep, self.clock = keep, clock
        self.count, width = grid.flow_m3_h.shape
        self.on = np.arange(width) > 0
        self.running = self.on & np.isfinite(grid.figures) & (grid.flow_m3_h < 2 * window.most_flow)
        self.flow = np.where(self.running, grid.flow_m3_h, 0.0)
        self.allowed = [np.flatnonzero(row | ~self.on) for row in self.running]
        self.excess = window.solids_excess(grid.solids_pct)[:, :, None] * self.flow
        self.bucket_size = window.most_flow / _FLOW_BUCKETS
        self.buckets = np.rint(self.flow / self.bucket_size).astype(int)
        every = np.ones((self.count, width, 1), dtype=np.uint8)
        self.boxes = every if grid.boxes is None else grid.boxes
        self.best = np.zeros((0, self.count), dtype=np.int16)
        self.scores = np.zeros(0)
        self.complete = True

    def at(self, table: np.ndarray, levels: np.ndarray) -> np.ndarray:
        return table[np.arange(self.count), levels]

    def run(self) -> None:
        if not self.running.any():
            return
        self._offer_single_pumps()
        most = int(self.running.any(axis=1).sum())
        self.least_excess = [self._least_to_come(excess, most) for excess in self.excess]
        counts = [n for n in range(2, most + 1) if np.isfinite(self.least_excess[0][0][n, 0])]
        tables = self.objective.lower_terms(np.where(self.running, self.grid.figures, np.nan))
        branches = []
        for count in counts:
            for table in tables:
                relaxed = self._relax(np.where(self.running, table, 0.0), count)
                if relaxed is None or self._out_of_time():
                    break
                branches.append((relaxed[0] / self.objective.divisor(count), count, relaxed[1]))
        for bound, count, terms in sorted(branches, key=lambda branch: branch[0]):
            if bound >= self._ceiling() or self._out_of_time():
                return
            self.terms, self.divisor = terms, self.objective.divisor(count)
            self.least_terms = self._least_to_come(terms, count)
            every = np.full((1, self.boxes.shape[-1]), 255, dtype=np.uint8)
            no_levels = np.zeros((1, 0), dtype=np.int16)
            start = _Partial(no_levels, np.zeros((1, 3)), np.array([0]), np.array([count]), every)
            self._descend(start)

    def _out_of_time(self) -> bool:
        self.complete = self.complete and self.clock.seconds_left > 0
        return not self.complete

    def _ceiling(self) -> float:
        """The score that a plan must beat to be kept."""
        if len(self.scores) < self.keep:
            return np.inf
        worst = self.scores[-1]
        return -np.inf if self.objective.is_spread and worst < 1e-18 else worst

    def _offer_single_pumps(self) -> None:
        """One pump has no spread, so no sum of terms describes it."""
        sources, levels = np.nonzero(self.running)
        plans = np.zeros((len(sources), self.count), dtype=np.int16)
        plans[np.arange(len(sources)), sources] = levels
        self._offer(plans[np.bitwise_and.reduce(self.at(self.boxes, plans), axis=1).any(axis=1)])

    def _offer(self, plans: np.ndarray) -> None:
        plans = plans[self.window.holds(self.at(self.flow, plans), self.grid.solids_pct)]
        scores = self.objective.score(self.at(self.grid.figures, plans), plans > 0)
        better = scores < self._ceiling()
        if better.any():
            # A plan can be reached through more than one table of terms.
            plans, first = np.unique(np.vstack([self.best, plans[better]]), True, axis=0)
            scores = np.concatenate([self.scores, scores[better]])[first]
            order = np.argsort(scores, kind="stable")[: self.keep]
            self.best, self.scores = plans[order], scores[order]

    def _relax(self, terms: np.ndarray, count: int) -> tuple[float, np.ndarray] | None:
        """A linear programme's bound, and the terms with its prices on the solids added.

        Excesses are never positive in a valid plan, so the priced terms still bound it from below.
        """
        sources, _ = np.nonzero(self.running)
        flow, scale = self.flow[self.running], np.abs(terms).max() or 1.0
        one_level_each = sources == np.arange(self.count)[:, None]
        result = linprog(
            terms[self.running] / scale,
            A_ub=np.vstack([self.excess[:, self.running], flow, -flow, one_level_each]),
            b_ub=[0, 0, self.window.most_flow, -self.window.least_flow, *[1] * self.count],
            A_eq=np.ones((1, len(flow))),
            b_eq=[count],
        )
        if result.status == 2:
            return None
        if result.status != 0:
            return -np.inf, terms
        prices = np.maximum(-result.ineqlin.marginals[:2], 0.0) * scale
        return (result.fun - 1e-6) * scale, terms + np.tensordot(prices, self.excess, 1)

    def _least_to_come(self, terms: np.ndarray, most: int) -> list[np.ndarray]:
        """For each depth: the least sum of the later terms, by pumps to start and buckets used."""
        # Each source's flow is rounded by up to half a bucket.
        slack = self.count / 2 + 1e-3
        size = _FLOW_BUCKETS + int(slack) + 1
        last = np.full((most + 1, size), np.inf)
        last[0, np.arange(size) >= self.window.least_flow / self.bucket_size - slack] = 0.0
        tables = [last]
        for source in reversed(range(self.count)):
            later, table = tables[0], tables[0].copy()
            rows = min(most, self.count - source)
            for level in self.allowed[source][1:]:
                if (shift := self.buckets[source, level]) < size:
                    part = table[1 : rows + 1, : size - shift]
                    np.minimum(part, later[:rows, shift:] + terms[source, level], out=part)
            tables.insert(0, table)
        return tables

    def _descend(self, parents: _Partial) -> None:
        children, bounds = self._children(parents)
        if children.levels.shape[1] == self.count:
            self._offer(children.levels)
            return
        order = np.argsort(bounds)
        # Small batches first: the plans that they find prune the rest.
        start, size = 0, _FIRST_BATCH
        while start < len(order) and not self._out_of_time():
            batch = order[start : start + size]
            batch = batch[bounds[batch] < self._ceiling()]
            if len(batch) == 0:
                return
            self._descend(_Partial(*(field[batch] for field in children)))
            start, size = start + size, min(4 * size, _LARGEST_BATCH_CELLS // len(self.on))

    def _children(self, parents: _Partial) -> tuple[_Partial, np.ndarray]:
        """Each partial plan with each level of the next source that could still win."""
        source = parents.levels.shape[1]
        least = self.least_terms[source + 1]
        levels = self.allowed[source]
        buckets = parents.buckets[:, None] + self.buckets[source, levels]
        to_start = parents.to_start[:, None] - self.on[levels]
        inside = (buckets < least.shape[1]) & (to_start >= 0)
        to_come = least[to_start * inside, buckets * inside]
        bounds = (parents.sums[:, :1] + self.terms[source, levels] + to_come) / self.divisor
        rows, columns = np.nonzero(inside & (bounds < self._ceiling()))

        levels, bounds = levels[columns], bounds[rows, columns]
        buckets, to_start = buckets[rows, columns], to_start[rows, columns]
        added = np.vstack([self.terms[source], self.excess[:, source]]).T
        sums = parents.sums[rows] + added[levels]
        boxes = parents.boxes[rows] & self.boxes[source, levels]
        alive = boxes.any(axis=1)
        for excess, tables in zip(sums.T[1:], self.least_excess, strict=True):
            alive &= excess + tables[source + 1][to_start, buckets] <= 1e-9 * self.window.most_flow
        chosen = np.column_stack([parents.levels[rows[alive]], levels[alive]]).astype(np.int16)
        children = _Partial(chosen, sums[alive], buckets[alive], to_start[alive], boxes[alive])
        return children, bounds[alive]
