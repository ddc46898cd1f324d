"""Painting drawings with characters: box-drawing ones, or plain ASCII for a console that lacks them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from stardelta.ladder.drawing.shapes import Band, Drawing, Frame, Label, Point, Symbol, Wire

_LEFT, _RIGHT, _UP, _DOWN, _DOUBLE = 1, 2, 4, 8, 16
# By the sum of the directions in which lines leave a cell.
_BOX = " ───│┘└┴│┐┌┬│┤├┼" + " ═══│╛╘╧│╕╒╤│╡╞╪"
_ASCII = " ---|+++|+++|+++" + " ===|+++|+++|+++"
_PIN_MARKS = {"/": "o", "P": ">", "N": "<"}


def fits(encoding: str | None) -> bool:
    """Whether text in this encoding can hold the box-drawing characters."""
    try:
        _BOX.encode(encoding or "ascii")
    except (UnicodeError, LookupError):
        return False
    return True


def as_text(drawings: Iterable[Drawing], unicode: bool = True) -> str:
    lines = []
    for drawing in drawings:
        lines += [drawing.heading, "=" * len(drawing.heading)]
        lines += [line for band in drawing.bands for line in _painted(band, _BOX if unicode else _ASCII)]
        while not lines[-1]:
            lines.pop()
        lines.append("")
    return "\n".join(lines)


def _painted(band: Band, strokes: str) -> Iterator[str]:
    directions: dict[Point, int] = defaultdict(int)
    for shape in band.shapes:
        for wire in _edges(shape) if isinstance(shape, Frame) else [shape] if isinstance(shape, Wire) else []:
            _stroke(directions, wire)
    rows: dict[int, dict[int, str]] = defaultdict(dict)
    for (x, y), direction in directions.items():
        rows[y][x] = strokes[direction]
    for shape in band.shapes:
        if isinstance(shape, Label):
            rows[shape.y].update(enumerate(shape.text, shape.x))
        elif isinstance(shape, Symbol):
            text = _symbol(shape, strokes)
            rows[shape.y].update(enumerate(text, shape.x - len(text) // 2))
    for y in range(band.top, band.bottom):
        yield "".join(rows[y].get(x, " ") for x in range(max(rows[y], default=0) + 1)).rstrip()


def _edges(frame: Frame) -> list[Wire]:
    x, y, dx, dy = frame.x, frame.y, frame.dx, frame.dy
    across = [
        Wire(x, row, dx, 0, "double" if frame.kind == "initial step" else "wire") for row in (y, y + dy)
    ]
    return [*across, Wire(x, y, 0, dy), Wire(x + dx, y, 0, dy)]


def _stroke(directions: dict[Point, int], wire: Wire) -> None:
    double = _DOUBLE if wire.style == "double" else 0
    for x in range(min(wire.x, wire.x + wire.dx), max(wire.x, wire.x + wire.dx)):
        directions[x, wire.y] |= _RIGHT | double
        directions[x + 1, wire.y] |= _LEFT | double
    for y in range(wire.y, wire.y + wire.dy):
        directions[wire.x, y] |= _DOWN
        directions[wire.x, y + 1] |= _UP


def _symbol(symbol: Symbol, strokes: str) -> str:
    letter = symbol.letter or " "
    match symbol.kind:
        case "contact":
            return f"┤{letter}├" if strokes is _BOX else f"|{letter}|"
        case "coil":
            return f"({letter})"
        case "pin":
            return _PIN_MARKS[letter]
        case "transition":
            return strokes[_LEFT] + strokes[_LEFT | _RIGHT | _UP | _DOWN] + strokes[_RIGHT]
    return "v"
