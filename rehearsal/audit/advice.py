"""What is no finding, but what a colleague would mention: missing inputs, and narrow margins."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from stardelta.core.basis import Caveat
from stardelta.core.durations import US_PER_MS, US_PER_S, format_duration
from stardelta.core.tags import Role
from stardelta.plant_models.electrical.drive.drive import Drive
from stardelta.rehearsal.audit.findings import wording
from stardelta.rehearsal.audit.recognition.result import REFERENCE_TAG
from stardelta.rehearsal.campaign.first_run import LONGEST_STOP_US
from stardelta.rehearsal.campaign.harm import Harm
from stardelta.rehearsal.campaign.operator import Operator
from stardelta.rehearsal.campaign.plan import Plan
from stardelta.rig.simulation import Simulation

_NARROW_GAP_US = 40 * US_PER_MS  # a larger contactor than ours takes about this long to stop conducting
_EARLY_CHANGEOVER_PCT = 75
_SAME_HZ = 0.1
_LONG_HOLD_OFF_US = 120 * US_PER_S


@dataclass
class NormalRun:
    """One start and stop with no fault. ``lines`` are a script that checks them."""

    lines: tuple[str, ...] = ()
    peak_current_a: float = 0.0
    changeover_pct: float | None = None
    gap_us: int = 0
    stop_us: int = 0
    coast_us: int = 0
    hold_off_us: int = 0
    reference_hz: float = 0.0
    """The most that the program asked of a drive."""

    def describe(self) -> str:
        words = [f"peak current {float(f'{self.peak_current_a:.3g}'):g} A"]
        if self.changeover_pct is not None:
            words.append(
                f"delta at {self.changeover_pct:.0f} % speed, after a gap of {format_duration(self.gap_us)}"
            )
        if self.coast_us:
            words.append(f"coasts for {self.coast_us / US_PER_S:.1f} s")
        return ", ".join(words)


def run_normally(plan: Plan) -> NormalRun | None:
    """Nothing, if the machine does not get into production."""
    phase = next((phase for phase in plan.phases if phase.name == "running"), None)
    simulation, timing = Simulation(plan.routine.spec), plan.routine.timing
    operator, run = Operator(simulation, timing.stop_us), NormalRun(hold_off_us=timing.hold_off_us)
    if not phase or not operator.drives.motors:
        return None
    motor, starter = operator.drives.motors[0], next(iter(operator.starters), None)
    star_us = 0

    def look() -> None:
        nonlocal star_us
        run.peak_current_a = max(run.peak_current_a, motor.current_a)
        run.reference_hz = max(run.reference_hz, abs(simulation.values.get(REFERENCE_TAG, 0.0)))
        if starter and starter.star and simulation.values[starter.star]:
            star_us = simulation.now_us + simulation.period_us
        elif starter and star_us and run.changeover_pct is None and simulation.values.get(starter.delta):
            run.changeover_pct, run.gap_us = motor.speed_pct, simulation.now_us - star_us

    simulation.on_scan.append(look)
    operator.presses_on = True
    operator.repeat(phase.entries, phase.time_us)
    lines = [*operator.script_lines(phase.entries[-1][0])]
    lines += [f"expect {plan.routine.running} within {format_duration(timing.start_us)}", "wait 5s"]
    if plan.routine.stops:
        lines += [
            *operator.controls.stop_lines(),
            f"expect drives off within {format_duration(timing.stop_us)} for 1s",
        ]
        with suppress(Harm):
            operator.press_stop()
            pressed_us = simulation.now_us
            if operator.wait(LONGEST_STOP_US, lambda: operator.drives.still) and operator.state.motors_off:
                run.coast_us = simulation.now_us - operator.state.motors_off.since_us
                run.stop_us = operator.state.motors_off.since_us - pressed_us
    run.lines = tuple(lines)
    return run


def advise(simulation: Simulation, normal: NormalRun | None) -> Iterator[str]:
    """Sentences from ``remedies.toml``, with {KM1} and the like for the program's own names."""
    tags, running, texts = simulation.tags, simulation.running_program, wording()["advice"]
    if not tags.with_role(Role.ESTOP):
        yield texts["no_emergency_stop"]
    if simulation.machine.campaign.stop_on_trip and "OVERLOAD_OK" not in tags:
        yield texts["no_overload"]
    stops = (tags.with_role(Role.STOP), tags.with_role(Role.ESTOP), "GUARD_OK", "OVERLOAD_OK")
    for link in running.links if running else ():
        if link.invert and link.tag.name in stops:
            yield texts["make_contact"].replace("<tag>", link.tag.name)
    if (start := tags.with_role(Role.START)) and not tags[start].button:
        yield texts["start_switch"]
    if normal and normal.changeover_pct is not None:
        if normal.gap_us < _NARROW_GAP_US:
            yield texts["narrow_gap"].replace("<gap>", format_duration(normal.gap_us))
        if normal.changeover_pct < _EARLY_CHANGEOVER_PCT:
            yield texts["early_changeover"].replace("<pct>", f"{normal.changeover_pct:.0f}")
    has_drive = bool(simulation.plant.of_kind(Drive))
    if normal and normal.stop_us > US_PER_S:
        yield texts["ramp_stop" if has_drive else "slow_stop"].replace(
            "<s>", f"{normal.stop_us / US_PER_S:.1f}"
        )
    if normal and normal.hold_off_us >= _LONG_HOLD_OFF_US:
        yield texts["long_hold_off"].replace("<min>", f"{normal.hold_off_us / US_PER_S / 60:.0f}")
    if normal and normal.coast_us and "KM2" in tags and not has_drive:
        yield texts["coasting"].replace("<s>", f"{normal.coast_us / US_PER_S:.1f}")


def reference_out_of_range(simulation: Simulation, normal: NormalRun | None) -> Caveat:
    """The drive's own limits would otherwise hide a reference that is never set, or is in other units."""
    drives, found = simulation.plant.of_kind(Drive), []
    if normal and drives and REFERENCE_TAG in simulation.tags:
        asked_hz, limits = normal.reference_hz, drives[0].parameters
        used_hz = min(max(asked_hz, limits.min_hz), limits.max_hz)
        if abs(used_hz - asked_hz) > _SAME_HZ:
            found.append(f"the program asks for {asked_hz:g} Hz at most, and the drive ran at {used_hz:g} Hz")
    remedy = f"check that the program sets it, and give its scale in a bindings row for {REFERENCE_TAG}"
    return Caveat("The reference is outside the drive's range", tuple(found), True, remedy)
