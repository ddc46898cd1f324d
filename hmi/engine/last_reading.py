"""What was made from some files, kept for as long as those files stay as they are.

Reading a machine again takes tens of milliseconds, during which the engine cannot scan. Asking for the
times and sizes of its files takes far less. The folders are watched too, so that a new file is noticed.
"""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Generic, TypeVar

from stardelta.core.files import noting_reads
from stardelta.hmi.editing.text_file import Stamp, stamp_of

T = TypeVar("T")

_SETTLES_NS = 2_000_000_000  # the coarsest clock of a file system, which is FAT's


class LastReading(Generic[T]):
    def __init__(self, clock_ns: Callable[[], int] = time.time_ns) -> None:
        self._clock_ns = clock_ns
        self._kept: tuple[object, dict[Path, Stamp], T] | None = None

    def get(self, key: object, folders: Iterable[Path], read: Callable[[], T]) -> T:
        """``key`` is whatever else the result depends on. ``folders`` are searched with their sub-folders."""
        if self._kept:
            kept_key, stamps, result = self._kept
            if kept_key == key and all(stamp_of(path) == stamp for path, stamp in stamps.items()):
                return result
        began_ns = self._clock_ns()
        with noting_reads() as paths:
            result = read()
        watched = {*paths, *(path.parent for path in paths), *_with_sub_folders(folders)}
        stamps = {path: stamp_of(path) for path in watched}
        # A file that was written just now may be written again, and keep its time.
        since_ns, until_ns = began_ns - _SETTLES_NS, self._clock_ns() + _SETTLES_NS
        times_ns = (time_ns for each in stamps.values() for time_ns in (each.written_ns, each.changed_ns))
        is_settled = not any(since_ns < each < until_ns for each in times_ns)
        self._kept = (key, stamps, result) if is_settled else None
        return result


def _with_sub_folders(folders: Iterable[Path]) -> Iterator[Path]:
    for top in folders:
        yield top
        for folder, names, _ in os.walk(top):
            names[:] = [name for name in names if not name.startswith(".")]
            yield from (Path(folder, name) for name in names)
