"""Every request that the window can make, on the one loop that also scans and serves Modbus."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from stardelta.core import notices
from stardelta.core.controller import STAND_INS
from stardelta.core.diagnostics import Diagnostic, InputError, mistake
from stardelta.core.durations import format_time, parse_duration_us
from stardelta.core.files import find_beside
from stardelta.hmi.engine.choice import Choice
from stardelta.hmi.engine.description import problems
from stardelta.hmi.engine.last_reading import LastReading
from stardelta.hmi.engine.modbus_port import ModbusPort
from stardelta.hmi.engine.program_io import listed_variables, outline, wiring_rows
from stardelta.hmi.engine.retest import Retest
from stardelta.hmi.engine.run import Run
from stardelta.hmi.engine.run_driver import RunDriver
from stardelta.hmi.engine.sources import texts_by_path
from stardelta.hmi.engine.tuning import write_settings
from stardelta.hmi.messages import Description, Frame, VariableOutline
from stardelta.hmi.rehearsing.records import Subject
from stardelta.hmi.rehearsing.subject import describe_subject, sorted_edits, stamp_of, stamp_of_spec
from stardelta.modbus.options import DEFAULT_PORT, LinkOptions
from stardelta.rehearsal.acceptance import FOLDER
from stardelta.rehearsal.script import parse_script, prepare
from stardelta.rehearsal.script_lines import read_script_text
from stardelta.rig.programs import ProgramFiles
from stardelta.rig.spec import RunSpec

_MOST_NOTICES = 4


class Service:
    """Each ``ask_`` method is a request. ``start`` must come first."""

    def __init__(self) -> None:
        self._notices: list[str] = []
        self._started = False
        self._unsaved: dict[str, str] = {}
        self._subject = LastReading[Subject]()
        notices.listeners.append(self._warn)

    async def ask_start(
        self, link: dict[str, Any], speed: float, paused: bool, script: str | None, **chosen: Any
    ) -> dict[str, Any]:
        self._options = LinkOptions(**{**link, "allow": tuple(link["allow"])})
        self._opens_paused = paused or self._options.lockstep
        controller = self._options.controller(chosen["controller"])
        self._choice = Choice(
            chosen["machine"], controller, tuple(chosen["overrides"]), chosen["seed"], chosen["pou"]
        )
        self._stand_ins = STAND_INS in self._choice.overrides
        self._driver = RunDriver(self._choice.load(), speed, self._notify)
        self._modbus = ModbusPort(self._driver.pacer, self._options, self._notify)
        self._started = True
        await self._begin(insist=self._options.port != DEFAULT_PORT)
        if script:
            warnings = self._run.description.warnings
            await self.ask_play(script, from_power_up=True)
            self._run.description.warnings = warnings  # with what was said of the port
        return {"description": self._run.description, "addresses": self._modbus.addresses}

    async def close(self) -> None:
        notices.listeners.remove(self._warn)
        if self._started:
            self._driver.close()
            await self._modbus.close()

    @property
    def _run(self) -> Run:
        return self._driver.run

    def _notify(self, text: str) -> None:
        self._notices = [*self._notices, text[:1].upper() + text[1:]][-_MOST_NOTICES:]

    def _warn(self, warning: Diagnostic) -> None:
        self._notify(f"warning: {warning.place}: {warning.cause}. Fix: {warning.remedy}")

    # Opening

    async def ask_open(
        self, machine: str | None = None, controller: str | None = None, keep_settings: bool = True
    ) -> Description:
        """Another machine or recording, another controller, or with neither the same from power-up."""
        if machine is None and controller and self._run.description.board:
            machine, controller = controller, None
        if machine is None and controller and self._run.description.recording:
            with self._run.sources.reading():
                spec = self._run.simulation.spec.with_controller(controller)
            await self._replace(Run(spec))
            return self._run.description
        tuned = self._run.tuned if keep_settings else {}
        choice = replace(self._choice, tuned=tuned)
        if controller:
            choice = replace(choice, controller=controller, pou_in_copy=None)
        if machine is not None:
            choice = Choice(machine, self._options.controller(controller), (), choice.seed)
        choice = choice.with_stand_ins(self._stand_ins)
        with self._run.sources.reading():
            run = choice.load()
        await self._replace(run)
        self._choice = choice
        return self._run.description

    def ask_stand_ins(self, on: bool) -> None:
        """For whatever is opened from now on."""
        self._stand_ins = on

    async def _replace(self, run: Run) -> None:
        if run.rewinder.stored:
            await self._modbus.close()
        elif self._run.description.recording and not run.description.recording:
            overrides = self._run.simulation.spec.overrides
            self._choice = replace(Choice.of(run.simulation.spec), overrides=overrides)
        run.sources.unsaved, self._subject = self._unsaved, LastReading[Subject]()
        self._driver.replace(run)
        await self._begin()

    async def _begin(self, insist: bool = False) -> None:
        if not self._run.rewinder.stored:
            self._run.description.warnings += await self._modbus.open(insist)
            self._driver.pause(self._opens_paused)

    # Time

    def ask_pace(self, paused: bool | None = None, speed: float | None = None) -> None:
        if paused is False and self._options.lockstep:
            raise mistake("in lock-step, the PLC owns the clock", "let it write STEP, or use One scan")
        if speed is not None:
            self._driver.pacer.speed = speed
        if paused is not None:
            self._driver.pause(paused)

    async def ask_step(self, scans: int = 1) -> None:
        await self._driver.step(scans)

    def ask_seek(self, time_us: int) -> None:
        self._driver.seek(time_us)

    def ask_repeat(self, on: bool) -> None:
        self._run.rewinder.repeating = on

    # Acting

    def _take_over(self) -> None:
        rewinder = self._run.rewinder
        if rewinder.source == "reproducing":
            raise mistake("the run is still being made again up to this moment", "wait, and try again")
        if rewinder.source == "stored":
            until = format_time(rewinder.differs_at_us or 0)
            cause = f"this version does not reproduce the recording past {until}"
            raise mistake(cause, "go back to before then to act, or open the machine itself")
        rewinder.take_over()

    def ask_do(self, lines: list[str]) -> None:
        if commands := [self._run.simulation.commands.read(line) for line in lines]:
            self._take_over()
        for command in commands:
            self._run.instructor.give(command)

    def ask_do_after_scan(self, lines: list[str]) -> None:
        """For letting go of a button, which one scan must see however briefly it was held."""
        simulation = self._run.simulation
        if simulation.unscanned:
            self._take_over()
            self._run.instructor.give_after_scan([simulation.commands.read(line) for line in lines])
        else:
            self.ask_do(lines)

    def ask_check(self, lines: list[str]) -> None:
        for line in lines:
            self._run.simulation.commands.read(line)

    def ask_inject(self, words: str, at: str = "", hidden: bool = False) -> None:
        """``at`` is a simulated time, or with a plus in front a delay."""
        at, simulation = at.strip(), self._run.simulation
        at_us = (
            parse_duration_us(at.removeprefix("+")) + simulation.now_us * at.startswith("+") if at else None
        )
        simulation.commands.read(f"inject {words}")
        self._take_over()
        self._run.instructor.inject(words, at_us, hidden)

    def ask_cancel(self, text: str, due_us: int) -> None:
        self._run.instructor.cancel(text, due_us)

    async def ask_play(self, path: str, from_power_up: bool) -> Description | None:
        """It judges the files as they are shown. From power-up it is a new run, with its ``given``."""
        run = self._run
        with run.sources.reading():
            text = read_script_text(Path(path))
        if from_power_up:
            spec, tuned, warnings = self._read_again()
            run = Run(prepare(spec, text, path), tuned=tuned, warnings=warnings)
        elif not run.rewinder.stored and not run.sources.runs_as_shown():
            run.change_to(run.compile(run.sources.as_shown), self._take_over)
        script = parse_script(text, path, run.simulation)
        if from_power_up:
            await self._replace(run)
        else:
            spec = self._as_running()
        self._take_over()
        run.lead = None
        if run.retest:
            run.retest.give_up("a script was played")
        run.instructor.play(script, stamp_of(stamp_of_spec(spec), path, text), run.rewinder.recording.events)
        self._driver.pause(self._opens_paused)
        return run.description if from_power_up else None

    async def ask_open_script(
        self, machine: str, controller: str | None, path: str, paused: bool
    ) -> Description:
        """Another machine, with a script that plays from power-up."""
        choice = Choice(machine, self._options.controller(controller)).with_stand_ins(self._stand_ins)
        with self._run.sources.reading():
            text = read_script_text(Path(path))
            run = Run(prepare(spec := choice.read()[0], text, path))
        script = parse_script(text, path, run.simulation)
        await self._replace(run)
        self._choice = choice
        run.instructor.play(script, stamp_of(stamp_of_spec(spec), path, text))
        self._driver.pause(paused or self._opens_paused)
        return run.description

    def _read_again(self) -> tuple[RunSpec, dict[str, str], list[str]]:
        """A recording carries its own files, and may come from a computer that had the only others."""
        run, spec = self._run, self._run.simulation.spec
        if run.description.recording:
            return run.spec_with(run.sources.as_shown()) if spec.program else spec, {}, []
        if not Path(run.description.machine_file).exists():
            program = run.simulation.program if run.sources.runs_as_shown() else run.sources.as_shown()
            return replace(spec, overrides=self._choice.overrides, program=program), {}, []
        with run.sources.reading():
            return replace(self._choice, tuned=run.tuned).read()

    def _as_running(self) -> RunSpec:
        """The machine and program that are running, with the settings that a restart would have."""
        simulation = self._run.simulation
        spec = replace(simulation.spec, program=simulation.program)
        with suppress(InputError):
            return replace(spec, overrides=self._read_again()[0].overrides)
        return spec

    def ask_rehearsals(self, added: list[str], with_spec: bool) -> Subject:
        """What a test from power-up would judge now. Before a test, the files are always read."""
        run = self._run
        if with_spec:
            return self._read_subject(added, with_spec)
        key = (
            run.description.program,
            run.simulation.program,
            self._choice,
            dict(run.tuned),
            self._unsaved,
            added,
        )
        folders = [find_beside(Path(run.description.machine_file).parent, FOLDER)]
        folders += [Path(run.description.program)] if run.description.program else []
        return self._subject.get(key, folders, lambda: self._read_subject(added, with_spec))

    def _read_subject(self, added: list[str], with_spec: bool) -> Subject:
        simulation = self._run.simulation
        with self._run.sources.reading():
            try:
                spec = self._read_again()[0]
            except InputError as error:
                return describe_subject(simulation.spec, added, str(error))
            subject = describe_subject(spec, added)
        subject.is_running = self._run.sources.runs_as_shown()
        subject.tested_edits, subject.untested_edits = sorted_edits(spec, self._unsaved)
        subject.spec = spec.to_json() if with_spec else None
        return subject

    async def ask_finish_script(self, stop_at_trouble: bool = False) -> str:
        """``stop_at_trouble`` goes back to the first scan that went wrong, and gives what did."""
        run = self._run
        await self._driver.finish_script()
        if not (stop_at_trouble and run is self._run and (trouble := run.instructor.trouble)):
            return ""
        self._driver.seek(trouble.time_us + run.simulation.period_us)
        return trouble.text

    def ask_stop_script(self) -> None:
        self._run.instructor.stop()

    # Changing the program

    def ask_unsaved(self, texts: dict[str, str]) -> None:
        """The window's edits, which stand in for those files from now on."""
        self._unsaved = self._run.sources.unsaved = texts

    async def _change(self, version: Callable[[], ProgramFiles], is_taking_back: bool = False) -> list[str]:
        run = self._run
        compiled = await self._driver.beside_scans(lambda: run.compile(version))
        if run is not self._run:
            raise mistake("the run was replaced meanwhile, so nothing was changed", "try again")
        return run.change_to(compiled, self._take_over, is_taking_back)

    async def ask_reload(self) -> list[str]:
        """Load the saved program. As do the next two, it gives what the user should know of the change."""
        return await self._change(self._run.sources.as_saved)

    async def ask_apply(self) -> list[str]:
        return await self._change(self._run.sources.as_shown)

    async def ask_take_back(self) -> list[str]:
        return await self._change(self._run.sources.before_last_change, is_taking_back=True)

    async def ask_retest(self) -> Description | None:
        """The window keeps its views, unless a board has other switches now."""
        older = self._run
        run, script, text = older.for_retest()
        await self._replace(run)
        assert run.lead
        stamp = stamp_of(stamp_of_spec(self._as_running()), script.file, text) if script else ""
        retest = Retest(run.lead, script, stamp, run.instructor, run.sources)
        self._driver.begin_retest(retest, then_pause=self._opens_paused)
        is_same_machine = run.simulation.spec.machine_text == older.simulation.spec.machine_text
        return None if is_same_machine else run.description

    def ask_moved(self, machine: str | None, program: dict[str, Any] | None) -> Description:
        """The run goes on, and its files are now these copies."""
        run, choice = self._run, self._choice
        description = run.description
        if machine:
            run.sources.move_machine(Path(machine))
            choice = replace(choice, machine=machine)
            if program or not choice.controller:  # the copy's own default may be another
                choice = replace(choice, controller=description.controller)
        if program:
            moved = ProgramFiles.from_json(program)
            for path in description.program_files:
                description.recorded_texts.pop(path, None)
            run.sources.move_program(moved)
            if description.board:
                choice = replace(choice, machine=moved.name)
            elif not machine or Path(moved.name).name != run.simulation.machine.control.program:
                choice = replace(choice, controller=moved.name, pou_in_copy=moved.pou)
        self._choice = self._choice if description.recording else choice
        return description

    def ask_program_texts(self) -> dict[str, str]:
        """Of the version that is running, by the paths at which it is edited."""
        running, home = self._run.simulation.program, self._run.description.program
        return texts_by_path(replace(running, name=home)) if running else {}

    # Looking

    async def ask_frame(self, epoch: int, attributes: list[str]) -> Frame:
        if not self._run.rewinder.stored:  # a recording may have been taken over since the last
            try:
                self._notices += await self._modbus.open()
            except InputError as error:
                self._notify(str(error))
        run, service = self._run, self._modbus.service
        status = service.status() if service and service.link else None
        frame = run.frame(epoch, attributes, link_stale=bool(status and status["stale"]))
        frame.paused, frame.speed = self._driver.paused, self._driver.pacer.speed
        frame.stand_ins = self._stand_ins
        frame.listening = service.addresses[0] if service else ""
        frame.notices, self._notices = self._notices, []
        if status:
            frame.controller = f"PLC LINK {status['link'].upper()}"
        elif run.simulation.spec.by_hand:
            frame.controller = "BY HAND"
        else:
            title = Path(run.description.program).name or run.simulation.spec.controller_title
            state = frame.program
            note = (
                " (not as edited)" if not state.is_as_shown else "" if state.is_as_saved else " (not saved)"
            )
            frame.controller = f"{'STOP' if frame.controller_fault else 'RUN'}: {title}{note}"
        return frame

    async def ask_trend(self, tags: list[str], start_us: int, stop_us: int, points: int) -> dict[str, Any]:
        return await self._run.trend_data.trend(tags, start_us, stop_us, points)

    def ask_values_at(self, times_us: list[int]) -> list[dict[str, float]]:
        return self._run.trend_data.values_at(times_us)

    def ask_variables(self) -> list[VariableOutline]:
        """There are none where only stored scans can be shown."""
        return listed_variables(self._run.simulation) if self._run.rewinder.differs_at_us is None else []

    def ask_variable(self, name: str) -> VariableOutline:
        return outline(self._run.simulation.variables.find(name))

    def ask_variable_values(self, names: list[str]) -> dict[str, str]:
        variables = self._run.simulation.variables
        known = filter(variables.get, names) if self._run.rewinder.source == "live" else ()
        return {name: variables.text(name) for name in known}

    def ask_wiring(self) -> dict[str, Any]:
        simulation = self._run.simulation
        return {
            "rows": list(wiring_rows(simulation)),
            "problems": [*self._run.own_warnings, *problems(simulation)],
        }

    def ask_clients(self) -> object:
        return self._modbus.service.status() if self._modbus.service else None

    def ask_wiring_check(self) -> object:
        return self._modbus.service.wiring_check() if self._modbus.service else None

    async def ask_logic(self) -> dict[str, Any]:
        logic = self._run.logic
        return logic.describe(await self._driver.beside_scans(logic.draw))

    def ask_monitor(self, body: int, rungs: list[int] | None = None) -> dict[str, Any]:
        return self._run.logic.monitor(body, rungs) if self._run.rewinder.source == "live" else {}

    def ask_why(self, name: str, instance: str) -> dict[str, Any]:
        return self._run.logic.why(name, instance) if self._run.rewinder.source == "live" else {}

    # Saving. The window has asked before any file is replaced.

    async def ask_save_recording(self, path: str) -> None:
        await self._driver.save(lambda recording: recording.save(Path(path)))
        self._run.acted = False

    async def ask_save_script(self, path: str) -> None:
        await self._driver.save(lambda recording: recording.save_script(Path(path), replace_script=True))
        self._run.acted = False

    def ask_write_settings(self) -> str:
        """Gives the machine file's name."""
        run, file = self._run, self._run.description.machine_file
        if run.description.recording:
            raise mistake("a recording has no machine file to write to", "open the machine, and tune that")
        if not run.tuned:
            raise mistake("no setting has been changed", "change one on the operator panel first")
        write_settings(Path(file), run.tuned)
        self._choice = self._choice.without(run.tuned)
        run.settings_written()
        return file

    async def ask_export(self, path: str, tags: list[str], start_us: int, stop_us: int) -> None:
        await self._run.trend_data.export(Path(path), tags, start_us, stop_us)
