"""Inferring which simple facts about the state imply which others, such as that two steps exclude each other.

It supposes every implication that the states seen so far allow, asks for a scan that breaks one, and adds the
state after it. What is left when there is no such scan holds for all time (Flanagan and Leino's "Houdini").
"""

from collections.abc import Generator, Iterator, Sequence

import z3

from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.budget import Budget
from stardelta.ladder.proof.solving.facts import Facts
from stardelta.ladder.proof.solving.questions import possible
from stardelta.ladder.proof.system import System
from stardelta.ladder.proof.terms import Term

_Rule = tuple[int, list[int]]
"""A literal and those that it implies."""


def implications(system: System, budget: Budget, most_facts: int) -> Generator[None, None, Term]:
    """A term that is true of every state that can be reached. Yields whenever its turn is over."""
    facts = Facts(system, most_facts)
    solver, seen = facts.solver, [facts.first]
    while True:
        rules = list(_rules(seen))
        solver.push()
        question = f"(assert {_text(rules, 0)})(assert (not {_text(rules, 1)}))"
        solver.add(z3.parse_smt2_string(question, decls=facts.names, ctx=facts.formulas.context))
        if not (yield from possible(solver, budget)):
            return _term(rules, facts.terms)
        seen.append(facts.found(1))
        solver.pop()


def _rules(seen: Sequence[Sequence[int]]) -> Iterator[_Rule]:
    """Literals that have always been alike are tied to the first of them, which keeps the rules few."""
    everywhere = (1 << len(seen)) - 1
    alike: dict[int, list[int]] = {}
    for number, literals in enumerate(zip(*seen, strict=True)):
        where = sum((each == 2 * number) << position for position, each in enumerate(literals))
        alike.setdefault(where, []).append(2 * number)
        alike.setdefault(everywhere ^ where, []).append(2 * number + 1)
    for where, (first, *others) in alike.items():
        wider = (group[0] for other, group in alike.items() if other != everywhere and not where & ~other)
        if where and (implied := others + [each for each in wider if each > first]):
            yield first, implied


def _text(rules: Sequence[_Rule], step: int) -> str:
    def literal(number: int) -> str:
        return f"(not f{number // 2}_{step})" if number % 2 else f"f{number // 2}_{step}"

    texts = (f"(=> {literal(first)} (and {' '.join(map(literal, implied))}))" for first, implied in rules)
    return f"(and true {' '.join(texts)})"


def _term(rules: Sequence[_Rule], literals: Sequence[Term]) -> Term:
    return t.all_of(
        *(
            t.any_of(literals[first ^ 1], t.all_of(*(literals[n] for n in implied)))
            for first, implied in rules
        )
    )
