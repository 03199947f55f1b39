"""Choosing pumps and flows by a mixed-integer linear programme, solved by HiGHS."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array

from rheopump.plant.station.case import Window
from rheopump.plant.station.options import Clock

_RELATIVE_GAP = 1e-4
_INFEASIBLE = 2


class Curve(NamedTuple):
    """A source's cost over one range of flows, straight between the points. Off costs nothing."""

    source: int
    flow_m3_h: np.ndarray
    cost: np.ndarray


class Choice(NamedTuple):
    flows: np.ndarray
    bound: float
    """No choice on these curves costs less."""


class OutOfWorkError(Exception):
    """The search stopped with neither a plan nor proof that there is none."""


def cheapest(
    curves: Sequence[Curve],
    solids_pct: np.ndarray,
    window: Window,
    clock: Clock,
    *,
    avoid: Sequence[np.ndarray] = (),
    nodes: int = 5000,
) -> Choice | None:
    """The flows of least cost, or None if there are none. `avoid` lists sets of running pumps.

    Each convex piece of a curve has one binary variable, and weights on its points that sum to it.
    """
    pieces = [piece for curve in curves for piece in _convex_pieces(curve)]
    if not pieces:
        return None
    count = len(solids_pct)
    piece_of_point = np.repeat(np.arange(len(pieces)), [len(piece.cost) for piece in pieces])
    source_of_piece = np.array([piece.source for piece in pieces])
    points, size = len(piece_of_point), len(piece_of_point) + len(pieces)
    weights, binaries = np.arange(points), np.arange(points, size)

    point_flows = np.concatenate([piece.flow_m3_h for piece in pieces])
    flows = csr_array((point_flows, (source_of_piece[piece_of_point], weights)), (count, size))
    running = csr_array((np.ones(len(pieces)), (source_of_piece, binaries)), (count, size))
    signs = np.where(np.arange(size) < points, 1.0, -1.0)
    links = csr_array((signs, (np.append(piece_of_point, binaries - points), np.arange(size))))
    rules = [LinearConstraint(links, 0, 0), LinearConstraint(running, 0, 1)]
    rules += [
        LinearConstraint(np.where(pumps, -1.0, 1.0) @ running, 1 - pumps.sum(), np.inf)
        for pumps in avoid
    ]

    def demand(within: Window) -> LinearConstraint:
        rows = np.vstack([np.ones(count), within.solids_excess(solids_pct)]) @ flows
        return LinearConstraint(
            rows, [within.least_flow, -np.inf, -np.inf], [within.most_flow, 0, 0]
        )

    cost = np.concatenate([*(piece.cost for piece in pieces), np.zeros(len(pieces))])
    scale = np.abs(cost).max() / 1e3 or 1.0
    result = milp(
        cost / scale,
        constraints=[*rules, demand(window)],
        integrality=np.arange(size) >= points,
        bounds=(0, 1),
        options={
            "mip_rel_gap": _RELATIVE_GAP,
            "node_limit": nodes,
            "time_limit": max(clock.seconds_left, 0.1),
        },
    )
    if result.status == _INFEASIBLE:
        return None
    if result.x is None:
        raise OutOfWorkError

    # A binary may be 1e-6 off. Fixing them and solving again puts the flows inside their limits.
    chosen = np.rint(result.x[binaries])
    fixed = (np.append(np.zeros(points), chosen), np.append(chosen[piece_of_point], chosen))
    for within in (window.inset(), window):
        exact = milp(cost / scale, constraints=[rules[0], demand(within)], bounds=fixed)
        if exact.x is not None:
            break
    plan, delivered = np.zeros(count), flows @ (result.x if exact.x is None else exact.x)
    for piece in (pieces[index] for index in np.flatnonzero(chosen)):
        plan[piece.source] = np.clip(delivered[piece.source], *piece.flow_m3_h[[0, -1]])
    return Choice(plan, result.mip_dual_bound * scale)


def without_concave_parts(curves: Sequence[Curve]) -> list[Curve]:
    """A far smaller programme. Few pumps of a good plan run where their cost bends downward."""
    kept = []
    for curve in curves:
        kept += [piece for piece in _convex_pieces(curve) if len(piece.cost) > 2] or [curve]
    return kept


def _convex_pieces(curve: Curve) -> list[Curve]:
    """The curve, cut wherever it bends downward."""
    rise, run = np.diff(curve.cost), np.diff(curve.flow_m3_h)
    bends = np.flatnonzero(rise[1:] * run[:-1] < rise[:-1] * run[1:]) + 1
    return [
        Curve(curve.source, curve.flow_m3_h[start : end + 1], curve.cost[start : end + 1])
        for start, end in pairwise([0, *bends, len(curve.cost) - 1])
    ]
