"""XML as a small tree whose elements know their file and line. Entities are refused, never expanded."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from xml.parsers.expat import errors

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place, mistake

DEEPEST_XML = 100


@dataclass(slots=True, eq=False)
class Xml:
    """An element, by its name without a namespace. ``text`` is what it holds itself."""

    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list[Xml] = field(default_factory=list)
    text: str = ""

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)

    def __getitem__(self, attribute: str) -> str:
        return self.attributes.get(attribute, "").strip()

    def flag(self, attribute: str) -> bool:
        return self[attribute].lower() in ("true", "1")

    def count(self, attribute: str, otherwise: int = 0) -> int:
        return int(self[attribute][:9]) if self[attribute].isdecimal() else otherwise

    def whole_number(self, attribute: str, otherwise: int = 0) -> int:
        """Like :meth:`count`, but any other text is a mistake."""
        text = self[attribute]
        with suppress(ValueError):
            return int(text[:30]) if text else otherwise
        raise self.damaged(f"{attribute} is '{text[:40]}', which is not a whole number")

    def damaged(self, cause: str) -> InputError:
        return mistake(cause, "export the project again", self.place, Code.UNREADABLE)

    def all(self, *path: str) -> list[Xml]:
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def first(self, *path: str) -> Xml | None:
        return next(iter(self.all(*path)), None)

    def need(self, *path: str) -> Xml:
        if (found := self.first(*path)) is None:
            raise self.damaged(f"<{self.tag}> has no <{path[-1]}>")
        return found

    def text_of(self, *path: str) -> str:
        found = self.first(*path)
        return found.text.strip() if found else ""

    def descendants(self, stop_at: tuple[str, ...] = ()) -> Iterator[Xml]:
        for child in self.children:
            yield child
            if child.tag not in stop_at:
                yield from child.descendants(stop_at)

    def vendor_data(self) -> dict[str, Xml]:
        """What editors add to an element, by the last part of its name in small letters."""
        return {data["name"].rpartition("/")[2].lower(): data for data in self.all("addData", "data")}

    def wording(self, *path: str) -> str:
        """Like :meth:`text_of`, for a comment that may be XHTML, or the first of several languages."""
        found = self.first(*path)
        return found.formatted_text()[0].strip() if found else ""

    def formatted_text(self) -> tuple[str, int]:
        """The text of an element that holds XHTML, and the line on which it begins."""
        return (self.children[0].text, self.children[0].line) if self.children else (self.text, self.line)


class _Builder:
    def __init__(self, file: str, lines_skipped: int) -> None:
        self._file, self._lines_skipped = file, lines_skipped
        self._open = [Xml("", {}, file, 0)]
        self._pieces: list[list[str]] = [[]]
        self.parser = DefusedXMLParser(target=self)
        self._expat = self.parser.parser
        # Going round ElementTree's own handlers halves the time. Those that refuse entities stay.
        self._expat.ordered_attributes = False
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._data

    @property
    def line(self) -> int:
        return int(self._expat.CurrentLineNumber) + self._lines_skipped

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        element = Xml(name.rpartition("}")[2], attributes, self._file, self.line)
        if len(self._open) > DEEPEST_XML:
            cause = f"elements are nested more than {DEEPEST_XML} deep"
            raise mistake(cause, "export the project again", element.place, Code.FILE_TOO_DEEP)
        self._open[-1].children.append(element)
        self._open.append(element)
        self._pieces.append([])

    def _data(self, text: str) -> None:
        self._pieces[-1].append(text)

    def _end(self, name: str) -> None:
        element, text = self._open.pop(), "".join(self._pieces.pop())
        is_xhtml = name.startswith("http://www.w3.org/1999/xhtml}")
        if is_xhtml or not element.children:
            element.text = text
        if is_xhtml:  # markup inside a comment or a body: its text belongs to the element around it
            self._pieces[-1].append(text + "\n" if element.tag in ("br", "p", "div") else text)

    def close(self) -> Xml:
        return self._open[0].children[0]


def parse_xml(text: str, file: str, remedy: str = "export the project again as PLCopen XML") -> Xml:
    stripped = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(stripped))
    builder = _Builder(file, skipped)
    try:
        builder.parser.feed(stripped)
        builder.parser.close()
    except DefusedXmlException:
        remedy = "remove the DOCTYPE; an export needs none"
        raise mistake(
            "XML entities are not allowed", remedy, Place(file, builder.line), Code.UNREADABLE
        ) from None
    except ParseError as error:
        line, column = error.position
        cause = f"this is not well-formed XML: {errors.messages.get(error.code, 'an undefined entity')}"
        raise mistake(cause, remedy, Place(file, line + skipped, column + 1), Code.UNREADABLE) from None
    return builder.close()
