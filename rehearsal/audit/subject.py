"""What is audited: a program with the panel that is built for it, or a machine as it stands."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from stardelta.core.basis import Caveat
from stardelta.core.controller import STAND_INS
from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.core.files import find_beside
from stardelta.ladder.compiler import compile_project
from stardelta.ladder.runtime.program import Program
from stardelta.rehearsal.audit.loads import LOADS
from stardelta.rehearsal.audit.nameplate import MotorData, default_motor, read_nameplate
from stardelta.rehearsal.audit.panel import (
    BUILT_MARK,
    CONTACTOR_TIMES_MS,
    DRIVE_IN_WORDS,
    TABLE_COLUMNS,
    PanelBuilder,
    is_panel_tag,
)
from stardelta.rehearsal.audit.recognition.recogniser import recognise
from stardelta.rehearsal.audit.recognition.result import (
    TABLE_SAYS,
    Connection,
    Disagreement,
    Recognition,
    Searcher,
)
from stardelta.rig.board import only_block
from stardelta.rig.programs import ProgramFiles, gather_program
from stardelta.rig.simulation import Simulation
from stardelta.rig.spec import MACHINE_FILE, RunSpec, bundled_machines, open_spec

EXAMPLE = Path(__file__).with_name("example.st")


@dataclass(frozen=True)
class AuditSubject:
    """``facts`` say what was built, for the head of the result."""

    spec: RunSpec
    wires: list[Connection]
    facts: dict[str, str] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)
    disagreements: tuple[Disagreement, ...] = ()
    is_built: bool = False
    search: Searcher | None = None


def open_subject(
    name: str,
    motor: str | None = None,
    load: str | None = None,
    pou: str | None = None,
    stand_ins: bool = False,
    bindings: str | None = None,
) -> AuditSubject:
    """``bindings`` is the text of a table that takes the place of the one beside the program.

    Raises ``NoMotor``, ``CannotTell`` or another ``InputError``.
    """
    path = Path(name)
    plate = read_nameplate(motor) if motor is not None else None  # a slip here is told before any work
    if not path.exists() and name.lower() == EXAMPLE.stem:
        return _built_for(EXAMPLE, motor, load, pou)
    if names_a_machine(name):
        return _as_it_stands(name, plate, load, pou, stand_ins)
    return _built_for(path, motor, load, pou, stand_ins, bindings)


def names_a_machine(name: str) -> bool:
    path = Path(name)
    is_bundled = not path.exists() and name.lower() in bundled_machines()
    return is_bundled or path.suffix.lower() == ".toml" or find_beside(path, MACHINE_FILE).is_file()


def compile_audited(files: ProgramFiles) -> tuple[ProgramFiles, Program]:
    """The files come back with the block that was chosen, if there is only one."""
    project = files.project()
    files = replace(files, pou=files.pou or only_block(project))
    return files, compile_project(project, False, files.pou)


def users_table(files: ProgramFiles, program: Program) -> str:
    """The binding table, without the rows that an earlier audit wrote and that would be found again.

    A table overrules the names. So beside a copy of the program, such rows would hide findings about names.
    """
    heading, *lines = files.bindings.splitlines() or [""]
    if heading != ",".join(TABLE_COLUMNS) or any(line.endswith(",") for line in lines):
        return files.bindings
    own = replace(
        files, bindings="\n".join([heading, *(line if TABLE_SAYS in line else "" for line in lines)])
    )
    saved = {(row.variable, row.tag, row.invert) for row in files.binding_rows() if is_panel_tag(row.tag)}
    with suppress(InputError):
        found = recognise(program, own.binding_rows())
        if saved and saved <= {(each.variable, each.tag, each.invert) for each in found.connections}:
            return own.bindings
    return files.bindings


def _built_for(
    path: Path,
    motor_text: str | None,
    load: str | None,
    pou: str | None,
    stand_ins: bool = False,
    bindings: str | None = None,
) -> AuditSubject:
    files = gather_program(path, pou=pou, stand_ins=stand_ins)
    files = files if bindings is None else replace(files, bindings=bindings)
    files, program = compile_audited(files)
    table = replace(files, bindings=users_table(files, program)).binding_rows()
    found = recognise(program, table)
    motor = read_nameplate(motor_text, "star-delta" in found.kind) if motor_text else default_motor()
    chosen = load or ("conveyor" if "reversing" in found.kind else "pump")
    panel = PanelBuilder(program, found, table)
    spec = panel.build(files, motor, chosen, Path(path.resolve().stem))
    kind = LOADS[chosen]
    share = f"{kind.rising_share + kind.friction_share:.0%} of the rated torque".replace("%", " %")
    facts = {
        "Motor": f"{motor}{'' if motor_text else ' (the default; give yours with --motor)'}",
        "Load": f"a {chosen}, at {share}{'' if load else ' (the default; choose with --load)'}",
    }
    close_ms, open_ms, arc_ms = CONTACTOR_TIMES_MS.values()
    contactors = (
        f"contactors that close in {close_ms} ms, open in {open_ms} ms and arc for {arc_ms} ms",
        "no interlock in the wiring",
    )
    assumed = (
        *((DRIVE_IN_WORDS,) if found.drive else contactors),
        f"a class {kind.trip_class} relay at the rated current, which resets itself",
        f"the load, a {chosen}",
    )
    caveats = [
        Caveat(
            "Assumed of the motor",
            tuple(motor.describe(("assumed",))) if motor_text else ("all its figures",),
        ),
        Caveat("Derived from the nameplate", (*motor.describe(("derived",)), *motor.remarks)),
        Caveat("Assumed of the panel", assumed),
        Caveat("Taken from the program", tuple(note.removesuffix(".") for note in found.notes)),
        Caveat(
            "Not tried, as the drive always has its mains and runs forward",
            found.drive.unwired if found.drive else (),
            warning=True,
            remedy="wire them in a machine of your own, which can begin as drive-bench",
        ),
        doubts_as_warning(found.doubts),
    ]
    return AuditSubject(spec, panel.wires, facts, caveats, found.disagreements, True, found.search)


def doubts_as_warning(doubts: Sequence[str]) -> Caveat:
    return Caveat("Check that this is meant", tuple(doubts), warning=True)


def _as_it_stands(
    name: str, motor: MotorData | None, load: str | None, pou: str | None, stand_ins: bool
) -> AuditSubject:
    """A nameplate or a load that is given takes the place of the machine's own."""
    if load and not motor:
        raise mistake(
            "a load is sized from a nameplate",
            "give --motor too, or edit [load] in the machine file",
            Place("--load"),
        )
    overrides = [f"control.pou={pou}"] if pou else []
    overrides += [STAND_INS] if stand_ins else []
    if motor:
        overrides += [f"motor.{key}={figure.value:g}" for key, figure in motor.figures.items()]
        overrides += [f"supply.{key}={motor[key]:g}" for key in ("voltage_v", "frequency_hz")]
        overrides += (
            [f"load.{key}={value:g}" for key, value in LOADS[load].keys(motor).items()] if load else []
        )
    spec = open_spec(name, None, overrides)
    spec = spec.with_controller("ladder") if spec.machine.control.program else spec
    running = Simulation(spec).running_program
    links = running.links if running else []
    wires = [Connection(link.variable, link.tag.name, link.invert, "as the machine has it") for link in links]
    if not (running and spec.program and BUILT_MARK in spec.machine_text):
        return AuditSubject(spec, wires)
    assumed = Caveat("Assumed", (f"the values that {MACHINE_FILE} marks as assumed, from the first audit",))
    # No run shows these, so without a new look they would seem to be fixed.
    try:
        found = _recognise_again(running.program, spec.program, wires)
    except InputError as error:
        cause = error.diagnostics[0].cause
        doubt = Caveat("Names and held inputs not judged", (cause,), warning=True)
        return AuditSubject(spec, wires, caveats=[assumed, doubt])
    bound = {wire.variable for wire in wires}
    shown = tuple(each for each in found.disagreements if bound >= set(each.variables))
    return AuditSubject(
        spec,
        wires,
        caveats=[assumed, doubts_as_warning(found.doubts)],
        disagreements=shown,
        search=found.search,
    )


def _recognise_again(program: Program, files: ProgramFiles, wires: Sequence[Connection]) -> Recognition:
    """A row that the audit wrote itself does not overrule the names, until somebody changes the wiring."""
    rows = files.binding_rows()
    table, lines = [row for row in rows if is_panel_tag(row.tag)], files.bindings.splitlines()
    with suppress(InputError):
        found = recognise(program, [row for row in table if TABLE_SAYS in lines[row.place.line - 1]])
        as_saved = {(wire.variable, wire.tag, wire.invert) for wire in wires if is_panel_tag(wire.tag)}
        if {(each.variable, each.tag, each.invert) for each in found.connections} == as_saved:
            return found
    return recognise(program, table)
