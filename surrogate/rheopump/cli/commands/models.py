"""`rheopump models`: the versions in the MLflow registry, and which one is the champion."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rheopump.cli.options import AsJson, RegisteredName, TrackingUri
from rheopump.cli.output import note, print_json, print_table
from rheopump.errors import NotMetError, needs_extra

if TYPE_CHECKING:
    from rheopump_training.comparison import Contender

app = typer.Typer(
    no_args_is_help=True,
    help="""List, compare, promote and pull the models that `train` has registered.

Example: rheopump models list
""",
)
_VERSION = "A version number, an alias, or models:/NAME@ALIAS"
Version = Annotated[str, typer.Argument(help=f"{_VERSION}.")]
VersionOrFolder = Annotated[str, typer.Argument(help=f"{_VERSION}; or a model folder.")]


@app.command("list")
def list_versions(
    name: Annotated[str | None, typer.Option(help="Only this registered model.")] = None,
    tracking_uri: TrackingUri = None,
    as_json: AsJson = False,
) -> None:
    """Every registered version, newest first, with its aliases and held-out error.

    Example: rheopump models list
    """
    with needs_extra("train"):
        from rheopump_training import registry
    rows = registry.versions(name, tracking_uri)
    if as_json:
        print_json(rows)
    elif rows:
        hidden = ("run_id", "model_version")
        print_table([{key: row[key] for key in row if key not in hidden} for row in rows])
    if not rows:
        note("No model is registered yet. Run `rheopump train`.")
    elif len(rows) > 1 and not as_json:
        note("Each error is on that version's own curves. To judge two, use `models compare`.")


@app.command()
def compare(
    first: VersionOrFolder = "challenger",
    second: VersionOrFolder = "champion",
    name: RegisteredName = "rheopump",
    tracking_uri: TrackingUri = None,
    as_json: AsJson = False,
) -> None:
    """Which of two models predicts stress better, on curves that neither was trained on.

    Example: rheopump models compare 1 champion
    """
    with needs_extra("train"):
        from rheopump.cli.registry_output import print_comparison
        from rheopump_training import comparison
    result = comparison.compare(*(_contender(text, name, tracking_uri) for text in (first, second)))
    if as_json:
        print_json(result.rows)
    print_comparison(result, tables=not as_json)
    if not result.rows:
        raise NotMetError("To compare them, train both with the same factors and sample sheet.")


@app.command()
def promote(
    version: Version = "challenger",
    name: RegisteredName = "rheopump",
    tracking_uri: TrackingUri = None,
    as_json: AsJson = False,
) -> None:
    """Make a version the champion. `promote previous` goes back to the one before.

    Example: rheopump models promote 1
    """
    with needs_extra("train"):
        from rheopump.cli.registry_output import store_flags
        from rheopump_training import registry
    reference = registry.Reference.parse(version, name)
    number, before = registry.promote(str(reference), tracking_uri)
    if as_json:
        print_json([{"name": reference.name, "version": number, "champion_before": before}])
        return
    already = "was already" if before == number else "is now"
    print(f"Version {number} {already} the champion of {reference.name}.")
    if before not in (None, number):
        flags = store_flags(reference.name, tracking_uri)
        note(f"To go back to version {before}, run: rheopump models promote previous{flags}")


@app.command()
def pull(
    version: Version = "champion",
    out: Annotated[Path, typer.Option(help="The model folder to write.")] = Path("model"),
    name: RegisteredName = "rheopump",
    tracking_uri: TrackingUri = None,
    as_json: AsJson = False,
) -> None:
    """Copy a registered version into a model folder, byte for byte as it was trained.

    Example: rheopump models pull champion --out deployed
    """
    with needs_extra("train"):
        from rheopump_training import publishing, registry
    reference = registry.Reference.parse(version, name)
    publishing.require_writable(out)
    number = registry.resolve(str(reference), tracking_uri)
    exact = registry.Reference(reference.name, str(number))
    # The scratch folder is there to word a failure to write.
    with registry.fetched(str(exact), tracking_uri) as folder, publishing.scratch_folder():
        publishing.publish(folder, out)
    if as_json:
        print_json([{"name": reference.name, "version": number, "folder": str(out)}])
    else:
        print(f"Wrote {exact} to {out}.")


@app.command()
def register(
    folder: Annotated[Path, typer.Argument(help="A model folder.")],
    name: RegisteredName = "rheopump",
    tracking_uri: TrackingUri = None,
    as_json: AsJson = False,
) -> None:
    """Log a model folder to MLflow: one trained while the store was down, or somewhere else.

    Example: rheopump models register models
    """
    with needs_extra("train"):
        from rheopump.cli.registry_output import announce
        from rheopump_training import registry, tracking
    logged = tracking.log_folder(folder, tracking_uri, name=registry.checked_name(name))
    summary = announce(logged, folder, tracking_uri, tables=not as_json)
    if as_json:
        print_json(summary)


def _contender(text: str, name: str, tracking_uri: str | None) -> "Contender":
    from rheopump.cli.registry_output import registered_contender
    from rheopump_training.comparison import Contender
    from rheopump_training.registry import ALIASES, Reference

    # A folder that an earlier pull named "champion" must not stand in for the alias.
    is_registered = text.startswith("models:/") or text in ALIASES or text.isdecimal()
    if not is_registered and (Path(text).exists() or Path(text).name != text):
        return Contender.of(text, Path(text))
    return registered_contender(Reference.parse(text, name), name, tracking_uri)
