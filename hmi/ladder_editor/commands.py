"""What each command of the ladder editor does.

A command changes the editor's own text, and then commits it to the document as one step of undo. One that
asks for a name shows its new item meanwhile, and commits only once that is answered, so Esc leaves no trace.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QWidget

from stardelta.core.diagnostics import InputError
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.ladder_editor.entry import Entry, NameEntry, TextEntry, in_words
from stardelta.hmi.ladder_editor.rename import rename_everywhere
from stardelta.hmi.ladder_editor.sheet import LadderSheet
from stardelta.ladder import model as m
from stardelta.ladder.editing import completion
from stardelta.ladder.editing.completion import Choice
from stardelta.ladder.editing.editor import Cursor
from stardelta.ladder.editing.listing import Listing
from stardelta.ladder.editing.navigation import Direction, step
from stardelta.ladder.editing.rung_edits import COIL, CONTACT, refusal
from stardelta.ladder.editing.rung_tree import HEADING, Spot
from stardelta.ladder.syntax.names import first_name

_PICK = "Enter picks the marked line, Tab completes, Esc cancels."


class Commands(QObject):
    said = Signal(str, bool)
    """Words for the user, and whether they are a refusal."""

    def __init__(self, engine: EngineClient, sheet: LadderSheet, view: QWidget) -> None:
        """Entries open over ``view``."""
        super().__init__(sheet)
        self._engine, self._sheet, self._view = engine, sheet, view
        self._editor, self._file = sheet.editor, sheet.file
        self._committed: Listing = self._editor.listing
        self._home = self._editor.cursor
        self.entry: Entry | None = None
        engine.documents.finishing.connect(self._finish)

    def run(self, command: Callable[["Commands"], object]) -> None:
        self.leave()
        if not self.catch_up():
            return
        self._home = self._editor.cursor
        self.said.emit("", False)
        try:
            with self._all_or_nothing():
                command(self)
        except InputError as error:
            self.said.emit(in_words(error), True)
        self._sheet.show_cursor()

    def catch_up(self) -> bool:
        """With an undo, the text editor or the disk. False if this body is no longer in the text."""
        listing = self._file.listing
        if listing is not self._committed and self._editor.key in listing.bodies:
            self.cancel()
            self._committed = listing
            self._editor.load(listing)
            self._sheet.show_cursor()
        return listing is self._committed

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        editor = self._editor
        before = editor.listing, editor.anchor, editor.cursor
        try:
            yield
        except InputError:
            editor.listing, editor.anchor, editor.cursor = before
            raise

    def _commit(self, what: str) -> None:
        self._close()
        self._committed, self._home = self._editor.listing, self._editor.cursor
        self._file.commit(self._committed, what)
        self._sheet.show_cursor()

    # Entries

    def _open(self, entry: Entry) -> None:
        self._close()
        self.entry, self._sheet.is_asking = entry, True
        entry.cancelled.connect(self.cancel)
        self._sheet.show_cursor()
        spot = self._sheet.rect_of(self._editor.cursor)
        spot.moveTopLeft(self._sheet.mapTo(self._view, spot.topLeft()))
        entry.open_beside(spot)

    def _close(self) -> None:
        if entry := self.entry:
            self.entry, self._sheet.is_asking = None, False
            had_focus = entry.isAncestorOf(self._view.window().focusWidget())
            entry.hide()
            entry.deleteLater()
            if had_focus:
                self._sheet.setFocus()

    def _finish(self) -> None:
        if self.entry:
            self.entry.finish()
        if self.entry:
            self._engine.documents.note_unfinished()

    def leave(self) -> None:
        """The user turns to something else. Typed lines are kept, unless they have a mistake."""
        if self.entry:
            self.entry.finish()
        self.cancel()

    def cancel(self) -> None:
        if self.entry:
            self._close()
            self._editor.listing = self._committed
            self._editor.select(*self._home)
            self._sheet.show_cursor()

    def _ask(
        self,
        hint: str,
        text: str,
        offer: Callable[[str], list[Choice]],
        accept: Callable[[Choice], object],
        picks_unasked: bool = False,
    ) -> None:
        """``accept`` must also declare what the choice declares."""

        def take(choice: Choice) -> None:
            with self._all_or_nothing():
                accept(choice)
            if new := choice.declares:
                self.said.emit(f"Declared {new.name} : {new.type} in {new.section}.", False)

        self._open(NameEntry(self._view, hint, text, offer, take, picks_unasked))

    def _ask_name(self, what: str, then: Callable[[], object] = lambda: None) -> None:
        editor, spot = self._editor, self._editor.cursor.spot
        element = editor.picture().elements.get(spot.at)
        offer = partial(completion.complete, editor.names, self._engine.tags, wanted=editor.wanted())
        if isinstance(element, m.Block) and spot.kind == "item":
            offer = partial(completion.block_choices, editor.names)
            if element.instance:
                offer = partial(completion.instance_choices, editor.names, element.type_name)

        def accept(choice: Choice) -> None:
            editor.set_words(choice.text, choice.declares)
            self._commit(what)
            then()

        pin = f"{spot.pin}: a value or a variable. " if spot.pin and not spot.pin.isdigit() else ""
        self._ask(pin + _PICK, editor.draft().words(spot), offer, accept)

    def _ask_text(
        self, hint: str, text: str, check: Callable[[str], object], act: Callable[[str], object]
    ) -> None:
        def accept(typed: str) -> None:
            self._editor.select(*self._home)
            with self._all_or_nothing():
                if typed != text:
                    act(typed)
            self._commit(hint.partition(".")[0])

        self._open(TextEntry(self._view, hint, text, check, accept))

    # Moving

    def go(self, direction: Direction, extend: bool = False) -> None:
        self._editor.select(*step(self._editor, direction), extend=extend)

    def go_to_rung(self, by: int, extend: bool = False) -> None:
        self._editor.select(self._editor.cursor.rung + by, extend=extend)

    def select_all(self) -> None:
        self._editor.select(0)
        self._editor.select(len(self._editor.body.rungs), extend=True)

    # Inserting

    def contact(self) -> None:
        self._editor.insert(CONTACT)
        self._ask_name("Insert a contact")

    def coil(self) -> None:
        self._editor.insert(COIL)
        self._ask_name("Insert a coil")

    def branch(self) -> None:
        self._editor.branch()
        self._ask_name("Insert a branch")

    def line(self) -> None:
        self._editor.add_line()
        self._ask_name("Insert a line")

    def block(self) -> None:
        """Asks for the type, then for an instance if it needs one, and then for the pins' values."""
        editor = self._editor
        editor.draft()  # which refuses a rung that cannot be drawn

        def insert(type_name: str, instance: Choice | None = None) -> None:
            call = completion.call_of(editor.names, type_name, instance.text if instance else "")
            editor.insert(call, instance.declares if instance else None)
            self._commit("Insert a block")
            self._ask_next_pin(editor.cursor.spot.at, set())

        def take_type(choice: Choice) -> None:
            kind, name = editor.names.library.pinouts[choice.text].kind, choice.text
            if kind is m.PouKind.FUNCTION_BLOCK:
                offer = partial(completion.instance_choices, editor.names, name)
                self._ask(f"The {name}'s name. {_PICK}", "", offer, partial(insert, name), True)
            elif kind:
                insert(name)
            else:
                raise refusal(f"there is no block '{name}'", "pick one from the list")

        self._ask(
            f"The kind of block. {_PICK}",
            "",
            partial(completion.block_choices, editor.names),
            take_type,
            True,
        )

    def _ask_next_pin(self, block: int, asked: set[tuple[str, str]]) -> None:
        editor = self._editor
        spots = (each for each in editor.picture().unnamed_of(block) if (each.kind, each.pin) not in asked)
        spot = next(spots, None)
        editor.select(editor.cursor.rung, spot or Spot("item", block))
        self._home = Cursor(editor.cursor.rung, Spot("item", block))
        if spot:
            self._ask_name("Give a pin", partial(self._ask_next_pin, block, asked | {(spot.kind, spot.pin)}))
        self._sheet.show_cursor()

    def rung(self, below: bool = True) -> None:
        self._editor.insert_rung(below)
        self._commit("Insert a rung")

    # Changing

    def change(self) -> None:
        """Whatever the cursor is on. On a wire, that is a new contact."""
        editor, tree, spot = self._editor, self._editor.picture().tree, self._editor.cursor.spot
        if not tree or (spot.kind == "item" and tree.items[spot.at].kind == "execute"):
            self.type_rung()
        elif spot == HEADING:

            def accept(choice: Choice) -> None:
                editor.set_title(choice.text)
                self._commit("Change a title")

            self._ask("The rung's title. Enter takes it, Esc cancels.", tree.rung.title, lambda _: [], accept)
        elif spot.kind == "wire":
            self.contact()
        else:
            self._ask_name("Change a name")

    def kind(self, marks: str | None = None) -> None:
        self._editor.set_kind(marks)
        self._commit("Change the kind")

    def comment(self) -> None:
        editor = self._editor
        self._ask_text("Comment on the rung.", editor.draft().comment(), lambda _: None, editor.set_comment)

    def type_rung(self) -> None:
        editor = self._editor
        text, tree = editor.body.rungs[editor.cursor.rung].text, editor.picture().tree
        text += "\n    " if tree and not tree.lines else ""
        hint = "Type the rung. Like this: { [A] | [B] } -- [/C] -- (Y)."
        self._ask_text(hint, text, editor.typed_rungs, editor.set_rung_text)

    def delete(self) -> None:
        self._editor.delete()
        self._commit("Delete")

    def move(self, by: int) -> None:
        self._editor.move_rungs(by)
        self._commit("Move a rung")

    def copy(self) -> None:
        if not (text := self._editor.copy()):
            raise refusal("nothing is selected", "select an item, or a rung by its heading")
        QApplication.clipboard().setText(text)

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self) -> None:
        self._editor.paste(QApplication.clipboard().text())
        self._commit("Paste")

    # Variables

    def declare(self) -> None:
        """Each name in the rung that is not declared, one after another."""
        if not self._ask_to_declare():
            raise refusal("every name in this rung is declared", "press V for the table of variables")

    def _ask_to_declare(self) -> bool:
        editor = self._editor
        unknown = sorted(
            (each for each in editor.picture().mistakes if each.name),
            key=lambda each: each.spot != editor.cursor.spot,
        )
        if not unknown:
            return False
        editor.select(editor.cursor.rung, unknown[0].spot)

        def accept(choice: Choice) -> None:
            if not choice.declares:
                raise refusal(f"there is no type '{choice.text}'", "pick one from the list")
            editor.declare(choice.declares)
            self._commit("Declare a variable")
            self._ask_to_declare()

        name = unknown[0].name
        offer = partial(
            completion.type_choices, editor.names, self._engine.tags, name, editor.likely_type(name)
        )
        self._ask(f"The type of {name}. {_PICK}", "", offer, accept, picks_unasked=True)
        return True

    def rename(self) -> None:
        editor = self._editor
        old = first_name(editor.picture().variable_at(editor.cursor.spot))
        if not (scope := editor.body.scope.owner_of(old)):
            raise refusal("there is no declared variable here", "select a contact, a coil, a pin or a block")

        def accept(choice: Choice) -> None:
            words = rename_everywhere(self._engine, self._file, scope, old, choice.text.strip())
            editor.listing = self._file.listing
            editor.select(*editor.cursor)
            self._commit(f"Rename {old}")
            self.said.emit(words, False)

        self._ask(
            f"The new name of {old}, everywhere. Enter takes it, Esc cancels.", old, lambda _: [], accept
        )
