"""Contactors, the relay, the breaker and the stop chain, with no logic to protect them."""

import pytest
from rigs import by_hand, damage_kinds, switch

from stardelta import Rig

INSTANT = {"starter.close_ms": 0, "starter.open_ms": 0, "starter.arc_ms": 0}


def in_star(**settings):
    rig = Rig("pet-shredder", "none", **settings)
    switch(rig, KM1=True, KM3=True)
    rig.run_for(1.5)
    return rig


def test_feedback_follows_the_coil_after_the_closing_and_opening_times():
    rig = Rig("motor-bench", "none", settings={"scan.period_ms": 1})
    switch(rig, KM3=True)
    assert rig.run_until("KM3_AUX", within_s=1) == 0.020
    switch(rig, KM3=False)
    assert rig.run_until("NOT KM3_AUX", within_s=1) == 0.015


def test_a_pulse_shorter_than_the_closing_time_closes_nothing():
    rig = Rig("motor-bench", "none")
    switch(rig, KM3=True)
    rig.scan()
    switch(rig, KM3=False)
    with pytest.raises(AssertionError, match="KM3_AUX = FALSE"):
        rig.run_until("KM3_AUX", within_s=0.2)


def test_a_changeover_with_no_gap_closes_delta_on_the_arc():
    rig = in_star()
    switch(rig, KM3=False, KM4=True)
    rig.run_for(0.1)
    assert damage_kinds(rig) == ["short_circuit"]
    assert "KM4 (delta) closed while KM3 (star) was still arcing" in rig.damage[0].text
    assert rig.damage[0].time_s == 1.52
    assert (rig["SUPPLY_OK"], rig["KM1_AUX"], rig["CURRENT_A"]) == (False, False, 0)
    rig.clear("breaker")
    rig.run_until("SUPPLY_OK AND KM4_AUX AND CURRENT_A > 0", within_s=0.1)


@pytest.mark.parametrize("settings", [INSTANT, {"starter.interlock": True}])
def test_instant_or_interlocked_contactors_change_over_cleanly_within_one_scan(settings):
    rig = in_star(settings=settings)
    switch(rig, KM4=True, KM3=False)
    rig.run_for(0.5)
    assert rig["KM4_AUX"]
    assert rig.damage == []


@pytest.mark.parametrize("second", ["KM2", "KM4"])
def test_opposite_contactors_together_are_a_short_circuit(second):
    rig = in_star(settings=INSTANT)
    rig.set(second, True)
    rig.scan()
    assert damage_kinds(rig) == ["short_circuit"]


@pytest.mark.parametrize(("speed_rpm", "damage"), [(800, ["plugging"]), (100, ["plugging"]), (80, [])])
def test_reversing_above_a_tenth_of_rated_speed_is_plugging(speed_rpm, damage):
    rig = in_star()
    switch(rig, KM1=False)
    rig.run_until(f"MOTOR_RPM < {speed_rpm}", within_s=20)
    assert rig["CURRENT_A"] == 0, "no current is no proof of standstill"
    switch(rig, KM2=True)
    rig.run_until("MOTOR_RPM < -800", within_s=5)
    assert damage_kinds(rig) == damage


def test_a_weld_takes_hold_when_the_contactor_next_closes():
    rig = Rig("pet-shredder", "none")
    rig.inject("weld", "KM3")
    rig.run_for(0.1)
    assert not rig["KM3_AUX"]
    switch(rig, KM3=True)
    rig.run_for(0.1)
    switch(rig, KM3=False)
    rig.inject("estop")
    rig.run_for(1)
    assert rig["KM3_AUX"]
    rig.clear("weld")
    rig.run_until("NOT KM3_AUX", within_s=0.05)


@pytest.mark.parametrize("fault", ["estop", "guard_open", "overload", "power_loss", "breaker"])
def test_the_chain_drops_every_coil_whatever_the_outputs_say(fault):
    rig = by_hand()
    switch(rig, INFEED=True)
    rig.inject(fault)
    rig.run_until("NOT KM1_AUX AND NOT KM4_AUX AND CURRENT_A = 0", within_s=0.04)
    rig.run_for(2)
    assert rig["KM1"]
    assert rig["FED_KG"] == 0
    rig.clear(fault)
    rig.run_until("KM1_AUX", within_s=0.04)  # only logic can prevent a restart


def test_a_deep_sag_drops_the_contactors_although_the_supply_reads_healthy():
    rig = by_hand()
    rig.inject("sag", pct=70)
    rig.run_until("NOT KM1_AUX AND SUPPLY_OK", within_s=0.04)


def locked_rotor(times_setting, trip_class="10"):
    """A held rotor draws a steady current. The relay is set so that this is the wanted multiple."""
    held = {"load.friction_nm": 1e4, "motor.rise_k": 0}
    locked_a = by_hand("motor-bench", settings={**held, "protection.enabled": False})["CURRENT_A"]
    settings = {
        **held,
        "protection.place": "line",
        "protection.trip_class": trip_class,
        "protection.setting_a": locked_a / times_setting,
    }
    rig = Rig("motor-bench", "none", settings=settings)
    switch(rig, KM1=True, KM4=True)
    return rig


@pytest.mark.parametrize(
    ("trip_class", "least_s", "most_s"), [("10A", 2, 10), (10, 4, 10), (20, 6, 20), (30, 9, 30)]
)
def test_a_cold_relay_trips_inside_its_class(trip_class, least_s, most_s):
    assert least_s < locked_rotor(7.2, trip_class).run_until("NOT OVERLOAD_OK", within_s=40) < most_s


def test_the_relay_holds_at_105_percent_and_trips_at_120():
    rig = locked_rotor(1.05, "10A")
    rig.run_for(1200)  # six time constants
    assert rig["OVERLOAD_OK"]
    assert rig["RELAY_PCT"] == pytest.approx(100 * (1.05 / 1.125) ** 2, rel=0.02)
    assert locked_rotor(1.2, "10A").run_until("NOT OVERLOAD_OK", within_s=600) > 60


def test_the_relay_resets_once_cool_and_then_trips_in_a_quarter_of_the_time():
    rig = locked_rotor(7.2)
    cold_s = rig.run_until("NOT OVERLOAD_OK", within_s=10)
    assert rig.run_until("OVERLOAD_OK", within_s=200) > 60
    assert rig.run_until("NOT OVERLOAD_OK", within_s=10) == pytest.approx(cold_s / 4, rel=0.15)
