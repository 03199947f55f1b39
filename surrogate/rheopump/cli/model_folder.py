"""The folder behind `--model`, for commands that need more of it than predictions."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from rheopump.errors import needs_extra
from rheopump.runtime.folder import bundled_folder


def model_folder(name: str | None, tracking_uri: str | None) -> AbstractContextManager[Path]:
    if name is None or not name.startswith("models:/"):
        return nullcontext(bundled_folder() if name is None else Path(name))
    with needs_extra("train"):
        from rheopump_training.registry import fetched
    return fetched(name, tracking_uri)
