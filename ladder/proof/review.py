"""Finding out what a proof is worth, once the solver has one.

A proof about a program that never finishes a scan is no proof, so the first question is whether runs last.
After that, everything that the proof may rest on is a premise until it has been shown not to matter:

- A variable that was not free is set free. If a short induction still proves the claim, none of them
  matters. Otherwise those that bear on the condition are named.
- A place where the program may stop is dropped if a short induction shows that it never does.

So running out of time leaves more premises, and never fewer.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from stardelta.core.codes import Code
from stardelta.core.controller import ControllerFault
from stardelta.core.diagnostics import Place, mistake
from stardelta.core.durations import format_duration
from stardelta.core.phrases import first_few
from stardelta.ladder.proof import terms as t
from stardelta.ladder.proof.budget import Budget, OutOfTime
from stardelta.ladder.proof.claim import Check, FreeInput
from stardelta.ladder.proof.naming import overlaps
from stardelta.ladder.proof.outside import closed_variables, premises_about
from stardelta.ladder.proof.premises import SCOPE, Premise, Topic
from stardelta.ladder.proof.random_search import plain_values
from stardelta.ladder.proof.replay import Replayer, Story, Stretch, scans_of
from stardelta.ladder.proof.solving.induction import is_plain
from stardelta.ladder.proof.solving.questions import in_one_turn
from stardelta.ladder.proof.solving.search import longest_run
from stardelta.ladder.proof.system import ProofModel, SymbolicScan
from stardelta.ladder.runtime import variables
from stardelta.ladder.tags.caveats import stand_ins_of
from stardelta.ladder.typed import ir

_SCANS_SOLVED = 8
_SCANS_PLAYED = 100_000
_PLAIN_RUNS = 4
_QUESTION_S = 1.0
_QUICK_RUN_S = 0.2
_MOST_SET_FREE = 2_000


class _Ending(NamedTuple):
    """The first scan of a run that does not count. Without a ``stop``, an assumption failed there."""

    scan: int
    stop: ControllerFault | None


class Review:
    """``by_stopping`` says that the condition would come true, if the program ran on where it stops."""

    def __init__(self, scan: SymbolicScan, model: ProofModel, by_stopping: bool, budget: Budget) -> None:
        self._scan, self._claim, self._model = scan, scan.claim, model
        self._by_stopping, self._budget = by_stopping, budget
        self._stops = list(scan.stops)
        self._closed = closed_variables(scan, model.stuck)
        self._vacuous: list[Premise] = []

    def _spare(self) -> Budget:
        return self._budget.spare(_QUESTION_S)

    def _never(self, bad: t.Term, budget: Budget) -> bool:
        return budget.left_s > 0 and is_plain(self._scan.model(bad).system, budget)

    # Whether runs last

    def check_that_runs_last(self, player: Replayer) -> str:
        """Gives the reason, if the proof cannot be trusted. Raises ``InputError`` if it is surely empty."""
        spare = self._spare()
        self._stops = [place for place in self._stops if not self._never(self._scan.stops[place], spare)]
        if not (self._stops or self._claim.assumptions):
            return ""
        system, inputs = self._scan.model(t.FALSE, heed_stops=True).system, self._claim.inputs
        spare = self._spare()
        solved = in_one_turn(longest_run(system, inputs, _SCANS_SOLVED, spare), spare)
        plain = plain_values(inputs, system)
        steady = (tuple(each[min(n, len(each) - 1)] for each in plain) for n in range(_PLAIN_RUNS))
        stories = [solved] if solved else []
        stories += [[Stretch((values,), 1)] for values in dict.fromkeys(steady) if system.free or not stories]
        if not (ending := self._latest_ending(player, stories)):
            return ""
        # With nothing free that bears on the ending, one run stands for all.
        certain = not system.free or (solved is not None and ending.scan == len(solved) < _SCANS_SOLVED)
        return self._judge(ending, "every run" if certain else "every run that was tried", certain)

    def _latest_ending(self, player: Replayer, stories: Sequence[Story]) -> _Ending | None:
        """Plays each story and then keeps its last inputs. Gives ``None`` as soon as one run lasts."""
        endings = []
        for story in stories:
            scan, stop = 0, None
            spare = self._budget.spare(_QUESTION_S if self._by_stopping else _QUICK_RUN_S)
            try:
                for inputs in player.play(scans_of([*story, Stretch(story[-1].scans[-1:], _SCANS_PLAYED)])):
                    if not player.assumptions_hold(inputs):
                        break
                    scan += 1
                    if spare.left_s <= 0:
                        return None
                else:
                    return None
            except ControllerFault as fault:
                stop = fault
            endings.append(_Ending(scan, stop))
            self._budget.check()
        return max(endings, key=lambda each: each.scan)

    def _judge(self, ending: _Ending, runs: str, certain: bool) -> str:
        moment = self._claim.moment(ending.scan)
        when = f"by {moment}" if ending.scan else "on its first scan"
        if ending.stop:
            found = ending.stop.diagnostic
            cause = f"the program stops {when} in {runs}"
            if self._by_stopping or not ending.scan:
                if certain:
                    raise mistake(f"{cause}, so there is no proof: {found.cause}", found.remedy, found.place)
                return f"{cause}, so there is no proof: {found.cause} at {found.place}"
            cause = f"{cause}: {found.cause} at {found.place}"
        elif certain:
            cause = f"no run can meet the assumptions as far as {moment}"
            cause = cause if ending.scan else "no first scan can meet the assumptions"
            remedy = "loosen them, or leave one out"
            raise mistake(f"{cause}, so anything would follow from them", remedy, Place("--assume"))
        else:
            cause = f"{runs} breaks an assumption {when}"
        self._vacuous.append(Premise(Topic.VACUOUS, f"says little: {cause}"))
        return ""

    # What the proof rests on

    def narrow(self) -> None:
        spare = self._spare()
        known = {each.names for each in self._claim.never.premises if each.topic is Topic.VACUOUS}
        for text, part in self._scan.parts.items():
            if (text,) not in known and self._never(part, spare):
                cause = f"says little: {text} is never true even on its own"
                self._vacuous.append(Premise(Topic.VACUOUS, cause, (text,)))
        with suppress(OutOfTime):
            self._set_free()

    def _set_free(self) -> None:
        """Setting some variables free may bring others into play, which are then set free too."""
        spare, scan, model = self._spare(), self._scan, self._model
        freed: dict[FreeInput, Topic] = {}
        more = closed_variables(scan) or self._closed
        while more:
            freed, self._closed = freed | more, more | self._closed
            if len(freed) > _MOST_SET_FREE:
                return
            inputs = (*self._claim.inputs, *(replace(each, occasional=True) for each in freed))
            scan = SymbolicScan(replace(self._claim, inputs=inputs, held=()), spare.check)
            model = scan.model(scan.never, self._by_stopping)
            more = closed_variables(scan, model.stuck)
        bearing = set(model.inputs) if freed and not is_plain(model.system, spare) else ()
        self._closed = {each: self._closed[each] for each in freed if each in bearing}

    def premises(self) -> tuple[Premise, ...]:
        claim = self._claim
        found = [
            Premise(Topic.SCOPE, f"{SCOPE}, and a scan every {format_duration(claim.period_us)}"),
            *self._vacuous,
            *(self._assumption(each) for each in claim.assumptions),
            *(premise for each in (claim.never, *claim.assumptions) for premise in each.premises),
            *premises_about(self._closed),
            *claim.premises,
            *self._not_covered(),
        ]
        return tuple(dict.fromkeys(found))

    def _assumption(self, check: Check) -> Premise:
        cells = {each.index for each in ir.walk(check.expression) if isinstance(each, ir.Cell)}
        remark = ", which is about what the program writes" if cells & self._scan.layout.written else ""
        return Premise(Topic.LIMIT, f"assumes {check.text}{remark}", check.names)

    def _not_covered(self) -> Iterator[Premise]:
        program, unit = self._claim.program, self._claim.program.unit
        if names := stand_ins_of(program):
            written = list(dict.fromkeys(each.name for each in unit.stand_in_writes))
            free = f"their outputs are free, and so is what they may write ({first_few(written, 12)})"
            effect = free if written else "their outputs are free"
            text = f"with stand-ins for {first_few(names)}: {effect}; other writes are not covered"
            yield Premise(Topic.DOUBT, text, names)
            what = "a stand-in whose outputs have other types than were guessed, or whose ENO differs from EN"
            yield Premise(Topic.LIMIT, f"not covered: {what}")
        yield from (each for name in self._claim.never.names for each in overlaps(program, name))
        if self._model.reads_clock:
            yield Premise(Topic.LIMIT, "not covered: a clock that wraps round or is set, as a real PLC's may")
        for each in program.warnings:
            if each.code in (Code.RUNTIMES_DIFFER, Code.ADDRESS_CLASH, Code.ASSUMED):
                yield Premise(Topic.DOUBT, f"{each.place}: {each.cause}")
        if names := tuple(each.name for each in self._model.inputs if each.choices):
            yield Premise(Topic.LIMIT, f"not covered: a value that has no name in {first_few(names)}", names)
        if sum(task.name != ir.PRESCAN for task in unit.tasks) > 1:
            what = "the moment between two tasks that are due together, or one interrupting another"
            yield Premise(Topic.LIMIT, f"not covered: {what}")
        if self._stops:
            places = [str(replace(each, file=Path(each.file).name)) for each in self._stops]
            where = f"a subscript, division or loop at {first_few(places, 3)}"
            if self._by_stopping:
                yield Premise(Topic.VACUOUS, f"holds only because a scan stops the program first ({where})")
            else:
                yield Premise(Topic.LIMIT, f"not covered: a scan that stops the program ({where})")
        kept = {
            each.cell.index: variables.short_name(unit, each.path)
            for each in sorted(variables.leaves(unit), key=lambda each: not each.is_alias)[::-1]
            if each.retain and each.cell.index in self._model.cells
        }
        if names := tuple(kept[cell] for cell in sorted(kept)):
            yield Premise(Topic.LIMIT, f"not covered: a warm restart, which keeps {first_few(names)}", names)
