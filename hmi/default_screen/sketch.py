"""A group of symbols that knows which room is taken, so that each new one can find a free place."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from stardelta.hmi.default_screen.figures import Figure, Point, title_of
from stardelta.rig.machine_file.toml_document import Table

_LETTER = 6.6
_LEAST_CAPTION = 76  # for a status such as RETRACTING
_SLICES = 6


class Box(NamedTuple):
    x: float
    y: float
    w: float
    h: float

    def overlaps(self, other: "Box") -> bool:
        across = self.x < other.x + other.w and other.x < self.x + self.w
        return across and self.y < other.y + other.h and other.y < self.y + self.h

    def grown(self, by: float) -> "Box":
        return Box(self.x - by, self.y - by, self.w + 2 * by, self.h + 2 * by)


def room_of(figure: Figure, at: Point) -> list[Box]:
    """A conveyor that climbs leaves room above its tail and below its head."""
    (x, y), (w, h) = at, figure.size
    if figure.symbol == "cylinder":  # its valve hangs under the barrel alone
        return [Box(x, y, w / 2, h), Box(x + w / 2, y, w / 2, h - 16)]
    if figure.symbol != "conveyor":
        return [Box(x, y, w, h / 3 if figure.symbol == "stream" else h)]
    step = (h - 18) / _SLICES
    return [
        Box(x + n * w / _SLICES, y + h - 18 - (n + 1) * step, w / _SLICES, 18 + step) for n in range(_SLICES)
    ]


def caption_box(symbol: Table, side: str) -> Box:
    (x, y), (w, h) = symbol["at"], symbol["size"]
    width = max(_LETTER * len(symbol["label"]), _LEAST_CAPTION)
    return {
        "below": Box(x + (w - width) / 2, y + h + 4, width, 30),
        "above": Box(x + (w - width) / 2, y - 34, width, 30),
        "left": Box(x - 8 - width, y + h / 2 - 15, width, 30),
        "right": Box(x + w + 8, y + h / 2 - 15, width, 30),
    }[side]


def boxes_along(points: Sequence[Point]) -> list[Box]:
    """One thin box for each stretch of a line that runs across or down."""
    stretches = (ends for ends in pairwise(points) if ends[0][0] == ends[1][0] or ends[0][1] == ends[1][1])
    return [Box(min(x, x2), min(y, y2), abs(x2 - x), abs(y2 - y)).grown(1) for (x, y), (x2, y2) in stretches]


class Sketch:
    """Its coordinates may be negative. :meth:`moved_to` puts it on a screen."""

    def __init__(self) -> None:
        self.behind: list[Table] = []
        """Pipes, cables and chains."""
        self.symbols: list[Table] = []
        self._taken: list[Box] = []

    @property
    def bounds(self) -> Box:
        x, y = min(box.x for box in self._taken), min(box.y for box in self._taken)
        right, bottom = max(box.x + box.w for box in self._taken), max(box.y + box.h for box in self._taken)
        return Box(x, y, right - x, bottom - y)

    def is_free(self, boxes: Iterable[Box]) -> bool:
        return not any(box.overlaps(other) for box in boxes for other in self._taken)

    def add(self, figure: Figure, at: Point, part: str = "") -> Table:
        symbol = {"symbol": figure.symbol, "part": part, "at": at, "size": figure.size, **figure.keys}
        self.symbols.append(symbol)
        self._taken += room_of(figure, at)
        return symbol

    def add_caption(self, symbol: Table, sides: Sequence[str], words: str = "") -> None:
        """On the first of these sides that is free."""
        symbol["label"] = words or title_of(symbol["part"])
        side = next((side for side in sides if self.is_free([caption_box(symbol, side)])), sides[0])
        symbol["label_at"] = side
        self._taken.append(caption_box(symbol, side))

    def add_line(self, kind: str, points: Sequence[Point], **keys: object) -> None:
        """A pipe or a shape through these points, behind the earlier ones."""
        self.behind.insert(0, {"symbol": kind, "at": (0, 0), "points": list(points), **keys})
        self._taken += [box.grown(3) for box in boxes_along(points)]

    def add_cable(self, routes: Iterable[Sequence[Point]]) -> None:
        """Along the first route that crosses the fewest captions, and then the fewest other things."""
        captions = [caption_box(each, each["label_at"]) for each in self.symbols if "label" in each]

        def crossings(route: Sequence[Point]) -> tuple[int, int]:
            boxes = boxes_along(route)
            on_captions, on_any = (
                sum(any(map(other.overlaps, boxes)) for other in others) for others in (captions, self._taken)
            )
            return on_captions, on_any

        route = min(routes, key=crossings)
        self.behind.insert(0, {"symbol": "shape", "at": (0, 0), "points": list(route), "width": 1.2})
        self._taken += boxes_along(route[:3])  # so that the next cable does not lie on this one

    def nearest_free(self, to: Point, boxes: Sequence[Box], offsets: Iterable[Point]) -> Point | None:
        """The first offset from ``to`` at which these boxes, which count from it, find room."""
        for dx, dy in offsets:
            x, y = to[0] + dx, to[1] + dy
            if self.is_free(box._replace(x=box.x + x, y=box.y + y) for box in boxes):
                return x, y
        return None

    def moved_to(self, x: float, y: float) -> list[Table]:
        """Its symbols from back to front, with its top left corner here."""
        dx, dy = x - self.bounds.x, y - self.bounds.y
        return [
            each | {"at": (each["at"][0] + dx, each["at"][1] + dy)} for each in (*self.behind, *self.symbols)
        ]


def _around(reach: int, step: int) -> list[Point]:
    steps = range(-reach, reach + 1, step)
    offsets = [(float(dx), float(dy)) for dx in steps for dy in steps]
    return sorted(offsets, key=lambda each: math.hypot(*each) + (25 if each[1] < 0 else 0))


AROUND = _around(300, 15)
"""Offsets, the nearest first, and rather below than above."""
