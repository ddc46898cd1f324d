"""Apply, take back and retest. A retest never passes a program that has only avoided the question."""

import pytest
from PySide6.QtCore import Qt

from stardelta.hmi.widgets.change_bar import ChangeBar
from stardelta.rig.recordings.archive import open_recording
from stardelta.rig.recordings.recorder import first_difference

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
STARTER = """PROGRAM Main
VAR START_PB, STOP_PB, KM1, KM3, KM4 : BOOL; star, gap : TON; starts : CTU; scans : INT; END_VAR
KM1 := (START_PB OR KM1) AND STOP_PB;
star(IN := KM1, PT := T#500ms);
gap(IN := star.Q, PT := T#100ms);
KM3 := KM1 AND NOT star.Q;
KM4 := star.Q;
starts(CU := KM1); scans := scans + 1;
END_PROGRAM
"""
FIX = "KM4 := star.Q", "KM4 := gap.Q"


@pytest.fixture
def program(operator, tmp_path):
    """A star-delta starter with no gap, at power-up."""
    (tmp_path / "starter.st").write_text(STARTER)
    operator.open("motor-bench", str(tmp_path / "starter.st"))
    operator.ask("pace", speed=float("inf"))
    return operator.engine.documents.program()[0]


def edit(document, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in document.text
        document.set_text(document.text.replace(old, new))


def state(operator):
    operator.look()
    bar = ChangeBar(operator.engine)
    return bar.state.text()


def values(operator, *names):
    return list(operator.ask("variable_values", names=names).values())


def trip(operator):
    operator.run(0.1)
    operator.push("START_PB")
    operator.run(1)
    assert operator.frame.damage


def retest(operator):
    """Its outcome, and all that its bar says."""
    epoch = operator.frame.epoch
    operator.key(Qt.Key.Key_R, modifier=CTRL | SHIFT)
    operator.until(lambda: operator.frame.epoch > epoch and operator.frame.retest.outcome != "playing")
    bar = operator.window.features["editing_actions"].retest
    assert bar.isVisible()
    return operator.frame.retest.outcome, f"{bar.words.text()}\n{bar.details.toPlainText()}"


def test_an_edit_that_makes_a_project_unreadable_is_not_called_running(operator, tmp_path):
    declaration, _, code = STARTER.removesuffix("END_PROGRAM\n").partition("END_VAR")
    (tmp_path / "Main.TcPOU").write_text(
        f'<TcPlcObject><POU Name="Main"><Declaration>{declaration}END_VAR</Declaration>'
        f"<Implementation><ST>{code}</ST></Implementation></POU></TcPlcObject>"
    )
    project = tmp_path / "starter.plcproj"
    project.write_text('<Project><ItemGroup><Compile Include="Main.TcPOU"/></ItemGroup></Project>')
    operator.open("motor-bench", str(project))
    assert state(operator) == "Running as shown, and saved."
    edit(operator.engine.documents.open(project), "</Project>", "")
    assert state(operator) == "Not applied: the machine runs the program as it is saved."


def test_an_unsaved_edit_is_applied_taken_back_and_recorded(operator, program, tmp_path):
    operator.push("START_PB")
    operator.engine.do("force scans = 7", "force KM2 = FALSE")
    operator.run(0.2)
    assert state(operator) == "Running as shown, and saved."
    edit(program, *FIX)
    assert state(operator) == "Not applied: the machine runs the program as it is saved."
    assert operator.frame.controller == "RUN: starter.st (not as edited)"

    operator.key(Qt.Key.Key_E, modifier=CTRL)
    assert state(operator) == "Running as shown, but not saved."
    assert values(operator, "star.ET", "starts.CV", "scans") == ["T#240ms", "1", "7"]
    assert list(operator.frame.forced) == ["KM2"]
    operator.run(1)
    assert (operator["KM4"], operator.frame.damage, program.path.read_text()) == (True, [], STARTER)

    operator.key(Qt.Key.Key_S, modifier=CTRL)
    assert state(operator) == "Running as shown, and saved."
    operator.key(Qt.Key.Key_E, modifier=CTRL | SHIFT)
    assert state(operator).endswith("neither shown nor saved.")
    assert operator.ask("program_texts") == {str(program.path): STARTER}
    operator.run(0.1)
    operator.ask("save_recording", path=str(tmp_path / "a.recording"))
    assert first_difference(open_recording(tmp_path / "a.recording")) == ""


def test_what_a_change_could_not_keep_is_named(operator, program):
    edit(program, "scans : INT;", "scans : INT; limit : INT := 5; old : BOOL;")
    operator.engine.apply_edits()
    operator.push("START_PB")
    operator.engine.do("force old = TRUE")
    edit(
        program,
        "scans : INT",
        "scans : DINT",
        ":= 5; old : BOOL",
        ":= 6; t2 : TON",
        "KM3 := KM1 AND NOT star.Q;",
        "",
    )
    operator.key(Qt.Key.Key_E, modifier=CTRL)
    assert operator.notice.split("\n")[1:7] == [
        "Reset, as the type has changed: scans (was INT 5).",
        "Left as it is, as nothing writes it now: KM3 = TRUE.",
        "No longer forced: old.",
        "Kept its value, so its new initial value waits for a restart: limit = 5.",
        "New, with its initial value: t2.",
        "Removed: old.",
    ]


def test_a_program_with_errors_changes_nothing(operator, program):
    trip(operator)
    operator.ask("seek", time_us=300_000)
    edit(program, "KM4 := star.Q", "KM4 := nothing")
    for modifier in (CTRL, CTRL | SHIFT):
        operator.key(Qt.Key.Key_E if modifier == CTRL else Qt.Key.Key_R, modifier=modifier)
        assert "starter.st:7:8: error" in operator.notice
        assert (operator.frame.now_us, operator.frame.end_us) == (300_000, 1_150_000)
        operator.window.notice.hide()


@pytest.mark.parametrize(
    ("edits", "outcome", "words"),
    [
        (FIX, "passed", "the trouble did not come again"),
        (("T#500ms", "T#3s"), "failed", "THE TROUBLE CAME AGAIN: "),
        (
            (*FIX, "scans + 1", "scans + 1; few[scans] := 0", "INT;", "INT; few : ARRAY[0..99] OF INT;"),
            "failed",
            "The program stops",
        ),
        (("START_PB OR KM1", "KM1"), "no answer", "never started the machine"),
        (("T#500ms", "T#1h"), "no answer", "This time KM4 was not on"),
        (
            ("AND STOP_PB", "AND scans < 40", "KM4 := star.Q", "KM4 := scans = 90"),
            "no answer",
            "same moment",
        ),
    ],
)
def test_a_retest_says_whether_the_trouble_came_again(operator, program, edits, outcome, words):
    trip(operator)
    edit(program, *edits)
    result = retest(operator)
    assert result[0] == outcome, result[1]
    assert words in result[1]
    assert ("PASSED" in result[1]) == (outcome == "passed")


def test_the_trouble_is_remembered_through_a_rewind_a_change_and_a_failed_try(operator, program, tmp_path):
    trip(operator)
    view = operator.window.view
    operator.ask("seek", time_us=0)
    edit(program, "START_PB OR KM1", "KM1 OR FALSE")
    operator.key(Qt.Key.Key_E, modifier=CTRL)
    assert retest(operator)[0] == "no answer"
    edit(program, "KM1 OR FALSE", "START_PB OR KM1", *FIX)
    outcome, words = retest(operator)
    assert (outcome, operator["KM4"], operator.frame.damage) == ("passed", True, [])
    assert "Gone: Damage by" in words
    assert "Not saved: this verdict is on starter.st as it is edited" in words
    assert operator.window.view is view
    operator.ask("save_recording", path=str(tmp_path / "a.recording"))
    assert first_difference(open_recording(tmp_path / "a.recording")) == ""


def test_a_machine_that_has_stopped_before_the_harmful_command_shows_nothing(operator, program):
    edit(program, *FIX)
    operator.engine.apply_edits()
    operator.push("START_PB")
    operator.run(3)
    operator.engine.do("force KM3 = TRUE")
    operator.run(0.2)
    operator.engine.do("release all")
    edit(program, "AND STOP_PB", "AND scans < 100")
    outcome, words = retest(operator)
    assert outcome == "no answer", words
    assert "This time KM1, KM4 had not been on up to 3.050 s" in words


def test_a_trouble_that_is_only_put_off_takes_the_pass_away(operator, program):
    trip(operator)
    edit(program, *FIX, "NOT star.Q;", "(NOT star.Q OR scans > 3200);")
    assert retest(operator)[0] == "passed"
    operator.run(2)
    assert operator.frame.retest.headline.startswith("TROUBLE CAME AFTER THE REPLAY")
    assert retest(operator)[0] == "failed"
    operator.key(Qt.Key.Key_E, modifier=CTRL | SHIFT)
    assert operator.frame.retest is None


def test_a_run_with_no_trouble_gives_no_pass_and_nor_does_a_replay_that_is_disturbed(operator, program):
    assert retest(operator)[1].startswith("NOTHING TO COMPARE")
    trip(operator)
    edit(program, *FIX)
    operator.engine.retest()
    operator.engine.do("press STOP_PB")
    operator.look()
    assert "'press STOP_PB' was done" in operator.frame.retest.headline


def test_the_operators_emergency_stop_is_no_trouble(operator, program):
    trip(operator)
    operator.engine.do("inject estop")
    operator.run(0.2)
    edit(program, *FIX)
    assert retest(operator)[0] == "passed"


def play(operator, tmp_path, script):
    (tmp_path / "start.rehearsal").write_text(script)
    operator.ask("play", path=str(tmp_path / "start.rehearsal"), from_power_up=False)
    operator.run(2)


def test_a_failed_rehearsal_is_played_again_and_gives_its_verdict(operator, program, tmp_path):
    play(operator, tmp_path, "press START_PB\nexpect KM4 within 1s\nwait 500ms")
    assert retest(operator)[1].startswith("THE TROUBLE CAME AGAIN")
    edit(program, *FIX)
    outcome, words = retest(operator)
    assert words.startswith("PASSED: 1 check, and the trouble did not come again"), words
    assert "Controller: starter.st" in words
    assert (outcome, operator.frame.script.verdict[:6]) == ("passed", "PASSED")


@pytest.mark.parametrize("edits", [("START_PB OR KM1", "KM1"), ("T#500ms", "T#5s")])
def test_rules_that_hold_because_nothing_happens_are_no_pass(operator, program, tmp_path, edits):
    play(operator, tmp_path, "never KM3_AUX AND KM4\npress START_PB\nwait 1s")
    edit(program, *edits)
    outcome, words = retest(operator)
    assert (outcome, "PASSED" in words) == ("no answer", False), words


def test_a_recording_is_retested_under_an_edit_of_the_program_inside_it(operator, program, tmp_path):
    trip(operator)
    operator.ask("save_recording", path=str(tmp_path / "a.recording"))
    operator.open(tmp_path / "a.recording")
    (recorded,) = operator.engine.documents.program()
    edit(recorded, *FIX)
    assert retest(operator)[0] == "passed"
    assert state(operator) == "Running as shown, but not in the recording."
    operator.menu("Save", tmp_path / "fixed.st")
    assert state(operator) == "Running as shown, and saved."
    assert (program.path.read_text(), recorded.path.read_text()) == (STARTER, STARTER.replace(*FIX))


def test_a_fix_after_which_the_motor_drops_out_is_no_pass_unless_somebody_stopped_it(operator, program):
    trip(operator)
    edit(program, *FIX, "AND STOP_PB", "AND STOP_PB AND scans < 150")
    outcome, words = retest(operator)
    assert (outcome, "the machine stopped by itself at 1.500 s" in words) == ("no answer", True), words

    operator.open("motor-bench", str(program.path))
    edit(program, " AND scans < 150", "", *reversed(FIX))
    operator.engine.apply_edits()
    trip(operator)
    operator.push("STOP_PB")
    edit(program, *FIX)
    outcome, words = retest(operator)
    assert (outcome, "no drive ran after 1.150 s" in words.split("\n")[0]) == ("passed", True), words


def test_an_output_that_only_a_failed_fix_used_is_not_asked_of_the_next(operator, program):
    trip(operator)
    edit(program, "KM3, KM4", "KM2, KM3, KM4", "starts(", "KM2 := scans = 40; starts(")
    assert retest(operator)[0] == "failed"
    edit(program, "scans = 40", "FALSE", *FIX)
    assert retest(operator)[0] == "passed"


def test_a_pass_is_out_of_date_for_as_long_as_another_program_is_shown(operator, program):
    trip(operator)
    edit(program, *FIX)
    retest(operator)
    bar = operator.window.features["editing_actions"].retest
    program.undo_stack.undo()
    operator.look()
    assert bar.words.text().startswith("OUT OF DATE")
    program.undo_stack.redo()
    operator.look()
    assert bar.words.text().startswith("PASSED")


def test_a_change_to_a_running_machine_is_taken_back_even_before_it_is_compiled(operator, program):
    operator.ask("pace", paused=False, speed=1)
    edit(program, *FIX)
    operator.engine.apply_edits()
    operator.ask("take_back")
    assert operator.ask("program_texts") == {str(program.path): STARTER}
    assert state(operator).startswith("Not applied")
    assert not operator.frame.program.can_take_back


def test_a_variable_may_have_the_name_of_its_program(operator, program):
    edit(program, "KM4 : BOOL", "KM4, Main : BOOL", "starts(", "Main := KM1; starts(")
    operator.ask("apply")
    operator.push("START_PB")
    assert values(operator, "Main", "Main.Main", "Main.starts.CV") == ["TRUE", "TRUE", "1"]


def test_a_fix_that_loses_the_stop_button_is_no_pass(operator, program):
    trip(operator)
    operator.push("STOP_PB")
    edit(program, *FIX, " AND STOP_PB", "")
    outcome, words = retest(operator)
    assert (outcome, "a drive still ran 300.000 s after Stop" in words) == ("no answer", True), words


def test_a_start_that_works_only_now_is_named_though_there_was_no_trouble(operator, program):
    edit(program, *FIX, "AND STOP_PB", "AND NOT STOP_PB")
    operator.engine.apply_edits()
    operator.push("START_PB")
    edit(program, "NOT STOP_PB", "STOP_PB")
    outcome, words = retest(operator)
    assert (outcome, "never in the first run: KM1, KM3, KM4" in words) == ("no answer", True), words
