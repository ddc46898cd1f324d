"""Changing the uses of variables in a body's statements, and in the text that is shown and converted."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from stardelta.ladder import model as m
from stardelta.ladder.dialects import Dialect
from stardelta.ladder.graph.rewriting import rewritten
from stardelta.ladder.syntax import parse_expression
from stardelta.ladder.syntax.tokens import Source, Token
from stardelta.ladder.syntax.unparse import unparse


def respelt(
    body: m.Body, names: Collection[str], change: Callable[[m.Node], m.Node], dialect: Dialect
) -> m.Body:
    """As ``rewritten``, for a change to the ``names``, in capitals, or to a member or element of one."""

    def with_source(node: m.Node) -> m.Node:
        if not isinstance(node, m.Text):
            return change(node)
        text, tokens = node.source, Source(node.source, node.place, dialect=dialect).tokens
        pieces, done = list[str](), 0
        for index, token in enumerate(tokens):
            if token.text.upper() in names and token.start >= done and _is_variable(tokens, index):
                end = _end_of_use(tokens, index).end
                use = rewritten(parse_expression(text[token.start : end], token.place), change)
                pieces, done = [*pieces, text[done : token.start], unparse(use)], end
        return replace(node, source="".join([*pieces, text[done:]]))

    return rewritten(body, with_source)


def _is_variable(tokens: Sequence[Token], index: int) -> bool:
    """And not a member, or the pin of a call."""
    first, before = (tokens[index - back].kind if index >= back else "" for back in (2, 1))
    in_call = before == "," or (before == "(" and first in ("NAME", "]", "^"))
    return before != "." and not (in_call and tokens[index + 1].kind in (":=", "=>"))


def _end_of_use(tokens: Sequence[Token], index: int) -> Token:
    if tokens[index + 1].kind == "." and tokens[index + 2].kind == "NAME":
        return tokens[index + 2]
    depth = 0
    while depth or tokens[index + 1].kind == "[":
        index += 1
        depth += {"[": 1, "]": -1}.get(tokens[index].kind, 0)
    return tokens[index]
