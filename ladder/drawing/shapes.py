"""What a drawing is made of. Nothing here knows a toolkit.

Positions are cells of a grid, as in a terminal: one character wide and one line high, from (0, 0) at the top
left. Wires and frames run through the middles of cells. A cell looks right at ``CELL_PX``.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from stardelta.core.diagnostics import NOWHERE, Place

CELL_PX = (8, 16)

Point = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Mark:
    """``element`` is the id of the element, step or transition that this stands for, if any.

    ``tag`` is the variable or expression whose value belongs here, as ST text.
    """

    x: int
    y: int
    element: str = field(default="", kw_only=True)
    tag: str = field(default="", kw_only=True)


@dataclass(frozen=True, slots=True)
class Wire(Mark):
    """A straight line to ``(x + dx, y + dy)``. It ``carries`` the OR of some (element id, monitor item)."""

    dx: int = 0
    dy: int = 0
    style: Literal["wire", "rail", "right rail", "link", "double"] = "wire"
    carries: tuple[tuple[str, str], ...] = ()
    on_rail: bool = False

    def is_live(self, elements: Mapping[str, Mapping[str, object]]) -> bool | None:
        """By the monitor's view of this body. None if it did not run, or the wire carries no BOOL."""
        # An EXECUTE box has no "out" of its own: it passes on what comes in.
        views = ((elements.get(element, {}), item) for element, item in self.carries)
        values = [view.get(item, view.get("in") if item == "out" else None) for view, item in views]
        if self.on_rail or any(value is True for value in values):
            return True
        return False if any(value is False for value in values) else None


@dataclass(frozen=True, slots=True)
class Symbol(Mark):
    """Centred on its cell. Contacts and coils are three cells wide, and the row below is free for a value.

    ``letter`` is ``/``, ``P``, ``N``, ``S``, ``R`` or nothing. A ``pin`` is a negation or an edge at a box.
    A ``gap`` is not painted: it is a place on a wire where an editor can insert something.
    """

    kind: Literal["contact", "coil", "pin", "transition", "jump", "gap"]
    letter: str = ""


@dataclass(frozen=True, slots=True)
class Frame(Mark):
    """A rectangle to ``(x + dx, y + dy)``. A block's ``tag`` is its instance, and ``type_name`` its type."""

    dx: int
    dy: int
    kind: Literal["block", "step", "initial step", "actions"]
    type_name: str = ""


LabelStyle = Literal[
    "title", "comment", "name", "address", "type", "instance", "input", "output", "value", "net", "code"
]


@dataclass(frozen=True, slots=True)
class Label(Mark):
    """Text that begins at its cell. With another font, keep the edge that ``align`` names where it is.

    ``item`` is what the monitor calls the value of a pin or variable that this label names.
    """

    text: str
    style: LabelStyle
    align: Literal["left", "centre", "right"] = "left"
    item: str = ""

    @property
    def anchor_x(self) -> float:
        """In cells: where the edge is that ``align`` names, or the middle."""
        if self.align == "centre" and self.style in ("name", "address"):
            return self.x + len(self.text) // 2  # the grid cannot centre an even number of letters
        return self.x - 0.5 + len(self.text) * {"left": 0, "centre": 0.5, "right": 1}[self.align]


Shape = Wire | Symbol | Frame | Label


def layered(shapes: Iterable[Shape]) -> tuple[Shape, ...]:
    """In the order of painting."""
    return tuple(sorted(shapes, key=lambda shape: (Wire, Frame, Symbol, Label).index(type(shape))))


@dataclass(frozen=True, slots=True)
class Band:
    """The rows from ``top`` up to ``bottom`` that one network takes, and its shapes. Numbers count from 1."""

    number: int
    top: int
    bottom: int
    shapes: tuple[Shape, ...]


@dataclass(frozen=True, slots=True)
class Drawing:
    """One body: a POU's own if ``part`` is empty, or else that of its action or transition of that name.

    A chart, or a body of text, is a single band. Line n of a text is a ``code`` label in row n - 1.
    """

    pou: str
    part: str
    language: Literal["LD", "FBD", "SFC", "ST", "IL"]
    width: int
    bands: tuple[Band, ...]
    place: Place = NOWHERE

    @property
    def height(self) -> int:
        return self.bands[-1].bottom if self.bands else 0

    @property
    def shapes(self) -> list[Shape]:
        return [shape for band in self.bands for shape in band.shapes]

    @property
    def heading(self) -> str:
        return f"{self.pou}{'.' if self.part else ''}{self.part} ({self.language})"
