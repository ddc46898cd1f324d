"""One body of a program, live: ladder, blocks and charts as the engine saw them run, and text with values."""

import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from stardelta.core.diagnostics import NOWHERE, InputError
from stardelta.core.durations import parse_duration_us
from stardelta.core.tags import Tags
from stardelta.hmi import theme
from stardelta.hmi.canvas import Canvas, text_width
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.messages import NAME
from stardelta.hmi.views.code_lines import VALUE_PX, Piece, code_width, pieces_of, without_comments
from stardelta.ladder.drawing.shapes import CELL_PX, Band, Frame, Label, Shape, Symbol, Wire, layered
from stardelta.ladder.tags.conditions import compile_condition

_W, _H = CELL_PX
_MARGIN = 16
_LINE_NUMBERS_PX = 34
_PULSE_S = 0.3
_PULSE_MARK = [(1, 0), (5, 0), (5, -7), (11, -7), (11, 0), (15, 0)]
_BRIEF_VIEWS = 6
_OWN_ITEMS = ("closed", "value", "active", "fired", "out:Q")
_KINDS: dict[str, type[Shape]] = {"Wire": Wire, "Frame": Frame, "Symbol": Symbol, "Label": Label}
_LONG_DECIMALS = re.compile(r"(?<=\.\d\d)\d+(?![\d\w])")
_RUNNING = theme.POWERED, theme.POWERED_FILL, theme.VALUE
_STOPPED = theme.STOPPED, theme.CASING, theme.STOPPED
"""The colours of power, of an active step and of values. A stopped program's values are only its last."""
_QUIET = ("comment", "address", "input", "output")


def bands_of(body: Mapping[str, Any]) -> list[Band]:
    """As the engine has drawn them."""
    return [
        Band(number, top, bottom, layered(_KINDS[kind](**fields) for kind, fields in shapes))
        for number, top, bottom, shapes in body["bands"]
    ]


def progress(values: Mapping[str, str], block: str) -> tuple[str, float] | None:
    """A timer's elapsed time against its preset, or a counter's count."""
    with suppress(KeyError, InputError):
        elapsed_s, preset_s = (parse_duration_us(values[f"{block}.{pin}"]) / 1e6 for pin in ("ET", "PT"))
        places = 2 if preset_s < 1 else 1
        return f"{elapsed_s:.{places}f} / {preset_s:.{places}f} s", elapsed_s / (preset_s or 1)
    with suppress(KeyError, ValueError):
        count, preset = (int(values[f"{block}.{pin}"]) for pin in ("CV", "PV"))
        return f"{count} / {preset}", count / (preset or 1)
    return None


@lru_cache(maxsize=1024)
def _truth(constants: str) -> bool | None:
    """Of a condition whose variables have been replaced by their values, if it can be worked out here."""
    with suppress(InputError):
        condition = compile_condition(constants, Tags([]), NOWHERE)
        return condition.holds({}) if condition.has_answer({}) else None
    return None


class Sheet(QWidget):
    """Positions are those of the drawing's own pixels, which ``zoom`` scales to the widget's."""

    picked = Signal(str)
    entered = Signal(list)
    """A double click, with the names that may stand for a block, a function or an action there."""
    zoomed = Signal(int)
    _widened = Signal(int)

    def __init__(self, engine: EngineClient, body: Mapping[str, Any], tags: Mapping[str, str]) -> None:
        super().__init__()
        self._engine, self._tags, self.instance = engine, tags, body["instance"]
        self._bands = bands_of(body)
        self._is_text, self.first_line = body["language"] in ("ST", "IL"), 1
        if self._is_text and body["place"]["file"].lower().endswith((".st", ".lad", ".scl")):
            self.first_line = body["place"]["line"]  # other makers' editors count from each body's start
        self._left = _MARGIN + _LINE_NUMBERS_PX * self._is_text
        lines = (shape for band in self._bands for shape in band.shapes if isinstance(shape, Label))
        self._code = without_comments([line.text for line in lines]) if self._is_text else []
        self.zoom = 1.0
        self.elements: dict[str, dict[str, Any]] = {}
        self.values: dict[str, str] = {}
        self.selected = self.sought = ""
        """A variable, and the words of a search, in capitals."""
        self.causes: set[str] = set()
        self._pulsed_s: dict[str, float] = {}
        self.forced: list[str] = []
        self.stopped_y: int | None = None
        """Where the line or the element that stopped the program is drawn."""
        self._power, self._power_fill, self._ink = _RUNNING
        self._views = 0
        self._off_in: dict[str, int] = {}
        """The last view in which each element was off."""
        self._widened.connect(self._widen, Qt.ConnectionType.QueuedConnection)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._set_extent(body["width"], self._bands[-1].bottom if self._bands else 0)

    @property
    def bands(self) -> Sequence[Band]:
        return self._bands

    def _bands_in(self, first: int, last: int) -> Iterable[Band]:
        return (band for band in self._bands if band.top <= last and band.bottom >= first)

    def _set_extent(self, columns: int, rows: int) -> None:
        self._extent = columns * _W + self._left + _MARGIN, (rows + 2) * _H + _MARGIN
        self.set_zoom(self.zoom)

    def _widen(self, width: int) -> None:
        self._extent = max(width, self._extent[0]), self._extent[1]
        self.set_zoom(self.zoom)

    def set_zoom(self, zoom: float) -> None:
        self.zoom = zoom
        self.setMinimumSize(*(round(each * zoom) for each in self._extent))
        self.update()

    def cell_at(self, point: QPoint | QPointF) -> tuple[float, float]:
        return (point.x() / self.zoom - self._left) / _W, (point.y() / self.zoom - _MARGIN) / _H

    def point_of(self, column: float, row: float) -> QPointF:
        """In the widget."""
        return QPointF(self._left + column * _W, _MARGIN + row * _H) * self.zoom

    def show_live(self, live: Mapping[str, Any]) -> None:
        elements, values, now_s = live.get("elements", {}), live.get("values", {}), time.monotonic()
        pulsed_s = {element: at_s for element, at_s in self._pulsed_s.items() if now_s - at_s < _PULSE_S}
        for element, items in elements.items():
            own = next((item for item in _OWN_ITEMS if item in items), "")
            # What was on for long needs no mark: it was seen.
            if (
                own in items.get("pulsed", ())
                and self._views - self._off_in.get(element, -_BRIEF_VIEWS) < _BRIEF_VIEWS
            ):
                pulsed_s[element] = now_s
            if items.get(own) is False:
                self._off_in[element] = self._views
        self._views += 1
        forced, colours = live.get("forced", []), _STOPPED if live.get("stopped") else _RUNNING
        shown = self.elements, self.values, self._pulsed_s, self.forced, self._power
        if (elements, values, pulsed_s, forced, colours[0]) != shown:
            self.elements, self.values, self._pulsed_s, self.forced = elements, values, pulsed_s, forced
            self._power, self._power_fill, self._ink = colours
            self.update()

    def mark_stop(self, element: str, line: int | None) -> None:
        y = self.y_of(element) if element else None if line is None else self.y_of_row(line)
        if y != self.stopped_y:
            self.stopped_y = y
            self.update()

    def pulsed(self, element: str) -> bool:
        return element in self._pulsed_s

    @staticmethod
    def y_of_row(row: int) -> int:
        return _MARGIN + row * _H

    def y_of(self, element: str, name: str = "") -> int | None:
        """Where an element is, or else the first line of text that gives ``name`` a value."""
        assigns = re.compile(rf"(?i)\b({re.escape(name)}\s*:=|(ST|STN|S|R)\s+{re.escape(name)}\b)")
        for shape in (shape for band in self.bands for shape in band.shapes):
            gives_value = not element and isinstance(shape, Label) and assigns.search(shape.text)
            if gives_value or (element and shape.element == element):
                return self.y_of_row(shape.y)
        return None

    def paintEvent(self, event: QPaintEvent) -> None:
        first, last = (
            int(self.cell_at(each)[1]) for each in (event.rect().topLeft(), event.rect().bottomLeft())
        )
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(theme.PAPER))
            painter.scale(self.zoom, self.zoom)
            canvas = Canvas(painter)
            if self.stopped_y is not None:
                line = QRectF(0, self.stopped_y - _H // 2, self.width() / self.zoom, _H)
                painter.fillRect(line, QColor(theme.YELLOW))
                right = self.visibleRegion().boundingRect().right() / self.zoom
                canvas.badge(right - 100, self.stopped_y, "STOPPED HERE", theme.RED)
            painter.translate(self._left + 0.5, _MARGIN + 0.5)
            for band in self._bands_in(first - 2, last + 2):
                self._draw_band(canvas, band, range(first - 2, last + 3))

    def _draw_band(self, canvas: Canvas, band: Band, rows: range) -> None:
        for shape in band.shapes:
            if shape.y in rows or isinstance(shape, Wire | Frame):
                self._draw(canvas, shape, shape.x * _W, shape.y * _H)

    def _draw(self, canvas: Canvas, shape: Shape, x: float, y: float) -> None:
        match shape:
            case Wire():
                self._draw_wire(canvas, shape, x, y)
            case Frame():
                self._draw_frame(canvas, shape, x, y)
            case Symbol():
                self._draw_symbol(canvas, shape, x, y)
            case Label(style="code"):
                self._draw_code(canvas, shape, x, y)
            case Label():
                self._draw_label(canvas, shape, shape.anchor_x * _W, y)

    def _draw_wire(self, canvas: Canvas, wire: Wire, x: float, y: float) -> None:
        ends, live = [(x, y), (x + wire.dx * _W, y + wire.dy * _H)], wire.is_live(self.elements)
        if wire.style == "double":
            for gap in (-2, 2):
                canvas.line([(min(ends)[0] - 12, y + gap), (max(ends)[0] + 12, y + gap)], theme.TEXT)
        elif live or wire.style == "rail":
            canvas.line(ends, self._power, 3)
        else:
            ran = not wire.carries or any(element in self.elements for element, _ in wire.carries)
            canvas.line(ends, width=1, dash="solid" if ran else "dotted")

    def _draw_frame(self, canvas: Canvas, frame: Frame, x: float, y: float) -> None:
        w, h, seen = frame.dx * _W, frame.dy * _H, self.elements.get(frame.element, {})
        active = frame.kind != "actions" and seen.get("active")
        fill, outline = (self._power_fill, self._power) if active else (theme.WHITE, theme.TEXT)
        canvas.box(x, y, w, h, fill, outline, 3 if active else 1)
        if frame.kind == "initial step":
            canvas.box(x + 3, y + 3, w - 6, h - 6, None, outline, 1)
        if active:
            canvas.text(x + w / 2 + 6, y + h + 9, str(seen.get("time", "")), 11, "left", self._ink, bold=True)
        if counted := progress(self.values, frame.tag.upper()):
            canvas.box(x + 1, y + h - 5, (w - 2) * min(max(counted[1], 0), 1), 4, self._power, None)
            canvas.text(x + w / 2, y + h + 9, counted[0], 11, colour=self._ink, bold=True)
        self._draw_attention(canvas, frame, x - 3, y - 3, w + 6, h + 6)

    def _draw_symbol(self, canvas: Canvas, symbol: Symbol, x: float, y: float) -> None:
        seen = self.elements.get(symbol.element, {})
        on = seen.get({"contact": "closed", "coil": "value"}.get(symbol.kind, "fired")) is True
        ink = theme.WHITE if on else theme.TEXT
        if symbol.kind == "transition":
            canvas.line([(x - 10, y), (x + 10, y)], self._power if on else theme.TEXT, 3)
            if symbol.tag.upper() not in self.values:
                canvas.text(x + 2.5 * _W, y + 12, self.verdict(symbol.tag), 10, "left", self._ink, bold=True)
        elif symbol.kind == "jump":
            canvas.polygon([(x - 5, y - 4), (x + 5, y - 4), (x, y + 5)], theme.OUTLINE)
        elif symbol.kind == "pin" and symbol.letter == "/":
            canvas.circle(x, y, 4, theme.WHITE)
        elif symbol.kind == "pin":
            way = 3 if symbol.letter == "P" else -3
            canvas.line([(x - way, y - 5), (x + way, y), (x - way, y + 5)], theme.TEXT)
        else:
            fill = self._power if on else theme.PAPER
            canvas.box(x - 7, y - 7, 14, 14, fill, None, radius=5 * (symbol.kind == "coil"))
            for side, start in ((-1, 135), (1, -45)):
                if symbol.kind == "coil":
                    canvas.arc(x - 2 * side, y, 10, start, 90, theme.TEXT, 1.8)
                else:
                    canvas.line([(x + 7 * side, y - 7), (x + 7 * side, y + 7)], theme.TEXT, 1.8)
            if symbol.letter == "/":
                canvas.line([(x - 3, y + 5), (x + 3, y - 5)], ink, 1.8)
            else:
                canvas.text(x, y, symbol.letter, 11, colour=ink, bold=True)
            self._draw_force(canvas, symbol.tag, x + 13, y)
            if symbol.tag.upper() not in self.values:
                canvas.text(x, y + _H, self.evaluated(symbol.tag), 11, colour=self._ink, bold=True)
        self._draw_attention(canvas, symbol, x - 13, y - 8, 26, 17)

    def _with_values(self, expression: str) -> str:
        return NAME.sub(lambda name: self.values.get(name[0].upper(), name[0]), expression)

    def evaluated(self, expression: str) -> str:
        """With values in the place of its variables, or nothing if it has none."""
        shown = self._with_values(expression)
        return _LONG_DECIMALS.sub("", shown) if shown != expression else ""

    def verdict(self, condition: str) -> str:
        """Whether a transition's condition holds, and from which values."""
        truth = _truth(self._with_values(condition))
        shown = self.evaluated(condition)
        return f"{str(truth).upper()}  ({shown})" if shown and truth is not None else shown

    def _draw_force(self, canvas: Canvas, variable: str, x: float, y: float) -> None:
        name = variable.upper()
        tag = self._tags.get(f"{self.instance.upper()}.{name}") or self._tags.get(name, "")
        if tag in (frame := self._engine.frame).forced:
            canvas.badge(x, y, f"F {frame.signals[tag]:g} ({frame.forced[tag]:g})")
        elif name in self.forced:
            canvas.badge(x, y, "F")

    def _draw_attention(self, canvas: Canvas, shape: Shape, x: float, y: float, w: float, h: float) -> None:
        if shape.element in self.causes:
            canvas.box(x, y, w, h, None, theme.ORANGE, 2.5, radius=4)
        if self.pulsed(shape.element):
            canvas.line([(x + w + dx, y + 10 + dy) for dx, dy in _PULSE_MARK], self._power, 2.5)

    def _draw_label(self, canvas: Canvas, label: Label, x: float, y: float) -> None:
        quiet = label.style in _QUIET
        size, bold = 11 if quiet and label.style != "comment" else 13, label.style in ("title", "type")
        is_found = self.sought and self.sought in label.text.upper()
        if is_found or (self.selected and label.tag.upper() == self.selected and not quiet):
            width = text_width(label.text, size, bold, True)
            left = x - width * {"left": 0, "centre": 0.5, "right": 1}[label.align]
            canvas.box(
                left - 2, y - 8, width + 4, 15, theme.FOUND if is_found else theme.NORMAL_BAND, None, radius=2
            )
        canvas.text(
            x, y, label.text, size, label.align, theme.OUTLINE if quiet else theme.TEXT, bold, code=True
        )
        value = self.elements.get(label.element, {}).get(label.item)
        if label.style == "output" and isinstance(value, str) and label.text != "ET":
            canvas.text(x + 2 * _W, y + 10, value, 10, "left", self._ink, bold=True)
        elif (
            label.style == "value"
            and (value := self.values.get(label.tag.upper()) or value)
            and value != label.text
        ):
            words = "TRUE" if value is True else value
            canvas.text(x, y + 12, words, 10, label.align, self._ink, bold=True)

    def _draw_code(self, canvas: Canvas, line: Label, left: float, y: float) -> None:
        if self._is_text:
            canvas.text(-14, y, str(self.first_line + line.y), 11, "right", theme.STOPPED, code=True)
        end = left
        for x, text, ink, value in self._pieces(line):
            x += left
            end = x + code_width(text)
            if self.sought and self.sought in line.text.upper() and _overlaps(text.upper(), self.sought):
                canvas.box(x - 1, y - 8, end - x + 2, 15, theme.FOUND, None)
            elif value and text.upper() == self.selected:
                canvas.box(x - 1, y - 8, end - x + 2, 15, theme.NORMAL_BAND, None)
            canvas.text(x, y, text, 13, "left", ink, code=True)
            if value:
                fill, colour = (
                    (self._power, theme.WHITE) if value == "TRUE" else (theme.BACKGROUND, self._ink)
                )
                if text.upper() in self.forced:
                    fill, colour = theme.FORCED, theme.WHITE
                width = code_width(value.ljust(5), VALUE_PX) + 6
                canvas.box(end + 3, y - 7, width, 13, fill, None, radius=2)
                canvas.text(end + 3 + width / 2, y, value, VALUE_PX, colour=colour, code=True)
        if end + self._left + _MARGIN > self._extent[0]:
            self._widened.emit(round(end) + self._left + 5 * _MARGIN)

    def _pieces(self, line: Label) -> Iterator[Piece]:
        code = self._code[line.y] if self._is_text else without_comments([line.text])[0]
        return pieces_of(line.text, code, self.values)

    # The mouse

    def names_at(self, point: QPoint | QPointF) -> list[str]:
        """The variable under a point, if any. For a block, its instance or else its type."""
        x, y = self.cell_at(point)
        shapes = [shape for band in self._bands_in(round(y), round(y)) for shape in band.shapes]
        for shape in (
            shape for shape in shapes if shape.y == round(y) and not isinstance(shape, Wire | Frame)
        ):
            if isinstance(shape, Label) and shape.style == "code":
                along = (x - shape.x) * _W
                pieces = (
                    each for each in self._pieces(shape) if 0 <= along - each.x <= code_width(each.text)
                )
                return [name for each in pieces for name in NAME.findall(each.text)]
            reach = len(shape.text) if isinstance(shape, Label) else 0
            if shape.x - 1.5 <= x <= shape.x + reach + 1.5:
                if shape.tag:
                    return [shape.tag]
                if isinstance(shape, Label) and shape.style == "value":  # an action, or a named transition
                    return NAME.findall(shape.text)
        for frame in (shape for shape in shapes if isinstance(shape, Frame) and shape.kind == "block"):
            if 0 <= x - frame.x <= frame.dx and -1.5 <= y - frame.y <= frame.dy:
                return [frame.tag or frame.type_name]
        return []

    def variable_at(self, point: QPoint | QPointF) -> str:
        """One that has a value here."""
        return next((name for name in self.names_at(point) if name.upper() in self.values), "")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if name := self.variable_at(event.position()):
            self.picked.emit(name)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.entered.emit(self.names_at(event.position()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier and event.angleDelta().y():
            self.zoomed.emit(1 if event.angleDelta().y() > 0 else -1)
        else:
            event.ignore()


def _overlaps(piece: str, sought: str) -> bool:
    return sought in piece or (bool(piece.strip()) and piece.strip() in sought)
