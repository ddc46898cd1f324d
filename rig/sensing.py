"""Reading every wired input and probe in one call. That call is generated, as it is made in every scan."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from keyword import iskeyword
from operator import itemgetter
from typing import Any

from stardelta.core.tags import INT_RANGE, Image, Kind, TagType
from stardelta.plant_models.part import Part
from stardelta.plant_models.plant import Plant
from stardelta.rig.machine_file.reader import Machine
from stardelta.rig.sensors import SensorState

Reading = tuple[tuple[Any, ...], tuple[float, ...], tuple[SensorState, ...]]
"""The contacts, the measurements, and what the imperfect sensors remember after it."""


class Sensing:
    """``switched`` and ``measured`` name the values of a reading. In each, inputs come before probes."""

    def __init__(self, machine: Machine, plant: Plant, left_out: Collection[str] = ()) -> None:
        self._machine, self._plant, self._source = machine, plant, _Source()
        tags, wires = machine.tags, machine.wires
        names = [name for kind in (Kind.INPUT, Kind.PROBE) for name in tags.names(kind) if name in wires]
        names = [name for name in names if name not in left_out]
        self.measured = [name for name in names if tags[name].type is not TagType.BOOL]
        self.switched = [name for name in names if tags[name].type is TagType.BOOL]
        self.measured_inputs = [name for name in self.measured if tags[name].kind is Kind.INPUT]
        imperfect = (name for name in names if wires[name].sensor)
        self._imperfect = {name: number for number, name in enumerate(imperfect)}
        self.first_states = (SensorState(),) * len(self._imperfect)
        self.sense: Callable[[tuple[SensorState, ...], int], Reading] = self._source.function(
            "states, now_us",
            "return "
            + _tuple(
                _tuple(*map(self._term, self.switched)),
                _tuple(*map(self._term, self.measured)),
                _tuple(*(f"state{number}" for number in range(len(self._imperfect)))),
            ),
        )
        self.store: Callable[[tuple[Any, ...], tuple[float, ...], Image, Image], None] = (
            self._source.function(
                "switches, numbers, inputs, probes",
                f"{self._targets(self.switched)} = switches; {self._targets(self.measured)} = numbers",
            )
        )
        read = [wires[name] for name in names]
        self.follows_clock = any(wire.sensor and (wire.sensor.lag_s or wire.sensor.noise) for wire in read)
        self.intricate_signals = [
            signal
            for wire in read
            if wire.expression or wire.sensor or None not in (wire.above, wire.below)
            for signal in wire.signals
        ]
        """Those whose tags may change and change back while the signal only falls."""

    def _targets(self, names: list[str]) -> str:
        homes = ("inputs" if self._machine.tags[name].kind is Kind.INPUT else "probes" for name in names)
        return _tuple(
            *(f"{home}[{self._source.refer(name)}]" for home, name in zip(homes, names, strict=True))
        )

    def _term(self, name: str) -> str:
        plant, wire, refer = self._plant, self._machine.wires[name], self._source.refer
        if wire.expression:
            term = f"{refer(plant.text.compiler.expression(wire.expression, plant.parts).read)}()"
        else:
            term = self._source.signal(plant.parts[wire.part], wire.signal)
        if wire.sensor:
            number = self._imperfect[name]
            measure = refer(partial(wire.sensor.measure, stream=f"{plant.seed}/{name}"))
            term = f"(state{number} := {measure}({term}, states[{number}], now_us)).value"
        elif wire.is_switch:
            above = "" if wire.above is None else f"{refer(wire.above)} <= "
            below = "" if wire.below is None else f" < {refer(wire.below)}"
            term = f"({above}{term}{below})"
        return f"{refer(_wrapped)}({term})" if self._machine.tags[name].wraps else term


def signal_reader(signals: Sequence[tuple[Part[Any], str]]) -> Callable[[], tuple[Any, ...]]:
    source = _Source()
    return source.function("", "return " + _tuple(*(source.signal(part, signal) for part, signal in signals)))


def tag_reader(names: Sequence[str]) -> Callable[[Image], tuple[Any, ...]]:
    """An ``itemgetter`` that gives a tuple for one name and for none, too."""
    return itemgetter(*names) if len(names) > 1 else lambda image: tuple(image[name] for name in names)


def _wrapped(count: int) -> int:
    return (count - INT_RANGE[0]) % 2**16 + INT_RANGE[0]


def _tuple(*terms: str) -> str:
    return f"({''.join(f'{term}, ' for term in terms)})"


class _Source:
    """Of a user's text, only a signal's name reaches the source, and only if it is a plain identifier."""

    def __init__(self) -> None:
        self._names: dict[str, Any] = {}

    def refer(self, value: object) -> str:
        name = f"object{len(self._names)}"
        self._names[name] = value
        return name

    def signal(self, part: Part[Any], signal: str) -> str:
        if signal.isascii() and signal.isidentifier() and not iskeyword(signal):
            return f"{self.refer(part)}.{signal}"
        return f"getattr({self.refer(part)}, {self.refer(signal)})"

    def function(self, parameters: str, body: str) -> Callable[..., Any]:
        exec(f"def function({parameters}): {body}", self._names)
        function: Callable[..., Any] = self._names["function"]
        return function
