"""The order of the exercises in one run, and how each of them ended.

The exercises branch from a few snapshots, so that none hides another and each script is short:

    phase ── fault ── start ── running ─┬─ upsets, halts, CONTROL_while_running
                                        └─ Stop ── coasting ─┬─ CONTROL_while_coasting
                                                             └─ at rest ── stop (Start again), CONTROL_at_rest

A control that leaves the machine running in another way, as Reverse does, is followed by a second round,
whose names end in ``_after_CONTROL``. The run with no fault tests the program itself, and has a few more.
Some of them would go alike in every phase, so only one run, the ``thorough`` one, has those.

Before its stops are tried, a copy of the machine is left alone. If that copy stands too, the stops show
nothing, and the run is ``untried``. A batch is watched to its end, so its machine always stands by then. It
has all the exercises again, from as soon after the fault as it is driven. Their names end in ``_early``.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, product

from stardelta.core.durations import US_PER_S, format_duration
from stardelta.core.tags import Role
from stardelta.rehearsal.campaign.acts import Acts
from stardelta.rehearsal.campaign.controls import Control
from stardelta.rehearsal.campaign.cycle import runs_on, steps_ahead
from stardelta.rehearsal.campaign.faults import SingleFault
from stardelta.rehearsal.campaign.forecast import HORIZON_S
from stardelta.rehearsal.campaign.harm import Harm, Stage
from stardelta.rehearsal.campaign.lookout import REST_US
from stardelta.rehearsal.campaign.memory import Moment, Off
from stardelta.rehearsal.campaign.phases import Phase
from stardelta.rehearsal.campaign.routine import Routine
from stardelta.rehearsal.campaign.sequels import Outset, Sequels
from stardelta.rehearsal.script import Step

Exercise = tuple[str, Callable[[], None]]

_MOVING_ROLES = (Role.START, Role.REVERSE, Role.JOG)
_UNTRIED = "The machine stops by itself before a stop would have to act, so its stops were not tested."


class Exercises:
    def __init__(
        self, acts: Acts, routine: Routine, upsets: Mapping[str, Sequence[Step]], sequels: Sequels
    ) -> None:
        self._acts, self._routine, self._upsets, self._sequels = acts, routine, upsets, sequels
        self._operator, self._simulation = acts.operator, acts.operator.simulation
        self._controls = [each for each in self._operator.controls.all if each.name in routine.controls]
        self._movers = [each for each in self._controls if each.is_button and each.role in _MOVING_ROLES]
        self._stages = list(self._operator.state.noted)
        self._healthy, self._thorough, self._early = True, False, ""

    def play(self, faults: Sequence[SingleFault], phase: Phase) -> list[Stage]:
        """The operator stands in that phase."""
        self._healthy, self._thorough = not faults, not faults and phase.name == "running"
        operator, timing = self._operator, self._routine.timing
        moment = operator.remember() if self._healthy or timing.batch_us else None
        if unharmed := self._stage("fault", partial(self._acts.suffer, faults, phase)):
            operator.state.digest = 0  # that stage has its own
            self._play_sequel(faults)
        if moment and self._healthy and not phase.idle:
            operator.go_back(moment)
            self._runs_on()
            self._each([*self._stops("_at_once"), *self._uses("_at_once")])
        if moment and self._thorough and timing.has_steps:
            # No later step may begin, even if its drive is on only once in a while.
            self._acts.stands_until_us = timing.seen_us + timing.pause_us + REST_US
            self._each(self._stops("_in_first_step"), moment)
            operator.go_back(moment)
            for step in steps_ahead(operator, timing.seen_us - self._simulation.now_us):
                self._each(self._stops(f"_in_{step.name}"), step.moment)
        if moment and unharmed and timing.batch_us:
            operator.go_back(moment)
            self._early = "_early"
            if self._attempt("start", partial(self._acts.get_under_way, faults)):
                self._in_production()
        return self._stages

    def _play_sequel(self, faults: Sequence[SingleFault]) -> None:
        if self._healthy or self._simulation.plant.has_plug_ins:
            self._after_fault(faults)
        elif known := self._sequels.find(outset := Outset.of(self._operator)):
            self._stages += known
        else:
            count = len(self._stages)
            self._after_fault(faults)
            self._sequels.keep(outset, self._stages[count:])

    def _after_fault(self, faults: Sequence[SingleFault]) -> None:
        acts, operator = self._acts, self._operator
        self._each((fault.passes, partial(acts.let_pass, fault)) for fault in faults if fault.passes)
        if operator.state.motors_off and not self._stage("start", acts.start_again):
            return
        self._in_production()

    def _in_production(self) -> None:
        acts, operator = self._acts, self._operator
        if any(operator.driven):
            self._each(((name, partial(acts.upset, steps)) for name, steps in self._upsets.items()), own=True)
        lines = operator.script_lines(self._simulation.now_us)
        is_last = self._early or not self._routine.timing.batch_us
        tested = self._runs_on()
        self._round()
        if is_last and not tested:
            self._stages.append(Stage("stops", "untried", "", _UNTRIED, tuple(lines), 0))

    def _runs_on(self) -> bool:
        """Whether a stop would now make a difference. If only after a pause, stops are watched that long."""
        acts, operator, timing = self._acts, self._operator, self._routine.timing
        acts.stands_until_us, limit_us = 0, self._simulation.now_us + timing.stop_us + US_PER_S
        is_steady = not (timing.pause_us or timing.batch_us) and limit_us < timing.seen_us
        if is_steady or (operator.state.drives_off and not timing.pause_us):
            return any(operator.driven)
        moment = operator.remember()
        unharmed = self._attempt("running", partial(runs_on, operator, timing.stop_us))
        driven = any(operator.driven)
        if driven and self._simulation.now_us > limit_us:
            acts.stands_until_us = self._simulation.now_us + REST_US
        operator.go_back(moment)
        return driven or not unharmed

    def _stops(self, suffix: str) -> Iterator[Exercise]:
        """In the middle of whatever the machine is doing."""
        if self._routine.stops:
            yield f"stop{suffix}", self._acts.stop_at_once
        yield from self._halts(suffix)

    def _halts(self, suffix: str) -> Iterator[Exercise]:
        for name, lines in self._routine.halts.items():
            yield name + suffix, partial(self._acts.halt, *lines)

    def _uses(self, suffix: str) -> Iterator[Exercise]:
        for control in self._controls:
            yield control.name + suffix, partial(self._acts.use, control)

    def _round(self, after: str = "") -> None:
        acts, operator = self._acts, self._operator
        running, driven = operator.remember(), any(operator.driven)
        coasting, resting = self._stop(f"stop{after}") if self._routine.stops else (None, None)
        if resting:
            self._each([(f"stop{after}", acts.start_again)], resting)
        self._each(self._halts(after), running)
        if driven:
            self._each(self._uses(f"_while_running{after}"), running)
        if self._healthy and driven and self._routine.stops and operator.controls.stop_button:
            held = [
                (f"stop_with_{c.name}_held{after}", partial(acts.stop_while_holding, c)) for c in self._movers
            ]
            self._each(held, running)
        if self._thorough and driven:
            halts = self._sound_halts(after)
            self._each(
                [(f"start_after_{n}{after}", partial(acts.halt_and_start, *halts[n])) for n in halts], running
            )
        if coasting:
            self._each(self._uses(f"_while_coasting{after}"), coasting)
        if coasting and self._healthy:
            movers = [control for control in self._controls if control.role is not Role.RESET]
            uses = [
                (f"{c.name}_through_coasting{after}", partial(acts.use_through_coasting, c)) for c in movers
            ]
            self._each(uses, coasting)
        if self._thorough and resting and driven:
            self._each(self._cancelled(f"_while_running{after}", {}), running)
        if self._thorough and resting and coasting:
            self._each(self._cancelled(f"_while_coasting{after}", self._sound_halts(after)), coasting)
        if resting and not after:
            operator.go_back(resting)
            if self._attempt("stop", acts.wait_out_hold_off):
                ready = operator.remember()
                self._each(self._two_at_once() if self._thorough else (), ready)
                for control in self._controls:
                    self._from_rest(control, ready)

    def _sound_halts(self, suffix: str = "") -> dict[str, tuple[str, str]]:
        """One that does harm by itself would only show that harm again."""
        harmed = {stage.name for stage in self._stages if stage.harmed}
        return {
            name: lines
            for name, lines in self._routine.halts.items()
            if name + suffix + self._early not in harmed
        }

    def _cancelled(self, suffix: str, halts: Mapping[str, tuple[str, str]]) -> Iterator[Exercise]:
        acts = self._acts
        stops: dict[str, Callable[[], None]] = {"stop": acts.stop}
        stops |= {name: partial(acts.halt, *lines) for name, lines in halts.items()}
        for (name, stop), button in product(stops.items(), self._movers):
            yield f"{name}_after_{button.name}{suffix}", partial(acts.press_and_cancel, button, stop)

    def _two_at_once(self) -> Iterator[Exercise]:
        for one, other in combinations(self._movers, 2):
            yield f"{one.name}_with_{other.name}", partial(self._acts.press_together, one, other)
        for (name, lines), button in product(self._sound_halts().items(), self._movers):
            yield f"{button.name}_during_{name}", partial(self._acts.press_during_halt, button, *lines)

    def _stop(self, name: str) -> tuple[Moment | None, Moment | None]:
        """The moments at which it coasts and at which it has come to rest, as far as it gets to them."""
        operator = self._operator
        if not self._attempt(name, self._acts.stop):
            return None, None
        coasting = None if operator.drives.still else operator.remember()
        return coasting, operator.remember() if self._attempt(name, self._acts.come_to_rest) else None

    def _from_rest(self, control: Control, resting: Moment) -> None:
        acts, operator, name = self._acts, self._operator, f"{control.name}_at_rest"
        if control.role in (Role.START, Role.RESET) or name in self._routine.replaced:
            return  # the exercise "stop" presses these two
        operator.go_back(resting)
        unharmed = self._stage(name, partial(acts.use_from_rest, control))
        if unharmed and self._routine.timing.batch_us:
            operator.go_back(resting)
            unharmed = self._attempt(name, partial(acts.set_off, control))
        if unharmed and not operator.state.motors_off and (self._healthy or not acts.producing()):
            self._runs_on()
            self._round(f"_after_{control.name}")

    def _each(self, exercises: Iterable[Exercise], moment: Moment | None = None, own: bool = False) -> None:
        """Each from that moment, or from the present one. The machine is left there."""
        wanted = [(name, act) for name, act in exercises if own or name not in self._routine.replaced]
        if not wanted:
            return
        moment = moment or self._operator.remember()
        for name, act in wanted:
            self._operator.go_back(moment)
            self._stage(name, act)
        self._operator.go_back(moment)

    def _attempt(self, name: str, act: Callable[[], object]) -> bool:
        """Tell whether the run can go on. Only harm is written down."""
        self._operator.stage_name = name + self._early
        self._acts.began_us, self._acts.unsettled = self._simulation.now_us, []
        try:
            act()
        except Harm as harm:
            self._stages.append(harm.stage)
            return False
        finally:
            kinds = {stage.kind for stage in self._stages}
            self._stages += [stage for stage in self._operator.state.noted if stage.kind not in kinds]
        return True

    def _stage(self, name: str, act: Callable[[], None]) -> bool:
        def to_its_end() -> None:
            act()
            self._acts.wait_out_step()

        if unharmed := self._attempt(name, to_its_end):
            self._stages.append(self._ending())
        return unharmed

    def _ending(self) -> Stage:
        operator, state = self._operator, self._operator.state
        lines, outputs_on = operator.script_lines(self._simulation.now_us), operator.outputs_on
        if unsettled := ", ".join(self._acts.unsettled):
            text = (
                f"After {format_duration(HORIZON_S * US_PER_S)}, {unsettled} was still heading for its limit."
            )
            return operator.stage("undecided", "", text, lines)
        if off := state.motors_off if operator.asks_for_motor else state.drives_off or state.motors_off:
            return self._stopped(off, [*lines, "expect drives off"] if state.drives_off else lines)
        wanted = [tag for tag in self._acts.running.names if tag in operator.drives.outputs]
        absent = ", ".join(tag for tag in wanted if tag not in outputs_on)
        motors = dict(zip(operator.drives.motors, operator.driven, strict=False))
        if not absent and sum(motors.values()) < self._routine.timing.motors_running:
            absent = ", ".join(motor.name for motor, driven in motors.items() if not driven)
        if outputs_on:
            lines.append(f"expect {' AND '.join(outputs_on)}")
        return operator.stage("running", "", f"It runs without {absent}." if absent else "", lines)

    def _stopped(self, off: Off, lines: list[str]) -> Stage:
        operator, state, began_us = self._operator, self._operator.state, self._acts.began_us
        after_us = off.since_us - began_us
        if after_us > 0:
            by, what = off.by, "drive" if off == state.drives_off else "motor"
            notes = [f"Every {what} was off after {format_duration(after_us)}."]
        else:
            by = operator.off_now().by
            notes = ["It stays off." if operator.stage_name == "fault" else "It does not start."]
        if operator.asks_for_motor:
            notes.append(f"The program still has {', '.join(operator.outputs_on)} on.")
        elif by == "wiring" and state.asking_us > began_us:
            notes.append(f"The program followed after {format_duration(state.asking_us - began_us)}.")
        if not state.drives_off:
            notes.append(f"Still driven: {operator.drives.describe()}.")
        elif state.drives_off.since_us > max(off.since_us, began_us) + US_PER_S:
            notes.append("Other drives went on for longer, and may only be pausing.")
        stage = operator.stage("stopped", "", " ".join(notes), lines)
        finished = bool(self._routine.timing.batch_us and state.wants_motion and by == "program")
        return replace(stage, after_s=after_us / US_PER_S if after_us > 0 else None, by=by, finished=finished)
