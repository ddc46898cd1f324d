"""Feeding tokens to the LALR machine, and explaining where it stops."""

from collections.abc import Sequence
from typing import Any

from stardelta.core.diagnostics import InputError, mistake
from stardelta.ladder.syntax import instructions
from stardelta.ladder.syntax.builder import Builder
from stardelta.ladder.syntax.tables import Machine
from stardelta.ladder.syntax.tokens import END, KEYWORDS, Source, Token, unsupported

# Keywords that people also use as names, with what follows each when it is the keyword.
_SOFT_KEYWORDS = {
    **dict.fromkeys(["STEP", "INITIAL_STEP", "ACTION", "TASK", "RESOURCE", "ON", "WITH", "TYPE"], ("NAME",)),
    **dict.fromkeys(["TRANSITION", "FROM"], ("NAME", "(")),
    **dict.fromkeys(["EXIT", "CONTINUE", "R_EDGE", "F_EDGE"], (";",)),
    **dict.fromkeys(["S", "R"], ()),
}
_UNSUPPORTED = {
    *("METHOD", "PROPERTY", "INTERFACE", "EXTENDS", "IMPLEMENTS", "CLASS", "NAMESPACE", "UNION", "POINTER"),
    *("REFERENCE", "REF_TO", "VAR_STAT", "VAR_INST", "VAR_CONFIG", "VAR_ACCESS", "JMP", "__TRY"),
}
_MODIFIERS = ("PUBLIC", "INTERNAL", "FINAL")  # before a block's name, where they change nothing
_BEFORE_A_BODY = ("END_VAR", ":", "NAME")
_WORDS = {"NAME": "a name", "LITERAL": "a value", "ADDRESS": "an address", END: "the end of the text"}
_SLIPS: dict[tuple[str, ...], str] = {
    ("=", "="): "compare with a single =",
    ("!", "="): "write <> for 'not equal'",
    ("&", "&"): "write AND",
    ("|", "|"): "write OR",
    ("+", "="): "write x := x + 1",
}
_CLOSERS = ("THEN", "DO", "OF", "TO", ")", "]", ";", ":=", ":")


def parse(source: Source, start: str, tokens: Sequence[Token] | None = None) -> Any:
    """What the rule ``start`` builds from the source, or from some of its tokens and an END."""
    machine, tokens = Machine(start, Builder(source)), tokens or source.tokens
    index = 0
    while index < len(tokens):
        token, after = tokens[index], index + 1
        if token.kind == "NAME":
            if (
                token.text.upper() in _MODIFIERS
                and tokens[after].kind == "NAME"
                and tokens[after].line == token.line
            ):
                token, after = tokens[after], after + 1
            elif start == "project" and _may_begin_instructions(tokens, index) and machine.accepts("IL_BODY"):
                token, after = _instruction_body(source, tokens, index)
            elif (word := token.text.upper()) in _SOFT_KEYWORDS and machine.accepts(word):
                is_keyword = tokens[after].kind in _SOFT_KEYWORDS[word] or not machine.accepts("NAME")
                token.kind = word if is_keyword else "NAME"
        elif token.kind == "NOT" and [each.kind for each in tokens[after : after + 3]] == ["(", "NAME", ":="]:
            token.kind = "NAME"  # the function, not the operator
        if not machine.feed(token):
            raise _explain(tokens, index, machine.expected())
        index = after
    return machine.values[0]


def _may_begin_instructions(tokens: Sequence[Token], index: int) -> bool:
    return tokens[index - 1].kind in _BEFORE_A_BODY and instructions.begins_at(tokens, index)


def _instruction_body(source: Source, tokens: Sequence[Token], index: int) -> tuple[Token, int]:
    end = next(n for n in range(index, len(tokens)) if tokens[n].kind.upper().startswith("END"))
    first = tokens[index]
    body = instructions.read(source, tokens[index:end], lambda some: parse(source, "expression", some))
    return Token("IL_BODY", "", first.start, first.line, first.place, body), end


def _explain(tokens: Sequence[Token], index: int, expected: list[str]) -> InputError:
    token, before = tokens[index], tokens[max(index - 1, 0)]
    for near in (token, before):
        if near.text.upper() in _UNSUPPORTED:
            return unsupported(near.text.upper(), near.place)
    if token.kind == "^" or (before.kind, token.kind) == ("[", "*"):
        return unsupported("a pointer (^)" if token.kind == "^" else "an ARRAY[*] of any length", token.place)
    found = "the text ends too soon" if token.kind == END else f"'{token.text[:40]}' is not expected here"
    if before.text.upper() in ("ELSEIF", "ELIF", "ENDIF"):
        remedy = "write END_IF" if before.text.upper() == "ENDIF" else "write ELSIF"
        return mistake(f"{before.text} is not a keyword", remedy, before.place, "L101")
    closer = next((kind for kind in _CLOSERS if kind in expected), None)
    unfinished = before.kind in ("NAME", "LITERAL", "ADDRESS", ")", "]")
    if closer and unfinished and (token.line > before.line or token.kind.startswith("END_")):
        remedy = f"put '{closer}' after '{before.text[:40]}'"
        return mistake(f"{found}; what comes before it is not finished", remedy, before.place, "L101")
    return mistake(found, _remedy(tokens, index, expected, closer), token.place, "L101")


def _remedy(tokens: Sequence[Token], index: int, expected: list[str], closer: str | None) -> str:
    token = tokens[index]
    for first in (max(index - 1, 0), index):
        if slip := _SLIPS.get(tuple(each.kind for each in tokens[first : first + 2])):
            return slip
    if token.kind in ("'", '"'):
        return f"close the string with {token.kind} on the same line"
    if token.kind == "=" and ":=" in expected:
        return "assign with :="
    if "LITERAL" in expected and ";" not in expected:
        return "put a name or a value here"
    if token.kind in KEYWORDS and "NAME" in expected and tokens[index + 1].kind in (":", ","):
        return f"{token.kind} is a keyword; choose another name"
    if "AND" in expected and "NAME" not in expected:
        return f"put an operator here, or '{closer}'" if closer else "put an operator such as AND here"
    choices = [kind for kind in expected if kind.startswith("END_")] or ([closer] if closer else expected[:6])
    return "expected " + " or ".join(_WORDS.get(kind, f"'{kind}'") for kind in choices)
