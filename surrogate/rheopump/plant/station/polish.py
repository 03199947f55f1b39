"""Moving a plan's flows to the nearest optimum of the exact physics. No pump starts or stops."""

from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from rheopump.plant.station.hydraulics import Station
from rheopump.plant.station.objectives import Objective
from rheopump.plant.station.options import Clock

_ITERATIONS = 40
_NUDGE = 1e-6
# Stands for a pump with no operating point, so that the line search steps back.
_FAR_OUT = 1e3


def polish(
    station: Station,
    objective: Objective,
    plan: np.ndarray,
    clock: Clock,
    within: np.ndarray | float = np.inf,
) -> np.ndarray:
    """By SLSQP, no further than `within` from each flow. The result is still to be checked."""
    if clock.seconds_left == 0:
        return plan
    running = np.flatnonzero(plan)
    low = np.maximum(station.least_flow, plan - within)[running]
    high = np.minimum(station.most_flow, plan + within)[running]
    unit = plan[running].mean()
    window = station.window.inset()
    total = np.ones(len(running))
    demand = np.vstack([total, -total, -window.solids_excess(station.solids_pct[running])])
    demand_offset = np.array([-window.least_flow, window.most_flow, 0, 0]) / unit

    @lru_cache(maxsize=2)
    def evaluate(*point: float) -> tuple[np.ndarray, np.ndarray]:
        """The score, then the margins; and their slopes, from the same call of the physics."""
        plans = np.zeros((1 + len(point), station.count))
        plans[:, running] = unit * (point + _NUDGE * np.eye(len(plans), len(point), -1))
        duty = station.duty_of(plans)
        score = objective.score(getattr(duty.point, objective.quantity), plans > 0)
        rows = np.column_stack([score, duty.margins[:, running].reshape(len(plans), -1)])
        return rows[0], np.nan_to_num(rows[1:] - rows[0]).T / _NUDGE

    start = plan[running] / unit
    values, slopes = evaluate(*start)
    # SLSQP begins by taking the curvature for one, so the score is scaled to about that.
    scale = np.abs(slopes[0]).max()
    if not (np.isfinite(values).all() and scale > 1e-12):
        return plan

    def stop_when_late(_: np.ndarray) -> None:
        if clock.seconds_left == 0:
            raise StopIteration

    pumps = {
        "type": "ineq",
        "fun": lambda x: np.nan_to_num(evaluate(*x)[0][1:], nan=-_FAR_OUT),
        "jac": lambda x: evaluate(*x)[1][1:],
    }
    try:
        result = minimize(
            lambda x: np.nan_to_num((evaluate(*x)[0][0] - values[0]) / scale, nan=_FAR_OUT),
            start,
            jac=lambda x: evaluate(*x)[1][0] / scale,
            method="SLSQP",
            bounds=np.column_stack([low, high]) / unit,
            constraints=[
                {
                    "type": "ineq",
                    "fun": lambda x: demand @ x + demand_offset,
                    "jac": lambda _: demand,
                },
                pumps,
            ],
            callback=stop_when_late,
            options={"maxiter": _ITERATIONS, "ftol": 1e-10},
        )
    except StopIteration:
        return plan
    flows = np.clip(unit * result.x, low, high)
    polished = np.zeros(station.count)
    # A flow at its limit is given as the limit itself, without rounding dust.
    polished[running] = np.select(
        [np.isclose(flows, low, 1e-10, 0), np.isclose(flows, high, 1e-10, 0)], [low, high], flows
    )
    return polished
