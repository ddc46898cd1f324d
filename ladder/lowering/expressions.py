"""Lowering expressions: finding variables, reading them, and constants."""

from __future__ import annotations

from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.ladder import model as m
from stardelta.ladder.lowering import (
    guesses,
    in_outs,
    links,
    operators,
    order,
    properties,
    split_words,
    stand_in_writes,
)
from stardelta.ladder.lowering.conversions import cast, implicit, mismatch, op, scalar
from stardelta.ladder.lowering.library import PIN_SYNONYMS, known_names
from stardelta.ladder.lowering.scope import Build, Scope
from stardelta.ladder.syntax.unparse import unparse
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.addresses import address_type
from stardelta.ladder.typed.datatypes import (
    ANY_INT,
    ANY_REAL,
    BOOL,
    ELEMENTARY,
    INT,
    LINT,
    LREAL,
    REAL,
    Array,
    Family,
    Field,
    Scalar,
    Struct,
    Type,
    string_of,
)

# OpenPLC compiles to C, where a literal such as 0.1 makes the operation around it a 64-bit one.
_C_DOUBLE = replace(LREAL, name="REAL", nominal=REAL)


def name_of(node: m.Expression) -> str:
    """The key under which a POU, action or label is found."""
    return node.name if isinstance(node, m.Name) else label(node)


def label(node: m.Expression) -> str:
    """A variable's name, for a message or a path."""
    return unparse(node) if isinstance(node, m.Name | m.Address | m.Literal | m.Member | m.Index) else "..."


def root_of(node: m.Expression) -> str:
    """The name with which a path such as ``a.b[1]`` begins, in capitals."""
    while isinstance(node, m.Member | m.Index):
        node = node.base
    return node.name.upper() if isinstance(node, m.Name) else "?"


def value(scope: Scope, node: m.Expression, hint: Type | None = None) -> ir.Expr:
    """``hint`` settles which enumeration a name belongs to, where several have it."""
    build = scope.build
    match node:
        case m.Literal():
            return _literal(scope, node)
        case m.Operation() | m.Call() if build.project.instruction_set:
            return build.project.instruction_set.value(scope, node, hint)
        case m.Operation(sign, (operand,)):
            return operators.unary(build, "NEG" if sign == "-" else sign, value(scope, operand), node.place)
        case m.Operation("AND" | "OR") if node.signs:
            return _lazily(scope, node)
        case m.Operation(sign):
            values = _operands(scope, node)
            if build.dialect.double_literals and any(each.type is REAL for each in values):
                values = [cast(build, each, _C_DOUBLE) if each.type is ANY_REAL else each for each in values]
            if node.signs:
                names = [operators.NAMES[each] for each in node.signs]
                return operators.from_the_left(build, names, values, node.place)
            return operators.apply(build, operators.NAMES.get(sign, sign), values, node.place)
        case m.Call():
            return links.followed(build, build.result_of_call(scope, node), node.place)
    initial = scope.initialising and build.declarations.initial_value(scope, node)
    if initial and isinstance(initial.type, Scalar):
        return guesses.read(build, node, ir.Const(initial.values[0], initial.type))
    found = reference(scope, node, hint)
    if isinstance(node, m.Name) and not (isinstance(found.type, Scalar) and found.type.is_whole):
        # A variable hides a value of the same name, but not where only the value can be meant.
        namesakes = build.declarations.enum_values.get(node.name.upper(), ())
        found = next((each for each in namesakes if each.type == hint), found)
    if isinstance(found, ir.Const) and build.project.guessed:
        return guesses.read(build, node, found)
    if isinstance(whole := whole_of(found), ir.Cell):
        stand_in_writes.before_reading(build, node, whole)
    build.note(build.unit.read, whole)
    return split_words.whole_word(build, found)


def whole_of(part: ir.Expr) -> ir.Expr:
    """The word that a bit, byte or smaller word is part of."""
    while isinstance(part, ir.Op):
        part = part.operands[0]
    return part


def _lazily(scope: Scope, node: m.Operation) -> ir.Expr:
    """After AND_THEN or OR_ELSE, a function is only called if the result is still open."""
    build, result = scope.build, condition(scope, node.operands[0])
    for sign, operand in zip(node.signs, node.operands[1:], strict=True):
        with build.apart() as called:
            further = condition(scope, operand)
        if called:
            result = build.temp(BOOL, result)
            still_open = result if node.operator == "AND" else operators.negation(result)
            with build.when(still_open if sign in m.LAZY_SIGNS else ir.TRUE):
                build.code += called
        result = operators.apply(build, node.operator, [result, further], node.place)
    return result


def _operands(scope: Scope, node: m.Operation) -> list[ir.Expr]:
    build, values = scope.build, list[ir.Expr]()

    def add(operand: m.Expression) -> None:
        with build.apart() as code:
            new = value(scope, operand, values[0].type if values else None)
        changed = order.changes(code, values)
        if changed and node.operator in ("AND", "OR") and all(each.type is BOOL for each in values):
            # As one value, since an operand may guard the subscript of the next.
            join = operators.all_of if node.operator == "AND" else operators.any_of
            values[:], changed = [join(*values)], [0]
        elif changed:
            order.warn(build, operand, code, operand.place)
        for position in changed:
            values[position] = build.hold(values[position])
        build.code += code
        values.append(new)

    build.each(add, node.operands)
    return values


def condition(scope: Scope, node: m.Expression, what: str = "a condition") -> ir.Expr:
    return implicit(scope.build, value(scope, node), BOOL, node.place, what)


def constant(scope: Scope, node: m.Expression, type: Scalar | None = None) -> ir.Const:
    outer, scope.build.needs_constant = scope.build.needs_constant, True
    try:
        with scope.build.apart():
            found = value(scope, node, type)
    finally:
        scope.build.needs_constant = outer
    if not isinstance(found, ir.Const):
        raise _not_constant(node)
    converted = implicit(scope.build, found, type or found.type, node.place, "the value")
    assert isinstance(converted, ir.Const)
    return converted


def _not_constant(node: m.Expression) -> InputError:
    remedy = "use a literal, or a variable declared in VAR CONSTANT"
    return mistake("this must be known before the program runs", remedy, node.place, Code.CONSTANT)


def _not_writable(node: m.Expression) -> InputError:
    cause = f"{label(node)} is a constant and cannot be written"
    return mistake(cause, "use a variable", node.place, Code.CONSTANT)


def whole_constant(scope: Scope, node: m.Expression) -> int:
    found = constant(scope, node)
    if not found.type.is_whole:
        raise mismatch(found.type, INT, node.place)
    return int(found.value)


def _literal(scope: Scope, node: m.Literal) -> ir.Expr:
    type = ELEMENTARY.get(node.type_name.upper())
    if type and type.family is Family.STRING and isinstance(node.value, str):
        return ir.Const(node.value[: type.length], string_of(len(node.value)))
    if isinstance(node.value, str):
        return _enum_value(scope, node.type_name, node.value, node.place)
    if type and not type.is_number and type.family is not Family.STRING:
        return ir.Const(node.value, type)
    number = ir.Const(node.value, ANY_REAL if isinstance(node.value, float) else ANY_INT)
    if abs(node.value) >= 2**64 and number.type is ANY_INT:
        raise mistake(
            f"{node.text} needs more than 64 bits", "write it as a real number", node.place, Code.OUT_OF_RANGE
        )
    if not node.type_name:
        return number
    named = type or scope.build.declarations.named_type(node.type_name, node.place).type
    return implicit(scope.build, number, named, node.place)


def _enum_value(scope: Scope, type_name: str, name: str, place: Place) -> ir.Const:
    type = ELEMENTARY.get(type_name.upper()) or scope.build.declarations.named_type(type_name, place).type
    known = dict(type.values) if isinstance(type, Scalar) else {}
    for word, number in known.items():
        if word.upper() == name.upper() and isinstance(type, Scalar):
            return ir.Const(number, type)
    raise scope.build.unknown(f"{type_name} has no value '{name}'", name, known, place)


def reference(scope: Scope, node: m.Expression, hint: Type | None = None, writing: bool = False) -> ir.Expr:
    """A variable, part of one, or a named constant. A reference gives the variable that it stands for."""
    return links.followed(scope.build, as_declared(scope, node, hint, writing), node.place)


def property_named(scope: Scope, node: m.Expression) -> dict[str, m.Pou]:
    """Its Get and Set, if this names a property."""
    if not scope.build.has_properties or not isinstance(node, m.Name | m.Member):
        return {}
    if isinstance(node, m.Name):
        return {} if node.name.upper() in scope.locals else properties.accessors(scope.layout, node.name)
    if is_qualifier(scope, node.base):
        return {}
    with scope.build.apart():
        return properties.accessors(reference(scope, node.base).type, node.name)


def as_declared(scope: Scope, node: m.Expression, hint: Type | None = None, writing: bool = False) -> ir.Expr:
    """Like :func:`reference`, but a reference is itself."""
    build = scope.build
    match node:
        case m.Name() if found := property_named(scope, node):
            return properties.read(scope, found, node, writing)
        case m.Name():
            return _name(scope, node, hint, writing)
        case m.Address():
            return build.declarations.address(node)
        case m.Member(m.Name(m.THIS), name) if scope.layout and name.upper() in scope.layout.fields:
            return _name(replace(scope, locals={}), m.Name(name, place=node.place), hint, writing)
        case m.Member(m.Name(base), name) if _names_a_type(scope, base.upper()):
            return _enum_value(scope, base, name, node.place)
        case m.Member(m.Name(base), name) if not is_variable(scope, base.upper()):
            if build.declarations.is_group(base):
                name = build.declarations.in_group(base, name, node.place)
                return _name(Scope(build), m.Name(name, place=node.place), hint, writing)
            if name.upper() in build.declarations.globals and base.upper() not in build.declarations.pous:
                remedy = f"if it is the list that holds {name}, begin that with VAR_GLOBAL {{group {base}}}"
                raise mistake(f"'{base}' is not declared", remedy, node.place, Code.UNDECLARED)
    if isinstance(node, m.Member):
        with build.apart() as finding:
            owner = reference(scope, node.base, writing=writing)
        if found := properties.accessors(owner.type, node.name) if build.has_properties else {}:
            return properties.read(scope, found, node, writing)
        build.code += finding
        return _member(scope, owner, node, writing)
    if isinstance(node, m.Index) and node.is_bit:
        word = reference(scope, node.base, writing=writing)
        return split_words.chosen_bit(build, word, value(scope, node.subscripts[0]), node.place)
    if isinstance(node, m.Index):
        whole = reference(scope, node.base, writing=writing)
        is_text = isinstance(whole.type, Scalar) and whole.type.family is Family.STRING
        if is_text and build.dialect.strings_have_subscripts:
            return _character(scope, node, writing)
        return _element(scope, whole, node)
    raise mistake("a variable is needed here", "name one in place of this value", node.place, Code.CONSTANT)


def _names_a_type(scope: Scope, key: str) -> bool:
    """After ``mode : Mode``, ``Mode.Auto`` is still a value, as a variable of that type has no members."""
    found = scope.build.declarations.types.get(key)
    if not found or not is_variable(scope, key):
        return bool(found)
    return isinstance(found.type, m.EnumType) and isinstance(
        _name(scope, m.Name(key), None, writing=False).type, Scalar
    )


def is_qualifier(scope: Scope, node: m.Expression) -> bool:
    """Whether this is a list of globals or an enumeration, in front of one of its names."""
    if not isinstance(node, m.Name):
        return False
    is_group = scope.build.declarations.is_group(node.name) and not is_variable(scope, node.name.upper())
    return is_group or _names_a_type(scope, node.name.upper())


def is_variable(scope: Scope, key: str) -> bool:
    in_layout = scope.layout is not None and key in scope.layout.fields
    return in_layout or key in scope.names or key in scope.locals or key in scope.build.declarations.globals


def _name(scope: Scope, node: m.Name, hint: Type | None, writing: bool) -> ir.Expr:
    key, layout, declarations = node.name.upper(), scope.layout, scope.build.declarations
    if key in scope.locals:
        return scope.locals[key]
    if key == m.THIS and scope.instance:
        return scope.instance
    if layout and (member := layout.fields.get(key)):
        if fixed := _fixed(scope.build, layout, member, node, writing):
            return fixed
        if scope.from_outside and scope.instance and key not in scope.names:
            return in_outs.from_outside(scope.build, scope.instance, member, node.place)
        return scope.names.get(key) or (scope.instance or ir.Cell(0, layout)).member(member)
    if key in scope.names:
        return scope.names[key]
    if layout and key in layout.broken:
        raise InputError
    if variable := scope.constant(key):
        with declarations.resolving(id(variable), node.name, node.place):
            type, values = declarations.variable(scope, variable)
        return ir.Const(values[0], type) if isinstance(type, Scalar) else ir.Cell(0, type)
    if key in declarations.globals:
        member, memory = declarations.global_field(key), scope.build.unit.memory
        return _fixed(scope.build, memory, member, node, writing) or ir.Cell(member.offset, member.type)
    return _other_name(scope, node, hint)


def _fixed(build: Build, owner: Struct, member: Field, node: m.Expression, writing: bool) -> ir.Const | None:
    """The value of a scalar constant."""
    declaration = member.declaration
    if not declaration or not declaration.constant:
        return None
    if writing:
        raise _not_writable(node)
    if not isinstance(member.type, Scalar) or declaration.section in (m.Section.INPUT, m.Section.IN_OUT):
        return None
    return ir.Const((build.unit.memory if member.shared else owner).initial[member.offset], member.type)


def _other_name(scope: Scope, node: m.Name, hint: Type | None) -> ir.Expr:
    key, declarations = node.name.upper(), scope.build.declarations
    if found := declarations.enum_values.get(key):
        found = [each for each in found if each.type == hint] or found
        if len({(each.type, each.value) for each in found}) > 1:
            remedy = f"write {found[0].type.name}#{node.name}"
            raise mistake(
                f"several enumerations have the value {node.name}", remedy, node.place, Code.UNDECLARED
            )
        return found[0]
    if key in declarations.pous and declarations.pous[key].kind is m.PouKind.PROGRAM:
        return declarations.program(key, node.place)
    if key in scope.declared:
        raise _not_constant(node)
    declarations.refuse_if_in_several_groups(node.name, node.place)
    members = scope.layout.fields.values() if scope.layout else ()
    valid = [each.name for each in (*members, *declarations.globals.values()) if each.name[0] != "#"]
    if node.name == m.UNNAMED:
        cause, remedy = f"a name is missing where {m.UNNAMED} stands", "give it a name, or delete it"
        raise mistake(cause, remedy, node.place, Code.UNDECLARED)
    cause = f"'{node.name}' is not declared"
    raise scope.build.unknown(cause, node.name, valid, node.place, otherwise="declare it in a VAR block")


def find_field(struct: Struct, name: str) -> Field | None:
    key = name.upper()
    keys = (key, *PIN_SYNONYMS.get(key, ())) if struct.standard else (key,)
    return next((struct.fields[each] for each in keys if each in struct.fields), None)


def field_of(build: Build, struct: Struct, name: str, place: Place) -> Field:
    if member := find_field(struct, name):
        return member
    if name.upper() in struct.broken:
        raise InputError
    members = struct.of_section(m.Section.INPUT, m.Section.OUTPUT) or struct.fields.values()
    raise build.unknown(f"{struct.name} has no '{name}'", name, [each.name for each in members], place)


def _member(scope: Scope, base: ir.Expr, node: m.Member, writing: bool) -> ir.Expr:
    type = base.type
    if isinstance(base, ir.Cell) and isinstance(type, Struct):
        member = field_of(scope.build, type, node.name, node.place)
        if type.standard and not writing and member.section is m.Section.OUTPUT:
            _bring_up_to_date(scope.build, base, type)
        is_guarded = type.standard and not scope.build.dialect.outputs_are_writable
        if writing and is_guarded and member.section is not m.Section.INPUT:
            cause = f"{label(node)} belongs to the {type.name} and cannot be written"
            raise mistake(cause, "write to its inputs instead", node.place, Code.CONSTANT)
        fixed = _fixed(scope.build, type, member, node, writing)
        return fixed or in_outs.from_outside(scope.build, base, member, node.place)
    if node.name[0] == "%" and isinstance(type, Scalar) and type.is_whole:
        return _part_of_word(scope.build, base, type, node)
    named = not node.name.isdecimal()  # by a constant, as CODESYS allows
    if not (isinstance(type, Scalar) and type.is_whole) or (
        named and not is_variable(scope, node.name.upper())
    ):
        cause = f"{label(node.base)} is of type {type.name}, which has no '{node.name}'"
        raise mistake(cause, "check its declaration", node.place, Code.WRONG_TYPE)
    bit = whole_constant(scope, m.Name(node.name, place=node.place)) if named else int(node.name[:9])
    if not 0 <= bit < type.bits:
        raise mistake(
            f"{type.name} has no bit {node.name}", f"use 0 to {type.bits - 1}", node.place, Code.OUT_OF_RANGE
        )
    return op(scope.build, "BIT", [base, ir.Const(bit, INT)], BOOL)


def _bring_up_to_date(build: Build, instance: ir.Cell, block: Struct) -> None:
    for action in block.pou.actions if block.pou and build.will_run else ():
        if action.name == "BEFORE_READING":
            Scope(build, block, build.pin(instance)).run_standard(action.body, known_names(build.dialect))


def _part_of_word(build: Build, word: ir.Expr, type: Scalar, node: m.Member) -> ir.Expr:
    """``word.%B1``. The parts count from 0, which has the lowest bits."""
    part = address_type(f"%M{node.name[1]}")
    lowest = int(node.name[2:11]) * part.bits
    if lowest + part.bits > type.bits or part.bits == type.bits:
        remedy = f"a {type.name} has {type.bits} bits, and its parts count from 0"
        raise mistake(f"{label(node.base)} has no part {node.name}", remedy, node.place, Code.OUT_OF_RANGE)
    return op(build, "CONVERT", [op(build, "SHR", [word, ir.Const(lowest, INT)], type)], part)


def _character(scope: Scope, node: m.Index, writing: bool) -> ir.Expr:
    if writing:
        cause = "writing one character of a string is not supported"
        raise mistake(cause, "use REPLACE or CONCAT", node.place, Code.WRONG_TYPE)
    given = (node.base, m.Literal(1, "", "1"), *node.subscripts)
    arguments = tuple(m.Argument("", each, place=node.place) for each in given)
    return value(scope, m.Call(m.Name("MID"), arguments, place=node.place))


def _element(scope: Scope, base: ir.Expr, node: m.Index) -> ir.Cell:
    build, array = scope.build, base.type
    if not isinstance(base, ir.Cell) or not isinstance(array, Array):
        cause = f"{label(node.base)} is of type {array.name}, not an array"
        raise mistake(cause, "remove the brackets, or declare an ARRAY", node.place, Code.WRONG_TYPE)
    if len(node.subscripts) != len(array.dimensions):
        cause = f"{label(node.base)} is an {array.name}"
        raise mistake(cause, f"give it {len(array.dimensions)} subscripts", node.place, Code.WRONG_TYPE)
    cell, stride = base.at(0, array.element), array.size
    for subscript, (low, high) in zip(node.subscripts, array.dimensions, strict=True):
        stride //= high - low + 1
        index = value(scope, subscript)
        if not scalar(index, subscript.place).is_whole:
            raise mismatch(index.type, INT, subscript.place, "an index")
        if not isinstance(index, ir.Const):
            offset = ir.Op("INDEX", (index, ir.Const(low, LINT), ir.Const(high, LINT)), LINT, node.place)
            offset = ir.Op("MUL", (offset, ir.Const(stride, LINT)), LINT) if stride != 1 else offset
            cell.offset = ir.Op("ADD", (cell.offset, offset), LINT) if cell.offset else offset
            cell.span = base.span or range(base.index, base.index + array.size)
            build.unit.indexed.add(cell.span)
        elif low <= int(index.value) <= high:
            cell.index += (int(index.value) - low) * stride
        else:
            cause = f"the index {index.value} is out of range for {label(node.base)}"
            raise mistake(cause, f"use {low} to {high}", node.place, Code.OUT_OF_RANGE)
    return cell


def target(scope: Scope, node: m.Expression) -> ir.Expr:
    """Something that ``stores.store`` can write."""
    found = reference(scope, node, writing=True)
    if isinstance(found, ir.Const | ir.Now):
        raise _not_writable(node)
    return found
