"""A claim as a transition system, cut down to the variables on which its condition depends."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import gcd

from stardelta.ladder.proof import operations, reals
from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.claim import Claim, FreeInput
from stardelta.ladder.proof.execution import Execution
from stardelta.ladder.proof.substitution import substituted
from stardelta.ladder.proof.terms import Sort, Term
from stardelta.ladder.typed import ir

_HARD = ("product", "quotient", "round", *reals.FUNCTIONS)


@dataclass(frozen=True)
class System:
    """One step takes each state variable to its ``next`` term. Every other variable is free in every step.

    Only steps that are ``allowed`` happen, and one that is ``bad`` ends with the condition true. ``inputs``
    are the values of the claim's inputs, for each scan that the step makes; ``repeats`` is how often it makes
    these scans.
    """

    initial: Mapping[Term, Term]
    next: Mapping[Term, Term]
    allowed: Term
    bad: Term
    inputs: tuple[tuple[Term, ...], ...]
    repeats: Term = t.ONE

    @property
    def roots(self) -> list[Term]:
        return [self.allowed, self.bad, *self.next.values()]

    @cached_property
    def parts(self) -> list[Term]:
        return list(t.parts([*self.roots, *self.next]))

    @cached_property
    def free(self) -> list[Term]:
        return [term for term in self.parts if term.op == "variable" and term not in self.next]

    @cached_property
    def hard_parts(self) -> list[Term]:
        """What is beyond linear arithmetic on whole numbers."""
        return [term for term in self.parts if term.op in _HARD]

    def replaced(self, replacements: Mapping[Term, Term]) -> System:
        new = substituted([*self.roots, *(each for scan in self.inputs for each in scan)], replacements)
        return replace(
            self,
            next={variable: new[term] for variable, term in self.next.items()},
            allowed=new[self.allowed],
            bad=new[self.bad],
            inputs=tuple(tuple(new[each] for each in scan) for scan in self.inputs),
        )

    def sliced(self) -> System:
        kept = _cone([self.allowed, self.bad], self.next.get)
        return replace(self, next=kept, initial={variable: self.initial[variable] for variable in kept})

    def given(self, fact: Term) -> System:
        return replace(self, allowed=t.all_of(self.allowed, fact))

    def linear(self) -> System:
        """With almost any value in place of each hard part. A proof of this is a proof of the whole."""
        stand_ins = {term: t.variable(term.sort, term.bounds) for term in self.hard_parts}
        facts = (fact for term, value in stand_ins.items() for fact in reals.facts_about(term, value))
        return self.given(t.all_of(*facts)).replaced(stand_ins).sliced()


@dataclass(frozen=True)
class ProofModel:
    """``unmodelled`` names what the system only guesses at."""

    system: System
    unmodelled: tuple[str, ...]
    cells: frozenset[int]
    """The cells that keep a value from scan to scan, and can affect the condition."""
    stuck: frozenset[int]
    """The cells that could affect it, but that the program only ever writes with their first value."""
    inputs: tuple[FreeInput, ...]
    """The inputs that can affect the condition."""
    reads_clock: bool
    """Whether the clock itself can affect it, and not only the time that a timer has run."""


class SymbolicScan:
    """One scan of a claim's program from any state, of which several questions can be asked.

    ``stops`` has the condition under which the program stops, for each place where it may.
    """

    def __init__(self, claim: Claim, check_time: Callable[[], None]) -> None:
        self.claim, self._check_time = claim, check_time
        self._run = run = Execution(claim.program.unit, claim.period_us, claim.stray_writes, check_time)
        self._inputs = tuple(map(_input, claim.inputs))
        for number, (free, value) in enumerate(zip(claim.inputs, self._inputs, strict=True)):
            run.write(FreeInput.as_read(number, free.type), value)
            for pin in free.pins:
                cell, given = ir.Cell(pin.cell, free.type), t.negation(value) if pin.inverted else value
                if free.occasional and pin.cell in run.layout.written:
                    given = t.choice(t.variable(Sort.BOOL), given, run.final(cell))
                run.write(cell, given)
        for held in claim.held:
            run.write(ir.Cell(held.cell, held.type), operations.constant(held.value, held.type))
        run.scan()
        self.layout = run.layout
        self.never = run.final(claim.never.expression)
        self.parts = {each.text: run.final(each.expression) for each in claim.never.parts}
        self._assumed = [run.final(each.expression) for each in claim.assumptions]
        self.stops = {place: t.any_of(*cases) for place, cases in run.expressions.stops.items()}

    def model(self, bad: Term, heed_stops: bool = False) -> ProofModel:
        """Unless it heeds stops, the system runs on where the program would stop, which only adds runs."""
        run, check_time = self._run, self._check_time
        allowed = [*self._assumed, *map(t.negation, self.stops.values() if heed_stops else ())]
        initial, steps = _clocks(run.expressions.phases, self.claim.period_us)
        cell_of: dict[Term, int] = {}

        def next_of(variable: Term) -> Term | None:
            check_time()
            if variable in run.layout.initial and variable not in cell_of:
                cell_of.update({each: cell for cell, each in run.layout.variables.items()})
            return run.next_value(cell_of[variable]) if variable in cell_of else steps.get(variable)

        cone = _cone([bad, *allowed], next_of)
        whole = System(initial | run.layout.initial, cone, t.all_of(*allowed), bad, (self._inputs,)).sliced()
        constants = _constants(whole, check_time)
        system = whole.replaced(constants).sliced()
        cells, stuck = (
            frozenset(cell_of[v] for v in each if v in cell_of) for each in (system.next, constants)
        )
        system = _within_domains(_in_strides(_in_bits(system, check_time)), self.claim.inputs, self._inputs)
        guesses, free = run.expressions.guesses, set(whole.free)
        unmodelled = dict.fromkeys(guesses[term] for term in whole.free if term in guesses)
        inputs = (each for each, value in zip(self.claim.inputs, self._inputs, strict=True) if value in free)
        return ProofModel(system, tuple(unmodelled), cells, stuck, tuple(inputs), t.CLOCK in whole.next)


def _input(free: FreeInput) -> Term:
    sort = operations.sort_of(free.type)
    if sort is Sort.INT and free.bounds:
        return t.variable(sort, (int(free.bounds[0]), int(free.bounds[1])))
    return operations.variable(free.type)


def _within_domains(system: System, inputs: Iterable[FreeInput], values: Iterable[Term]) -> System:
    """What the bounds of a variable cannot say: the range of a real number, and an enumeration's values."""
    limits, used = [], set(system.free)
    for free, value, now in zip(inputs, values, system.inputs[0], strict=True):
        if free.choices and used.intersection(t.parts([now])):
            limits.append(t.any_of(*(t.equal(now, t.number(each)) for each in free.choices)))
        elif value.sort in reals.SORTS and free.bounds and value in used:
            low, high = (reals.constant(each, value.sort) for each in free.bounds)
            limits += [reals.at_most(low, value), reals.at_most(value, high)]
    return system.given(t.all_of(*limits))


def _clocks(phases: Mapping[int, Term], period_us: int) -> tuple[dict[Term, Term], dict[Term, Term]]:
    steps = {t.CLOCK: t.plus(t.CLOCK, t.number(period_us))}
    for interval_us, phase in phases.items():
        steps[phase] = t.wrapped(t.plus(phase, t.number(period_us % interval_us)), 0, interval_us - 1)
    return dict.fromkeys(steps, t.ZERO), steps


def _cone(roots: list[Term], next_of: Callable[[Term], Term | None]) -> dict[Term, Term]:
    """The next value of each state variable that can ever affect the roots."""
    found: dict[Term, Term] = {}
    seen: set[Term] = set()
    while roots:
        variables = [term for term in t.parts(roots, seen) if term.op == "variable"]
        new = {variable: term for variable in variables if (term := next_of(variable))}
        found |= new
        roots = list(new.values())
    return found


def _constants(system: System, check_time: Callable[[], None]) -> dict[Term, Term]:
    """Suppose that nothing ever changes, and drop that for each variable that then does."""
    constants = dict(system.initial)
    while constants:
        check_time()
        new = substituted([system.next[variable] for variable in constants], constants)
        kept = {each: first for each, first in constants.items() if new[system.next[each]] is first}
        if len(kept) == len(constants):
            break
        constants = kept
    return constants


def _in_bits(system: System, check_time: Callable[[], None]) -> System:
    """Each variable whose bits are looked at becomes those bits."""
    while True:
        check_time()
        words: dict[Term, Term] = {}
        for whole in (term.args[0] for term in system.parts if term.op == "bit"):
            low, high = whole.bounds
            size = high - low + 1
            if (
                whole.op == "variable"
                and size.bit_count() == 1
                and low in (0, -size // 2)
                and whole not in words
            ):
                words[whole] = t.word([t.variable(Sort.BOOL) for _ in range(size.bit_length() - 1)], low < 0)
        if not words:
            return system
        system = system.replaced(words)
        initial, steps = dict(system.initial), dict(system.next)
        for whole in (whole for whole in words if whole in system.next):
            for position, bit in enumerate(words[whole].args):
                initial[bit], steps[bit] = t.bit(initial[whole], position), t.bit(steps[whole], position)
        system = replace(system, initial=initial, next=steps).sliced()


def _in_strides(system: System) -> System:
    """A variable that is always a multiple of something counts in that unit, so that times become scans."""
    strides = {each: abs(first.data) for each, first in system.initial.items() if each.sort is Sort.INT}
    while True:
        factors = _factors(system.parts, strides)
        smaller = {each: gcd(stride, factors[system.next[each]]) for each, stride in strides.items()}
        if smaller == strides:
            break
        strides = smaller
    counts = {
        each: t.variable(Sort.INT, (-(-each.bounds[0] // stride), each.bounds[1] // stride))
        for each, stride in strides.items()
        if stride > 1
    }
    system = system.replaced({each: t.weighted([(strides[each], count)]) for each, count in counts.items()})

    def scaled(values: Mapping[Term, Term]) -> dict[Term, Term]:
        return {
            counts.get(each, each): t.floor_division(value, strides[each]) if each in counts else value
            for each, value in values.items()
        }

    return replace(system, initial=scaled(system.initial), next=scaled(system.next)).sliced()


def _factors(parts: list[Term], strides: Mapping[Term, int]) -> dict[Term, int]:
    factors: dict[Term, int] = {}
    for term in (term for term in parts if term.sort is Sort.INT):
        if term.op in ("sum", "constant"):
            weights, offset = t.linear(term)
            factors[term] = gcd(offset, *(weight * factors[part] for part, weight in weights.items()))
        elif term.op == "choice":
            factors[term] = gcd(factors[term.args[1]], factors[term.args[2]])
        elif term.op in ("modulo", "wrap"):
            factors[term] = gcd(term.bounds[1] - term.bounds[0] + 1, factors[term.args[0]])
        else:
            factors[term] = strides.get(term, 1)
    return factors
