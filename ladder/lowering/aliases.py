"""Variables that are only another name for a variable, or for a fixed part of one."""

from collections.abc import Mapping
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, mistake
from stardelta.ladder import model as m
from stardelta.ladder.lowering import expressions
from stardelta.ladder.lowering.scope import Build, Scope
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import Field, Struct


def add_all(build: Build, owner: Struct, declared: Mapping[str, m.Variable]) -> None:
    """Once the owner has all its other variables. One alias may stand for another, in any order."""

    def add_once(variable: m.Variable) -> None:
        assert variable.alias
        key, first = variable.name.upper(), declared.get(expressions.root_of(variable.alias))
        if key in owner.fields or key in owner.broken:
            return
        with build, build.declarations.resolving(id(variable), variable.name, variable.place):
            if first and first.alias and first is not variable:
                add_once(first)
            add(build, owner, variable)
        if key not in owner.fields:
            owner.broken.add(key)

    for variable in declared.values():
        if variable.alias:
            add_once(variable)


def add(build: Build, owner: Struct, variable: m.Variable) -> None:
    assert variable.alias
    is_global = owner is build.unit.memory
    scope = Scope(build) if is_global else Scope(build, owner, ir.Cell(0, owner))
    if expressions.root_of(variable.alias) in owner.broken:
        raise InputError
    found = expressions.reference(scope, variable.alias)
    if isinstance(found, ir.Const):
        owner.add(variable.name, found.type, [found.value], replace(variable, constant=True, alias=None))
        return
    if not isinstance(found, ir.Cell) or found.offset:
        cause = f"the alias {variable.name} must stand for a variable, or for a fixed part of one"
        raise mistake(cause, "use a constant subscript", variable.place, Code.CONSTANT)
    first = owner.fields.get(expressions.root_of(variable.alias))
    is_shared = not is_global and (first is None or first.shared)
    owner.fields[variable.name.upper()] = Field(variable.name, found.type, found.index, variable, is_shared)
