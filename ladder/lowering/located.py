"""Variables at direct addresses. Each size of address has its own table, so here none overlaps another."""

import re

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place, mistake
from stardelta.ladder import model as m
from stardelta.ladder.lowering.initial_values import Typed
from stardelta.ladder.lowering.scope import Build
from stardelta.ladder.typed.addresses import address_type, successive_addresses
from stardelta.ladder.typed.datatypes import BOOL, Array, Family, Field, Scalar, Struct, Type

_MOST_LOCATED = 8192
_PLAIN_ADDRESS = re.compile(r"%([IQM])(?:X(\d+)\.\d+|[BWDL](\d+))")


def add(build: Build, owner: Struct, variable: m.Variable, typed: Typed, address: str) -> None:
    memory = build.unit.memory
    _check_size(build, variable, address, typed.type)
    if not isinstance(typed.type, Scalar):
        _add_block(build, owner, variable, typed, address)
        return
    if address not in memory.fields:
        memory.add(address, *typed, variable)
    located = memory.fields[address]
    name = located.declaration.name if located.declaration else "an array's element"
    other = f"{address} is also the address of {name}"
    if located.type != typed.type:
        raise mistake(
            f"{other}, of another type", "give each its own address", variable.place, Code.BAD_ADDRESS
        )
    if name.upper() != variable.name.upper():
        build.warn(Code.ADDRESS_CLASH, f"{other}, so they are one variable", "check it", variable.place)
    if variable.initial:
        memory.initial[located.offset] = typed.values[0]
    owner.fields[variable.name.upper()] = Field(variable.name, typed.type, located.offset, variable, True)


def _add_block(build: Build, owner: Struct, variable: m.Variable, typed: Typed, first: str) -> None:
    """A located array, whose elements are at successive addresses."""
    array = typed.type
    if not isinstance(array, Array) or not isinstance(array.element, Scalar) or array.count > _MOST_LOCATED:
        cause = (
            f"the members of {variable.name} have no addresses of their own here, "
            f"so nothing at {variable.address} reaches them"
        )
        remedy = (
            "to connect them to a machine, name them in a binding table; "
            f"only single values and arrays of up to {_MOST_LOCATED} are found by address"
        )
        build.warn(Code.ADDRESS_CLASH, cause, remedy, variable.place)
        owner.add(variable.name, *typed, variable)
        return
    addresses = successive_addresses(first, array.count)
    if taken := next((each for each in addresses if each in build.unit.memory.fields), None):
        cause = f"{taken} is in the array {variable.name}, and is also another variable's address"
        raise mistake(cause, "give each its own addresses", variable.place, Code.BAD_ADDRESS)
    owner.fields[variable.name.upper()] = Field(variable.name, array, build.unit.memory.size, variable, True)
    for address, value in zip(addresses, typed.values, strict=True):
        build.unit.memory.add(address, array.element, [value])


def _check_size(build: Build, variable: m.Variable, address: str, type: Type) -> None:
    size, type = address_type(address), type.element if isinstance(type, Array) else type
    if isinstance(type, Scalar) and type.bits != size.bits:
        cause = f"{variable.name} is of type {type.name}, but {variable.address} holds a {size.name}"
        remedy = "use X for a BOOL, B for 8 bits, W for 16, D for 32 and L for 64"
        if BOOL in (type, size) or build.dialect.address_must_fit:
            raise mistake(cause, remedy, variable.place, Code.BAD_ADDRESS)
        build.warn(Code.ADDRESS_CLASH, cause, remedy, variable.place)


def warn_of_overlaps(build: Build) -> None:
    """Unless the dialect counts bytes, ``%MW1`` is the bytes 2 and 3, as is usual in CODESYS."""
    found = [each for each in build.unit.memory.fields.values() if _PLAIN_ADDRESS.fullmatch(each.name)]
    holders: dict[tuple[str, int], Field] = {}
    for each in sorted(found, key=lambda each: -address_type(each.name).bits):
        if build.dialect.analogue_words_apart and _is_analogue(each):
            continue
        size = max(address_type(each.name).bits // 8, 1)
        first = int(each.name[3:].partition(".")[0]) * (1 if build.dialect.addresses_count_bytes else size)
        spots = [(each.name[1], byte) for byte in range(first, first + size)]
        if holder := next((holders[spot] for spot in spots if spot in holders), None):
            cause = (
                f"{_described(each)} is a variable of its own here, as on OpenPLC; "
                f"in CODESYS and TwinCAT it is part of {_described(holder)}"
            )
            remedy = "use addresses that do not overlap, or name a bit or byte, as in flags.3 or flags.%B1"
            declaration = each.declaration or holder.declaration
            place: Place = declaration.place if declaration else build.project.place
            build.warn(Code.ADDRESS_CLASH, cause, remedy, place)
        elif each.name[2] != "X":
            holders |= dict.fromkeys(spots, each)


def _is_analogue(located: Field) -> bool:
    is_number = isinstance(located.type, Scalar) and located.type.family is not Family.BITS
    return located.name[:3] in ("%IW", "%QW") and (is_number or located.declaration is None)


def _described(located: Field) -> str:
    name = located.declaration.name if located.declaration else located.name
    return name if name.startswith("%") else f"{name} at {located.name}"
