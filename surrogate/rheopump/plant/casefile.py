"""Reading a TOML case file into a checked model, with errors that name the key and the cure."""

import codecs
import tomllib
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from rheopump.errors import InputError, did_you_mean
from rheopump.quantities import LIMITS, checked

MAX_CASE_FILE_MB = 20


class Table(BaseModel):
    """A table of a case file. Unknown keys and physically impossible values are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        known = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in given.items() if isinstance(given, dict) else ():
            if key not in known:
                raise ValueError(f"unknown key '{key}'. {did_you_mean(key, known)}")
            if isinstance(value, bool) and "bool" not in str(known[key].annotation):
                raise ValueError(
                    f"{key} is {str(value).lower()}, which it cannot be. Give a value."
                )
        return given

    @model_validator(mode="after")
    def _refuse_impossible_values(self) -> Self:
        for name, value in self:
            if name in LIMITS and isinstance(value, float):
                checked(name, value, place=name)
        return self


TableT = TypeVar("TableT", bound=Table)


def load_case(path: Path, table: type[TableT]) -> TableT:
    return parse_case(read_toml(path), table, source=str(path))


def parse_case(content: Any, table: type[TableT], *, source: str) -> TableT:
    try:
        return table.model_validate(content)
    except ValidationError as error:
        faults = "\n".join(f"{source}: {_describe(fault)}" for fault in error.errors()[:8])
        raise InputError(faults) from error


def read_toml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_CASE_FILE_MB * 2**20:
            raise InputError(f"{path} is over {MAX_CASE_FILE_MB} MB. Is it really a case file?")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    try:
        text = _decode(raw).replace("\r\n", "\n").replace("\r", "\n")
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write decimals with a point, text in "
            "straight quotes, and no non-breaking spaces."
        ) from error


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, so a wrong guess can only misspell a name.
        return raw.decode("cp1252", errors="replace")


def _describe(fault: Any) -> str:
    # Entries count from one, as a person reading the file counts them.
    place = "".join(f" {p + 1}" if isinstance(p, int) else f", {p}" for p in fault["loc"])[2:]
    if fault["type"] == "missing":
        return f"{place} is missing. Add it."
    if fault["type"] == "value_error":
        return f"{place}: {fault['ctx']['error']}".removeprefix(": ")
    return f"{place} is {fault['input']!r:.60}. {fault['msg']}."
