"""The phases of operation in which faults are injected, and the commands that lead to each."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from stardelta.core.diagnostics import unknown
from stardelta.core.durations import US_PER_S, format_duration
from stardelta.rehearsal.campaign.faults import upsets
from stardelta.rehearsal.campaign.harm import Harm, Stage
from stardelta.rehearsal.campaign.lookout import REST_US
from stardelta.rehearsal.campaign.memory import Entry
from stardelta.rehearsal.campaign.operator import Operator
from stardelta.rehearsal.campaign.routine import Routine, read_steps
from stardelta.rehearsal.script import Step

POWER_UP = "power_up"


@dataclass(frozen=True)
class Phase:
    """The commands that lead to a moment of operation. ``idle`` if nothing then starts by itself."""

    name: str
    entries: tuple[Entry, ...] = ()
    time_us: int = 0
    idle: bool = True
    lasts_us: int = 0
    """Until the next output of a drive switches."""
    joins_us: int = 0
    """The time of the last phase that the same commands lead to. The watch over a fault counts from then,
    so that a fault which has done nothing so far gives the same exercises in all of them.
    """

    def moments(self, count: int, period_us: int) -> Iterator["Phase"]:
        """Itself, and then later moments that are spread over it. A short phase has one for each scan."""
        scans = self.lasts_us // period_us
        for later_us in sorted({scans * number // count * period_us for number in range(count)}):
            name = f"{self.name}+{format_duration(later_us)}" if later_us else self.name
            yield replace(self, name=name, time_us=self.time_us + later_us)


class PhaseFinder:
    """Each phase is reached from an earlier one. ``operator`` stands at power-up."""

    def __init__(self, operator: Operator, routine: Routine) -> None:
        self._operator, self._routine, self._simulation = operator, routine, operator.simulation
        self.harms: list[Stage] = []
        """What went wrong on the way to a phase, with no fault."""

    def find(self) -> tuple[list[Phase], list[str]]:
        """The phases, and the names of those that this controller never comes to."""
        operator, simulation = self._operator, self._simulation
        own = {name.lower(): lines for name, lines in simulation.machine.campaign.phases.items()}
        recipes = self._usual() | {name: lines for name, lines in own.items() if lines}
        moments = {POWER_UP: operator.remember()}
        phases = {POWER_UP: Phase(POWER_UP, lasts_us=self._routine.timing.ready_us)}
        for name, (first, *rest) in recipes.items():
            key, (word, _, earlier) = f"campaign.phases.{name}", first.strip().lower().partition(" ")
            earlier, lines = (earlier.strip(), rest) if word == "after" else ("stopped", [first, *rest])
            if earlier not in (known := [POWER_UP, *list(recipes)[: list(recipes).index(name)]]):
                raise unknown("earlier phase", earlier, known, simulation.machine.document.place(key))
            steps = read_steps(lines, simulation, key)
            if earlier in moments:
                operator.go_back(moments[earlier])
                if self._reaches(name, steps):
                    moments[name] = operator.remember()
                    phases[name] = self._describe(name)
        wanted = [name for name in {POWER_UP: (), **recipes} if own.get(name, True)]
        reached = [phases[name] for name in wanted if name in phases]
        return [self._joined(phase, reached) for phase in reached], [n for n in wanted if n not in phases]

    def _joined(self, phase: Phase, phases: Sequence[Phase]) -> Phase:
        """Not on a machine with a cycle, where it is better that the exercises begin in different steps."""
        times_us = [each.time_us for each in phases if each.entries == phase.entries]
        return phase if self._routine.timing.has_steps else replace(phase, joins_us=max(times_us))

    def _reaches(self, name: str, steps: Sequence[Step]) -> bool:
        self._operator.stage_name = name
        try:
            return self._operator.perform(steps)
        except Harm as harm:
            if not self._simulation.injected:
                self.harms.append(harm.stage)
            return False

    def _describe(self, name: str) -> Phase:
        operator, simulation, timing = self._operator, self._simulation, self._routine.timing
        entries, began_us, outputs_on = operator.state.entries, simulation.now_us, operator.outputs_on
        off_since = operator.state.drives_off
        with suppress(Harm):
            operator.wait(timing.watch_us, lambda: operator.outputs_on != outputs_on)
        lasts_us = simulation.now_us - began_us - simulation.period_us
        with suppress(Harm):
            left_us = timing.coast_us + timing.moves_us + REST_US - lasts_us
            left_us += timing.pause_us if operator.state.wants_motion else 0
            operator.wait(left_us if off_since else 0, lambda: any(operator.driven))
        return Phase(
            name, entries, began_us, bool(off_since) and operator.state.drives_off == off_since, lasts_us
        )

    def _usual(self) -> dict[str, tuple[str, ...]]:
        operator, timing, wires = self._operator, self._routine.timing, self._simulation.machine.wires
        controls, within = operator.controls, f"within {format_duration(timing.start_us)}"
        start, running = controls.start_line, self._routine.running or "FALSE"

        def any_of(signal: str) -> str:
            return " OR ".join(tag for tag in operator.drives.contactors if wires[tag].signal == signal)

        forward, reverse, star = map(any_of, ("forward", "reverse", "star"))
        forward = forward or " OR ".join(
            each.forward_condition for each in operator.starters if each.forward or each.control_word
        )
        reset = (f"press {controls.reset_button}", "wait 1s") if timing.needs_reset else ()
        recipes = {"stopped": (f"after {POWER_UP}", f"wait {format_duration(timing.ready_us)}", *reset)}
        if timing.moves_us > US_PER_S:
            recipes["start_pressed"] = (start, "wait 500ms")
        if forward:
            recipes["starting"] = (
                start,
                f"expect {forward} within {format_duration(timing.seen_us)}",
                "wait 300ms",
            )
        if forward and star:
            recipes["changeover"] = ("after starting", f"expect NOT ({star}) {within}")
        recipes["running"] = (
            start,
            f"expect {running} {within}",
            f"wait {format_duration(timing.under_way_us)}",
        )
        jams = [lines[0] for name, lines in upsets(self._simulation).items() if name.startswith("jam")]
        if jams:
            recipes["jammed"] = ("after running", jams[0], "wait 500ms")
        if jams and reverse:
            cycle = format_duration(timing.coast_us + REST_US)
            recipes["reversing"] = ("after jammed", f"expect {reverse} within {cycle}", "wait 1s")
        if controls.can_stop:
            recipes["stopping"] = ("after running", *controls.stop_lines([controls.start]), "wait 1s")
        return recipes
