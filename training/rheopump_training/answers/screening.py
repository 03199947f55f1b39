"""The range check, status and flags that every answer has."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rheopump.flags import INVALID, INVALID_BIT, OUT_OF_RANGE_BIT, Flag
from rheopump.physics.arrays import Array, as_float, namespace
from rheopump.quantities import limits_of
from rheopump_training.tensors import affine, column, stack, unstack

Columns: TypeAlias = Mapping[str, Array]


@dataclass(frozen=True, kw_only=True)
class Answer:
    """One ONNX file, as a function. An input with no range is trusted wherever it is possible."""

    name: str
    summary: str
    inputs: tuple[str, ...]
    ranges: dict[str, tuple[float, float]]
    typical: dict[str, tuple[float, float]]
    """Everyday values of the inputs that have no range, for tests of the file."""
    compute: Callable[[Columns, "Screened"], Columns]

    def __call__(self, columns: Columns) -> Columns:
        # Invalid rows are computed like the rest, and blanked at the end.
        with np.errstate(all="ignore"):
            return self.compute(columns, Screened(self, columns))


class Screened:
    """Which rows are invalid or out of range. `finish` turns results into the file's outputs."""

    def __init__(self, answer: Answer, columns: Columns) -> None:
        checks: list[tuple[str, tuple[float, float], int]]
        checks = [(n, limits_of(n), INVALID_BIT + i) for i, n in enumerate(answer.inputs)]
        checks += [
            (name, answer.ranges[name], OUT_OF_RANGE_BIT + i)
            for i, name in enumerate(answer.inputs)
            if name in answer.ranges
        ]
        names, limits, bits = zip(*checks, strict=True)
        values, (low, high) = stack([columns[name] for name in names]), np.transpose(limits)
        failed = ~((values >= column(low)) & (values <= column(high)))
        # Flags are summed as float64, which holds 53 bits exactly.
        self._code = affine(as_float(failed), 2.0 ** np.array(bits))
        self.invalid = self._code >= 2.0**INVALID_BIT

    def finish(
        self,
        numbers: Columns,
        warnings: Mapping[Flag, Array | None],
        *,
        physics_answered: Array | None = None,
        no_answer: Array | None = None,
    ) -> dict[str, Array]:
        xp = namespace(self._code)
        fallback = self._code > 0.0
        if physics_answered is not None:
            fallback = fallback | physics_answered
        blank = self.invalid if no_answer is None else self.invalid | no_answer
        poison = xp.where(blank, xp.asarray(math.nan), 0.0)
        blanked = unstack(stack(list(numbers.values())) + poison, len(numbers))
        raised = {flag: mask for flag, mask in warnings.items() if mask is not None}
        code = self._code + affine(
            as_float(stack(list(raised.values()))), 2.0 ** np.array(list(raised))
        )
        # Nothing else can be said of a row with an invalid input.
        flags = xp.where(self.invalid, xp.floor(code * 2.0**-INVALID_BIT) * 2.0**INVALID_BIT, code)
        status = xp.where(blank, float(INVALID), as_float(fallback))
        trust = {"status": xp.astype(status, xp.int64), "flags": xp.astype(flags, xp.int64)}
        return dict(zip(numbers, blanked, strict=True)) | trust


def with_interval(name: str, value: Array, low: Array, high: Array) -> dict[str, Array]:
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def spanning(name: str, value: Array, one_end: Array, other_end: Array) -> dict[str, Array]:
    """An interval from the two ends of the rheology's, whichever way the answer moves with it."""
    xp = namespace(value)
    low = xp.minimum(value, xp.minimum(one_end, other_end))
    return with_interval(name, value, low, xp.maximum(value, xp.maximum(one_end, other_end)))
