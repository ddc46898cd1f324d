"""Checking a document as it is typed, in a process of its own, so that neither window nor machine waits."""

from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer

from stardelta.core.diagnostics import Diagnostic, Place
from stardelta.hmi.background import Background
from stardelta.hmi.document import Document
from stardelta.hmi.link import diagnostics_in

if TYPE_CHECKING:
    from stardelta.hmi.engine_client import EngineClient

_PAUSE_MS = 300


class Checker(QObject):
    """One check runs at a time, after a pause in the typing. An answer about an older text is dropped."""

    def __init__(self, engine: "EngineClient") -> None:
        super().__init__(engine)
        self._engine, self._background = engine, Background(self)
        self._document: Document | None = None
        self._asked: dict[str, Any] = {}
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self._check)
        engine.documents.changed.connect(self._timer.start)
        engine.opened.connect(self._timer.start)
        engine.documents.closing.connect(self._background.cancel)

    def watch(self, document: Document | None) -> None:
        self._document, self._asked = document, {}
        self._check()

    def _request(self, document: Document) -> dict[str, Any]:
        machine, documents = self._engine.machine, self._engine.documents
        return {
            "path": str(document.path),
            "texts": machine.recorded_texts | documents.unsaved_texts() | {str(document.path): document.text},
            "machine": "" if machine.board else machine.machine_file,
            "program": machine.program_outline,
        }

    def _check(self) -> None:
        if not self._document or self._background.busy:
            return
        if (request := self._request(self._document)) != self._asked:
            self._asked, take = request, partial(self._take, self._document, request)
            self._background.call(
                "stardelta.hmi.checks:check_edited",
                lambda found: take(diagnostics_in(found)),
                lambda words: take([_not_checked(words)]),
                **request,
            )

    def _take(self, document: Document, request: dict[str, Any], found: list[Diagnostic]) -> None:
        if request == self._request(document):
            document.diagnostics, document.checked_text = found, document.text
            document.checked.emit()
        else:
            self._asked = {}
        self._check()


def _not_checked(words: str) -> Diagnostic:
    """A check that could not be made must not look like a clean one."""
    return Diagnostic(Place(), f"the text could not be checked: {words}", "try 'stardelta check'")
