"""What a symbol may know: the latest signals, and how far its moving pieces have come."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

from stardelta.core.tags import Tag, Tags, TagType
from stardelta.hmi import theme
from stardelta.hmi.messages import PartOutline
from stardelta.plant_models.units import unit_of

_LONGEST_STEP_S = 0.06  # at high speeds a longer step would make wheels seem to turn backwards
_TRUE_TO_RPM = 15


class Scene:
    def __init__(self, tags: Tags, wires: Mapping[str, str], parts: Mapping[str, PartOutline]) -> None:
        self.signals_of = {name: [*part.readings, *part.commands] for name, part in parts.items()}
        self._tags = {tag.name: tag for tag in tags}
        self.signals: Mapping[str, Any] = {}
        self._wired_to = {signal: tag for tag, signal in wires.items()}
        self.welded: set[str] = set()
        """The tags of the contactors that are known to be welded."""
        self._time_us = 0
        self._step_s = 0.0
        self._travel: dict[Hashable, tuple[int, float]] = {}

    def show(self, signals: Mapping[str, Any], time_us: int) -> None:
        self.signals = signals
        if time_us != self._time_us:
            self._step_s = min(max((time_us - self._time_us) / 1e6, -_LONGEST_STEP_S), _LONGEST_STEP_S)
            self._time_us = time_us

    def __getitem__(self, signal: str) -> Any:
        """Zero for a signal that is not bound, or not known."""
        return self.signals.get(signal, 0)

    def knows(self, signal: str) -> bool:
        return signal in self.signals

    def tag(self, signal: str) -> Tag | None:
        return self._tags.get(signal)

    def tag_on(self, signal: str) -> str:
        """The name of the tag that is wired to a ``part.signal``, if any."""
        return self._wired_to.get(signal, "")

    def travel(self, key: Hashable, per_s: float) -> float:
        """The sum of a rate over simulated time, for one moving piece. It rests while the run is paused."""
        at_us, distance = self._travel.get(key, (self._time_us, 0.0))
        if at_us != self._time_us:
            distance += per_s * self._step_s
        self._travel[key] = self._time_us, distance
        return distance

    def degrees(self, speed_rpm: str) -> float:
        """The angle of the shaft with this speed signal. Fast ones are slowed, so that the eye can follow."""
        rpm = self[speed_rpm]
        shown_rpm = min(abs(rpm), _TRUE_TO_RPM * (abs(rpm) / _TRUE_TO_RPM) ** 0.45)
        return self.travel(speed_rpm, math.copysign(6 * shown_rpm, rpm))

    def reading(self, signal: str) -> str:
        """A part's own number, which has no range to choose decimals by, with the unit that its name says."""
        if not self.knows(signal):
            return theme.NO_VALUE
        if isinstance(value := self[signal], bool):
            return str(value).upper()
        decimals = 0 if isinstance(value, int) or abs(value) >= 1000 else 1 if abs(value) >= 10 else 2
        return f"{number(value, decimals)} {unit_of(signal.partition('.')[2])}".rstrip()

    def text(self, signal: str, decimals: int | None = None, unit: str = "") -> str:
        """A value with fixed decimals and its unit."""
        tag = self.tag(signal)
        if not self.knows(signal):
            return theme.NO_VALUE
        if tag is not None and (tag.type is TagType.BOOL or tag.value_names):
            return tag.show(tag.convert(self[signal]))
        places = decimals if decimals is not None else decimals_for(tag)
        return f"{number(self[signal], places)} {unit or (tag.unit if tag else '')}".rstrip()

    def full_text(self, tag: Tag) -> str:
        """As the tag shows it, but with no rounding errors around zero, and all digits of a whole number."""
        if not self.knows(tag.name):
            return theme.NO_VALUE
        if tag.type is not TagType.REAL:
            return tag.show(self[tag.name])
        value = round(self[tag.name], 9) + 0.0
        return f"{value:.0f} {tag.unit}".rstrip() if 1e6 <= abs(value) < 1e20 else tag.show(value)


def decimals_for(tag: Tag | None) -> int:
    if tag is None:
        return 1
    if tag.type is not TagType.REAL:
        return 2 if tag.type is TagType.TIME else 0
    reach = max(abs(tag.low or 0), abs(tag.high or 100))
    return 0 if reach > 500 else 1 if reach > 20 else 2


def number(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}"  # adding zero turns -0 into 0
