"""The names and settings that stand above a table."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from rheopump.lab.parsing.blocks import filled
from rheopump.lab.parsing.headings import parse_heading
from rheopump.lab.parsing.numerals import is_number
from rheopump.lab.parsing.sheets import Row
from rheopump.lab.parsing.units import words_of
from rheopump.lab.tables import Table
from rheopump.quantities import LATERITE_FACTORS

# In order of preference, where a file gives several.
_NAME_KEYS = (
    *("test", "test name", "ensayo", "prueba", "essai", "テスト", "sample name", "sample"),
    *("sample description", "substance sample no", "substance", "muestra", "echantillon"),
    *("name", "nombre", "nom", "filename"),
)
_RESULT_KEYS = ("result", "resultado", "resultat")


@dataclass(frozen=True)
class Labels:
    series: int = 0
    """Tables of one series, such as the intervals of a test, make one curve. 0: no series."""
    name: str = ""
    title: str = ""
    settings: dict[str, tuple[str, Row]] = field(default_factory=dict)
    """For each factor that is stated above the table: its heading, and its value as a row."""


def labelled(tables: list[Table]) -> Iterator[tuple[Table, Labels]]:
    """The tables of one file. A name holds until the next one, or to the end of its sheet."""
    labels = whole_file = Labels()
    for at, table in enumerate(tables):
        if not at or table.sheet is not tables[at - 1].sheet:
            labels = whole_file
        above = table.above
        if 0 < len(table.columns) < 3 and not any(map(is_number, table.plain_cells(0))):
            # A list of settings, which only looked like a table.
            above = [row for row in table.sheet.rows if row.line <= max(table.lines, default=0)]
        pairs = [(*pair, row.line) for row in above if (pair := _key_and_value(row))]
        stated = {" ".join(words_of(key)): value for key, value, _ in reversed(pairs)}
        name = next((stated[key] for key in _NAME_KEYS if key in stated), "")
        settings = {
            factor: (key, Row(line, [value]))
            for key, value, line in pairs
            if (factor := parse_heading(key).name) in LATERITE_FACTORS
        }
        if name:
            labels = Labels(series=at + 1, name=name)
        elif any(key in stated for key in _RESULT_KEYS):
            labels = replace(labels, series=at + 1)
        titles = [texts[0] for row in above[-3:] if len(texts := filled(row)) == 1]
        title = next((text for text in reversed(titles) if not text.startswith(("[", "#"))), "")
        labels = replace(labels, title=title, settings=labels.settings | settings)
        if "filename" in stated:
            whole_file = replace(labels, settings={})
        yield table, labels


def _key_and_value(row: Row) -> tuple[str, str] | None:
    texts = filled(row)
    if len(texts) == 1:
        texts = texts[0].split(":", 1)
    if len(texts) < 2 or not (value := texts[1].strip(" /")):
        return None
    if len(texts) == 3 and parse_heading(f"{texts[0]} {texts[2]}").units:
        return f"{texts[0].rstrip(':')} {texts[2]}", value
    return texts[0].strip("#: "), value


def with_settings(table: Table, labels: Labels) -> Table:
    """The table, with a constant column for each factor that is stated only above it."""
    columns, cells = list(table.columns), list(table.cells)
    for name, (heading, row) in labels.settings.items():
        column = parse_heading(heading)
        single = replace(table, columns=[column], cells=[row.cells], lines=[row.line])
        if name not in table.names and not single.numbers_and_faults(0)[1]:
            single.numbers(0)
            columns.append(column)
            cells.append(row.cells * len(table))
    return replace(table, columns=columns, cells=cells)
