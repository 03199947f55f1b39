"""Training on synthetic campaigns of 200 and 2,000 curves: time, error and file size."""

import time

import numpy as np

from rheopump.files import bundled
from rheopump.lab.campaign import Campaign, Curve
from rheopump.plant.line import load_line
from rheopump.plant.slurry import Densities
from rheopump.quantities import LATERITE_FACTORS
from rheopump_training import pipeline

RATES = np.geomspace(5, 300, 15)
NOISE = 0.02


def synthetic_campaign(count):
    random, curves = np.random.default_rng(0), []
    for number, row in enumerate(random.uniform([36, 20, 4, 0.5], [48, 90, 14, 0.9], (count, 4))):
        solids, temperature, mineral, spread = row
        size = np.exp(0.13 * (solids - 42) - temperature / 90 + 0.3 * np.sin(mineral / 2) * spread)
        stress = size * (15 + 6 * RATES ** (0.3 + spread / 3))
        curves.append(
            Curve(
                name=str(number),
                sample=None,
                factors=dict(zip(LATERITE_FACTORS, row.tolist(), strict=True)),
                shear_rate_1_s=RATES,
                shear_stress_pa=stress * np.exp(random.normal(0, NOISE, len(RATES))),
                measured=True,
            )
        )
    return Campaign(curves=tuple(curves), factors=LATERITE_FACTORS, files=())


if __name__ == "__main__":
    settings = pipeline.Settings(
        line=load_line(bundled("thickener_line.toml")),
        densities=Densities(solid_density_kg_m3=3550, liquid_density_kg_m3=996.3),
    )
    print(f"The noise alone gives an error of {100 * NOISE * np.sqrt(2 / np.pi):.2f} %.")
    for count in (200, 2000):
        start = time.process_time()
        trained = pipeline.train(synthetic_campaign(count), settings)
        figures = trained.rheology.validation
        print(
            f"{count} curves: {time.process_time() - start:.0f} s of processor time; "
            f"{figures['winner']}, {figures['grouped_error_pct']:.2f} % error, "
            f"{figures['grouped_coverage_pct']:.0f} % inside the interval; largest file "
            f"{max(len(file.content) for file in trained.files) / 1e3:.0f} kB"
        )
