"""Taking EXTENDS and IMPLEMENTS out of the headings in a text, and having an INTERFACE parsed as a block."""

from dataclasses import replace

from stardelta.ladder import model as m
from stardelta.ladder.syntax.code_builder import unqualified
from stardelta.ladder.syntax.parser import MODIFIERS
from stardelta.ladder.syntax.tokens import Token, begins

Bases = dict[str, list[m.NamedType]]
"""What each block, structure or interface extends, by its name in capitals."""

_CLAUSES = ("EXTENDS", "IMPLEMENTS")


def with_plain_headings(tokens: list[Token], bases: Bases) -> tuple[list[Token], set[str]]:
    """And the names of the interfaces, in capitals. What is extended is added to ``bases``."""
    plain, interfaces, index = list[Token](), set[str](), 0
    while index < len(tokens):
        is_interface = begins(tokens, index, "INTERFACE")
        token, index = tokens[index], index + 1
        if is_interface:
            token = replace(token, kind="FUNCTION_BLOCK", text="FUNCTION_BLOCK")
        elif token.word == "END_INTERFACE":
            token = replace(token, kind="END_FUNCTION_BLOCK")
        plain.append(token)
        if token.word not in ("FUNCTION_BLOCK", "TYPE"):
            continue
        end = index
        while tokens[end].word in MODIFIERS and tokens[end + 1].kind == "NAME":
            end += 1
        if tokens[end].kind == "NAME":
            name = tokens[end].text.upper()
            interfaces |= {name} if is_interface else set()
            plain += tokens[index : end + 1]
            index, extended = clauses(tokens, end + 1)
            bases |= {name: extended} if extended else {}
    return plain, interfaces


def clauses(tokens: list[Token], index: int) -> tuple[int, list[m.NamedType]]:
    """The index after EXTENDS and IMPLEMENTS, and what is extended. IMPLEMENTS changes nothing that runs."""
    word, extended = "", []
    while tokens[index].word in _CLAUSES or (word and tokens[index].kind == ","):
        if tokens[index + 1].kind != "NAME":
            break
        word, end = word if tokens[index].kind == "," else tokens[index].word, index + 2
        while tokens[end].kind == "." and tokens[end + 1].kind == "NAME":
            end += 2
        name = unqualified("".join(each.text for each in tokens[index + 1 : end]))
        extended += [m.NamedType(name, place=tokens[index + 1].place)] if word == "EXTENDS" else []
        index = end
    return index, extended


def with_interfaces(project: m.Project, names: set[str]) -> m.Project:
    """The blocks of those names become types."""
    found = [pou for pou in project.pous if pou.name.upper() in names]
    types = [m.DataType(each.name, m.InterfaceType(each.methods), place=each.place) for each in found]
    pous = tuple(pou for pou in project.pous if pou.name.upper() not in names)
    return replace(project, pous=pous).adding(types)
