"""A rough reading of a system's numbers: which variable each follows, and by how much it moves in a scan.

These are only hints. One that is missed or wrong costs time, and never changes a verdict.
"""

from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.system import System
from stardelta.ladder.proof.terms import Sort, Term

_MOST_FORMS = 24

Form = tuple[Term | None, int, int]
"""A state variable or none, its weight, and an offset."""


def forms_of(system: System) -> dict[Term, list[Form]]:
    """The simple forms that each whole number may take, whichever way the choices in it go."""
    forms: dict[Term, list[Form]] = {}
    for term in (term for term in system.parts if term.sort is Sort.INT):
        found = [(term, 1, 0)] if term in system.next else _forms(term, forms)
        forms[term] = sorted(dict.fromkeys(found), key=lambda form: form[0] is None)[:_MOST_FORMS]
    return forms


def _forms(term: Term, forms: dict[Term, list[Form]]) -> list[Form]:
    if term.op == "choice":
        return forms[term.args[1]] + forms[term.args[2]]
    if term.op in ("wrap", "modulo", "short"):
        return forms[term.args[0]]
    if term.op not in ("sum", "constant"):
        return []
    weights, offset = t.linear(term)
    found: list[Form] = [(None, 0, offset)]
    for part, weight in weights.items():
        found = [
            (source or inner, factor + weight * inner_factor, constant + weight * inner_constant)
            for source, factor, constant in found[: _MOST_FORMS**2]
            for inner, inner_factor, inner_constant in forms[part]
            if not (source and inner)
        ]
    return found


def drifts_of(system: System) -> dict[Term, list[int]]:
    """What a scan may add to a variable again and again, by its own counting or by following another's."""
    forms = forms_of(system)
    wholes = {each: forms[term] for each, term in system.next.items() if each.sort is Sort.INT}
    own = {
        each: {offset for source, weight, offset in found if source is each and weight == 1 and offset}
        for each, found in wholes.items()
    }
    drifts = {
        each: own[each].union(
            weight * amount for source, weight, _ in found if source for amount in own[source]
        )
        for each, found in wholes.items()
    }
    return {each: sorted(amounts) for each, amounts in drifts.items() if amounts}
