"""What the surrogate has to beat: polynomials in τ0, K and n, and the published regressions."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rheopump.lab.published import hernandez_rheology
from rheopump.lab.regression import fit_polynomial
from rheopump.quantities import LATERITE_FACTORS, LIMITS
from rheopump_training.rheology.dataset import Dataset


def baselines(data: Dataset) -> dict[str, Callable[[Dataset, np.ndarray], np.ndarray]]:
    """By name, a function from training data and new factors to τ0, K and n."""
    found: dict[str, Callable[[Dataset, np.ndarray], np.ndarray]] = {
        f"polynomial {form}": partial(_polynomial, form=form)
        for form in ("linear", "interactions", "quadratic")
    }
    if set(data.factors) == set(LATERITE_FACTORS):
        found["published regressions"] = _published
    return found


def _polynomial(data: Dataset, x: np.ndarray, form: str) -> np.ndarray:
    fits = [fit_polynomial(data.x, values, data.factors, form) for values in data.parameters.T]
    yield_stress, consistency, flow_index = (fit.predict(x) for fit in fits)
    return np.column_stack([yield_stress, consistency, np.clip(flow_index, *LIMITS["flow_index"])])


def _published(data: Dataset, x: np.ndarray) -> np.ndarray:
    found = hernandez_rheology(**dict(zip(data.factors, x.T, strict=True)))
    return np.column_stack([found.yield_stress_pa, found.consistency_pa_sn, found.flow_index])
