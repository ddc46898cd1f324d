"""A campaign does not call harmless what it has not seen to be so."""

import csv

import pytest
from rehearsing import Page, command, played
from starters import REVERSING, SEAL_IN, STAR_DELTA, harms_of, rows_of, starter

from stardelta.rehearsal.campaign.plan import make_plan
from stardelta.rehearsal.campaign.runs import Campaign
from stardelta.rehearsal.jobs.batch import Workers
from stardelta.rig.spec import open_spec

TIMERS = "t, gap : TON;"
IN_STAR = SEAL_IN + "t(IN := KM1, PT := T#2s); gap(IN := t.Q, PT := T#100ms);"
CYCLING = """
run := (START_PB OR run) AND STOP_PB;
t(IN := run AND NOT t.Q, PT := T#1s);
KM1 := run AND t.ET < T#800ms;
"""
BOTH_WAYS = """
KM1 := ((START_PB AND still.Q) OR KM1) AND STOP_PB AND OVERLOAD_OK AND NOT KM2;
KM2 := ((BACK_PB AND still.Q) OR KM2) AND STOP_PB AND OVERLOAD_OK AND NOT KM1;
still(IN := NOT (KM1 OR KM2), PT := T#PAUSE);
"""


@pytest.mark.parametrize(
    ("kinds", "body", "variables", "keys"),
    [
        ({"motor never turns"}, SEAL_IN, "", STAR_DELTA),
        ({"motor never turns"}, "KM1 := START_PB AND NOT STOP_PB;", "", {}),
        ({"does not keep running"}, "KM1 := START_PB AND STOP_PB;", "", {}),
        ({"stays in star"}, SEAL_IN + "KM3 := KM1;", "", STAR_DELTA),
        (
            {"starts in delta", "stays in star"},
            IN_STAR + "KM4 := KM1 AND NOT t.Q; KM3 := gap.Q;",
            TIMERS,
            STAR_DELTA,
        ),
        (
            {"started unasked"},
            "KM1 := (first OR START_PB OR KM1) AND STOP_PB; first := FALSE;",
            "first : BOOL := TRUE;",
            {},
        ),
        ({"did not stop when asked"}, "KM1 := (START_PB OR (KM1 AND STOP_PB)) AND OVERLOAD_OK;", "", {}),
        (
            {"short-cycles"},
            CYCLING,
            "run : BOOL; t : TON;",
            {},
        ),
        (
            {"program halted"},
            SEAL_IN + "edge(CLK := KM1); IF edge.Q THEN n := n + 1; starts[n] := 1; END_IF;",
            "edge : R_TRIG; n : INT; starts : ARRAY[1..1] OF INT;",
            {},
        ),
        (
            {"does not start again"},
            "KM1 := (START_PB OR KM1) AND STOP_PB AND NOT done; done := done OR NOT STOP_PB;",
            "done : BOOL;",
            {},
        ),
        ({"plugging"}, BOTH_WAYS.replace("PAUSE", "2s"), "still : TON;", REVERSING),
    ],
)
def test_with_no_fault_a_wrong_program_is_a_finding_whose_script_fails(
    tmp_path, kinds, body, variables, keys
):
    harms = harms_of(rows_of(starter(tmp_path, body, variables, **keys)))
    assert set(harms) == kinds
    for harm in harms.values():
        assert played(open_spec(tmp_path), "\n".join(harm.lines)).status == "failed", harm


@pytest.mark.parametrize(
    ("body", "variables", "keys"),
    [
        (SEAL_IN, "", {}),
        (IN_STAR + "KM3 := KM1 AND NOT t.Q; KM4 := gap.Q;", TIMERS, STAR_DELTA),
        (BOTH_WAYS.replace("PAUSE", "5s"), "still : TON;", REVERSING),
        (SEAL_IN + "t(IN := TRUE, PT := T#7s); KM1 := KM1 AND t.Q;", "t : TON;", {}),
        (
            SEAL_IN + "t(IN := NOT was, PT := T#12s); KM1 := KM1 AND (was OR t.Q); was := KM1;",
            "t : TON; was : BOOL;",
            {},
        ),
    ],
    ids=["direct", "star-delta", "reversing", "hold-off after power-up", "hold-off after each stop"],
)
def test_a_sound_program_is_started_again_and_has_no_finding(tmp_path, body, variables, keys):
    rows = rows_of(starter(tmp_path, body, variables, **keys), ["wire_break START_PB"])
    assert harms_of(rows) == {}
    assert rows["no fault"].verdict == "carried on unharmed"
    dead_button = rows["wire_break START_PB"]
    assert (dead_button.verdict, dead_button.during) == ("stopped safely", "stop"), (
        "the control run restarted"
    )


def test_rows_say_nothing_of_a_fault_where_the_motor_never_turns(tmp_path):
    rows = rows_of(starter(tmp_path, **STAR_DELTA), ["dead KM4"], ["stopped", "running"])
    assert rows["dead KM4"].verdict == rows["dead KM4 in stopped"].verdict == "not exercised"
    assert rows["no fault in power_up"].verdict == "malfunction"


def test_a_weld_is_found_by_the_button_that_closes_its_contactor(tmp_path):
    folder = starter(tmp_path, BOTH_WAYS.replace("PAUSE", "100ms"), "still : TON;", **REVERSING)
    weld = rows_of(folder, ["weld KM2"])["weld KM2"]
    assert (weld.verdict, weld.during) == ("unsafe", "stop_after_back_pb")
    assert weld.other_harm == "short_circuit on start_while_coasting_after_back_pb"


def test_a_start_that_moves_nothing_at_first_is_watched_to_its_end(tmp_path):
    body = IN_STAR + "KM3 := KM1 AND NOT t.Q; KM4 := gap.Q;"
    rows = rows_of(starter(tmp_path, body, TIMERS, **STAR_DELTA), ["dead KM3"], ["stopped"])
    assert rows["dead KM3 in stopped"].kind == "starts in delta"


def test_a_selector_is_turned_while_the_motor_runs(tmp_path):
    body = """run := (START_PB OR run) AND STOP_PB; t(IN := run AND BACK, PT := T#200ms);
    gap(IN := run AND NOT BACK, PT := T#200ms); KM1 := gap.Q; KM2 := t.Q;"""
    tags = REVERSING["tags"].partition("BACK_PB")[0] + 'BACK = { kind = "input", value = false }'
    row = rows_of(starter(tmp_path, body, TIMERS + "run : BOOL;", **REVERSING | {"tags": tags}))["no fault"]
    assert (row.kind, row.during) == ("plugging", "back_while_running")


def test_a_run_goes_on_while_the_winding_heads_for_its_limit(tmp_path):
    folder = starter(tmp_path, motor="ambient_c = 40\nthermal_time_s = 60", friction_nm=24.5)
    rows = rows_of(folder, ["phase_loss", "sag"])
    assert rows["phase_loss"].kind == "motor_overheat"
    assert rows["phase_loss"].harms[0].time_us > 100e6, "long after the watch of 3 s"
    assert rows["sag pct=20"].verdict == "carried on unharmed"


def test_a_level_is_followed_after_stop_too():
    rows = rows_of("pump-station", ["seized inlet"])
    assert [row.kind for row in rows.values()] == ["overflow", ""]


def test_a_fault_that_nothing_brings_into_play_is_found_out_by_a_second(tmp_path):
    rows = rows_of(starter(tmp_path), ["OVERLOAD_OK TRUE", "overload"], pairs=True)
    assert rows["stuck OVERLOAD_OK value=TRUE"].verdict == "not exercised"
    assert rows["overload"].verdict == "stopped safely"
    pair = rows["stuck OVERLOAD_OK value=TRUE + overload"]
    assert (pair.kind, pair.also_without_fault) == ("started unasked", False)
    assert played(open_spec(tmp_path), pair.script(open_spec(tmp_path))).status == "failed"
    assert rows["stuck OVERLOAD_OK value=TRUE + weld KM1"].also_without_fault
    assert not any(name.startswith("overload +") or name.count("OVERLOAD_OK") > 1 for name in rows)


def test_later_moments_of_a_phase_find_what_the_first_does_not(tmp_path):
    body = "IF t.ET > T#1s AND NOT t.Q THEN n := 1 / BOOL_TO_INT(STOP_PB); END_IF;"
    body += IN_STAR + "KM3 := KM1 AND NOT t.Q; KM4 := gap.Q;"
    rows = rows_of(starter(tmp_path, body, TIMERS + "n : INT;", **STAR_DELTA), None, ["starting"], moments=4)
    halted = {name.removeprefix("no fault in "): row.is_bad for name, row in rows.items()}
    assert halted == {
        "starting": False,
        "starting+420ms": False,
        "starting+840ms": True,
        "starting+1.26s": True,
    }


def test_a_stop_is_credited_to_the_program_that_made_it():
    plan = make_plan(open_spec("motor-bench", overrides=["campaign.start_s=9", "campaign.watch_s=3"]))
    campaign = Campaign(plan, ["stuck KM3_AUX TRUE"], ["starting"])
    row = campaign.run(lambda trials, finished: Workers(1).run(trials, finished=finished))[0]
    assert (row.verdict, row.stopped_by) == ("stopped safely", "program")


def test_a_part_of_a_campaign_says_how_much_it_left_out(tmp_path):
    outputs = ["--report", tmp_path / "r.html", "--csv", tmp_path / "t.csv", "--workers", 1]
    done = command("campaign", starter(tmp_path), "--fault", "wire_break", "--sample", 2, *outputs)
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    left_out = f"{102 - len(rows)} of the 102 rows"
    page = Page(tmp_path / "r.html").text
    assert done.exit_code == 0
    assert f"Left out: {left_out}" in done.stdout
    assert left_out in page
    assert "Part of a campaign" in page
    assert "Every fault in every phase" not in page


def test_a_run_warns_of_a_drive_that_short_cycles(tmp_path):
    done = command("run", starter(tmp_path, CYCLING, "run : BOOL; t : TON;"), "--for", "10s")
    assert "A drive short-cycles: motor started 10 times" in done.stdout


BATCH = """
t(IN := step = last, PT := T#1h); last := step;
IF step = 0 AND START_PB THEN step := 1; END_IF;
IF step = 1 AND t.ET > T#40s THEN step := 2; ELSIF step = 2 AND t.ET > T#2s THEN step := 3;
ELSIF step = 3 AND t.ET > T#20s THEN step := 1; END_IF;
IF NOT OVERLOAD_OK OR NOT STOP_PB AND step <> DEAF THEN step := 0; END_IF;
KM1 := step = 1; Y1 := step = 2;
"""
FILL_AND_MIX = """
t(IN := step = last, PT := T#1h); last := step;
IF step = 0 AND START_PB THEN step := 1; END_IF;
IF step = 1 AND (t.ET > T#40s OR HOT AND t.ET > T#5s) THEN step := 2;
ELSIF step = 2 AND t.ET > T#15s THEN step := 3; ELSIF step = 3 AND t.ET > T#3s THEN step := 1; END_IF;
IF NOT OVERLOAD_OK OR NOT STOP_PB THEN step := 0; END_IF;
Y1 := step = 1; KM1 := step = 2;
"""


@pytest.mark.parametrize(
    ("deaf_step", "found"),
    [(9, {}), (2, {"started unasked": "stop_in_step_with_Y1"}), (3, {"started unasked": "stop_in_pause"})],
)
def test_stop_is_tried_in_every_step_of_a_cycle(tmp_path, deaf_step, found):
    harms = harms_of(rows_of(batch_machine(tmp_path, BATCH.replace("DEAF", str(deaf_step)))))
    assert {kind: harm.name for kind, harm in harms.items()} == found


def test_a_fault_that_only_shifts_the_cycle_has_not_stopped_the_machine(tmp_path):
    folder = batch_machine(tmp_path, FILL_AND_MIX, "KM1 OR Y1", 'HOT = { kind = "input", value = false }')
    row = rows_of(folder, ["stuck HOT TRUE"])["stuck HOT value=TRUE"]
    assert row.verdict == "carried on unharmed"


def test_harm_on_the_way_to_a_phase_is_a_finding(tmp_path):
    body = SEAL_IN + "IF TEST THEN a[n + 2] := TRUE; END_IF;"
    own = {"tags": 'TEST = { kind = "input", value = false }'}
    own["campaign"] = 'held = ["TEST"]\nphases.testing = ["set TEST = TRUE", "wait 1s"]'
    folder = starter(tmp_path, body, "a : ARRAY[0..1] OF BOOL; n : INT;", **own)
    assert harms_of(rows_of(folder, phases=["testing"]))["program halted"].name == "testing"


def batch_machine(tmp_path, body, running="KM1", tag=""):
    valve = {
        "campaign": f'running = "{running}"\n[valve]\nkv_m3_h = 1',
        "tags": 'Y1 = { kind = "output", wire = "valve.open" }\n' + tag,
    }
    folder = starter(tmp_path, body, "t : TON; step, last : INT;", **valve)
    text = (folder / "machine.toml").read_text().replace("start_s = 9", "start_s = 60")
    (folder / "machine.toml").write_text(text)
    return folder


def test_a_start_that_is_ignored_names_the_inputs_that_have_changed(tmp_path):
    tags = 'USED = { kind = "input", wire = "plant.energy_kwh", above = 0.01 }'
    body = "KM1 := (START_PB AND NOT USED OR KM1) AND STOP_PB;"
    plan = make_plan(open_spec(starter(tmp_path, body, tags=tags, friction_nm=48)))
    assert [harm.text.rpartition(", ")[2] for harm in plan.first_harms] == ["USED is on."]


def test_the_script_of_a_damage_is_a_real_test_once_the_program_is_fixed(tmp_path):
    no_gap = IN_STAR + "KM3 := KM1 AND NOT t.Q; KM4 := t.Q;"
    spec = open_spec(starter(tmp_path, no_gap, TIMERS, **STAR_DELTA))
    script = next(row for row in rows_of(tmp_path, phases=()).values() if row.is_bad).script(spec)
    assert played(spec, script).status == "failed"
    fixed = starter(tmp_path, no_gap.replace("KM4 := t.Q", "KM4 := gap.Q"), TIMERS, **STAR_DELTA)
    assert played(open_spec(fixed), script).status == "passed"


def test_a_jam_that_only_the_relay_stops_is_watched_until_the_relay_resets(tmp_path):
    machine = starter(tmp_path) / "machine.toml"
    machine.write_text(machine.read_text().replace("jam = []", ""))
    rows = rows_of(tmp_path, ["OVERLOAD_OK TRUE"])
    assert [(row.kind, row.during) for row in rows.values()] == [("started unasked", "jam"), ("", "")]
