"""A still picture of a machine at rest, for a report.

Qt ends the whole process where it finds no display, and may lack its libraries. So the picture is drawn by
a process of its own, which is this module: it reads the machine as JSON, and writes a PNG.
"""

import json
import os
import subprocess
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stardelta.rig.spec import RunSpec

_PATIENCE_S = 60
_PNG = b"\x89PNG"
_LONGEST_SIDE_PX = 1800
_MARGIN = 16


def overview_png(spec: "RunSpec") -> bytes:
    """The machine as the Overview tab draws it, or nothing if Qt cannot draw here."""
    from stardelta.core.diagnostics import InputError
    from stardelta.hmi.engine.description import describe, part_signals
    from stardelta.hmi.screen_file import read_screen
    from stardelta.rig.simulation import Simulation

    simulation = Simulation(spec.with_controller("none"))
    simulation.scan()
    machine, values = describe(simulation), simulation.values
    try:
        screen, wanted = read_screen(machine)
    except InputError:  # as in the window, a faulty screen file gives way to the default drawing
        screen, wanted = read_screen(machine, "")
    request = {
        "machine": machine.model_dump(mode="json"),
        "screen": screen.model_dump(mode="json"),
        "signals": dict(values) | wanted.derive(values) | part_signals(simulation, wanted.attributes),
    }
    # On Windows and macOS, Qt's off-screen platform has no fonts, and the usual one needs no window.
    platform = {} if sys.platform in ("win32", "darwin") else {"QT_QPA_PLATFORM": "offscreen"}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=json.dumps(request, default=str).encode(),
            capture_output=True,
            env=os.environ | platform,
            timeout=_PATIENCE_S,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired):
        return b""
    return done.stdout if not done.returncode and done.stdout.startswith(_PNG) else b""


def _draw(request: dict[str, Any]) -> bytes:
    from PySide6.QtCore import QBuffer
    from PySide6.QtGui import QGuiApplication, QImage, QImageWriter, QPainter

    from stardelta.core.tags import Tags
    from stardelta.hmi import theme
    from stardelta.hmi.canvas import Canvas
    from stardelta.hmi.messages import Description
    from stardelta.hmi.scene import Scene
    from stardelta.hmi.screen import Screen
    from stardelta.hmi.views.overview import draw_symbols

    _application = QGuiApplication(["stardelta"])  # text cannot be drawn without one
    machine, screen = Description.model_validate(request["machine"]), Screen.model_validate(request["screen"])
    scene = Scene(Tags(machine.tags), machine.wires, machine.parts)
    scene.show(request["signals"], 0)
    width, height = (side + 2 * _MARGIN for side in screen.size)
    scale = _LONGEST_SIDE_PX / max(width, height)
    image = QImage(round(width * scale), round(height * scale), QImage.Format.Format_RGB32)
    image.fill(theme.WHITE)
    symbols = [symbol for _, symbol in screen.symbols if not symbol.visible or scene[symbol.visible]]
    with QPainter(image) as painter:
        canvas = Canvas(painter)
        with canvas.placed(_MARGIN * scale, _MARGIN * scale, scale=scale):
            draw_symbols(canvas, symbols, scene)
    QImageWriter(saved := QBuffer(), b"png").write(image)
    return bytes(saved.data().data())


if __name__ == "__main__":
    sys.stdout.buffer.write(_draw(json.load(sys.stdin.buffer)))
