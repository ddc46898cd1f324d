"""The steps of a machine's working cycle, such as fill, mix and discharge. Each has its own logic for a stop.

A step is known by the drive outputs that are on, by those that were on before, and by the step tag if there
is one. So a machine that runs steadily has no steps but the one in which it is found.

A machine that pauses, or finishes a batch, comes to a standstill by itself. A stop must get no credit
for that. So it counts only if the machine, left alone, would be driven after the time that a stop may take.
"""

from contextlib import suppress
from typing import NamedTuple

from stardelta.core.durations import US_PER_S, to_us
from stardelta.core.tags import Role
from stardelta.rehearsal.campaign.harm import Harm
from stardelta.rehearsal.campaign.memory import Moment
from stardelta.rehearsal.campaign.operator import Operator

_SHORTEST_US = to_us(0.1)  # less is a changeover


class CycleStep(NamedTuple):
    name: str
    moment: Moment
    pause_us: int
    """If nothing is driven in it, the longest that it lasted before the machine went on by itself."""


def steps_ahead(operator: Operator, within_us: int) -> list[CycleStep]:
    """Each step that begins in that time, once. The machine is left at the end of that time."""
    simulation = operator.simulation
    step_tag, end_us = simulation.tags.with_role(Role.STEP) or "", simulation.now_us + within_us

    def look() -> tuple[tuple[str, ...], object]:
        return tuple(operator.outputs_on), simulation.values.get(step_tag)

    def changes(duration_us: int) -> bool:
        now = look()
        return operator.wait(duration_us, lambda: look() != now)

    steps: dict[object, CycleStep] = {}
    before = look()
    with suppress(Harm):  # the other exercises judge plain running
        changes(within_us)
        while simulation.now_us < end_us:
            if changes(_SHORTEST_US):
                continue
            key, before = (before, look()), look()
            if key not in steps:
                steps[key] = CycleStep(_name(operator, step_tag), operator.remember(), 0)
            off = operator.state.drives_off
            if changes(end_us - simulation.now_us) and off:
                lasted_us = simulation.now_us - off.since_us
                steps[key] = steps[key]._replace(pause_us=max(steps[key].pause_us, lasted_us))
    return list(steps.values())


def runs_on(operator: Operator, stop_us: int) -> bool:
    """Leave the machine alone for longer than a stop takes, and until the end of any pause."""
    operator.wait(stop_us + US_PER_S)
    return any(operator.driven) or operator.wait(operator.pause_us, lambda: any(operator.driven))


def _name(operator: Operator, step_tag: str) -> str:
    if step_tag:
        return f"step_{operator.simulation.values[step_tag]}"
    return "_".join(["step_with", *operator.outputs_on]) if operator.outputs_on else "pause"
