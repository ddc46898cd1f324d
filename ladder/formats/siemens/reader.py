"""Putting the files of an export together as one project."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePath

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place
from stardelta.ladder import model as m
from stardelta.ladder.dialects import S7
from stardelta.ladder.formats.problems import Problems, listed
from stardelta.ladder.formats.siemens import gaps, memory, tasks
from stardelta.ladder.formats.siemens.declarations import declarations_in
from stardelta.ladder.formats.siemens.last_resort import without_what_fails
from stardelta.ladder.formats.siemens.names import GLOBALS, Names, Symbols, Use
from stardelta.ladder.formats.siemens.overlays import without_views
from stardelta.ladder.formats.siemens.start_values import StartValues
from stardelta.ladder.formats.siemens.units import Kind, Unit, named_types
from stardelta.ladder.formats.sources import Options, ProgramSource
from stardelta.ladder.formats.usage import missing_in
from stardelta.ladder.graph.queries import TRUE, reached
from stardelta.ladder.syntax.unparse import unparse

_POU_KINDS = {Kind.OB: m.PouKind.PROGRAM, Kind.FB: m.PouKind.FUNCTION_BLOCK, Kind.FC: m.PouKind.FUNCTION}
# What the CPU gives an organisation block. A source does not declare them.
_START_INFORMATION = {"INITIAL_CALL": "BOOL", "REMANENCE": "BOOL", "EVENT_COUNT": "INT"}
_START_INFORMATION |= {"LOSTRETENTIVE": "BOOL", "LOSTRTC": "BOOL"}


def read(source: ProgramSource, options: Options) -> m.Project:
    problems = Problems()
    symbols = declarations_in(source, problems)
    return _Reader(source.name, symbols, problems).project(options.stand_ins)


class _Forgiving(Problems):
    """For a first look at the project, which reports nothing."""

    def add(self, error: InputError) -> None:
        pass


class _Reader:
    def __init__(self, name: str, symbols: Symbols, problems: Problems) -> None:
        self._name, self._symbols, self._problems = name, symbols, problems
        self._chores = memory.Housekeeping()
        self._code: dict[str, tuple[Names, m.Body]] = {}
        self._needs: dict[int, set[str]] = {}

    def project(self, stand_ins: bool) -> m.Project:
        symbols, problems = self._symbols, self._problems
        self._read_code()
        gaps.add_instances(symbols, self._uses(), problems)
        memory.add_system_memory(symbols, self._uses(), self._chores, problems)
        memory.join_overlaps(symbols, self._uses(), self._chores, problems)
        if symbols.parts:
            self._read_code()
        self._leave_out_unused(stand_ins)
        for names, _ in self._code.values():
            problems.warnings += dict.fromkeys(names.warnings)
            problems.unsupported |= {each.name.upper(): each for each in names.left_out}
        uses = self._uses()
        project = gaps.with_tags(self._assembled(uses, problems), symbols, uses, problems)
        for key, each in missing_in(project).items():
            problems.unsupported.setdefault(key, gaps.refusal(each, uses))
        hidden = {key for names, _ in self._code.values() for key in names.hidden}
        variables = (
            replace(each, group=GLOBALS) if each.name.upper() in hidden else each for each in project.globals
        )
        project = replace(project, globals=tuple(variables), tasks=tuple(self._tasks(project)))
        project = problems.finished(tasks.with_housekeeping(project, self._chores))
        project = without_what_fails(project) if stand_ins else project
        return gaps.with_inputs(project, symbols)

    def _read_code(self) -> None:
        for key, unit in self._symbols.blocks.items():
            if unit.read_code and not unit.errors:
                names = Names(self._symbols, unit)
                try:
                    self._code[key] = names, without_views(unit, unit.read_code(names))
                except InputError as error:
                    unit.errors += error.diagnostics

    def _uses(self) -> dict[str, Use]:
        found: dict[str, Use] = {}
        for key, use in (pair for names, _ in self._code.values() for pair in names.uses.items()):
            first = found.setdefault(key, Use(use.name, use.place))
            first.ways |= use.ways
            first.pins |= use.pins
            first.instance_of = first.instance_of or use.instance_of
        return found

    # What runs

    def _needed_by(self, unit: Unit) -> set[str]:
        """The names, in capitals, of the blocks, types and tags that it refers to."""
        if id(unit) not in self._needs:
            needs = self._needs[id(unit)] = unit.type_names()
            if unit.kind is not Kind.TYPE and unit.name.upper() in self._code:
                uses = self._code[unit.name.upper()][0].uses
                needs.update(uses)
        return self._needs[id(unit)]

    def _roots(self) -> list[Unit]:
        """The organisation blocks that run, or in an export with none, the blocks that nothing calls."""
        blocks = [each for each in self._symbols.blocks.values() if each.kind in _POU_KINDS]
        if any(each.kind is Kind.OB for each in blocks):
            return [each for each in blocks if each.kind is Kind.OB and tasks.runs(each)]
        called = set(reached((key for each in blocks for key in self._needed_by(each)), self._needed_by_name))
        return [each for each in blocks if each.name.upper() not in called]

    def _needed_by_name(self, key: str) -> Iterator[str]:
        symbols = self._symbols
        if tag := symbols.tags.get(key):
            yield from (each.name.upper() for each in named_types(tag.type))
        for unit in filter(None, (symbols.blocks.get(key), symbols.types.get(key))):
            yield from self._needed_by(unit)

    def _leave_out_unused(self, stand_ins: bool) -> None:
        """A block that never runs does not shut out the project by a mistake, or by needing a stand-in."""
        used = set(reached((each.name.upper() for each in self._roots()), self._needed_by_name))
        unused = [each for each in self._symbols.units() if each.name.upper() not in used]
        if safety := [each for each in unused if each.is_fail_safe and each.has_code]:
            cause = f"the safety program is not run: {listed([each.name for each in safety])}"
            remedy = "drive what it writes from a scan table or the binding table"
            self._problems.warn(cause, remedy, safety[0].place, Code.ASSUMED)
        if not unused or not used:
            return
        failed = self._unable_to_run(stand_ins)
        dropped: list[Unit] = []
        while more := [
            e for e in unused if e.name.upper() in failed or not failed.isdisjoint(self._needed_by(e))
        ]:
            dropped += more
            failed |= {each.name.upper() for each in more}
            unused = [each for each in unused if each.name.upper() not in failed]
        for unit in dropped:
            del (self._symbols.types if unit.kind is Kind.TYPE else self._symbols.blocks)[unit.name.upper()]
            self._code.pop(unit.name.upper(), None)
        if dropped:
            names = listed([each.name for each in dropped])
            cause = f"these are left out, since they cannot be run and nothing that runs uses them: {names}"
            self._problems.warn(
                cause, "use --stand-ins, or open one alone to see why", dropped[0].place, Code.LEFT_OUT
            )

    def _unable_to_run(self, stand_ins: bool) -> set[str]:
        missing = missing_in(self._assembled(self._uses(), _Forgiving()))
        faulty = [each for each in self._symbols.units() if each.errors]
        if stand_ins:
            return {
                e.name.upper() for e in faulty if all(error.code != Code.UNSUPPORTED for error in e.errors)
            }
        failed = {key.removeprefix(gaps.DATA_OF.upper()) for key in missing}
        failed |= {key for key, (names, _) in self._code.items() if names.left_out}
        return failed | {each.name.upper() for each in faulty}

    def _tasks(self, project: m.Project) -> Iterator[m.Task]:
        problems = self._problems
        present = {each.name.upper() for each in project.pous} - problems.unsupported.keys()
        blocks = [
            each for key, each in self._symbols.blocks.items() if key in present and each.kind is Kind.OB
        ]
        roots = [each for each in self._roots() if each.kind is not Kind.OB and each.name.upper() in present]
        yield from tasks.tasks_of(blocks, problems)
        if roots:
            names = listed([each.name for each in roots])
            cause = f"there is no organisation block, so what nothing calls runs in every scan: {names}"
            if len(roots) > 1:
                problems.warn(cause, "export the OB that calls them too", roots[0].place, Code.ASSUMED)
            yield m.Task("", None, tasks.CYCLE_PRIORITY, tasks.instances(roots))

    # The model

    def _assembled(self, uses: dict[str, Use], problems: Problems) -> m.Project:
        parts: list[m.DataType | m.Pou | m.Variable] = []
        for unit in self._symbols.units():
            name = gaps.DATA_OF + unit.name if unit.kind is Kind.DB else unit.name
            with problems.reading(name, unit.source, tuple(unit.variables)):
                try:
                    if unit.errors:
                        raise InputError(*unit.errors)
                    values = StartValues(self._symbols, unit)
                except InputError as error:
                    unit.errors = list(error.diagnostics)
                    if unit.kind is Kind.DB:
                        parts.append(
                            m.Variable(unit.name, m.NamedType(name), m.Section.GLOBAL, place=unit.place)
                        )
                    raise
                if unit.kind is Kind.TYPE:
                    parts.append(
                        m.DataType(unit.name, m.StructType(values.variables(True)), place=unit.place)
                    )
                elif unit.kind is Kind.DB:
                    parts.append(self._data_block(unit, values))
                elif unit.kind is not Kind.OB or unit.has_code or tasks.event_of(unit) == tasks.CYCLE:
                    parts.append(self._pou(unit, values.variables(True)))
        parts += gaps.data_blocks(self._symbols, uses)
        tags = memory.placed_tags(self._symbols, uses, problems)
        name, place = PurePath(self._name).stem, Place(self._name)
        return m.Project(name, S7, place=place).adding([*tags, *parts])

    def _data_block(self, unit: Unit, values: StartValues) -> m.Variable:
        type = unit.type or m.StructType(values.variables(False), place=unit.place)
        initial = values.of_whole()
        key = m.type_name(type).upper()
        owner = self._symbols.types.get(key) or self._symbols.blocks.get(key)
        initial = None if owner and owner.errors else initial
        return m.Variable(unit.name, type, m.Section.GLOBAL, initial, comment=unit.comment, place=unit.place)

    def _pou(self, unit: Unit, variables: tuple[m.Variable, ...]) -> m.Pou:
        names, body = self._code[unit.name.upper()]
        variables = tuple(each for each in variables if not each.alias)
        if unit.kind is Kind.OB:
            variables = tuple(self._start_information(unit, variables, names))
        # An S5 timer that is passed in is that timer itself, not a copy.
        variables = tuple(
            replace(each, section=m.Section.IN_OUT)
            if each.section is m.Section.INPUT and unparse(each.type).startswith("S5_")
            else each
            for each in variables
        )
        return m.Pou(
            unit.name,
            _POU_KINDS[unit.kind],
            variables,
            body,
            unit.type,
            tuple(names.actions),
            comment=unit.comment,
            place=unit.place,
        )

    def _start_information(
        self, unit: Unit, variables: Iterable[m.Variable], names: Names
    ) -> Iterator[m.Variable]:
        added = [
            m.Variable(key.title(), m.NamedType(type), m.Section.INPUT, place=unit.place)
            for key, type in _START_INFORMATION.items()
            if key in names.locals_used and not names.is_local(key)
        ]
        for each in (*variables, *added):
            if each.section is not m.Section.INPUT:
                yield each
            elif each.name.upper() == "INITIAL_CALL" and "INITIAL_CALL" in names.locals_used:
                yield replace(each, section=m.Section.LOCAL, initial=TRUE)
                line = f"{unparse(m.Member(m.Name(unit.name), each.name))} := FALSE;"
                self._chores.after += [line] if line not in self._chores.after and tasks.runs(unit) else []
            elif each.name.upper() in names.locals_used:
                yield replace(each, section=m.Section.LOCAL)
