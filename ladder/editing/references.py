"""Where each variable is read and written, in any language. Names are resolved as the compiler does."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Literal, NamedTuple

from stardelta.core.diagnostics import Place
from stardelta.ladder import model as m
from stardelta.ladder.graph.queries import bodies_of

Access = Literal["declares", "reads", "writes", "calls"]
Key = tuple[str, str]
"""A variable's POU, ``POU.METHOD`` or structure, and its name, in capitals. A global has no POU."""

_STORING = ("ST", "STN", "S", "R")


class Use(NamedTuple):
    """``element`` is the id of the element, step or transition that it is in, if any.

    The ``place`` of a member is that of the whole path. ``depth`` counts the members in front of it.
    """

    variable: Key
    access: Access
    place: Place
    pou: str = ""
    part: str = ""
    element: str = ""
    depth: int | None = None
    is_pin: bool = False  # of a block in a diagram, whose place it has


class _Found(NamedTuple):
    key: Key
    variable: m.Variable


class References:
    def __init__(self, project: m.Project) -> None:
        self._project = project
        self._types = {each.name.upper(): each.type for each in project.data_types}
        self._groups = {each.group.upper() for each in project.globals if each.group}
        self._instances = {
            each.name.upper(): each.type_name for task in project.tasks for each in task.programs
        }
        self._globals = {each.name.upper(): _Found(("", each.name.upper()), each) for each in project.globals}
        self._scopes: dict[str, dict[str, _Found]] = {"": self._globals}
        for pou in project.pous:
            own = self._scopes[pou.name.upper()] = self._globals | self._own(pou.name, pou.variables)
            for method in pou.methods:
                name = f"{pou.name}.{method.name}"
                self._scopes[name.upper()] = own | self._own(name, method.variables)
        self._scope, self._where = self._globals, ("", "")
        self.uses = list(self._all())

    def resolve(self, pou: str, part: str, name: str) -> Key | None:
        """The variable that a name means in a body."""
        found = self._scope_of(pou, part).get(name.upper())
        return found.key if found else None

    def of(self, variable: Key) -> list[Use]:
        return [use for use in self.uses if use.variable == variable]

    def _scope_of(self, pou: str, part: str) -> dict[str, _Found]:
        return self._scopes.get(f"{pou}.{part}".upper()) or self._scopes.get(pou.upper(), self._globals)

    def _own(self, owner: str, variables: tuple[m.Variable, ...]) -> dict[str, _Found]:
        return {
            each.name.upper(): _Found(
                ("" if each.section is m.Section.EXTERNAL else owner.upper(), each.name.upper()), each
            )
            for each in variables
        }

    def _all(self) -> Iterator[Use]:
        project = self._project
        yield from self._declarations(project.globals)
        for task in project.tasks:
            yield from self._walk(task.single, "")
            for program in task.programs:
                yield from self._arguments(program.arguments, program.type_name, "")
        yield from self._walk(project.data_types, "")
        for pou in project.pous:
            for part, body in bodies_of(pou):
                self._scope, self._where = self._scope_of(pou.name, part), (pou.name, part)
                owners = [each for each in pou.methods if each.name == part] if part else [pou]
                yield from (use for each in owners for use in self._declarations(each.variables))
                yield from self._walk(body, "")

    def _declarations(self, variables: tuple[m.Variable, ...]) -> Iterator[Use]:
        for each in variables:
            yield Use(self._scope[each.name.upper()].key, "declares", each.place, *self._where)
            yield from self._walk((each.type, each.initial, each.alias), "")

    def _walk(self, node: object, element: str) -> Iterator[Use]:
        """Whatever is not named here only reads."""
        element = node.id if isinstance(node, m.Part) else element
        match node:
            case tuple():
                yield from (use for each in node for use in self._walk(each, element))
            case m.Name() | m.Member() | m.Index():
                yield from self._path(node, "reads", element)
            case m.Assignment():
                yield from self._path(node.target, "writes", element)
                yield from self._walk(node.value, element)
            case m.For():
                yield from self._path(node.counter, "writes", element)
                yield from self._walk((node.start, node.end, node.step, node.body), element)
            case m.Coil() | m.OutVariable():
                yield from self._path(node.operand, "writes", element)
            case m.Association():
                yield from self._path(node.action, "writes", element)
                yield from self._walk(node.duration, element)
            case m.Instruction() if node.operator in _STORING:
                yield from (use for each in node.operands for use in self._path(each, "writes", element))
            case m.Call():
                yield from self._call(node, element)
            case m.Block():
                yield from self._block(node)
            case m.Transition() if isinstance(node.condition, m.Body):
                pass  # it is a body of its own
            case m.Node() if not isinstance(node, m.Literal):
                parts = (getattr(node, each.name) for each in fields(node))
                yield from self._walk(
                    tuple(each for each in parts if isinstance(each, tuple | m.Node)), element
                )

    def _call(self, call: m.Call, element: str) -> Iterator[Use]:
        callee = call.callee
        called = m.type_name(self._type(callee))
        if isinstance(callee, m.Member) and not called:  # a method
            called = f"{m.type_name(self._type(callee.base))}.{callee.name}"
        elif isinstance(callee, m.Name) and not called:
            method = f"{self._where[0]}.{callee.name}"
            called = method if method.upper() in self._scopes else callee.name
        is_function = isinstance(callee, m.Name) and called.upper() in ("BOOL", "INT", "REAL", "TIME")
        if not is_function:  # which a variable of the same name does not hide
            yield from self._path(callee, "calls", element)
        yield from self._arguments(call.arguments, called, element)

    def _arguments(self, arguments: tuple[m.Argument, ...], called: str, element: str) -> Iterator[Use]:
        for argument in arguments:
            pin = self._member_of(called, argument.name)
            if pin:
                access: Access = "reads" if argument.output else "writes"
                yield Use(pin.key, access, argument.place, *self._where, element)
            is_written = argument.output or (pin and pin.variable.section is m.Section.IN_OUT)
            yield from self._path(argument.value, "writes" if is_written else "reads", element)

    def _block(self, block: m.Block) -> Iterator[Use]:
        if block.instance:
            yield from self._path(block.instance, "calls", block.id)
        for pin in (*block.inputs, *block.outputs):
            own = self._member_of(block.type_name, pin.name)
            is_written = pin in block.outputs or (own and own.variable.section is m.Section.IN_OUT)
            if own:
                access: Access = "reads" if pin in block.outputs else "writes"
                yield Use(own.key, access, block.place, *self._where, block.id, is_pin=True)
            if pin.operand:
                yield from self._path(pin.operand, "writes" if is_written else "reads", block.id)

    def _path(self, path: m.Expression, access: Access, element: str) -> Iterator[Use]:
        if not isinstance(path, m.Name | m.Member | m.Index):
            yield from self._walk(path, element)
            return
        if isinstance(path, m.Index | m.Member):
            yield from self._path(path.base, access, element)
        if isinstance(path, m.Index):
            yield from self._walk(path.subscripts, element)
        elif found := self._find(path):
            depth = _depth(path.base) if isinstance(path, m.Member) else None
            yield Use(found.key, access, path.place, *self._where, element, depth)

    def _find(self, path: m.Expression) -> _Found | None:
        if isinstance(path, m.Name):
            return self._scope.get(path.name.upper())
        if not isinstance(path, m.Member):
            return None
        base = path.base
        if isinstance(base, m.Name) and base.name.upper() not in self._scope:
            if base.name.upper() in self._groups:
                return self._globals.get(path.name.upper())
            owner = (
                self._where[0] if base.name == m.THIS else self._instances.get(base.name.upper(), base.name)
            )
            return self._member_of(owner, path.name)
        type = self._type(base)
        if isinstance(type, m.NamedType):
            if own := self._member_of(type.name, path.name):
                return own
            owner, type = type.name, self._types.get(type.name.upper())
        else:
            owner = "?"
        return (
            self._own(owner, type.fields).get(path.name.upper()) if isinstance(type, m.StructType) else None
        )

    def _member_of(self, owner: str, name: str) -> _Found | None:
        found = self._scopes.get(owner.upper(), {}).get(name.upper()) if owner else None
        return found if found and found.key[0] == owner.upper() else None

    def _type(self, path: m.Expression) -> m.TypeSpec | None:
        if isinstance(path, m.Index):
            array = self._type(path.base)
            array = self._types.get(array.name.upper()) if isinstance(array, m.NamedType) else array
            return array.element if isinstance(array, m.ArrayType) else None
        type = found.variable.type if (found := self._find(path)) else None
        return type.target if isinstance(type, m.ReferenceType) else type


def _depth(path: m.Expression) -> int:
    return _depth(path.base) + isinstance(path, m.Member) if isinstance(path, m.Member | m.Index) else 0
