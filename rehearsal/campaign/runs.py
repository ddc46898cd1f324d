"""The runs that make up a campaign: all of its plan, or the part that was asked for."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from random import Random

from stardelta.core.diagnostics import Place, mistake, unknown
from stardelta.rehearsal.campaign.faults import NO_FAULT, SingleFault
from stardelta.rehearsal.campaign.plan import Phase, Plan
from stardelta.rehearsal.campaign.table import Row, judge, worst_first
from stardelta.rehearsal.campaign.trial import Stage, Trial
from stardelta.rehearsal.jobs.job import Crash


class Campaign:
    """All of a plan or a part of it. Each phase that is used also has a control run, with no fault."""

    def __init__(
        self, plan: Plan, faults: Sequence[str] = (), phases: Sequence[str] = (), sample: int | None = None
    ) -> None:
        self.plan = plan
        cases = [(p, f) for p in _chosen_phases(plan, phases) for f in _chosen_faults(plan, faults)]
        if sample is not None and sample < len(cases):
            drawn = Random(plan.routine.spec.seed).sample(range(len(cases)), sample)
            cases = [cases[index] for index in sorted(drawn)]
        controls = [(phase, NO_FAULT) for phase in dict.fromkeys(phase for phase, _ in cases)]
        self.cases = sorted(controls + cases, key=lambda case: plan.phases.index(case[0]))
        self._trials: dict[tuple[str, str], Trial] = {}
        for phase, fault in self.cases:
            self._trials.setdefault((phase.name, fault.effect), Trial(plan.routine, phase, fault))

    @property
    def trials(self) -> list[Trial]:
        return list(self._trials.values())

    @property
    def identity(self) -> object:
        return self.plan.routine.key, [(trial.phase, trial.fault) for trial in self.trials]

    def rows(self, results: Iterable[list[Stage] | Crash]) -> list[Row]:
        """Worst first, from the results of :attr:`trials`."""
        found, rows = dict(zip(self._trials, results, strict=True)), []
        order = {fault: number for number, fault in enumerate([NO_FAULT, *self.plan.faults])}
        for phase, fault in sorted(self.cases, key=lambda case: order[case[1]]):
            key, control = (phase.name, fault.effect), found[phase.name, NO_FAULT.effect]
            row = judge(fault, phase, found[key], [] if isinstance(control, Crash) else control)
            ran = f"inject {self._trials[key].fault.text}"
            lines = tuple(f"inject {fault.text}" if line == ran else line for line in row.lines)
            rows.append(replace(row, lines=lines))
        return worst_first(rows)


def _chosen_phases(plan: Plan, names: Sequence[str]) -> list[Phase]:
    known, wanted = [phase.name for phase in plan.phases], [name.lower() for name in names]
    for name in wanted:
        if name not in known:
            raise unknown("phase", name, known, Place("--phase"))
    return [phase for phase in plan.phases if phase.name in wanted or not wanted]


def _chosen_faults(plan: Plan, filters: Sequence[str]) -> list[SingleFault]:
    """A filter matches the faults that have all its words."""

    def words(text: str) -> set[str]:
        return set(text.lower().replace("=", " ").split())

    for text in filters:
        if not any(words(text) <= words(fault.text) for fault in plan.faults):
            remedy = f"give words of one, such as '{plan.faults[0].text}'; --list shows them all"
            raise mistake(f"no fault matches '{text}'", remedy, Place("--fault"))
    return [f for f in plan.faults if not filters or any(words(text) <= words(f.text) for text in filters)]
