"""Nothing that a user has done is lost without a question, and Play judges the files as they are now."""

import shutil

import pytest
from harness import REPOSITORY

from stardelta.core.diagnostics import InputError
from stardelta.hmi import rescued_runs
from stardelta.hmi.engine.tuning import write_settings
from stardelta.rig.recordings.archive import open_recording
from stardelta.rig.recordings.recorder import first_difference
from stardelta.rig.spec import bundled_machines, open_spec

BENCH = REPOSITORY / "machines/motor-bench"
STARTER = "PROGRAM Main VAR START_PB, KM1, KM3, KM4 : BOOL; END_VAR KM3 := TRUE; KM4 := {delta}; END_PROGRAM"


@pytest.fixture
def own_bench(tmp_path):
    return shutil.copy(BENCH / "machine.toml", tmp_path / "machine.toml")


def work_for(operator, seconds):
    operator.push("START_PB")
    operator.run(seconds - 0.05)


@pytest.mark.parametrize("rewound_to_s", [0, 2])
def test_saving_after_a_rewind_saves_the_whole_run(operator, tmp_path, rewound_to_s):
    operator.open("motor-bench")
    work_for(operator, 4)
    operator.push("STOP_PB")
    operator.engine.do("inject sag")
    operator.ask("seek", time_us=rewound_to_s * 1_000_000)
    for words, name in (
        ("Save the recording", "a.recording"),
        ("Save what was done as a script", "a.rehearsal"),
    ):
        operator.menu(words, tmp_path / name)
        operator.until(lambda name=name: operator.notice.endswith(name))
    recording = open_recording(tmp_path / "a.recording")
    assert (recording.duration_us, recording.opens_at_us) == (4_050_000, rewound_to_s * 1_000_000)
    assert first_difference(recording) == ""
    assert (tmp_path / "a.rehearsal").read_text().splitlines()[-2:] == ["wait 50ms", "inject sag"]
    operator.look()
    assert (operator.frame.now_us, operator.frame.end_us) == (rewound_to_s * 1_000_000, 4_050_000)


def test_whatever_would_discard_a_run_asks_first_and_stop_still_works(operator):
    operator.open("motor-bench")
    work_for(operator, 11)
    window, opened = operator.window, operator.engine.machine
    play = operator.tab("rehearsals").pane.play
    operator.until(play.isEnabled)
    menu = ["Restart from power-up", "chipper", "None: work the outputs by hand", "Quit"]
    for act in (*(window.menus.actions[words].trigger for words in menu), play.click, window.close):
        act()
        assert "discards this run of 0:00:11" in window.question.words.text()
        operator.click(window.question.cancel)
        assert (window.isVisible(), operator.engine.machine) == (True, opened)

    operator.menu("Restart from power-up")
    operator.push("STOP_PB")
    assert not operator["KM1"]
    with operator.opening():
        window.question.discard.click()
    assert operator.frame.end_us == 0


def test_going_on_after_a_long_rewind_asks_first(operator):
    operator.open("motor-bench")
    work_for(operator, 25)
    question, time_bar = operator.window.features["widgets.rewind_question"], operator.window.time_bar
    operator.ask("seek", time_us=0)
    operator.look()
    for control in (time_bar.run, time_bar.step, operator.window.panel.buttons["START_PB"]):
        operator.click(control)
        assert "discards the rest of the run, 0:00:00 to 0:00:25" in question.words.text()
        operator.click(question.cancel)
        assert (operator.frame.now_us, operator.frame.end_us) == (0, 25_000_000)

    operator.click(time_bar.step)
    operator.click(question.repeat)
    assert (operator.frame.now_us, operator.frame.end_us) == (10_000, 25_000_000)

    operator.click(operator.window.panel.buttons["START_PB"])
    operator.click(question.go_on)
    assert operator.frame.end_us == 10_000
    assert operator.journal()[-2:] == ["hold START_PB", "lift START_PB"]


def rescue(folder, day, in_use=()):
    folder.mkdir(exist_ok=True)
    path = folder / f"before-stop-200101{day:02}-120000.recording"
    path.write_text("a run")
    rescued_runs.keep(path, in_use)
    return path


@pytest.mark.parametrize("stop", ["Stop", "Emergency stop"])
def test_a_stop_after_a_rewind_waits_for_no_answer_and_loses_nothing(operator, stop, tmp_path, monkeypatch):
    monkeypatch.setenv("STARDELTA_CACHE", str(tmp_path))
    oldest, *older = (rescue(tmp_path / "recordings", day) for day in range(1, 11))
    operator.open("motor-bench")
    work_for(operator, 15)
    operator.ask("seek", time_us=2_000_000)
    operator.look()
    operator.menu("Start")
    operator.menu(stop)
    operator.until(lambda: "The old run was saved" in operator.notice)
    assert not operator.window.features["widgets.rewind_question"].isVisible()
    operator.run(0.5)
    assert (operator["KM1"], operator.frame.end_us) == (False, 2_500_000)
    (kept,) = set(tmp_path.rglob("*.recording")) - set(older)
    assert open_recording(kept).duration_us == 15_000_000
    assert not oldest.exists()


def test_the_cache_keeps_the_last_ten_runs_and_all_that_the_user_saved_or_opened(tmp_path):
    saved_over, opened, oldest = (rescue(tmp_path, day) for day in (2, 3, 4))
    saved_over.write_text("saved by the user")
    copies = [shutil.copy2(oldest, tmp_path / name) for name in ("jam.recording", "before-stop-a.recording")]
    later = [rescue(tmp_path, day, in_use=[str(opened.resolve())]) for day in range(5, 20)]
    assert set(tmp_path.iterdir()) == {saved_over, opened, *copies, *later[-10:]}
    assert rescue(tmp_path, 1).exists(), "the clock has been put back"


def test_saving_answers_the_question_and_a_played_script_raises_none(operator, tmp_path):
    operator.open("motor-bench")
    work_for(operator, 11)
    (tmp_path / "long.rehearsal").write_text("press START_PB\nset STAR_TIME = 3s\nwait 11s")
    scripts = operator.choose_script(tmp_path / "long.rehearsal")
    scripts.play.click()
    with operator.opening():
        operator.click(operator.window.question.save)
        operator.name_file(tmp_path / "kept.recording")
    assert open_recording(tmp_path / "kept.recording").duration_us == 11_000_000
    operator.run(11)
    with operator.opening():
        operator.menu("Restart from power-up")
    assert operator["STAR_TIME"] == 2


def test_a_tuned_setting_survives_a_restart_and_can_be_written_to_the_file(operator, own_bench):
    before = own_bench.read_text(encoding="utf-8")
    operator.open(own_bench)
    operator.type(operator.window.panel.inputs["STAR_TIME"], "3,5", enter=True)
    for words in ("Restart from power-up", "None: work the outputs by hand"):
        with operator.opening():
            operator.menu(words)
        assert operator["STAR_TIME"] == 3.5

    operator.menu("chipper")
    assert "your changes to STAR_TIME" in operator.window.question.words.text()
    with operator.opening():
        operator.window.question.write.click()
    assert own_bench.read_text(encoding="utf-8") == before.replace('value = "2s"', 'value = "3.5s"')


def test_a_tuned_setting_gives_way_on_request_or_to_a_file_that_refuses_it(operator, own_bench):
    operator.open(own_bench)
    operator.engine.do("set STAR_TIME = 20s", "set DEAD_TIME = 80ms")
    own_bench.write_text(own_bench.read_text("utf-8").replace('"30s"', '"10s"'), "utf-8")
    with operator.opening():
        operator.menu("Restart from power-up")
    assert "STAR_TIME = T#20s is dropped" in operator.notice
    assert (operator["STAR_TIME"], operator["DEAD_TIME"]) == (2, 0.08)
    operator.menu("Restart with the machine file's settings")
    with operator.opening():
        operator.window.question.discard.click()
    assert operator["DEAD_TIME"] == 0.05


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1250", "utf-16"])
def test_settings_are_written_into_a_file_as_people_save_it(tmp_path, encoding):
    text = (
        "# Drtič\r\n[supply]\r\nvoltage_v = 400\r\nfrequency_hz = 50\r\n"
        '[Tags.Limit]\r\nkind = "setting"\r\nValue = 4.0   # měřeno\r\n'
        '[Tags.AUTO]\r\nkind = "setting"\r\nvalue = TRUE\r\n'
    )
    file = tmp_path / "machine.toml"
    file.write_bytes(text.encode(encoding))
    write_settings(file, {"LIMIT": "5.0", "AUTO": "FALSE"})
    assert [tag.initial for tag in open_spec(file).machine.tags] == [5.0, False]
    wanted = text.replace("4.0", "5.0").replace("TRUE", "false")
    assert file.read_bytes() == (
        wanted.replace("\r", "").encode() if encoding == "utf-16" else wanted.encode(encoding)
    )


def test_a_bundled_machine_is_not_written_to():
    with pytest.raises(InputError, match="stardelta new"):
        write_settings(bundled_machines()["motor-bench"], {"STAR_TIME": "T#2s"})


@pytest.mark.parametrize("from_power_up", [True, False])
def test_play_judges_the_program_as_it_is_now(operator, tmp_path, from_power_up):
    program, script = tmp_path / "mine.st", tmp_path / "interlock.rehearsal"
    program.write_text(STARTER.format(delta="FALSE"))
    script.write_text("never KM3 AND KM4\nwait 1s")
    operator.open("motor-bench", str(program))
    program.write_text(STARTER.format(delta="TRUE"))
    scripts = operator.choose_script(script)
    scripts.afresh.setChecked(from_power_up)
    scripts.play.click()
    operator.until(lambda: operator.frame.script)
    operator.run(1.1)
    operator.until(lambda: "this rule was broken" in operator.window.view.pane.basis.toPlainText())


def test_a_verdict_on_a_program_that_was_edited_meanwhile_says_so(operator, tmp_path):
    program, script = tmp_path / "mine.st", tmp_path / "interlock.rehearsal"
    program.write_text(STARTER.format(delta="FALSE"))
    script.write_text("never KM3 AND KM4\nwait 1s")
    operator.open("motor-bench", str(program))
    scripts = operator.tab("rehearsals").pane
    operator.ask("play", path=str(script), from_power_up=False)
    program.write_text(STARTER.format(delta="TRUE"))
    operator.look()
    operator.run(1.1)
    operator.until(lambda: scripts.verdict.text().startswith("Out of date"))
    assert "on an older mine.st" in scripts.basis.toPlainText()


def test_the_verdict_says_what_it_rests_on(operator, tmp_path):
    script = tmp_path / "start.rehearsal"
    operator.open("motor-bench")
    scripts = operator.tab("rehearsals").pane
    script.write_text("wait 1s")
    operator.ask("play", path=str(script), from_power_up=False)
    operator.look()
    operator.run(1.1)
    operator.until(lambda: scripts.verdict.text().startswith("CHECKED NOTHING"))

    script.write_text("expect KM1 within 1s")
    operator.ask("play", path=str(script), from_power_up=False)
    operator.engine.do("force KM1 = TRUE")
    operator.run(0.1)
    operator.until(lambda: scripts.verdict.text() == "PASSED: 1 check, with 1 warning")
    assert "Done from outside the script: force KM1 = TRUE" in scripts.basis.toPlainText()
    assert "state machines" in scripts.basis.toPlainText()
