"""Laying out ladder rungs and block diagrams from their wiring alone. A file's positions are not used."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from textwrap import dedent, wrap

from stardelta.ladder import model as m
from stardelta.ladder.drawing.pins import Pinouts
from stardelta.ladder.drawing.shapes import Band, Frame, Label, Shape, Symbol, Wire, printable
from stardelta.ladder.drawing.structure import Box, Branches, Item, Line, Naming, Tap, letters
from stardelta.ladder.unparse import unparse

Power = tuple[m.Wire, ...]

_RAIL = m.Wire("")
_FROM_RAIL: Power = (_RAIL,)
_NARROWEST = 60


@dataclass(slots=True)
class _Figure:
    """Part of a line, which runs along its row 0 and leaves at ``width`` with ``power``.

    ``tails`` are coils that move right as far as the rail: (x, y, the power that reaches them, figure).
    """

    power: Power
    width: int = 0
    above: int = 0
    below: int = 0
    shapes: list[Shape] = field(default_factory=list)
    parts: list[tuple[int, int, _Figure]] = field(default_factory=list)
    tails: list[tuple[int, int, Power, _Figure]] = field(default_factory=list)

    def put(self, x: int, y: int, part: _Figure) -> None:
        self.parts.append((x, y, part))
        self.cover(y - part.above, y + part.below)

    def cover(self, top: int, bottom: int) -> None:
        self.above, self.below = max(self.above, -top), max(self.below, bottom)

    def wire(self, x: int, y: int, dx: int, dy: int, power: Power) -> None:
        if power and (dx or dy):
            self.shapes.append(_wire(x, y, dx, dy, power))

    def extend(self, columns: int) -> None:
        self.wire(self.width, 0, columns, 0, self.power)
        self.width += columns


def _wire(x: int, y: int, dx: int, dy: int, power: Power) -> Wire:
    return Wire(x, y, dx, dy, carries=tuple(each for each in power if each != _RAIL), on_rail=_RAIL in power)


class RungLayout:
    """``addresses`` are shown under located variables. Lines wider than ``columns`` go on below."""

    def __init__(self, is_ladder: bool, pinouts: Pinouts, addresses: Mapping[str, str], columns: int) -> None:
        self._is_ladder, self._pinouts, self._addresses, self._columns = (
            is_ladder,
            pinouts,
            addresses,
            columns,
        )
        self._rails: set[str] = set()
        self._breaks = 0

    def bands(self, networks: list[tuple[m.Network, list[Line]]]) -> tuple[int, list[Band]]:
        """The width of all the networks, and a band for each."""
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
            bands.append(self._band(number, network, rows, bands[-1].bottom if bands else 0, right))
        return max([usual, *widths]) + 1, bands

    def _band(self, number: int, network: m.Network, rows: list[_Figure], top: int, right: int) -> Band:
        name = f"{'Rung' if self._is_ladder else 'Network'} {number}"
        heading = "  ".join(filter(None, [name, network.label and f"{network.label}:", network.title]))
        titles = wrap(printable(heading), right)
        comments = [part for line in network.comment.splitlines() for part in wrap(printable(line), right)]
        shapes: list[Shape] = [Label(0, top + n, text, "title") for n, text in enumerate(titles)]
        shapes += [Label(0, top + n, text, "comment") for n, text in enumerate(comments, len(titles))]
        y = start = top + len(shapes)
        for row in rows:
            shapes += _flattened(row, y + row.above, right)
            y += row.above + row.below + 1
        if self._is_ladder and rows:
            height = y - start - 1
            shapes += [
                Wire(0, start, 0, height, "rail", on_rail=True),
                Wire(right, start, 0, height, "right rail"),
            ]
        return Band(number, top, y + 1, tuple(shapes))

    # Lines

    def _wrapped(self, line: Line) -> Iterator[_Figure]:
        figure, count = self._start(at_rail=True), 0
        for index, item in enumerate(line):
            if count and figure.power and self._overflows(figure, item):
                self._breaks += 1
                name, power = str(self._breaks), figure.power
                yield self._add(figure, Naming(frozenset(), name), True, False)
                figure, count = (
                    self._add(self._start(True), Tap(Naming(frozenset(power), name)), True, True),
                    0,
                )
            figure = self._place(figure, line, index, at_rail=True, is_last=True)
            count += not isinstance(item, Tap)
        yield figure

    def _overflows(self, figure: _Figure, item: Item) -> bool:
        if isinstance(item, Naming | m.OutVariable) or figure.tails:
            return False
        return figure.width + self._add(_Figure(figure.power), item, False, True).width + 7 > self._columns

    def _start(self, at_rail: bool) -> _Figure:
        figure = _Figure(_FROM_RAIL if self._is_ladder else (), below=1)
        if self._is_ladder and not at_rail:
            figure.width = 2
            figure.shapes.append(Wire(2, -1, 0, 2, "rail", on_rail=True))
        return figure

    def _line(self, line: Line, figure: _Figure, at_rail: bool, is_last: bool) -> _Figure:
        for index in range(len(line)):
            figure = self._place(figure, line, index, at_rail, is_last)
        return figure

    def _place(self, figure: _Figure, line: Line, index: int, at_rail: bool, is_last: bool) -> _Figure:
        """With ``is_last`` nothing follows the line, so its last coil belongs at the right rail."""
        item, is_end = line[index], is_last and index == len(line) - 1
        if is_end and self._is_ladder and isinstance(item, m.Coil | m.Jump | m.Return):
            tail = self._add(_Figure(figure.power), item, False, True)
            figure.tails.append((figure.width, 0, figure.power, tail))
            figure.cover(-tail.above, tail.below)
            figure.width += tail.width
            return figure
        return self._add(figure, item, at_rail, is_end)

    def _add(self, figure: _Figure, item: Item, at_rail: bool, is_end: bool) -> _Figure:
        match item:
            case Box():
                return self._box(figure, item, at_rail)
            case Branches():
                self._branches(figure, item, at_rail and not figure.width, is_end)
            case Tap():
                power = tuple(
                    _RAIL if w.source in self._rails else w for w in sorted(item.naming.signal, key=repr)
                )
                self._source(figure, Label(0, 0, f">{item.naming.name}>", "net"), power)
            case m.InVariable():
                text = f"{letters(item)}{unparse(item.operand)}"
                label = Label(0, 0, text, "value", "right", element=item.id, tag=_tag(item.operand))
                self._source(figure, label, (m.Wire(item.id),))
            case Naming():
                self._sink(figure, Label(0, 0, f">{item.name}>", "net"))
            case m.OutVariable():
                text = f"{letters(item)}{unparse(item.operand)}"
                self._sink(figure, Label(0, 0, text, "value", element=item.id, tag=_tag(item.operand)))
            case m.Execute():
                self._execute(figure, item)
            case _:
                self._symbol(figure, item)
        return figure

    def _source(self, figure: _Figure, label: Label, power: Power) -> None:
        figure.shapes = [replace(label, x=figure.width + 2)]
        figure.width += len(label.text) + 3
        figure.power = power

    def _sink(self, figure: _Figure, label: Label) -> None:
        figure.extend(2)
        figure.shapes.append(replace(label, x=figure.width + 2))
        figure.width += len(label.text) + 3

    def _symbol(self, figure: _Figure, item: m.Contact | m.Coil | m.Jump | m.Return) -> None:
        if isinstance(item, m.Jump | m.Return):
            text, tag, letter = f"JUMP {item.label}" if isinstance(item, m.Jump) else "RETURN", "", ">"
        else:
            *more, letter = letters(item).split() or [""]
            text, tag = " ".join([*more, unparse(item.operand)]), _tag(item.operand)
        address = self._addresses.get(text.upper(), "")
        half = max(len(text), len(address), 5) // 2 + 2
        x = figure.width + half
        figure.power = figure.power or _FROM_RAIL
        figure.extend(half - 1)
        kind = "contact" if isinstance(item, m.Contact) else "coil"
        figure.shapes.append(Symbol(x, 0, kind, letter, element=item.id, tag=tag))  # type: ignore[arg-type]
        figure.shapes.append(Label(x - len(text) // 2, -1, text, "name", "centre", element=item.id, tag=tag))
        if address:
            figure.shapes.append(
                Label(x - len(address) // 2, 1, address, "address", "centre", element=item.id)
            )
        figure.cover(-1, 1)
        figure.width, figure.power = x + 1, (m.Wire(item.id),)
        figure.extend(half - 1)

    def _branches(self, figure: _Figure, item: Branches, at_rail: bool, is_end: bool) -> None:
        is_last, y = is_end and not item.rejoin, 0
        if not at_rail:
            figure.extend(1)
        x = figure.width
        rows: list[tuple[int, _Figure]] = []
        for line in item.lines:
            row = self._line(line, _Figure(figure.power, below=1), at_rail, is_last)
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

    # Boxes

    def _execute(self, figure: _Figure, item: m.Execute) -> None:
        code = [printable(line) for line in dedent(item.body.source).strip().splitlines()]
        figure.extend(2)
        x, width = figure.width, max([11, *map(len, code)]) + 3
        figure.shapes += [
            Frame(x, -2, width, len(code) + 3, "block", "EXECUTE", element=item.id),
            Label(x + (width - 6) // 2, -1, "EXECUTE", "type", "centre", element=item.id),
            Label(x + 1, 0, "EN", "input", pin="EN", element=item.id),
            Label(x + width - 3, 0, "ENO", "output", "right", pin="ENO", element=item.id),
            *(Label(x + 2, row, line, "code", element=item.id) for row, line in enumerate(code, 1)),
        ]
        figure.cover(-2, len(code) + 1)
        figure.width, figure.power = x + width, (m.Wire(item.id),)
        figure.extend(1)

    def _box(self, before: _Figure, box: Box, at_rail: bool) -> _Figure:
        """A new figure, with what came before the box as the first of the things that feed it."""
        block, figure = box.block, _Figure(())
        inputs = self._inputs(before, box, at_rail)
        if box.entry is None:  # the rail does not reach this box
            figure.width = 1
        x = max([0, *(feed.width for _, _, _, feed in inputs)]) + 3
        outputs = self._outputs(box)
        names = max([0, *(len(name) for _, name, _, _ in inputs)]) + max([0, *map(len, outputs)])
        instance = unparse(block.instance) if block.instance else ""
        width = max(len(block.type_name) + 3, names + 4, len(instance) - 1, 8)
        for y, name, pin, feed in inputs:
            is_value = not feed.power and not feed.parts
            left = x - 3 - feed.width if is_value else 0
            figure.put(left, y, feed)
            figure.wire(
                left + feed.width, y, x - left - feed.width, 0, feed.power or (m.Wire(block.id, name),)
            )
            tag = f"{instance}.{name}" if instance and name != "EN" else ""
            figure.shapes.append(Label(x + 1, y, name, "input", pin=name, element=block.id, tag=tag))
            figure.shapes += _pin_marks(x - 1, y, pin, block.id)
        bottom = max([0, *(y for y, _, _, _ in inputs), 2 * len(outputs) - 2]) + 1
        figure.shapes += [
            Frame(x, -2, width, bottom + 2, "block", block.type_name, element=block.id, tag=instance),
            Label(
                x + (width + 1 - len(block.type_name)) // 2,
                -1,
                block.type_name,
                "type",
                "centre",
                element=block.id,
            ),
        ]
        if instance:
            left = x + (width + 1 - len(instance)) // 2
            figure.shapes.append(Label(left, -3, instance, "name", "centre", element=block.id))
        figure.cover(-3 if instance else -2, bottom)
        figure.width = x + width
        self._put_outputs(figure, box, outputs, instance)
        return figure

    def _inputs(self, before: _Figure, box: Box, at_rail: bool) -> list[tuple[int, str, m.Pin, _Figure]]:
        """Each input's row and name, and what feeds it."""
        block = box.block
        names = self._pinouts.input_names(block)
        rows: list[tuple[int, str, m.Pin, _Figure]] = []
        for index in sorted(range(len(block.inputs)), key=lambda index: index != box.entry):
            pin = block.inputs[index]
            if index == box.entry:
                feed = before
                feed.power = feed.power or _FROM_RAIL
            elif index in box.feeds:
                feed = self._line(box.feeds[index], self._start(at_rail), at_rail, False)
            else:
                text = unparse(pin.operand) if pin.operand else ""
                tag = _tag(pin.operand) if pin.operand else ""
                label = Label(2, 0, text, "value", "right", names[index], element=block.id, tag=tag)
                feed = _Figure((), len(text) + 3, shapes=[label])
            y = rows[-1][0] + max(rows[-1][3].below + 1 + feed.above, 2) if rows else 0
            rows.append((y, names[index], pin, feed))
        return rows

    def _outputs(self, box: Box) -> list[str]:
        listed = (pin.name.upper() for pin in box.block.outputs)
        shown = self._pinouts[box.block.type_name].outputs if box.block.instance else ()
        return list(dict.fromkeys([*filter(None, [box.exit]), *shown, *box.stores, *box.names, *listed]))

    def _put_outputs(self, figure: _Figure, box: Box, outputs: list[str], instance: str) -> None:
        block, x, widest = box.block, figure.width, 1
        listed = {pin.name.upper(): pin for pin in block.outputs}
        for row, name in enumerate(outputs):
            y, pin, power = 2 * row, listed.get(name, m.Pin(name)), (m.Wire(block.id, name),)
            tag = f"{instance}.{name}" if instance and name != "ENO" else ""
            figure.shapes.append(
                Label(x - len(name), y, name, "output", "right", name, element=block.id, tag=tag)
            )
            figure.shapes += _pin_marks(x + 1, y, pin, block.id)
            end = _Figure(power, 1)
            store = box.stores.get(name)
            if target := pin.operand or (store and store.operand):
                owner = store.id if store else block.id
                self._sink(
                    end, Label(0, 0, unparse(target), "value", pin=name, element=owner, tag=_tag(target))
                )
            if name in box.names:
                self._sink(end, Label(0, 0, f">{box.names[name].name}>", "net"))
            if end.shapes and name == box.exit:  # the line goes on, so its variable stands above it
                end.shapes = [replace(each, y=-1) for each in end.shapes if isinstance(each, Label)]
            if end.shapes:
                figure.wire(x, y, 1, 0, power)
                figure.put(x, y, end)
                widest = max(widest, end.width)
        figure.power = (m.Wire(block.id, box.exit),) if box.exit else ()
        figure.extend(widest)


def _flattened(figure: _Figure, y: int, right: int) -> Iterator[Shape]:
    waiting = [(0, y, figure)]
    while waiting:
        x, y, figure = waiting.pop()
        yield from (replace(shape, x=shape.x + x, y=shape.y + y) for shape in figure.shapes)
        waiting += [(x + dx, y + dy, part) for dx, dy, part in reversed(figure.parts)]
        for dx, dy, power, tail in figure.tails:
            yield _wire(x + dx, y + dy, right - tail.width - x - dx, 0, power)
            waiting.append((right - tail.width, y + dy, tail))


def _pin_marks(x: int, y: int, pin: m.Pin, element: str) -> list[Shape]:
    letter = "/" if pin.negated else {m.Edge.RISING: "P", m.Edge.FALLING: "N"}.get(pin.edge)
    return [Symbol(x, y, "pin", letter, element=element)] if letter else []


def _begins_itself(item: Item) -> bool:
    return isinstance(item, Tap | m.InVariable) or (isinstance(item, Box) and item.entry is None)


def _tag(operand: m.Expression) -> str:
    return "" if isinstance(operand, m.Literal) else unparse(operand)
