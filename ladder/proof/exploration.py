"""Reaching what lies many events deep in a large program, on the real engine. This never proves anything.

It keeps each state in which two flags first have some pair of values, and goes on at random from those with
the least tried flags, as in Lipovetzky and Geffner's width-based search.
"""

from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import suppress
from random import Random
from typing import NamedTuple

from stardelta.core.controller import ControllerFault
from stardelta.ladder import variables
from stardelta.ladder.datatypes import BOOL, Scalar, Value
from stardelta.ladder.proof.budget import Budget
from stardelta.ladder.proof.claim import Claim
from stardelta.ladder.proof.replay import Player, Stretch, Values

_MOST_CELLS = 20_000
_MOST_STATES = 5_000
_LARGEST_COUNT = 40
_LONGEST_WAIT = 16_384
_CHANCE_TO_WAIT_ON = 0.62


class _State(NamedTuple):
    memory: list[Value]
    scans: int
    inputs: Values
    story: tuple[Stretch, ...]


def explore(
    claim: Claim, player: Player, plain: Sequence[Sequence[Value]], budget: Budget
) -> Generator[Sequence[Stretch] | None, None, None]:
    """Yields each story that seems to refute the claim, and ``None`` when its turn is over."""
    if not claim.inputs or claim.program.unit.memory.size > _MOST_CELLS:
        return
    random, found = Random(0), _Discoveries(claim)
    start = _State(list(claim.program.unit.memory.initial), 0, tuple(each.rest for each in claim.inputs), ())
    while True:
        state = found.promising(random) or start
        inputs = _changed(random, state.inputs, plain)
        with suppress(ControllerFault):
            for waited, _ in enumerate(player.play([inputs] * _LONGEST_WAIT, state.memory, state.scans), 1):
                if not player.assumed(inputs):
                    break
                if player.condition(inputs):
                    yield (*state.story, Stretch((inputs,), waited))
                    break
                if waited.bit_count() == 1:
                    story = (*state.story, Stretch((inputs,), waited))
                    found.note(_State(claim.program.snapshot(), state.scans + waited, inputs, story))
                    if random.random() > _CHANCE_TO_WAIT_ON or budget.left_s <= 0:
                        break
        if budget.left_in_turn_s <= 0:
            yield None


def _changed(random: Random, inputs: Values, plain: Sequence[Sequence[Value]]) -> Values:
    changed = list(inputs)
    for _ in range(random.choice((0, 1, 1, 1, 2, 2, 3, len(inputs)))):
        number = random.randrange(len(inputs))
        changed[number] = random.choice(
            [each for each in plain[number] if each != inputs[number]] or plain[number]
        )
    return tuple(changed)


class _Discoveries:
    """A feature is a flag or a small number of the program's own, with its value."""

    def __init__(self, claim: Claim) -> None:
        cells = {each.cell.index: each.cell.type for each in variables.leaves(claim.program.unit)}
        driven = claim.driven_cells
        self._cells = [
            cell
            for cell, type in cells.items()
            if cell not in driven and isinstance(type, Scalar) and (type is BOOL or type.is_whole)
        ]
        self._numbers: dict[tuple[int, Value], int] = {}
        self._seen_with: dict[int, int] = {}
        self._states: dict[int, list[_State]] = {}
        self._tries = Counter[int]()
        self._known: set[Values] = set()
        self._kept = 0

    def note(self, state: _State) -> None:
        values = tuple(map(state.memory.__getitem__, self._cells))
        if values in self._known:
            return
        if len(self._known) > _MOST_STATES:
            self._known.clear()
        self._known.add(values)
        small = (pair for pair in enumerate(values) if abs(int(pair[1])) <= _LARGEST_COUNT)
        features = [self._numbers.setdefault(pair, len(self._numbers)) for pair in small]
        mask = sum(1 << each for each in features)
        new = [each for each in features if mask & ~self._seen_with.get(each, 0)]
        for each in new:
            self._seen_with[each] = self._seen_with.get(each, 0) | mask
        if new and self._kept < _MOST_STATES:
            self._kept += 1
            self._states.setdefault(max(new), []).append(state)

    def promising(self, random: Random) -> _State | None:
        if not self._states:
            return None
        feature = min(self._states, key=self._tries.__getitem__)
        self._tries[feature] += 1
        return random.choice(self._states[feature])
