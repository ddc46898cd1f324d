"""Blocks that are missing or not supported, with ``--stand-ins`` and without."""

import pytest
from harness import stardelta
from program_files import block, element, plcopen, read, run

from stardelta.core.diagnostics import InputError
from stardelta.ladder.compiler import check_project
from stardelta.ladder.drawing import draw
from stardelta.ladder.formats.export import export

TEXT = """
FUNCTION_BLOCK Logger
VAR_INPUT entry : POINTER TO INT; END_VAR VAR_OUTPUT full : BOOL; END_VAR
END_FUNCTION_BLOCK
PROGRAM main
VAR_INPUT START_PB : BOOL; END_VAR
VAR_OUTPUT KM1 : BOOL; END_VAR
VAR power : Tc2_MC2.MC_Power; axis : AXIS_REF; log : Logger;
speed : REAL; late, alarm : BOOL; code : DINT; END_VAR
power(Axis := axis, Enable := START_PB, Mode := MC_Mode.Fast, Status => KM1);
log(entry := ADR(code));
log.Flush();
speed := axis.Actual.Velocity * 60;
late := T#2s < power.Elapsed;
alarm := log.full OR axis.Errors[3] OR log.IsLocked();
code := Util.Checksum(code);
END_PROGRAM
"""


def test_without_the_flag_all_of_them_are_listed():
    with pytest.raises(InputError) as caught:
        read(TEXT, "p.st")
    listed = [str(each) for each in caught.value.diagnostics]
    assert all("--stand-ins" in each for each in listed)
    assert all(name in "".join(listed) for name in ("Logger", "MC_Power", "AXIS_REF", "Util.Checksum"))


def test_their_outputs_are_variables_of_the_type_that_their_use_shows():
    project = read(TEXT, "p.st", stand_ins=True)
    assert {each.code for each in check_project(project)} == {"L015"}
    at_rest = run(project, "START_PB")
    assert [at_rest[name] for name in ("KM1", "speed", "late", "alarm", "code")] == [
        False,
        0,
        False,
        False,
        0,
    ]
    driven = run(
        project, "power.Status axis.Actual.Velocity=0.5 power.Elapsed=3s log.IsLocked Util.Checksum.OUT=9"
    )
    assert [driven[name] for name in ("KM1", "speed", "late", "alarm", "code")] == [True, 30, True, True, 9]


@pytest.mark.parametrize("extension", [".lad", ".st", ".xml"])
def test_a_stand_in_in_a_rung_passes_its_power_on_and_is_drawn_and_converted(extension):
    rung = [element("contact", 1, "A", [0]), element("inVariable", 2, "Library.Fast")]
    rung += [block(3, "BLINK", instance="T1", EN=1, MODE=2), element("coil", 4, "X", ["3.OUT"])]
    rung += [block(5, "SCALE", EN="3.ENO", IN=2), element("outVariable", 6, "I", ["5.OUT"])]
    project = read(plcopen(*rung, product="CODESYS").replace('"TON"', '"BLINK"'), "p.xml", stand_ins=True)
    assert [each.pou for each in draw(project)] == ["main"]
    text, warnings = export(project, f"out{extension}")
    assert {each.code for each in warnings} == {"L011", "L015"}
    for each in (project, read(text, f"out{extension}", stand_ins=True)):
        assert [run(each, f"T1.OUT SCALE.OUT=5 A={on}")[name] for on in "01" for name in "XI"] == [1, 0, 1, 5]


def test_a_mistake_in_a_block_or_an_unsupported_program_gets_no_stand_in():
    for text in (
        TEXT.replace("POINTER TO INT;", "INT"),
        TEXT.replace("code : DINT", "code : POINTER TO INT"),
    ):
        with pytest.raises(InputError):
            read(text, "p.st", stand_ins=True)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "p.st").write_text(TEXT)
    return tmp_path


def test_scans_at_rest_give_a_row_of_outputs_each(folder):
    done = stardelta("scan", "p.st", "--scans", "2", "--stand-ins", cwd=folder)
    assert (done.returncode, done.stdout) == (0, "scan,out:KM1\n0,0\n1,0\n")
    assert "Logger is a stand-in" in done.stderr
    assert stardelta("scan", "p.st", "--stand-ins", cwd=folder).returncode == 2


def test_a_run_lists_them_and_its_recording_opens_again(folder):
    arguments = "--controller", "p.st", "--stand-ins", "--for", "50ms", "--record", "r.recording"
    printed = stardelta("run", "motor-bench", *arguments, cwd=folder).stdout
    assert "Stand-ins that do nothing: Logger, Tc2_MC2.MC_Power, AXIS_REF, Util.Checksum" in printed
    assert stardelta("replay", "r.recording", cwd=folder).returncode == 0


def test_a_proof_leaves_their_outputs_free_and_says_so(folder):
    pytest.importorskip("z3")
    assert stardelta("prove", "p.st", "--stand-ins", "--never", "KM1", cwd=folder).returncode == 1
    proved = stardelta("prove", "p.st", "--stand-ins", "--never", "axis.Errors[3] AND NOT alarm", cwd=folder)
    assert proved.returncode == 0
    assert "stand-ins for" in proved.stdout


def test_a_library_may_stand_before_its_enumeration_and_a_stand_in_may_be_given_our_own():
    text = """
    TYPE Kind : (Fan, Lamp); END_TYPE
    PROGRAM main
    VAR level : Net.Quality := Net.Quality.Low; sender : Net.Sender := (kind := Kind.Lamp); END_VAR
    VAR was_low, is_low : BOOL; END_VAR
    was_low := level = Net.Quality.Low;
    level := Net.Quality.High;
    is_low := level = Net.Quality.Low;
    sender.frame[512] := 7;
    END_PROGRAM
    """
    program = run(read(text, "main.st", stand_ins=True), "")
    assert [program[name] for name in ("was_low", "is_low", "sender.frame[512]")] == [True, False, 7]


def test_a_variable_with_the_name_of_a_library_keeps_its_members():
    text = """
    TYPE Link : STRUCT Quality : INT := 4; END_STRUCT END_TYPE
    PROGRAM main VAR Net : Link; other : Net.Quality; got : INT; END_VAR got := Net.Quality; END_PROGRAM
    """
    assert run(read(text, "main.st", stand_ins=True), "")["got"] == 4
