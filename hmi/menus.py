"""The menus, and with them every key that works all over the window."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from stardelta.core.controller import ControllerKind
from stardelta.core.tags import Role
from stardelta.core.version import VERSION
from stardelta.hmi.features import TABS
from stardelta.hmi.widgets.faceplate import Faceplate
from stardelta.hmi.widgets.files import ask_file
from stardelta.hmi.widgets.help import FIRST_STEPS, SCRIPT_LINES, HelpPage, Page, keys_page, ladder_keys_page
from stardelta.ladder.formats.readers import READERS

if TYPE_CHECKING:
    from stardelta.hmi.views.io import InputsOutputs
    from stardelta.hmi.window import Window

_MENUS = ("&File", "&Edit", "&Controller", "&Time", "&Operate", "Ta&gs", "Te&st", "&View", "&Help")
_CONTROLLERS: dict[str, str] = {
    ControllerKind.STATES.value: "&State machines",
    ControllerKind.LADDER.value: "The machine's &program",
    ControllerKind.EXTERNAL.value: "An &outside PLC, over Modbus",
    ControllerKind.NONE.value: "&None: work the outputs by hand",
}
PROGRAM_NAMES = " ".join(
    [f"*{end}" for reader in READERS for end in reader.extensions]
    + [r.project_file for r in READERS if r.members]
)
_PROGRAMS = f"Programs ({PROGRAM_NAMES})"

# macOS keeps these keys for VoiceOver and for showing the desktop, so each has a spare.
_SPARE_KEYS = {"Ctrl+F5": "F6", "F11": "F8"}


class Menus:
    def __init__(self, window: "Window") -> None:
        self._window, self._engine = window, window.engine
        self.actions: dict[str, QAction] = {}
        """By their words."""
        self._menus = {title.replace("&", ""): window.menuBar().addMenu(title) for title in _MENUS}
        self._view_actions: dict[QAction, str] = {}
        self._file(self._menus["File"])
        self._controller(self._menus["Controller"])
        self._time(self._menus["Time"])
        self._operate(self._menus["Operate"])
        self._tags(self._menus["Tags"])
        self._view(self._menus["View"])
        self._help(self._menus["Help"])
        for name in ("Time", "Operate"):  # nobody should work a machine that a page hides
            self._menus[name].triggered.connect(window.show_machine)

    def add(self, menu: str, words: str, act: Callable[[], object], *keys: str, before: str = "") -> QAction:
        """A feature's action, at the end of a menu such as "Edit", or ``before`` the one with those words."""
        action = self.add_to(self._menus[menu], words, act, *keys)
        if before:
            self._menus[menu].insertAction(self.actions[before], action)
        return action

    def add_for_view(self, menu: str, words: str, method: str, *keys: str, before: str = "") -> QAction:
        """It calls that method of the view in sight, and is grey for a view that has none.

        So several views can share one key, such as that of Undo.
        """
        action = self.add(menu, words, lambda: getattr(self._window.view, method)(), *keys, before=before)
        self._view_actions[action] = method
        return action

    def add_submenu(self, menu: str, words: str, before: str) -> QMenu:
        submenu = QMenu(words, self._menus[menu])
        self._menus[menu].insertMenu(self.actions[before], submenu)
        return submenu

    def separate(self, menu: str, before: str) -> None:
        self._menus[menu].insertSeparator(self.actions[before])

    def add_to(self, menu: QMenu, words: str, act: Callable[[], object], *keys: str) -> QAction:
        action = self.actions[words.replace("&", "").rstrip("…")] = menu.addAction(words)
        spares = [_SPARE_KEYS[key] for key in keys if key in _SPARE_KEYS]
        shown_first = [*spares, *keys] if sys.platform == "darwin" else [*keys, *spares]
        action.setShortcuts([QKeySequence(key) for key in shown_first])
        action.triggered.connect(lambda: act())
        self._window.addAction(action)  # where a faceplate finds it
        return action

    def _file(self, menu: QMenu) -> None:
        engine, ask = self._engine, partial(ask_file, self._window, self._engine)

        def save_script(path: str) -> None:
            engine.save("save_script", path)

        for words, save, kind, suffix, key in (
            ("Save the re&cording…", engine.save_recording, "Recordings", "recording", "Ctrl+Alt+S"),
            ("Save what was done as a sc&ript…", save_script, "Scripts", "rehearsal", "Ctrl+Shift+S"),
        ):
            self.add_to(menu, words, partial(ask, "Save", f"{kind} (*.{suffix})", save, suffix), key)
        self.add_to(menu, "&Write the settings to the machine file", engine.write_settings)
        menu.addSeparator()
        self.add_to(menu, "&Quit", self._window.close, "Ctrl+Q")

    def _controller(self, menu: QMenu) -> None:
        engine = self._engine
        self._choices = {
            name: self.add_to(menu, words, partial(self._choose, name))
            for name, words in _CONTROLLERS.items()
        }
        opening = partial(ask_file, self._window, engine, "Open a program", _PROGRAMS, self._choose_file)
        self.add_to(menu, "Open a program &file…", opening, "Ctrl+Shift+O")
        self._stand_ins = self.add_to(
            menu,
            "Allow stand-&ins for missing blocks",
            lambda: engine.ask("stand_ins", on=not engine.frame.stand_ins),
        )
        self._stand_ins.setCheckable(True)
        menu.addSeparator()
        self._reload = self.add_to(menu, "&Reload the program", engine.reload_program, "Ctrl+L")
        self.add_to(menu, "&Warm restart", lambda: engine.do("restart warm"))
        self.add_to(menu, "&Cold restart", lambda: engine.do("restart cold"))
        menu.aboutToShow.connect(self.refresh)

    def _choose(self, controller: str) -> None:
        self._engine.open_asking("Changing the controller", controller=controller)

    def _choose_file(self, program: str) -> None:
        self._window.start.run_here(program)

    def _time(self, menu: QMenu) -> None:
        window, engine = self._window, self._engine
        self.add_to(menu, "&Run or pause", lambda: window.time_bar.run_or_pause(), "F5")
        self.add_to(menu, "&One scan", lambda: engine.ask("step"), "Ctrl+F5")
        self.add_to(menu, "&Faster", lambda: window.time_bar.change_speed(1), "+", "=")
        self.add_to(menu, "&Slower", lambda: window.time_bar.change_speed(-1), "-")
        menu.addSeparator()
        self._rewinds = [
            self.add_to(menu, "&Back 10 s", lambda: window.time_bar.skip(-10), "Alt+Left"),
            self.add_to(
                menu,
                "Back one s&can",
                lambda: window.time_bar.skip(-engine.machine.period_us / 1e6),
                "Shift+F5",
            ),
            self.add_to(menu, "For&ward 10 s", lambda: window.time_bar.skip(10), "Alt+Right"),
        ]
        menu.addSeparator()
        self.add_to(menu, "Restart from &power-up", partial(engine.open_asking, "Restarting"), "Ctrl+R")
        afresh = partial(engine.open_asking, "Restarting", keep_settings=False)
        self.add_to(menu, "Restart with the machine file's se&ttings", afresh)

    def _operate(self, menu: QMenu) -> None:
        engine = self._engine
        self._buttons = {
            role: self.add_to(menu, words, partial(self._press, role), key)
            for role, words, key in (
                (Role.START, "&Start", "F9"),
                (Role.STOP, "S&top", "F10"),
                (Role.RESET, "&Reset", "F11"),
            )
        }
        self._estop = self.add_to(menu, "&Emergency stop", lambda: engine.do("inject estop"), "F12")
        self._estop.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        menu.addSeparator()
        self.add_to(menu, "&Acknowledge", self._acknowledge, "Ctrl+K")
        self.add_to(menu, "Acknowledge a&ll", lambda: engine.do("acknowledge all"), "Ctrl+Shift+K")
        self.add_to(menu, "S&ilence", lambda: engine.do("silence"), "Ctrl+M")

    def _press(self, role: Role) -> None:
        self._engine.do(f"press {self._engine.tags.with_role(role)}")

    def _acknowledge(self) -> None:
        self._window.banner.acknowledge_one(getattr(self._window.view, "selected_alarm", ""))

    def _tags(self, menu: QMenu) -> None:
        def view() -> "InputsOutputs":
            return cast("InputsOutputs", self._window.show_tab("io"))

        def find() -> None:
            """In the program, if that is in sight."""
            begin_search = getattr(self._window.view, "begin_search", None)
            if not (begin_search and begin_search()):
                view().search.setFocus()

        self.add_to(menu, "F&ind", find, "Ctrl+F")
        self.add_to(menu, "&Force", lambda: view().give("force"), "F7")
        self.add_to(menu, "&Write", lambda: view().give("set"), "Ctrl+F7")
        self.add_to(menu, "&Release all forces", lambda: self._engine.do("release all"), "Shift+F7")

    def _view(self, menu: QMenu) -> None:
        for name, tab in TABS.items():
            if name != "board":  # it takes the place of Overview, and its key
                self.add_to(menu, tab.title, partial(self._window.show_tab, name), *filter(None, [tab.key]))
        menu.addSeparator()
        arrange = partial(self._window.show_tab, "overview", arranging=True)
        self._arrange = self.add_to(menu, "&Arrange the screen", arrange, "Ctrl+Shift+M")
        self._faceplates = menu.addMenu("&Faceplate of")

    def _show_faceplate(self, part: str) -> None:
        Faceplate(self._window, self._engine, part).show()

    def _help(self, menu: QMenu) -> None:
        def show(title: str, page: Page) -> None:
            HelpPage(self._window, title, page).show()

        self.add_to(menu, "&First steps", partial(show, "First steps", FIRST_STEPS), "F1")
        self.add_to(menu, "&Keys", lambda: show("Keys", keys_page(self._in_order())))
        self.add_to(
            menu, "Keys of the la&dder editor", lambda: show("Keys of the ladder editor", ladder_keys_page())
        )
        self.add_to(menu, "&Lines of a script", partial(show, "Lines of a script", SCRIPT_LINES))
        menu.addSeparator()
        self.add_to(menu, "&About", self._about)

    def _in_order(self) -> dict[str, QAction]:
        """The actions as the menus show them."""
        words = {action: name for name, action in self.actions.items()}
        shown = (action for menu in self._menus.values() for action in menu.actions())
        return {words[action]: action for action in shown if action in words}

    def _about(self) -> None:
        words = (
            f"Stardelta {VERSION}: a PLC and control-logic simulator in which the machine obeys physics.\n"
            "It is not a safety system, and has not been tried on hardware."
        )
        self._engine.told.emit(words)

    def refresh_for_view(self) -> None:
        for action, method in self._view_actions.items():
            action.setEnabled(not self._window.page and hasattr(self._window.view, method))

    def refresh(self) -> None:
        machine = self._engine.machine
        for menu in self._menus.values():
            menu.menuAction().setVisible(not menu.isEmpty())
        beside = Path(machine.program).parent == Path(machine.machine_file).parent
        for name, action in self._choices.items():
            action.setCheckable(True)
            action.setChecked(
                name == machine.controller and not machine.board and (name != ControllerKind.LADDER or beside)
            )
            action.setEnabled(name in machine.controllers)
        self._arrange.setEnabled(not machine.board)
        self._faceplates.clear()
        for part in (name for name in machine.parts if not machine.board):
            self._faceplates.addAction(part, partial(self._show_faceplate, part))
        self._stand_ins.setChecked(self._engine.frame.stand_ins)
        self._reload.setEnabled(bool(machine.program))
        for action in self._rewinds:
            action.setEnabled(self._window.time_bar.can_rewind)
        for role, action in self._buttons.items():
            action.setEnabled(self._engine.tags.with_role(role) in self._window.panel.buttons)
        self._estop.setEnabled(self._window.panel.estop is not None)
