"""Matrix operations that run on numpy, and for which `export.tracing` has lean ONNX forms.

A matrix here has one column a data row, so that each quantity lies contiguous in memory.
"""

from collections.abc import Callable, Sequence
from functools import singledispatch

import numpy as np

from rheopump.physics.arrays import Array, Arrays

# A kernel's values for this many data rows stay in the processor's cache.
_TILE = 2048


def stack(vectors: Sequence[Array]) -> Array:
    """Vectors of one length, or matrices of one width, as the rows of a matrix."""
    return stack_like(vectors[0], vectors)


@singledispatch
def stack_like(_example: Array, vectors: Sequence[Array]) -> Array:
    return np.vstack(vectors)


@singledispatch
def unstack(matrix: Array, count: int) -> Arrays:
    """The `count` rows of a matrix."""
    return list(matrix)


@singledispatch
def affine(matrix: Array, weights: np.ndarray, offset: np.ndarray | None = None) -> Array:
    """weights @ matrix + offset. A vector of weights gives a vector, and takes no offset."""
    product = weights @ matrix
    return product if offset is None else product + offset[:, None]


@singledispatch
def in_tiles(matrix: Array, function: Callable[[Array], Arrays]) -> Arrays:
    """The matrices or vectors that `function` gives, worked out for a few columns at a time."""
    starts = range(0, max(matrix.shape[1], 1), _TILE)
    parts = [function(matrix[:, start : start + _TILE]) for start in starts]
    return [np.hstack(pieces) for pieces in zip(*parts, strict=True)]


def column(values: Sequence[float] | np.ndarray) -> np.ndarray:
    """One value for each row of a matrix."""
    return np.asarray(values, dtype=float)[:, None]
