import csv
from pathlib import Path

import openpyxl
import pytest
import tomli_w

from rheopump.files import bundled

STATION, FEED = bundled("thickener_station.toml"), bundled("autoclave_feed.toml")


def written(content):
    Path("case.toml").write_text(tomli_w.dumps(content), encoding="utf-8")
    return "case.toml"


def test_json_has_the_fixed_shape(cli):
    result = cli("optimize", STATION, "--json")
    assert result.code == 0
    assert result.json["power_kw"] < result.json["current"]["power_kw"]
    assert [source["name"] for source in result.json["sources"]] == list("ABCDEF")
    assert "laminar_settling (A, B, C, E)" in result.err


def test_people_get_tables_and_the_standing_of_the_plan(cli):
    result = cli("optimize", STATION, "--method", "grid", "--then", "speed-spread")
    for text in ("then least spread of speed", "rpm", "saving", "Next-best", "Optimal on the grid"):
        assert text in result.out


def test_export_and_plot_keep_names_as_text(cli, moa):
    moa["source"][0]["name"] = "=1+1 $x^$"
    case = written(moa)
    cli("optimize", case, "--method", "grid", "--out", "plan.csv", "--plot", "plan.svg")
    cli("optimize", case, "--method", "grid", "--out", "plan.xlsx")
    rows = list(csv.DictReader(Path("plan.csv").read_text(encoding="utf-8").splitlines()))
    assert [row["plan"] for row in rows[::6]] == ["best", "next 1", "next 2", "next 3", "current"]
    assert not rows[0]["name"].startswith("=")
    cell = openpyxl.load_workbook("plan.xlsx").active["B2"]
    assert (cell.value, cell.data_type) == ("=1+1 $x^$", "s")
    assert "<svg" in Path("plan.svg").read_text(encoding="utf-8")


def test_the_autoclave_feed(cli):
    result = cli("optimize", FEED, "--out", "feed.csv", "--plot", "feed.svg")
    assert "suction pressure  100 kPa" in result.out
    assert len(Path("feed.csv").read_text(encoding="utf-8").splitlines()) == 3


def test_no_plan_exits_with_one(cli, moa):
    moa["demand"]["flow_m3_h"] = 3000
    result = cli("optimize", written(moa), "--json")
    assert (result.code, result.json["feasible"]) == (1, False)
    assert "Nearest demand that can be met: 2300 m³/h" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            (STATION, "--objective", "powr"),
            "--objective: 'powr' is not known. Did you mean 'power'",
        ),
        ((STATION, "--about", "shares"), "--about is the centre of a spread"),
        ((STATION, "--objective", "flow-spread", "--about", "nan"), "is not a centre"),
        ((STATION, "--refine-levels", 4), "--refine-levels is even"),
        ((STATION, "--method", "grid", "--step-m3-h", 0.01), "over 1000 levels"),
        ((FEED, "--objective", "flow-spread"), "power, efficiency"),
        ((FEED, "--then", "power"), "--then is for stations"),
        ((bundled("thickener_line.toml"),), "neither [[source]] tables"),
        (("absent.toml",), "Cannot read absent.toml"),
    ],
)
def test_bad_input_exits_with_two(cli, arguments, message):
    result = cli("optimize", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
