"""What `calibrate` shows: its errors before and after, and how far the calibration reaches."""

import math
from collections.abc import Mapping

from rheopump.cli.output import format_value, note, print_json, print_table
from rheopump.cli.registry_output import store_flags
from rheopump.quantities import LATERITE_FACTORS, flag_of, label_and_unit
from rheopump_training.calibration.fitting import FORMS, Fit
from rheopump_training.calibration.folder import bores_of, ranges_of
from rheopump_training.calibration.measurements import PlantTest
from rheopump_training.calibration.source import Source
from rheopump_training.tracking import Logged

OWN, MODEL = "file", "model"
_SUSPICIOUS_RATIO = 10.0


def obstacle(source: Source, test: PlantTest) -> str | None:
    """Why this model cannot be calibrated on this test, with the cure."""
    if reason := source.manifest["missing"].get("pipe"):
        return f"The model has no friction to calibrate: {reason}"
    if not (lacking := source.lacking(test)):
        return None
    text = (
        f"The calibrated model needs the {' and '.join(lacking)} of the slurry that was measured, "
        "since its factor is fitted on its own predictions. Give each in a column, or add"
    )
    if not (samples := source.samples_for(test)):
        return f"{text} {' '.join(_flag(name, 'X') for name in lacking)}"
    choices = (
        f"\n  {' '.join(_flag(n, f'{v:g}') for n, v in values.items())}  ({format_value(sample)})"
        for sample, values in samples.items()
    )
    return f"{text} the flags of a lab sample:{''.join(choices)}"


def _flag(name: str, value: str) -> str:
    return f"{flag_of(name)} {value}" if name in LATERITE_FACTORS else f"--set {name}={value}"


def print_fits(fits: Mapping[str, Fit], source: Source, test: PlantTest, *, as_json: bool) -> None:
    for text in test.table.notes:
        note(format_value(text))
    if as_json:
        print_json([{"rheology": name, **fit.figures()} for name, fit in fits.items()])
    else:
        _print_tables(fits)
    for text in _cautions(fits, source, test):
        note(format_value(text))


def _print_tables(fits: Mapping[str, Fit]) -> None:
    first = next(iter(fits.values()))
    print(f"Mean error of the wall friction on {first.rows} measured rows")
    print_table(
        [
            {
                "rheology": name,
                "measured_over_predicted": f"{fit.ratios.min():.3g} to {fit.ratios.max():.3g}",
                "before_pct": round(fit.before_error_pct, 1),
                "after,_leave-one-out_pct": round(fit.errors_pct[fit.form], 1),
                "factor_(V_in_m/s,_S_in_%_solids)": _formula(fit),
            }
            for name, fit in fits.items()
        ]
    )
    if len(first.errors_pct) > 1:
        print("Leave-one-out error of each form. The choice was made on it, which flatters it.")
        print_table(
            [
                {"form": form}
                | {f"{n}_pct": round(f.errors_pct.get(form, math.nan), 1) for n, f in fits.items()}
                for form in FORMS
            ]
        )


def _formula(fit: Fit) -> str:
    correction = fit.correction
    terms = {"ln V": correction.velocity_exponent, "S": correction.solids_slope}
    rest = (f" {'-' if v < 0 else '+'} {abs(v):.4g} {term}" for term, v in terms.items() if v)
    return f"exp({correction.intercept:.4g}{''.join(rest)})"


def _cautions(fits: Mapping[str, Fit], source: Source, test: PlantTest) -> list[str]:
    names, found = test.table.names, []
    used = test.used | set(source.rheology.factors)
    if unused := [name for name in (*names, *test.given) if name not in used]:
        found.append(f"Not used: {', '.join(dict.fromkeys(unused))}.")
    if twice := [name for name in test.given if name in names]:
        found.append(f"The file has {', '.join(twice)}, and a flag does not override a column.")
    if test.from_pump:
        found.append(
            "The friction is what the pump's curve leaves after the lift and the fittings, so wear "
            "of the pump or a wrong level counts as friction too."
        )
    if OWN in fits:
        found.append(
            "The factor on the file's own rheology holds for that rheology alone. It never goes "
            "into a model."
        )
    if any(name.startswith(f"{MODEL} as") for name in fits):
        found.append(
            f"'{MODEL} as' takes the slurry for one of the lab's samples. The errors cannot tell "
            "which it was."
        )
    if any(max(f.ratios.max(), 1 / f.ratios.min()) > _SUSPICIOUS_RATIO for f in fits.values()):
        found.append(
            f"Some rows are over {_SUSPICIOUS_RATIO:g} times off the physics. Check their units, "
            "and that no lift, valve or blockage lies between the gauges."
        )
    if earlier := source.manifest.get("calibration"):
        found.append(
            f"This model was calibrated on {earlier['file']}. That is set aside, not built on: "
            "'before' is the lab's model. To keep those measurements, put both in one file."
        )
    return found


def note_reach(source: Source, fit: Fit) -> None:
    ranges = ranges_of(fit.correction)
    note("It is calibrated within these ranges, and flags other rows as uncalibrated:")
    for name, (low, high) in ranges.items():
        label, unit = label_and_unit(name)
        note(format_value(f"  {label} {low:.4g} to {high:.4g} {unit}").rstrip())
    low, high = ranges["diameter_m"]
    if others := [f"{bore:g}" for bore in bores_of(source) if not low <= bore <= high]:
        note(
            f"The line has bores of {' and '.join(others)} m, which were not measured, so every "
            "pump answer is flagged. Calibrate those from the pump's speeds and flows."
        )
    note(
        "Only `predict`, `serve` and the ONNX files apply it. `pump`, `optimize` and `design` "
        "take the lab's rheology from a model, and stay uncalibrated."
    )


def note_logged(logged: Logged, tracking_uri: str | None) -> None:
    reference = f"models:/{logged.name}/{logged.version}"
    note(f"Logged MLflow run {logged.run_id}, and registered {reference}.")
    if logged.champion != logged.version:
        flags = store_flags(logged.name, tracking_uri)
        note(f"To make it the champion, run: rheopump models promote {logged.version}{flags}")
