"""Laying out a sequential function chart: each branch in a column, and jumps where a link would cross."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate
from textwrap import shorten

from stardelta.ladder import model as m
from stardelta.ladder.drawing.shapes import Band, Frame, Label, Shape, Symbol, Wire
from stardelta.ladder.syntax.unparse import printable, unparse

_LONGEST_TEXT = 60


@dataclass(eq=False, slots=True)
class Stop:
    """A step or a transition, with the cell in which its link arrives from above."""

    part: m.Step | m.Transition
    links: list["Link"] = field(default_factory=list)
    rank: int = 0
    column: int = -1
    x: int = 0
    y: int = 0


@dataclass(eq=False, slots=True)
class Link:
    """Runs down ``column``. A link to a step that is above it, or does not exist, is a jump."""

    source: Stop
    target: Stop | None
    name: str = ""
    column: int = 0
    is_jump: bool = False
    x: int = 0


class ChartLayout:
    def __init__(self, chart: m.Chart, actions: tuple[m.Action, ...]) -> None:
        self._bodies = {action.name.upper(): action.body for action in actions}
        steps = {step.name.upper(): Stop(step) for step in chart.steps}
        transitions = [(transition, Stop(transition)) for transition in chart.transitions]
        for transition, stop in transitions:
            stop.links = [Link(stop, steps.get(name.upper()), name) for name in transition.targets]
            for source in filter(None, (steps.get(name.upper()) for name in transition.sources)):
                source.links.append(Link(source, stop))
        first = sorted(
            steps.values(), key=lambda stop: not (isinstance(stop.part, m.Step) and stop.part.initial)
        )
        self.stops = [*first, *(stop for _, stop in transitions)]
        self.links = [link for stop in self.stops for link in stop.links]
        self._columns = 0
        self._rank(self._walk())
        self._avoid_crossings()
        self.width, self.height = self._measure()

    def _walk(self) -> list[Stop]:
        """Give out the columns, depth first. Returns the stops so that links lead only forwards."""
        finished: dict[Stop, None] = {}
        owners: dict[Stop | None, Link] = {}  # steps that begin together stay side by side
        for root in self.stops:
            if root.column >= 0:
                continue
            root.column = self._new_column()
            stack = [(root, iter(root.links))]
            while stack:
                stop, links = stack[-1]
                if (link := next(links, None)) is None:
                    finished[stack.pop()[0]] = None
                    continue
                link.column = stop.column if link is stop.links[0] else self._new_column()
                if link is stop.links[0] and isinstance(stop.part, m.Transition):
                    owners |= {each.target: each for each in stop.links if each.target not in owners}
                if link.target and link.target.column < 0 and owners.get(link.target, link) is link:
                    link.target.column = link.column
                    stack.append((link.target, iter(link.target.links)))
                elif link.target not in finished:
                    link.is_jump = True
        return list(reversed(finished))

    def _new_column(self) -> int:
        self._columns += 1
        return self._columns - 1

    def _rank(self, forwards: list[Stop]) -> None:
        for stop in forwards:
            stop.rank = max(stop.rank, isinstance(stop.part, m.Transition))
            for link in stop.links:
                if link.target and not link.is_jump:
                    link.target.rank = max(link.target.rank, stop.rank + 1)

    def _avoid_crossings(self) -> None:
        in_column = defaultdict(list)
        for link in self.links:
            in_column[link.column].append(link)
        for link in self.links:
            if (target := link.target) and isinstance(target.part, m.Step) and not link.is_jump:
                between = (each for n in range(target.column + 1, link.column) for each in in_column[n])
                link.is_jump = any(
                    each.target is not target and each.source.rank < target.rank <= _last_rank(each)
                    for each in between
                )

    # Cells

    def _measure(self) -> tuple[int, int]:
        self._halves = [2] * self._columns
        self._ends = heights = [0] * (max([0, *(stop.rank for stop in self.stops)]) + 2)
        for stop in self.stops:
            self._halves[stop.column] = max(self._halves[stop.column], _half(stop))
            heights[stop.rank] = max(heights[stop.rank], self._height(stop))
        xs, width = self._spines(len(heights))
        gaps = self._gaps(len(heights))
        ys = list(accumulate([0, *(height + gap for height, gap in zip(heights, gaps, strict=True))]))
        for stop in self.stops:
            stop.x, stop.y = xs[stop.column], ys[stop.rank]
        for link in self.links:
            link.x = xs[link.column]
        return width, ys[-1] + 1

    def _spines(self, ranks: int) -> tuple[list[int], int]:
        """The x of each column, as far left as what stands beside it allows, and the width of them all."""
        # For each column: ranks, and the room that they need on the right.
        needs: list[list[tuple[range, int]]] = [[] for _ in range(self._columns)]
        for stop in self.stops:
            half = self._halves[stop.column]
            indent = half + 7 if isinstance(stop.part, m.Step) else 4
            room = max([half + 1, *(indent + len(text) for text in self._texts(stop))])
            needs[stop.column].append((range(stop.rank, stop.rank + 1), room))
        for link in self.links:
            needs[link.column].append((range(link.source.rank + 1, _last_rank(link) + 1), 2))
            if link.is_jump:
                needs[link.column].append(
                    (range(link.source.rank, link.source.rank + 2), len(_name(link)) + 3)
                )
        xs, taken = [-4], [-2] * ranks
        for half, column in zip(self._halves, needs, strict=True):
            xs.append(max([xs[-1] + 4, *(taken[rank] + 2 + half for span, _ in column for rank in span)]))
            for span, room in column:
                for rank in span:
                    taken[rank] = max(taken[rank], xs[-1] + room)
        return xs[1:], max(taken)

    def _gaps(self, count: int) -> list[int]:
        """Under each rank: a row for the link, one where branches part, and one where they meet."""
        parting, meeting = [0] * count, [0] * count
        for link in self.links:
            parting[link.source.rank] |= link.column != link.source.column
            if link.target and not link.is_jump:
                meeting[link.target.rank - 1] |= link.column != link.target.column
        return [1 + 2 * parts + 2 * meets for parts, meets in zip(parting, meeting, strict=True)]

    def _height(self, stop: Stop) -> int:
        return max(len(stop.part.associations), 1) + 2 if isinstance(stop.part, m.Step) else 1

    def parting_row(self, stop: Stop) -> int:
        return stop.y + self._ends[stop.rank] + 1

    def _texts(self, stop: Stop) -> list[str]:
        if isinstance(stop.part, m.Transition):
            condition = stop.part.condition
            text = (
                unparse(condition) if isinstance(condition, m.Expression) else stop.part.name or stop.part.id
            )
            return [printable(text)]
        associations = stop.part.associations
        heads = [
            f"{each.qualifier} {unparse(each.duration) if each.duration else ''}" for each in associations
        ]
        width = max([0, *(len(head.strip()) for head in heads)])
        return [
            f"{head.strip():{width}}  {self._action(each)}"
            for head, each in zip(heads, associations, strict=True)
        ]

    def _action(self, association: m.Association) -> str:
        name = unparse(association.action)
        body = self._bodies.get(name.upper())
        if isinstance(body, m.Text) and "_INLINE" in name:
            name = shorten(
                printable(body.source), _LONGEST_TEXT, placeholder=f" ... ({name})"[:_LONGEST_TEXT]
            )
        return name

    # Shapes

    def band(self) -> Band:
        shapes = [shape for link in self.links for shape in self._link(link)]
        for stop in self.stops:
            shapes += self._step(stop, stop.part) if isinstance(stop.part, m.Step) else self._transition(stop)
        return Band(1, 0, self.height, tuple(shapes))

    def _step(self, stop: Stop, step: m.Step) -> list[Shape]:
        x, y, half, tag = stop.x, stop.y, _half(stop), f"{step.name}.X"
        shapes: list[Shape] = [
            Frame(
                x - half, y, 2 * half, 2, "initial step" if step.initial else "step", element=step.id, tag=tag
            ),
            Label(x - len(step.name) // 2, y + 1, step.name, "name", "centre", element=step.id, tag=tag),
        ]
        if texts := self._texts(stop):
            left = x + self._halves[stop.column] + 3
            shapes.append(Wire(x + half, y + 1, left - x - half, 0, "link"))
            shapes.append(
                Frame(left, y, max(map(len, texts)) + 3, len(texts) + 1, "actions", element=step.id)
            )
            shapes += [
                Label(left + 2, row, text, "value", element=step.id) for row, text in enumerate(texts, y + 1)
            ]
        return shapes

    def _transition(self, stop: Stop) -> list[Shape]:
        condition = stop.part.condition if isinstance(stop.part, m.Transition) else None
        tag = unparse(condition) if isinstance(condition, m.Expression) else ""
        return [
            Symbol(stop.x, stop.y, "transition", element=stop.part.id, tag=tag),
            Label(stop.x + 3, stop.y, self._texts(stop)[0], "value", element=stop.part.id, tag=tag),
        ]

    def _link(self, link: Link) -> list[Shape]:
        source, target, x = link.source, link.target, link.x
        is_from_step = isinstance(source.part, m.Step)
        y = source.y + 2 * is_from_step
        shapes: list[Shape] = []
        if len(source.links) > 1:
            row = self.parting_row(source)
            if x == source.x:
                shapes.append(Wire(x, y, 0, row - y, "link"))
                shapes.append(Wire(x, row, source.links[-1].x - x, 0, "link" if is_from_step else "double"))
            y = row
        if target is None or link.is_jump:
            label = Label(x + 2, y + 2, _name(link), "net")
            return [*shapes, Wire(x, y, 0, 2, "link"), Symbol(x, y + 2, "jump"), label]
        if x == target.x:
            return [*shapes, Wire(x, y, 0, target.y - y, "link")]
        row = target.y - 2
        return [
            *shapes,
            Wire(x, y, 0, row - y, "link"),
            Wire(target.x, row, x - target.x, 0, "double" if is_from_step else "link"),
        ]


def _half(stop: Stop) -> int:
    return len(stop.part.name) // 2 + 2 if isinstance(stop.part, m.Step) else 2


def _name(link: Link) -> str:
    return link.name or "to the transition above"


def _last_rank(link: Link) -> int:
    return link.target.rank if link.target and not link.is_jump else link.source.rank + 1
