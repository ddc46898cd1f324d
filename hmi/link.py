"""The engine's process, and the two pipes to it, which carry one JSON object a line. Needs no Qt.

The engine ends when its input closes, so it cannot outlive this process however that ends.
"""

import json
import os
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from stardelta.core.diagnostics import Diagnostic, InputError, Place

Reply = dict[str, Any]
_GRACE_S = 5


class EngineLink:
    """Each request gets one reply with the same ``id``, and either a ``result`` or an ``error``."""

    def __init__(self, module: str = "stardelta.hmi.engine") -> None:
        # -P keeps a user's own files, in the working folder, from hiding our modules.
        command = [sys.executable, "-P", "-m", module]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._count = 0
        self._listener: threading.Thread | None = None

    def send(self, verb: str, /, **arguments: object) -> int:
        """Gives the request's ``id``. If the engine has gone, :meth:`receive` says so."""
        assert self.process.stdin
        self._count += 1
        request = {"id": self._count, "verb": verb, "arguments": arguments}
        with suppress(OSError, ValueError):
            self.process.stdin.write(json.dumps(request).encode() + b"\n")
            self.process.stdin.flush()
        return self._count

    def receive(self) -> Reply | None:
        """Wait for the next reply. There is none once the engine has ended."""
        assert self.process.stdout
        line = self.process.stdout.readline()
        if not line.endswith(b"\n"):
            self.process.stdout.close()
            return None
        reply: Reply = json.loads(line)
        return reply

    def listen(self, take: Callable[[Reply | None], object]) -> None:
        """From now on ``take`` gets each reply, on a thread. It gets ``None`` once the process has ended."""

        def pass_on() -> None:
            while reply := self.receive():
                take(reply)
            take(None)

        self._listener = threading.Thread(target=pass_on, daemon=True)
        self._listener.start()

    def close(self) -> None:
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()
        try:
            self.process.wait(_GRACE_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        if self._listener:
            self._listener.join()


def diagnostics_in(sent: list[dict[str, Any]]) -> list[Diagnostic]:
    return [Diagnostic(**{**each, "place": Place(**each["place"])}) for each in sent]


def reply_to(error: Exception) -> Reply:
    """For the process at the other end. Not even a fault of ours may leave the window waiting."""
    if isinstance(error, InputError):
        return {"error": str(error), "diagnostics": error.diagnostics}
    traceback.print_exception(error)
    return {"error": f"Stardelta failed to do that: {error!r}"}


def take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """For the process at the other end: move both pipes away from the standard streams.

    A stray print must not reach the window. And on Windows, a library that looks at standard input as it
    loads, as numpy and scipy do, waits for ever behind the thread that is reading it.
    """
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(2 if sys.stderr else null, 1)  # pythonw has no standard error
    return requests, replies
