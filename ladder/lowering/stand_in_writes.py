"""What a stand-in may write beside its outputs: in-outs, destinations, and whatever its unread code names.

Each such variable gets a pair of inputs at the call. While ``Block_writes_x.NOW`` is on, the call stores
``Block_writes_x.VALUE`` in ``x``. Both rest at 0, so in a run nothing is written unless the user drives them.
In a proof both are free, so ``x`` may have any value after the call, whatever the program wrote before it.

An address can travel further than we follow it. So each variable whose address is taken is also noted in
``Unit.addressed``, and a proof must hold even if every stand-in writes all of those.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from typing import TypeGuard

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place
from stardelta.core.phrases import first_few
from stardelta.ladder import model as m
from stardelta.ladder.graph.rewriting import nodes_in
from stardelta.ladder.lowering import expressions, links, stores
from stardelta.ladder.lowering.scope import Build, Scope
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import BOOL, Array, Field, Scalar, Struct, Type, Value

ADDRESS_OPERATORS = frozenset({"ADR", "BITADR", "REF", m.REBIND})
FLAG_STAND_IN = "The flag {}"
_MOST_NAMED = 12
_PAIR = m.Pou("", m.PouKind.FUNCTION_BLOCK, stands_in="it holds what a stand-in writes")


def operands(scope: Scope, writer: str, nodes: Iterable[m.Expression], place: Place) -> None:
    """Of these, the variables count. An address counts as the whole array or variable that it points into."""
    for node in nodes:
        if _is_address(node):
            node = whole_array(node.arguments[0].value)
        if isinstance(node, m.Name | m.Address | m.Member | m.Index):
            with only_trying(scope.build), scope.build.apart() as finding:
                target = expressions.target(scope, node)
                note_objects(scope.build, target, place)
                if not _is_free(scope.build, target):
                    _write(scope.build, writer, expressions.label(node), target, finding, place)
            scope.build.code += finding


def note_addresses(scope: Scope, nodes: Iterable[m.Expression]) -> None:
    """The address of each of these is taken. If it is an address itself, then that of its variable."""
    build = scope.build
    for node in nodes:
        if found := addresses_in(node):
            note_addresses(scope, (each.arguments[0].value for each in found))
        elif isinstance(node, m.Name | m.Address | m.Member | m.Index):
            with only_trying(build), build.apart():
                target = expressions.whole_of(expressions.target(scope, node := whole_array(node)))
                if isinstance(target, ir.Cell | ir.Temp) and not _is_free(build, target):
                    build.unit.addressed.append((expressions.label(node), target))
                    note_objects(build, target, node.place)


def note_objects(build: Build, given: ir.Expr, place: Place) -> None:
    """A stand-in can follow the interfaces and references in what it is given, and call the blocks there."""
    if not isinstance(given, ir.Cell | ir.Temp):
        return
    type = given.type
    if (
        key := (type.name, given.extent if isinstance(given, ir.Cell) else given.number)
    ) in build.objects_given:
        return
    build.objects_given.add(key)
    for offset, link in links.links_in(type, 0) if build.links.exist else ():
        held = given.at(offset, link) if isinstance(given, ir.Cell) else given
        for _, cell, path in links.targets_of(build, held, place):
            build.unit.addressed.append((path, cell))
            note_objects(build, cell, place)
    while isinstance(type, Array):
        type = type.element
    if isinstance(type, Struct) and type.pou and not (type.standard or type.pou.stands_in):
        words = _with_what_they_call(build, None, frozenset({type.pou.name.upper()}))
        note_addresses(Scope(build), _named_outside(build, type, words, place))


def note_arguments(scope: Scope, variables: Iterable[m.Variable]) -> None:
    """A stand-in may keep what its declaration gives it, as in ``fb : Reader(ADR(x))``."""
    pous = scope.build.declarations.pous
    for variable in (each for each in variables if each.arguments):
        types = (each.name.upper() for each in nodes_in(variable.type) if isinstance(each, m.NamedType))
        if any(name in pous and pous[name].stands_in for name in types):
            note_addresses(scope, (each.value for each in variable.arguments))


def mark_run(build: Build) -> None:
    """Here the real code would run, and could write through an address."""
    build.unit.stand_in_marks.add(build.temp(BOOL, ir.TRUE).number)


def _is_address(node: object) -> TypeGuard[m.Call]:
    return (
        isinstance(node, m.Call)
        and bool(node.arguments)
        and expressions.root_of(node.callee) in ADDRESS_OPERATORS
    )


def reachable(scope: Scope, instance: str, given: list[m.Expression]) -> list[m.Expression]:
    """What a call is given, with each address inside that, and each that the caller's POU ever stored there.

    A block keeps an address, as in ``fb.buffer := ADR(x)``, and may write through it at any later call.
    """
    pou, known = scope.layout.pou if scope.layout else None, scope.build.addresses_kept
    if id(pou) not in known:
        kept = known[id(pou)] = {}
        for node in nodes_in(pou):
            match node:
                case m.Assignment(holder, value):
                    kept.setdefault(expressions.root_of(holder), []).extend(addresses_in(value))
                case m.Call(holder, arguments):
                    kept.setdefault(expressions.root_of(holder), []).extend(addresses_in(arguments))
                case m.Block() if node.instance:
                    kept.setdefault(expressions.root_of(node.instance), []).extend(addresses_in(node.inputs))
    names = (each for each in nodes_in(given) if isinstance(each, m.Name) and each.name.upper() != "ADR")
    holders = [re.split(r"[.\[]", instance)[0].upper(), *map(expressions.root_of, names)]
    found = [*given, *addresses_in(given), *(one for key in holders for one in known[id(pou)].get(key, ()))]
    return list(dict.fromkeys(found))


def addresses_in(piece: object) -> list[m.Call]:
    return [each for each in nodes_in(piece) if _is_address(each)]


def whole_array(node: m.Expression) -> m.Expression:
    return node.base if isinstance(node, m.Index) else node


def anew(build: Build, writer: str, name: str, target: ir.Expr, place: Place) -> None:
    """Let an output that has already been read or written in this scan take another value."""
    with build.apart() as code:
        _write(build, writer, name, target, code, place)
    build.code += code


def before_reading(build: Build, node: m.Expression, cell: ir.Cell) -> None:
    """The members of a union overlap, and those of its stand-in do not. So a reading may give any value.

    So may each further reading of a status flag, which the instructions in between would have set.
    """
    if build.has_stand_ins and isinstance(node, m.Name):
        flag = build.declarations.pous.get(FLAG_STAND_IN.format(node.name).upper())
        if flag and was_used(build, cell):
            anew(build, flag.name, node.name, cell, node.place)
    if build.unions and (owners := [each.name for each, _ in _holders(build.unit.memory, cell.index)]):
        for union in build.unions.intersection(owners):
            anew(build, union, expressions.label(node), cell, node.place)


def unread_code(scope: Scope, code: m.Unread, place: Place) -> None:
    """The variables of the scope's own POU, the globals, and those of other programs."""
    build, layout = scope.build, scope.layout
    words = None if code.words is None else _with_what_they_call(build, layout, code.words)

    def reach(owner: Scope, nodes: Sequence[m.Expression]) -> None:
        operands(owner, code.name, nodes, place)
        if words and words & ADDRESS_OPERATORS:
            note_addresses(owner, nodes)

    members = layout.fields.values() if layout else ()
    own = (each.name for each in members if each.section is not m.Section.IN_OUT)
    mark_run(build)
    reach(scope, _named(dict.fromkeys([*scope.locals, *own, *scope.names]), words, place))
    if not code.is_sealed:
        reach(Scope(build), _named_outside(build, layout, words, place))


def _named(keys: Iterable[str], words: set[str] | None, place: Place) -> list[m.Name]:
    found = (key for key in keys if words is None or key.rpartition(".")[2].upper() in words)
    return [m.Name(key, place=place) for key in found if "#" not in key]


def _named_outside(
    build: Build, layout: Struct | None, words: set[str] | None, place: Place
) -> list[m.Expression]:
    names = (each.name for each in build.declarations.globals.values())
    found: list[m.Expression] = [*_named(names, words, place)]
    for program in _named(build.unit.programs, words, place):
        other = build.unit.memory.fields[program.name.upper()].type
        if isinstance(other, Struct) and other is not layout:
            members = _named((each.name for each in other.fields.values()), words, place)
            found += (m.Member(program, each.name) for each in members)
    return found


def _with_what_they_call(build: Build, layout: Struct | None, words: frozenset[str]) -> set[str]:
    """Unread code may call code that was read, which may write whatever it names in turn."""
    own = layout.pou if layout else None
    parts: dict[str, object] = {key: pou for key, pou in build.declarations.pous.items() if pou is not own}
    parts |= {key: each.type for key, each in build.declarations.globals.items()}
    if own:
        members: list[m.Variable | m.Action | m.Pou] = [*own.variables, *own.actions, *own.methods]
        parts |= {each.name.upper(): each for each in members}
    found, waiting = set(words), list(words)
    while waiting:
        for node in nodes_in(parts.pop(waiting.pop(), None)):
            match node:
                case m.Name(name) | m.Member(_, name) | m.NamedType(name) | m.Block(_, name):
                    new = {name.upper()}
                case m.Text(unread=m.Unread(words=inner)):
                    new = set(inner or ())
                case _:
                    continue
            waiting += new - found
            found |= new
    return found


@contextmanager
def only_trying(build: Build) -> Iterator[None]:
    """An operand may be a constant or a library's name. Neither is a mistake here."""
    outer, build.diagnostics = build.diagnostics, dict(build.diagnostics)
    try:
        with suppress(InputError):
            yield
    finally:
        build.diagnostics = outer


def _is_free(build: Build, target: ir.Expr) -> bool:
    """An input of the PLC or a program is written from outside, as is a stand-in that is all outputs."""
    if not isinstance(target := expressions.whole_of(target), ir.Cell):
        return False
    if isinstance(type := target.type, Struct) and type.pou and type.pou.stands_in:
        return not type.of_section(m.Section.INPUT) and not was_used(build, target)
    for owner, member in _holders(build.unit.memory, target.index):
        address = member.declaration.address if member.declaration else member.name
        in_program = owner.pou is not None and owner.pou.kind is m.PouKind.PROGRAM
        is_plain = in_program and member.section is m.Section.INPUT and target.index not in build.unit.written
        is_input = address.upper().startswith("%I") or is_plain
        if is_input and member.type.size >= type.size:
            return True
    return False


def was_used(build: Build, cell: ir.Cell) -> bool:
    return any(index in build.unit.read or index in build.unit.written for index in cell.extent)


def _holders(type: Type, offset: int) -> Iterator[tuple[Struct, Field]]:
    """The variable at an offset, the member of it that is there, and so on inwards."""
    if isinstance(type, Array):
        yield from _holders(type.element, offset % type.element.size)
    for member in type.fields.values() if isinstance(type, Struct) else ():
        if member.has_own_cells and 0 <= offset - member.offset < member.type.size:
            assert isinstance(type, Struct)
            yield type, member
            yield from _holders(member.type, offset - member.offset)


def _write(
    build: Build, writer: str, name: str, target: ir.Expr, finding: list[ir.Stmt], place: Place
) -> None:
    """``finding`` is being emitted, and so far holds the code that finds the target."""
    type, unit = target.type, build.unit
    if (isinstance(type, Scalar) and type.link) or not type.size:
        return
    stem = re.sub(r"\W+", "_", f"{writer} writes {name}").strip("_")
    choices = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    pair = Struct(next(each for each in choices if each.upper() not in unit.memory.fields), _PAIR)
    for pin, own in (("NOW", BOOL), ("VALUE", _plain(type))):
        pair.add(pin, own, _zeros(own), m.Variable(pin, m.NamedType(own.name), m.Section.OUTPUT, place=place))
    cell = build.declarations.allocate(pair.name, pair, pair.initial, place)
    # A run does not write it, so it stays what it was for binding: an input, if nothing else writes it.
    written, unit.written = unit.written, unit.written_by_stand_ins
    try:
        stores.store(build, target, cell.at(1, type), place)
    finally:
        unit.written = written
    finding[:] = [ir.If([(cell.at(0, BOOL), finding[:])])]
    unit.stand_in_writes.append(ir.StandInWrite(writer, name, pair.name, place))
    warn_if_in_a_loop(build, writer, place)


def _plain(type: Type) -> Type:
    """The same cells, as data that belongs to no block and has no address."""
    if isinstance(type, Array):
        return replace(type, element=_plain(type.element))
    if isinstance(type, Scalar):
        return type
    fields = {
        key: Field(each.name, _plain(each.type), each.offset)
        for key, each in type.fields.items()
        if each.has_own_cells and not (isinstance(each.type, Scalar) and each.type.link)
    }
    return Struct(type.name, word=type.word, fields=fields, initial=list(type.initial))


def _zeros(type: Type) -> list[Value]:
    if isinstance(type, Array):
        return _zeros(type.element) * type.count
    return [type.zero] if isinstance(type, Scalar) else list(type.initial)


def warn_if_in_a_loop(build: Build, writer: str, place: Place) -> None:
    if build.open_loops:
        cause = f"the stand-in {writer} is in a loop, and gives the same values on each pass of one scan"
        build.warn(Code.ASSUMED, cause, "add its source, if a verdict depends on that", place)


def warn_of_them(build: Build) -> None:
    by_writer: dict[str, list[ir.StandInWrite]] = {}
    for each in build.unit.stand_in_writes:
        by_writer.setdefault(each.writer, []).append(each)
    for writer, (first, *others) in by_writer.items():
        names = list(dict.fromkeys(each.name for each in (first, *others)))
        cause = f"{writer} is a stand-in for code that may write {first_few(names, _MOST_NAMED)}"
        remedy = (
            f"drive them yourself; to write at the call, drive {first.inputs}.VALUE and .NOW, and their like"
        )
        build.warn(Code.STAND_IN, cause, remedy, first.place)
