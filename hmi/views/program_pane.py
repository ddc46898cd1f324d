"""The middle of the Logic view: one body of the program at a time, with its tools, its search and its zoom.

A body of rungs in a ``.lad`` file is shown from its document, and can be edited. Any other body is shown as
the engine has drawn it.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, cast

from PySide6.QtCore import QEvent, QObject, QRect, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QHideEvent, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QComboBox, QFrame, QScrollArea

from stardelta.core.diagnostics import Place
from stardelta.hmi.document import Document
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.ladder_editor import controls
from stardelta.hmi.ladder_editor.commands import Commands
from stardelta.hmi.ladder_editor.ladder_file import Key, LadderFile
from stardelta.hmi.ladder_editor.places import Location
from stardelta.hmi.ladder_editor.sheet import LadderSheet
from stardelta.hmi.views.program_menu import show_menu
from stardelta.hmi.views.program_search import Hit, Search, rows_with
from stardelta.hmi.views.program_view import Sheet
from stardelta.hmi.widgets.common import View, button, column, holder, row
from stardelta.ladder.editing.listing import Listing

Body = dict[str, Any]
"""As the engine describes it."""

_ZOOMS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 1.75, 2.0)


def key_of(body: Mapping[str, Any]) -> Key:
    return body["pou"].upper(), body["part"].upper()


class ProgramPane(View):
    picked = Signal(str, str)
    """A variable and its instance, of which the user wants to know why it is off."""
    uses_wanted = Signal(str)
    variables_wanted = Signal(str)
    said = Signal(str, bool)

    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self.sheet: Sheet | None = None
        self.commands: Commands | None = None
        self.file: LadderFile | None = None
        self.texts: dict[str, str] = {}
        """The text of each file of the running program, by its path."""
        self._running_bodies: list[Body] = []
        self._listed: list[Body] = []
        self._tags: dict[str, str] = {}
        self._running, self._keys = Listing(""), set[Key]()
        self._entered_from: list[tuple[int, int]] = []
        self.search = Search(self._hits, self._show_hit)
        self.search.left.connect(self.setFocus)
        self._own_keys: dict[str, Callable[[], object]] = {
            "F3": partial(self.search.find_next, 1),
            "Shift+F3": partial(self.search.find_next, -1),
            **dict.fromkeys(["Ctrl++", "Ctrl+="], partial(self.zoom, 1)),
            "Ctrl+-": partial(self.zoom, -1),
            "Esc": self._go_back,
            "W": lambda: self._ask_why(self.variable_at_cursor()),
            "X": lambda: self.uses_wanted.emit(self.variable_at_cursor()),
            "V": lambda: self.variables_wanted.emit(self.variable_at_cursor()),
        }
        self._build()

    def _build(self) -> None:
        self.bodies = QComboBox(minimumContentsLength=12)
        self.bodies.setAccessibleName("Body")
        self.bodies.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.bodies.setMinimumWidth(90)
        self.bodies.setMaximumWidth(280)
        self.bodies.currentIndexChanged.connect(self._show_body)
        self.back = button("Back", self._go_back, "To where this was called from (Esc)")
        self.tools = {
            each.words: controls.tool_button(
                each.icon, f"{each.words} ({each.keys[0]})", partial(self.run, each.act)
            )
            for each in controls.CONTROLS
            if each.icon
        }
        self.tools["Undo"] = controls.tool_button("undo", "Undo (Ctrl+Z)", self.undo)
        self.tools["Redo"] = controls.tool_button("redo", "Redo (Ctrl+Y)", self.redo)
        self._tool_bar = holder(row(*self.tools.values(), spacing=1))
        self.as_text = button(
            "Edit as text", self._edit_as_text, "Open the file in the text editor, at this place"
        )
        self.save_as_lad = button(
            "Save as .lad to edit",
            self._save_as_lad,
            "Another maker's file is never written over, so edit a copy",
        )
        zooms = [
            controls.tool_button(name, hint, partial(self.zoom, by))
            for name, hint, by in (("smaller", "Zoom out (Ctrl+-)", -1), ("larger", "Zoom in (Ctrl++)", 1))
        ]
        self.area = QScrollArea(widgetResizable=True)
        self.area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.area.setFrameShape(QFrame.Shape.NoFrame)
        editing = self._tool_bar, self.as_text, self.save_as_lad
        above = holder(row(self.bodies, self.back, *editing, None, self.search, *zooms))
        self.setLayout(column(above, self.area, grows=self.area))
        for each in (self.back, *editing):
            each.hide()
        above.setVisible(bool(self.engine.machine.program))

    # Which body is shown

    @property
    def body(self) -> Body | None:
        return self._listed[self.bodies.currentIndex()] if self.bodies.currentIndex() >= 0 else None

    def show_program(self, bodies: list[Body], tags: dict[str, str], texts: dict[str, str]) -> None:
        self._running_bodies, self._tags, self.texts = bodies, tags, texts
        is_ladder = len(texts) == 1 and self._document() is not None
        self._running = Listing(next(iter(texts.values())).replace("\r\n", "\n") if is_ladder else "")
        self._list_bodies()

    def _document(self) -> Document | None:
        """The program's document, if the program is a ``.lad`` file."""
        if Path(self.engine.machine.program).suffix.lower() != ".lad":
            return None
        return next(
            (each for each in self.engine.documents.program() if each.path.suffix.lower() == ".lad"), None
        )

    def _list_bodies(self) -> None:
        """Those that run, and then those that only the edited text has."""
        before, scrolled = self.body, self.area.verticalScrollBar().value()
        self.file = LadderFile.of(document) if (document := self._document()) else None
        written = self.file.listing.bodies if self.file else {}
        self._keys, running = set(written), set(map(key_of, self._running_bodies))
        self._listed = self._running_bodies + [
            {"instance": each.pou, "pou": each.pou, "part": each.part, "language": "LD, not running"}
            for key, each in written.items()
            if key not in running
        ]
        same = (n for n, each in enumerate(self._listed) if before and _place(each) == _place(before))
        drawn = (n for n, each in enumerate(self._listed) if each["language"] not in ("ST", "IL"))
        with QSignalBlocker(self.bodies):
            self.bodies.clear()
            for body in self._listed:
                of = f"{body['pou']}, " if body["pou"].upper() != body["instance"].upper() else ""
                self.bodies.addItem(f"{'.'.join(filter(None, _place(body)))} ({of}{body['language']})")
            self.bodies.setCurrentIndex(next(same, next(drawn, 0)))
        self._entered_from.clear()
        self._show_body()
        self.area.verticalScrollBar().setValue(scrolled)

    def _show_body(self) -> None:
        if not (body := self.body):
            return
        sheet = self.sheet
        if self.file and key_of(body) in self.file.listing.bodies:
            shown = (sheet.file, sheet.editor.key) if isinstance(sheet, LadderSheet) else None
            is_kept = shown == (self.file, key_of(body))
            sheet = cast(LadderSheet, sheet) if is_kept else self._ladder_sheet(self.file, key_of(body))
            sheet.follow(body["instance"], self._tags, self._running)
        else:
            self._leave_entry()
            sheet, self.commands = Sheet(self.engine, body, self._tags), None
        if sheet is not self.sheet:
            self._take(sheet)
        is_foreign = any(each.is_foreign for each in self.engine.documents.program()[:1])
        self._tool_bar.setVisible(bool(self.commands))
        self.as_text.setVisible(not is_foreign)
        self.save_as_lad.setVisible(is_foreign)
        self.back.setVisible(bool(self._entered_from))

    def _leave_entry(self) -> None:
        if self.commands:
            self.commands.leave()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._leave_entry()

    def _ladder_sheet(self, file: LadderFile, key: Key) -> LadderSheet:
        self._leave_entry()
        sheet = LadderSheet(self.engine, file, key)
        self.commands = Commands(self.engine, sheet, self)
        self.commands.said.connect(self.said)
        sheet.moved.connect(self._reveal)
        sheet.opened.connect(self._open)
        file.document.checked.connect(sheet.update)
        return sheet

    def _take(self, sheet: Sheet) -> None:
        had_focus = self.window().focusWidget() in (self, self.sheet)
        sheet.selected = self.sheet.selected if self.sheet else ""
        sheet.sought = self.search.words.upper()
        sheet.set_zoom(self._zoom())
        sheet.picked.connect(self._ask_why)
        sheet.entered.connect(self.enter)
        sheet.zoomed.connect(self.zoom)
        sheet.installEventFilter(self)
        self.sheet = sheet
        if old := self.area.takeWidget():
            old.deleteLater()  # it may be in the middle of the double click that leaves it
        self.area.setWidget(sheet)
        self.setFocusProxy(sheet)
        self.setTabOrder(self.search.field, sheet)
        if had_focus:
            sheet.setFocus()

    def refresh(self) -> None:
        """Follows what has happened to the document elsewhere."""
        file = self.file
        if file and (file.document not in self.engine.documents or set(file.listing.bodies) != self._keys):
            self._list_bodies()
        if self.commands and self.file:
            self.commands.catch_up()
            self.tools["Undo"].setEnabled(self.file.document.undo_stack.canUndo())
            self.tools["Redo"].setEnabled(self.file.document.undo_stack.canRedo())

    def show_place(self, instance: str, part: str) -> None:
        places = [_place(each) for each in self._listed]
        if (instance, part) in places:
            self.bodies.setCurrentIndex(places.index((instance, part)))

    def show_element(self, element: str, name: str = "") -> None:
        """Show an element of the running program, or else the line that gives ``name`` its value."""
        sheet = self.sheet
        if isinstance(sheet, LadderSheet) and (cursor := sheet.cursor_of(element)):
            sheet.editor.select(*cursor)
            self.area.verticalScrollBar().setValue(sheet.rect_of_rung(cursor.rung).top())
            sheet.show_cursor()
        elif sheet and (y := sheet.y_of(element, name)) is not None:
            self.scroll_to(y)

    def scroll_to(self, y: int) -> None:
        """A height in the drawing, before the zoom."""
        self.area.verticalScrollBar().setValue(round(y * self._zoom()) - 90)

    def go_to(self, location: Location, offset: int | None = None) -> None:
        """``offset`` is that of the place in the ladder file, if it is there."""
        key = location.pou.upper(), location.part.upper()
        in_rung = self.file.listing.rung_at(offset) if self.file and offset is not None else None
        key = in_rung[0].key if in_rung else key
        indices = [index for index, each in enumerate(self._listed) if key_of(each) == key]
        if not indices:
            self.engine.documents.show(self._in_file(location.place))
            return
        if self.bodies.currentIndex() not in indices:
            self.bodies.setCurrentIndex(indices[0])
        if isinstance(sheet := self.sheet, LadderSheet) and offset is not None:
            self.run(lambda _: sheet.editor.select_offset(offset))
        elif location.element:
            self.show_element(location.element)
        elif sheet and self.body:
            self.scroll_to(sheet.y_of_row(location.place.line - self.body["place"]["line"]))

    def _in_file(self, place: Place) -> Place:
        path = self.file.document.path if self.file else place.file or self.engine.machine.program
        return Place(str(path), place.line, place.column)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A message below takes room from the rungs. It must not cover the one that is being edited."""
        lost = event.oldSize().height() - event.size().height()
        if lost > 0 and isinstance(sheet := self.sheet, LadderSheet):
            spot = sheet.rect_of(sheet.editor.cursor)
            hidden = spot.bottom() - self.area.verticalScrollBar().value() - self.area.viewport().height()
            if 0 < hidden <= lost:
                self._reveal(spot)

    def _reveal(self, spot: QRect) -> None:
        """The whole rung, as far as it fits."""
        sheet = self.sheet
        if isinstance(sheet, LadderSheet):
            sheet.resize(sheet.minimumSize().expandedTo(self.area.viewport().size()))
            rung = sheet.rect_of_rung(sheet.editor.cursor.rung)
            for point in (rung.bottomLeft(), rung.topLeft(), spot.bottomRight(), spot.topLeft()):
                self.area.ensureVisible(min(max(point.x(), spot.left()), spot.right()), point.y(), 20, 2)

    # Entering a block

    def enter(self, names: list[str]) -> bool:
        """Show the body of the first name that is an instance, a function or an action here."""
        if not (body := self.body):
            return False
        places = [tuple(map(str.upper, _place(each))) for each in self._listed]
        here = body["instance"].upper()
        for name in map(str.upper, names):
            owner, _, last = name.rpartition(".")
            for place in ((f"{here}.{name}", ""), (here, name), (name, ""), (f"{here}.{owner}", last)):
                if place in places and places.index(place) != self.bodies.currentIndex():
                    self._entered_from.append(
                        (self.bodies.currentIndex(), self.area.verticalScrollBar().value())
                    )
                    self.bodies.setCurrentIndex(places.index(place))
                    return True
        return False

    def _go_back(self) -> None:
        if self._entered_from:
            index, scrolled = self._entered_from.pop()
            self.bodies.setCurrentIndex(index)
            self.area.verticalScrollBar().setValue(scrolled)

    def _open(self) -> None:
        """A double click enters one of the program's own blocks, and changes anything else."""
        editor = cast(LadderSheet, self.sheet).editor
        picture, spot = editor.picture(), editor.cursor.spot
        type_name = getattr(picture.elements.get(spot.at), "type_name", "") if spot.kind == "item" else ""
        if not (type_name and self.enter([picture.variable_at(spot) or type_name])):
            self.run(Commands.change)

    # Editing

    def run(self, command: controls.Act) -> None:
        if self.commands and self.sheet:
            self.sheet.setFocus()
            self.commands.run(command)
        elif self.save_as_lad.isVisible():
            self.said.emit("This is another maker's file. Save it as .lad to edit it.", True)
        else:
            self.said.emit("This body is not made of rungs. Edit it as text.", True)

    def undo(self) -> None:
        self._step(forwards=False)

    def redo(self) -> None:
        self._step(forwards=True)

    def _step(self, forwards: bool) -> None:
        if self.commands:
            self.commands.cancel()
        if self.file:
            stack = self.file.document.undo_stack
            what = stack.redoText() if forwards else stack.undoText()
            stack.setIndex(stack.index() + (1 if forwards else -1))
            self.refresh()
            self.said.emit(what and f"{'Redone' if forwards else 'Undone'}: {what}.", False)

    def _edit_as_text(self) -> None:
        if isinstance(sheet := self.sheet, LadderSheet):
            editor = sheet.editor
            offset = editor.body.rungs[editor.cursor.rung].start + editor.cursor.spot.at
            self.engine.documents.show(self._in_file(editor.listing.outline.place(offset)))
        elif self.body:
            self.engine.documents.show(self._in_file(Place(**self.body["place"])))

    def _save_as_lad(self) -> None:
        documents = self.engine.documents
        documents.copy_wanted.emit(documents.program()[0], lambda: self.said.emit("", False))

    # Keys and the menu

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QContextMenuEvent) and watched is self.sheet:
            show_menu(self, event)
            return True
        if not isinstance(event, QKeyEvent) or event.type() == QEvent.Type.KeyRelease:
            return False
        if not (act := self._act_of(controls.key_of(event))):
            return False
        event.accept()  # for a ShortcutOverride, this takes the key from the window's menus
        if event.type() == QEvent.Type.KeyPress:
            act()
        return True

    def _act_of(self, key: str) -> Callable[[], object] | None:
        is_editing = any(key in each.keys for each in controls.CONTROLS)
        if key in controls.KEYS and (self.commands or is_editing):
            return partial(self.run, controls.KEYS[key])
        return self._own_keys.get(key)

    def variable_at_cursor(self) -> str:
        if isinstance(sheet := self.sheet, LadderSheet):
            return sheet.editor.picture().variable_at(sheet.editor.cursor.spot)
        return sheet.selected if sheet else ""

    def _ask_why(self, name: str) -> None:
        if self.sheet and name.upper() in self.sheet.values:
            self.picked.emit(name, self.sheet.instance)

    def listed_name(self, name: str) -> str:
        """What the rest of the window calls a variable of this body, if it knows it."""
        paths = f"{self.sheet.instance if self.sheet else ''}.{name}".upper(), name.upper()
        variables = {each.upper(): each for each in self.engine.variables}
        return next((found for path in paths if (found := self._tags.get(path) or variables.get(path))), "")

    # Zoom and search

    def _zoom(self) -> float:
        zoom = str(self.engine.settings.value("logic_zoom"))
        return next((each for each in _ZOOMS if str(each) == zoom), 1.0)

    def zoom(self, by: int) -> None:
        before, bar = self._zoom(), self.area.verticalScrollBar()
        zoom = _ZOOMS[min(max(_ZOOMS.index(before) + by, 0), len(_ZOOMS) - 1)]
        self.engine.settings.setValue("logic_zoom", str(zoom))
        if self.sheet:
            self._leave_entry()
            scrolled = round(bar.value() * zoom / before)
            self.sheet.set_zoom(zoom)
            self.sheet.resize(self.sheet.minimumSize().expandedTo(self.area.viewport().size()))
            bar.setValue(scrolled)
            self.said.emit(f"Zoom {zoom:.0%}.", False)

    def _hits(self, words: str) -> Iterator[Hit]:
        """A body that several instances run is searched once."""
        written = self.file.listing.bodies if self.file else {}
        first = {key_of(body): index for index, body in reversed(list(enumerate(self._listed)))}
        if self.body:
            first[key_of(self.body)] = self.bodies.currentIndex()
        for key, index in reversed(first.items()):
            if self.file and key in written:
                yield from ((index, offset) for offset in self.file.listing.search(written[key], words))
            else:
                yield from ((index, row) for row in rows_with(self._listed[index], words))

    def _show_hit(self, words: str, hit: Hit | None) -> None:
        self._leave_entry()
        if hit:
            self.bodies.setCurrentIndex(hit[0])
            if isinstance(self.sheet, LadderSheet):
                self.sheet.editor.select_offset(hit[1])
                self.sheet.show_cursor()
            else:
                self.scroll_to(Sheet.y_of_row(hit[1]))
        if self.sheet:
            self.sheet.sought = words.upper()
            self.sheet.update()


def _place(body: Mapping[str, Any]) -> tuple[str, str]:
    return body["instance"], body["part"]
