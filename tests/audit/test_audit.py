"""``stardelta audit``: sound programs have no finding, faulty ones the right one, and every output agrees."""

import csv
import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from rehearsing import Page, command, played

from stardelta import InputError
from stardelta.rehearsal.audit.advice import advise
from stardelta.rehearsal.audit.auditor import Auditor
from stardelta.rehearsal.audit.subject import EXAMPLE, open_subject
from stardelta.rehearsal.jobs.batch import Workers
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import open_spec

PROGRAMS = Path(__file__).with_name("programs")
FAULTY = {
    "faulty_no_gap_addresses.st": ["short_circuit"],
    "faulty_no_gap_english.st": ["short_circuit"],
    "faulty_no_interlock_italian.st": ["short_circuit", "plugging"],
    "faulty_no_seal_english.lad": ["does not keep running"],
    "faulty_overload_ignored_english.st": ["started unasked"],
    "faulty_plugging_german.lad": ["plugging"],
    "faulty_starts_at_power_up_portuguese.st": ["started unasked"],
    "faulty_starts_in_delta_spanish.st": ["starts in delta", "stays in star"],
    "faulty_stays_in_star_french.st": ["stays in star"],
}
DIRECT = """PROGRAM p
VAR_INPUT Start, Stop_NC : BOOL; END_VAR
VAR_OUTPUT Motor : BOOL; END_VAR
Motor := (Start OR Motor) AND Stop_NC;
END_PROGRAM
"""
REVERSING = """PROGRAM p
VAR_INPUT Forward_PB, Reverse_PB, Stop_NC : BOOL; END_VAR
VAR_OUTPUT Forward, Reverse : BOOL; END_VAR
VAR rested : TON; END_VAR
rested(IN := NOT (Forward OR Reverse), PT := T#3s);
Forward := ((Forward_PB AND rested.Q) OR Forward) AND Stop_NC AND NOT Reverse;
Reverse := ((Reverse_PB AND rested.Q) OR Reverse) AND Stop_NC AND NOT Forward;
END_PROGRAM
"""


def audited(path, faults=False, **options):
    auditor = Auditor(open_subject(str(path), **options), faults, lambda finding: None)
    rows = auditor.campaign.run(lambda trials, finished: Workers(1).run(trials, finished=finished))
    return auditor.conclude(rows)


def written(folder, text, name="p.st"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def kinds(result):
    return [each.finding.stage.kind for each in result.findings]


@pytest.mark.parametrize("path", sorted(PROGRAMS.glob("sound_*")), ids=lambda path: path.name)
def test_a_sound_program_has_no_finding_on_the_healthy_machine(path):
    result = audited(path)
    assert (kinds(result), result.basis.warnings) == ([], [])
    assert played(result.spec, "\n".join(result.normal.lines)).status == "passed"


@pytest.mark.parametrize("path", sorted(PROGRAMS.glob("faulty_*")), ids=lambda path: path.name)
def test_a_faulty_program_has_its_findings_each_with_lines_a_fix_and_a_failing_script(path):
    result = audited(path)
    assert kinds(result) == FAULTY.get(path.name, kinds(result)) != []
    for each in result.findings:
        assert each.lines
        assert each.fixes
        assert not each.finding.needs_fault
        assert played(result.spec, each.script).status == "failed"


def test_a_missing_emergency_stop_or_overload_input_is_advice(tmp_path):
    result = audited(written(tmp_path, DIRECT))
    assert kinds(result) == []
    assert result.spec.machine.tags.names("input") == ["START_PB", "STOP_PB"]
    assert ["emergency stop" in result.advice[0], "overload" in result.advice[1]] == [True, True]


def test_the_load_decides_whether_a_pause_is_long_enough(tmp_path):
    assert kinds(audited(written(tmp_path, REVERSING))) == []
    assert kinds(audited(tmp_path / "p.st", load="fan")) == ["plugging"]


def test_a_retained_seal_in_starts_the_motor_after_a_power_cut(tmp_path):
    retained = DIRECT.replace("VAR_OUTPUT", "VAR RETAIN latch : BOOL; END_VAR VAR_OUTPUT").replace(
        "Motor := (Start OR Motor) AND Stop_NC;", "latch := (Start OR latch) AND Stop_NC; Motor := latch;"
    )
    assert [each.title for each in audited(written(tmp_path, retained)).findings] == [
        "The motor starts by itself after a power cut"
    ]


def test_a_lone_function_block_needs_no_pou_and_a_table_wins(tmp_path):
    block = DIRECT.replace("PROGRAM", "FUNCTION_BLOCK").replace("Motor : BOOL", "Motor, Copy : BOOL")
    path = written(tmp_path, block.replace("END_FUNCTION_BLOCK", "Copy := Motor; END_FUNCTION_BLOCK"))
    written(tmp_path, "Variable;Tag\nCopy;KM1\nMotor;LAMP_RUN\n", "p.bindings.csv")
    wires = {wire.variable: wire.tag for wire in open_subject(str(path)).wires}
    assert wires == {"Start": "START_PB", "Stop_NC": "STOP_PB", "Copy": "KM1", "Motor": "LAMP_RUN"}


def test_an_interlock_that_no_operator_defeats_is_refuted_by_the_proof(tmp_path):
    pytest.importorskip("z3")
    both_at_once = REVERSING.replace(" AND NOT Reverse;", ";").replace(" AND NOT Forward;", ";")
    subject = replace(open_subject(str(written(tmp_path, both_at_once))), search=None)
    auditor = Auditor(subject, True, lambda finding: None)
    (found,) = auditor.conclude([]).findings
    assert (found.title, found.finding.condition) == (
        "Forward and reverse short-circuit the supply",
        "with any inputs",
    )
    outcome = played(auditor.campaign.plan.routine.spec, found.script)
    assert "never KM1 AND KM2" in outcome.problems[0]


def test_terminal_table_report_and_junit_agree_on_a_full_audit(tmp_path):
    path = written(tmp_path, DIRECT.replace("Motor :=", "(* <b>&</b> *) Motor :="))
    outputs = ["--csv", tmp_path / "t.csv", "--report", tmp_path / "r.html", "--junit", tmp_path / "j.xml"]
    done = command("audit", path, "--motor", "2,2 kW", "--workers", 1, "--save", tmp_path / "saved", *outputs)
    assert done.exit_code == 1
    failures = [
        case.get("name") for case in ElementTree.parse(tmp_path / "j.xml").iterfind(".//testcase[failure]")
    ]
    page = Page(tmp_path / "r.html")
    assert "A welded contactor keeps the motor running" in failures
    assert f"{len(failures)} FINDINGS: none on the healthy machine" in done.stdout
    for number, title in enumerate(failures, 1):
        assert f"{number}. {title}" in done.stdout
        assert f"{number}. {title}" in page.text
        assert f"found: {title}" in done.stderr
    assert "(* <b>&</b> *)" in page.text
    assert page.tags.count("svg") >= len(failures)
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text("utf-8").splitlines()))
    assert {row["verdict"] for row in rows if row["fault"] == "no fault"} == {"carried on unharmed"}
    assert "unsafe" in {row["verdict"] for row in rows if row["fault"] == "weld KM1"}
    assert len(list((tmp_path / "saved" / "findings").iterdir())) == len(failures)


def test_the_saved_folder_is_a_machine_to_go_on_from(tmp_path):
    saved, program = tmp_path / "saved", Path(shutil.copy(EXAMPLE, tmp_path))
    first = command("audit", program, "--save", saved, "--csv", tmp_path / "t.csv")
    assert first.exit_code == 1
    assert "no fault was tried" in first.stdout, "the motor does not get as far as running"
    assert (tmp_path / "t.csv").read_text().splitlines()[1].startswith("damage,no fault,")
    rows = list(csv.DictReader((saved / "example.bindings.csv").read_text().splitlines()))
    assert [row["tag"] for row in rows] == ["START_PB", "STOP_PB", "OVERLOAD_OK", "KM1", "KM3", "KM4"]
    (script,) = (saved / "findings").iterdir()
    assert command("run", saved, script).exit_code == 1

    text = program.read_text().replace("RunUp :", "RunUp, Gap :")
    written(
        saved,
        text.replace("Delta := Main AND RunUp.Q", "Gap(IN := RunUp.Q, PT := T#80ms); Delta := Gap.Q"),
        "example.st",
    )
    assert command("run", saved, script).exit_code == 0
    again = command("audit", saved, "--no-faults")
    assert again.exit_code == 0
    assert "machine.toml marks as assumed" in again.stdout
    with pytest.raises(InputError, match="would be overwritten"):
        command("audit", program, "--save", saved)
    assert "Gap" in (saved / "example.st").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no program"),
        ("PROGRAM p VAR Start, Motor : BOOL; END_VAR END_PROGRAM", "no logic"),
        (DIRECT.replace("Motor", "Lamp"), "switches no motor"),
    ],
)
def test_a_program_with_no_motor_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        command("audit", written(tmp_path, text))


def test_where_the_wiring_cannot_be_told_there_is_no_verdict(tmp_path):
    text = "PROGRAM p VAR_INPUT a, b, c : BOOL; END_VAR VAR_OUTPUT q : BOOL; END_VAR\n"
    text += "q := a AND b AND c; END_PROGRAM"
    done = command("audit", written(tmp_path, text), "--csv", tmp_path / "t.csv")
    assert done.exit_code == 3
    assert "p.bindings.csv" in done.stderr
    assert not (tmp_path / "t.csv").exists()


def test_a_stop_button_of_any_name_on_a_make_contact_is_advice(tmp_path):
    (tmp_path / "machine.toml").write_text(
        "supply = { voltage_v = 400, frequency_hz = 50 }\n"
        'control = { program = "p.st" }\n'
        'tags.S0 = { kind = "input", button = "NC", role = "stop" }\n'
    )
    (tmp_path / "p.st").write_text("PROGRAM p VAR Halt, Run : BOOL; END_VAR Run := NOT Halt; END_PROGRAM")
    (tmp_path / "p.bindings.csv").write_text("variable,tag,invert\nHalt,S0,yes\n")
    advice = advise(Simulation(open_spec(tmp_path)), None)
    assert any("{S0} must come on to stop the motor" in each for each in advice)


def test_the_table_that_an_audit_saved_hides_no_finding_about_names_until_it_is_changed(tmp_path):
    program = written(tmp_path, EXAMPLE.read_text().replace("AND Stop AND", "AND NOT Stop AND"))
    first = open_subject(str(program))
    assert [each.variables for each in first.disagreements] == [("Stop",)]
    table, text = tmp_path / "p.bindings.csv", first.spec.program.bindings
    table.write_text(text, "utf-8", newline="")
    assert open_subject(str(program)).disagreements == first.disagreements
    table.write_text(text.replace("Overload,OVERLOAD_OK", "Overload,GUARD_OK"), "utf-8", newline="")
    assert ("Overload", "GUARD_OK") in [
        (wire.variable, wire.tag) for wire in open_subject(str(program)).wires
    ]


@pytest.mark.parametrize(
    ("start", "advice"),
    [
        ("Start", "Start on the button's rising edge"),
        ("(Start AND NOT last)", "After the PLC starts"),
        ("(Start AND released)", ""),
    ],
)
def test_the_fix_for_a_stuck_start_is_one_that_the_program_lacks(tmp_path, start, advice):
    text = DIRECT.replace("Motor := (Start", f"VAR last, released : BOOL; END_VAR\nMotor := ({start}")
    text = text.replace("END_PROGRAM", "last := Start; released := NOT Start;\nEND_PROGRAM")
    findings = audited(written(tmp_path, text), faults=True).findings
    (stuck,) = (each for each in findings if "sticks closed" in each.title)
    fix = stuck.fixes.get("logic", "")
    assert fix.startswith(advice) if advice else not fix
