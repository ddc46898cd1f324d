"""``stardelta rehearse``: what it finds, what it prints, and the files that it leaves."""

import hashlib
import sys
from base64 import b64decode
from xml.etree import ElementTree

import pytest
from rehearsing import Page, command, fan, played, spec_of

from stardelta import InputError
from stardelta.rehearsal.script import parse_script
from stardelta.rig.recordings.archive import open_recording
from stardelta.rig.simulation import Simulation

MARKUP = "<script>alert(1)</script> & <b>Müller</b>"
GOOD = f"title {MARKUP}\npress START_PB\nexpect KM1 AND KM3 within 1s  # <i>star</i>\n"
BAD = "title Wrong \x01 way\npress START_PB\nwait 5s\nexpect KM2 within 1s\nexpect KM1\n"


def scripts(folder, **texts):
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        (folder / f"{name}.rehearsal").write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = scripts(tmp_path_factory.mktemp("reports"), good=GOOD, bad=BAD)
    outputs = ["--report", folder / "out.html", "--junit", folder / "out.xml", "--workers", 1]
    options = ["--controller", "ladder", "--set", "STAR_TIME=3s", "--seed", 7]
    return folder, command("rehearse", "motor-bench", folder, *options, *outputs)


def test_a_failure_is_told_with_its_line_and_does_not_end_the_rest(results):
    _, done = results
    assert done.exit_code == 1
    assert "bad.rehearsal:4: failed at 6.000 s" in done.stdout
    assert "seen: KM2 = FALSE" in done.stdout
    assert "FAILED: 1 passed, 1 failed" in done.stdout


def test_the_report_says_what_was_tested_and_what_was_seen(results):
    page = Page(results[0] / "out.html")
    program = (spec_of("motor-bench").folder / "program.lad").read_text(encoding="utf-8")
    for expected in (
        "FAILED 1 of 2 rehearsals passed",
        hashlib.sha256(program.encode()).hexdigest(),
        "STAR_TIME = 3s",
        "Seed 7",
        "ms: KM1 = TRUE, KM3 = TRUE",
        "expect KM1 not run",
        "The whole run",
        "Star and delta are never on together",
        "Signature",
    ):
        assert expected in page.text
    assert "(KM2)" in page.text
    assert "(KM4)" not in page.text, "one script is enough to exercise a rung"


def test_the_report_needs_no_other_file_and_keeps_markup_as_text(results):
    page = Page(results[0] / "out.html")
    assert MARKUP in page.text
    assert "svg" in page.tags
    assert not {"script", "i", "link"} & set(page.tags)
    assert all(link.startswith(("#", "data:")) for link in page.links)


def test_a_failure_comes_with_a_recording_that_opens_just_before_it(results):
    folder, _ = results
    (path,) = folder.glob("*.recording")
    assert open_recording(path).opens_at_us == 4_000_000
    (inside,) = (link for link in Page(folder / "out.html").links if link.startswith("data:application"))
    assert b64decode(inside.partition(",")[2]) == path.read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="a link takes special rights")
def test_with_no_plain_file_to_lie_beside_a_recording_goes_to_the_cache(tmp_path, cache):
    scripts(fan(tmp_path) / "rehearsals", bad="expect RUN")
    (tmp_path / "stdout").symlink_to(tmp_path / "log")
    assert command("rehearse", tmp_path, "--junit", tmp_path / "stdout").exit_code == 1
    assert [path.parents[1] for path in tmp_path.rglob("*.recording")] == [cache / "failures"]


def test_junit_has_one_case_a_script(results):
    suite = ElementTree.parse(results[0] / "out.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    bad, good = suite.iter("testcase")
    assert "KM2 = FALSE" in bad.find("failure").text
    assert (good.get("name"), len(good)) == (MARKUP, 0)


def test_a_refuted_invariant_fails_the_report_though_every_script_passes(tmp_path):
    pytest.importorskip("z3")
    claims = (
        '[invariants.Halt]\nnever = "RUN AND NOT ESTOP_OK"\n[invariants.Idle]\nnever = "RUN AND NOT START_PB"'
    )
    scripts(fan(tmp_path, claims) / "rehearsals", start="press START_PB\nexpect RUN")
    assert command("rehearse", tmp_path, "--report", tmp_path / "r.html").exit_code == 1
    text = Page(tmp_path / "r.html").text
    assert "FAILED 1 of 1 rehearsals passed. Invariants refuted: 1" in text
    assert "RUN AND NOT ESTOP_OK proved" in text


def test_state_machines_report_the_transitions_never_taken():
    coverage = played(spec_of("motor-bench", "states"), GOOD, for_report=True).coverage
    (never,) = (gap.words for gap in coverage.gaps if gap.where == "Starter")
    assert "off → closing star (close star)" not in never
    assert "dead time → delta (close delta)" in never


def test_it_finds_the_scripts_beside_a_machine_and_leaves_out_the_reset(tmp_path):
    start = "press START_PB\nexpect RUN"
    scripts(fan(tmp_path) / "rehearsals", start=start, reset="expect FALSE")
    for _ in range(2):  # an older result may be replaced
        done = command("rehearse", tmp_path, "--junit", tmp_path / "r.xml", "--report", tmp_path / "r.html")
        assert (done.exit_code, done.stdout.splitlines()[-1]) == (0, "PASSED: 1 passed")


def test_mistakes_in_all_scripts_are_told_before_any_runs(tmp_path):
    scripts(tmp_path, a="press KM9", b="given load.inertia = 3\nwait 1s", c="wait 1s\ngiven STAR_TIME = 1s")
    with pytest.raises(InputError) as error:
        command("rehearse", "motor-bench", tmp_path)
    places = [(d.place.file[-11:], d.place.line) for d in error.value.diagnostics]
    assert places == [("a.rehearsal", 1), ("b.rehearsal", 1), ("c.rehearsal", 2)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--junit", "project.xml"], "would be overwritten"),
        (["--junit", "notes.txt"], "would be overwritten"),
        (["--report", "index.html"], "would be overwritten"),
        (["--report", "out", "--junit", "./out"], "two results"),
        (["--allowance", "soon"], "not a duration"),
        (["--report", "nowhere/out.html"], "does not exist"),
        (["--lockstep"], "for an outside PLC"),
        (["."], "no .rehearsal files"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    for name in ("project.xml", "notes.txt", "index.html"):
        (tmp_path / name).write_text("<mine/>")
    with pytest.raises(InputError, match=cause):
        command("rehearse", "motor-bench", *options)


def test_given_wins_over_set_for_its_own_key_only_and_says_so(tmp_path):
    text = "given STAR_TIME = 1s\nexpect STAR_TIME = T#1s AND DEAD_TIME = T#80ms"
    settings = ["--set", "star_time=3s", "--set", "DEAD_TIME=80ms"]
    done = command("rehearse", "motor-bench", scripts(tmp_path, own=text), *settings)
    assert done.exit_code == 0
    assert "--set star_time=3s does not apply" in done.stderr
    assert command("run", "motor-bench", tmp_path / "own.rehearsal", *settings).exit_code == 0
    (tmp_path / "p.st").write_text("PROGRAM p VAR KM1 : BOOL; END_VAR KM1 := FALSE; END_PROGRAM")
    compared = command("rehearse", "motor-bench", tmp_path, "--each", tmp_path / "p.st", *settings)
    for output in (done.stdout, compared.stdout):
        assert "warning: Changes that a script overrules: star_time=3s in own.rehearsal" in output


def test_given_cannot_be_played_on_a_machine_that_lacks_it():
    with pytest.raises(InputError, match=r"--set load\.torque_nm=5"):
        parse_script("given load.torque_nm = 5\nwait 1s", "s", Simulation(spec_of("motor-bench")))


def test_drives_off_is_the_plant_s_truth_and_not_the_outputs(tmp_path):
    spec = spec_of(fan(tmp_path))
    text = "press START_PB\nwait 1s\n{}\npress STOP_PB\nexpect NOT RUN\nexpect drives off within 200ms"
    assert played(spec, text.format("")).status == "passed"
    assert "seen: motor driven" in played(spec, text.format("inject weld RUN")).problems[0]
