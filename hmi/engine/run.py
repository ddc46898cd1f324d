"""One open machine or recording, and the frames that show it."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from stardelta.control.alarm import AlarmState
from stardelta.core.diagnostics import InputError, mistake
from stardelta.core.tags import Image, Kind, Role, TagType
from stardelta.hmi.engine.description import describe, part_signals, problems
from stardelta.hmi.engine.instructor import Instructor
from stardelta.hmi.engine.logic import Logic
from stardelta.hmi.engine.retest import Retest
from stardelta.hmi.engine.sources import Sources
from stardelta.hmi.engine.trouble import Lead, lead_of, reaches_machine
from stardelta.hmi.messages import AlarmStatus, Frame, Line
from stardelta.rehearsal.script import Script, parse_script, prepare
from stardelta.rehearsal.script_lines import read_script_text
from stardelta.rig.alarms import Alarm
from stardelta.rig.board import board_spec, is_board, ready_to_load
from stardelta.rig.programs import ProgramFiles, program_controller
from stardelta.rig.recordings.archive import Recording
from stardelta.rig.recordings.rewind import Rewinder
from stardelta.rig.recordings.trend_data import TrendData
from stardelta.rig.simulation import Event, Simulation
from stardelta.rig.spec import RunSpec

if TYPE_CHECKING:
    from stardelta.ladder.tags.controller import ProgramController

_MOST_LINES = 2000
_MOST_PATTERNS = 1000
_WORTH_KEEPING_US = 10_000_000  # a shorter run is done again sooner than it is saved


class Compiled(NamedTuple):
    program: ProgramFiles
    controller: "ProgramController"


class Run:
    def __init__(
        self,
        spec: RunSpec,
        stored: Recording | None = None,
        name: str = "",
        tuned: Mapping[str, str] | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        self.simulation, obstacles = _simulation_of(stored) if stored else (Simulation(spec), [])
        simulation = self.simulation
        self.logic = Logic(simulation)
        self.rewinder = Rewinder(simulation, stored, reproducible=not obstacles)
        self.trend_data = TrendData(self.rewinder)
        self.description = describe(simulation, name, [*warnings, *obstacles])
        self.sources = Sources(simulation, self.description, stored)
        self.instructor = Instructor(simulation, self.sources)
        self.retest: Retest | None = None
        self.lead: Lead | None = None
        """What led to the trouble. It outlasts a rewind, a change and a retest, but not a new command."""
        self.own_warnings = [*warnings, *obstacles]
        """Those that are not about the program."""
        self.description.watch = list(stored.watched if stored else ()) or self.description.watch
        self._step_tag = simulation.tags.with_role(Role.STEP)
        self._discrete = [
            tag.name for tag in simulation.tags if tag.type is TagType.BOOL or tag.name == self._step_tag
        ]
        self._patterns: set[tuple[Any, ...]] = set()
        """The values that those have had since the last frame."""
        self._step: tuple[object, int] = None, 0
        self._lines_sent = 0
        self.tuned = dict(tuned or {})
        """The latest value that the user gave each setting, where the machine file has another."""
        self._tuned_before = set(self.tuned)
        self.acted = False
        """Whether something was done since the last save that neither a script nor a recording holds."""
        simulation.on_event.append(self._notice)
        if len(self._discrete) > 1:
            read, values, patterns = itemgetter(*self._discrete), simulation.values, self._patterns
            simulation.on_scan.append(
                lambda: patterns.add(read(values)) if len(patterns) < _MOST_PATTERNS else None
            )

    def _notice(self, event: Event) -> None:
        if event.kind != "command" or self.rewinder.giving:
            return
        if reaches_machine(event.text) and not (self.retest and self.retest.playing):
            self.lead = None
        if self.instructor.scripting:
            return
        if (played := self.instructor.played) and event.time_us < played.until_us and self.lead is None:
            played.overtaken = True
        self.acted, tags = True, self.simulation.tags
        name, _, text = event.text.removeprefix("set ").partition(" = ")
        if name in tags and tags[name].kind is Kind.SETTING:
            self.tuned[name] = text
            if name not in self._tuned_before and tags[name].convert(text) == tags[name].initial:
                del self.tuned[name]

    def note_trouble(self) -> Lead:
        """Call it before a rewind or a change, which may put the trouble out of the run."""
        rewinder = self.rewinder
        if self.lead is None or rewinder.stored or self.simulation.now_us == rewinder.end_us:
            latest = lead_of(rewinder.recording, self.simulation, self.instructor)
            self.lead = self.lead.with_later(latest) if self.lead else latest
        return self.lead

    def compile(self, version: Callable[[], ProgramFiles]) -> Compiled:
        """The slow half of an online change. It changes nothing, so it may be done on another thread."""
        simulation = self.simulation
        if not (running := simulation.program):
            raise mistake("no program is running", "choose one in the Controller menu")
        try:
            program = ready_to_load(simulation.spec, running, version())
            return Compiled(program, program_controller(program, simulation.machine, monitor=True))
        except InputError as error:
            ending = "; the old program runs on"
            raise InputError(*(replace(d, remedy=d.remedy + ending) for d in error.diagnostics)) from None

    def change_to(
        self, compiled: Compiled, take_over: Callable[[], None], is_taking_back: bool = False
    ) -> list[str]:
        """An online change. Gives what it could not keep, and the warnings that are new."""
        from stardelta.hmi.engine.online_change import load

        simulation, rewinder, program = self.simulation, self.rewinder, compiled.program
        if rewinder.stored or simulation.now_us < rewinder.end_us:
            lead = self.note_trouble()
            take_over()
            self.lead = lead
        running, known = simulation.program, {warning.cause for warning in simulation.warnings}
        assert running
        notes = load(simulation, program, compiled.controller)
        if not self.sources.state().machine_is_as_shown:
            notes.insert(0, "The edits of the machine file wait for a restart (Ctrl+R).")
        if is_taking_back:
            self.sources.earlier.pop()
        elif program != running:
            self.sources.earlier.append(running)
        if self.retest and self.retest.playing:
            self.retest.give_up("the program was changed")
        else:
            self.retest = None  # its verdict was on another program
        return [*notes, *(each for each in problems(simulation) if not any(old in each for old in known))]

    def spec_with(self, program: ProgramFiles) -> RunSpec:
        spec = self.simulation.spec
        if is_board(spec):
            return replace(board_spec(program), overrides=spec.overrides)
        return replace(spec, program=program)

    def for_retest(self) -> tuple["Run", Script | None, str]:
        """The same machine at power-up under the program as shown, and the script to play, with its text."""
        program, lead = self.sources.as_shown(), self.note_trouble()
        spec, file, text = self.spec_with(program), "", ""
        if lead.script:
            file = lead.script.player.script.file
            with self.sources.reading():
                text = read_script_text(Path(file))
        run = Run(prepare(spec, text, file), None, self.description.recording, self.tuned)
        script = parse_script(text, file, run.simulation) if lead.script else None
        run.sources.go_on_from(self.sources)
        if (running := self.simulation.program) and running.files != program.files:
            run.sources.earlier.append(running)
        run.lead = lead
        return run, script, text

    def settings_written(self) -> None:
        self._tuned_before |= self.tuned.keys()
        self.tuned = {}

    def close(self) -> None:
        self.rewinder.recording.history.close()
        self.rewinder.recorder.recording.history.close()
        self.trend_data.variables.history.close()

    def frame(self, known_epoch: int, attributes: list[str], link_stale: bool) -> Frame:
        simulation, rewinder = self.simulation, self.rewinder
        live = rewinder.source == "live" or not rewinder.stored
        values = simulation.values if live else rewinder.stored_values()
        now_us = simulation.now_us if live else rewinder.now_us
        changed = {
            name
            for name, had in zip(self._discrete, zip(*self._patterns, strict=True), strict=False)
            if live and set(had) != {values[name]}
        }
        self._patterns.clear()
        frame = Frame(
            epoch=rewinder.epoch,
            now_us=now_us,
            end_us=rewinder.end_us,
            recorded_us=rewinder.recording.duration_us,
            repeating=rewinder.repeating,
            source=rewinder.source if rewinder.stored else "live",
            signals=values | (part_signals(simulation, attributes) if live else self._infer_parts(values)),
            pulsed=sorted(changed),
            step_us=now_us - self._step_began_us(values, now_us, self._step_tag in changed),
            journal=self._new_lines(known_epoch, now_us),
            unsaved=self.acted and rewinder.end_us >= _WORTH_KEEPING_US,
            tuned=self.tuned,
            logic_version=self.logic.version,
            script=self.instructor.script_status(),
            program=self.sources.state(),
            retest=self.retest.status if self.retest else None,
        )
        if link_stale:
            frame.stale = simulation.tags.names(Kind.STATUS)
        if live:
            self._add_live(frame)
        else:
            holding = [
                a.definition
                for a in simulation.alarms
                if a.definition.when and a.definition.when.holds(values)
            ]
            # Without the run there are no alarm states. A delayed alarm may never have been raised.
            frame.alarms = [
                AlarmStatus(name=d.name, state="acknowledged") for d in holding if not d.entry.delay_s
            ]
        return frame

    def _infer_parts(self, values: Image) -> dict[str, Any]:
        """As much as the tags alone tell, for a recording whose plant is not at hand."""
        return {signal: values[tag] for tag, signal in self.description.wires.items()}

    def _add_live(self, frame: Frame) -> None:
        simulation = self.simulation
        alarms = [
            alarm for alarm in simulation.alarms if alarm.state is not AlarmState.NORMAL or alarm.first_out
        ]
        frame.alarms = [_status(alarm) for alarm in sorted(alarms, key=_urgency)]
        frame.sounding = simulation.alarms.sounding
        frame.forced = {name: simulation.wiring.underlying(name) for name in simulation.wiring.state.forces}
        frame.forced_variables = list(simulation.variables.forces)
        frame.faults = self.instructor.faults()
        frame.damage = [Line(time_us=d.time_us, kind=d.kind, text=d.text) for d in simulation.damage[-99:]]
        if fault := simulation.controller_fault:
            frame.controller_fault = f"The program stopped at {fault.place}: {fault.cause}"

    def _new_lines(self, known_epoch: int, now_us: int) -> list[Line]:
        events = self.rewinder.recording.events
        until = bisect_right(events, now_us, key=attrgetter("time_us"))
        first = max(self._lines_sent if known_epoch == self.rewinder.epoch else 0, until - _MOST_LINES)
        self._lines_sent = max(until, first)
        hides = self.instructor.hides
        return [
            Line(time_us=e.time_us, kind=e.kind, text=e.text, hidden=hides(e)) for e in events[first:until]
        ]

    def _step_began_us(self, values: Image, now_us: int, changed: bool) -> int:
        """Read from the history, so that it is right after a rewind too."""
        if not (tag := self._step_tag):
            return 0
        key = values[tag], self.rewinder.epoch
        if changed or key != self._step[0]:
            self._step = key, self.trend_data.unchanged_since_us(tag, values[tag], now_us)
        return self._step[1]


def _urgency(alarm: Alarm) -> tuple[bool, bool, int, int]:
    waiting = alarm.state in (AlarmState.UNACKNOWLEDGED, AlarmState.RETURNED)
    return not alarm.first_out, not waiting, alarm.definition.entry.priority, -alarm.raised_us


def _status(alarm: Alarm) -> AlarmStatus:
    return AlarmStatus(
        name=alarm.definition.name,
        state=alarm.state.value,
        raised_us=alarm.raised_us,
        first_out=alarm.first_out,
        shelved_until_us=alarm.shelved_until_us,
        reason=alarm.shelve_reason,
    )


def _simulation_of(stored: Recording) -> tuple[Simulation, list[str]]:
    """If the recording's machine can no longer be built, one of bare tags stands in, and says why."""
    cause = "its tags have changed"
    try:
        simulation = Simulation(stored.spec)
        if simulation.tags.names() == stored.tags.names() and simulation.period_us == stored.period_us:
            return simulation, []
    except InputError as error:
        cause = error.diagnostics[0].cause
    with suppress(InputError):
        simulation = Simulation(stored.spec.with_controller("none"))
        if simulation.tags.names() == stored.tags.names() and simulation.period_us == stored.period_us:
            return simulation, [f"Only the stored scans can be shown: {cause}."]
    bare = RunSpec(stored.spec.machine_file, "[supply]\nvoltage_v = 400\nfrequency_hz = 50\n[tags]", "none")
    vars(bare)["machine"] = replace(bare.machine, tags=stored.tags, period_us=stored.period_us)
    return Simulation(bare), [f"Only the stored scans can be shown: {cause}."]
