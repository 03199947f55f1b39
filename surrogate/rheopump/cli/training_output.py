"""What `train` shows: its progress, and how good the model is."""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from rich.console import Console
from rich.progress import track

from rheopump.cli.output import format_value, note, print_table
from rheopump.lab.audit import Finding
from rheopump_training.report.page import SCHEMES

Item = TypeVar("Item")


def progress_bar(items: Sequence[Item], description: str, /) -> Iterable[Item]:
    if sys.stderr.isatty():
        return track(items, description, console=Console(stderr=True), transient=True)
    note(f"{description}...")
    return items


def print_training(
    manifest: Mapping[str, Any], findings: Sequence[Finding], folder: Path, *, tables: bool
) -> None:
    if tables:
        _print_rheology(manifest["validation"]["rheology"])
        for name in ("pump_flow", "pump_speed"):
            if name in manifest["validation"]:
                _print_pump(name, manifest["validation"][name])
    if findings:
        kinds = ", ".join(f"{n} {kind}" for kind, n in Counter(f.kind for f in findings).items())
        note(f"The audit found {kinds}. No curve was dropped for it: `rheopump audit` lists them.")
    for text in manifest["notes"]:
        note(format_value(text))
    for reason in dict.fromkeys(manifest["missing"].values()):
        names = [f"{name}.onnx" for name, why in manifest["missing"].items() if why == reason]
        note(f"No {' or '.join(names)}: {reason}")
    note(f"Wrote model {manifest['version']} to {folder}: {', '.join(manifest['files'])}.")
    note(f"Read {folder / 'report.html'} before you trust it.")


def _print_rheology(figures: Mapping[str, Any]) -> None:
    calculated = figures["curves"] - figures["measured_curves"]
    print(
        f"Rheology: mean stress error on whole held-out curves ({figures['measured_curves']} "
        f"measured, {calculated} calculated from fitted parameters)"
    )
    print_table([_rounded(row, 1) for row in figures["leaderboard"]])
    print(f"Exported: {figures['winner']}")
    for scheme, words in SCHEMES.items():
        if f"{scheme}_error_pct" in figures:
            print(f"  {words}: {_error_and_coverage(figures, scheme)}")
    if by_sample := figures.get("error_by_sample_pct"):
        worst = sorted(by_sample.items(), key=lambda entry: -entry[1])[:12]
        listed = ", ".join(f"{format_value(name)} {error:.0f} %" for name, error in worst)
        print(f"  each sample left out: {listed}")
    if calculated and figures["measured_curves"]:
        for kind in ("measured", "calculated"):
            print(f"  grouped folds, {kind} curves alone: {_error_and_coverage(figures, kind)}")
    if sum(row["role"] == "candidate" for row in figures["leaderboard"]) > 1:
        print(
            "  It was chosen on the grouped folds, which flatters it. Choosing on the other folds "
            f"each time gives {figures['after_choosing_error_pct']:.2f} %."
        )
    print()


def _error_and_coverage(figures: Mapping[str, Any], part: str) -> str:
    error, inside = figures[f"{part}_error_pct"], figures[f"{part}_coverage_pct"]
    return f"{error:.2f} % error, {inside:.0f} % inside the 90 % interval"


def _print_pump(name: str, figures: Mapping[str, Any]) -> None:
    print(f"{name}: error against the exact solver ({figures['labels']} calculated labels)")
    if figures["leaderboard"]:
        print("Of those well within the targets, the quickest learner comes first.")
        print_table([_rounded(row, 3) for row in figures["leaderboard"]])
    print(f"Exported: {figures['winner']}")
    if "fresh_points" in figures:
        print(
            f"  on {figures['fresh_points']} fresh points: {figures['p99_error_pct']:.3f} % at the "
            f"99th percentile, {figures['worst_error_pct']:.3f} % at worst"
        )
    print()


def _rounded(row: Mapping[str, Any], places: int) -> dict[str, Any]:
    return {key: round(v, places) if isinstance(v, float) else v for key, v in row.items()}
