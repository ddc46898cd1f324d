"""What recognition finds out, and the two ways in which it declines."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from stardelta.core.diagnostics import InputError

REFERENCE_TAG = "VFD_HZ"
TABLE_SAYS = "the binding table says so"
_MOST_LISTED = 6


class NoMotor(InputError):
    """The program is empty, has only declarations, or switches nothing that is a motor."""


class CannotTell(InputError):
    """There may be a motor, but any wiring would be a guess. The remedy names the table rows needed."""


class StarterKind(StrEnum):
    DIRECT = "direct on line"
    REVERSING = "reversing"
    STAR_DELTA = "star-delta"
    REVERSING_STAR_DELTA = "reversing star-delta"


class Connection(NamedTuple):
    """One row of a binding table. With ``invert``, the variable is the opposite of the tag."""

    variable: str
    tag: str
    invert: bool
    reason: str
    scale: float | None = None


@dataclass(frozen=True)
class HeldInput:
    """An input with no part on the panel, at a value that lets the motor run.

    ``type`` is its IEC type, or INT for an enumeration. A TIME is in seconds. A number is the variable's own
    value, with no scale.
    """

    variable: str
    type: str
    value: bool | int | float
    reason: str


@dataclass(frozen=True)
class Disagreement:
    """The names say one thing, and the program does another.

    ``replay`` is the script that shows it, from a press of Start on. ``{variable}`` stands for its tag.
    """

    variables: tuple[str, ...]
    what: str
    remedy: str
    title: str = ""
    replay: tuple[str, ...] = ("wait 10s",)


class Mistake(StrEnum):
    """What the search looks for. Each value is a kind of harm, with its wording in ``remedies.toml``."""

    UNASKED = "started unasked"
    STOP_IGNORED = "did not stop when asked"
    DEVICE_IGNORED = "ignores a stop device"
    TOO_CLOSE = "short_circuit or plugging"
    NO_STAR = "starts in delta"
    SHORT_STAR = "leaves star early"
    SHORT_GAP = "skips the pause"
    NO_DELTA = "never reaches delta"
    NO_RESTART = "does not start again"
    BACK_TO_STAR = "goes back to star"


ABOUT_STOPS = (Mistake.UNASKED, Mistake.STOP_IGNORED, Mistake.DEVICE_IGNORED)


class Suspicion(NamedTuple):
    """``steps`` are a script from rest, at whose end the condition ``sign`` is true, though it should not be.

    ``stop`` is the stop that the program did not obey. Suspicions of one ``sort`` would do the same harm.
    """

    mistake: Mistake
    steps: tuple[str, ...]
    sign: str
    stop: str
    sort: str


@dataclass
class SearchNotes:
    """``unfinished`` are the settings in which the search was cut short. ``doubts`` may be meant."""

    unfinished: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


Searcher = Callable[[float, SearchNotes], Iterator[Suspicion]]
"""Takes the time for which the motor coasts, and the notes to which it adds."""


@dataclass(frozen=True)
class DriveTerminals:
    """KM1 is a drive's run terminal. ``unit`` is Hz, % or rpm, or empty if the reference's name has none."""

    reference: str = ""
    unit: str = ""
    scale: float | None = None
    """Hz for each unit of the reference, if the binding table says so."""
    unwired: tuple[str, ...] = ()
    """Its contactors and its direction terminal, which the panel does not have."""


@dataclass(frozen=True)
class Recognition:
    """``other_outputs`` are left unwired. ``notes`` are the stand-ins and guesses that a verdict rests on.

    ``start_is_switch`` means two-wire control: Start and Reverse stay on for as long as the motor is to run.
    ``run_up_s`` is the time from Start until the last contactor of the starting sequence has moved.
    With ``reverse_is_selector``, REVERSE_PB only chooses the direction: it stays on, and Start is pressed.
    """

    kind: StarterKind
    connections: tuple[Connection, ...]
    held: tuple[HeldInput, ...] = ()
    disagreements: tuple[Disagreement, ...] = ()
    other_outputs: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    start_is_switch: bool = False
    run_up_s: float = 0.0
    reverse_is_selector: bool = False
    drive: DriveTerminals | None = None
    doubts: tuple[str, ...] = ()
    """What the program does that may be meant, and may be a mistake."""
    search: Searcher | None = None


def in_words(items: Sequence[object], last: str = "and") -> str:
    """Such as "A, B and C". Of a long list, only the beginning."""
    names = [str(each) for each in items]
    if len(names) > _MOST_LISTED:
        names[_MOST_LISTED - 1 :] = [f"{len(names) - _MOST_LISTED + 1} more"]
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)
