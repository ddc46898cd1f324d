"""Conditions of scripts and alarms: Structured Text expressions over a machine's tags.

They are looser than a program's expressions, as they judge a run and are never downloaded: numbers do
not wrap, INT and REAL mix, and what has no answer, such as a division by zero, gives 0.
"""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from stardelta.core.diagnostics import InputError, Place, located_at, mistake, unknown
from stardelta.core.durations import US_PER_S
from stardelta.core.tags import Image, Tag, Tags
from stardelta.ladder import model as m
from stardelta.ladder.syntax import parse_expression
from stardelta.ladder.syntax.unparse import unparse

LONGEST_CONDITION = 10_000

Lookup = Callable[[str], Tag]
"""Finds the variable for a name that is no tag, and describes it as one."""


@dataclass(frozen=True)
class Condition:
    """``names`` are its tags in order of appearance; ``holds(values)`` says whether it is true.

    ``variables`` are those of the program that it reads. ``values`` must hold them too.
    ``has_answer(values)`` is false where a part of it, such as a division by zero, was taken as 0.
    """

    text: str
    names: tuple[str, ...]
    holds: Callable[[Image], bool] = field(compare=False, repr=False)
    variables: tuple[str, ...] = ()
    has_answer: Callable[[Image], bool] = field(default=lambda io: True, compare=False, repr=False)

    @property
    def reads(self) -> tuple[str, ...]:
        return self.names + self.variables


@dataclass(frozen=True)
class Formula:
    """An expression of any type: BOOL, INT, REAL, or TIME in seconds."""

    type: str
    names: tuple[str, ...]
    value: Callable[[Image], Any] = field(compare=False, repr=False)
    variables: tuple[str, ...] = ()
    has_answer: Callable[[Image], bool] = field(default=lambda io: True, compare=False, repr=False)


def compile_condition(text: str, tags: Tags, place: Place, variable: Lookup | None = None) -> Condition:
    """``place`` is where the text begins."""
    formula = compile_formula(text, tags, place, variable)
    if formula.type != "BOOL":
        remedy = f"compare it with something, as in {text.strip()} > {'1s' if formula.type == 'TIME' else 0}"
        raise mistake(f"the condition is {_a(formula.type)}, not true or false", remedy, place)
    return Condition(text.strip(), formula.names, formula.value, formula.variables, formula.has_answer)


def compile_formula(text: str, tags: Tags, place: Place, variable: Lookup | None = None) -> Formula:
    translator = _Translator(tags, variable)
    term = translator.term(parse_condition(join_units(text), place))
    if term.type == "STRING":
        raise mistake("this is a STRING, not a number and not true or false", "remove the quotes", place)
    # Only names, as string literals, and numbers reach this source.
    code = compile(f"lambda io: {term.code}", "<condition>", "eval")
    value = eval(code, dict(_RUNTIME))
    has_answer = partial(_has_answer, eval(code, _REAL_FUNCTIONS | _OTHERS))
    return Formula(term.type, tuple(translator.names), value, tuple(translator.variables), has_answer)


def parse_condition(text: str, place: Place) -> m.Expression:
    """A duration may be written without ``T#``."""
    if len(text) > LONGEST_CONDITION:
        cause = f"the condition is longer than {LONGEST_CONDITION} characters"
        raise mistake(cause, "split it into several", place)
    return parse_expression(text, place, plain_durations=True)


def _has_answer(strict_value: Callable[[Image], Any], values: Image) -> bool:
    try:
        strict_value(values)
    except (ArithmeticError, ValueError):
        return False
    return True


def join_units(text: str) -> str:
    """Turn ``150 ms`` into ``150ms``, keeping the columns of what follows."""
    return re.sub(r"(?i)'[^']*'|(?<=\d)( +)(ms|s|sec|min|h)\b", lambda f: f[2] + f[1] if f[1] else f[0], text)


def _or_zero(function: Callable[..., float]) -> Callable[..., float]:
    def total(*numbers: float) -> float:
        try:
            return function(*numbers)
        except (ArithmeticError, ValueError):
            return 0

    return total


_REAL_FUNCTIONS: dict[str, Any] = {"LN": math.log, "LOG": math.log10} | {
    name: getattr(math, name.lower()) for name in ("SQRT", "EXP", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN")
}
_OTHERS: dict[str, Any] = {
    "DIV": operator.truediv,
    "MOD": math.fmod,
    "EXPT": math.pow,
    "TRUNC": math.trunc,
    "ROUND": round,
}
_RUNTIME = {name: _or_zero(function) for name, function in (_REAL_FUNCTIONS | _OTHERS).items()}
_ARITIES = {
    **dict.fromkeys([*_REAL_FUNCTIONS, "ABS", "TRUNC", "ROUND"], (1, 1)),
    **dict.fromkeys(["MIN", "MAX", "AND", "OR", "XOR"], (2, 100)),
    **dict.fromkeys(["EXPT", "MOD"], (2, 2)),
    **dict.fromkeys(["LIMIT", "SEL"], (3, 3)),
}
_COMPARISONS = {"=": "==", "<>": "!=", "<": "<", ">": ">", "<=": "<=", ">=": ">="}
_LOGIC = {"AND": " and ", "OR": " or ", "XOR": " ^ "}
_NUMBERS = ("INT", "REAL")
_MOST_OPERANDS = 100


class _Term(NamedTuple):
    code: str
    type: str
    node: m.Expression
    tag: Tag | None = None


def _a(type_name: str) -> str:
    return f"an {type_name}" if type_name == "INT" else f"a {type_name}"


def _describe(term: _Term) -> str:
    name = term.tag.name if term.tag else term.node.text if isinstance(term.node, m.Literal) else "this"
    return f"{name} is {_a(term.type)}"


class _Translator:
    def __init__(self, tags: Tags, variable: Lookup | None) -> None:
        self._tags, self._variable = tags, variable
        self.names: dict[str, None] = {}
        self.variables: dict[str, None] = {}

    def term(self, node: m.Expression) -> _Term:
        match node:
            case m.Name(name) if name in self._tags:
                tag = self._tags[name]
                self.names[tag.name] = None
                return _Term(f"io[{tag.name!r}]", tag.type.value, node, tag)
            case m.Name() | m.Member() | m.Index() | m.Address() if self._variable:
                with located_at(node.place):
                    tag = self._variable(unparse(node))
                self.variables[tag.name] = None
                return _Term(f"io[{tag.name!r}]", tag.type.value, node, tag)
            case m.Name(name):
                raise unknown("tag", name, self._tags.names(), node.place)
            case m.Literal(value=int(value), type_name="TIME"):
                return _Term(repr(value / US_PER_S), "TIME", node)
            case m.Literal(value=str()):
                return _Term("", "STRING", node)
            case m.Literal(value, type_name) if type_name not in ("DATE", "TOD", "DT"):
                return _Term(f"({value!r})", {bool: "BOOL", int: "INT"}.get(type(value), "REAL"), node)
            case m.Operation(sign, operands) if len(operands) <= _MOST_OPERANDS or sign in ("AND", "OR"):
                return _operation(sign, [self.term(operand) for operand in operands], node)
            case m.Call(m.Name(name), arguments):
                return _function(name.upper(), [self.term(argument.value) for argument in arguments], node)
        remedy = f"use tags, numbers, durations, functions and at most {_MOST_OPERANDS} terms in a sum"
        raise mistake("this cannot be part of a condition", remedy, node.place)


def _operation(sign: str, terms: list[_Term], node: m.Expression) -> _Term:
    if sign == "NOT":
        return _Term(f"(not {_truth(terms[0], negated=True)})", "BOOL", node)
    if sign in _LOGIC:
        return _Term(f"({_LOGIC[sign].join(map(_truth, terms))})", "BOOL", node)
    if sign in _COMPARISONS:
        left, right = _named_value(terms[0], terms[1]), _named_value(terms[1], terms[0])
        _common_type([left, right])
        return _Term(f"({left.code} {_COMPARISONS[sign]} {right.code})", "BOOL", node)
    codes, types = [_quantity(term) for term in terms], [term.type for term in terms]
    if sign in ("+", "-"):
        assert isinstance(node, m.Operation)
        signs = ("", *node.between) if node.between else ("-",)
        return _Term(f"({''.join(map(operator.add, signs, codes))})", _common_type(terms), node)
    result = "TIME" if "TIME" in types else "REAL" if "REAL" in types or sign == "**" else "INT"
    if sign == "*":
        return _Term(f"({'*'.join(codes)})", result, node)
    code = f"{ {'/': 'DIV', '**': 'EXPT'}.get(sign, sign) }({', '.join(codes)})"
    if sign == "/" and types[1] == "TIME":
        result = "REAL"
    return _Term(f"TRUNC({code})" if result == "INT" else code, result, node)


def _function(name: str, terms: list[_Term], node: m.Expression) -> _Term:
    conversion = re.fullmatch(r"(?:\w+_)?TO_(L?REAL|U?[SDL]?INT|BOOL)", name)
    if not conversion and name not in _ARITIES:
        raise unknown("function", name, _ARITIES, node.place)
    fewest, most = _ARITIES.get(name, (1, 1))
    if not fewest <= len(terms) <= most:
        wanted = f"{fewest}" if fewest == most else f"{fewest} to {most}"
        raise mistake(f"{name} is given {len(terms)} values", f"give it {wanted}", node.place)
    if conversion:
        return _conversion(conversion[1], terms[0], node)
    if name in _LOGIC or name == "MOD":
        return _operation(name, terms, node)
    if name == "SEL":
        return _Term(
            f"({terms[2].code} if {_truth(terms[0])} else {terms[1].code})", _common_type(terms[1:]), node
        )
    codes, type_name = ", ".join(map(_quantity, terms)), _common_type(terms)
    if name == "LIMIT":
        return _Term(f"min(max({terms[1].code}, {terms[0].code}), {terms[2].code})", type_name, node)
    if name in ("ABS", "MIN", "MAX"):
        return _Term(f"{name.lower()}({codes})", type_name, node)
    return _Term(f"{name}({codes})", "INT" if name in ("TRUNC", "ROUND") else "REAL", node)


def _conversion(target: str, term: _Term, node: m.Expression) -> _Term:
    code = term.code if term.type == "BOOL" else _quantity(term)
    code = f"{code} * 1000" if term.type == "TIME" else code  # milliseconds, as in a program
    if target == "BOOL":
        return _Term(f"({code} != 0)", "BOOL", node)
    return (
        _Term(f"({code} + 0.0)", "REAL", node) if "REAL" in target else _Term(f"ROUND({code})", "INT", node)
    )


def _truth(term: _Term, negated: bool = False) -> str:
    if term.type != "BOOL":
        remedy = "NOT binds tightly, so write NOT (X > 5)" if negated else "compare it, as in X > 5"
        raise mistake(f"{_describe(term)}, where true or false is needed", remedy, term.node.place)
    return term.code


def _quantity(term: _Term) -> str:
    if term.type not in (*_NUMBERS, "TIME"):
        remedy = "join true-or-false values with AND, OR and NOT, or count them with BOOL_TO_INT"
        raise mistake(f"{_describe(term)}, where a number is needed", remedy, term.node.place)
    return term.code


def _named_value(term: _Term, other: _Term) -> _Term:
    """A string, as the number that it names among the values of the other side's tag."""
    if not (isinstance(term.node, m.Literal) and isinstance(name := term.node.value, str)):
        return term
    names = other.tag.value_names if other.tag else {}
    if not names:
        raise _mismatch(other, term)
    numbers = [number for number, known in names.items() if known.casefold() == name.casefold()]
    if not numbers:
        raise unknown("such value as", name, names.values(), term.node.place)
    return _Term(repr(numbers[0]), "INT", term.node)


def _common_type(terms: list[_Term]) -> str:
    types = {term.type for term in terms}
    if types <= set(_NUMBERS):
        return max(types)
    model = next(term for term in terms if term.type not in _NUMBERS)
    stand_ins = {"BOOL": (0, 1), "TIME": (0,)}.get(model.type, ())
    for term in terms:
        stands_in = isinstance(term.node, m.Literal) and term.node.value in stand_ins
        if term.type == "STRING" or (term.type != model.type and not stands_in):
            raise _mismatch(model, term)
    return model.type


def _mismatch(model: _Term, term: _Term) -> InputError:
    examples = {"BOOL": "TRUE or FALSE", "TIME": "a duration, such as 2s or T#150ms"}
    remedy = f"use {examples.get(model.type, 'a number')}"
    return mistake(f"{_describe(model)}, but {_describe(term)}", remedy, term.node.place)
