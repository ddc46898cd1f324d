"""Feeding a machine only as fast as it can take."""

from enum import Enum, auto

from stardelta.control.chart import Chart, Row, Scan
from stardelta.control.signals import OnDelay


class Feeding(Enum):
    OFF = auto()
    WAITING = auto()
    FEEDING = auto()
    HELD = auto()


F = Feeding
_NOTHING_HOLDS = ("not level_high", "not overloaded", "not blocked")


class Feed(Chart):
    """Begins a while after the machine is up to speed. A hold ends by itself."""

    states = Feeding
    table = [
        Row("stop",      (F.WAITING, F.FEEDING, F.HELD), F.OFF, "not machine_ready"),
        Row("prepare",   F.OFF,     F.WAITING, "machine_ready"),
        Row("feed",      F.WAITING, F.FEEDING, "delay_over", *_NOTHING_HOLDS),
        Row("hold",      F.WAITING, F.HELD,    "delay_over"),
        Row("hold_full", F.FEEDING, F.HELD,    "level_high"),
        Row("hold_load", F.FEEDING, F.HELD,    "overloaded"),
        Row("block",     F.FEEDING, F.HELD,    "blocked"),
        Row("resume",    F.HELD,    F.FEEDING, *_NOTHING_HOLDS),
    ]  # fmt: skip

    machine_ready = level_high = overloaded = blocked = False

    def __init__(self, scan: Scan, *, delay_s: float) -> None:
        super().__init__(scan, "Feed")
        self._delay_s = delay_s

    @property
    def delay_over(self) -> bool:
        return self.elapsed_s >= self._delay_s


class Loading(Enum):
    NORMAL = auto()
    OVERLOADED = auto()


class LoadLimit(Chart):
    """A threshold with a delay on the way up and a gap on the way down, so that the feed does not hunt."""

    states = Loading
    table = [
        Row("overload", Loading.NORMAL,     Loading.OVERLOADED, "load_stayed_high"),
        Row("recover",  Loading.OVERLOADED, Loading.NORMAL,     "load_low"),
    ]  # fmt: skip

    load_stayed_high = load_low = overloaded = False

    def __init__(self, scan: Scan, *, delay_s: float) -> None:
        super().__init__(scan, "Load limit")
        self._delay_s = delay_s
        self._delay = OnDelay(scan)

    def watch(self, high: bool, low: bool) -> bool:
        """Step, and tell whether it is overloaded."""
        self.load_stayed_high, self.load_low = self._delay.lasted(high, self._delay_s), low
        if self.load_stayed_high or self.overloaded:
            self.step()
        return self.overloaded

    def on_transition(self, trigger: str) -> None:
        self.overloaded = self.state is Loading.OVERLOADED
