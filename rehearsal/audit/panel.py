"""The machine that an audit builds: the starter that the program controls, with only the parts that it knows.

It is made as the text of an ordinary machine file and a binding table, so that what is saved is what ran.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil
from pathlib import Path

from stardelta.core.csv_output import csv_text
from stardelta.core.durations import US_PER_MS
from stardelta.core.tags import INT_RANGE, USUAL_NAMES, Role
from stardelta.ladder.runtime.program import Program
from stardelta.ladder.syntax.names import KEYWORDS
from stardelta.ladder.tags.binding_table import Binding
from stardelta.ladder.typed.datatypes import BOOL
from stardelta.rehearsal.audit.loads import LOADS
from stardelta.rehearsal.audit.nameplate import MotorData
from stardelta.rehearsal.audit.recognition.result import (
    REFERENCE_TAG,
    Connection,
    DriveTerminals,
    HeldInput,
    Recognition,
)
from stardelta.rehearsal.audit.recognition.search import POWER_CUT
from stardelta.rig.machine_file.writing import toml_table
from stardelta.rig.programs import ProgramFiles
from stardelta.rig.spec import MACHINE_FILE, RunSpec

Keys = dict[str, object]

_COILS = {"KM1": "forward", "KM2": "reverse", "KM3": "star", "KM4": "delta"}
_TAGS: dict[str, Keys] = {
    **{
        tag: {"kind": "output", "wire": f"starter.{coil}", "description": f"{coil.capitalize()} contactor"}
        for tag, coil in _COILS.items()
    },
    "START_PB": {"kind": "input", "button": "NO", "description": "Start"},
    "REVERSE_PB": {"kind": "input", "button": "NO", "description": "Reverse"},
    "STOP_PB": {"kind": "input", "button": "NC", "description": "Stop"},
    "RESET_PB": {"kind": "input", "button": "NO", "description": "Reset"},
    "JOG_PB": {"kind": "input", "button": "NO", "description": "Jog"},
    "ESTOP_OK": {"kind": "input", "wire": "estop.closed", "description": "Emergency stop released"},
    "GUARD_OK": {"kind": "input", "wire": "guard.closed", "description": "Guard closed"},
    "OVERLOAD_OK": {
        "kind": "input",
        "wire": "protection.closed",
        "description": "Overload relay not tripped",
    },
    "SUPPLY_OK": {"kind": "input", "wire": "supply.healthy", "description": "All phases present"},
    **{
        f"{tag}_AUX": {"kind": "input", "wire": f"starter.{coil}_closed", "description": f"{tag} is closed"}
        for tag, coil in _COILS.items()
    },
    "ZERO_SPEED": {"kind": "input", "wire": "motor.speed_pct", "below": 2, "description": "Under 2 % speed"},
}
_MEASURES = {
    "MOTOR_RPM": ("motor.speed_rpm", "Motor speed, signed"),
    "CURRENT_A": ("motor.current_a", "Line current, RMS"),
    "TORQUE_NM": ("load.torque_nm", "Shaft torque, unsigned"),
    "WINDING_C": ("motor.winding_c", "Winding temperature"),
    "RELAY_PCT": ("protection.heat_pct", "Overload relay's heat; it trips at 100"),
}
_DRIVE_TAGS: dict[str, Keys] = {
    "KM1": {"kind": "output", "wire": "vfd.run", "description": "The drive's run terminal"},
    "KM2": {"kind": "output", "wire": "vfd.run_reverse", "description": "The drive's terminal for reverse"},
    "KM1_AUX": {
        "kind": "input",
        "wire": "vfd.running AND vfd.output_hz >= 0",
        "description": "The drive runs forward",
    },
    "KM2_AUX": {
        "kind": "input",
        "wire": "vfd.running AND vfd.output_hz < 0",
        "description": "The drive runs backwards",
    },
    "OVERLOAD_OK": {
        "kind": "input",
        "wire": "protection.closed AND NOT vfd.tripped",
        "description": "Neither the overload relay nor the drive has tripped",
    },
}
# It starts again whenever its run terminal is on, so that a program which leaves it on is found out.
_DRIVE = {
    "accel_s": 3,
    "decel_s": 3,
    "boost_pct": 2,
    "bus_regulator": True,
    "flying_start": True,
    "auto_reset_s": 1,
}
DRIVE_IN_WORDS = (
    "a drive with ramps of at least 3 s, a flying start and safe torque off, which resets its own trips and "
    "runs at 20 to 100 % of rated frequency"
)
_INTERLOCKS = {
    "ForwardAndReverse": ("KM1", "KM2", "Forward and reverse are never on together"),
    "StarAndDelta": ("KM3", "KM4", "Star and delta are never on together"),
}
CONTACTOR_TIMES_MS = {"close_ms": 20, "open_ms": 15, "arc_ms": 10}
BUILT_MARK = "# Built by an audit."
TABLE_COLUMNS = ("variable", "tag", "scale", "invert", "comment")
_USUAL_SCAN_MS = 10


class PanelBuilder:
    """``table`` is the user's own binding table, whose names for tags are kept. ``wires`` is the new one."""

    def __init__(self, program: Program, found: Recognition, table: Sequence[Binding]) -> None:
        self._program, self._found = program, found
        self.wires = list(found.connections)
        self._tags = {tag: keys for tag, keys in _TAGS.items() if tag in {wire.tag for wire in self.wires}}
        self._own_rows = {program.variable(row.variable)[0]: row for row in table}
        self._held: list[str] = []
        self._measured: list[str] = []
        switches = [Role.START, Role.REVERSE] if found.start_is_switch else []
        switches += [Role.REVERSE] if found.reverse_is_selector else []
        for tag in (USUAL_NAMES[role] for role in switches):
            if tag in self._tags:
                self._tags[tag] = {"kind": "input", "value": False, "description": _TAGS[tag]["description"]}
        for held in found.held:
            self._hold(held)
        for name in found.other_outputs:
            if program.variable(name)[1] is BOOL:
                tag = self._tag_for(name)
                self._tags[tag] = {"kind": "status", "type": "BOOL", "description": name}
                self.wires.append(Connection(name, tag, False, "it is no contactor, so it is only shown"))

    def _hold(self, held: HeldInput) -> None:
        own = self._own_rows.get(self._program.variable(held.variable)[0])
        if own and own.tag.upper() in _MEASURES:
            self._measured.append(own.tag.upper())
            self.wires.append(
                Connection(held.variable, own.tag.upper(), False, "the table says so", own.scale)
            )
            return
        tag, value = self._tag_for(held.variable), held.value
        if held.type in ("BOOL", "TIME"):
            kind = held.type
        else:
            kind = "INT" if isinstance(value, int) and INT_RANGE[0] <= value <= INT_RANGE[1] else "REAL"
        self._tags[tag] = {"kind": "input", "type": kind, "value": value, "description": held.variable}
        self._held.append(tag)
        shown = str(value).upper() if kind == "BOOL" else f"{value:g}{' s' if kind == 'TIME' else ''}"
        scale = None if kind in ("BOOL", "TIME") else 1.0
        self.wires.append(Connection(held.variable, tag, False, f"held at {shown}: {held.reason}", scale))

    def _tag_for(self, variable: str) -> str:
        own = self._own_rows.get(self._program.variable(variable)[0])
        wanted = own.tag if own and own.tag.upper() != "NONE" else variable
        name = re.sub(r"[^A-Z0-9]+", "_", wanted.upper()).strip("_")[:40]
        name = name if name[:1].isalpha() else f"IO_{name}".rstrip("_")
        while name in self._tags or name in _TAGS or name in _MEASURES or name in (*KEYWORDS, REFERENCE_TAG):
            name += "_IO"
        return name

    def build(self, files: ProgramFiles, motor: MotorData, load: str, folder: Path) -> RunSpec:
        if self._found.drive:
            self._wire_drive(self._found.drive, motor)
        text = "\n".join(
            [*self._head(files), *self._plant(motor, load), *self._io_list(motor), *self._checks()]
        )
        rows = [(w.variable, w.tag, w.scale, "yes" if w.invert else "", w.reason) for w in self.wires]
        bindings = csv_text([TABLE_COLUMNS, *rows])
        return RunSpec(str(folder / MACHINE_FILE), text, "ladder", replace(files, bindings=bindings))

    def _wire_drive(self, drive: DriveTerminals, motor: MotorData) -> None:
        self._tags |= {tag: keys for tag, keys in _DRIVE_TAGS.items() if tag in self._tags}
        if drive.reference:
            scale = {"%": motor["frequency_hz"] / 100, "rpm": motor["poles"] / 120}.get(drive.unit, 1.0)
            self._tags[REFERENCE_TAG] = {
                "kind": "output",
                "wire": "vfd.reference_hz",
                "description": "Reference",
            }
            reason = "it is the drive's reference"
            self.wires.append(Connection(drive.reference, REFERENCE_TAG, False, reason, drive.scale or scale))

    def _head(self, files: ProgramFiles) -> Iterator[str]:
        name, tasks = Path(files.name).resolve().name, self._program.unit.tasks
        period_ms = min(
            [_USUAL_SCAN_MS, *(max(task.interval_us / US_PER_MS, 1) for task in tasks if task.interval_us)]
        )
        yield f"{BUILT_MARK} Each value is marked as published on the nameplate, derived or assumed."
        yield "format = 1"
        title = (
            "Variable-frequency drive" if self._found.drive else f"{self._found.kind.capitalize()} starter"
        )
        yield from toml_table("machine", {"title": title, "watch": ["MOTOR_RPM", "CURRENT_A"]})
        yield from toml_table("scan", {"period_ms": period_ms}, "assumed")
        chosen = {"program": name, "pou": files.pou, "stand_ins": files.stand_ins}
        yield from toml_table("control", {key: value for key, value in chosen.items() if value})

    def _plant(self, motor: MotorData, load: str) -> Iterator[str]:
        star_delta = "star-delta" in self._found.kind
        origins = {key: figure.origin for key, figure in motor.figures.items()}
        yield from toml_table("supply", motor.tables["supply"], origins)
        for tag, part in (("ESTOP_OK", "estop"), ("GUARD_OK", "guard")):
            if tag in self._tags:
                yield from toml_table(part, {})
        starter: Keys = {"reversing": "reversing" in self._found.kind, "star_delta": star_delta}
        marks = dict.fromkeys(starter, "derived from the program") | dict.fromkeys(
            CONTACTOR_TIMES_MS, "assumed"
        )
        marks["interlock"] = "assumed, so that bad logic shows; a real panel needs one"
        if drive := self._found.drive:
            rated_hz = motor["frequency_hz"]
            limits = {"min_hz": rated_hz / 5 if drive.reference else rated_hz, "max_hz": rated_hz}
            yield from toml_table("vfd", _DRIVE | limits, "assumed")
        else:
            yield from toml_table("starter", starter | CONTACTOR_TIMES_MS | {"interlock": False}, marks)
        place = "winding" if star_delta else "line"
        relay = {"trip_class": LOADS[load].trip_class, "place": place}
        yield from toml_table("protection", relay, "assumed")
        yield from toml_table("motor", motor.tables["motor"], origins)
        yield from toml_table("load", LOADS[load].keys(motor), f"assumed: a {load}")

    def _io_list(self, motor: MotorData) -> Iterator[str]:
        field_rpm = round(1.1 * 120 * motor["frequency_hz"] / motor["poles"], -2)
        ranges = {
            "MOTOR_RPM": [-field_rpm, field_rpm],
            "CURRENT_A": [0, ceil(10 * motor["current_a"])],
            "TORQUE_NM": [0, ceil(4 * motor.torque_nm)],
            "WINDING_C": [0, 180],
            "RELAY_PCT": [0, 110],
        }
        tags = dict(self._tags)
        for tag, (wire, description) in _MEASURES.items():
            kind = "input" if tag in self._measured else "probe"
            tags[tag] = {"kind": kind, "wire": wire, "range": ranges[tag], "description": description}
        return toml_table("tags", tags)

    def _checks(self) -> Iterator[str]:
        found = self._found
        for name, (one, other, description) in _INTERLOCKS.items():
            if one in self._tags and other in self._tags:
                yield from toml_table(
                    f"invariants.{name}", {"never": f"{one} AND {other}", "description": description}
                )
        # A program that cannot see the relay, or that runs by a switch, relies on somebody to switch it off.
        sees_trips = "OVERLOAD_OK" in self._tags and not found.start_is_switch
        campaign: Keys = {"start_s": min(max(90, ceil(3 * found.run_up_s)), 7200), "watch_s": 15}
        campaign |= {"halts": ["overload"]} if sees_trips else {"stop_on_trip": True}
        yield from toml_table("campaign", campaign | ({"held": self._held} if self._held else {}))
        yield from toml_table("campaign.phases", {"jammed": [], "reversing": []})
        power_cut = {} if found.start_is_switch else {"power_cut": POWER_CUT}
        yield from toml_table("campaign.exercises", {"jam": []} | power_cut)
        yield ""


def panel_tags(kind: str) -> dict[str, str]:
    """The description of each "input" or "output" that a panel can have."""
    return {tag: str(keys["description"]) for tag, keys in _TAGS.items() if keys["kind"] == kind}


def is_panel_tag(tag: str) -> bool:
    return tag.upper() in _TAGS
