"""How often the audit raises a false alarm, what size of mislabelling it finds, and its speed.

Run `python benchmarks/audit.py`. Clean campaigns are synthetic; faults are planted one at a time
in the bundled laterite campaign.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
from dataclasses import replace

import numpy as np

from rheopump.lab.audit import audit
from rheopump.lab.campaign import Campaign, Curve
from rheopump.lab.reading import bundled_campaign

CLEAN_CAMPAIGNS = 40
RATES = np.geomspace(1, 300, 15)


def clean_campaign(size, seed):
    """Three factors at random, a bent response, and 3 % noise both on curves and on readings."""
    random = np.random.default_rng(seed)
    curves = []
    for number, (a, b, c) in enumerate(random.random((size, 3))):
        level = a + a**3 - b * c + 0.3 * np.sin(4 * b) + random.normal(0, 0.03)
        stress = (3 + RATES**0.5) * np.exp(level + random.normal(0, 0.03, len(RATES)))
        curves.append(
            Curve(
                name=str(number),
                sample=None,
                factors={"a": a, "b": b, "c": c},
                shear_rate_1_s=RATES,
                shear_stress_pa=stress,
                measured=True,
            )
        )
    return Campaign(curves=tuple(curves), factors=("a", "b", "c"), files=())


def outliers_with_fault(campaign, row, ratio):
    """Whether the scaled curve is named as an outlier, and how many others are."""
    curves = list(campaign.curves)
    stress = curves[row].shear_stress_pa * ratio
    curves[row] = replace(curves[row], name="planted", place="", shear_stress_pa=stress)
    named = [f.where for f in audit(replace(campaign, curves=tuple(curves))) if f.kind == "outlier"]
    return "planted" in named, len(set(named) - {"planted"})


def main():
    for size in (15, 40, 150):
        alarms = [f for seed in range(CLEAN_CAMPAIGNS) for f in audit(clean_campaign(size, seed))]
        kinds = sorted({finding.kind for finding in alarms})
        print(f"{CLEAN_CAMPAIGNS} clean campaigns of {size} curves: {len(alarms)} findings {kinds}")
    laterite = bundled_campaign()
    for ratio in (1.25, 1.5, 2, 10):
        results = [outliers_with_fault(laterite, row, ratio) for row in range(len(laterite.curves))]
        found, others = np.sum(results, axis=0)
        print(f"Laterite, stress x{ratio}: {found} of {len(results)} found, {others} others blamed")
    large = clean_campaign(2000, seed=0)
    start = time.process_time()
    findings = audit(large)
    print(f"2000 clean curves: {len(findings)} findings in {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main()
