"""The variable-frequency drive and the soft starter, with no logic to protect them."""

import re
from math import pi

import pytest
from harness import needs_outside_data
from references import MODELICA, worst_rpm
from rigs import damage_kinds, energy_error, play, rows, simulation

from stardelta.plant_models.electrical.trips import Trip
from stardelta.rehearsal.motion import Drives
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import RunSpec, bundled_machines

RUN = ("set VFD_HZ = 50", "set VFD_RUN = 1")
FLYWHEEL = {"load.inertia_kgm2": 3, "load.torque_nm": 0, "load.friction_nm": 0}


def charged(settings=None, **keys):
    settings = (settings or {}) | {f"vfd.{key}": value for key, value in keys.items()}
    return play(simulation("drive-bench", "none", settings=settings), "set KM1 = 1", 0.5)


def at_speed(settings=None, **keys):
    sim = play(charged(settings, **keys), *RUN, 6)
    assert sim.values["VFD_AT_SPEED"]
    return sim


def edited(keys, tags, without="$^"):
    text = bundled_machines()["drive-bench"].read_text("utf-8").partition("[alarms.")[0]
    text = re.sub(without, "", text).replace("[vfd]", f"[vfd]\n{keys}")
    return Simulation(RunSpec("machine.toml", text + tags, "none"))


@needs_outside_data
@pytest.mark.parametrize(("period_ms", "rpm"), [(1, 0.36), (10, 0.86)])
def test_the_drive_follows_modelicas_inverter(period_ms, rpm):
    settings = MODELICA | {"load.torque_nm": 0, "scan.period_ms": period_ms}
    sim = charged(settings, accel_s=1, current_limit_pct=0)
    actions = {0: lambda: play(sim, *RUN), 1.2: lambda: sim.plant.parts["load"].set_work(161.4)}
    assert worst_rpm(sim, "IMC_Inverter", actions) <= rpm


@pytest.mark.parametrize(("hz", "boost_pct", "volts"), [(25, 0, 200), (10, 5, 96), (70, 0, 400)])
def test_voltage_follows_frequency(hz, boost_pct, volts):
    sim = play(charged(boost_pct=boost_pct), f"set VFD_HZ = {hz}", "set VFD_RUN = 1", 9)
    assert sim.plant.parts["vfd"].output_v == pytest.approx(volts)
    assert sim.values["MOTOR_RPM"] == pytest.approx(30 * hz, rel=0.05)
    assert energy_error(sim) < 0.002


@pytest.mark.parametrize("period_ms", [10, 100])
def test_the_current_limit_stretches_a_ramp_that_would_trip(period_ms):
    settings = FLYWHEEL | {"scan.period_ms": period_ms}
    assert (
        play(charged(settings, accel_s=0.5, current_limit_pct=0), *RUN, 1).values["VFD_TRIP"]
        == Trip.OVERCURRENT
    )
    seen = rows(play(charged(settings, accel_s=0.5), *RUN), 6)
    assert max(row["CURRENT_A"] for row in seen) < 1.2 * 1.5 * 32.85
    assert seen[-1]["VFD_AT_SPEED"]


@pytest.mark.parametrize("boost_pct", [10, 20])
def test_a_boost_that_would_pass_the_current_limit_gives_way(boost_pct):
    standing = play(charged(boost_pct=boost_pct), "set VFD_RUN = 1", 3)
    assert standing.values["CURRENT_A"] == pytest.approx(0.7 * 1.5 * 32.85, rel=0.03)
    assert play(standing, *RUN, 7).values["VFD_AT_SPEED"]


def stopped(**keys):
    sim = at_speed(FLYWHEEL, **keys)
    return sim, rows(play(sim, "set VFD_RUN = 0"), keys["decel_s"] + 0.5)


def test_a_fast_stop_trips_once_the_flywheel_has_filled_the_bus():
    sim = at_speed(FLYWHEEL, decel_s=5, bus_uf=20_000)
    motor = sim.plant.parts["motor"]
    before_rpm, lost_j = motor.speed_rpm, sim.plant.energy_j()["lost"]
    play(sim, "set VFD_RUN = 0")
    while not sim.values["VFD_FAULT"] and sim.values["VFD_RUNNING"]:
        sim.scan()
    assert sim.values["VFD_TRIP"] == Trip.OVERVOLTAGE
    given_j = 3.12 * (before_rpm**2 - motor.speed_rpm**2) * (pi / 30) ** 2 / 2
    room_j = 0.02 * (745**2 - 540**2) / 2
    assert given_j - (sim.plant.energy_j()["lost"] - lost_j) == pytest.approx(room_j, rel=0.03)


def test_a_bus_that_can_hold_the_whole_flywheel_does_not_trip():
    assert 3.12 * (50 * pi) ** 2 / 2 < 0.3 * (745**2 - 540**2) / 2
    assert not stopped(decel_s=5, bus_uf=300_000)[0].values["VFD_FAULT"]


@pytest.mark.parametrize(("ohm", "trip"), [(25, Trip.NONE), (60, Trip.OVERVOLTAGE)])
def test_a_resistor_cures_it_if_it_can_take_the_power(ohm, trip):
    """Braking begins with 15 kW, and at 745 V these take 22 and 9 kW."""
    sim, _ = stopped(decel_s=5, resistor_ohm=ohm)
    assert sim.values["VFD_TRIP"] == trip
    # With no boost, the last hertz or two have too little flux to brake with.
    assert (abs(sim.values["MOTOR_RPM"]) < 60) == (not trip)
    assert energy_error(sim) < 0.002


@pytest.mark.parametrize(("decel_s", "trip"), [(2, Trip.OVERVOLTAGE), (10, Trip.NONE)])
def test_a_longer_ramp_cures_it(decel_s, trip):
    assert play(at_speed(decel_s=decel_s), "set VFD_RUN = 0", 10.5).values["VFD_TRIP"] == trip


def test_the_bus_regulator_lengthens_the_ramp_by_itself():
    seen = rows(play(at_speed(decel_s=1, bus_regulator=True), "set VFD_RUN = 0"), 10)
    assert 600 < max(row["BUS_V"] for row in seen) < 745
    assert seen[200]["VFD_RUNNING"]
    assert not seen[-1]["VFD_RUNNING"]


@pytest.mark.parametrize("off_s", [0.2, 3])
@pytest.mark.parametrize("flying", [False, True])
def test_a_start_into_a_turning_motor_trips_without_a_flying_start(flying, off_s):
    sim = at_speed(FLYWHEEL, stop="coast", flying_start=flying)
    play(sim, "set VFD_RUN = 0", off_s, "set VFD_RUN = 1", 5)
    assert (sim.values["VFD_AT_SPEED"], sim.values["VFD_FAULT"]) == (flying, not flying)
    assert damage_kinds(sim) == []


def test_it_reverses_through_zero_with_no_harm():
    sim = play(at_speed(), "set VFD_REVERSE = 1", 16)
    assert sim.values["MOTOR_RPM"] < -1470
    assert (damage_kinds(sim), sim.plant.parts["vfd"].reversals) == ([], 1)


def test_its_second_run_terminal_runs_it_backwards_and_both_stop_it():
    sim = edited("", 'BACK = { kind = "output", wire = "vfd.run_reverse" }')
    play(sim, "set KM1 = 1", "set VFD_HZ = 10", "set BACK = 1", 3)
    assert sim.values["MOTOR_RPM"] == pytest.approx(-300, rel=0.05)
    assert not play(sim, "set VFD_RUN = 1", 2.1).values["VFD_RUNNING"]


def test_a_motor_is_driven_until_its_ramp_down_ends():
    sim = play(at_speed(), "set VFD_RUN = 0", 9.9)
    drives = Drives(sim)
    assert (drives.driven(), drives.contactors) == ([True], ["VFD_RUN"])
    play(sim, 0.2)
    assert drives.driven() == [False]


def test_safe_torque_off_lets_it_coast_and_does_not_prevent_a_restart():
    sim = play(at_speed(flying_start=True), "inject guard_open", 0.02)
    assert (sim.values["CURRENT_A"], sim.values["VFD_READY"]) == (0, False)
    assert play(sim, "clear guard_open", 4).values["VFD_RUNNING"]


@pytest.mark.parametrize(
    ("line", "trip"),
    [
        ("set KM1 = 0", Trip.UNDERVOLTAGE),
        ("inject phase_loss", Trip.LOST_PHASE),
        ("inject internal_fault", Trip.INTERNAL_FAULT),
    ],
)
def test_trips(line, trip):
    assert trip in {row["VFD_TRIP"] for row in rows(play(at_speed(), line), 2.5)}


def test_it_carries_150_percent_for_a_minute():
    sim = charged({"load.friction_nm": 1e4, "protection.enabled": False, "scan.period_ms": 100}, boost_pct=2)
    assert not play(sim, *RUN, 58).values["VFD_FAULT"]
    assert play(sim, 4).values["VFD_TRIP"] == Trip.OVERLOAD


def test_a_contactor_behind_a_running_drive():
    sim = edited(
        'motor_contactor = "out"', 'KM2 = { kind = "output", wire = "out.coil" }\n[out]\npart = "contactor"'
    )
    play(sim, "set KM1 = 1", *RUN, 6, "set KM2 = 1", 0.1)
    assert sim.values["VFD_TRIP"] == Trip.OVERCURRENT
    play(sim, "set VFD_RESET = 1", 3, "set KM2 = 0", 0.1)
    assert damage_kinds(sim) == ["drive_output_opened"]


def test_a_snapshot_in_the_middle_of_a_ramp_goes_on_alike():
    sim = play(charged(), *RUN, 1)
    snapshot, first = sim.snapshot(), rows(sim, 1)
    sim.restore(snapshot)
    assert rows(sim, 1) == first


WORDS = """
CW = { kind = "output", wire = "vfd.control_word" }
SP = { kind = "output", wire = "vfd.setpoint" }
SW = { kind = "input", wire = "vfd.status_word" }
"""


def on_fieldbus(profile, keys=""):
    sim = edited(
        f'control = "{profile}"\nresistor_ohm = 20\n{keys}', WORDS, r'VFD_\w+ = \{ kind = "output".*'
    )
    return play(sim, "set KM1 = 1", f"set SP = {8192 if profile == 'profidrive' else 750}", 0.5)


def status_after(sim, word, seconds=0.05):
    return play(sim, f"set CW = {word}", seconds).values["SW"]


def test_profidrive_starts_stops_and_inhibits():
    sim = on_fieldbus("profidrive")
    assert status_after(sim, 0x047F) & 0x4F == 0x40, "On must rise"
    assert status_after(sim, 0x047E) & 0x7F == 0x31
    assert status_after(sim, 0x047F, 3) & 0x17F == 0x137
    assert sim.values["OUTPUT_HZ"] == 25
    assert status_after(sim, 0x0000) & 0x7 == 0x7, "a word without bit 10 is ignored"
    status_after(sim, 0x047E, 1)
    assert sim.values["OUTPUT_HZ"] == pytest.approx(20, abs=0.1)
    assert status_after(sim, 0x047B, 0.6) & 0x6F == 0x40
    assert not sim.values["VFD_RUNNING"]


def test_profidrive_stays_inhibited_after_a_reset_with_on_held():
    sim = on_fieldbus("profidrive")
    play(
        sim,
        "set CW = 16#047E",
        0.05,
        "set CW = 16#047F",
        0.1,
        "inject internal_fault",
        "clear internal_fault",
    )
    assert status_after(sim, 0x047F) & 0x4F == 0x08
    assert status_after(sim, 0x04FF) & 0x4F == 0x40
    status_after(sim, 0x047E)
    assert status_after(sim, 0x047F) & 0x4F == 0x07


def test_cia_402_walks_through_its_states():
    sim = on_fieldbus("cia402")
    assert status_after(sim, 0x0F) & 0x4F == 0x40
    assert [status_after(sim, word) & 0x6F for word in (0x06, 0x07, 0x0F)] == [0x21, 0x23, 0x27]
    assert play(sim, 3).values["MOTOR_RPM"] == pytest.approx(750, rel=0.01)
    assert status_after(sim, 0x0B) & 0x6F == 0x07
    assert status_after(sim, 0x0F, 1) & 0x4F == 0x40


def test_cia_402_has_reached_its_target_once_a_halt_has_ended():
    sim = on_fieldbus("cia402")
    play(sim, "set CW = 6", 0.05, "set CW = 15", 0.5)
    assert [status_after(sim, 0x10F, 0.7) & 0x46F for _ in range(2)] == [0x027, 0x427]


@pytest.mark.parametrize(("action", "running"), [("nothing", [1, 1]), ("ramp", [1, 0]), ("coast", [0, 0])])
def test_a_lost_fieldbus(action, running):
    sim = on_fieldbus("cia402", f'on_fieldbus_loss = "{action}"')
    play(sim, "set CW = 6", 0.05, "set CW = 15", 1, "inject fieldbus_loss", "set CW = 0")
    assert [play(sim, seconds).values["VFD_RUNNING"] for seconds in (1.5, 5)] == running
    assert sim.values["VFD_TRIP"] == (Trip.NONE if action == "nothing" else Trip.LOST_FIELDBUS)


def soft(settings=None, **keys):
    settings = (settings or {}) | {f"soft_starter.{key}": value for key, value in keys.items()}
    return play(simulation("soft-start-bench", "none", settings=settings), "set KM1 = 1", 0.1)


@needs_outside_data
def test_the_soft_starter_follows_an_ideal_voltage_ramp():
    sim = soft(MODELICA, ramp_s=4, current_limit_pct=0)
    assert worst_rpm(sim, "voltage_ramp", {0.1: lambda: play(sim, "set SOFT_RUN = 1")}) <= 0.05


def test_the_soft_starter_holds_its_limit_and_bypasses_early():
    sim = soft(FLYWHEEL, ramp_s=2, current_limit_pct=350)
    seen = rows(play(sim, "set SOFT_RUN = 1"), 10)
    assert max(row["CURRENT_A"] for row in seen) == pytest.approx(3.5 * 32.85, rel=0.05)
    assert seen[-1]["SOFT_BYPASSED"]
    assert energy_error(sim) < 0.002
    assert play(soft(ramp_s=15), "set SOFT_RUN = 1", 9).values["SOFT_BYPASSED"]


def test_a_soft_stop_is_driven_until_it_ends():
    sim = play(soft(stop_s=2), "set SOFT_RUN = 1", 7, "set SOFT_RUN = 0", 1)
    assert sim.values["MOTOR_V_PCT"] == pytest.approx(65, abs=1)
    assert Drives(sim).driven() == [True]
    assert Drives(play(sim, 1.1)).driven() == [False]


def test_one_start_too_many_trips_the_soft_starter():
    sim = soft(starts_per_hour=2, restart_s=0)
    trips = [
        play(sim, "set SOFT_RUN = 1", 0.1, "set SOFT_RUN = 0", 0.1).values["SOFT_TRIP"] for _ in range(3)
    ]
    assert trips == [0, 0, Trip.TOO_MANY_STARTS]


def test_a_bypass_that_welds_or_stays_open():
    sim = play(soft(ramp_s=1), "inject bypass_weld", "set SOFT_RUN = 1", 3, "set SOFT_RUN = 0", 0.5)
    assert sim.values["CURRENT_A"] > 10
    sim = play(soft(ramp_s=1), "inject bypass_dead", "set SOFT_RUN = 1", 4)
    assert sim.values["SOFT_TRIP"] == Trip.OPEN_BYPASS
