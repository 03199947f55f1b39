"""The one reader behind every command that takes a table."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rheopump.errors import InputError, did_you_mean


@dataclass(frozen=True)
class Table:
    path: Path
    names: tuple[str, ...]
    rows: list[list[str]]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, row: int) -> str:
        return f"{self.path}, line {row + 2}"

    def texts(self, name: str) -> list[str]:
        if name not in self.names:
            raise InputError(f"{self.path} has no column {name}. {did_you_mean(name, self.names)}")
        column = self.names.index(name)
        return [row[column].strip() for row in self.rows]

    def numbers(self, name: str) -> np.ndarray:
        values = []
        for row, text in enumerate(self.texts(name)):
            try:
                values.append(float(text or "nan"))
            except ValueError:
                raise InputError(f"{self.place(row)}: {name} '{text}' is not a number.") from None
        return np.array(values)


def read_table(path: Path | str, *, mapping: Mapping[str, str] | None = None) -> Table:
    try:
        headings, *rows = csv.reader(Path(path).read_text(encoding="utf-8-sig").splitlines())
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}.") from error
    return Table(Path(path), tuple((mapping or {}).get(h, h) for h in headings), rows)
