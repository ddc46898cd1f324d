"""Which parts of a controller a run has exercised: statements, branches, contacts, coils and transitions.

Every part is listed from the controller's source, and only what left a mark in a scan counts as exercised.
A block's instances share its code, so any one of them exercises it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple, Protocol, get_args, runtime_checkable

from stardelta.ladder import model as m
from stardelta.ladder.debugging.code_points import code_points
from stardelta.ladder.debugging.monitor import Monitor
from stardelta.ladder.graph.queries import bodies_of
from stardelta.ladder.runtime.program import Program
from stardelta.ladder.syntax.unparse import unparse
from stardelta.ladder.typed.datatypes import BOOL
from stardelta.rig.simulation import Simulation

PointKind = Literal["statement", "branch", "element", "transition"]
_EDGES = {m.Edge.RISING: "P ", m.Edge.FALLING: "N "}
_STORAGES = {m.Storage.SET: "S ", m.Storage.RESET: "R "}


@runtime_checkable
class CountsTransitions(Protocol):
    """A controller made of state machines that remember which transitions they have taken."""

    def transitions_taken(self) -> Iterable[tuple[str, str, bool]]:
        """Every transition: its state machine, its words, and whether it was ever taken."""


class Point(NamedTuple):
    """One thing to exercise, in a POU or state machine. ``twin`` tells apart those that read alike."""

    unit: str
    kind: PointKind
    where: str
    what: str
    code: str = ""
    twin: int = 0


class Gap(NamedTuple):
    """A place with something that was never exercised. ``code`` is its line, if it is one of text."""

    where: str
    code: str
    words: str


@dataclass(frozen=True)
class Coverage:
    exercised: dict[Point, bool] = field(default_factory=dict)

    @classmethod
    def merged(cls, runs: Iterable["Coverage"]) -> "Coverage":
        exercised: dict[Point, bool] = {}
        for point, happened in (item for run in runs for item in run.exercised.items()):
            exercised[point] = exercised.get(point, False) or happened
        return cls(exercised)

    def __bool__(self) -> bool:
        return bool(self.exercised)

    @property
    def units(self) -> list[str]:
        return list(self._by_unit)

    @cached_property
    def kinds(self) -> list[PointKind]:
        return [kind for kind in get_args(PointKind) if self.count(kind)[1]]

    def count(self, kind: PointKind, unit: str | None = None) -> tuple[int, int]:
        """How many were exercised, and how many there are."""
        points = self._by_unit[unit] if unit else self.exercised
        found = [self.exercised[point] for point in points if point.kind == kind]
        return sum(found), len(found)

    @cached_property
    def gaps(self) -> list[Gap]:
        return [gap for unit in self._by_unit for gap in self._gaps_in(unit)]

    @cached_property
    def _by_unit(self) -> dict[str, list[Point]]:
        units: dict[str, list[Point]] = {}
        for point in self.exercised:
            units.setdefault(point.unit, []).append(point)
        return units

    def _gaps_in(self, unit: str) -> Iterator[Gap]:
        missed = [point for point in self._by_unit[unit] if not self.exercised[point]]
        if missed == self._by_unit[unit] and all(point.kind in ("statement", "branch") for point in missed):
            yield Gap(unit, "", "None of its code ran.")
            return
        places: dict[str, list[Point]] = {}
        for point in missed:
            places.setdefault(point.where, []).append(point)
        statements = Counter(point.where for point in self._by_unit[unit] if point.kind == "statement")
        for where, points in places.items():
            words = [point.what for point in points if point.kind != "statement"]
            if not_run := len(points) - len(words):
                words = ["never ran"] if not_run == statements[where] else ["a part never ran", *words]
            yield Gap(where, points[0].code, "; ".join(word for word, _ in groupby(words)))


def watch_coverage(simulation: Simulation) -> None:
    """Call it before the run. Only from then on does the program spend any time on leaving marks."""
    if running := simulation.running_program:
        pous = running.program.project.pous
        running.set_monitor(True, traced={id(point.node) for pou in pous for point in code_points(pou)})


def read_coverage(simulation: Simulation) -> Coverage:
    found: Iterable[tuple[Point, bool]] = ()
    if isinstance(simulation.controller, CountsTransitions):
        transitions = simulation.controller.transitions_taken()
        found = ((Point(title, "transition", title, words), taken) for title, words, taken in transitions)
    elif (running := simulation.running_program) and (monitor := running.program.monitor):
        found = _of_program(running.program, monitor)
    twins: Counter[Point] = Counter()
    exercised = {}
    for point, happened in found:
        exercised[point._replace(twin=twins[point])] = happened
        twins[point] += 1
    return Coverage(exercised)


def _of_program(program: Program, monitor: Monitor) -> Iterator[tuple[Point, bool]]:
    project, seen = program.project, _ever_seen(program, monitor)
    passed = {key for key, probe in program.unit.traces.items() if monitor.was_ever_true(probe)}
    for pou in (pou for pou in project.pous if not pou.stands_in):
        for each in sorted(code_points(pou), key=lambda each: (each.body, each.line)):
            where = f"{pou.name}.{each.body}".rstrip(".") + (f", line {each.line}" if each.line else "")
            point = Point(pou.name, "branch" if each.missed else "statement", where, each.missed, each.code)
            yield point, (id(each.node), each.way) in passed
        for name, body in bodies_of(pou):
            elements = seen.get((pou.name.upper(), name.upper()), {})
            yield from _of_drawing(
                pou.name, f"{pou.name}.{name}".rstrip("."), body, elements, project.dialect.first_rung
            )


_Seen = dict[str, dict[str, bool]]
"""By an element's id and one of its BOOL items: whether that was ever true."""


def _ever_seen(program: Program, monitor: Monitor) -> dict[tuple[str, str], _Seen]:
    """By POU and body, over all instances."""
    seen: dict[tuple[str, str], _Seen] = {}
    for number, probe in enumerate(program.unit.probes):
        if probe.type is BOOL:
            ever = seen.setdefault((probe.pou.upper(), probe.body.upper()), {}).setdefault(probe.element, {})
            ever[probe.item] = ever.get(probe.item, False) or monitor.was_ever_true(number)
    return seen


def _of_drawing(
    unit: str, where: str, body: m.Body, seen: _Seen, first_rung: int
) -> Iterator[tuple[Point, bool]]:
    if isinstance(body, m.Chart):
        for transition in body.transitions:
            text = f"{', '.join(transition.sources)} → {', '.join(transition.targets)}"
            yield Point(unit, "transition", where, text), seen.get(transition.id, {}).get("fired", False)
    elif isinstance(body, m.Diagram):
        for number, network in enumerate(body.networks, start=first_rung):
            rung = f"{where}, {'rung' if body.language == 'LD' else 'network'} {number}"
            title = f"{rung}: {network.title}" if network.title else rung
            for text, happened in _of_network(network, seen):
                yield Point(unit, "element", title, text), happened


def _of_network(network: m.Network, seen: _Seen) -> Iterator[tuple[str, bool]]:
    for element in network.elements:
        items = seen.get(element.id, {})
        if isinstance(element, m.Contact):
            sign = "/" if element.negated else _EDGES.get(element.edge, "")
            yield f"[{sign}{unparse(element.operand)}]", items.get("out", False)
        elif isinstance(element, m.Coil):
            yield f"({_STORAGES.get(element.storage, '')}{unparse(element.operand)})", items.get("in", False)
        elif isinstance(element, m.OutVariable) and ("value" in items or not seen):
            yield unparse(element.operand), items.get("value", False)
        elif isinstance(element, m.Block) and element.instance and "out:Q" in items:
            yield f"{unparse(element.instance)}.Q", items["out:Q"]
        elif isinstance(element, m.Block) and ("in:EN" in items or not seen):
            yield element.type_name, items.get("in:EN", False)
