"""Rows of JSON in, and the rows that `rheopump predict --json` prints out."""

import math
import re
from typing import Any

from rheopump.errors import InputError, did_you_mean
from rheopump.runtime.model import Model

Row = dict[str, Any]


def predict_rows(model: Model, content: Any) -> list[Row]:
    """A batch is read as a table is: a key of any row is a column, in which others have gaps."""
    rows = [content] if isinstance(content, dict) else content
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        example = ", ".join(f'"{name}": ...' for name in model.factors)
        raise InputError(f"Send one row, {{{example}}}, or an array of such rows.")
    if not rows:
        return []
    names, known = dict.fromkeys(name for row in rows for name in row), model.inputs
    for name in names:
        if name not in known:
            cure = did_you_mean(name[:60], known)
            raise InputError(f"The model has no input '{name:.60}'. {cure}")
    columns = {name: [_number(row.get(name)) for row in rows] for name in names}
    try:
        answers = model.predict(columns)
    except InputError as error:
        # Where the server keeps its model is nothing to a client.
        raise InputError(re.sub(r"^.*(?= has no \w+\.onnx)", "The model", str(error))) from error
    values = zip(*(column.tolist() for column in answers.values()), strict=True)
    return [dict(zip(answers, row, strict=True)) for row in values]


def _number(value: Any) -> float:
    """Anything else, such as a historian's "Bad", is a gap that makes only its own row invalid."""
    is_number = type(value) is float or (type(value) is int and abs(value) < 1e300)
    return float(value) if is_number else math.nan
