"""The failures that a user is meant to see, each with one clear message."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cure. Commands exit with 2."""


class NotMetError(Exception):
    """The input is sound, but a requirement is not met or nothing is feasible. Exit 1."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all of them."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(choices)}."


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Around the imports of an optional extra: turns their absence into the line to install it."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(
            f"This needs rheopump's '{extra}' extra ({error.name} is missing). "
            f'In a clone of rheopump, run: pip install ".[{extra}]"'
        ) from error
