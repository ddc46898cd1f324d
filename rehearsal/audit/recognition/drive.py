"""Whether the output that runs the motor is a drive's run terminal, and which variable is its reference."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from stardelta.ladder.model import Section
from stardelta.ladder.runtime import variables
from stardelta.ladder.runtime.program import Program
from stardelta.ladder.tags.binding_table import Binding
from stardelta.ladder.typed.datatypes import Scalar
from stardelta.rehearsal.audit.recognition.contactors import Contactors, is_drive_terminal
from stardelta.rehearsal.audit.recognition.meanings import IoRole
from stardelta.rehearsal.audit.recognition.result import REFERENCE_TAG, DriveTerminals
from stardelta.rehearsal.audit.recognition.words import Wording, read_name

_UNITS = {"Hz": {"hz", "hertz"}, "%": {"pct", "percent", "prozent"}, "rpm": {"rpm"}}
_SPEED = {"speed", "spd", "freq", "frequency", "frequenz", "drehzahl", "velocidad", "frecuencia", "vitesse"}
_ASKED = {"ref", "reference", "setpoint", "sp", "cmd", "soll", "sollwert", "consigna", "consigne", "out"}
_MEASURED = {"actual", "act", "feedback", "fb", "pv", "ist", "min", "max"}


def find_drive(program: Program, contactors: Contactors, table: Sequence[Binding]) -> DriveTerminals | None:
    """None for a contactor, and for what the panel's drive cannot stand for. A note then says so."""
    line, subject, notes = contactors.line, contactors.signals.subject, contactors.notes
    row = next((row for row in table if row.tag.upper() == REFERENCE_TAG), None)
    in_table = {program.variable(each.variable)[0] for each in table}
    reference = DriveTerminals(row.variable, "Hz", row.scale) if row else _reference(program, in_table)
    if line.says("contactor"):
        terminals = [each for each in contactors.signals.outputs if each.says("drive") and each.says("run")]
        notes += [f"{each} seems to run a drive behind {line}. No drive is fitted." for each in terminals]
        return None
    if not (line.says("drive") or subject.has("drive") or (reference and reference.unit == "Hz")):
        return None
    is_soft = any(word.startswith("soft") for word in (*line.wording.words, *subject.words))
    # To take two contactors for terminals would hide a short circuit, so that needs more than a word.
    has_hz = reference is not None and reference.unit == "Hz"
    are_terminals = all(
        is_drive_terminal(each) or (has_hz and each.says("drive")) for each in contactors.lines
    )
    if is_soft or "KM3" in contactors.by_tag or ("KM2" in contactors.by_tag and not are_terminals):
        notes.append(
            f"{line} seems to run a soft starter, or a drive among contactors. The contactor KM1 is "
            "its stand-in: the motor starts direct on line, with no ramp."
        )
        return None
    if reference is None:
        how = "No output is named as its reference, so it runs at rated frequency."
    elif row:
        how = f"The binding table makes {reference.reference} its reference."
    elif reference.unit:
        how = f"{reference.reference} is its reference, in {reference.unit}."
    else:
        how = f"{reference.reference} is its reference. Its name has no unit, so it is taken as Hz."
    backward = ", and KM2 runs it backwards" if "KM2" in contactors.by_tag else ""
    notes.append(f"{line} runs a drive, so KM1 is the drive's run terminal{backward}. {how}")
    unwired = contactors.free(IoRole.MAIN, IoRole.CONTACTOR, IoRole.REVERSE)
    return replace(reference or DriveTerminals(), unwired=tuple(each.name for each in unwired))


def _reference(program: Program, set_aside: Collection[object]) -> DriveTerminals | None:
    """Of the numbers that the program sets, the one that is most like a speed that it asks for."""
    unit, best, best_merit = program.unit, None, (False, False, False, False)
    for variable in variables.leaves(unit, into_arrays=False):
        type = variable.cell.type
        if not (isinstance(type, Scalar) and type.is_number and variable.cell.index in unit.written):
            continue
        if program.variable(variable.path)[0] in set_aside:
            continue
        wording = read_name(variable.path.rpartition(".")[2])
        words, named_unit = set(wording.words), _unit(wording)
        is_speed = named_unit in ("Hz", "rpm") or bool(words & _SPEED)
        is_asked = bool(words & _ASKED)
        if words & _MEASURED or not (is_speed or (is_asked and wording.has("drive"))):
            continue
        declared = variable.declaration
        merit = (
            bool(declared and declared.address.upper().startswith("%Q")),
            variable.cell.index not in unit.read,
            is_asked or wording.has("drive"),
            bool(declared and declared.section is Section.OUTPUT and variable.path.count(".") <= 1),
        )
        if merit > best_merit:
            best, best_merit = DriveTerminals(variables.short_name(unit, variable.path), named_unit), merit
    return best


def _unit(wording: Wording) -> str:
    return next((unit for unit, words in _UNITS.items() if words.intersection(wording.words)), "")
