"""Checks on a command's flags, with messages that name them."""

import math
from collections.abc import Iterable

from rheopump.errors import InputError
from rheopump.quantities import checked, flag_of

# Smaller than any real reading, and large enough that nothing computed from it underflows.
_LEAST_POSITIVE = 1e-9


def listed(names: Iterable[str], joiner: str = "and") -> str:
    *first, last = (flag_of(name) for name in names)
    return f"{', '.join(first)} {joiner} {last}" if first else last


def possible(**flags: float | None) -> None:
    for name, value in flags.items():
        if value is not None:
            checked(name, value)


def positive(**flags: float | None) -> None:
    for name, value in flags.items():
        if value is not None and (math.isnan(value) or value < _LEAST_POSITIVE):
            raise InputError(f"{flag_of(name)} is {value:g}. Give a value above zero.")
    possible(**flags)


def required(reason: str, /, **flags: float | None) -> list[float]:
    """The values of flags that `reason` needs."""
    if missing := [name for name, value in flags.items() if value is None]:
        raise InputError(f"{reason} needs {listed(missing)}. Give a value for each.")
    return [value for value in flags.values() if value is not None]


def exactly(count: int, /, **flags: object) -> None:
    given = [name for name, value in flags.items() if value is not None]
    if len(given) != count:
        found = f"You gave {listed(given)}" if given else "You gave none"
        raise InputError(f"Give {('one', 'two')[count - 1]} of {listed(flags)}. {found}.")


def solids_sink(solid_density_kg_m3: float, liquid_density_kg_m3: float) -> None:
    possible(solid_density_kg_m3=solid_density_kg_m3, liquid_density_kg_m3=liquid_density_kg_m3)
    if solid_density_kg_m3 <= liquid_density_kg_m3:
        raise InputError(
            f"--solid-density-kg-m3 ({solid_density_kg_m3:g}) is not above the liquid's "
            f"({liquid_density_kg_m3:g}). Give the density of the dry solids."
        )
