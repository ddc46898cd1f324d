"""The shredder's sequence, as an operator would see it, under both of its controllers."""

import pytest
from rigs import producing

from stardelta import Rig

ALL_OFF = "NOT (KM1 OR KM2 OR KM3 OR KM4 OR INFEED OR OUTFEED)"


@pytest.fixture(params=["states", "ladder"])
def controller(request):
    return request.param


def after_s(rig, condition, within_s=60):
    """The time from the last scan to the one in which the condition is true."""
    began_s = rig.time_s
    rig.run_until(condition, within_s)
    return rig.time_s - began_s


def about(seconds):
    return pytest.approx(seconds, abs=0.021)


def stays(rig, condition, duration_s):
    with pytest.raises(AssertionError, match="did not come true"):
        rig.run_until(f"NOT ({condition})", duration_s)


def push(rig, button):
    rig.press(button)
    rig.run_for(0.3)


def test_start_sounds_the_horn_then_goes_through_star_into_delta(controller):
    rig = Rig("pet-shredder", controller)
    rig.press("START_PB")
    rig.run_until("HORN", within_s=0.01)
    assert after_s(rig, "KM3 AND OUTFEED AND NOT HORN") == about(2)
    assert not rig["KM1"], "star closes first, without current"
    rig.run_until("KM1", within_s=0.05)
    assert rig["KM3_AUX"]
    assert after_s(rig, "NOT KM3") == about(2)
    rig.run_until("NOT KM3_AUX", within_s=0.05)
    assert after_s(rig, "KM4") == pytest.approx(0.05)
    assert after_s(rig, "INFEED") == about(2)
    assert (rig["LAMP_RUN"], rig["STATE"]) == (True, 4)


def test_a_jam_is_cleared_by_one_reversal_of_four_seconds(controller):
    rig = producing(controller)
    rig.inject("jam", reversals=1)
    rig.run_until("NOT TORQUE_OK", within_s=0.1)
    assert rig["TORQUE_NM"] > 415
    assert after_s(rig, "NOT KM1 AND NOT INFEED AND LAMP_JAM") == pytest.approx(0.03)
    rig.run_until("ZERO_SPEED", within_s=1)
    assert after_s(rig, "KM3") == about(1)
    rig.run_until("KM2", within_s=0.05)
    reversed_s = after_s(rig, "KM2 AND KM4") + after_s(rig, "NOT KM2")
    assert reversed_s == about(4)
    assert after_s(rig, "KM1") > 17
    assert rig["MOTOR_RPM"] == 0
    rig.run_until("INFEED AND NOT LAMP_JAM", within_s=5)
    assert (rig["REVERSALS"], rig.damage) == (1, [])


@pytest.mark.parametrize("allowed", [1, 3])
def test_a_jam_that_will_not_clear_locks_out_and_can_be_jogged_and_reset(controller, allowed):
    rig = producing(controller, settings={"MAX_REVERSALS": allowed})
    rig.inject("jam")
    for _ in range(allowed):
        rig.run_until("KM2", within_s=30)
        rig.run_until("NOT KM2", within_s=5)
    rig.run_until("LOCKOUT OR KM2", within_s=30)
    assert (rig["LOCKOUT"], rig["REVERSALS"], rig.first_out) == (True, allowed, "JamLockout")
    push(rig, "START_PB")
    stays(rig, ALL_OFF, 3)

    rig.press("JOG_PB", duration_s=5)
    rig.run_until("KM2", within_s=0.1)
    stays(rig, "KM2 AND KM3 AND NOT KM4", 4.5)
    rig.run_until(ALL_OFF, within_s=0.6)
    rig.clear("jam")
    push(rig, "RESET_PB")
    assert (rig["LOCKOUT"], rig["REVERSALS"], rig.first_out) == (False, 0, None)
    push(rig, "START_PB")
    stays(rig, "NOT HORN", 1)  # it still coasts backwards
    rig.run_until("MOTOR_RPM = 0", within_s=20)
    push(rig, "START_PB")
    rig.run_until("INFEED", within_s=10)
    assert rig.damage == []


def test_reversals_older_than_the_window_are_forgotten(controller):
    rig = producing(controller, settings={"MAX_REVERSALS": 1, "JAM_WINDOW": "40s"})
    for _ in range(2):
        rig.inject("jam", reversals=1)
        rig.run_until("KM2", within_s=3)
        assert after_s(rig, "REVERSALS = 0") == pytest.approx(40, abs=0.05)
    assert rig["INFEED"]


def test_with_no_limit_it_reverses_for_as_long_as_it_takes(controller):
    rig = producing(controller, settings={"MAX_REVERSALS": 0})
    rig.inject("jam", reversals=5)
    rig.run_until("NOT INFEED", within_s=1)
    rig.run_until("INFEED", within_s=150)
    assert rig["REVERSALS"] == 5


def test_a_jam_present_at_start_is_found_when_star_time_ends(controller):
    rig = Rig("pet-shredder", controller)
    rig.inject("jam", reversals=1)
    rig.press("START_PB")
    rig.run_until("KM1", within_s=3)
    assert after_s(rig, "LAMP_JAM OR KM4") == about(2)
    assert rig["LAMP_JAM"]
    rig.run_until("INFEED", within_s=40)


def test_a_jam_in_reverse_locks_out_at_once(controller):
    rig = producing(controller)
    rig.inject("jam", both_ways=True)
    rig.run_until("LOCKOUT", within_s=4)
    assert (rig["REVERSALS"], rig.damage) == (1, [])


def test_a_jam_is_found_by_the_stall_if_the_torque_switch_has_stuck(controller):
    rig = producing(controller)
    rig.inject("stuck", "TORQUE_OK", value=True)
    rig.inject("jam", reversals=1)
    rig.run_until("KM2", within_s=3)
    assert rig.damage == []


def test_the_torque_switch_is_ignored_briefly_and_just_after_a_contactor_closes(controller):
    rig = Rig("pet-shredder", controller)
    rig.press("START_PB")
    rig.run_until("KM4_AUX", within_s=5)
    for lost_s in (0.29, 0.02):
        rig.force("TORQUE_OK", False)
        rig.run_for(lost_s)
        rig.release("TORQUE_OK")
        stays(rig, "KM1", 1)


def test_metal_holds_the_infeed_until_it_is_removed_and_reset(controller):
    rig = producing(controller)
    rig.inject("metal")
    rig.run_until("NOT INFEED", within_s=0.01)
    push(rig, "RESET_PB")
    stays(rig, "METAL AND KM4 AND NOT INFEED", 5)
    rig.clear("metal")
    stays(rig, "NOT INFEED", 2)
    push(rig, "RESET_PB")
    assert rig["INFEED"]


@pytest.mark.parametrize("level", ["HOPPER_HIGH", "BIN_HIGH"])
def test_a_high_level_holds_the_feed_and_it_resumes_by_itself(controller, level):
    rig = producing(controller)
    rig.force(level, True)
    rig.run_until("NOT INFEED", within_s=0.01)
    stays(rig, "KM4 AND OUTFEED AND NOT INFEED", 2)
    rig.release(level)
    rig.run_until("INFEED", within_s=0.01)


def test_high_current_holds_the_feed_after_a_second_until_it_is_well_down(controller):
    rig = producing(controller)
    rig.force("CURRENT_A", 45.5)
    assert after_s(rig, "NOT INFEED") == about(1)
    rig.force("CURRENT_A", 35.5)
    stays(rig, "NOT INFEED", 2)
    rig.force("CURRENT_A", 34.5)
    rig.run_until("INFEED", within_s=0.01)


def test_a_full_bin_stops_the_line_and_blocks_start(controller):
    rig = producing(controller)
    rig.inject("bin_level", pct=100)
    rig.run_until(ALL_OFF, within_s=0.01)
    rig.run_until("MOTOR_RPM = 0", within_s=19)
    push(rig, "START_PB")
    assert not rig["HORN"]
    rig.run_until("NOT BIN_HIGH", within_s=20)
    stays(rig, ALL_OFF, 3)


def test_stop_runs_the_hopper_out_then_stops_motor_and_outfeed_in_turn(controller):
    rig = producing(controller)
    rig.press("STOP_PB")
    rig.run_until("NOT INFEED", within_s=0.01)
    assert after_s(rig, "NOT KM1") == about(10)
    assert after_s(rig, "NOT OUTFEED") == about(4)


@pytest.mark.parametrize("stage", ["HORN", "KM1 AND KM3", "KM1 AND NOT KM3", "LAMP_JAM", "KM2 AND KM4"])
def test_at_any_other_stage_stop_acts_at_once_and_for_good(controller, stage):
    rig = Rig("pet-shredder", controller)
    if stage in ("LAMP_JAM", "KM2 AND KM4"):
        rig.inject("jam", reversals=1)
    rig.press("START_PB")
    rig.run_until(stage, within_s=10)
    rig.press("STOP_PB")
    rig.scan()
    stays(rig, f"{ALL_OFF} AND NOT HORN", 25)


def test_a_second_stop_ends_the_run_out(controller):
    rig = producing(controller)
    push(rig, "STOP_PB")
    assert rig["KM1"]
    rig.press("STOP_PB")
    rig.run_until(ALL_OFF, within_s=0.01)


def test_stop_wins_over_start(controller):
    rig = Rig("pet-shredder", controller)
    rig.press("STOP_PB")
    rig.press("START_PB", duration_s=1)
    stays(rig, f"{ALL_OFF} AND NOT HORN", 4)


TRIPS = {
    "estop": "EmergencyStop",
    "guard_open": "GuardOpen",
    "overload": "MotorOverload",
    "power_loss": "SupplyLost",
    "phase_loss": "SupplyLost",
    "breaker": "SupplyLost",
    "dead KM4": "ContactorFault",
    "stuck ZERO_SPEED value=1": "SpeedSensors",
}


@pytest.mark.parametrize("fault", TRIPS)
def test_a_trip_drops_everything_and_takes_reset_then_start(controller, fault):
    rig = producing(controller)
    rig.inject(fault)
    delay_s = {"ContactorFault": 0.52, "SpeedSensors": 1}.get(TRIPS[fault], 0)
    assert after_s(rig, f"{ALL_OFF} AND LAMP_FAULT") == about(delay_s)
    assert rig.first_out == TRIPS[fault]
    if not delay_s:
        push(rig, "RESET_PB")
        assert rig["LAMP_FAULT"], "the cause is still there"
    rig.clear(fault.split()[0])
    rig.run_until("MOTOR_RPM = 0", within_s=20)
    push(rig, "START_PB")
    rig.press("RESET_PB", duration_s=1)
    stays(rig, "LAMP_FAULT AND NOT HORN", 0.9)
    rig.run_until("NOT LAMP_FAULT", within_s=0.2)
    stays(rig, ALL_OFF, 3)
    push(rig, "START_PB")
    rig.run_until("INFEED", within_s=10)


def test_a_welded_star_contactor_never_meets_delta(controller):
    rig = Rig("pet-shredder", controller)
    rig.inject("weld", "KM3")
    rig.press("START_PB")
    rig.run_until("LAMP_FAULT OR KM4", within_s=6)
    push(rig, "RESET_PB")
    assert (rig["LAMP_FAULT"], rig["KM4"], rig.damage) == (True, False, [])


def test_a_start_button_held_through_a_reset_starts_nothing(controller):
    rig = Rig("pet-shredder", controller)
    rig.inject("estop")
    rig.run_for(0.1)
    rig.inject("stuck", "START_PB", value=True)
    rig.run_for(0.1)
    rig.clear("estop")
    push(rig, "RESET_PB")
    stays(rig, f"{ALL_OFF} AND NOT HORN AND NOT LAMP_FAULT", 5)


def test_a_start_button_stuck_since_power_up_starts_nothing(controller):
    rig = Rig("pet-shredder", controller)
    rig.inject("stuck", "START_PB", value=True)
    stays(rig, ALL_OFF, 5)
    rig.clear("stuck")
    stays(rig, ALL_OFF, 5)


def test_jog_does_nothing_outside_a_lockout(controller):
    rig = Rig("pet-shredder", controller)
    rig.run_for(1)
    rig.press("JOG_PB", duration_s=2)
    stays(rig, ALL_OFF, 2)


def test_the_bench_starts_stops_and_jogs_only_from_standstill(controller):
    rig = Rig("motor-bench", controller)
    push(rig, "START_PB")
    rig.run_until("KM1 AND KM4 AND MOTOR_RPM > 1470", within_s=3)
    push(rig, "STOP_PB")
    rig.press("JOG_PB", duration_s=20)
    stays(rig, "NOT KM1 AND NOT KM2", 21)
    rig.press("JOG_PB", duration_s=4)
    rig.run_until("KM2 AND KM3 AND MOTOR_RPM < -1000", within_s=3)
    stays(rig, "NOT KM4", 4)
    assert (rig["KM2"], rig.damage) == (False, [])
