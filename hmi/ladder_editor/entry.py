"""The boxes that open over a rung: one for a name, with its choices, and one for lines of text."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QRect, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QTextCursor
from PySide6.QtWidgets import QFrame, QLineEdit, QPlainTextEdit, QSizePolicy, QWidget

from stardelta.core.diagnostics import InputError
from stardelta.hmi import theme
from stardelta.hmi.canvas import font
from stardelta.hmi.widgets.common import column, fill, label, table
from stardelta.ladder.editing.completion import Choice

_ROWS = 7
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


def in_words(error: InputError) -> str:
    first = error.diagnostics[0]
    return f"{first.cause[:1].upper()}{first.cause[1:]}. Fix: {first.remedy}"


class Entry(QFrame):
    """It stays open for as long as what was typed is refused. Esc cancels."""

    cancelled = Signal()

    def __init__(self, parent: QWidget, field: QWidget, hint: str, width: int) -> None:
        super().__init__(parent)
        self._hint, self._beside = hint, QRect()
        self.message = label(hint, wrap=True, size=11)
        self.setObjectName("entry")
        self.setStyleSheet(f"#entry {{ background: {theme.WHITE}; border: 2px solid {theme.BLUE}; }}")
        self.setFixedWidth(min(width, parent.width() - 8))
        field.setFont(font(13, code=True))
        field.setAccessibleName(hint)
        field.installEventFilter(self)
        self.setFocusProxy(field)

    def open_beside(self, spot: QRect) -> None:
        """Below the spot, or above it where there is no room."""
        self._beside = spot
        self.show()
        self._fit()
        self.setFocus()

    def _fit(self) -> None:
        layout, parent, spot = self.layout(), self.parentWidget(), self._beside
        assert layout
        assert parent
        layout.invalidate()
        self.setFixedHeight(layout.totalHeightForWidth(self.width()))
        below, above = spot.bottom() + 4, spot.top() - 4 - self.height()
        y = below if below + self.height() <= parent.height() else max(above, 0)
        self.move(max(min(spot.left(), parent.width() - self.width() - 4), 4), y)

    def _say(self, error: InputError | None) -> None:
        self.message.setText(in_words(error) if error else self._hint)
        self.message.setStyleSheet(f"color: {theme.RED if error else theme.OUTLINE};")
        self._fit()

    def _attempt(self, act: Callable[[], object]) -> None:
        try:
            act()
        except InputError as error:
            self._say(error)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() != Qt.Key.Key_Escape:
                return self._take_key(event)
            self.cancelled.emit()
            return True
        if isinstance(event, QFocusEvent) and event.lostFocus() and self.isVisible():
            reasons = Qt.FocusReason
            if event.reason() in (
                reasons.MouseFocusReason,
                reasons.TabFocusReason,
                reasons.BacktabFocusReason,
            ):
                self._leave()
        return False

    def _take_key(self, event: QKeyEvent) -> bool:
        raise NotImplementedError

    def finish(self) -> None:
        """Take what has been typed, if that needs no choice of the user's."""

    def _leave(self) -> None:
        """The user has clicked elsewhere."""
        self.cancelled.emit()


class NameEntry(Entry):
    """Enter picks the marked choice, or takes the text as it is if none is marked."""

    def __init__(
        self,
        parent: QWidget,
        hint: str,
        text: str,
        offer: Callable[[str], list[Choice]],
        accept: Callable[[Choice], object],
        picks_unasked: bool = False,
    ) -> None:
        self.field = QLineEdit(text)
        super().__init__(parent, self.field, hint, 440)
        self._offer, self._accept, self._picks_unasked = offer, accept, picks_unasked
        self.choices: list[Choice] = []
        self.list = table("", "", widths=(170,))
        self.list.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.itemClicked.connect(lambda _: self._pick())
        self.setLayout(column(self.field, self.list, self.message, margin=6))
        self.field.selectAll()
        self.field.textEdited.connect(self._list)
        self._list(text)

    def _list(self, typed: str) -> None:
        self.choices = self._offer(typed)
        items = fill(self.list, [(each.name, each.detail) for each in self.choices])
        for item, choice in zip(items, self.choices, strict=True):
            item.setForeground(1, QColor(theme.BLUE if choice.declares else theme.OUTLINE))
        self._mark(0 if items and (typed.strip() or self._picks_unasked) else -1)
        self.list.setVisible(bool(items))
        self.list.setFixedHeight(max(self.list.sizeHintForRow(0), 0) * min(len(items), _ROWS) + 2)
        self._say(None)

    @property
    def marked(self) -> Choice | None:
        row = self.list.currentIndex().row()
        return self.choices[row] if row >= 0 else None

    def _mark(self, row: int) -> None:
        self.list.setCurrentIndex(self.list.model().index(row, 0))

    def _take_key(self, event: QKeyEvent) -> bool:
        key, row = event.key(), self.list.currentIndex().row()
        if key in _ENTER:
            self._pick()
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down) and self.choices:
            self._mark((row + 1 if key == Qt.Key.Key_Down else max(row, 0) - 1) % len(self.choices))
        elif key == Qt.Key.Key_Tab:
            if choice := self.marked:
                self.field.setText(choice.text)
                self._list(choice.text)
        else:
            return False
        return True

    def _pick(self) -> None:
        typed = self.field.text()
        self._attempt(lambda: self._accept(self.marked or Choice(typed, typed, "")))


class TextEntry(Entry):
    """``check`` is called after each key, and raises what is wrong. Shift+Enter begins a new line."""

    def __init__(
        self,
        parent: QWidget,
        hint: str,
        text: str,
        check: Callable[[str], object],
        accept: Callable[[str], object],
    ) -> None:
        self.field = QPlainTextEdit(text, tabChangesFocus=True)
        super().__init__(
            parent, self.field, f"{hint} Enter takes it, Shift+Enter begins a line, Esc cancels.", 800
        )
        self._check, self._accept = check, accept
        self.setLayout(column(self.field, self.message, margin=6))
        self.field.moveCursor(QTextCursor.MoveOperation.End)
        self.field.textChanged.connect(self._look)
        self._look()

    def _look(self) -> None:
        text = self.field.toPlainText()
        lines = min(max(text.count("\n") + 2, 3), 12)
        self.field.setFixedHeight(lines * self.field.fontMetrics().lineSpacing() + 12)
        self._say(None)
        self._attempt(lambda: self._check(text))

    def _take_key(self, event: QKeyEvent) -> bool:
        if event.key() not in _ENTER:
            return False
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            line = self.field.textCursor().block().text()
            self.field.insertPlainText("\n" + line[: len(line) - len(line.lstrip())])
        else:
            self.finish()
        return True

    def finish(self) -> None:
        self._attempt(lambda: self._accept(self.field.toPlainText()))

    def _leave(self) -> None:
        """Lines of text are too much to lose by a stray click."""
        self.finish()
