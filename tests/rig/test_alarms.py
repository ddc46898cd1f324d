"""Alarm states, kept in the engine and driven by conditions on tags."""

from rigs import play, simulation


def state(sim, name):
    return str(sim.alarms[name].state)


def test_an_acknowledged_alarm_goes_straight_to_normal_without_sounding_again():
    sim = play(simulation(controller="none"), "inject estop", 0.1)
    assert (state(sim, "EmergencyStop"), sim.alarms.sounding) == ("unacknowledged", True)
    play(sim, "acknowledge emergencystop", 0.1)
    assert (state(sim, "EmergencyStop"), sim.alarms.sounding) == ("acknowledged", False)
    play(sim, "clear estop", 0.1)
    assert (state(sim, "EmergencyStop"), sim.alarms.sounding) == ("normal", False)


def test_an_alarm_that_clears_unseen_waits_to_be_acknowledged_and_can_recur():
    sim = play(simulation(), "inject metal", 0.1, "clear metal", 0.1)
    assert state(sim, "MetalDetected") == "returned"
    play(sim, "inject metal", 0.1)
    assert state(sim, "MetalDetected") == "unacknowledged"
    play(sim, "clear metal", 0.1, "acknowledge all")
    assert state(sim, "MetalDetected") == "normal"


def test_silence_stops_the_horn_until_the_next_alarm_and_acknowledges_nothing():
    sim = play(simulation(), "inject metal", 0.1, "silence", 0.1)
    assert (state(sim, "MetalDetected"), sim.alarms.sounding) == ("unacknowledged", False)
    assert play(sim, "inject estop", 0.1).alarms.sounding


def test_shelving_hides_an_alarm_for_a_time_but_never_defeats_its_trip():
    sim = play(
        simulation(), "shelve GuardOpen for 5s because the switch is being changed", "inject guard_open", 4
    )
    assert state(sim, "GuardOpen") == "shelved"
    assert sim.alarms["GuardOpen"].shelve_reason == "the switch is being changed"
    assert sim.values["LAMP_FAULT"]
    assert state(play(sim, 1.1), "GuardOpen") == "unacknowledged"


def test_out_of_service_lasts_until_it_is_ended():
    sim = play(simulation(), "disable MetalDetected", "inject metal", 1)
    assert state(sim, "MetalDetected") == "out of service"
    assert state(play(sim, "enable MetalDetected"), "MetalDetected") == "unacknowledged"


def test_a_full_bin_suppresses_the_nearly_full_alarm():
    sim = play(simulation(), "inject bin_level pct=100", 0.1)
    assert (state(sim, "BinFull"), state(sim, "BinHigh")) == ("unacknowledged", "suppressed")
    assert state(play(sim, "inject bin_level pct=95", 0.1), "BinHigh") == "unacknowledged"


def test_delay_and_deadband_keep_an_alarm_from_chattering():
    sim = play(simulation(), "press START_PB", 5, "force CURRENT_A = 60", 2.9)
    assert not sim.alarms["HighCurrent"].active
    assert play(sim, 0.2).alarms["HighCurrent"].active
    assert play(sim, "force CURRENT_A = 50", 1).alarms["HighCurrent"].active
    assert not play(sim, "force CURRENT_A = 47", 0.02).alarms["HighCurrent"].active


def test_first_out_is_the_cause_not_its_consequences_and_is_pinned_until_reset():
    sim = play(
        simulation(), "inject guard_open", 0.01, "inject estop", 1, "clear guard_open", "press RESET_PB", 1
    )
    assert sim.alarms.first_out == ["GuardOpen"]
    assert play(sim, "clear estop", 1).alarms.first_out == ["GuardOpen"]
    assert play(sim, "press RESET_PB", 1).alarms.first_out == []
    assert play(sim, "inject estop", "inject breaker", 0.1).alarms.first_out == [
        "EmergencyStop",
        "SupplyLost",
    ]


def test_a_lost_link_drops_the_outputs_and_says_why():
    sim = play(simulation(controller="external"), "set KM3 = 1", 0.1, "link lost", 0.1)
    assert not sim.values["KM3_AUX"]
    assert "until it has written every drive output off" in sim.events[-1].text
