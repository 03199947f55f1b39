"""The searches against brute force, and against the published station."""

import itertools
import statistics

import numpy as np
import pytest

from rheopump.errors import NotMetError

GOALS = [
    ("power", "mean"),
    ("efficiency", "mean"),
    *(
        (f"{name}-spread", about)
        for name, value in (("flow", 300.0), ("speed", 1000.0), ("power", 120.0))
        for about in ("mean", "shares", value)
    ),
]


def judge(goal, about, pumps):
    """The objective as it is defined, for a list of running pumps. Lower is better."""
    if goal == "power":
        return sum(pump["power"] for pump in pumps)
    if goal == "efficiency":
        return -statistics.fmean(pump["efficiency"] for pump in pumps)
    if len(pumps) == 1:
        return 0.0
    values = [pump[goal.removesuffix("-spread")] for pump in pumps]
    if about == "mean":
        targets = [statistics.fmean(values)] * len(pumps)
    elif about == "shares":
        available = [pump["available"] for pump in pumps]
        targets = [sum(values) * each / sum(available) for each in available]
    else:
        targets = [about] * len(pumps)
    squares = sum((value - target) ** 2 for value, target in zip(values, targets, strict=True))
    return (squares / (len(pumps) - 1)) ** 0.5


def flow_limits(source):
    return source["min_flow_m3_h"], min(source["available_m3_h"], source["max_flow_m3_h"])


def grid_of(source, levels):
    low, high = flow_limits(source)
    return np.unique([0, *np.linspace(low, high, levels - (low > 0))])


def valid_plans(content, grids, alone):
    """Every point of the grid, one by one: its flows and its running pumps."""
    demand, limits = content["demand"], content["line"]["pump"]
    choices = []
    for source, flows in zip(content["source"], grids, strict=True):
        system, slurry = alone(content, source)
        point = system.at_flow(slurry, np.array(flows))
        fixed = {"solids": source["solids_pct"], "available": source["available_m3_h"]}
        figures = zip(flows, point.speed_rpm, point.efficiency, point.power_kw, strict=True)
        choices.append(
            [
                {"flow": flow, "speed": speed, "efficiency": efficiency, "power": power, **fixed}
                for flow, speed, efficiency, power in figures
                if flow == 0 or limits["min_speed_rpm"] <= speed <= limits["max_speed_rpm"]
            ]
        )
    for pumps in itertools.product(*choices):
        total = sum(pump["flow"] for pump in pumps)
        if abs(total - demand["flow_m3_h"]) <= demand["flow_tolerance_m3_h"]:
            solids = sum(pump["flow"] * pump["solids"] for pump in pumps) / total
            if abs(solids - demand["solids_pct"]) <= demand["solids_tolerance_pct"]:
                yield [pump["flow"] for pump in pumps], [pump for pump in pumps if pump["flow"]]


@pytest.mark.parametrize(
    ("seed", "count", "levels"), [(1, 2, 40), (2, 3, 20), (3, 4, 12), (4, 5, 8)]
)
def test_grid_search_finds_what_brute_force_finds(
    seed, count, levels, random_station, solve, alone
):
    content = random_station(seed, count)
    plans = list(valid_plans(content, [grid_of(s, levels) for s in content["source"]], alone))
    assert len(plans) > 10
    for goal, about in GOALS:
        expected = sorted(judge(goal, about, pumps) for _, pumps in plans)[:2]
        result = solve(
            content,
            method="grid",
            objective=goal,
            about=about,
            levels=levels,
            refine_best=0,
            alternatives=1,
        )
        found = [plan["objective_value"] for plan in (result, *result["alternatives"])]
        assert found == pytest.approx(np.abs(expected), abs=1e-7), (goal, about)
        assert result["optimality"] == "grid"


@pytest.mark.parametrize(
    ("first", "second"), [("power", "power"), ("power", "speed-spread"), ("efficiency", "power")]
)
def test_both_stages_find_what_brute_force_finds(first, second, random_station, solve, alone):
    content = random_station(2, 3)
    grids = [grid_of(source, 14) for source in content["source"]]
    coarse = sorted(valid_plans(content, grids, alone), key=lambda p: judge(first, "mean", p[1]))
    values = []
    for centre, _ in coarse[:6]:
        around = []
        for flow, grid, source in zip(centre, grids, content["source"], strict=True):
            low, high = flow_limits(source)
            flows = flow + (grid[-1] - grid[-2]) * np.linspace(-1, 1, 5)
            around.append(flows[(flows > low - 1e-6) & (flows < high + 1e-6)] if flow else [0.0])
        values += [judge(second, "mean", p) for _, p in valid_plans(content, around, alone)]
    options = {"levels": 14, "refine_best": 6, "refine_levels": 5}
    result = solve(content, method="grid", objective=first, then=second, **options)
    assert result["objective_value"] == pytest.approx(min(values), abs=1e-7)


@pytest.mark.parametrize(("goal", "about"), [GOALS[index] for index in (0, 1, 3, 5, 10)])
def test_default_method_is_never_beaten_by_the_grid(
    goal, about, random_station, solve, alone, check_plan
):
    content = random_station(5, 3)
    plans = valid_plans(content, [grid_of(source, 25) for source in content["source"]], alone)
    on_grid = min(judge(goal, about, pumps) for _, pumps in plans)
    result = solve(content, objective=goal, about=about, alternatives=0)
    assert result["objective_value"] * (-1 if goal == "efficiency" else 1) <= on_grid + 1e-3
    check_plan(content, result)


def test_moa_beats_the_published_plan(moa, solve, check_plan):
    result = solve(moa)
    assert result["current"]["power_kw"] == pytest.approx(634.69, abs=0.005)
    assert result["power_kw"] <= 632.75
    assert result["optimality"] == "proven"
    assert 0 <= result["gap_pct"] < 0.05
    plans = [result, *result["alternatives"]]
    for plan in plans:
        check_plan(moa, plan)
    assert [plan["power_kw"] for plan in plans] == sorted(plan["power_kw"] for plan in plans)
    assert len({tuple(row["flow_m3_h"] > 0 for row in plan["sources"]) for plan in plans}) == 4


def test_moa_without_the_flow_cap(moa, solve, check_plan):
    for source in moa["source"]:
        del source["max_flow_m3_h"]
    result = solve(moa, alternatives=0)
    assert result["power_kw"] <= 583.56
    check_plan(moa, result)
    on_grid = solve(moa, method="grid", step_m3_h=5, refine_best=0)
    assert [row["flow_m3_h"] for row in on_grid["sources"]] == [530, 585, 480, 0, 0, 0]


def test_moa_on_a_grid_of_five(moa, solve):
    result = solve(moa, method="grid", step_m3_h=5, refine_best=0)
    assert [row["flow_m3_h"] for row in result["sources"]] == [460, 460, 450, 0, 225, 0]
    assert result["power_kw"] == pytest.approx(632.75, abs=0.005)


@pytest.mark.parametrize("goal", ["power", "efficiency", "speed-spread"])
def test_many_sources(goal, random_station, solve, check_plan):
    content = random_station(6, 16)
    result = solve(content, objective=goal, alternatives=0)
    check_plan(content, result)
    assert result["optimality"] == "proven" if goal == "power" else result["gap_pct"] is None


def test_a_demand_with_no_tolerance_falls_between_the_points_of_a_grid(moa, solve, check_plan):
    moa["demand"] |= {"flow_m3_h": 1600.123, "flow_tolerance_m3_h": 0, "solids_tolerance_pct": 0}
    check_plan(moa, solve(moa, alternatives=0))
    with pytest.raises(NotMetError, match="flows between its points do"):
        solve(moa, method="grid", levels=10)


def test_pumps_of_one_fixed_speed_are_only_switched(moa, solve, check_plan):
    moa["line"]["pump"] |= {"min_speed_rpm": 980, "max_speed_rpm": 980}
    moa["demand"] |= {"flow_m3_h": 1200, "flow_tolerance_m3_h": 100}
    result = solve(moa)
    check_plan(moa, result)
    assert {row["speed_rpm"] for row in result["sources"]} == {0, 980}
    assert all("speed_outside_limits" not in row["flags"] for row in result["sources"])


def test_one_pump_has_no_spread(moa, solve):
    moa["demand"]["flow_m3_h"] = 400
    result = solve(moa, objective="speed-spread", about=1500, alternatives=0)
    assert sum(row["flow_m3_h"] > 0 for row in result["sources"]) == 1
    assert (result["objective_value"], result["optimality"]) == (0, "proven")
