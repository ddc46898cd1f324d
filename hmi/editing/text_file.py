"""One file that is being edited: the text as it is shown, and the file as it was last read or saved.

Another program may change the file meanwhile. Its changes are taken in where they do not meet ours. Where
they do, the text stays ours, and saving first copies the other version to a file beside it.
"""

import stat
from contextlib import suppress
from enum import Enum
from itertools import count
from pathlib import Path
from typing import NamedTuple

from stardelta import machines
from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.core.files import find_beside, read_bytes, writing
from stardelta.core.folders import write_files
from stardelta.hmi.editing.edits import merged
from stardelta.hmi.editing.saved_form import SavedForm

OWN_SUFFIXES = (".lad", ".st", ".il", ".gvl", ".dut", ".rehearsal", ".steps", ".toml", ".bindings.csv")
LARGEST_EDITED_BYTES = 16 * 2**20


class Origin(Enum):
    """Only the user's own files are written. The value says why another is not."""

    OWN = ""
    BUNDLED = "belongs to a bundled machine"
    RECORDING = "is inside a recording"
    FOREIGN = "is another maker's file"


def origin_of(path: Path) -> Origin:
    path = path.resolve()
    if path.is_relative_to(Path(machines.__file__).resolve().parent):
        return Origin.BUNDLED
    return Origin.OWN if is_own_format(path) else Origin.FOREIGN


def is_own_format(path: Path) -> bool:
    pous = path.parent.parent
    in_openplc_project = pous.name.lower() == "pous" and find_beside(pous.parent, "project.json").exists()
    return path.name.lower().endswith(OWN_SUFFIXES) and not in_openplc_project


class Stamp(NamedTuple):
    written_ns: int = 0
    changed_ns: int = 0
    size: int = 0
    inode: int = 0


def stamp_of(path: Path) -> Stamp:
    """It changes when the file does. A missing file's is all zeros."""
    with suppress(OSError):
        status = path.stat()
        return Stamp(status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)
    return Stamp()


class TextFile:
    def __init__(self, path: Path, data: bytes, origin: Origin, on_disk: bool = True) -> None:
        self.path, self.origin = path, origin
        self.saved = SavedForm(data, str(path))
        self.text = self.saved.text
        self.on_disk = on_disk
        """False for a new file, and for one that has been deleted."""
        self.rival: bytes | None = None
        """What another program has written, if that could not be taken in."""
        self.stamp: Stamp | None = None

    @classmethod
    def read(cls, path: Path) -> "TextFile":
        return cls(path, read_bytes(path, LARGEST_EDITED_BYTES), origin_of(path))

    @property
    def modified(self) -> bool:
        """Whether the text is nowhere but here."""
        return (
            self.text != self.saved.text or self.rival is not None or (not self.on_disk and bool(self.text))
        )

    def has_new_stamp(self) -> bool:
        known, self.stamp = self.stamp, stamp_of(self.path)
        return known != self.stamp

    def look_at_disk(self) -> str | None:
        """If another program has changed the file, the text to go on with. The caller makes that edit."""
        if self.origin is Origin.RECORDING:
            return None
        self.on_disk, known = self.path.is_file(), self.rival
        data = read_bytes(self.path) if self.on_disk else self.saved.data
        if data == self.saved.data:
            self.rival = None
        elif data != known:
            self.rival = data
            try:
                theirs = SavedForm(data, str(self.path))
            except InputError:
                return None
            # An editor that writes in place leaves the file empty for a moment.
            if data and (text := merged(self.saved.text, self.text, theirs.text)) is not None:
                self.saved, self.rival = theirs, None
                return text
        return None

    def give_way(self) -> str:
        """The text of the file as it is now, in place of our edits. The caller makes that edit."""
        if self.rival is not None:
            self.saved, self.rival = SavedForm(self.rival, str(self.path)), None
        return self.saved.text

    def save(self) -> list[str]:
        """Gives what the user should be told beyond that it is saved."""
        if self.origin is not Origin.OWN:
            cause = f"this file {self.origin.value}, so it is not written over"
            raise mistake(cause, "save a copy", Place(str(self.path)))
        notes, form = [], self.saved.with_text(self.text)
        if self.path.is_file():
            if not self.path.stat().st_mode & stat.S_IWUSR:
                remedy = "make it writable, or choose File > Save a copy in the Editor tab"
                raise mistake("the file is read-only", remedy, Place(str(self.path)))
            if (there := read_bytes(self.path)) and there not in (self.saved.data, form.data):
                notes.append(f"The other program's version is kept as {self._keep_beside(there).name}.")
            with writing(self.path, binary=True) as file:
                file.write(form.data)
        else:
            write_files(self.path.parent, {self.path.name: form.data})
        if form.encoding != self.saved.encoding and not self.text.isascii():
            notes.append(f"{self.path.name} is now UTF-8, as {self.saved.encoding} cannot hold all its text.")
        self.saved, self.on_disk, self.rival = form, True, None
        return notes

    def _keep_beside(self, data: bytes) -> Path:
        """The name has an ending of its own, so that a folder of programs or scripts does not gain one."""
        names = (self.path.with_name(f"{self.path.name}.{number}.bak") for number in count(1))
        free = next(path for path in names if not path.exists())
        return write_files(free.parent, {free.name: data})[0]
