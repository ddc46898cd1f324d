"""Running an action, method, block, program or function whose inputs are known. Every call is inlined."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place, mistake
from stardelta.core.durations import US_PER_S
from stardelta.ladder import model as m
from stardelta.ladder.lowering import (
    expressions,
    hidden,
    in_outs,
    library,
    library_calls,
    stand_in_writes,
    standard_calls,
    stores,
)
from stardelta.ladder.lowering.conversions import cast, implicit, op
from stardelta.ladder.lowering.functions import FUNCTIONS, standard_function
from stardelta.ladder.lowering.pins import (
    RESULT,
    Input,
    Outputs,
    outputs_of,
    pass_inputs,
    reset,
    scratch,
    split_enable,
)
from stardelta.ladder.lowering.scope import Build, Scope, TooLarge
from stardelta.ladder.syntax.names import first_name, quoted
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import BOOL, INT, LREAL, REAL, Field, Scalar, Struct

DEEPEST_CALLS = 32
MOST_CALLS = 50_000


# Actions and methods


def find_action(layout: Struct | None, name: str) -> m.Action | None:
    actions = layout.pou.actions if layout and layout.pou else ()
    return next((each for each in actions if each.name.upper() == name.upper()), None)


def find_method(layout: Struct | None, name: str) -> m.Pou | None:
    methods = layout.pou.methods if layout and layout.pou else ()
    return next((each for each in methods if each.name.upper() == name.upper()), None)


def action(scope: Scope, called: m.Action) -> None:
    if scope.layout and scope.layout.standard:
        scope.run_standard(called.body, library.known_names(scope.build.dialect))
        return
    with _calling(scope.build, called, called.place):
        scope.build.run_body(
            replace(scope, body_name=called.name, locals={}, loops=[], labels={}), called.body
        )


def action_with_pins(owner: Scope, called: m.Action, inputs: Sequence[Input], place: Place) -> Outputs:
    """An action has the inputs and outputs of its block."""
    if inputs:
        given = replace(owner, names=dict(owner.names), from_outside=True)
        pass_inputs(given, inputs, place)
        owner = replace(owner, names=given.names)
    action(owner, called)
    return outputs_of(owner, None)


def method_layout(owner: Scope, method: m.Pou) -> Struct:
    assert owner.layout
    assert owner.layout.pou
    return owner.build.declarations.method(owner.layout.pou, method)


def method(owner: Scope, called: m.Pou, inputs: Sequence[Input], place: Place) -> Outputs:
    return _user_function(owner, method_layout(owner, called), inputs, place, is_method=True)


def check_method(owner: Scope, method: m.Pou) -> None:
    """Lower one that nothing calls, for its mistakes."""
    layout = method_layout(owner, method)
    inner = Scope(owner.build, layout, scratch(owner.build, layout, layout.initial, method.place))
    owner.build.run_body(_inside_method(owner, inner), method.body)


def _inside_method(owner: Scope, inner: Scope) -> Scope:
    assert inner.layout
    names = {key: expressions.as_declared(inner, m.Name(key)) for key in inner.layout.fields}
    return replace(owner, locals=names, body_name=inner.layout.name, loops=[], labels={})


@contextmanager
def _calling(build: Build, callee: m.Pou | m.Action, place: Place) -> Iterator[None]:
    if any(each is callee for each in build.calling):
        raise mistake(
            f"{callee.name} calls itself", "use a loop; a PLC has no recursion", place, Code.RECURSION
        )
    if len(build.calling) >= DEEPEST_CALLS:
        raise mistake(
            f"calls are nested more than {DEEPEST_CALLS} deep", "flatten them", place, Code.OVER_LIMIT
        )
    build.calls += 1
    if build.calls > MOST_CALLS:
        raise TooLarge
    build.calling.append(callee)
    build.lowered.add(id(callee))
    try:
        yield
    finally:
        build.calling.pop()


# Blocks and programs


def block(
    scope: Scope, cell: ir.Cell, name: str, inputs: Sequence[Input], place: Place, drawn_as: str = ""
) -> Outputs:
    """A standard block that is ``drawn_as`` one of its actions runs that."""
    build, layout = scope.build, cell.type
    assert isinstance(layout, Struct)
    inner = Scope(build, layout, build.pin(cell), instance_path(scope, cell, name))
    enable, inputs = split_enable(build, inputs, layout)
    pass_inputs(inner, inputs, place)
    if layout.standard:
        _warn_of_doubtful_call(build, cell, name, inputs, enable, place)
    passed = {
        key: variable
        for key, variable in inner.names.items()
        if build.dialect.in_outs_are_copied or in_outs.is_single_copy(build, layout.fields[key])
    }
    for key, variable in passed.items():
        del inner.names[key]
        stores.store(build, inner.own(key), variable, place)
    outputs = outputs_of(inner, None)
    if (enable is not ir.TRUE or not layout.standard) and not layout.fields["ENO"].declaration:
        build.emit(ir.Assign(inner.own("ENO"), enable))
    with build.when(enable):
        if layout.standard and (chosen := find_action(layout, drawn_as)):
            action(inner, chosen)
        else:
            run_instance(inner, place)
    for key, variable in passed.items():
        stores.store(build, variable, inner.own(key), place)
    return outputs | {"ENO": enable} if layout.standard else outputs


def instance_path(scope: Scope, cell: ir.Cell, name: str) -> str:
    """The name by which the running program knows an instance."""
    unit, root = scope.build.unit, first_name(name).upper()
    for program in unit.programs:
        if unit.memory.fields[program.upper()].type is cell.type:
            return quoted(program)
    member = scope.layout.fields.get(root) if scope.layout else None
    return f"{scope.path}.{name}" if member and not member.shared else name


def run_instance(inner: Scope, place: Place) -> None:
    """Inline the body of a block or program whose inputs are set."""
    build, layout = inner.build, inner.layout
    assert layout
    assert layout.pou
    assert inner.instance
    with _calling(build, layout.pou, place):
        if layout.standard:
            inner.run_standard(layout.pou.body, library.known_names(build.dialect))
            return
        stand_in_writes.note_arguments(inner, layout.pou.variables)
        is_function = layout.pou.kind is m.PouKind.FUNCTION
        fresh = (m.Section.TEMP, m.Section.LOCAL, m.Section.OUTPUT) if is_function else (m.Section.TEMP,)
        for member in layout.of_section(*fresh):
            if not member.shared:
                reset(inner, member)
        for variable in (each for each in layout.pou.variables if each.edge is not m.Edge.NONE):
            level = implicit(build, inner.own(variable.name), BOOL, variable.place, "an edge input")
            key = ("", "", variable.name)
            inner.names[variable.name.upper()] = hidden.edge(inner, level, variable.edge, key, variable.place)
        build.run_body(inner, layout.pou.body)


def _warn_of_doubtful_call(
    build: Build, cell: ir.Cell, name: str, inputs: Sequence[Input], enable: ir.Expr, place: Place
) -> None:
    assert isinstance(cell.type, Struct)
    given = {each.name.upper(): each.value for each in inputs if each.value is not None}
    if cell.type.name in library.TIMERS + library.COUNTERS or find_action(cell.type, "TON"):
        _warn_if_called_twice(build, cell, name, place)
    if cell.type.name == "RTC" and enable is not ir.TRUE and "IN" not in given:
        cause = f"EN only lets {name} run here, as on OpenPLC, and IN starts it; in CODESYS, EN starts it"
        build.warn_of_runtimes(cause, "use IN, or declare it as Standard.RTC", place)
    preset = given.get("PV") if cell.type.name in library.COUNTERS else None
    if (
        preset
        and not isinstance(preset, ir.Const)
        and preset.type.name in ("WORD", "UINT")
        and cell.type.fields["PV"].type is INT
    ):
        cause = f"above 32767 the preset of {name} is negative here, as PV is an INT; in CODESYS it is a WORD"
        build.warn_of_runtimes(
            cause, f"declare it as Standard.{cell.type.name} or {cell.type.name}_DINT", place
        )


def _warn_if_called_twice(build: Build, cell: ir.Cell, name: str, place: Place) -> None:
    if cell.offset:
        return
    call = (place, dict(build.branch))
    first_place, first_branch = first = build.timer_calls.setdefault(cell.index, call)
    exclusive = any(build.branch.get(choice, way) != way for choice, way in first_branch.items())
    if first is not call and not exclusive and (first_place != place or len(build.calling) < 2):
        cause = f"the {cell.type.name} {name} is already called at {first_place}; each call undoes the other"
        build.warn(Code.CALLED_TWICE, cause, "give each use an instance of its own, or call it once", place)


# Functions


def function(scope: Scope, name: str, inputs: Sequence[Input], place: Place) -> Outputs:
    build, key = scope.build, name.upper()
    pou = build.declarations.pous.get(key)
    if own := find_method(scope.layout, name):
        return method(scope, own, inputs, place)
    if pou and pou.kind is m.PouKind.FUNCTION:
        return _user_function(scope, build.declarations.layout(name, place), inputs, place)
    if key == "SECONDS" and scope.layout and scope.layout.standard and inputs[0].value:
        seconds = op(
            build, "DIV", [cast(build, inputs[0].value, LREAL), ir.Const(float(US_PER_S), LREAL)], LREAL
        )
        return {RESULT: cast(build, seconds, REAL)}
    if key in ("TIME", "LTIME") and not inputs:  # CODESYS's clock
        return {RESULT: ir.Now()}
    if own := library.library_function(build.dialect.library, key):
        return library_calls.function(build, own, inputs, place)
    if standard := standard_function(key):
        return standard_calls.call(build, key, standard, inputs, place)
    if pou or library.standard_block(key):
        remedy = f"declare one, as in my_{name.lower()} : {name}; and call that"
        raise mistake(f"{name} is a function block, which needs an instance", remedy, place, Code.BAD_CALL)
    if key in stand_in_writes.ADDRESS_OPERATORS:
        remedy = "pass the variable as a VAR_IN_OUT, or use --stand-ins"
        raise mistake(f"{name}, which works on pointers, is not supported", remedy, place, Code.UNSUPPORTED)
    members = scope.layout.fields.values() if scope.layout else ()
    valid = [
        *FUNCTIONS,
        *build.declarations.pous,
        *(each.name for each in members if isinstance(each.type, Struct)),
    ]
    cause = f"there is no function or block instance '{name}'"
    raise build.unknown(cause, name, valid, place, otherwise=library.NOT_BUILT_IN)


def _user_function(
    scope: Scope, layout: Struct, inputs: Sequence[Input], place: Place, is_method: bool = False
) -> Outputs:
    assert layout.pou
    build = scope.build
    inner = Scope(build, layout, path=f"{scope.path}.{quoted(layout.name)}")
    enable, inputs = split_enable(build, inputs, layout)
    pins = layout.of_section(m.Section.INPUT, m.Section.IN_OUT)
    if len(inputs) < len(pins) and not any(given.name for given in inputs):
        cause = f"{layout.name} has {len(pins)} inputs, but is given {len(inputs)}"
        raise mistake(cause, f"its inputs are: {', '.join(pin.name for pin in pins)}", place, Code.BAD_CALL)
    for key, member in layout.fields.items():
        if not member.shared and member.section is not m.Section.IN_OUT:
            inner.names[key] = _local(build, member, place)
            reset(inner, member)
    pass_inputs(inner, inputs, place)
    if enable is not ir.TRUE:
        build.emit(ir.Assign(inner.own("ENO"), enable))
    with _calling(build, layout.pou, place), build.when(enable):
        build.run_body(_inside_method(scope, inner) if is_method else inner, layout.pou.body)
    return outputs_of(inner, inner.own(layout.pou.result_name) if layout.pou.return_type else None)


def _local(build: Build, member: Field, place: Place) -> ir.Expr:
    if isinstance(member.type, Scalar):
        return build.temp(member.type)
    return scratch(build, member.type, [0] * member.type.size, place)
