import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import rheopump

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "control_loop"
SLURRY = {"solids_pct": 43, "temperature_c": 28, "mineral_number": 9.48, "polydispersity": 0.6689}


@pytest.fixture(scope="module")
def controller():
    return runpy.run_path(str(EXAMPLE / "controller.py"))


def test_the_replay_holds_the_flow_through_both_faults(tmp_path):
    command = [sys.executable, EXAMPLE / "simulate.py", "--seconds-a-day", "20"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith("Simulated")
    alone, helped = map(float, re.findall(r"^PID\D+([\d.]+)", result.stdout, re.MULTILINE))
    assert helped < alone < 0.05 * 450
    fallback, invalid = map(
        int, re.search(r"(\d+) fallback, (\d+) invalid", result.stdout).groups()
    )
    # Each fault lasts four days.
    assert fallback >= invalid == 4 * 20
    assert (tmp_path / "control_loop.png").read_bytes().startswith(b"\x89PNG")


def test_the_feed_forward_sits_out_an_invalid_row_and_rejoins_without_a_bump(controller, bundled):
    feed_forward = controller["FeedForward"](bundled)
    solids = [40, float("nan"), 45, 46]
    moves = [feed_forward.move_rpm(SLURRY | {"solids_pct": each}, 450) for each in solids]
    speeds = rheopump.load(bundled).predict(SLURRY | {"solids_pct": solids}, flow_m3_h=450)
    assert moves == [0, 0, 0, pytest.approx(speeds["speed_rpm"][3] - speeds["speed_rpm"][2])]


def test_the_feed_forward_stands_still_past_the_top_speed(controller, bundled):
    feed_forward = controller["FeedForward"](bundled)
    assert [feed_forward.move_rpm(SLURRY, flow) for flow in (3000, 2800)] == [0, 0]
    assert feed_forward.status == controller["FALLBACK"]


def test_the_pid_does_not_wind_up(controller):
    pid = controller["Pid"](speed_rpm=700, limits_rpm=(600, 800), last_flows_m3_h=(400, 400))
    assert max(pid.scan(450, 400) for _ in range(1000)) == 800
    assert pid.scan(399, 400) < 800
