"""A program with no machine: a machine file is made for it, with a tag for each switch, lamp and number.

So a board is an ordinary run, which can be trended, rewound and recorded.
"""

import math
import re
from collections.abc import Container, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from stardelta.core.diagnostics import Place, mistake
from stardelta.core.durations import US_PER_MS, US_PER_S
from stardelta.core.tags import INT_RANGE
from stardelta.ladder import model as m
from stardelta.ladder.runtime import variables
from stardelta.ladder.runtime.variables import Variable
from stardelta.ladder.typed.datatypes import BOOL, TIME, Family, Scalar, fits_a_tag
from stardelta.rig.machine_file.writing import toml_table
from stardelta.rig.programs import ProgramFiles, compile_program
from stardelta.rig.spec import RunSpec

if TYPE_CHECKING:
    from stardelta.ladder.runtime.program import Program

_PERIODS_MS = (0.1, 1000)  # what a machine file allows
_LONGEST_NAME = 58


def opens_on_board(path: Path) -> bool:
    """Whether this is a program. A folder that also holds a machine file is that machine."""
    if not path.exists() or path.suffix.lower() == ".toml" or (path.is_dir() and any(path.glob("*.toml"))):
        return False
    from stardelta.ladder.formats import is_program

    return is_program(path)


def is_board(spec: RunSpec) -> bool:
    return spec.program is not None and spec.machine_file == spec.program.name


def board_spec(files: ProgramFiles) -> RunSpec:
    """A binding table beside the program is for some machine, and is not used."""
    files = replace(files, pou=files.pou or only_block(files.project()))
    program = compile_program(files)
    period_ms = min(max(program.period_us / US_PER_MS, _PERIODS_MS[0]), _PERIODS_MS[1])
    tags: dict[str, dict[str, object]] = {}
    rows = ["variable,tag,scale"]
    for path, variable, kind in (*terminals(program), *_stand_in_switches(program)):
        tags[name := _tag_name(path, tags)] = _entry(program, path, variable, kind)
        scale = "" if variable.cell.type in (BOOL, TIME) else "1"
        rows.append(f'"{variable.path if "." in variable.path else "." + variable.path}",{name},{scale}')
    lines = [
        *toml_table("machine", {"title": Path(files.name).name}),
        *toml_table("scan", {"period_ms": period_ms}),
        *toml_table("supply", {"voltage_v": 400, "frequency_hz": 50}),
        *toml_table(
            "tags", tags or {"SUPPLY_V": {"kind": "probe", "wire": "supply.voltage_v"}}
        ),  # a run needs one
    ]
    return RunSpec(files.name, "\n".join(lines), "ladder", replace(files, bindings="\n".join(rows)))


def ready_to_load(spec: RunSpec, running: ProgramFiles, program: ProgramFiles) -> ProgramFiles:
    """Another version of the running program, as a run of ``spec`` needs it."""
    if not is_board(spec):
        return program
    board = board_spec(program)
    assert board.program
    if board.program.bindings != running.bindings:
        remedy = "restart from power-up, which makes a new board"
        raise mistake("the program's inputs or outputs have changed", remedy, Place(program.name))
    return board.program


def only_block(project: m.Project) -> str | None:
    """A file with no program and one function block can only mean that block."""
    runnable = [pou for pou in project.pous if pou.kind is not m.PouKind.FUNCTION and not pou.stands_in]
    return runnable[0].name if [pou.kind for pou in runnable] == [m.PouKind.FUNCTION_BLOCK] else None


def _address(variable: Variable) -> str:
    return (variable.declaration and variable.declaration.address.upper()) or variable.path


def terminals(program: "Program") -> Iterator[tuple[str, Variable, str]]:
    """Each variable that is an input or an output, with its short name and which of the two it is.

    An input is one that the program never writes. Outputs are those at ``%Q`` or in ``VAR_OUTPUT``, or if
    there are none, all that it writes.
    """
    unit, found = program.unit, dict[int, Variable]()
    members = list(variables.outermost(unit))
    at_outputs = {each.cell.index for each in members if _address(each).startswith("%Q")}
    for each in sorted(members, key=lambda each: each.path.startswith("%")):
        if fits_a_tag(type := each.cell.type) and not (each.constant or type.link):
            found.setdefault(each.cell.index, each)
    declared = {
        cell
        for cell, each in found.items()
        if cell in at_outputs or (each.declaration and each.declaration.section is m.Section.OUTPUT)
    }
    for cell, each in found.items():
        if cell not in unit.written and (cell in unit.read or cell not in declared):
            yield variables.short_name(unit, each.path), each, "input"
        elif cell in declared or not declared:
            yield variables.short_name(unit, each.path), each, "output"


def _stand_in_switches(program: "Program") -> Iterator[tuple[str, Variable, str]]:
    """Nothing but the user drives a stand-in's outputs, so those that the program reads are inputs."""
    unit = program.unit
    for each in variables.stand_in_outputs(unit):
        is_named = "#" not in each.path and not each.path.endswith(".ENO")
        if is_named and fits_a_tag(type := each.cell.type) and not type.link and each.cell.index in unit.read:
            yield variables.short_name(unit, each.path), each, "input"


def _tag_name(path: str, taken: Container[str]) -> str:
    stem = re.sub(r"[^A-Z0-9]+", "_", path.upper()).strip("_")[:_LONGEST_NAME]
    stem = name = stem if stem[:1].isalpha() else f"V_{stem}"
    number = 1
    while name in taken:
        name = f"{stem}_{(number := number + 1)}"
    return name


def _entry(program: "Program", path: str, variable: Variable, kind: str) -> dict[str, object]:
    type, initial = variable.cell.type, program.memory[variable.cell.index]
    assert isinstance(type, Scalar)
    assert not isinstance(initial, str)
    address = variable.declaration.address if variable.declaration else ""
    keys: dict[str, object] = {"kind": kind, "description": f"{path.replace('`', '')} {address}".strip()}
    if type is BOOL:
        return keys | {"type": "BOOL", "value": initial}
    if type is TIME:
        return keys | {"type": "TIME", "value": max(initial, 0) / US_PER_S}
    if type.is_whole and INT_RANGE[0] <= min(_span(type)) and max(_span(type)) <= INT_RANGE[1]:
        names = {number: name for name, number in type.values}
        return keys | {"type": "INT", "value": initial, "range": _span(type), "names": names}
    # A tag's INT has 16 bits, so a wider whole number is a REAL with a scale of 1.
    keys |= {"type": "REAL", "value": float(initial) if math.isfinite(initial) else 0.0}
    return keys if type.family is Family.REAL else keys | {"scale": 1, "range": list(map(float, type.range))}


def _span(type: Scalar) -> tuple[int, int]:
    numbers = [number for _, number in type.values]
    return (min(numbers), max(*numbers, min(numbers) + 1)) if numbers else type.range
