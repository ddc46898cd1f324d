"""Cutting IEC 61131-3 text into tokens, and setting its comments and pragmas aside."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Diagnostic, InputError, Place, mistake
from stardelta.ladder.dialects import DIALECTS, IEC, Dialect
from stardelta.ladder.model import SUPER, THIS
from stardelta.ladder.syntax import literals
from stardelta.ladder.syntax.names import KEYWORDS, QUOTED

END = "end of text"
MOST_MISTAKES = 20
BRACKETS = {"(": 1, "[": 1, ")": -1, "]": -1}

# Tools from the days of DOS end a file with Ctrl+Z.
_TOKEN = re.compile(
    rf"""[\s\x1a]*(?:
        (?P<LITERAL>\d+(?=(?:THEN|DO|OF|TO|BY|AND|X?OR|MOD)\b) | {literals.PATTERN})
      | (?P<this>(?:THIS|SUPER)\s*\^)
      | (?P<NAME>[^\W\d]\w*)
      | (?P<quoted>{QUOTED})
      | (?P<ADDRESS>%[a-z]*(?:\*|\d+(?:\.\d+)*))
      | (?P<aside>\(\*|/\*|//|\{{)
      | (?P<bit>\.(?:%[XBWD])?\d+)
      | (?P<symbol>:=|=>|<=|>=|<>|\*\*|\.\.|[^\s\x1a])
    )""",
    re.VERBOSE | re.IGNORECASE,
)
_NESTED = {"(*": re.compile(r"\(\*|\*\)"), "/*": re.compile(r"/\*|\*/")}
# OpenPLC 4 appends C code to its program.st in comments of one line each, and C has "*)" in its casts.
_DEBUG_LINE = re.compile(r"\(\*DBG:.*\*\)")
_OUR_PRAGMA = re.compile(r"(?i)(ladder\s+format|dialect|group)\b")
_CLOSERS = {"(*": "*)", "/*": "*/", "{": "}"}


@dataclass(slots=True)
class Token:
    """``kind`` is NAME, LITERAL, ADDRESS, a keyword or a symbol. ``value`` is what a LITERAL stands for."""

    kind: str
    text: str
    start: int
    line: int
    place: Place
    value: Any = None
    is_quoted: bool = False

    @property
    def end(self) -> int:
        return self.start + len(self.text) + (2 if self.is_quoted else 0)

    @property
    def word(self) -> str:
        """The text in capitals, to compare with keywords. A quoted name is never one."""
        return "" if self.is_quoted else self.text.upper()


class Source:
    """A text that begins at ``origin``, as ``tokens``, ``pragmas`` and ``comments`` by line."""

    def __init__(
        self, text: str, origin: Place, plain_durations: bool = False, dialect: Dialect = IEC
    ) -> None:
        self.text, self.dialect = text, dialect
        self._comment_ends = CommentEnds(text, dialect)
        self.origin = origin
        self.tokens: list[Token] = []
        self.pragmas: list[str] = []
        self.comments: dict[int, str] = {}
        self.above: dict[int, list[str]] = {}
        """Pragmas, and comments on lines of their own, by the start of the token that follows them."""
        self._asides: list[str] = []
        self._line, self._line_start, self._counted = 0, 1 - max(origin.column, 1), 0
        self._mistakes: list[Diagnostic] = []
        position = 0
        while (match := _TOKEN.match(text, position)) and len(self._mistakes) < MOST_MISTAKES:
            kind = match.lastgroup or ""
            start, position = match.span(kind)
            if kind == "aside":
                position = self._set_aside(match[kind], start)
            else:
                self._add(kind, match[kind], start, plain_durations)
        if self._mistakes:
            raise InputError(*self._mistakes)
        self._add(END, "", len(text.rstrip()), plain_durations)

    def _following(self, token: Token) -> Iterator[Token]:
        first = bisect_left(self.tokens, token.start, key=lambda each: each.start)
        return (self.tokens[index] for index in range(first, len(self.tokens)))

    def first_after(self, token: Token, kind: str) -> Token:
        return next(each for each in self._following(token) if each.kind == kind)

    def kind_before(self, token: Token) -> str:
        index = bisect_left(self.tokens, token.start, key=lambda each: each.start)
        return self.tokens[index - 1].kind if index else ""

    def name_after(self, keyword: str) -> str:
        """The name of the first CONFIGURATION or RESOURCE, if there is one."""
        return next((name.text for word, name in pairwise(self.tokens) if word.kind == keyword), "")

    def end_of_type(self, name: Token) -> Token:
        """The last token of ``name : type``."""
        depth = 0
        for token, following in pairwise(self._following(name)):
            depth += BRACKETS.get(token.kind, 0)
            may_end = not depth and token is not name and token.kind in ("NAME", ")", "]")
            if may_end and following.kind not in ("(", "[", ".", "OF"):
                break
        return token

    def _place(self, offset: int) -> Place:
        if lines := self.text.count("\n", self._counted, offset):
            self._line += lines
            self._line_start = self.text.rfind("\n", 0, offset) + 1
        self._counted = offset
        origin = self.origin
        if not origin.line:
            return origin
        return Place(origin.file, origin.line + self._line, offset - self._line_start + 1, origin.detail)

    def _add(self, kind: str, text: str, start: int, plain_durations: bool) -> None:
        place, value = self._place(start), None
        if self._asides:
            self.above[start], self._asides = self._asides, []
        if kind == "quoted":
            self.tokens.append(Token("NAME", text[1:-1], start, self._line, place, is_quoted=True))
            return
        if kind == "LITERAL":
            try:
                value = literals.read_literal(text, place, plain_durations)
            except InputError as error:
                self._mistakes += error.diagnostics
        elif kind == "bit":
            self.tokens.append(Token(".", ".", start, self._line, place))
            kind, start, text = "NAME", start + 1, text[1:].upper().removeprefix("%X")
        elif kind == "this":
            kind, text = "NAME", THIS if text[0] in "Tt" else SUPER
        elif kind == "symbol" or text.upper() in KEYWORDS:
            kind = text.upper()
        self.tokens.append(Token(kind, text, start, self._line, place, value))

    def _set_aside(self, opener: str, start: int) -> int:
        place = self._place(start)
        if opener == "//":
            end = self.text.find("\n", start)
            end = len(self.text) if end < 0 else end
            self._keep_comment(self.text[start + 2 : end].strip())
            return end
        end = self.text.find("}", start) + 1 if opener == "{" else self._comment_ends.find(start)
        if not end:
            remedy = f"close it with {_CLOSERS[opener]}"
            if _CLOSERS[opener] in self.text[start:]:
                remedy += ". Comments nest, except in text that has the line {dialect openplc}"
            raise mistake(f"this {opener} is never closed", remedy, place, Code.SYNTAX)
        inside = self.text[start + len(opener) : end - len(opener)].strip()
        if opener == "{":
            _refuse_active_pragma(inside, place)
            self.pragmas.append(inside)
            self._asides += [] if _OUR_PRAGMA.match(inside) else [f"{{{inside}}}"]
        else:
            self._keep_comment(inside)
        return end

    def _keep_comment(self, words: str) -> None:
        self.comments.setdefault(self._line, words)
        if self.tokens and self.tokens[-1].line != self._line:
            self._asides.append(f" {words}" if words.startswith("{") else words)


def begins(tokens: Sequence[Token], index: int, *words: str) -> bool:
    """Whether one of these words stands here as a keyword, with a name after it on the same line.

    A variable may be called the same, but is never followed by another name.
    """
    token = tokens[index]
    return token.word in words and (tokens[index + 1].kind, tokens[index + 1].line) == ("NAME", token.line)


def declared_dialect(text: str, otherwise: Dialect) -> Dialect:
    """A first look, for what must be known before the text can be cut into tokens."""
    found = re.search(r"(?i)\{\s*dialect\s+(\w+)\s*\}", text)
    return DIALECTS.get(found[1].lower(), otherwise) if found else otherwise


class CommentEnds:
    """Where comments do not nest, text that only makes sense with nesting is still read that way."""

    def __init__(self, text: str, dialect: Dialect) -> None:
        self._text, self._must_nest, self._nests = text, dialect.comments_nest, True

    def find(self, start: int) -> int:
        """Where the ``(*`` or ``/*`` at ``start`` is closed, or 0."""
        if debug_line := _DEBUG_LINE.match(self._text, start):
            return debug_line.end()
        if self._nests and ((end := _nested_end(self._text, start)) or self._must_nest):
            return end
        self._nests = False
        closer = self._text.find(_CLOSERS[self._text[start : start + 2]], start + 2)
        return closer + 2 if closer >= 0 else 0


def _nested_end(text: str, start: int) -> int:
    opener, depth = text[start : start + 2], 0
    for mark in _NESTED[opener].finditer(text, start):
        depth += 1 if mark[0] == opener else -1
        if not depth:
            return mark.end()
    return 0


def _refuse_active_pragma(inside: str, place: Place) -> None:
    if re.match(r"(?i)(if|elsif|else|end_if)\b(?!\s*\(.*;)", inside):
        raise unsupported("a conditional pragma", place)
    if inside.startswith(("{", "#")) or ";" in re.sub(r"'[^']*'", "", inside):
        raise unsupported("embedded C", place)


def unsupported(construct: str, place: Place) -> InputError:
    remedy = "rewrite that part with plain programs, functions and function blocks, or remove it"
    return mistake(f"{construct} is not supported", remedy, place, Code.UNSUPPORTED)


def blanked(text: str, spans: list[tuple[int, int]]) -> str:
    """The text with spaces in place of each span, and every line and column where it was."""
    parts, position = [], 0
    for start, end in sorted(spans):
        lines = text[start:end].split("\n")
        parts += [text[position:start], "\n".join(" " * len(line) for line in lines)]
        position = end
    return "".join([*parts, text[position:]])
