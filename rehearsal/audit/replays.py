"""What the search suspects of the program alone is tried on the machine. Only what happens there is harm."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from stardelta.core.basis import Caveat
from stardelta.core.diagnostics import InputError
from stardelta.core.durations import US_PER_S, format_duration
from stardelta.rehearsal.audit.findings import wording
from stardelta.rehearsal.audit.recognition.result import ABOUT_STOPS, Mistake, SearchNotes, Suspicion
from stardelta.rehearsal.audit.subject import AuditSubject, doubts_as_warning
from stardelta.rehearsal.campaign import harm
from stardelta.rehearsal.campaign.harm import Harm, Stage
from stardelta.rehearsal.campaign.operator import Operator
from stardelta.rehearsal.campaign.plan import Plan
from stardelta.rehearsal.campaign.routine import read_steps
from stardelta.rig.simulation import Simulation

_MOST_TRIES = 3  # of each sort of suspicion
_DAMAGE = ("short_circuit", "plugging")
# One cause may show as any of the kinds of harm in a row.
_ALIKE: tuple[set[str], ...] = (
    {*ABOUT_STOPS, harm.OVERRIDES_STOP},
    {Mistake.NO_STAR, Mistake.SHORT_STAR},
    {Mistake.NO_RESTART},
    {Mistake.NO_DELTA, harm.STAYS_IN_STAR},
    {Mistake.SHORT_GAP, Mistake.BACK_TO_STAR, "short_circuit"},
)


def script_from_rest(subject: AuditSubject, plan: Plan, lines: Iterable[str]) -> tuple[str, ...]:
    """From power-up, with each ``{variable}`` replaced by its tag."""
    timing, tag_of = plan.routine.timing, {wire.variable: wire.tag for wire in subject.wires}
    return (
        f"wait {format_duration(timing.ready_us)}",
        *(("press RESET_PB", "wait 1s") if timing.needs_reset else ()),
        *(re.sub(r"\{(.+)\}", lambda name: tag_of.get(name[1], name[1]), line) for line in lines),
    )


class Replays:
    """``known`` is the harm that the campaign has found with no fault. It is not looked for again."""

    def __init__(self, subject: AuditSubject, plan: Plan, known: Sequence[Stage]) -> None:
        self._subject, self._plan, self._known = subject, plan, list(known)
        self._notes = SearchNotes()
        self._refused: list[str] = []

    @property
    def caveats(self) -> list[Caveat]:
        return [
            Caveat("Too many sequences to try them all", tuple(self._notes.unfinished)),
            doubts_as_warning(self._notes.doubts),
            Caveat("Suspected, but not tried on this machine", tuple(self._refused), warning=True),
        ]

    def harms(self) -> Iterator[Stage]:
        if self._plan.blocked or not self._subject.search:
            return
        tries: Counter[object] = Counter()
        coast_s = round(self._plan.routine.timing.coast_us / US_PER_S + 0.1, 1)
        for suspicion in self._subject.search(coast_s, self._notes):
            sort = suspicion._replace(steps=())
            if tries[sort] < _MOST_TRIES and not self._is_known(suspicion):
                tries[sort] += 1
                if found := self._replay(suspicion):
                    self._known.append(replace(found, name=""))
                    yield found

    def _is_known(self, suspicion: Suspicion) -> bool:
        """The campaign tells the stops apart. The search reports only the first that fails."""
        if suspicion.mistake is Mistake.TOO_CLOSE:
            kinds = set(_DAMAGE if suspicion.sign in ("KM1", "KM2") else _DAMAGE[:1])
        else:
            kinds = next(row for row in _ALIKE if suspicion.mistake in row)
        names = (each.name for each in self._known if each.kind in kinds)
        return any(not name or f"_{suspicion.stop}" in f"_{name}" for name in names)

    def _replay(self, suspicion: Suspicion) -> Stage | None:
        mistake, simulation = suspicion.mistake, Simulation(self._plan.routine.spec)
        try:
            steps = read_steps(script_from_rest(self._subject, self._plan, suspicion.steps), simulation)
        except InputError as error:  # somebody has changed the saved machine
            self._refused.append(f"{mistake}, as {error.diagnostics[0].cause}")
            return None
        operator = Operator(simulation, self._plan.routine.timing.stop_us)
        operator.presses_on, operator.stage_name = True, suspicion.stop or "search"
        try:
            if not operator.perform(steps):
                return None
            lines = *operator.script_lines(simulation.now_us), f"expect NOT ({suspicion.sign})"
            ending: harm.Ending = "unsafe" if mistake in ABOUT_STOPS else "malfunction"
            text = wording()["found"].get(mistake, "").replace("<sign>", suspicion.sign)
            found = operator.stage(ending, str(mistake), text, lines) if text else None
            operator.wait(US_PER_S // 5)  # for the contactors to follow
        except Harm as error:
            is_new = all(each.kind != error.stage.kind for each in self._known)
            return error.stage if is_new and error.stage.kind in _DAMAGE else None
        in_delta = (each for each in operator.state.noted if each.kind == harm.STARTS_IN_DELTA)
        return next(in_delta, found) if mistake in (Mistake.NO_STAR, Mistake.SHORT_STAR) else found
