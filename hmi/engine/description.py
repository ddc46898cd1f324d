"""Telling the window what a machine is made of."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from stardelta.core.controller import ControllerKind
from stardelta.core.tags import Kind, Role
from stardelta.hmi.engine.instructor import site_words
from stardelta.hmi.engine.program_io import declared_types, drives_nothing
from stardelta.hmi.engine.sources import outline_of, texts_by_path
from stardelta.hmi.messages import AlarmText, Description, Drive, FaultSite, PartOutline
from stardelta.ladder.tags.matching import iec_addresses
from stardelta.modbus.maps.points import Point
from stardelta.modbus.maps.register_map import RegisterMap
from stardelta.plant_models.electrical.overload_relay import OverloadRelay
from stardelta.plant_models.induction_motor.source import MotorSource
from stardelta.plant_models.part import Part
from stardelta.plant_models.worker import CoilWorker, is_stop_device
from stardelta.rig.board import is_board
from stardelta.rig.faults import STUCK
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import SCREEN_FILE

_DRIVES_NOTHING = (
    "No output of this machine is wired to {program}, so nothing will move.\n"
    "  fix: name its variables as the tags in the Wiring tab, or give it a binding table. "
    "File > Open runs it alone, on a board of switches and lamps."
)


def describe(simulation: Simulation, recording: str = "", warnings: Sequence[str] = ()) -> Description:
    spec, machine, parts = simulation.spec, simulation.machine, simulation.plant.parts
    step = simulation.tags.with_role(Role.STEP)
    controllers = [*spec.own_controllers, ControllerKind.EXTERNAL, ControllerKind.NONE]
    return Description(
        title=spec.title,
        machine_file=spec.machine_file,
        controller=spec.controller,
        by_hand=spec.by_hand,
        outside_plc=spec.outside_plc,
        controllers=[] if is_board(spec) else [kind.value for kind in controllers],
        program=spec.program.name if spec.program else "",
        model_files=[str(spec.folder / name) for name in spec.model_files],
        program_files=list(texts_by_path(spec.program)),
        program_outline=outline_of(spec.program),
        board=is_board(spec),
        drives_nothing=drives_nothing(simulation),
        recording=recording,
        period_us=simulation.period_us,
        tags=list(simulation.tags),
        wires={tag: f"{w.part}.{w.signal}" for tag, w in machine.wires.items() if w.is_plain},
        part_of={tag: wire.part for tag, wire in machine.wires.items()},
        parts={name: _outline(part) for name, part in parts.items()},
        writable=list(_writable(simulation)),
        type_names=declared_types(simulation) if is_board(spec) else {},
        iec_addresses=iec_addresses(simulation.tags),
        modbus_addresses={tag: _address(point) for tag, point in _points(simulation).items()},
        watch=list(machine.about.watch),
        has_steps=bool(step and _reports(simulation, step)),
        screen_file=str(spec.folder / SCREEN_FILE),
        screen_text=spec.screen_text,
        alarms={a.definition.name: AlarmText(**dict(a.definition.entry)) for a in simulation.alarms},
        faults=[site for site in _faults(simulation) if not (site.part and is_board(spec))],
        supply=simulation.plant.supply.name,
        supply_v=simulation.plant.supply.parameters.voltage_v,
        chain=[name for name, part in parts.items() if is_stop_device(part)],
        drives=list(_drives(simulation)),
        warnings=[*warnings, *problems(simulation)],
    )


def _reports(simulation: Simulation, tag: str) -> bool:
    """A program that only declares its step would seem to stay in the first one."""
    if not (running := simulation.running_program):
        return simulation.controller_uses(tag)
    return any(link.tag.name == tag and link.cell in running.program.unit.written for link in running.links)


def problems(simulation: Simulation) -> list[str]:
    """The program's warnings, with what matters most on top."""
    found = [str(warning) for warning in simulation.warnings]
    if drives_nothing(simulation):
        found.insert(0, _DRIVES_NOTHING.format(program=simulation.spec.controller_title))
    return found


def part_signals(simulation: Simulation, attributes: Iterable[str]) -> dict[str, Any]:
    """Every reading and command of every part, and these ``attributes``, each by its ``part.signal``."""
    parts = simulation.plant.parts
    own = [(name, signal) for name, part in parts.items() for signal in (*part.readings, *part.commands)]
    asked = [each.split(".") for each in attributes]
    return {f"{name}.{signal}": getattr(parts[name], signal) for name, signal in (*own, *asked)}


def _outline(part: Part[Any]) -> PartOutline:
    keys = dict(part.parameters)
    names = {key: value.lower() for key, value in keys.items() if isinstance(value, str)}
    return PartOutline(
        name=part.name,
        classes=[each.__name__ for each in type(part).__mro__ if each.__module__.startswith("stardelta.")],
        readings=list(part.readings),
        commands=list(part.commands),
        attributes=[name for name in dir(part) if name[0] != "_" and _is_drawable(_attribute(part, name))],
        numbers={key: value for key, value in keys.items() if _is_drawable(value)},
        links={key: name for key, name in names.items() if name in part.plant.parts},
        descriptions=dict(part.signal_descriptions),
    )


def _attribute(part: Part[Any], name: str) -> object:
    with suppress(Exception):  # a plug-in's property may have no value at power-up
        return getattr(part, name)
    return None


def _is_drawable(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_drawable, value))
    return isinstance(value, int | float)


def _points(simulation: Simulation) -> dict[str, Point]:
    """By the name of their tag or variable."""
    if not is_board(simulation.spec):
        return dict(RegisterMap(simulation.machine).of_tag)
    from stardelta.modbus.softplc.board import BoardMemory

    return BoardMemory(simulation).by_owner()


def _address(point: Point) -> str:
    """A program's own TIME, which has no tag, is held in milliseconds."""
    scale = "" if point.scale == 1 else f", × {point.scale:g}" if point.tag else ", ms"
    wide = f", {point.format}" if point.words > 1 else ""
    return f"{point.table} {point.address} ({point.number}){wide}{scale}"


def _writable(simulation: Simulation) -> Iterator[str]:
    for tag in simulation.tags:
        by_hand = tag.kind is Kind.INPUT and not tag.button and tag.name not in simulation.machine.wires
        free = tag.kind in (Kind.OUTPUT, Kind.STATUS) and simulation.controller is None
        if tag.kind is Kind.SETTING or by_hand or free:
            yield tag.name


def _faults(simulation: Simulation) -> Iterator[FaultSite]:
    for name, sites in simulation.faults.sites.items():
        for site in sites:
            arguments = {a.name: "" if a.default is None else f"{a.default:g}" for a in site.fault.arguments}
            yield FaultSite(
                words=site_words(site, sites),
                name=name,
                target=site.target,
                part=site.part,
                description=site.fault.description,
                arguments={"value": ""} if site.fault is STUCK else arguments,
            )


def _drives(simulation: Simulation) -> Iterator[Drive]:
    parts = simulation.plant.parts.values()
    relays = {part.parameters.motor.lower(): part for part in parts if isinstance(part, OverloadRelay)}
    for starter in simulation.plant.of_kind(MotorSource):
        if not (starter.power_circuit and isinstance(starter, CoilWorker)):
            continue
        relay = relays.get(starter.motor.name)
        yield Drive(
            starter=starter.name,
            motor=starter.motor.name,
            relay=relay.name if relay else "",
            relay_in_winding=bool(relay and relay.parameters.place == "winding"),
            rated_a=starter.motor.rating.current_a,
            stops=[device.name for device in starter.stop_devices],
            kind=starter.power_circuit,
            line_contactor=(getattr(starter.parameters, "line_contactor", None) or "").lower(),
            motor_contactor=(getattr(starter.parameters, "motor_contactor", None) or "").lower(),
        )
