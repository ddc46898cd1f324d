"""An audit from its subject to its result: the healthy machine, every single fault, and then the proofs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

from stardelta.core.basis import Basis, Caveat
from stardelta.core.durations import US_PER_S, format_duration, parse_duration_us
from stardelta.core.phrases import counted
from stardelta.rehearsal.audit.advice import NormalRun, advise, reference_out_of_range, run_normally
from stardelta.rehearsal.audit.evidence import Evidence, Namer, gather_evidence
from stardelta.rehearsal.audit.findings import (
    ANY_INPUTS,
    DISAGREEMENT,
    PROGRAM_ALONE,
    Finding,
    FindingSet,
    Remedy,
)
from stardelta.rehearsal.audit.replays import Replays, script_from_rest
from stardelta.rehearsal.audit.subject import AuditSubject
from stardelta.rehearsal.campaign.harm import Stage
from stardelta.rehearsal.campaign.phases import POWER_UP
from stardelta.rehearsal.campaign.plan import make_plan
from stardelta.rehearsal.campaign.runs import Campaign
from stardelta.rehearsal.campaign.table import NO_FAULT_NAME, Row, Verdict, judge, worst_first
from stardelta.rig.invariants import InvariantResult, prove_invariants
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import RunSpec

_PROOF_LIMIT_S = 20.0


@dataclass(frozen=True)
class AuditResult:
    """What the terminal, the report, the table and JUnit all show."""

    subject: AuditSubject
    campaign: Campaign
    rows: list[Row]
    findings: list[Evidence]
    proofs: list[InvariantResult]
    normal: NormalRun | None
    advice: list[str]
    basis: Basis
    faults_left_out: str
    """Why no fault was tried, if so."""

    @property
    def spec(self) -> RunSpec:
        return self.campaign.plan.routine.spec

    @property
    def failed_runs(self) -> list[Row]:
        return [row for row in self.rows if row.verdict is Verdict.CRASHED]

    @property
    def status(self) -> Literal["failed", "error", "passed"]:
        """With "error" there is no verdict."""
        return "failed" if self.findings else "error" if self.failed_runs else "passed"

    @property
    def notes(self) -> list[str]:
        """What went well."""
        notes = [f"A normal start: {self.normal.describe()}"] if self.normal else []
        proved = [f"never {proof.never}" for proof in self.proofs if proof.verdict == "proved"]
        limit = "That is true of the outputs. The contactors follow them late, and can still overlap"
        return [*notes, f"Proved for any inputs: {'; '.join(proved)}. {limit}"] if proved else notes

    @property
    def headline(self) -> str:
        count, faulty = len(self.findings), sum(each.finding.needs_fault for each in self.findings)
        healthy = count - faulty
        if not count and self.failed_runs:
            return f"NO VERDICT: {counted(len(self.failed_runs), 'run')} could not be made"
        total = f"{count} FINDING{'S' if count > 1 else ''}" if count else "NO FINDING"
        if self.faults_left_out:
            text = f"{total} on the healthy machine; no fault was tried"
        elif count:
            text = f"{total}: {healthy or 'none'} on the healthy machine, {faulty or 'none'} with a fault"
        else:
            text = f"{total}, on the healthy machine or with any single fault that was exercised"
        return text if count else self.basis.qualify(text)


class Auditor:
    """The caller runs ``campaign``, gives each row to :meth:`note`, and then all to :meth:`conclude`."""

    def __init__(self, subject: AuditSubject, with_faults: bool, found: Callable[[Finding], None]) -> None:
        self._subject, self._found, self._with_faults = subject, found, with_faults
        self._plan = plan = make_plan(subject.spec)
        self._left_out = "" if with_faults else "--no-faults was given"
        if with_faults and plan.blocked:
            self._left_out = "the motor must first run on a healthy machine"
        self.campaign = Campaign(plan, None if self._left_out else ())
        self._so_far = FindingSet()
        if plan.first_harms:
            self.note(judge(NO_FAULT_NAME, POWER_UP, plan.first_harms, None))

    def note(self, row: Row) -> None:
        for finding in self._so_far.add(row):
            self._found(finding)

    def conclude(self, rows: Sequence[Row], with_plots: bool = False) -> AuditResult:
        spec, normal = self._plan.routine.spec, run_normally(self._plan)
        can_prove = self._with_faults and spec.program and find_spec("z3")
        proofs = prove_invariants(spec, _PROOF_LIMIT_S) if can_prove else []
        refuted = [_refutation(proof, spec) for proof in proofs if proof.verdict == "refuted"]
        disagreements = list(self._disagreements())
        findings = FindingSet()
        healthy = [row for row in rows if row.fault == NO_FAULT_NAME]
        replays = Replays(self._subject, self._plan, [harm for row in healthy for harm in row.harms])
        searched = [judge(NO_FAULT_NAME, "search", [harm], None) for harm in replays.harms()]
        for row in searched:
            self.note(row)
        for row in (*healthy, *searched, *refuted, *(row for row in rows if row.fault != NO_FAULT_NAME)):
            findings.add(row)
        for row, remedy in disagreements:
            findings.add_disagreement(row, remedy)
        simulation = Simulation(spec)
        return AuditResult(
            self._subject,
            self.campaign,
            worst_first([*rows, *searched, *refuted, *(row for row, _ in disagreements)]),
            [gather_evidence(spec, finding, with_plots) for finding in findings.worst_first()],
            proofs,
            normal,
            [Namer(simulation).fill(sentence) for sentence in advise(simulation, normal)],
            Basis.of(
                self._basis(rows, proofs), [*replays.caveats, reference_out_of_range(simulation, normal)]
            ),
            self._left_out,
        )

    def _disagreements(self) -> Iterator[tuple[Row, Remedy]]:
        """Each with a script that starts the motor, and goes on as far as it takes to show it."""
        starting = [phase for phase in self._plan.phases if phase.name in ("starting", "running")]
        start = starting[0].entries[-1][1] if starting else "press START_PB"
        tag_of = {wire.variable: wire.tag for wire in self._subject.wires}
        for each in self._subject.disagreements:
            tags = tuple(tag for variable, tag in tag_of.items() if variable in each.variables)
            tags += ("KM1",) if each.title else ()
            lines = script_from_rest(self._subject, self._plan, (start, *each.replay))
            waited_us = sum(
                parse_duration_us(line.split()[1]) for line in lines[:-1] if line.startswith("wait ")
            )
            kind = PROGRAM_ALONE if each.title else DISAGREEMENT
            stage = Stage("start", "malfunction", kind, each.what, lines, waited_us + US_PER_S)
            title = each.title or f"Not as the names say: {' and '.join(each.variables[:2])}"
            remedy = Remedy(title, each.remedy, tags=tags, text=each.what)
            yield judge(NO_FAULT_NAME, POWER_UP, [stage], None), remedy

    def _basis(self, rows: Sequence[Row], proofs: Sequence[InvariantResult]) -> Basis:
        invariants = self._plan.routine.spec.machine.invariants
        if proofs:
            unproved = [
                f"never {p.never}: {p.verdict}, {' '.join(p.details[:1])}"
                for p in proofs
                if p.verdict in ("undecided", "not checked")
            ]
        else:
            why = "the extra 'prove' is not installed" if self._with_faults else "--no-faults was given"
            unproved = [f"never {each.never.text}, as {why}" for each in invariants]
        failed = [
            f"{row.fault} in {row.phase}: {row.detail}" for row in rows if row.verdict is Verdict.CRASHED
        ]
        campaign = self.campaign.basis(rows)
        return Basis.of(
            self._subject.caveats,
            (caveat for caveat in campaign if not (self._left_out and caveat.topic in ("Left out", "Tried"))),
            [
                Caveat("Left out", (f"every fault, as {self._left_out}",) if self._left_out else ()),
                Caveat("Not proved", tuple(unproved), warning=bool(proofs)),
                Caveat("Runs that could not be made", tuple(failed), warning=True),
            ],
            *(proof.basis for proof in proofs if proof.verdict == "proved"),
        )


def _refutation(proof: InvariantResult, spec: RunSpec) -> Row:
    """The prover's inputs as a script. It fails when the condition comes true."""
    lines, now_us = [f"never {proof.never}"], 0
    for time_us, name, value in proof.changes:
        if time_us > now_us:
            lines.append(f"wait {format_duration(time_us - now_us)}")
        lines.append(f"force {name} = {value}" if name in spec.machine.tags else f"# {name} := {value}")
        now_us = time_us
    end_us = proof.true_at_us + spec.machine.period_us
    lines.append(f"wait {format_duration(end_us - now_us + US_PER_S)}")
    text = f"{proof.never} is true, as the prover found that it can be."
    return judge(
        ANY_INPUTS, "proof", [Stage("proof", "unsafe", "interlock fails", text, tuple(lines), end_us)], None
    )
