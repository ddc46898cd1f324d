"""The diagnostic codes of the readers and writers, and a list that collects mistakes instead of stopping."""

from collections.abc import Iterator
from contextlib import contextmanager

from stardelta.core.diagnostics import Diagnostic, InputError, Place

UNREADABLE = "L001"
NEWER_VERSION = "L002"
RUNG_SYNTAX = "L003"
BAD_WIRING = "L004"
TOO_DEEP = "L005"
LEFT_OUT = "L011"
ORDER_MATTERS = "L012"
CONVERSION_DIFFERS = "L013"

_MOST_ERRORS = 100


class Problems:
    def __init__(self) -> None:
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []

    def warn(self, cause: str, remedy: str, place: Place, code: str) -> None:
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

    def raise_errors(self) -> None:
        if self.errors:
            in_order = sorted(dict.fromkeys(self.errors), key=lambda each: (each.place.file, each.place.line))
            raise InputError(*in_order)
