"""One self-contained page that says whether a newly trained model deserves trust."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rheopump.files import write_atomically
from rheopump.lab.audit import Finding
from rheopump.lab.campaign import Campaign
from rheopump.lab.curve_plots import curves_figure
from rheopump.pages import render_page
from rheopump.quantities import label_and_unit, limits_of
from rheopump.runtime.model import load
from rheopump_training.held_out import HeldOutCurve, joined, read_held_out
from rheopump_training.report import figures

SCHEMES = {
    "grouped": "grouped folds",
    "solids_out": "a solids level left out",
    "sample_out": "a sample left out",
}
_MOST_FINDINGS = 100
_WORST_CURVES = 5
_LEAST_COVERAGE_PCT = 85
_NO_LIMIT = 1e12


def write_report(folder: Path, campaign: Campaign, findings: Sequence[Finding]) -> None:
    """Adds `report.html` to a sealed folder. It shows what the exported files themselves answer."""
    model = load(folder)
    manifest = model.manifest
    curves, rheology = read_held_out(folder, manifest), manifest["validation"]["rheology"]
    page = render_page(
        "training.html",
        package="rheopump_training.report",
        title=f"Training report: model {manifest['version']}",
        manifest=manifest,
        rheology=rheology,
        schemes=_schemes(rheology),
        least_coverage_pct=_LEAST_COVERAGE_PCT,
        reading_notes=[_without_folders(text, campaign) for text in campaign.notes],
        findings=[
            {key: _without_folders(text, campaign) for key, text in finding._asdict().items()}
            for finding in findings[:_MOST_FINDINGS]
        ],
        finding_count=len(findings),
        worst_curves=_worst_curves(curves),
        coverage=_coverage_by_stress(curves),
        centre=figures.central_condition(model, curves),
        ranges=_ranges(manifest),
        drawings={
            "curves": curves_figure(campaign),
            "parity": figures.parity_figure(curves),
            "residuals": figures.residuals_figure(model, curves),
            "effects": figures.effects_figure(model, curves),
        },
    )
    write_atomically(folder / "report.html", page)


def _without_folders(text: str, campaign: Campaign) -> str:
    """The report is passed on, and the author's folders mean nothing to its reader."""
    folders = {str(path.parent) for path in campaign.files if path.is_absolute()}
    for folder in sorted(folders - {os.sep}, key=len, reverse=True):
        text = text.replace(folder + os.sep, "")
    return text


def _schemes(rheology: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {
            "held_out": words,
            "mean_stress_error_pct": round(rheology[f"{scheme}_error_pct"], 2),
            "inside_the_interval_pct": round(rheology[f"{scheme}_coverage_pct"], 1),
        }
        for scheme, words in SCHEMES.items()
        if f"{scheme}_error_pct" in rheology
    ]


def _worst_curves(curves: list[HeldOutCurve]) -> list[dict[str, Any]]:
    worst = sorted(curves, key=lambda c: -c.error_pct(c.predicted_pa))[:_WORST_CURVES]
    return [
        {
            "curve": curve.name,
            "origin": "measured" if curve.measured else "calculated",
            **curve.factors,
            "mean_stress_error_pct": round(curve.error_pct(curve.predicted_pa), 1),
        }
        for curve in worst
    ]


def _coverage_by_stress(curves: list[HeldOutCurve]) -> list[dict[str, Any]]:
    """An interval that is right on average may still be too narrow for one kind of reading."""
    predicted, inside = joined(curves, "predicted_pa"), joined(curves, "inside")
    parts = {
        f"predicted {predicted[rows[0]]:.3g} to {predicted[rows[-1]]:.3g} Pa": rows
        for rows in np.array_split(np.argsort(predicted), 3)
    }
    measured = joined(curves, "measured")
    if measured.any() and not measured.all():
        parts |= {"measured": np.flatnonzero(measured), "calculated": np.flatnonzero(~measured)}
    return [
        {
            "readings": words,
            "count": len(rows),
            "inside_the_interval_pct": round(100 * inside[rows].mean(), 1),
        }
        for words, rows in parts.items()
    ]


def _ranges(manifest: dict[str, Any]) -> list[dict[str, Any]]:
    rows = []
    for name, (low, high) in manifest["ranges"].items():
        least, most = (end if abs(end) < _NO_LIMIT else None for end in limits_of(name))
        rows.append(
            {
                "input": name,
                "unit": label_and_unit(name)[1],
                "trained_from": low,
                "trained_to": high,
                "possible_from": least,
                "possible_to": most,
            }
        )
    return rows
