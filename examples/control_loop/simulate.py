"""One PID holds the flow of a simulated line, with and without pump_speed.onnx as feed-forward."""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import plant
from controller import FALLBACK, INVALID, SCAN_S, FeedForward, Pid

import rheopump
from rheopump.plant.line import Line
from rheopump.plotting import new_figure, save_figure

ROOT = Path(__file__).resolve().parents[2]
WANTED_M3_H = 450.0
DAYS = 56
RUNS = ("PID alone", "PID with feed-forward")
BANDS = ((FALLBACK, "fallback: used", "gold"), (INVALID, "invalid: PID alone", "grey"))


class Trend(NamedTuple):
    """A row for each scan. Flows and speeds have a column for each of the runs."""

    days: np.ndarray
    factors: plant.Factors
    flows_m3_h: np.ndarray
    speeds_rpm: np.ndarray
    statuses: np.ndarray


def simulate(seconds_a_day: float, seed: int) -> Trend:
    rng, model = np.random.default_rng(seed), rheopump.load(ROOT / "models")
    days = np.arange(0, DAYS, SCAN_S / seconds_a_day)
    factors = plant.replay(ROOT / "datasets" / "plant_history.csv", days)
    slurries = plant.true_slurries(model, factors, days, rng)
    seen = plant.analysed(factors, days, rng)

    line = Line.model_validate(model.manifest["line"])
    lines = plant.SimulatedLines(line, slurries[0], np.full(len(RUNS), WANTED_M3_H))
    limits = line.pump.min_speed_rpm, line.pump.max_speed_rpm
    alone, helped = (
        Pid(speed_rpm=speed, limits_rpm=limits, last_flows_m3_h=(WANTED_M3_H, WANTED_M3_H))
        for speed in lines.speed_rpm
    )
    feed_forward = FeedForward(ROOT / "models")

    scans = []
    for scan, slurry in enumerate(slurries):
        flows = lines.read_meters(rng)
        move = feed_forward.move_rpm({name: seen[name][scan] for name in seen}, WANTED_M3_H)
        commands = [alone.scan(WANTED_M3_H, flows[0]), helped.scan(WANTED_M3_H, flows[1], move)]
        lines.advance(slurry, np.array(commands))
        scans.append((lines.flow_m3_h, lines.speed_rpm, feed_forward.status))
    return Trend(days, factors, *map(np.array, zip(*scans, strict=True)))


def report(trend: Trend, title: str) -> None:
    print(f"{title}\n{'':22}{'RMS error, m³/h':>17}{'Worst, m³/h':>13}{'Drive travel, rpm':>19}")
    errors = trend.flows_m3_h - WANTED_M3_H
    for name, error, speeds in zip(RUNS, errors.T, trend.speeds_rpm.T, strict=True):
        rms, travel = np.sqrt(np.mean(error**2)), np.abs(np.diff(speeds)).sum()
        print(f"{name:22}{rms:17.2f}{np.abs(error).max():13.2f}{travel:19.0f}")
    ok, fallback, invalid = np.bincount(trend.statuses, minlength=3)
    print(f"Scans of the feed-forward: {ok} ok, {fallback} fallback, {invalid} invalid")


def draw(trend: Trend, title: str, path: Path) -> None:
    figure, (feed, flow, speed) = new_figure(rows=3, size_in=(9, 7.5))
    figure.suptitle(title)
    feed.plot(trend.days, trend.factors["solids_pct"], color="black")
    feed.set_ylabel("Solids, % (measured)")
    ore = feed.twinx()
    ore.plot(trend.days, trend.factors["mineral_number"], color="grey", linestyle="--")
    ore.set_ylabel("Mineral number (dashed)")
    ore.spines["top"].set_visible(False)
    flow.plot(trend.days, trend.flows_m3_h, linewidth=0.9, label=RUNS)
    flow.axhline(WANTED_M3_H, color="black", linewidth=0.6)
    flow.set_ylabel("Flow, m³/h (simulated)")
    for status, name, colour in BANDS:
        band = {"color": colour, "alpha": 0.3, "transform": flow.get_xaxis_transform()}
        flow.fill_between(trend.days, 0, 1, trend.statuses == status, label=name, **band)
    speed.plot(trend.days, trend.speeds_rpm, linewidth=0.9)
    speed.set(xlabel="Day of the plant history", ylabel="Speed, rpm (simulated)")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("control_loop.png"), help="the plot")
    parser.add_argument("--seconds-a-day", type=float, default=60, help="the replay's pace")
    parser.add_argument("--seed", type=int, default=0, help="of the slurry's wander and the noise")
    arguments = parser.parse_args()
    if not 10 <= arguments.seconds_a_day <= 3600 or arguments.seed < 0:
        parser.error("give --seconds-a-day from 10 to 3600, and a --seed from 0 up")
    title = f"Simulated: holding {WANTED_M3_H:g} m³/h, a day in {arguments.seconds_a_day:g} s"
    trend = simulate(arguments.seconds_a_day, arguments.seed)
    report(trend, title)
    try:
        draw(trend, title, arguments.out)
    except rheopump.InputError as error:
        parser.error(str(error))
    print(f"Wrote {arguments.out}")


if __name__ == "__main__":
    main()
