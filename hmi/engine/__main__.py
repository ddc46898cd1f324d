"""The engine's process: requests on standard input, replies on standard output, until its input closes."""

import asyncio
import gc
import inspect
import json
import os
import signal
import threading
import time
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from stardelta.core.event_loop import run_on_loop
from stardelta.core.streams import unblocked_output
from stardelta.hmi.link import reply_to, take_pipes

_LAST_CHANCE_S = 3


def _read(pipe: IO[bytes], requests: "asyncio.Queue[bytes]", loop: asyncio.AbstractEventLoop) -> None:
    """On a thread, as Windows has no waiting on a pipe. It sleeps in the read, so it slows nothing."""
    with suppress(RuntimeError, OSError):
        for line in pipe:
            loop.call_soon_threadsafe(requests.put_nowait, line)
        loop.call_soon_threadsafe(requests.put_nowait, b"")
    time.sleep(_LAST_CHANCE_S)
    os._exit(0)  # the loop is stuck in something long, and nobody is waiting for it


def _write(replies: "SimpleQueue[bytes]", pipe: IO[bytes]) -> None:
    """On a thread, so that a window which is not reading cannot hold up a scan."""
    with suppress(OSError):
        while True:
            pipe.write(replies.get())
            pipe.flush()


async def _serve(pipe: IO[bytes], replies: "SimpleQueue[bytes]") -> None:
    requests: asyncio.Queue[bytes] = asyncio.Queue()
    threading.Thread(target=_read, args=(pipe, requests, asyncio.get_running_loop()), daemon=True).start()
    from pydantic_core import to_json

    from stardelta.hmi.engine.service import Service

    service = Service()
    answering: set[asyncio.Task[None]] = set()

    async def answer(request: dict[str, Any]) -> None:
        try:
            result = getattr(service, f"ask_{request['verb']}")(**request["arguments"])
            reply = {"result": await result if inspect.isawaitable(result) else result}
        except Exception as error:
            reply = reply_to(error)
        replies.put(to_json({"id": request["id"], **reply}, inf_nan_mode="constants") + b"\n")
        if not gc.isenabled():  # a moment later, or its first pass would hold up this reply
            asyncio.get_running_loop().call_later(0.05, gc.enable)

    while (line := await requests.get()).endswith(b"\n"):
        # Tasks begin in order, so requests that do not wait are answered in order.
        task = asyncio.create_task(answer(json.loads(line)))
        answering.add(task)
        task.add_done_callback(answering.discard)
    await service.close()


def main() -> None:
    gc.disable()  # until the first reply, for which the window waits: what is made by then stays in use
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the window's business
    from_window, to_window = take_pipes()
    replies: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_write, args=(replies, to_window), daemon=True).start()
    with unblocked_output():
        run_on_loop(_serve(from_window, replies))
    os._exit(0)  # the threads are asleep in their pipes


if __name__ == "__main__":
    main()
