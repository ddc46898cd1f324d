"""The terminal, the report and JUnit give the same verdict, on the same basis."""

import re
import tempfile
from xml.etree import ElementTree

import pytest
from harness import stardelta
from rehearsing import FAN_PROGRAM, Page, command, fan

from stardelta.rehearsal.acceptance import Rehearsal

GOOD = "press START_PB\nexpect RUN"
INVARIANT = '[invariants.Stops]\nnever = "RUN AND NOT ESTOP_OK"\n'


@pytest.fixture
def rehearse(tmp_path, cache):
    def run(machine, *options, **scripts):
        paths = [tmp_path / f"{name}.rehearsal" for name in scripts]
        for path, text in zip(paths, scripts.values(), strict=True):
            path.write_text(text, encoding="utf-8")
        return command("rehearse", machine, *paths, "--workers", 1, "--junit", tmp_path / "j.xml", *options)

    return run


def cases(folder):
    return list(ElementTree.parse(folder / "j.xml").iter("testcase"))


def test_a_script_that_checked_nothing_is_nowhere_called_passed(tmp_path, rehearse):
    done = rehearse(fan(tmp_path), "--report", tmp_path / "r.html", idle="press START_PB\nwait 1s")
    assert done.exit_code == 0
    assert "passed" not in done.stdout.lower()
    assert done.stdout.splitlines()[-1].startswith("NO VERDICT: 1 checked nothing")
    assert "NO VERDICT 0 of 1 rehearsals passed. 1 checked nothing." in Page(tmp_path / "r.html").text
    assert cases(tmp_path)[0].find("skipped").get("message").startswith("checked nothing")


def test_a_warning_reaches_the_terminal_the_report_and_junit(tmp_path, rehearse):
    scripts = {"good": GOOD, "rigged": "force RUN = TRUE\nexpect RUN"}
    done = rehearse(fan(tmp_path), "--report", tmp_path / "r.html", **scripts)
    assert "warning: Checks that read a forced tag: in rigged.rehearsal, line 2 reads RUN" in done.stdout
    assert done.stdout.splitlines()[-1] == "PASSED: 2 passed, with 1 warning"
    top = Page(tmp_path / "r.html").text.partition("What was tested")[0]
    assert "PASSED, WITH WARNINGS" in top
    assert "in rigged.rehearsal, line 2 reads RUN" in top
    assert ["line 2 reads RUN" in case.findtext("system-out", "") for case in cases(tmp_path)] == [
        False,
        True,
    ]


def test_invariants_that_were_not_checked_are_named_beside_a_pass(tmp_path, rehearse):
    script = "press START_PB\nexpect KM1 within 1s"
    assert "Invariants not checked: ForwardAndReverse" in rehearse("motor-bench", good=script).stdout
    reported = rehearse("motor-bench", "--report", tmp_path / "r.html", good=script)
    assert reported.stdout.count("give --controller ladder") == 1
    banner = "PASSED, WITH WARNINGS 1 of 1 rehearsals passed. Invariants not checked: 3."
    assert banner in Page(tmp_path / "r.html").text


def test_a_refuted_invariant_is_a_failure_in_junit(tmp_path):
    fan(tmp_path, INVARIANT, FAN_PROGRAM.replace(" AND ESTOP_OK", ""))
    (script := tmp_path / "good.rehearsal").write_text(GOOD)
    results = "--report", tmp_path / "r.html", "--junit", tmp_path / "j.xml"
    assert stardelta("rehearse", tmp_path, script, *results).returncode == 1
    assert [case.get("name") for case in cases(tmp_path) if case.find("failure") is not None] == ["Stops"]
    assert ElementTree.parse(tmp_path / "j.xml").getroot().get("failures") == "1"


def test_junit_names_differ_wherever_the_runs_do(tmp_path, rehearse):
    names = set()
    runs = [(), ("--controller", "ladder"), ("--seed", 1), ("--set", "STAR_TIME=3s")]
    for options in runs:
        rehearse("motor-bench", *options, good="expect NOT KM1")
        names |= {(case.get("classname"), case.get("name")) for case in cases(tmp_path)}
    assert len(names) == len(runs)


def test_trouble_of_our_own_is_an_error_and_not_a_failure(tmp_path, rehearse, monkeypatch):
    def run_out_of_memory(self):
        raise MemoryError("no room")

    monkeypatch.setattr(Rehearsal, "run", run_out_of_memory)
    done = rehearse(fan(tmp_path), "--report", tmp_path / "r.html", good=GOOD)
    assert (done.exit_code, done.stdout.splitlines()[-1]) == (2, "ERROR: 1 could not be run")
    totals = ElementTree.parse(tmp_path / "j.xml").getroot().attrib
    assert (totals["failures"], totals["errors"]) == ("0", "1")
    assert "ERROR 0 of 1 rehearsals passed. 1 could not be run." in Page(tmp_path / "r.html").text


def test_a_temporary_folder_that_cannot_be_written_changes_no_verdict(tmp_path, rehearse, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    done = rehearse(fan(tmp_path), good=f"{GOOD} for 1min", bad="wait 1min\nexpect RUN")
    assert done.stdout.splitlines()[-1] == "FAILED: 1 passed, 1 failed"
    assert "watch it:" in done.stdout


def test_one_failures_recording_never_replaces_anothers_in_the_cache(tmp_path, cache):
    (script := tmp_path / "stop.rehearsal").write_text("expect NOT STOP_PB")
    runs = [("motor-bench",), (fan(tmp_path),), (tmp_path, "--seed", 1)]
    told = [command("rehearse", machine, script, *more, "--workers", 1).stdout for machine, *more in runs]
    advised = {re.search(r'stardelta hmi "(.*)"', text)[1] for text in told}
    assert advised == {str(path) for path in cache.rglob("*.recording")}
    assert len(advised) == len(runs)


def test_a_title_of_two_lines_still_gives_a_script_that_runs(tmp_path):
    machine = fan(tmp_path) / "machine.toml"
    machine.write_text(machine.read_text().replace('"Fan"', '"Fan\\nline 2"'))
    command("run", tmp_path, "--for", "200ms", "--record", tmp_path / "r.recording")
    command("replay", tmp_path / "r.recording", "--script", tmp_path / "again.rehearsal")
    done = command("run", tmp_path, tmp_path / "again.rehearsal")
    assert (done.exit_code, "Recorded on Fan line 2" in done.stdout) == (0, True)
