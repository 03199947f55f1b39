"""Rows of fitted parameters that contradict the apparent viscosity printed beside them."""

from collections.abc import Iterator, Sequence

import numpy as np

from rheopump.lab.audit.finding import Finding, above_or_below, locate
from rheopump.lab.campaign import Curve
from rheopump.quantities import RHEOLOGY

_TOLERANCE = 0.05
_POSSIBLE_RATES_1_S = np.geomspace(1, 2000, 400)
_ROWS_TO_INFER_A_RATE = 5


def check_stated_viscosity(curves: Sequence[Curve]) -> Iterator[Finding]:
    rows = [curve for curve in curves if curve.parameters and curve.stated_viscosity_pa_s]
    with_rate = [curve for curve in rows if curve.stated_viscosity_rate_1_s]
    without = [curve for curve in rows if not curve.stated_viscosity_rate_1_s]
    if with_rate:
        yield from _mismatches(with_rate, infer_rate=False)
    if len(without) >= _ROWS_TO_INFER_A_RATE:
        yield from _mismatches(without, infer_rate=True)


def _mismatches(rows: list[Curve], *, infer_rate: bool) -> Iterator[Finding]:
    parameters = np.array([[curve.parameters[name] for curve in rows] for name in RHEOLOGY])
    stated = np.array([curve.stated_viscosity_pa_s for curve in rows], dtype=float)
    rounding = np.array([[_half_last_digit(column)] for column in parameters])

    def is_off(rate: np.ndarray) -> np.ndarray:
        """A mismatch that rounding of the printed parameters can explain is no fault."""
        low, fitted, high = (_viscosity(parameters + step * rounding, rate) for step in (-1, 0, 1))
        return (np.abs(fitted / stated - 1) > _TOLERANCE) & ((stated < low) | (stated > high))

    if infer_rate:
        # The rate that accuses the fewest rows; of several such, the one that fits best.
        trials = _POSSIBLE_RATES_1_S[:, None]
        misses = np.median(np.abs(np.log(_viscosity(parameters, trials) / stated)), axis=1)
        rate = np.full(len(rows), trials[np.lexsort((misses, is_off(trials).sum(axis=1)))[0]])
    else:
        rate = np.array([curve.stated_viscosity_rate_1_s for curve in rows], dtype=float)
    fitted = _viscosity(parameters, rate)
    basis = ", the rate that suits most rows (none is stated)" if infer_rate else ""
    for row in np.flatnonzero(is_off(rate)):
        yield Finding(
            "viscosity_mismatch",
            locate(rows[row]),
            f"Its parameters give {fitted[row]:.4g} Pa·s at {rate[row]:.4g} 1/s{basis}: "
            f"{above_or_below(fitted[row] / stated[row])} the stated {stated[row]:.4g} Pa·s. "
            "Refit it from its readings, or check the row and its units.",
        )


def _viscosity(parameters: np.ndarray, rate: np.ndarray) -> np.ndarray:
    yield_stress, consistency, index = parameters
    return (yield_stress + consistency * rate**index) / rate


def _half_last_digit(column: np.ndarray) -> float:
    """Half the last decimal place that any value of the column uses, and at most 0.05."""
    places = (d for d in range(1, 7) if np.allclose(column, column.round(d), rtol=1e-12, atol=0))
    return 0.5 * 10.0 ** -next(places, 12)
