"""One scan, run on terms in place of values. Both sides of each branch are run, and then merged."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import cast

from stardelta.core.durations import US_PER_S
from stardelta.ladder.lowering.charts import sum_as_openplc
from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.operations import Expressions, sort_of
from stardelta.ladder.proof.state import Layout
from stardelta.ladder.proof.terms import Term
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import Scalar

MOST_UNCERTAIN_PASSES = 130
MOST_PASSES = 20_000

_Key = int | tuple[int]
"""A cell's index, or in a tuple a temporary's number."""
_Outcome = tuple[Term, dict[_Key, Term]]


@dataclass
class _Frame:
    """A branch or block that is being run. It is ``live`` where it was entered and has not been left."""

    outer: _Frame | None
    live: Term
    label: int | None = None
    written: dict[_Key, Term] = field(default_factory=dict)
    exits: list[_Outcome] = field(default_factory=list)
    escaped: bool = False

    def outwards(self) -> Iterator[_Frame]:
        frame: _Frame | None = self
        while frame:
            yield frame
            frame = frame.outer


class Execution:
    """``check_time`` is called now and then, and may raise."""

    def __init__(
        self, unit: ir.Unit, period_us: int, stray_writes: bool, check_time: Callable[[], None]
    ) -> None:
        self._unit, self._check_time = unit, check_time
        self.layout = Layout(unit, period_us)
        addressed = unit.addressed if stray_writes else ()
        self._addressed = list({repr(each): each for each in addressed}.values())
        self.layout.written.update(*(each.extent for _, each in addressed if isinstance(each, ir.Cell)))
        self.expressions = Expressions(self._read, unit.dialect)
        # OpenPLC's step times can be kept exact only if no sum of periods looks like a shortened one.
        self._lagging = self.layout.step_times if unit.dialect.step_time_lags and period_us % 2 == 0 else ()
        self._frame = _Frame(None, t.TRUE)
        self._in_standard_block = False
        self._exposed_timers: set[int] = set()

    def scan(self) -> None:
        for task in self._unit.tasks:
            self._run([*task.prelude, ir.If([(task.due, task.body)])])
        for union in self.layout.unions:
            self._forget(union, f"a member of the union {union.type.name}")

    def final(self, node: ir.Expr) -> Term:
        """The value at the end of the scan. A division or subscript in ``node`` does not count as a stop."""
        return self.expressions.value(node, t.FALSE)

    def next_value(self, cell: int) -> Term:
        """The next value of the cell's variable. Ask last: reading a timer's start changes the answer."""
        value = self.layout.after(cell, self._get(cell))
        if cell not in self.layout.timers or cell in self._exposed_timers:
            return value
        # Forgetting a start that will never be read again makes all idle timers alike.
        flags = self.layout.timers[cell].items()
        return t.choice(
            t.all_of(*(t.equal(self._get(flag), t.truth(on)) for flag, on in flags)), value, t.ZERO
        )

    # Reading and writing

    def _reached(self) -> Term:
        return t.all_of(*(frame.live for frame in self._frame.outwards()))

    def _value(self, node: ir.Expr) -> Term:
        return self.expressions.value(node, self._reached())

    def _held(self, key: _Key) -> Term | None:
        for frame in self._frame.outwards():
            if key in frame.written:
                return frame.written[key]
        return self.layout.before(key) if isinstance(key, int) else None

    def _get(self, cell: int) -> Term:
        return cast(Term, self._held(cell))

    def _read_cell(self, cell: int) -> Term:
        if cell in self.layout.timers and not self._in_standard_block:
            self._exposed_timers.add(cell)
        if cell in self._lagging:
            time = self._get(cell)
            return t.choice(self._get(self.layout.lag_flag(cell)), t.short(time, US_PER_S), time)
        return self._get(cell)

    def _write_cell(self, cell: int, test: Term, value: Term) -> None:
        if cell in self.layout.timer_of and not self._in_standard_block:
            self._exposed_timers.add(self.layout.timer_of[cell])
        self._set(cell, test, value)
        if cell in self._lagging and value is not t.ZERO:
            self._set(self.layout.lag_flag(cell), test, t.FALSE)

    def _set(self, cell: int, test: Term, value: Term) -> None:
        self._frame.written[cell] = value if test is t.TRUE else t.choice(test, value, self._get(cell))

    def _candidates(self, node: ir.Cell, reached: Term) -> list[tuple[Term, int]]:
        """Each cell that this may be, with the condition that it is."""
        if node.offset is None:
            return [(t.TRUE, node.index)]
        self._check_time()
        offset, span = self.expressions.value(node.offset, reached), node.extent
        last = min(span.stop - node.index - 1, offset.bounds[1])
        tests = (
            (t.equal(offset, t.number(n)), node.index + n) for n in range(max(offset.bounds[0], 0), last + 1)
        )
        sort, types = sort_of(cast(Scalar, node.type)), self.layout.types
        return [(test, cell) for test, cell in tests if test is not t.FALSE and sort_of(types[cell]) is sort]

    def _read(self, node: ir.Cell | ir.Temp, reached: Term) -> Term:
        if isinstance(node, ir.Temp):
            return self._held((node.number,)) or self.expressions.guess(
                node.type, "a value that is never set"
            )
        # With a subscript out of range the program stops, so any element will do.
        (_, first), *others = self._candidates(node, reached) or [(t.TRUE, node.index)]
        value = self._read_cell(first)
        for test, cell in others:
            value = t.choice(test, self._read_cell(cell), value)
        return value

    def write(self, target: ir.Cell | ir.Temp, value: Term) -> None:
        if isinstance(target, ir.Temp):
            self._frame.written[(target.number,)] = value
            for name, variable in self._addressed if target.number in self._unit.stand_in_marks else ():
                self._forget(variable, f"a write through the address of {name}")
            return
        for test, cell in self._candidates(target, self._reached()):
            self._write_cell(cell, test, value)

    def _forget(self, target: ir.Cell | ir.Temp, construct: str) -> None:
        """From here on it may have any value."""
        self._check_time()
        if isinstance(target, ir.Temp):
            self.write(target, self.expressions.guess(target.type, construct))
        for cell in target.extent if isinstance(target, ir.Cell) else ():
            self._write_cell(cell, t.TRUE, self.expressions.guess(self.layout.types[cell], construct))

    # Statements

    def _run(self, statements: Sequence[ir.Stmt]) -> None:
        for statement in statements:
            if self._frame.live is t.FALSE:
                return
            self._check_time()
            match statement:
                case ir.Assign(target, value):
                    if not self._advance_step_time(target, value):
                        self.write(target, self._value(value))
                case ir.Copy(target, source):
                    types = self.layout.types[source.index : source.index + source.type.size]
                    values = [self._value(source.at(n, type)) for n, type in enumerate(types)]
                    for n, type in enumerate(types):
                        self.write(target.at(n, type), values[n])
                case ir.If():
                    self._if(statement)
                case ir.Block():
                    self._block(statement)
                case ir.Leave(label):
                    self._leave(label)
                case ir.StandardCall(_, body):
                    outer, self._in_standard_block = self._in_standard_block, True
                    self._run(body)
                    self._in_standard_block = outer

    def _advance_step_time(self, target: ir.Cell | ir.Temp, value: ir.Expr) -> bool:
        """Recognise a chart's own addition to a step's time, which is never more than the clock."""
        if not isinstance(target, ir.Cell) or target.offset or target.index not in self.layout.step_times:
            return False
        temp = next((each for each in ir.walk(value) if isinstance(each, ir.Temp)), None)
        if temp is None:
            return False
        cell, elapsed = target.index, self._value(temp)
        if cell in self._lagging and value == sum_as_openplc(target, temp):
            self._set(self.layout.lag_flag(cell), t.TRUE, t.less(t.ZERO, t.modulo(elapsed, US_PER_S)))
        elif cell in self._lagging or value != ir.Op("ADD", (target, temp), temp.type):
            return False
        self._set(cell, t.TRUE, t.plus(self._get(cell), elapsed))
        return True

    def _if(self, statement: ir.If) -> None:
        frame, untaken = self._frame, t.TRUE
        taken: list[tuple[Term, _Frame]] = []
        for condition, body in [*statement.branches, (ir.TRUE, statement.otherwise)]:
            test = self.expressions.value(condition, t.all_of(self._reached(), untaken))
            self._frame = branch = _Frame(frame, t.all_of(untaken, test))
            if branch.live is not t.FALSE:
                taken.append((test, branch))
                self._run(body)
            self._frame, untaken = frame, t.all_of(untaken, t.negation(test))
            if untaken is t.FALSE:
                break
        self._merge([(test, branch.written) for test, branch in taken if branch.live is not t.FALSE])
        if any(branch.escaped for _, branch in taken):
            frame.live = t.all_of(frame.live, t.any_of(*(branch.live for _, branch in taken)))

    def _merge(self, outcomes: list[_Outcome]) -> None:
        """Keep the writes of the first outcome whose condition is true, or else those of the last."""
        for key in {key: None for _, written in outcomes for key in written}:
            older, value = self._held(key), None
            for test, written in reversed(outcomes):
                if own := written.get(key, older):
                    value = t.choice(test, own, value or own)
            self._frame.written[key] = cast(Term, value)

    def _leave(self, label: int) -> None:
        crossed = []
        for frame in self._frame.outwards():
            crossed.append(frame)
            if frame.label == label:
                break
            frame.escaped = True
        written = {key: value for frame in reversed(crossed) for key, value in frame.written.items()}
        if (test := t.all_of(*(frame.live for frame in crossed))) is not t.FALSE:
            crossed[-1].exits.append((test, written))
        self._frame.live = t.FALSE

    def _block(self, block: ir.Block) -> None:
        outer = self._frame
        self._frame = frame = _Frame(outer, t.TRUE, block.label)
        if block.repeats:
            self._loop(block, frame)
        else:
            self._run(block.body)
        self._frame = outer
        outcomes = frame.exits + ([] if frame.live is t.FALSE else [(frame.live, frame.written)])
        self._merge(outcomes)
        if frame.escaped:
            outer.live = t.all_of(outer.live, t.any_of(*(test for test, _ in outcomes)))

    def _loop(self, block: ir.Block, frame: _Frame) -> None:
        uncertain = 0
        for _ in range(MOST_PASSES):
            live = frame.live
            self._run(block.body)
            uncertain += frame.live is not live
            if frame.live is t.FALSE:
                return
            if uncertain > MOST_UNCERTAIN_PASSES:
                break
        # Skip to the last pass, which may begin with any value in whatever the loop writes.
        construct = f"the loop at {block.place}, which may make many passes"
        self.expressions.stop(
            t.all_of(self._reached(), self.expressions.guess(ir.TRUE.type, construct)), block.place
        )
        for target in ir.written_cells(block.body):
            self._forget(target, construct)
        self._run(block.body)
