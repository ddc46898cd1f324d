"""How we tell a user about a mistake: where it is, what is wrong, and what to do."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Literal, TypeVar

from stardelta.core.codes import Code

T = TypeVar("T")
R = TypeVar("R")

_MOST_NAMES_LISTED = 12


@dataclass(frozen=True, slots=True)
class Place:
    """A spot in a user's input. Positions count from 1; 0 means unknown.

    ``file`` may also name an option, such as ``--set``. ``detail`` locates things
    that have no useful line, such as an element of a drawing.
    """

    file: str = ""
    line: int = 0
    column: int = 0
    detail: str = ""

    def __str__(self) -> str:
        text = self.file
        if self.line:
            text += f":{self.line}" if text else f"line {self.line}"
            if self.column:
                text += f":{self.column}"
        if self.detail:
            text = f"{text} ({self.detail})" if text else self.detail
        return text


NOWHERE = Place()


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One mistake, or one thing worth a warning."""

    place: Place
    cause: str
    remedy: str
    severity: Literal["error", "warning"] = "error"
    code: Code | Literal[""] = ""

    def __str__(self) -> str:
        head = f"{self.severity} {self.code}".strip()
        place = str(self.place)
        return f"{place + ': ' if place else ''}{head}: {self.cause}\n  fix: {self.remedy}"


class InputError(ValueError):
    """A user's file, option or command is wrong. The message gives place, cause and remedy."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))

    def at(self, place: Place) -> "InputError":
        """The same error, with ``place`` wherever the code that raised it knew none."""
        return InputError(*(d if d.place.file else replace(d, place=place) for d in self.diagnostics))


def mistake(cause: str, remedy: str, place: Place = NOWHERE, code: Code | Literal[""] = "") -> InputError:
    """An error with a single diagnostic, ready to raise."""
    return InputError(Diagnostic(place, cause, remedy, code=code))


@contextmanager
def located_at(place: Place | str) -> Iterator[None]:
    """A mistake inside that has no place of its own gets this one. A text names an option."""
    try:
        yield
    except InputError as error:
        raise error.at(Place(place) if isinstance(place, str) else place) from None


def read_each(items: Iterable[T], read: Callable[[T], R]) -> list[R]:
    """Read every item, and report all their mistakes together."""
    results: list[R] = []
    mistakes: list[Diagnostic] = []
    for item in items:
        try:
            results.append(read(item))
        except InputError as error:
            mistakes += error.diagnostics
    if mistakes:
        raise InputError(*mistakes)
    return results


def suggest(name: str, valid: Iterable[str]) -> str:
    """A remedy for a misspelt name: the nearest valid one, or else the choices."""
    by_folded = {choice.casefold(): choice for choice in valid}
    if not by_folded:
        return "remove it; there is nothing of that kind here"
    wanted = name[:100].casefold()
    if close := get_close_matches(wanted, by_folded, n=1, cutoff=0.6):
        return f"did you mean {by_folded[close[0]]}?"
    if len(by_folded) <= _MOST_NAMES_LISTED:
        return f"use one of: {', '.join(by_folded.values())}"
    nearest = get_close_matches(wanted, by_folded, n=3, cutoff=0)
    return f"the nearest valid names are {', '.join(by_folded[n] for n in nearest)}"


def unknown(what: str, name: str, valid: Iterable[str], place: Place = NOWHERE) -> InputError:
    """The error for a name that does not exist, as in ``unknown("tag", "KM5", tags)``."""
    return mistake(f"there is no {what} '{name}'", suggest(name, valid), place)


def one_of(what: str, name: str, valid: Collection[str]) -> str:
    """The valid name that ``name`` is, in whatever letter case it was typed."""
    if found := next((each for each in valid if each.lower() == name.lower()), None):
        return found
    raise unknown(what, name, valid)
