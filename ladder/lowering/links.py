"""Interfaces and references: variables that stand for another variable, their target.

Such a link holds the number of its target, or 0. While a program is lowered we note which numbers can flow
into each link. A call through an interface then becomes a choice among those targets, each with its own
method inlined. A reference must have one target, which takes its place.

A link may be used before the code that sets it has been lowered. The program is then lowered again, with
what has been learnt, until nothing new is found.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import TYPE_CHECKING, NamedTuple

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place, mistake
from stardelta.ladder import model as m
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import BOOL, LINT, Array, Scalar, Struct, Type

if TYPE_CHECKING:
    from stardelta.ladder.lowering.scope import Build


class Target(NamedTuple):
    cell: int
    type_name: str
    path: str


@dataclass
class Findings:
    """What lasts from one pass to the next: the targets by number, and the numbers that a cell can hold."""

    targets: dict[int, Target] = field(default_factory=dict)
    held: dict[int, set[int]] = field(default_factory=dict)


class Links:
    """The first ``lasting`` cells have the same place in every pass."""

    def __init__(self) -> None:
        self.findings = Findings()
        self.exist = self.is_stale = False
        self.lasting = 0
        # By cell, or for a temporary by its negative number.
        self._passing: dict[int, set[int]] = defaultdict(set)
        self._used: set[int] = set()

    def numbers_in(self, value: ir.Expr) -> set[int]:
        if isinstance(value, ir.Const):
            return {int(value.value)} - {0}
        if isinstance(value, ir.Op):
            return set().union(*(self.numbers_in(each) for each in value.operands if link_of(each.type)))
        return set().union(*map(self._read, _holders(value)))

    def note(self, statement: ir.Stmt) -> None:
        if isinstance(statement, ir.Assign) and link_of(statement.target.type):
            numbers = self.numbers_in(statement.value)
            for holder in _holders(statement.target):
                self._add(holder, numbers)
        elif isinstance(statement, ir.Copy):
            for offset, type in links_in(statement.target.type, 0):
                self.note(ir.Assign(statement.target.at(offset, type), statement.source.at(offset, type)))

    def _read(self, holder: int) -> set[int]:
        self._used.add(holder)
        return (self.findings.held if 0 <= holder < self.lasting else self._passing).get(holder, set())

    def _add(self, holder: int, numbers: set[int]) -> None:
        if not 0 <= holder < self.lasting:
            self._passing[holder] |= numbers
        elif not numbers <= (known := self.findings.held.setdefault(holder, set())):
            known |= numbers
            self.is_stale |= holder in self._used


def link_of(type: Type) -> m.InterfaceType | m.ReferenceType | None:
    return type.link if isinstance(type, Scalar) else None


def _holders(variable: ir.Expr) -> range:
    if isinstance(variable, ir.Temp):
        return range(-variable.number, 1 - variable.number)
    return variable.extent if isinstance(variable, ir.Cell) else range(0)


def links_in(type: Type, start: int) -> Iterator[tuple[int, Scalar]]:
    if isinstance(type, Scalar):
        yield from [(start, type)] if type.link else []
    elif isinstance(type, Array):
        for offset, link in links_in(type.element, start):
            yield from ((offset + each * type.element.size, link) for each in range(type.count))
    else:
        for member in type.own_fields():
            yield from links_in(member.type, start + member.offset)


# Setting a link


def initialisers(pou: m.Pou | None) -> list[m.Pou]:
    """Its FB_init, after those of the blocks that it extends."""
    methods = pou.methods if pou else ()
    return [each for each in methods if each.name.upper().rpartition(".")[2] == m.INITIALISER.upper()]


def refuse_if_set_at_start_up(variable: m.Variable, type: Type) -> None:
    """For a variable that ``start_up`` does not reach, as it belongs to no instance."""
    if _has_initialiser(type) or (variable.initial and any(links_in(type, 0))):
        cause = f"{variable.name} needs FB_init or a target before its first use, which is not supported here"
        remedy = "declare it in the VAR of a program or a function block"
        raise mistake(cause, remedy, variable.place, Code.UNSUPPORTED)


def _has_initialiser(type: Type) -> bool:
    if isinstance(type, Struct):
        own = (each.type for each in type.own_fields())
        return bool(initialisers(type.pou)) or any(map(_has_initialiser, own))
    return isinstance(type, Array) and _has_initialiser(type.element)


def number_of(build: Build, value: ir.Expr, link: Scalar, place: Place) -> ir.Expr:
    """What a link holds once it is given this value: a variable, another link, or 0."""
    if isinstance(value, ir.Const) and value.value == 0:
        return ir.Const(0, link)
    if link_of(value.type):
        return value if value.type == link else ir.Op("CONVERT", (value,), link)
    if not isinstance(value, ir.Cell) or not suits(build, value.type, link):
        cause = f"a variable of type {link.name} cannot stand for this {value.type.name}"
        remedy = "give it a variable of a program, a block or a list of globals, and of the right type"
        raise mistake(cause, remedy, place, Code.WRONG_TYPE)
    span = value.extent if value.offset else range(value.index, value.index + 1)
    result = build.temp(link, ir.Const(0, link))
    for index, path in _places(build.unit.memory, 0, "", value.type, span):
        # Made from the name, so that it still means the same after an online change.
        number = 1 + int.from_bytes(
            blake2b(f"{path} {value.type.name}".upper().encode(), digest_size=6).digest()
        )
        build.links.findings.targets[number] = Target(index, value.type.name, path)
        offset = ir.Const(index - value.index, LINT)
        with build.when(ir.Op("EQ", (value.offset, offset), BOOL) if value.offset else ir.TRUE):
            build.emit(ir.Assign(result, ir.Const(number, link)))
    return result


def suits(build: Build, type: Type, link: Scalar) -> bool:
    pou = type.pou if isinstance(type, Struct) else None
    if isinstance(link.link, m.InterfaceType):
        has = {each.name.upper() for each in pou.methods} if pou else set()
        return bool(pou and (pou.stands_in or all(each.name.upper() in has for each in link.link.methods)))
    wanted = build.declarations.referred_type(link)
    if pou and isinstance(wanted, Struct) and isinstance(type, Struct) and wanted.pou:
        # It may be a block that extends the wanted one.
        return all(key in type.fields for key, each in wanted.fields.items() if each.declaration)
    return type.name == wanted.name


def _places(type: Type, start: int, path: str, wanted: Type, span: range) -> Iterator[tuple[int, str]]:
    """Each variable of the wanted type that begins in ``span``, with its name."""
    if start >= span.stop or start + type.size <= span.start:
        return
    if type == wanted:
        yield from [(start, path.lstrip("."))] if start in span else []
    elif isinstance(type, Struct):
        for member in type.own_fields():
            yield from _places(member.type, start + member.offset, f"{path}.{member.name}", wanted, span)
    elif isinstance(type, Array):
        for number, subscripts in enumerate(type.subscripts()):
            name = f"{path}[{','.join(map(str, subscripts))}]"
            yield from _places(type.element, start + number * type.element.size, name, wanted, span)


# Using a link


def targets_of(build: Build, link: ir.Expr, place: Place) -> Iterator[tuple[ir.Expr, ir.Cell, str]]:
    """Each with the test of whether the link stands for it now, and its name."""
    assert isinstance(link.type, Scalar)
    declarations, known = build.declarations, build.links.findings.targets
    for target, number in sorted((known[each], each) for each in build.links.numbers_in(link)):
        if target.type_name.upper() in declarations.pous or isinstance(link.type.link, m.InterfaceType):
            type = declarations.named_type(target.type_name, place).type
        else:
            type = declarations.referred_type(link.type)
        if type.name == target.type_name and suits(build, type, link.type):
            yield (
                ir.Op("EQ", (link, ir.Const(number, link.type)), BOOL),
                ir.Cell(target.cell, type),
                target.path,
            )


def stop_as_unset(build: Build, place: Place) -> None:
    build.hold(
        ir.Op(
            "INDEX", (build.temp(LINT, ir.Const(0, LINT)), ir.Const(1, LINT), ir.Const(0, LINT)), LINT, place
        )
    )


def followed(build: Build, found: ir.Expr, place: Place) -> ir.Expr:
    """The target, if this is a reference."""
    if not isinstance(found.type, Scalar) or not isinstance(found.type.link, m.ReferenceType):
        return found
    targets = list(targets_of(build, found, place))
    if len(targets) > 1:
        names = " and ".join(path for _, _, path in targets[:2])
        cause = f"a reference that stands for several variables, such as {names}, is not supported"
        raise mistake(cause, "pass the variable as a VAR_IN_OUT", place, Code.UNSUPPORTED)
    with build.when(ir.Op("NOT", (targets[0][0],), BOOL) if targets else ir.TRUE):
        stop_as_unset(build, place)
    if targets:
        return targets[0][1]
    type = build.declarations.referred_type(found.type)
    return build.declarations.allocate(f"#cells {next(build.numbers)}", type, [0] * type.size, place)


def is_set(found: ir.Expr) -> ir.Expr:
    """A reference that was passed to a function is already its variable."""
    if not isinstance(found.type, Scalar) or not found.type.link:
        return ir.TRUE
    return ir.Op("NE", (found, ir.Const(0, found.type)), BOOL)
