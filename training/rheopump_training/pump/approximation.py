"""Quick estimates of the operating point, whose remaining error the pump surrogates learn.

Each gives the log of the answer, and the dimensionless numbers on which its error depends.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from rheopump.physics import Pipeline, PumpSystem, Slurry
from rheopump.physics.arrays import GRAVITY_M_S2, TINY, Array, clip, namespace
from rheopump.physics.pipe import mean_velocity

_NEWTON_STEPS = 2
# τw − τ0 is close to P·(1 + this·τ0/P)^(n/(1 + n)), where P is the wall stress of the power law.
_PLUG_SHARE = 0.55
# The pump loses head as about this power of the flow: between the curve's 2 and HI 9.6.7's 0.75.
_DROOP_EXPONENT = 1.5


class Approximation(NamedTuple):
    log_value: Array
    features: list[Array]
    log_change: Callable[[Array], Array]
    """What the log value gains if the stress is multiplied by exp(this), at every rate."""


class OneBore(NamedTuple):
    """A line as one pipe, with head = static + friction·τw/ρ + inertia·Q²."""

    friction: float
    inertia: float
    log_rate_per_flow: float
    """ln of 8V/D over the flow, averaged over the segments by their friction."""

    @classmethod
    def of(cls, pipeline: Pipeline) -> Self:
        segments = pipeline.segments
        bores = np.array([segment.diameter_m for segment in segments])
        velocities = mean_velocity(flow_m3_h=1.0, diameter_m=bores)
        friction = TINY + np.array(
            [4 * s.length_m / s.diameter_m + s.laminar_loss_coefficient / 16 for s in segments]
        )
        inertia = np.dot([segment.loss_coefficient for segment in segments], velocities**2 / 2)
        return cls(
            float(friction.sum() / GRAVITY_M_S2),
            float(inertia / GRAVITY_M_S2),
            float(np.average(np.log(8 * velocities / bores), weights=friction)),
        )


def approximate_flow(system: PumpSystem, slurry: Slurry, speed_rpm: Array) -> Approximation:
    """The flow that spends the head left over at rest, taking the line as one laminar pipe."""
    xp = namespace(speed_rpm, *slurry)
    bore, curve = OneBore.of(system.pipeline), system.slurry_curve(slurry, speed_rpm)
    n, head_per_pa = slurry.flow_index, bore.friction / slurry.density_kg_m3
    shut_off = curve.head_m(0.0)
    yield_head = slurry.yield_stress_pa * head_per_pa
    spare = xp.maximum(shut_off - system.pipeline.static_head_m - yield_head, 1e-9)
    # The power law alone spends the spare head at this flow, and no more than run-out can pass.
    log_viscous_flow = xp.log(spare / (slurry.consistency_pa_sn * head_per_pa)) / n - (
        xp.log(0.75 + 0.25 / n) + bore.log_rate_per_flow
    )
    runout = curve.runout_m3_h
    log_inertial_flow = 0.5 * xp.log(spare / (bore.inertia + TINY + shut_off / (runout * runout)))
    log_flow = xp.minimum(log_viscous_flow, log_inertial_flow)

    plug_head, plug_power = _PLUG_SHARE * yield_head, n / (1.0 + n)
    for _ in range(_NEWTON_STEPS):
        flow = xp.exp(log_flow)
        power_law = spare * xp.exp(n * (log_flow - log_viscous_flow)) + TINY
        sheared = power_law / (plug_head + power_law)
        viscous = power_law / xp.exp(plug_power * xp.log(sheared))
        droop = xp.maximum(shut_off - curve.head_m(flow), TINY)
        inertial = bore.inertia * flow * flow
        rest = droop + inertial
        spent = viscous + rest
        rest_slope = _DROOP_EXPONENT * droop + 2.0 * inertial
        step = clip(xp.log(spare / spent) * spent / (n * viscous + rest_slope), -5.0, 5.0)
        log_flow = log_flow + step
    log_reynolds = 2.0 * log_flow - xp.log(yield_head + viscous) - n * step

    def log_change(log_stiffness: Array) -> Array:
        """Two Newton steps on power laws. What stiffness does to the pump is for the learner."""
        stiffness = xp.exp(log_stiffness)
        left = xp.maximum(spare + yield_head - stiffness * yield_head, 1e-12) * (spent / spare)
        thick, rest_power = stiffness * viscous, rest_slope / rest

        def newton_step(thick: Array, rest: Array) -> Array:
            total = thick + rest
            return xp.log(left / total) * total / (n * thick + rest_power * rest)

        first = clip(newton_step(thick, rest), -20.0, 20.0)
        return first + newton_step(thick * xp.exp(n * first), rest * xp.exp(rest_power * first))

    return Approximation(log_flow, [droop / spent, n, sheared, step, log_reynolds], log_change)


def approximate_speed(system: PumpSystem, slurry: Slurry, flow_m3_h: Array) -> Approximation:
    """The line's head needs no solving. The pump is derated as it would be at the water speed."""
    xp, pump = namespace(flow_m3_h, *slurry), system.pump
    head = xp.maximum(system.pipeline.head_m(slurry, flow_m3_h), 1e-9)
    on_water = pump.water_speed_rpm(flow_m3_h, head)
    curve = system.slurry_curve(slurry, on_water)
    best_flow = curve.best_flow_m3_h
    flow_correction = best_flow / on_water * (pump.reference_speed_rpm / pump.best_flow_m3_h)
    head_correction = clip(curve.head_correction(flow_m3_h), 0.05, math.inf)
    speed = pump.water_speed_rpm(flow_m3_h / flow_correction, head / head_correction)
    # How the viscosity falls as the impeller speeds up.
    viscous = slurry.consistency_pa_sn * xp.exp(slurry.flow_index * xp.log(speed * (math.pi / 15)))
    local_index = slurry.flow_index * viscous / (viscous + slurry.yield_stress_pa)
    features = [flow_m3_h / best_flow, xp.log(speed / on_water), local_index, xp.log(speed)]

    def log_change(log_stiffness: Array) -> Array:
        stiffened = slurry.stiffened(xp.exp(log_stiffness))
        return approximate_speed(system, stiffened, flow_m3_h).log_value - xp.log(speed)

    return Approximation(xp.log(speed), features, log_change)
