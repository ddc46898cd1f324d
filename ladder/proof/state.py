"""A program's memory between scans, as variables in which the time of day plays no part.

A cell that holds a moment, such as a timer's start, is replaced by its age. Scans then differ only by
what the program does, and the clock drops out unless the program itself looks at it.
"""

from stardelta.ladder.proof import operations
from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.terms import Sort, Term
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import Array, Scalar, Struct, Type

_LONGEST_US = 2**62
# The flags of each timer, and their values while its START may yet be read.
_TIMING = {"TON": {"RUNNING": True, "Q": False}, "TOF": {"RUNNING": True}, "TP": {"Q": True}}
_TIMING |= {"IEC_TIMER": {"RUNNING": True}, "S5_TIMER": {"RUNNING": True}}
_MOMENTS = {"CHART": "LAST_RUN", "ASSOCIATION": "START"}


class Layout:
    """``initial`` has the first value of each variable that has been asked for."""

    def __init__(self, unit: ir.Unit, period_us: int) -> None:
        self._unit, self._period_us = unit, period_us
        self.types: list[Scalar] = []
        self.standard_cells: set[int] = set()
        self.step_times: set[int] = set()
        self.unions: list[ir.Cell] = []
        self.timers: dict[int, dict[int, bool]] = {}
        """By the cell of its start, each timer's flags while it is timing."""
        self.timer_of: dict[int, int] = {}
        self.initial: dict[Term, Term] = {}
        self.variables: dict[int, Term] = {}
        self._first_ages = {task.next_run.index: 0 for task in unit.tasks if task.next_run}
        self._set_in_prescan = {
            each.target.index
            for task in unit.tasks
            for each in (task.body if task.name == ir.PRESCAN else ())
            if isinstance(each, ir.Assign) and isinstance(each.target, ir.Cell) and not each.target.offset
        }
        self._survey(unit.memory)
        spans = {
            cell.extent
            for task in unit.tasks
            for cell in ir.written_cells(task.prelude + task.body)
            if isinstance(cell, ir.Cell)
        }
        self.written = set[int]().union(*spans)

    def _survey(self, type: Type) -> None:
        if isinstance(type, Scalar):
            self.types.append(type)
        elif isinstance(type, Array):
            for _ in range(type.count):
                self._survey(type.element)
        else:
            if type.standard:
                self.standard_cells.update(range(len(self.types), len(self.types) + type.size))
                self._note_times(type, len(self.types))
            start = len(self.types)
            if type.pou and type.pou.is_union:
                self.unions.append(ir.Cell(start, type))
            if last_run := type.fields.get(ir.LAST_RUN.upper()):
                # What the prescan overwrites may start at any age. One period old, its age is a constant.
                cell = start + last_run.offset
                self._first_ages[cell] = self._period_us if cell in self._set_in_prescan else 0
            for member in sorted(type.fields.values(), key=lambda each: each.offset):
                if member.has_own_cells and start + member.offset == len(self.types):
                    self._survey(member.type)
            assert len(self.types) == start + type.size

    def _note_times(self, block: Struct, start: int) -> None:
        cells = {name: start + member.offset for name, member in block.fields.items()}
        if block.name in _TIMING:
            flags = {cells[name]: value for name, value in _TIMING[block.name].items()}
            self.timers[cells["START"]], self._first_ages[cells["START"]] = flags, 0
            self.timer_of |= dict.fromkeys([cells["START"], *flags], cells["START"])
        elif block.name in _MOMENTS:
            # A chart's last run means nothing before its first. One period old, its age is a constant.
            self._first_ages[cells[_MOMENTS[block.name]]] = self._period_us * (block.name == "CHART")
        elif block.name == "STEP":
            self.step_times.add(cells["T"])

    def lag_flag(self, step_time: int) -> int:
        """A cell beyond the memory: whether OpenPLC reads this time a microsecond short at whole seconds."""
        return len(self.types) + step_time

    def before(self, cell: int) -> Term:
        """The cell's value as the scan begins."""
        if cell >= len(self.types):
            return self._variable(cell, t.variable(Sort.BOOL), t.TRUE)
        type = self.types[cell]
        first = operations.constant(self._unit.memory.initial[cell], type)
        if cell not in self.written:
            return first
        if cell not in self._first_ages:
            return self._variable(cell, operations.variable(type), first)
        age = t.variable(Sort.INT, (-_LONGEST_US // 2, _LONGEST_US // 2))
        return t.minus(t.CLOCK, self._variable(cell, age, t.minus(t.number(self._first_ages[cell]), first)))

    def _variable(self, cell: int, new: Term, first: Term) -> Term:
        self.initial[self.variables.setdefault(cell, new)] = first
        return self.variables[cell]

    def after(self, cell: int, value: Term) -> Term:
        """The next value of the cell's variable, if the scan leaves this in the cell."""
        return t.weighted([(1, t.CLOCK), (-1, value)], self._period_us) if cell in self._first_ages else value
