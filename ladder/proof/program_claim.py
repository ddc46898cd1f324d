"""Claims about a program alone, with conditions on its variables. ``tag_claim`` builds on these steps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import gcd

from stardelta.core.diagnostics import InputError, Place, located_at, mistake
from stardelta.core.durations import LONGEST_US
from stardelta.ladder import model as m
from stardelta.ladder.lowering import expressions
from stardelta.ladder.lowering.project import new_build
from stardelta.ladder.lowering.scope import Scope
from stardelta.ladder.proof import naming
from stardelta.ladder.proof.claim import Check, Claim, FreeInput, Held, InputPin
from stardelta.ladder.runtime import values, variables
from stardelta.ladder.runtime.program import Program
from stardelta.ladder.runtime.variables import Variable
from stardelta.ladder.syntax.unparse import unparse
from stardelta.ladder.tags.conditions import parse_condition
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import BOOL, TIME, Array, Scalar, Struct


def program_claim(
    program: Program,
    never: str,
    assumptions: Sequence[str] = (),
    free: Sequence[str] = (),
    settings: Sequence[str] = (),
    period_us: int | None = None,
) -> Claim:
    """``free`` are the names of further inputs, and ``settings`` are each ``NAME=VALUE``.

    A period in which a task would run several times gives way to that of the tasks.
    """
    refuse_empty(program)
    held = tuple({each.cell: each for text in settings for each in _held(program, text)}.values())
    named = [variable for name in free for variable in named_inputs(program, name)]
    if both := {each.cell for each in held} & {variable.cell.index for variable in named}:
        name = next(each.name for each in held if each.cell in both)
        raise mistake(f"{name} is both set and free", "leave out one of the two", Place("--free"))
    if not period_us or len(program.ticks_us(period_us)) > 1:
        period_us = gcd(*task_intervals_us(program)) or program.period_us
    return Claim(
        program,
        period_us,
        tuple(own_inputs(program, named, {each.cell for each in held})),
        held,
        _check(program, never, Place("--never"), "OR"),
        tuple(_check(program, text, Place("--assume"), "AND") for text in assumptions),
    )


def task_intervals_us(program: Program) -> list[int]:
    return [task.interval_us for task in program.unit.tasks if task.interval_us]


def refuse_empty(program: Program) -> None:
    if not program.unit.written:
        cause = "the program writes no variable, so anything would be proved of it"
        raise mistake(cause, "check that the file holds the logic that you mean", program.project.place)


def _held(program: Program, text: str) -> Iterator[Held]:
    name, equals, value = (piece.strip() for piece in text.partition("="))
    with located_at(f"--set {text}"):
        if not (name and equals and value):
            raise mistake("--set takes NAME=VALUE", "write it like --set STAR_TIME=3s")
        type, meant = program.variable(name, to_write=True)[1], naming.meanings(program, name)
        for each in meant:
            shown = name_of(program, each) if len(meant) > 1 else name
            yield Held(shown, each.cell.index, type, values.accept(value, type))


def named_inputs(program: Program, name: str) -> list[Variable]:
    with located_at("--free"):
        meant = naming.meanings(program, name)
        if meant[0].constant:
            raise mistake(f"{name} is a constant and cannot be free", "declare it as a variable")
    return [leaf for each in meant for leaf in variables.leaves(program.unit, each)]


def name_of(program: Program, variable: Variable) -> str:
    """Without the name of the main program, unless that has several instances."""
    main, *others = (each.cell.type for each in variables.programs(program.unit))
    return variable.path if main in others else variables.short_name(program.unit, variable.path)


def own_inputs(program: Program, named: Sequence[Variable], taken: set[int]) -> Iterator[FreeInput]:
    """The inputs that the program declares and those that were named, except for the cells in ``taken``."""
    seen = set(taken)
    for variable in (*_declared_inputs(program.unit), *_library_variables(program), *named):
        if variable.cell.index not in seen and "#" not in variable.path:
            seen.add(variable.cell.index)
            yield own_input(program, variable)


def own_input(program: Program, variable: Variable) -> FreeInput:
    name, cell, type = name_of(program, variable), variable.cell.index, variable.cell.type
    assert isinstance(type, Scalar)
    choices = tuple(number for _, number in type.values)
    return FreeInput(
        name, type, (InputPin(name, cell),), program.unit.memory.initial[cell], bounds_of(type), choices
    )


def bounds_of(type: Scalar) -> tuple[int, int] | None:
    return (-LONGEST_US, LONGEST_US) if type is TIME else type.range if type.is_whole else None


def _declared_inputs(unit: ir.Unit) -> Iterator[Variable]:
    for owner in variables.programs(unit):
        assert isinstance(owner.cell.type, Struct)
        for member in owner.cell.type.of_section(m.Section.INPUT, m.Section.IN_OUT):
            yield from variables.leaves(unit, owner.member(member))
    yield from located(unit, "%I")
    yield from variables.stand_in_outputs(unit)


def _library_variables(program: Program) -> Iterator[Variable]:
    """Those that are only stand-ins."""
    root, fields = variables.root(program.unit), program.unit.memory.fields
    for key in sorted(program.project.guessed & fields.keys()):
        if not (variable := root.member(fields[key])).constant:
            yield from variables.leaves(program.unit, variable)


def located(unit: ir.Unit, area: str) -> list[Variable]:
    """Every single value in an area such as ``%I``, with all the parts of a structure or array there."""

    def search(variable: Variable) -> Iterator[Variable]:
        type, address = variable.cell.type, variable.declaration.address if variable.declaration else ""
        if variable.is_module:
            return
        if area in (variable.path[:2], address[:2].upper()):
            yield from variables.leaves(unit, variable)
        elif isinstance(type, Struct):
            for member in type.fields.values():
                yield from search(variable.member(member))
        elif isinstance(type, Array) and not isinstance(type.element, Scalar):
            for subscripts in type.subscripts():
                yield from search(variable.element(subscripts))

    # A variable's own name is better than its address, so addresses come last.
    found = (
        each for owner in (variables.root(unit), *variables.module_points(unit)) for each in search(owner)
    )
    return sorted(found, key=lambda each: each.path[0] == "%")


def _check(program: Program, text: str, place: Place, across_instances: str) -> Check:
    """``across_instances`` is AND or OR: whether the condition is about all instances, or any."""
    enumerated = {name.upper() for name in new_build(program.project).declarations.enum_values}
    names: dict[str, str] = {}

    def named(node: m.Expression) -> m.Expression | None:
        if not isinstance(node, m.Name | m.Address | m.Member | m.Index):
            return None
        name = unparse(node)
        if isinstance(node, m.Member) and node.name.isdecimal() and name not in program:
            return replace(node, base=named(node.base) or node.base)
        if isinstance(node, m.Index) and not all(
            unparse(each).lstrip("-").isdecimal() for each in node.subscripts
        ):
            raise mistake(f"cannot model {name} in a condition", "give each subscript as a number")
        try:
            variables.find(program.unit, name)
        except InputError:
            if name.upper().rpartition(".")[2] in enumerated:
                return node
            raise
        names[name.upper()] = name
        return m.Name(name, place=node.place)

    def typed(node: m.Expression) -> ir.Expr:
        cells = ({name.upper(): each.cell for name, each in reading.items()} for reading in readings)
        cases = tuple(lowered(program.project, rewritten(node, named), each) for each in cells)
        return ir.Op(across_instances, cases, BOOL) if len(cases) > 1 else cases[0]

    with located_at(place):
        rewritten(node := parse_condition(text, place), named)
        readings = list(naming.readings(program, list(names.values())))
        expression = typed(node)
        parts = tuple(Check(unparse(each), typed(each), ()) for each in parts_of(node))
    shown = (
        name_of(program, each) if len(readings) > 1 else name
        for reading in readings
        for name, each in reading.items()
    )
    premises = tuple(each for name in names.values() for each in naming.namesakes(program, name))
    return Check(text.strip(), expression, tuple(dict.fromkeys(shown)), parts, premises)


def parts_of(node: m.Expression) -> Sequence[m.Expression]:
    match node:
        case m.Operation("AND", operands):
            return operands
    return ()


def rewritten(node: m.Expression, change: Callable[[m.Expression], m.Expression | None]) -> m.Expression:
    """With each outermost part replaced for which ``change`` has an answer."""
    if changed := change(node):
        return changed
    if isinstance(node, m.Operation):
        return replace(node, operands=tuple(rewritten(each, change) for each in node.operands))
    if isinstance(node, m.Call):
        arguments = (replace(each, value=rewritten(each.value, change)) for each in node.arguments)
        return replace(node, arguments=tuple(arguments))
    return node


def lowered(project: m.Project, node: m.Expression, names: Mapping[str, ir.Expr]) -> ir.Expr:
    """A condition in the typed form, by the rules of the project's dialect."""
    build = new_build(project)
    with build:
        expression = expressions.condition(Scope(build, names=dict(names)), node, "the condition")
    if errors := [each for each in build.diagnostics if each.severity == "error"]:
        raise InputError(*errors)
    if build.code:
        remedy = "work it out in the program, and name the variable that holds the result"
        raise mistake("a condition cannot call the program's functions, or be this long", remedy, node.place)
    return expression
