"""Gaussian-process kriging with a Matérn kernel, sparse where the labels are many."""

import warnings
from typing import Self

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from rheopump.physics.arrays import Array
from rheopump_training.learners.radial import Basis, Kernel, RadialBasis, spread_out
from rheopump_training.storage import Numbers, Stored
from rheopump_training.tensors import affine

_KERNELS: dict[float, Kernel] = {0.5: "matern_1_2", 1.5: "matern_3_2", 2.5: "matern_5_2"}


class Variance(Stored):
    """The variance of a new reading: prior − |projection·k(x)|², noise included."""

    basis: Basis
    projection: Numbers
    prior: float

    def __call__(self, x: Array) -> Array:
        explained = self.basis.weighted(x, self.projection)
        minus_sum = -np.ones((1, len(self.projection)))
        return affine(explained * explained, minus_sum, np.array([self.prior]))


class Kriging(RegressorMixin, BaseEstimator):
    """One length scale a feature, by maximum likelihood. The targets share the kernel.

    Past `max_centres` labels, the kernel is fitted on a random subset, and every label is then
    projected on a spread-out set of centres (the deterministic training conditional).
    """

    def __init__(self, smoothness: float = 1.5, max_centres: int = 256, seed: int = 0) -> None:
        self.smoothness = smoothness
        self.max_centres = max_centres
        self.seed = seed

    def fit(self, x: np.ndarray, y: np.ndarray) -> Self:
        self.scale_ = max(float(y.std()), 1e-9)
        targets = y / self.scale_
        subset = np.sort(np.random.default_rng(self.seed).permutation(len(x))[: self.max_centres])
        kernel = ConstantKernel(1.0, (1e-3, 1e3)) * Matern(
            np.full(x.shape[1], 0.5), (0.05, 20), nu=self.smoothness
        ) + WhiteKernel(0.05, (1e-6, 1))
        with warnings.catch_warnings():
            # A length scale at its bound only says that a feature does not matter.
            warnings.simplefilter("ignore", ConvergenceWarning)
            self.process_ = GaussianProcessRegressor(kernel).fit(x[subset], targets[subset])
        fitted = self.process_.kernel_
        signal, noise = fitted.k1.k1.constant_value, fitted.k2.noise_level
        lengths = np.atleast_1d(fitted.k1.k2.length_scale)
        dense = len(x) <= self.max_centres
        centres = x if dense else x[spread_out(x / lengths, self.max_centres)]
        basis = Basis(kernel=_KERNELS[self.smoothness], centres=centres, length_scales=lengths)
        if dense:
            weights = signal * self.process_.alpha_.reshape(len(x), -1)
            projection = signal * solve_triangular(self.process_.L_, np.eye(len(x)), lower=True)
        else:
            weights, projection = _project(basis, x, targets, noise / signal)
            projection *= np.sqrt(signal)
        self.mean_ = RadialBasis(
            basis=basis, weights=self.scale_ * weights.T, offset=np.zeros(y.shape[1])
        )
        self.variance_ = Variance(
            basis=basis,
            projection=self.scale_ * projection,
            prior=self.scale_**2 * (signal + noise),
        )
        return self

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.mean_(x.T).T

    def freeze(self) -> RadialBasis:
        return self.mean_


def _project(
    basis: Basis, x: np.ndarray, y: np.ndarray, noise: float
) -> tuple[np.ndarray, np.ndarray]:
    """The weights and the variance's projection, for a kernel of unit variance."""
    identity = np.eye(len(basis.centres))
    factor = cholesky(basis(basis.centres.T) + 1e-8 * identity, lower=True)
    whitening = solve_triangular(factor, identity, lower=True)
    features = whitening @ basis(x.T)
    strengths, directions = np.linalg.eigh(features @ features.T)
    strengths = np.maximum(strengths, 0.0)
    back = whitening.T @ directions
    weights = back @ (directions.T @ features @ y / (strengths + noise)[:, None])
    return weights, (back * np.sqrt(strengths / (strengths + noise))).T
