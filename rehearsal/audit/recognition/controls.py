"""Which inputs are the buttons, the protective contacts and the feedback, and where the others are held."""

from collections.abc import Iterator
from functools import cache, partial

from stardelta.core.durations import US_PER_S
from stardelta.ladder.typed.datatypes import BOOL, Family
from stardelta.rehearsal.audit.recognition.contactors import Contactors
from stardelta.rehearsal.audit.recognition.held_inputs import HeldInputs
from stardelta.rehearsal.audit.recognition.levers import find_levers
from stardelta.rehearsal.audit.recognition.meanings import STOPPING_ROLES, IoRole
from stardelta.rehearsal.audit.recognition.options import is_unset_time
from stardelta.rehearsal.audit.recognition.overflow import overflows
from stardelta.rehearsal.audit.recognition.result import (
    Connection,
    Disagreement,
    HeldInput,
    Searcher,
    in_words,
)
from stardelta.rehearsal.audit.recognition.search import search
from stardelta.rehearsal.audit.recognition.signals import TAG_OF, Signal
from stardelta.rehearsal.audit.recognition.starting import Response, StartTester, StartTrial

_TRUE_AT_REST = {TAG_OF[role] for role in (*STOPPING_ROLES, IoRole.STANDSTILL)}


class ControlInputs:
    """``trial`` is the start in the forward direction, and ``run_up_s`` how long its sequence takes."""

    def __init__(
        self, starter: StartTester, trial: StartTrial, contactors: Contactors, run_up_s: float
    ) -> None:
        self._starter, self._signals, self._contactors = starter, starter.signals, contactors
        self._trial, self._after_s = trial, run_up_s + 0.5
        self._values = dict(trial.rest.values)
        self._stops = cache(self._try_stopping)
        self.connections: dict[Signal, Connection] = {}
        self.disagreements: list[Disagreement] = []
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self._starting()
        self._feedback()
        for role in STOPPING_ROLES:
            self._stopping(role)
        self._unnamed_stop()
        self._fault_as_overload()
        for role in (IoRole.RESET, IoRole.JOG):
            for signal in self._free(role)[:1]:
                self._connect(signal, TAG_OF[role])
        for signal in self._signals.inputs:
            if signal.tag and signal not in self.connections:
                self._connect(signal, signal.tag)
        self._compare_senses()
        self.search = self._try_the_program_alone()
        for button in self._free(IoRole.START, IoRole.FORWARD, IoRole.REVERSE, IoRole.RESET):
            if self._values[button] and not (button.sense and button.sense.rests_true):
                self.notes.append(f"The motor starts only after {button} too, so that input is held on.")

    def has(self, role: IoRole) -> bool:
        return any(each.tag == TAG_OF[role] for each in self.connections.values())

    @property
    def can_be_stopped(self) -> bool:
        return any(map(self._stops, self._signals.switches))

    @property
    def held(self) -> Iterator[HeldInput]:
        sources = self._starter.inputs_of(list(self._contactors.by_tag.values()))
        for signal in self._signals.inputs:
            if signal not in self.connections and (signal in sources or signal.is_declared):
                value = self._values[signal]
                assert not isinstance(value, str)
                yield HeldInput(
                    signal.name,
                    "INT" if signal.type.family is Family.ENUM else signal.type.name,
                    value / US_PER_S if signal.type.family is Family.TIME else value,
                    self._why_held(signal) if signal in sources else "it has no effect on the contactors",
                )

    def _why_held(self, signal: Signal) -> str:
        if is_unset_time(signal):
            return "the program gives this time no value, so one is assumed"
        effect = (
            "the other value stops the motor" if self._stops(signal) else "the motor runs with this value"
        )
        if not self._trial.response:
            effect = "this is its usual value"
        return f"{signal.meaning}; {effect}" if signal.meaning else effect

    def _try_stopping(self, signal: Signal) -> bool:
        if signal.type is not BOOL or signal is self._trial.button or signal in self._trial.rest.followers:
            return False
        lines = self._contactors.lines
        return signal in self._starter.inputs_of(lines) and self._starter.stops(
            self._trial, signal, lines, self._after_s
        )

    def _free(self, *roles: IoRole) -> list[Signal]:
        return [each for each in self._signals.named(*roles) if each not in self.connections]

    def _connect(self, signal: Signal, tag: str, seen: str = "") -> None:
        """A table, and then firm words, decide the sense before behaviour does."""
        follower = self._trial.rest.followers.get(signal)
        rests_true = follower.invert if follower else bool(self._values[signal])
        if signal.sense and signal.sense.is_firm and not follower:
            rests_true = signal.sense.rests_true
        invert = signal.invert if signal.tag else rests_true != (tag in _TRUE_AT_REST)
        reason = "; ".join(each for each in (signal.meaning, "" if signal.tag else seen) if each)
        self.connections[signal] = Connection(signal.name, signal.tag or tag, invert, reason)

    def _connect_stop(self, signal: Signal, role: IoRole) -> None:
        level = "FALSE" if self._values[signal] else "TRUE"
        self._connect(signal, TAG_OF[role], f"{level} stops the motor" if self._stops(signal) else "")

    def _starting(self) -> None:
        contactors = self._contactors
        self._connect(self._trial.button, TAG_OF[IoRole.START], _effect(self._trial, contactors.line))
        if button := contactors.reverse_button:
            seen = _effect(contactors.reverse, contactors.by_tag["KM2"]) if contactors.reverse else ""
            seen = "it selects reverse" if contactors.reverse_is_selector else seen
            self._connect(button, TAG_OF[IoRole.REVERSE], seen)

    def _feedback(self) -> None:
        for signal, follower in self._trial.rest.followers.items():
            coil = follower.outputs[0]
            if signal.role is IoRole.STANDSTILL:
                self._connect(signal, TAG_OF[IoRole.STANDSTILL])
            elif tag := self._contactors.tag_of(coil):
                is_named = signal.role is IoRole.FEEDBACK and signal.likeness(coil) > 0
                seen = f"it is named like {coil}" if is_named else f"the motor runs if it follows {coil}"
                self._connect(signal, f"{tag}_AUX", seen)

    def _stopping(self, role: IoRole) -> None:
        line, start = self._contactors.line, self._trial.button
        named = self._free(role)
        if not named:
            return
        for signal in named:
            self._try_other_sense(signal)
        signal = max(
            named,
            key=lambda each: (
                bool(each.tag),
                self._stops(each),
                not each.says("automatic"),
                not each.wording.has("forward", "reverse"),  # that Stop may serve one direction alone
                each.likeness(line) + each.likeness(start),
            ),
        )
        self._connect_stop(signal, role)
        was_running = bool(self._trial.run.ever_on([line])) and not self._trial.run.halted
        if (
            was_running
            and not self._stops(signal)
            and role in (IoRole.STOP, IoRole.EMERGENCY, IoRole.OVERLOAD)
        ):
            what = f"{signal} means {role}, but it does not switch off {line} while the motor runs."
            remedy = f"Put {signal} in series with everything that keeps {line} on."
            self.disagreements.append(Disagreement((signal.name,), what, remedy))

    def _try_other_sense(self, signal: Signal) -> None:
        """A contact that is read by its edge lets the motor run either way, but stops it only one way."""
        if signal.sense is None and self._trial.response and not self._stops(signal):
            rest = self._trial.rest.holding(self._trial.rest.flipped(signal))
            trial = self._starter.attempt(self._trial.button, rest, self._contactors.lines)
            if trial.quality >= self._trial.quality and self._starter.stops(
                trial, signal, self._contactors.lines, self._after_s
            ):
                self._trial, self._values[signal] = trial, rest.values[signal]
                self._stops.cache_clear()

    def _unnamed_stop(self) -> None:
        is_two_wire = self._trial.response is Response.WHILE_HELD and not self._trial.button.says("button")
        if self.has(IoRole.STOP) or is_two_wire:
            return
        worded = [each for each in self._free(IoRole.CONDITION, IoRole.MODE) if each.wording.has("stop")]
        unsure = [each for each in worded if not each.says("limit", "process")]
        stops = [each for each in (*unsure, *self._free(IoRole.UNKNOWN, IoRole.RESET)) if self._stops(each)]
        if stops:
            stop = max(
                stops,
                key=lambda each: (
                    each.role is IoRole.UNKNOWN,
                    each.says("button"),
                    self._is_like_a_stop(each),
                ),
            )
            self._connect_stop(stop, IoRole.STOP)
            if others := [each for each in stops if each is not stop and each.role is IoRole.UNKNOWN]:
                self.notes.append(
                    f"{in_words([stop, *others])} each stop the motor, and no name tells them apart. "
                    f"{stop} is taken as Stop. If another is an overload contact or an emergency stop, "
                    "say so in a binding table."
                )

    def _is_like_a_stop(self, signal: Signal) -> bool:
        """A Stop button works in both directions, and needs no reset afterwards."""
        starter, lines, reverse = self._starter, self._contactors.lines, self._contactors.reverse
        if reverse and not starter.stops(reverse, signal, lines, self._after_s):
            return False
        stopped = starter.probe.tap(self._trial.run, signal)
        return not stopped.still_on(lines) and bool(
            starter.probe.tap(stopped, self._trial.button).ever_on(lines)
        )

    def _fault_as_overload(self) -> None:
        faults = [each for each in self._free(IoRole.FAULT) if self._stops(each)]
        if faults and not self.has(IoRole.OVERLOAD):
            fault = max(faults, key=lambda each: each.says("motor", "drive", "machine"))
            self._connect_stop(fault, IoRole.OVERLOAD)
            self.notes.append(
                f"No input is named as an overload contact, so the overload relay works {fault}."
            )

    def _try_the_program_alone(self) -> Searcher:
        starter, trial, contactors = self._starter, self._trial, self._contactors
        sources = starter.inputs_of(list(contactors.by_tag.values()))
        held = [each for each in sources if each not in self.connections and each not in trial.rest.followers]
        stops = [each for each in self.connections if self._stops(each)]
        inputs = HeldInputs(starter, trial, contactors, stops, self._after_s)
        found = list(inputs.disagreements(held))
        self.disagreements += found
        self.disagreements += overflows(contactors, trial, self._after_s)
        self.doubts += inputs.doubts
        wired = {row.tag: signal for signal, row in self.connections.items()}
        blamed = {name for each in found for name in each.variables}
        stopping = [each for each in held if self._stops(each) and each.name not in blamed]
        if starter.probe.has_longer_timers:
            self.notes.append("Its timers add up to more than an hour. Nothing that comes later is tried.")
        levers = list(find_levers(contactors, trial, wired, stopping))
        return partial(search, contactors, trial, levers, inputs.modes, self._after_s)

    def _compare_senses(self) -> None:
        for signal in self._signals.switches:
            sense, found = signal.sense, bool(self._values[signal])
            is_checked = signal in self.connections or signal.role in STOPPING_ROLES
            is_follower = signal in self._trial.rest.followers
            if sense and sense.rests_true != found and is_checked and not is_follower:
                said, needed = ("TRUE", "FALSE") if sense.rests_true else ("FALSE", "TRUE")
                what = f"By its {sense.source}, {signal} is {said} while nothing is pressed and all is well."
                what += f" But the motor runs only while it is {needed}."
                remedy = f"Invert {signal} in the logic. If the logic is right, correct the {sense.source}."
                self.disagreements.append(Disagreement((signal.name,), what, remedy))


def _effect(trial: StartTrial, output: Signal) -> str:
    if output not in trial.moved:
        return ""
    is_held = trial.response is Response.WHILE_HELD
    return f"{output} is on while it is held" if is_held else f"a press switches on {output}"
