"""Mistakes that show only with two things at once, in a certain order, or through an input that is held."""

import re

import pytest
from rehearsing import command, played

from stardelta.rehearsal.audit.auditor import Auditor
from stardelta.rehearsal.audit.recognition.result import CannotTell, SearchNotes
from stardelta.rehearsal.audit.subject import open_subject
from stardelta.rehearsal.jobs.batch import Workers

INPUTS = "Start Forward Reverse Jog Reset Stop Stop2 EStop EStop2 Overload Auto Level X7 Box AutoStart"
INPUTS += " AutoRestart StopFwd TopLimit"
SEALED = "Run := (Start OR Run) AND Stop AND EStop;"
DIRECTIONS = """Rested(IN := NOT (KFwd OR KRev), PT := T#20s);
KFwd := (Forward AND Rested.Q OR KFwd) AND Stop AND NOT KRev;
KRev := (Reverse AND Rested.Q OR KRev) AND Stop AND NOT KFwd;
"""
CHANGEOVER = """RunUp(IN := KFwd OR KRev, PT := T#3s); Gap(IN := RunUp.Q, PT := T#80ms);
Star := (KFwd OR KRev) AND NOT RunUp.Q; Delta := Gap.Q;
"""
STAR_DELTA = """
Main := (Start OR Main) AND Stop; RunUp(IN := Main, PT := T#3s); Gap(IN := RunUp.Q, PT := T#80ms);
Delta := RunUp.Q AND Gap.Q AND NOT Star; Star := Main AND NOT RunUp.Q AND NOT Was; Was := Delta;
"""
SECONDS = """
Main := (Start OR Main) AND Stop; RunUp(IN := Main AND NOT RunUp.Q, PT := T#1s);
IF RunUp.Q AND Scans < 4 THEN Scans := Scans + 1; END_IF; IF NOT Main THEN Scans := 0; END_IF;
Gap(IN := Main AND Scans >= 4, PT := T#80ms); Star := Main AND Scans < 4; Delta := Gap.Q;
"""
FAULTY = {
    "start beats the emergency stop": ("Motor := (Start OR Motor AND EStop) AND Stop;", "overrides"),
    "jog beats stop": (SEALED + "Motor := Run OR Jog AND EStop;", "Jog wins over Stop"),
    "start is remembered": (
        "Fell(CLK := EStop); Run := (Start OR Run) AND Stop AND NOT Fell.Q; Motor := Run AND EStop;",
        "is remembered",
    ),
    "delta after a trip": (
        "Main := (Start OR Main) AND Stop AND Overload; RunUp(IN := Main, PT := T#3s);"
        "Run := (RunUp.Q OR Run) AND Stop; Gap(IN := Run, PT := T#80ms);"
        "Star := Main AND NOT Run; Delta := Main AND Gap.Q;",
        "started in delta",
    ),
    "both ways at once": (
        DIRECTIONS.replace(" AND NOT KRev", "").replace(" AND NOT KFwd", ""),
        "short-circuit",
    ),
    "reverse stays in star": (
        DIRECTIONS + CHANGEOVER.replace("IN := KFwd OR KRev", "IN := KFwd"),
        "does not change to delta",
    ),
    "reverse has no delta": (
        DIRECTIONS + CHANGEOVER.replace("Gap.Q", "Gap.Q AND KFwd"),
        "does not change to delta",
    ),
    "a pause one way only": (
        DIRECTIONS.replace("Forward AND Rested.Q", "Forward"),
        "reversed while it still turns",
    ),
    "a waiting reverse survives stop": (
        "Run := (Reverse OR Run) AND NOT KRev;" + DIRECTIONS.replace("Reverse AND", "Run AND"),
        "nobody has asked",
    ),
    "reset bridges the relay": (
        "Run := (NOT Overload OR Run) AND NOT Reset; Motor := (Start OR Motor) AND Stop AND NOT Run;",
        "overrides",
    ),
    "a second emergency stop": (SEALED + "Motor := Run AND EStop2;", "no Start after EStop2"),
    "automatic skips the stops": (SEALED + "Motor := Run OR Auto AND Level;", "EStop does not stop"),
    "a selector that is a number skips the stops": (
        "VAR_INPUT Mode : INT; END_VAR " + SEALED + "Motor := Run OR Mode = 2;",
        "With Mode 2, EStop does not stop",
    ),
    "a restart after an input with no name": (SEALED + "Motor := Run AND X7;", "no Start after X7"),
    "two stops in parallel": ("Motor := (Start OR Motor) AND (Stop OR Stop2);", "Stop does not stop"),
    "stop goes dead": (
        "Gap(IN := Motor, PT := T#3m); Motor := (Start OR Motor) AND (Stop OR Gap.Q) AND EStop;",
        "Stop does not stop",
    ),
    "the relay goes dead": (
        "Gap(IN := Motor, PT := T#3m); Motor := (Start OR Motor) AND Stop AND (Overload OR Gap.Q);",
        "ignores an emergency stop, a guard or the overload",
    ),
    "a counter of scans overflows": (
        "Main := (Start OR Main) AND Stop; IF Main THEN Scans := Scans + 1; ELSE Scans := 0; END_IF;"
        "Gap(IN := Scans > 300, PT := T#80ms); Star := Main AND Scans <= 300; Delta := Gap.Q;",
        "Scans overflows",
    ),
    "a counter of seconds overflows": (SECONDS.replace(" AND Scans < 4 THEN", " THEN"), "Scans overflows"),
}
SEQUENCES = {
    "a stop in star leaves the count": (
        SECONDS.replace("IF NOT Main THEN", "IF NOT Main AND Scans >= 4 THEN"),
        "changes to delta too early",
    ),
    "the pause is timed only once": (
        STAR_DELTA.replace("Gap(IN := RunUp.Q, PT := T#80ms);", "")
        + "IF RunUp.Q THEN Gap(IN := TRUE, PT := T#80ms); END_IF;",
        "loses the pause",
    ),
    "start resets the star timer": (
        STAR_DELTA.replace("IN := Main", "IN := Main AND NOT Start"),
        "back to star",
    ),
    "the fourth start skips star": (
        "IF Start AND Stop AND NOT Main THEN Scans := MIN(Scans + 1, 4); END_IF;"
        + STAR_DELTA.replace("T#3s", "SEL(Scans > 3, T#3s, T#100ms)"),
        "started in delta",
    ),
    "a start in star outlasts a power cut": (
        "VAR RETAIN Kept : BOOL; END_VAR"
        + STAR_DELTA.replace("Start OR", "Start OR Kept OR")
        + "Kept := Star;",
        "after a power cut",
    ),
    "a held reset hides a trip": (
        "Motor := (Start AND Overload OR Motor) AND Stop AND (Overload OR Reset);",
        "ignores an emergency stop, a guard or the overload",
    ),
    "a restart ten minutes after a trip": (
        "Run := (Motor AND NOT Overload OR Run) AND NOT Gap.Q AND Stop; Gap(IN := Run, PT := T#10m);"
        "Motor := (Start OR Motor OR Gap.Q) AND Stop AND Overload;",
        "no Start after an overload trip",
    ),
    "the seal-in survives in one mode": (
        "Run := (Start OR Run) AND Stop AND (EStop OR Auto); Motor := Run AND EStop;",
        "no Start after an emergency stop",
    ),
    "an automatic restart outlasts the emergency stop": (
        "Run := (Start OR Run) AND Stop AND (EStop OR AutoRestart); Motor := Run AND EStop;",
        "no Start after an emergency stop",
    ),
    "stop does not cancel an automatic restart": (
        "Run := (Start AND Overload OR Run) AND (Stop OR NOT Overload) AND (Overload OR AutoRestart);"
        "Motor := Run AND Overload;",
        "starts",
    ),
    "a sum of time survives a stop in star": (
        "VAR Sum : TIME; END_VAR "
        + STAR_DELTA.replace("RunUp(IN := Main, PT := T#3s);", "Run := Main AND Sum >= T#3s;").replace(
            "RunUp.Q", "Run"
        )
        + "IF Star THEN Sum := Sum + T#10ms; ELSIF Sum >= T#3s AND NOT Main THEN Sum := T#0s; END_IF;",
        "changes to delta too early",
    ),
    "stop in the pause locks it": (
        STAR_DELTA.replace("Start OR", "Start AND NOT Run OR")
        + "Fell(CLK := RunUp.Q AND NOT Gap.Q); Run := Run OR Fell.Q AND NOT Main;",
        "cannot be started a second time",
    ),
    "a level pauses only the main contactor": (
        STAR_DELTA.replace("Main", "Run") + "Main := Run AND Level;",
        "started in delta",
    ),
    "a second stop is ignored in star": (
        STAR_DELTA.replace("AND Stop;", "AND Stop AND (Stop2 OR NOT Delta);"),
        "second stop input",
    ),
    "a second emergency stop is not in reverse": (
        DIRECTIONS.replace("AND Stop", "AND Stop AND EStop").replace("NOT KRev", "NOT KRev AND EStop2"),
        "second stop input",
    ),
}


def written(folder, body):
    def used(names):
        return ", ".join(name for name in names.split() if name in re.findall(r"\w+", body))

    path = folder / "p.st"
    path.write_text(
        f"""PROGRAM p
        VAR_INPUT {used(INPUTS)} : BOOL; END_VAR
        VAR_OUTPUT {used("Motor Main KFwd KRev Star Delta")} : BOOL; END_VAR
        VAR Run, Was : BOOL; Scans : INT; Rested, RunUp, Gap : TON; Fell : F_TRIG; END_VAR
        {body}
        END_PROGRAM"""
    )
    return path


def audited(folder, body):
    auditor = Auditor(open_subject(str(written(folder, body))), False, lambda finding: None)
    rows = auditor.campaign.run(lambda trials, finished: Workers(1).run(trials, finished=finished))
    return auditor.conclude(rows)


@pytest.mark.parametrize(("body", "title"), FAULTY.values(), ids=FAULTY)
def test_the_mistake_is_found_and_its_script_fails(tmp_path, body, title):
    result = audited(tmp_path, body)
    (found,) = result.findings
    assert title in found.title
    assert played(result.spec, found.script).status == "failed"


@pytest.mark.parametrize(("body", "title"), SEQUENCES.values(), ids=SEQUENCES)
def test_the_search_alone_finds_the_mistake_and_its_script_fails(tmp_path, body, title):
    result = Auditor(open_subject(str(written(tmp_path, body))), False, lambda finding: None).conclude([])
    (found,) = result.findings
    assert title in found.title
    assert played(result.spec, found.script).status == "failed"


def test_what_a_held_input_does_is_found_in_the_saved_machine_too(tmp_path):
    path = written(tmp_path, FAULTY["automatic skips the stops"][0])
    command("audit", path, "--no-faults", "--workers", 1, "--save", tmp_path / "saved")
    (found,) = open_subject(str(tmp_path / "saved")).disagreements
    assert "EStop does not stop" in found.title
    written(tmp_path / "saved", SEALED + "Motor := (Run OR Auto AND Level) AND EStop;")
    assert open_subject(str(tmp_path / "saved")).disagreements == ()


def test_a_name_is_judged_in_the_saved_machine_until_it_is_corrected(tmp_path):
    path = written(tmp_path, "Motor := (Start OR Motor) AND NOT Stop;")
    path.write_text(path.read_text().replace("Start, Stop : BOOL;", "Start : BOOL;\nStop : BOOL; (* NC *)\n"))
    first = open_subject(str(path)).disagreements
    command("audit", path, "--no-faults", "--workers", 1, "--save", tmp_path / "saved")
    assert len(first) == 1
    assert open_subject(str(tmp_path / "saved")).disagreements == first
    (tmp_path / "saved/p.st").write_text(path.read_text().replace("NC", "NO"))
    assert open_subject(str(tmp_path / "saved")).disagreements == ()


def test_a_least_running_time_is_no_dead_stop(tmp_path):
    body = SEALED + "Gap(IN := Motor, PT := T#5m); Motor := (Run OR Motor AND NOT Gap.Q) AND EStop;"
    assert not any(open_subject(str(written(tmp_path, body))).search(5, SearchNotes()))


def test_star_and_delta_with_no_main_contactor_are_told_a_way_on(tmp_path):
    body = SEALED + CHANGEOVER.replace("KFwd OR KRev", "Run")
    with pytest.raises(CannotTell, match="Main := Star OR Delta"):
        open_subject(str(written(tmp_path, body)))
    assert audited(tmp_path, body + "Main := Star OR Delta;").findings == []


@pytest.mark.parametrize(
    ("body", "doubt"),
    [
        ("Motor := (Run AND NOT Auto OR Auto AND Level) AND EStop;", "Level TRUE, Stop does not stop"),
        ("Motor := (Run OR AutoStart) AND EStop;", "AutoStart TRUE, Stop does not stop"),
        ("Motor := Run AND NOT Box;", "after a stop by Box"),
        ("Run := Run AND (Overload OR AutoRestart); Motor := Run AND Overload;", "after an overload trip"),
    ],
)
def test_what_may_be_meant_is_a_warning(tmp_path, body, doubt):
    result = audited(tmp_path, SEALED + body)
    assert result.findings == []
    (warning,) = result.basis.warnings
    assert doubt in warning.items[0]


@pytest.mark.parametrize(
    "counting",
    [
        "IF RunUp.Q AND Scans < 9000 THEN Scans := Scans + 1;",
        "IF RunUp.Q THEN Scans := MIN(Scans + 1, 9000);",
        "IF Scans = 3600 THEN Scans := 10; ELSIF RunUp.Q THEN Scans := Scans + 1;",
    ],
)
def test_a_counter_that_never_gets_to_its_limit_does_not_overflow(tmp_path, counting):
    body = SECONDS.replace("IF RunUp.Q AND Scans < 4 THEN Scans := Scans + 1;", counting)
    assert open_subject(str(written(tmp_path, body))).disagreements == ()


OPEN_CHANGEOVER = STAR_DELTA.replace("Main", "Run").replace("3s", "6s") + "Main := Star OR Delta;"
SOUND = {
    "the main contactor opens in the changeover": OPEN_CHANGEOVER,
    "a changeover comes in the run-on after stop": OPEN_CHANGEOVER.replace(
        "Run := (Start OR Run) AND Stop;",
        "VAR Asked : BOOL; RunOn : TOF; END_VAR Asked := (Start OR Asked) AND Stop;"
        "RunOn(IN := Asked, PT := T#10s); Run := RunOn.Q;",
    ),
    "one direction has a stop of its own": DIRECTIONS.replace("NOT KRev", "NOT KRev AND NOT StopFwd").replace(
        "Forward", "Forward AND NOT Reverse"
    ),
    "a gate stops after its longest travel": DIRECTIONS.replace(
        "NOT KRev", "NOT KRev AND NOT Reverse AND TopLimit AND NOT Gap.Q"
    )
    .replace("NOT KFwd", "NOT KFwd AND NOT Forward AND NOT Gap.Q")
    .replace("20s", "4s")
    + "Gap(IN := KFwd OR KRev, PT := T#90s);",
}


@pytest.mark.parametrize("body", SOUND.values(), ids=SOUND)
def test_a_sound_program_has_no_finding(tmp_path, body):
    assert audited(tmp_path, body).findings == []


def test_an_automatic_restart_after_a_power_cut_is_a_warning(tmp_path):
    body = "VAR RETAIN Kept : BOOL; END_VAR Motor := (Start OR Motor OR Kept AND AutoRestart) AND Stop;"
    result = audited(tmp_path, body + "Kept := Motor;")
    assert result.findings == []
    (warning,) = result.basis.warnings
    assert warning.items == ("with AutoRestart TRUE, the motor starts again with no Start after a power cut",)


def test_no_button_is_blamed_for_what_a_timer_does(tmp_path):
    swapped = (
        "Main := (Start OR Main) AND Stop; RunUp(IN := Main, PT := T#2s); Gap(IN := RunUp.Q, PT := T#0.1s);"
    )
    swapped += "Delta := Main AND NOT RunUp.Q; Star := Gap.Q;"
    titles = [each.title for each in audited(tmp_path, swapped).findings]
    assert titles == ["The motor is started in delta", "The motor does not change to delta"]


def test_the_search_knows_that_a_standstill_switch_closes_late(tmp_path):
    body = "VAR_INPUT Standstill : BOOL; END_VAR " + DIRECTIONS.replace("Rested.Q", "Standstill")
    assert not any(open_subject(str(written(tmp_path, body))).search(5, SearchNotes()))


def test_what_the_machine_does_not_confirm_is_no_finding(tmp_path):
    """A pause of 20 ms is suspect, but just long enough for these contactors."""
    body = STAR_DELTA.replace("80ms", "20ms")
    subject = open_subject(str(written(tmp_path, body)))
    assert next(subject.search(5, SearchNotes()), None)
    assert audited(tmp_path, body).findings == []


def test_a_slow_stop_is_advice(tmp_path):
    body = "Run := (Start OR Run) AND Stop; Gap(IN := NOT Run, PT := T#5s);"
    body += "Motor := Run OR Motor AND NOT Gap.Q;"
    result = audited(tmp_path, body)
    assert result.findings == []
    assert any("stays on for 5.0 s after Stop" in each for each in result.advice)


LEAST_RUNNING_TIME = """
Run := (Start OR Run) AND Stop; Rested(IN := Main, PT := T#40s); Main := Run OR Main AND NOT Rested.Q;
RunUp(IN := Main, PT := T#3s); Gap(IN := RunUp.Q, PT := T#80ms); Star := Main AND NOT RunUp.Q; Delta := Gap.Q;
"""


def test_a_least_running_time_is_no_finding(tmp_path):
    assert audited(tmp_path, LEAST_RUNNING_TIME).findings == []


def test_but_it_does_not_excuse_a_stop_that_is_lost_in_star(tmp_path):
    body = LEAST_RUNNING_TIME.replace("AND Stop;", "AND (Stop OR Star);")
    assert "Stop" in audited(tmp_path, body).findings[0].title


def test_half_an_hour_between_starts_is_advice(tmp_path):
    body = "Gap(IN := Was AND NOT Motor, PT := T#30m); Was := (Motor OR Was) AND NOT Gap.Q;"
    result = audited(tmp_path, body + "Motor := (Start AND NOT Was OR Motor) AND Stop;")
    assert result.findings == []
    assert any(re.search(r"ignored for up to 3\d minutes", each) for each in result.advice)
