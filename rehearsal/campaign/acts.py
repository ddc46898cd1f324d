"""What an operator does in each exercise, and for how long they watch what comes of it."""

from collections.abc import Callable, Sequence

from stardelta.core.durations import US_PER_S, to_us
from stardelta.core.tags import Role
from stardelta.ladder.tags.conditions import Condition
from stardelta.plant_models.handling.bin import Bin
from stardelta.rehearsal.campaign import harm
from stardelta.rehearsal.campaign.controls import Control
from stardelta.rehearsal.campaign.faults import SingleFault, without_arguments
from stardelta.rehearsal.campaign.first_run import PATIENCE, PRESS_AGAIN_US, Timing
from stardelta.rehearsal.campaign.harm import Harm
from stardelta.rehearsal.campaign.lookout import REST_US
from stardelta.rehearsal.campaign.operator import Operator
from stardelta.rehearsal.campaign.phases import Phase
from stardelta.rehearsal.script import Act, Step

_PRESS_US, _HELD_US, _REACTS_US = to_us(0.3), to_us(2), to_us(3)
_LONGEST_COOLING_US = to_us(1800)
_PRESSES_IN_A_COAST = 20


class Acts:
    """Each goes on from where the machine is, and raises ``Harm``."""

    def __init__(self, operator: Operator, timing: Timing, running: Condition) -> None:
        self.operator, self.running, self._timing = operator, running, timing
        self._simulation = simulation = operator.simulation
        self._earlier_upsets = list(simulation.injected)
        self.began_us = 0
        """From when a stop is timed."""
        self.stands_until_us = 0
        """A stop is watched at least until then, as a pause would hide that it was ignored."""
        self.unsettled: list[str] = []
        """What was still heading for its limit when the operator gave up."""

    def producing(self) -> bool:
        operator = self.operator
        if operator.state.demand or not any(operator.driven):
            return False
        motors = operator.driven[: len(operator.drives.motors)]
        return sum(motors) >= self._timing.motors_running and self.running.holds(self._simulation.values)

    def _settle(self, as_usual: Callable[[], bool]) -> None:
        operator, timing = self.operator, self._timing
        cycle_us = timing.stop_us + timing.coast_us + REST_US + timing.start_us + timing.pause_us
        operator.wait(max(cycle_us, PATIENCE * timing.watch_us), lambda: operator.at_rest or as_usual())

    def _see_it_through(self, bins_too: bool = False) -> None:
        """To the end of a batch, and for as long as anything heads for its limit."""
        operator, timing, began_us = self.operator, self._timing, self._simulation.now_us
        if timing.batch_us:
            operator.wait(timing.start_us + 2 * timing.batch_us, lambda: operator.at_rest)
        self.unsettled = operator.see_it_through(() if bins_too else operator.bins)
        if self._simulation.now_us > began_us and operator.state.motors_off:
            self._settle(self.producing)

    def wait_out_step(self) -> None:
        """In a step of the cycle that needs no motor, the machine has not stopped."""
        operator, state = self.operator, self.operator.state

        def is_clear() -> bool:
            return not state.motors_off or not state.wants_motion or operator.at_rest

        if self._timing.has_steps and not is_clear():
            operator.wait(self._timing.seen_us, is_clear)

    # Faults

    def inject(self, faults: Sequence[SingleFault]) -> None:
        for fault in faults:
            self.operator.do(f"inject {fault.text}")

    def suffer(self, faults: Sequence[SingleFault], phase: Phase) -> None:
        operator, timing = self.operator, self._timing
        if phase.idle:
            operator.state.wants_motion = False
        operator.look_afresh()  # with no fault too, so that the control run is watched in the same way
        self.inject(faults)
        if operator.simulation.now_us < phase.joins_us:
            operator.wait(phase.joins_us - operator.simulation.now_us)
            operator.look_afresh()
        operator.wait(timing.moves_us + REST_US)
        operator.wait(timing.watch_us - timing.moves_us - REST_US, lambda: operator.at_rest)
        self._settle(self.producing)
        self._see_it_through()

    def let_pass(self, fault: SingleFault) -> None:
        operator = self.operator
        operator.state.wants_motion &= not operator.state.drives_off
        operator.do(f"clear {without_arguments(fault.text)}")
        self._watch_reset()

    def upset(self, steps: Sequence[Step]) -> None:
        operator = self.operator
        self.wait_out_step()
        before = operator.outputs_on, operator.driven
        operator.perform(steps, brisk=True)
        self._settle(lambda: not operator.state.demand and (operator.outputs_on, operator.driven) == before)
        fills_a_bin = any(isinstance(step, Act) and "bin_level" in step.text for step in steps)
        bins = self._simulation.plant.of_kind(Bin)
        is_changed = bins and all(each.parameters.auto_change and not each.high for each in bins)
        self._see_it_through(bins_too=fills_a_bin and not is_changed)
        is_held_off = operator.state.cut_off or (operator.state.motors_off and operator.asks_for_motor)
        if is_held_off and not self._relays_hold():  # the motor may come back when its relay does
            operator.wait(_LONGEST_COOLING_US, self._relays_hold)
            operator.wait(_REACTS_US)

    def _relays_hold(self) -> bool:
        return not any(relay.breaks_chain for relay in self.operator.relays)

    # Starting and stopping

    def start_again(self) -> None:
        operator = self.operator
        self._clear_and_start()
        self._settle(self.producing)
        operator.wait(REST_US, lambda: operator.at_rest)
        self._settle(self.producing)
        self._see_it_through()

    def get_under_way(self, faults: Sequence[SingleFault]) -> None:
        """With the faults, and as early in a batch as can be."""
        operator = self.operator
        self.inject(faults)
        operator.wait(self._simulation.period_us)  # a fault may switch a drive off at once
        if operator.state.drives_off or operator.state.demand:
            self._settle(lambda: any(operator.driven) and not operator.state.demand)
        if operator.state.drives_off:
            self._clear_and_start()

    def _clear_and_start(self) -> None:
        """As an operator would, who does not know of the fault: clear what can be seen, Reset and Start."""
        operator = self.operator
        if operator.empty_bins():  # a machine that was only waiting for room may now go on
            operator.wait(self._timing.moves_us + _REACTS_US)
        operator.state.wants_motion &= not operator.at_rest
        for site in self._earlier_upsets:
            if site in self._simulation.injected and site.part:
                operator.do(f"clear {site.fault.name} {site.target}")
        operator.wait(_LONGEST_COOLING_US, self._relays_hold)
        self._watch_reset()
        self._press_start_until_obeyed()

    def _press_start_until_obeyed(self) -> None:
        operator, timing = self.operator, self._timing
        give_up_us = self._simulation.now_us + (
            timing.hold_off_us + PRESS_AGAIN_US if timing.hold_off_us else 0
        )
        while True:
            self.began_us = self._simulation.now_us
            operator.press_start()
            operator.wait(timing.moves_us + US_PER_S)
            if operator.state.changed_us >= self.began_us or self._simulation.now_us >= give_up_us:
                return
            operator.wait(max(PRESS_AGAIN_US, timing.hold_off_us // 4))
            operator.press_reset()
            operator.wait(US_PER_S)

    def _watch_reset(self) -> None:
        """Neither the end of a trip's cause nor Reset may start anything."""
        operator, watch_us = self.operator, self._timing.moves_us + _REACTS_US
        operator.wait(watch_us)
        if operator.controls.reset_button:
            operator.press_reset()
            operator.wait(watch_us)

    def stop(self) -> None:
        """Until a moment after the program has switched its drives off. The motors then coast."""
        operator = self.operator
        operator.press_stop()
        operator.wait(self._timing.stop_us + US_PER_S, lambda: not operator.outputs_on)
        operator.wait(US_PER_S // 2)

    def come_to_rest(self) -> None:
        self._settle(lambda: False)
        self.operator.wait(self.stands_until_us - self._simulation.now_us)
        self._see_it_through()

    def stop_at_once(self) -> None:
        self.stop()
        self.come_to_rest()

    def wait_out_hold_off(self) -> None:
        self.operator.wait(max(self._timing.hold_off_us, self._timing.reverse_hold_off_us))

    def stop_while_holding(self, button: Control) -> None:
        operator, controls = self.operator, self.operator.controls
        operator.do(button.on)
        operator.wait(_PRESS_US)
        operator.do(f"hold {controls.stop_button}")
        operator.wait(self._timing.stop_us + _HELD_US, lambda: not operator.state.demand)

    def halt(self, open_it: str, close_it: str) -> None:
        operator = self.operator
        operator.do(open_it)
        operator.wait(_HELD_US)
        operator.do(close_it)
        self._watch_reset()
        operator.wait(self.stands_until_us - self._simulation.now_us)

    def halt_and_start(self, open_it: str, close_it: str) -> None:
        self.halt(open_it, close_it)
        self._stand()
        self.start_again()

    def _stand(self) -> None:
        """For long enough that a start which waits for a hold-off would have come."""
        self.come_to_rest()
        self.wait_out_hold_off()

    def press_and_cancel(self, button: Control, cancel: Callable[[], None]) -> None:
        """A program may keep a press until it can obey it. A stop must make it forget that press."""
        self._operate(button, _PRESS_US)
        self.operator.wait(_PRESS_US)
        cancel()
        self._stand()

    def press_during_halt(self, button: Control, open_it: str, close_it: str) -> None:
        """The program must neither obey the press, nor keep it until the stop chain closes."""
        operator = self.operator
        operator.do(open_it)
        operator.wait(US_PER_S)
        if not operator.program_sees_halt:
            return
        operator.do(button.on)
        self._expect_no_override()
        if reset := operator.controls.reset_button:
            operator.do(f"hold {reset}")
            self._expect_no_override()
            operator.do(f"lift {reset}")
        operator.do(button.off)
        operator.wait(_HELD_US)
        operator.state.wants_motion = False
        operator.do(close_it)
        self._watch_reset()

    def _expect_no_override(self) -> None:
        operator = self.operator
        if operator.wait(self._timing.moves_us + _HELD_US, lambda: operator.asks_for_motor):
            outputs = operator.outputs_on
            text = (
                f"The program switches on {', '.join(outputs)}, though it sees that stop. "
                "Only the wiring keeps the motor off."
            )
            check = f"expect NOT ({' AND '.join(outputs)}) for 1s"
            lines = *operator.script_lines(self._simulation.now_us), check
            raise Harm(operator.stage("malfunction", harm.OVERRIDES_STOP, text, lines))

    # Buttons and selectors

    def press_together(self, *buttons: Control) -> None:
        for button in buttons:
            self.operator.do(button.on)
        self.operator.wait(self._timing.moves_us + _HELD_US)
        for button in buttons:
            self.operator.do(button.off)
        self._follow()

    def use_from_rest(self, control: Control) -> None:
        """A start in another way must get to delta too, and to its end if the machine stops by itself."""
        operator = self.operator
        self.use(control)
        if self._timing.batch_us or any(starter.in_star for starter in operator.starters):
            self._see_it_through()
        values = self._simulation.values
        for starter in operator.starters if not self._simulation.injected else ():
            if values.get(starter.reverse) and not starter.completes_circuit(values) and operator.at_rest:
                text = f"In reverse, {starter.motor.name} was left in neither star nor delta."
                operator.note(harm.NEVER_IN_DELTA, text, f"expect {starter.delta or 'FALSE'}")

    def set_off(self, control: Control) -> None:
        self._operate(control, _PRESS_US)
        self.operator.wait(self._timing.moves_us + US_PER_S)

    def use(self, control: Control) -> None:
        """A selector is turned, and back if the machine runs. If it stands, Start follows."""
        operator = self.operator
        was_running = not operator.state.motors_off
        self._operate(control, _HELD_US + self._timing.moves_us if control.role is Role.JOG else _PRESS_US)
        self._follow()
        if was_running and control.is_selector:
            self.began_us = self._simulation.now_us
            operator.do(control.off)
            self._follow()

    def use_through_coasting(self, control: Control) -> None:
        """Again and again, so that the first moment at which it is obeyed is among those tried."""
        operator = self.operator
        pause_us = max(_PRESS_US, self._timing.coast_us // _PRESSES_IN_A_COAST)
        for _ in range(2 * _PRESSES_IN_A_COAST):
            self._operate(control, _PRESS_US)
            operator.wait(self._timing.moves_us + pause_us, lambda: any(operator.driven))
            if operator.state.changed_us >= self.began_us or operator.drives.still:
                break
        self._follow()

    def _operate(self, control: Control, held_us: int) -> None:
        operator = self.operator
        state = operator.state
        was_off, was_idle = bool(state.motors_off), bool(state.demand or not state.wants_motion)
        operator.do(control.on)
        operator.wait(held_us)
        if control.is_button:
            operator.do(control.off)
            if control.role is Role.JOG and was_idle:
                operator.demand_stop("Jog was let go")
        elif control.is_selector and was_off:
            operator.press_start()

    def _follow(self) -> None:
        """If anything was switched, go on until the machine produces, runs steadily or stands."""
        operator, state, timing = self.operator, self.operator.state, self._timing
        operator.wait(timing.moves_us + _REACTS_US)

        def steady() -> bool:
            long_enough = self._simulation.now_us - state.changed_us >= timing.start_us
            return long_enough and not state.motors_off and not state.demand

        if state.changed_us >= self.began_us:
            self._settle(lambda: self.producing() or steady())
