"""Trying a button as Start, with the values of the other inputs that let the motor run.

For each input that may be Start, `reachability.py` hints at values of the others, and the probe tries them.
Values that go against the words cost more, so they are taken only if the motor runs better for it. The caller
then sees which words the program contradicts.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import product

from stardelta.ladder.runtime.program import Program
from stardelta.ladder.typed.datatypes import Value
from stardelta.rehearsal.audit.recognition.dataflow import Dataflow
from stardelta.rehearsal.audit.recognition.meanings import IoRole
from stardelta.rehearsal.audit.recognition.options import UNLIKELY, options_of
from stardelta.rehearsal.audit.recognition.probe import FINE_LEAP, TAP_S, Follower, ProgramProbe, Rest, Trace
from stardelta.rehearsal.audit.recognition.reachability import Reachability
from stardelta.rehearsal.audit.recognition.signals import ProgramIo, Signal

_MOST_HINTS = 10
_MOST_STEPS = 600_000  # for all hints together, which bounds the time that a large program takes
_MOST_COMBINATIONS = 32
_MOST_COILS_TRIED = 4
_LATCHED_S = TAP_S + 0.7  # still on this long after the press


class Response(IntEnum):
    """What a press of the button does to the outputs. More is more like a motor starter."""

    NONE = 0
    BRIEF = 1
    WHILE_HELD = 2
    LATCHED = 3


@dataclass(frozen=True)
class StartTrial:
    """One press of ``button``, from ``idle``. ``moved`` are the outputs that it switched on."""

    button: Signal
    idle: Trace
    run: Trace
    moved: list[Signal]
    response: Response
    starts_itself: bool
    cost: int

    @property
    def rest(self) -> Rest:
        return self.idle.rest

    @property
    def quality(self) -> tuple[int, bool, bool]:
        """If nothing moves, a press that halts the program has at least done something."""
        return self.response, self.run.halted != bool(self.response), not self.starts_itself

    @property
    def merit(self) -> tuple[int, bool, bool, int]:
        return *self.quality, -self.cost

    @property
    def is_latched(self) -> bool:
        return self.response is Response.LATCHED

    @property
    def is_ideal(self) -> bool:
        return self.is_latched and not self.starts_itself and not self.run.halted


class StartTester:
    """Tries to start the program. ``watched`` are all the outputs that may be contactors."""

    def __init__(
        self, program: Program, flow: Dataflow, signals: ProgramIo, watched: Sequence[Signal]
    ) -> None:
        self.flow, self.signals, self.watched = flow, signals, watched
        self.probe = ProgramProbe(program, flow, watched)
        self.options = {each: options_of(each, flow) for each in signals.inputs}
        self._unit, self._steps_left = program.unit, _MOST_STEPS

    def likeliest_rest(self, followers: Mapping[Signal, Follower]) -> Rest:
        values = {signal: min(costs, key=costs.__getitem__) for signal, costs in self.options.items()}
        return Rest(values, followers, next(iter(self.signals.named(IoRole.RESET)), None))

    def inputs_of(self, outputs: Sequence[Signal]) -> list[Signal]:
        """The inputs that can affect these outputs."""
        upstream = self.flow.upstream(each.cell for each in outputs)
        return [each for each in self.signals.inputs if each.cell in upstream]

    def best_trial(self, button: Signal, rest: Rest, targets: Sequence[Signal]) -> StartTrial:
        best = self.attempt(button, rest, targets)
        if not best.is_ideal:
            for hinted in self._hinted(button, rest, targets):
                best = max(best, self.attempt(button, hinted, targets), key=lambda each: each.merit)
        if not best.response:
            trials = (
                self.attempt(button, each, targets) for each in self._combinations(button, rest, targets)
            )
            best = max([best, *trials], key=lambda each: each.merit)
        return best

    def refined(self, best: StartTrial, targets: Sequence[Signal]) -> StartTrial:
        """Change one input at a time while that helps, then try for the outputs that have not yet come on."""
        others = [each for each in self.inputs_of(targets) if each is not best.button]
        for signal in others:
            if best.response and not best.is_ideal:
                trials = (
                    self.attempt(best.button, rest, targets) for rest in self._one_changed(best, signal)
                )
                best = max([best, *trials], key=lambda each: each.merit)
        if best.response and not best.is_ideal:
            rests = [rest for signal in others for rest in self._one_following(best, signal)]
            trials = (self.attempt(best.button, rest, targets) for rest in rests)
            best = next((each for each in trials if each.is_ideal), best)
        for output in targets:
            if best.response and output not in best.moved and output.role is not IoRole.REVERSE:
                best = self._also_reaching(best, output, targets)
        return best

    def attempt(self, button: Signal, rest: Rest, targets: Sequence[Signal]) -> StartTrial:
        idle = self.probe.power_up(rest)
        # An output with no name that is on at rest may be a lamp for "stopped".
        named = [each for each in targets if each.role is not IoRole.UNKNOWN]
        starts_itself = bool(idle.ever_on(named)) or idle.ever_on(targets) == list(targets)
        if starts_itself:
            stopped = (self.probe.tap(idle, each) for each in self.signals.named(IoRole.STOP))
            idle = next((each for each in stopped if not each.still_on(targets)), idle)
        # An output that comes on with no press, as in a timed cycle, is no response to one.
        unasked = self.probe.watch(idle, {}).ever_on(targets) if starts_itself else idle.still_on(targets)
        resting = [each for each in targets if each not in unasked]
        run = self.probe.tap(idle, button)
        response = Response.LATCHED if run.still_on(resting) else Response.NONE
        if not response:
            held = self.probe.watch(idle, rest.flipped(button))
            lasts = any(run.first(each).off_s > _LATCHED_S for each in run.ever_on(resting))
            is_timed = lasts and any(len(held.spans[each]) > 1 for each in held.ever_on(run.ever_on(resting)))
            if held.still_on(resting) and not is_timed:
                run, response = held, Response.WHILE_HELD
            elif held.ever_on(resting):
                run, response = run if lasts else held, Response.BRIEF
        moved = [each for each in run.ever_on(self.watched) if each not in idle.still_on(self.watched)]
        cost = sum(self.options[each].get(value, 0) for each, value in rest.values.items())
        return StartTrial(button, idle, run, moved, response, starts_itself, cost)

    def could_start(self, button: Signal, rest: Rest, targets: Sequence[Signal]) -> bool:
        """False only where the logic leaves no way for this button to switch these outputs on."""
        return button in self.inputs_of(targets) and self._hints(button, rest, targets) != []

    def stops(self, trial: StartTrial, signal: Signal, outputs: Sequence[Signal], after_s: float) -> bool:
        """Whether the outputs go off sooner if the input changes, ``after_s`` into the run."""
        running = self.running(trial, after_s)
        if not running.still_on(outputs):
            return False
        changed = self.probe.watch(running, running.rest.flipped(signal))
        if changed.still_on(outputs):
            return False
        undisturbed = self.probe.watch(running, {})
        return _last_off_s(changed, outputs) < _last_off_s(undisturbed, outputs) * 0.7

    def running(self, trial: StartTrial, after_s: float) -> Trace:
        if trial.response is Response.WHILE_HELD:
            return self.probe.watch(trial.idle, trial.rest.flipped(trial.button), after_s, leap=FINE_LEAP)
        return self.probe.tap(trial.idle, trial.button, after_s, FINE_LEAP)

    def _hints(
        self, button: Signal, rest: Rest, targets: Sequence[Signal]
    ) -> list[dict[Signal, Value]] | None:
        options = {each: self.options[each] for each in self.signals.inputs if each not in rest.followers}
        released, pressed = {button: rest.values[button]}, rest.flipped(button)
        scans = [released] * 3 + [pressed] * 3 + [released] * 4
        reachability = Reachability(self._unit, self.flow, options, rest.followers)
        hints = reachability.hints(targets, scans, min(self._steps_left, _MOST_STEPS // 4))
        self._steps_left -= reachability.steps
        return hints

    def _hinted(self, button: Signal, rest: Rest, targets: Sequence[Signal]) -> Iterator[Rest]:
        tried = [rest]
        for hint in self._hints(button, rest, targets) or ():
            for pressed in ({button, rest.reset}, {button}):  # a press of Reset may be all that is meant
                hinted = rest.holding({each: value for each, value in hint.items() if each not in pressed})
                if hinted not in tried and len(tried) <= _MOST_HINTS:
                    tried.append(hinted)
                    yield hinted

    def _combinations(self, button: Signal, rest: Rest, targets: Sequence[Signal]) -> Iterator[Rest]:
        """Hints can miss a way. Where few inputs are open, all their values are tried before giving up."""
        sources = [
            each for each in self.inputs_of(targets) if each is not button and each not in rest.followers
        ]
        likely = [
            [value for value, cost in self.options[each].items() if cost < UNLIKELY] for each in sources
        ]
        if math.prod(map(len, likely)) <= _MOST_COMBINATIONS:
            for values in product(*likely):
                yield rest.holding(dict(zip(sources, values, strict=True)))

    def _one_changed(self, trial: StartTrial, signal: Signal) -> Iterator[Rest]:
        if follower := trial.rest.followers.get(signal):
            if signal.sense is None:
                yield trial.rest.following(signal, follower._replace(invert=not follower.invert))
            return
        for value in self.options[signal]:
            if value != trial.rest.values[signal]:
                yield trial.rest.holding({signal: value})

    def _one_following(self, trial: StartTrial, signal: Signal) -> Iterator[Rest]:
        """A real input may be an auxiliary contact with no name, or a flow switch that acts like one."""
        may_follow = signal.role in (IoRole.UNKNOWN, IoRole.CONDITION) and not signal.says("limit")
        if may_follow and signal.is_declared and signal in self.signals.switches:
            for output in trial.moved[:_MOST_COILS_TRIED]:
                for invert in (False, True):
                    yield trial.rest.following(signal, Follower((output,), invert))

    def _also_reaching(self, best: StartTrial, output: Signal, targets: Sequence[Signal]) -> StartTrial:
        for rest in self._hinted(best.button, best.rest, [output]):
            trial = self.attempt(best.button, rest, targets)
            is_as_good = trial.quality >= best.quality and trial.cost < best.cost + UNLIKELY
            wanted = {output, *(each for each in best.moved if each.role is not IoRole.REVERSE)}
            if is_as_good and wanted <= set(trial.moved):
                return trial
        return best


def _last_off_s(trace: Trace, outputs: Sequence[Signal]) -> float:
    times_s = (trace.spans[each][-1].off_s for each in trace.ever_on(outputs))
    return math.inf if trace.halted else max(times_s, default=0)
