"""A campaign's table: one verdict for each fault in each phase."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from stardelta.rehearsal.campaign.harm import HARMS, Stage
from stardelta.rehearsal.jobs.job import Crash
from stardelta.rehearsal.script import SUFFIX
from stardelta.rig.spec import RunSpec

NO_FAULT_NAME = "no fault"
PAIR_JOIN = " + "
_SOONER_S = 1  # a batch that ends so much sooner has been cut short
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
    MALFUNCTION = "malfunction"
    NOT_EXERCISED = "not exercised"
    STOPPED = "stopped safely"
    UNHARMED = "carried on unharmed"

    @property
    def is_bad(self) -> bool:
        return self is Verdict.CRASHED or self.value in HARMS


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
    harms: tuple[Stage, ...] = ()
    """All that this fault causes, worst first."""
    unnoticed: bool = False
    """The machine goes on producing with this fault, and nothing comes of it."""

    @property
    def is_bad(self) -> bool:
        return self.verdict.is_bad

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
        return script_text(
            spec, f"{self.fault}, in phase {self.phase}", f"{outcome}. {self.detail}", self.lines
        )


def script_text(spec: RunSpec, title: str, outcome: str, lines: Sequence[str]) -> str:
    head = [
        f"title {title}",
        f"# From a campaign on {spec.title}, under {spec.controller_title}, with --seed {spec.seed}",
        f"# {outcome}",
        *(f"given {override.replace('=', ' = ', 1)}" for override in spec.overrides),
    ]
    if not any(line.startswith("expect") for line in lines):  # else it would check nothing once it is fixed
        lines = [*lines, "expect no damage"]
    return "\n".join([*(" ".join(line.split()) for line in head), "", *lines, ""])


def worst_first(rows: Iterable[Row]) -> list[Row]:
    """What needs no fault must be fixed first, so it leads."""
    return sorted(
        rows,
        key=lambda row: (
            not (row.is_bad and row.fault == NO_FAULT_NAME),
            _RANK[row.verdict],
            row.also_without_fault,
        ),
    )


def judge(fault: str, phase: str, stages: Sequence[Stage] | Crash, control: Sequence[Stage] | None) -> Row:
    """``control`` is how the same phase went without this fault, and ``None`` for the control run itself."""
    if isinstance(stages, Crash):
        return Row(Verdict.CRASHED, fault, phase, detail=stages.cause)

    def row(verdict: Verdict, stage: Stage) -> Row:
        return Row(verdict, fault, phase, stage.kind, stage.name, detail=stage.text, lines=stage.lines)

    # What would have happened anyway must not hide what this fault adds.
    anyway = {_identity(stage) for stage in control or () if stage.harmed}
    harmed = sorted((stage for stage in stages if stage.harmed), key=lambda stage: HARMS.index(stage.ending))
    caused = [stage for stage in harmed if _identity(stage) not in anyway]
    main = [stage for stage in stages if stage.name in ("fault", "start") and not stage.harmed]
    works = main and (main[-1].ending == "running" or (main[-1].finished and main[-1].after_s))
    unnoticed = not caused and bool(works)
    if harmed:
        worst, *rest = caused or harmed
        return replace(
            row(Verdict(worst.ending), worst),
            also_without_fault=not caused,
            other_harm=_others(worst, rest),
            harms=tuple(caused),
            unnoticed=unnoticed,
        )
    usual = {stage.name: stage for stage in control or ()}
    for stage in stages:
        if stage.ending == "undecided":
            return row(Verdict.NOT_EXERCISED, stage)
    for stage in stages:
        if control is not None and stage.ending == "stopped" and _is_unusual(stage, usual.get(stage.name)):
            stopped = row(Verdict.STOPPED, stage)
            return replace(stopped, after_s=stage.after_s, stopped_by=stage.by, unnoticed=unnoticed)
    for stage in stages:
        if stage.ending == "untried":
            return replace(row(Verdict.NOT_EXERCISED, stage), during="")
    running = [stage for stage in stages if stage.ending == "running"]
    for stage in running:
        if stage.text and stage.text != getattr(usual.get(stage.name), "text", stage.text):  # it limps
            return replace(row(Verdict.UNHARMED, stage), unnoticed=unnoticed)
    plain = replace(row(Verdict.UNHARMED, (running or stages)[0]), during="", unnoticed=unnoticed)
    plain = replace(plain, detail="") if running else plain
    if all(stage.name in usual and stage.digest == usual[stage.name].digest for stage in stages):
        return replace(
            plain, verdict=Verdict.NOT_EXERCISED, detail="No exercise brought this fault into play."
        )
    return plain


def _identity(stage: Stage) -> tuple[str, str]:
    """A malfunction is noted once in a run, in whichever exercise shows it first."""
    return stage.kind, "" if stage.ending == "malfunction" else stage.name


def _others(worst: Stage, rest: Sequence[Stage]) -> str:
    """Each other kind of harm once, with the first exercise that found it."""
    first: dict[str, Stage] = {}
    for stage in rest:
        if stage.kind != worst.kind:
            first.setdefault(stage.kind, stage)
    return "; ".join(f"{stage.kind} on {stage.name}".removesuffix(" on fault") for stage in first.values())


def _is_unusual(stop: Stage, control: Stage | None) -> bool:
    """A stop counts where the machine would otherwise have run, or where it was left to the wiring alone."""
    if control is None:
        return stop.name == "start"
    if control.finished and (stop.name in ("fault", "start") or not stop.after_s):
        return (stop.after_s or 0) < (control.after_s or 0) - _SOONER_S
    return control.ending != "stopped" or stop.by == "wiring" != control.by
