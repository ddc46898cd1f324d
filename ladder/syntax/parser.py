"""Feeding tokens to Lark's parser, and reading on after a mistake so that one run finds the rest."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import lark

from stardelta.core.diagnostics import Diagnostic, InputError
from stardelta.ladder.syntax import instructions
from stardelta.ladder.syntax.builder import Builder
from stardelta.ladder.syntax.code_builder import DEEPEST_NESTING, too_deep
from stardelta.ladder.syntax.error_hints import MISSPELT, explain
from stardelta.ladder.syntax.tokens import END, MOST_MISTAKES, Source, Token, begins

_STARTS = ["project", "header", "sections", "statements", "type", "initial"]
# Keywords that people also use as names, with what follows each when it is the keyword.
_SOFT_KEYWORDS = {
    **dict.fromkeys(
        ["STEP", "INITIAL_STEP", "ACTION", "TASK", "RESOURCE", "ON", "WITH", "CHART_FLAGS"], ("NAME",)
    ),
    **dict.fromkeys(["TRANSITION", "FROM"], ("NAME", "(")),
    **dict.fromkeys(["GOTO", "LABEL"], ("NAME",)),
    **dict.fromkeys(["EXIT", "CONTINUE"], (";",)),
    **dict.fromkeys(["R_EDGE", "F_EDGE"], (";", ":=", "AT")),
    **dict.fromkeys(["S", "R", "REF"], ("=",)),
    "REFERENCE": ("TO",),
    "TYPE": ("NAME", "END_TYPE"),
}
# Before the name of a block or method, where they change nothing in a program that compiles.
MODIFIERS = ("PUBLIC", "PRIVATE", "PROTECTED", "INTERNAL", "FINAL", "ABSTRACT")
_BLOCKS = ("IF", "CASE", "FOR", "WHILE", "REPEAT")
_BLOCK_ENDS = {f"END_{kind}" for kind in _BLOCKS}
_BEFORE_A_STATEMENT = (";", "THEN", "DO", "ELSE", "REPEAT", "STRUCT", "END_", "VAR")
# What is fed in place of a broken statement or declaration, by its first token, to keep its block open.
_STAND_INS = {
    "NAME": "",
    "ADDRESS": "",
    "LITERAL": "",
    "IF": "IF NAME THEN",
    "ELSIF": "ELSIF NAME THEN",
    "CASE": "CASE NAME OF",
    "WHILE": "WHILE NAME DO",
    "FOR": "FOR NAME := NAME TO NAME DO",
}


class _Grammar(NamedTuple):
    parser: lark.Lark
    terminals: dict[str, str]  # Lark's name for each kind of token


@cache
def _grammar(expressions_only: bool) -> _Grammar:
    """Every run has conditions to parse, and their rules alone build in a fifth of the time."""
    files = ["expressions.lark"] if expressions_only else ["expressions.lark", "grammar.lark"]
    text = "".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in files)
    parser = lark.Lark(
        text, parser="lalr", lexer="basic", start=["expression"] if expressions_only else _STARTS
    )
    declared = {kind: kind for kind in ("NAME", "LITERAL", "ADDRESS", "IL_BODY", "ASSIGN")} | {END: "$END"}
    return _Grammar(parser, declared | {each.pattern.value: each.name for each in parser.terminals})


def parse(source: Source, start: str, tokens: Sequence[Token] | None = None) -> Any:
    """What the rule ``start`` builds from the source, or from some of its tokens and an END."""
    return Builder(source).build(_Feeder(source, start, tokens or source.tokens).tree())


class _Checkpoint(NamedTuple):
    """Where the latest statement or declaration began."""

    position: int
    parser: Any
    blocks: tuple[Token, ...]


class _Feeder:
    def __init__(self, source: Source, start: str, tokens: Sequence[Token]) -> None:
        self._source, self._tokens = source, tokens
        grammar, self._terminals = _grammar(start == "expression")
        self._parser: Any = grammar.parse_interactive("", start)  # Lark leaves its methods untyped
        self._blocks: tuple[Token, ...] = ()
        self._checkpoint = self._save(0) if start == "statements" else None
        self._mistakes: list[Diagnostic] = []

    def tree(self) -> Any:
        result, index = None, 0
        while index < len(self._tokens):
            token, after = self._next(index)
            try:
                result = self._feed(token)
            except lark.UnexpectedToken:
                after = self._recover(after - 1)
            else:
                if token.kind.startswith(_BEFORE_A_STATEMENT):
                    self._checkpoint = self._save(after)
            index = after
        if self._mistakes:
            raise InputError(*self._mistakes)
        return result

    def _feed(self, token: Token) -> Any:
        fed = lark.Token(self._terminals.get(token.kind, "UNKNOWN"), token.text)
        fed.value = token
        try:
            result = self._parser.feed_token(fed)
        except lark.UnexpectedToken:
            if token.kind != ":=" or not self._source.dialect.assigns_in_expressions:
                raise
            return self._feed(replace(token, kind="ASSIGN"))
        if token.kind in _BLOCK_ENDS:
            self._blocks = self._blocks[:-1]
        elif token.kind in _BLOCKS:
            self._blocks += (token,)
            if len(self._blocks) > DEEPEST_NESTING:
                raise too_deep(token.place)
        return result

    def _accepts(self, kind: str) -> bool:
        terminal = self._terminals.get(kind)  # choices() is quick, but lists more than may really follow
        return terminal in self._parser.choices() and terminal in self._parser.accepts()

    def _next(self, index: int) -> tuple[Token, int]:
        """The token to feed, as its surroundings show it to be meant, and the index after it."""
        tokens = self._tokens
        while begins(tokens, index, *MODIFIERS):
            index += 1
        token, after = tokens[index], index + 1
        if token.kind == "NAME":
            if instructions.begins_at(tokens, index) and self._accepts("IL_BODY"):
                return self._instruction_body(index)
            word = token.word
            if tokens[after].kind in _SOFT_KEYWORDS.get(word, ()) and self._accepts(word):
                token.kind = word
        elif token.kind == ";" and index and tokens[index - 1].word in MISSPELT and self._accepts(":="):
            token = replace(token, kind="UNKNOWN")  # ENDIF; is no variable that stands alone
        elif token.kind == "NOT" and [each.kind for each in tokens[after : after + 3]] == ["(", "NAME", ":="]:
            token.kind = "NAME"  # the function, not the operator
        return token, after

    def _instruction_body(self, index: int) -> tuple[Token, int]:
        source, first, end = self._source, self._tokens[index], instructions.end_of(self._tokens, index)
        try:
            body = instructions.read(
                source, self._tokens[index:end], lambda some: parse(source, "expression", some)
            )
        except InputError as error:
            self._mistakes += error.diagnostics
            body = None
        return Token("IL_BODY", "", first.start, first.line, first.place, body), end

    # After a mistake

    def _save(self, position: int) -> _Checkpoint:
        return _Checkpoint(position, self._parser.copy(deepcopy_values=False), self._blocks)

    def _recover(self, index: int) -> int:
        """Note the mistake, and leave out its statement. Gives the index from which to read on."""
        tokens, checkpoint = self._tokens, self._checkpoint
        first = tokens[checkpoint.position] if checkpoint else None
        stand_in = _STAND_INS.get(first.kind) if first else None
        # After a mistake, a misplaced END_IF or the like is most likely its echo.
        if not self._mistakes or tokens[index] is not first:
            accepted = self._parser.accepts() - {"ASSIGN"}
            expected = sorted(kind for kind, name in self._terminals.items() if name in accepted)
            self._mistakes += explain(tokens, index, expected, self._blocks).diagnostics
        if not checkpoint or not first or stand_in is None or len(self._mistakes) >= MOST_MISTAKES:
            return len(tokens)
        self._parser, self._blocks = checkpoint.parser, checkpoint.blocks
        if tokens[index].kind in (":=", "(") and self._accepts("END_VAR"):
            return len(tokens)  # if END_VAR is missing, every statement from here on would be reported
        try:
            for kind in stand_in.split():
                self._feed(Token(kind, kind, first.start, first.line, first.place))
        except lark.UnexpectedToken:
            return len(tokens)
        self._checkpoint = self._save(_next_statement(tokens, max(index, checkpoint.position + 1)))
        return self._checkpoint.position


def _next_statement(tokens: Sequence[Token], start: int) -> int:
    for index in range(start, len(tokens) - 1):
        kind = tokens[index].kind
        if kind in (";", "THEN", "DO"):
            return index + 1
        begins_block = kind in _BLOCKS and tokens[index].line > tokens[index - 1].line
        if begins_block or kind.startswith(("END_", "ELS", "UNTIL")):
            return index
    return len(tokens) - 1
