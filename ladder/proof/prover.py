"""Deciding a claim: within a time limit, and with every refutation replayed."""

import threading
from concurrent.futures import Future
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from importlib.util import find_spec

from stardelta.core.controller import ControllerFault
from stardelta.core.diagnostics import mistake
from stardelta.core.phrases import first_few
from stardelta.ladder.proof.budget import Budget, OutOfTime
from stardelta.ladder.proof.claim import Claim
from stardelta.ladder.proof.counterexample import Counterexample
from stardelta.ladder.proof.minimise import tidied
from stardelta.ladder.proof.premises import Premise, Topic
from stardelta.ladder.proof.random_search import plain_values
from stardelta.ladder.proof.replay import MOST_SCANS, Replayer, Story, length
from stardelta.ladder.proof.system import ProofModel, SymbolicScan

_GRACE_S = 0.5
_TIDYING_S = 1.5
_LAST_CHANCE_S = 5


class ProofVerdict(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class ProofResult:
    """``premises`` are all that a proof rests on, and ``doubts`` say why there is no verdict."""

    verdict: ProofVerdict
    premises: tuple[Premise, ...] = ()
    counterexample: Counterexample | None = None
    doubts: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What is special to this result, which leaves out the scope that all proofs have."""
        return (*(each.text for each in self.premises if each.topic is not Topic.SCOPE), *self.doubts)

    @property
    def details(self) -> tuple[str, ...]:
        return (*(self.counterexample.summary() if self.counterexample else ()), *self.notes)


def require_z3() -> None:
    if find_spec("z3") is None:
        remedy = "run 'pip install z3-solver', or install stardelta with its extra, as stardelta[prove]"
        raise mistake("proofs need the solver z3, which is not installed", remedy)


def prove(claim: Claim, time_limit_s: float) -> ProofResult:
    """Raises ``InputError`` without z3, or if no run lasts, so that anything could be proved."""
    require_z3()
    attempt, answer = _Attempt(claim, time_limit_s), Future[ProofResult]()

    def work() -> None:
        try:
            answer.set_result(attempt.decide())
        except BaseException as error:
            answer.set_exception(error)

    # The solver does not always notice its own timeout, so it works in a thread that can be left behind.
    worker = threading.Thread(target=work, name="proof", daemon=True)
    worker.start()
    try:
        while worker.is_alive() and attempt.budget.left_s > -_GRACE_S:
            worker.join(0.1)
        return answer.result() if answer.done() else attempt.result_so_far()
    finally:
        attempt.budget.cut_to(0)


def solver_is_busy() -> bool:
    """Whether a proof has been left behind. A normal exit would then free the solver's memory under it."""
    return any(thread.name == "proof" for thread in threading.enumerate())


class _Attempt:
    def __init__(self, claim: Claim, time_limit_s: float) -> None:
        self._claim, self._limit_s = claim, time_limit_s
        self.budget = Budget(time_limit_s)
        self._player = Replayer(claim)
        self._model: ProofModel | None = None
        self._doubts: list[str] = []
        self._refutation: Counterexample | None = None
        self._proof: ProofResult | None = None

    def decide(self) -> ProofResult:
        with suppress(OutOfTime):
            self._decide(self._claim)
        return self.result_so_far()

    def _decide(self, claim: Claim) -> None:
        scan = SymbolicScan(claim, self.budget.check)
        try:
            self._take_turns(scan, heed_stops=False)
        except ControllerFault:  # a story ran into a stop, so from now on stories must avoid them
            self._take_turns(scan, heed_stops=True)

    def result_so_far(self) -> ProofResult:
        if self._proof:
            return self._proof
        if self._refutation:
            return ProofResult(ProofVerdict.REFUTED, counterexample=self._refutation)
        notes = list(dict.fromkeys(self._doubts))
        if self._model:
            notes += [
                f"cannot model {each}; it was taken to give any value" for each in self._model.unmodelled
            ]
        if not self._doubts:
            notes.append(f"neither a proof nor a counterexample was found within {self._limit_s:g} s")
        return ProofResult(ProofVerdict.UNDECIDED, doubts=tuple(notes))

    def _take_turns(self, scan: SymbolicScan, heed_stops: bool) -> None:
        from stardelta.ladder.proof.solving.portfolio import outcomes

        self._model = model = scan.model(scan.never, heed_stops)
        with closing(outcomes(self._claim, model.system, self._player, self.budget)) as found:
            for outcome in found:
                if outcome is True:
                    break
                if self._refutes(outcome, model, heed_stops):
                    return
                # The model has a fault, so there will be no proof; only a luckier story can help.
                self.budget.cut_to(_LAST_CHANCE_S)
            else:
                return
        # Stray writes come second, as a counterexample that needs one cannot be replayed.
        addressed = list(dict.fromkeys(name for name, _ in self._claim.program.unit.addressed))
        if addressed and not scan.claim.stray_writes:
            self._doubts.append(
                f"it holds unless a stand-in writes through the address of {first_few(addressed, 12)}"
            )
            self._decide(replace(self._claim, stray_writes=True))
        else:
            self._review(scan, model, heed_stops)

    def _review(self, scan: SymbolicScan, model: ProofModel, heed_stops: bool) -> None:
        """A proof counts only once it is known that the program runs at all."""
        from stardelta.ladder.proof.review import Review

        review = Review(scan, model, heed_stops, self.budget)
        if doubt := review.check_that_runs_last(self._player):
            self._doubts.append(doubt)
            return
        self._proof = ProofResult(ProofVerdict.PROVED, review.premises())
        review.narrow()
        self._proof = ProofResult(ProofVerdict.PROVED, review.premises())

    def _refutes(self, story: Story, model: ProofModel, heed_stops: bool) -> bool:
        if length(story) > MOST_SCANS:
            self._doubts.append(
                f"the condition seems to come true, but only after more than {MOST_SCANS:,} scans"
            )
            return False
        try:
            found = self._player.refuting_part(story, self.budget)
        except ControllerFault:
            if not heed_stops:
                raise
            found = None
        if not found:
            self._doubts.append("a counterexample was found, but it does not happen on the real engine")
            return False
        self._refutation = Counterexample.just_played(self._claim, found)
        spare = self.budget.spare(_TIDYING_S)
        tidy = tidied(self._player, found, plain_values(self._claim.inputs, model.system), spare)
        if again := self._player.refuting_part(tidy, self.budget):
            self._refutation = Counterexample.just_played(self._claim, again)
        return True
