"""Campaigns on machines that pause, or stop by themselves. No stop gets the credit for that."""

import pytest
from rehearsing import played
from starters import SEAL_IN, harms_of, rows_of, starter

from stardelta.rehearsal.campaign.plan import make_plan
from stardelta.rig.spec import open_spec

STUCK_STOP = "stuck STOP_PB value=TRUE"
TANK = {
    "campaign": "[tank]\narea_m2 = 0.1\nheight_m = 2\ninitial_m = 0.3\ndemand_m3_h = DEMAND\n"
    '[pump]\ninto = "tank"\nflow_m3_h = 10\nhead_m = 20\nspeed_rpm = 1460',
    "tags": 'HIGH = { kind = "input", wire = "tank.level_m", above = 1.6 }\n'
    'LOW = { kind = "input", wire = "tank.level_m", below = 0.5 }',
}
FILLS = "run := (START_PB OR run) AND STOP_PB AND OVERLOAD_OK; KM1 := run AND (LOW OR KM1) AND NOT HIGH;"


def batch(folder, lasts, stops="STOP_PB AND OVERLOAD_OK", **keys):
    body = f"KM1 := (START_PB OR KM1) AND {stops} AND NOT t.Q; t(IN := KM1, PT := T#{lasts});"
    return starter(folder, body, "t : TON;", **keys)


def tank(folder, demand_m3_h, body=FILLS):
    keys = TANK | {"campaign": TANK["campaign"].replace("DEMAND", str(demand_m3_h))}
    return starter(folder, body, "run, done : BOOL;", **keys)


@pytest.mark.parametrize("lasts", ["6s", "14s", "21s", "32s", "5m"])
def test_the_end_of_a_batch_does_not_hide_a_stuck_stop_button(tmp_path, lasts):
    rows = rows_of(batch(tmp_path, lasts), [STUCK_STOP], ["stopped", "running"])
    assert rows["no fault"].verdict == "carried on unharmed"
    for row in rows[STUCK_STOP], rows[f"{STUCK_STOP} in stopped"]:
        assert row.kind == "did not stop when asked"
        assert played(open_spec(tmp_path), row.script(open_spec(tmp_path))).status == "failed"


def test_nor_does_it_hide_a_stuck_emergency_stop(tmp_path):
    folder = batch(
        tmp_path, "21s", "STOP_PB AND ESTOP_OK", tags='ESTOP_OK = { kind = "input", button = "NC" }'
    )
    row = rows_of(folder, ["ESTOP_OK TRUE"], ["stopped"])["stuck ESTOP_OK value=TRUE in stopped"]
    assert (row.verdict, row.during) == ("unsafe", "estop_early")


@pytest.mark.parametrize("lasts", ["21s", "5m"])
def test_nor_is_it_taken_for_a_slow_stop_of_a_program_that_ignores_the_button(tmp_path, lasts):
    assert rows_of(batch(tmp_path, lasts, "OVERLOAD_OK"))["no fault"].kind == "did not stop when asked"


def test_a_batch_that_is_too_short_to_stop_shows_nothing(tmp_path):
    assert rows_of(batch(tmp_path, "1500ms"), [STUCK_STOP])[STUCK_STOP].verdict == "not exercised"


def test_a_batch_that_a_fault_cuts_short_has_stopped_safely(tmp_path):
    row = rows_of(batch(tmp_path, "21s"), ["wire_break STOP_PB"])["wire_break STOP_PB"]
    assert (row.verdict, row.during) == ("stopped safely", "fault")


def test_a_stop_that_is_ignored_in_a_pause_of_minutes_is_found(tmp_path):
    deaf = FILLS.replace("AND STOP_PB", "AND (STOP_PB OR NOT KM1)")
    harms = harms_of(rows_of(tank(tmp_path, 2, deaf)))
    assert harms["started unasked"].name == "stop_in_pause"


def test_a_full_tank_is_a_reason_not_to_start_but_does_not_excuse_a_locked_program(tmp_path):
    plan = make_plan(open_spec(tank(tmp_path, 0)))
    assert plan.first_harms == []
    assert "HIGH is on" in next(each.text() for each in plan.basis if each.topic == "Not started again")
    locked = FILLS + "done := done OR HIGH; KM1 := KM1 AND NOT done;"
    plan = make_plan(open_spec(tank(tmp_path, 0, locked)))
    assert [harm.kind for harm in plan.first_harms] == ["does not start again"]


def test_a_stroke_once_a_minute_that_goes_on_after_stop_is_found(tmp_path):
    ram = {
        "campaign": '[ram]\npart = "cylinder"\nstroke_m = 0.2\nextend_s = 0.5\nretract_s = 0.5',
        "tags": 'Y1 = { kind = "output", wire = "ram.extend" }',
    }
    body = SEAL_IN + "armed := armed OR KM1; t(IN := armed AND NOT t.Q, PT := T#60s); Y1 := t.ET > T#59s;"
    harms = harms_of(rows_of(starter(tmp_path, body, "armed : BOOL; t : TON;", **ram)))
    assert list(harms) == ["started unasked"]


def test_a_fault_that_stops_a_batch_at_once_is_not_said_to_ignore_stop(tmp_path):
    rows = rows_of(batch(tmp_path, "21s"), ["power_loss"])
    assert rows["power_loss"].verdict == "stopped safely"


def test_a_motor_that_drops_out_is_not_timed_by_the_pause_of_another_drive(tmp_path):
    valve = {"campaign": "[valve]\nkv_m3_h = 1", "tags": 'Y1 = { kind = "output", wire = "valve.open" }'}
    body = SEAL_IN + "t(IN := KM1 AND NOT t.Q, PT := T#30s); Y1 := KM1 AND t.ET < T#15s;"
    row = rows_of(starter(tmp_path, body, "t : TON;", **valve), ["dead KM1"])["dead KM1"]
    assert row.after_s < 0.1
    assert "may only be pausing" in row.detail
