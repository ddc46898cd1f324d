"""What lowering keeps track of: the whole build, and the one call of a POU that is being inlined."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Diagnostic, InputError, Place, mistake, suggest
from stardelta.ladder import model as m
from stardelta.ladder.lowering.links import Links
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.cell_set import CellSet
from stardelta.ladder.typed.datatypes import BOOL, Scalar, Struct

if TYPE_CHECKING:
    from stardelta.ladder.lowering.declarations import Declarations
    from stardelta.ladder.lowering.jumps import Jumps

MOST_STATEMENTS = 1_000_000
_MOST_NAMES_COMPARED = 300_000

A = TypeVar("A")
B = TypeVar("B")


class TooLarge(Exception):
    """Ends the whole build, where an ``InputError`` only ends one statement."""


class Recursion(NamedTuple):
    """The two places where the languages contain themselves: a call runs a body, and an expression a call."""

    run_body: Callable[[Scope, m.Body], None]
    result_of_call: Callable[[Scope, m.Call], ir.Expr]


class Build:
    """``project.new_build`` makes one that is ready for use."""

    declarations: Declarations

    def __init__(self, project: m.Project, monitor: bool, recursion: Recursion) -> None:
        self.project = project
        self.monitor = monitor
        self.traced: Collection[int] = ()  # the ids of the statements whose coverage is measured
        self.run_body, self.result_of_call = recursion
        self.dialect = project.dialect
        self.unit = ir.Unit(project.dialect)
        self.diagnostics: dict[Diagnostic, None] = {}  # a block's body is lowered once for each call
        self.code: list[ir.Stmt] = []
        self.calling: list[m.Pou | m.Action] = []
        self.lowered: set[int] = set()
        self.branch: dict[int, int] = {}  # which way each enclosing IF or CASE went
        self.coils: dict[tuple[str, int, str], m.Coil] = {}  # by body, cell and bit
        self.in_outs: dict[tuple[int, str], ir.Cell | None] = {}  # what each was given, if always the same
        self.in_outs_read: dict[tuple[int, str], Diagnostic] = {}  # and the error if that turns out to vary
        self.will_run = False  # else it is only checked, or is lowered beside the program
        self.in_standard_block = False
        self.needs_constant = False  # what is being lowered must be known before the program runs
        self.addresses_kept: dict[int, dict[str, list[m.Call]]] = {}  # by the id of a POU
        self.objects_given: set[tuple[str, range | int]] = set()  # to stand-ins
        self.has_stand_ins = any(pou.stands_in for pou in project.pous)
        self.unions = {pou.name for pou in project.pous if pou.is_union}
        methods = (each for pou in project.pous for each in pou.methods)
        self.has_properties = any("." in each.name for each in methods) or any(
            isinstance(each.type, m.InterfaceType) for each in project.data_types
        )
        self.timer_calls: dict[int, tuple[Place, dict[int, int]]] = {}
        self.left: set[int] = set()
        self.links = Links()
        self.numbers = count(1)
        self.calls = self.open_loops = 0
        self._statements = self._names_compared = 0

    def __enter__(self) -> None:
        """``with build:`` notes a mistake and goes on, so that one run finds them all."""

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, InputError):
            self.diagnostics |= dict.fromkeys(error.diagnostics)
            # An error without diagnostics follows from one that is known. Code is never dropped in silence.
            assert any(each.severity == "error" for each in reversed(self.diagnostics))
        return isinstance(error, InputError)

    def each(self, function: Callable[[A], B], items: Iterable[A]) -> list[B]:
        """Map, noting every mistake before giving up."""
        results, tried = [], 0
        for item in items:
            tried += 1
            with self:
                results.append(function(item))
        if len(results) < tried:
            raise InputError
        return results

    def warn(self, code: Code, cause: str, remedy: str, place: Place) -> None:
        self.diagnostics[Diagnostic(place, cause, remedy, "warning", code)] = None

    def stand_in(self, what: str, place: Place) -> None:
        """For an instruction that cannot be run: an error, unless the user lets it do nothing."""
        if self.project.stand_ins:
            cause = f"{what} is a stand-in that does nothing, since it is not supported"
            self.warn(
                Code.STAND_IN,
                cause,
                "drive what it would write from a scan table or the binding table",
                place,
            )
        else:
            self.error(
                Code.UNSUPPORTED,
                f"{what} is not supported",
                "remove it, or let --stand-ins replace it",
                place,
            )

    def warn_of_runtimes(self, cause: str, remedy: str, place: Place) -> None:
        """``cause`` names both results."""
        if not self.in_standard_block:
            self.warn(Code.RUNTIMES_DIFFER, cause, remedy, place)

    def error(self, code: Code, cause: str, remedy: str, place: Place) -> None:
        """Note a mistake that does not stop what is being lowered."""
        self.diagnostics[Diagnostic(place, cause, remedy, code=code)] = None

    def unknown(
        self,
        cause: str,
        name: str,
        valid: Collection[str],
        place: Place,
        code: Code = Code.UNDECLARED,
        otherwise: str = "",
    ) -> InputError:
        """The remedy is the nearest valid name if one is near, and ``otherwise``."""
        self._names_compared += len(valid)
        remedy = suggest(name, valid) if valid and self._names_compared < _MOST_NAMES_COMPARED else ""
        if otherwise:
            remedy = f"{remedy} If not, {otherwise}" if remedy.endswith("?") else otherwise
        return mistake(cause, remedy or "check the spelling", place, code)

    def emit(self, statement: ir.Stmt) -> None:
        self._statements += 1
        if self._statements > MOST_STATEMENTS:
            raise TooLarge
        if self.links.exist:
            self.links.note(statement)
        self.code.append(statement)

    @contextmanager
    def apart(self) -> Iterator[list[ir.Stmt]]:
        """Collect what is emitted, for the caller to place."""
        outer, self.code = self.code, []
        try:
            yield self.code
        finally:
            self.code = outer

    @contextmanager
    def one_way(self, choice: int, way: int) -> Iterator[None]:
        """A timer that is called in two ways of one choice is not called twice."""
        self.branch[choice] = way
        try:
            yield
        finally:
            del self.branch[choice]

    @contextmanager
    def when(self, condition: ir.Expr) -> Iterator[None]:
        with self.apart() as body:
            yield
        self.choose([(condition, body)], [])

    def choose(self, branches: list[tuple[ir.Expr, list[ir.Stmt]]], otherwise: list[ir.Stmt]) -> None:
        kept: list[tuple[ir.Expr, list[ir.Stmt]]] = []
        for condition, body in branches:
            if not isinstance(condition, ir.Const):
                kept.append((condition, body))
            elif condition.value:
                otherwise = body
                break
        if kept:
            self.emit(ir.If(kept, otherwise))
        else:
            self.code += otherwise

    @contextmanager
    def block(self, loop_at: Place | None = None) -> Iterator[int]:
        """A block that can be left by its label, or with a place a loop."""
        label = next(self.numbers)
        outer = self.open_loops
        self.open_loops += loop_at is not None
        try:
            with self.apart() as body:
                yield label
        finally:
            self.open_loops = outer
        if loop_at is not None:
            self.emit(ir.Block(label, body, True, loop_at))
        elif label in self.left:
            self.emit(ir.Block(label, body))
        else:
            self.code += body

    def leave(self, label: int) -> None:
        self.left.add(label)
        self.emit(ir.Leave(label))

    def temp(self, type: Scalar, value: ir.Expr | None = None) -> ir.Temp:
        temp = ir.Temp(next(self.numbers), type)
        if value is not None:
            self.emit(ir.Assign(temp, value))
        return temp

    def hold(self, value: ir.Expr) -> ir.Expr:
        """The value as it is now, whatever is written later. An array or structure stays where it is."""
        if isinstance(value, ir.Const | ir.Now) or not isinstance(value.type, Scalar):
            return value
        return self.temp(value.type, value)

    def pin(self, cell: ir.Cell) -> ir.Cell:
        """The same variable, with its subscripts worked out once."""
        return ir.Cell(cell.index, cell.type, self.hold(cell.offset), cell.span) if cell.offset else cell

    def note(self, cells: CellSet, value: ir.Expr) -> None:
        if isinstance(value, ir.Cell):
            cells.include(value.extent)


@dataclass
class Scope:
    """``names`` come before the fields of ``instance``: a function's variables, and in-outs as passed.

    While declarations are resolved there is no instance, only what is ``declared`` beside them. A method's
    ``locals`` come before everything. An action or method that is called ``from_outside`` gets no in-outs.
    """

    build: Build
    layout: Struct | None = None
    instance: ir.Cell | None = None
    path: str = ""
    names: dict[str, ir.Expr] = field(default_factory=dict)
    declared: dict[str, m.Variable] = field(default_factory=dict)
    locals: dict[str, ir.Expr] = field(default_factory=dict)
    from_outside: bool = False
    initialising: m.Variable | None = None  # whose initial value may use those of the variables before it
    body_name: str = ""
    return_label: int = 0
    loops: list[tuple[int, int]] = field(default_factory=list)  # the labels for EXIT and CONTINUE
    labels: dict[str, Jumps] = field(default_factory=dict)  # that a GOTO can reach

    def constant(self, key: str) -> m.Variable | None:
        found = self.declared.get(key)
        return found if found and found.constant and found.section is m.Section.LOCAL else None

    def own(self, name: str) -> ir.Cell | ir.Temp:
        """One of the POU's variables that is known to exist."""
        found = self.names.get(name.upper())
        if isinstance(found, ir.Cell | ir.Temp):
            return found
        assert self.layout
        if not self.instance or name.upper() not in self.layout.fields:
            raise InputError  # its declaration has been reported
        return self.instance.member(self.layout.fields[name.upper()])

    def run_standard(self, body: m.Body, known_names: dict[str, ir.Expr]) -> None:
        """Inline the body, or an action, of this instance of a standard block."""
        build = self.build
        assert self.instance
        if build.in_standard_block and "NOW" in self.names:  # one of its actions calls another
            build.run_body(self, body)
            return
        outer, build.in_standard_block = build.in_standard_block, True
        with build.apart() as code:
            build.run_body(replace(self, names=self.names | known_names), body)
        build.in_standard_block = outer
        build.emit(ir.StandardCall(self.instance, code))

    def trace(self, node: m.Node, way: int = ir.RAN, taken: ir.Expr = ir.TRUE) -> None:
        """Leave a mark when this statement is reached, or goes this way. All instances share the mark."""
        build, unit = self.build, self.build.unit
        if id(node) in build.traced and build.monitor and self.layout:
            if (probe := unit.traces.setdefault((id(node), way), len(unit.probes))) == len(unit.probes):
                unit.probes.append(ir.Probe(self.path, self.layout.name, self.body_name, "", "ran", BOOL))
            build.emit(ir.Record(probe, taken))

    def record(self, element: str, item: str, value: ir.Expr) -> None:
        if self.build.monitor and self.layout and isinstance(value.type, Scalar):
            probes = self.build.unit.probes
            self.build.emit(ir.Record(len(probes), value))
            probes.append(ir.Probe(self.path, self.layout.name, self.body_name, element, item, value.type))
