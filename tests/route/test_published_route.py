"""The Inmaculada line. Expected figures are those that López Bonilla (2014) prints."""

import pytest
from pytest import approx

from rheopump.files import bundled


def checks_of(result):
    return {check["name"]: check for check in result.json["checks"]}


def failed(result):
    return {name for name, check in checks_of(result).items() if not check["passed"]}


def warnings_of(result):
    return {warning["name"]: warning["message"] for warning in result.json["warnings"]}


def test_hydraulics_are_within_one_per_cent(design, case):
    answer = design(case).json

    def column(name):
        return [reach[name] for reach in answer["reaches"]]

    assert column("diameter_m") == approx([0.19071, 0.14205], rel=1e-3)
    assert column("velocity_m_s") == approx([1.96, 3.54], rel=0.01)
    assert column("pressure_gradient_pa_m") == approx([317, 1159], rel=0.01)
    assert column("deposition_velocity_m_s") == approx([1.14, 0.95], rel=0.02)
    assert answer["friction_kpa"] == approx(964.65, rel=0.01)
    assert answer["chokes_kpa"] == approx(1993.14, rel=0.01)
    assert answer["shut_in_pressure_kpa"] == approx(3330, rel=0.01)
    assert answer["spool_movement_mm"] == approx(2.96, rel=0.01)


def test_the_feed_box_has_the_published_figures(design, case):
    box = design(case).json["feed_box"]
    published = {
        "mixing_depth_m": 0.86,
        "mixing_length_m": 2.25,
        "jet_reach_m": 0.72,
        "throat_velocity_m_s": 0.375,
        "upflow_velocity_m_s": 0.031,
        "outlet_velocity_m_s": 1.74,
    }
    assert {name: box[name] for name in published} == approx(published, rel=0.01)
    # The source prints 0.31 m, but its own formula gives this.
    assert box["submergence_m"] == approx(1.78 * 1.74**2 / (2 * 9.81), rel=0.01)


def test_the_published_design_fails_only_its_pressure_safety_factor(design, case):
    result = design(case)
    assert (result.code, failed(result)) == (1, {"pressure_safety_factor"})
    check = checks_of(result)["pressure_safety_factor"]
    assert 1 < check["value"] < check["limit"] == 1.2
    assert check["at_m"] == 860
    assert "pressure_safety_factor" in result.err.splitlines()[-1]


def test_six_inch_pipe_throughout_goes_slack_in_the_first_190_m(design, case):
    result = design(case | {"reach": [{"end_m": 970.82, "nominal_size_in": 6}]})
    assert {"slack_flow", "vapour_pressure"} <= failed(result)
    assert checks_of(result)["slack_flow"]["at_m"] <= 190
    assert "below the pipe from 0 to" in warnings_of(result)["slack_flow"]


def test_the_automatic_design_passes_with_less_steel_and_is_accepted_again(cli, design, case):
    designed = design(
        {k: v for k, v in case.items() if k not in ("reach", "choke")}, "--out=a.toml"
    )
    assert (designed.code, failed(designed)) == (0, set())
    assert designed.json["steel_kg"] < design(case).json["steel_kg"]
    assert cli("design", "a.toml", "--json").json == designed.json
    assert design(case, "--redesign").json == designed.json


def test_shut_in_pressure_above_the_class_is_a_warning_with_its_remedy(design, case):
    result = design(case, "--redesign")
    assert result.code == 0
    assert "rupture disc" in warnings_of(result)["shut_in_pressure"]
    case["pipe"]["class_rating_kpa"] = 5000
    assert "shut_in_pressure" not in warnings_of(design(case))


def test_other_methods_change_the_verdict_and_the_user_is_told(design, case):
    result = design(case, "--redesign")
    by = {
        (kind, row["method"]): row
        for kind in ("friction", "deposition")
        for row in result.json["sensitivity"][kind]
    }
    assert by["friction", "darby"]["passed"]
    assert "discharge_pressure" in by["friction", "wilson-thomas"]["failed"]
    assert by["deposition", "turian-hsu"]["failed"] == ["deposition"]
    assert "wilson-thomas" in warnings_of(result)["friction_methods_disagree"]
    assert "turian-hsu" in warnings_of(result)["deposition_methods_disagree"]


def test_a_sensitivity_row_is_the_check_of_that_flow_and_solids(design, case):
    study = {"flow_m3_h": [190], "solids_pct": [54.5], "stiffening_pct": 10}
    (row,) = design(case | {"sensitivity": study}).json["sensitivity"]["flow_and_solids"]
    case["flow_m3_h"] = 190
    case["slurry"] |= {
        "solids_pct": 54.5,
        "yield_stress_pa": 3.8516 * 1.21,
        "consistency_pa_sn": 0.0749 * 1.21,
    }
    direct = design(case)
    assert row["rheology"] == "scaled"
    assert row["discharge_pressure_kpa"] == approx(direct.json["discharge_pressure_kpa"])
    assert set(row["failed"]) == failed(direct)


@pytest.mark.parametrize(
    ("name", "table", "change"),
    [
        ("min_velocity", "require", {"min_velocity_m_s": 2}),
        ("max_velocity", "require", {"max_velocity_m_s": 3.5}),
        ("deposition", "require", {"deposition_safety_factor": 1.8}),
        ("discharge_pressure", "require", {"discharge_pressure_kpa": 300}),
        ("discharge_pressure", "require", {"discharge_pressure_kpa": 400}),
        ("class_rating", "pipe", {"class_rating_kpa": 1900}),
        ("wall_thickness", "pipe", {"wall_allowance_mm": 6.2}),
        ("thermal_movement", "pipe", {"spool_length_m": 12}),
        ("vapour_pressure", "slurry", {"temperature_c": 90}),
        ("feed_box_upflow", "slurry", {"d95_um": 300}),
        ("feed_box_mixing_depth", "feed_box", {"level_m": 0.9}),
        ("feed_box_jet_reach", "feed_box", {"receiving_length_m": 0.7}),
        ("feed_box_submergence", "feed_box", {"outlet_diameter_m": 0.15}),
        ("feed_box_overflow", "feed_box", {"weir_freeboard_m": 0.05}),
    ],
)
def test_each_check_fails_alone_when_its_requirement_is_missed(design, case, name, table, change):
    case[table] |= change
    result = design(case | {"sensitivity": {"flow_m3_h": [202], "solids_pct": [52.5]}})
    assert failed(result) == {name, "pressure_safety_factor"}
    assert checks_of(result)[name]["margin"] < 0


def test_a_stiff_slurry_cannot_restart_and_is_warned_of_as_laminar(design, case):
    case["slurry"]["yield_stress_pa"] = 150
    result = design(case)
    by_hand = 4 * 150 * (190 / 0.19071 + 780.82 / 0.14205) / 1000
    assert result.json["restart_pressure_kpa"] == approx(by_hand, rel=1e-3)
    assert "restart" in failed(result)
    assert "laminar_flow" in warnings_of(result)


def test_people_get_tables_with_units(cli):
    result = cli("design", bundled("tailings_route.toml"))
    assert result.code == 1
    for text in ("Reaches", "Pa/m", "Bends", "kN", "Feed box", "Checks", "rheology is held"):
        assert text in result.out


def test_the_report_has_its_plot_and_keeps_a_name_as_text(design, case, tmp_path):
    design(case | {"name": "<script>$x^</script>"}, "--report", "route.html")
    page = (tmp_path / "route.html").read_text(encoding="utf-8")
    assert "<svg" in page
    assert "hydraulic grade line" in page
    assert "fails 1 of 15 checks" in page
    assert "<script" not in page
