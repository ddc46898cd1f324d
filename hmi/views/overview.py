"""The machine in motion, with its gauges and production figures."""

import re
from collections.abc import Iterator
from contextlib import suppress

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar

from stardelta.core.diagnostics import InputError
from stardelta.hmi import theme
from stardelta.hmi.arranging import box_of
from stardelta.hmi.canvas import Align, Canvas, Picture, text_width
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.scene import Scene, decimals_for, number
from stardelta.hmi.screen import Figure
from stardelta.hmi.series import Series
from stardelta.hmi.symbols.symbol import Symbol
from stardelta.hmi.views.arranger import Arranger, screen_path
from stardelta.hmi.widgets.common import Every, View, column
from stardelta.hmi.widgets.faceplate import Faceplate
from stardelta.hmi.widgets.gauge import GaugeFace
from stardelta.hmi.widgets.markers import STATE_WORDS, draw_marker, flash_is_on, shown_alarms
from stardelta.hmi.widgets.variable_menu import offer_variable_menu

_MIMIC = QRectF(6, 4, 800, 480)
_GAUGES = QRectF(816, 8, 266, 534)
_FIGURES = QRectF(8, 490, 798, 52)
_GAP = 6
_SCROLL_BAR = 14
_CAPTION = 40
_LEAST_DIVISOR = 1e-6
_PART_SIGNAL = re.compile(r"\w+\.\w+")


def figure_title(words: str, figure: Figure) -> str:
    """A rate over the whole run must not be taken for the present one."""
    if figure.per_hour and "average" not in words.lower():
        return f"Average {words[:1].lower()}{words[1:]}"
    return words


def figure_text(engine: EngineClient, figure: Figure) -> str:
    scene = engine.scene
    divisor = scene[figure.per] if figure.per else 1
    if figure.per_hour:
        divisor *= engine.frame.now_us / 3.6e9
    if not scene.knows(figure.value) or abs(divisor) < _LEAST_DIVISOR:
        return theme.NO_VALUE
    if divisor == figure.times == 1:
        return scene.text(figure.value, figure.decimals, figure.unit)
    decimals = decimals_for(scene.tag(figure.value)) if figure.decimals is None else figure.decimals
    return f"{number(scene[figure.value] * figure.times / divisor, decimals)} {figure.unit}"


def draw_symbols(canvas: Canvas, symbols: list[Symbol], scene: Scene) -> None:
    """Captions come last, so that no symbol covers one."""
    for symbol in symbols:
        with canvas.placed(*symbol.at):
            symbol.draw(canvas, scene)
    for symbol in symbols:
        if symbol.label:
            _draw_caption(canvas, symbol, scene)


def _draw_caption(canvas: Canvas, symbol: Symbol, scene: Scene) -> None:
    (x, y), (w, h) = symbol.at, symbol.size
    status = symbol.status(scene) if scene.signals else theme.NO_VALUE
    beside = y + h / 2 - (7 if status else 0)
    places: dict[str, tuple[float, float, Align]] = {
        "below": (x + w / 2, y + h + 12, "centre"),
        "above": (x + w / 2, y - 26, "centre"),
        "left": (x - 8, beside, "right"),
        "right": (x + w + 8, beside, "left"),
    }
    x, y, align = places[symbol.label_at]
    canvas.text(x, y, symbol.label, 12, align)
    canvas.text(x, y + 15, status, 11, align, theme.VALUE, bold=True)


class Overview(View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self.arranger = Arranger(engine, self._show_edits)
        self.picture = OverviewPicture(engine, self.arranger)
        self.setLayout(column(self.arranger, self.picture, spacing=0, grows=self.picture))
        self._shown: object = None
        self._numbers_due = Every(0.15)
        self._text = engine.machine.screen_text

    def go_to(self, arranging: bool) -> None:
        if arranging:
            self.arranger.begin()
            self.picture.setFocus()

    def undo(self) -> None:
        if self.arranger.isVisible():
            self.arranger.undo.click()

    def redo(self) -> None:
        if self.arranger.isVisible():
            self.arranger.redo.click()

    def _show_edits(self) -> None:
        self._follow_document()
        if self.arranger.isVisible():
            self.arranger.refresh()
        self.picture.update()

    def _follow_document(self) -> None:
        """Edits show at once, the text editor's too. With mistakes in them, the last good screen stays."""
        document = self.engine.documents.find(screen_path(self.engine))
        if document and document.text != self._text:
            self._text = document.text
            with suppress(InputError):
                self.engine.use_screen(document.text)
                self.picture.lay_out()

    def refresh(self) -> None:
        """Only the machine moves with every frame. Numbers that did would be a blur."""
        engine, frame = self.engine, self.engine.frame
        if self._numbers_due():
            self._follow_document()
            if self.arranger.isVisible():
                self.arranger.refresh()
            for gauge in self.picture.gauges[:1]:
                gauge.follow()
            marks = frame.alarms, frame.alarms and flash_is_on(), frame.forced, engine.faults
            shown = frame.now_us, engine.scene.signals, marks, self.picture.series.version
            if shown != self._shown:
                self._shown = shown
                self.picture.update()
        elif not frame.paused:
            self.picture.repaint_area(_MIMIC.adjusted(-6, -4, 6, 3))


class OverviewPicture(Picture):
    extent = (1090, 550)

    def __init__(self, engine: EngineClient, arranger: Arranger) -> None:
        super().__init__()
        self._engine, self._arranger = engine, arranger
        self.series = Series(engine, list(engine.screen.gauges), points=150)
        self.scroll_bar = QScrollBar(self)
        self.scroll_bar.setSingleStep(40)
        self.scroll_bar.valueChanged.connect(self._scroll_to)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        offer_variable_menu(self, engine, self._signals_at)
        self.lay_out()

    def lay_out(self) -> None:
        """Call it whenever the screen has changed."""
        engine, self._screen = self._engine, self._engine.screen
        self._symbols = [symbol for _, symbol in self._screen.symbols]
        if self.series.tags != list(self._screen.gauges):
            self.series = Series(engine, list(self._screen.gauges), points=150)
        self.gauges = [GaugeFace(engine, tag, each, self.series) for tag, each in self._screen.gauges.items()]
        width, height = self._screen.size
        self._scale = min(_MIMIC.width() / width, _MIMIC.height() / height)
        self._origin = _MIMIC.center() - QPointF(width, height) * self._scale / 2
        self.scroll_bar.setVisible(self._screen.scrolls)
        if self._screen.scrolls:
            self._scale = (_MIMIC.width() - _SCROLL_BAR) / width
            page = round(_MIMIC.height() / self._scale)
            self.scroll_bar.setRange(0, max(round(height) - page, 0))
            self.scroll_bar.setPageStep(page)
            self._scroll_to(self.scroll_bar.value())
        else:
            self.scroll_bar.setRange(0, 0)
        self._marked = {symbol.part: symbol for symbol in reversed(self._symbols) if symbol.part}
        """The first symbol of each part wears its markers."""
        self.update()

    def _scroll_to(self, top: int) -> None:
        if self._screen.scrolls:
            self._origin = _MIMIC.topLeft() - QPointF(0, top * self._scale)
            self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        strip = _MIMIC.adjusted(_MIMIC.width() - _SCROLL_BAR, 0, 0, 0)
        self.scroll_bar.setGeometry(self.to_widget().mapRect(strip).toRect())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.scroll_bar.setValue(self.scroll_bar.value() - event.angleDelta().y())

    def _shown_symbols(self) -> list[Symbol]:
        """Lines may reach far beyond their box, so they are drawn wherever that is."""
        scene, bar, arranging = self._engine.scene, self.scroll_bar, self._arranger.isVisible()
        top, bottom = bar.value() - _CAPTION, bar.value() + bar.pageStep() + _CAPTION
        return [
            each
            for each in (self._arranger.symbols if arranging else self._symbols)
            if (arranging or not each.visible or scene[each.visible])
            and (not self._screen.scrolls or each.route or top - each.size[1] < each.at[1] < bottom)
        ]

    def draw(self, canvas: Canvas) -> None:
        scene, origin = self._engine.scene, self._origin
        area = _MIMIC if self._screen.scrolls else QRectF(0, 0, *self.extent)
        with canvas.clipped(area), canvas.placed(origin.x(), origin.y(), scale=self._scale):
            symbols, arranging = self._shown_symbols(), self._arranger.isVisible()
            if arranging:
                self._arranger.draw_grid(canvas)
            draw_symbols(canvas, symbols, scene)
            self._draw_markers(canvas)
            if arranging:
                self._arranger.draw_marks(canvas)
            if self._engine.stale:
                canvas.hatch(0, 0, *self._screen.size)
        if self.is_exposed(_GAUGES):
            self._draw_gauges(canvas)
        if self.is_exposed(_FIGURES):
            self._draw_figures(canvas)

    def gauge_boxes(self) -> Iterator[tuple[GaugeFace, QRectF]]:
        pitch = min((_GAUGES.height() + _GAP) / max(len(self.gauges), 1), 270)
        for index, gauge in enumerate(self.gauges):
            yield gauge, QRectF(_GAUGES.x(), _GAUGES.y() + index * pitch, _GAUGES.width(), pitch - _GAP)

    def _draw_gauges(self, canvas: Canvas) -> None:
        for gauge, box in self.gauge_boxes():
            with canvas.placed(box.x(), box.y()):
                gauge.draw(canvas, box.width(), box.height())

    def _draw_markers(self, canvas: Canvas) -> None:
        engine, machine = self._engine, self._engine.machine
        alarms = [(machine.alarms[alarm.name], alarm.state) for alarm in shown_alarms(engine.frame)]
        badges = {(machine.part_of.get(tag), "F") for tag in engine.frame.forced}
        badges |= {(fault.part or machine.part_of.get(fault.target), "FAULT") for fault in engine.faults}
        for part, symbol in self._marked.items():
            dx, dy = symbol.marker_at or (symbol.size[0] - 2, -4)
            x, y = symbol.at[0] + dx, symbol.at[1] + dy
            words = [word for word in ("F", "FAULT") if (part, word) in badges]
            # Markers that stand left of their symbol grow away from it.
            way = -1 if dx < 0 else 1
            for text, state in [alarm for alarm in alarms if alarm[0].part.lower() == part][:1]:
                draw_marker(canvas, x, y, text.priority, state)
                canvas.text(x, y - 20, STATE_WORDS.get(state, ""), 10, bold=True)
                x += 29 * way
            for word in words:
                width = 15 if word == "F" else 42
                canvas.badge(x - 11 if way > 0 else x + 11 - width, y, word)
                x += (width + 3) * way

    def _figure_boxes(self) -> Iterator[tuple[str, Figure, QRectF]]:
        figures = self._screen.figures
        pitch = (_FIGURES.width() + _GAP) / max(len(figures), 4)
        for index, (words, figure) in enumerate(figures.items()):
            left = _FIGURES.x() + index * pitch
            yield words, figure, QRectF(left, _FIGURES.y(), pitch - _GAP, _FIGURES.height())

    def _draw_figures(self, canvas: Canvas) -> None:
        for words, figure, box in self._figure_boxes():
            with canvas.placed(box.x(), box.y()):
                width, text = box.width(), figure_text(self._engine, figure)
                canvas.box(0, 0, width, _FIGURES.height(), theme.PANEL, theme.RULE, 1, radius=4)
                canvas.text(9, 14, figure_title(words, figure), 11, "left", theme.OUTLINE, within=width - 14)
                size = next((n for n in (17, 15, 13) if text_width(text, n, bold=True) <= width - 14), 11)
                canvas.text(9, 35, text, size, "left", theme.VALUE, bold=True, within=width - 14)

    def centre_of(self, part: str) -> QPointF:
        """Where a part's symbol is in this widget."""
        symbol = self._marked[part]
        middle = QRectF(*symbol.at, *symbol.size).center()
        return self.to_widget().map(self._origin + middle * self._scale)

    def _spot(self, position: QPointF) -> QPointF:
        """In the units of the screen file."""
        return (self.to_drawing(position) - self._origin) / self._scale

    def _symbols_at(self, position: QPointF) -> list[Symbol]:
        """The foremost first."""
        if self._screen.scrolls and not _MIMIC.contains(self.to_drawing(position)):
            return []
        spot = self._spot(position)
        return [
            symbol
            for symbol in reversed(self._shown_symbols())
            if QRectF(*symbol.at, *symbol.size).contains(spot)
            and symbol.covers(spot.x() - symbol.at[0], spot.y() - symbol.at[1])
        ]

    def _signals_at(self, point: QPoint) -> list[str]:
        """What a gauge or a figure shows; or a symbol, with the tags of its part. A condition has no name."""
        spot, scene = self.to_drawing(QPointF(point)), self._engine.scene
        signals = [gauge.tag for gauge, box in self.gauge_boxes() if box.contains(spot)]
        signals += [figure.value for _, figure, box in self._figure_boxes() if box.contains(spot)]
        for symbol in [each for each in self._symbols_at(QPointF(point)) if each.part or each.signals()][:1]:
            signals += [tag for tag, part in self._engine.machine.part_of.items() if part == symbol.part]
            signals += symbol.signals()
        names = (each for each in signals if scene.tag(each) or _PART_SIGNAL.fullmatch(each))
        return list(dict.fromkeys(scene.tag_on(name) or name for name in names if scene.knows(name)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if self._arranger.isVisible():
            adding = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
            self._arranger.press(self._spot(event.position()), bool(event.modifiers() & adding))
        elif parts := [symbol.part for symbol in self._symbols_at(event.position()) if symbol.part]:
            Faceplate(self, self._engine, parts[0]).show()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._arranger.drag(self._spot(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._arranger.isVisible() and event.button() == Qt.MouseButton.LeftButton:
            self._arranger.release()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not (self._arranger.isVisible() and self._arranger.take_key(event)):
            super().keyPressEvent(event)
            return
        for index in self._arranger.selected if len(self._arranger.selected) == 1 else ():
            box, bar = box_of(self._symbols[index]), self.scroll_bar
            bar.setValue(round(min(max(bar.value(), box.y + box.h - bar.pageStep()), box.y)))
