"""The starter at a glance: its contactors, and the shape that they give the motor's windings."""

import math
from typing import Literal

from stardelta.hmi import theme
from stardelta.hmi.scene import Scene
from stardelta.hmi.symbols.indicators import contact
from stardelta.hmi.symbols.symbol import Canvas, Length, Signal, Symbol

Connection = Literal["off", "open", "star", "delta", "direct", "short", "inverter", "thyristors"]
ROLES = ("forward", "reverse", "star", "delta")
_TITLES = {
    "off": "OFF",
    "open": "WINDINGS OPEN",
    "star": "STAR",
    "delta": "DELTA",
    "direct": "ON LINE",
    "short": "SHORT CIRCUIT",
    "inverter": "ON THE DRIVE",
    "thyristors": "RAMPING",
}
_EFFECTS = {
    "open": "neither star nor delta",
    "star": "⅓ of the current and torque",
    "delta": "full current and torque",
    "direct": "full current and torque",
    "short": "the breaker has tripped",
}


def roles(scene: Scene, starter: str) -> list[str]:
    return [role for role in ROLES if scene.knows(f"{starter}.{role}")]


def connection(scene: Scene, starter: str) -> Connection:
    """How the contacts, as they really stand, join the windings to the line."""
    if scene.knows(f"{starter}.output_hz"):
        return "inverter" if scene[f"{starter}.running"] else "off"
    if scene.knows(f"{starter}.bypassed"):
        if not scene[f"{starter}.voltage_pct"]:
            return "off"
        return "direct" if scene[f"{starter}.bypassed"] else "thyristors"
    forward, reverse, star, delta = (scene[f"{starter}.{role}_closed"] for role in ROLES)
    if scene[f"{starter}.shorted"]:
        return "short"
    if not (forward or reverse):
        return "off"
    if "star" not in roles(scene, starter):
        return "direct"
    return "star" if star else "delta" if delta else "open"


def welded(scene: Scene, starter: str) -> list[str]:
    """The tags of its contactors that have closed, and cannot open again."""
    tags = (scene.tag_on(f"{starter}.{role}") for role in ROLES if scene[f"{starter}.{role}_closed"])
    return [tag for tag in tags if tag in scene.welded]


def winding(canvas: Canvas, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    """A coil of four turns between two points."""
    length = math.dist(start, end)
    radius = min(length / 12, 6)
    lead = length / 2 - 4 * radius
    with canvas.placed(*start, math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))):
        canvas.line([(0, 0), (lead, 0)], colour, 2)
        canvas.line([(length - lead, 0), (length, 0)], colour, 2)
        for turn in range(4):
            canvas.arc(lead + (2 * turn + 1) * radius, 0, radius, 180, 180, colour, 2)


def windings(canvas: Canvas, x: float, y: float, radius: float, shape: str, colour: str) -> None:
    """Three windings around a point: in ``star``, in ``delta``, or else not joined."""
    angles = [math.radians(angle) for angle in (-90, 30, 150)]
    corners = [(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles]
    for phase, corner in enumerate(corners):
        loose = (x + 0.22 * (corner[0] - x), y + 0.22 * (corner[1] - y))
        end = corners[(phase + 1) % 3] if shape == "delta" else (x, y) if shape == "star" else loose
        winding(canvas, corner, end, colour)
        canvas.circle(*corner, 3.5, colour, None)
    if shape == "star":
        canvas.circle(x, y, 3.5, colour, None)


def lightning(canvas: Canvas, x: float, y: float, size: float) -> None:
    bolt = [(0.25, -1), (-0.5, 0.15), (-0.05, 0.15), (-0.25, 1), (0.5, -0.2), (0.05, -0.2)]
    canvas.polygon([(x + size * dx, y + size * dy) for dx, dy in bolt], theme.YELLOW, theme.RED, 2)


def winding_volts(joined: Connection, line_v: float) -> float:
    return line_v / math.sqrt(3) if joined == "star" else line_v if joined in ("delta", "direct") else 0.0


class Starter(Symbol):
    """Best at about 300 by 150, or 170 by 150 with ``windings = false``."""

    kind = "starter"
    size: tuple[Length, Length] = (300, 150)
    voltage: Signal = "supply.voltage_v"
    windings: bool = True

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        w, h = self.size
        canvas.box(0, 0, w, h, theme.PANEL, radius=4)
        present = roles(scene, self.part)
        pitch = min((h - 12) / max(len(present), 1), 38)
        for row, role in enumerate(present):
            with canvas.placed(8, h / 2 + pitch * (row - len(present) / 2)):
                self._draw_contactor(canvas, scene, role, 124 if self.windings else w - 16, pitch)
        if self.windings:
            self._draw_windings(canvas, scene, (w + 134) / 2, w - 144)

    def _draw_contactor(self, canvas: Canvas, scene: Scene, role: str, w: float, h: float) -> None:
        closed = scene[f"{self.part}.{role}_closed"]
        fill, ink = (theme.RUNNING, theme.TEXT) if closed else (theme.CASING, theme.OUTLINE)
        canvas.box(0, 2, w, h - 4, fill, theme.TEXT if closed else theme.RULE, 1.2, radius=3)
        with canvas.placed(6, 0):
            contact(canvas, 26, h / 2 + 3, closed, ink)
        name = scene.tag_on(f"{self.part}.{role}")
        used = canvas.text(38, h / 2, name, 12, "left", ink, bold=True, within=w - 42)
        if used < w - 88:
            canvas.text(
                43 + used, h / 2, "welded" if closed and name in scene.welded else role, 11, "left", ink
            )

    def _draw_windings(self, canvas: Canvas, scene: Scene, x: float, w: float) -> None:
        h, joined = self.size[1], connection(scene, self.part)
        volts = winding_volts(joined, scene[self.voltage])
        radius = min((h - 72) / 1.5, 0.5 * w)
        colour = theme.VALUE if volts else theme.STOPPED
        windings(canvas, x, 11 + radius, radius, "delta" if joined == "direct" else joined, colour)
        if joined == "short":
            lightning(canvas, x, 11 + radius, 0.7 * radius)
        canvas.text(x, h - 44, _TITLES[joined], 15, bold=True, within=w)
        if volts:
            canvas.text(x, h - 27, f"{volts:.0f} V on each winding", 12, colour=theme.VALUE, within=w)
        if stuck := welded(scene, self.part):
            canvas.text(x, h - 12, f"{', '.join(stuck)} welded shut", 11, bold=True, within=w)
        elif volts or joined in ("open", "short"):
            canvas.text(x, h - 12, _EFFECTS[joined], 11, colour=theme.OUTLINE, within=w)
