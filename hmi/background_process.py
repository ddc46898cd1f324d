"""The other end of ``background.py``: it calls the functions that it is asked to, until its input closes."""

import json
import os
import signal
import threading
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from queue import SimpleQueue
from typing import IO

from pydantic_core import to_json

from stardelta.hmi.link import reply_to, take_pipes

_NICENESS = 5  # the machine in the window must keep real time meanwhile


def _read(pipe: IO[bytes], requests: "SimpleQueue[bytes]") -> None:
    """On a thread, so that the end of the window is seen in the middle of long work too."""
    with suppress(OSError):
        for line in pipe:
            requests.put(line)
    os._exit(0)


def _send(pipe: IO[bytes], number: int, kind: str, content: object) -> None:
    with suppress(OSError):  # the window has gone
        pipe.write(to_json({"id": number, kind: content}, inf_nan_mode="constants") + b"\n")
        pipe.flush()


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the window's business
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    from_window, to_window = take_pipes()
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_read, args=(from_window, requests), daemon=True).start()
    while True:
        request = json.loads(requests.get())
        send, given = partial(_send, to_window, request["id"]), request["arguments"]["given"]
        if request["arguments"]["tells_progress"]:
            given["progress"] = partial(send, "progress")
        try:
            send("result", resolve_name(request["verb"])(**given))
        except Exception as error:
            send("error", reply_to(error)["error"])


if __name__ == "__main__":
    main()
