"""What every symbol has in common. Symbols load no Qt, so a screen can be checked without it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import Field

from stardelta.hmi.scene import Scene
from stardelta.plant_models.part import Parameters

if TYPE_CHECKING:
    from stardelta.hmi.canvas import Canvas as Canvas
else:
    Canvas = object  # only for annotations: the real one would load Qt

IS_SIGNAL = "signal"
Signal = Annotated[str, IS_SIGNAL]
"""A tag, a ``part.signal``, or a condition over tags. ``.signal`` is one of the symbol's own part."""

Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]
Length = Annotated[float, Field(ge=1, le=10_000)]
Point = tuple[Coordinate, Coordinate]
Words = Annotated[str, Field(max_length=300)]
Decimals = Annotated[int, Field(ge=0, le=6)]

STILL_RPM = 0.5


class Symbol(Parameters):
    """One ``[symbols.name]`` table. A default signal that its part lacks reads as zero."""

    kind: ClassVar[str] = ""

    at: Point = Field(description="Its top left corner")
    size: tuple[Length, Length] = (80, 80)
    part: str = Field(default="", description="Whose signals, alarms and faults it shows; else its name")
    label: Words = ""
    label_at: Literal["below", "above", "left", "right"] = "below"
    marker_at: Point | None = Field(default=None, description="Of alarm markers, from its top left corner")
    visible: Signal = Field(default="", description="It is drawn only while this is true")

    def draw(self, canvas: Canvas, scene: Scene) -> None:
        """Paint inside the box from (0, 0) to ``size``."""
        raise NotImplementedError

    @property
    def route(self) -> Sequence[Point]:
        """If it is a line, its points, which count from its corner and may lie outside its box."""
        return ()

    @property
    def route_key(self) -> str:
        """The key that holds its route, if its ends follow the symbols that they touch."""
        return ""

    @property
    def is_solid(self) -> bool:
        """If it is a line, whether the area inside the line is part of the symbol."""
        return False

    def signals(self) -> list[str]:
        """Those that it shows."""
        keys = (key for key, field in type(self).model_fields.items() if IS_SIGNAL in field.metadata)
        return [getattr(self, key) for key in keys if key != "visible" and getattr(self, key)]

    def covers(self, x: float, y: float) -> bool:
        """Whether a click at this point of its box is meant for it, and not for what shows behind."""
        return True

    def status(self, scene: Scene) -> str:
        """A word or a value to go under the label."""
        return ""


class Polyline(Symbol):
    """A line through points that count from its corner."""

    size: tuple[Length, Length] = (1, 1)
    points: Annotated[tuple[Point, ...], Field(min_length=2, max_length=500)]

    @property
    def route(self) -> Sequence[Point]:
        return self.points

    @property
    def route_key(self) -> str:
        return "" if self.is_solid else "points"
