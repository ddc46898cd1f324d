"""A text with a cursor in one of its rungs, and the commands that change it there."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

from stardelta.core.diagnostics import InputError
from stardelta.ladder import model as m
from stardelta.ladder.editing import variable_edits
from stardelta.ladder.editing.completion import Wanted
from stardelta.ladder.editing.declarations import Declaration
from stardelta.ladder.editing.listing import Body, Listing, Names
from stardelta.ladder.editing.picture import Picture, Pictures
from stardelta.ladder.editing.rung_edits import COIL, CONTACT, Draft, refusal
from stardelta.ladder.editing.rung_tree import HEADING, Item, Path, RungTree, Spot
from stardelta.ladder.editing.splices import indent_at, with_newline, without
from stardelta.ladder.formats.lad.outline import Outline


class Cursor(NamedTuple):
    """A spot in the rung that has this index."""

    rung: int = 0
    spot: Spot = HEADING


class Editor:
    """``key`` names the body. What lies between ``anchor`` and ``cursor`` is selected.

    A command that cannot be carried out raises ``InputError``, and changes nothing.
    """

    def __init__(self, listing: Listing, key: tuple[str, str], pictures: Pictures | None = None) -> None:
        self.listing, self.key, self.pictures = listing, key, pictures or Pictures()
        self.cursor = self.anchor = Cursor()

    @property
    def text(self) -> str:
        return self.listing.text

    @property
    def body(self) -> Body:
        return self.listing.bodies[self.key]

    @property
    def names(self) -> Names:
        return self.listing.names(self.body.scope)

    def picture(self, index: int | None = None) -> Picture:
        """Of a rung, or else of the one that has the cursor."""
        return self.pictures.of(
            self.body.rungs[self.cursor.rung if index is None else index].text, self.names
        )

    # The cursor

    def select(self, rung: int, spot: Spot = HEADING, extend: bool = False) -> None:
        """If there is no such spot, the nearest of its kind stands in."""
        rung = min(max(rung, 0), len(self.body.rungs) - 1)
        if spot not in (areas := self.picture(rung).areas):
            spot = min(
                areas, key=lambda each: (each == HEADING, each.kind != spot.kind, abs(each.at - spot.at))
            )
        self.cursor = Cursor(rung, spot)
        self.anchor = self.anchor if extend else self.cursor

    def select_offset(self, offset: int) -> None:
        """Go to a place in the file, or to the nearest rung."""
        rungs = self.body.rungs
        index = next((index for index, rung in enumerate(rungs) if offset <= rung.end), len(rungs) - 1)
        self.select(index, self.picture(index).spot_at(offset - rungs[index].start))

    def load(self, listing: Listing) -> None:
        """Follow a change that was made elsewhere, such as an undo. The cursor goes to the rung it is in."""
        old, new = self.body.rungs, listing.bodies[self.key].rungs
        self.listing = listing
        index = next((n for n, (a, b) in enumerate(zip(old, new, strict=False)) if a.text != b.text), None)
        if index is not None and len(old) == len(new):
            pairs = enumerate(zip(old[index].text, new[index].text, strict=False))
            offset = next((at for at, (a, b) in pairs if a != b), len(new[index].text))
            self.select(index, Spot("item", offset))
        elif len(old) != len(new):
            self.select(min(len(old), len(new)) if index is None else index)
        else:
            self.select(*self.cursor)

    def selected_rungs(self) -> range:
        """None, unless the cursor is on a heading or the selection reaches into another rung."""
        first, last = sorted((self.anchor.rung, self.cursor.rung))
        is_whole = first != last or HEADING in (self.anchor.spot, self.cursor.spot)
        return range(first, last + 1 if is_whole else first)

    def selected_items(self) -> list[Item]:
        """The shortest series that has both ends of the selection in it."""
        tree = self.picture().tree
        if (
            not tree
            or self.selected_rungs()
            or (self.anchor == self.cursor and self.cursor.spot.kind != "item")
        ):
            return []
        ends = [dict(_enclosing(tree, each.spot)) for each in (self.anchor, self.cursor)]
        for path, (start, stop) in ends[0].items():
            if other := ends[1].get(path):
                items = path.items[min(start, other[0]) : max(stop, other[1])]
                rest = path.items[max(stop, other[1]) :]
                return items + rest[:1] if items and rest and rest[0].kind == "store" else items
        return []

    # One rung

    def _tree(self) -> RungTree:
        if not (tree := self.picture().tree):
            raise refusal("this rung cannot be drawn", "press T, and correct its text")
        return tree

    def draft(self) -> Draft:
        return Draft(self._tree(), self.listing.newline)

    @contextmanager
    def _editing(self, declares: Declaration | None = None) -> Iterator[Draft]:
        """A variable that the edit ``declares`` goes in with it, so that a long text is read only once."""
        before, index, rung = self.listing, self.cursor.rung, self.body.rungs[self.cursor.rung]
        text = variable_edits.declare(before, self.body.scope, declares) if declares else before.text
        yield (draft := self.draft())
        draft.finish()
        if draft.text != rung.text:
            shift = 0 if text.startswith(before.text[: rung.end]) else len(text) - len(before.text)
            text = text[: rung.start + shift] + self._before(draft.text, rung.end) + text[rung.end + shift :]
        if text != before.text:
            self.take(text)
        try:
            self._check(draft.text)
        except InputError:
            self.listing = before
            raise
        self.select(index, draft.spot)

    def _check(self, rung: str) -> None:
        if not (picture := self.pictures.of(rung, self.names)).tree:
            raise InputError(*(each.diagnostic for each in picture.mistakes))

    def _splice(self, start: int, end: int, new: str) -> None:
        self.take(self.text[:start] + new + self.text[end:])

    def take(self, text: str) -> None:
        """A text that was changed outside the rungs, as by an edit of a declaration."""
        listing = Listing(text)
        if self.key not in listing.bodies:
            raise refusal("this would break the program around the rung", "make the change in the text")
        self.listing = listing

    def insert(self, new: str, declares: Declaration | None = None) -> None:
        """Items in series: on the wire, after the item, or at the input that has the cursor."""
        tree, spot = self._tree(), self.cursor.spot
        place = self._place(tree, spot, new)
        with self._editing(declares) as draft:
            if spot.kind == "input":
                draft.feed(spot, new, in_parallel=False)
            elif not place:
                draft.add_line(None, new)
            elif (unnamed := _unnamed_coil(tree, *place)) and _ends_a_line(new):
                draft.replace(unnamed, new)
            else:
                draft.insert(*place, new)

    def _place(self, tree: RungTree, spot: Spot, new: str) -> tuple[Path, int] | None:
        if spot.kind == "wire":
            return tree.wire(spot)
        if spot.kind == "heading":
            return None
        item = tree.items[spot.at]
        path, index = item.path, item.index + 1
        while index < len(path.items) and path.items[index].kind == "store":
            index += 1
        if not path.has_gap(index) and (not new.startswith("(") or _unnamed_coil(tree, path, item.index)):
            index = item.index  # a coil stays at the right rail
        elif new.startswith("(") and path.is_leg and path.owner and not path.is_last:
            return self._place(tree, Spot("item", path.owner.start), new)  # it is meant for all the legs
        return path, index

    def add_line(self, new: str = CONTACT) -> None:
        """Another line from the rail, below the one that has the cursor."""
        paths = [path for path, _ in _enclosing(self._tree(), self.cursor.spot)]
        with self._editing() as draft:
            draft.add_line(paths[-1] if paths else None, new)

    def branch(self) -> None:
        """Around the selection. On a wire it goes around all that is to the left of it."""
        spot, items = self.cursor.spot, self.selected_items()
        if not items and spot.kind == "wire" and (place := self._tree().wire(spot)):
            items = place[0].items[: place[1]] or place[0].items[:1]
        if items and items[0].kind == "store":
            items = items[0].path.items[items[0].index - 1 : items[-1].index + 1]
        with self._editing() as draft:
            if items:
                draft.branch(items)
            elif spot.kind == "input":
                draft.feed(spot, CONTACT, in_parallel=True)
            else:
                raise refusal("there is nothing here to branch around", "select a contact, a coil or a block")

    def set_words(self, words: str, declares: Declaration | None = None) -> None:
        with self._editing(declares) as draft:
            draft.set_words(self.cursor.spot, words)

    def set_kind(self, marks: str | None = None) -> None:
        """Give the marks, or take them away if they are there. With none, go on to the next kind."""
        with self._editing() as draft:
            now, kinds = draft.marks(self.cursor.spot)
            if marks is None:
                marks = kinds[(kinds.index(now) + 1) % len(kinds)] if now in kinds else ""
            draft.set_marks(self.cursor.spot, "" if marks == now else marks)

    def set_title(self, title: str) -> None:
        with self._editing() as draft:
            draft.set_title(title)

    def set_comment(self, comment: str) -> None:
        with self._editing() as draft:
            draft.set_comment(comment)

    def wanted(self) -> Wanted:
        """What the spot at the cursor takes."""
        spot, elements = self.cursor.spot, self.picture().elements
        element = elements.get(spot.at)
        if isinstance(element, m.Contact | m.Coil):
            return Wanted("BOOL", isinstance(element, m.Coil))
        if isinstance(element, m.Block):
            pins = self.names.library.members(m.NamedType(element.type_name))
            pin = next((each for each in pins if each.name.upper() == spot.pin), None)
            is_written = spot.kind == "output" or bool(pin and pin.section is m.Section.IN_OUT)
            return Wanted(m.type_name(pin.type).upper() if pin else "", is_written)
        return Wanted("", isinstance(element, m.OutVariable))

    def likely_type(self, name: str) -> str:
        """For a name at the cursor that is not declared. It is only what is offered first."""
        spot, picture = self.cursor.spot, self.picture()
        if isinstance(block := picture.elements.get(spot.at), m.Block) and spot.kind == "item":
            pins = {pin.name.upper() for pin in block.inputs}
            return block.type_name if block.instance else "CTU" if "PV" in pins else "TON"
        return (self.wanted().type if picture.variable_at(spot).upper() == name.upper() else "") or "INT"

    def delete(self) -> None:
        if rungs := self.selected_rungs():
            self._delete_rungs(rungs)
            return
        tree, spot, items, before = self._tree(), self.cursor.spot, self.selected_items(), self.text
        with self._editing() as draft:
            if items:
                draft.delete(items)
            elif spot.kind != "wire":
                draft.clear(spot)
            elif (place := tree.wire(spot)) and not place[0].items:
                draft.delete_leg(place[0])
        if self.text == before and items:
            self.select(self.cursor.rung, spot)
            raise refusal("a line must end in a coil or a block", "delete its contacts first")

    # Whole rungs

    def insert_rung(self, below: bool = True) -> None:
        """An empty one, with the cursor on its wire."""
        tree, rung = self.picture().tree, self.body.rungs[self.cursor.rung]
        word = "NETWORK" if tree and tree.rung.language == "FBD" else "RUNG"
        index = self.cursor.rung + below
        self._insert_rungs(index, [indent_at(rung.text, tree.rung.start if tree else 0) + word])
        self.select(index, Spot("wire"))

    def _insert_rungs(self, index: int, texts: list[str]) -> None:
        rungs, blank = self.body.rungs, 2 * self.listing.newline
        if not index:
            self._splice(rungs[0].start, rungs[0].start, blank.join(texts) + blank)
            return
        end = rungs[index - 1].end
        self._splice(end, end, self._before(blank + blank.join(texts), end))

    def _before(self, rung: str, offset: int) -> str:
        """A rung may end in a title or a comment, which must not swallow an END_PROGRAM on the same line."""
        return rung if self.text[offset : offset + 1] in "\r\n" else rung + self.listing.newline

    def _delete_rungs(self, indices: range) -> None:
        """A body keeps one rung, though an empty one. Comments between rungs stay."""
        rungs, text = self.body.rungs, self.text
        for index in reversed(indices):
            start, end = rungs[index].start, rungs[index].end
            if len(indices) == len(rungs) and not index:
                text = text[:start] + self._before("RUNG", end) + text[end:]
            else:
                blank_above = re.search(r"(?<=\n)[ \t]*\r?\n\Z", text[max(start - 80, 0) : start])
                blank_below = re.match(r"\r?\n[ \t]*(?=\r?\n)", text[end : end + 80])
                if blank_above:
                    start -= len(blank_above[0])
                elif blank_below:
                    end += len(blank_below[0])
                text = without(text, start, end)
        self.take(text)
        self.select(indices[0])

    def move_rungs(self, by: int) -> None:
        """Up or down by one. What stands between two rungs stays where it is."""
        rungs, moved = self.body.rungs, self.selected_rungs() or range(self.cursor.rung, self.cursor.rung + 1)
        other = moved[0] - 1 if by < 0 else moved[-1] + 1
        if not 0 <= other < len(rungs):
            return
        order = [*moved, other] if by < 0 else [other, *moved]
        text = self.text
        for place, index in reversed(list(zip(sorted(order), order, strict=True))):
            start, end = rungs[place].start, rungs[place].end
            text = text[:start] + self._before(rungs[index].text, end) + text[end:]
        anchor, cursor = self.anchor, self.cursor
        self.take(text)
        self.select(anchor.rung + by, anchor.spot)
        self.select(cursor.rung + by, cursor.spot, extend=True)

    def typed_rungs(self, text: str) -> list[str]:
        """The rungs in a text, finished. Logic with no heading is one rung. Raises if any cannot be read."""
        text, dialect = with_newline(text.strip("\r\n").rstrip(), self.listing.newline), self.listing.dialect
        outline = Outline(text, "", True, dialect)
        if not outline.runs:
            lines = [line if line[:1] in " \t" else f"    {line}" for line in text.splitlines()]
            return self.typed_rungs("\n".join(["RUNG", *lines]))
        starts = [0, *(outline.extent(rung)[0] for run in outline.runs for rung in run.rungs), len(text)]
        del starts[1]
        found = []
        for start, end in pairwise(starts):
            draft = Draft(RungTree(text[start:end].rstrip(), dialect), self.listing.newline)
            draft.finish()
            self._check(draft.text)
            found.append(draft.text)
        return found

    def set_rung_text(self, text: str) -> None:
        """In place of the rung that has the cursor. It may be several rungs."""
        index, rung = self.cursor.rung, self.body.rungs[self.cursor.rung]
        new = (2 * self.listing.newline).join(self.typed_rungs(text))
        self._splice(rung.start, rung.end, self._before(new, rung.end))
        self.select(index, next((each.spot for each in self.picture(index).mistakes), HEADING))

    # The clipboard

    def copy(self) -> str:
        if rungs := self.selected_rungs():
            return with_newline("\n\n".join(self.body.rungs[index].text for index in rungs) + "\n", "\n")
        items = self.selected_items()
        return with_newline(self._tree().text[items[0].start : items[-1].end], "\n") if items else ""

    def paste(self, text: str) -> None:
        """One line of items goes in at the cursor. Anything else makes rungs, below the cursor's."""
        if not text.strip():
            return
        dialect = self.listing.dialect
        if self.cursor.spot != HEADING and not Outline(text, "", True, dialect).runs:
            tree = RungTree(f"RUNG\n{text}", dialect)
            if len(tree.lines) == 1 and not tree.outline.comments_in(tree.lines[0].end, len(tree.text)):
                items = tree.lines[0].items
                self.insert(tree.text[items[0].start : items[-1].end])
                return
        texts, index = self.typed_rungs(text), max(self.anchor.rung, self.cursor.rung) + 1
        self._insert_rungs(index, texts)
        self.select(index)
        self.select(index + len(texts) - 1, extend=True)

    # Variables

    def declare(self, new: Declaration) -> None:
        self.take(variable_edits.declare(self.listing, self.body.scope, new))


def _enclosing(tree: RungTree, spot: Spot) -> Iterator[tuple[Path, tuple[int, int]]]:
    """The path that a spot is in and those around it, each with the slice of its items that has the spot."""
    item: Item | None = None
    if spot.kind == "wire" and (place := tree.wire(spot)):
        yield place[0], (place[1], place[1])
        item = place[0].owner
    elif spot.kind not in ("wire", "heading"):
        item = tree.items[spot.at]
    while item:
        yield item.path, (item.index, item.index + 1)
        item = item.path.owner


def _unnamed_coil(tree: RungTree, path: Path, index: int) -> Item | None:
    """The placeholder that only ends the line, if it is next."""
    rest = path.items[index:]
    return rest[0] if len(rest) == 1 and tree.code[rest[0].start : rest[0].end] == COIL else None


def _ends_a_line(new: str) -> bool:
    """A coil, a block or a stored result does. A comparison would lead nowhere."""
    return not new.endswith(("]", "}")) and not re.match(r"(?i)(GT|GE|EQ|NE|LE|LT)\(", new)
