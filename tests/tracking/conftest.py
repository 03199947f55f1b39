import contextlib
import io
import re
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from rheopump.cli import main

ROOT = Path(__file__).parents[2]


def run(arguments):
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as stopped,
    ):
        main(arguments)
    return SimpleNamespace(code=stopped.value.code or 0, out=out.getvalue(), err=err.getvalue())


@pytest.fixture(scope="session")
def walk(tmp_path_factory):
    """The folder in which every command of docs/retraining.md has been run, and their output."""
    folder = tmp_path_factory.mktemp("walk")
    shutil.copytree(ROOT / "examples/retraining", folder / "examples/retraining")
    page = (ROOT / "docs/retraining.md").read_text(encoding="utf-8")
    commands = re.findall(r"^rheopump (.*)", page, flags=re.MULTILINE)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        results = {command: run(shlex.split(command)) for command in commands}

    def result_of(part):
        return next(result for command, result in results.items() if part in command)

    return SimpleNamespace(
        folder=folder,
        march=folder / "march-model",
        june=folder / "june-model",
        uri=f"sqlite:///{(folder / 'mlflow.db').as_posix()}",
        results=results,
        result_of=result_of,
    )


@pytest.fixture
def files_of():
    return lambda folder: {p.name: p.read_bytes() for p in folder.iterdir() if p.name[0] != "."}
