"""Finding what a call names, and matching its arguments. ``inlining.py`` then runs it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.ladder import model as m
from stardelta.ladder.lowering import (
    expressions,
    inlining,
    interfaces,
    library,
    library_calls,
    links,
    order,
    stand_ins,
    standard_calls,
    stores,
)
from stardelta.ladder.lowering.conversions import implicit
from stardelta.ladder.lowering.functions import standard_function
from stardelta.ladder.lowering.operators import negation
from stardelta.ladder.lowering.pins import (
    OTHER_RESULT,
    RESULT,
    Input,
    Outputs,
    scratch,
    split_enable,
)
from stardelta.ladder.lowering.scope import Build, Scope
from stardelta.ladder.syntax.tokens import unsupported
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import BOOL, Struct

T = TypeVar("T")


def result_of(scope: Scope, node: m.Call) -> ir.Expr:
    if RESULT in (outputs := _written_call(scope, node, wants_value=True)):
        return outputs[OTHER_RESULT if next(iter(outputs)) == OTHER_RESULT else RESULT]
    cause = f"a call of {expressions.name_of(node.callee)} has no value"
    remedy = "call it as a statement of its own, then read its outputs, as in timer.Q"
    raise mistake(cause, remedy, node.place, Code.BAD_CALL)


def statement(scope: Scope, node: m.Call) -> None:
    _written_call(scope, node, wants_value=False)


def _written_call(scope: Scope, node: m.Call, wants_value: bool) -> Outputs:
    callee, name = node.callee, expressions.name_of(node.callee)
    if name.upper() in (m.REBIND, m.IS_BOUND):
        return _on_reference(scope, name.upper(), node)
    if name == m.ASSIGN and len(node.arguments) == 2:
        return {RESULT: _assigned(scope, *(each.value for each in node.arguments))}
    if name == m.CLEAR:
        return _clear(scope, node.arguments[0].value)
    if stand_in := stand_ins.find(scope, callee):
        enable = tuple(each for each in node.arguments if each.name.upper() == "EN")
        power = _inputs(scope, replace(node, arguments=enable), None)
        given = [each for each in node.arguments if not each.output]
        outputs = stand_ins.call(scope, stand_in, power, given, node.place)
        _deliver(scope, node, outputs)
        return outputs

    def call_method(owner: Scope, called: m.Pou) -> Outputs:
        outputs = _call(
            scope,
            node,
            layout := inlining.method_layout(owner, called),
            partial(inlining.method, owner, called),
        )
        if wants_value and not called.return_type and (first := layout.of_section(m.Section.OUTPUT)):
            cause = (
                f"{called.name} has no return type, so its first output {first[0].name} is taken as its value"
            )
            scope.build.warn(Code.ASSUMED, cause, "give it a return type, or read that with =>", node.place)
            return outputs | {RESULT: outputs[first[0].name.upper()]}
        return outputs

    if isinstance(callee, m.Member) and (link := _interface(scope, callee)):
        return interfaces.call(scope.build, link, callee, call_method)
    if found := _routine(scope, callee):
        owner, routine = found
        if isinstance(routine, m.Pou):
            return call_method(owner, routine)
        is_standard = bool(owner.layout and owner.layout.standard and node.arguments)
        if not wants_value and is_standard and owner.instance and isinstance(callee, m.Member):
            run = partial(
                inlining.block, scope, owner.instance, expressions.label(callee.base), drawn_as=routine.name
            )
            _call(scope, node, owner.layout, run)
        elif not wants_value:
            _call(scope, node, owner.layout, partial(inlining.action_with_pins, owner, routine))
        return {}
    if isinstance(callee, m.Name) and not _is_instance(scope, name):
        if name.upper() not in scope.build.declarations.pous:
            if name.upper() == "SIZEOF":
                return {RESULT: standard_calls.size_of(scope, node)}
            if inputs := standard_calls.chosen_inputs(scope, name.upper(), node):
                return inlining.function(scope, name, inputs, node.place)
            name = standard_calls.with_source_type(scope, name, node)
            node = replace(node, arguments=library_calls.with_own_pins(scope, name, node.arguments))
        return _call(scope, node, layout_of(scope, name), partial(inlining.function, scope, name))
    if not wants_value:
        cell, layout = instance(scope, callee)
        _call(scope, node, layout, partial(inlining.block, scope, cell, expressions.label(callee)))
    return {}


def _assigned(scope: Scope, variable: m.Expression, value: m.Expression) -> ir.Expr:
    build, target = scope.build, expressions.target(scope, variable)
    if isinstance(value, m.Literal):
        cause = f"this := writes {expressions.label(variable)}, and does not compare it"
        build.warn(Code.ASSUMED, cause, "to compare, write =", variable.place)
    target = build.pin(target) if isinstance(target, ir.Cell) else target
    stores.store(build, target, expressions.value(scope, value, target.type), variable.place)
    return build.hold(target)


def _clear(scope: Scope, variable: m.Expression) -> Outputs:
    build, place, target = scope.build, variable.place, expressions.target(scope, variable)
    if isinstance(target.type, Struct) and target.type.pou:
        raise unsupported("MEMSET of a function block", place)
    stores.store(build, target, scratch(build, target.type, stores.zeros(target.type), place), place)
    return {}


def _on_reference(scope: Scope, name: str, node: m.Call) -> Outputs:
    sides = [each.value for each in node.arguments]
    own = expressions.as_declared(scope, sides[0]) if sides else None
    if own and name == m.IS_BOUND and len(sides) == 1:
        return {RESULT: links.is_set(own)}
    if not own or len(sides) != 2 or not isinstance(links.link_of(own.type), m.ReferenceType):
        cause = f"{name} needs one reference, and not one that is an input of this function or method"
        raise mistake(cause, "declare it as a REFERENCE TO, in a VAR block", node.place, Code.BAD_CALL)
    stores.store(scope.build, own, expressions.value(scope, sides[1]), node.place)
    return {}


def _is_instance(scope: Scope, name: str) -> bool:
    key, declarations = name.upper(), scope.build.declarations
    if scope.layout and key in scope.layout.broken:
        raise InputError
    member = scope.locals.get(key) or (scope.layout.fields.get(key) if scope.layout else None)
    if member and isinstance(member.type, Struct) and member.type.pou:
        return True
    if key in declarations.pous:
        return declarations.pous[key].kind is m.PouKind.PROGRAM
    return (bool(member) or key in declarations.globals) and not (
        standard_function(key) or library.library_function(scope.build.dialect.library, key)
    )


def layout_of(scope: Scope, name: str) -> Struct | None:
    declarations = scope.build.declarations
    pou = declarations.pous.get(name.upper())
    return declarations.layout(name, pou.place) if pou else None


def _call(
    scope: Scope, node: m.Call, layout: Struct | None, run: Callable[[list[Input], Place], Outputs]
) -> Outputs:
    pins = layout.of_section(m.Section.INPUT, m.Section.IN_OUT, m.Section.OUTPUT) if layout else []
    if len(node.arguments) == len(pins) and not any(each.name for each in node.arguments):
        pairs = zip(node.arguments, pins, strict=True)  # a list of all pins, outputs included
        named = (replace(each, name=pin.name, output=pin.section is m.Section.OUTPUT) for each, pin in pairs)
        node = replace(node, arguments=tuple(named))
    outputs = run(_inputs(scope, node, layout), node.place)
    _deliver(scope, node, outputs)
    return outputs


def _inputs(scope: Scope, node: m.Call, layout: Struct | None) -> list[Input]:
    def lower(argument: m.Argument) -> Input:
        pin = layout.fields.get(argument.name.upper()) if layout else None
        return Input(
            argument.name, expressions.value(scope, argument.value, pin.type if pin else None), argument.place
        )

    given = [argument for argument in node.arguments if not argument.output]
    return inputs_in_order(scope.build, expressions.name_of(node.callee), layout, lower, given)


def inputs_in_order(
    build: Build, callee: str, layout: Struct | None, lower: Callable[[T], Input], given: Iterable[T]
) -> list[Input]:
    """For a call or a box. See ``order``."""
    found: list[Input] = []

    def add(item: T) -> None:
        with build.apart() as code:
            new = lower(item)
        for position in order.changes(code, [each.value or ir.FALSE for each in found]):
            earlier = found[position]
            if earlier.value and _is_copied(callee, layout, earlier.name, position):
                found[position] = earlier._replace(value=build.hold(earlier.value))
                order.warn(build, item, code, new.place)
        build.code += code
        found.append(new)

    build.each(add, given)
    return found


def _is_copied(callee: str, layout: Struct | None, name: str, position: int) -> bool:
    """Whether the pin takes a value, and not the variable itself as an in-out or a reference does."""
    if not layout:
        return bool(standard_function(callee.upper()))
    pins = layout.of_section(m.Section.INPUT, m.Section.IN_OUT)
    pin = layout.fields.get(name.upper()) if name else next(iter(pins[position:]), None)
    return not pin or (pin.section is not m.Section.IN_OUT and not links.link_of(pin.type))


def _deliver(scope: Scope, node: m.Call, outputs: Outputs) -> None:
    for argument in (argument for argument in node.arguments if argument.output):
        value = output(scope.build, outputs, argument.name, expressions.label(node.callee), argument.place)
        value = negation(implicit(scope.build, value, BOOL, argument.place)) if argument.negated else value
        target = expressions.target(scope, argument.value)
        stores.store(scope.build, target, value, argument.place, expressions.label(argument.value))


def output(build: Build, outputs: Outputs, pin: str, callee: str, place: Place) -> ir.Expr:
    if pin.upper() not in outputs:
        raise build.unknown(f"{callee} has no output '{pin}'", pin, outputs, place, Code.BAD_CALL)
    return outputs[pin.upper()]


def instance(scope: Scope, node: m.Expression) -> tuple[ir.Cell, Struct]:
    cell = expressions.reference(scope, node)
    if not isinstance(cell, ir.Cell) or not isinstance(cell.type, Struct) or not cell.type.pou:
        cause = f"{expressions.label(node)} is of type {cell.type.name}, which cannot be called"
        raise mistake(cause, "declare it as a function block, as in timer : TON;", node.place, Code.BAD_CALL)
    return cell, cell.type


def is_routine(scope: Scope, name: m.Expression) -> bool:
    """Whether this names an action or a method, of the POU itself or of an instance."""
    with scope.build.apart():
        return _routine(scope, name) is not None


def _routine(scope: Scope, callee: m.Expression) -> tuple[Scope, m.Action | m.Pou] | None:
    """The action or method of this name, and the scope of the instance in which it runs."""
    if not isinstance(callee, m.Name | m.Member):
        return None
    if isinstance(callee, m.Member) and callee.base != m.Name(m.THIS):
        if expressions.is_qualifier(scope, callee.base):
            return None
        owner = expressions.reference(scope, callee.base)
        if not isinstance(owner, ir.Cell) or not isinstance(owner.type, Struct):
            return None
        path = inlining.instance_path(scope, owner, expressions.label(callee.base))
        scope = Scope(scope.build, owner.type, owner, path, from_outside=True)
    found = inlining.find_action(scope.layout, callee.name) or inlining.find_method(scope.layout, callee.name)
    if found and scope.instance:
        scope = replace(scope, instance=scope.build.pin(scope.instance))
    return (scope, found) if found else None


def _interface(scope: Scope, callee: m.Member) -> ir.Expr | None:
    """The interface in front of the dot, if that is one."""
    if not scope.build.links.exist or expressions.is_qualifier(scope, callee.base):
        return None
    with scope.build.apart():
        is_interface = links.link_of(expressions.reference(scope, callee.base).type)
    return expressions.value(scope, callee.base) if is_interface else None


def drawn_routine(
    scope: Scope, callee: m.Expression, inputs: Sequence[Input], place: Place
) -> Outputs | None:
    """Call a method or an action that a box names, if it does."""
    if isinstance(callee, m.Member) and (link := _interface(scope, callee)):
        enable, others = split_enable(scope.build, inputs, None)
        if enable is not ir.TRUE:
            raise unsupported("EN on the method of an interface", place)
        return interfaces.call(
            scope.build, link, callee, lambda owner, own: inlining.method(owner, own, others, place)
        )
    if not is_routine(scope, callee) or not (found := _routine(scope, callee)):
        return None
    owner, routine = found
    if isinstance(routine, m.Pou):
        return inlining.method(owner, routine, inputs, place)
    enable, others = split_enable(scope.build, inputs, None)
    with scope.build.when(enable):
        outputs = inlining.action_with_pins(owner, routine, others, place)
    return outputs | {"ENO": enable}
