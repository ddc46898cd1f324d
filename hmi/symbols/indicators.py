"""Symbols that only show: lamp, switch, value, a part's readings, text and plain shapes."""

from typing import Annotated, Literal

from pydantic import Field

from stardelta.hmi import theme
from stardelta.hmi.scene import Scene
from stardelta.hmi.symbols.symbol import Canvas, Decimals, Length, Polyline, Signal, Symbol, Words
from stardelta.plant_models.units import without_unit

_FILLS = {"none": None, "casing": theme.CASING, "panel": theme.PANEL, "material": theme.MATERIAL}


class Lamp(Symbol):
    kind = "lamp"
    size: tuple[Length, Length] = (16, 16)
    on: Signal
    words: tuple[Words, Words] = Field(default=("OFF", "ON"), description="For off, and for on")

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        w, h = self.size
        canvas.circle(w / 2, h / 2, min(w, h) / 2, theme.RUNNING if scene[self.on] else theme.STOPPED)

    def status(self, scene: Scene) -> str:
        return self.words[bool(scene[self.on])]


def contact(canvas: Canvas, w: float, y: float, closed: bool, colour: str = theme.TEXT) -> None:
    """A contact lying down, from x = 0 to ``w``."""
    blade_end = (0.75 * w, y) if closed else (0.7 * w, y - 0.3 * w)
    canvas.line([(0, y), (0.25 * w, y), blade_end], colour, 2)
    canvas.line([(0.75 * w, y), (w, y)], colour, 2)
    for x in (0.25 * w, 0.75 * w):
        canvas.circle(x, y, 2.2, colour, None)


class Switch(Symbol):
    """A guard, a torque switch or any other contact."""

    kind = "switch"
    size: tuple[Length, Length] = (40, 26)
    closed: Signal = ".closed"
    words: tuple[Words, Words] = Field(default=("OPEN", "CLOSED"), description="For open, and for closed")

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        w, h = self.size
        canvas.box(0, 0, w, h, theme.PANEL, theme.RULE, 1, radius=3)
        with canvas.placed(4, 0):
            contact(canvas, w - 8, 0.62 * h, scene[self.closed])

    def status(self, scene: Scene) -> str:
        return self.words[bool(scene[self.closed])] if scene.knows(self.closed) else theme.NO_VALUE


class Value(Symbol):
    kind = "value"
    size: tuple[Length, Length] = (76, 24)
    value: Signal
    decimals: Decimals | None = None
    unit: Words = Field(default="", description="Else that of the tag")

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        w, h = self.size
        canvas.box(0, 0, w, h, theme.PANEL, theme.RULE, 1, radius=3)
        text = scene.text(self.value, self.decimals, self.unit)
        canvas.text(w - 6, h / 2, text, 13, "right", theme.VALUE, bold=True, within=w - 10)


class Readings(Symbol):
    """A box of a part's readings: the symbol of any part that has no better one."""

    kind = "readings"
    size: tuple[Length, Length] = (150, 80)

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        w, h = self.size
        canvas.box(0, 0, w, h, theme.PANEL, radius=4)
        draw_readings(canvas, scene, self.part, w, h)


def draw_readings(canvas: Canvas, scene: Scene, part: str, w: float, h: float) -> None:
    """As many as fit."""
    for row, name in enumerate(scene.signals_of.get(part, [])[: max(int((h - 6) // 15), 0)]):
        value, y = scene[f"{part}.{name}"], 11 + 15 * row
        text = ("yes" if value else "no") if isinstance(value, bool) else scene.reading(f"{part}.{name}")
        used = canvas.text(w - 6, y, text, 11, "right", theme.VALUE, bold=True)
        canvas.text(6, y, without_unit(name).replace("_", " "), 11, "left", within=w - used - 16)


class Text(Symbol):
    kind = "text"
    size: tuple[Length, Length] = (160, 18)
    text: Words
    height: Annotated[int, Field(ge=6, le=72)] = 12

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        canvas.paragraph(0, 0, *self.size, self.text, self.height, theme.OUTLINE)


class Shape(Polyline):
    """A line through points that count from its corner, such as a shaft. With a fill it is closed."""

    kind = "shape"
    fill: Literal["none", "casing", "panel", "material"] = "none"
    width: Annotated[float, Field(gt=0, le=100)] = 1.5
    dashed: bool = False

    @property
    def is_solid(self) -> bool:
        return self.fill != "none"

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        if fill := _FILLS[self.fill]:
            canvas.polygon(self.points, fill, width=self.width)
        else:
            canvas.line(self.points, width=self.width, dash="dashed" if self.dashed else "solid")
