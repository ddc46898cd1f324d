"""Putting terms in the place of others, and simplifying whatever that changes."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from stardelta.ladder.proof import reals
from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.terms import Term

_PLAIN: dict[str, Callable[..., Term]] = {
    "not": t.negation,
    "and": t.all_of,
    "choice": t.choice,
    "product": t.product,
    "quotient": t.quotient,
    "real_at_most": reals.at_most,
}
_WITH_DATA: dict[str, Callable[[Term, Any], Term]] = {
    "at_most": lambda term, limit: t.at_most(term, t.number(limit)),
    "equal": lambda term, value: t.equal(term, t.number(value)),
    "wrap": lambda term, bounds: t.wrapped(term, *bounds),
    "floor": t.floor_division,
    "modulo": t.modulo,
    "short": t.short,
    "bit": t.bit,
    "round": reals.rounded,
}


def _rebuilt(old: Term, args: tuple[Term, ...]) -> Term:
    if old.op in _PLAIN:
        return _PLAIN[old.op](*args)
    if old.op in _WITH_DATA:
        return _WITH_DATA[old.op](args[0], old.data)
    if old.op == "sum":
        return t.weighted(zip(old.data[0], args, strict=True), old.data[1])
    return t.word(args, old.data) if old.op == "word" else reals.apply(old.op, old.sort, *args)


def substituted(roots: Iterable[Term], replacements: Mapping[Term, Term]) -> dict[Term, Term]:
    """What becomes of each of the roots, and of all their parts."""
    result = dict(replacements)
    for term in t.parts(roots, set(replacements)):
        args = tuple(result[each] for each in term.args)
        result[term] = term if args == term.args else _rebuilt(term, args)
    return result
