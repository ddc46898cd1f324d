"""The last check of an invariant that a method offers as a proof. No sound method can show that it works."""

import pytest
from hard_programs import claim, source

from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.budget import Budget
from stardelta.ladder.proof.system import SymbolicScan

z3 = pytest.importorskip("z3")

from stardelta.ladder.proof.solving.formulas import Formulas  # noqa: E402
from stardelta.ladder.proof.solving.induction import is_proof  # noqa: E402
from stardelta.ladder.proof.solving.questions import in_one_turn  # noqa: E402


def is_accepted(never, most):
    """Whether ``n <= most`` proves it, where n counts from 0 up to 5."""
    counter = source("go : BOOL;", "n : INT;", "IF go AND n < 5 THEN n := n + 1; END_IF;")
    scan = SymbolicScan(claim(counter, never), lambda: None)
    system, budget = scan.model(scan.never).system, Budget(60)
    formulas, invariant = Formulas(system, z3.Context()), t.at_most(*system.next, t.number(most))
    now, then = (formulas.each([invariant], step)[0] for step in (0, 1))
    return in_one_turn(is_proof(formulas, now, then, budget), budget)


def test_a_true_invariant_is_accepted():
    assert is_accepted("n > 5", most=5) is True


@pytest.mark.parametrize(
    "most",
    [
        pytest.param(-40_000, id="false at the start"),
        pytest.param(2, id="broken by a scan"),
        pytest.param(5, id="allows the condition"),
    ],
)
def test_an_invariant_that_proves_nothing_is_refused(most):
    assert is_accepted("n > 3", most) is False
