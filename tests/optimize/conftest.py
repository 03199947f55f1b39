"""Stations to optimise, and a check of plans that shares no code with the optimiser."""

import tomllib

import numpy as np
import pytest

from rheopump.files import bundled
from rheopump.physics import Slurry
from rheopump.plant.casefile import parse_case
from rheopump.plant.line import Line
from rheopump.plant.station import StationCase, StationOptions, optimize_station


def _bundled(name):
    return tomllib.loads(bundled(name).read_text(encoding="utf-8"))


@pytest.fixture
def moa():
    """The published station as a dict, with its line inline."""
    return _bundled("thickener_station.toml") | {"line": _bundled("thickener_line.toml")}


@pytest.fixture
def autoclave_feed():
    return _bundled("autoclave_feed.toml")


@pytest.fixture
def solve():
    def run(content, model=None, **options):
        case = parse_case(content, StationCase, source="case")
        return optimize_station(case, StationOptions(**options), lambda: model)

    return run


@pytest.fixture
def random_station(moa):
    def make(seed, count):
        rng = np.random.default_rng(seed)
        sources = [
            {
                "name": f"S{index}",
                "first_segment_length_m": rng.uniform(50, 400),
                "available_m3_h": rng.uniform(350, 800),
                "min_flow_m3_h": rng.choice([0.0, 90.0, 150.0]),
                "max_flow_m3_h": rng.uniform(400, 600),
                "solids_pct": rng.uniform(41, 48),
                "yield_stress_pa": rng.uniform(10, 45),
                "consistency_pa_sn": rng.uniform(4, 12),
                "flow_index": rng.uniform(0.58, 0.68),
            }
            for index in range(count)
        ]
        demand = {
            "flow_m3_h": count * rng.uniform(120, 300),
            "flow_tolerance_m3_h": rng.uniform(10, 40),
            "solids_pct": np.mean([s["solids_pct"] for s in sources]) + rng.uniform(-0.5, 0.5),
            "solids_tolerance_pct": rng.uniform(0.2, 0.8),
        }
        line = moa["line"] | {"pump": moa["line"]["pump"] | {"max_speed_rpm": 1150}}
        return {"line": line, "demand": demand, "source": sources}

    return make


@pytest.fixture
def alone():
    """The physics of one source on its own copy of the line."""

    def build(content, source):
        line = source.get("line", content["line"])
        first, *rest = line["segment"]
        first = first | {"length_m": source.get("first_segment_length_m", first["length_m"])}
        line = Line(**line | {"segment": [first, *rest]})
        rheology = (source[key] for key in ("yield_stress_pa", "consistency_pa_sn", "flow_index"))
        return line.system(source), Slurry(*rheology, line.slurry.mixture(source["solids_pct"]))

    return build


@pytest.fixture
def check_plan(alone):
    """Asserts that a plan's speeds deliver its flows, inside every limit."""

    def check(content, plan):
        demand, pump = content["demand"], content["line"]["pump"]
        flows = np.array([row["flow_m3_h"] for row in plan["sources"]])
        solids = flows @ [source["solids_pct"] for source in content["source"]] / flows.sum()
        assert abs(flows.sum() - demand["flow_m3_h"]) <= demand["flow_tolerance_m3_h"] + 1e-7
        assert abs(solids - demand["solids_pct"]) <= demand["solids_tolerance_pct"] + 1e-9
        for source, row in zip(content["source"], plan["sources"], strict=True):
            if row["flow_m3_h"] == 0:
                continue
            most = min(source["available_m3_h"], source.get("max_flow_m3_h", np.inf))
            assert source["min_flow_m3_h"] <= row["flow_m3_h"] <= most
            assert pump["min_speed_rpm"] <= row["speed_rpm"] <= pump["max_speed_rpm"]
            if not content.get("shared_trunk"):
                system, slurry = alone(content, source)
                point = system.at_speed(slurry, row["speed_rpm"])
                assert point.flow_m3_h == pytest.approx(row["flow_m3_h"], rel=1e-4)
                assert point.power_kw == pytest.approx(row["power_kw"], rel=1e-4)
        assert plan["power_kw"] == pytest.approx(sum(row["power_kw"] for row in plan["sources"]))

    return check


class PowerLawInSolids:
    """A stand-in for a trained model, in range above 42 % solids, with an interval of ×/÷ 1.2."""

    factors = ("solids_pct", "temperature_c")
    manifest = {"shear_rates_1_s": [6.45, 231.6]}  # noqa: RUF012

    def predict(self, solids_pct, temperature_c):
        scale = (solids_pct / 46) ** 6 * 28 / temperature_c
        inside = solids_pct > 42
        return {
            "yield_stress_pa": 30 * scale,
            "consistency_pa_sn": 9.5 * scale,
            "flow_index": 0.65,
            "shear_stress_pa": 100.0,
            "shear_stress_pa_high": 120.0,
            "status": "ok" if inside else "fallback",
            "flags": "" if inside else "solids_pct_out_of_range",
        }


@pytest.fixture
def model():
    return PowerLawInSolids()
