"""Installed outside the checkout, rheopump trains and predicts from its own files."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet"]
SLURRY = "--solids-pct 43 --temperature-c 28 --mineral-number 9.48 --polydispersity 0.6689"


def files_under(folder, prefix):
    listed = subprocess.check_output(
        ["git", "ls-tree", "-r", "--name-only", f"HEAD:{folder}"], cwd=ROOT
    )
    return [f"{prefix}/{name}" for name in listed.decode().split()]


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_a_wheel_built_from_the_git_url_is_whole(tmp_path):
    """Installing from a git URL builds this same wheel."""
    site = tmp_path / "site"
    subprocess.run([*PIP, "wheel", "--no-deps", f"git+{ROOT.as_uri()}"], cwd=tmp_path, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run([*PIP, "install", "--no-deps", "--target", site, wheel], check=True)
    expected = [
        *files_under("surrogate/rheopump", "rheopump"),
        *files_under("training/rheopump_training", "rheopump_training"),
        *files_under("datasets", "rheopump/datasets"),
        *files_under("models", "rheopump/models"),
    ]
    assert [name for name in expected if not (site / name).exists()] == []

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site), "MLFLOW_TRACKING_URI": ""}
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    def predicted(arguments):
        return json.loads(python("-m", "rheopump", "predict", "--json", *arguments.split()))[0]

    assert python("-c", "import rheopump.models as m; print(m.__file__)").startswith(str(site))
    assert predicted(f"{SLURRY} --speed-rpm 1000")["status"] == "ok"
    python("-m", "rheopump", "train", site / "rheopump/datasets/tailings_flow_curves.csv")
    assert predicted("--model model --solids-pct 50")["status"] == "ok"
