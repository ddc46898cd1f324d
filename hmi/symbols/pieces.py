"""Symbols of single pieces: a long one on its way through rollers, and a stack of finished ones."""

import math
from typing import Annotated

from pydantic import Field

from stardelta.hmi import theme
from stardelta.hmi.scene import Scene
from stardelta.hmi.symbols.handling import Amount
from stardelta.hmi.symbols.symbol import Canvas, Signal, Symbol

Metres = Annotated[float, Field(ge=-1000, le=1000)]
_MOST_MARKS = 100


class Workpiece(Symbol):
    """A cane with nodes, moving to the right. Its box shows ``span_m`` of the line, from ``from_m`` on."""

    kind = "workpiece"
    from_m: Metres = 0
    span_m: Amount = 1
    taper_m: tuple[Metres, Metres] = Field(default=(1000, 1000), description="Between these it is laid flat")
    present: Signal = ".present"
    head: Signal = ".head_m"
    length: Signal = ".length_m"
    pitch: Signal = ".node_pitch_m"

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        head_m, pitch_m = scene[self.head], scene[self.pitch]
        left_m = max(head_m - scene[self.length], self.from_m)
        right_m = min(head_m, self.from_m + self.span_m)
        if not scene[self.present] or left_m >= right_m:
            return
        corners_m = [left_m, *(at_m for at_m in self.taper_m if left_m < at_m < right_m), right_m]
        tops, bottoms = zip(*map(self._across, corners_m), strict=True)
        canvas.polygon([*tops, *bottoms[::-1]], theme.MATERIAL, width=1)
        nodes = min(math.ceil((head_m - left_m) / pitch_m), _MOST_MARKS) if pitch_m > 0 else 0
        for at_m in (head_m - node * pitch_m for node in range(nodes)):
            if at_m <= right_m:
                canvas.line(self._across(at_m), theme.TEXT, 2)

    def _across(self, at_m: float) -> list[tuple[float, float]]:
        """Its upper and lower edge at one place."""
        (w, h), (begins_m, ends_m) = self.size, self.taper_m
        flat = min(max((at_m - begins_m) / max(ends_m - begins_m, 1e-9), 0), 1)
        x, inset = w * (at_m - self.from_m) / self.span_m, 0.33 * h * flat
        return [(x, inset), (x, h - inset)]


class Stack(Symbol):
    """Flat pieces on a pallet. It fills its box at ``full``."""

    kind = "stack"
    count: Signal = ".stacked"
    full: Signal = ".stack_pieces"

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        w, h = self.size
        canvas.box(0, h - 8, w, 8, theme.CASING)
        full = max(scene[self.full], scene[self.count], 1)
        layers = min(math.ceil(full), _MOST_MARKS)
        thickness = (h - 8) / layers
        for layer in range(math.ceil(layers * scene[self.count] / full)):
            y = h - 8 - (layer + 1) * thickness
            canvas.box(3 + 3 * (layer % 2), y, w - 9, thickness, theme.MATERIAL, width=1)

    def status(self, scene: Scene) -> str:
        return scene.text(self.count, 0)
