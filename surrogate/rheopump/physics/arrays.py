"""What lets one function run on numpy and be traced into ONNX.

The physics uses only the array API standard, with fixed iteration counts. Loops and work on a
subset of rows go through `repeat` and `replace_rows`, for which the exporter registers its own
forms.
"""

from collections.abc import Callable, Sequence
from functools import singledispatch
from typing import Any, TypeAlias

import numpy as np

# A float, a numpy array, or an array being traced.
Array: TypeAlias = Any
Arrays: TypeAlias = Sequence[Array]

GRAVITY_M_S2 = 9.80665
TINY = 1e-30


def namespace(*values: Array) -> Any:
    """The array library that these values belong to."""
    for value in values:
        if not isinstance(value, np.ndarray | np.generic) and hasattr(value, "__array_namespace__"):
            return value.__array_namespace__()
    return np


def clip(value: Array, low: Array, high: Array) -> Array:
    xp = namespace(value, low, high)
    return xp.minimum(xp.maximum(value, low), high)


def as_float(mask: Array) -> Array:
    xp = namespace(mask)
    return xp.astype(xp.asarray(mask), xp.float64)


def repeat(step: Callable[..., Arrays], state: Arrays, count: int) -> Arrays:
    """Applies `step` to the state, `count` times."""
    traced = [value for value in state if namespace(value) is not np]
    return repeat_on((traced or state)[0], step, state, count)


@singledispatch
def repeat_on(_example: Array, step: Callable[..., Arrays], state: Arrays, count: int) -> Arrays:
    for _ in range(count):
        state = step(*state)
    return state


@singledispatch
def replace_rows(
    mask: Array, compute: Callable[..., Arrays], inputs: Arrays, defaults: Arrays
) -> Arrays:
    """`defaults`, with `compute(*inputs)` wherever `mask` holds. Only those rows are computed."""
    if not np.any(mask):
        return defaults
    mask, *columns = np.broadcast_arrays(mask, *inputs)
    # An array keeps its type, but a plain 0 stands for floats.
    results = [np.full(mask.shape, each, getattr(each, "dtype", float)) for each in defaults]
    for result, computed in zip(results, compute(*(c[mask] for c in columns)), strict=True):
        result[mask] = computed
    return [result[()] for result in results]
