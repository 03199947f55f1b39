"""Writing tables as CSV, xlsx or Parquet."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rheopump.files import atomic_path


def write_table(path: Path, table: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> None:
    """`table` is a dict of columns or a list of rows."""
    if not isinstance(table, Mapping):
        names = dict.fromkeys(name for row in table for name in row)
        table = {name: [row.get(name) for row in table] for name in names}
    with atomic_path(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(table), *zip(*table.values(), strict=True)])
