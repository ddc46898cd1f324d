"""The ladder editor in the real window, by real keys and clicks."""

import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu
from typing_keys import answer, press
from windows import LEFT, pixels_of, texts

from stardelta import machines
from stardelta.hmi import theme
from stardelta.hmi.ladder_editor.sheet import LadderSheet
from stardelta.ladder.drawing.shapes import Label
from stardelta.ladder.editing.editor import Cursor
from stardelta.ladder.editing.renaming import read
from stardelta.ladder.editing.rung_tree import Spot
from stardelta.ladder.formats.plcopen.writer import write_plcopen
from stardelta.ladder.formats.problems import Problems

BENCH = Path(machines.__file__).parent / "motor-bench"
SAMPLE = Path(__file__).parents[1] / "ladder/formats/samples/version1.lad"
DIRECT = """VAR_INPUT START_PB, STOP_PB : BOOL; END_VAR
VAR_OUTPUT KM1, KM3 : BOOL; END_VAR

RUNG Run
    // Sealed in
    { [START_PB] | [KM1] } -- [STOP_PB] -- (KM1)

RUNG Star
    [KM1] -- (KM3)
"""


def show_logic(operator):
    operator.window.activateWindow()
    operator.until(operator.window.isActiveWindow)
    logic = operator.tab("logic")
    operator.until(lambda: logic.picture)
    logic.picture.setFocus()
    return logic


def open_program(operator, path, text):
    path.write_bytes(text.encode())
    operator.open("motor-bench", str(path))
    return show_logic(operator)


@pytest.fixture
def logic(operator, tmp_path):
    return open_program(operator, tmp_path / "direct.lad", DIRECT)


def rungs(logic):
    return [" ".join(rung.code.split()[1:]) for rung in logic.pane.file.listing.bodies["MAIN", ""].rungs]


def point_of(sheet, text, occurrence=0):
    """Of a label, in the order in which they are drawn."""
    labels = [s for band in sheet.bands for s in band.shapes if isinstance(s, Label) and s.text == text]
    return sheet.point_of(labels[occurrence].x + len(text) / 2, labels[occurrence].y)


def apply(operator):
    version = operator.frame.logic_version
    press("Ctrl+E")
    operator.until(lambda: operator.frame.logic_version != version)


def retest(operator):
    epoch = operator.frame.epoch
    press("Ctrl+Shift+R")
    operator.until(lambda: operator.frame.epoch > epoch and operator.frame.retest.outcome != "playing")
    return operator.frame.retest


def test_a_starter_is_drawn_from_nothing_trips_the_breaker_and_passes_with_a_timer(operator, tmp_path):
    operator.menu("New")
    operator.type(operator.window.page.folder, str(tmp_path))
    with operator.opening():
        operator.type(operator.window.page.name, "starter", enter=True)
    logic = show_logic(operator)
    assert rungs(logic) == [""]

    for keys, *typed in [
        ("C", "start"), ("B", "km1"), ("Up End Left C", "stop"), ("Q", "km1"),
        ("A C", "km1"), ("F", "ton", "RUN_UP", "1s"),
        ("A C", "km1"), ("C", "/run_up.q"), ("Q", "km3"),
        ("A C", "run_up.q"), ("Q", "km4"),
    ]:  # fmt: skip
        press(*keys.split())
        answer(*typed)
    assert rungs(logic) == [
        "{ [START_PB] | [KM1] } -- [STOP_PB] -- (KM1)",
        "[KM1] -- RUN_UP(PT := T#1s)",
        "[KM1] -- [/RUN_UP.Q] -- (KM3)",
        "[RUN_UP.Q] -- (KM4)",
    ]
    apply(operator)
    operator.ask("pace", speed=float("inf"))
    operator.run(0.1)
    press("F9")
    operator.run(1.5)
    assert any("breaker" in line for line in operator.journal())
    assert operator.frame.damage
    assert retest(operator).outcome == "failed"

    press("Left", "F")
    answer("ton", "GAP", "100ms")
    assert rungs(logic)[3] == "[RUN_UP.Q] -- GAP(PT := T#100ms) -- (KM4)"
    assert retest(operator).outcome == "passed"
    assert (operator["KM1"], operator["KM3"], operator["KM4"], operator.frame.damage) == (
        True,
        False,
        True,
        [],
    )
    press("Ctrl+S")
    assert "GAP : TON;" in (tmp_path / "starter.lad").read_text()


def test_from_why_is_it_off_to_a_passed_retest_in_four_steps(operator, tmp_path):
    shutil.copytree(BENCH, tmp_path / "bench")
    program = tmp_path / "bench/program.lad"
    right = program.read_text()
    program.write_text(right.replace("[DELTA] -- [/KM3]", "[DELTA] -- [KM3]"))
    operator.open(tmp_path / "bench", "ladder")
    operator.ask("pace", speed=float("inf"))
    operator.ask(
        "play", path=str(tmp_path / "bench/rehearsals/start-sequence.rehearsal"), from_power_up=False
    )
    operator.look()
    operator.run_until(lambda: operator.frame.script.failed, within_s=10, by_s=1)
    logic = show_logic(operator)
    sheet = logic.picture

    operator.pick(logic.rows["KM4"])  # 1: why is it off?
    operator.until(lambda: sheet.causes)
    assert "KM3" in logic.answer.text()
    marked = {
        sheet.editor.picture(rung).variable_at(spot): Cursor(rung, spot)
        for rung, spot in map(sheet.cursor_of, sheet.causes)
    }
    culprit = sheet.rect_of(marked["KM3"]).center()
    assert sheet.visibleRegion().contains(culprit)
    QTest.mouseClick(sheet, LEFT, pos=culprit)  # 2: the contact that is marked
    press("/")  # 3
    assert retest(operator).outcome == "passed"  # 4
    assert logic.pane.file.document.text == right


def test_an_edited_rung_shows_no_power_until_it_is_applied(operator, logic):
    operator.push("START_PB")
    sheet = logic.picture
    sheet.setFocus()
    operator.until(lambda: sheet.values.get("KM3") == "TRUE")

    def green_in(index):
        rung = sheet.rect_of_rung(index)
        image = sheet.grab(rung.adjusted(0, 6, sheet.width(), 0)).toImage()
        return bytes(image.constBits()).count(bytes.fromhex(theme.POWERED[1:])[::-1] + b"\xff")

    press("Shift+A", "Q")  # which renumbers the others
    answer("SPARE")
    press("Ctrl+End", "Down", "/")
    operator.look()
    assert (sheet.numbers, green_in(0), green_in(1) > 1000, green_in(2)) == ([None, 1, None], 0, True, 0)
    assert pixels_of(sheet, theme.EDITED)
    press("Ctrl+Z")
    operator.until(lambda: green_in(2) > 1000)  # power flow is sent only for rungs that show it

    apply(operator)
    operator.run(0.1)
    operator.until(lambda: sheet.values.get("SPARE") == "TRUE")
    assert (sheet.numbers, pixels_of(sheet, theme.EDITED)) == ([1, 2, 3], 0)
    assert green_in(0) > 1000


@pytest.mark.parametrize("key", ["C", "T"])
def test_the_bar_does_not_say_running_as_shown_while_a_rung_is_being_typed(operator, logic, key):
    state = logic.change_bar.state
    press(key)
    operator.look()
    assert state.text().startswith("Not applied: you are still typing.")
    press("Esc")
    operator.look()
    assert state.text() == "Running as shown, and saved."


def test_a_new_name_is_offered_and_declared_in_one_undo_and_esc_leaves_no_trace(operator, tmp_path):
    logic = open_program(operator, tmp_path / "dos.lad", DIRECT.replace("\n", "\r\n"))
    document, commands = logic.pane.file.document, logic.pane.commands
    press("C")
    QTest.keyClicks(commands.entry.field, "guard")
    assert [each.detail.split("  ")[0] for each in commands.entry.choices] == [
        "declare the machine's input",
        "declare a new BOOL",
    ]
    press("Esc")
    assert (document.text, commands.entry, logic.picture.editor.text) == (DIRECT, None, DIRECT)

    press("C")
    answer("A +")
    assert "Fix:" in commands.entry.message.text()
    commands.entry.field.clear()
    answer("guard")
    assert logic.lists.status.text() == "Declared GUARD_OK : BOOL in VAR_INPUT."
    press("C", "Return", "Ctrl+S")
    saved = document.path.read_bytes().decode().split("\r\n")
    assert [a == b for a, b in zip(saved, DIRECT.split("\n"), strict=True)].count(False) == 2
    assert rungs(logic)[0].startswith("{ [START_PB] -- [GUARD_OK] -- [`???`] |")
    press("Ctrl+Z", "Ctrl+Z", "Ctrl+S")
    assert document.path.read_bytes() == DIRECT.replace("\n", "\r\n").encode()
    press("Ctrl+Y")
    assert "GUARD_OK : BOOL;" in logic.picture.editor.text


def test_a_typed_rung_is_checked_as_it_is_typed_and_its_names_are_declared(operator, logic):
    sheet, commands = logic.picture, logic.pane.commands
    press("Ctrl+End", "A", "T")
    QTest.keyClicks(commands.entry.field, "[KM1] -- LATE(PT := T#1s) -- [N + 1 >= 3 -- (KM3")
    assert "never closed" in commands.entry.message.text()
    press("Return", "Ctrl+A")
    answer("[KM1] -- LATE(PT := T#1s) -- [N + 1 >= 3] -- (KM3)")
    assert operator.ask("frame", epoch=-1, attributes=[])["speed"] == 1  # the window took no +, - or =
    assert [each.name for each in sheet.mistakes_in(2)] == ["LATE", "N"]
    assert pixels_of(sheet, theme.RED)
    press("D", "Return", "Return")
    assert "LATE : TON;\n    N : INT;" in sheet.editor.text

    operator.until(lambda: sheet.mistakes_in(2))  # the compiler's, from another process
    assert "KM3" in sheet.mistakes_in(2)[0].diagnostic.cause
    operator.until(lambda: "main, rung 3" in texts(logic.lists.mistakes.table, 1))
    press("Ctrl+Home")
    press("F4")
    assert logic.lists.mistakes.table.currentIndex().row() == 0
    operator.pick(
        logic.lists.mistakes.table.topLevelItem(texts(logic.lists.mistakes.table, 1).index("main, rung 3"))
    )
    assert sheet.editor.picture().variable_at(sheet.editor.cursor.spot) == "KM3"


def test_the_mouse_does_it_all_too(operator, logic):
    sheet = logic.picture
    wire = sheet.rect_of(Cursor(1, Spot("wire", len("RUNG Star\n    [KM1] -- ")))).center()
    QTest.mouseClick(sheet, LEFT, pos=wire + QPoint(120, 0))
    QTest.mouseClick(logic.pane.tools["Contact"], LEFT)
    choices = logic.pane.commands.entry.list
    QTest.mouseClick(choices.viewport(), LEFT, pos=choices.visualItemRect(choices.topLevelItem(1)).center())
    assert rungs(logic)[1] == "[KM1] -- [STOP_PB] -- (KM3)"

    QTest.mouseClick(sheet, LEFT, Qt.KeyboardModifier.ShiftModifier, point_of(sheet, "KM1", 2).toPoint())
    QApplication.sendEvent(
        sheet, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, wire, sheet.mapToGlobal(wire))
    )
    (menu,) = (each for each in logic.findChildren(QMenu) if each.isVisible())
    assert "Watch, trend or force" in [each.text() for each in menu.actions()]
    branch = next(each for each in menu.actions() if each.text() == "Branch\tB")
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(branch).center())
    operator.window.activateWindow()
    operator.until(lambda: logic.pane.commands.entry.field.hasFocus())
    answer("START_PB")
    assert rungs(logic)[1] == "{ [KM1] -- [STOP_PB] | [START_PB] } -- (KM3)"


def test_rungs_are_titled_commented_copied_and_moved(operator, logic):
    press("Ctrl+End", "Return")
    answer("In star")
    press("M")
    answer("For ever")
    press("Shift+PgUp", "Ctrl+X", "Ctrl+V", "Ctrl+Home", "Del", "Alt+Down")
    first, second = DIRECT.split("\n\n")[1], "RUNG In star\n    // For ever\n    [KM1] -- (KM3)"
    assert logic.pane.file.document.text.split("\n\n")[1:] == [second, first + "\n"]


def test_variables_are_renamed_listed_changed_and_traced(operator, logic):
    document, lists = logic.pane.file.document, logic.lists
    press("Down", "X")
    assert texts(lists.uses.table, 1) == ["declares", "reads", "writes", "reads"]
    operator.pick(lists.uses.table.topLevelItem(3))
    assert logic.picture.editor.cursor.rung == 1
    press("F2")
    answer("MAIN_ON")
    assert document.text == DIRECT.replace("KM1", "MAIN_ON")
    assert "no longer binds" in lists.status.text()

    press("V", "Return")
    answer("KM1")
    operator.until(lambda: document.text == DIRECT and lists.variables.hasFocus())
    press("Down", "Down")
    answer("STARTS")
    operator.until(lists.variables.hasFocus)
    press("Right", "Return")
    answer("DINT")
    operator.until(lambda: "VAR\n    STARTS : DINT;\nEND_VAR" in document.text and lists.variables.hasFocus())
    press("Del", "Esc")
    assert "STARTS" not in document.text
    assert logic.picture.hasFocus()


def test_search_zoom_and_entering_blocks(operator, tmp_path):
    operator.open(shutil.copy(SAMPLE, tmp_path))
    logic = show_logic(operator)
    operator.run(0.1)
    press("Ctrl+F")
    QTest.keyClicks(logic.pane.search.field, "total")
    assert operator.window.view is logic
    assert (logic.pane.search.count.text(), logic.bodies.currentText()) == ("1 of 4", "Main (Line, LD)")
    assert pixels_of(logic.picture, theme.FOUND)
    press("Esc", "Ctrl++", "Ctrl++")
    assert logic.picture.zoom == 1.25

    QTest.mouseClick(logic.picture, LEFT, pos=(at := point_of(logic.picture, "Cycle").toPoint()))
    QTest.mouseDClick(logic.picture, LEFT, pos=at)
    chart = logic.picture
    assert logic.bodies.currentText() == "Main.Filler (Cycle, SFC)"
    operator.until(lambda: chart.values)
    assert chart.verdict("Done AND Fill.T > T#20ms").startswith("FALSE  (FALSE AND T#")
    QTest.mouseDClick(chart, LEFT, pos=point_of(chart, "Ready").toPoint())
    assert isinstance(logic.picture, LadderSheet)
    press("Esc", "Esc")
    assert logic.bodies.currentText() == "Main (Line, LD)"

    logic.pane.enter(["Scaled"])
    operator.look()
    assert pixels_of(logic.picture, theme.CODE_COMMENT)
    assert (
        logic.picture.first_line
        == SAMPLE.read_text(encoding="utf-8")
        .split("\n")
        .index("    Clipped := Raw > 20;  (* füllen & <stop> *)")
        + 1
    )


def test_another_makers_file_is_edited_only_as_a_copy(operator, tmp_path):
    xml = write_plcopen(read(DIRECT), Problems())
    logic = open_program(operator, tmp_path / "direct.xml", xml)
    press("C", "Del")
    assert "Save it as .lad" in logic.lists.status.text()
    press("V")
    assert [each.name for each in logic.lists.variables.rows.rows] == ["START_PB", "STOP_PB", "KM1", "KM3"]
    assert not logic.lists.variables.rows.is_editable

    operator.click(logic.pane.save_as_lad)
    operator.name_file(tmp_path / "direct.lad")
    operator.until(lambda: isinstance(operator.tab("logic").picture, LadderSheet))
    logic = show_logic(operator)
    press("/", "Ctrl+S")
    assert "[/START_PB]" in (tmp_path / "direct.lad").read_text()
    assert (tmp_path / "direct.xml").read_bytes() == xml.encode()


def test_what_is_being_typed_is_saved_and_applied_too_or_else_nothing_is(operator, logic):
    path = logic.pane.file.document.path
    press("Ctrl+End", "T", "Ctrl+A")
    QTest.keyClicks(QApplication.focusWidget(), "[/KM1] -- (KM3")
    press("Ctrl+S")
    assert operator.notice.startswith("First finish")
    QTest.keyClicks(QApplication.focusWidget(), ")")
    press("Ctrl+S")
    assert "[/KM1] -- (KM3)" in path.read_text()

    press("M")
    QTest.keyClicks(QApplication.focusWidget(), "Half a thought")
    operator.tab("editor")
    operator.tab("logic")
    QTest.mouseClick(logic.picture, LEFT, pos=point_of(logic.picture, "KM3").toPoint())
    press("V")
    operator.look()
    press("Right", "Right", "Right", "Right")
    QTest.keyClicks(QApplication.focusWidget(), "1")
    apply(operator)
    (running,) = operator.ask("program_texts").values()
    assert "// Half a thought" in running
    assert "KM3 : BOOL := 1" in running


def test_a_rename_and_its_undo_reach_the_binding_table(operator, tmp_path):
    rows = "tag;variable;invert\nSTOP_PB;stop_pb;yes\nSTART_PB;START_PB\n"
    (table := tmp_path / "direct.bindings.csv").write_text(rows)
    logic = open_program(operator, tmp_path / "direct.lad", DIRECT)
    QTest.mouseClick(logic.picture, LEFT, pos=point_of(logic.picture, "STOP_PB").toPoint())
    press("F2")
    answer("HALT")
    apply(operator)
    assert operator.ask("logic")["tags"]["HALT"] == "STOP_PB"
    press("Ctrl+S")
    assert table.read_text() == rows.replace("stop_pb", "HALT")
    press("Ctrl+Z", "Ctrl+S")
    assert (table.read_text(), logic.pane.file.document.text) == (rows, DIRECT)


def test_the_tabs_key_leads_to_the_rungs_and_find_stays_in_the_program(operator, logic):
    operator.key(Qt.Key.Key_6, modifier=Qt.KeyboardModifier.ControlModifier)
    operator.window.setAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
    operator.key(Qt.Key.Key_5, modifier=Qt.KeyboardModifier.ControlModifier)
    assert QApplication.focusWidget() is logic.picture
    logic.outputs.setFocus()
    press("Ctrl+F")
    assert QApplication.focusWidget() is logic.pane.search.field


def test_an_input_is_explained_by_its_tag(operator, logic):
    operator.run(0.1)
    operator.until(lambda: logic.picture.values)  # a name answers a click only once it has a value
    QTest.mouseClick(logic.picture, LEFT, pos=point_of(logic.picture, "STOP_PB").toPoint())
    operator.until(lambda: logic.answer.text().startswith("STOP_PB"))
    assert logic.answer.text() == "STOP_PB is on: it comes from the machine's tag STOP_PB."
