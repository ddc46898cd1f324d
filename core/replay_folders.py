"""Folders in the cache from which the window replays a finding or a failure. Old ones are removed.

A user may edit a program in such a folder, or save something there. So each folder is named after all that it
holds. If the name no longer fits, the folder has a user's work in it, and is never changed or removed.
"""

import hashlib
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from stardelta.core.cache import cache_folder, fingerprint
from stardelta.core.folders import write_files

KEPT_DAYS = 14
_NAME_LETTERS = 8


def keep_for_replay(kind: str, files: dict[str, bytes]) -> Path:
    """Write ``files`` to a folder of their own in the cache's folder ``kind``, and return it."""
    full_name = _full_name(files)
    for letters in range(_NAME_LETTERS, len(full_name) + 1):
        folder = cache_folder() / kind / full_name[:letters]
        if not os.path.lexists(folder) or _is_unchanged(folder):
            break
    write_files(folder, files, keep_same=True)
    with suppress(OSError):
        os.utime(folder)
        _remove_old(folder.parent)
    return folder


def _remove_old(parent: Path) -> None:
    oldest_s = time.time() - KEPT_DAYS * 24 * 3600
    for folder in parent.iterdir():
        if folder.lstat().st_mtime < oldest_s and _is_unchanged(folder):
            shutil.rmtree(folder, ignore_errors=True)


def _is_unchanged(folder: Path) -> bool:
    with suppress(OSError):
        paths = (path for path in folder.rglob("*") if not path.is_dir())
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
        return len(folder.name) >= _NAME_LETTERS and _full_name(files).startswith(folder.name)
    return False


def _full_name(files: dict[str, bytes]) -> str:
    return fingerprint(sorted((name, hashlib.sha256(data).hexdigest()) for name, data in files.items()))
