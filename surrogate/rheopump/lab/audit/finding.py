"""What the audit reports."""

from typing import NamedTuple

from rheopump.lab.campaign import Curve

# The gravest first.
KINDS = (
    "repeated_curve",
    "outlier",
    "falls_with_solids",
    "falls_with_rate",
    "poor_fit",
    "ramps_disagree",
    "replicate_scatter",
    "viscosity_mismatch",
    "few_rates",
    "instrument_noise",
    "readings_left_out",
    "constant_factor",
    "confounded_factors",
    "design_hole",
)


class Finding(NamedTuple):
    kind: str
    where: str
    message: str


def locate(curve: Curve) -> str:
    return f"{curve.name} ({curve.place})" if curve.place else curve.name


def percent(share: float) -> str:
    return f"{100 * abs(share):.0f} %"


def above_or_below(ratio: float) -> str:
    """1.2 gives "20 % above"."""
    if ratio >= 3:
        return f"{ratio:.3g} times"
    return f"{percent(ratio - 1)} {'above' if ratio > 1 else 'below'}"


def some_of(names: list[str], most: int = 5) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return "; ".join(names[:most]) + more
