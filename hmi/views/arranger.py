"""The overview's arrange mode: its bar of tools, its marks on the picture, and its mouse and keys."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox

from stardelta.core.diagnostics import InputError
from stardelta.core.files import find_beside
from stardelta.hmi import arranging, theme
from stardelta.hmi.canvas import Canvas
from stardelta.hmi.default_screen.sketch import Box
from stardelta.hmi.document import Document
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.screen_file import read_screen
from stardelta.hmi.symbols.symbol import Point, Symbol
from stardelta.hmi.widgets.common import View, button, label, row, shade
from stardelta.rig.machine_file.toml_document import Table

_GRIDS = {"No grid": 1, "Grid of 5": 5, "Grid of 10": 10, "Grid of 20": 20}
_LEAST_DRAG = 3
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_HINT = "Drag symbols, or a frame around several. Space selects the next, and arrow keys move."


def screen_path(engine: EngineClient) -> Path:
    path = Path(engine.machine.screen_file)
    return find_beside(path.parent, path.name)


class Arranger(View):
    """It is in sight for as long as the mode is on. Positions are in the drawing's units."""

    def __init__(self, engine: EngineClient, changed: Callable[[], object]) -> None:
        super().__init__(engine)
        self._changed = changed
        self.selected: set[int] = set()
        self._pressed: QPointF | None = None
        self._lead: int | None = None
        """The symbol under the pointer, while the selection is dragged."""
        self._shift: Point = (0, 0)
        self._frame: QRectF | None = None
        self._attached: tuple[object, arranging.Ends] = None, {}
        self.words = label(_HINT, size=12)
        self.words.setMinimumWidth(1)
        self.grid = QComboBox()
        self.grid.addItems(list(_GRIDS))
        self.grid.setCurrentText(str(engine.settings.value("arrange/grid", "Grid of 10")))
        self.grid.textActivated.connect(self._choose_grid)
        self.undo = button("Undo", lambda: self.document.undo_stack.undo(), "Ctrl+Z")
        self.redo = button("Redo", lambda: self.document.undo_stack.redo(), "Ctrl+Y")
        self.save = button("Save the screen", self._save, "Into screen.toml, beside the machine file")
        self.done = button("Done", self.end, "Esc. What is not saved stays an unsaved edit")
        tools = self.grid, self.undo, self.redo, self.save, self.done
        for tool in (self.undo, self.redo):  # so that the arrow keys still move the selection
            tool.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setLayout(row(label("Arrange", bold=True), self.words, *tools, margin=5, grows=self.words))
        shade(self, theme.NORMAL_BAND)
        self.hide()

    @property
    def document(self) -> Document:
        return self.engine.documents.open(screen_path(self.engine), create=True)

    def begin(self) -> None:
        """Not while the file has mistakes, as the screen in sight is then not the file's."""
        try:
            read_screen(self.engine.machine, self.document.text)
        except InputError as error:
            self.engine.failed.emit(f"The screen cannot be arranged until its file is fixed.\n{error}")
            return
        self._attached = None, {}
        self.show()
        self._changed()

    def end(self) -> None:
        self.selected, self._pressed, self._shift, self._frame = set(), None, (0, 0), None
        self.hide()
        self._changed()

    def _choose_grid(self, words: str) -> None:
        self.engine.settings.setValue("arrange/grid", words)
        self._changed()

    def _save(self) -> None:
        if self._edit("Write the generated screen", lambda text: text):
            self.engine.documents.save(self.document)

    def _edit(self, what: str, change: Callable[[str], str]) -> bool:
        machine, document = self.engine.machine, self.document
        with self.engine.documents.reporting():
            read_screen(machine, document.text)  # it may have been spoilt on disk meanwhile
            document.set_text(change(arranging.with_symbols(document.text, machine)), what)
            return True
        return False

    def refresh(self) -> None:
        document = self.document
        self.undo.setEnabled(document.undo_stack.canUndo())
        self.redo.setEnabled(document.undo_stack.canRedo())
        self.save.setEnabled(document.modified or not document.text)
        self.selected &= set(range(len(self._placed)))  # the text editor may have removed some
        chosen = self._chosen(self.symbols)
        if len(chosen) == 1:
            name = chosen[0].label or chosen[0].part or chosen[0].kind
            self.words.setText(
                f"{name} at {chosen[0].at[0]:g}, {chosen[0].at[1]:g}. Shift and an arrow move by 1."
            )
        else:
            self.words.setText(f"{len(chosen)} symbols. Shift and a click add one." if chosen else _HINT)

    # What is shown

    @property
    def _placed(self) -> list[Symbol]:
        return [symbol for _, symbol in self.engine.screen.symbols]

    @property
    def symbols(self) -> list[Symbol]:
        """With those that are being dragged where the pointer has them."""
        changes = self._moves(self._shift) if any(self._shift) else {}
        return [
            each.model_copy(update=changes[n]) if n in changes else each
            for n, each in enumerate(self._placed)
        ]

    def _moves(self, by: Point) -> dict[int, Table]:
        """Lines are attached once for a selection, so that it picks up no others on its way."""
        placed = self._placed
        if self._attached[0] != (key := (frozenset(self.selected), len(placed))):
            self._attached = key, arranging.ends_on(placed, self.selected)
        return arranging.moves(placed, self.selected, self._attached[1], by)

    def _chosen(self, symbols: list[Symbol]) -> list[Symbol]:
        return [each for number, each in enumerate(symbols) if number in self.selected]

    def draw_grid(self, canvas: Canvas) -> None:
        (width, height), step = self.engine.screen.size, _GRIDS[self.grid.currentText()]
        canvas.box(0, 0, width, height, theme.PAPER, theme.RULE, 1)
        if step == 1:
            return
        step *= 1 + int(max(width, height) / step / 1000)  # a huge drawing shows only some of the lines
        for x in range(step, int(width), step):
            canvas.trace([(x, 0), (x, height)], theme.PANEL)
        for y in range(step, int(height), step):
            canvas.trace([(0, y), (width, y)], theme.PANEL)

    def draw_marks(self, canvas: Canvas) -> None:
        for symbol in self._chosen(self.symbols):
            canvas.box(*arranging.box_of(symbol).grown(2), None, theme.BLUE, 1.5, dash="dashed")
        if frame := self._frame:
            canvas.box(
                frame.x(), frame.y(), frame.width(), frame.height(), None, theme.BLUE, 1, dash="dotted"
            )

    # Mouse and keys

    def press(self, spot: QPointF, adding: bool) -> None:
        self._pressed, self._lead = spot, arranging.symbol_at(self._placed, spot.x(), spot.y())
        hit = set() if self._lead is None else {self._lead}
        if adding:
            self.selected ^= hit
        elif not hit & self.selected:
            self.selected = hit
        self._changed()

    def drag(self, spot: QPointF) -> None:
        if self._pressed is None:
            return
        by = spot - self._pressed
        if self._lead is None:
            self._frame = QRectF(self._pressed, spot).normalized()
        elif self._lead in self.selected and (any(self._shift) or by.manhattanLength() > _LEAST_DRAG):
            lead, grid = self._placed[self._lead], _GRIDS[self.grid.currentText()]
            self._shift = self._allowed(arranging.snapped(lead, (by.x(), by.y()), grid))
        self._changed()

    def release(self) -> None:
        if frame := self._frame:
            area = Box(frame.x(), frame.y(), frame.width(), frame.height())
            self.selected |= arranging.symbols_in(self._placed, area)
        shift, self._shift, self._pressed, self._frame = self._shift, (0, 0), None, None
        self._move(shift)

    def take_key(self, event: QKeyEvent) -> bool:
        """Tells whether the key was one of this mode's."""
        key, shifted = Qt.Key(event.key()), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if key == Qt.Key.Key_Escape and self._pressed is not None:
            self._shift, self._pressed, self._frame = (0, 0), None, None
        elif key == Qt.Key.Key_Escape:
            self.end()
        elif key == Qt.Key.Key_Space and (count := len(self._placed)):
            onward = min(self.selected, default=0) - 1 if shifted else max(self.selected, default=-1) + 1
            self.selected = {onward % count}
        elif key in _ARROWS and self._pressed is None:
            step = 1 if shifted else _GRIDS[self.grid.currentText()]
            self._move(self._allowed((_ARROWS[key][0] * step, _ARROWS[key][1] * step)))
        else:
            return False
        self._changed()
        return True

    def _allowed(self, shift: Point) -> Point:
        chosen = self._chosen(self._placed)
        return arranging.kept_in_sight(chosen, shift, self.engine.screen.size) if chosen else (0, 0)

    def _move(self, by: Point) -> None:
        if any(by) and (changes := self._moves(by)):
            self._edit("Move", lambda text: arranging.with_moves(text, str(self.document.path), changes))
        self._changed()
