"""Harm that a campaign would miss if it watched for too short a time, or trusted an earlier run."""

from starters import harms_of, rows_of, starter

from stardelta.rehearsal.campaign import lookout

TANK = "[tank]\narea_m2 = 0.3\nheight_m = 2\ninitial_m = 1\n"
PUMP = "[pump]\nflow_m3_h = 10\nhead_m = 20\nspeed_rpm = 1460\n"


def test_a_falling_level_is_followed_until_the_pump_runs_dry(tmp_path):
    rows = rows_of(starter(tmp_path, campaign=f'{TANK}{PUMP}out_of = "tank"'))
    assert rows["no fault"].kind == "dry_running"


def test_a_level_that_still_rises_when_the_watch_ends_is_not_called_harmless(tmp_path, monkeypatch):
    monkeypatch.setattr(lookout, "HORIZON_S", 20)
    row = rows_of(starter(tmp_path, campaign=f'{TANK}{PUMP}into = "tank"'))["no fault"]
    assert row.verdict == "not exercised"
    assert "tank.level_m was still heading for its limit" in row.detail


def test_an_emergency_stop_during_a_run_out_does_not_get_the_time_of_that_run_out(tmp_path):
    body = """run := (START_PB OR run) AND STOP_PB AND OVERLOAD_OK AND ESTOP_OK;
        running_out := (running_out OR (KM1 AND NOT STOP_PB)) AND NOT t.Q;
        t(IN := running_out, PT := T#5s);
        KM1 := run OR running_out;"""
    button = 'ESTOP_OK = { kind = "input", button = "NC" }'
    folder = starter(tmp_path, body, "run, running_out : BOOL; t : TON;", tags=button)
    harm = harms_of(rows_of(folder, phases=["stopping"]))["did not stop when asked"]
    assert "500ms after the stop chain opened" in harm.text


def test_runs_that_differ_only_in_the_programs_memory_do_not_share_their_exercises(tmp_path):
    body = """KM1 := (START_PB OR KM1) AND (STOP_PB OR deaf) AND OVERLOAD_OK;
        t(IN := KM1, PT := T#3s); edge(CLK := SENSOR); deaf := deaf OR (edge.Q AND t.Q);"""
    folder = starter(
        tmp_path, body, "deaf : BOOL; t : TON; edge : R_TRIG;", tags='SENSOR = { kind = "input" }'
    )
    rows = rows_of(folder, ["stuck SENSOR TRUE"], ["starting", "running"])
    assert not rows["stuck SENSOR value=TRUE in starting"].is_bad
    assert rows["stuck SENSOR value=TRUE"].kind == "did not stop when asked"
