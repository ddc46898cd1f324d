"""What is to be proved: a condition, a program, and what its surroundings may do."""

from dataclasses import dataclass, field
from typing import NamedTuple

from stardelta.core.diagnostics import Diagnostic, Place
from stardelta.core.durations import format_time
from stardelta.ladder.proof.premises import Premise
from stardelta.ladder.runtime import values, variables
from stardelta.ladder.runtime.program import Program
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import Scalar, Value


class InputPin(NamedTuple):
    """A variable that an input drives."""

    name: str
    cell: int
    inverted: bool = False


@dataclass(frozen=True)
class FreeInput:
    """Something that may take any value before each scan, within its ``bounds`` or among its ``choices``.

    One that is ``occasional`` may also keep the value that the program left in it.
    """

    name: str
    type: Scalar
    pins: tuple[InputPin, ...]
    rest: Value
    bounds: tuple[float, float] | None = None
    choices: tuple[int, ...] = ()
    occasional: bool = field(default=False, compare=False)

    @staticmethod
    def as_read(number: int, type: Scalar) -> ir.Temp:
        """An input's value at the start of the scan. Its number is negative, unlike the program's own."""
        return ir.Temp(-1 - number, type)

    def admits(self, value: Value) -> bool:
        if self.choices:
            return value in self.choices
        return isinstance(value, str) or not self.bounds or self.bounds[0] <= value <= self.bounds[1]


class Held(NamedTuple):
    """A setting, which is given this value before each scan."""

    name: str
    cell: int
    type: Scalar
    value: Value

    def __str__(self) -> str:
        return f"{self.name} = {values.show(self.value, self.type)}"


@dataclass(frozen=True)
class Check:
    """A condition on the end of a scan. ``names`` are the program's variables in it.

    If it is ``a AND b``, these are its ``parts``. ``premises`` say how its words were understood.
    """

    text: str
    expression: ir.Expr
    names: tuple[str, ...]
    parts: tuple["Check", ...] = ()
    premises: tuple[Premise, ...] = ()


@dataclass(frozen=True)
class Claim:
    """From a cold start, ``never`` is false at the end of every scan, as long as the ``assumptions`` hold.

    No task is faster than ``period_us``, so every run of every task is followed by the end of a scan.
    With ``stray_writes``, each stand-in may also write every variable whose address the program takes.
    """

    program: Program
    period_us: int
    inputs: tuple[FreeInput, ...]
    held: tuple[Held, ...]
    never: Check
    assumptions: tuple[Check, ...] = ()
    premises: tuple[Premise, ...] = ()
    stray_writes: bool = False

    @property
    def driven_cells(self) -> set[int]:
        return {pin.cell for each in self.inputs for pin in each.pins} | {each.cell for each in self.held}

    def moment(self, scan: int) -> str:
        return f"scan {scan} ({format_time(scan * self.period_us)})"

    def warnings(self) -> list[Diagnostic]:
        """The program's own, and one for each variable in the condition that can never change."""
        program, driven = self.program, self.driven_cells
        found = program.warnings_if_driven(driven)
        for name in self.never.names:
            cell = program.variable(name)[0]
            writers = (driven, program.unit.written, program.unit.written_by_stand_ins)
            if not any(cell in each for each in writers):
                cause = f"nothing writes {name}, so it never changes"
                remedy = f"if it is an input, add --free {name}"
                constant = variables.find(program.unit, name).constant
                found += [] if constant else [Diagnostic(Place("--never"), cause, remedy, "warning")]
        return found
