"""The exact laminar gradient on a large batch, against a scalar brentq loop. Target: 200×."""

import time

import numpy as np
from scipy.optimize import brentq

from rheopump.physics import Slurry, laminar_wall_stress

BATCH_ROWS, LOOP_ROWS, REPEATS, TARGET = 100_000, 3_000, 9, 200


def scalar_gradient(yield_stress, consistency, n, velocity, bore):
    """As an engineer would write it, on plain floats."""

    def miss(stress):
        plug = yield_stress / stress
        sheared = 1 - plug
        shape = sheared**2 / (1 + 3 * n) + 2 * plug * sheared / (1 + 2 * n) + plug**2 / (1 + n)
        rate = (stress / consistency) ** (1 / n)
        return bore / 2 * n * rate * sheared ** (1 + 1 / n) * shape - velocity

    # A tight bracket, so that the loop wastes no steps.
    power_law = consistency * ((3 * n + 1) / n * 2 * velocity / bore) ** n
    return 4 * brentq(miss, yield_stress, 2 * (yield_stress + power_law)) / bore


def batch_gradient(yield_stress, consistency, n, velocity, bore):
    slurry = Slurry(yield_stress, consistency, n, 1500.0)
    return 4 * laminar_wall_stress(slurry, velocity_m_s=velocity, diameter_m=bore) / bore


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def main():
    random = np.random.default_rng(0)
    ranges = ((0.1, 100), (0.01, 60), (0.3, 1), (0.01, 3), (0.05, 0.6))
    columns = [np.exp(random.uniform(*np.log(ends), BATCH_ROWS)) for ends in ranges]
    rows = np.transpose(columns)[:LOOP_ROWS].tolist()
    batch_s = loop_s = np.inf
    for _ in range(REPEATS):
        seconds, batch = timed(lambda: batch_gradient(*columns))
        batch_s = min(batch_s, seconds / BATCH_ROWS)
        seconds, loop = timed(lambda: [scalar_gradient(*row) for row in rows])
        loop_s = min(loop_s, seconds / LOOP_ROWS)
    error = np.abs(batch[:LOOP_ROWS] / loop - 1).max()
    print(
        f"Exact laminar gradient, {BATCH_ROWS} rows: {batch_s * 1e9:.0f} ns a row against "
        f"{loop_s * 1e6:.1f} µs for a brentq loop: {loop_s / batch_s:.0f}× (target {TARGET}×), "
        f"largest difference {error:.1e}"
    )


if __name__ == "__main__":
    main()
