"""A weighted sum of radial functions: what kriging and UPD both come down to."""

import math
from typing import Literal, TypeAlias

import numpy as np

from rheopump.physics.arrays import Array, namespace
from rheopump_training.storage import Numbers, Stored
from rheopump_training.tensors import affine, stack

Kernel: TypeAlias = Literal["matern_1_2", "matern_3_2", "matern_5_2", "linear", "cubic"]
# Expanding |x − c|² into products can round to just below zero.
_ROUNDING = 64 * np.finfo(float).eps


def squared_distances(x: Array, centres: np.ndarray, scale: np.ndarray, plus: float = 0.0) -> Array:
    """From each centre to each column of x, with each feature multiplied by its `scale`."""
    weight = np.broadcast_to(scale**2, centres.shape)
    offset = (weight * centres**2).sum(axis=1) + plus
    return affine(stack([x, x * x]), np.hstack([-2 * weight * centres, weight]), offset)


class Basis(Stored):
    kernel: Kernel
    centres: Numbers
    length_scales: Numbers
    rounding: float = 0.0
    """δ in d = √(|x − c|² + δ²)."""

    def __call__(self, x: Array) -> Array:
        xp = namespace(x)
        stretch = {"matern_3_2": math.sqrt(3), "matern_5_2": math.sqrt(5)}.get(self.kernel, 1.0)
        scale = stretch / self.length_scales
        floor = self.rounding**2 + _ROUNDING * float(scale @ scale)
        squared = squared_distances(x, self.centres, scale, floor)
        distance = xp.sqrt(squared)
        match self.kernel:
            case "linear":
                return distance
            case "cubic":
                return distance * squared
            case "matern_1_2":
                return xp.exp(-distance)
            case "matern_3_2":
                return (1.0 + distance) / xp.exp(distance)
        return (1.0 + distance + squared * (1 / 3)) / xp.exp(distance)


class RadialBasis(Stored):
    kind: Literal["radial"] = "radial"
    basis: Basis
    weights: Numbers
    offset: Numbers

    def __call__(self, x: Array) -> Array:
        return affine(self.basis(x), self.weights, self.offset)


def spread_out(x: np.ndarray, count: int) -> np.ndarray:
    """Indices of up to `count` distinct rows, each the farthest from those before it."""
    chosen = [int(np.argmin(((x - x.mean(axis=0)) ** 2).sum(axis=1)))]
    nearest = np.full(len(x), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, ((x - x[chosen[-1]]) ** 2).sum(axis=1))
        if nearest.max() == 0:
            break
        chosen.append(int(np.argmax(nearest)))
    return np.array(chosen)
