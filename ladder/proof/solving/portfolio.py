"""Methods of proof and of search take turns, each turn longer than the last. None is best at everything."""

from collections.abc import Callable, Generator
from contextlib import suppress
from typing import Literal

from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.acceleration import accelerated, in_pairs
from stardelta.ladder.proof.budget import Budget
from stardelta.ladder.proof.claim import Claim
from stardelta.ladder.proof.random_search import plain_values, trials
from stardelta.ladder.proof.replay import Replayer, Story
from stardelta.ladder.proof.solving.facts import facts_of
from stardelta.ladder.proof.solving.horn import spacer
from stardelta.ladder.proof.solving.implications import implications
from stardelta.ladder.proof.solving.induction import SHORT_INDUCTION, induction
from stardelta.ladder.proof.solving.questions import GaveUp, Method
from stardelta.ladder.proof.solving.reachability import reachability
from stardelta.ladder.proof.solving.search import search
from stardelta.ladder.proof.system import System

_FIRST_TURN_S = 0.05
_GROWTH = 1.6
_QUICK_INDUCTION = 6
_DEEPEST_INDUCTION = 30
_FACTS_PAIRED = (48, 96)


def outcomes(
    claim: Claim, system: System, player: Replayer, budget: Budget
) -> Generator[Story | Literal[True], None, None]:
    """Stories that may refute the claim, and ``True`` for a proof. Raises ``OutOfTime``."""
    linear = system.linear()
    shares: dict[Method, float] = {}

    def add(share: float, begin: Callable[[], Method], after_turns: int = 0) -> None:
        shares[_later(begin, after_turns)] = share

    def prove_simply() -> Method:
        yield from induction(linear, budget, SHORT_INDUCTION)
        add(2, prove_with_implications, after_turns=1)
        with suppress(GaveUp):
            yield from reachability(linear, budget)
        if linear.next:
            add(1.5, lambda: spacer(linear, accelerated(linear), budget), after_turns=1)

    def prove_with_implications() -> Method:
        known, invariant = linear, t.TRUE
        for most_facts in (each for each in _FACTS_PAIRED if each - _FACTS_PAIRED[0] < len(facts_of(linear))):
            invariant = yield from implications(linear, budget, most_facts)
            known = linear.given(invariant)
            yield from induction(known, budget, _QUICK_INDUCTION)
        add(
            1 if system.hard_parts else 0.4,
            lambda: induction(system.given(invariant), budget, _DEEPEST_INDUCTION),
        )
        if known.next:
            fast = accelerated(linear).given(invariant)
            add(1, lambda: spacer(known, fast, budget), after_turns=3)

    add(6, prove_simply)
    add(2, lambda: search(accelerated(system), claim.inputs, budget))
    add(0.6, lambda: trials(player, plain_values(claim.inputs, system), budget))
    add(0.3, lambda: search(accelerated(in_pairs(system)), claim.inputs, budget), after_turns=2)
    yield from _in_turns(shares, budget)


def _later(begin: Callable[[], Method], turns: int) -> Method:
    for _ in range(turns):
        yield None
    yield from begin()


def _in_turns(shares: dict[Method, float], budget: Budget) -> Generator[Story | Literal[True], None, None]:
    turn_s = _FIRST_TURN_S
    try:
        while shares:
            for method, share in list(shares.items()):
                budget.check()
                budget.start_turn(turn_s * share)
                try:
                    outcome = next(method)
                except (StopIteration, GaveUp):
                    del shares[method]
                    continue
                if outcome:
                    yield outcome
            turn_s *= _GROWTH
    finally:
        for method in shares:
            method.close()
