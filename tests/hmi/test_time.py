"""Rewinding, recordings, and the instructor's timed faults and scripts."""

import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from pymodbus.client import ModbusTcpClient
from PySide6.QtTest import QTest
from windows import LEFT, texts

from stardelta.hmi import theme
from stardelta.modbus.maps.register_map import RegisterMap
from stardelta.rehearsal.player import Player
from stardelta.rehearsal.script import parse_script
from stardelta.rig.recordings.archive import Entry, open_recording
from stardelta.rig.recordings.recorder import Recorder, first_difference
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import open_spec


def trace(recording):
    return np.concatenate(list(recording.history.rows(0, len(recording.history))))


def save(operator, path):
    operator.menu(
        "Save the recording" if path.suffix == ".recording" else "Save what was done as a script", path
    )
    operator.until(lambda: operator.notice == f"Saved {path}")
    return path


def slide_to(operator, seconds):
    operator.window.time_bar.slider.setValue(round(100 * seconds))
    operator.until(
        lambda: operator.frame.now_us == round(seconds * 1e6) and operator.frame.source != "reproducing"
    )


def work(operator):
    """Twelve seconds of buttons, forces and Modbus writes."""
    points = {point.name: point for point in RegisterMap(open_spec("pet-shredder").machine)}
    with ModbusTcpClient("127.0.0.1", port=operator.port, timeout=60) as client:
        assert not client.write_register(points["STAR_TIME"].address, 1500).isError()
        operator.push("START_PB")
        operator.run(6.95)
        operator.engine.do("force INFEED = FALSE")
        operator.run(1)
        operator.engine.do("release INFEED")
        operator.run(2)
        assert not client.write_coil(points["STOP_CMD"].address, True).isError()
        operator.run(2)
    assert (operator["STAR_TIME"], operator.window.steps.title) == (1.5, "Running out")


def test_rewinding_takes_plant_and_controller_back_and_the_run_goes_on_differently(operator):
    operator.produce()
    before = operator.frame
    operator.click(operator.window.panel.acts["Drop in a jam"])
    operator.run(10)
    assert operator["REVERSALS"] == 1

    operator.click(operator.window.time_bar.back)
    assert (operator.frame.now_us, operator.frame.signals) == (before.now_us, before.signals)
    assert operator.frame.step_us == before.step_us
    assert "inject jam reversals=1" not in operator.journal()
    operator.run(5)
    assert (operator["REVERSALS"], operator.window.steps.title) == (0, "Running")
    assert operator.frame.end_us == operator.frame.now_us


def test_the_slider_goes_forward_again_until_the_run_has_gone_on(operator):
    work(operator)
    end = operator.frame
    slide_to(operator, 3)
    assert operator.window.steps.title == "Starting in star"
    slide_to(operator, 12)
    assert operator.frame.signals == end.signals


def test_a_button_that_was_held_at_the_moment_rewound_to_lets_go(operator):
    jog = operator.window.panel.buttons["JOG_PB"]
    QTest.mousePress(jog, LEFT)
    operator.run(2)
    QTest.mouseRelease(jog, LEFT)
    slide_to(operator, 1)
    assert operator["JOG_PB"]
    operator.run(0.05)
    assert not operator["JOG_PB"]


def test_a_recording_and_its_script_replay_to_the_identical_trace(operator, tmp_path):
    work(operator)
    recording = open_recording(save(operator, tmp_path / "shift.recording"))
    assert first_difference(recording) == ""

    simulation = Simulation(recording.spec)
    recorder = Recorder(simulation)
    saved = save(operator, tmp_path / "shift.rehearsal").read_text("utf-8")
    assert Player(parse_script(saved, "shift.rehearsal", simulation), simulation).play()
    assert np.array_equal(trace(recorder.recording), trace(recording))


def test_rewinding_and_running_on_with_the_same_commands_gives_the_identical_trace(operator, tmp_path):
    work(operator)
    first = save(operator, tmp_path / "first.recording")
    slide_to(operator, 2.5)
    operator.window.time_bar.repeat.click()
    operator.run(9.5)
    assert save(operator, tmp_path / "second.recording").read_bytes() == first.read_bytes()


def test_a_recording_opens_at_its_moment_plays_and_can_be_taken_over(operator, tmp_path):
    work(operator)
    end = operator.frame
    path = save(operator, tmp_path / "shift.recording")
    replace(open_recording(path), opens_at_us=7_500_000).save(path)
    with operator.opening():
        operator.menu("Open a machine, recording or program", path)
        operator.window.question.discard.click()  # the star time that was tuned
    operator.until(lambda: operator.frame.source == "live")
    assert (operator.frame.now_us, operator.frame.forced) == (7_500_000, {"INFEED": True})
    assert operator.window.windowTitle().startswith("shift.recording")

    operator.ask("pace", speed=30)
    operator.click(operator.window.time_bar.run)
    operator.until(lambda: operator.frame.now_us == end.now_us and operator.frame.paused)
    assert operator.frame.signals == end.signals

    slide_to(operator, 9)
    operator.engine.do("inject guard_open")
    operator.run(5)
    assert (operator.window.steps.title, operator.frame.end_us) == ("Tripped", 14_000_000)
    operator.until(lambda: operator.frame.listening)


def _with_machine_changed(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(members["run.json"])
    assert old in header["spec"]["machine_text"]
    header["spec"]["machine_text"] = header["spec"]["machine_text"].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (members | {"run.json": json.dumps(header)}).items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("new", ["inertia_kgm2 = 9", "inertia_of_another_version = 4.3"])
def test_a_recording_that_no_longer_reproduces_is_shown_from_its_scans(operator, tmp_path, new):
    operator.push("START_PB")
    operator.run(2.35)
    speed_rpm = operator["MOTOR_RPM"]
    operator.run(1)
    operator.open(
        _with_machine_changed(save(operator, tmp_path / "old.recording"), "inertia_kgm2 = 4.3", new)
    )
    slide_to(operator, 2.4)
    assert (operator.frame.source, operator["MOTOR_RPM"]) == ("stored", speed_rpm)
    assert operator.window.steps.title == "Starting in star"
    for tab in ("circuit", "trends", "alarms", "logic", "io", "instructor", "overview"):
        operator.tab(tab).grab()

    operator.push("STOP_PB")
    assert "does not reproduce" in operator.notice
    slide_to(operator, 0)
    operator.ask("pace", speed=30, paused=False)
    operator.until(lambda: operator.frame.paused and operator.frame.now_us == 3_400_000)


def test_a_recorded_command_that_is_now_refused_ends_what_is_reproduced(operator, tmp_path):
    operator.run(2)
    path = save(operator, tmp_path / "odd.recording")
    replace(open_recording(path), entries=[Entry(1_000_000, "inject gremlins")]).save(path)
    operator.open(path)
    slide_to(operator, 1.5)
    assert operator.frame.source == "stored"
    slide_to(operator, 0.5)
    assert operator.frame.source == "live"


def test_a_file_that_is_no_recording_is_refused_and_the_run_goes_on(operator, tmp_path):
    operator.run(1)
    (tmp_path / "notes.recording").write_text("not one")
    operator.menu("Open a machine, recording or program", tmp_path / "notes.recording")
    operator.until(lambda: "not a Stardelta recording" in operator.notice)
    operator.run(1)
    assert operator.frame.now_us == 2_000_000


def test_what_is_asked_while_another_machine_opens_does_not_reach_it(operator):
    with operator.opening():
        operator.engine.open(machine="motor-bench")
        operator.engine.do("inject metal", "press START_PB")
    assert (operator.notice, operator.journal()) == ("", [])


def test_rewind_is_off_under_an_outside_plc_whose_status_is_stale(operator):
    with operator.opening():
        operator.menu("An outside PLC, over Modbus")
    operator.run(1)
    assert not operator.window.time_bar.slider.isEnabled()
    assert not operator.window.menus.actions["Back 10 s"].isEnabled()
    assert operator.window.banner.chips()[-1][0] == "PLC LINK WAITING"
    assert operator.engine.scene.text("REVERSALS") == theme.NO_VALUE
    with pytest.raises(AssertionError, match="cannot be rewound"):
        operator.ask("seek", time_us=0)


def test_a_hidden_fault_comes_at_its_time_and_only_its_effects_show(operator):
    faults = operator.tab("instructor")
    operator.pick(faults.rows["dead"])
    faults.place.setCurrentText("KM4")
    operator.type(faults.when, "at 3s")
    faults.hidden.setChecked(True)
    operator.click(faults.inject)
    operator.push("START_PB")
    operator.run(6)
    assert "A contactor does not follow its coil" in operator.journal()
    assert not [line for line in operator.journal() if "dead" in line]
    assert ("FAULTS 0", "") in operator.window.banner.chips()
    assert texts(faults.present, 0) == []

    faults.reveal.setChecked(True)
    operator.look()
    assert texts(faults.present, 0) == ["dead KM4"]
    assert [line.time_us for line in operator.engine.lines if line.text == "inject dead KM4"] == [3_000_000]
    operator.click(faults.clear)
    assert texts(faults.present, 0) == []


def test_every_fault_can_be_injected_or_planned_and_cancelled(operator):
    faults = operator.tab("instructor")
    for name, item in faults.rows.items():
        faults.kinds.setCurrentItem(item)
        if name == "bin_level":
            faults.arguments.setText("pct=95")
        faults.inject.click()
    operator.look()
    assert (operator.notice, len(texts(faults.present, 0))) == ("", len(faults.rows) - 1), (
        "one wire, one fault"
    )

    with operator.opening():
        operator.menu("Restart from power-up")
    faults = operator.tab("instructor")
    operator.type(faults.when, "+2s")
    operator.click(faults.inject)
    assert texts(faults.present, 1) == ["at 0:00:02.00"]
    operator.click(faults.clear)
    operator.run(3)
    assert not operator["JAMMED"]


def test_a_script_is_watched_line_by_line_to_its_failure(operator, tmp_path):
    script = tmp_path / "try.rehearsal"
    script.write_text("given STAR_TIME = 1s\npress START_PB\n\nexpect KM4 within 4s\nexpect KM2 within 1s\n")
    operator.run(5)
    play = operator.choose_script(script).play
    with operator.opening():
        play.click()
    scripts = operator.window.view.pane
    operator.run(1)
    operator.until(lambda: texts(scripts.lines, 1) == ["", "done", "", "NOW", ""])
    operator.click(scripts.finish)
    operator.until(scripts.verdict.text)
    assert texts(scripts.lines, 1) == ["", "done", "", "done", "FAILED"]
    assert "KM2 = FALSE" in scripts.basis.toPlainText()


def test_the_window_opens_on_a_script(another, tmp_path):
    script = tmp_path / "finding.rehearsal"
    script.write_text("given STAR_TIME = 1s\npress START_PB\nexpect KM4 within 2s\n")
    operator = another("motor-bench", script=str(script))
    scripts = operator.tab("rehearsals").pane
    operator.run(2)
    operator.until(lambda: texts(scripts.lines, 1) == ["", "done", "done"])
    assert operator["STAR_TIME"] == 1
