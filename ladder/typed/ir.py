"""The typed form of a checked program, from which Python is generated and on which proofs can be made.

All five languages become the few statements below, over one flat memory of scalar cells. Every name is
resolved, every conversion is explicit, and every call of a function or block is inlined. Expressions have
no effects, except that INDEX, DIV and MOD can stop the program.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from stardelta.core.diagnostics import NOWHERE, Diagnostic, Place
from stardelta.ladder.dialects import Dialect
from stardelta.ladder.typed.cell_set import CellSet
from stardelta.ladder.typed.datatypes import BOOL, TIME, Field, Scalar, Struct, Type, Value

PRESCAN = "#prescan"
"""The name of the task that runs once after each start, before all others."""

LAST_RUN = "#last run"
"""The member in which a timer keeps when it last ran, if it adds up milliseconds in ACC until PRE."""

RAN = -1
"""The way of a traced statement that only says that it was reached. Its branches count from 0."""


@dataclass(slots=True)
class Const:
    value: Value
    type: Scalar


@dataclass(slots=True)
class Cell:
    """The variable at ``index`` or, for an array element chosen at run time, at ``index + offset``, which
    lies in ``span``. Only in :class:`Copy` and :class:`StandardCall` is it not a scalar.
    """

    index: int
    type: Type
    offset: Expr | None = None
    span: range | None = None

    @property
    def extent(self) -> range:
        """Every cell that it may cover."""
        return self.span or range(self.index, self.index + self.type.size)

    def at(self, offset: int, type: Type) -> Cell:
        return Cell(self.index + offset, type, self.offset, self.span)

    def member(self, member: Field) -> Cell:
        return Cell(member.offset, member.type) if member.shared else self.at(member.offset, member.type)


@dataclass(slots=True)
class Temp:
    """A value that is written before it is read, and does not outlive the scan."""

    number: int
    type: Scalar


@dataclass(slots=True)
class Now:
    """The clock, which stands still during a scan."""

    type: Scalar = TIME


@dataclass(slots=True)
class Op:
    """An operation, whose result is wrapped or rounded to ``type``. Unless noted, operands have that type.

    - AND, OR, XOR on two or more, and NOT: logical on BOOL, stopping at the first operand that decides;
      bit by bit on whole numbers.
    - ADD, SUB, MUL on two or more, from the left; NEG, ABS, MIN, MAX. Times and dates count as integers.
    - DIV towards zero, and MOD with the sign of the dividend. By zero they stop the program at
      ``place`` or give 0, as the dialect says. IEEE_DIV on reals gives infinity or not-a-number instead.
    - EQ, NE, LT, LE, GT, GE on two of one type. SEL(condition, if false, if true). MUX(k, ...) is 0 where
      k selects nothing.
    - CONVERT(x): whole numbers wrap, reals round half to even, anything but zero is TRUE, a string is cut
      to length. Times and dates count as microseconds. TRUNC(x) rounds towards zero.
    - INDEX(i, low, high) is i - low, and stops the program at ``place`` if i is out of range. With low above
      high it always does: that is the use of an interface or a reference that is not set.
    - BIT(x, n), SET_BIT(x, n, value), and SHL, SHR, ROL, ROR(x, n).
    - The rest are the functions of the same name in ``runtime.functions``.
    """

    name: str
    operands: tuple[Expr, ...]
    type: Scalar
    place: Place = NOWHERE


Expr = Const | Cell | Temp | Now | Op
TRUE, FALSE = Const(True, BOOL), Const(False, BOOL)


@dataclass(slots=True)
class Assign:
    target: Cell | Temp
    value: Expr


@dataclass(slots=True)
class Copy:
    """Copies a whole array or structure."""

    target: Cell
    source: Cell


@dataclass(slots=True)
class If:
    branches: list[tuple[Expr, list[Stmt]]]
    otherwise: list[Stmt] = field(default_factory=list)


@dataclass(slots=True)
class Block:
    """Runs ``body`` once, or if it ``repeats`` until it is left or the watchdog stops it at ``place``."""

    label: int
    body: list[Stmt]
    repeats: bool = False
    place: Place = NOWHERE


@dataclass(slots=True)
class Leave:
    """Goes on after the enclosing block that has this label."""

    label: int


@dataclass(slots=True)
class StandardCall:
    """A call of a standard block such as TON, whose inputs are already set. Its meaning is ``body``; the
    name and fields of ``instance.type`` let a prover treat it better than by that alone.
    """

    instance: Cell
    body: list[Stmt]


@dataclass(slots=True)
class Record:
    """Shows a value to the monitor. Only a program compiled for monitoring has these."""

    probe: int
    value: Expr


Stmt = Assign | Copy | If | Block | Leave | StandardCall | Record


@dataclass(slots=True)
class Task:
    """Each scan runs ``prelude``, then ``body`` if ``due`` is true. With an interval, it is due at the first
    scan at or after each multiple of it; the cell ``next_run`` holds that time.
    """

    name: str
    interval_us: int | None
    instances: tuple[str, ...]
    prelude: list[Stmt]
    due: Expr
    body: list[Stmt]
    next_run: Cell | None = None
    probes: range = range(0)


@dataclass(frozen=True, slots=True)
class Probe:
    """What a :class:`Record` shows. ``body`` is empty for the POU's own, or an action or transition."""

    instance: str
    pou: str
    body: str
    element: str
    item: str
    type: Scalar


@dataclass(frozen=True, slots=True)
class StandInWrite:
    """The stand-in ``writer`` may write the variable ``name``. The global ``inputs`` says when, and what."""

    writer: str
    name: str
    inputs: str
    place: Place


WireTypes = dict[tuple[str, str, str, str], str]
"""The type of each function's output in the diagrams, by POU, body, element id and pin."""


@dataclass(eq=False, repr=False)
class Unit:
    """A whole checked project. ``tasks`` are in the order in which they run.

    ``memory`` is the root of all variables: its fields are globals, program instances and addresses, and its
    ``initial`` the value of every cell at a cold start. ``programs`` name the instances, the main one first.
    ``unwritten`` holds the warning for each cell that is read but never written, which a driver may waive.
    ``addressed`` are the variables whose address the program takes, so that any stand-in may write them.
    """

    dialect: Dialect
    memory: Struct = field(default_factory=lambda: Struct(""))
    programs: list[str] = field(default_factory=list)
    retained: set[str] = field(default_factory=set)  # the programs whose instance is RETAIN
    tasks: list[Task] = field(default_factory=list)
    read: CellSet = field(default_factory=CellSet)
    written: CellSet = field(default_factory=CellSet)
    written_by_stand_ins: CellSet = field(default_factory=CellSet)
    stand_in_writes: list[StandInWrite] = field(default_factory=list)
    addressed: list[tuple[str, Cell | Temp]] = field(default_factory=list)
    stand_in_marks: set[int] = field(default_factory=set)  # a temporary is written where each would run
    indexed: set[range] = field(default_factory=set)
    probes: list[Probe] = field(default_factory=list)
    traces: dict[tuple[int, int], int] = field(default_factory=dict)  # the probe for a node's id and a way
    unwritten: dict[int, Diagnostic] = field(default_factory=dict)
    wire_types: WireTypes = field(default_factory=dict)


def walk(expression: Expr) -> Iterator[Expr]:
    """An expression and all its parts."""
    yield expression
    if isinstance(expression, Op):
        for operand in expression.operands:
            yield from walk(operand)
    elif isinstance(expression, Cell) and expression.offset:
        yield from walk(expression.offset)


def written_cells(statements: list[Stmt]) -> Iterator[Cell | Temp]:
    for statement in statements:
        match statement:
            case Assign(target) | Copy(target):
                yield target
            case If(branches, otherwise):
                for body in (*(body for _, body in branches), otherwise):
                    yield from written_cells(body)
            case Block(body=body) | StandardCall(body=body):
                yield from written_cells(body)


def can_fault(value: Expr) -> bool:
    return any(isinstance(part, Op) and part.name in ("INDEX", "DIV", "MOD") for part in walk(value))
