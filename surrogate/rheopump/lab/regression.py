"""Least-squares polynomials of several factors, with their statistics and analysis of variance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rheopump.errors import InputError, did_you_mean

FORMS = ("linear", "interactions", "quadratic")
# A column is a combination of earlier ones if less than this share of its length is its own.
_ALIASED = 1e-8

Term = tuple[int, ...]
"""The factors that are multiplied: () is the constant, (0, 0) the first factor squared."""


@dataclass(frozen=True, kw_only=True)
class Polynomial:
    """A fitted polynomial. It is solved with each factor coded to -1..1 over the data."""

    names: tuple[str, ...]
    terms: tuple[Term, ...]
    left_out: tuple[Term, ...]
    x: np.ndarray
    y: np.ndarray
    coded_coefficients: np.ndarray
    unscaled_covariance: np.ndarray

    def predict(self, x: ArrayLike) -> np.ndarray:
        return self._design(np.atleast_2d(np.asarray(x, dtype=float))) @ self.coded_coefficients

    @property
    def r_squared(self) -> float:
        total = self._total_squares
        return max(1 - self._residual_squares / total, 0) if total else math.nan

    @property
    def adjusted_r_squared(self) -> float:
        return 1 - (1 - self.r_squared) * (len(self.y) - 1) / self._residual_freedom

    @property
    def r(self) -> float:
        """The multiple correlation coefficient."""
        return math.sqrt(self.r_squared)

    @property
    def f_statistic(self) -> float:
        return self.anova()[0]["f_statistic"]

    @property
    def residual_deviation(self) -> float:
        return math.sqrt(self._residual_squares / self._residual_freedom)

    @property
    def notes(self) -> list[str]:
        """Why each term of the form that is not in the polynomial was left out."""
        constant = [i for i in range(len(self.names)) if np.ptp(self.x[:, i]) == 0]
        notes = [
            f"{self.names[i]} is {self.x[0, i]:g} in every row, so it is left out: "
            "a slope for it would mean nothing."
            for i in constant
        ]
        aliased = [self._label(term) for term in self.left_out if not set(term) & set(constant)]
        if aliased:
            notes.append(
                f"Left out, because these rows cannot tell them from earlier terms, which now "
                f"carry their effect: {', '.join(aliased)}."
            )
        return notes

    def rows(self) -> list[dict[str, Any]]:
        """Each term's coefficient in the factors' own units, with its two-sided t test."""
        expansion = self._expansion()
        coefficients = expansion @ self.coded_coefficients
        variances = np.einsum("ij,jk,ik->i", expansion, self.unscaled_covariance, expansion)
        rows = []
        for term, value, variance in zip(self._raw_terms, coefficients, variances, strict=True):
            error = self.residual_deviation * math.sqrt(variance)
            t = _ratio(float(value), error)
            rows.append(
                {
                    "term": self._label(term),
                    "coefficient": float(value),
                    "standard_error": error,
                    "t_statistic": t,
                    "p_value": float(2 * special.stdtr(self._residual_freedom, -abs(t))),
                }
            )
        return rows

    def anova(self) -> list[dict[str, Any]]:
        """The model, each term, the residual, its split where rows repeat, and the total.

        A term's sum of squares is what the fit loses without it, in coded factors.
        """
        residual = (self._residual_squares, self._residual_freedom)
        explained = max(self._total_squares - self._residual_squares, 0)
        table = [_anova_row("model", explained, len(self.terms) - 1, residual)]
        lost = self.coded_coefficients**2 / self.unscaled_covariance.diagonal()
        for term, squares in zip(self.terms[1:], lost[1:], strict=True):
            table.append(_anova_row(self._label(term), float(squares), 1, residual))
        table.append(_anova_row("residual", *residual))
        setting = self._settings()
        means = np.bincount(setting, self.y) / np.bincount(setting)
        pure = (float(np.sum((self.y - means[setting]) ** 2)), len(self.y) - len(means))
        if 0 < pure[1] < self._residual_freedom:
            lack = max(self._residual_squares - pure[0], 0)
            table.append(_anova_row("lack of fit", lack, self._residual_freedom - pure[1], pure))
            table.append(_anova_row("pure error", *pure))
        return [*table, _anova_row("total", self._total_squares, len(self.y) - 1)]

    @property
    def _residual_freedom(self) -> int:
        return len(self.y) - len(self.terms)

    @property
    def _residual_squares(self) -> float:
        return float(np.sum((self.y - self.predict(self.x)) ** 2))

    @property
    def _total_squares(self) -> float:
        return float(np.sum((self.y - self.y.mean()) ** 2)) if np.ptp(self.y) else 0.0

    @property
    def _raw_terms(self) -> list[Term]:
        """Multiplying out a coded product brings in its factors, even one that was left out."""
        parts = {(factor,) for term in self.terms for factor in term}
        return [*self.terms, *sorted(parts - set(self.terms))]

    def _expansion(self) -> np.ndarray:
        """The matrix that turns coded coefficients into those of the factors themselves."""
        centre, half_span = _coding(self.x)
        row_of = {term: row for row, term in enumerate(self._raw_terms)}
        expansion = np.zeros((len(row_of), len(self.terms)))
        for column, term in enumerate(self.terms):
            for size in range(len(term) + 1):
                for kept in combinations(range(len(term)), size):
                    shift = math.prod(-centre[f] for at, f in enumerate(term) if at not in kept)
                    row = row_of[tuple(term[at] for at in kept)]
                    expansion[row, column] += shift / half_span[list(term)].prod()
        return expansion

    def _settings(self) -> np.ndarray:
        """A number for each row, shared by replicates."""
        return np.unique(self.x, axis=0, return_inverse=True)[1].ravel()

    def _design(self, x: np.ndarray) -> np.ndarray:
        return _columns(x, self.x, self.terms)

    def _label(self, term: Term) -> str:
        if len(term) == 2 and term[0] == term[1]:
            return f"{self.names[term[0]]}^2"
        return "*".join(self.names[factor] for factor in term) or "intercept"


def fit_polynomial(
    x: ArrayLike, y: ArrayLike, names: Sequence[str], form: str = "linear"
) -> Polynomial:
    """Ordinary least squares of `y` on `x`, which has a column for each of `names`.

    `interactions` adds the products of pairs of factors, and `quadratic` their squares too.
    A term that the rows cannot tell from earlier ones is left out, and named in `notes`.
    """
    if form not in FORMS:
        raise InputError(f"There is no form '{form}'. {did_you_mean(form, FORMS)}")
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if y.ndim != 1 or x.shape != (len(y), len(names)):
        raise InputError("A regression needs one row of factors for each response.")
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError("A regression needs a number in every cell. Leave out incomplete rows.")
    candidates = _terms(len(names), form)
    terms = _independent(x, candidates) if len(y) else ()
    if len(y) <= len(terms):
        raise InputError(
            f"{len(y)} rows are too few for the {form} form: it has {len(candidates)} terms, and "
            "needs more rows than terms. Add rows, or use fewer factors or a simpler form."
        )
    orthogonal, triangle = np.linalg.qr(_columns(x, x, terms))
    inverse = np.linalg.inv(triangle)
    return Polynomial(
        names=tuple(names),
        terms=terms,
        left_out=tuple(term for term in candidates if term not in terms),
        x=x,
        y=y,
        coded_coefficients=inverse @ (orthogonal.T @ y),
        unscaled_covariance=inverse @ inverse.T,
    )


def _terms(factors: int, form: str) -> list[Term]:
    terms: list[Term] = [(), *((i,) for i in range(factors))]
    if form != "linear":
        terms += combinations(range(factors), 2)
    if form == "quadratic":
        terms += [(i, i) for i in range(factors)]
    return terms


def _coding(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = x.min(axis=0), x.max(axis=0)
    return (low + high) / 2, np.where(high > low, (high - low) / 2, 1)


def _columns(x: np.ndarray, fitted_x: np.ndarray, terms: Sequence[Term]) -> np.ndarray:
    centre, half_span = _coding(fitted_x)
    coded = (x - centre) / half_span
    return np.column_stack([coded[:, list(term)].prod(axis=1) for term in terms])


def _independent(x: np.ndarray, terms: Sequence[Term]) -> tuple[Term, ...]:
    """Gram-Schmidt in order, so that of two aliased terms the simpler one stays."""
    basis = np.empty((len(terms), len(x)))
    kept: list[Term] = []
    for term, column in zip(terms, _columns(x, x, terms).T, strict=True):
        known, own = basis[: len(kept)], column
        for _ in range(2):  # The second pass removes the first one's rounding error.
            own = own - (known @ own) @ known
        if np.linalg.norm(own) > _ALIASED * math.sqrt(len(x)):
            basis[len(kept)] = own / np.linalg.norm(own)
            kept.append(term)
    return tuple(kept)


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else top * math.inf


def _anova_row(
    source: str, squares: float, freedom: int, against: tuple[float, int] | None = None
) -> dict[str, Any]:
    mean_square = squares / freedom if freedom else math.nan
    f = _ratio(mean_square, against[0] / against[1]) if against else math.nan
    return {
        "source": source,
        "sum_of_squares": squares,
        "degrees_of_freedom": freedom,
        "mean_square": mean_square,
        "f_statistic": f,
        "p_value": float(special.fdtrc(freedom, against[1], f)) if against else math.nan,
    }
