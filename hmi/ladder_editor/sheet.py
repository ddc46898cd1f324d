"""The rungs of a document, with a cursor. Only a rung that is running as it is shown has power flow."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from stardelta.hmi import theme
from stardelta.hmi.canvas import Canvas, text_width
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.ladder_editor.ladder_file import Key, LadderFile
from stardelta.hmi.views.program_view import Sheet
from stardelta.ladder.collector import collector_paused, set_aside_what_lives
from stardelta.ladder.drawing.editable import COLUMNS
from stardelta.ladder.drawing.shapes import CELL_PX, Band, Label, Shape, Wire, layered
from stardelta.ladder.editing.editor import Cursor, Editor
from stardelta.ladder.editing.listing import Listing
from stardelta.ladder.editing.navigation import spot_under
from stardelta.ladder.editing.picture import Area, Mistake, Picture
from stardelta.ladder.editing.rung_tree import HEADING, Spot
from stardelta.ladder.editing.running import running_numbers

_W, _H = CELL_PX
_NEAR = 30
_MANY_RUNGS = 100
_MOST_PLACED = 100
_NOT_APPLIED = "EDITED, NOT APPLIED"
_HOW_TO_BEGIN = "Press C for a contact, Q for a coil, F for a block, or T to type the rung."


class LadderSheet(Sheet):
    opened = Signal()
    """A double click."""
    moved = Signal(QRect)
    """The cursor is now here."""

    def __init__(self, engine: EngineClient, file: LadderFile, key: Key) -> None:
        super().__init__(engine, {"instance": "", "bands": [], "language": "LD", "width": COLUMNS}, {})
        self.file, self.editor = file, Editor(file.listing, key, file.pictures)
        self.editor.select(*file.cursors.get(key, Cursor(0, Spot("item"))))
        self.numbers: list[int | None] = []
        """The number that each rung has in the running program. None if it is not running."""
        self.is_asking = False
        """While an entry is open, a missing name at the cursor is no mistake yet."""
        self._running = Listing("")
        self._laid_out: Listing | None = None
        self._pictures: list[Picture] = []
        self._tops = [0]
        self._placed: dict[tuple[int, Picture, int, int | None], Band] = {}
        self._pointed: Cursor | None = None
        self.setMouseTracking(True)
        self.setAccessibleName("Ladder editor")
        self.lay_out()

    def follow(self, instance: str, tags: Mapping[str, str], running: Listing) -> None:
        """Another program runs now. What was seen of the last one is by its numbers, so it must go."""
        self.instance, self._tags, self._running, self._laid_out = instance, tags, running, None
        self.elements, self.values, self.causes, self._pulsed_s = {}, {}, set(), {}
        self.lay_out()

    def lay_out(self) -> None:
        """After a change of the text. Only a rung that has changed is drawn anew."""
        editor = self.editor
        if editor.listing is self._laid_out:
            return
        self._laid_out, names = editor.listing, editor.names
        drawn = editor.pictures.drawn
        with collector_paused():
            self._pictures = [editor.pictures.of(rung.text, names) for rung in editor.body.rungs]
        if editor.pictures.drawn - drawn > _MANY_RUNGS:  # or a collection would now and then hold up a key
            set_aside_what_lives()
        self._tops = [0, *accumulate(each.height for each in self._pictures)]
        self.numbers = running_numbers(editor.listing, self._running, editor.key)
        self._pointed = None
        self._set_extent(max(each.width for each in self._pictures), self._tops[-1])

    def show_cursor(self) -> None:
        self.lay_out()
        self.file.cursors[self.editor.key] = self.editor.cursor
        self.update()
        self.moved.emit(self.rect_of(self.editor.cursor))

    def rect_of(self, cursor: Cursor) -> QRect:
        area, top = self._pictures[cursor.rung].areas[cursor.spot], self._tops[cursor.rung]
        corners = self.point_of(area.left, top + area.top), self.point_of(area.right, top + area.bottom)
        return QRectF(*corners).toRect()

    def rect_of_rung(self, index: int) -> QRect:
        corners = self.point_of(0, self._tops[index] - 1), self.point_of(1, self._tops[index + 1] - 0.5)
        return QRectF(*corners).toRect()

    def cursor_at(self, point: QPoint | QPointF) -> Cursor:
        x, y = self.cell_at(point)
        index = min(max(bisect_right(self._tops, y + 0.5) - 1, 0), len(self._pictures) - 1)
        return Cursor(index, spot_under(self._pictures[index], x, y - self._tops[index]))

    def rungs_near_sight(self) -> list[int]:
        """Their numbers in the running program. A long program's power flow is too much to send whole."""
        seen = self.visibleRegion().boundingRect()
        first, last = (
            bisect_right(self._tops, self.cell_at(each)[1]) for each in (seen.topLeft(), seen.bottomLeft())
        )
        return [number for number in self.numbers[max(first - _NEAR, 0) : last + _NEAR] if number]

    def cursor_of(self, element: str) -> Cursor | None:
        """The cursor at an element of the running program, if its rung is still here."""
        number = element.partition(".")[0]
        if not number.isdigit() or int(number) not in self.numbers:
            return None
        index = self.numbers.index(int(number))
        return Cursor(index, self._pictures[index].spot_of(element))

    def y_of(self, element: str, name: str = "") -> int | None:
        if not (cursor := self.cursor_of(element)):
            return None
        return self.y_of_row(self._tops[cursor.rung] + self._pictures[cursor.rung].areas[cursor.spot].y)

    def mistakes_in(self, index: int) -> list[Mistake]:
        """Errors come first. One that shows without compiling hides the compiler's at the same spot."""
        picture = self._pictures[index]
        # The compiler also knows the names that a library brings, so it has the last word.
        own = [] if self.editor.body.rungs[index].text in self.file.compiled else picture.mistakes
        taken = {each.spot for each in own}
        found = self.file.found_in(self.editor.listing, self.editor.key, index)
        checked = (Mistake(picture.spot_at(offset), diagnostic) for offset, diagnostic in found)
        both = [*own, *(each for each in checked if each.spot not in taken)]
        return sorted(both, key=lambda each: each.diagnostic.severity != "error")

    # Placing each picture

    @property
    def bands(self) -> Sequence[Band]:
        return [self._band(index) for index in range(len(self._pictures))]

    def _bands_in(self, first: int, last: int) -> Iterable[Band]:
        start, stop = max(bisect_left(self._tops, first) - 1, 0), bisect_right(self._tops, last)
        return map(self._band, range(start, min(stop, len(self._pictures))))

    def _band(self, index: int) -> Band:
        picture, top, number = self._pictures[index], self._tops[index], self.numbers[index]
        if (key := (index, picture, top, number)) not in self._placed:
            if len(self._placed) > _MOST_PLACED:
                self._placed.clear()
            heading, *others = (_placed(shape, top, number) for shape in picture.band.shapes)
            assert isinstance(heading, Label)
            shown = str(index + self.editor.listing.dialect.first_rung)
            others = _joined(others) if number is None else others
            shapes = layered([replace(heading, text=heading.text.replace("0", shown, 1)), *others])
            self._placed[key] = Band(index + 1, top, top + picture.height, shapes)
        return self._placed[key]

    # Painting

    def _draw_band(self, canvas: Canvas, band: Band, rows: range) -> None:
        index, editor = band.number - 1, self.editor
        picture, values = self._pictures[index], self.values
        whole = Area(0, 0, -1.4, -0.6, picture.width + 0.4, picture.height - 0.8)
        if self.numbers[index] is None:
            self._draw_area(canvas, whole, band.top, theme.EDITED, None)
            self.values = {}
        areas = self._selected_areas(index)
        for area in areas:
            self._draw_area(canvas, area, band.top, theme.SELECTED, None)
        super()._draw_band(canvas, band, rows)
        self.values = values
        if self.numbers[index] is None:
            x = (picture.width - 1) * _W - text_width(_NOT_APPLIED, 10, True) - 8
            canvas.badge(x, band.top * _H, _NOT_APPLIED, theme.VALUE)
        if picture.tree and not picture.tree.items:
            y = (band.top + picture.areas[Spot("wire", len(picture.tree.text))].y + 1) * _H
            canvas.text(COLUMNS * _W / 2, y, _HOW_TO_BEGIN, 12, colour=theme.OUTLINE)
        if not (self.is_asking and index == editor.cursor.rung):
            self._draw_mistakes(canvas, index, band)
        if self._pointed and self._pointed.rung == index and self._pointed != editor.cursor:
            self._draw_wire_spot(canvas, picture.areas[self._pointed.spot], band.top, theme.STOPPED)
        if index == editor.cursor.rung:
            colour = theme.BLUE if self.hasFocus() or self.is_asking else theme.STOPPED
            area = picture.areas[editor.cursor.spot]
            if editor.cursor.spot.kind == "wire":
                self._draw_wire_spot(canvas, area, band.top, colour)
            else:
                self._draw_area(canvas, area, band.top, None, colour)
        if index in editor.selected_rungs():
            self._draw_area(canvas, whole, band.top, None, theme.BLUE, 1)

    def _selected_areas(self, index: int) -> list[Area]:
        editor, areas = self.editor, self._pictures[index].areas
        if index in editor.selected_rungs():
            return [areas[HEADING]]
        if index != editor.cursor.rung:
            return []
        if editor.anchor == editor.cursor or not (items := editor.selected_items()):
            return [areas[editor.cursor.spot]]
        span = range(items[0].start, items[-1].end)
        return [area for spot, area in areas.items() if spot.kind == "item" and spot.at in span]

    def _draw_area(
        self, canvas: Canvas, area: Area, top: int, fill: str | None, outline: str | None, width: float = 2
    ) -> None:
        w, h = (area.right - area.left) * _W, (area.bottom - area.top) * _H
        canvas.box(area.left * _W, (top + area.top) * _H, w, h, fill, outline, width, radius=3)

    def _draw_wire_spot(self, canvas: Canvas, area: Area, top: int, colour: str) -> None:
        x, y = area.x * _W, (top + area.y) * _H
        canvas.circle(x, y, 7, colour, None)
        canvas.line([(x - 4, y), (x + 4, y)], theme.WHITE, 2)
        canvas.line([(x, y - 4), (x, y + 4)], theme.WHITE, 2)

    def _draw_mistakes(self, canvas: Canvas, index: int, band: Band) -> None:
        """Each is outlined. Below the rung stand the words of the one at the cursor, or else of the first."""
        if not (mistakes := self.mistakes_in(index)):
            return
        for spot, diagnostic, _ in reversed(mistakes):
            area, is_error = self._pictures[index].areas[spot], diagnostic.severity == "error"
            x, y, w = area.left * _W, (band.top + area.bottom) * _H + 1, (area.right - area.left) * _W
            wave = [(x + step, y + (2 if step % 6 else -1)) for step in range(0, round(w), 3)]
            canvas.line(wave, theme.RED if is_error else theme.ORANGE, 1.5)
        here = (each for each in mistakes if Cursor(index, each.spot) == self.editor.cursor)
        diagnostic, y = next(here, mistakes[0]).diagnostic, (band.bottom - 1.3) * _H
        colours = (theme.RED, theme.WHITE) if diagnostic.severity == "error" else (theme.ORANGE, theme.TEXT)
        x = canvas.badge(0, y, diagnostic.severity.upper(), *colours) + 6
        more = f"  ({len(mistakes) - 1} more)" if len(mistakes) > 1 else ""
        words = f"{diagnostic.cause[:1].upper()}{diagnostic.cause[1:]}. Fix: {diagnostic.remedy}{more}"
        canvas.text(x, y, words, 12, "left", within=COLUMNS * _W - x)

    def _draw_wire(self, canvas: Canvas, wire: Wire, x: float, y: float) -> None:
        if wire.style == "link":
            canvas.line([(x, y), (x + wire.dx * _W, y + wire.dy * _H)], width=1, dash="dashed")
        else:
            super()._draw_wire(canvas, wire, x, y)

    # The mouse

    def mousePressEvent(self, event: QMouseEvent) -> None:
        cursor, is_left = self.cursor_at(event.position()), event.button() == Qt.MouseButton.LeftButton
        extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if is_left or not self._is_selected(cursor):
            self.editor.select(*cursor, extend=extend)
        self.show_cursor()
        if is_left and not extend:
            super().mousePressEvent(event)

    def _is_selected(self, cursor: Cursor) -> bool:
        area = self._pictures[cursor.rung].areas[cursor.spot]
        return cursor.rung in self.editor.selected_rungs() or area in self._selected_areas(cursor.rung)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """A drag selects. Otherwise the pointer shows where a click on a wire would insert."""
        cursor = self.cursor_at(event.position())
        if event.buttons() & Qt.MouseButton.LeftButton and cursor != self.editor.cursor:
            self.editor.select(*cursor, extend=True)
            self.show_cursor()
        if (pointed := cursor if cursor.spot.kind == "wire" else None) != self._pointed:
            self._pointed = pointed
            self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.opened.emit()

    def leaveEvent(self, event: object) -> None:
        self._pointed = None
        self.update()


def _joined(shapes: list[Shape]) -> list[Shape]:
    """Level wires that meet become one, so that their dashes are even."""
    level = [each for each in shapes if isinstance(each, Wire) and not each.dy]
    wires: list[Wire] = []
    for wire in sorted(level, key=lambda each: (each.y, each.x)):
        if wires and (wires[-1].y, wires[-1].x + wires[-1].dx) == (wire.y, wire.x):
            wires[-1] = replace(wires[-1], dx=wires[-1].dx + wire.dx)
        else:
            wires.append(wire)
    return [*wires, *(each for each in shapes if not isinstance(each, Wire) or each.dy)]


def _placed(shape: Shape, top: int, number: int | None) -> Shape:
    """With the ids that the rung has in the running program. One that is not running has no live parts."""
    if number is None:
        shape = replace(shape, y=shape.y + top, element="")
        return replace(shape, style="link") if isinstance(shape, Wire) else shape
    element = shape.element and f"{number}{shape.element[1:]}"
    if isinstance(shape, Wire):
        carries = tuple((f"{number}{source[1:]}", item) for source, item in shape.carries)
        return replace(shape, y=shape.y + top, element=element, carries=carries)
    return replace(shape, y=shape.y + top, element=element)
