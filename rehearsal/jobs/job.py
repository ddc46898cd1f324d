"""What a job is, and the one way in which every worker runs it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar, cast

from stardelta.core.version import VERSION

T = TypeVar("T")
R_co = TypeVar("R_co", covariant=True)

_MOST_REMEMBERED = 32
_this_thread = threading.local()


class Job(Protocol[R_co]):
    """Plain data that carries the user's files. Its result depends on nothing else."""

    def run(self) -> R_co: ...


@dataclass(frozen=True)
class Crash:
    """In place of the result of a job that raised an error, or that took its worker down."""

    cause: str


def attempt(job: Job[T], version: str = VERSION) -> T | Crash:
    if version != VERSION:
        return Crash(f"the worker has Stardelta {VERSION}, not {version}; install the same on each")
    try:
        return job.run()
    except Exception as error:  # a plug-in part can raise anything, and one run must not end the rest
        vars(_this_thread).clear()
        return Crash(f"{type(error).__name__}: {error}")


def remembered(key: Hashable, make: Callable[[], T]) -> T:
    """What this worker has built for an earlier job. A cluster's worker may have several threads."""
    kept: OrderedDict[Hashable, Any] = vars(_this_thread).setdefault("kept", OrderedDict())
    if key not in kept:
        kept[key] = make()
        if len(kept) > _MOST_REMEMBERED:
            kept.popitem(last=False)
    kept.move_to_end(key)
    return cast(T, kept[key])
