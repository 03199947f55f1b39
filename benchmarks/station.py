"""Time to optimise a station, beside the quality of the answer. The large ones are synthetic."""

import math
import time
from typing import Any

import numpy as np

from rheopump.files import bundled
from rheopump.plant.station import StationCase, StationOptions, load_station, optimize_station
from rheopump.runtime.model import load

OBJECTIVES = ("power", "efficiency", "flow-spread", "speed-spread", "power-spread")
MOA = load_station(bundled("thickener_station.toml"))


def all_six_available() -> StationCase:
    """Moa with its empty thickener filled, so that all 52⁶ points are in play."""
    filled = [
        source.model_copy(update={"available_m3_h": source.available_m3_h or 950.0})
        for source in MOA.source
    ]
    return MOA.model_copy(update={"source": tuple(filled)})


def synthetic(count: int, seed: int) -> StationCase:
    """Moa's thickeners over and over, each with its length and stiffness drawn at random."""
    rng, patterns = np.random.default_rng(seed), all_six_available().source
    sources = []
    for index in range(count):
        pattern, stiffness = patterns[index % len(patterns)], rng.uniform(0.7, 1.3)
        drawn = {
            "name": f"S{index}",
            "first_segment_length_m": rng.uniform(50, 400),
            "yield_stress_pa": pattern.yield_stress_pa * stiffness,
            "consistency_pa_sn": pattern.consistency_pa_sn * stiffness,
            "current_flow_m3_h": None,
        }
        sources.append(pattern.model_copy(update=drawn))
    demand = MOA.demand.model_copy(update={"flow_m3_h": 1600 / 6 * count})
    return MOA.model_copy(update={"source": tuple(sources), "demand": demand})


def run(label: str, case: StationCase, **options: Any) -> float:
    start = time.perf_counter()
    result = optimize_station(case, StationOptions(**options), load)
    seconds = time.perf_counter() - start
    gap = "" if result["gap_pct"] is None else f", gap {result['gap_pct']:.4f} %"
    value = result["objective_value"]
    print(f"{label:<44}{seconds:6.2f} s  {value:10.3f}  {result['optimality']}{gap}")
    return seconds


def points_a_second() -> float:
    """How fast numpy can test points against the demand alone, with no physics at all."""
    flows = np.random.default_rng(0).uniform(90, 460, (1_000_000, 6))
    solids = np.array([source.solids_pct for source in MOA.source])
    start = time.perf_counter()
    total = flows @ np.ones(6)
    np.count_nonzero((np.abs(total - 1600) <= 5) & (np.abs(flows @ solids / total - 46) <= 1))
    return len(flows) / (time.perf_counter() - start)


def main() -> None:
    print(f"{'':<44}{'time':>8}  {'objective':>10}")
    run("Moa, default method", MOA)
    run("Moa, shared trunk", MOA.model_copy(update={"shared_trunk": True}))
    run("Moa, published search", MOA, method="grid")
    slowest = max(
        run(
            f"Six full sources, published, {name}",
            all_six_available(),
            method="grid",
            objective=name,
        )
        for name in OBJECTIVES
    )
    every_point = math.pow(52, 6) / points_a_second()
    print(f"Visiting all 52^6 points would take {every_point / slowest:.0f} times the slowest.")
    for seed in range(3):
        run(f"60 sources, least power, seed {seed}", synthetic(60, seed))
    run("200 sources, least power", synthetic(200, 0))


if __name__ == "__main__":
    main()
