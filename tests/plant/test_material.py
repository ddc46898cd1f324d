"""The shredder's drive train and the material in it, with no logic to protect them."""

from statistics import mean

import pytest
from rigs import by_hand, damage_kinds, play, producing, rows, simulation, switch

from stardelta import Rig


def assert_mass_is_conserved(rig):
    accounted_kg = sum(rig[tag] for tag in ("IN_PROCESS_KG", "BIN_KG", "REMOVED_KG", "SPILLED_KG"))
    assert accounted_kg == pytest.approx(rig["FED_KG"], abs=1e-6)


@pytest.mark.parametrize(("energy_kwh_t", "torque_nm", "current_pct"), [(12, 143, 55), (18, 210, 70)])
def test_a_tonne_an_hour_takes_the_torque_that_its_cutting_energy_implies(
    energy_kwh_t, torque_nm, current_pct
):
    sim = play(simulation(settings={"cutters.energy_kwh_t": energy_kwh_t}), "press START_PB", 40)
    seen = rows(sim, 120)
    flow_t_h = (seen[-1]["PRODUCT_KG"] - seen[0]["PRODUCT_KG"]) * 3.6 / 120
    assert flow_t_h == pytest.approx(1, rel=0.06)
    assert mean(row["TORQUE_NM"] for row in seen) == pytest.approx(torque_nm * flow_t_h, rel=0.03)
    assert mean(row["CURRENT_A"] for row in seen) == pytest.approx(50 * current_pct / 100, rel=0.08)


def test_a_full_hopper_of_pet_runs_and_one_of_abs_opens_the_torque_switch():
    def torques_nm(energy_kwh_t):
        settings = {"hopper.initial_kg": 30, "cutters.energy_kwh_t": energy_kwh_t}
        sim = play(simulation(settings=settings), "press START_PB", 4.6)
        return [row["TORQUE_NM"] for row in rows(sim, 1)], sim.values["LAMP_JAM"] or sim.values["REVERSALS"]

    pet_nm, pet_jammed = torques_nm(12)
    assert mean(pet_nm) == pytest.approx(283, rel=0.02)
    assert max(pet_nm) - min(pet_nm) > 20, "the knives pulse"
    assert not pet_jammed
    assert torques_nm(18)[1]


def test_every_kilogram_is_accounted_for_through_bin_changes_jams_and_spills():
    rig = producing()
    rig.inject("bin_level", pct=89)
    rig.run_until("BIN_HIGH", within_s=30)
    assert rig.run_until("NOT BIN_HIGH", within_s=30) == pytest.approx(20, abs=0.02)
    assert_mass_is_conserved(rig)
    rig.force("INFEED", True)
    rig.inject("jam")
    rig.run_until("SPILLED_KG > 2", within_s=200)
    assert_mass_is_conserved(rig)


def test_feeding_a_stopped_machine_fills_the_hopper_and_spills():
    rig = Rig("pet-shredder", "none")
    switch(rig, INFEED=True)
    rig.run_until("HOPPER_HIGH", within_s=90)
    assert rig.damage == []
    rig.run_until("SPILLED_KG > 1", within_s=60)
    assert damage_kinds(rig) == ["spill"]
    assert rig["HOPPER_KG"] == 30


def test_cutting_onto_a_stopped_outfeed_spills():
    rig = by_hand()
    switch(rig, INFEED=True)
    rig.run_until("SPILLED_KG > 0", within_s=70)
    assert "Outfeed stood still" in rig.damage[0].text
    assert_mass_is_conserved(rig)


def test_a_bin_that_nobody_changes_spills_above_105_percent():
    rig = by_hand(settings={"bin.auto_change": False})
    switch(rig, INFEED=True, OUTFEED=True)
    rig.inject("bin_level", pct=100)
    rig.run_until("BIN_FULL", within_s=0.01)
    rig.run_until("SPILLED_KG > 0", within_s=80)
    assert rig["BIN_PCT"] == 105
    assert_mass_is_conserved(rig)


def test_nothing_is_cut_in_reverse():
    rig = Rig("pet-shredder", "none", settings={"hopper.initial_kg": 10})
    switch(rig, KM2=True, KM3=True, OUTFEED=True)
    rig.run_for(5)
    assert rig["HOPPER_KG"] == 10


def test_an_ignored_jam_shears_the_key_after_a_second():
    rig = by_hand()
    rig.inject("jam")
    began_s = rig.time_s
    rig.run_for(3)
    assert damage_kinds(rig) == ["overtorque"]
    assert rig.damage[0].time_s - began_s == pytest.approx(1.05, abs=0.05)
    assert rig["MOTOR_RPM"] > 890
    assert rig["CUTTER_RPM"] == 0


def test_in_star_a_jam_holds_the_rotor_without_opening_the_torque_switch():
    sim = play(simulation(controller="none"), "inject jam", "set KM1 = 1", "set KM3 = 1")
    seen = rows(sim, 2)
    assert all(row["TORQUE_OK"] for row in seen)
    assert seen[-1]["MOTOR_RPM"] == 0


def test_a_jam_never_throws_the_rotor_back():
    sim = play(simulation(), "press START_PB", 6, "inject jam")
    assert min(row["MOTOR_RPM"] for row in rows(sim, 1)) == 0


def test_a_slipping_belt_hides_a_jam_until_it_burns():
    rig = by_hand()
    rig.inject("belt_slip")
    rig.inject("jam")
    rig.run_for(5)
    assert (rig["TORQUE_OK"], rig["CUTTER_RPM"]) == (True, 0)
    assert rig["CURRENT_A"] < 30
    rig.run_for(8)  # 100 N·m x 94 rad/s reaches 100 kJ in 11 s
    assert damage_kinds(rig) == ["belt_burn"]
    rig.clear("belt_slip")
    rig.clear("jam")
    rig.run_for(1)
    assert rig["CUTTER_RPM"] == 0


def test_metal_that_is_not_stopped_falls_in_after_three_seconds_and_no_reversal_frees_it():
    rig = producing()
    rig.force("INFEED", True)
    rig.inject("metal")
    assert rig.run_until("JAMMED", within_s=4) == pytest.approx(3, abs=0.02)
    rig.release("INFEED")
    rig.run_until("LOCKOUT", within_s=120)
    assert damage_kinds(rig) == ["metal_in_cutters"]
    rig.clear("metal")
    rig.run_until("NOT JAMMED", within_s=0.01)
