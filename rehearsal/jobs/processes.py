"""Jobs on this computer's cores.

``ProcessPoolExecutor`` gives up on every job once one worker dies, and leaves its workers behind if
the parent is killed. Here each worker has one pipe and one job, so a death costs only that job's time.
"""

import multiprocessing
import signal
import threading
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import TypeVar, cast

from stardelta.rehearsal.jobs.job import Crash, Job, attempt

T = TypeVar("T")

_MOST_TRIES = 3


def run_in_processes(jobs: Mapping[int, Job[T]], workers: int) -> Iterator[tuple[int, T | Crash]]:
    waiting, deaths = deque(jobs), Counter[int]()
    processes: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, int] = {}
    try:
        while waiting or busy:
            while waiting and len(processes) < workers:
                processes.update([_start_worker()])
            for pipe in processes:
                if waiting and pipe not in busy:
                    busy[pipe] = waiting.popleft()
                    with suppress(OSError):  # a dead worker shows when its answer is read
                        pipe.send(jobs[busy[pipe]])
            for pipe in cast(list[Connection], wait(list(busy))):
                index = busy.pop(pipe)
                try:
                    result = pipe.recv()
                except (EOFError, OSError):
                    _end_worker(pipe, processes.pop(pipe))
                    deaths[index] += 1
                    if deaths[index] < _MOST_TRIES:
                        waiting.appendleft(index)
                        continue
                    result = Crash(f"its worker died, {_MOST_TRIES} times over")
                yield index, result
    finally:
        for pipe, process in processes.items():
            _end_worker(pipe, process)


def _start_worker() -> tuple[Connection, BaseProcess]:
    context = multiprocessing.get_context("spawn")  # the same on every system, and safe beside threads
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    with _deaf_to_interrupts():
        process.start()
    theirs.close()
    return ours, process


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Ctrl+C is the parent's to handle. A child inherits this, so it is quiet even while it starts."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _end_worker(pipe: Connection, process: BaseProcess) -> None:
    process.kill()
    process.join()
    pipe.close()


def _serve(pipe: Connection) -> None:
    with _deaf_to_interrupts(), suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(attempt(pipe.recv()))
