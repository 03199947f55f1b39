"""Model versions in the MLflow registry, and the aliases that say which one is in use."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from rheopump.errors import InputError, did_you_mean
from rheopump.runtime.folder import read_folder
from rheopump.runtime.model import Model, load
from rheopump_training.store import Store, is_missing, is_taken, open_store, without_secrets

DEFAULT_NAME = "rheopump"
CHAMPION, CHALLENGER, PREVIOUS = ALIASES = ("champion", "challenger", "previous")
# Where MLflow's ONNX flavour puts `extra_files`: here, the whole model folder.
_FOLDER_IN_MODEL = "extra_files"
_NAME = r"\w[\w.-]{0,199}"


@dataclass(frozen=True)
class Reference:
    """A registered name, and an alias or a version number."""

    name: str
    version: str

    @classmethod
    def parse(cls, text: str, name: str = DEFAULT_NAME) -> "Reference":
        """From `models:/NAME@ALIAS` or `models:/NAME/3`, or from a bare alias or number."""
        if found := re.fullmatch(rf"models:/({_NAME})(?:@([\w-]+)|/([0-9]+))/?", text):
            return cls(found[1], found[2] or found[3])
        if re.fullmatch(r"[\w-]+", text):
            return cls(checked_name(name), text)
        raise InputError(
            f"'{text}' does not name a registered model. Write models:/{name}@{CHAMPION}, or "
            f"models:/{name}/1 for a version."
        )

    @property
    def is_number(self) -> bool:
        return self.version.isdecimal()

    def __str__(self) -> str:
        return f"models:/{self.name}{'/' if self.is_number else '@'}{self.version}"


def checked_name(name: str) -> str:
    if not re.fullmatch(_NAME, name):
        raise InputError(f"--name '{name}': use letters, digits, '_', '-' and '.' only.")
    return name


def resolve(name: str, tracking_uri: str | None = None) -> int:
    """The registry version that `models:/NAME@ALIAS` stands for now. Downloads nothing."""
    reference = Reference.parse(name)
    with open_store(tracking_uri) as store:
        return int(_entry(store, reference).version)


def load_registered(name: str, tracking_uri: str | None = None) -> Model:
    with fetched(name, tracking_uri) as folder:
        return load(folder)


@contextmanager
def fetched(name: str, tracking_uri: str | None = None) -> Iterator[Path]:
    """A temporary copy of a registered model's folder, checked against its hashes."""
    reference = Reference.parse(name)
    with tempfile.TemporaryDirectory(prefix="rheopump-") as scratch:
        with open_store(tracking_uri) as store:
            folder = _download(store, _entry(store, reference), Path(scratch))
        yield folder


def aliases_of(store: Store, name: str) -> dict[str, int]:
    try:
        aliases = store.client.get_registered_model(name).aliases
    except Exception as error:
        if not is_missing(error):
            raise
        names = [model.name for model in store.client.search_registered_models()]
        cure = did_you_mean(name, names) if names else "Run `rheopump train` to register one."
        raise InputError(f"{without_secrets(store.uri)} has no model '{name}'. {cure}") from error
    return {alias: int(version) for alias, version in aliases.items()}


def versions(name: str | None, tracking_uri: str | None) -> list[dict[str, Any]]:
    """One row a version, newest first, of one name or of every model that rheopump registered."""
    rows = []
    with open_store(tracking_uri) as store:
        entries = _entries(store, name)
        names = [name] if name else {entry.name for entry in entries}
        aliases = {each: aliases_of(store, each) for each in names}
    for entry in entries:
        number, tags = int(entry.version), entry.tags
        created = datetime.fromtimestamp(entry.creation_timestamp // 1000, UTC)
        rows.append(
            {
                "name": entry.name,
                "version": number,
                "aliases": ";".join(a for a, n in aliases[entry.name].items() if n == number),
                "created": f"{created:%Y-%m-%dT%H:%M:%SZ}",
                "model_version": tags["model_version"],
                "curves": int(tags["curves"]),
                "grouped_error_pct": float(tags["grouped_error_pct"]),
                "learner": tags["learner"],
                "run_id": entry.run_id,
            }
        )
    return sorted(rows, key=lambda row: (row["name"], -row["version"]))


def promote(name: str, tracking_uri: str | None) -> tuple[int, int | None]:
    """Makes a whole version the champion. Gives its number, and that of the champion before."""
    reference = Reference.parse(name)
    with open_store(tracking_uri) as store, tempfile.TemporaryDirectory() as scratch:
        entry = _entry(store, reference)
        _download(store, entry, Path(scratch))
        number, aliases = int(entry.version), aliases_of(store, entry.name)
        before = aliases.get(CHAMPION)
        if before not in (None, number):
            store.client.set_registered_model_alias(entry.name, PREVIOUS, str(before))
        store.client.set_registered_model_alias(entry.name, CHAMPION, str(number))
        if aliases.get(CHALLENGER) == number:
            store.client.delete_registered_model_alias(entry.name, CHALLENGER)
    return number, before


def find_version(store: Store, name: str, manifest: dict[str, Any]) -> Any:
    """The version that already holds this very folder, if there is one."""
    same = (e for e in _entries(store, name) if e.tags["manifest_sha256"] == manifest["sha256"])
    return next(same, None)


def add_version(store: Store, name: str, source: str, run_id: str, manifest: dict[str, Any]) -> Any:
    """The first version is the champion. Any later one waits, as the challenger."""
    try:
        store.client.create_registered_model(name)
    except Exception as error:
        if not is_taken(error):
            raise
    figures = manifest["validation"]["rheology"]
    tags = {
        "manifest_sha256": manifest["sha256"],
        "model_version": manifest["version"],
        "learner": figures["winner"],
        "curves": str(figures["curves"]),
        "grouped_error_pct": str(figures["grouped_error_pct"]),
    }
    entry = store.client.create_model_version(name, source, run_id, tags=tags)
    alias = CHAMPION if int(entry.version) == 1 else CHALLENGER
    store.client.set_registered_model_alias(name, alias, str(entry.version))
    return entry


def _entries(store: Store, name: str | None) -> list[Any]:
    search = f"name = '{checked_name(name)}'" if name else None
    return [e for e in store.client.search_model_versions(search) if "manifest_sha256" in e.tags]


def _entry(store: Store, reference: Reference) -> Any:
    aliases = aliases_of(store, reference.name)
    number = int(reference.version) if reference.is_number else aliases.get(reference.version)
    if number is None:
        cure = did_you_mean(reference.version, aliases) if aliases else "Give a version number."
        raise InputError(f"Model '{reference.name}' has no alias '{reference.version}'. {cure}")
    if 0 < number < 2**31:
        try:
            return store.client.get_model_version(reference.name, str(number))
        except Exception as error:
            if not is_missing(error):
                raise
    raise InputError(
        f"Model '{reference.name}' has no version {number}. `rheopump models list` shows them."
    )


def _download(store: Store, entry: Any, scratch: Path) -> Path:
    from mlflow.artifacts import download_artifacts

    reference = Reference(entry.name, str(entry.version))
    if "manifest_sha256" not in entry.tags:
        raise InputError(f"{reference} was not registered by rheopump. Name another version.")
    source = store.client.get_model_version_download_uri(entry.name, entry.version)
    copy = download_artifacts(
        f"{source}/{_FOLDER_IN_MODEL}", dst_path=str(scratch), tracking_uri=store.uri
    )
    folder = Path(copy).rename(scratch / f"{entry.name}-version-{entry.version}")
    try:
        read_folder(folder)
    except InputError as error:
        fault = str(error).replace(str(folder), str(reference)).partition(" Copy the whole")[0]
        raise InputError(f"{fault} Use another version: `rheopump models list`.") from error
    return folder
