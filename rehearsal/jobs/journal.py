"""Finished runs, kept on disk until their batch is complete, so that an interruption loses none."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from pydantic import TypeAdapter

from stardelta.core.version import VERSION
from stardelta.plant_models.compiled import KERNEL

T = TypeVar("T")

FORMAT_VERSION = 1


def cache_folder() -> Path:
    if own := os.environ.get("STARDELTA_CACHE"):
        return Path(own)
    system = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(system or os.path.expanduser("~/.cache"), "stardelta")  # noqa: PTH111 - Path.home() can raise


def fingerprint(*things: object) -> str:
    """Of plain data, whose ``repr`` is all that it holds."""
    return hashlib.sha256(ascii(things).encode()).hexdigest()[:32]


class Journal(Generic[T]):
    """One line of JSON a run. The file is named after all that decides the results, so none is ever stale."""

    def __init__(self, result_type: type[T], *batch: object) -> None:
        self.path = cache_folder() / f"{fingerprint(FORMAT_VERSION, VERSION, KERNEL, *batch)}.journal"
        self.problem = ""
        """Why it cannot be written, if so. The runs go on regardless."""
        self._line = TypeAdapter[tuple[int, T]](tuple[int, result_type])  # type: ignore[valid-type]

    def read(self) -> dict[int, T]:
        results: dict[int, T] = {}
        with suppress(OSError):
            for line in self.path.read_bytes().splitlines():
                with suppress(ValueError):  # cut short by the interruption
                    results.update([self._line.validate_json(line)])
        return results

    def add(self, index: int, result: T) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as file:
                file.write(b"\n" + self._line.dump_json((index, result)))
        except OSError as error:
            self.problem = error.strerror or str(error)

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()
