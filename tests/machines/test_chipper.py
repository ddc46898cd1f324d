"""The chipper: its plant with no logic, and its two controllers side by side. Rehearsals do the rest."""

import pytest
from careless_operator import CarelessOperator, Inspector, assert_a_snapshot_replays, within_3_pct
from random_operator import LATER
from rigs import damage_kinds, play, simulation, switch

from stardelta import Rig

# A light rotor with much drag, and short times, so that half a minute holds several starts and stops.
BRISK = {"load.inertia_kgm2": 0.2, "load.friction_nm": 8, "IDLE_TIME": "1s", "RUN_OUT_TIME": "3s"}


def at_speed(**settings):
    rig = Rig("chipper", "none", settings=settings)
    switch(rig, KM1=True, KM4=True)
    rig.run_for(2.5)
    return rig


@pytest.mark.parametrize(("contactor", "run_up_s"), [("KM4", 2), ("KM3", 6)])
def test_the_rotor_runs_up_in_about_2_s_direct_and_6_s_in_star(contactor, run_up_s):
    rig = Rig("chipper", "none")
    switch(rig, KM1=True, **{contactor: True})
    assert rig.run_until("ROTOR_RPM > 2020", within_s=10) == pytest.approx(run_up_s, rel=0.06)
    assert rig.damage == []


def test_the_knives_take_their_published_share_of_the_torque_before_the_chamber_fills():
    rig = at_speed()
    switch(rig, INFEED=True, FEED_PCT=100)
    rig.scan(3)
    assert rig["CUTTING_NM"] == within_3_pct(18.4)
    rig.inject("blunt_knives")
    rig.scan(3)
    assert rig["CUTTING_NM"] == pytest.approx(1.5 * 18.4, abs=1)


def test_the_chamber_empties_with_its_residence_time_and_half_a_screen_doubles_that():
    def emptying_s(blinded_pct):
        rig = at_speed()
        rig.inject("blinded_screen", pct=blinded_pct)
        switch(rig, INFEED=True, FEED_PCT=50)
        rig.run_for(1)
        switch(rig, INFEED=False)
        return rig.run_until(f"IN_PROCESS_KG < {rig['IN_PROCESS_KG'] / 2.71828}", within_s=10)

    assert [emptying_s(0), emptying_s(50)] == within_3_pct([2, 4])


def test_a_lost_hammer_adds_3_79_kn_at_2026_rpm():
    rig = at_speed(**{"unbalance.residual_kg_m": 0})
    rig.inject("lost_hammer")
    rig.scan(2)
    assert rig["UNBALANCE_KN"] * (2026 / rig["ROTOR_RPM"]) ** 2 == pytest.approx(3.79, abs=0.01)


def test_brush_fed_to_a_standing_rotor_overflows_and_no_stem_goes_in():
    rig = Rig("chipper", "none", settings={"mill.capacity_kg": 2})
    switch(rig, INFEED=True, FEED_PCT=100)
    rig.run_for(6)
    assert damage_kinds(rig) == ["spill"]
    assert (rig["IN_PROCESS_KG"], rig["SPILLED_KG"]) == pytest.approx((2, 2), abs=0.02)


def test_the_hood_stays_locked_without_power_even_if_its_output_is_on():
    rig = at_speed()
    rig.inject("power_loss")
    rig.inject("guard_open")
    switch(rig, GUARD_UNLOCK=True)
    rig.run_for(1)
    assert rig["GUARD_LOCKED"]
    rig.clear("power_loss")
    rig.run_for(0.2)
    assert damage_kinds(rig) == ["exposed_rotor"]
    assert not rig["KM1_AUX"], "the open hood breaks the stop chain"


@pytest.mark.parametrize("controller", ["states", "ladder"])
def test_a_snapshot_in_production_replays_exactly(controller):
    sim = play(simulation("chipper", controller, settings=BRISK), "press START_PB", 7, "inject lost_hammer")
    assert sim.values["INFEED"]
    assert_a_snapshot_replays(sim, lambda sim: play(sim, "inject guard_open", 3, "clear lost_hammer", 1))


@pytest.fixture(scope="module")
def operator():
    moves = [
        ["inject blinded_screen", (100, 2500), "clear blinded_screen"],
        ["inject lost_hammer", LATER, "clear lost_hammer"],
        ["inject guard_open chain_guard", LATER, "clear guard_open"],
    ]
    return CarelessOperator("chipper", BRISK, ("KM1", "KM3", "KM4", "INFEED"), moves)


@pytest.mark.parametrize("seed", range(8))
def test_both_controllers_switch_in_the_same_scans_and_never_short_or_open_the_hood(operator, seed):
    damage = operator.compare_controllers(seed, analogue_tolerance=0)
    assert not damage & {"short_circuit", "exposed_rotor"}


def test_the_inspector_notices_a_start_that_nobody_asked_for():
    sim = simulation("chipper", "none")
    Inspector(sim, ["KM1"])
    with pytest.raises(AssertionError):
        play(sim, "set KM1 = TRUE", 0.01)
