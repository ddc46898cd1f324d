"""The values that the user watches, in a bar that stays in sight under every tab."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel, QMainWindow, QToolBar, QToolButton

from stardelta.hmi import theme
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.widgets.common import Every, heading, holder, label, row, tip
from stardelta.hmi.widgets.variable_menu import is_forced, offer_variable_menu

_LONGEST_VALUE = 40
_FORCED_STYLE = f"color: {theme.WHITE}; background: {theme.FORCED}; padding: 0 4px;"


def watch_bar_of(window: QMainWindow, engine: EngineClient) -> "WatchBar":
    """It is made when it is first needed."""
    return window.findChild(WatchBar) or WatchBar(window, engine)


class WatchBar(QToolBar):
    """It keeps its names through a restart, and is emptied when another machine is opened."""

    def __init__(self, window: QMainWindow, engine: EngineClient) -> None:
        super().__init__("Watch", movable=False)
        self._engine, self._machine_file = engine, engine.machine.machine_file
        self.chips: dict[str, QLabel] = {}
        """The label that shows each one's value."""
        self._actions: dict[str, QAction] = {}
        self._due = Every(0.1)
        self.toggleViewAction().setVisible(False)
        self.setStyleSheet(f"WatchBar {{ background: {theme.PAPER}; border: 0; padding: 1px 6px; }}")
        self.addWidget(heading("Watch"))
        window.addToolBar(Qt.ToolBarArea.BottomToolBarArea, self)
        self.hide()
        engine.updated.connect(self._refresh)
        engine.opened.connect(self._follow_machine)

    def add(self, name: str) -> None:
        self.chips[name] = value = label(theme.NO_VALUE, bold=True)
        value.setMinimumWidth(48)
        close = QToolButton(autoRaise=True)
        close.setText("×")
        close.setToolTip(tip(f"Stop watching {name}"))
        close.clicked.connect(partial(self.remove, name))
        chip = holder(row(label(f"    {name}"), value, close))
        offer_variable_menu(chip, self._engine, name)
        self._actions[name] = self.addWidget(chip)
        self.show()

    def remove(self, name: str) -> None:
        del self.chips[name]
        self.removeAction(action := self._actions.pop(name))
        action.deleteLater()
        self.setVisible(bool(self.chips))

    def _follow_machine(self) -> None:
        if self._machine_file != self._engine.machine.machine_file:
            self._machine_file = self._engine.machine.machine_file
            for name in list(self.chips):
                self.remove(name)

    def _refresh(self) -> None:
        if not self.chips or not self._due():
            return
        engine, scene, variables = self._engine, self._engine.scene, []
        for name in self.chips:
            if not scene.knows(name):
                variables.append(name)
            elif tag := scene.tag(name):
                self._show(name, scene.full_text(tag))
            else:
                self._show(name, scene.reading(name))
        if variables and engine.machine.program and not engine.stale:
            engine.ask("variable_values", partial(self._show_variables, variables), names=variables)
        else:
            self._show_variables(variables, {})

    def _show_variables(self, names: list[str], values: dict[str, str]) -> None:
        for name in (name for name in names if name in self.chips):
            self._show(name, values.get(name, theme.NO_VALUE))

    def _show(self, name: str, value: str) -> None:
        forced, chip = is_forced(self._engine, name), self.chips[name]
        text = value if len(value) <= _LONGEST_VALUE else f"{value[:_LONGEST_VALUE]}…"
        if chip.text() != (text := f"F {text}" if forced else text):
            chip.setText(text)
            style = _FORCED_STYLE if forced else f"color: {theme.VALUE};"
            if chip.styleSheet() != style:
                chip.setStyleSheet(style)
