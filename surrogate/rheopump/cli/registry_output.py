"""What `train` and `models` say about the registry: the new version, and how it compares."""

import shlex
from pathlib import Path
from typing import Any

from rheopump.cli.output import format_value, note, print_table
from rheopump.errors import InputError
from rheopump_training import registry
from rheopump_training.comparison import Comparison, Contender, compare
from rheopump_training.store import StoreError, without_secrets
from rheopump_training.tracking import Logged


def store_flags(name: str, tracking_uri: str | None) -> str:
    """What a suggested command needs to find the same model."""
    flags = [] if name == registry.DEFAULT_NAME else ["--name", name]
    if tracking_uri:
        flags += ["--tracking-uri", without_secrets(tracking_uri)]
    return f" {shlex.join(flags)}".rstrip()


def registered_contender(
    reference: registry.Reference, name: str, tracking_uri: str | None
) -> Contender:
    """Its label names the registered model only if that is not `name`."""
    number = registry.resolve(str(reference), tracking_uri)
    exact = registry.Reference(reference.name, str(number))
    label = f"version {number}" + ("" if reference.is_number else f" ({reference.version})")
    if reference.name != name:
        label = f"{reference.name} {label}"
    with registry.fetched(str(exact), tracking_uri) as folder:
        return Contender.of(label, folder)


def announce(
    logged: Logged, folder: Path, tracking_uri: str | None, *, tables: bool
) -> dict[str, Any]:
    """Says what became of a logged folder, and judges it against the champion. Gives the JSON."""
    is_champion = logged.champion == logged.version
    summary = {"name": logged.name, "version": logged.version, "champion": logged.champion}
    summary["comparison"] = []
    reference = registry.Reference(logged.name, str(logged.version))
    if not logged.is_new:
        note(f"This folder is already registered, as {reference}.")
        return summary
    role = registry.CHAMPION if is_champion else registry.CHALLENGER
    note(f"Logged MLflow run {logged.run_id}, and registered {reference} as the {role}.")
    if is_champion:
        return summary
    if logged.champion is not None:
        try:
            champion = registry.Reference(logged.name, registry.CHAMPION)
            comparison = compare(
                Contender.of(f"version {logged.version} (new)", folder),
                registered_contender(champion, logged.name, tracking_uri),
            )
        except (InputError, StoreError) as error:
            note(f"It could not be compared with the champion. {error}")
        else:
            print_comparison(comparison, tables=tables)
            summary["comparison"] = comparison.rows
    flags = store_flags(logged.name, tracking_uri)
    note(f"To make it the champion, run: rheopump models promote {logged.version}{flags}")
    return summary


def print_comparison(comparison: Comparison, *, tables: bool) -> None:
    if tables and comparison.rows:
        first, second = (format_value(comparison.rows[0][side]) for side in ("first", "second"))
        print(f"Mean stress error on held-out curves. First: {first}. Second: {second}.")
        print_table([_shown(row) for row in comparison.rows])
    (print if tables else note)(format_value(comparison.verdict))
    for text in comparison.notes:
        note(format_value(text))


def _shown(row: dict[str, Any]) -> dict[str, Any]:
    return {
        key: round(value, 2) if isinstance(value, float) else value
        for key, value in row.items()
        if key not in ("first", "second")
    }
