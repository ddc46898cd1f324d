"""What the inputs that the panel holds still can do to the stops.

The operator never works a second emergency stop or a Hand-Off-Auto selector, so these are tried on the
program alone: each held input at its other values, and each mode together with each other input.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product, starmap
from math import ceil, inf

from stardelta.ladder.typed.datatypes import BOOL, Value
from stardelta.rehearsal.audit.recognition.contactors import Contactors
from stardelta.rehearsal.audit.recognition.meanings import IoRole
from stardelta.rehearsal.audit.recognition.probe import Trace
from stardelta.rehearsal.audit.recognition.result import Disagreement, in_words
from stardelta.rehearsal.audit.recognition.signals import Signal
from stardelta.rehearsal.audit.recognition.starting import StartTester, StartTrial

Setting = Mapping[Signal, Value]

_STOPS = (IoRole.STOP, IoRole.EMERGENCY, IoRole.OVERLOAD, IoRole.GUARD)
_MOST_PAIRS, _MOST_MODES = 40, 6
_OPEN_S = 2.0
_WORDS_FOR_AN_INPUT = {"input", "entrada", "eingang", "entree", "ingresso", "local", "data"}


class HeldInputs:
    """``stops`` are the inputs that are on the panel, and that were seen to stop the motor.

    ``disagreements`` also fills ``doubts``, and ``modes``: the settings that are worth a search of their own.
    """

    def __init__(
        self,
        starter: StartTester,
        trial: StartTrial,
        contactors: Contactors,
        stops: Sequence[Signal],
        after_s: float,
    ) -> None:
        self._probe, self._options, self._trial = starter.probe, starter.options, trial
        self._stops, self._after_s = [each for each in stops if each.role in _STOPS], after_s
        self._lines, self._wait = contactors.lines, f"wait {ceil(after_s) + 1}s"
        self._running = starter.running(trial, after_s)
        self.doubts: list[str] = []
        self.modes: list[Setting] = []

    def disagreements(self, held: Sequence[Signal]) -> Iterator[Disagreement]:
        if not self._running.still_on(self._lines):
            return
        for signal in held:
            if signal.type is BOOL and self._trial.is_latched:
                yield from self._restart(signal)
        left, spared = list(self._stops), set()
        for setting in self._settings(held):
            run, roles = self._run_with(setting), [each.role for each in setting]
            is_on = bool(run.still_on(self._lines))
            if roles[0] is IoRole.MODE and IoRole.BYPASS not in roles and self._is_new_mode(setting, is_on):
                self.modes.append(setting)
            flipped = self._trial.rest.flipped
            dead = [s for s in left if is_on and self._probe.watch(run, flipped(s)).still_on(self._lines)]
            if defeated := [stop for stop in dead if _must_work(stop, roles)]:
                left = [stop for stop in left if stop not in defeated]
                yield self._does_not_stop(defeated, setting)
            elif new := [stop for stop in dead if stop not in spared]:
                spared.update(new)
                self.doubts.append(
                    f"with {setting_in_words(setting)}, {in_words(new, 'or')} does not stop the motor"
                )

    def _settings(self, held: Sequence[Signal]) -> Iterator[Setting]:
        usual = self._trial.rest.values
        singles = [(each, value) for each in held for value in self._values(each) if value != usual[each]]
        modes = [each for each in singles if each[0].role is IoRole.MODE]
        pairs = (pair for pair in product(modes, singles) if pair[0][0] is not pair[1][0])
        return map(dict, [*((each,) for each in singles), *islice(pairs, _MOST_PAIRS)])

    def _values(self, signal: Signal) -> Sequence[Value]:
        return (False, True) if signal.type is BOOL else list(self._options[signal])

    def _is_new_mode(self, setting: Setting, is_on: bool) -> bool:
        """A pair counts if it lets the motor run, or starts it, and the selector alone does not."""
        if len(self.modes) == _MOST_MODES or len(setting) == 1:
            return len(self.modes) < _MOST_MODES
        alone = dict(islice(setting.items(), 1))
        starts = [self._probe.watch(self._trial.idle, each).ever_on(self._lines) for each in (setting, alone)]
        is_new = bool(starts[0] and not starts[1]) or (
            is_on and not self._run_with(alone).still_on(self._lines)
        )
        return is_new and all(each.keys() != setting.keys() for each in self.modes)

    def _restart(self, signal: Signal) -> Iterator[Disagreement]:
        """A level switch may pause the motor. An input that is only an address could be any stop."""
        if signal.role not in (*_STOPS, IoRole.FAULT, IoRole.UNKNOWN):
            return
        usual, line = self._trial.rest.values[signal], self._lines[0]
        opened = self._probe.watch(self._running, {signal: not usual}, _OPEN_S)
        restart_s = self._probe.watch(opened, {signal: usual}).first(line).on_s
        if opened.still_on([line]) or restart_s == inf:
            return
        remedy = f"Let {signal} break the seal-in, and not only the output."
        if signal.role is IoRole.UNKNOWN:
            words = {*signal.wording.words, *signal.remark.words} - _WORDS_FOR_AN_INPUT
            if signal.is_set_aside or any(word.isalpha() and len(word) > 2 for word in words):
                self.doubts.append(f"after a stop by {signal}, the motor starts again with no Start")
                return
            remedy += " If it is only meant to pause the motor, say what it is in its name or comment."
        replay = self._wait, forced(signal, not usual), f"wait {_OPEN_S:g}s", forced(signal, usual)
        yield Disagreement(
            (signal.name,),
            f"{signal} stops the motor, but {line} comes on again with no Start once it is released.",
            remedy,
            f"The motor starts again with no Start after {signal}",
            (*replay, f"expect NOT KM1 for {ceil(restart_s) + 1}s"),
        )

    def _run_with(self, setting: Setting) -> Trace:
        """The motor may go on, start by itself, or need a new press."""
        run = self._probe.watch(self._running, setting)
        if run.still_on(self._lines) or not self._trial.is_latched:
            return run
        return self._probe.tap(run, self._trial.button, self._after_s)

    def _does_not_stop(self, stops: Sequence[Signal], setting: Setting) -> Disagreement:
        line = self._lines[0]
        replay = [self._wait, *starmap(forced, setting.items()), "wait 1s"]
        replay += ["press START_PB"] if self._trial.is_latched else []
        replay += [self._wait, forced(stops[0], False), "expect NOT KM1 within 1min"]
        return Disagreement(
            (stops[0].name, *(each.name for each in setting)),
            f"With {setting_in_words(setting)}, {line} is not switched off by {in_words(stops, 'or')}.",
            f"Put {in_words(stops)} in series with everything that keeps {line} on, in every mode.",
            f"With {setting_in_words(setting)}, {stops[0]} does not stop the motor",
            tuple(replay),
        )


def forced(signal: Signal, value: object) -> str:
    """A line of script, in which ``{variable}`` stands for its tag."""
    return f"force {{{signal.name}}} = {str(value).upper()}"


def setting_in_words(setting: Setting) -> str:
    return in_words([f"{each} {str(value).upper()}" for each, value in setting.items()])


def _must_work(stop: Signal, roles: Sequence[IoRole]) -> bool:
    """A mode may take Stop or a guard out of use, and a bypass all but the emergency stop."""
    if stop.role is IoRole.OVERLOAD:
        return IoRole.BYPASS not in roles
    return stop.role is IoRole.EMERGENCY or set(roles) == {stop.role}
