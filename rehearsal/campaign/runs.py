"""The runs that make up a campaign, all of its plan or a part, and the rows that come of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

from stardelta.core.basis import Basis, Caveat
from stardelta.core.diagnostics import Place, mistake, unknown
from stardelta.core.durations import US_PER_S
from stardelta.core.phrases import counted
from stardelta.rehearsal.campaign.faults import NO_FAULT, SingleFault
from stardelta.rehearsal.campaign.harm import Stage
from stardelta.rehearsal.campaign.phases import POWER_UP, Phase
from stardelta.rehearsal.campaign.plan import Plan
from stardelta.rehearsal.campaign.table import NO_FAULT_NAME, PAIR_JOIN, Row, Verdict, judge, worst_first
from stardelta.rehearsal.campaign.trial import Trial
from stardelta.rehearsal.jobs.job import Crash

Result = list[Stage] | Crash
Runner = Callable[[Sequence[Trial], Callable[[int, Result], None]], object]
"""Makes the runs, and calls back with the number and the result of each."""

_BLOCKED = "With no fault the machine does not get into production, so this says nothing of the fault."
_UNREACHED = "With no fault the machine does not come to this phase."


class Case(NamedTuple):
    """What one row is about."""

    phase: Phase
    fault: SingleFault = NO_FAULT
    unnoticed: SingleFault = NO_FAULT

    @property
    def name(self) -> str:
        return PAIR_JOIN.join(filter(None, (self.unnoticed.text, self.fault.text))) or NO_FAULT_NAME

    @property
    def run(self) -> tuple[str, str, str]:
        """Cases that cannot be told apart have the same."""
        return self.phase.name, self.fault.effect, self.unnoticed.effect

    @property
    def control(self) -> "Case":
        """A pair is compared with its second fault alone."""
        return Case(self.phase, self.fault if self.unnoticed.text else NO_FAULT)


class Campaign:
    """Each phase that is used also has a control run, with no fault, which comes before its others."""

    def __init__(
        self,
        plan: Plan,
        faults: Sequence[str] | None = (),
        phases: Sequence[str] = (),
        sample: int | None = None,
        *,
        moments: int = 1,
        pairs: bool = False,
    ) -> None:
        """``faults`` are filters. With no filter every fault is tried, and with ``None`` no fault."""
        self.plan, self._moments, self._pairs = plan, moments, pairs
        period_us = plan.routine.spec.machine.period_us
        every = {phase.name: list(phase.moments(moments, period_us)) for phase in plan.phases}
        wanted = _chosen_phases(plan, phases)
        chosen = [] if faults is None else _chosen_faults(plan, faults)
        self.phases = [moment for name in wanted for moment in every.get(name, [Phase(name)])]
        cases = [Case(phase, fault) for phase in self.phases for fault in chosen]
        if sample is not None and sample < len(cases):
            drawn = Random(plan.routine.spec.seed).sample(range(len(cases)), sample)
            cases = [cases[index] for index in sorted(drawn)]
            self.phases = list(dict.fromkeys(case.phase for case in cases))
        self.cases = [*map(Case, self.phases), *cases]
        self.whole = (len(plan.faults) + 1) * sum(map(len, every.values()))
        """The number of rows of the whole campaign, without pairs."""
        self._results: dict[tuple[str, str, str], tuple[Case, Result]] = {}

    @property
    def trials(self) -> list[Trial]:
        """The runs that are still to be made. Those of pairs are known only after the others."""
        return [Trial(self.plan.routine, *case) for case in self._to_run(self.cases)]

    @property
    def run_count(self) -> int:
        return len(self._results) + len(self.trials)

    @property
    def identity(self) -> object:
        """All that decides the results of :attr:`trials`."""
        return self.plan.routine.key, self._to_run(self.cases)

    def run(self, runner: Runner, found: Callable[[Row], None] = lambda row: None) -> list[Row]:
        """The rows, worst first. ``found`` is given each as soon as it is known."""
        self._run(self.cases, runner, found)
        if self._pairs:
            pairs = list(self._pair_cases())
            self.cases += pairs
            self._run(pairs, runner, found)
        order = {fault: number for number, fault in enumerate([NO_FAULT, *self.plan.faults])}
        cases = sorted(self.cases, key=lambda case: (order[case.unnoticed], order[case.fault]))
        return worst_first(self._with_first_run([self._row(case) for case in cases]))

    def _to_run(self, cases: Sequence[Case]) -> list[Case]:
        needed: dict[tuple[str, str, str], Case] = {}
        for case in (*(case.control for case in cases), *cases):
            if case.run not in self._results and case.phase.name not in self.plan.unreached:
                needed.setdefault(case.run, case)
        ways = [phase.entries for phase in self.phases]  # neighbours share most of their work
        return sorted(needed.values(), key=lambda case: ways.index(case.phase.entries))

    def _run(self, cases: Sequence[Case], runner: Runner, found: Callable[[Row], None]) -> None:
        needed, waiting = self._to_run(cases), list(cases)

        def finished(index: int, result: Result) -> None:
            self._results[needed[index].run] = needed[index], result
            known = {c for c in waiting if c.run in self._results and c.control.run in self._results}
            for case in (case for case in waiting if case in known):
                found(self._row(case))
            waiting[:] = (case for case in waiting if case not in known)

        runner(self.trials, finished)

    def _pair_cases(self) -> Iterator[Case]:
        """Each fault that went unnoticed, in one phase, with each other fault on top."""
        unnoticed: dict[str, Case] = {}
        for case in sorted(self.cases, key=lambda case: case.phase.name != "running"):
            if case.fault.text and not case.fault.passes and self._row(case).unnoticed:
                unnoticed.setdefault(case.fault.effect, case)
        for phase, first, _ in unnoticed.values():
            for second in self.plan.faults:
                if second.effect != first.effect and not (first.target and second.target == first.target):
                    yield Case(phase, second, first)

    def _row(self, case: Case) -> Row:
        if case.phase.name in self.plan.unreached:
            return Row(Verdict.NOT_EXERCISED, case.name, case.phase.name, detail=_UNREACHED)
        (ran, stages), control = self._results[case.run], self._results[case.control.run][1]
        if not isinstance(stages, Crash) and ran != case:
            twins = {f"inject {a.text}": f"inject {b.text}" for a, b in zip(ran[1:], case[1:], strict=True)}
            stages = [replace(s, lines=tuple(twins.get(line, line) for line in s.lines)) for s in stages]
        usual = [] if isinstance(control, Crash) else control
        row = judge(case.name, case.phase.name, stages, usual if case.fault.text else None)
        if self.plan.blocked and not row.is_bad:
            return Row(Verdict.NOT_EXERCISED, row.fault, row.phase, detail=_BLOCKED)
        return row

    def _with_first_run(self, rows: list[Row]) -> list[Row]:
        """What only the first run found goes into the row for no fault at power-up."""
        shown = {harm.kind for row in rows if row.fault == NO_FAULT_NAME for harm in row.harms}
        harms = [harm for harm in self.plan.first_harms if harm.kind not in shown]
        if not harms:
            return rows
        own = [row for row in rows if (row.fault, row.phase) == (NO_FAULT_NAME, POWER_UP)]
        harms += [harm for row in own for harm in row.harms]
        kept = [row for row in rows if row not in own or row.verdict is Verdict.CRASHED]
        return [judge(NO_FAULT_NAME, POWER_UP, harms, None), *kept]

    def basis(self, rows: Sequence[Row]) -> Basis:
        """What the verdict on these rows rests on."""
        made = sum(
            not case.unnoticed.text and case.phase.name not in self.plan.unreached for case in self.cases
        )
        faults = (
            "one fault at a time, then a second on each that went unnoticed"
            if self._pairs
            else "one fault at a time"
        )
        moments = f"{self._moments} moments" if self._moments > 1 else "one moment"
        tried = (
            f"{faults}, at {moments} of each phase"
            if any(case.fault.text for case in self.cases)
            else "no fault"
        )
        left_out = f"{self.whole - made} of the {self.whole} rows of the whole campaign"
        seen_s = self.plan.routine.timing.seen_us // US_PER_S
        steps = f"the phase running tries the stops in those of the first {seen_s} s, with no fault"
        idle = sum(row.verdict is Verdict.NOT_EXERCISED for row in rows)
        return Basis.of(
            self.plan.basis,
            [
                Caveat("Tried", (tried,)),
                Caveat("Steps of the cycle", (steps,) if self.plan.routine.timing.has_steps else ()),
                Caveat("Left out", (left_out,) if made < self.whole else ()),
                Caveat(
                    "Not exercised",
                    (f"{counted(idle, 'row')}, so what happens there is not known",) if idle else (),
                ),
                Caveat("Phases not reached", tuple(self.plan.missed), warning=True),
            ],
        )


def _chosen_phases(plan: Plan, names: Sequence[str]) -> list[str]:
    reached, wanted = [phase.name for phase in plan.phases], [name.lower() for name in names]
    for name in wanted:
        if name not in reached + plan.unreached:
            raise unknown("phase", name, reached, Place("--phase"))
    return [name for name in reached + plan.unreached if name in wanted] if wanted else reached


def _chosen_faults(plan: Plan, filters: Sequence[str]) -> list[SingleFault]:
    """A filter matches the faults that have all its words. So `weld` matches `bypass_weld` too."""

    def words(text: str) -> set[str]:
        return set(text.lower().replace("=", " ").split())

    def matches(text: str, fault: SingleFault) -> bool:
        return words(text) <= words(fault.text) | set(fault.text.split()[0].lower().split("_"))

    for text in filters:
        if not any(matches(text, fault) for fault in plan.faults):
            remedy = f"give words of one, such as '{plan.faults[0].text}'; --list shows them all"
            raise mistake(f"no fault matches '{text}'", remedy, Place("--fault"))
    return [f for f in plan.faults if not filters or any(matches(text, f) for text in filters)]
