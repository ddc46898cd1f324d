"""Each command, by the text that it leaves. A rung is written on one line here, with ? for a placeholder."""

import pytest

from stardelta.core.diagnostics import InputError
from stardelta.ladder.drawing.shapes import Label
from stardelta.ladder.editing.completion import call_of
from stardelta.ladder.editing.declarations import Declaration
from stardelta.ladder.editing.editor import Editor
from stardelta.ladder.editing.listing import Listing
from stardelta.ladder.editing.navigation import spot_under, step
from stardelta.ladder.editing.rung_edits import COIL, CONTACT
from stardelta.ladder.editing.rung_tree import HEADING, PLACEHOLDER, Spot
from stardelta.ladder.editing.running import running_numbers

HEAD = "VAR A, B, C, Y, Z : BOOL; N : INT; T1 : TON; C1 : CTU; END_VAR\n"
MAIN = ("MAIN", "")


def editor_at(logic, kind="item", pin=""):
    """The cursor is at the ^, and a selection begins at the ~."""
    logic = "RUNG\n    " + logic.replace("?", PLACEHOLDER)
    editor = Editor(Listing(HEAD + logic.replace("^", "").replace("~", "") + "\n"), MAIN)
    if "~" in logic:
        editor.select(0, Spot("item", logic.index("~")))
    spot = Spot(kind, logic.replace("~", "").index("^"), pin)
    editor.select(0, spot, extend="~" in logic)
    assert editor.cursor.spot == spot
    return editor


def logic_of(editor):
    """With a ^ at the cursor."""
    text, at = editor.body.rungs[0].text, editor.cursor.spot.at
    return f"{text[:at]}^{text[at:]}".replace(PLACEHOLDER, "?").removeprefix("RUNG\n    ")


COMMANDS = {
    "contact": lambda editor: editor.insert(CONTACT),
    "coil": lambda editor: editor.insert(COIL),
    "timer": lambda editor: editor.insert(call_of(editor.names, "TON", "T1")),
    "add": lambda editor: editor.insert(call_of(editor.names, "ADD")),
    "compare": lambda editor: editor.insert(call_of(editor.names, "GT")),
    "branch": Editor.branch,
    "line": Editor.add_line,
    "kind": Editor.set_kind,
    "delete": Editor.delete,
}


@pytest.mark.parametrize(
    ("before", "command", "after"),
    [
        ("^[A] -- (Y)", "contact", "[A] -- ^[?] -- (Y)"),
        ("[A] -- ^(Y)", "contact", "[A] -- ^[?] -- (Y)"),
        ("[A] -- ^T1(PT := T#1s)", "contact", "[A] -- T1(PT := T#1s) -- ^[?] -- (?)"),
        ("[A] -- ^(Y)", "coil", "[A] -- (Y) -- ^(?)"),
        ("^[A] -- (?)", "coil", "[A] -- ^(?)"),
        ("{ [A] | ^[B] } -- (?)", "coil", "{ [A] | [B] } -- ^(?)"),
        ("^[A] -- (?)", "timer", "[A] -- ^T1(PT := ?)"),
        ("^[A] -- (Y)", "add", "[A] -- ^ADD(?, ?) => ? -- (Y)"),
        ("^[A] -- (?)", "compare", "[A] -- ^GT(?, ?) -- (?)"),
        ("^[A] -- (Y)", "branch", "{ [A] | ^[?] } -- (Y)"),
        ("~[A] -- ^[B] -- (Y)", "branch", "{ [A] -- [B] | ^[?] } -- (Y)"),
        ("{ ^[A] | [B] } -- (Y)", "branch", "{ [A] | ^[?] | [B] } -- (Y)"),
        ("{ [A] | ~[B] } -- ^[C] -- (Y)", "branch", "{ { [A] | [B] } -- [C] | ^[?] } -- (Y)"),
        ("{ [A]\n    | ^[B] } -- (Y)", "branch", "{ [A]\n    | [B]\n    | ^[?] } -- (Y)"),
        ("[A] -- ^(Y)", "branch", "[A] -- { (Y) | ^(?) }"),
        ("^[A] -- (Y)", "line", "[A] -- (Y)\n    ^[?] -- (?)"),
        ("^[A] -- (Y)", "kind", "^[/A] -- (Y)"),
        ("^[/-N > 0] -- (Y)", "kind", "^[P (-N > 0)] -- (Y)"),
        ("[A] -- ^(/Y)", "kind", "[A] -- ^(S Y)"),
        ("[A] -- ^[B] -- (Y)", "delete", "[A] -- ^(Y)"),
        ("[A] -- ^[B] // why\n    -- (Y)", "delete", "[A] // why\n    -- ^(Y)"),
        ("[A] -- ^(Y)", "delete", "^[A] -- (?)"),
        ("{ [A] | ^[B] } -- (Y)", "delete", "^[A] -- (Y)"),
        ("{ ^[A] | [B] | [C] } -- (Y)", "delete", "{ ^[B] | [C] } -- (Y)"),
        ("[A] -- ^MOVE(1) => N -- (Y)", "delete", "[A] -- ^(Y)"),
        ("[A] -- C1(R := ^[B], PV := 3)", "delete", "[A] -- ^C1(PV := 3)"),
    ],
)
def test_a_command_at_an_item(before, command, after):
    editor = editor_at(before)
    COMMANDS[command](editor)
    assert logic_of(editor) == after


@pytest.mark.parametrize(
    ("before", "command", "after"),
    [
        ("^C1(PV := 3)", "contact", "C1(PV := 3, R := ^[?])"),
        ("^C1(R := A)", "contact", "C1(R := [A] -- ^[?])"),
        ("^C1(R := A)", "branch", "C1(R := { [A] | ^[?] })"),
        ("^C1(R := { [A] | [B] })", "branch", "C1(R := { [A] | [B] | ^[?] })"),
        ("^C1(R := ?)", "compare", "C1(R := { ^GT(?, ?) })"),
        ("^C1(R := A)", "kind", "^C1(/R := A)"),
        ("^C1(R := A, PV := 3)", "delete", "^C1(PV := 3)"),
    ],
)
def test_a_command_at_a_pin(before, command, after):
    editor = editor_at(before, "input", "R")
    COMMANDS[command](editor)
    assert logic_of(editor) == after


def test_an_output_is_stored_and_a_wire_takes_a_contact():
    editor = editor_at("[A] -- ^C1(PV := 3)", "output", "CV")
    editor.set_words("N")
    editor.select(0, Spot("wire", len("RUNG\n    ")))
    editor.insert("[/B]")
    assert logic_of(editor) == "^[/B] -- [A] -- C1(PV := 3, CV => N)"


@pytest.mark.parametrize(
    ("before", "typed", "after"),
    [
        ("^[/A] -- (Y)", "B", "^[/B] -- (Y)"),
        ("^[/A] -- (Y)", "p B", "^[P B] -- (Y)"),
        ("^[A] -- (Y)", "N MOD 2 = 0", "^[N MOD 2 = 0] -- (Y)"),
        ("^[A] -- (Y)", "", "^[?] -- (Y)"),
        ("[A] -- ^(S Y)", "RETURN", "[A] -- ^(RETURN)"),
    ],
)
def test_naming(before, typed, after):
    editor = editor_at(before)
    editor.set_words(typed)
    assert logic_of(editor) == after


@pytest.mark.parametrize("typed", ["A] -- [B", "A // B", "S B", "A +", "(* A"])
def test_what_cannot_be_read_is_refused_and_changes_nothing(typed):
    editor = editor_at("^[A] -- (Y)")
    with pytest.raises(InputError):
        editor.set_words(typed)
    assert logic_of(editor) == "^[A] -- (Y)"


ONE, TWO = "// About one\nRUNG One\n    [A] -- (Y)\n    // After one\n", "RUNG Two\n    [B] -- (Z)\n"
RUNGS = HEAD + f"\n{ONE}\n// Part two\n\n{TWO}"


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_rung_moves_with_its_own_comments(newline):
    editor = Editor(Listing(RUNGS.replace("\n", newline)), MAIN)
    editor.move_rungs(1)
    moved = f"\n{TWO}\n// Part two\n\n{ONE}"
    assert editor.text == (HEAD + moved).replace("\n", newline)
    assert editor.cursor.rung == 1
    editor.insert_rung(below=False)
    editor.set_comment("First\nSecond")
    assert editor.body.rungs[1].text == "RUNG\n    // First\n    // Second".replace("\n", newline)
    editor.delete()
    editor.move_rungs(-1)
    assert editor.text == RUNGS.replace("\n", newline)


def test_the_last_rung_leaves_an_empty_one():
    editor = Editor(Listing(RUNGS), MAIN)
    editor.select(1, extend=True)
    editor.delete()
    assert editor.text == HEAD + "\nRUNG\n\n// Part two\n"


def test_rungs_are_typed_and_pasted():
    editor = Editor(Listing(RUNGS), MAIN)
    editor.select(1, extend=True)
    editor.paste(editor.copy())
    editor.paste("[C]\n[/C] -- (Z)")
    editor.set_rung_text("RUNG Typed\n  [A] [B]\nRUNG Next\n  (Y)")
    texts = [rung.text.replace(PLACEHOLDER, "?") for rung in editor.body.rungs]
    assert texts[2:] == [*texts[:2], "RUNG Typed\n  [A] [B] -- (?)", "RUNG Next\n  (Y)"]
    for wrong in ("RUNG\n [A -- (Y)", "VAR X : BOOL; END_VAR\nRUNG\n (X)", "RUNG\n (Y)\nEND_PROGRAM"):
        with pytest.raises(InputError):
            editor.paste(wrong)


def test_what_is_drawn_is_in_the_order_in_which_it_runs():
    editor = editor_at("^[A] -- { (Z) | [B] -- (Y) | (C) }\n    [Y] -- (B)")
    names = [
        each for each in editor.picture().band.shapes if isinstance(each, Label) and each.style == "name"
    ]
    as_drawn = sorted(names, key=lambda each: (each.y, each.x))
    assert [each.element for each in as_drawn] == [f"0.{number}" for number in range(1, 8)]


def test_arrows_and_clicks_reach_every_spot():
    editor = editor_at("{ ^[A] | [B] -- [C] | } -- C1(R := { [A] | [B] }, PV := 3) -- { (Y) | MOVE(1) => N }")
    picture, seen, waiting = editor.picture(), set(), [HEADING]
    while waiting:
        if (spot := waiting.pop()) not in seen:
            seen.add(spot)
            editor.select(0, spot)
            waiting += [step(editor, way).spot for way in ("left", "right", "up", "down")]
    assert seen == set(picture.areas)
    assert {spot.kind for spot in seen} == {"heading", "item", "wire", "input", "output"}
    assert [spot_under(picture, area.x, area.top + 0.5) for area in picture.areas.values()] == list(
        picture.areas
    )


def test_only_the_edited_rung_is_drawn_again_and_stops_showing_power():
    running = Listing(RUNGS + "\nRUNG\n    [A] -- T1(PT := T#1s)\n")
    editor = Editor(running, MAIN)
    pictures = [editor.picture(index) for index in range(3)]
    editor.select(1, Spot("item"))
    editor.set_kind()
    assert [editor.picture(index) is each for index, each in enumerate(pictures)] == [True, False, True]
    editor.select(0)
    editor.set_comment("Only words")
    editor.insert_rung(below=False)
    assert running_numbers(editor.listing, running, MAIN) == [None, 1, None, 3]
    editor.take(editor.text.replace("TON", "TOF"))
    assert running_numbers(editor.listing, running, MAIN) == [None, 1, None, None]


def test_a_rung_with_a_mistake_is_shown_as_text_among_the_others():
    editor = Editor(Listing(RUNGS.replace("[A]", "[A").replace("[B]", "[BB]")), MAIN)
    causes = [each.diagnostic.cause for index in (0, 1) for each in editor.picture(index).mistakes]
    assert causes == ["this [ is never closed", "BB is not declared"]
    editor.set_rung_text("[A] -- (Y)")
    assert not editor.picture(0).mistakes


@pytest.mark.parametrize(
    "layout", ["{head}{rung}", "{rung}{head}", "{rung}", "PROGRAM Main\n{rung}END_PROGRAM"]
)
def test_a_name_is_given_and_declared_at_once_wherever_the_variables_stand(layout):
    text = layout.format(head=HEAD, rung="RUNG\n    [A] -- (Y)\n")
    at_once, in_turn = Editor(Listing(text), MAIN), Editor(Listing(text), MAIN)
    for editor in (at_once, in_turn):
        editor.select(0, Spot("item"))
    with pytest.raises(InputError):
        at_once.set_words("@NOWHERE + NEW", Declaration("NEW", "BOOL"))
    assert at_once.text == text

    at_once.set_words("NEW", Declaration("NEW", "BOOL"))
    in_turn.declare(Declaration("NEW", "BOOL"))
    in_turn.set_words("NEW")
    assert (at_once.text, logic_of(at_once)) == (in_turn.text, "^[NEW] -- (Y)")
