"""Reading a campaign from its files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rheopump.files import bundled
from rheopump.lab.campaign import Campaign, Curve
from rheopump.lab.tables import Table, read_table
from rheopump.quantities import RHEOLOGY

ASSUMED_RATES_1_S = (6.45, 231.6)
_NOT_FACTORS = ("sample", "curve_id", "replicate", "run", "shear_", "apparent_", *RHEOLOGY)


def read_campaign(
    paths: Iterable[Path | str],
    *,
    factors: Sequence[str] | None = None,
    samples: Path | str | None = None,
    mapping: Mapping[str, str] | None = None,
    assumed_rates_1_s: tuple[float, float] | None = None,
) -> Campaign:
    tables = [read_table(path, mapping=mapping) for path in paths]
    names = factors or [n for n in tables[0].names if not n.startswith(_NOT_FACTORS)]
    rates = np.geomspace(*(assumed_rates_1_s or ASSUMED_RATES_1_S), 8)
    curves = [curve for table in tables for curve in _curves(table, names, rates)]
    measured = [(curve.sample, curve.factors) for curve in curves if curve.measured]
    kept = [c for c in curves if c.measured or (c.sample, c.factors) not in measured]
    return Campaign(curves=tuple(kept), factors=tuple(names), files=tuple(t.path for t in tables))


def bundled_files() -> list[Path]:
    return [bundled("laterite_flow_curves.csv"), bundled("laterite_fits.csv")]


def bundled_campaign() -> Campaign:
    return read_campaign(bundled_files())


def _curves(table: Table, factors: Sequence[str], rates: np.ndarray) -> Iterable[Curve]:
    sample, curve_id, replicate = (
        table.texts(name) if name in table.names else [""] * len(table)
        for name in ("sample", "curve_id", "replicate")
    )
    numbers = {n: table.numbers(n) for n in table.names if n not in ("sample", "curve_id")}
    measured = "shear_stress_pa" in numbers
    groups: dict[object, list[int]] = {}
    for i in range(len(table)):
        key = (sample[i], curve_id[i], *(numbers[name][i] for name in factors))
        if not measured or numbers["shear_stress_pa"][i] > 0:
            groups.setdefault(key if measured else i, []).append(i)
    for rows in groups.values():
        row = {name: float(column[rows[0]]) for name, column in numbers.items()}
        values = (f"{row[name]:g}" for name in factors)
        curve = Curve(
            name=curve_id[rows[0]] or " ".join([sample[rows[0]], *values]).strip(),
            sample=sample[rows[0]] or None,
            factors={name: row[name] for name in factors},
            shear_rate_1_s=rates,
            shear_stress_pa=rates,
            measured=measured,
            place=table.place(rows[0]),
        )
        if measured:
            rate, stress = numbers["shear_rate_1_s"][rows], numbers["shear_stress_pa"][rows]
            yield replace(
                curve,
                shear_rate_1_s=rate,
                shear_stress_pa=stress,
                replicate=np.array(replicate)[rows],
                ramp=np.full(len(rows), "up" if rate[-1] > rate[0] else "down"),
            )
        else:
            yield_stress, consistency, index = (row[name] for name in RHEOLOGY)
            yield replace(
                curve,
                shear_stress_pa=yield_stress + consistency * rates**index,
                parameters={name: row[name] for name in RHEOLOGY},
                stated_viscosity_pa_s=row.get("apparent_viscosity_pa_s"),
                stated_viscosity_rate_1_s=row.get("shear_rate_max_1_s"),
            )
