"""An audit of a program that runs a drive by its terminals and a reference."""

import pytest
from harness import stardelta
from rigs import play

from stardelta import Rig
from stardelta.rehearsal.audit.subject import open_subject
from stardelta.rig.simulation import Simulation

PROGRAM = """
PROGRAM Pump
VAR_INPUT StartButton, StopButton, VfdFault : BOOL; END_VAR
VAR_OUTPUT VfdRun : BOOL; {reference} : INT; END_VAR
VAR Wanted : BOOL; Pressed : R_TRIG; END_VAR
Pressed(CLK := StartButton);
Wanted := (Pressed.Q OR Wanted) AND StopButton {latch};
VfdRun := Wanted AND NOT VfdFault;
{reference} := {value};
END_PROGRAM
"""


def audited(folder, *arguments, reference="SpeedRefPct", value=60, latch="AND NOT VfdFault"):
    (folder / "pump.st").write_text(PROGRAM.format(reference=reference, value=value, latch=latch))
    return stardelta("audit", folder / "pump.st", "--no-faults", "--workers", "1", *arguments)


def test_the_motor_follows_the_programs_reference_up_a_ramp(tmp_path):
    done = audited(tmp_path, "--save", tmp_path / "saved")
    assert done.returncode == 0, done.stdout + done.stderr
    rig = Rig(tmp_path / "saved")
    rig.run_for(1)
    rig.press("START_PB")
    assert rig.run_until("MOTOR_RPM > 850", within_s=3) > 1.3
    rig.run_for(2)
    assert rig["MOTOR_RPM"] == pytest.approx(900, rel=0.02)


def test_a_reference_that_the_program_ramps_is_wired(tmp_path):
    ramp = "SEL(Wanted, 0, MIN(SpeedHz + 1, 50))"
    (tmp_path / "pump.st").write_text(PROGRAM.format(reference="SpeedHz", value=ramp, latch=""))
    wires = open_subject(str(tmp_path / "pump.st")).wires
    assert [each.tag for each in wires if each.variable == "SpeedHz"] == ["VFD_HZ"]


def test_a_run_command_that_comes_back_after_a_trip_is_a_finding(tmp_path):
    done = audited(tmp_path, reference="VfdHz", value=40, latch="")
    assert done.returncode == 1, done.stdout + done.stderr
    assert "The overload relay resets" in done.stdout
    assert "power cut" not in done.stdout, "the seal-in is not retained"


def test_a_bindings_table_names_and_scales_a_reference_in_counts(tmp_path):
    (tmp_path / "pump.st").write_text(PROGRAM.format(reference="Aq0", value=8192, latch=""))
    (tmp_path / "pump.bindings.csv").write_text(f"variable,tag,scale\nAq0,VFD_HZ,{50 / 16384}\n")
    sim = play(Simulation(open_subject(str(tmp_path / "pump.st")).spec), 0.5, "press START_PB", 3)
    assert sim.values["MOTOR_RPM"] == pytest.approx(750, rel=0.02)


@pytest.mark.parametrize(("hz", "used_hz"), [(0, 10), (400, 50)])
def test_a_reference_that_the_drive_cannot_follow_is_a_warning(tmp_path, hz, used_hz):
    done = audited(tmp_path, reference="VfdHz", value=hz)
    assert f"asks for {hz} Hz at most, and the drive ran at {used_hz} Hz" in done.stdout
    assert "with 1 warning" in done.stdout


def written(folder, inputs, outputs, body):
    declarations = f"VAR_INPUT {inputs} : BOOL; END_VAR VAR_OUTPUT {outputs} : BOOL; END_VAR"
    (folder / "belt.st").write_text(f"PROGRAM Belt {declarations} {body} END_PROGRAM")
    return folder / "belt.st"


@pytest.mark.parametrize(
    ("name", "stop", "finding"),
    [
        ("Vfd", "AND Stop", "NO FINDING"),
        ("Vfd", "", "Stop does not stop the motor"),
        ("Drive", "AND Stop", "The motor is reversed while it still turns"),
    ],
)
def test_two_terminals_reverse_a_drive_with_no_pause_and_two_contactors_do_not(tmp_path, name, stop, finding):
    body = f"{name}Fwd := (StartFwd OR {name}Fwd) AND Stop AND NOT {name}Rev;"
    body += f"{name}Rev := (StartRev OR {name}Rev) {stop} AND NOT {name}Fwd;"
    program = written(tmp_path, "StartFwd, StartRev, Stop", f"{name}Fwd, {name}Rev", body)
    assert finding in stardelta("audit", program, "--no-faults", "--workers", "1").stdout


@pytest.mark.parametrize(("output", "source"), [("KM1", "EStopOk"), ("VfdReverse", "ReverseSwitch")])
def test_an_output_beside_the_run_terminal_is_not_taken_for_the_motors_contactor(tmp_path, output, source):
    body = f"VfdRun := (Start OR VfdRun) AND Stop AND EStopOk; {output} := {source};"
    program = written(tmp_path, "Start, Stop, EStopOk, ReverseSwitch", f"VfdRun, {output}", body)
    subject = open_subject(str(program))
    assert [wire.variable for wire in subject.wires if wire.tag in ("KM1", "KM2")] == ["VfdRun"]
    assert [caveat.items for caveat in subject.caveats if caveat.warning and caveat.items] == [(output,)]


def test_a_drive_whose_line_contactor_never_closes_does_not_pass(tmp_path):
    body = "VfdRun := (Start OR VfdRun) AND Stop; KM1 := FALSE;"
    program = written(tmp_path, "Start, Stop", "VfdRun, KM1", body)
    assert stardelta("audit", program, "--no-faults", "--workers", "1").returncode in (1, 3)
