"""Every request that the window can make, on the one loop that also scans and serves Modbus."""

import asyncio
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

from stardelta.core.diagnostics import InputError, mistake
from stardelta.core.durations import US_PER_S, format_time, parse_duration_us
from stardelta.core.files import read_text, write_text
from stardelta.hmi.engine.run import Run
from stardelta.hmi.messages import Description, Frame
from stardelta.modbus.options import DEFAULT_PORT, LinkOptions
from stardelta.modbus.station import CannotListen, Station, open_station
from stardelta.rehearsal.script import LARGEST_SCRIPT_BYTES, parse_script, prepare
from stardelta.rig.pacer import Pacer
from stardelta.rig.programs import gather_program
from stardelta.rig.recording import SUFFIX, open_recording
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import RunSpec, open_spec

_SLICE_S = 0.002
_TICK_S = 0.03
_FASTEST_STORED = 600


class Service:
    """Each ``ask_`` method is a request. ``start`` must come first."""

    def __init__(self) -> None:
        self._run: Run
        self._pacer: Pacer[Simulation]
        self._station: Station | None = None
        self._tasks: list[asyncio.Task[None]] = []
        self._news: list[str] = []
        self._paused = True

    async def ask_start(
        self,
        machine: str,
        controller: str | None,
        overrides: list[str],
        seed: int,
        speed: float,
        paused: bool,
        link: dict[str, Any],
    ) -> dict[str, Any]:
        self._options = LinkOptions(**{**link, "allow": tuple(link.get("allow", ()))})
        self._choice: tuple[str, str | None, list[str], int] = (
            machine,
            self._options.controller(controller),
            overrides,
            seed,
        )
        self._run = self._load(*self._choice)
        self._pacer = Pacer(self._run.simulation, speed, paused=True)
        self._pacer.after_scan.append(self._after_scan)
        self._opens_paused = paused
        await self._begin(paused)
        self._tasks = [asyncio.create_task(self._keep_pace()), asyncio.create_task(self._keep_up())]
        return {
            "description": self._run.description,
            "addresses": self._station.addresses if self._station else [],
        }

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await self._close_station()

    # Opening

    def _load(self, machine: str, controller: str | None, overrides: list[str], seed: int) -> Run:
        if Path(machine).suffix.lower() != SUFFIX:
            return Run(open_spec(machine, controller, overrides, seed))
        stored = open_recording(Path(machine))
        if not stored.duration_us:
            raise mistake(f"{machine} holds no scans", "record a run that has begun")
        run = Run(stored.spec, stored, Path(machine).name)
        run.timeline.seek(stored.opens_at_us or 0)
        return run

    async def ask_open(self, machine: str | None = None, controller: str | None = None) -> Description:
        """Another machine or recording, another controller, or with neither the same from power-up."""
        chosen, chosen_controller, overrides, seed = self._choice
        if machine is not None:
            choice = machine, self._options.controller(controller), list[str](), seed
        elif controller is not None and self._run.description.recording:
            await self._replace(Run(self._run.simulation.spec.with_controller(controller)))
            return self._run.description
        else:
            choice = chosen, controller or chosen_controller, overrides, seed
        await self._replace(self._load(*choice))
        self._choice = choice
        return self._run.description

    async def _replace(self, run: Run) -> None:
        if run.timeline.stored:
            await self._close_station()
        older = self._run
        run.timeline.epoch = older.timeline.epoch + 1
        try:
            self._pacer.simulation = run.simulation
        except InputError:
            self._pacer.simulation = older.simulation
            raise
        self._run = run
        if older.description.recording and not run.description.recording:
            spec = older.simulation.spec
            self._choice = spec.machine_file, spec.controller, list(spec.overrides), spec.seed
        older.close()
        await self._begin(self._opens_paused)

    async def _begin(self, paused: bool) -> None:
        if not self._run.timeline.stored:
            await self._open_station()
        self._set_paused(paused or self._options.lockstep or bool(self._run.timeline.stored))

    async def _open_station(self) -> None:
        if self._station:
            return
        try:
            self._station = await open_station(self._pacer, self._options, self._tell)
        except CannotListen as error:
            if self._options.port != DEFAULT_PORT and not self._tasks:
                raise
            self._station = await open_station(self._pacer, replace(self._options, port=0), self._tell)
            cause = error.diagnostics[0].cause
            self._run.description.warnings.append(
                f"Modbus is on {self._station.addresses[0]} instead: {cause}."
            )
        self._run.description.warnings += map(str, self._station.warnings)
        self._options = replace(self._options, port=self._station.port)

    async def _close_station(self) -> None:
        station, self._station = self._station, None
        if station:
            await station.close()

    def _tell(self, news: str) -> None:
        self._news = [*self._news[-4:], news[:1].upper() + news[1:]]

    # Time

    def _set_paused(self, paused: bool) -> None:
        timeline = self._run.timeline
        self._paused = paused
        scanning = not paused and timeline.source == "live"
        if scanning:
            timeline.go_on()
        self._pacer.paused = not scanning

    def _after_scan(self) -> None:
        run, timeline = self._run, self._run.timeline
        timeline.recorder.checkpoint()
        if timeline.stored and timeline.repeating and timeline.source == "stored":
            timeline.target_us, self._pacer.paused = timeline.now_us, True
        elif timeline.stored and timeline.repeating and timeline.now_us >= timeline.end_us:
            self._set_paused(True)
        else:
            timeline.go_on()
            run.instructor.after_scan()

    async def _keep_pace(self) -> None:
        while True:
            try:
                await self._pacer.run()
            except Exception as error:  # a plug-in part may fail in any way, and the window must say so
                self._paused = self._pacer.paused = True
                self._tell(f"the run was paused by an error in the simulation: {error}")

    async def _keep_up(self) -> None:
        """All that goes on while the pacer rests: reaching a moment, and playing stored scans."""
        while True:
            timeline, began_s = self._run.timeline, perf_counter()
            try:
                timeline.catch_up(_SLICE_S)
                if not timeline.stored:
                    await self._open_station()
            except InputError as error:  # such as a recorded command that this version no longer knows
                timeline.differs_at_us = timeline.simulation.now_us if timeline.stored else None
                self._tell(str(error))
            await asyncio.sleep(0 if timeline.source == "reproducing" else _TICK_S)
            if timeline is self._run.timeline and not self._paused and self._pacer.paused:
                if timeline.source == "stored":
                    passed_s = (perf_counter() - began_s) * min(self._pacer.speed, _FASTEST_STORED)
                    timeline.seek(
                        timeline.now_us + max(round(passed_s * US_PER_S), timeline.simulation.period_us)
                    )
                self._set_paused(timeline.source == "stored" and timeline.now_us >= timeline.end_us)

    def ask_pace(self, paused: bool | None = None, speed: float | None = None) -> None:
        if paused is False and self._options.lockstep:
            raise mistake("in lock-step, the PLC owns the clock", "let it write STEP, or use One scan")
        if speed is not None:
            self._pacer.speed = speed
        if paused is not None:
            self._set_paused(paused)

    async def ask_step(self, scans: int = 1) -> None:
        timeline = self._run.timeline
        self._set_paused(True)
        while timeline.source == "reproducing":
            await asyncio.sleep(0)
        if timeline.source == "stored" or (
            timeline.stored and timeline.repeating and timeline.now_us < timeline.end_us
        ):
            timeline.seek(timeline.now_us + scans * timeline.simulation.period_us)
        else:
            timeline.go_on()
            await self._pacer.steps(scans)

    def ask_seek(self, time_us: int) -> None:
        timeline = self._run.timeline
        if self._run.simulation.spec.controller == "external" and not timeline.stored:
            raise mistake(
                "an outside PLC is in control, and it cannot be rewound", "choose another controller"
            )
        self._set_paused(True)
        self._run.instructor.stop()
        timeline.epoch += timeline.stored is not None
        timeline.seek(time_us)

    def ask_repeat(self, on: bool) -> None:
        self._run.timeline.repeating = on

    # Acting

    def _take_over(self) -> None:
        timeline = self._run.timeline
        if timeline.source == "reproducing":
            raise mistake("the run is still being made again up to this moment", "wait, and try again")
        if timeline.source == "stored" or (timeline.stored and timeline.differs_at_us == 0):
            until = format_time(timeline.differs_at_us or 0)
            cause = f"this version does not reproduce the recording past {until}"
            raise mistake(cause, "go back to before then to act, or open the machine itself")
        timeline.take_over()

    def ask_do(self, lines: list[str]) -> None:
        if commands := [self._run.simulation.commands.read(line) for line in lines]:
            self._take_over()
        for command in commands:
            self._run.instructor.give(command)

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

    def ask_script_text(self, path: str) -> str:
        return read_text(Path(path), LARGEST_SCRIPT_BYTES)

    async def ask_play(self, path: str, from_power_up: bool) -> Description | None:
        """From power-up it is a new run, which has the script's own ``given`` values."""
        text = self.ask_script_text(path)
        run = Run(prepare(self._own_spec(), text, path)) if from_power_up else self._run
        script = parse_script(text, path, run.simulation)
        if from_power_up:
            await self._replace(run)
        self._take_over()
        run.instructor.play(script)
        self._set_paused(self._opens_paused or self._options.lockstep)
        return run.description if from_power_up else None

    def _own_spec(self) -> RunSpec:
        """Without what an earlier script was given, and with the program that is running."""
        simulation = self._run.simulation
        overrides = simulation.spec.overrides if self._run.description.recording else tuple(self._choice[2])
        return replace(simulation.spec, overrides=overrides, program=simulation.program)

    async def ask_finish_script(self) -> None:
        """At full speed, and then pause."""
        self._set_paused(True)
        while self._run.instructor.playing:
            ends_s = perf_counter() + _SLICE_S
            while self._run.instructor.playing and perf_counter() < ends_s:
                self._pacer.step()
            await asyncio.sleep(0)

    def ask_stop_script(self) -> None:
        self._run.instructor.stop()

    def ask_reload(self) -> list[str]:
        """Gives the new program's warnings."""
        simulation = self._run.simulation
        if not (running := simulation.program):
            raise mistake("no program is running", "choose one in the Controller menu")
        try:
            program = gather_program(Path(running.name), running.order)
            self._take_over()
            simulation.load_program(program)
        except InputError as error:
            raise InputError(
                *(replace(d, remedy=f"{d.remedy}; the old program runs on") for d in error.diagnostics)
            ) from None
        return [str(warning) for warning in simulation.warnings]

    # Looking

    def ask_frame(self, epoch: int) -> Frame:
        run, status = self._run, self._station.status() if self._station and self._station.link else None
        frame = run.frame(epoch, link_stale=bool(status and status["stale"]))
        frame.paused, frame.speed = self._paused, self._pacer.speed
        frame.listening = self._station.addresses[0] if self._station else ""
        frame.news, self._news = self._news, []
        if status:
            frame.controller = f"PLC LINK {status['link'].upper()}"
        elif run.simulation.spec.controller == "none":
            frame.controller = "BY HAND"
        else:
            frame.controller = (
                f"{'STOP' if frame.controller_fault else 'RUN'}: {run.simulation.spec.controller_title}"
            )
        return frame

    def ask_trend(self, tags: list[str], start_us: int, stop_us: int, points: int) -> dict[str, Any]:
        return self._run.past.trend(tags, start_us, stop_us, points)

    def ask_values_at(self, times_us: list[int]) -> list[dict[str, float]]:
        return self._run.past.values_at(times_us)

    def ask_clients(self) -> object:
        return self._station.status() if self._station else None

    def ask_timing(self) -> dict[str, float]:
        return vars(self._pacer.timing)

    def ask_logic(self) -> dict[str, Any]:
        return self._run.logic.describe()

    def ask_monitor(self, body: int) -> dict[str, Any]:
        return self._run.logic.monitor(body) if self._run.timeline.source == "live" else {}

    def ask_program_changed(self) -> bool:
        return self._run.logic.changed_on_disk()

    def ask_why(self, name: str, instance: str) -> dict[str, Any]:
        return self._run.logic.why(name, instance) if self._run.timeline.source == "live" else {}

    # Saving. The window has asked before any file is replaced.

    def ask_save_recording(self, path: str) -> None:
        timeline = self._run.timeline
        replace(timeline.recording, opens_at_us=timeline.now_us if timeline.stored else None).save(Path(path))

    def ask_save_script(self, path: str) -> None:
        write_text(Path(path), "".join(f"{line}\n" for line in self._run.timeline.recording.script_lines()))

    async def ask_export(self, path: str, tags: list[str], start_us: int, stop_us: int) -> None:
        await self._run.past.export(Path(path), tags, start_us, stop_us)
