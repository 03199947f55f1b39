"""Printing: tables with units for people, JSON for programs, notes on stderr."""

import json
import math
import shutil
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rheopump.flags import explain, join_flags
from rheopump.quantities import label_and_unit

Row = Mapping[str, Any]


def note(text: str) -> None:
    print(text, file=sys.stderr)


def json_ready(value: Any) -> Any:
    """Plain Python values, with null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: json_ready(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: Any) -> None:
    print(json.dumps(json_ready(value), indent=2, allow_nan=False))


def print_rows(rows: Sequence[Row], *, as_json: bool, title: str | None = None) -> None:
    """A command's answer. One row is listed downwards; its flags are explained on stderr."""
    if as_json:
        print_json(rows)
    elif len(rows) == 1:
        print_record(rows[0], title=title)
    else:
        print_table(rows, title=title)
    explain_flags(*(row.get("flags") or "" for row in rows))


def explain_flags(*groups: str) -> None:
    for word in filter(None, join_flags(*groups).split(";")):
        note(f"{word}: {explain(word)}")


def format_value(value: Any) -> str:
    """Four significant figures, and no exponent for everyday sizes."""
    value = json_ready(value)
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
    # Control characters in a user's text must not reach the terminal.
    return "".join(c if c.isprintable() else " " for c in str(value))


def print_record(row: Row, *, title: str | None = None) -> None:
    bounds = {f"{n}_{end}" for n in row if f"{n}_low" in row for end in ("low", "high")}
    lines = []
    for name, value in row.items():
        if name in bounds or (isinstance(value, str) and not value):
            continue
        label, unit = label_and_unit(name)
        text = f"{format_value(value)} {unit if json_ready(value) is not None else ''}"
        interval = ""
        if f"{name}_low" in row and json_ready(value) is not None:
            low, high = format_value(row[f"{name}_low"]), format_value(row[f"{name}_high"])
            interval = f"90 % interval {low} to {high}"
        lines.append((format_value(label), text.rstrip(), interval))
    label_width = max(len(label) for label, _, _ in lines)
    value_width = max((len(text) for _, text, interval in lines if interval), default=0)
    if title:
        print(format_value(title))
    for label, text, interval in lines:
        print(f"{label:<{label_width}}  {text:<{value_width}}  {interval}".rstrip())
    print()


def print_table(rows: Sequence[Row], *, title: str | None = None) -> None:
    """Never cuts a number short: a table too wide for the terminal goes on below."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = {name: [format_value(row.get(name)) for row in rows] for name in names}
    headings = {name: "\n".join(filter(None, label_and_unit(name))) for name in names}
    widths = {
        name: min(60, max(map(len, [*cells[name], *headings[name].split(), " "]))) for name in names
    }
    available = shutil.get_terminal_size((120, 24)).columns
    for part, group in enumerate(_column_groups(widths, available)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name in group:
            is_text = any(isinstance(row.get(name), str) for row in rows)
            side: Any = "left" if is_text else "right"
            table.add_column(
                Text(headings[name]), justify=side, width=widths[name], overflow="fold"
            )
        for index in range(len(rows)):
            table.add_row(*(Text(cells[name][index]) for name in group))
        if title and part == 0:
            print(format_value(title))
        Console(width=max(available, sum(widths[name] + 2 for name in group))).print(table)
        print()


def _column_groups(widths: Mapping[str, int], available: int) -> list[list[str]]:
    """Columns in runs that fit, each led by the first so that rows can be told apart."""
    if not widths:
        return []
    first, *rest = widths
    groups = [[first]]
    for name in rest:
        used = sum(widths[column] + 2 for column in groups[-1])
        if len(groups[-1]) > 1 and used + widths[name] > available:
            groups.append([first])
        groups[-1].append(name)
    return groups
