"""A network as lines of things in series and in parallel: the shape that is written as text, and drawn.

Taken from left to right and from top to bottom, the lines act as the network does. Wiring that is not
series and parallel is cut, and the cut ends are given a name.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from stardelta.ladder import model as m
from stardelta.ladder.graph.effects import Effects
from stardelta.ladder.graph.pinouts import Pinouts
from stardelta.ladder.graph.queries import sources_of, wires_into

DEEPEST_BRANCHING = 20

Signal = frozenset[m.Wire]
"""Wires joined by OR."""


@dataclass(slots=True)
class Branches:
    """Lines in parallel. Each carries on to what follows, if ``rejoin`` is set."""

    lines: list[Line]
    rejoin: bool


@dataclass(slots=True)
class Box:
    """A block, which its line enters and leaves by the pins named; ``entry`` indexes its inputs.

    Other inputs have a line of their own in ``feeds``, and other outputs a variable or a wire's name.
    """

    block: m.Block
    entry: int | None
    exit: str | None = None
    feeds: dict[int, Line] = field(default_factory=dict)
    stores: dict[str, m.OutVariable] = field(default_factory=dict)
    names: dict[str, Naming] = field(default_factory=dict)


@dataclass(slots=True)
class Naming:
    """Gives a name to the wire at this point."""

    signal: Signal
    name: str = ""


@dataclass(slots=True)
class Tap:
    """Begins a line at a named wire instead of at the rail."""

    naming: Naming


Single = m.Contact | m.Coil | m.InVariable | m.OutVariable | m.Jump | m.Return | m.Execute
Item = Single | Branches | Box | Naming | Tap
Line = list[Item]

_RAIL: Signal = frozenset()
_END = "end"
_LETTERS = {m.Storage.SET: "S ", m.Storage.RESET: "R ", m.Edge.RISING: "P ", m.Edge.FALLING: "N "}


def lines_of(network: m.Network, pinouts: Pinouts, effects: Effects) -> list[Line]:
    lines = _Reducer(network, pinouts, merge=True).lines()
    if not _acts_alike(network, lines, effects):
        lines = _Reducer(network, pinouts, merge=False).lines()
    lines = _chained(lines)
    for number, naming in enumerate((item for item in _walk(lines) if isinstance(item, Naming)), 1):
        naming.name = f"w{number}"
    return lines


def _walk(lines: list[Line]) -> Iterator[Item]:
    """Every item, in the order in which it acts."""
    for line in lines:
        for item in line:
            if isinstance(item, Branches):
                yield from _walk(item.lines)
            elif isinstance(item, Box):
                yield from _walk([item.feeds[index] for index in sorted(item.feeds)])
                yield item
                yield from item.stores.values()
                yield from item.names.values()
            else:
                yield item


def _elements(lines: list[Line]) -> Iterator[m.Element]:
    for item in _walk(lines):
        if isinstance(item, Box):
            yield item.block
        elif isinstance(item, Single):
            yield item


def _acts_alike(network: m.Network, lines: list[Line], effects: Effects) -> bool:
    elements: list[m.Element] = [each for each in network.elements if not isinstance(each, m.Rail)]
    by_id = {each.id: each for each in network.elements}
    written = list(_elements(lines))
    if len(written) != len(elements):
        return False
    done = {each.id for each in network.elements if isinstance(each, m.Rail)}
    for element in written:
        if not done.issuperset(sources_of(element)):
            return False
        done.add(element.id)
    named = set()
    for item in _walk(lines):
        if isinstance(item, Naming):
            named.add(item.signal)
        elif isinstance(item, Tap) and item.naming.signal not in named:
            return False
    return elements == written or effects.first_difference(elements, written, by_id) is None


def _chained(lines: list[Line]) -> list[Line]:
    """Join a line to the one above where it begins with the wire that the other ends with."""
    uses = Counter(item.naming.signal for item in _walk(lines) if isinstance(item, Tap))
    joined: list[Line] = []
    for line in lines:
        first, last = line[0], joined[-1][-1] if joined else None
        if isinstance(first, Tap) and first.naming is last:
            joined[-1][-1:] = line[1:] if uses[first.naming.signal] == 1 else [first.naming, *line[1:]]
        else:
            joined.append(line)
    return joined


@dataclass(slots=True, eq=False)
class _Span:
    """Items in series between two points. ``turn`` is when its last element runs."""

    start: Signal
    end: Hashable  # a Signal, _END, or a box's input as (block id, index)
    items: Line
    turn: float
    depth: int = 0


class _Reducer:
    """Makes each element a span between two signals, and merges spans in series and in parallel."""

    def __init__(self, network: m.Network, pinouts: Pinouts, merge: bool) -> None:
        self._pinouts, self._merge = pinouts, merge
        self._rails = {each.id for each in network.elements if isinstance(each, m.Rail)}
        self._elements = [each for each in network.elements if not isinstance(each, m.Rail)]
        self._turn = {each.id: turn for turn, each in enumerate(self._elements)}
        self._leaving: dict[Signal, dict[_Span, None]] = defaultdict(dict)
        self._arriving: dict[Hashable, dict[_Span, None]] = defaultdict(dict)
        self._namings: dict[Signal, Naming] = {}
        self._boxes: dict[str, Box] = {}
        self._users: dict[m.Wire, list[m.Element]] = defaultdict(list)
        self._signals: dict[m.Wire, dict[Signal, None]] = defaultdict(dict)
        self._pins_used: dict[str, dict[str, None]] = defaultdict(dict)
        self._fixed: set[Signal] = {_RAIL}

    def lines(self) -> list[Line]:
        self._survey()
        stored = self._place_boxes()
        for element in self._elements:
            if isinstance(element, m.Block):
                self._add_box(self._boxes[element.id])
            elif isinstance(element, Single) and element.id not in stored:
                start = self._signal(wires_into(element))
                self._add(start, self._end_of(m.Wire(element.id)), [element], self._turn[element.id])
        self._add_joins()
        if self._merge:
            self._reduce()
        return self._collect()

    def _signal(self, wires: tuple[m.Wire, ...]) -> Signal:
        return _RAIL if all(wire.source in self._rails for wire in wires) else frozenset(wires)

    def _survey(self) -> None:
        for element in self._elements:
            inputs = (
                [p.wires for p in element.inputs] if isinstance(element, m.Block) else [wires_into(element)]
            )
            for wires in inputs:
                for wire in wires:
                    self._users[wire].append(element)
                    self._signals[wire][self._signal(wires)] = None
                    self._pins_used[wire.source][wire.pin] = None

    def _end_of(self, wire: m.Wire) -> Hashable:
        """An output that feeds only one join ends right at it."""
        own, signals = frozenset([wire]), self._signals.get(wire)
        if not signals:
            return _END
        return next(iter(signals)) if len(signals) == 1 and self._merge and own not in self._fixed else own

    def _place_boxes(self) -> set[str]:
        """Choose the pins by which each block's line runs. Returns the writes that a box shows itself."""
        stored = set()
        for block in (each for each in self._elements if isinstance(each, m.Block)):
            pinout = self._pinouts[block.type_name]
            wired = [index for index, pin in enumerate(block.inputs) if pin.wires]
            wired.sort(key=lambda index: self._signal(block.inputs[index].wires) == _RAIL)
            box = self._boxes[block.id] = Box(block, wired[0] if wired else None)
            taken = {pin.name.upper() for pin in block.outputs if pin.operand}
            ranks = {
                pin: (self._is_aside(m.Wire(block.id, pin)), pin != pinout.exit)
                for pin in self._pins_used[block.id]
            }
            for pin in sorted(ranks, key=ranks.__getitem__):
                wire = m.Wire(block.id, pin)
                user, *others = self._users[wire]
                may_store = self._merge and not others and pin not in taken
                if may_store and isinstance(user, m.OutVariable) and _is_plain_copy(user, wire):
                    box.stores[pin] = user
                    stored.add(user.id)
                elif box.exit is None:
                    box.exit = pin
                else:
                    box.names[pin] = self._naming(frozenset([wire]))
                    self._fixed.add(frozenset([wire]))
        return stored

    def _is_aside(self, wire: m.Wire) -> bool:
        """Whether a wire only goes to boxes that are entered by another pin."""
        users = self._users[wire]
        return all(isinstance(each, m.Block) and wires_into(each)[0] != wire for each in users)

    def _add_box(self, box: Box) -> None:
        block, turn = box.block, self._turn[box.block.id]
        for index, pin in enumerate(block.inputs):
            if pin.wires and index != box.entry:
                self._add(self._signal(pin.wires), (block.id, index), [], -1)
        start = _RAIL if box.entry is None else self._signal(block.inputs[box.entry].wires)
        self._add(start, _END if box.exit is None else self._end_of(m.Wire(block.id, box.exit)), [box], turn)

    def _add_joins(self) -> None:
        for wire, signals in self._signals.items():
            own = _RAIL if wire.source in self._rails else frozenset([wire])
            if own == _RAIL or self._end_of(wire) == own:
                for signal in signals:
                    if signal != own:
                        self._add(own, signal, [], self._turn.get(wire.source, -1) + 0.5)

    def _add(self, start: Signal, end: Hashable, items: Line, turn: float, depth: int = 0) -> None:
        span = _Span(start, end, items, turn, depth)
        self._leaving[start][span] = self._arriving[end][span] = None

    def _remove(self, span: _Span) -> None:
        del self._leaving[span.start][span], self._arriving[span.end][span]

    def _reduce(self) -> None:
        queue = deque(self._leaving)
        waiting = set(queue)
        while queue:
            point = queue.popleft()
            waiting.remove(point)
            for changed in self._merge_parallel(point) + self._merge_series(point):
                if changed not in waiting:
                    waiting.add(changed)
                    queue.append(changed)

    def _merge_series(self, point: Signal) -> list[Signal]:
        if point in self._fixed or len(self._leaving[point]) != 1 or len(self._arriving[point]) != 1:
            return []
        (first,), (second,) = self._arriving[point], self._leaving[point]
        self._remove(first)
        self._remove(second)
        first.items += second.items
        turn, depth = max(first.turn, second.turn), max(first.depth, second.depth)
        self._add(first.start, second.end, first.items, turn, depth)
        return [first.start]

    def _merge_parallel(self, point: Signal) -> list[Signal]:
        by_end: dict[Hashable, list[_Span]] = defaultdict(list)
        for span in self._leaving[point]:
            if span.depth < DEEPEST_BRANCHING // 2 and (point != _RAIL or span.end != _END):
                by_end[span.end].append(span)
        changed = []
        for end, spans in by_end.items():
            if len(spans) > 1:
                for span in spans:
                    self._remove(span)
                spans.sort(key=lambda span: (not span.items, span.turn))
                lines = [line for span in spans for line in _unwrapped(span.items)]
                lines.sort(key=self._last_turn)  # a longer leg may belong between two that are already merged
                turn, depth = max(span.turn for span in spans), max(span.depth for span in spans)
                self._add(point, end, [Branches(lines, end != _END)], turn, depth + 1)
                changed += [end] if isinstance(end, frozenset) else []
        return changed

    def _last_turn(self, line: Line) -> int:
        """An empty leg comes last."""
        return max((self._turn[each.id] for each in _elements([line])), default=len(self._turn))

    def _naming(self, signal: Signal) -> Naming:
        return self._namings.setdefault(signal, Naming(signal))

    def _line(self, span: _Span) -> Line:
        return span.items if span.start == _RAIL else [Tap(self._naming(span.start)), *span.items]

    def _collect(self) -> list[Line]:
        lines: list[tuple[float, Line]] = []
        feeds = []
        for end, arriving in self._arriving.items():
            spans = sorted(arriving, key=lambda span: span.turn)
            if isinstance(end, tuple):
                feeds += [(end, span) for span in spans]
            elif not isinstance(end, frozenset):
                lines += [(span.turn, self._line(span)) for span in spans]
            elif len(spans) == 1:
                lines.append((spans[0].turn, [*self._line(spans[0]), self._naming(end)]))
            elif spans:
                lines.append(
                    (spans[-1].turn, [Branches(list(map(self._line, spans)), True), self._naming(end)])
                )
        self._attach(feeds, lines)
        return [line for _, line in sorted(lines, key=lambda each: each[0])]

    def _attach(self, feeds: list[tuple[tuple[str, int], _Span]], lines: list[tuple[float, Line]]) -> None:
        """Hang each feed on its box. One that would nest too deeply becomes a line of its own."""
        depth: dict[str, int] = {}
        for (block_id, index), span in sorted(feeds, key=lambda feed: -self._turn[feed[0][0]]):
            line, inner = self._line(span), depth.get(block_id, 0) + 1
            if inner > DEEPEST_BRANCHING // 4 and span.items:
                naming = Naming(frozenset(self._boxes[block_id].block.inputs[index].wires))
                lines.append((span.turn, [*line, naming]))
                self._boxes[block_id].feeds[index] = [Tap(naming)]
            else:
                depth |= {each.id: inner for each in _elements([line])}
                self._boxes[block_id].feeds[index] = line


def letters(marked: m.Contact | m.Coil | m.InVariable | m.OutVariable | m.Pin) -> str:
    """What stands before a name to say how it acts: ``S``, ``R``, ``P``, ``N`` or ``/``."""
    storage = marked.storage if isinstance(marked, m.Coil | m.OutVariable) else m.Storage.NONE
    return _LETTERS.get(storage, "") + _LETTERS.get(marked.edge, "") + ("/" if marked.negated else "")


def _is_plain_copy(write: m.OutVariable, wire: m.Wire) -> bool:
    return write == m.OutVariable(write.id, (wire,), write.operand)


def _unwrapped(items: Line) -> list[Line]:
    return items[0].lines if len(items) == 1 and isinstance(items[0], Branches) else [items]
