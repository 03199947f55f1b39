"""Fitting a campaign's curves: rheopump against rheofit at its fastest setting.

Both minimise the same relative residuals, on one thread. Needs the `bench` extra.
Run `python benchmarks/fitting.py [FILE...]`; files replace the default campaigns.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
import timeit

import numpy as np
import pandas as pd
import rheofit

from rheopump.lab.campaign import Curve
from rheopump.lab.fitting import HerschelBulkleyFits, fit_herschel_bulkley
from rheopump.lab.reading import bundled_campaign, read_campaign
from rheopump.lab.stacked import Readings

TARGET = 300
# rheofit takes one curve at a time, so a sample of a large campaign gives its cost a curve.
MOST_FOR_RHEOFIT = 15


def synthetic_curves(count):
    random, rates = np.random.default_rng(0), np.geomspace(1, 300, 21)
    curves = []
    for number in range(count):
        yield_stress, consistency, index = random.uniform([0, 0.1, 0.3], [40, 10, 1])
        noise = np.exp(random.normal(0, 0.02, len(rates)))
        curves.append(
            Curve(
                name=str(number),
                sample=None,
                factors={},
                shear_rate_1_s=rates,
                shear_stress_pa=(yield_stress + consistency * rates**index) * noise,
                measured=True,
            )
        )
    return curves


def with_rheofit(curves):
    """The fits, and the seconds a curve."""
    frames = [
        pd.DataFrame({"Shear rate / 1/s": c.shear_rate_1_s, "Stress / Pa": c.shear_stress_pa})
        for c in curves
    ]
    start = time.process_time()
    results = [rheofit.fit(frame, "herschel_bulkley", effort="fast") for frame in frames]
    seconds = (time.process_time() - start) / len(curves)
    values = [[r["params"][name]["value"] for r in results] for name in ("sigma_y", "K", "n")]
    return HerschelBulkleyFits(*np.array(values)), seconds


def compare(title, curves):
    timer = timeit.Timer(lambda: fit_herschel_bulkley(curves), timer=time.process_time)
    ours_s = np.median(timer.repeat(number=5, repeat=9)) / 5 / len(curves)
    chosen = np.linspace(0, len(curves) - 1, min(len(curves), MOST_FOR_RHEOFIT)).astype(int)
    sample = [curves[i] for i in chosen]
    theirs, theirs_s = with_rheofit(sample)
    ours = HerschelBulkleyFits(*np.array(fit_herschel_bulkley(curves))[:, chosen])
    readings = Readings(sample)
    our_rms, their_rms = (readings.relative_rms(fit.stress_at(readings)) for fit in (ours, theirs))
    print(
        f"{title}, {len(curves)} curves: {theirs_s / ours_s:,.0f}x faster (target {TARGET}x)\n"
        f"  a curve: rheopump {1e6 * ours_s:.1f} µs, rheofit {1e3 * theirs_s:.0f} ms "
        f"(on {len(sample)} of them)\n"
        f"  mean rms residual: rheopump {100 * our_rms.mean():.6f} %, rheofit "
        f"{100 * their_rms.mean():.6f} %; largest excess over rheofit's "
        f"{(our_rms - their_rms).max():.1e}"
    )


def main():
    with_rheofit(synthetic_curves(1))  # Its first call imports more of SciPy.
    if sys.argv[1:]:
        compare("Your campaign", read_campaign(sys.argv[1:]).curves)
        return
    laterite = bundled_campaign().curves
    compare("Laterite, measured", [curve for curve in laterite if curve.measured])
    compare("Laterite, whole campaign", laterite)
    compare("Synthetic", synthetic_curves(2000))


if __name__ == "__main__":
    main()
