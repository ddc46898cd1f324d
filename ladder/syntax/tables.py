"""The LALR tables that Lark builds from ``grammar.lark``, and the small machine that follows them.

Every run parses its alarm conditions, and even importing Lark would take longer than that. So the tables
are kept as JSON beside the bytecode, and Lark is only loaded to make them.
"""

import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any, NamedTuple

from stardelta.core.diagnostics import InputError
from stardelta.core.files import write_text
from stardelta.ladder.syntax.tokens import END, Token

_FORMAT = 1
_STARTS = ["project", "header", "sections", "statements", "expression", "type", "initial"]


class _Rule(NamedTuple):
    """``parts`` picks what the builder gets from the rule's symbols: each a position, and whether it is a
    list to splice in. The position is None for an optional part that this form of the rule leaves out.
    """

    origin: str
    length: int
    parts: list[tuple[int | None, bool]]
    method: str  # empty for a rule whose parts are spliced into its parent's
    passes_one_on: bool


class _Tables(NamedTuple):
    actions: list[dict[str, int]]  # by state and symbol: the next state, or ~number for a rule to reduce by
    rules: list[_Rule]
    ends: dict[str, tuple[int, int]]  # the first and last state of each start rule


class Machine:
    """Calls the method of ``builder`` that is named after each rule, with the rule's parts."""

    def __init__(self, start: str, builder: object) -> None:
        self._actions, self._rules, ends = _tables()
        first, self._last = ends[start]
        self._states, self._builder = [first], builder
        self.values: list[Any] = []

    def feed(self, token: Token) -> bool:
        """Whether the token was in place. After END, the result is the one item of ``values``."""
        actions, states, values = self._actions, self._states, self.values
        while states[-1] != self._last or token.kind != END:
            action = actions[states[-1]].get(token.kind)
            if action is None:
                return False
            if action >= 0:
                states.append(action)
                values.append(token)
                break
            self._reduce(self._rules[~action])
        return True

    def _reduce(self, rule: _Rule) -> None:
        first = len(self.values) - rule.length
        parts: list[Any] = []
        for position, splice in rule.parts:
            value = None if position is None else self.values[first + position]
            if not splice:
                parts.append(value)
            elif parts:
                parts += value or ()
            else:
                parts = value or []  # not copied, or a long list would take quadratic time
        del self.values[first:], self._states[first + 1 :]
        if rule.passes_one_on and len(parts) == 1:
            self.values.append(parts[0])
        else:
            self.values.append(getattr(self._builder, rule.method)(parts) if rule.method else parts)
        self._states.append(self._actions[self._states[-1]][rule.origin])

    def accepts(self, kind: str) -> bool:
        states = self._states.copy()
        while states[-1] != self._last or kind != END:
            action = self._actions[states[-1]].get(kind)
            if action is None or action >= 0:
                return action is not None
            rule = self._rules[~action]
            del states[len(states) - rule.length :]
            states.append(self._actions[states[-1]][rule.origin])
        return True

    def expected(self) -> list[str]:
        tokens = (kind for kind in self._actions[self._states[-1]] if not kind.startswith("<rule"))
        return sorted(filter(self.accepts, tokens))


@cache
def _tables() -> _Tables:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    key = zlib.crc32(f"{_FORMAT}{_STARTS}{grammar}".encode())
    path = Path(cache_from_source(__file__)).with_name(f"grammar.{key:08x}.json")
    with suppress(OSError, ValueError):
        actions, rules, ends = json.loads(path.read_text(encoding="utf-8"))
        return _Tables(actions, [_Rule(*rule) for rule in rules], ends)
    tables = _build(grammar)
    with suppress(OSError, InputError):  # a read-only install only starts more slowly
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, json.dumps(tables))
    return tables


def _build(grammar: str) -> _Tables:
    from lark import Lark

    lark: Any = Lark(grammar, parser="lalr", lexer="basic", start=_STARTS)
    table = lark.parser.parser.parser.parse_table
    names = {terminal.name: terminal.pattern.value for terminal in lark.terminals} | {"$END": END}
    names |= {rule.origin.name: f"<rule {rule.origin.name}>" for rule in lark.rules}
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    actions = [
        {
            names.get(symbol, symbol): to if isinstance(to, int) else ~numbers[to]
            for symbol, (_, to) in row.items()
        }
        for _, row in sorted(table.states.items())
    ]
    ends = {start: (table.start_states[start], table.end_states[start]) for start in _STARTS}
    return _Tables(actions, [_rule(rule, names.__getitem__) for rule in lark.rules], ends)


def _rule(rule: Any, symbol_name: Callable[[str], str]) -> _Rule:
    """Lark's conventions for ``?rule``, ``!rule``, ``_rule``, ``[optional]`` and ``-> alias``."""
    symbols = enumerate(rule.expansion)
    parts: list[tuple[int | None, bool]] = []
    for left_out in rule.options.empty_indices or [False] * len(rule.expansion):
        if left_out:
            parts.append((None, False))
            continue
        position, symbol = next(symbols)
        if not symbol.is_term:
            parts.append((position, symbol.name.startswith("_")))
        elif rule.options.keep_all_tokens or not symbol.filter_out:
            parts.append((position, False))
    name = str(rule.origin.name)
    method = "" if name.startswith("_") else str(rule.alias or name)
    return _Rule(
        symbol_name(name), len(rule.expansion), parts, method, rule.options.expand1 and not rule.alias
    )
