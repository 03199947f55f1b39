"""The docs' commands run, their links lead somewhere, and every command shows an example."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer.main

from rheopump.cli import build_app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# The tracking tests run this page, and check what it leaves behind.
RUN_ELSEWHERE = {"retraining.md"}


def commands_in(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("rheopump ")]


def leaves(command, name="rheopump"):
    for word, inner in getattr(command, "commands", {}).items():
        yield from leaves(inner, f"{name} {word}")
    yield name, command


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if commands_in(page) and page.name not in RUN_ELSEWHERE],
    ids=lambda page: page.name,
)
def test_the_commands_of_a_page_run_in_order(page, cli, tmp_path):
    for folder in ("datasets", "models"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for arguments in commands_in(page):
        result = cli(*arguments)
        assert result.code == 0, (arguments, result.err)


@pytest.mark.parametrize("page", [*PAGES, ROOT / "datasets/README.md"], ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_every_help_has_an_example():
    commands = dict(leaves(typer.main.get_command(build_app())))
    assert len(commands) > 20
    assert [name for name, c in commands.items() if f"Example: {name}" not in c.help] == []
