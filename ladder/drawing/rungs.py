"""Laying out ladder rungs and block diagrams from their wiring alone. A file's positions are not used."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from textwrap import wrap
from typing import Literal

from stardelta.ladder import model as m
from stardelta.ladder.drawing.boxes import box_figure, put_execute
from stardelta.ladder.drawing.figure import FROM_RAIL, RAIL, Figure, Power, tag_of
from stardelta.ladder.drawing.shapes import Band, Label, Shape, Symbol, Wire
from stardelta.ladder.graph.pinouts import Pinouts
from stardelta.ladder.graph.series_parallel import Box, Branches, Item, Line, Naming, Tap, letters
from stardelta.ladder.syntax.names import as_shown
from stardelta.ladder.syntax.unparse import printable, unparse

_NARROWEST = 78
_COIL_HALF = 9  # so that coils with names of ordinary length stand in one column


class RungLayout:
    """``addresses`` are shown under located variables. Lines wider than ``columns`` go on below."""

    def __init__(self, is_ladder: bool, pinouts: Pinouts, addresses: Mapping[str, str], columns: int) -> None:
        self._is_ladder, self._pinouts = is_ladder, pinouts
        self._addresses, self._columns = addresses, columns
        self._rails: set[str] = set()
        self._breaks = 0

    def bands(self, networks: list[tuple[m.Network, list[Line]]], first: int = 1) -> tuple[int, list[Band]]:
        """The width of all the networks, and a band for each. ``first`` is the number shown on the first."""
        figures = []
        for network, lines in networks:
            self._rails, self._breaks = {each.id for each in network.elements if isinstance(each, m.Rail)}, 0
            figures.append([row for line in lines for row in self._wrapped(line)])
        widths = [row.width + 2 for rows in figures for row in rows]
        # One very wide rung does not push every other rung's coils out of sight.
        usual = max([min(_NARROWEST, self._columns - 1), *(each for each in widths if each < self._columns)])
        bands: list[Band] = []
        for number, ((network, _), rows) in enumerate(zip(networks, figures, strict=True), 1):
            right = max([usual, *(row.width + 2 for row in rows)])
            bands.append(
                self._band(number, number - 1 + first, network, rows, bands[-1].bottom if bands else 0, right)
            )
        return max([usual, *widths]) + 1, bands

    def _band(
        self, number: int, shown: int, network: m.Network, rows: list[Figure], top: int, right: int
    ) -> Band:
        name = f"{'Rung' if self._is_ladder else 'Network'} {shown}"
        heading = "  ".join(filter(None, [name, network.label and f"{network.label}:", network.title]))
        titles = wrap(printable(heading), right)
        comments = [part for line in network.comment.splitlines() for part in wrap(printable(line), right)]
        shapes: list[Shape] = [Label(0, top + n, text, "title") for n, text in enumerate(titles)]
        shapes += [Label(0, top + n, text, "comment") for n, text in enumerate(comments, len(titles))]
        y = start = top + len(shapes) + 1
        for row in rows:
            shapes += row.flattened(y + row.above, right)
            y += row.above + row.below + 1
        if self._is_ladder and rows:
            height = y - start - 1
            shapes += [
                Wire(0, start, 0, height, "rail", on_rail=True),
                Wire(right, start, 0, height, "right rail"),
            ]
        return Band(number, top, y + 1, tuple(shapes))

    # Lines

    def _wrapped(self, line: Line) -> Iterator[Figure]:
        figure, count = self._start(at_rail=True), 0
        for index, item in enumerate(line):
            if count and figure.power and self._overflows(figure, item):
                self._breaks += 1
                name, power = str(self._breaks), figure.power
                yield self._add(figure, Naming(frozenset(), name), True, True)
                figure = self._add(self._start(True), Tap(Naming(frozenset(power), name)), True, True)
                count = 0
            figure = self._place(figure, line, index, at_rail=True, is_last=True)
            count += not isinstance(item, Tap)
        yield figure

    def _overflows(self, figure: Figure, item: Item) -> bool:
        if isinstance(item, Naming | m.OutVariable) or figure.tails:
            return False
        return figure.width + self._add(Figure(figure.power), item, False, False).width + 12 > self._columns

    def _start(self, at_rail: bool) -> Figure:
        figure = Figure(FROM_RAIL if self._is_ladder else (), below=1)
        if self._is_ladder and not at_rail:
            figure.width = 2
            figure.shapes.append(Wire(2, -1, 0, 2, "rail", on_rail=True))
        return figure

    def _line(self, line: Line, figure: Figure, at_rail: bool, is_last: bool) -> Figure:
        for index in range(len(line)):
            figure = self._place(figure, line, index, at_rail, is_last)
        return figure

    def _place(self, figure: Figure, line: Line, index: int, at_rail: bool, is_last: bool) -> Figure:
        """With ``is_last`` nothing follows the line, so its last coil belongs at the right rail."""
        item, is_end = line[index], is_last and index == len(line) - 1
        if is_end and self._is_ladder and isinstance(item, m.Coil | m.Jump | m.Return):
            tail = self._add(Figure(figure.power), item, False, True)
            figure.tails.append((figure.width, 0, figure.power, tail))
            figure.cover(-tail.above, tail.below)
            figure.width += tail.width
            return figure
        return self._add(figure, item, at_rail, is_end)

    def _add(self, figure: Figure, item: Item, at_rail: bool, is_end: bool) -> Figure:
        match item:
            case Box():
                feeds = {
                    n: self._line(line, self._start(at_rail), at_rail, False)
                    for n, line in item.feeds.items()
                }
                return box_figure(item, figure, feeds, self._pinouts)
            case Branches():
                self._branches(figure, item, at_rail and not figure.width, is_end)
            case Tap():
                power = tuple(
                    RAIL if w.source in self._rails else w for w in sorted(item.naming.signal, key=repr)
                )
                self._source(figure, Label(0, 0, f">{item.naming.name}>", "net"), power)
            case m.InVariable():
                text = f"{letters(item)}{unparse(item.operand)}"
                label = Label(0, 0, text, "value", "right", "out", element=item.id, tag=tag_of(item.operand))
                self._source(figure, label, (m.Wire(item.id),))
            case Naming() if not is_end:  # the line goes on, so the name stands above it
                figure.shapes.append(Label(figure.width + 2, -1, f">{item.name}>", "net"))
                figure.cover(-1, 1)
                figure.extend(len(item.name) + 4)
            case Naming():
                figure.end_with(Label(0, 0, f">{item.name}>", "net"))
            case m.OutVariable():
                text = f"{letters(item)}{unparse(item.operand)}"
                figure.end_with(
                    Label(0, 0, text, "value", item="value", element=item.id, tag=tag_of(item.operand))
                )
            case m.Execute():
                put_execute(figure, item)
            case _:
                self._symbol(figure, item, is_end)
        return figure

    def _source(self, figure: Figure, label: Label, power: Power) -> None:
        figure.shapes = [replace(label, x=figure.width + 2)]
        figure.cover(-1, 0)
        figure.width += len(label.text) + 3
        figure.power = power

    def _symbol(self, figure: Figure, item: m.Contact | m.Coil | m.Jump | m.Return, is_end: bool) -> None:
        if isinstance(item, m.Jump | m.Return):
            text, tag, letter = f"JUMP {item.label}" if isinstance(item, m.Jump) else "RETURN", "", ">"
        else:
            *more, letter = letters(item).split() or [""]
            text, tag = " ".join([*more, as_shown(unparse(item.operand))]), tag_of(item.operand)
        address = self._addresses.get(text.upper(), "")
        half = max(len(text), len(address), 5) // 2 + 2
        half = max(half, _COIL_HALF) if is_end else half
        x = figure.width + half
        figure.power = figure.power or FROM_RAIL
        figure.extend(half - 1)
        kind: Literal["contact", "coil"] = "contact" if isinstance(item, m.Contact) else "coil"
        figure.shapes.append(Symbol(x, 0, kind, letter, element=item.id, tag=tag))
        figure.shapes.append(Label(x - len(text) // 2, -1, text, "name", "centre", element=item.id, tag=tag))
        if address:
            figure.shapes.append(
                Label(x - len(address) // 2, 1, address, "address", "centre", element=item.id)
            )
        figure.cover(-1, 1)
        figure.width, figure.power = x + 1, (m.Wire(item.id),)
        figure.extend(half - 1)

    def _branches(self, figure: Figure, item: Branches, at_rail: bool, is_end: bool) -> None:
        is_last, y = is_end and not item.rejoin, 0
        if not at_rail:
            figure.extend(1)
        x = figure.width
        rows: list[tuple[int, Figure]] = []
        for line in item.lines:
            row = self._line(line, Figure(figure.power, below=1), at_rail, is_last)
            y += rows[-1][1].below + 1 + row.above if rows else 0
            figure.put(x, y, row)
            rows.append((y, row))
        fed = [
            y for (y, _), line in zip(rows, item.lines, strict=True) if not (line and _begins_itself(line[0]))
        ]
        if fed and not at_rail:
            figure.wire(x, 0, 0, fed[-1], figure.power)
        figure.width = x + max(row.width for _, row in rows) + item.rejoin
        figure.power = tuple(dict.fromkeys(w for _, row in rows for w in row.power)) if item.rejoin else ()
        if item.rejoin:
            for y, row in rows:
                figure.wire(x + row.width, y, figure.width - x - row.width, 0, row.power)
            figure.wire(figure.width, 0, 0, y, figure.power)
            figure.extend(1)


def _begins_itself(item: Item) -> bool:
    return isinstance(item, Tap | m.InVariable) or (isinstance(item, Box) and item.entry is None)
