"""Feeding tokens to the LALR parser, and explaining where it stops."""

from collections.abc import Collection, Sequence
from functools import cache
from threading import RLock
from typing import Any

from lark import Lark, UnexpectedToken

from stardelta.core.diagnostics import InputError, mistake
from stardelta.ladder.syntax import instructions
from stardelta.ladder.syntax.builder import Builder
from stardelta.ladder.syntax.tables import load_parser
from stardelta.ladder.syntax.tokens import END, KEYWORDS, Source, Token, unsupported

# Keywords that people also use as names, with what follows each when it is the keyword.
_SOFT_KEYWORDS = {
    **dict.fromkeys(["STEP", "INITIAL_STEP", "ACTION", "TASK", "RESOURCE", "ON", "WITH", "TYPE"], ("NAME",)),
    **dict.fromkeys(["TRANSITION", "FROM"], ("NAME", "(")),
    **dict.fromkeys(["EXIT", "CONTINUE", "R_EDGE", "F_EDGE"], (";",)),
}
_UNSUPPORTED = {
    *("METHOD", "PROPERTY", "INTERFACE", "EXTENDS", "IMPLEMENTS", "CLASS", "NAMESPACE", "UNION", "POINTER"),
    *("REFERENCE", "REF_TO", "VAR_STAT", "VAR_INST", "VAR_CONFIG", "VAR_ACCESS", "JMP", "__TRY"),
}
_BEFORE_A_BODY = ("END_VAR", ":", "NAME")
_WORDS = {"NAME": "a name", "LITERAL": "a value", "ADDRESS": "an address", END: "the end of the text"}
_SLIPS = {
    ("=", "="): "compare with a single =",
    ("!", "="): "write <> for 'not equal'",
    ("&", "&"): "write AND",
    ("|", "|"): "write OR",
}
_TELLING = ("THEN", "DO", "OF", "TO", ")", "]", ":=", ";", ":")
_lock = RLock()


@cache
def _parser() -> tuple[Lark, Builder, dict[str, str]]:
    builder = Builder()
    parser = load_parser(builder)
    names = {terminal.pattern.value: terminal.name for terminal in parser.terminals}
    names |= {kind: kind for kind in ("NAME", "LITERAL", "ADDRESS", "IL_BODY")} | {END: "$END"}
    return parser, builder, names


def parse(source: Source, start: str, tokens: Sequence[Token] | None = None) -> Any:
    """What the rule ``start`` builds from the source, or from some of its tokens and an END."""
    parser, builder, names = _parser()
    tokens = tokens or source.tokens
    with _lock:
        builder.begin(source)
        run = parser.parse_interactive(start=start)
        states, stack = run.parser_state.parse_conf.states, run.parser_state.state_stack
        index, result = 0, None
        while index < len(tokens):
            token, after = tokens[index], index + 1
            if token.kind == "NAME":
                if (
                    start == "project"
                    and _may_begin_instructions(tokens, index)
                    and "IL_BODY" in states[stack[-1]]
                ):
                    token, after = _instruction_body(source, tokens, index)
                elif (word := token.text.upper()) in _SOFT_KEYWORDS and word in states[stack[-1]]:
                    is_keyword = tokens[after].kind in _SOFT_KEYWORDS[word] or "NAME" not in states[stack[-1]]
                    token.kind = word if is_keyword else "NAME"
            token.type = names.get(token.kind, "?")
            try:
                result = run.parser_state.feed_token(token, token.kind == END)  # type: ignore[arg-type]
            except UnexpectedToken as error:
                expected = [kind for kind, name in names.items() if name in error.expected]
                raise _explain(tokens, index, expected) from None
            index = after
        return result


def _may_begin_instructions(tokens: Sequence[Token], index: int) -> bool:
    return tokens[index - 1].kind in _BEFORE_A_BODY and instructions.begins_at(tokens, index)


def _instruction_body(source: Source, tokens: Sequence[Token], index: int) -> tuple[Token, int]:
    end = next(n for n in range(index, len(tokens)) if tokens[n].kind.upper().startswith("END"))
    first = tokens[index]
    body = instructions.read(source, tokens[index:end], lambda some: parse(source, "expression", some))
    return Token("IL_BODY", "", first.start, first.line, first.place, body), end


def _explain(tokens: Sequence[Token], index: int, expected: Collection[str]) -> InputError:
    token, before = tokens[index], tokens[max(index - 1, 0)]
    for near in (token, before):
        if near.text.upper() in _UNSUPPORTED:
            return unsupported(near.text.upper(), near.place)
    if token.kind == "^":
        return unsupported("a pointer (^)", token.place)
    found = "the text ends too soon" if token.kind == END else f"'{token.text[:40]}' is not expected here"
    if ";" in expected and token.line > before.line and (token.kind == "NAME" or token.kind in KEYWORDS):
        remedy = f"put ';' after '{before.text[:40]}'" + (", or THEN or DO if it ends a condition")
        return mistake(f"{found}; the line before is not finished", remedy, before.place, "L101")
    return mistake(found, _remedy(tokens, index, expected), token.place, "L101")


def _remedy(tokens: Sequence[Token], index: int, expected: Collection[str]) -> str:
    token = tokens[index]
    for first in (index - 1, index):
        if slip := _SLIPS.get(tuple(each.kind for each in tokens[max(first, 0) : first + 2])):  # type: ignore[arg-type]
            return slip
    if token.kind in ("'", '"'):
        return f"close the string with {token.kind} on the same line"
    if token.kind == "=" and ":=" in expected:
        return "assign with :="
    if "LITERAL" in expected and ";" not in expected:
        return "put a name or a value here"
    if token.kind in KEYWORDS and "NAME" in expected and tokens[index + 1].kind in (":", ","):
        return f"{token.kind} is a keyword; choose another name"
    closers = [kind for kind in expected if kind.startswith("END_")]
    if "AND" in expected and "NAME" not in expected:
        return "put an operator here, or finish what comes before with its bracket, keyword or ';'"
    choices = closers or [kind for kind in _TELLING if kind in expected] or sorted(expected)[:6]
    return "expected " + " or ".join(_WORDS.get(kind, f"'{kind}'") for kind in choices)
