"""A list that collects the mistakes of a reader or writer instead of stopping at the first."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Diagnostic, InputError, Place
from stardelta.core.phrases import first_few
from stardelta.ladder.formats.xml_tree import Xml
from stardelta.ladder.model import Project, Unread, Unsupported, Variable

_MOST_ERRORS = 100
_WORDS = (r"\w+", r"\w[\w:]*\w", r'"([^"\n]+)"', r"`([^`\n]+)`")


def listed(names: Sequence[str]) -> str:
    return first_few(names, 12)


def words_in(code: Xml | str) -> frozenset[str]:
    """Whatever may be a name in code that cannot be read, in capitals."""
    parts = [] if isinstance(code, str) else [code, *code.descendants()]
    values = [value.upper() for each in parts for value in (each.text, *each.attributes.values())]
    text = code.upper() if isinstance(code, str) else "\n".join(values)
    return frozenset(values).union(*(re.findall(each, text) for each in _WORDS))


class Problems:
    def __init__(self) -> None:
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []
        self.unsupported: dict[str, Unsupported] = {}  # by name in capitals

    def warn(self, cause: str, remedy: str, place: Place, code: Code) -> None:
        self.warnings.append(Diagnostic(place, cause, remedy, "warning", code))

    def add(self, error: InputError) -> None:
        self.errors += error.diagnostics
        if len(self.errors) >= _MOST_ERRORS:
            del self.errors[_MOST_ERRORS:]
            self.raise_errors()

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a mistake made inside the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.add(error)

    @contextmanager
    def reading(
        self, name: str, code: Xml | str | None = "", variables: tuple[Variable, ...] = ()
    ) -> Iterator[None]:
        """Like :meth:`collecting`, for a block, function or type for which there could be a stand-in.

        If it uses what is not supported, its errors go to ``unsupported``, and it is left out.
        ``code`` is its source, or None if that is hidden.
        """
        outer, self.errors = self.errors, []
        try:
            yield
        except InputError as error:
            self.errors += error.diagnostics
        finally:
            own, self.errors = tuple(dict.fromkeys(self.errors)), outer
        if name and any(each.code == Code.UNSUPPORTED for each in own):
            self.unsupported[name.upper()] = Unsupported(
                name, own, variables, code=Unread(name, None if code is None else words_in(code))
            )
        elif own:
            self.add(InputError(*own))

    def left_out(self) -> set[str]:
        """The names, in capitals, of what is unsupported as a whole and not only in its code."""
        return {key for key, each in self.unsupported.items() if not each.is_declared}

    def finished(self, project: Project) -> Project:
        """The project without what is unsupported, and with the warnings. Raises if there is any error."""
        if self.errors:
            self.errors += (error for each in self.unsupported.values() for error in each.errors)
            del self.errors[_MOST_ERRORS:]
        self.raise_errors()
        left_out = self.left_out()
        return replace(
            project,
            pous=tuple(each for each in project.pous if each.name.upper() not in left_out),
            warnings=tuple(self.warnings),
            unsupported=tuple(self.unsupported.values()),
        )

    def raise_errors(self) -> None:
        if self.errors:
            in_order = sorted(dict.fromkeys(self.errors), key=lambda each: (each.place.file, each.place.line))
            raise InputError(*in_order)
