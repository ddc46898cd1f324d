"""The watching half of an operator: lets time pass, and notices when the machine comes to harm.

Motion is wanted from a press of Start, or of another such button, until a stop has acted or the stop chain
opens. Anything that starts outside that time starts unasked. A stop is a demand with a deadline.

Damage, a halted program and an unsafe act end a run, by raising ``Harm``. A malfunction, such as a start in
delta, is only noted, and the run goes on.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

from stardelta.core.durations import US_PER_S, format_duration, to_us
from stardelta.core.tags import Kind, Role, TagType
from stardelta.ladder.tags.conditions import Condition
from stardelta.plant_models.electrical.overload_relay import OverloadRelay
from stardelta.plant_models.worker import is_stop_device
from stardelta.rehearsal.campaign import harm
from stardelta.rehearsal.campaign.controls import Controls
from stardelta.rehearsal.campaign.forecast import HORIZON_S, LONGEST_TREND_S, Forecast
from stardelta.rehearsal.campaign.harm import Ending, Harm, Stage
from stardelta.rehearsal.campaign.memory import Demand, Moment, Off, OperatorState
from stardelta.rehearsal.campaign.starters import StarterOutputs, starters_of
from stardelta.rehearsal.motion import Drives
from stardelta.rig.sensing import signal_reader, tag_reader
from stardelta.rig.simulation import Simulation
from stardelta.rig.skipping.skipper import Skipper

HALT_WITHIN_US = to_us(0.5)
"""How soon the drives must be off once the stop chain is open."""
REST_US = to_us(10)
"""A machine that has stood for this long is not merely pausing."""
LONGEST_STAR_US = to_us(120)
STOPPED_US = to_us(0.5)  # longer than any changeover
_BARELY_TURNING_PCT = 25
_DIGEST_STEP = 1e-4
_QUIET_S = 10  # a level that turns round stands still for a moment


class Lookout(ABC):
    def __init__(self, simulation: Simulation, stop_within_us: int, start_within_us: int = 0) -> None:
        self.simulation, self.drives, self.controls = simulation, Drives(simulation), Controls(simulation)
        self.starters = starters_of(simulation)
        simulation.alarms.switch_off()
        self.stop_within_us, self.start_within_us = stop_within_us, start_within_us
        self.stage_name = "power_up"
        self.presses_on = False
        """Whether unsafe acts are only noted too, so as to get as far as a phase."""
        self.drift: Collection[str] = ()
        """The parts that head for a limit while the healthy machine stands, as a well with an inflow does."""
        self.pause_us = 0
        """For this long the healthy machine may stand in its cycle, and then go on by itself."""
        self.state = OperatorState()
        plant = simulation.plant
        self.relays = plant.of_kind(OverloadRelay)
        self.bins = [site.part for site in simulation.faults.sites.get("bin_level", [])]
        """They fill in normal work. The exercise that begins with one full tries its interlock."""
        self._forecast = Forecast(plant)
        tags = [tag for tag in simulation.tags if tag.type is TagType.BOOL or tag.kind is not Kind.PROBE]
        self._read_switches = tag_reader([tag.name for tag in tags if tag.type is TagType.BOOL])
        self._read_numbers = tag_reader([tag.name for tag in tags if tag.type is not TagType.BOOL])
        readings = [(part, signal) for part in plant.parts.values() for signal in part.readings]
        self._read_parts = signal_reader(
            [each for each in readings if isinstance(getattr(*each), int | float)]
        )
        supply, stop_devices = plant.supply, filter(is_stop_device, plant.parts.values())
        chain = [
            (supply, "coils_live"),
            (supply, "control_live"),
            *((part, "breaks_chain") for part in stop_devices),
        ]
        self.skipper = Skipper(simulation, [*self.drives.watched, *chain])
        self.conditions: Sequence[Condition] = ()
        """Those that any ``done`` of :meth:`wait` may read."""
        self._estop = simulation.tags.with_role(Role.ESTOP) or ""
        self._look()

    def remember(self) -> Moment:
        return self.simulation.snapshot(), replace(self.state)

    def go_back(self, moment: Moment) -> None:
        self.simulation.restore(moment[0])
        self.state = replace(moment[1])
        self._look()

    def _look(self) -> None:
        self.driven, self._chain_closed, self._still = (
            self.drives.driven(),
            self._read_chain(),
            self.drives.still,
        )

    def _read_chain(self) -> bool:
        # An e-stop that is an unwired input has no part in the plant's chain.
        return not self.drives.halted and self.simulation.wiring.state.by_hand.get(self._estop, True)

    @property
    def outputs_on(self) -> list[str]:
        values = self.simulation.values
        return [name for name in self.drives.outputs if values[name]]

    @property
    def asks_for_motor(self) -> bool:
        values = self.simulation.values
        if self.starters:
            return any(starter.completes_circuit(values) for starter in self.starters)
        return any(map(values.get, self.drives.contactors or self.drives.outputs))

    @property
    def program_sees_halt(self) -> bool:
        """Whether the stop chain is open, at a switch that is also wired to an input."""
        machine, parts = self.simulation.machine, self.simulation.plant.parts
        opened = [name for name, part in parts.items() if is_stop_device(part) and part.breaks_chain]
        inputs = machine.tags.names(Kind.INPUT)
        is_wired = any(wire.part in opened for tag, wire in machine.wires.items() if tag in inputs)
        return not self._chain_closed and (is_wired or not self.drives.halted)

    @property
    def at_rest(self) -> bool:
        """Not while the program is in the middle of a start, even if that has moved nothing so far."""
        state, now_us = self.state, self.simulation.now_us
        if now_us - state.turning_us < max(REST_US, self.pause_us if state.wants_motion else 0):
            return False
        return not (now_us - state.acted_us < self.start_within_us and self.outputs_on)

    @abstractmethod
    def press_stop(self) -> None:
        """With ``stop_on_trip``, the one thing that is done in the middle of a wait."""

    # Watching

    def wait(
        self,
        duration_us: int,
        done: Callable[[], object] | None = None,
        *,
        reads: Sequence[Condition] = (),
        each_scan: bool = False,
    ) -> bool:
        """Tell whether ``done`` came true first. Raises :class:`Harm`.

        ``done`` is asked only when something happens that the operator watches, or a condition that it
        ``reads`` changes. If it depends on anything else, it must be asked in ``each_scan``.
        """
        simulation, state, drives, values = self.simulation, self.state, self.drives, self.simulation.values
        began_us, end_us = simulation.now_us, simulation.now_us + duration_us
        conditions = [*self.conditions, *reads] if reads else self.conditions
        while (before_us := simulation.now_us) < end_us:
            looks_now = each_scan or (done and before_us == began_us)
            self.skipper.scan(before_us + 1 if looks_now else self._next_look_us(end_us), conditions)
            if simulation.now_us > before_us + simulation.period_us:
                self._note_activity(simulation.now_us - simulation.period_us)
            if (switches := self._read_switches(values)) != state.switches:
                state.digest, state.switches = hash((state.digest, before_us, switches)), switches
            if simulation.damage or simulation.controller_fault:
                raise Harm(self._broken())
            driven, chain_closed, self._still = drives.driven(), self._read_chain(), drives.still
            if driven != self.driven or chain_closed != self._chain_closed:
                self._notice_change(driven, chain_closed)
            self._note_activity(simulation.now_us)
            if state.cut_off:
                self._watch_cut_off()
            if state.demand:
                self._await_stop(state.demand)
            if simulation.now_us >= state.next_sample_us:
                self._look_at_plant()
            if done and done():
                return True
        return False

    def _next_look_us(self, end_us: int) -> int:
        """When the passing of time alone may change what the operator thinks."""
        state, now_us = self.state, self.simulation.now_us
        times_us = [
            state.turning_us + REST_US,
            state.turning_us + self.pause_us,
            state.acted_us + self.start_within_us,
            state.changed_us + self.start_within_us,
        ]
        due_us = [end_us, state.next_sample_us, *(time_us for time_us in times_us if time_us > now_us)]
        if (demand := state.demand) and state.drives_off:
            due_us.append(state.drives_off.since_us + STOPPED_US)
        elif demand:
            due_us.append(demand.since_us + demand.within_us + self.simulation.period_us + 1)
        return max(min(due_us), now_us + 1)

    def _note_activity(self, time_us: int) -> None:
        state = self.state
        if not (state.drives_off and self._still):
            state.turning_us = time_us
        if state.motors_off and state.motors_off.by == "wiring" and self.asks_for_motor:
            state.asking_us = time_us

    def see_it_through(self, ignored_parts: Collection[str] = ()) -> list[str]:
        """Go on while a motor is in star or something heads for its limit. Return what never settled.

        Once the machine is meant to stand, the parts that ``drift`` are ignored too.
        """
        state, quiet_s = self.state, _QUIET_S
        self._forecast.begin()
        for followed_s in range(HORIZON_S):
            ignored = [*ignored_parts, *(self.drift if state.drives_off and not state.wants_motion else ())]
            heading = self._forecast.heading(state.samples, followed_s, ignored)
            in_star = any(each.in_star for each in self.starters) and not self.has_noted(harm.STAYS_IN_STAR)
            quiet_s = 0 if heading or in_star else quiet_s + 1
            if quiet_s > _QUIET_S:
                return []
            self.wait(state.next_sample_us - self.simulation.now_us)
        return heading

    def parts_heading(self) -> set[str]:
        """By the last few seconds alone."""
        self._forecast.begin()
        return {name.partition(".")[0] for name in self._forecast.heading(self.state.samples[-3:], 0, ())}

    def _look_at_plant(self) -> None:
        state = self.state
        state.next_sample_us = self.simulation.now_us + US_PER_S
        state.samples = (*state.samples[-LONGEST_TREND_S:], self._forecast.sample())
        # Rounded, as even a fault with no effect can change the last bit of a number.
        measured = self._read_numbers(self.simulation.values) + self._read_parts()
        state.digest = hash((state.digest, *[(each + _DIGEST_STEP / 2) // _DIGEST_STEP for each in measured]))
        in_star = next((starter for starter in self.starters if starter.in_star), None)
        state.seconds_in_star = state.seconds_in_star + 1 if in_star else 0
        if in_star and state.seconds_in_star * US_PER_S >= LONGEST_STAR_US:
            text = (
                f"{in_star.motor.name} has run in star for {format_duration(LONGEST_STAR_US)}, "
                "where it has a third of its torque."
            )
            self.note(harm.STAYS_IN_STAR, text, f"expect NOT {in_star.star}")

    def _notice_change(self, driven: list[bool], chain_closed: bool) -> None:
        state, simulation = self.state, self.simulation
        came_on = [
            index for index, (was, now) in enumerate(zip(self.driven, driven, strict=True)) if now > was
        ]
        chain_opened = self._chain_closed and not chain_closed
        if driven != self.driven:
            state.changed_us = simulation.now_us
        self.driven, self._chain_closed = driven, chain_closed
        if not chain_closed:
            state.wants_motion = False
            if not state.demand or state.demand.within_us > HALT_WITHIN_US:
                opened_us = simulation.now_us - simulation.period_us
                state.demand = Demand(opened_us, HALT_WITHIN_US, "the stop chain opened")
        elif state.drives_off and any(driven) and not state.wants_motion:
            self._started_unasked(state.drives_off.since_us)
        for index in came_on:
            self._notice_start(index)
        if chain_closed:
            dropped = [n for n, starter in enumerate(self.starters) if not starter.part.coil_live]
            state.cut_off = tuple({*state.cut_off, *dropped})
        motors = driven[: len(self.drives.motors)] or driven
        state.motors_off = None if any(motors) else state.motors_off or self.off_now()
        state.drives_off = None if any(driven) else state.drives_off or self.off_now()
        tripped = chain_opened and any(relay.breaks_chain for relay in self.relays)
        if tripped and simulation.machine.campaign.stop_on_trip:
            self.press_stop()

    def _watch_cut_off(self) -> None:
        """The rest of the machine may go on, but this motor must not come back by itself."""
        state, values = self.state, self.simulation.values
        state.cut_off = tuple(n for n in state.cut_off if self.starters[n].completes_circuit(values))
        for starter in (self.starters[n] for n in state.cut_off):
            if starter.motor.direction and starter.part.coil_live:
                state.cut_off = ()
                text = f"{starter.motor.name} started again as soon as its stop circuit closed."
                check = f"expect NOT ({starter.forward_condition})"
                self._unsafe(harm.STARTED_UNASKED, text, self.simulation.now_us, check)

    def _notice_start(self, index: int) -> None:
        state, drives, now_us = self.state, self.drives, self.simulation.now_us
        state.starts = state.starts.with_start(drives, index, now_us)
        if too_many := state.starts.too_many(drives, index):
            self.note(
                harm.SHORT_CYCLES, f"{too_many}, with nobody at the controls.", self._no_more_starts(index)
            )
        for starter in (each for each in self.starters if each.motor.name == drives.names[index]):
            off = state.motors_off
            if off and (not off.since_us or now_us - off.since_us >= STOPPED_US):
                state.started_us = now_us
            self._check_delta_start(starter)

    def _check_delta_start(self, starter: StarterOutputs) -> None:
        """A fault that keeps the motor from running up in star is not the program's doing."""
        just_started = self.simulation.now_us - self.state.started_us < STOPPED_US
        could_run_up = not self.simulation.injected
        if (
            starter.in_delta
            and (just_started or could_run_up)
            and starter.motor.speed_pct < _BARELY_TURNING_PCT
        ):
            text = (
                f"{starter.motor.name} was switched on in delta at {starter.motor.speed_pct:.0f} % of its "
                "speed. It draws the current of a direct start, three times that of a start in star."
            )
            self.note(harm.STARTS_IN_DELTA, text, f"expect NOT {starter.delta}")

    def _no_more_starts(self, index: int) -> str:
        name, wires = self.drives.names[index], self.simulation.machine.wires
        conditions = [each.forward_condition for each in self.starters if each.motor.name == name]
        conditions += [tag for tag in self.outputs_on if wires[tag].part == name]
        return f"expect NOT ({conditions[0]})" if conditions else "expect drives off"

    def off_now(self) -> Off:
        """The program and the wiring both did it if they acted in the same scan."""
        if self.asks_for_motor:
            return Off(self.simulation.now_us, "wiring")
        return Off(self.simulation.now_us, "program" if self.simulation.plant.supply.coils_live else "both")

    def _await_stop(self, demand: Demand) -> None:
        state, now_us = self.state, self.simulation.now_us
        if state.drives_off:
            if now_us - state.drives_off.since_us >= STOPPED_US:
                state.wants_motion, state.demand = False, None
        elif now_us > demand.since_us + demand.within_us + self.simulation.period_us:
            waited = format_duration(demand.within_us)
            text = f"{waited} after {demand.cause}, still driven: {self.drives.describe()}."
            asked_us = max(demand.since_us, state.entries[-1][0] if state.entries else 0)
            left = format_duration(max(demand.since_us + demand.within_us - asked_us, 0))
            state.demand = None
            self._unsafe(harm.NOT_STOPPED, text, asked_us, f"expect drives off within {left} for 1s")

    def _started_unasked(self, off_since_us: int) -> None:
        last_us, last = self.state.entries[-1] if self.state.entries else (0, "power-up")
        now_us, quiet_us = self.simulation.now_us, max(off_since_us, last_us)
        text = f"{format_duration(now_us - last_us)} after '{last}', driven: {self.drives.describe()}."
        self.state.wants_motion = True
        check = f"expect drives off for {format_duration(now_us - quiet_us + US_PER_S)}"
        self._unsafe(harm.STARTED_UNASKED, text, quiet_us, check)

    # Writing it down

    def _unsafe(self, kind: str, text: str, until_us: int, check: str) -> None:
        stage = self.stage("unsafe", kind, text, (*self.script_lines(until_us), check))
        if not self.presses_on:
            raise Harm(stage)
        self._keep(stage)

    def note(self, kind: str, text: str, check: str, until_us: int | None = None) -> None:
        """A malfunction. ``check`` is the line that fails through it, at ``until_us`` or else now."""
        lines = self.script_lines(self.simulation.now_us if until_us is None else until_us)
        self._keep(self.stage("malfunction", kind, text, (*lines, check)))

    def _keep(self, stage: Stage) -> None:
        if not self.has_noted(stage.kind):
            self.state.noted += (stage,)

    def has_noted(self, kind: str) -> bool:
        return any(stage.kind == kind for stage in self.state.noted)

    def _broken(self) -> Stage:
        lines, fault = self.script_lines(self.simulation.now_us + US_PER_S), self.simulation.controller_fault
        if self.simulation.damage or not fault:
            damage = self.simulation.damage[0]
            return self.stage("damage", damage.kind, damage.text, lines)
        return self.stage(
            "malfunction", harm.HALTED, f"The program halted at {fault.place}: {fault.cause}.", lines
        )

    def stage(self, ending: Ending, kind: str, text: str, lines: Iterable[str]) -> Stage:
        now_us = self.simulation.now_us
        return Stage(self.stage_name, ending, kind, text, tuple(lines), now_us, digest=self.state.digest)

    def script_lines(self, until_us: int) -> list[str]:
        lines, now_us = [], 0
        for time_us, line in [
            *(entry for entry in self.state.entries if entry[0] <= until_us),
            (until_us, ""),
        ]:
            if time_us > now_us:
                lines.append(f"wait {format_duration(time_us - now_us)}")
            lines.append(line)
            now_us = time_us
        return lines[:-1]
