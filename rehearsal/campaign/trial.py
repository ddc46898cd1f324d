"""One run of a campaign: a fault in one phase, and then every exercise with the fault still there."""

from collections.abc import Hashable
from dataclasses import dataclass

from stardelta.core.diagnostics import NOWHERE
from stardelta.ladder.collector import collector_paused
from stardelta.ladder.tags.conditions import compile_condition
from stardelta.rehearsal.campaign.acts import Acts
from stardelta.rehearsal.campaign.exercises import Exercises
from stardelta.rehearsal.campaign.faults import NO_FAULT, SingleFault
from stardelta.rehearsal.campaign.harm import Harm, Stage
from stardelta.rehearsal.campaign.memory import Entry, Moment
from stardelta.rehearsal.campaign.operator import Operator
from stardelta.rehearsal.campaign.phases import POWER_UP, Phase
from stardelta.rehearsal.campaign.routine import Routine, read_steps
from stardelta.rehearsal.campaign.sequels import Sequels
from stardelta.rehearsal.jobs.job import kept_by_worker
from stardelta.rehearsal.script import Expect
from stardelta.rig.simulation import Simulation


@dataclass(frozen=True)
class Trial:
    """``unnoticed`` is a fault that is already there when ``fault`` comes."""

    routine: Routine
    phase: Phase
    fault: SingleFault
    unnoticed: SingleFault = NO_FAULT

    @property
    def group(self) -> Hashable:
        """Phases that the same commands lead to have much in common."""
        return self.phase.entries

    def run(self) -> list[Stage]:
        bench = kept_by_worker(self.routine.key, lambda: _Bench(self.routine))
        try:
            bench.reach(self.phase)
        except Harm as harm:
            return [harm.stage]
        acts = Acts(bench.operator, self.routine.timing, bench.running)
        faults = [fault for fault in (self.unnoticed, self.fault) if fault.text]
        # Once a fault of the plant has acted, no other run comes the same way.
        bench.operator.skipper.keeps_history = all(fault.in_wiring for fault in faults)
        with collector_paused():  # it would spend a tenth of the time on the history that the bench keeps
            return Exercises(acts, self.routine, bench.upsets, bench.sequels).play(faults, self.phase)


class _Bench:
    """What a worker keeps from run to run: one machine, and a snapshot of each phase that it has reached."""

    def __init__(self, routine: Routine) -> None:
        simulation = Simulation(routine.spec)
        self.running = compile_condition(routine.running or "FALSE", simulation.tags, NOWHERE)
        self.upsets = {name: read_steps(lines, simulation) for name, lines in routine.upsets.items()}
        if not simulation.plant.has_plug_ins:  # whose state may depend on what is read
            simulation.wiring.drop_probes(but=self._names_read())
        self.operator = Operator(simulation, routine.timing.stop_us, routine.timing.start_us)
        self.operator.drift, self.operator.pause_us = routine.drift, routine.timing.pause_us
        self.operator.conditions = [self.running]
        self._power_up = self.operator.remember()
        self._moments: dict[Phase, Moment] = {}
        self._entries: tuple[Entry, ...] = ()
        self.sequels = Sequels()

    def _names_read(self) -> set[str]:
        checks = (step for steps in self.upsets.values() for step in steps if isinstance(step, Expect))
        conditions = [self.running, *(check.condition for check in checks if check.condition)]
        return {name for condition in conditions for name in condition.names}

    def reach(self, phase: Phase) -> None:
        operator = self.operator
        if phase.entries != self._entries:
            self._entries, self.sequels = phase.entries, Sequels()
            operator.skipper.forget()
        if phase not in self._moments:
            operator.go_back(self._power_up)
            operator.presses_on, operator.stage_name = True, POWER_UP
            operator.wait(phase.entries[0][0] if phase.entries else phase.time_us)
            operator.stage_name = "start"
            operator.repeat(phase.entries, phase.time_us)
            self._moments[phase] = operator.remember()
        operator.go_back(self._moments[phase])
        operator.presses_on = False
