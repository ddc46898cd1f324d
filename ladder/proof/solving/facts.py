"""Seeing a state only through a list of simple facts about it, so that there are finitely many."""

from collections.abc import Iterator
from itertools import combinations, islice

import z3

from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.forms import drifts_of, forms_of
from stardelta.ladder.proof.solving.formulas import Formulas
from stardelta.ladder.proof.solving.questions import is_true_in, new_solver
from stardelta.ladder.proof.substitution import substituted
from stardelta.ladder.proof.system import System
from stardelta.ladder.proof.terms import Sort, Term

_MOST_CLOCKS_COMPARED = 6


class Facts:
    """Fact n is the literal 2n and its negation 2n + 1; fact 0 is always true.

    ``solver`` knows one step, from any state. ``literals`` are for before and after it, and ``first`` are
    those that are true at the start.
    """

    def __init__(self, system: System, most: int) -> None:
        facts = [t.TRUE, *islice(facts_of(system), most)]
        self.terms = [each for fact in facts for each in (fact, t.negation(fact))]
        self.formulas = formulas = Formulas(system, z3.Context())
        self.solver = new_solver(formulas.context, formulas.domain(0), formulas.step(0))
        flags = [[z3.Bool(f"f{n}_{step}", formulas.context) for n in range(len(facts))] for step in (0, 1)]
        self.names = {f"f{n}_{step}": flag for step in (0, 1) for n, flag in enumerate(flags[step])}
        self.literals = [[each for flag in flags[step] for each in (flag, z3.Not(flag))] for step in (0, 1)]
        for step in (0, 1):
            self.solver.add(*(a == b for a, b in zip(flags[step], formulas.each(facts, step), strict=True)))
        at_first = substituted(facts, system.initial)
        self.first = [2 * n + (at_first[fact] is t.FALSE) for n, fact in enumerate(facts)]

    def found(self, step: int) -> list[int]:
        """The literals that are true in the solver's last answer."""
        model, flags = self.solver.model(), self.literals[step][::2]
        return [2 * n + (not is_true_in(model, flag)) for n, flag in enumerate(flags)]


def facts_of(system: System) -> list[Term]:
    """Those nearest to the condition come first."""
    distance = {each: number for number, each in enumerate(system.next)}
    facts = dict.fromkeys(each.args[0] if each.op == "not" else each for each in _facts(system))
    farthest = {fact: max((distance.get(part, 0) for part in t.parts([fact])), default=0) for fact in facts}
    return sorted((fact for fact in facts if not fact.is_constant), key=farthest.__getitem__)


def _facts(system: System) -> Iterator[Term]:
    """The flags, what the program asks of each number, and which of two timers has run longer."""
    yield from (each for each in system.next if each.sort is Sort.BOOL)
    forms, drifts = forms_of(system), drifts_of(system)
    for term in system.parts:
        if term.op in ("at_most", "equal"):
            for source, weight, offset in forms[term.args[0]]:
                if source:
                    value, limit = t.weighted([(weight, source)], offset), t.number(term.data)
                    exact = term.op == "equal" and source not in drifts
                    yield t.equal(value, limit) if exact else t.at_most(value, limit)
                    yield from (t.at_most(value, t.number(term.data + n)) for n in drifts.get(source, ())[:1])
        elif term.op == "real_at_most" and all(each.is_constant or each in system.next for each in term.args):
            yield term
    for each in drifts:
        yield from (t.at_most(each, system.initial[each]), t.less(each, system.initial[each]))
    for one, other in combinations(list(drifts)[:_MOST_CLOCKS_COMPARED], 2):
        yield from (t.at_most(one, other), t.less(one, other))
