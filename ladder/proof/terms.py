"""Formulas over truth values and unbounded whole numbers, simplified as they are built.

Equal terms are one object. Sums are kept in a normal form, so that the clock cancels out of a difference of
two times, and each whole number knows its bounds, so that most wrapping is never written down.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from itertools import count
from math import gcd
from typing import Any
from weakref import WeakValueDictionary

Sort = Enum("Sort", "BOOL INT REAL LREAL")
Bounds = tuple[int, int]

DEEPEST_REWRITE = 60
"""Rules that reach down through nested choices stop here, to stay within Python's stack."""

_serials = count()


@dataclass(eq=False, repr=False)
class Term:
    op: str
    sort: Sort
    args: tuple[Term, ...] = ()
    data: Any = None
    bounds: Bounds = (0, 0)
    depth: int = 0
    serial: int = field(default_factory=lambda: next(_serials))
    rewritten: dict[object, Term] = field(default_factory=dict)

    @property
    def is_constant(self) -> bool:
        return self.op == "constant"


_made: WeakValueDictionary[object, Term] = WeakValueDictionary()


def make(op: str, sort: Sort, args: tuple[Term, ...], data: Any = None, bounds: Bounds = (0, 0)) -> Term:
    if sort is Sort.INT and args and bounds[0] == bounds[1]:
        return number(bounds[0])
    key = op, sort, tuple(each.serial for each in args), repr(data) if isinstance(data, float) else data
    if (term := _made.get(key)) is None:
        depth = max((each.depth + 1 for each in args), default=0)
        _made[key] = term = Term(op, sort, args, data, bounds, depth)
    return term


def variable(sort: Sort, bounds: Bounds = (0, 0)) -> Term:
    return Term("variable", sort, bounds=bounds)


def number(value: int) -> Term:
    return make("constant", Sort.INT, (), value, (value, value))


TRUE, FALSE = make("constant", Sort.BOOL, (), True), make("constant", Sort.BOOL, (), False)
ZERO, ONE = number(0), number(1)
CLOCK = variable(Sort.INT, (0, 2**62))
"""The time of the scan, in microseconds."""


def truth(value: object) -> Term:
    return TRUE if value else FALSE


def parts(roots: Iterable[Term], seen: set[Term] | None = None) -> Iterator[Term]:
    """Every term below these, once, and each after its arguments."""
    seen = set() if seen is None else seen
    stack = [(root, False) for root in roots]
    while stack:
        term, ready = stack.pop()
        if ready:
            yield term
        elif term not in seen:
            seen.add(term)
            stack.append((term, True))
            stack += [(each, False) for each in term.args if each not in seen]


# Truth values


def negation(term: Term) -> Term:
    if term.is_constant:
        return truth(not term.data)
    return term.args[0] if term.op == "not" else make("not", Sort.BOOL, (term,))


def all_of(*terms: Term) -> Term:
    kept = {term for term in terms if term is not TRUE}
    if FALSE in kept or any(term.op == "not" and term.args[0] in kept for term in kept):
        return FALSE
    if len(kept) < 2:
        return next(iter(kept), TRUE)
    return make("and", Sort.BOOL, tuple(sorted(kept, key=lambda term: term.serial)))


def any_of(*terms: Term) -> Term:
    return negation(all_of(*map(negation, terms)))


def choice(test: Term, yes: Term, no: Term) -> Term:
    if test.is_constant:
        return yes if test.data else no
    if test.op == "not":
        test, yes, no = test.args[0], no, yes
    yes = yes.args[1] if yes.op == "choice" and yes.args[0] is test else TRUE if yes is test else yes
    no = no.args[2] if no.op == "choice" and no.args[0] is test else FALSE if no is test else no
    if yes is no:
        return yes
    if yes.sort is Sort.INT:
        return _whole_choice(test, yes, no)
    if yes.sort is Sort.BOOL and yes.is_constant:
        return any_of(test, no) if yes.data else all_of(negation(test), no)
    if no.sort is Sort.BOOL and no.is_constant:
        return any_of(negation(test), yes) if no.data else all_of(test, yes)
    return make("choice", yes.sort, (test, yes, no))


def _whole_choice(test: Term, yes: Term, no: Term) -> Term:
    """The clock and any common factor go outside, where a sum or a comparison can cancel them."""
    if (weight := linear(yes)[0].get(CLOCK)) and weight == linear(no)[0].get(CLOCK):
        yes, no = (weighted([(1, each), (-weight, CLOCK)]) for each in (yes, no))
        return weighted([(weight, CLOCK), (1, choice(test, yes, no))])
    if (common := gcd(factor(yes), factor(no))) > 1:
        return weighted([(common, choice(test, floor_division(yes, common), floor_division(no, common)))])
    bounds = min(yes.bounds[0], no.bounds[0]), max(yes.bounds[1], no.bounds[1])
    return make("choice", Sort.INT, (test, yes, no), bounds=bounds)


def branches(term: Term) -> tuple[Term, Term, Term] | None:
    """The test and the two values of a choice, or of a multiple of one."""
    if term.depth > DEEPEST_REWRITE:
        return None
    if term.op == "choice":
        return term.args[0], term.args[1], term.args[2]
    if term.op == "sum" and len(term.args) == 1 and term.args[0].op == "choice":
        (test, yes, no), ((weight,), offset) = term.args[0].args, term.data
        return test, weighted([(weight, yes)], offset), weighted([(weight, no)], offset)
    return None


# Sums and comparisons


def linear(term: Term) -> tuple[dict[Term, int], int]:
    """The weight of each part of a sum, and its offset."""
    if term.op == "sum":
        return dict(zip(term.args, term.data[0], strict=True)), term.data[1]
    return ({}, term.data) if term.is_constant else ({term: 1}, 0)


def factor(term: Term) -> int:
    """What every value of this term is plainly a multiple of."""
    weights, offset = linear(term)
    return gcd(offset, *weights.values())


def weighted(terms: Iterable[tuple[int, Term]], offset: int = 0) -> Term:
    total: dict[Term, int] = {}
    for weight, term in terms:
        weights, constant = linear(term)
        offset += weight * constant
        for part, inner in weights.items():
            total[part] = total.get(part, 0) + weight * inner
    args = tuple(sorted((part for part in total if total[part]), key=lambda part: part.serial))
    if not args:
        return number(offset)
    if len(args) == 1 and total[args[0]] == 1 and not offset:
        return args[0]
    ends = [sorted(total[part] * end for end in part.bounds) for part in args]
    bounds = offset + sum(low for low, _ in ends), offset + sum(high for _, high in ends)
    return make("sum", Sort.INT, args, (tuple(total[part] for part in args), offset), bounds)


def plus(*terms: Term) -> Term:
    return weighted((1, term) for term in terms)


def minus(left: Term, right: Term) -> Term:
    return weighted([(1, left), (-1, right)])


def _reduced(difference: Term) -> tuple[Term, int, int]:
    """As ``weight * term + offset``, with the smallest term, whose first weight is positive."""
    weights, offset = linear(difference)
    common = gcd(*weights.values()) * (1 if next(iter(weights.values())) > 0 else -1)
    return weighted((weight // common, part) for part, weight in weights.items()), common, offset


def at_most(left: Term, right: Term) -> Term:
    difference = minus(left, right)
    if difference.bounds[1] <= 0 or difference.bounds[0] > 0:
        return truth(difference.bounds[1] <= 0)
    term, weight, offset = _reduced(difference)
    if weight > 0:
        return _at_most(term, -offset // weight)
    return negation(_at_most(term, (offset - 1) // -weight))


def _at_most(term: Term, limit: int) -> Term:
    if term.op == "floor":
        return at_most(term.args[0], number((limit + 1) * term.data - 1))
    if term.op == "short":
        return at_most(term.args[0], number(limit + (limit >= 0 and (limit + 1) % term.data == 0)))
    return make("at_most", Sort.BOOL, (term,), limit)


def less(left: Term, right: Term) -> Term:
    return negation(at_most(right, left))


def between(term: Term, low: int, high: int) -> Term:
    return all_of(at_most(number(low), term), at_most(term, number(high)))


def equal(left: Term, right: Term) -> Term:
    if left.sort is Sort.BOOL:
        return TRUE if left is right else choice(left, right, negation(right))
    difference = minus(left, right)
    if difference.is_constant or not difference.bounds[0] <= 0 <= difference.bounds[1]:
        return truth(difference is ZERO)
    term, weight, offset = _reduced(difference)
    if offset % weight:
        return FALSE
    value = -offset // weight
    if term.op == "word":
        return all_of(*(each if value >> n & 1 else negation(each) for n, each in enumerate(term.args)))
    if term.op in ("floor", "short"):
        return between(term, value, value)
    return make("equal", Sort.BOOL, (term,), value)


# Products and quotients


def product(left: Term, right: Term) -> Term:
    if left.is_constant or right.is_constant:
        return weighted([(left.data, right) if left.is_constant else (right.data, left)])
    for one, other in ((left, right), (right, left)):
        if (found := branches(one)) and found[1].is_constant:
            return choice(found[0], product(found[1], other), product(found[2], other))
    corners = [one * other for one in left.bounds for other in right.bounds]
    return make("product", Sort.INT, (left, right), bounds=(min(corners), max(corners)))


def floor_division(term: Term, divisor: int) -> Term:
    """By a positive number."""
    weights, offset = linear(term)
    if (common := gcd(divisor, *weights.values())) > 1:
        term = weighted(((weight // common, part) for part, weight in weights.items()), offset // common)
        divisor //= common
    if divisor == 1:
        return term
    return make("floor", Sort.INT, (term,), divisor, (term.bounds[0] // divisor, term.bounds[1] // divisor))


def modulo(term: Term, divisor: int) -> Term:
    """By a positive number. The result is never negative."""
    if (common := gcd(divisor, factor(term))) > 1:
        return weighted([(common, modulo(floor_division(term, common), divisor // common))])
    if (turns := floor_division(term, divisor)).is_constant or divisor == 1:
        return weighted([(1, term), (-divisor, turns)])
    return make("modulo", Sort.INT, (term,), divisor, (0, divisor - 1))


def magnitude(term: Term) -> Term:
    return choice(less(term, ZERO), minus(ZERO, term), term)


def quotient(dividend: Term, divisor: Term) -> Term:
    """Towards zero, and 0 for a divisor of 0."""
    if divisor is ZERO:
        return ZERO
    if divisor.is_constant:
        up, down = (floor_division(each, abs(divisor.data)) for each in (dividend, minus(ZERO, dividend)))
        return weighted(
            [(1 if divisor.data > 0 else -1, choice(less(dividend, ZERO), minus(ZERO, down), up))]
        )
    largest = max(map(abs, dividend.bounds))
    return make("quotient", Sort.INT, (dividend, divisor), bounds=(-largest, largest))


def remainder(dividend: Term, divisor: Term) -> Term:
    """With the sign of the dividend, and 0 for a divisor of 0."""
    if divisor.is_constant and divisor is not ZERO:
        up, down = (modulo(each, abs(divisor.data)) for each in (dividend, minus(ZERO, dividend)))
        return choice(less(dividend, ZERO), minus(ZERO, down), up)
    return choice(equal(divisor, ZERO), ZERO, minus(dividend, product(divisor, quotient(dividend, divisor))))


def wrapped(term: Term, low: int, high: int) -> Term:
    """Brought into a range by whole turns, as an overflow does."""
    if low <= term.bounds[0] and term.bounds[1] <= high:
        return term
    turn = high - low + 1
    if (common := gcd(low, turn, factor(term))) > 1 and not term.is_constant:
        return weighted([(common, wrapped(floor_division(term, common), low // common, high // common))])
    if low - turn <= term.bounds[0] and term.bounds[1] <= high + turn and not term.is_constant:
        return make("wrap", Sort.INT, (term,), (low, high), (low, high))
    return plus(modulo(minus(term, number(low)), turn), number(low))


def short(term: Term, unit: int) -> Term:
    """The term, but one less at each positive multiple of the unit."""
    if term.is_constant:
        return number(term.data - (term.data > 0 and term.data % unit == 0))
    return make("short", Sort.INT, (term,), unit, (term.bounds[0] - 1, term.bounds[1]))


# Bits


def word(bits: Sequence[Term], signed: bool) -> Term:
    """The number with these bits, the lowest first, in two's complement."""
    weights = bit_weights(len(bits), signed)
    fixed = sum(weight for weight, each in zip(weights, bits, strict=True) if each is TRUE)
    open_ = [weight for weight, each in zip(weights, bits, strict=True) if not each.is_constant]
    bounds = fixed + sum(min(each, 0) for each in open_), fixed + sum(max(each, 0) for each in open_)
    return make("word", Sort.INT, tuple(bits), signed, bounds)


def bit_weights(width: int, signed: bool) -> list[int]:
    return [-(1 << n) if signed and n == width - 1 else 1 << n for n in range(width)]


def bit(term: Term, position: int) -> Term:
    if term.is_constant:
        return truth(term.data >> position & 1)
    if term.op == "word":
        return term.args[position] if position < len(term.args) else term.args[-1] if term.data else FALSE
    if term.op == "wrap" and 2 << position <= term.data[1] - term.data[0] + 1:
        return bit(term.args[0], position)
    if term.bounds[0] >= 0 and term.bounds[1] < 1 << position:
        return FALSE
    if position not in term.rewritten:
        if not (found := branches(term)):
            return make("bit", Sort.BOOL, (term,), position)
        term.rewritten[position] = choice(found[0], bit(found[1], position), bit(found[2], position))
    return term.rewritten[position]
