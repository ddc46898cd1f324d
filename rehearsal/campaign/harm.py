"""What can go wrong in a run, and how each part of a run ended."""

from dataclasses import dataclass
from typing import Literal

# The kinds of harm that are not the plant's own kinds of damage.
NOT_STOPPED = "did not stop when asked"
STARTED_UNASKED = "started unasked"
OVERRIDES_STOP = "overrides a stop"
HALTED = "program halted"
NEVER_TURNS = "motor never turns"
NOT_HELD = "does not keep running"
NO_RESTART = "does not start again"
TRIPS = "trips in normal running"
STARTS_IN_DELTA = "starts in delta"
STAYS_IN_STAR = "stays in star"
NEVER_IN_DELTA = "never reaches delta"
SHORT_CYCLES = "short-cycles"

Ending = Literal["unsafe", "damage", "malfunction", "undecided", "untried", "stopped", "running"]
HARMS: tuple[Ending, ...] = ("unsafe", "damage", "malfunction")
"""Worst first."""


@dataclass(frozen=True)
class Stage:
    """How one part of a run ended.

    ``lines`` are a script from power-up to that end. After harm, the script fails, and would pass without it.
    """

    name: str
    ending: Ending
    kind: str
    text: str
    lines: tuple[str, ...]
    time_us: int
    after_s: float | None = None
    by: str = ""
    digest: int = 0
    """Of all that happened until then. Two runs with the same digest went exactly alike."""
    finished: bool = False
    """It stopped as at the end of a batch, with nobody asking it to."""

    @property
    def harmed(self) -> bool:
        return self.ending in HARMS


class Harm(Exception):
    """Harm after which a run cannot go on."""

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage.text)
        self.stage = stage
