"""What an operator remembers. With a snapshot of the machine, it is a moment to go back to."""

from dataclasses import dataclass, field

from stardelta.rehearsal.campaign.forecast import Sample
from stardelta.rehearsal.campaign.harm import Stage
from stardelta.rehearsal.short_cycling import RecentStarts
from stardelta.rig.simulation import Snapshot

Entry = tuple[int, str]
"""A time, and a line of script."""


@dataclass(frozen=True)
class Off:
    """Since when some drives have been off, and who switched them off."""

    since_us: int = 0
    by: str = "program"


@dataclass(frozen=True)
class Demand:
    """A stop that has been asked for, and has not yet come."""

    since_us: int
    within_us: int
    cause: str


@dataclass
class OperatorState:
    """All that an operator remembers. No field is changed in place, so a shallow copy is enough."""

    entries: tuple[Entry, ...] = ()
    acted_us: int = 0
    wants_motion: bool = False
    demand: Demand | None = None
    drives_off: Off | None = field(default_factory=Off)
    motors_off: Off | None = field(default_factory=Off)
    turning_us: int = 0
    """When a drive was last seen on, or a motor turning."""
    asking_us: int = 0
    """When the program was last seen to ask for a motor that is off."""
    changed_us: int = -1
    """When a drive last came on or went off."""
    started_us: int = 0
    """When the motors last came on after a stop."""
    cut_off: tuple[int, ...] = ()
    """The starters that their own stop circuit has dropped, while the program goes on asking for them."""
    seconds_in_star: int = 0
    starts: RecentStarts = field(default_factory=RecentStarts)
    """Those since the last command."""
    samples: tuple[Sample, ...] = ()
    """Of the quantities that have limits, since the last command."""
    next_sample_us: int = 0
    switches: object = None
    digest: int = 0
    noted: tuple[Stage, ...] = ()
    """The first harm of each kind that did not end the run."""


Moment = tuple[Snapshot, OperatorState]
