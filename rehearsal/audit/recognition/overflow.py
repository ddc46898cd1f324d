"""Counters that go on counting while the motor runs, until they overflow.

An INT that counts seconds takes nine hours to overflow. So the counter is set ahead instead: first to each
number that it is compared with, to see that nothing stops or clears it there, and then to its limit.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

from stardelta.ladder.runtime.variables import Variable
from stardelta.ladder.typed.datatypes import Scalar
from stardelta.rehearsal.audit.recognition.contactors import Contactors
from stardelta.rehearsal.audit.recognition.probe import Trace
from stardelta.rehearsal.audit.recognition.result import Disagreement
from stardelta.rehearsal.audit.recognition.starting import StartTrial

_WATCHES_S = (1, 10, 130)  # for a counter to move twice
_LONGEST_RUN_S = 365 * 24 * 3600
_MOST_COUNTERS = 8
_UNITS_S = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


def overflows(contactors: Contactors, trial: StartTrial, after_s: float) -> Iterator[Disagreement]:
    starter, outputs = contactors.starter, list(contactors.by_tag.values())
    tallies = sorted(starter.flow.tallies & starter.flow.upstream(each.cell for each in outputs))
    if not tallies or not trial.run.still_on(contactors.lines):
        return
    running, counters = starter.running(trial, ceil(after_s)), starter.probe.flags_behind(outputs)
    watched = [
        (for_s, starter.probe.watch(running, {}, for_s, until_move_of=outputs)) for for_s in _WATCHES_S
    ]
    for cell in [each for each in tallies if each in counters][:_MOST_COUNTERS]:
        moves = ((for_s, int(later.memory[cell]) - int(running.memory[cell])) for for_s, later in watched)
        for_s, step = next((each for each in moves if abs(each[1]) > 1), (0, 0))
        if step and (found := _overflow(contactors, running, counters[cell], for_s, step)):
            yield replace(found, replay=(f"wait {ceil(after_s) + 1}s", *found.replay))


def _overflow(
    contactors: Contactors, running: Trace, counter: Variable, for_s: int, step: int
) -> Disagreement | None:
    """The counter moves by ``step`` in ``for_s``."""
    starter, cell, type = contactors.starter, counter.cell.index, counter.cell.type
    assert isinstance(type, Scalar)
    outputs, first, limit = list(contactors.by_tag.values()), int(running.memory[cell]), type.range[step > 0]
    usual = [each for each in outputs if running.memory[each.cell] != each.invert]

    def counted_from(value: int, watches: int) -> Trace:
        memory = [*running.memory[:cell], value, *running.memory[cell + 1 :]]
        return starter.probe.watch(
            replace(running, memory=memory), {}, watches * for_s, until_move_of=outputs
        )

    def counts_past(mark: int) -> bool:
        after = counted_from(mark - step if (mark - first) / step > 1 else first, 2)
        return after.still_on(outputs) == usual and (int(after.memory[cell]) - mark) * step > 0

    near, run_s = limit - 3 * step, (limit - first) / step * for_s
    ahead = range(first, near, 1 if step > 0 else -1)
    marks = [int(each) for each in starter.flow.thresholds(cell) if int(each) in ahead]
    if run_s > _LONGEST_RUN_S or not all(map(counts_past, [*marks, near])):
        return None
    if (after := counted_from(near, 5)).still_on(outputs) == usual:
        return None
    name = counter.path.partition(".")[2] or counter.path
    dropped = next((each for each in usual if not after.still_on([each])), outputs[-1])
    ran = next(
        f"{run_s / size_s:.0f} {unit}" for unit, size_s in _UNITS_S if run_s > 2 * size_s or size_s == 1
    )
    return Disagreement(
        (dropped.name,),
        f"{name} counts on while the motor runs. After about {ran} it overflows, and the contactors switch "
        "with nobody at the controls.",
        f"Stop {name} once it has counted far enough, or use a timer.",
        f"After a long run, {name} overflows",
        (
            f"set {counter.path} = {near}",
            f"expect {' AND '.join(map(contactors.tag_of, usual))} for {5 * for_s}s",
        ),
    )
