"""What to offer while a name is typed: what is declared and fits, the machine's tags, or a new variable."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from stardelta.core.tags import Kind, Tag
from stardelta.ladder import model as m
from stardelta.ladder.editing.declarations import Declaration
from stardelta.ladder.editing.listing import Names, type_named
from stardelta.ladder.editing.rung_tree import PLACEHOLDER
from stardelta.ladder.editing.variable_edits import type_names
from stardelta.ladder.formats.lad.rung_parser import read_marks
from stardelta.ladder.lowering.functions import FUNCTIONS
from stardelta.ladder.lowering.library import standard_block, standard_block_names
from stardelta.ladder.syntax.names import is_identifier, quoted
from stardelta.ladder.typed.datatypes import ELEMENTARY

_MOST_CHOICES = 50
_DEEPEST_MEMBER = 2
_LAST_NAME = re.compile(r"(?<![\w#'%.])[^\W\d][\w.]*$|(?<![\w#'%.\])`])$")
_DURATION = re.compile(r"(?:[\d.]+(?:ms|[dhms]))+", re.IGNORECASE)
_COMPARISONS = ("GT", "GE", "EQ", "NE", "LE", "LT")
_BLOCKS = {
    "TON": "on delay",
    "TOF": "off delay",
    "TP": "pulse",
    "CTU": "counts up",
    "CTD": "counts down",
    "CTUD": "counts up and down",
    "SR": "latch, where set wins",
    "RS": "latch, where reset wins",
    "R_TRIG": "rising edge",
    "F_TRIG": "falling edge",
    "MOVE": "copies a value",
    **dict.fromkeys(["ADD", "SUB", "MUL", "DIV"], "arithmetic"),
    **dict.fromkeys(_COMPARISONS, "comparison"),
}


class Wanted(NamedTuple):
    """What a spot takes: a value of ``type``, or of any if that is empty. A coil ``is_written``."""

    type: str = ""
    is_written: bool = False


class Choice(NamedTuple):
    """``text`` is the whole entry once this is picked. Picking it may also declare a variable."""

    text: str
    name: str
    detail: str
    declares: Declaration | None = None


def complete(names: Names, tags: Iterable[Tag], typed: str, wanted: Wanted) -> list[Choice]:
    """For the last name in ``typed``. The best comes first, and a new variable last."""
    if wanted.type == "TIME" and _DURATION.fullmatch(typed.strip()):
        return [Choice(f"T#{typed.strip()}", f"T#{typed.strip()}", "TIME")]
    last = _LAST_NAME.search(typed)
    if not last or last[0].upper() in ("TRUE", "FALSE", "RETURN") or re.match(r"(?i)\s*(JUMP|JMP)\s", typed):
        return []
    before, word = typed[: last.start()], last[0]
    is_alone = read_marks(f"{before}x").length == len(before)
    if not is_alone and not word:
        return []
    wanted = wanted if is_alone else Wanted()
    offered = [*_declared(names, wanted), *_of_machine(names, tags, wanted)]
    found = [choice for choice in offered if word.upper() in choice.name.upper()]
    if word:
        found.sort(key=lambda choice: (_rank(choice.name, word), len(choice.name)))
    del found[_MOST_CHOICES:]
    is_offered = any(choice.name.upper() == word.upper() for choice in found)
    if (other := names.variables.get(word.upper())) and not is_offered:
        found.append(Choice("", other.name, f"{other.type}, which may not fit here"))
    elif is_identifier(word) and not is_offered and word.upper() not in FUNCTIONS:
        types = [wanted.type] if wanted.type else ["INT", "REAL", "DINT", "TIME", "BOOL"]
        found += [_new(Declaration(word, type)) for type in types]
    return [choice._replace(text=before + choice.name) for choice in found]


def type_choices(names: Names, tags: Iterable[Tag], name: str, likely: str, typed: str) -> list[Choice]:
    """The ways to declare a name. A tag of the machine that has this name comes first."""
    own = [each for each in _of_machine(names, tags, Wanted()) if each.name.upper() == name.upper()]
    types = [each for each in dict.fromkeys([likely, *type_names(names.listing)]) if _rank(each, typed) < 3]
    types.sort(key=lambda each: _rank(each, typed))
    others = [Choice(each, each, f"declare {name} : {each}", Declaration(name, each)) for each in types]
    return others if typed else own + others


def declaration_of(tag: Tag) -> Declaration:
    """It binds to the tag by its name."""
    section = "VAR_OUTPUT" if tag.kind in (Kind.OUTPUT, Kind.STATUS) else "VAR_INPUT"
    initial = tag.literal(tag.initial) if tag.kind is Kind.SETTING else ""
    return Declaration(tag.name, str(tag.type), section, initial=initial, comment=tag.description)


def _new(declaration: Declaration) -> Choice:
    return Choice("", declaration.name, f"declare a new {declaration.type}", declaration)


def _rank(name: str, word: str) -> int:
    name, word = name.upper(), word.upper()
    return 0 if name == word else 1 if name.startswith(word) else 2 if word in name else 3


def _fits(type: m.TypeSpec | None, wanted: str) -> bool:
    name = m.type_name(type).upper()
    have, want = ELEMENTARY.get(name), ELEMENTARY.get(wanted.upper())
    if not wanted:
        return bool(have) or isinstance(type, m.EnumType)
    return name == wanted.upper() or bool(have and want and have.is_number and want.is_number)


def _declared(names: Names, wanted: Wanted) -> Iterator[Choice]:
    library = names.library
    wanted_type = library.resolved(type_named(wanted.type)) if wanted.type else None

    def ends(declared: m.TypeSpec, depth: int) -> Iterator[tuple[str, str]]:
        """What can follow a variable's name, such as ``.Q`` or nothing, and the type that this gives."""
        type = library.resolved(declared)
        if _fits(type, wanted.type) or (wanted_type and type == wanted_type):
            yield "", m.type_name(declared)
        members = library.members(type) if depth < _DEEPEST_MEMBER else []
        for member in sorted(members, key=lambda each: each.section is not m.Section.OUTPUT):
            if not (wanted.is_written and member.section is m.Section.OUTPUT):
                yield from (
                    (f".{quoted(member.name)}{end}", name) for end, name in ends(member.type, depth + 1)
                )

    by_type = {
        type: list(ends(type_named(type), 0)) for type in {each.type for each in names.variables.values()}
    }
    for each in names.variables.values():
        is_input = each.section == "VAR_INPUT" or each.address[:2] in ("%I", "%i")
        if not (wanted.is_written and (is_input or "CONSTANT" in each.section)):
            for end, type in by_type[each.type]:
                yield Choice("", quoted(each.name) + end, f"{type}  {each.comment}".strip())
    for each_type in library.types.values() if not wanted.is_written else ():
        if isinstance(each_type.type, m.EnumType) and wanted.type.upper() in ("", each_type.name.upper()):
            yield from (Choice("", quoted(value), each_type.name) for value, _ in each_type.type.values)


def _of_machine(names: Names, tags: Iterable[Tag], wanted: Wanted) -> Iterator[Choice]:
    """Only a program's own variables bind to tags."""
    for tag in tags if names.scope.kind == "PROGRAM" else ():
        declaration = declaration_of(tag)
        is_usable = tag.kind is not Kind.PROBE and tag.name.upper() not in names.variables
        has_side = declaration.section == "VAR_OUTPUT" or not wanted.is_written
        if is_usable and has_side and _fits(m.NamedType(tag.type), wanted.type):
            detail = f"declare the machine's {tag.kind}  {tag.description}".rstrip()
            yield Choice("", tag.name, detail, declaration)


# Blocks


def block_choices(names: Names, typed: str) -> list[Choice]:
    """The kinds of block and the functions, the usual ones and the file's own first."""
    own = {each.name: each.kind.lower().replace("_", " ") for each in names.library.pous.values()}
    own.pop(names.scope.name, None)
    others = dict.fromkeys(standard_block_names(), "function block") | dict.fromkeys(FUNCTIONS, "function")
    kinds = _BLOCKS | own | {name: words for name, words in others.items() if name not in _BLOCKS}
    word = typed.strip()
    if word.upper() not in map(str.upper, kinds) and names.library.pinouts[word].kind:
        kinds[word.upper()] = "function"  # a conversion, of which there are too many to list
    found = (name for name in kinds if _rank(name, word) < 3 or word.lower() in kinds[name].split())
    return [Choice(name, name, kinds[name]) for name in sorted(found, key=lambda name: _rank(name, word))]


def instance_choices(names: Names, type_name: str, typed: str) -> list[Choice]:
    """With nothing typed, an instance that no rung calls yet comes first, and then a new one."""
    word, listing = typed.strip(), names.listing
    logic = "\n".join(rung.code for body in listing.bodies.values() for rung in body.rungs)
    called = set(re.findall(r"(\w+)[ \t]*\(", logic.upper()))
    instances = [each for each in names.variables.values() if each.type.upper() == type_name.upper()]
    unused = [each for each in instances if each.name.upper() not in called and _rank(each.name, word) < 3]
    same = [each for each in instances if each.name.upper() == word.upper()]
    found = [
        Choice(quoted(each.name), each.name, each.type if each in unused else f"{each.type}, already called")
        for each in dict.fromkeys([*same, *unused])
    ]
    name = word or _free_name(names, type_name)
    if is_identifier(name) and name.upper() not in names.variables:
        found.append(_new(Declaration(name, type_name))._replace(text=name))
    return found


def _free_name(names: Names, type_name: str) -> str:
    stem = {"TON": "T", "TOF": "T", "TP": "T", "CTU": "C", "CTD": "C", "CTUD": "C"}.get(type_name.upper())
    numbered = (f"{stem or type_name + '_'}{number}" for number in range(1, len(names.variables) + 2))
    return next(name for name in numbered if name.upper() not in names.variables)


def call_of(names: Names, type_name: str, instance: str = "") -> str:
    """The text of a new block, with a placeholder at each pin that must be given."""
    pinout = names.library.pinouts[type_name]
    if instance:
        pins = names.library.members(m.NamedType(type_name))
        is_standard = not pinout.pou and standard_block(type_name.upper())
        needed = [
            pin.name
            for pin in pins
            if pin.section is m.Section.IN_OUT or (is_standard and pin.name in ("PT", "PV"))
        ]
        return f"{instance}({', '.join(f'{quoted(pin)} := {PLACEHOLDER}' for pin in needed)})"
    by_position = not pinout.pou and pinout.inputs in (("IN",), ("IN1", "IN2"))
    heads = ["" if by_position else f"{quoted(pinout.spelt(pin))} := " for pin in pinout.inputs]
    result = pinout.pou.return_type if pinout.pou else m.NamedType("ANY")
    goes_on = type_name.upper() in _COMPARISONS or result is None or m.type_name(result).upper() == "BOOL"
    call = f"{type_name}({', '.join(head + PLACEHOLDER for head in heads)})"
    return call if goes_on else f"{call} => {PLACEHOLDER}"
