"""Types, variables, POUs and tasks, and the project that holds them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING

from stardelta.core.diagnostics import Diagnostic
from stardelta.ladder.dialects import IEC, Dialect
from stardelta.ladder.model.drawings import Body, Edge
from stardelta.ladder.model.expressions import Argument, Expression, Node
from stardelta.ladder.model.text import Range, Text, Unread

if TYPE_CHECKING:
    from stardelta.ladder.lowering.instruction_set import InstructionSet


SCANNED = "#scanned"
"""A BOOL that a reader adds to a program that asks for its first scan. It is on after that scan."""

Asides = tuple[str, ...]
"""Comments and pragmas on lines of their own. A pragma has its braces."""


@dataclass(frozen=True, slots=True)
class NamedType(Node):
    """An elementary type, a declared one or a function block. ``length`` is that of ``STRING[20]``."""

    name: str
    length: Expression | None = None


def type_name(spec: object) -> str:
    """Empty for anything but a type that is given by its name."""
    return spec.name if isinstance(spec, NamedType) else ""


@dataclass(frozen=True, slots=True)
class SubrangeType(Node):
    base: NamedType
    range: Range


@dataclass(frozen=True, slots=True)
class ArrayType(Node):
    dimensions: tuple[Range, ...]
    element: TypeSpec


@dataclass(frozen=True, slots=True)
class StructType(Node):
    """If it names a ``word`` type, its fields are that word's bits, and as a whole it is that number.

    One that is ``built_in`` is the memory of a maker's instruction, such as a timer.
    """

    fields: tuple[Variable, ...]
    word: str = ""
    built_in: bool = False


@dataclass(frozen=True, slots=True)
class EnumType(Node):
    """Names, each with its number if one was given. ``base`` is the type of the numbers, if one was."""

    values: tuple[tuple[str, Expression | None], ...]
    base: str = ""


@dataclass(frozen=True, slots=True)
class InterfaceType(Node):
    """A variable of this type stands for any instance that has these ``methods``, which have no bodies."""

    methods: tuple[Pou, ...]


@dataclass(frozen=True, slots=True)
class ReferenceType(Node):
    target: TypeSpec


TypeSpec = NamedType | SubrangeType | ArrayType | StructType | EnumType | InterfaceType | ReferenceType


@dataclass(frozen=True, slots=True)
class ArrayValue(Node):
    """``[1, 3(0)]`` as (repeats, value) pairs. No value means the element type's own."""

    items: tuple[tuple[int, Initial | None], ...]


@dataclass(frozen=True, slots=True)
class StructValue(Node):
    fields: tuple[tuple[str, Initial], ...]


Initial = Expression | ArrayValue | StructValue


class Section(StrEnum):
    LOCAL = "VAR"
    INPUT = "VAR_INPUT"
    OUTPUT = "VAR_OUTPUT"
    IN_OUT = "VAR_IN_OUT"
    TEMP = "VAR_TEMP"
    STATIC = "VAR_STAT"  # one for all instances and calls
    EXTERNAL = "VAR_EXTERNAL"
    GLOBAL = "VAR_GLOBAL"


@dataclass(frozen=True, slots=True)
class Variable(Node):
    """A declaration. ``group`` is the list that a global is in, so that ``GVL.name`` finds it.

    One that is ``persistent`` is also ``retain``. ``non_retain`` holds even in an instance that is retained.
    With an ``alias`` it is only another name for that variable, whose type it has. ``part_comments``
    describe members and bits, each under the rest of its path in capitals, such as ``.DATA.3``. One that
    ``is_module`` holds the points of an I/O module, of which only those that the program uses count.
    """

    name: str
    type: TypeSpec
    section: Section = Section.LOCAL
    initial: Initial | None = None
    address: str = ""
    constant: bool = False
    retain: bool = False
    edge: Edge = Edge.NONE
    comment: str = field(default="", compare=False)
    group: str = ""
    persistent: bool = False
    non_retain: bool = False
    alias: Expression | None = None
    above: Asides = field(default=(), compare=False)
    below: Asides = field(default=(), compare=False)
    is_module: bool = False
    part_comments: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    arguments: tuple[Argument, ...] = ()  # for the INITIALISER of its block


@dataclass(frozen=True, slots=True)
class DataType(Node):
    name: str
    type: TypeSpec
    initial: Initial | None = None


@dataclass(frozen=True, slots=True)
class Action(Node):
    name: str
    body: Body


class PouKind(StrEnum):
    PROGRAM = "PROGRAM"
    FUNCTION_BLOCK = "FUNCTION_BLOCK"
    FUNCTION = "FUNCTION"


@dataclass(frozen=True, slots=True)
class Pou(Node):
    """A program organisation unit. Its ``methods`` are functions that also see its variables.

    ``stands_in`` says why this is only a stand-in, whose ``variables`` are the outputs that others read.
    """

    name: str
    kind: PouKind
    variables: tuple[Variable, ...] = ()
    body: Body = field(default_factory=Text)
    return_type: TypeSpec | None = None
    actions: tuple[Action, ...] = ()
    comment: str = field(default="", compare=False)
    methods: tuple[Pou, ...] = ()
    stands_in: str = ""
    above: Asides = field(default=(), compare=False)
    has_heading: bool = field(default=True, compare=False)  # else it was pasted, and its name is ours
    result: str = ""  # the variable for its return value, if that has not its own name

    @property
    def result_name(self) -> str:
        return self.result or self.name

    @property
    def is_union(self) -> bool:
        """The stand-in for one, whose members do not overlap."""
        return self.stands_in.startswith("UNION ")


@dataclass(frozen=True, slots=True)
class Unsupported:
    """A block, function or type that a reader left out, with its ``variables`` as far as they were read.

    A program, method or action that ``is_declared`` is in the project, and only its code was left out.
    """

    name: str
    errors: tuple[Diagnostic, ...]
    variables: tuple[Variable, ...] = ()
    is_declared: bool = False
    code: Unread = field(default_factory=Unread)


@dataclass(frozen=True, slots=True)
class ProgramInstance(Node):
    """``arguments`` connect the program's inputs and outputs to globals or addresses."""

    name: str
    type_name: str
    arguments: tuple[Argument, ...] = ()
    retain: bool = False


@dataclass(frozen=True, slots=True)
class Task(Node):
    """Runs its programs every ``interval_us``, on each rising edge of ``single``, or else every scan.

    The lowest ``priority`` runs first. Programs that have no task are in one with an empty name.
    """

    name: str
    interval_us: int | None = None
    priority: int = 0
    programs: tuple[ProgramInstance, ...] = ()
    single: Expression | None = None


@dataclass(frozen=True, slots=True)
class Project(Node):
    """Without tasks, each program that no other calls runs every scan. ``warnings`` are the reader's."""

    name: str = ""
    dialect: Dialect = IEC
    data_types: tuple[DataType, ...] = ()
    pous: tuple[Pou, ...] = ()
    globals: tuple[Variable, ...] = ()
    tasks: tuple[Task, ...] = ()
    comment: str = field(default="", compare=False)
    warnings: tuple[Diagnostic, ...] = field(default=(), compare=False)
    unsupported: tuple[Unsupported, ...] = field(default=(), compare=False)
    stand_ins: bool = field(default=False, compare=False)  # whether the user allows them
    guessed: frozenset[str] = field(default=frozenset(), compare=False)  # made-up globals, in capitals
    configuration: str = field(default="", compare=False)
    resource: str = field(default="", compare=False)
    instruction_set: InstructionSet | None = field(default=None, compare=False)

    def parts(self) -> list[DataType | Pou | Variable]:
        """All that it declares by name."""
        return [*self.data_types, *self.pous, *self.globals]

    def adding(self, parts: Sequence[object], warnings: Iterable[Diagnostic] = ()) -> Project:
        """With the data types, POUs and global variables among ``parts``, after its own."""
        return replace(
            self,
            data_types=(*self.data_types, *(each for each in parts if isinstance(each, DataType))),
            pous=(*self.pous, *(each for each in parts if isinstance(each, Pou))),
            globals=(*self.globals, *(each for each in parts if isinstance(each, Variable))),
            warnings=(*self.warnings, *warnings),
        )
