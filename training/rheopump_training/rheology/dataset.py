"""A campaign as the arrays that the learners take."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rheopump.errors import InputError
from rheopump.lab.campaign import Campaign, Curve
from rheopump.lab.fitting import fit_herschel_bulkley
from rheopump.physics import OperatingPoint, PipeFlow, Slurry
from rheopump.quantities import LIMITS, limits_of
from rheopump.runtime.model import QUESTION_INPUTS

MIN_CONDITIONS = 3
MIN_RATES = 3
RANGE_MARGIN = 0.02
_ANSWER_NAMES = {
    *QUESTION_INPUTS,
    *Slurry._fields,
    *PipeFlow._fields,
    *OperatingPoint._fields,
    *("shear_stress_pa", "apparent_viscosity_pa_s", "status", "flags"),
}


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """One row a curve. `x` has one column a factor."""

    curves: tuple[Curve, ...]
    factors: tuple[str, ...]
    x: np.ndarray
    parameters: np.ndarray
    """τ0, K and n of each curve's own fit."""
    rates: tuple[float, float, float]

    @classmethod
    def of(cls, campaign: Campaign) -> tuple[Self, list[str]]:
        """The dataset, and a note for each curve that cannot be in it."""
        if taken := [name for name in campaign.factors if name in _ANSWER_NAMES]:
            raise InputError(
                f"{taken[0]} cannot be a factor, since the model's answers use that name. Leave it "
                f"out of --factors, or rename it with --map {taken[0]}=NAME."
            )
        enough = [len(np.unique(c.shear_rate_1_s)) >= MIN_RATES for c in campaign.curves]
        curves = tuple(c for c, keep in zip(campaign.curves, enough, strict=True) if keep)
        notes = [
            f"Left out {curve.name}: it has fewer than {MIN_RATES} shear rates."
            for curve, keep in zip(campaign.curves, enough, strict=True)
            if not keep
        ]
        x = np.array([[curve.factors[name] for name in campaign.factors] for curve in curves])
        _require_conditions(campaign, len(np.unique(x, axis=0)) if x.size else 0)
        low = float(np.median([curve.shear_rate_1_s.min() for curve in curves]))
        high = float(np.median([curve.shear_rate_1_s.max() for curve in curves]))
        fits = fit_herschel_bulkley(curves)
        parameters = np.column_stack(
            [fits.yield_stress_pa, fits.consistency_pa_sn, fits.flow_index]
        )
        rates = (low, float(np.sqrt(low * high)), high)
        data = cls(curves=curves, factors=campaign.factors, x=x, parameters=parameters, rates=rates)
        return data, notes

    def subset(self, rows: np.ndarray) -> Self:
        curves = tuple(self.curves[row] for row in rows)
        return replace(self, curves=curves, x=self.x[rows], parameters=self.parameters[rows])

    @property
    def log_stresses(self) -> np.ndarray:
        """The targets: ln τ of each curve's fit, at the three rates."""
        yield_stress, consistency, flow_index = self.parameters.T[:, :, None]
        return np.log(yield_stress + consistency * np.array(self.rates) ** flow_index)

    @property
    def conditions(self) -> np.ndarray:
        """Curves at the same factors share a number."""
        return np.unique(self.x, axis=0, return_inverse=True)[1].ravel()

    @property
    def constants(self) -> dict[str, float]:
        values = zip(self.factors, self.x.T, strict=True)
        return {name: float(column[0]) for name, column in values if np.ptp(column) == 0}

    def ranges(self) -> dict[str, tuple[float, float]]:
        """The data's, widened a little so that a rounded value stays inside."""
        ranges = {}
        for name, values in zip(self.factors, self.x.T, strict=True):
            margin = RANGE_MARGIN * (np.ptp(values) or abs(values[0]) or 1.0)
            ends = np.clip([values.min() - margin, values.max() + margin], *limits_of(name))
            if name not in LIMITS and values.min() >= 0:
                # It may well be a size or a dose, which cannot be negative.
                ends = np.maximum(ends, 0)
            low, high = (float(f"{end:.12g}") for end in ends)
            ranges[name] = (low, high)
        return ranges

    @property
    def samples(self) -> np.ndarray | None:
        """Each curve's sample, if samples are materials that were each tested in several ways."""
        names = np.array([curve.sample or "" for curve in self.curves])
        count = len(set(names))
        return names if 2 <= count <= len(set(self.conditions)) / 3 else None

    @property
    def sample_factors(self) -> tuple[str, ...]:
        """The factors that only ever change together with the sample."""
        samples = self.samples
        if samples is None:
            return ()
        return tuple(
            name
            for name, values in zip(self.factors, self.x.T, strict=True)
            if name not in ("solids_pct", "temperature_c")
            and np.ptp(values) > 0
            and len(set(zip(samples, values, strict=True))) == len(set(samples))
        )


def _require_conditions(campaign: Campaign, count: int) -> None:
    files = ", ".join(str(path) for path in campaign.files[:3])
    if not campaign.factors:
        raise InputError(
            f"{files}: no factors were found, such as solids_pct. Add them as columns, or join "
            "them from a sample sheet with --samples SHEET."
        )
    if count < MIN_CONDITIONS:
        raise InputError(
            f"{files}: training needs curves at {MIN_CONDITIONS} or more settings of "
            f"{', '.join(campaign.factors)}, and there are {count}. Measure more, or use "
            "`rheopump fit` on single curves."
        )
