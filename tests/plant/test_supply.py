"""The supply's impedance, coils at low voltage, and the protection and heating that new keys switch on."""

import csv
from math import pi, sqrt

import pytest
from harness import OUTSIDE_DATA, needs_outside_data
from references import MODELICA, worst_rpm
from rigs import by_hand, damage_kinds, energy_error, play, rows, simulation, switch

from stardelta import Rig
from stardelta.core.diagnostics import InputError
from stardelta.plant_models.induction_motor.equivalent_circuit import Nameplate, fit, misfit
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import RunSpec, bundled_machines

INSTANT = {"starter.close_ms": 0, "starter.open_ms": 0, "starter.arc_ms": 0}
DIRECT = ("set KM1 = 1", "set KM4 = 1")
LOCKED = {"load.friction_nm": 1e4, "protection.enabled": False}


def bench(**settings):
    return simulation("motor-bench", "none", settings=settings)


def edited_bench(old, new, more=""):
    text = bundled_machines()["motor-bench"].read_text("utf-8").replace(old, new) + more
    return Simulation(RunSpec("machine.toml", text, "none"))


@needs_outside_data
def test_a_start_on_a_weak_supply_follows_the_reference():
    sim = bench(**MODELICA, **INSTANT, **{"supply.r_ohm": 0.002, "supply.x_ohm": 0.01})
    assert worst_rpm(sim, "weak_supply", {0.1: lambda: play(sim, *DIRECT)}) <= 0.43
    assert energy_error(sim) < 0.001


@needs_outside_data
def test_a_start_through_a_transformer_follows_modelica():
    keys = {"supply.r_ohm": 0.002 / 3, "supply.x_ohm": 0.011833 / 3, "supply.pickup_pct": 0}
    sim = play(bench(**MODELICA, **INSTANT, **keys), "inject sag pct=42.265")

    def go_direct():
        sim.plant.supply.line_ohm = 0j
        play(sim, "clear sag")

    assert worst_rpm(sim, "IMC_Transformer", {0.1: lambda: play(sim, *DIRECT), 2.0: go_direct}) <= 0.16


def test_a_transformer_drops_its_short_circuit_voltage_at_its_rated_current():
    supply = bench(**{"supply.transformer_kva": 100, "supply.transformer_pct": 5}).plant.supply
    assert sqrt(3) * abs(supply.line_ohm) * 100e3 / (sqrt(3) * 400) == pytest.approx(0.05 * 400)


SECOND_MOTOR = """
[s2]
part = "starter"
motor = "m2"
[m2]
part = "motor"
power_kw = 18.5
poles = 4
current_a = 32.85
power_factor = 0.898
speed_rpm = 1462.5
inertia_kgm2 = 0.12
start_current_ratio = 7
start_torque_ratio = 2.3
breakdown_torque_ratio = 2.8
[l2]
part = "load"
motor = "m2"
friction_nm = 1e4
[tags.KM9]
kind = "output"
wire = "s2.forward"
"""


@pytest.mark.parametrize("main", ["KM1", "KM2"])
def test_two_locked_motors_share_one_impedance(main):
    sim = edited_bench("[supply]", "[supply]\nr_ohm = 0.05\nx_ohm = 0.15", SECOND_MOTOR)
    first, second = sim.plant.parts["motor"], sim.plant.parts["m2"]
    sim.plant.parts["load"].block(first, forward=True, backward=True)
    sim.plant.parts["load"].inertia_kgm2 = 1e6
    play(sim, f"set {main} = 1", "set KM4 = 1", "set KM9 = 1", 2)
    motor_ohm = 400 / first.rating.circuit.steady(400, 1)[0] / 3
    share = abs(motor_ohm / (motor_ohm + 2 * complex(0.05, 0.15)))
    assert sim.plant.supply.voltage_v == pytest.approx(400 * share, rel=0.01)
    for motor in (first, second):
        assert motor.current_a == pytest.approx(400 * share / sqrt(3) / abs(motor_ohm), rel=0.02)


def test_one_start_dips_the_other_motor_and_drops_its_contactor():
    sim = edited_bench("[supply]", "[supply]\nx_ohm = 0.6\ndropout_pct = 65\npickup_pct = 60", SECOND_MOTOR)
    play(sim, "set KM1 = 1", "set KM3 = 1", 3)
    assert sim.values["KM1_AUX"]
    assert not all(row["KM1_AUX"] for row in rows(play(sim, "set KM9 = 1"), 0.5))


def test_at_45_percent_a_contactor_holds_but_does_not_close():
    rig = Rig("pet-shredder", "none")
    switch(rig, KM3=True, OUTFEED=True)
    rig.run_for(0.1)
    rig.inject("sag", pct=55)
    switch(rig, KM1=True)
    rig.run_for(1)
    assert (rig["KM3_AUX"], rig["KM1_AUX"]) == (True, False)
    rig.clear("sag")
    rig.run_until("KM1_AUX", within_s=0.05)


def test_at_45_percent_a_conveyor_does_not_start_either():
    sim = play(simulation(controller="none"), "inject sag pct=55", "set OUTFEED = 1", 0.1)
    conveyor = sim.plant.parts[sim.machine.wires["OUTFEED"].part]
    assert not conveyor.moving
    play(sim, "clear sag", 0.1, "inject sag pct=55", 0.1)
    assert conveyor.moving


def test_an_interlock_does_not_wait_for_the_arc():
    sim = bench(**{"starter.interlock": True, "starter.close_ms": 8})
    play(sim, "set KM1 = 1", "set KM3 = 1", 1, "set KM3 = 0", "set KM4 = 1", 0.2)
    assert damage_kinds(sim) == ["short_circuit"]


@pytest.mark.parametrize(("source", "damage"), [("main", []), ("line", ["short_circuit"])])
def test_star_with_delta_shorts_the_line_without_the_main_contactor(source, damage):
    text = bundled_machines()["motor-bench"].read_text("utf-8")
    text = text.replace("reversing = true", f'delta_from = "{source}"').replace(
        '"starter.reverse', '"starter.forward'
    )
    sim = Simulation(RunSpec("machine.toml", text, "none"))
    assert damage_kinds(play(sim, "set KM3 = 1", "set KM4 = 1", 0.1)) == damage


def test_a_reversing_starter_cannot_feed_delta_from_the_line():
    with pytest.raises(InputError, match="does not reverse"):
        bench(**{"starter.delta_from": "line"})


def test_the_surge_of_an_early_changeover_trips_the_breaker():
    sim = play(bench(**{"supply.breaker_a": 250}), "set KM1 = 1", "set KM3 = 1", 0.2)
    assert sim.values["SUPPLY_OK"]
    assert not play(sim, "set KM3 = 0", 0.05, "set KM4 = 1", 0.1).plant.supply.breaker_closed


@pytest.mark.parametrize(
    ("fault", "healthy"), [("sag pct=10", True), ("sag pct=55", False), ("swell pct=25", False)]
)
def test_the_voltage_monitor(fault, healthy):
    sim = bench(**{"supply.undervoltage_pct": 85, "supply.overvoltage_pct": 115})
    assert play(sim, f"inject {fault}", 0.1).values["SUPPLY_OK"] == healthy
    assert play(sim, f"clear {fault.split()[0]}", 0.1).values["SUPPLY_OK"]


def test_the_iron_saturates_on_a_high_voltage():
    def idle_a(saturation_pct, swell_pct):
        sim = bench(**{"motor.saturation_pct": saturation_pct, "load.torque_nm": 0, "load.friction_nm": 0})
        play(sim, *DIRECT, 1, f"inject swell pct={swell_pct}", 1.5)
        assert energy_error(sim) < 0.001
        return sim.values["CURRENT_A"]

    assert idle_a(50, 0) == pytest.approx(idle_a(0, 0), rel=0.001)
    assert idle_a(50, 21) / idle_a(0, 21) == pytest.approx(1.5, abs=0.08)


def test_a_relay_that_is_sensitive_to_a_lost_phase_trips_at_light_load():
    rig = by_hand("motor-bench", settings={"protection.phase_loss_s": 3})
    rig.inject("phase_loss")
    assert rig.run_until("NOT OVERLOAD_OK", within_s=5) == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize(("hot", "seconds"), [(False, 12), (True, 7)])
def test_a_locked_rotor_lasts_for_the_times_of_its_data_sheet(hot, seconds):
    sim = bench(**LOCKED, **{"motor.stall_cold_s": 12, "motor.stall_hot_s": 7, "scan.period_ms": 50})
    motor = sim.plant.parts["motor"]
    if hot:
        motor.winding_c, motor.rotor_pct = 105, 100 * (1 - 7 / 12)
    play(sim, *DIRECT, 13)
    assert damage_kinds(sim) == ["motor_overheat"]
    assert sim.damage[0].time_s == pytest.approx(seconds, rel=0.03)


def test_a_standing_motor_cools_more_slowly():
    sim = bench(**{"motor.standstill_cooling_pct": 25})
    sim.plant.parts["motor"].winding_c = 125
    assert 125 - play(sim, 6).values["WINDING_C"] == pytest.approx(100 * 6 / 600 / 4, rel=0.01)


def test_a_pulling_load_drives_the_motor_as_a_generator():
    sim = play(bench(**{"load.pull_nm": 100, "load.torque_nm": 0}), *DIRECT, 3)
    assert sim.values["MOTOR_RPM"] > 1520
    assert sim.values["POWER_KW"] == pytest.approx(-0.097 * 1525 * pi / 30, rel=0.15)
    books = sim.plant.energy_j()
    assert books["work"] + books["lost"] + books["stored"] == pytest.approx(books["in"], abs=10)


def test_a_weight_falls_once_its_brake_is_released():
    tag = '[tags.BRAKE]\nkind = "output"\nwire = "load.release"\n'
    sim = edited_bench("[load]", "[load]\npull_nm = -65\nbrake_nm = 200", tag)
    assert play(sim, 1).values["MOTOR_RPM"] == 0
    assert play(sim, "set BRAKE = 1", 0.1).values["MOTOR_RPM"] == pytest.approx(-10 * 30 / pi, rel=0.12)
    assert play(sim, "inject estop", 0.2).values["MOTOR_RPM"] == 0


def test_a_weight_that_runs_away_is_damage_and_leaves_the_motor_a_number():
    sim = play(bench(**{"load.pull_nm": 100, "load.torque_nm": 0}), 20)
    assert [damage.kind for damage in sim.damage] == ["overspeed"]
    assert sim.values["MOTOR_RPM"] == 0
    assert play(sim, *DIRECT, 1).values["CURRENT_A"] > 100


@needs_outside_data
def test_most_catalogue_nameplates_are_met():
    with (OUTSIDE_DATA / "motor" / "nameplates.csv").open(newline="") as file:
        catalogue = list(csv.DictReader(file))
    met = 0
    for row in catalogue:
        figures = {key: float(row[key]) for key in Nameplate.__annotations__ if key in row}
        plate = Nameplate(power_w=1000 * float(row["power_kw"]), **figures)
        met += max(map(abs, misfit(fit(plate), plate).values())) <= 0.05
    assert (len(catalogue), met >= 32) == (37, True)


def test_a_motor_whose_leakage_saturates_shows_its_starting_figures_when_locked():
    ratios = {"start_current_ratio": 7.5, "start_torque_ratio": 2.0, "breakdown_torque_ratio": 2.2}
    sim = bench(**LOCKED, **{f"motor.{key}": value for key, value in ratios.items()})
    assert sim.plant.parts["motor"].rating.circuit.saturable
    seen = rows(play(sim, *DIRECT, 1.5), 0.2)
    assert sum(row["CURRENT_A"] for row in seen) / 20 == pytest.approx(7.5 * 32.85, rel=0.05)
    assert sum(row["MOTOR_TORQUE_NM"] for row in seen) / 20 == pytest.approx(2.0 * 120.8, rel=0.05)
    assert energy_error(sim) < 0.001
