"""A search through all that an operator can do, for a sequence that makes the program go wrong.

The campaign's exercises are a fixed list. A mistake may need steps that no list has, such as Stop late in
star, a rest, and Start. The program alone is quick enough to try them all. From each situation the search
takes every next step: a button is pressed or let go, a stop device opens or closes, the power fails, or time
passes. Situations that differ only in their timers count as one. Those whose flags have been seen least often
are taken first, so that a search which is cut short has still been in every step of the program.

What looks wrong is only a `Suspicion`, since the probe has no motor and its clock leaps. It is a finding only
if it happens on the machine too: see `audit/replays.py`.
"""

import heapq
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, starmap
from math import ceil, inf

from stardelta.core.durations import US_PER_S
from stardelta.ladder.typed.datatypes import Value
from stardelta.rehearsal.audit.recognition.contactors import Contactors
from stardelta.rehearsal.audit.recognition.held_inputs import forced, setting_in_words
from stardelta.rehearsal.audit.recognition.levers import Effect, Lever, held_lever
from stardelta.rehearsal.audit.recognition.meanings import IoRole
from stardelta.rehearsal.audit.recognition.probe import FINE_LEAP, TAP_S, Trace
from stardelta.rehearsal.audit.recognition.result import (
    ABOUT_STOPS,
    Mistake,
    SearchNotes,
    Suspicion,
    in_words,
)
from stardelta.rehearsal.audit.recognition.signals import Signal
from stardelta.rehearsal.audit.recognition.starting import StartTrial

POWER_CUT = ["inject power_loss", "wait 2s", "restart warm", "clear power_loss", "wait 5s"]
_POWER_BACK_S = 5
_MOST_WORK = 40_000_000  # under a second; the settings share as much again
_MOST_AT_ONCE = 2  # buttons that are held and devices that are open
_COST_OF_HOLDING = 3  # so that plain presses come first, and scripts are easy to follow
_NARROW_GAP_S = 0.035
_ALMOST = 0.8  # of the time until a contactor moves; the probe may see that moment 15 % late
_SMALL_COUNT = 12  # above this, counts of the same size are alike
_SLACK_S = 0.5  # real contactors and their feedback are slower than the probe's
_START_AND_STOP = ["hold START_PB", "lift START_PB", "hold STOP_PB", "lift STOP_PB"]
_OUTAGES = {IoRole.SUPPLY: "a power cut", IoRole.OVERLOAD: "an overload trip"}
_LINES = frozenset({"KM1", "KM2"})
_OPPOSITE = {"KM1": "KM2", "KM2": "KM1", "KM3": "KM4", "KM4": "KM3"}


@dataclass(frozen=True)
class Situation:
    """``steps`` is the script that leads here, and ``on`` the tags of the contactors that are on."""

    trace: Trace
    steps: tuple[str, ...]
    on: frozenset[str] = frozenset()
    worked: frozenset[Lever] = frozenset()
    stopped_by: Lever | None = None
    """The stop that came after the last start."""
    is_asked: bool = False
    may_resume: bool = False
    """An automatic restart is selected, and only power cuts and trips have come since the last start."""
    moved_s: Mapping[str, float] = field(default_factory=dict)
    """When each contactor last came on or went off."""
    waited_in: frozenset[str] | None = None
    """The contactors that were on in a long wait since the last start. Only timers may show that wait."""
    outset: Hashable = None
    """During a run-up from rest, the flags with which it began. Each outset is followed to the changeover."""

    def since_s(self, tag: str) -> float:
        return self.trace.now_us / US_PER_S - self.moved_s.get(tag, -inf)

    def works(self, *roles: IoRole) -> bool:
        return any(each.role in roles for each in self.worked)


def search(
    contactors: Contactors,
    trial: StartTrial,
    levers: Sequence[Lever],
    settings: Sequence[Mapping[Signal, Value]],
    run_up_s: float,
    coast_s: float,
    notes: SearchNotes,
) -> Iterator[Suspicion]:
    """As the panel holds the inputs, and then with each of ``settings``."""
    if not trial.response or trial.starts_itself or trial.run.halted:
        return
    for setting in ({}, *settings):
        one = _Search(contactors, trial, levers, setting, run_up_s, coast_s)
        yield from one.suspicions(_MOST_WORK // len(settings) if setting else _MOST_WORK)
        where = f"with {setting_in_words(setting) or 'the inputs as in the wiring table'}"
        if not one.is_complete:
            notes.unfinished.append(where)
        if after := in_words([words for role, words in _OUTAGES.items() if role in one.resumed_after], "or"):
            notes.doubts.append(f"{where}, the motor starts again with no Start after {after}")


class _Search:
    """``setting`` gives held inputs other values, as when a selector is at Auto."""

    def __init__(
        self,
        contactors: Contactors,
        trial: StartTrial,
        levers: Sequence[Lever],
        setting: Mapping[Signal, Value],
        run_up_s: float,
        coast_s: float,
    ) -> None:
        starter = contactors.starter
        self._probe, self._by_tag, self._coast_s = starter.probe, contactors.by_tag, coast_s
        self._trial, self._setting, self._run_up_s = trial, setting, run_up_s
        self._outputs, self._lines = list(contactors.by_tag.values()), contactors.lines
        inputs = {each.cell for each in starter.signals.inputs}
        self._cells = [each for each in self._probe.flags_behind(self._outputs) if each not in inputs]
        self._usual: dict[frozenset[str], tuple[float, float]] = {}  # the star time and the gap
        self._found: list[Suspicion] = []
        self._idle = self._probe.watch(trial.idle, setting)
        self._is_automatic = bool(self._idle.ever_on(self._lines))
        working = list(self._that_work([each for each in levers if each.signal not in setting]))
        self._levers = [each for each in working if not self._takes_over(each, working)]
        for signal, value in setting.items() if self._is_automatic else ():  # the demand comes and goes
            self._levers.append(held_lever(signal, Effect.ASKS, (value, trial.rest.values[signal])))
        self._standstill = {
            signal: follower.invert
            for signal, follower in trial.rest.followers.items()
            if signal.role is IoRole.STANDSTILL
        }
        self._restarts = any(each.says("restart") and value for each, value in setting.items())
        self.resumed_after: set[IoRole] = set()
        self.is_complete = False

    def _that_work(self, levers: Sequence[Lever]) -> Iterator[Lever]:
        """A stop that fails even in a plain run is reported elsewhere, or this mode has no use for it."""
        probe, lines, running = self._probe, self._lines, self._idle
        for start in (each for each in levers if each.effect is Effect.ASKS):
            if not self._on(running) & _LINES:
                release = {start.signal: start.values[not self._trial.is_latched]}
                press = {start.signal: start.values[True]}
                running = probe.watch(self._idle, press, self._run_up_s, release, FINE_LEAP)
        for lever in levers:
            if not lever.name:
                yield lever
            elif self._on(running) & _LINES:
                opened = probe.watch(running, {lever.signal: lever.values[True]})
                spans = [span for line in lines for span in opened.spans.get(line, ())]
                if (takes_s := max((span.off_s for span in spans), default=0)) < inf and len(spans) < 2:
                    needs_time = lever.role is not IoRole.STOP or probe.tap(running, lever.signal).still_on(
                        lines
                    )
                    yield lever._replace(takes_s=takes_s, dwell_s=ceil(takes_s) + 1 if needs_time else TAP_S)

    def _takes_over(self, start: Lever, levers: Sequence[Lever]) -> bool:
        """A remote start may be meant to run the motor whatever Stop says. `HeldInputs` warns of that."""
        if start.effect is not Effect.ASKS or not start.is_held:
            return False
        run = self._probe.watch(self._idle, {start.signal: start.values[True]})
        stops = [each for each in levers if each.name and each.role in (IoRole.STOP, IoRole.GUARD)]
        return any(
            self._probe.watch(run, {each.signal: each.values[True]}).still_on(self._lines) for each in stops
        )

    def suspicions(self, most_work: int) -> Iterator[Suspicion]:
        steps = tuple(starmap(forced, self._setting.items()))
        trace = replace(self._trial.idle, rest=self._trial.rest.holding(self._standstill))
        idle = Situation(trace, steps, is_asked=self._is_automatic)
        first = self._after(idle, self._setting, TAP_S) if steps else idle
        end, order = self._probe.work + most_work, count()
        waiting, seen = [(0, 0, next(order), first)] if first else [], set()
        visits: Counter[tuple[Value, ...]] = Counter()
        while waiting and self._probe.work < end:
            for after in filter(None, self._next(heapq.heappop(waiting)[-1])):
                flags = self._flags(after.trace)
                turning = frozenset(tag for tag in _LINES if after.since_s(tag) < self._coast_s) - after.on
                asked = after.is_asked, after.may_resume
                key = flags, after.worked, asked, after.waited_in, after.outset, turning
                if key not in seen and not after.trace.halted:
                    seen.add(key)
                    rank = visits[flags] + _COST_OF_HOLDING * len(after.worked)
                    heapq.heappush(waiting, (rank, len(after.steps), next(order), after))
                    visits[flags] += 1
            yield from self._found
            self._found.clear()
        self.is_complete = not waiting

    def _flags(self, trace: Trace) -> tuple[Value, ...]:
        values = (int(trace.memory[cell]) for cell in self._cells)
        return tuple(
            each if abs(each) <= _SMALL_COUNT else _SMALL_COUNT + each.bit_length() for each in values
        )

    # The steps

    def _next(self, now: Situation) -> Iterator[Situation | None]:
        self._try_a_second_start(now)
        yield from self._waits(now)
        # Nobody presses Start in the very scan in which the program drops the motor.
        is_too_soon = not now.on and min(map(now.since_s, _LINES)) < TAP_S / 2
        for lever in self._levers:
            if lever in now.worked:
                yield self._work(now, lever)
            elif len(now.worked) < _MOST_AT_ONCE and not (is_too_soon and lever.effect is Effect.ASKS):
                held = self._work(now, lever)
                yield from (self._work(held, lever), held) if held and not now.worked else (held,)
        if not now.worked and self._trial.is_latched and not self._is_automatic:
            cut = self._levers[0]._replace(role=IoRole.SUPPLY, name="power_cut")
            trace, steps = self._probe.restart(now.trace), (*now.steps, *POWER_CUT[:-1])
            restarted = Situation(trace, steps, stopped_by=cut, may_resume=self._may_resume(now, cut))
            yield self._after(restarted, {}, _POWER_BACK_S)

    def _work(self, now: Situation, lever: Lever) -> Situation | None:
        worked, is_worked = now.worked ^ {lever}, lever not in now.worked
        effects = {each.effect for each in worked}
        asks = Effect.ASKS in (*effects, lever.effect) or self._is_automatic
        is_cancelled = is_worked and lever.effect is Effect.CANCELS
        is_asked = (asks or (now.is_asked and not is_cancelled)) and Effect.STOPS not in effects
        begun = replace(
            now,
            steps=(*now.steps, lever.lines[is_worked]),
            worked=worked,
            is_asked=is_asked,
            may_resume=self._may_resume(now, lever),
            stopped_by=lever if lever.name else now.stopped_by,
        )
        after = self._after(
            begun, {lever.signal: lever.values[is_worked]}, lever.dwell_s if is_worked else TAP_S
        )
        only_buttons = all(each.is_button and each.role is not IoRole.JOG for each in (*worked, lever))
        stays_in_delta = "KM4" in now.on and now.is_asked and is_asked and only_buttons
        is_back_in_star = after and stays_in_delta and "KM3" in after.on and now.on & after.on & _LINES
        # A timer may have run out in the same moment, and then the button is not to blame.
        if after and is_back_in_star and "KM3" not in self._on(self._probe.watch(now.trace, {}, TAP_S)):
            self._suspect(Mistake.BACK_TO_STAR, after, "KM3")
            return None
        return after

    def _may_resume(self, now: Situation, lever: Lever) -> bool:
        is_cancelled = any(each.name and each.role not in _OUTAGES for each in (*now.worked, lever))
        was_asked = now.is_asked or now.may_resume or lever.effect is Effect.ASKS
        return self._restarts and was_asked and not is_cancelled

    def _waits(self, now: Situation) -> Iterator[Situation | None]:
        trace = self._watch(now, {}, self._probe.patience_s)
        took_s = (trace.now_us - now.trace.now_us) / US_PER_S
        if trace.halted:
            return
        if 0 < self._coasts_for_s(now) <= took_s + 0.001:
            yield self._after(now, {}, self._coast_s)
            if self._standstill:
                return
        if self._on(trace) != now.on:
            yield self._judge(now, trace)
            if took_s > 1 and now.waited_in != now.on:
                yield self._after(replace(now, waited_in=now.on), {}, round(took_s * _ALMOST, 1))
        elif not now.on & _LINES or self._may_stay_on(now):
            # Each timer that runs out on the way may open a way that a later one closes.
            if self._flags(trace) != self._flags(now.trace):
                yield from (self._after(now, {}, 2**n) for n in range(1, int(took_s).bit_length()))
            yield replace(now, trace=trace, steps=(*now.steps, f"wait {ceil(took_s)}s"), waited_in=now.on)

    def _after(self, now: Situation, changes: Mapping[Signal, Value], for_s: float) -> Situation | None:
        """Nothing, if the program goes wrong in that time."""
        began_us, steps = now.trace.now_us, now.steps
        after: Situation | None = now
        while after and (left_s := for_s - (after.trace.now_us - began_us) / US_PER_S) > 1e-6:
            trace = self._watch(after, changes, left_s)
            if trace.halted:
                return None
            after = self._judge(after, trace)
        return after and replace(after, steps=(*steps, f"wait {for_s:g}s"))

    def _watch(self, now: Situation, changes: Mapping[Signal, Value], for_s: float) -> Trace:
        """Until a contactor moves, or a standstill switch."""
        coasts_s = self._coasts_for_s(now) if self._standstill else 0
        is_still = not (now.on & _LINES or coasts_s)
        switches = {each: when_still == is_still for each, when_still in self._standstill.items()}
        for_s = min(for_s, coasts_s or inf)
        return self._probe.watch(now.trace, {**changes, **switches}, for_s, until_move_of=self._outputs)

    def _coasts_for_s(self, now: Situation) -> float:
        return 0 if now.on & _LINES else round(max(self._coast_s - min(map(now.since_s, _LINES)), 0), 3)

    def _on(self, trace: Trace) -> frozenset[str]:
        return frozenset(tag for tag, each in self._by_tag.items() if trace.memory[each.cell] != each.invert)

    # The rules

    def _try_a_second_start(self, now: Situation) -> None:
        """After Start and Stop alone, if that works after a plain run. Any other lock-out may be meant."""
        probe, reset = self._probe, self._trial.rest.reset
        acts = [each for each in now.steps if not each.startswith(("wait", "expect"))]
        if acts != _START_AND_STOP or now.on & _LINES or not now.stopped_by:
            return

        def starts(stopped: Trace) -> bool:
            ready = probe.watch(stopped, self._standstill)
            ready = probe.tap(ready, reset) if reset else ready
            return bool(probe.tap(ready, self._trial.button).ever_on(self._lines))

        if not starts(now.trace) and starts(probe.tap(self._trial.run, now.stopped_by.signal)):
            steps = (f"wait {ceil(probe.patience_s)}s", *(("press RESET_PB", "wait 5s") if reset else ()))
            steps += ("press START_PB", f"wait {ceil(self._run_up_s) + 1}s")
            self._suspect(Mistake.NO_RESTART, replace(now, steps=(*now.steps, *steps)), "NOT KM1")

    def _may_stay_on(self, now: Situation) -> bool:
        """The contactors stay as they are for as long as nobody does anything."""
        stop = next((each for each in self._levers if each.name and each in now.worked), now.stopped_by)
        if stop and not now.is_asked:
            mistake = Mistake.STOP_IGNORED if stop.role is IoRole.STOP else Mistake.DEVICE_IGNORED
            waited = replace(now, steps=(*now.steps, f"wait {ceil(2 * stop.takes_s) + 5}s"), stopped_by=stop)
            self._suspect(mistake, waited, min(now.on & _LINES))
            return False
        is_plain_run = not now.worked if self._trial.is_latched else not now.works(IoRole.JOG)
        is_usual = all(each.says("automatic", "restart") for each in list(self._setting)[:1])
        if "KM4" in self._by_tag and "KM4" not in now.on and is_plain_run and is_usual:
            waited = replace(now, steps=(*now.steps, f"wait {ceil(self._probe.patience_s)}s"))
            self._suspect(Mistake.NO_DELTA, waited, f"{min(now.on & _LINES)} AND NOT KM4")
            return False
        return True

    def _judge(self, before: Situation, trace: Trace) -> Situation | None:
        """``trace`` goes on from ``before``, until contactors move at the latest."""
        on, now_s = self._on(trace), trace.now_us / US_PER_S
        if on == before.on:
            return replace(before, trace=trace)
        took_s, moved = now_s - before.trace.now_us / US_PER_S, sorted(on ^ before.on)
        awaited = " AND ".join(tag if tag in on else f"NOT {tag}" for tag in moved)
        now = replace(
            before,
            trace=trace,
            steps=(*before.steps, f"expect {awaited} within {1.1 * took_s + _SLACK_S:.1f}s"),
            on=on,
            moved_s={**before.moved_s, **dict.fromkeys(moved, now_s)},
        )
        for tag in sorted(on - before.on):
            off_s = 0 if _OPPOSITE[tag] in on else now.since_s(_OPPOSITE[tag])
            if off_s < (0.9 * self._coast_s if tag in _LINES else _NARROW_GAP_S):
                self._suspect(
                    Mistake.TOO_CLOSE,
                    now,
                    tag,
                    f"{tag} {round(off_s * 100).bit_length() // (3 if tag in _LINES else 1)}",
                )
        if on & _LINES and not before.on & _LINES:
            if now.may_resume and now.stopped_by and not (now.is_asked or now.works(*_OUTAGES)):
                self.resumed_after.add(now.stopped_by.role)
                now = replace(now, is_asked=True)
            elif not (now.is_asked or self._ends_a_changeover(before, now)):
                self._suspect(Mistake.UNASKED, now, min(on & _LINES))
                return None
            runs_up = self._coasts_for_s(before) <= took_s and "KM4" in self._by_tag
            outset = (self._flags(before.trace), before.waited_in) if runs_up else None
            now = replace(now, waited_in=None, outset=outset)
        elif not on & _LINES:
            now = replace(now, outset=None)
        if "KM4" in on and on & _LINES and not ("KM4" in before.on and before.on & _LINES):
            return self._judge_changeover(now)
        return now

    def _ends_a_changeover(self, before: Situation, now: Situation) -> bool:
        """The main contactor may open between star and delta, and close again while a slow stop runs out."""
        is_running_on = bool(now.stopped_by and now.stopped_by.takes_s > _SLACK_S)
        open_s = max(replace(before, trace=now.trace).since_s(tag) for tag in ("KM3", *now.on & _LINES))
        return is_running_on and "KM4" in now.on and open_s < _SLACK_S

    def _judge_changeover(self, now: Situation) -> Situation | None:
        """It is compared with the first start in that direction."""
        lines, gap_s = now.on & _LINES, now.since_s("KM3")
        star_s = max(min(map(now.since_s, lines)) - gap_s, 0)
        if now.outset:
            usual_star_s, usual_gap_s = self._usual.setdefault(lines, (star_s, gap_s))
            if star_s < _SLACK_S:
                self._suspect(Mistake.NO_STAR, now, "KM4")
            if star_s < usual_star_s / 2 - _SLACK_S and not now.works(IoRole.JOG):
                self._suspect(Mistake.SHORT_STAR, now, "KM4")
                return None
            if gap_s < min(_NARROW_GAP_S, usual_gap_s / 2) and "KM3" not in now.on:
                hurried = (*now.steps[:-1], re.sub(r"(?<=expect KM4 within ).*", "30ms", now.steps[-1]))
                self._suspect(Mistake.SHORT_GAP, replace(now, steps=hurried), "KM4")
        return replace(now, outset=None)

    def _suspect(self, mistake: Mistake, now: Situation, sign: str, sort: str = "") -> None:
        stop = now.stopped_by.name if now.stopped_by and mistake in ABOUT_STOPS else ""
        script = re.sub(r"hold (\w+)\n(wait 0.3s)\nlift \1", r"press \1 for 0.3s\n\2", "\n".join(now.steps))
        self._found.append(Suspicion(mistake, (*script.splitlines(), f"expect {sign}"), sign, stop, sort))
