"""Turning a line of ``[tags]`` into a tag, and the wire from it to the plant."""

import re
from dataclasses import dataclass, replace
from math import ceil, log10

from stardelta.core.diagnostics import mistake, unknown
from stardelta.core.tags import INT_RANGE, Kind, Role, Tag, TagType, Value
from stardelta.plant_models.drive_train.pulse_sensor import PulseSensor
from stardelta.plant_models.model import Model
from stardelta.plant_models.plant import Plant
from stardelta.plant_models.units import unit_of
from stardelta.rig.machine_file.tables import TagEntry
from stardelta.rig.sensors import Sensor

_TYPES: dict[type, TagType] = {bool: TagType.BOOL, int: TagType.INT, float: TagType.REAL, str: TagType.TIME}
_ONE_NAME = re.compile(r"[^\W\d]\w*\.\w+")
_SENSOR_KEYS = ("deadband", "lag_s", "noise", "loop")


@dataclass(frozen=True)
class Wire:
    """Joins a tag to a part's signal. With ``above`` or ``below`` it is a limit switch on that signal.

    If it reads an ``expression``, ``part`` and ``signal`` are the first that occur in it.
    """

    part: str
    signal: str
    writes: bool = False
    above: float | None = None
    below: float | None = None
    expression: str = ""
    later_signals: tuple[tuple[str, str], ...] = ()
    sensor: Sensor | None = None
    """None for a perfect sensor, with no lag, noise, deadband or current loop."""

    @property
    def signals(self) -> tuple[tuple[str, str], ...]:
        return (self.part, self.signal), *self.later_signals

    @property
    def is_plain(self) -> bool:
        """Whether the tag is the signal itself."""
        return not (self.is_switch or self.expression or self.sensor)

    @property
    def is_switch(self) -> bool:
        return self.above is not None or self.below is not None


def make_tag(name: str, entry: TagEntry, plant: Plant) -> tuple[Tag, Wire | None]:
    kind = Kind(entry.kind)
    wire = _wire(name, entry, plant)
    if entry.button and (kind is not Kind.INPUT or wire):
        raise mistake(f"{name} is a push button", 'give it kind = "input" and no wire')
    if entry.lamp and kind is not Kind.OUTPUT:
        raise mistake(f"{name} is a lamp", 'give it kind = "output"')
    found = _type_found(entry, wire, plant)
    tag_type = TagType(entry.type) if entry.type else found or _TYPES.get(type(entry.value), TagType.BOOL)
    widened = found is TagType.INT and tag_type is TagType.REAL and wire and not wire.writes
    if found and tag_type is not found and not widened:
        raise mistake(f"{name} is wired as a {found} and cannot be a {tag_type}", "remove its type")

    unit = "s" if tag_type is TagType.TIME else ""
    description = entry.description
    if wire and not (wire.is_switch or wire.expression):
        part = plant.parts[wire.part]
        unit = type(part).signal_units.get(wire.signal, unit_of(wire.signal))
        description = description or part.signal_descriptions.get(wire.signal, "")
    tag = Tag(name, kind, tag_type, description, entry.unit or unit, button=entry.button)
    low, high = map(tag.convert, entry.range) if entry.range else (None, None)
    if low is not None and high is not None and low >= high:
        raise mistake(f"the range of {name} is empty", "give the lower end first")
    tag = replace(tag, low=low, high=high, value_names=entry.names, role=_role(tag, entry))
    tag = replace(tag, wraps=kind is Kind.INPUT and tag_type is TagType.INT and _is_unbounded(wire, plant))
    if any(getattr(entry, key) for key in _SENSOR_KEYS):
        wire = _with_sensor(tag, entry, wire, plant)
    return replace(tag, scale=entry.scale or _scale(tag), initial=_initial(tag, entry)), wire


def _wire(name: str, entry: TagEntry, plant: Plant) -> Wire | None:
    if entry.wire is None:
        if entry.above is not None or entry.below is not None:
            raise mistake(f"{name} has a limit but no wire", 'add wire = "part.signal"')
        return None
    if entry.kind in ("setting", "status"):
        raise mistake(f"{name} is a {entry.kind}, which only the controller knows", "remove its wire")
    writes = entry.kind == "output"
    if not writes and not _ONE_NAME.fullmatch(entry.wire):
        read = plant.text.compiler.expression(entry.wire, plant.parts).signals
        part, signal = read[0] if read else (plant.totals.name, "")
        return Wire(part, signal, False, entry.above, entry.below, entry.wire, read[1:])
    signals = [
        f"{n}.{s}" for n, part in plant.parts.items() for s in (part.commands if writes else part.readings)
    ]
    if entry.wire.lower() not in signals:
        if writes and re.search(r"\w\s+\w|[-+*/(<>=]", entry.wire):
            remedy = "wire it to one command, and give that part a 'needs' for the rest"
            raise mistake(f"{name} is an output, and cannot be wired to an expression", remedy)
        raise unknown("signal that an output can drive called" if writes else "signal", entry.wire, signals)
    part, signal = entry.wire.lower().split(".")
    wire = Wire(part, signal, writes, entry.above, entry.below)
    if writes and wire.is_switch:
        raise mistake(f"{name} is an output and cannot be a limit switch", "remove above and below")
    return wire


def _is_unbounded(wire: Wire | None, plant: Plant) -> bool:
    """Whether a whole number that it reads can outgrow 16 bits."""
    return bool(wire and (wire.expression or isinstance(plant.parts[wire.part], PulseSensor | Model)))


def _type_found(entry: TagEntry, wire: Wire | None, plant: Plant) -> TagType | None:
    if entry.button or (wire and wire.is_switch):
        return TagType.BOOL
    if not wire:
        return None
    found = _source_type(wire, plant)
    return TagType.REAL if found is TagType.INT and (entry.lag_s or entry.noise or entry.loop) else found


def _source_type(wire: Wire, plant: Plant) -> TagType:
    if wire.expression:
        return _TYPES[plant.text.compiler.expression(wire.expression, plant.parts).type]
    return _TYPES.get(type(getattr(plant.parts[wire.part], wire.signal)), TagType.REAL)


def _with_sensor(tag: Tag, entry: TagEntry, wire: Wire | None, plant: Plant) -> Wire:
    key = next(key for key in _SENSOR_KEYS if getattr(entry, key))
    if not wire or wire.writes:
        raise mistake(f"{tag.name} has {key}, which is for a wired input or probe", f"remove {key}")
    if _source_type(wire, plant) is TagType.BOOL and not wire.is_switch:
        raise mistake(f"{tag.name} is true or false, and cannot have {key}", f"remove {key}")
    if entry.deadband and not wire.is_switch:
        raise mistake(f"{tag.name} has a deadband, but is no limit switch", "add above or below")
    loop = None
    if entry.loop:
        if wire.is_switch:
            raise mistake(f"{tag.name} is a limit switch, and cannot be a current loop", "remove loop")
        if tag.low is None or tag.high is None:
            remedy = "add what 4 mA and 20 mA stand for, as in range = [0, 10]"
            raise mistake(f"the current loop {tag.name} has no range", remedy)
        loop = tag.low, tag.high
    return replace(
        wire, sensor=Sensor(wire.above, wire.below, entry.deadband, entry.lag_s, entry.noise, loop)
    )


def _role(tag: Tag, entry: TagEntry) -> Role | None:
    if entry.role is None:
        return None
    role = Role(entry.role)
    if role is Role.STEP:
        fits, needed = tag.type is TagType.INT, 'type = "INT"'
    elif role is Role.ESTOP:
        fits, needed = tag.kind is Kind.INPUT and tag.type is TagType.BOOL, 'kind = "input" and type = "BOOL"'
    else:
        fits, needed = tag.button is not None, 'button = "NO" or button = "NC"'
    if not fits:
        raise mistake(f"{tag.name} cannot have the role '{role}'", f"give it {needed}, or remove its role")
    return role


def _initial(tag: Tag, entry: TagEntry) -> Value:
    if entry.button:
        return entry.button == "NC"
    if entry.value is None and tag.kind is Kind.SETTING:
        raise mistake(f"the setting {tag.name} has no value", 'add one, as in value = "2s" or value = 3')
    return tag.convert(0) if entry.value is None else tag.accept(entry.value)


def _scale(tag: Tag) -> float:
    """The finest power of ten, down to 0.001, at which the range fits a signed register."""
    if tag.type in (TagType.BOOL, TagType.INT):
        return 1.0
    if tag.low is None or tag.high is None:
        return 0.1 if tag.type is TagType.REAL else 0.01
    return 10.0 ** max(ceil(log10(max(abs(tag.low), abs(tag.high), 1) / INT_RANGE[1])), -3)
