"""Stepping the plant alone, for as long as nothing happens that a controller or a watcher would notice."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from stardelta.plant_models.plant import Plant
from stardelta.plant_models.steady_state import SteadyState
from stardelta.rig.sensing import Reading, Sensing

Band = tuple[int, float, float]
"""A measurement's place in a reading, and the lowest and highest value that it may take."""

_STEPS_BETWEEN_TRIES = 20
_LONGEST_LEAP = 3000  # scans, all of which are stepped after all if something happens in them


class Stretch(NamedTuple):
    scans: int
    last: Reading
    """What the last of them read."""
    numbers: list[tuple[float, ...]]
    """The measurements on the way. A leap gives only those at its ends, and the others lie between."""


class Stepper:
    """A stretch ends before a scan that would read another contact, or a measurement outside its band.

    It ends after a step in which the plant had something to tell, or which changed what ``watch`` gives.
    """

    def __init__(self, plant: Plant, sensing: Sensing, period_us: int, watch: Callable[[], object]) -> None:
        self._plant, self._sense, self._period_us, self._watch = plant, sensing.sense, period_us, watch
        self._steady = SteadyState(plant, sensing.intricate_signals, sensing.follows_clock)
        self._steady_after: Reading | None = None
        """The last reading of a stretch that ended in a leap. Until the next reading, the plant is steady."""

    def run(self, last: Reading, bands: Sequence[Band], most_scans: int) -> Stretch:
        """``last`` is what the scan before read."""
        self._switches, self._bands, self._watched = last[0], bands, self._watch()
        self._scans, self._last = 0, last
        self._numbers: list[tuple[float, ...]] = []
        self._is_steady = last is self._steady_after
        goes_on = self._looks_quiet()
        while goes_on and (left := most_scans - self._scans):
            if self._is_steady:
                goes_on = self._leap(self._scans + min(left, _LONGEST_LEAP))
            else:
                goes_on = left <= 3 or self._find_steadiness()
                if goes_on and not self._is_steady:
                    goes_on = self._step(min(_STEPS_BETWEEN_TRIES, most_scans - self._scans))
        self._steady_after = self._last if goes_on and self._is_steady else None
        return Stretch(self._scans, self._last, self._numbers)

    def _looks_quiet(self) -> bool:
        self._next = switches, numbers, _ = self._sense(self._last[2], self._plant.clock.now_us)
        for place, low, high in self._bands:
            if not low <= numbers[place] <= high:
                return False
        return switches == self._switches

    def _step(self, scans: int) -> bool:
        """Tell whether the stretch can go on."""
        plant, period_us, watch, note = self._plant, self._period_us, self._watch, self._numbers.append
        for _ in range(scans):
            self._scans += 1
            self._last = self._next
            note(self._last[1])
            plant.advance(period_us)
            if plant.pending_events or watch() != self._watched or not self._looks_quiet():
                return False
        return True

    def _find_steadiness(self) -> bool:
        """By two steps. Only the second looks inside lists, which is slow."""
        plant, steady = self._plant, self._steady
        if not steady.begin(self._period_us):
            return True
        if (goes_on := self._step(1)) and steady.was_steady():
            saved = plant.group.save()
            goes_on = self._step(1)
            self._is_steady = not plant.group.changed_in_place(saved) and steady.holds()
        return goes_on

    def _leap(self, until_scan: int) -> bool:
        """From timer to timer. A plain step after each leap shows whether it passed over anything."""
        plant, steady = self._plant, self._steady
        saved, began = plant.snapshot(), (self._scans, self._last, self._next, len(self._numbers))
        while self._is_steady and self._scans < until_scan:
            scans = min(plant.clock.steps_before_timer(self._period_us), until_scan - self._scans) - 1
            if scans < 1:
                if not self._step(1):
                    return False
                self._is_steady = steady.holds()
                continue
            self._numbers.append(self._next[1])
            steady.leap(self._period_us, scans)
            self._scans += scans
            if not (self._looks_quiet() and self._step(1) and steady.holds()):
                plant.restore(saved)
                reached, (self._scans, self._last, self._next, noted) = self._scans, began
                del self._numbers[noted:]
                self._is_steady = False
                return self._step(reached - self._scans)
        return True
