"""Power-up, Start, production, Stop and Start again, with no fault: judged first, and then timed."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from stardelta.core.diagnostics import mistake
from stardelta.core.durations import US_PER_S, format_duration, to_us
from stardelta.core.tags import Kind, Role, Tag, TagType, Value
from stardelta.ladder.tags.conditions import Condition, compile_condition
from stardelta.plant_models.handling.receiver import Store
from stardelta.rehearsal.campaign import harm
from stardelta.rehearsal.campaign.controls import Control
from stardelta.rehearsal.campaign.cycle import runs_on, steps_ahead
from stardelta.rehearsal.campaign.harm import Harm, Stage
from stardelta.rehearsal.campaign.lookout import REST_US, STOPPED_US
from stardelta.rehearsal.campaign.memory import Moment
from stardelta.rehearsal.campaign.operator import Operator

LONGEST_STOP_US = to_us(600)
PRESS_AGAIN_US = to_us(5)
"""An operator whose Start is ignored presses again after this long."""
PATIENCE = 5
"""A machine that neither produces nor stops is watched for so many times ``watch_s``."""
_LONGEST_HOLD_OFF_US = to_us(1200)
_LONGEST_RESTART_DELAY_US = to_us(4800)  # a large motor may be allowed one start an hour
_PROMPT_STOP_US = to_us(2)
_RESTART_US = to_us(60)  # about as long as it takes to start again after a fault
_STOPS_TRIED = 6
_MARGIN = 1.25  # a fault may slow the machine a little, and that is not a failure
_TURNS_ABOVE_PCT = 10


@dataclass(frozen=True)
class Timing:
    watch_us: int
    ready_us: int = US_PER_S
    """From power-up until Start is obeyed."""
    needs_reset: bool = False
    """Start is obeyed only after Reset."""
    hold_off_us: int = 0
    """How long Start may be ignored, after power-up or after a stop."""
    reverse_hold_off_us: int = 0
    """How long Reverse is ignored once the machine has come to rest."""
    moves_us: int = 0
    """From Start until something is driven."""
    start_us: int = 0
    """The limit from Start until production."""
    stop_us: int = REST_US
    """The limit from Stop until every drive is off."""
    coast_us: int = 0
    has_steps: bool = False
    """Production goes through a cycle."""
    pause_us: int = 0
    """The limit of a pause in the working cycle, in which nothing is driven."""
    batch_us: int = 0
    """From production until it stops by itself for good, as when a batch is done or a tank is full."""
    seen_us: int = 0
    """Production was watched until this time after power-up."""
    motors_running: int = 0
    """How many motors are driven in production. A standby motor is not."""

    @property
    def under_way_us(self) -> int:
        """From the beginning of production until it is well under way."""
        return min(self.batch_us // 3, REST_US) if self.batch_us else REST_US


class FirstRun:
    """``running`` is the condition that is true in production, and empty if it never came to that."""

    def __init__(self, operator: Operator) -> None:
        self._operator, self._simulation = operator, operator.simulation
        self._table = self._simulation.machine.campaign
        self._start_us = to_us(self._table.start_s)
        self._found: dict[str, Stage] = {}
        self.running = ""
        self.timing = Timing(to_us(self._table.watch_s), start_us=self._start_us)
        self.drift: set[str] = set()
        self.ignored: list[str] = []
        """The controls for reverse that never moved anything."""
        self.waits: list[str] = []
        """Each time that Start was ignored because the process was not ready, the inputs that showed it."""
        self._power_up = self._stopped = self._finished = operator.remember()
        self._pressed_us = 0
        self._came_on: set[str] = set()
        self._were_in_delta: set[str] = set()
        for name, step in (("power_up", self._stand_by), ("start", self._start), ("stop", self._stop)):
            operator.stage_name = name
            try:
                step()
            except Harm as error:
                self._collect(error.stage)
                break
            self._collect()
        self.harms = list(self._found.values())

    def _collect(self, *more: Stage) -> None:
        for stage in (*self._operator.state.noted, *more):
            self._found.setdefault(stage.kind, stage)

    def _go_back(self, moment: Moment) -> None:
        self._collect()
        self._operator.go_back(moment)

    def _time(self, limit_us: int, done: Callable[[], object], reads: Sequence[Condition] = ()) -> int:
        began_us = self._simulation.now_us
        self._operator.wait(limit_us, done, reads=reads)
        return self._simulation.now_us - began_us

    def _moves(self) -> bool:
        return any(self._operator.driven)

    def _stand_by(self) -> None:
        self._operator.wait(self.timing.watch_us, self._moves)
        self.drift |= self._operator.parts_heading()

    def _start(self) -> None:
        operator = self._operator
        stopped = self._get_ready()
        operator.press_start()
        running = self._table.running or self._usual_outputs()
        place = self._simulation.machine.document.place("campaign.running")
        condition, values = compile_condition(running, self._simulation.tags, place), self._simulation.values

        self._go_back(stopped)
        operator.press_start()
        moves_us = self._time(self._start_us, self._moves)
        start_us = self._time(self._start_us, lambda: condition.holds(values), [condition])
        if not condition.holds(values):
            cause = f"with no fault, '{running}' does not come true within {self._table.start_s:g} s of Start"
            raise mistake(cause, "correct campaign.running, or raise campaign.start_s", place)
        self.running = running
        self.timing = replace(self.timing, moves_us=moves_us, start_us=_with_margin(moves_us + start_us))
        self._time_cycle()
        operator.wait(self.timing.under_way_us)
        self.timing = replace(self.timing, motors_running=sum(operator.driven[: len(operator.drives.motors)]))

    def _time_cycle(self) -> None:
        """Left alone, does it go through steps, pause, or finish?"""
        operator, simulation = self._operator, self._simulation
        producing, began_us, batch_us = operator.remember(), simulation.now_us, 0
        # Beyond the time at which most runs try their stops, so that those need not look ahead.
        ahead_us = REST_US + max(self._start_us, (1 + PATIENCE) * self.timing.watch_us + _RESTART_US)
        pauses_us = [step.pause_us for step in steps_ahead(operator, ahead_us)]
        seen_us = simulation.now_us
        with suppress(Harm):  # the runs with no fault judge plain running
            operator.see_it_through(operator.bins)
            self._finished, seen_us = operator.remember(), simulation.now_us
            if (off := operator.state.drives_off) and operator.wait(_LONGEST_HOLD_OFF_US, self._moves):
                pauses_us.append(simulation.now_us - off.since_us)
                seen_us = simulation.now_us + US_PER_S
            elif off:
                batch_us = max(off.since_us - began_us, 1)
        operator.pause_us = pause_us = _with_margin(max(pauses_us)) if any(pauses_us) else 0
        self.timing = replace(
            self.timing, has_steps=bool(pauses_us), pause_us=pause_us, batch_us=batch_us, seen_us=seen_us
        )
        operator.go_back(producing)

    def _get_ready(self) -> Moment:
        """The earliest moment from which one press of Start makes it run. The machine is left there."""
        operator = self._operator
        for needs_reset in (False, True) if operator.controls.reset_button else (False,):
            ready_us = US_PER_S
            if self._starts_at(ready_us, needs_reset, self._start_us):
                break
        else:
            ready_us = self._press_until_it_runs()
            if not self._starts_at(ready_us, needs_reset, self._start_us):
                raise self._never_turns()
        hold_off_us = ready_us if ready_us > US_PER_S else 0
        self.timing = replace(
            self.timing, ready_us=ready_us, needs_reset=needs_reset, hold_off_us=hold_off_us
        )
        self._go_back(self._stopped)
        return self._stopped

    def _starts_at(self, ready_us: int, needs_reset: bool, within_us: int) -> bool:
        operator = self._operator
        self._go_back(self._power_up)
        operator.wait(ready_us)
        if needs_reset:
            operator.press_reset()
            operator.wait(US_PER_S)
        self._stopped = operator.remember()
        operator.press_start()
        self._pressed_us, self._came_on = self._simulation.now_us, set()
        return operator.wait(within_us, self._runs, each_scan=True)

    def _runs(self) -> bool:
        """A motor turns, or in a machine with none, something is driven."""
        operator, motors = self._operator, self._operator.drives.motors
        self._came_on.update(operator.outputs_on)
        return any(motor.speed_pct > _TURNS_ABOVE_PCT for motor in motors) if motors else self._moves()

    def _press_until_it_runs(self) -> int:
        """The time of the press that was obeyed."""
        operator = self._operator
        if self._came_on:  # it is not being ignored
            raise self._never_turns()
        never = self._never_turns()
        self._go_back(self._power_up)
        while self._simulation.now_us < 2 * self._start_us:
            pressed_us = self._simulation.now_us
            operator.reset_and_start()
            if operator.wait(PRESS_AGAIN_US - US_PER_S, self._moves):
                return pressed_us + US_PER_S
        raise never

    def _never_turns(self) -> Harm:
        operator, waited = self._operator, format_duration(self._start_us)
        came_on = ", ".join(name for name in operator.drives.outputs if name in self._came_on)
        wanted = next((each.forward_condition for each in operator.starters), "") or " OR ".join(
            operator.drives.outputs or ["FALSE"]
        )
        driven_us = operator.state.drives_off.since_us - self._pressed_us if operator.state.drives_off else 0
        if 0 < driven_us < US_PER_S:
            return self._not_held(wanted)
        what = f"Only {came_on} came on" if came_on else "No output of a drive came on"
        text = f"In {waited} after Start, nothing turned. {what}."
        lines = *operator.script_lines(self._pressed_us), f"expect {wanted} within {waited} for {waited}"
        return Harm(
            replace(operator.stage("malfunction", harm.NEVER_TURNS, text, lines), time_us=self._pressed_us)
        )

    def _not_held(self, wanted: str) -> Harm:
        operator, off = self._operator, self._operator.state.drives_off
        assert off
        text = f"The drive went off again {format_duration(off.since_us - self._pressed_us)} after Start."
        lines = *operator.script_lines(self._pressed_us), f"expect {wanted} within 1s for 1s"
        return Harm(replace(operator.stage("malfunction", harm.NOT_HELD, text, lines), time_us=off.since_us))

    def _usual_outputs(self) -> str:
        """The fullest pattern of drive outputs in the last third of the time allowed for starting."""
        operator, third_us = self._operator, self._start_us // 3
        self._pressed_us = self._simulation.now_us
        early = self._patterns(2 * third_us)
        late = self._patterns(third_us)
        if operator.state.seconds_in_star:
            operator.see_it_through(self._simulation.plant.parts)
            late = late if operator.state.seconds_in_star else self._patterns(US_PER_S)
        seen = late if any(late) else early  # it has done its batch, or tripped
        running = " AND ".join(max(seen, key=lambda pattern: (len(pattern), seen[pattern]))) or "TRUE"
        if operator.state.motors_off:
            self._judge_own_stop(running)
        return running

    def _patterns(self, duration_us: int) -> Counter[tuple[str, ...]]:
        """For how long each was on."""
        operator, seen, looked_us = self._operator, Counter[tuple[str, ...]](), self._simulation.now_us

        def look() -> None:
            nonlocal looked_us
            values = self._simulation.values
            words = (
                s.forward_condition
                for s in operator.starters
                if s.control_word and s.completes_circuit(values)
            )
            seen[(*operator.outputs_on, *words)] += self._simulation.now_us - looked_us
            looked_us = self._simulation.now_us
            self._were_in_delta.update(each.motor.name for each in operator.starters if each.in_delta)
            if any(relay.breaks_chain for relay in operator.relays) and not operator.has_noted(harm.TRIPS):
                after = format_duration(self._simulation.now_us - self._pressed_us)
                text = f"The overload relay tripped {after} after Start, with no fault."
                operator.note(harm.TRIPS, text, self._relays_hold())

        operator.wait(duration_us, look)
        return seen

    def _relays_hold(self) -> str:
        """The line that checks it, if a tag shows it."""
        simulation, tripped = self._simulation, [r.name for r in self._operator.relays if r.breaks_chain]
        for tag, wire in simulation.machine.wires.items():
            if wire.part in tripped and wire.signal == "closed":
                return f"expect {'NOT ' if simulation.wiring.underlying(tag) else ''}{tag} for 1s"
        return "# The relay trips here."

    def _judge_own_stop(self, running: str) -> None:
        """A machine may stop when its batch is done, but not at once, and not before it has left star."""
        operator, off = self._operator, self._operator.state.motors_off
        assert off
        if operator.has_noted(harm.TRIPS) or operator.has_noted(harm.SHORT_CYCLES):
            return
        if operator.state.drives_off and off.since_us - self._pressed_us < US_PER_S:
            raise self._not_held(running)
        for starter in operator.starters:
            if (
                starter.is_star_delta
                and starter.motor.peak_current_a
                and starter.motor.name not in self._were_in_delta
            ):
                ran = format_duration(off.since_us - self._pressed_us)
                text = f"{starter.motor.name} went off {ran} after Start, and was never connected in delta."
                check = f"expect {starter.forward} AND {starter.delta or 'FALSE'} within 5s"
                operator.note(harm.NEVER_IN_DELTA, text, check, off.since_us)
                raise Harm(replace(operator.state.noted[-1], time_us=off.since_us))

    def _stop(self) -> None:
        operator, table = self._operator, self._table
        if not self.running or not operator.controls.can_stop:
            return
        stop_us = self._slowest_stop()
        if not operator.state.drives_off:
            return
        limit_us = to_us(table.stop_s) if table.stop_s else min(_with_margin(stop_us), LONGEST_STOP_US)
        self.timing = replace(self.timing, stop_us=limit_us)
        coast_us = self._time(LONGEST_STOP_US, lambda: operator.drives.still)
        self.timing = replace(self.timing, coast_us=_with_margin(coast_us))
        operator.wait(REST_US)
        self.drift |= operator.parts_heading()
        stopped = operator.remember()
        if stop_us or not self.timing.batch_us:  # otherwise Stop did not interrupt the batch
            self._start_again(finished=False)
        if self.timing.batch_us:
            self._go_back(self._finished)
            operator.press_stop()
            operator.wait(REST_US)
            self._start_again(finished=True)
        for control in operator.controls.all:
            if control.role is Role.REVERSE:
                self._go_back(stopped)
                self._reverse(control)

    def _slowest_stop(self) -> int:
        """Tried at several moments, as a machine may first finish the piece in it. It ends stopped."""
        operator, slowest_us = self._operator, 0
        producing = operator.remember()
        for _ in range(1 if self._table.stop_s else _STOPS_TRIED):
            self._go_back(producing)
            operator.wait((self.timing.batch_us // 2 or self.timing.watch_us) // _STOPS_TRIED)
            producing = operator.remember()
            slowest_us = self._time_stop(at_least_us=slowest_us)
            if not operator.state.drives_off:
                return slowest_us
        if slowest_us > _PROMPT_STOP_US and not self._table.stop_s:
            # A program that delays its stop on purpose may first finish its run-up, or a least running time.
            stopped = operator.remember()
            self._go_back(self._stopped)
            with suppress(Harm):  # the runs with no fault judge a Stop that is lost
                operator.press_start()
                operator.wait(self.timing.moves_us + US_PER_S // 2)
                slowest_us = self._time_stop(at_least_us=slowest_us)
            operator.go_back(stopped)
        return slowest_us

    def _time_stop(self, at_least_us: int) -> int:
        """From now. A standstill that would have come anyway does not count."""
        operator, running, began_us = self._operator, self._operator.remember(), self._simulation.now_us
        operator.press_stop()
        while operator.wait(LONGEST_STOP_US + US_PER_S, lambda: operator.state.drives_off):
            stopped, stop_us = operator.remember(), self._simulation.now_us - began_us
            if not operator.wait(STOPPED_US, self._moves):  # otherwise it was a changeover
                break
        else:
            return at_least_us
        self._go_back(running)
        with suppress(Harm):
            if stop_us > at_least_us and not runs_on(operator, stop_us):
                stop_us = 0
        operator.go_back(stopped)
        return max(stop_us, at_least_us)

    def _start_again(self, finished: bool) -> None:
        """A program may wait for a level, and after a batch for any input. So those are put back for it."""
        operator, timing = self._operator, self.timing
        operator.empty_bins()
        stopped, inputs = operator.remember(), self._inputs()
        if self._time_start(within_us=1) is not None:
            return
        self._go_back(self._stopped)
        changed = {tag: value for tag, value in self._inputs().items() if value != inputs[tag]}
        switches = ", ".join(
            f"{tag.name} is {'on' if inputs[tag] else 'off'}" for tag in changed if tag.type is TagType.BOOL
        )
        self._go_back(stopped)
        for tag in (tag for tag in changed if finished or self._is_level(tag)):
            operator.do(f"inject stuck {tag.name} value={tag.literal(changed[tag])}")
        if (waited_us := self._time_start(_LONGEST_RESTART_DELAY_US)) == 0:
            after = "its work is done" if finished else "Stop"
            self.waits.append(f"after {after}, Start waits while {switches or 'the process is not ready'}")
        elif waited_us:
            self.timing = replace(timing, hold_off_us=max(timing.hold_off_us, waited_us))
        else:
            self._go_back(stopped)
            operator.reset_and_start()
            text = f"After Stop, Start was ignored for {format_duration(_LONGEST_RESTART_DELAY_US)}."
            if switches:
                text += f" The program may be waiting for an input. Unlike at the first Start, {switches}."
            check = f"expect {self.running} within {format_duration(timing.start_us)}"
            operator.note(harm.NO_RESTART, text, check)

    def _time_start(self, within_us: int) -> int | None:
        """For how long Start is ignored, if it is obeyed within that time."""
        operator, began_us = self._operator, self._simulation.now_us
        while (waited_us := self._simulation.now_us - began_us) < within_us:
            operator.reset_and_start()
            if operator.wait(self.timing.moves_us + max(PRESS_AGAIN_US, waited_us // 4), self._moves):
                if not self._simulation.injected:  # with a level held, a tank would overflow
                    operator.wait(self.timing.start_us)
                return waited_us
        return None

    def _inputs(self) -> dict[Tag, Value]:
        return {tag: self._simulation.values[tag.name] for tag in self._simulation.tags.of_kind(Kind.INPUT)}

    def _is_level(self, tag: Tag) -> bool:
        wire, parts = self._simulation.machine.wires.get(tag.name), self._simulation.plant.parts
        return bool(wire and any(isinstance(parts.get(part), Store) for part, _ in wire.signals))

    def _reverse(self, control: Control) -> None:
        """A pause before reversing may be far longer than the motor coasts."""
        operator, began_us = self._operator, self._simulation.now_us
        while (waited_us := self._simulation.now_us - began_us) < _LONGEST_HOLD_OFF_US:
            operator.do(control.on)
            operator.wait(US_PER_S, self._moves)
            if control.is_button:
                operator.do(control.off)
            elif control.is_selector:
                operator.press_start()
            if operator.wait(self.timing.moves_us + max(PRESS_AGAIN_US, waited_us // 4), self._moves):
                waited_us = self._simulation.now_us - began_us if waited_us else 0
                self.timing = replace(self.timing, reverse_hold_off_us=waited_us)
                return
        self.ignored.append(control.tag)


def _with_margin(time_us: int) -> int:
    return (int(_MARGIN * time_us) // US_PER_S + 2) * US_PER_S
