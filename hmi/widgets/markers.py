"""An alarm's marker: a shape and a number for its priority, so that it reads in grey too."""

import time

from stardelta.hmi import theme
from stardelta.hmi.canvas import Canvas
from stardelta.hmi.messages import HIDDEN_ALARMS, AlarmStatus, Frame

STATE_WORDS = {"returned": "RTN", "shelved": "SHLV", "suppressed": "SUP", "out of service": "OOS"}
_SHAPES = {
    1: [(-10, -10), (10, -10), (10, 10), (-10, 10)],
    2: [(0, -13), (13, 10), (-13, 10)],
    3: [(0, -13), (13, 0), (0, 13), (-13, 0)],
}


def flash_is_on() -> bool:
    return time.monotonic() % 1 < 0.5


def shown_alarms(frame: Frame) -> list[AlarmStatus]:
    return [alarm for alarm in frame.alarms if alarm.state not in HIDDEN_ALARMS]


def draw_marker(canvas: Canvas, x: float, y: float, priority: int, state: str, flashing: bool = True) -> None:
    """Solid while the alarm stands and hollow once it has gone. Until it is acknowledged, a halo flashes."""
    fill, ink = theme.PRIORITY[priority]
    if state not in ("unacknowledged", "acknowledged"):
        fill, ink = theme.PANEL, theme.TEXT
    with canvas.placed(x, y):
        if flashing and state == "unacknowledged" and flash_is_on():
            canvas.polygon(_SHAPES[priority], None, fill, 9)
        canvas.polygon(_SHAPES[priority], fill, theme.TEXT)
        canvas.text(0, 2 if priority == 2 else 0, str(priority), 13, colour=ink, bold=True)
