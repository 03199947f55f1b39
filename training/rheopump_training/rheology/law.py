"""The physical law: at any one rate, ln τ is linear in the solids' volume fraction and in 1/T."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from rheopump.physics.arrays import Array
from rheopump.plant.slurry import Densities
from rheopump_training.storage import Numbers, Stored
from rheopump_training.tensors import affine, column, stack

_ZERO_CELSIUS_K = 273.15
_RIDGE = 1.0
# Further from zero than any valid input, for the factors that have no reciprocal term.
_NO_POLE = 1e15


class Law(Stored):
    """ln τ = weights·[x, 1/(x + shift)] + offset, one row an anchor rate.

    The volume fraction is linear in 1/(solids + shift), as 1/T is in 1/(°C + 273.15). Other
    factors enter as they are, with a ridge penalty, since they may be confounded. So does the
    mass fraction, without a penalty, if the densities are not known.
    """

    shift: Numbers
    weights: Numbers
    offset: Numbers

    def __call__(self, x: Array) -> Array:
        return affine(_terms(x, self.shift), self.weights, self.offset)

    @classmethod
    def fit(
        cls, x: np.ndarray, y: np.ndarray, factors: Sequence[str], densities: Densities | None
    ) -> Self:
        shifts = {"temperature_c": _ZERO_CELSIUS_K}
        if densities and densities.solid_density_kg_m3 != densities.liquid_density_kg_m3:
            ratio = densities.solid_density_kg_m3 / densities.liquid_density_kg_m3
            shifts["solids_pct"] = 100 * ratio / (1 - ratio)
        shift = np.array([shifts.get(name, _NO_POLE) for name in factors])
        terms = _terms(x.T, shift).T
        used = {
            name: i + len(factors) * (name in shifts)
            for i, name in enumerate(factors)
            if np.ptp(x[:, i]) > 0
        }
        weights = np.column_stack([_ridge(terms, target, used, x, factors) for target in y.T]).T
        return cls(shift=shift, weights=weights, offset=(y - terms @ weights.T).mean(axis=0))


def _terms(x: Array, shift: np.ndarray) -> Array:
    return stack([x, 1.0 / (x + column(shift))])


def _ridge(
    terms: np.ndarray, y: np.ndarray, used: dict[str, int], x: np.ndarray, factors: Sequence[str]
) -> np.ndarray:
    """The weight of every term. If stress would fall as solids rise, solids get none."""
    columns = list(used.values())
    spread = terms[:, columns].std(axis=0)
    standard = (terms[:, columns] - terms[:, columns].mean(axis=0)) / spread
    penalty = [1e-6 if name in ("solids_pct", "temperature_c") else _RIDGE for name in used]
    weights = np.zeros(terms.shape[1])
    weights[columns] = np.linalg.solve(standard.T @ standard + np.diag(penalty), standard.T @ y)
    weights[columns] /= spread
    if "solids_pct" in used:
        term, solids = used["solids_pct"], x[:, factors.index("solids_pct")]
        if np.cov(weights[term] * terms[:, term], solids)[0, 1] < 0:
            others = {name: i for name, i in used.items() if name != "solids_pct"}
            return _ridge(terms, y, others, x, factors)
    return weights
