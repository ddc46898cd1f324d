"""Symbols of liquid on its way: tank, pump, valve and pipe."""

import math
from itertools import pairwise

from pydantic import Field

from stardelta.hmi import theme
from stardelta.hmi.scene import Scene
from stardelta.hmi.symbols.drives import body_colour, turning
from stardelta.hmi.symbols.handling import share
from stardelta.hmi.symbols.symbol import Canvas, Length, Polyline, Signal, Symbol

_MARK_PITCH = 22
_MOST_MARKS = 200
_LEAST_FLOW = 1e-3


class Tank(Symbol):
    kind = "tank"
    size: tuple[Length, Length] = (130, 150)
    level: Signal = ".level_pct"
    depth: Signal = ".level_m"
    overflowing: Signal = ".overflowing"

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        w, h = self.size
        depth = h * share(scene[self.level], 100)
        canvas.box(0, 0, w, h, theme.PANEL, None)
        canvas.box(0, h - depth, w, depth, theme.LIQUID, None)
        if depth:
            canvas.line([(0, h - depth), (w, h - depth)], theme.VALUE, 1)
        for quarter in (1, 2, 3):
            canvas.line([(0, h * quarter / 4), (6, h * quarter / 4)], width=1)
        if scene[self.overflowing]:
            for x in (-3, w + 3):
                canvas.line([(w / 2, -1), (x, -1), (x, h)], theme.LIQUID, 5)
        canvas.line([(0, 0), (0, h), (w, h), (w, 0)], width=2.5)

    def status(self, scene: Scene) -> str:
        if scene[self.overflowing]:
            return "OVERFLOWING"
        return scene.text(self.depth, 2, "m") if scene.knows(self.depth) else scene.text(self.level, 0, "%")


class Pump(Symbol):
    """A volute that draws from the left, and delivers at its top right."""

    kind = "pump"
    size: tuple[Length, Length] = (56, 56)
    speed: Signal = Field(
        default="", description="Of its shaft. Without it, the impeller turns while it pumps"
    )
    flow: Signal = ".flow_m3_h"
    dry: Signal = ".dry"

    def _turns(self, scene: Scene) -> bool:
        return turning(scene, self.speed or self.flow) or bool(scene[self.dry])

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        w, h = self.size
        radius, fill = min(w, h) / 2, body_colour(self._turns(scene))
        canvas.box(w / 2, h / 2 - radius, w / 2, 0.45 * radius, theme.CASING)
        canvas.circle(w / 2, h / 2, radius, theme.CASING)
        canvas.circle(w / 2, h / 2, 0.78 * radius, fill, width=1)
        for vane in range(5):
            with canvas.placed(w / 2, h / 2, scene.degrees(self.speed or self.flow) + 72 * vane):
                canvas.arc(0.36 * radius, 0, 0.36 * radius, 20, 140, width=2)
        canvas.circle(w / 2, h / 2, 0.14 * radius, theme.OUTLINE)

    def status(self, scene: Scene) -> str:
        if scene[self.dry]:
            return "RUNNING DRY"
        if scene[self.flow] > _LEAST_FLOW:
            return scene.text(self.flow, 0 if scene[self.flow] >= 10 else 2, "m³/h")
        return "NO FLOW" if self._turns(scene) else "STOPPED"


class Valve(Symbol):
    """With a ``position`` it shows how far it really is open, and otherwise what ``open`` says."""

    kind = "valve"
    open: Signal = ".open"
    position: Signal = ".position_pct"

    def _opening(self, scene: Scene) -> float:
        return (
            share(scene[self.position], 100) if scene.knows(self.position) else float(bool(scene[self.open]))
        )

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        w, h = self.size
        opening = self._opening(scene)
        fill = theme.CASING if 0 < opening < 1 else body_colour(opening)
        canvas.polygon([(0, 0.3 * h), (w, h), (w, 0.3 * h), (0, h)], fill)
        canvas.line([(w / 2, 0.65 * h), (w / 2, 0.2 * h)])
        canvas.box(0.2 * w, 0, 0.6 * w, 0.2 * h, theme.CASING)
        if opening:
            canvas.box(0.2 * w, 0, 0.6 * w * opening, 0.2 * h, theme.VALUE, None)

    def status(self, scene: Scene) -> str:
        opening = self._opening(scene)
        return f"{100 * opening:.0f} % OPEN" if 0 < opening < 1 else "OPEN" if opening else "SHUT"


class Pipe(Polyline):
    """Through points that count from its corner. While there is a ``flow``, marks run along it."""

    kind = "pipe"
    flow: Signal = ".flow_m3_h"

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        flowing = abs(scene[self.flow]) > _LEAST_FLOW
        canvas.line(self.points, theme.OUTLINE, 9)
        canvas.line(self.points, theme.LIQUID if flowing else theme.PANEL, 6)
        if not flowing:
            return
        along = scene.travel(self.flow, 45) % _MARK_PITCH
        for start, end in pairwise(self.points):
            length = math.dist(start, end)
            marks = max(math.ceil((length - along) / _MARK_PITCH), 0)
            for mark in range(min(marks, _MOST_MARKS)):
                part = (along + mark * _MARK_PITCH) / length
                x, y = (a + part * (b - a) for a, b in zip(start, end, strict=True))
                canvas.circle(x, y, 1.8, theme.VALUE, None)
            along += marks * _MARK_PITCH - length
