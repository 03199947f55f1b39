"""How long `rheopump design` takes on a long survey, as a whole process.

Run `python benchmarks/route.py`. The survey is synthetic: 20 km of rolling ground that falls
2,000 m, with the slurry and pipe of the bundled tailings line.
"""

import json
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import tomli_w

from rheopump.files import bundled

LENGTH_M = 20_000
LOSSES = ("friction", "entrance", "bends", "reducers", "chokes", "dynamic_pressure")


def write_route(folder, points):
    distance = np.linspace(0, LENGTH_M, points)
    elevation = 4000 - 0.1 * distance - 40 * np.sin(distance / 500) - 3 * np.sin(distance / 70)
    survey = np.column_stack([distance, elevation])
    header = "distance_m,elevation_m"
    np.savetxt(folder / "survey.csv", survey, "%.3f", ",", header=header, comments="")
    case = tomllib.loads(bundled("tailings_route.toml").read_text(encoding="utf-8"))
    case = {key: case[key] for key in case if key not in ("profile_m", "reach", "choke")}
    bends = np.random.default_rng(0).uniform([100, 5], [LENGTH_M, 45], (200, 2))
    case |= {"profile_file": "survey.csv", "bends": bends.tolist()}
    case["require"]["min_velocity_m_s"] = 1.2
    (folder / "route.toml").write_text(tomli_w.dumps(case), encoding="utf-8")


def timed(folder, *arguments):
    command = [sys.executable, "-m", "rheopump", "design", *arguments, "--json"]
    start = time.perf_counter()
    finished = subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - start, json.loads(finished.stdout)


def main():
    print("points  design s  check s  check and report s  reaches  chokes  steel t  imbalance kPa")
    for points in (1000, 10_000, 100_000):
        with tempfile.TemporaryDirectory() as name:
            write_route(Path(name), points)
            design_s, _ = timed(name, "route.toml", "--out", "designed.toml")
            check_s, answer = timed(name, "designed.toml")
            report_s, _ = timed(name, "designed.toml", "--report", "route.html")
        spent = answer["discharge_pressure_kpa"] + sum(answer[f"{loss}_kpa"] for loss in LOSSES)
        print(
            f"{points:6}  {design_s:8.1f}  {check_s:7.1f}  {report_s:18.1f}  "
            f"{len(answer['reaches']):7}  {len(answer['chokes']):6}  "
            f"{answer['steel_kg'] / 1000:7.1f}  {abs(answer['static_pressure_kpa'] - spent):13.0e}"
        )
    print("Every design passed every check when it was read back from its file.")


if __name__ == "__main__":
    main()
