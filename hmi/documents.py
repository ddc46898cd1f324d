"""The window's open documents. They live here and not in the engine, so they outlast any run."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from stardelta.core.cache import fingerprint
from stardelta.core.diagnostics import InputError, Place
from stardelta.hmi.document import Document
from stardelta.hmi.editing import recovery
from stardelta.hmi.editing.edits import merged
from stardelta.hmi.editing.text_file import Origin, TextFile, origin_of
from stardelta.hmi.messages import Description

_LOOK_EVERY_MS = 1000
_LOCK = "lock"


class Documents(QObject):
    changed = Signal()
    """A document was opened, edited, saved or closed."""
    told = Signal(str)
    failed = Signal(str)
    shown = Signal(object, object)
    """The text editor is asked to show this document, at this :class:`Place`."""
    closing = Signal()
    finishing = Signal()
    """What is being typed in a box or a cell must go into its document now."""
    copy_wanted = Signal(object, object)
    """This document cannot be saved in its place. With it comes what to do once it has been copied."""

    def __init__(self, machine: Callable[[], Description]) -> None:
        super().__init__()
        self._machine = machine
        self._open: list[Document] = []
        self.last_edited: Document | None = None
        """After a restart the text editor shows it again, but under another program it shows that."""
        self._recovery: Path | None = None
        self._locks: list[QLockFile] = []
        self._recovery_failed = False
        self._is_unfinished = False
        self._timer = QTimer(self, interval=_LOOK_EVERY_MS)
        self._timer.timeout.connect(self._glance_at_disk)
        self._timer.start()

    def __iter__(self) -> Iterator[Document]:
        return iter(list(self._open))

    @property
    def unsaved(self) -> list[Document]:
        return [document for document in self._open if document.modified]

    def unsaved_texts(self) -> dict[str, str]:
        """By path, for ``core.files.reading_unsaved``. Those of another recording are left out."""
        return {str(each.path): each.text for each in self.unsaved if self.find(each.path) is each}

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """For work on files. An ``InputError`` ends it, and is shown to the user."""
        try:
            yield
        except InputError as error:
            self.failed.emit(str(error))

    # Opening

    def find(self, path: str | Path) -> Document | None:
        """The document for this path, if it is open."""
        recorded = self._recorded(path)
        return self._find(Path(path).resolve(), fingerprint(recorded[0].encode()) if recorded else "")

    def _find(self, path: Path, recording: str) -> Document | None:
        return next((each for each in self._open if (each.path, each.recording) == (path, recording)), None)

    def _recorded(self, path: str | Path) -> list[str]:
        texts = self._machine().recorded_texts
        return [text for name, text in texts.items() if Path(name).resolve() == Path(path).resolve()]

    def open(self, path: str | Path, create: bool = False) -> Document:
        """The one document for this file. While a recording is open, its own copy of the file is meant.

        With ``create``, a missing file is an empty one, which saving makes. Else it raises ``InputError``.
        """
        if document := self.find(path):
            return document
        path = Path(path).resolve()
        for text in self._recorded(path):
            return self._add(TextFile(path, text.encode(), Origin.RECORDING), fingerprint(text.encode()))
        if create and not path.exists():
            return self._add(TextFile(path, b"", origin_of(path), on_disk=False))
        return self._add(TextFile.read(path))

    def program(self) -> list[Document]:
        """The files of the run's program, of which most have one. One that cannot be read is left out."""
        documents = []
        for path in self._machine().program_files:
            with suppress(InputError):
                documents.append(self.open(path))
        return documents

    def show(self, place: Place | str | Path) -> None:
        """Open a file in the text editor, and go to the place's line and column."""
        place = place if isinstance(place, Place) else Place(str(place))
        with self.reporting():
            self.shown.emit(self.open(place.file), place)

    def _add(self, file: TextFile, recording: str = "") -> Document:
        document = Document(file, recording)
        self._open.append(document)
        document.changed.connect(partial(self._note_change, document))
        document.state_changed.connect(partial(self._note_change, document))
        self.changed.emit()
        return document

    def move(self, document: Document, path: Path) -> None:
        """Its text has been written to that file, which it stands for from now on."""
        path, file = path.resolve(), document.file
        if (replaced := self._find(path, "")) and replaced is not document and not replaced.modified:
            self.close(replaced)
        file.path, file.origin, file.on_disk, file.rival = path, Origin.OWN, True, None
        file.saved, document.recording = TextFile.read(path).saved, ""
        document.set_text(file.saved.text)
        document.state_changed.emit()

    def close(self, document: Document) -> None:
        """Its edits are lost, so ask first."""
        self._open.remove(document)
        if self._recovery:
            recovery.drop_copy(self._recovery, id(document))
        self.changed.emit()

    def close_unedited(self) -> None:
        for document in self:
            if not document.modified:
                self.close(document)

    def discard_edits(self) -> None:
        """Undo still brings them back, for as long as the document is open."""
        for document in self.unsaved:
            if document.file.on_disk:
                self.take_disk_version(document)
            if document.modified:
                self.close(document)

    def finish_typing(self) -> bool:
        """Call it before the texts are used. False if they still lack something that the user sees."""
        self._is_unfinished = False
        self.finishing.emit()
        if self._is_unfinished:
            self.told.emit("First finish what you are typing with Enter, or cancel it with Esc.")
        return not self._is_unfinished

    def note_unfinished(self) -> None:
        """The answer to ``finishing`` of a box that stays open."""
        self._is_unfinished = True

    # Saving

    def save(self, document: Document | None = None, then: Callable[[], object] = lambda: None) -> None:
        """One document, or all that are unsaved. ``then`` is called only once that has been done."""
        if not self.finish_typing():
            return
        self.look_at_disk()
        wanted, notes = [document] if document else self.unsaved, []
        own = [each for each in wanted if each.origin is Origin.OWN]
        for each in own:
            try:
                notes += each.file.save()
            except InputError as error:
                self.failed.emit("\n".join([str(error), *notes]))
                return
            each.undo_stack.setClean()
            each.state_changed.emit()
        if own:
            words = "\n".join([f"Saved {', '.join(each.path.name for each in own)}", *notes])
            (self.failed if notes else self.told).emit(words)  # a note must stay until it is read
        if others := [each for each in wanted if each not in own]:
            self.copy_wanted.emit(others[0], then if document else partial(self.save, None, then))
        else:
            then()

    def _glance_at_disk(self) -> None:
        """A project may have hundreds of files, so the timer reads only those whose time or size is new."""
        self.look_at_disk([each for each in self if each.file.has_new_stamp()])

    def look_at_disk(self, documents: Iterable[Document] | None = None) -> None:
        for document in self if documents is None else documents:
            file, name = document.file, document.path.name
            before, had_edits = (file.on_disk, file.saved, file.rival), document.modified
            try:
                text = file.look_at_disk()
            except InputError:  # such as a file that its writer has locked
                file.stamp = None
                continue
            if text is not None and text != document.text:
                document.set_text(text, "Changes from the disk")
                beside = ", beside your edits" if had_edits else ""
                self.told.emit(f"{name} has changed on disk, and its changes are now shown{beside}.")
            if before != (file.on_disk, file.saved, file.rival):
                document.state_changed.emit()

    def take_disk_version(self, document: Document) -> None:
        with self.reporting():
            document.set_text(document.file.give_way(), "Back to the saved file")
        document.state_changed.emit()

    # Recovery

    def _note_change(self, document: Document, *_: object) -> None:
        if document in self._open and (document.modified or self._recovery):
            try:
                recovery.keep_copy(self._own_folder(), document.file, id(document))
                self._recovery_failed = False
            except OSError as error:
                if not self._recovery_failed:
                    self.failed.emit(
                        f"No recovery copy can be kept in {recovery.recovery_folder()}: {error.strerror}.\n"
                        "  fix: save often, or set STARDELTA_DATA to a folder that you may write to"
                    )
                self._recovery_failed = True
        self.changed.emit()

    def _own_folder(self) -> Path:
        if not (self._recovery and self._recovery.is_dir()):
            recovery.recovery_folder().mkdir(parents=True, exist_ok=True)
            self._recovery = Path(tempfile.mkdtemp(prefix="window-", dir=recovery.recovery_folder()))
            self._claim(self._recovery)
        return self._recovery

    def _claim(self, folder: Path) -> bool:
        """The lock of a window that has died gives way, and that of a live one does not."""
        lock = QLockFile(str(folder / _LOCK))
        lock.setStaleLockTime(0)
        if claimed := lock.tryLock(0):
            self._locks.append(lock)
        return claimed

    def left_by_crashes(self) -> list[recovery.Recovered]:
        """From now on, no other window offers these."""
        folders = [
            folder for folder in sorted(recovery.recovery_folder().glob("window-*")) if self._claim(folder)
        ]
        return sorted(
            (each for folder in folders for each in recovery.copies_in(folder)), key=lambda c: c.edited
        )

    def restore(self, recovered: recovery.Recovered) -> Document:
        """The edits become unsaved ones of this window. What the file has gained since is kept too."""
        old = recovered.file
        recording = fingerprint(old.saved.data) if old.origin is Origin.RECORDING else ""
        document = self._find(old.path, recording) or self._add(
            TextFile(old.path, old.saved.data, old.origin), recording
        )
        if (text := merged(old.saved.text, old.text, document.text)) is None:
            document.file.saved, text = old.saved, old.text  # the next look at the disk finds the rival
        document.set_text(text, "Recovered edits")
        self.look_at_disk()
        if not self._recovery_failed:
            recovered.copy.unlink(missing_ok=True)
        return document

    def shut(self) -> None:
        """The copies of edits that are still unsaved stay, and the next start offers them."""
        self._timer.stop()
        self.closing.emit()
        for lock in self._locks:
            lock.unlock()
            with suppress(OSError):
                Path(lock.fileName()).parent.rmdir()
        self._locks = []
