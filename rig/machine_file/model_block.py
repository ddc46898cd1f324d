"""The function block of a ``model`` part, compiled and run as any program is."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from math import isfinite

from stardelta.core.controller import ControllerFault
from stardelta.core.diagnostics import Diagnostic, InputError, mistake, one_of
from stardelta.core.durations import US_PER_S, to_us
from stardelta.ladder import model as m
from stardelta.ladder.compiler import compile_project
from stardelta.ladder.formats import ProgramSource, read_source
from stardelta.ladder.runtime import variables
from stardelta.ladder.typed.datatypes import Family, Scalar, Struct, fits_a_tag
from stardelta.plant_models.part import Limit
from stardelta.plant_models.structured_text import Value
from stardelta.rig.machine_file.model_limits import comparisons


class ModelBlock:
    """Only inputs and outputs that are one number, time or BOOL reach the plant."""

    def __init__(self, file: str, text: str, name: str | None) -> None:
        project = _read(file, text)
        pou = _choose(project, name)
        self._program = program = compile_project(project, pou=pou.name)
        self._inputs: dict[str, tuple[int, Callable[[Value], Value]]] = {}
        self._outputs: list[tuple[str, int, bool, m.Variable]] = []
        self.inputs: dict[str, Value] = {}
        self.outputs: dict[str, Value] = {}
        self.comments: dict[str, str] = {}
        instance = variables.programs(program.unit)[0]
        assert isinstance(instance.cell.type, Struct)
        for member in instance.cell.type.of_section(m.Section.INPUT, m.Section.OUTPUT):
            kind, declared, key = member.type, member.declaration, member.name.lower()
            if not (declared and fits_a_tag(kind)):
                continue
            cell, is_time = instance.member(member).cell.index, kind.family is Family.TIME
            if key == "dt_s" and not (is_time or isinstance(self._value(cell, is_time), float)):
                raise mistake(
                    f"dt_s is a fraction of a second, not a {kind.name}", "make it a REAL", declared.place
                )
            if member.section is m.Section.INPUT:
                self._inputs[key] = cell, _converter(kind)
                self.inputs[key] = self._value(cell, is_time)
            else:
                self._outputs.append((key, cell, is_time, declared))
                self.outputs[key] = self._value(cell, is_time)
            self.comments[key] = declared.comment
        self.warnings = [*program.warnings, *self._idle_signals(instance)]
        self._comparisons = [
            (output.removeprefix("damage_"), each)
            for output in self.outputs
            if output.startswith("damage_")
            for each in comparisons(pou, output)
        ]
        inner = {each.variable for _, each in self._comparisons} - self.outputs.keys()
        self._inner = {self._signal(name): self._cell(name) for name in sorted(inner)}

    def _idle_signals(self, instance: variables.Variable) -> Iterator[Diagnostic]:
        """What has a name with a meaning to the plant, but can never have that effect."""
        assert isinstance(instance.cell.type, Struct)
        for member in instance.cell.type.of_section(*m.Section):
            declared, kind, name = member.declaration, member.type, member.name
            if not (declared and isinstance(kind, Scalar)):
                continue
            is_output, is_damage = member.section is m.Section.OUTPUT, name.lower().startswith("damage_")
            is_written = instance.member(member).cell.index in self._program.unit.written
            if is_damage and (kind.is_whole if is_output else kind.family is Family.BOOL):
                cause = f"{name} is no BOOL output, so it records no damage"
                remedy = "make it one, or rename it"
            elif is_output and not is_written and (is_damage or not declared.initial):
                cause, remedy = f"the output {name} is never written", "write it, or take it out"
            elif name.lower() == "dt_s" and not (member.section is m.Section.INPUT or declared.initial):
                cause = f"{name} is no input, so it does not get the scan period"
                remedy = "move it to VAR_INPUT"
            else:
                continue
            yield Diagnostic(declared.place, cause, remedy, "warning")

    def _signal(self, variable: str) -> str:
        """An inner variable gets a name that no signal and no attribute of a part can have."""
        return variable if variable in self.outputs else f"block.{variable}"

    def _cell(self, variable: str) -> tuple[int, bool]:
        cell, kind = self._program.variable(variable)
        return cell, kind.family is Family.TIME

    def limits(self) -> list[Limit]:
        found = []
        for damage, each in self._comparisons:
            value = self._value(*self._cell(each.limit)) if isinstance(each.limit, str) else each.limit
            found.append(Limit(self._signal(each.variable), value, damage, falling=not each.rising))
        return found

    def _value(self, cell: int, is_time: bool) -> Value:
        value = self._program.memory[cell]
        if isinstance(value, str):  # a comparison of two strings
            return 0
        return value / US_PER_S if is_time else value

    def run(self, inputs: Mapping[str, Value], now_us: int) -> dict[str, Value]:
        memory = self._program.memory
        for name, (cell, convert) in self._inputs.items():
            memory[cell] = convert(inputs[name])
        try:
            self._program.scan(now_us)
        except ControllerFault as fault:
            raise InputError(fault.diagnostic) from None
        outputs = {name: self._value(*place) for name, place in self._inner.items()}
        for name, cell, is_time, declared in self._outputs:
            outputs[name] = value = self._value(cell, is_time)
            if not isfinite(value):
                remedy = "keep it within limits, and every time constant well above the scan period"
                raise mistake(
                    f"its output {declared.name} is no longer a finite number", remedy, declared.place
                )
        return outputs

    def snapshot(self) -> object:
        return self._program.snapshot()

    def restore(self, snapshot: object) -> None:
        self._program.restore(snapshot)


@lru_cache(maxsize=32)
def _read(file: str, text: str) -> m.Project:
    """Physics must not go on in silence after a division by zero, nor lose small steps in a 32-bit sum."""
    project = read_source(ProgramSource.of(file, text))
    dialect = replace(project.dialect, division_by_zero_stops=True, real_has_64_bits=True)
    return replace(project, dialect=dialect)


def _choose(project: m.Project, name: str | None) -> m.Pou:
    """Without a name, the one block that no other uses."""
    blocks = {pou.name.upper(): pou for pou in project.pous if pou.kind is not m.PouKind.FUNCTION}
    if name:
        return blocks[one_of("function block", name, [pou.name for pou in blocks.values()]).upper()]
    used = {getattr(v.type, "name", "").upper() for pou in blocks.values() for v in pou.variables}
    outermost = [pou for key, pou in blocks.items() if key not in used] or list(blocks.values())
    if not outermost:
        raise mistake("the file has no FUNCTION_BLOCK", "write the model as one", project.place)
    if len(outermost) > 1:
        names = ", ".join(pou.name for pou in outermost)
        raise mistake(
            f"the file has several blocks: {names}", f'choose one, as in block = "{outermost[0].name}"'
        )
    return outermost[0]


def _converter(kind: Scalar) -> Callable[[Value], Value]:
    if kind.is_whole:
        low, high = kind.range
        return lambda value: min(max(round(value), low), high)
    converters: dict[Family, Callable[[Value], Value]] = {Family.BOOL: bool, Family.TIME: to_us}
    return converters.get(kind.family, float)
