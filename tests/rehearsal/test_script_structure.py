"""``include``, ``repeat``, ``between``, ``measure`` and ``requirement``, and several programs compared."""

import pickle
from xml.etree import ElementTree

import pytest
from rehearsing import FAN_PROGRAM, Page, command, fan, played, spec_of

from stardelta import InputError
from stardelta.rehearsal.acceptance import load_rehearsals
from stardelta.rehearsal.script_lines import requirements_in

BENCH = spec_of("motor-bench")


def saved(folder, **texts):
    for name, text in texts.items():
        path = folder / name.replace("__", "/").replace("_", ".")
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return folder


@pytest.mark.parametrize(
    ("window", "problem"),
    [
        ("between 2s and 2.2s", ""),
        ("BETWEEN T#2s AND 2200 ms for 1s", ""),
        ("between 2.5s and 3s", "too soon, after 2.1"),
        ("between 1s and 2s", "did not come true within 2s"),
    ],
)
def test_between_fails_both_too_soon_and_too_late(window, problem):
    outcome = played(BENCH, f"wait 100ms\npress START_PB\nexpect KM1 AND KM4 {window}")
    assert outcome.status == ("failed" if problem else "passed")
    assert problem in outcome.reason


@pytest.mark.parametrize(("window", "status"), [("1s and 2s", "passed"), ("1010ms and 2s", "failed")])
def test_one_scan_sooner_than_the_window_is_too_soon(window, status):
    assert played(BENCH, f"press JOG_PB for 1s\nexpect NOT JOG_PB between {window}").status == status


def test_each_round_of_a_repeat_is_played_and_a_failure_names_its_round():
    outcome = played(BENCH, "repeat 2\n  repeat 3 times\n    wait 1s\n  end\n  expect NOT KM1\nend")
    assert (outcome.duration_us, outcome.count("passed")) == (6_000_000, 2)
    outcome = played(BENCH, "wait 1s\nrepeat 3\nexpect NOT KM1\npress START_PB\nwait 1s\nend")
    assert outcome.problems[0].startswith("test.rehearsal:3 (round 2)")
    assert [step.status for step in outcome.steps if step.line == 3] == ["passed", "failed", "not run"]


def test_measure_gives_the_value_and_checks_nothing():
    outcome = played(BENCH, "set STAR_TIME = 3s\nmeasure STAR_TIME\nmeasure 2 * WINDING_C\nmeasure WINDING_C")
    values = ["STAR_TIME = 3s", "2 * WINDING_C = 50", "WINDING_C = 25 °C"]
    assert [f"{each.expression} = {each.value}" for each in outcome.measurements] == values
    assert outcome.status == "checked nothing"


def test_included_lines_keep_their_places_and_travel_with_the_job(tmp_path):
    saved(
        tmp_path,
        a_rehearsal="title Mine\ninclude common/Start.steps\nexpect KM4\ninclude common/wrong.steps",
        common__start_steps="title Theirs\ngiven STAR_TIME = 1s\n"
        "include wait.steps\npress START_PB\nwait 1.5s",
        common__wait_steps="wait 100ms",
        common__wrong_steps="\nexpect KM3",
    )
    job = pickle.dumps(load_rehearsals(BENCH, [tmp_path / "a.rehearsal"])[0][0])
    (tmp_path / "common").rename(tmp_path / "gone")
    outcome = pickle.loads(job).run()
    assert (outcome.title, outcome.given) == ("Mine", ("STAR_TIME=1s",))
    assert "wrong.steps:2" in outcome.problems[0]
    assert [(step.line, step.status) for step in outcome.steps[-2:]] == [(3, "passed"), (4, "failed")]


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        ("wait 1s\ninclude nothing.steps", "no file", 2),
        ("include a.rehearsal", "include itself", 1),
        ("wait 1s\nrepeat 2\nwait 1s", "has no 'end'", 2),
        ("wait 1s\nend", "closes a 'repeat'", 2),
        ("repeat 0\nwait 1s\nend", "whole number", 1),
        ("repeat 2000\nrepeat 2000\nwait 1s\nend\nend", "more than 1,000,000 steps", 1),
        ("expect KM1 between 3s and 2s", "ends before it begins", 1),
        ("expect KM1 between 1s and 2s within 3s", "given twice", 1),
        ("measure SPEED", "SPEED", 1),
        ("requirement", "nothing follows", 1),
    ],
)
def test_a_mistake_is_told_with_its_line(tmp_path, text, cause, line):
    with pytest.raises(InputError, match=cause) as error:
        load_rehearsals(BENCH, [saved(tmp_path, a_rehearsal=text) / "a.rehearsal"])
    assert [each.place.line for each in error.value.diagnostics] == [line]


def test_the_report_ties_requirements_to_tests_and_has_the_measurements(tmp_path):
    saved(
        fan(tmp_path),
        rehearsals__start_steps="press START_PB\nwait 1s",
        rehearsals__a_rehearsal="requirement 4.10 <b>Runs</b>\n"
        "include start.steps\nexpect RUN\nmeasure 6 * 7",
        rehearsals__b_rehearsal="requirement 4.2 Stays off\ninclude start.steps\nexpect NOT RUN",
    )
    done = command("rehearse", tmp_path, "--workers", 1, "--report", tmp_path / "r.html")
    assert "6 * 7 = 42, at 1.000 s" in done.stdout
    page = Page(tmp_path / "r.html").text
    assert "4.2 Stays off 2. b : failed not met 4.10 <b>Runs</b> 1. a : passed met" in page
    assert "measure 6 * 7 42" in page


def test_a_comparison_names_the_scripts_that_it_left_out(tmp_path):
    script = "press START_PB\nexpect RUN within 1s"
    saved(fan(tmp_path), rehearsals__start_rehearsal=script, rehearsals__stop_rehearsal_txt=script)
    done = command("rehearse", tmp_path, "--each", tmp_path / "fan.st", "--workers", 1)
    assert "Scripts that were not run: stop.rehearsal.txt" in done.stdout


def test_each_program_is_a_row_even_if_it_does_not_compile(tmp_path):
    saved(
        fan(tmp_path),
        rehearsals__start_rehearsal="press START_PB\nexpect RUN within 1s for 1s",
        rehearsals__stop_rehearsal="press START_PB\nwait 1s\npress STOP_PB\nexpect drives off within 1s",
        class__good_st=FAN_PROGRAM,
        class__deaf_st=FAN_PROGRAM.replace(" AND STOP_PB", ""),
        class__typo_st=FAN_PROGRAM.replace(":=", "= ="),
        class__notes_txt="not a program",
    )
    outputs = ["--junit", tmp_path / "j.xml", "--report", tmp_path / "r.html", "--workers", 1]
    done = command(
        "rehearse", tmp_path, "--each", tmp_path / "class", "--each", tmp_path / "fan.st", *outputs
    )
    rows = {words[0]: words[1:3] for line in done.stdout.splitlines()[3:7] if (words := line.split())}
    assert rows == {
        "deaf.st": ["passed", "failed"],
        "good.st": ["passed", "passed"],
        "typo.st": ["FAILED:", "it"],
        "fan.st": ["passed", "passed"],
    }
    assert done.exit_code == 1
    assert ElementTree.parse(tmp_path / "j.xml").getroot().get("failures") == "2"
    assert "2 of 4 programs passed" in Page(tmp_path / "r.html").text
    assert command("rehearse", tmp_path, "--each", tmp_path / "fan.st", "--workers", 1).exit_code == 0


@pytest.mark.parametrize(
    "check",
    [
        "expect KM1 within 40ms",
        "expect KM1 between 50ms and 50ms",
        "wait 40ms\nexpect KM1",
        "never JOG_PB\nwait 1s",
    ],
)
def test_a_measurement_gives_the_next_check_no_more_time(check):
    first = "press START_PB\npress JOG_PB for 10ms" if "JOG" in check else "press START_PB"
    plain, measured = (played(BENCH, f"{first}\n{line}\n{check}") for line in ("", "measure KM1\nmeasure 1"))
    assert (measured.status, measured.duration_us) == (plain.status, plain.duration_us)


def test_a_requirement_keeps_a_number_that_begins_with_a_hash():
    assert requirements_in("requirement URS #12: Stop  # from the meeting") == ["URS #12: Stop"]


def test_between_is_not_taken_for_a_range_of_values():
    with pytest.raises(InputError, match="for a window of time"):
        played(BENCH, "expect CURRENT_A between 10 and 20")


def test_a_comparison_hides_no_doubt_and_no_file(tmp_path):
    idle = "PROGRAM p VAR a : BOOL; END_VAR a := TRUE; END_PROGRAM"
    saved(fan(tmp_path), rehearsals__a_rehearsal="never RUN\nwait 1s", b_rehearsal="expect a")
    saved(tmp_path, class__idle_st=idle, class__anna_st_txt=idle)
    done = command("rehearse", tmp_path, "--each", tmp_path / "class", "--workers", 1)
    assert done.stdout.splitlines()[-1] == "1 of 1 programs passed, 1 of them with warnings"
    assert "no programs that we read: anna.st.txt" in done.stdout
    both = ["--each", tmp_path / "class", "--each", tmp_path / "fan.st", "--workers", 1]
    done = command("rehearse", tmp_path, tmp_path / "b.rehearsal", *both)
    assert "FAILED: a script cannot be played on it" in done.stdout
