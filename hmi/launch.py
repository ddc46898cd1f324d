"""Starting both processes. The engine goes first, so that it loads the machine while this one loads Qt."""

import ctypes
import os
import signal
import sys
from dataclasses import asdict, dataclass, field
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.core.signals import ending_signals
from stardelta.core.tags import Tags
from stardelta.hmi.link import EngineLink, diagnostics_in
from stardelta.ladder.collector import collector_paused
from stardelta.modbus.options import LinkOptions

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_WITHOUT_A_WINDOW = "'stardelta run' and 'stardelta serve' need no window"
_PACKAGES = (
    "libegl1 libgl1 libxkbcommon-x11-0 libfontconfig1 libdbus-1-3 libglib2.0-0 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-keysyms1 libxcb-image0 libxcb-render-util0 libxcb-shape0 fonts-dejavu-core"
)
_BAD_INPUT = 2


@dataclass(frozen=True)
class Launch:
    """``machine`` may also be a recording or a program. With ``paused``, runs wait to be told to go."""

    machine: str
    controller: str | None = None
    overrides: tuple[str, ...] = ()
    seed: int = 0
    speed: float = 1.0
    paused: bool = False
    link: LinkOptions = field(default_factory=LinkOptions)
    script: str | None = None
    """A script to play from power-up."""
    pou: str | None = None


def start_engine(launch: Launch) -> EngineLink:
    link = EngineLink()
    link.send("start", **asdict(launch))
    return link


def await_engine(link: EngineLink) -> dict[str, Any]:
    """The machine's ``description`` and the Modbus ``addresses``. Bad input raises, and ends the engine."""
    reply = link.receive() or {"error": "the engine ended as it started"}
    if "error" not in reply:
        started: dict[str, Any] = reply["result"]
        return started
    link.close()
    if "diagnostics" not in reply:
        raise mistake(
            reply["error"], "see any message above; reinstall Stardelta if it names a missing module"
        )
    raise InputError(*diagnostics_in(reply["diagnostics"]))


def run_window(launch: Launch, start_page: bool = False) -> None:
    """Until the window is closed. Behind the start page the machine runs, and serves Modbus, as ever."""
    _check_display()
    link = start_engine(launch)
    try:
        with collector_paused():
            application = make_application()
            from PySide6.QtCore import QTimer

            from stardelta.hmi.engine_client import EngineClient
            from stardelta.hmi.window import Window, user_settings

            _load_meanwhile(start_page)
        started = await_engine(link)
        engine = EngineClient(link, started["description"], user_settings())
        window = Window(engine)
        for number in ending_signals():
            signal.signal(number, lambda *_: QTimer.singleShot(0, window.quit))  # the loop may not run yet
        if launch.script:
            window.show_script()
        if start_page:
            window.start.show()
        else:
            window.start.remember_launch(launch)
        window.show()
        for warning in engine.machine.warnings:
            print(warning, file=sys.stderr)
        for address in started["addresses"]:
            print(f"listening on {address}", flush=True)
        application.exec()
        engine.close()
    finally:
        link.close()


def _load_meanwhile(start_page: bool) -> None:
    """What the first picture needs. The engine takes longer than this, so here it costs no time."""
    from stardelta.hmi.features import FEATURES, load
    from stardelta.hmi.symbols import symbol_kinds
    from stardelta.ladder.tags.conditions import compile_condition

    for module, name in FEATURES.items():
        load(module, name)
    symbol_kinds()
    compile_condition("NOT TRUE", Tags(()), Place())  # the grammar is built when it is first used
    import_module("stardelta.hmi.views.overview")
    if start_page:
        import_module("stardelta.hmi.start.page")


def make_application() -> "QApplication":
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise _libraries_missing(error) from None
    from stardelta.hmi.widgets.common import apply_theme

    def end_plainly(kind: QtMsgType, _: object, text: str) -> None:
        """Qt aborts when it cannot reach a display, and blames the wrong library."""
        if kind == QtMsgType.QtFatalMsg:
            print(_why_no_window(), file=sys.stderr, flush=True)
            os._exit(_BAD_INPUT)

    qInstallMessageHandler(end_plainly)
    application = QApplication(["stardelta"])
    qInstallMessageHandler(None)
    apply_theme(application)
    return application


def _check_display() -> None:
    ways = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform not in ("win32", "darwin") and not any(map(os.environ.get, ways)):
        raise mistake(
            "there is no display to open a window on", f"start it from a desktop; {_WITHOUT_A_WINDOW}"
        )


def _libraries_missing(error: Exception) -> InputError:
    remedy = "reinstall PySide6-Essentials"
    if sys.platform == "linux" and not isinstance(error, ModuleNotFoundError):
        remedy = f"on Debian or Ubuntu run: sudo apt-get install {_PACKAGES}"
    return mistake(f"Qt cannot be loaded: {error}", f"{remedy}\n  {_WITHOUT_A_WINDOW}")


def _why_no_window() -> InputError:
    package = find_spec("PySide6")
    plugin = (
        Path(package.origin if package and package.origin else "").parent / "Qt/plugins/platforms/libqxcb.so"
    )
    try:
        if plugin.exists():
            ctypes.CDLL(str(plugin))
    except OSError as error:
        return _libraries_missing(error)
    asked = ", ".join(
        f"{name}={os.environ[name]}" for name in ("DISPLAY", "QT_QPA_PLATFORM") if name in os.environ
    )
    return mistake(
        f"Qt cannot open a window ({asked})", f"check that the display is there; {_WITHOUT_A_WINDOW}"
    )
