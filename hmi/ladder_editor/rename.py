"""Renaming a variable in its program and in the program's binding table, as one step of undo."""

from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtGui import QUndoCommand
from PySide6.QtWidgets import QApplication

from stardelta.core.diagnostics import InputError
from stardelta.core.phrases import counted
from stardelta.hmi.document import Document
from stardelta.hmi.editing.binding_table import with_renamed
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.ladder_editor.ladder_file import LadderFile
from stardelta.ladder.editing.declarations import Scope
from stardelta.ladder.editing.listing import Listing
from stardelta.ladder.editing.renaming import rename
from stardelta.rig.programs import ProgramFiles


def rename_everywhere(engine: EngineClient, file: LadderFile, scope: Scope, old: str, new: str) -> str:
    """Gives what to tell the user. Raises ``InputError`` if it cannot be done."""
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)  # it compiles the program
    try:
        text, count = rename(file.listing, scope, old, new)
    finally:
        QApplication.restoreOverrideCursor()
    what, words = f"Rename {old}", f"Renamed {old} to {new} in {counted(count, 'place')}"
    can_bind, stack = scope.kind in ("PROGRAM", ""), file.document.undo_stack
    table = _table_of(engine) if can_bind else None
    if table and with_renamed(table.text, scope.name, old, new) != table.text:
        stack.beginMacro(what)
        file.commit(Listing(text), what)
        stack.push(_TableRename(table, scope.name, old, new))
        stack.endMacro()
        return f"{words}, and in {table.path.name}."
    file.commit(Listing(text), what)
    if can_bind and old in engine.tags and new.upper() != old.upper():
        return f"{words}. It no longer binds by its name to the tag {engine.tags[old].name}."
    return f"{words}."


def _table_of(engine: EngineClient) -> Document | None:
    machine = engine.machine
    if machine.program_outline and not machine.board and not machine.recording:
        with suppress(InputError):
            return engine.documents.open(ProgramFiles.from_json(machine.program_outline).table_path)
    return None


class _TableRename(QUndoCommand):
    """Undo renames it back, and so keeps what has been typed into the table since."""

    def __init__(self, table: Document, owner: str, old: str, new: str) -> None:
        super().__init__()
        self._table, self._owner, self._old, self._new = table, owner, old, new
        self._before = self._after = ""

    def redo(self) -> None:
        self._before = self._table.text
        self._after = with_renamed(self._before, self._owner, self._old, self._new)
        self._table.set_text(self._after, f"Rename {self._old}")

    def undo(self) -> None:
        text = self._table.text
        back = self._before if text == self._after else with_renamed(text, self._owner, self._new, self._old)
        self._table.set_text(back, f"Rename {self._new}")
