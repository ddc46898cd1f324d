"""The wood shredder: the source's figures, and what its rehearsals cannot show."""

from statistics import mean

import pytest
from drive_pairs import Inspector, inspected, story, unaccounted_kg
from rigs import damage_kinds, energy_error, play, rows, simulation

from stardelta import InputError


def producing(controller=None, **settings):
    sim = simulation(
        "wood-shredder", controller, settings={k.replace("__", "."): v for k, v in settings.items()}
    )
    return play(sim, "press START_PB", 7)


def test_teak_at_360_kg_h_keeps_1_2_bites_and_1_7_kw_on_each_drive():
    sim = play(producing(hopper__initial_kg=0.4), 8)
    before, seen = dict(sim.values), rows(sim, 180.86)  # 36 branches

    def hourly(tag):
        return (sim.values[tag] - before[tag]) * 3600 / 180.86

    assert hourly("PRODUCT_KG") == pytest.approx(360, rel=0.03)
    assert hourly("CUTTING_KWH") / 2 == pytest.approx(1.7, rel=0.03)
    assert mean(row["BITES"] for row in seen) / 2 == pytest.approx(1.17, rel=0.03)
    assert unaccounted_kg(sim.values) == pytest.approx(0, abs=1e-9)
    assert energy_error(sim) < 1e-3


@pytest.mark.parametrize("period_ms", [5, 50])
def test_the_work_of_a_bite_does_not_depend_on_the_scan_period(period_ms):
    sim = play(producing(scan__period_ms=period_ms, hopper__initial_kg=15), 10)
    assert 1000 * sim.values["CUTTING_KWH"] / sim.values["PRODUCT_KG"] == pytest.approx(9.4, rel=0.03)


@pytest.mark.parametrize(("shear_mpa", "hardness", "torque_nm"), [(7.45, 1, 8049), (7.45, 1.5, 12074)])
def test_twelve_bites_take_the_torque_of_the_sources_formula(shear_mpa, hardness, torque_nm):
    sim = producing(
        shears__shear_mpa=shear_mpa, shears__hardness=hardness, shears__hooks=1e5, hopper__initial_kg=30
    )
    assert sim.values["M2_SHAFT_NM"] - 300 == pytest.approx(torque_nm, rel=0.01)


def test_on_60_hz_the_shafts_turn_at_24_4_rpm():
    motor = {"voltage_v": 440, "frequency_hz": 60, "speed_rpm": 1765, "current_a": 50}
    settings = {f"motor{n}__{key}": value for n in "12" for key, value in motor.items()}
    sim = producing(supply__voltage_v=440, supply__frequency_hz=60, shaft1__design_nm=11160, **settings)
    assert sim.values["M1_SHAFT_RPM"] == pytest.approx(24.4, rel=0.005)


def test_a_feed_lamp_that_stays_on_over_standing_shafts_spills_the_hopper():
    sim = play(
        simulation("wood-shredder", "none", settings={"hopper.initial_kg": 29}), "set LAMP_FEED = TRUE", 11
    )
    assert damage_kinds(sim) == ["spill"]
    assert unaccounted_kg(sim.values) == pytest.approx(0, abs=1e-9)


def test_starting_again_into_the_same_jam_does_no_damage():
    sim = play(producing(), "inject jam", 1, "press STOP_PB", 10, "press START_PB", 6)
    assert sim.values["LAMP_JAM"]
    assert sim.damage == []


def test_a_jam_in_reverse_ends_a_jog_that_is_still_held():
    sim = play(
        simulation("wood-shredder"), "set AUTO = FALSE", "inject jam both_ways=1", 1, "hold JOG_PB", 0.5
    )
    assert sim.values["M1_REV"]
    play(sim, 3)
    assert not sim.values["M1_REV"]
    assert sim.damage == []


@pytest.mark.parametrize("controller", ["states", "ladder"])
def test_a_snapshot_in_the_middle_of_a_jam_cycle_gives_the_same_future(controller):
    sim = play(producing(controller, hopper__initial_kg=10), "inject jam reversals=1", 1)
    snapshot = sim.snapshot()
    other = simulation("wood-shredder", controller, settings={"hopper.initial_kg": 10})
    other.restore(snapshot)
    assert rows(other, 20) == rows(sim, 20)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"shears.second_load": "shaft1"}, "on one shaft"),
        ({"operator.piece_kg": 1e-6}, "100 pieces a second"),
        ({"shaft1.design_nm": 100}, "less than the friction"),
    ],
)
def test_impossible_values_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        simulation("wood-shredder", settings=settings)


@pytest.mark.parametrize("seed", range(4))
def test_both_controllers_switch_in_the_same_scans_and_never_abuse_the_machine(seed):
    steps = story("wood-shredder", seed)
    assert inspected("wood-shredder", "ladder", steps) == inspected("wood-shredder", "states", steps)


def test_the_inspector_notices_a_start_that_nobody_asked_for():
    sim = simulation("wood-shredder", "none")
    Inspector(sim)
    with pytest.raises(AssertionError):
        play(sim, "set M2_FWD = TRUE", 0.01)
