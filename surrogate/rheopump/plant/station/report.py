"""A plan as plain numbers and words: each pump's duty, the totals, and what they cost."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from rheopump.physics import OperatingPoint, Slurry
from rheopump.plant.station.case import CostTable
from rheopump.plant.station.hydraulics import Station
from rheopump.plant.station.objectives import Objective
from rheopump.plant.station.warnings import Pumped, held_speed, running_warnings, trunk_warnings

_PUMP_FIGURES = ("flow_m3_h", "speed_rpm", "head_m", "efficiency", "power_kw", "best_flow_ratio")
SAVED = (
    "power_kw",
    "annual_energy_mwh",
    "annual_cost",
    "cost_per_m3",
    "cost_per_dry_tonne",
    "annual_co2_t",
)


def number(value: Any) -> float | None:
    """For JSON, which has no NaN."""
    return float(value) if math.isfinite(value) else None


class Reporter:
    """Works every figure out afresh from a plan's flows, with the exact physics."""

    def __init__(
        self,
        station: Station,
        feeds: Sequence[Pumped],
        objective: Objective,
        cost: CostTable | None,
    ) -> None:
        self.station, self.feeds, self.objective, self.cost = station, feeds, objective, cost
        self._running_warnings = cache(self._warnings_of)
        known = [feed.known for feed in feeds]
        self.ends: dict[str, Station] = {}
        if any(each.stiff != each.slurry for each in known):
            ends = {"low": [each.thin for each in known], "high": [each.stiff for each in known]}
            self.ends = {
                end: Station(station.case, slurries, motor_limit=station.motor_limit)
                for end, slurries in ends.items()
            }

    def describe(self, plan: np.ndarray) -> dict[str, Any]:
        station, running = self.station, plan > 0
        point = station.duty_of(plan).point
        flow, power = plan.sum(), point.power_kw.sum()
        dry_t_h = plan @ (station.slurries.density_kg_m3 * station.solids_pct) / 1e5
        value = self.objective.value(getattr(point, self.objective.quantity), running)
        totals = {
            "objective_value": value,
            "power_kw": power,
            "flow_m3_h": flow,
            "solids_pct": plan @ station.solids_pct / (flow or math.nan),
            "dry_solids_t_h": dry_t_h,
            "mean_efficiency": point.efficiency.sum() / (running.sum() or math.nan),
        }
        if station.case.shared_trunk:
            totals["trunk_loss_kpa"] = station.trunk_pa(plan) / 1000
        rows = self._rows(plan, point)
        for end, other in self.ends.items():
            there = other.duty_of(plan).point
            totals[f"power_kw_{end}"] = there.power_kw.sum()
            for row, speed, kw in zip(rows, there.speed_rpm, there.power_kw, strict=True):
                row |= {f"speed_rpm_{end}": number(speed), f"power_kw_{end}": number(kw)}
        totals |= self._costs(power, flow, dry_t_h)
        return {name: number(total) for name, total in totals.items()} | {"sources": rows}

    def interval_notes(self, plan: np.ndarray) -> list[str]:
        """Where an end of the rheology's interval would take a pump past a limit."""
        notes = []
        for end, other in self.ends.items():
            broken = np.flatnonzero(~other.duty_of(plan).possible)
            if names := ", ".join(other.case.source[index].name for index in broken):
                notes.append(
                    f"At the {'thin' if end == 'low' else 'stiff'} end of the rheology's interval, "
                    f"the planned flow is outside the pump's limits for {names}."
                )
        return notes

    def warnings(self, plan: np.ndarray) -> list[dict[str, str]]:
        """For each source, its flags and what they mean."""
        station, shared = self.station, {}
        if station.case.shared_trunk and plan.any():
            shared = trunk_warnings(*station.trunk(plan), plan.sum())
        trunk_pa = float(station.trunk_pa(plan))
        return [
            shared | self._running_warnings(source, flow, trunk_pa) if flow else feed.known.warnings
            for source, (feed, flow) in enumerate(zip(self.feeds, plan.tolist(), strict=True))
        ]

    def _warnings_of(self, source: int, flow_m3_h: float, trunk_pa: float) -> dict[str, str]:
        slurry = Slurry(*(field[source] for field in self.station.slurries))
        line = self.station.line_of(source, trunk_pa)
        return running_warnings(line, self.feeds[source], slurry, flow_m3_h)

    def _rows(self, plan: np.ndarray, point: OperatingPoint) -> list[dict[str, Any]]:
        rows = []
        for index, warnings in enumerate(self.warnings(plan)):
            row: dict[str, Any] = {"name": self.station.case.source[index].name}
            row |= {name: number(getattr(point, name)[index]) for name in _PUMP_FIGURES}
            if plan[index] == 0:
                row |= {"efficiency": None, "best_flow_ratio": None}
            elif row["speed_rpm"] is not None:
                row["speed_rpm"] = held_speed(self.station.lines[index].pump, row["speed_rpm"])
            status = self.feeds[index].known.status
            rows.append(row | {"status": status, "flags": ";".join(warnings)})
        return rows

    def _costs(self, power_kw: float, flow_m3_h: float, dry_t_h: float) -> dict[str, float]:
        if (cost := self.cost) is None:
            return {}
        drawn_kw = power_kw / cost.motor_efficiency
        an_hour = drawn_kw * cost.tariff_per_kwh
        energy_mwh = drawn_kw * cost.hours_per_year / 1000
        co2 = math.nan if cost.co2_kg_per_kwh is None else cost.co2_kg_per_kwh
        return {
            "annual_energy_mwh": energy_mwh,
            "annual_cost": an_hour * cost.hours_per_year,
            "cost_per_m3": an_hour / (flow_m3_h or math.nan),
            "cost_per_dry_tonne": an_hour / (dry_t_h or math.nan),
            "annual_co2_t": energy_mwh * co2,
        }


def saving(current: dict[str, Any], plan: dict[str, Any]) -> dict[str, float | None]:
    """The current figures less the plan's."""
    return {
        name: None if None in (current[name], plan[name]) else current[name] - plan[name]
        for name in SAVED
        if name in plan
    }


def warning_rows(
    pumps: Sequence[dict[str, Any]], warnings: Sequence[dict[str, str]]
) -> list[dict[str, Any]]:
    """Each distinct warning once, with the names of the pumps that have it."""
    names = defaultdict(list)
    for pump, found in zip(pumps, warnings, strict=True):
        for warning in found.items():
            names[warning].append(pump["name"])
    return [{"flag": flag, "names": n, "message": message} for (flag, message), n in names.items()]
