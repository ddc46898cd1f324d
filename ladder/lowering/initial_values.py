"""The values that variables have at a cold start."""

from typing import NamedTuple

from stardelta.core.codes import Code
from stardelta.core.diagnostics import mistake
from stardelta.ladder import model as m
from stardelta.ladder.lowering import expressions, stand_in_writes
from stardelta.ladder.lowering.scope import Scope
from stardelta.ladder.typed.datatypes import Array, Scalar, Struct, Type, Value


class Typed(NamedTuple):
    """A type, and the values of its cells at a cold start."""

    type: Type
    values: list[Value]

    def part(self, offset: int, type: Type) -> "Typed":
        return Typed(type, self.values[offset : offset + type.size])


def initialised(scope: Scope, typed: Typed, initial: m.Initial | None) -> Typed:
    if initial is None:
        return typed
    values = list(typed.values)
    with scope.build:
        _set(scope, values, 0, typed.type, initial)
    return Typed(typed.type, values)


def _set(scope: Scope, values: list[Value], start: int, type: Type, initial: m.Initial) -> None:
    if isinstance(type, Scalar) and type.link:
        return  # see start_up.py
    if isinstance(initial, m.ArrayValue) and isinstance(type, Array):
        _set_elements(scope, values, start, type, initial)
    elif isinstance(initial, m.StructValue) and isinstance(type, Struct):
        for name, value in initial.fields:
            member = expressions.field_of(scope.build, type, name, value.place)
            if not member.shared:
                _set(scope, values, start + member.offset, member.type, value)
    elif not isinstance(type, Scalar) and (whole := of_variable(scope, initial)) and whole.type == type:
        values[start : start + type.size] = whole.values
    elif isinstance(initial, m.ArrayValue | m.StructValue) or not isinstance(type, Scalar):
        remedy = "write [1, 2, 3] for an array and (name := 1) for a structure or block"
        raise mistake(f"this is not an initial value for {type.name}", remedy, initial.place, Code.WRONG_TYPE)
    elif stand_in_writes.addresses_in(initial):
        remedy = "assign it in the code, as in p := ADR(x); and open the project with --stand-ins"
        raise mistake(
            "an address as an initial value is not supported", remedy, initial.place, Code.UNSUPPORTED
        )
    else:
        values[start] = expressions.constant(scope, initial, type).value


def _set_elements(scope: Scope, values: list[Value], start: int, array: Array, initial: m.ArrayValue) -> None:
    given = sum(repeats for repeats, _ in initial.items)
    if given > array.count:
        cause = f"{given} values are given for an array of {array.count}"
        raise mistake(cause, "remove some, or make the array larger", initial.place, Code.OUT_OF_RANGE)
    element = array.element
    for repeats, value in initial.items:
        if isinstance(value, m.ArrayValue) and len(array.dimensions) > 1:
            element = Array(array.dimensions[1:], array.element)  # written row by row
        end = start + repeats * element.size
        if end > len(values):
            raise mistake("too many values are given", "remove some", initial.place, Code.OUT_OF_RANGE)
        if value is not None and repeats > 0:
            _set(scope, values, start, element, value)
            values[start:end] = values[start : start + element.size] * repeats
        start = max(start, end)


def of_variable(scope: Scope, node: m.Initial) -> Typed | None:
    """The initial value of the variable, or the part of one, that ``node`` names, if it may be used here."""
    declarations = scope.build.declarations
    match node:
        case m.Name(name):
            return _of_name(scope, name.upper(), node)
        case m.Member(m.Name(group), name) if group.upper() not in scope.declared and declarations.is_group(
            group
        ):
            key = declarations.in_group(group, name, node.place).upper()
            return _of_name(Scope(scope.build, initialising=scope.initialising), key, node)
        case m.Member(base, name) if (whole := of_variable(scope, base)) and isinstance(whole.type, Struct):
            member = expressions.field_of(scope.build, whole.type, name, node.place)
            return None if member.shared else whole.part(member.offset, member.type)
        case m.Index(base, subscripts) if (whole := of_variable(scope, base)) and isinstance(
            whole.type, Array
        ):
            return _element(scope, whole, whole.type, subscripts)
    return None


def _of_name(scope: Scope, key: str, node: m.Initial) -> Typed | None:
    declarations, local = scope.build.declarations, scope.declared.get(key)
    local = local if local and local.section is not m.Section.EXTERNAL else None
    variable = local or declarations.globals.get(key)
    if not variable or variable.section is m.Section.IN_OUT:
        return None
    is_constant = variable.constant and variable.section is not m.Section.INPUT
    if not is_constant and not _is_set_before(variable, scope.initialising):
        return None
    with declarations.resolving(id(variable), variable.name, node.place):
        return declarations.variable(scope if local else Scope(scope.build), variable)


def _is_set_before(source: m.Variable, user: m.Variable | None) -> bool:
    """Globals get their values first, and otherwise variables get them in the order of their declarations."""
    if user is None or user.constant or source is user:
        return False
    if source.section is m.Section.GLOBAL and (
        user.section is not m.Section.GLOBAL or source.group != user.group
    ):
        return True
    return (source.place.line, source.place.column) <= (user.place.line, user.place.column)


def _element(scope: Scope, whole: Typed, array: Array, subscripts: tuple[m.Expression, ...]) -> Typed | None:
    position = 0
    for subscript, (low, high) in zip(subscripts, array.dimensions, strict=False):
        if not low <= (index := expressions.whole_constant(scope, subscript)) <= high:
            cause = f"the index {index} is out of range"
            raise mistake(cause, f"use {low} to {high}", subscript.place, Code.OUT_OF_RANGE)
        position = position * (high - low + 1) + index - low
    is_whole = len(subscripts) == len(array.dimensions)
    return whole.part(position * array.element.size, array.element) if is_whole else None
