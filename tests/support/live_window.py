"""The real window over a machine that runs in real time, for the benchmarks of the window."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QTimer

from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.launch import Launch, await_engine, make_application, start_engine
from stardelta.hmi.window import Window
from stardelta.modbus.options import LinkOptions


def keep_to(folder: str) -> None:
    """No window from now on touches the user's settings or data. Without a display, it paints off screen."""
    os.environ["STARDELTA_DATA"] = os.environ["XDG_CONFIG_HOME"] = folder
    if sys.platform == "linux" and "DISPLAY" not in os.environ:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


class LiveWindow:
    def __init__(self, folder: str, machine: str, controller: str | None = None) -> None:
        link = start_engine(Launch(machine, controller, link=LinkOptions(port=0)))
        self.application = make_application()
        started = await_engine(link)
        self.port = int(started["addresses"][0].rpartition(":")[2])
        settings = QSettings(str(Path(folder, "window.ini")), QSettings.Format.IniFormat)
        self.engine = EngineClient(link, started["description"], settings)
        self.window = Window(self.engine)
        self.window.resize(1366, 768)
        self.window.show()

    def spin(self, for_s: float) -> None:
        loop = QEventLoop()
        QTimer.singleShot(round(1000 * for_s), loop.quit)
        loop.exec()
