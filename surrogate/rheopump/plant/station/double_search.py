"""Hernández Ramírez's double discrete search: a grid, then sub-grids around its best points."""

import math

import numpy as np

from rheopump.errors import InputError
from rheopump.plant.station.grid_search import Grid, best_points
from rheopump.plant.station.hydraulics import Station
from rheopump.plant.station.objectives import Objective
from rheopump.plant.station.options import MAX_LEVELS, Clock, StationOptions
from rheopump.plant.station.plans import Found, even_plan, ranked

# A shared trunk ties the pumps together. Up to this many plans are then all worked out in full.
_MOST_LISTED = 20_000
_TRUNK_ROUNDS, _TRUNK_SHORTLIST = 3, 1000


def grid_levels(station: Station, options: StationOptions) -> tuple[list[np.ndarray], np.ndarray]:
    """The flows at which each source may run, besides off, and the step between them."""
    levels, steps = [], []
    for source, least in zip(station.case.source, station.least_flow, strict=True):
        low, high = source.min_flow_m3_h, source.most_flow
        if (step := options.step_m3_h) is None:
            flows, spacing = np.linspace(low, high, options.levels - (low > 0), retstep=True)
        elif (high - low) / step > MAX_LEVELS:
            raise InputError(
                f"A step of {step:g} m3/h gives source '{source.name}' over {MAX_LEVELS} levels, "
                "which is the limit. Take a longer step."
            )
        else:
            multiples = np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
            flows, spacing = np.clip(step * multiples, low, high), np.float64(step)
        levels.append(np.unique(flows[(flows > 0) & (flows >= least) & (flows <= high)]))
        steps.append(max(float(spacing), 0.0))
    return levels, np.array(steps)


def double_search(
    station: Station, first: Objective, second: Objective, options: StationOptions, clock: Clock
) -> Found:
    levels, steps = grid_levels(station, options)
    wanted = 1 + options.alternatives
    coarse = search_grid(station, first, levels, max(options.refine_best, wanted), clock)
    if options.refine_best == 0 or len(coarse.plans) == 0:
        return coarse
    centres = coarse.plans[: options.refine_best]
    levels, boxes = _sub_grids(station, centres, steps, options.refine_levels)
    fine = search_grid(station, second, levels, wanted, clock, boxes, guess=centres[0])
    exact = coarse.optimality == fine.optimality == "grid"
    plans = ranked(station, second, [*fine.plans, *centres])
    return Found(plans, "grid" if exact else "heuristic")


def search_grid(
    station: Station,
    objective: Objective,
    levels: list[np.ndarray],
    keep: int,
    clock: Clock,
    boxes: np.ndarray | None = None,
    guess: np.ndarray | None = None,
) -> Found:
    """The `keep` best plans on one grid."""
    flows = np.full((station.count, 1 + max(map(len, levels))), np.nan)
    for row, running in zip(flows, levels, strict=True):
        row[: 1 + len(running)] = [0.0, *running]

    def search(figures: np.ndarray, goal: Objective, count: int) -> tuple[np.ndarray, bool]:
        grid = Grid(flows, figures, station.solids_pct, boxes)
        return best_points(grid, station.window, goal, count, clock)

    def figures_against(trunk_pa: float) -> np.ndarray:
        duty = station.duty(np.arange(station.count)[:, None], flows, trunk_pa)
        return np.where(duty.possible, getattr(duty.point, objective.quantity), np.nan)

    if not station.case.shared_trunk:
        plans, complete = search(figures_against(0.0), objective, keep)
        return Found(ranked(station, objective, plans), "grid" if complete else "heuristic")

    # When every level costs nothing, the search lists the plans that meet the demand.
    plans, complete = search(0 * flows, Objective("power", "mean", station.available), _MOST_LISTED)
    if complete and len(plans) < _MOST_LISTED:
        return Found(ranked(station, objective, plans)[:keep], "grid")
    plans = plans[:0]
    guess = even_plan(station) if guess is None else guess
    for _ in range(_TRUNK_ROUNDS):
        figures = figures_against(float(station.trunk_pa(guess)))
        shortlist, _ = search(figures, objective, _TRUNK_SHORTLIST)
        plans = ranked(station, objective, [*plans, *shortlist])[:keep]
        guess = next(iter([*plans, *shortlist]), guess)
    return Found(plans, "heuristic")


def _sub_grids(
    station: Station, centres: np.ndarray, steps: np.ndarray, points: int
) -> tuple[list[np.ndarray], np.ndarray]:
    """Sub-grids reaching one step either side of each centre, as one grid with a bit for each.

    A pump that is off at a centre stays off around it.
    """
    offsets = np.linspace(-1, 1, points)
    levels, members = [], np.zeros((station.count, 1 + len(centres) * points, len(centres)), bool)
    for source, (centre, step) in enumerate(zip(centres.T, steps, strict=True)):
        flows = centre[:, None] + step * offsets
        clipped = np.clip(flows, station.least_flow[source], station.most_flow[source])
        valid = (centre[:, None] > 0) & (np.abs(flows - clipped) <= 1e-9 * step)
        # Neighbouring sub-grids share points, but for rounding.
        keys = np.rint(clipped[valid] * 1e7)
        _, first, level = np.unique(keys, return_index=True, return_inverse=True)
        levels.append(clipped[valid][first])
        members[source, 1 + level, np.nonzero(valid)[0]] = True
        members[source, 0] = centre == 0
    return levels, np.packbits(members[:, : 1 + max(map(len, levels))], axis=-1)
