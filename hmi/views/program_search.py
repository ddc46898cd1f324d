"""The field that finds words in every body of a program, as they are typed."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from stardelta.hmi.ladder_editor.controls import key_of
from stardelta.hmi.widgets.common import label, row

Hit = tuple[int, int]
"""The index of a body, and an offset in its document or else a row of its drawing."""

_WAYS = {"Return": 1, "Enter": 1, "F3": 1, "Shift+Return": -1, "Shift+F3": -1}


def rows_with(body: Mapping[str, Any], words: str) -> list[int]:
    """The rows that have these words, in a body as the engine has drawn it."""
    shapes = (fields for *_, band in body["bands"] for _, fields in band)
    return sorted({each["y"] for each in shapes if words.upper() in each.get("text", "").upper()})


class Search(QWidget):
    left = Signal()

    def __init__(self, find: Callable[[str], Iterable[Hit]], show: Callable[[str, Hit | None], None]) -> None:
        super().__init__()
        self._find, self._show, self._index = find, show, -1
        self.count = label()
        self.field = QLineEdit(placeholderText="Find (Ctrl+F)")
        self.field.setAccessibleName("Find")
        self.field.setMinimumWidth(70)
        self.field.setMaximumWidth(140)
        self.field.textEdited.connect(self._begin_anew)
        self.field.installEventFilter(self)
        self.setLayout(row(self.count, self.field))

    @property
    def words(self) -> str:
        return self.field.text().strip()

    def begin(self) -> None:
        self.field.setFocus()
        self.field.selectAll()

    def _begin_anew(self) -> None:
        self._index = -1
        self.find_next(1)

    def find_next(self, way: int) -> None:
        """After the last comes the first again."""
        hits = list(self._find(self.words)) if self.words else []
        self._index = (self._index + way) % len(hits) if hits else -1
        self.count.setText(f"{self._index + 1} of {len(hits)}" if hits else "Not found" if self.words else "")
        self._show(self.words, hits[self._index] if hits else None)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or (key := key_of(event)) not in (*_WAYS, "Esc"):
            return False
        event.accept()  # for a ShortcutOverride, this takes the key from the window's menus
        if event.type() != QEvent.Type.KeyPress:
            return True
        if key in _WAYS:
            self.find_next(_WAYS[key])
        else:
            self.left.emit()
        return True
