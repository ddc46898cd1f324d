"""Claims about a program that is bound to a machine, with conditions on the machine's tags.

An input stands for its value as the program read it, whatever the program then writes to the variable.
"""

import math
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place, located_at, mistake
from stardelta.core.durations import format_duration, to_us
from stardelta.core.tags import INT_RANGE, Kind, Tag, Tags, TagType
from stardelta.ladder import model as m
from stardelta.ladder.proof import program_claim as c
from stardelta.ladder.proof.claim import Check, Claim, FreeInput, Held, InputPin
from stardelta.ladder.proof.premises import Premise, Topic
from stardelta.ladder.syntax.unparse import unparse
from stardelta.ladder.tags.conditions import join_units, parse_condition
from stardelta.ladder.tags.controller import ProgramController, into_program
from stardelta.ladder.tags.matching import READ_KINDS, TagLink
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import ANY_INT, BOOL, ELEMENTARY, LREAL, TIME, Scalar, Value

# Other functions differ: in a condition on tags no number wraps, while in a program it does.
_FUNCTIONS = ("ABS", "MIN", "MAX", "LIMIT", "SEL", "AND", "OR", "XOR", "BOOL_TO_INT")
_LARGEST_REAL = 3.4028234663852886e38


class BoundProgram:
    """``free`` names settings, or further variables of the program, that may take any value.

    ``chosen`` are the settings to which the user gave a value. ``doubts`` are about how the program is bound.
    """

    def __init__(
        self,
        controller: ProgramController,
        tags: Tags,
        period_us: int,
        free: Sequence[str],
        chosen: Sequence[str],
    ) -> None:
        self._program, self._tags = controller.program, tags
        c.refuse_empty(self._program)
        self._machine_period_us, self._warnings = period_us, controller.warnings
        # A proof sees every run of a fast task, although a simulation does not.
        caveats = controller.caveats([name.upper() for name in (*chosen, *free)])
        self.doubts = [each for each in caveats if each.warning and each.items and each.topic != "Sampled"]
        # A task with no period of its own, or with a trigger, may run in any of the machine's scans.
        tasks = [task for task in self._program.unit.tasks if task.name != ir.PRESCAN]
        self._period_us = math.gcd(
            *c.task_intervals_us(self._program),
            *(period_us for task in tasks if task.prelude or not task.interval_us),
        )
        self._links = {
            tag.name: [each for each in controller.links if each.tag.name == tag.name] for tag in tags
        }
        freed = {tags[name].name for name in free if name in tags and tags[name].kind in READ_KINDS}
        self._free_tags = {*tags.names(Kind.INPUT), *freed}
        reading = [link for link in controller.links if link.tag.kind in READ_KINDS]
        self._held = tuple(_held(link) for link in reading if link.tag.name not in self._free_tags)
        self._bound = [each for tag in tags if tag.name in self._free_tags for each in self._inputs_of(tag)]
        named = [
            each for name in free if name.upper() not in freed for each in c.named_inputs(self._program, name)
        ]
        self._own = list(c.own_inputs(self._program, named, {link.cell for link in reading}))

    def _inputs_of(self, tag: Tag) -> Iterator[FreeInput]:
        """One for all the variables that get the same value from the tag. A scaled one keeps its own name."""
        groups: dict[tuple[Scalar, float], list[TagLink]] = {}
        for link in self._links[tag.name]:
            groups.setdefault((link.type, link.scale), []).append(link)
        for first, *others in groups.values():
            pins = tuple(InputPin(each.variable, each.cell, each.invert) for each in (first, *others))
            name = tag.name if first.scale == 1 else f"{first.variable} ({tag.name} / {first.scale:g})"
            yield FreeInput(name, first.type, pins, _converted(first, tag.initial), _bounds(first))

    def claim(self, never: str, place: Place, assumptions: Sequence[str] = ()) -> Claim:
        """The conditions must already have passed ``compile_condition``. Refuses what cannot be modelled."""
        inputs = [*self._bound, *self._own]
        condition = self._check(never, place, inputs)
        assumed = tuple(self._check(each, Place("--assume"), inputs) for each in assumptions)
        timing = tuple(self._timing())
        return Claim(self._program, self._period_us, tuple(inputs), self._held, condition, assumed, timing)

    def _timing(self) -> Iterator[Premise]:
        ticks_us = self._program.ticks_us(self._machine_period_us)
        step_us = min(ticks_us.step, self._machine_period_us)
        if any(each % step_us for each in (self._machine_period_us, *c.task_intervals_us(self._program))):
            scan = format_duration(self._machine_period_us)
            text = f"not covered: the uneven times at which a machine with a scan of {scan} runs these tasks"
            yield Premise(Topic.LIMIT, text)

    def refuse_undriven(self, names: Sequence[str], place: Place) -> None:
        """Raise ``InputError`` if the program drives none of the outputs among these tags."""
        outputs = [name for name in names if self._tags[name].kind in (Kind.OUTPUT, Kind.STATUS)]
        if outputs and not any(self._links[name] for name in outputs):
            cause = f"the program does not drive {', '.join(outputs)}, so a proof would say nothing about it"
            raise mistake(cause, "bind a variable to each; see `check`", place)

    def _check(self, text: str, place: Place, inputs: list[FreeInput]) -> Check:
        values: dict[str, ir.Expr] = {}

        def visit(node: m.Expression) -> m.Expression | None:
            match node:
                case m.Name(name) if name.upper() not in values:
                    values[name.upper()] = self._value(self._tags[name], inputs)
                case m.Call(m.Name(name)) if name.upper() not in _FUNCTIONS:
                    raise mistake(
                        f"cannot model {name} in a condition on tags", "compare the tags themselves"
                    )
                case m.Operation(_, (m.Name(name), m.Literal() as literal)):
                    visit(node.operands[0])
                    return replace(node, operands=(node.operands[0], _typed(literal, self._tags[name])))
            return None

        def typed(node: m.Expression) -> ir.Expr:
            return c.lowered(m.Project(), c.rewritten(node, visit), values)

        with located_at(place):
            expression = typed(node := parse_condition(join_units(text), place))
            parts = tuple(Check(unparse(each), typed(each), ()) for each in c.parts_of(node))
        tags = [self._tags[name] for name in values]
        names = dict.fromkeys(link.variable for tag in tags for link in self._links[tag.name][:1])
        premises = dict.fromkeys(each for tag in tags for each in self._premises_of(tag))
        return Check(text.strip(), expression, tuple(names), parts, tuple(premises))

    def _premises_of(self, tag: Tag) -> Iterator[Premise]:
        """Where a tag in a condition is not simply the tag of a running machine."""
        link, name = next(iter(self._links[tag.name]), None), tag.name
        if tag.kind is Kind.SETTING and name not in self._free_tags:
            yield Premise(Topic.HELD, f"the setting {name} in the condition keeps its value", (name,))
        elif tag.kind not in READ_KINDS and not link:
            yield Premise(Topic.VACUOUS, f"the program does not drive {name}, so it never changes", (name,))
        elif link and tag.kind in READ_KINDS:
            if self._period_us > self._machine_period_us:
                text = f"{name} counts as the program reads it, every {format_duration(self._period_us)}"
                yield Premise(Topic.LIMIT, text, (name,))
            if link.type.is_whole and (link.scale != 1 or tag.type is not TagType.INT):
                text = f"{name} counts as the program reads it, rounded to steps of {abs(link.scale):g}"
                yield Premise(Topic.LIMIT, text, (name,))
        for each in self._warnings:
            if each.code == Code.CANNOT_BIND and name in re.findall(r"\w+", each.cause.upper()):
                yield Premise(Topic.LIMIT, each.cause, (name,))

    def _value(self, tag: Tag, inputs: list[FreeInput]) -> ir.Expr:
        link, type = next(iter(self._links[tag.name]), None), _TYPES[tag.type]
        if tag.kind is Kind.PROBE:
            cause = (
                f"cannot model {tag.name}: it is a probe of the plant, and a proof covers only the program"
            )
            raise mistake(cause, "name an input instead, or test this in a rehearsal")
        if tag.name not in self._free_tags and (link is None or tag.kind is Kind.SETTING):
            return ir.Const(_at_rest(tag), type)
        if link is None:
            return _unseen(tag, inputs)
        if tag.kind not in READ_KINDS:
            return _as_tag(link, ir.Cell(link.cell, link.type))
        number = next(n for n, each in enumerate(inputs) if each.pins and each.pins[0].cell == link.cell)
        read = FreeInput.as_read(number, link.type)
        value = _as_tag(replace(link, invert=False), read)
        # A variable at the end of its range stands for every value of the tag from there on.
        for end in link.type.range if _is_coarser(link) else ():
            last, beyond = ir.Const(end, link.type), "MAX" if (end > 0) == (link.scale > 0) else "MIN"
            further = ir.Op(beyond, (_as_tag(link, last), _unseen(tag, inputs)), type)
            value = ir.Op("SEL", (ir.Op("EQ", (read, last), BOOL), value, further), type)
        return value


def _is_coarser(link: TagLink) -> bool:
    """Whether the variable is a whole number that cannot hold every value of its tag."""
    if not link.type.is_whole:
        return False
    low, high = link.type.range
    return link.scale != 1 or link.tag.type is not TagType.INT or low > INT_RANGE[0] or high < INT_RANGE[1]


def _at_rest(tag: Tag) -> Value:
    if tag.type is TagType.TIME:
        return to_us(tag.initial)
    return float(tag.initial) if tag.type is TagType.REAL else tag.initial


def _unseen(tag: Tag, inputs: list[FreeInput]) -> ir.Expr:
    """The value of an input that does not reach the program. It is added to ``inputs`` if it is new."""
    type = ELEMENTARY["INT"] if tag.type is TagType.INT else _TYPES[tag.type]
    new = FreeInput(tag.name, type, (), _at_rest(tag), _FINITE if type is LREAL else c.bounds_of(type))
    if new not in inputs:
        inputs.append(new)
    return _cast(FreeInput.as_read(inputs.index(new), type), _TYPES[tag.type])


_TYPES = {TagType.BOOL: BOOL, TagType.INT: ANY_INT, TagType.REAL: LREAL, TagType.TIME: TIME}
_FINITE = (-sys.float_info.max, sys.float_info.max)


def _converted(link: TagLink, value: float) -> Value:
    return bool(value) if link.type is BOOL else into_program(link)(value)


def _held(link: TagLink) -> Held:
    value = _converted(link, link.tag.initial)
    return Held(link.variable, link.cell, link.type, not value if link.invert else value)


def _bounds(link: TagLink) -> tuple[float, float] | None:
    """A setting keeps to its range. A sensor may read anything finite, whatever the scale of its gauge."""
    tag = link.tag
    if link.type is BOOL:
        return None
    low, high = INT_RANGE if tag.type is TagType.INT else (-_LARGEST_REAL, _LARGEST_REAL)
    if tag.kind is Kind.SETTING:
        low, high = low if tag.low is None else tag.low, high if tag.high is None else tag.high
    ends = sorted(float(_converted(link, end)) for end in (low, high))
    widest = c.bounds_of(link.type) or (-math.inf, math.inf)
    return max(ends[0], 0 if tag.type is TagType.TIME else widest[0]), min(ends[1], widest[1])


def _typed(literal: m.Literal, tag: Tag) -> m.Literal:
    """A condition on tags may name a value by its text, and write 0 for a duration."""
    if isinstance(literal.value, str):
        names = {name.casefold(): number for number, name in tag.value_names.items()}
        return replace(literal, value=names[literal.value.casefold()], type_name="")
    return (
        replace(literal, value=0, type_name="TIME")
        if tag.type is TagType.TIME and not literal.value
        else literal
    )


def _cast(value: ir.Expr, type: Scalar) -> ir.Expr:
    return value if value.type == type else ir.Op("CONVERT", (value,), type)


def _as_tag(link: TagLink, value: ir.Expr) -> ir.Expr:
    """The tag's value for the variable's, as the binding works it out."""
    type = _TYPES[link.tag.type]
    if type is BOOL:
        return ir.Op("NOT", (value,), BOOL) if link.invert else value
    if type is TIME:
        if link.type is not TIME:
            raise mistake(f"cannot model {link.tag.name}, a duration bound to a number", "declare it as TIME")
        return ir.Op("MAX", (value, ir.Const(0, TIME)), TIME)
    work = ANY_INT if type is ANY_INT and link.type.is_whole and link.scale == 1 else LREAL
    value = _cast(value, work)
    if link.scale != 1:
        value = ir.Op("MUL", (value, ir.Const(link.scale, LREAL)), LREAL)
    if type is LREAL:
        finite = ir.Op("LT", (ir.Op("ABS", (value,), LREAL), ir.Const(math.inf, LREAL)), BOOL)
        return ir.Op("SEL", (finite, ir.Const(0.0, LREAL), value), LREAL)
    for name, end in zip(("MAX", "MIN"), INT_RANGE, strict=True):
        value = ir.Op(name, (value, ir.Const(end if work is ANY_INT else float(end), work)), work)
    return _cast(value, ANY_INT)
