"""Checks that hold whatever the machine does, such as ``expect KM1 OR NOT KM1``.

A condition that only compares names and constants can change its answer only at those constants. So it is
tried with values at and around each of them. One with arithmetic, or with many names, is taken to be sound.
"""

from collections.abc import Iterator
from itertools import pairwise, product
from math import prod

from stardelta.core.diagnostics import NOWHERE
from stardelta.core.durations import US_PER_S
from stardelta.core.tags import TagType
from stardelta.ladder import model as m
from stardelta.ladder.tags.conditions import Condition, join_units, parse_condition
from stardelta.rig.simulation import Simulation

_MOST_TRIES = 4096
_WITHOUT_ARITHMETIC = ("AND", "OR", "XOR", "NOT", "=", "<>", "<", ">", "<=", ">=")


def cannot_fail(condition: Condition, wanted: bool, simulation: Simulation) -> bool:
    """Whether the condition is ``wanted`` for any values of what it reads."""
    tags = [*(simulation.tags[name] for name in condition.names)]
    tags += map(simulation.variables.tag_for, condition.variables)
    numbers: list[float] = []
    if numeric := [tag for tag in tags if tag.type is not TagType.BOOL]:
        constants = list(_constants(parse_condition(join_units(condition.text), NOWHERE)))
        if None in constants:
            return False
        named = (value for tag in numeric for value in tag.value_names)
        numbers = _around(sorted({0, *named, *filter(None, constants)}), len(numeric))
    choices = [[False, True] if tag.type is TagType.BOOL else numbers for tag in tags]
    return prod(map(len, choices)) <= _MOST_TRIES and all(
        condition.holds(dict(zip(condition.reads, values, strict=True))) == wanted
        for values in product(*choices)
    )


def _constants(node: m.Expression) -> Iterator[float | None]:
    """``None`` stands for arithmetic or a function."""
    match node:
        case m.Literal(value=int() | float() as value, type_name=type_name):
            yield value / US_PER_S if type_name == "TIME" else value
        case m.Operation("-", (m.Literal() as number,)):
            yield from (-value for value in _constants(number) if value)
        case m.Operation(sign, operands) if sign in _WITHOUT_ARITHMETIC:
            for operand in operands:
                yield from _constants(operand)
        case m.Operation() | m.Call():
            yield None


def _around(constants: list[float], names: int) -> list[float]:
    """The constants, and in each gap as many values as there are names, so that every order is tried."""
    ends = [2 * constants[0] - 1, *constants, 2 * constants[-1] + 1]
    gaps = pairwise(ends)
    return [
        *constants,
        *(low + (high - low) * (n + 1) / (names + 1) for low, high in gaps for n in range(names)),
    ]
