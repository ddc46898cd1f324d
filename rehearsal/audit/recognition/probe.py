"""Running a program with no plant, to see what its outputs do when an input changes.

Timers only compare clock readings, so the clock may leap: each scan comes a little later than the one before,
and an hour takes about a hundred scans. The scans close up again after an output moves, so that feedback
arrives in time, and while the program is counting, since it may be counting scans.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from stardelta.core.codes import Code
from stardelta.core.controller import ControllerFault
from stardelta.core.durations import US_PER_MS, US_PER_S
from stardelta.ladder.runtime import variables
from stardelta.ladder.runtime.memory import Memory
from stardelta.ladder.runtime.program import Program
from stardelta.ladder.typed import ir
from stardelta.ladder.typed.datatypes import BOOL, Family, Value
from stardelta.rehearsal.audit.recognition.dataflow import Dataflow
from stardelta.rehearsal.audit.recognition.signals import Signal

TAP_S = 0.3
LEAP = 0.15  # each step of the clock, as a share of the time since the inputs changed
FINE_LEAP = 0.02  # each timer then runs out at most 2 % late
_CLOSE_SCANS = 4
_MOST_SCANS = 4_000  # in one watch; after that the clock leaps whatever happens
_PATIENCE_S = (60.0, 3600.0)
_MOST_ENDLESS_LOOPS = 2  # each takes the watchdog about a second
_WORK_OF_A_WATCH, _WORK_OF_A_SCAN = 2000, 150  # beside 1 for each cell that is copied or read


class Follower(NamedTuple):
    """An input that is on while any of ``outputs`` is, or with ``invert`` while none is."""

    outputs: tuple[Signal, ...]
    invert: bool = False


@dataclass(frozen=True)
class Rest:
    """The inputs while nobody touches anything. ``reset`` is pressed once after power-up."""

    values: Mapping[Signal, Value]
    followers: Mapping[Signal, Follower] = field(default_factory=dict)
    reset: Signal | None = None

    def holding(self, values: Mapping[Signal, Value]) -> "Rest":
        followers = {signal: each for signal, each in self.followers.items() if signal not in values}
        return replace(self, values={**self.values, **values}, followers=followers)

    def following(self, signal: Signal, follower: Follower) -> "Rest":
        return replace(self, followers={**self.followers, signal: follower})

    def flipped(self, signal: Signal) -> dict[Signal, Value]:
        return {signal: not self.values[signal]}


class OnPeriod(NamedTuple):
    """A time for which an output was on. ``off_s`` is infinite if it was still on at the end."""

    on_s: float
    off_s: float


@dataclass(frozen=True)
class Trace:
    """What the outputs did in a stretch of time, and the state at its end, from which to go on."""

    rest: Rest
    inputs: Mapping[Signal, Value]
    memory: list[Value]
    now_us: int = 0
    spans: Mapping[Signal, list[OnPeriod]] = field(default_factory=dict)
    halted: bool = False

    def ever_on(self, among: Iterable[Signal]) -> list[Signal]:
        return [each for each in among if each in self.spans]

    def still_on(self, among: Iterable[Signal]) -> list[Signal]:
        return [each for each in self.ever_on(among) if self.spans[each][-1].off_s == math.inf]

    def first(self, output: Signal) -> OnPeriod:
        return self.spans[output][0] if output in self.spans else OnPeriod(math.inf, math.inf)


class ProgramProbe:
    """``patience_s`` is long enough for all the program's timers to run out, one after another.

    ``work`` grows with the computing time that has been used, but is the same on every computer.
    """

    def __init__(self, program: Program, flow: Dataflow, outputs: Collection[Signal]) -> None:
        # A second program with its own memory, so that the caller's is not changed.
        self._program = Program(program.project, program.unit, [], False, program.main)
        self._outputs, self._flow = list(outputs), flow
        self.work = 0
        upstream = flow.upstream(each.cell for each in outputs)
        self._tallies = sorted(flow.tallies & upstream)
        intervals_us = [task.interval_us or 0 for task in program.unit.tasks]
        self._period_us = min(max(program.period_us, *intervals_us), US_PER_S)
        self._endless_loops = 0
        settings_us = (
            int(program.unit.memory.initial[each.cell.index])
            for each in variables.leaves(program.unit, into_arrays=False)
            if getattr(each.cell.type, "family", None) is Family.TIME
        )
        total_s = sum(map(abs, {*flow.times_us, *settings_us, *self._presets_us(flow)})) / US_PER_S
        self.patience_s = min(_PATIENCE_S[0] + 2 * total_s, _PATIENCE_S[1])
        self.has_longer_timers = total_s > _PATIENCE_S[1]

    def _presets_us(self, flow: Dataflow) -> list[int]:
        """After one scan, since a program may work them out from seconds."""
        if flow.presets_ms:
            with suppress(ControllerFault):
                self._program.scan(0)
        return [int(self._program.memory[cell]) * US_PER_MS for cell in flow.presets_ms]

    def power_up(self, rest: Rest) -> Trace:
        """Wait out any hold-off, and press Reset if there is one."""
        cold = Trace(rest, rest.values, self._program.unit.memory.initial)
        waited = self.watch(cold, {})
        if rest.reset is None:
            return waited
        return replace(self.tap(waited, rest.reset), spans=waited.spans)

    def tap(self, before: Trace, button: Signal, for_s: float | None = None, leap: float = LEAP) -> Trace:
        """Press a button, let it go, and watch."""
        release = {button: before.inputs[button]}
        return self.watch(before, {button: not before.inputs[button]}, for_s, release, leap)

    def watch(
        self,
        before: Trace,
        changes: Mapping[Signal, Value],
        for_s: float | None = None,
        after_tap: Mapping[Signal, Value] | None = None,
        leap: float = LEAP,
        until_move_of: Collection[Signal] = (),
    ) -> Trace:
        """Change some inputs and watch. Those of ``after_tap`` change a moment later."""
        inputs = {**before.inputs, **changes}
        if before.halted or self._endless_loops >= _MOST_ENDLESS_LOOPS:
            return replace(before, inputs=inputs, spans={}, halted=before.halted or bool(until_move_of))
        memory = self._program.memory
        memory.load(before.memory)
        self.work += len(before.memory) + _WORK_OF_A_WATCH
        log = _Log(list(until_move_of) or self._outputs, memory, ends_at_a_move=bool(until_move_of))
        tap_us = max(round(TAP_S * US_PER_S), _CLOSE_SCANS * self._period_us)
        end_us = max(
            round((self.patience_s if for_s is None else for_s) * US_PER_S), 1 if until_move_of else tap_us
        )
        now_us, halted = 0, False
        try:
            if after_tap:
                now_us = self._scan_until(before, inputs, log, 0, tap_us, leap)
                inputs |= after_tap
            now_us = self._scan_until(before, inputs, log, now_us, now_us + end_us, leap)
        except ControllerFault as fault:
            self._endless_loops += Code.WATCHDOG in str(fault)
            halted = True
        return Trace(before.rest, inputs, memory.dump(), before.now_us + now_us, log.spans, halted)

    def restart(self, before: Trace) -> Trace:
        """A warm restart."""
        memory = list(self._program.unit.memory.initial)
        for cell in self._retained:
            memory[cell] = before.memory[cell]
        return replace(before, memory=memory)

    @cached_property
    def _retained(self) -> list[int]:
        return [each.cell.index for each in variables.leaves(self._program.unit) if each.retain]

    def flags_behind(self, outputs: Iterable[Signal]) -> dict[int, variables.Variable]:
        """The BOOLs and whole numbers, by cell, that the program sets and that bear on these outputs."""
        unit = self._program.unit
        cells = self._flow.upstream(each.cell for each in outputs) & self._flow.set_cells
        cells -= {so_far for _, so_far in variables.millisecond_timers(unit)}
        return {
            each.cell.index: each
            for each in variables.leaves(unit)
            if each.cell.index in cells
            and (each.cell.type is BOOL or getattr(each.cell.type, "is_whole", False))
            and not each.path.upper().endswith(ir.LAST_RUN.upper())
        }

    def _scan_until(
        self,
        before: Trace,
        inputs: Mapping[Signal, Value],
        log: "_Log",
        now_us: int,
        end_us: int,
        leap: float,
    ) -> int:
        memory, scan, period_us = self._program.memory, self._program.scan, self._period_us
        followers = before.rest.followers
        # A program may write to its own inputs, which a PLC reads anew before each scan.
        rewritten = [each for each in inputs if each.cell in self._program.unit.written]
        for signal, value in inputs.items():
            memory[signal.cell] = value
        counts: list[Value] = []
        quiet_since_us, close_scans, scans = now_us, _CLOSE_SCANS, 0
        while now_us < end_us:
            for signal in rewritten:
                memory[signal.cell] = inputs[signal]
            for signal, (outputs, invert) in followers.items():
                memory[signal.cell] = any(memory[each.cell] != each.invert for each in outputs) != invert
            scan(before.now_us + now_us)
            scans += 1
            moved = log.note(now_us / US_PER_S)
            if moved and log.ends_at_a_move:
                end_us = now_us
            counts, counted = [memory[cell] for cell in self._tallies], counts
            if scans < _MOST_SCANS:
                close_scans = _CLOSE_SCANS if moved else close_scans - 1
                quiet_since_us = now_us if counts != counted else quiet_since_us
            leap_us = 0 if close_scans > 0 and scans < _MOST_SCANS else (now_us - quiet_since_us) * leap
            now_us += max(int(min(leap_us, end_us - now_us) // period_us), 1) * period_us
        self.work += scans * (len(self._program.unit.read) + _WORK_OF_A_SCAN)
        return now_us


class _Log:
    def __init__(self, outputs: list[Signal], memory: Memory, ends_at_a_move: bool) -> None:
        self.spans: dict[Signal, list[OnPeriod]] = {}
        self._outputs, self._memory, self.ends_at_a_move = outputs, memory, ends_at_a_move
        self._states = [False] * len(outputs)
        if ends_at_a_move:
            self.note(0)

    def note(self, now_s: float) -> bool:
        """Whether any output has moved."""
        memory = self._memory
        states = [memory[each.cell] != each.invert for each in self._outputs]
        if states == self._states:
            return False
        for output, was_on, is_on in zip(self._outputs, self._states, states, strict=True):
            if is_on and not was_on:
                self.spans.setdefault(output, []).append(OnPeriod(now_s, math.inf))
            elif was_on and not is_on:
                self.spans[output][-1] = self.spans[output][-1]._replace(off_s=now_s)
        self._states = states
        return True
