"""Keeping the newest sound model at hand, while requests go on with the one they began with."""

import ctypes
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from rheopump.errors import InputError
from rheopump.runtime.folder import ANSWERS, INCOMING, MANIFEST
from rheopump.runtime.model import Model, load

log = logging.getLogger("rheopump")

_TRIAL_QUESTIONS: dict[str, dict[str, float]] = {
    "rheology": {},
    "pipe": {"flow_m3_h": 100, "diameter_m": 0.2},
    "pump_flow": {"speed_rpm": 1000},
    "pump_speed": {"flow_m3_h": 100},
}


def log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO)


@dataclass(frozen=True)
class Source:
    """Where models come from. `look` is cheap, and its value changes when the model does."""

    look: Callable[[], object]
    load: Callable[[], Model]
    poll_seconds: float


def folder_source(folder: Path) -> Source:
    def look() -> object:
        marks = {}
        for name in (INCOMING, MANIFEST, *(f"{answer}.onnx" for answer in ANSWERS)):
            with suppress(OSError):
                found = (folder / name).stat()
                marks[name] = (found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)
        return marks

    return Source(look, lambda: load(folder), poll_seconds=1.0)


class Served:
    """A model that has answered a trial question with each of its files."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.manifest: dict[str, Any] = model.manifest
        self.version: str = self.manifest["version"]
        self.answers = [name for name in ANSWERS if f"{name}.onnx" in self.manifest["files"]]
        self.middle = {name: fmean(self.manifest["ranges"][name]) for name in model.factors}
        # This also opens the files, which no request then has to wait for.
        for answer in self.answers:
            try:
                model.predict(**self.middle, **_TRIAL_QUESTIONS[answer])
            except Exception as error:  # onnxruntime's errors share no narrower base
                raise InputError(
                    f"{answer}.onnx of model {self.version} cannot be run ({error}). Upgrade "
                    "onnxruntime, or train the model again."
                ) from error


class Watcher:
    """`served` is replaced whole, so a reader needs no lock."""

    def __init__(self, source: Source) -> None:
        self._source = source
        # Looking comes before loading, so that a change between the two is seen next time.
        self._mark = source.look()
        self.served = Served(source.load())
        self.problem: str | None = None
        _return_freed_memory()

    def refresh(self) -> None:
        """After a failure it tries again each time, since the cause may have passed."""
        try:
            mark = self._source.look()
            if mark == self._mark and self.problem is None:
                return
            model = self._source.load()
            if model.manifest != self.served.manifest:
                self.served = Served(model)
            log.info("Serving model %s.", self.served.version)
            self._mark, self.problem = mark, None
        except Exception as error:  # whatever is wrong with the new model, the old one goes on
            if str(error) != self.problem:
                log.warning("Keeping model %s. %s", self.served.version, error)
            self.problem = str(error)

    @contextmanager
    def watching(self) -> Iterator[None]:
        stop = threading.Event()

        def watch() -> None:
            version = self.served.version
            while not stop.wait(self._source.poll_seconds):
                if version != self.served.version:
                    # One poll after a swap, when the old model's last requests are over.
                    _return_freed_memory()
                    version = self.served.version
                self.refresh()

        # A daemon, so that a registry which never answers cannot hold up the exit.
        threading.Thread(target=watch, name="model watcher", daemon=True).start()
        try:
            yield
        finally:
            stop.set()


def _return_freed_memory() -> None:
    """glibc would keep the pages of a model that is gone, which looks like a leak."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # musl has no such call
            ctypes.CDLL(None).malloc_trim(0)
