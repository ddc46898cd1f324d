"""A campaign's table: one verdict for each fault in each phase."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from stardelta.rehearsal.campaign.faults import SingleFault
from stardelta.rehearsal.campaign.plan import Phase
from stardelta.rehearsal.campaign.trial import Stage
from stardelta.rehearsal.jobs.job import Crash
from stardelta.rehearsal.script import SUFFIX
from stardelta.rig.spec import RunSpec

NO_FAULT_NAME = "no fault"
COLUMNS = (
    "verdict",
    "fault",
    "phase",
    "kind",
    "during",
    "after_s",
    "stopped_by",
    "also_without_fault",
    "detail",
    "other_harm",
)


class Verdict(StrEnum):
    """Worst first."""

    CRASHED = "run failed"
    UNSAFE = "unsafe"
    DAMAGE = "damage"
    STOPPED = "stopped safely"
    UNHARMED = "carried on unharmed"


_HARMS = {"unsafe": Verdict.UNSAFE, "damage": Verdict.DAMAGE}
_RANK = {verdict: rank for rank, verdict in enumerate(Verdict)}


@dataclass(frozen=True)
class Row:
    verdict: Verdict
    fault: str
    phase: str
    kind: str = ""
    during: str = ""
    after_s: float | None = None
    stopped_by: str = ""
    also_without_fault: bool = False
    """The control run of this phase comes to the same harm, so this fault is not its cause."""
    detail: str = ""
    other_harm: str = ""
    lines: tuple[str, ...] = ()

    @property
    def is_bad(self) -> bool:
        return self.verdict not in (Verdict.STOPPED, Verdict.UNHARMED)

    @property
    def cells(self) -> list[object]:
        return [getattr(self, column) for column in COLUMNS]

    @property
    def script_name(self) -> str:
        name = f"{self.fault} in {self.phase}".replace("value=", "").lower()
        return re.sub(r"[^\w.-]+", "-", name)[:200] + SUFFIX

    def script(self, spec: RunSpec) -> str:
        """It fails as the row did if that was harmed, and otherwise passes."""
        outcome = f"{self.verdict}: {self.kind}" if self.kind else self.verdict
        head = [
            f"title {self.fault}, in phase {self.phase}",
            f"# From a campaign on {spec.title}, under {spec.controller_title}, with --seed {spec.seed}",
            f"# {outcome}. {self.detail}".rstrip(),
            *(f"given {override.replace('=', ' = ', 1)}" for override in spec.overrides),
        ]
        return "\n".join([*(" ".join(line.split()) for line in head), "", *self.lines, ""])


def worst_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (_RANK[row.verdict], row.also_without_fault))


def judge(fault: SingleFault, phase: Phase, stages: list[Stage] | Crash, control: list[Stage]) -> Row:
    """``control`` is how the same phase went with no fault."""
    name = fault.text or NO_FAULT_NAME
    if isinstance(stages, Crash):
        return Row(Verdict.CRASHED, name, phase.name, detail=stages.cause)

    def row(verdict: Verdict, stage: Stage) -> Row:
        return Row(
            verdict, name, phase.name, stage.kind, stage.name, detail=stage.text, lines=tuple(stage.lines)
        )

    anyway = {(stage.name, stage.kind) for stage in control if stage.ending in _HARMS and fault.text}
    if harmed := [stage for stage in stages if stage.ending in _HARMS]:
        # What would have happened anyway must not hide what this fault adds.
        caused = [stage for stage in harmed if (stage.name, stage.kind) not in anyway]
        worst, *rest = sorted(caused or harmed, key=lambda stage: _RANK[_HARMS[stage.ending]])
        others = "; ".join(f"{stage.kind} on {stage.name}" for stage in rest)
        return replace(row(_HARMS[worst.ending], worst), also_without_fault=not caused, other_harm=others)

    usual = {stage.name: stage for stage in control}
    for stage in stages:
        if stage.halted or (stage.ending == "stopped" and _is_unusual(stage, usual.get(stage.name))):
            return replace(row(Verdict.STOPPED, stage), after_s=stage.after_s, stopped_by=stage.by)
    running = [stage for stage in stages if stage.ending == "running"]
    for stage in running:
        if stage.text and stage.text != getattr(usual.get(stage.name), "text", ""):  # it limps
            return row(Verdict.UNHARMED, stage)
    return replace(row(Verdict.UNHARMED, (running or stages)[0]), during="")


def _is_unusual(stop: Stage, control: Stage | None) -> bool:
    """A stop counts where the machine would otherwise have run, or where it was left to the wiring alone."""
    if control is None:
        return stop.name == "start"
    return control.ending != "stopped" or stop.by == "wiring" != control.by
