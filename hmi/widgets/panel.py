"""The operator's panel, which stays in reach beside every tab: lamps, buttons, switches and settings."""

import textwrap
from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QSizePolicy, QWidget

from stardelta.core.tags import Kind, Role, Tag, TagType
from stardelta.hmi import theme
from stardelta.hmi.canvas import font
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.widgets.common import (
    View,
    button,
    column,
    heading,
    holder,
    label,
    literally,
    row,
    scrolling,
    shade,
    tip,
)
from stardelta.hmi.widgets.hardware import EmergencyStop, Lamp, PushButton
from stardelta.hmi.widgets.variable_menu import offer_variable_menu

_WIDTH = 276
_TOGGLE_LETTERS = 30
_HALF_WIDTH = 118  # of what a scroll bar leaves


def _grid(widgets: Sequence[QWidget], columns: int) -> QGridLayout:
    grid = QGridLayout()
    grid.setSpacing(3)
    for index, widget in enumerate(widgets):
        grid.addWidget(widget, *divmod(index, columns))
    return grid


class Entry(QLineEdit):
    """Enter commits it, and Esc or leaving cancels. The engine refuses what is out of range."""

    def __init__(self, engine: EngineClient, tag: Tag) -> None:
        super().__init__(alignment=Qt.AlignmentFlag.AlignRight)
        self._engine, self._tag = engine, tag
        self.setFixedSize(72, 22)
        self.setAccessibleName(tag.description or tag.name)
        span = "" if tag.low is None or tag.high is None else f": {tag.show(tag.low)} to {tag.show(tag.high)}"
        self.setToolTip(tip(tag.name + span))
        self.returnPressed.connect(self._commit)

    def _commit(self) -> None:
        tag, text = self._tag, self.text().strip()
        if tag.type is TagType.TIME:
            text += "s" if text[-1:].isdigit() else ""
        else:
            text = text.removesuffix(tag.unit)
        if text:
            self._engine.do(f"set {tag.name} = {text}")
        self.setModified(False)

    def refresh(self) -> None:
        tag, text = self._tag, self._engine.scene.full_text(self._tag)
        text = f"F {text}" if tag.name in self._engine.frame.forced else text
        if not self.isModified() and text != self.text():
            self.setText(text)
        if (tuned := tag.name in self._engine.frame.tuned) != self.font().bold():
            self.setFont(font(13, bold=tuned))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.setModified(False)
        super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.setModified(False)
        super().focusOutEvent(event)


class Toggle(QCheckBox):
    def __init__(self, engine: EngineClient, tag: Tag, text: str) -> None:
        super().__init__(literally(textwrap.fill(text, _TOGGLE_LETTERS)))
        self.setToolTip(tip(f"{tag.description} ({tag.name})"))
        self._engine, self._tag = engine, tag.name
        self.clicked.connect(lambda on: engine.do(f"set {tag.name} = {tag.literal(on)}"))

    def refresh(self) -> None:
        self.setChecked(bool(self._engine.scene[self._tag]))


class Panel(View):
    def __init__(self, engine: EngineClient) -> None:
        super().__init__(engine)
        machine = engine.machine
        self.setFixedWidth(_WIDTH)
        shade(self, theme.PANEL)
        self.lamps = {tag: Lamp(engine, tag, lamp) for tag, lamp in engine.screen.lamps.items()}
        self.buttons = {tag.name: PushButton(engine, tag) for tag in engine.tags if tag.button}
        self.estop = next(
            (EmergencyStop(engine, site) for site in machine.faults if site.name == "estop"), None
        )
        self.blocked = label(wrap=True, bold=True, size=12)
        self.blocked.setMinimumHeight(88)
        self.blocked.setStyleSheet(f"color: {theme.VALUE};")
        self.inputs: dict[str, Entry | Toggle] = {}
        self.acts = {
            w: button(w, partial(engine.do, *ls), "\n".join(ls)) for w, ls in engine.screen.actions.items()
        }
        self._shown: object = None

        scroll = scrolling(lower := self._lower_half())
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        lower.setAutoFillBackground(False)
        scroll.viewport().setAutoFillBackground(False)
        for name, widget in (self.lamps | self.buttons | self.inputs).items():
            offer_variable_menu(widget, engine, name)
        stop = row(*[self.estop] if self.estop else [], self.blocked, grows=self.blocked)
        lamps, buttons = list(self.lamps.values()), list(self.buttons.values())
        hardware = [*(_grid(each, 5 if len(each) == 5 else 4) for each in (lamps, buttons)), stop]
        self.setLayout(column(heading("Operator panel"), *hardware, scroll, margin=10, grows=scroll))

    def _lower_half(self) -> QWidget:
        layout = column(spacing=3)
        writable = [self.engine.tags[name] for name in self.engine.machine.writable]
        outputs = [tag for tag in writable if tag.kind is Kind.OUTPUT and self.engine.machine.by_hand]
        switches = [tag for tag in writable if tag.kind is Kind.INPUT]
        settings = [tag for tag in writable if tag.kind is Kind.SETTING]
        if self.acts:
            layout.addWidget(heading("At the machine"))
            layout.addLayout(self._act_grid())
            for act in self.acts.values():
                act.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for title, tags in (("Outputs, by hand", outputs), ("Switches", switches), ("Settings", settings)):
            if tags:
                layout.addSpacing(6)
                layout.addWidget(heading(title))
            for tag in tags:
                layout.addLayout(row(*self._input(tag)))
        layout.addStretch(1)
        return holder(layout)

    def _act_grid(self) -> QGridLayout:
        """Two in a row, and one whose words need it has a row to itself."""
        grid = _grid([], 2)
        left = list(self.acts.values())
        while left:
            line, pair = grid.rowCount(), left[:2]
            if len(pair) == 2 and all(act.sizeHint().width() <= _HALF_WIDTH for act in pair):
                grid.addWidget(left.pop(0), line, 0)
                grid.addWidget(left.pop(0), line, 1)
            else:
                grid.addWidget(left.pop(0), line, 0, 1, 2)
        return grid

    def _input(self, tag: Tag) -> list[QWidget]:
        words = f"{tag.name}  {tag.description}" if tag.kind is Kind.OUTPUT else tag.description or tag.name
        if tag.type is TagType.BOOL:
            self.inputs[tag.name] = Toggle(self.engine, tag, words)
            self.inputs[tag.name].setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            return [self.inputs[tag.name]]
        self.inputs[tag.name] = Entry(self.engine, tag)
        return [label(words, wrap=True, size=12), self.inputs[tag.name]]

    def _missing(self) -> str:
        """What Start lacks, and what any other button lacks while it is held."""
        scene, sentences = self.engine.scene, []
        for name, permissives in self.engine.screen.permissives.items():
            missing = [
                words for words, signal in permissives.items() if scene.knows(signal) and not scene[signal]
            ]
            if missing and (self.engine.tags.role_of(name) is Role.START or self.buttons[name].isDown()):
                sentences.append(f"{self.buttons[name].accessibleName()} needs: {', '.join(missing)}.")
        return "\n".join(sentences)

    def refresh(self) -> None:
        scene = self.engine.scene
        self.blocked.setText("" if self.engine.machine.by_hand else self._missing())
        for field in self.inputs.values():
            field.refresh()
        bits = [scene[tag] for tag in (*self.lamps, *self.buttons)]
        shown = bits, list(self.engine.frame.forced), self.estop and self.estop.struck
        if shown != self._shown:
            self._shown = shown
            self.update()
