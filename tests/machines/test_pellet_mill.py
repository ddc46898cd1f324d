"""The pellet mill: its plant with no logic, and its two controllers side by side. Rehearsals do the rest."""

from statistics import mean

import pytest
from careless_operator import CarelessOperator, assert_a_snapshot_replays, within_3_pct
from random_operator import LATER
from rigs import play, rows, simulation, switch

from stardelta import InputError, Rig

# A thin layer on a light die, and short times, so that half a minute holds a warm-up and a purge.
BRISK = {
    "die.residence_s": 10,
    "die.layer_kg": 0.0333,
    "die.heat_kj_k": 1,
    "die.initial_c": 58,
    "WARM_C": 44,
    "PURGE_TIME": "2s",
    "RUN_OUT_TIME": "1s",
    "MAX_STARTS": 3,
}
# Every time constant a tenth as long, which leaves the steady state where it is.
HURRIED = {"die.residence_s": 3, "die.layer_kg": 0.01, "die.heat_kj_k": 0.2, "die.holes_kg": 0.0061}


def pressing(feed_kg_h, settings):
    rig = Rig("pellet-mill", "none", settings=settings)
    switch(rig, KM1=True, FEEDER=True, FEED_KG_H=feed_kg_h)
    return rig


@pytest.mark.parametrize(
    ("feed_kg_h", "torque_nm", "motor_pct", "die_c"),
    [(9.5, 407, 79, 69), (10, 427, 83, 71), (12, 507, 99, 80)],
)
def test_each_feed_rate_settles_at_its_torque_and_temperature(feed_kg_h, torque_nm, motor_pct, die_c):
    rig = pressing(feed_kg_h, HURRIED)
    rig.run_for(25)
    seen = rig["FLOW_KG_H"], rig["TORQUE_NM"], 100 * rig["MOTOR_TORQUE_NM"] / 20.6, rig["DIE_C"]
    assert seen == within_3_pct((feed_kg_h, torque_nm, motor_pct, die_c))


def test_at_10_kg_h_the_die_reaches_60_c_in_about_4_minutes_and_makes_crumbs_until_then():
    rig = pressing(10, {"scan.period_ms": 100})
    assert rig.run_until("DIE_C >= 60", within_s=300) == pytest.approx(240, rel=0.1)
    assert rig["YIELD_PCT"] == pytest.approx(95, abs=0.1)
    assert rig["OFF_SPEC_KG"] > 0.5 * rig["PRODUCT_KG"]


def test_a_jam_strikes_the_gearbox_with_more_than_breakdown_torque_and_then_holds_locked_rotor_torque():
    sim = play(simulation("pellet-mill", "none"), "set KM1 = TRUE", 1, "inject jam")
    torques_nm = [row["TORQUE_NM"] for row in rows(sim, 1.5)]
    assert max(torques_nm) > 2.8 * 512, "the motor's own inertia adds to it"
    assert mean(torques_nm[-30:]) == within_3_pct(2.2 * 512)


@pytest.mark.parametrize(("moisture_pct", "blocked_pct"), [(12, 0), (15, 50), (18, 100)])
def test_damp_feed_closes_holes(moisture_pct, blocked_pct):
    rig = pressing(5, {"screw.moisture_pct": moisture_pct})
    rig.run_for(1)
    assert rig["BLOCKED_PCT"] == pytest.approx(blocked_pct, abs=1e-6)


def test_plain_feed_sets_in_a_standing_die_and_only_oil_mix_frees_it():
    rig = pressing(6, HURRIED | {"die.setting_s": 1, "die.freeing_kg": 0.005})
    rig.run_for(20)
    switch(rig, KM1=False, FEEDER=False)
    rig.run_for(6)
    assert rig["BLOCKED_PCT"] == within_3_pct(40)
    switch(rig, KM1=True, FEEDER=True)
    rig.run_for(5)
    assert rig["BLOCKED_PCT"] == within_3_pct(40)
    switch(rig, OIL_VALVE=True)
    rig.run_until("BLOCKED_PCT < 2", within_s=20)


def test_the_operator_keeps_the_hopper_filled_until_told_not_to():
    rig = pressing(15, {"hopper.initial_kg": 0.4, "refill.fetch_s": 1, "refill.scoop_kg": 0.05})
    rig.run_until("HOPPER_KG > 0.5", within_s=4)
    rig.inject("no_refill")
    fed_kg = rig["FED_KG"]
    rig.run_for(15)
    assert rig["FED_KG"] == fed_kg
    assert rig["HOPPER_KG"] < 0.5


def test_a_span_given_the_wrong_way_round_is_refused():
    with pytest.raises(InputError, match="binding_c is empty"):
        Rig("pellet-mill", settings={"die.binding_c.low": 70})


@pytest.mark.parametrize("controller", ["states", "ladder"])
def test_a_start_counts_for_one_hour(controller):
    sim = play(simulation("pellet-mill", controller), "press START_PB", 3.5, "press STOP_PB", 1)
    image, counts = sim.wiring.state.image, []
    for minutes in (59, 61):  # the controller alone, as the plant has nothing to do
        sim.controller.scan(image, minutes * 60_000_000)
        counts.append(image["STARTS"])
    assert counts == [1, 0]


@pytest.mark.parametrize("controller", ["states", "ladder"])
def test_a_snapshot_in_production_replays_exactly(controller):
    sim = play(simulation("pellet-mill", controller, settings=BRISK), "press START_PB", 8.2)
    assert sim.values["FEED_KG_H"] > 0
    assert_a_snapshot_replays(sim, lambda sim: play(sim, "inject moisture pct=13.5", 2, "press STOP_PB", 4))


@pytest.fixture(scope="module")
def operator():
    moves = [
        ["inject moisture pct=17", LATER, "inject moisture pct=13.5", LATER, "clear moisture"],
        ["inject blocked_die pct=70", (300, 1500), "clear blocked_die"],
        ["set TORQUE_LIMIT_NM = 150", (300, 900)],
    ]
    return CarelessOperator("pellet-mill", BRISK, ("KM1", "FEEDER"), moves)


@pytest.mark.parametrize("seed", range(8))
def test_both_controllers_switch_in_the_same_scans_and_feed_within_a_gram_an_hour(operator, seed):
    assert "short_circuit" not in operator.compare_controllers(seed, analogue_tolerance=0.001)
