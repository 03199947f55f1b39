"""A curve as its own file describes it, before the campaign's factors are settled."""

from dataclasses import dataclass
from pathlib import Path

from rheopump.lab.campaign import Curve


@dataclass(frozen=True)
class Entry:
    curve: Curve
    """Its name is empty unless the file gives it one."""
    aliases: tuple[str, ...]
    """What a sample sheet may call it: its test, sample, sheet or file. The file is last."""
    origin: str
    """What to call it if it has no name, sample or factors."""
    logged_temperature: bool = False
    """Whether its temperature is the instrument's reading and not a stated setting."""


def file_aliases(path: Path) -> tuple[str, ...]:
    return path.stem, path.name, f"{path.parent.name}/{path.name}"
