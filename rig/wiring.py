"""What lies between plant and controller: wires, buttons, wiring faults and forces.

sensors -> wiring faults -> forces -> image -> controller -> forces -> wiring faults -> coils
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

from stardelta.core.tags import Image, Kind, Value
from stardelta.plant_models.plant import Plant
from stardelta.rig.machine_file.reader import Machine
from stardelta.rig.sensing import Reading, Sensing, tag_reader
from stardelta.rig.sensors import SensorState

HELD_US = 2**62


@dataclass
class WiringState:
    image: Image
    """What the controller sees and writes."""
    values: Image
    """Every tag as people see it: the image after forces, and the probes."""
    by_hand: Image
    """Buttons, settings and unwired inputs."""
    presses: dict[str, tuple[int, int]] = field(default_factory=dict)
    """From when and until when each button is down."""
    forces: Image = field(default_factory=dict)
    faults: Image = field(default_factory=dict)
    coils: tuple[Value, ...] | None = None
    sensors: tuple[SensorState, ...] = ()

    def copy(self) -> "WiringState":
        dicts: dict[str, Any] = {name: each.copy() for name, each in vars(self).items() if type(each) is dict}
        return replace(self, **dicts)


class Wiring:
    def __init__(self, machine: Machine, plant: Plant) -> None:
        self._tags, self._plant, self._period_us = machine.tags, plant, machine.period_us
        tags, wires = machine.tags, machine.wires
        self._machine, self._wires = machine, wires
        self.sensing = Sensing(machine, plant)
        self._coil_tags = [name for name in tags.names(Kind.OUTPUT) if name in wires]
        self._read_coils = tag_reader(self._coil_tags)
        self._read_by_controller = set(tags.names(Kind.INPUT, Kind.SETTING))
        values = {tag.name: tag.initial for tag in tags}
        image = {tag.name: tag.initial for tag in tags if tag.kind is not Kind.PROBE}
        self.state = WiringState(image, values, {n: v for n, v in image.items() if self._is_by_hand(n)})
        self.state.sensors = self.sensing.first_states
        self.read_plant(0)
        self.publish()

    def drop_probes(self, but: Collection[str]) -> None:
        """Before the first scan of a run that nobody watches. Those that give numbers take time to read."""
        dropped = set(self.sensing.measured) - {*self.sensing.measured_inputs, *but}
        self.sensing = Sensing(self._machine, self._plant, dropped)
        self.state.sensors = self.sensing.first_states
        self.read_plant(0)
        for name in dropped:
            del self.state.values[name]

    def _is_by_hand(self, name: str) -> bool:
        return name in self._read_by_controller and name not in self._wires

    def read_plant(self, now_us: int) -> None:
        if self.state.presses:
            self._work_buttons(now_us)
        self.take(self.sensing.sense(self.state.sensors, now_us))

    def take(self, reading: Reading) -> None:
        state = self.state
        image = state.image
        self.sensed = switches, numbers, state.sensors = reading
        image.update(state.by_hand)
        self.sensing.store(switches, numbers, image, state.values)
        if state.faults or state.forces:
            for name, value in (state.faults | state.forces).items():
                if name in self._read_by_controller:
                    image[name] = value

    def publish(self) -> None:
        state = self.state
        state.values.update(state.image)
        if state.forces:
            state.values.update(state.forces)

    def drive_plant(self) -> None:
        state = self.state
        coils = self._read_coils(state.values | state.faults if state.faults else state.values)
        if coils != state.coils:
            state.coils = coils
            for name, value in zip(self._coil_tags, coils, strict=True):
                wire, as_type = self._wires[name], type(self._tags[name].initial)
                setattr(self._plant.parts[wire.part], wire.signal, as_type(value))
            self._plant.add_to_history(coils)
            self._plant.react()

    def unaltered(self, names: list[str]) -> list[str]:
        """Those that no fault or force holds."""
        return [name for name in names if name not in self.state.faults and name not in self.state.forces]

    def next_button_us(self, now_us: int) -> int:
        """When a button next goes down or comes up."""
        scanned_us = now_us - self._period_us
        moves_us = (time_us for press in self.state.presses.values() for time_us in press)
        return min((time_us for time_us in moves_us if time_us > scanned_us), default=HELD_US)

    def press(self, name: str, now_us: int, duration_us: int) -> None:
        """A button that is still down comes up for one scan first, so that every press makes an edge."""
        earlier = self.state.presses.get(name)
        from_us = now_us + self._period_us if earlier and earlier[0] < now_us else now_us
        from_us = max(from_us, earlier[0]) if earlier else from_us
        self.state.presses[name] = from_us, from_us + max(duration_us, self._period_us)

    def lift(self, name: str, now_us: int) -> None:
        """However briefly it was held, one scan sees it."""
        if name in self.state.presses:
            from_us = self.state.presses[name][0]
            self.state.presses[name] = from_us, max(now_us, from_us + self._period_us)

    def _work_buttons(self, now_us: int) -> None:
        state = self.state
        for name, (from_us, until_us) in list(state.presses.items()):
            state.by_hand[name] = (from_us <= now_us < until_us) != self._tags[name].initial
            if now_us >= until_us:
                del state.presses[name]

    def write(self, name: str, value: Value) -> None:
        if self._is_by_hand(name):
            self.state.by_hand[name] = value
        self.state.image[name] = value
        self.state.values[name] = self.state.forces.get(name, value)

    def drop_outputs(self) -> None:
        for tag in self._tags.of_kind(Kind.OUTPUT):
            self.write(tag.name, tag.convert(0))

    def underlying(self, name: str) -> Any:
        """What a tag would be without its force."""
        state = self.state
        if name not in self._read_by_controller:
            return state.image.get(name, state.values[name])
        if name in state.faults or name in state.by_hand:
            return state.faults.get(name, state.by_hand.get(name))
        switches, numbers, _ = self.sensing.sense(state.sensors, self._plant.clock.now_us)
        return (switches + numbers)[(self.sensing.switched + self.sensing.measured).index(name)]
