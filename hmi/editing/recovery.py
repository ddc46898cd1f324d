"""Copies of unsaved edits, which outlive a crash. Each window keeps them in a folder of its own."""

import base64
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from platformdirs import user_data_path

from stardelta.core.cache import fingerprint
from stardelta.hmi.editing.text_file import Origin, TextFile


def recovery_folder() -> Path:
    """It is among the user's own data, which unlike the cache cannot be made again."""
    return Path(os.environ.get("STARDELTA_DATA") or user_data_path("stardelta", appauthor=False), "recovery")


@dataclass(frozen=True)
class Recovered:
    file: TextFile
    edited: datetime
    copy: Path


def keep_copy(folder: Path, file: TextFile, key: object) -> None:
    """Bring the copy up to date, or remove it if nothing is unsaved. It may raise ``OSError``.

    Every key press calls it, so it does not wait for the disk. A killed process loses nothing by that.
    """
    copy = folder / f"{fingerprint(key)}.json"
    if not file.modified:
        copy.unlink(missing_ok=True)
        return
    entry = {
        "format": 1,
        "path": str(file.path),
        "origin": file.origin.name,
        "saved": base64.b64encode(file.saved.data).decode(),
        "text": file.text,
    }
    draft = copy.with_suffix(".part")
    draft.write_text(json.dumps(entry), encoding="ascii")
    draft.replace(copy)


def drop_copy(folder: Path, key: object) -> None:
    with suppress(OSError):
        (folder / f"{fingerprint(key)}.json").unlink()


def copies_in(folder: Path) -> Iterator[Recovered]:
    """A copy that cannot be read is left where it is."""
    for copy in sorted(folder.glob("*.json")):
        with suppress(OSError, ValueError, LookupError, TypeError):
            entry = json.loads(copy.read_bytes())
            file = TextFile(Path(entry["path"]), base64.b64decode(entry["saved"]), Origin[entry["origin"]])
            file.text = str(entry["text"])
            yield Recovered(file, datetime.fromtimestamp(copy.stat().st_mtime), copy)
