"""Edits at random, as a user who presses every key might make them."""

from stardelta.ladder.editing.completion import call_of
from stardelta.ladder.editing.declarations import Declaration
from stardelta.ladder.editing.navigation import step
from stardelta.ladder.editing.rung_edits import COIL, CONTACT

WORDS = ["A", "/B", "T1.Q", "X > 1.5 * Y", "-X < 0", "S Z", "", "P", "N MOD 2 = 0", "'a]' = NAME", "A] -- [B"]
AWKWARD = """PROGRAM Odd VAR A, B : BOOL; C1 : CTU; END_VAR
// above
RUNG [A] (B) // on the heading's line
RUNG (* 1 *) { [A] (* 2 *) | // 3
   [B] -- // 4
   [A] } -- // 5
   C1(R := [A] (* 6 *) -- [B], // 7
      PV := (* 8 *) 3, CV => N) -- ( (* 9 *) B)
   // below
// between

\tRUNG A bridge
\t[A] => @left -- [B] => @top
\t{ @left -- [E] | [C] | } -- [D] => @bottom
\t{ @top | @bottom } -- (X) END_PROGRAM"""


def move_at_random(editor, random):
    """To any spot of any rung. Now and then the selection is extended."""
    index = random.randrange(len(editor.body.rungs)) if random.random() < 0.3 else editor.cursor.rung
    editor.select(index, random.choice(list(editor.picture(index).areas)))
    while random.random() < 0.25:
        rung, spot = step(editor, random.choice(["left", "right", "up", "down"]))
        if rung == index:
            editor.select(rung, spot, extend=True)


def edits_in_a_rung(editor, random):
    """By name. None of them may touch a comment, or another rung."""

    def name():
        if editor.cursor.spot.kind in ("item", "input", "output"):
            editor.set_words(random.choice(WORDS))

    def delete():
        if not editor.selected_rungs():
            editor.delete()

    def paste():
        if editor.selected_items() and "//" not in editor.copy() and "(*" not in editor.copy():
            editor.paste(editor.copy())

    return {
        "contact": lambda: editor.insert(CONTACT),
        "coil": lambda: editor.insert(COIL),
        "timer": lambda: editor.insert("TON " + call_of(editor.names, "CTU", "T9")),
        "function": lambda: editor.insert(call_of(editor.names, random.choice(["ADD", "GT", "LIMIT"]))),
        "branch": editor.branch,
        "line": editor.add_line,
        "kind": editor.set_kind,
        "name": name,
        "delete": delete,
        "delete again": delete,
        "delete more": delete,
        "paste": paste,
        "title": lambda: editor.set_title(random.choice(["", "A title", "Größe & <more>"])),
        "declare": lambda: editor.declare(Declaration(f"NEW_{random.randrange(999)}", "BOOL")),
    }


def edits_of_rungs(editor, random):
    """None of them may change a rung that is there, or lose a comment."""

    def insert_and_delete():
        editor.insert_rung(random.random() < 0.5)
        editor.insert_rung()
        editor.select(editor.cursor.rung)
        editor.delete()

    return {
        "insert and delete": insert_and_delete,
        "move": lambda: editor.move_rungs(random.choice([-1, 1])),
        "paste": lambda: editor.paste("RUNG One\n    [A]\n\nRUNG Two\n    [B] -- (C)"),
    }
