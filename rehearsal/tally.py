"""The verdict on a set of rehearsals and invariants, which the terminal, the report and JUnit all give."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

from stardelta.core.basis import Basis, Caveat
from stardelta.rehearsal.acceptance import Outcome
from stardelta.rehearsal.reports.junit import Case, Result, Suite
from stardelta.rehearsal.script import SUFFIX
from stardelta.rehearsal.verdict import Status
from stardelta.rig.basis import basis_of
from stardelta.rig.invariants import InvariantResult
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import RunSpec

NOT_CHECKED = "Invariants not checked"
_CASE_RESULTS: dict[str, Result] = {
    "passed": "passed",
    "proved": "passed",
    "failed": "failure",
    "refuted": "failure",
    "error": "error",
}


@dataclass(frozen=True)
class Tally:
    """``claims`` is empty where no proof was tried. ``left_out`` are files that look like scripts."""

    spec: RunSpec
    outcomes: Sequence[Outcome]
    claims: Sequence[InvariantResult] = ()
    left_out: tuple[str, ...] = ()

    @property
    def counts(self) -> Counter[Status]:
        return Counter(outcome.status for outcome in self.outcomes)

    @property
    def refuted(self) -> list[InvariantResult]:
        return [claim for claim in self.claims if claim.verdict == "refuted"]

    @property
    def status(self) -> Status:
        """A true failure stands whatever else went wrong. A pass does not stand beside an error."""
        order: list[Status] = ["failed", "error", "passed", "skipped", "checked nothing"]
        return "failed" if self.refuted else next(status for status in order if self.counts[status])

    @property
    def word(self) -> str:
        return "NO VERDICT" if self.status == "checked nothing" else self.status.upper()

    @property
    def headline(self) -> str:
        words = {status: "could not be run" if status == "error" else status for status in get_args(Status)}
        text = ", ".join(
            f"{self.counts[status]} {word}" for status, word in words.items() if self.counts[status]
        )
        if self.refuted:
            text += f"; invariants refuted: {len(self.refuted)}"
        text = f"{self.word}: {text}"
        return text if self.status == "failed" else self.basis.qualify(text)

    @cached_property
    def shared(self) -> Basis:
        """What holds for every script."""
        bases = [outcome.basis for outcome in self.outcomes if outcome.steps]
        common = Basis.common(bases) if len(bases) > 1 else Basis()
        remedy = f"name them or their folder too; in a folder, a script's name must end in {SUFFIX}"
        left_out = Caveat("Scripts that were not run", self.left_out, True, remedy)
        return Basis.of(basis_of(Simulation(self.spec)), common, self._invariants(), [left_out])

    def own(self, outcome: Outcome) -> Basis:
        return outcome.basis.without(self.shared)

    @cached_property
    def basis(self) -> Basis:
        """A script's own warnings are given in full, and its other caveats by the script's name alone."""
        caveats = []
        for outcome in self.outcomes:
            for caveat in self.own(outcome):
                if len(self.outcomes) == 1:
                    caveats.append(caveat)
                elif caveat.warning:
                    item = f"in {outcome.name}{SUFFIX}, {caveat.text(brief=True)}"
                    caveats.append(Caveat(caveat.topic, (item,), True, caveat.remedy))
                else:
                    caveats.append(Caveat(f"{caveat.topic}, in the scripts", (outcome.name,)))
        empty = tuple(outcome.name for outcome in self.outcomes if outcome.status == "checked nothing")
        remedy = "add an expect, always or never"
        return Basis.of(self.shared, caveats, [Caveat("Scripts that checked nothing", empty, True, remedy)])

    def _invariants(self) -> Iterator[Caveat]:
        if not self.claims:
            names = tuple(invariant.name for invariant in self.spec.machine.invariants)
            remedy = "use 'stardelta prove', or 'stardelta rehearse --report'" if self.spec.program else ""
            yield Caveat(NOT_CHECKED, names, remedy=remedy)
        for verdict in ("not checked", "undecided"):
            claims = [claim for claim in self.claims if claim.verdict == verdict]
            reasons = (each for claim in claims if verdict == "not checked" for each in claim.details)
            remedy = "; ".join(dict.fromkeys(reasons))
            yield Caveat(f"Invariants {verdict}", tuple(claim.name for claim in claims), True, remedy)
        # What several proofs have in common is said once.
        alike: dict[tuple[object, ...], list[Caveat]] = {}
        for caveat in (caveat for claim in self.claims for caveat in claim.basis):
            alike.setdefault((caveat.items, caveat.warning), []).append(caveat)
        for first, *others in alike.values():
            more = [each.topic.removeprefix("Proof of ") for each in others if each.topic != first.topic]
            yield replace(first, topic=", ".join([first.topic, *more]))

    def suites(self) -> list[Suite]:
        """For JUnit: a case for each script, and one for each invariant that a proof was tried on."""
        scripts = [
            Case(
                outcome.title,
                _CASE_RESULTS.get(outcome.status, "skipped"),
                outcome.reason,
                self.own(outcome),
                outcome.name,
                outcome.file,
            )
            for outcome in self.outcomes
        ]
        claims = [
            Case(
                claim.description or claim.name,
                _CASE_RESULTS.get(claim.verdict, "skipped"),
                "\n".join([f"{claim.verdict}: never {claim.never}", *claim.details]),
                claim.basis,
                claim.name,
            )
            for claim in self.claims
        ]
        return [Suite(self.spec, scripts, self.shared), Suite(self.spec, claims, kind="invariants")]
