"""Turning the loose elements of a drawing into networks that run in a definite order.

Only coils, blocks, written variables and jumps have a turn of their own. Each first pulls in whatever
feeds it and has not run yet.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cmp_to_key, partial
from itertools import accumulate
from typing import Literal

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.ladder import model as m
from stardelta.ladder.dialects import IEC, Dialect
from stardelta.ladder.formats.importing.feedback_loops import Feedback
from stardelta.ladder.formats.importing.fresh_readings import with_fresh_readings
from stardelta.ladder.formats.importing.normalise import tidied
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.sources import Order
from stardelta.ladder.graph.effects import Effects
from stardelta.ladder.graph.pinouts import Pinouts
from stardelta.ladder.graph.queries import Powered, reached, rewired, sources_of, wires_into, with_sources

SAME_ROW = 10
"""OpenPLC and Beremiz take two elements as side by side when their heights differ by less than this."""


@dataclass(frozen=True, slots=True)
class Note:
    """A comment, title or label, and the number of elements that come before it in the file."""

    kind: Literal["comment", "title", "label"]
    text: str
    position: tuple[float, float]
    index: int
    place: Place


@dataclass(slots=True)
class Sheet:
    """A drawing as a file has it. ``junctions`` are points that pass their wires on, by id.

    ``turns`` are execution numbers, which go before any position. With ``rail_per_rung``, all that hangs on
    one rail is one rung. With ``editors_differ``, versions of its editor write outputs at different moments.
    """

    elements: list[m.Element] = field(default_factory=list)
    junctions: dict[str, tuple[m.Wire, ...]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    turns: dict[str, int] = field(default_factory=dict)
    rail_per_rung: bool = False
    editors_differ: bool = False


class Context:
    """What is known of a project before its bodies are read. With no ``order``, positions count if any.

    ``editor`` says how the file's drawings become code. Our own files run just as they are drawn.
    """

    def __init__(
        self, project: m.Project, problems: Problems, order: Order | None, editor: Dialect = IEC
    ) -> None:
        self._project, self.problems, self.order, self.editor = project, problems, order, editor
        self.pinouts, self.effects = Pinouts(project), Effects(project)
        self.feedback = Feedback(m.Project(), m.Pou("", m.PouKind.PROGRAM), self.pinouts)

    def with_bodies(self, pou: m.Pou, read: Callable[[m.Pou], m.Pou]) -> m.Pou:
        """What ``read`` makes of a POU, with the variables that loops in its drawings need."""
        self.feedback = Feedback(self._project, pou, self.pinouts)
        pou = read(pou)
        return replace(pou, variables=(*pou.variables, *self.feedback.added))


def arrange(sheet: Sheet, context: Context) -> list[m.Network]:
    elements = _connected(sheet, context)
    has_positions = len({each.position for each in elements.values()}) > 1
    by_position = has_positions and context.order != "file"
    editor = context.editor

    as_generated = has_positions and editor.blocks_wait_in_file_order
    ranks = {
        True: _ranks(list(elements.values()), by_position=True),
        False: _ranks(list(elements.values()), by_position=False, blocks_last=as_generated),
    }

    def order(by_position: bool, at_once: bool = editor.outputs_written_at_once) -> list[m.Element]:
        rank = ranks[by_position]
        return _ordered(elements, rank, sheet.turns, context.effects, by_position or as_generated, at_once)

    ordered = order(by_position)
    if sheet.editors_differ:
        other = order(by_position, not editor.outputs_written_at_once)
        if element := Effects(m.Project()).first_difference(ordered, other, elements):
            _warn_of_output_timing(element, context)
    if has_positions and context.order is None and ranks[True] != ranks[False]:
        in_file = order(by_position=False)
        if element := context.effects.first_difference(ordered, in_file, elements):
            cause = "this can act differently when networks run in file order, as OpenPLC 3 runs them"
            remedy = (
                "they run from top to bottom here. To settle it, make a copy and use that: "
                f'stardelta convert "{element.place.file}" copy.lad --order file (or --order position)'
            )
            context.problems.warn(cause, remedy, element.place, Code.ORDER_MATTERS)
    ordered = context.feedback.unlooped(ordered, elements)
    if editor.contacts_read_for_each_coil:
        ordered = with_fresh_readings(ordered, elements, context.problems)
    groups = _grouped(ordered, elements, context.effects, sheet.rail_per_rung)
    index = {each.id: number for number, each in enumerate(sheet.elements)}
    ends = [max(_y(each) if by_position else index.get(each.id, 0) for each in group) for group in groups]
    networks = [m.Network(tidied(group, elements), place=group[0].place) for group in groups]
    return _annotated(networks, list(accumulate(ends, max)), sheet.notes, by_position)


def _warn_of_output_timing(element: m.Element, context: Context) -> None:
    new = "straight after the block, as editors after OpenPLC 4.1 do"
    old = "in its own turn, as editors up to 4.1 do"
    here, there = (new, old) if context.editor.outputs_written_at_once else (old, new)
    cause = f"this depends on when a block's output is written. Here that is {here}; it can also be {there}"
    remedy = "put the block that uses the value in a rung of its own"
    context.problems.warn(cause, remedy, element.place, Code.RUNTIMES_DIFFER)


def runs_in_order(elements: list[m.Element], effects: Effects) -> bool:
    """Whether going by the elements' positions would act as the order that they are in."""
    by_id = {each.id: each for each in elements}
    found = _ordered(by_id, _ranks(elements, True), {}, effects, True)
    return effects.first_difference(found, elements, by_id) is None


def _y(element: m.Element) -> float:
    return element.position[1] if element.position else 0


# Wires


def _connected(sheet: Sheet, context: Context) -> dict[str, m.Element]:
    """The elements by id, with wires that name their true source and pin."""
    elements: dict[str, m.Element] = {}
    for element in sheet.elements:
        if elements.setdefault(element.id, element) is not element:
            cause = f"two elements have the id {element.id}"
            raise mistake(cause, "export the project again", element.place, Code.BAD_WIRING)
    for element in sheet.elements:
        elements[element.id] = rewired(element, partial(_sources, element, sheet, elements, context.pinouts))
    connected = _without_loose_ends(elements, context.problems)
    if not connected and (acting := [each for each in sheet.elements if _has_turn(each)]):
        cause = "this drawing has no wires that join anything up, so it would do nothing"
        raise mistake(cause, "wire it up in the editor, or empty it", acting[0].place, Code.BAD_WIRING)
    return connected


def _sources(
    user: m.Element, sheet: Sheet, elements: dict[str, m.Element], pinouts: Pinouts, wire: m.Wire
) -> Iterator[m.Wire]:
    for end in reached([wire], lambda each: sheet.junctions.get(each.source, ())):
        if end.source in sheet.junctions:
            continue
        source = elements.get(end.source)
        if isinstance(source, m.Block):
            yield m.Wire(source.id, pinouts.output_name(source, end.pin))
        elif source is None or isinstance(source, m.Jump | m.Return):
            cause = f"a wire comes from element {end.source}, which does not exist or has no output"
            raise mistake(cause, "draw the wire again in the editor", user.place, Code.BAD_WIRING)
        else:
            yield m.Wire(source.id)


def _without_loose_ends(elements: dict[str, m.Element], problems: Problems) -> dict[str, m.Element]:
    """What has no wire into it never runs in the editors' own code, and neither does what it alone feeds."""
    users: dict[str, list[str]] = defaultdict(list)
    for element in elements.values():
        for source in sources_of(element):
            users[source].append(element.id)
    loose = [each.id for each in elements.values() if _needs_power(each)]
    while loose:
        if (key := loose.pop()) not in elements:
            continue
        element = elements.pop(key)
        cause = "nothing is wired to this, so it is left out"
        problems.warn(cause, "connect it or delete it", element.place, Code.LEFT_OUT)
        for user in (elements[each] for each in users[element.id] if each in elements):
            elements[user.id] = rewired(user, lambda wire: [wire] if wire.source in elements else [])
            loose += [user.id] if _needs_power(elements[user.id]) else []
    live = with_sources((each.id for each in elements.values() if _has_turn(each)), elements)
    for element in elements.values():
        if element.id not in live and isinstance(element, m.Contact):
            cause = "this contact leads nowhere, so it is left out"
            problems.warn(cause, "connect it or delete it", element.place, Code.LEFT_OUT)
    return {key: element for key, element in elements.items() if key in live}


def _needs_power(element: m.Element) -> bool:
    return isinstance(element, m.Contact | m.Coil | m.OutVariable) and not element.wires


def _has_turn(element: m.Element) -> bool:
    return isinstance(element, m.Block | Powered) and not isinstance(element, m.Contact)


# Order


def _ranks(elements: list[m.Element], by_position: bool, blocks_last: bool = False) -> dict[str, int]:
    """Each element's place in the queue, with those that have a turn first."""
    acting = [each for each in elements if _has_turn(each)]
    others = [each for each in elements if not _has_turn(each)]
    if blocks_last:  # so that each runs when the first coil or variable needs it
        acting.sort(key=lambda each: isinstance(each, m.Block))
    if by_position:
        # The comparison is not transitive, so it starts from an order that owes nothing to the file's.
        for group in (acting, others):
            group.sort(key=lambda each: ((each.position or (0, 0))[::-1], len(each.id), each.id))
        acting.sort(key=cmp_to_key(_compare_positions))
    return {each.id: rank for rank, each in enumerate(acting + others)}


def _compare_positions(first: m.Element, second: m.Element) -> int:
    (x1, y1), (x2, y2) = first.position or (0, 0), second.position or (0, 0)
    difference = x1 - x2 if abs(y1 - y2) < SAME_ROW else y1 - y2
    return (difference > 0) - (difference < 0)


def _ordered(
    elements: dict[str, m.Element],
    rank: dict[str, int],
    turns: dict[str, int],
    effects: Effects,
    as_generated: bool,
    at_once: bool = False,
) -> list[m.Element]:
    pull = partial(_Pull, elements, rank, turns, _outputs_by_block(elements, rank) if at_once else {})
    queue = sorted(turns.keys() & elements.keys(), key=lambda key: (turns[key], rank[key]))
    queue += [key for key in rank if _has_turn(elements[key]) and key not in turns]
    try:
        plain = pull(strict=False).run(queue)
    except InputError:  # a loop that was entered at a contact; the strict way enters it at its block
        return pull(strict=True).run(queue)
    if not as_generated:
        return plain
    strict = pull(strict=True).run(queue)
    is_same = [each.id for each in plain] == [each.id for each in strict]
    return plain if is_same or effects.first_difference(plain, strict, elements) is None else strict


def _outputs_by_block(elements: dict[str, m.Element], rank: dict[str, int]) -> dict[str, list[m.Element]]:
    """The coils and variables that one block alone feeds."""
    found: dict[str, list[m.Element]] = defaultdict(list)
    for each in (elements[key] for key in rank):
        if isinstance(each, m.Coil | m.OutVariable) and isinstance(elements[each.wires[0].source], m.Block):
            found[each.wires[0].source] += [each] if len(each.wires) == 1 else []
    return found


class _Pull:
    """Runs each element of a queue after its sources.

    ``strict`` follows OpenPLC's generator to the letter: all blocks that feed an element run before the
    contacts between them and it are read, and a coil waits for its turn even if its power is needed.
    ``followers`` run straight after their block.
    """

    def __init__(
        self,
        elements: dict[str, m.Element],
        rank: dict[str, int],
        turns: dict[str, int],
        followers: dict[str, list[m.Element]],
        strict: bool,
    ) -> None:
        self._followers = followers
        self._elements, self._rank, self._turns, self._strict = elements, rank, turns, strict
        self._begun: set[str] = set()
        self._done: dict[str, m.Element] = {}

    def run(self, queue: list[str]) -> list[m.Element]:
        for first in queue:
            stack = [] if first in self._begun else [self._begin(first)]
            while stack:
                sources = stack[-1][1]
                if (source := next((each for each in sources if each not in self._begun), None)) is not None:
                    stack.append(self._begin(source))
                else:
                    self._finish(stack.pop()[0])
        return list(self._done.values())

    def _begin(self, key: str) -> tuple[m.Element, Iterator[str]]:
        self._begun.add(key)
        element = self._elements[key]
        if self._strict:
            element = rewired(element, self._past_waiting_coils)
        inputs = (
            [pin.wires for pin in element.inputs] if isinstance(element, m.Block) else [wires_into(element)]
        )
        sources = [each for wires in inputs for each in sorted((w.source for w in wires), key=self._height)]
        if self._strict and _has_turn(element):
            sources = self._blocks_behind(sources) + sources
        if key in self._turns:  # a numbered block that comes later is feedback
            sources = [each for each in sources if each not in self._turns or not self._is_block(each)]
        return element, iter(each for each in sources if not self._is_variable(each))

    def _finish(self, element: m.Element) -> None:
        for source in sources_of(element):
            if source not in self._done and not self._is_block(source) and not self._is_variable(source):
                cause = f"the wire from element {source} closes a loop with no block in it"
                raise mistake(cause, "feed the value back through a variable", element.place, Code.BAD_WIRING)
        for each in (element, *self._followers.get(element.id, ())):
            self._begun.add(each.id)
            self._done[each.id] = each

    def _height(self, key: str) -> tuple[float, int]:
        return _y(self._elements[key]), self._rank[key]

    def _is_block(self, key: str) -> bool:
        return isinstance(self._elements[key], m.Block)

    def _is_variable(self, key: str) -> bool:
        """These are looked at when they are used, and have no place in the order."""
        return isinstance(self._elements[key], m.Rail | m.InVariable)

    def _past_waiting_coils(self, wire: m.Wire) -> Iterator[m.Wire]:
        def waits(each: m.Wire) -> bool:
            return isinstance(self._elements[each.source], m.Coil) and each.source not in self._begun

        found = reached([wire], lambda each: wires_into(self._elements[each.source]) if waits(each) else ())
        return (each for each in found if not waits(each))

    def _blocks_behind(self, sources: list[str]) -> list[str]:
        def behind(key: str) -> list[str]:
            is_end = key in self._begun or self._is_block(key)
            return [] if is_end else sorted(sources_of(self._elements[key]), key=self._height)

        return [key for key in reached(sources, behind) if self._is_block(key) and key not in self._begun]


# Networks


def _grouped(
    ordered: list[m.Element], elements: dict[str, m.Element], effects: Effects, by_rail: bool
) -> list[list[m.Element]]:
    """Elements that are wired together. Groups whose turns are mixed stay as one, if that matters."""
    leader = {key: key for key in (elements if by_rail else (each.id for each in ordered))}

    def find(key: str) -> str:
        while leader[key] != key:
            leader[key] = key = leader[leader[key]]
        return key

    for element in ordered:
        for source in sources_of(element):
            if source in leader:
                leader[find(element.id)] = find(source)
    last = {find(each.id): turn for turn, each in enumerate(ordered)}
    groups: list[list[m.Element]] = []
    start = end = 0
    for turn, element in enumerate(ordered):
        end = max(end, last[find(element.id)])
        if turn == end:
            mixed, apart = ordered[start : turn + 1], defaultdict(list)
            for each in mixed:
                apart[find(each.id)].append(each)
            in_turn = [each for group in apart.values() for each in group]
            has_exit = any(isinstance(each, m.Jump | m.Return) for each in mixed)
            matters = len(apart) > 1 and (has_exit or effects.first_difference(mixed, in_turn, elements))
            groups += [mixed] if matters else apart.values()
            start = turn + 1
    return groups


def _annotated(
    networks: list[m.Network], ends: list[float], notes: list[Note], by_position: bool
) -> list[m.Network]:
    """Give each note to the first network that ends below it."""
    found: dict[int, list[Note]] = defaultdict(list)
    for note in sorted(notes, key=lambda n: (n.position[::-1], n.text)) if by_position else notes:
        found[bisect_right(ends, note.position[1] - SAME_ROW if by_position else note.index - 1)].append(note)
    result = []
    for number, network in enumerate([*networks, *([m.Network()] if len(networks) in found else [])]):
        if mine := found.get(number):
            labels = [note for note in mine if note.kind == "label"]
            result += [m.Network(label=note.text, place=note.place) for note in labels[:-1]]
            title, comment = ([n.text for n in mine if n.kind == kind] for kind in ("title", "comment"))
            label = labels[-1].text if labels else ""
            place = network.place if network.elements else mine[0].place
            network = m.Network(network.elements, " ".join(title), "\n".join(comment), label, place=place)
        result.append(network)
    return result
