"""Calls of stand-ins. Of their inputs only the calls are run, and their outputs are plain variables."""

from collections.abc import Sequence
from typing import NamedTuple

from stardelta.core.diagnostics import InputError, Place
from stardelta.ladder import model as m
from stardelta.ladder.graph.rewriting import nodes_in
from stardelta.ladder.lowering import expressions, stand_in_writes
from stardelta.ladder.lowering.functions import standard_function
from stardelta.ladder.lowering.pins import RESULT, Input, Outputs, split_enable
from stardelta.ladder.lowering.scope import Scope
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import Struct


class StandIn(NamedTuple):
    """``cell`` holds its outputs, under ``name``. If a method is called, ``result`` is that method's name."""

    name: str
    cell: ir.Cell
    result: str = ""


def find(scope: Scope, callee: m.Expression) -> StandIn | None:
    """If this names a stand-in for a function, an instance of one for a block, or a method of that."""
    if not scope.build.has_stand_ins:
        return None
    declarations = scope.build.declarations
    pou = declarations.pous.get(expressions.name_of(callee).upper())
    if pou and pou.stands_in and pou.kind is m.PouKind.FUNCTION:
        layout, memory = declarations.layout(pou.name, pou.place), scope.build.unit.memory
        if pou.name.upper() not in memory.fields:  # all calls share one set of outputs, under its name
            declarations.allocate(pou.name, layout, layout.initial, pou.place)
        return StandIn(pou.name, ir.Cell(memory.fields[pou.name.upper()].offset, layout))
    if isinstance(callee, m.Member) and (found := _instance(scope, callee.base)):
        return found._replace(result=callee.name.upper())
    return _instance(scope, callee)


def _instance(scope: Scope, node: m.Expression) -> StandIn | None:
    if isinstance(node, m.Name) and not expressions.is_variable(scope, node.name.upper()):
        return None
    if isinstance(node, m.Member) and not expressions.is_qualifier(scope, node.base):
        with scope.build.apart():
            owner = expressions.reference(scope, node.base).type
        if not isinstance(owner, Struct) or node.name.upper() not in owner.fields:  # an action or method
            return None
    with scope.build.apart():
        type = expressions.reference(scope, node).type
    if not (isinstance(type, Struct) and type.pou and type.pou.stands_in):
        return None
    cell = expressions.reference(scope, node)
    assert isinstance(cell, ir.Cell)
    return StandIn(expressions.label(node), scope.build.pin(cell))


def call(
    scope: Scope, stand_in: StandIn, enable: Sequence[Input], given: Sequence[m.Argument], place: Place
) -> Outputs:
    """ENO follows EN, so that the rest of a rung runs. Any pin that is not a plain input may be an in-out."""
    build, cell, layout = scope.build, stand_in.cell, stand_in.cell.type
    assert isinstance(layout, Struct)
    assert layout.pou
    assert isinstance(layout.pou.body, m.Text)
    writer, code = layout.pou.name, layout.pou.body.unread or m.Unread()
    outputs: Outputs = {key: cell.member(each) for key, each in layout.fields.items() if each.declaration}
    power = split_enable(build, enable, None)[0]
    inputs = [each for each in given if each.name.upper() != "EN"]
    handed_on = [] if build.project.instruction_set else _run_calls(scope, [each.value for each in inputs])
    build.emit(ir.Assign(cell.member(layout.fields["ENO"]), power))
    values = [each.value for each in inputs]
    takes_addresses = writer.upper() in stand_in_writes.ADDRESS_OPERATORS
    stand_in_writes.note_addresses(scope, values if takes_addresses else stand_in_writes.addresses_in(values))
    with build.when(power):
        stand_in_writes.mark_run(build)
        for kept in outputs.values():
            stand_in_writes.note_objects(build, kept, place)
        for member in layout.of_section(m.Section.OUTPUT):
            output = cell.member(member)
            stand_in_writes.warn_if_in_a_loop(build, writer, place)
            if stand_in_writes.was_used(build, output):
                stand_in_writes.anew(build, writer, f"{stand_in.name}.{member.name}", output, place)
            build.note(build.unit.read, output)
        in_outs = [*(each.value for each in inputs if each.name.upper() not in code.inputs), *handed_on]
        if not build.project.instruction_set:
            instance = stand_in.name if layout.pou.kind is m.PouKind.FUNCTION_BLOCK else ""
            in_outs = stand_in_writes.reachable(scope, instance, in_outs)
        stand_in_writes.operands(scope, writer, in_outs, place)
        if code.words != frozenset():
            stand_in_writes.unread_code(scope if code.is_in_caller else Scope(build), code, place)
    if layout.pou.kind is m.PouKind.FUNCTION or stand_in.result:  # the next call writes the same cells
        outputs = {key: build.hold(value) for key, value in outputs.items()}
    result = {RESULT: outputs[stand_in.result]} if stand_in.result in outputs else {}
    return outputs | {"ENO": power} | result


def _run_calls(scope: Scope, nodes: Sequence[m.Expression]) -> list[m.Expression]:
    """A call among the inputs may write something. Of one that cannot be run, the arguments are returned."""
    build, handed_on = scope.build, list[m.Expression]()
    for node in nodes:
        if isinstance(node, m.Operation):
            handed_on += _run_calls(scope, node.operands)
        elif isinstance(node, m.Call) and (name := expressions.name_of(node.callee).upper()) != "ADR":
            arguments, before = [each.value for each in node.arguments], dict(build.diagnostics)
            if name == "SIZEOF" or (standard_function(name) and name not in build.declarations.pous):
                handed_on += _run_calls(scope, arguments)
                continue
            try:
                with build.apart() as code:
                    expressions.value(scope, node)
                build.code += code
            except InputError:  # a mistake inside what it calls is still one
                own = {each.place for each in nodes_in(node) if isinstance(each, m.Node)}
                build.diagnostics = before | {e: None for e in build.diagnostics if e.place not in own}
                handed_on += (*arguments, *_run_calls(scope, arguments))
    return handed_on
