"""Long work in a process of its own, so that the window and the machine go on, and it can be cancelled."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Qt, Signal

from stardelta.hmi.link import EngineLink, Reply

Then = Callable[[Any], object]


class _Call(NamedTuple):
    then: Then
    otherwise: Then
    progress: Then | None


class Background(QObject):
    """Calls are made in turn. The process stays for more, until it is cancelled or the window ends."""

    _arrived = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._link: EngineLink | None = None
        self._calls: dict[int, _Call] = {}
        self._arrived.connect(self._take, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return bool(self._calls)

    def call(
        self, function: str, then: Then, otherwise: Then, progress: Then | None = None, /, **arguments: object
    ) -> None:
        """``function`` is "module:name". Its arguments and its result travel as JSON.

        An error's words go to ``otherwise``. With ``progress``, the function gets an argument of that name,
        and whatever it passes to that arrives here.
        """
        if not self._link:
            self._link = EngineLink("stardelta.hmi.background_process")
            self._link.listen(partial(self._arrived.emit, self._link))
        number = self._link.send(function, given=arguments, tells_progress=progress is not None)
        self._calls[number] = _Call(then, otherwise, progress)

    def cancel(self) -> None:
        """End the process and its workers. No call that was made so far is answered."""
        link, self._link = self._link, None
        self._calls.clear()
        if link:
            link.process.kill()
            link.close()

    def _take(self, link: EngineLink, reply: Reply | None) -> None:
        if link is not self._link:
            return
        if reply is None:
            calls = list(self._calls.values())
            self.cancel()
            for call in calls:
                call.otherwise("The process that did this work has ended unexpectedly. Try again.")
        elif "progress" in reply:
            if progress := self._calls[reply["id"]].progress:
                progress(reply["progress"])
        elif "error" in reply:
            self._calls.pop(reply["id"]).otherwise(reply["error"])
        else:
            self._calls.pop(reply["id"]).then(reply["result"])
