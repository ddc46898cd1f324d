"""The connections of programs' parameters to tags, and to each other.

An input is copied before its program runs, and an output after. An InOut parameter is an alias.
"""

from collections.abc import Iterator
from typing import NamedTuple

from stardelta.core.diagnostics import Place
from stardelta.ladder import model as m
from stardelta.ladder.formats.l5x.declarations import parse_path
from stardelta.ladder.formats.l5x.gaps import Gap, Gaps
from stardelta.ladder.formats.l5x.operands import Names
from stardelta.ladder.formats.l5x.symbols import Member, Structure, Symbols
from stardelta.ladder.formats.xml_tree import Xml


class Copy(NamedTuple):
    program: Structure
    is_input: bool
    statement: m.Assignment


class _End(NamedTuple):
    """A controller tag has no ``program``, no ``parameter`` and no ``usage``."""

    path: m.Expression
    program: Structure | None = None
    parameter: Member | None = None
    usage: str = ""


def connect(element: Xml, symbols: Symbols, names: Names, gaps: Gaps) -> Iterator[Copy]:
    """``names`` are those of the controller."""
    place, texts = element.place, [element["EndPoint1"], element["EndPoint2"]]
    ends = (_end(parse_path(text, place), symbols) for text in texts)
    own, other = sorted(
        ends, key=lambda end: ["Public", "Output", "Input", "InOut"].index(end.usage or "Public")
    )[::-1]
    if own.parameter and own.usage == "InOut" and not other.program:
        own.parameter.alias = other.path
    elif own.program and own.usage in ("Input", "Output"):
        paths = [names.tag(own.path), names.tag(other.path)]
        if typed := symbols.find(own.program, own.path):
            names.expect(other.path, typed.type_name)
        target, value = paths if own.usage == "Input" else paths[::-1]
        yield Copy(own.program, own.usage == "Input", m.Assignment(target, value, place=place))
    else:
        name = f"connection of {texts[0][:80]} to {texts[1][:80]}"
        gaps.add(
            Gap(f"The {name}", f"the {name} is not supported", place, "connect both to a controller tag")
        )


def mapped_tags(text: str, place: Place, programs: list[Structure], names: Names) -> Iterator[Copy]:
    """``standard=safety, ...``: tags that are copied before each safety program runs."""
    for pair in filter(str.strip, text.split(",")):
        standard, _, safety = pair.partition("=")
        value, target = (names.tag(parse_path(each, place)) for each in (standard, safety))
        yield from (Copy(program, True, m.Assignment(target, value, place=place)) for program in programs)


def _end(path: m.Expression, symbols: Symbols) -> _End:
    start = path
    while isinstance(start, m.Member | m.Index) and not isinstance(start.base, m.Name):
        start = start.base
    match start:
        case m.Member(m.Name(name), key) if name[0] == "\\" and (
            program := symbols.programs.get(name[1:].upper())
        ):
            parameter = program.members.get(key.upper())
            usage = parameter.element["Usage"] if parameter and parameter.element else ""
            return _End(
                path, program, parameter, usage if usage in ("Input", "Output", "InOut") else "Public"
            )
    return _End(path)
