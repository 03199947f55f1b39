"""The default friction model, against an independent scalar solver's values and stated limits."""

import fluids
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq

from rheopump import physics
from rheopump.physics import Slurry, pipe_flow


def gradient(slurry, velocity, bore, roughness_mm=0.0):
    flow = velocity * 3600 * np.pi * bore**2 / 4
    answer = pipe_flow(slurry, flow_m3_h=flow, diameter_m=bore, roughness_mm=roughness_mm)
    return answer.pressure_gradient_pa_m


def random_cases(count, seed):
    """Slurries from water to paste, each with a velocity and a bore."""
    random = np.random.default_rng(seed)

    def spread(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high), count))

    yield_stress = spread(0.01, 500) * (random.random(count) < 0.85)
    slurry = Slurry(yield_stress, spread(1e-3, 60), spread(0.15, 1.3), spread(1000, 2200))
    return slurry, spread(1e-3, 8), spread(0.02, 1)


def rows(slurry, *columns):
    return ((Slurry(*row[:4]), *row[4:]) for row in zip(*slurry, *columns, strict=True))


def velocity_by_quadrature(slurry, wall_stress, bore):
    """Rabinowitsch and Mooney's integral, over the stress above yield."""
    yield_stress, consistency, n, _ = slurry
    integral, _ = quad(
        lambda excess: (yield_stress + excess) ** 2,
        0,
        wall_stress - yield_stress,
        weight="alg",
        wvar=(1 / n, 0),
        epsabs=0,
        epsrel=1e-13,
    )
    return bore / 2 * integral / consistency ** (1 / n) / wall_stress**3


@pytest.mark.parametrize(
    ("velocity", "bore", "slurry", "expected", "regime"),
    [
        (0.475, 0.381, Slurry(11.937, 0.542, 0.547, 1412.6), 164.2943, 0),
        (0.97, 0.4064, Slurry(35.04, 9.67, 0.65, 1489), 1137.739, 0),
        (0.01, 0.5, Slurry(100, 5, 0.3, 1500), 854.406, 0),
        (4, 0.2, Slurry(10, 0.5, 0.6, 1400), 927.160, 2),
        (2, 0.1, Slurry(0, 0.001, 1, 1000), 312.745, 2),
    ],
)
def test_reference_gradients(velocity, bore, slurry, expected, regime):
    answer = pipe_flow(slurry, flow_m3_h=velocity * 900 * np.pi * bore**2, diameter_m=bore)
    assert answer.pressure_gradient_pa_m == approx(expected, rel=2e-6)
    assert answer.regime == regime


def test_wilson_thomas_on_the_tailings():
    answer = pipe_flow(Slurry(3.8516, 0.0749, 1, 1500), flow_m3_h=202, diameter_m=0.14205)
    assert answer.pressure_gradient_pa_m == approx(1962, abs=0.5)


def test_laminar_solver_equals_quadrature():
    slurry, velocity, bore = random_cases(400, seed=1)
    stress = physics.laminar_wall_stress(slurry, velocity_m_s=velocity, diameter_m=bore)
    integrated = [velocity_by_quadrature(*row) for row in rows(slurry, stress, bore)]
    assert integrated == approx(velocity, rel=1e-9)
    closed_form = physics.laminar_velocity(slurry, wall_stress_pa=stress, diameter_m=bore)
    assert closed_form == approx(integrated, rel=1e-9)


def test_turbulent_solver_equals_a_bracketed_one():
    def miss(stress, slurry, velocity, bore):
        yield_stress, consistency, n, density = slurry
        plug, friction_velocity = yield_stress / stress, np.sqrt(stress / density)
        viscosity = stress / ((stress - yield_stress) / consistency) ** (1 / n)
        smooth = 2.51 * viscosity / (8**0.5 * density * bore * friction_velocity)
        newtonian = -(32**0.5) * np.log10(5e-5 / (3.7 * bore) + smooth)
        alpha = 2 * (1 + n * plug) / (1 + n)
        omega = -2.5 * np.log(1 - plug) - 2.5 * plug * (1 + plug / 2)
        ratio = newtonian + 11.6 * (alpha - 1) - 2.5 * np.log(alpha) - omega
        return ratio * friction_velocity - velocity

    slurry, velocity, bore = random_cases(1500, seed=2)
    laminar = physics.laminar_wall_stress(slurry, velocity_m_s=velocity, diameter_m=bore)
    fast = 8 * slurry.density_kg_m3 * velocity**2 / laminar > 2100
    slurry, velocity, bore = Slurry(*(c[fast] for c in slurry)), velocity[fast], bore[fast]
    expected = [
        brentq(miss, row[0].yield_stress_pa * (1 + 1e-13) + 1e-12, 1e6, row, xtol=1e-15)
        for row in rows(slurry, velocity, bore)
    ]
    found = physics.wilson_thomas_wall_stress(
        slurry, velocity_m_s=velocity, diameter_m=bore, roughness_mm=0.05
    )
    assert len(expected) > 100
    assert found == approx(expected, rel=1e-8)


def test_reduces_to_buckingham_reiner():
    slurry, velocity, bore = random_cases(500, seed=3)
    plastic = slurry._replace(flow_index=1.0)
    stress = physics.laminar_wall_stress(plastic, velocity_m_s=velocity, diameter_m=bore)
    plug = plastic.yield_stress_pa / stress
    buckingham = bore * stress / (8 * plastic.consistency_pa_sn) * (1 - 4 * plug / 3 + plug**4 / 3)
    assert buckingham == approx(velocity, rel=1e-7)


def test_reduces_to_the_power_law():
    slurry, velocity, bore = random_cases(500, seed=4)
    _, consistency, n, _ = fluid = slurry._replace(yield_stress_pa=0.0)
    expected = consistency * ((3 * n + 1) / (4 * n) * 8 * velocity / bore) ** n
    found = physics.laminar_wall_stress(fluid, velocity_m_s=velocity, diameter_m=bore)
    assert found == approx(expected, rel=1e-12)


@pytest.mark.parametrize("roughness_mm", [0, 0.05, 2])
def test_reduces_to_poiseuille_and_colebrook(roughness_mm):
    reynolds = np.concatenate([np.geomspace(1, 2000, 10), np.geomspace(4001, 1e7, 20)])
    velocity = reynolds * 0.002 / (1100 * 0.1)
    darcy = np.array([fluids.friction_factor(re, roughness_mm / 100) for re in reynolds])
    found = gradient(Slurry(0, 0.002, 1, 1100), velocity, 0.1, roughness_mm)
    assert found == approx(darcy / 0.1 * 1100 * velocity**2 / 2, rel=1e-9)


@pytest.mark.parametrize("roughness_mm", [0, 0.5])
def test_gradient_is_continuous_and_never_falls(roughness_mm):
    slurry, _, bore = random_cases(200, seed=5)
    velocity = np.geomspace(1e-4, 30, 2000)[:, None]
    steps = np.diff(np.log(gradient(slurry, velocity, bore, roughness_mm)), axis=0)
    assert steps.min() >= 0
    # A step of 0.6 % in velocity; a jump between regimes would be tens of per cent.
    assert steps.max() < 0.08


@pytest.mark.parametrize("reynolds", [2100, 4000])
def test_no_jump_where_the_regime_changes(reynolds):
    slurry = Slurry(5, 0.05, 0.8, 1400)
    flow = brentq(
        lambda q: pipe_flow(slurry, flow_m3_h=q, diameter_m=0.2).reynolds - reynolds, 1, 1e3
    )
    around = pipe_flow(slurry, flow_m3_h=flow * np.array([1 - 1e-9, 1 + 1e-9]), diameter_m=0.2)
    assert around.regime[1] == around.regime[0] + 1
    assert around.wall_stress_pa[1] == approx(around.wall_stress_pa[0], rel=1e-7)


def test_arrays_equal_scalars():
    cases = random_cases(200, seed=6)
    assert [gradient(*row) for row in rows(*cases)] == approx(gradient(*cases), rel=1e-13)


def test_at_rest_the_gradient_is_the_start_up_pressure():
    slurry = Slurry(20, 3, 0.6, 1500)
    assert gradient(slurry, 0.0, 0.25) == approx(4 * 20 / 0.25)
    assert physics.start_up_pressure(slurry, length_m=50, diameter_m=0.25) == 16_000


def test_profile_carries_the_flow_and_is_flat_in_the_plug():
    slurry, pipe = Slurry(35.04, 9.67, 0.65, 1489), {"diameter_m": 0.4064}
    pipe["wall_stress_pa"] = 1137.739 * 0.4064 / 4
    edge = physics.plug_diameter(slurry, **pipe) / 2

    def local(radius):
        return physics.velocity_profile(slurry, radius_m=radius, **pipe)

    mean = quad(lambda r: 2 * r * local(r), 0, 0.2032, points=[edge])[0] / 0.2032**2
    assert mean == approx(0.97, rel=1e-5)
    assert edge == approx(2 * 35.04 / 1137.739)
    assert local(0) == approx(local(edge))
    assert local(0) > local(1.1 * edge) > local(0.2032) == 0


def test_gradient_solved_backwards():
    slurry, velocity, bore = random_cases(300, seed=7)
    flow = velocity * 900 * np.pi * bore**2
    given = {"pressure_gradient_pa_m": gradient(slurry, velocity, bore, 0.1), "roughness_mm": 0.1}
    assert physics.flow_for_gradient(slurry, diameter_m=bore, **given) == approx(flow, rel=1e-7)
    assert physics.diameter_for_gradient(slurry, flow_m3_h=flow, **given) == approx(bore, rel=1e-7)


def test_nothing_flows_below_the_yield_stress():
    slurry = Slurry(20, 3, 0.6, 1500)
    gradients = np.array([0, 319, 320, 321])
    flows = physics.flow_for_gradient(slurry, pressure_gradient_pa_m=gradients, diameter_m=0.25)
    assert (flows > 0).tolist() == [False, False, False, True]
    assert flows[:3].tolist() == [0, 0, 0]
