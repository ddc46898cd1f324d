"""The runs that a stop after a rewind would have discarded. The cache keeps the latest few. Needs no Qt.

A user may save a recording into the same folder, even under one of these names. So each of ours is dated to
the second in its name. Saving over it gives it another date, and from then on it is never removed.
"""

import os
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from stardelta.core.cache import cache_folder

MOST_KEPT = 10
_NAME = "before-stop-%Y%m%d-%H%M%S.recording"


def new_path() -> Path:
    folder = cache_folder() / "recordings"
    with suppress(OSError):  # saving will say so
        folder.mkdir(parents=True, exist_ok=True)
    return folder / datetime.now().strftime(_NAME)


def keep(path: Path, in_use: Collection[str]) -> None:
    """Mark a run that was just saved as ours, and remove the oldest. Those ``in_use`` stay."""
    with suppress(OSError):
        os.utime(path, (_named_time_s(path),) * 2)
    ours = sorted(filter(_is_ours, path.parent.glob("before-stop-*")), key=lambda each: (each == path, each))
    for old in ours[:-MOST_KEPT]:
        if str(old.resolve()) not in in_use:
            with suppress(OSError):
                old.unlink()


def _named_time_s(path: Path) -> float:
    return datetime.strptime(path.name, _NAME).timestamp()


def _is_ours(path: Path) -> bool:
    with suppress(OSError, ValueError):
        return path.stat().st_mtime == _named_time_s(path)
    return False
