"""A script as an acceptance test: finding it, playing it, and keeping the evidence."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Literal

from stardelta.core.basis import Basis, Caveat
from stardelta.core.diagnostics import Diagnostic, Place, mistake, read_each
from stardelta.core.durations import US_PER_S, format_duration, format_time
from stardelta.core.files import find_beside
from stardelta.plant_models.plant import Damage
from stardelta.rehearsal.coverage import Coverage, read_coverage, watch_coverage
from stardelta.rehearsal.player import Measurement, Player, Result
from stardelta.rehearsal.reports.timing_plot import Plot, plot_run
from stardelta.rehearsal.script import SUFFIX, Expect, Rule, Step, override_key, parse_script, prepare
from stardelta.rehearsal.script_lines import read_script_text
from stardelta.rehearsal.verdict import Status, judge
from stardelta.rig.recordings.archive import Recording
from stardelta.rig.recordings.recorder import Recorder
from stardelta.rig.simulation import Event, Simulation
from stardelta.rig.spec import RunSpec

FOLDER = "rehearsals"
RESET_SCRIPT = f"reset{SUFFIX}"
_LIKE_A_SCRIPT = re.compile(r"(?i)\.reh\w*(\.txt)?$")  # Notepad adds .txt, and Windows hides it
_LEAD_IN_US = 2 * US_PER_S

StepStatus = Literal["passed", "failed", "skipped", "done", "not run"]


@dataclass(frozen=True)
class StepRecord:
    line: int
    text: str
    comment: str
    status: StepStatus
    time_us: int | None = None
    seen: str = ""


@dataclass(frozen=True)
class Outcome:
    """``problems`` say why it failed or could not be run, each with its place."""

    file: str
    title: str
    status: Status
    problems: list[str] = field(default_factory=list)
    duration_us: int = 0
    given: tuple[str, ...] = ()
    steps: list[StepRecord] = field(default_factory=list)
    alarms: list[Event] = field(default_factory=list)
    damage: list[tuple[Damage, bool]] = field(default_factory=list)
    """Each with whether the script expects it."""
    coverage: Coverage = field(default_factory=Coverage)
    plots: list[Plot] = field(default_factory=list)
    recording: bytes = field(default=b"", repr=False)
    basis: Basis = field(default_factory=Basis)
    measurements: list[Measurement] = field(default_factory=list)
    text: str = field(default="", repr=False)
    """The script, with a copy of what it includes."""

    @property
    def reason(self) -> str:
        """Why it did not pass."""
        if self.status == "checked nothing":
            return "checked nothing: no expect, always or never looks at the machine"
        skipped = "; ".join(
            f"line {step.line}: {step.seen}" for step in self.steps if step.status == "skipped"
        )
        return "\n".join(self.problems) or skipped

    @property
    def name(self) -> str:
        return Path(self.file).stem

    def count(self, status: StepStatus) -> int:
        return sum(step.status == status for step in self.steps)


@dataclass(frozen=True)
class Rehearsal:
    """``spec`` has the script's ``given`` lines in it. Plots and coverage are made only ``for_report``."""

    spec: RunSpec
    file: str
    text: str
    title: str
    given: tuple[str, ...] = ()
    for_report: bool = False
    overruled: tuple[str, ...] = ()
    """The user's changes that do not apply, as the script gives those keys itself."""

    def run(self) -> Outcome:
        """Recording needs every scan, which is slow. So a script is played again for that, if it must be."""
        outcome = self._played(records=self.for_report)
        return self._played(records=True) if outcome.problems and not self.for_report else outcome

    def _played(self, records: bool) -> Outcome:
        performance = RehearsalRun(self, records)
        performance.player().play()
        return performance.outcome()

    def failed(self, cause: str) -> Outcome:
        return Outcome(self.file, self.title, "failed", [f"{self.file}: {cause}"], text=self.text)

    def not_judged(self, cause: str) -> Outcome:
        """After trouble of our own, such as a full disk, which says nothing about the program."""
        problem = f"{self.file}: could not be run: {cause}"
        return Outcome(self.file, self.title, "error", [problem], text=self.text)


def find_scripts(spec: RunSpec, named: Iterable[Path] = ()) -> list[Path]:
    """The named scripts and those in the named folders, or else the machine's own."""
    own = find_beside(spec.folder, FOLDER)
    found = []
    for path in named or [own]:
        if path.is_dir():
            inside = [p for p in path.iterdir() if p.suffix.lower() == SUFFIX and p.name[0] != "."]
            found += sorted(
                (p for p in inside if p.name.lower() != RESET_SCRIPT), key=lambda p: p.stem.lower()
            )
        elif path is not own:
            bundled = find_beside(own, path.name.removesuffix(SUFFIX) + SUFFIX)
            found.append(bundled if not path.exists() and len(path.parts) == 1 and bundled.exists() else path)
    if not found:
        remedy = f"name some scripts, or put them in a folder '{FOLDER}' beside the machine file"
        raise mistake(f"there are no {SUFFIX} files here", remedy, Place(str(next(iter(named), own))))
    return list(dict.fromkeys(found))


def scripts_left_out(spec: RunSpec, named: Sequence[Path], found: Iterable[Path]) -> tuple[str, ...]:
    """What looks like a script in the folders that were searched, but is misnamed or one folder deeper."""
    taken = {path.resolve() for path in found}
    left_out = []
    for folder in (path for path in named or [find_beside(spec.folder, FOLDER)] if path.is_dir()):
        for path in sorted([*folder.glob("*"), *folder.glob("*/*")]):
            relative = path.relative_to(folder)
            hidden = any(part.startswith(".") for part in relative.parts)
            wanted = not hidden and path.name.lower() != RESET_SCRIPT and _LIKE_A_SCRIPT.search(path.name)
            if wanted and path.is_file() and path.resolve() not in taken:
                left_out.append(relative.as_posix())
    return tuple(left_out)


def load_rehearsals(
    spec: RunSpec, paths: Iterable[Path], for_report: bool = False
) -> tuple[list[Rehearsal], list[Diagnostic]]:
    """With the warnings. Every script is checked before any runs, and all their mistakes are raised."""
    simulations = {spec.overrides: Simulation(spec)}
    warnings = simulations[spec.overrides].warnings

    def load(path: Path) -> Rehearsal:
        text = read_script_text(path)
        own = prepare(spec, text, str(path))
        if own.overrides not in simulations:
            simulations[own.overrides] = Simulation(own)
        title = parse_script(text, str(path), simulations[own.overrides]).title
        given = tuple(override for override in own.overrides if override not in spec.overrides)
        overruled = tuple(override for override in spec.overrides if override not in own.overrides)
        for lost in overruled:
            cause = f"the script gives its own {override_key(lost)}, so --set {lost} does not apply to it"
            warnings.append(
                Diagnostic(Place(str(path)), cause, "edit its 'given' line if it should", "warning")
            )
        return Rehearsal(own, str(path), text, title, given, for_report, overruled)

    return read_each(paths, load), warnings


class RehearsalRun:
    """One rehearsal on a new machine. Whoever owns the clock drives its player."""

    def __init__(self, rehearsal: Rehearsal, records: bool = True) -> None:
        self.rehearsal = rehearsal
        self.simulation = simulation = Simulation(rehearsal.spec)
        self._script = parse_script(rehearsal.text, rehearsal.file, simulation)
        if rehearsal.for_report:
            watch_coverage(simulation)
        self._recording = Recorder(simulation).recording if records else None
        self._events: list[Event] = []
        simulation.on_event.append(self._events.append)

    def player(self, allowance_us: int | None = None) -> Player:
        self._began_us = self.simulation.now_us
        self._player = Player(self._script, self.simulation, allowance_us=allowance_us)
        return self._player

    def outcome(self, interruption: str = "") -> Outcome:
        """``interruption`` is why the script could not be played to its end."""
        rehearsal, player, recording = self.rehearsal, self._player, self._recording
        coverage = read_coverage(self.simulation) if rehearsal.for_report else Coverage()
        verdict = judge(player, interruption)
        trouble_us = verdict.problems[0].time_us if verdict.problems else None
        results = {id(result.step): result for result in player.results}
        steps = [
            _record(step, results.get(id(step)), step.place in verdict.idle) for step in self._script.steps
        ]
        try:
            return Outcome(
                rehearsal.file,
                rehearsal.title,
                verdict.status,
                [problem.text for problem in verdict.problems],
                self.simulation.now_us,
                rehearsal.given,
                steps,
                [
                    event
                    for event in self._events
                    if event.kind == "alarm" and event.time_us >= self._began_us
                ],
                [(damage, damage.kind.lower() in self._script.expected_damage) for damage in player.damage],
                coverage,
                plot_run(recording, self._script, trouble_us) if recording and rehearsal.for_report else [],
                _packed(recording, trouble_us) if recording and trouble_us is not None else b"",
                Basis.of(verdict.basis, [_overruled(rehearsal)]),
                player.measurements,
                rehearsal.text,
            )
        finally:
            self.simulation.on_scan.clear()  # an outside PLC may go on stepping this machine
            if recording:
                recording.history.close()


def _packed(recording: Recording, trouble_us: int) -> bytes:
    recording.opens_at_us = max(trouble_us - _LEAD_IN_US, 0)
    recording.write(packed := BytesIO())
    return packed.getvalue()


def _overruled(rehearsal: Rehearsal) -> Caveat:
    items = tuple(f"{each} in {Path(rehearsal.file).name}" for each in rehearsal.overruled)
    return Caveat(
        "Changes that a script overrules", items, True, "edit its 'given' line, if they should apply"
    )


def _record(step: Step, result: Result | None, is_idle: bool) -> StepRecord:
    remarks = [step.comment, step.where if step.included_at else "", step.place.detail]
    known = step.own_line, step.text, "; ".join(filter(None, remarks))
    if result is None:
        return StepRecord(*known, "not run")
    if result.skipped:
        return StepRecord(*known, "skipped", result.began_us, result.skipped)
    if result.problem:
        return StepRecord(*known, "failed", result.ended_us, f"{result.problem.capitalize()}: {result.seen}")
    if is_idle:
        return StepRecord(*known, "done", result.began_us, "Checks nothing, as it cannot fail")
    if isinstance(step, Rule):
        return StepRecord(*known, "passed", result.began_us, f"Held until {format_time(result.ended_us)}")
    if not isinstance(step, Expect):
        return StepRecord(*known, "done", result.began_us, result.seen)
    delay_us = result.true_us - result.began_us
    times = [f"after {format_duration(delay_us)}" if delay_us else "at once"] * bool(
        step.within_us or delay_us
    )
    times += ["throughout"] * bool(step.for_us)
    seen = f"{' and '.join(times).capitalize()}: {result.seen}" if times else result.seen
    return StepRecord(*known, "passed", result.began_us, seen)
