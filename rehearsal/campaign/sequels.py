"""The rest of a run, kept for other runs that come to the very same state.

A fault that does nothing while the machine starts leaves it as it would be had the fault come later. The
exercises then go alike in those phases, and are played once. Only a sequel without harm is kept, so every
finding comes from a run that was really made. A machine with a plug-in has no sequels, as the state of a
plug-in cannot be compared.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from stardelta.core.durations import format_duration, parse_duration_us
from stardelta.core.state import alike
from stardelta.rehearsal.campaign.harm import Stage
from stardelta.rehearsal.campaign.operator import Operator


class Outset(NamedTuple):
    """Where a sequel begins."""

    key: Hashable
    state: object
    lines: list[str]
    """The script until its last command."""
    acted_us: int

    @classmethod
    def of(cls, operator: Operator) -> "Outset":
        now, memory = operator.remember()
        acted_us = memory.entries[-1][0]
        state = (
            (replace(now.plant, history=0), now.controller, now.wiring, now.forced_variables, now.injected),
            replace(memory, entries=(), digest=0),
        )
        key = now.now_us, *(line for _, line in memory.entries)
        return cls(key, state, operator.script_lines(acted_us), acted_us)


class Sequels:
    def __init__(self) -> None:
        self._known: dict[Hashable, list[tuple[Outset, Sequence[Stage]]]] = {}

    def keep(self, outset: Outset, stages: Sequence[Stage]) -> None:
        if not any(stage.harmed for stage in stages):
            self._known.setdefault(outset.key, []).append((outset, stages))

    def find(self, outset: Outset) -> list[Stage] | None:
        for known, stages in self._known.get(outset.key, ()):
            if alike(known.state, outset.state):
                return [_retold(stage, known, outset) for stage in stages]
        return None


def _retold(stage: Stage, known: Outset, own: Outset) -> Stage:
    """With this run's own way to the outset. After that the script waits, until the same time as before."""
    if known.acted_us == own.acted_us:  # if that was at the outset, no wait follows
        return replace(stage, lines=(*own.lines, *stage.lines[len(known.lines) :]))
    wait, *rest = stage.lines[len(known.lines) :]
    wait_us = parse_duration_us(wait.removeprefix("wait ")) + known.acted_us - own.acted_us
    return replace(stage, lines=(*own.lines, f"wait {format_duration(wait_us)}", *rest))
