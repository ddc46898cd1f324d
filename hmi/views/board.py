"""A program with no machine: a switch or a slider for each input, and a lamp or a number for each output."""

import math
import time
from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QGridLayout,
    QLayout,
    QSlider,
    QWidget,
)

from stardelta.core.tags import Kind, Tag, TagType, Value
from stardelta.hmi import theme
from stardelta.hmi.canvas import Canvas, Painted
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.widgets.common import View, button, column, heading, holder, label, row, scrolling, tip
from stardelta.hmi.widgets.hardware import draw_focus
from stardelta.hmi.widgets.panel import Entry
from stardelta.hmi.widgets.variable_menu import offer_variable_menu

_SLIDER_STEPS = 1000
_SETTLES_S = 0.5
_LEAST_REACH = {TagType.TIME: 10.0}


def _setting(tag: Tag, value: Value) -> str:
    return f"set {tag.name} = {tag.literal(value)}"


class Switch(Painted, QAbstractButton):
    """A click throws it. Its neighbour ``push`` throws it only while that is held."""

    def __init__(self, engine: EngineClient, tag: Tag) -> None:
        super().__init__()
        self._engine, self._tag, self._rests_on = engine, tag, False
        self.setAccessibleName(tag.description)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFixedSize(92, 28)
        self.clicked.connect(self._throw)
        self.push = button("Push", lambda: None, "The other way, for as long as you hold it")
        self.push.pressed.connect(self._press)
        self.push.released.connect(self._let_go)
        self._let_go_s = -math.inf
        self._let_go_us: int | None = None

    @property
    def on(self) -> bool:
        return bool(self._engine.scene[self._tag.name])

    def _throw(self) -> None:
        self._rests_on = not self.on
        self._engine.do(_setting(self._tag, self._rests_on))

    def _press(self) -> None:
        """A frame may still show the last push: for a moment, or for as long as the run is paused."""
        if time.monotonic() - self._let_go_s > _SETTLES_S and self._engine.frame.now_us != self._let_go_us:
            self._rests_on = self.on
        self._engine.do(_setting(self._tag, not self._rests_on))

    def _let_go(self) -> None:
        self._let_go_s, self._let_go_us = time.monotonic(), self._engine.frame.now_us
        self._engine.ask("do_after_scan", lines=[_setting(self._tag, self._rests_on)])

    def draw(self, canvas: Canvas) -> None:
        on = self.on
        canvas.box(4, 4, 64, 20, theme.VALUE if on else theme.CASING, radius=10)
        canvas.circle(58 if on else 14, 14, 7.5, theme.WHITE, width=1)
        x, words, ink = (28, "ON", theme.WHITE) if on else (44, "OFF", theme.TEXT)
        canvas.text(x, 14, words, 11, colour=ink, bold=True)
        if self._tag.name in self._engine.frame.forced:
            canvas.badge(73, 14, "F")
        draw_focus(self, canvas)


class Slider(QSlider):
    """Its scale is the least power of ten that holds the value, so typing a larger one widens it."""

    def __init__(self, engine: EngineClient, tag: Tag) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setRange(0, _SLIDER_STEPS)
        self.setPageStep(100)
        self.setSingleStep(10)
        self._engine, self._tag = engine, tag
        self._low, self._high = 0.0, _LEAST_REACH.get(tag.type, 100.0)
        if "%IW" in tag.description.upper() and tag.high:  # an analogue card uses the whole word
            self._high = tag.high
        self.setAccessibleName(tag.description)
        self.valueChanged.connect(self._moved)

    def _moved(self, step: int) -> None:
        tag, value = self._tag, self._low + (self._high - self._low) * step / _SLIDER_STEPS
        is_whole = tag.type is TagType.INT or (tag.type is TagType.REAL and tag.high is not None)
        self._engine.do(_setting(tag, tag.convert(round(value, 0 if is_whole else 6))))

    def refresh(self) -> None:
        tag, value = self._tag, self._engine.scene[self._tag.name]
        if self.isSliderDown():
            return
        if not self._low <= value <= self._high:
            reach = 10.0 ** math.ceil(math.log10(abs(value)))
            self._low, self._high = -reach if value < 0 else self._low, max(reach, self._high)
        if tag.low is not None and tag.high is not None:
            self._low, self._high = max(self._low, tag.low), min(self._high, tag.high)
        self.setToolTip(tip(f"{tag.show(self._low)} to {tag.show(self._high)}. Type a value to go further."))
        with QSignalBlocker(self):
            self.setValue(round((value - self._low) / (self._high - self._low) * _SLIDER_STEPS))


class Selector(QComboBox):
    """For an enumeration."""

    def __init__(self, engine: EngineClient, tag: Tag) -> None:
        super().__init__()
        self._engine, self._tag = engine, tag
        for number, name in tag.value_names.items():
            self.addItem(name, number)
        self.activated.connect(lambda index: engine.do(_setting(tag, self.itemData(index))))

    def refresh(self) -> None:
        if not self.view().isVisible():
            self.setCurrentIndex(self.findData(self._engine.scene[self._tag.name]))


class Indicator(Painted, QWidget):
    """A lamp for a BOOL, and otherwise the number. A pulse too brief to see leaves a ring."""

    def __init__(self, engine: EngineClient, tag: Tag) -> None:
        super().__init__()
        self._engine, self._tag = engine, tag
        self.setFixedSize(150, 28)

    @property
    def text(self) -> str:
        tag, scene = self._tag, self._engine.scene
        if tag.type is TagType.BOOL and scene.knows(tag.name):
            return "ON" if scene[tag.name] else "off"
        return scene.full_text(tag)

    def draw(self, canvas: Canvas) -> None:
        engine, name = self._engine, self._tag.name
        if self._tag.type is TagType.BOOL:
            if engine.pulsed(name):
                canvas.circle(14, 14, 12.5, None, theme.POWERED, 2)
            canvas.circle(14, 14, 10, theme.GREEN if engine.scene[name] else theme.STOPPED, theme.TEXT, 1)
            canvas.text(32, 14, self.text, 13, "left", bold=bool(engine.scene[name]))
        else:
            canvas.box(1, 2, 128, 24, theme.PAPER, theme.RULE, 1, radius=3)
            canvas.text(122, 14, self.text, 14, "right", theme.VALUE, bold=True, within=116)
        if name in engine.frame.forced:
            canvas.badge(133, 14, "F")


class Board(View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        self.switches: dict[str, Switch] = {}
        self.sliders: dict[str, Slider | Selector] = {}
        self.entries: dict[str, Entry] = {}
        self.outputs = {tag.name: Indicator(engine, tag) for tag in engine.tags.of_kind(Kind.OUTPUT)}
        inputs = [(tag, self._input(tag)) for tag in engine.tags.of_kind(Kind.INPUT)]
        outputs = [(engine.tags[name], row(each, None)) for name, each in self.outputs.items()]
        left = _side(engine, "Inputs: what the program never writes", inputs)
        right = _side(engine, "Outputs", outputs)
        self.setLayout(row(left, right, margin=8, grows={left: 3, right: 2}))
        self._shown: object = None

    def _input(self, tag: Tag) -> QLayout:
        if tag.type is TagType.BOOL:
            self.switches[tag.name] = switch = Switch(self.engine, tag)
            return row(switch, switch.push, None)
        if tag.value_names:
            self.sliders[tag.name] = Selector(self.engine, tag)
            return row(self.sliders[tag.name], None)
        self.sliders[tag.name], self.entries[tag.name] = Slider(self.engine, tag), Entry(self.engine, tag)
        offer_variable_menu(self.entries[tag.name], self.engine, tag.name)
        return row(self.entries[tag.name], self.sliders[tag.name], grows=self.sliders[tag.name])

    def refresh(self) -> None:
        engine = self.engine
        shown = engine.scene.signals, engine.frame.forced, list(filter(engine.pulsed, self.outputs))
        for entry in self.entries.values():
            entry.refresh()
        if shown != self._shown:
            self._shown = shown
            for slider in self.sliders.values():
                slider.refresh()
            # Each by itself: a repaint of the board does not reach into its scroll areas.
            for painted in (*self.switches.values(), *self.outputs.values()):
                painted.update()


def _side(engine: EngineClient, title: str, rows: Sequence[tuple[Tag, QLayout]]) -> QLayout:
    grid = QGridLayout()
    grid.setContentsMargins(12, 10, 12, 10)
    grid.setHorizontalSpacing(16)
    for index, (tag, controls) in enumerate(rows):
        for place, cell in enumerate([label(tag.description), holder(controls)]):
            grid.addWidget(cell, index, place)
            offer_variable_menu(cell, engine, tag.name)
    if not rows:
        grid.addWidget(label("The program has none. The I/O tab lists all its variables."), 0, 0)
    grid.setColumnStretch(1, 1)
    grid.setRowStretch(len(rows) + 1, 1)
    scroll = scrolling(grid)
    return column(heading(title), scroll, grows=scroll)
