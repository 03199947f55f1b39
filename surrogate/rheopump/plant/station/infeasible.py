"""When no plan meets the demand: the limits that bind, and the nearest demand that can be met."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from rheopump.errors import NotMetError
from rheopump.plant.station.case import Window
from rheopump.plant.station.hydraulics import Station
from rheopump.plant.station.options import Clock
from rheopump.plant.station.plans import even_plan
from rheopump.plant.station.programme import Curve, OutOfWorkError, cheapest
from rheopump.plant.station.ranges import Reach, reach

_TRUNK_BISECTIONS = 16


class InfeasibleError(NotMetError):
    """`details` holds what the message says, ready for JSON."""

    def __init__(self, message: str, details: dict[str, Any]) -> None:
        super().__init__(message)
        self.details = {"feasible": False, "message": message, **details}


class Nearest(NamedTuple):
    plan: np.ndarray
    reach: Reach
    keeps: str | None
    """The part of the demand that it still meets."""


class _Concession(NamedTuple):
    """A wider demand, and each source's cost a m³/h, which draws a plan toward the real one."""

    window: Window
    price: np.ndarray
    keeps: str | None


def nearest_plans(station: Station, clock: Clock) -> list[Nearest]:
    """The nearest flow at the demanded solids, and the nearest solids at the demanded flow.

    If there is neither, the nearest flow at any solids. Each is checked with the exact physics.
    """
    window, solids, flow = station.window, station.solids_pct, station.case.demand.flow_m3_h
    one, reach_at = np.ones(station.count), cache(partial(reach, station))

    def other_flows(within: Window, keeps: str | None) -> list[_Concession]:
        lower = within._replace(least_flow=station.least_flow[station.least_flow > 0].min() / 2)
        higher = within._replace(most_flow=max(station.most_flow.sum(), within.most_flow))
        return [_Concession(lower, -one, keeps), _Concession(higher, one, keeps)]

    def closest(concessions: list[_Concession], miss: Callable[..., float]) -> list[Nearest]:
        found = [
            each for c in concessions if (each := _concede(station, c, reach_at, clock)) is not None
        ]
        return sorted(found, key=lambda each: miss(each.plan))[:1]

    def flow_miss(plan: np.ndarray) -> float:
        return abs(plan.sum() - flow)

    def solids_miss(plan: np.ndarray) -> float:
        return abs(plan @ solids / plan.sum() - station.case.demand.solids_pct)

    if not station.most_flow.any():
        return []
    thinner = _Concession(window._replace(least_solids=0), window.most_solids - solids, "flow_m3_h")
    thicker = _Concession(
        window._replace(most_solids=100), solids - window.least_solids, "flow_m3_h"
    )
    found = closest(other_flows(window, "solids_pct"), flow_miss)
    found += closest([thinner, thicker], solids_miss)
    any_solids = window._replace(least_solids=0, most_solids=100)
    return found or closest(other_flows(any_solids, None), flow_miss)


def _concede(
    station: Station, concession: _Concession, reach_at: Callable[[float], Reach], clock: Clock
) -> Nearest | None:
    """With a shared trunk, bisects for the pressure that its own plan puts on the trunk."""
    best = None
    low, high = 0.0, float(2 * station.trunk_pa(station.most_flow))
    trunk_pa = first_pa = float(station.trunk_pa(even_plan(station)))
    for _ in range(_TRUNK_BISECTIONS if station.case.shared_trunk else 1):
        reached, choice = reach_at(trunk_pa), None
        ends = [(each.source, np.array([each.low, each.high])) for each in reached.ranges]
        curves = [Curve(source, flows, concession.price[source] * flows) for source, flows in ends]
        with suppress(OutOfWorkError):
            choice = cheapest(curves, station.solids_pct, concession.window, clock)
        own_pa = 0.0
        if choice is not None:
            plan, own_pa = choice.flows, float(station.trunk_pa(choice.flows))
            if station.allows(plan, station.duty_of(plan)):
                if best is None or concession.price @ (plan - best.plan) <= 0:
                    best = Nearest(plan, reached, concession.keeps)
                if np.isclose(own_pa, trunk_pa, rtol=1e-4):
                    break
        if clock.seconds_left == 0 or (choice is None and trunk_pa < first_pa / 30):
            break
        low, high = (trunk_pa, high) if own_pa > trunk_pa else (low, trunk_pa)
        trunk_pa = (low + high) / 2
    return best


def explain_infeasible(station: Station, nearest: list[Nearest]) -> InfeasibleError:
    demand, names = station.case.demand, [source.name for source in station.case.source]
    binding = _binding(station, nearest)
    offers = [
        {
            "flow_m3_h": float(plan.sum()),
            "solids_pct": float(plan @ station.solids_pct / plan.sum()),
            "flows_m3_h": dict(zip(names, plan.tolist(), strict=True)),
        }
        for plan, _, _ in nearest
    ]
    # Under a shared trunk the search is a heuristic, which cannot prove that there is no plan.
    opening = "No plan was found for" if station.case.shared_trunk else "No plan meets"
    lines = [
        f"{opening} the demand of {demand.flow_m3_h:g} ± {demand.flow_tolerance_m3_h:g} m³/h at "
        f"{demand.solids_pct:g} ± {demand.solids_tolerance_pct:g} % solids."
    ]
    for limit, sources in binding.items():
        listed = ", ".join(
            names[i] + (f" ({station.solids_pct[i]:g} %)" if limit == "solids_pct" else "")
            for i in sources
        )
        lines.append(f"Binding limit: {limit} of {listed}.")
    lines += [
        f"Nearest demand that can be met: {offer['flow_m3_h']:.6g} m³/h at "
        f"{offer['solids_pct']:.2f} % solids."
        for offer in offers
    ] or ["No pump can run, so no demand can be met."]
    limits = [{"limit": k, "sources": [names[i] for i in v]} for k, v in binding.items()]
    return InfeasibleError("\n".join(lines), {"binding": limits, "nearest": offers})


def _binding(station: Station, nearest: list[Nearest]) -> dict[str, list[int]]:
    """Each limit on which the first of the nearest plans sits, and the sources that it holds."""
    window, solids = station.window, station.solids_pct
    slowest = np.minimum(station.least_flow, station.most_flow)
    reached = nearest[0].reach if nearest else reach(station, float(station.trunk_pa(slowest)))
    held: dict[int, str] = {}
    unmixable = False
    if nearest:
        plan, usable = nearest[0].plan, sorted({each.source for each in reached.ranges})
        unmixable = bool((window.solids_excess(solids[usable]) > 0).all(axis=1).any())
        flow_is_met = window.least_flow * (1 - 1e-9) <= plan.sum() <= window.most_flow * (1 + 1e-9)
        for each in reached.ranges:
            if np.isclose(plan[each.source], each.high) and plan.sum() < window.most_flow * 1.001:
                held[each.source] = each.high_limit
            elif np.isclose(plan[each.source], each.low):
                held[each.source] = each.low_limit
        if unmixable and flow_is_met:
            held = {}
    binding: dict[str, list[int]] = {}
    idle = reached.idle
    if nearest:
        at_edge = (window.solids_excess(solids) @ plan).max() > -1e-5 * plan.sum()
        if np.count_nonzero(plan) == 1 and plan.sum() > window.most_flow * (1 + 1e-9):
            # One pump alone gives too much: neither its solids nor an empty source is the cause.
            at_edge, idle = False, {i: why for i, why in idle.items() if station.most_flow[i] > 0}
        if unmixable or at_edge:
            binding["solids_pct"] = usable
    for source, limit in [*sorted(held.items()), *idle.items()]:
        binding.setdefault(limit, []).append(source)
    return binding
