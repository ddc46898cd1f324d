"""Reading a folder of Structured Text files as one project, as people keep what their editors export.

A file of globals alone is a list with the file's name. Code with no heading is a POU with the file's name: a
function block if something is declared as one, and otherwise a program.
"""

from dataclasses import replace
from pathlib import PurePath

from stardelta.core.diagnostics import Place
from stardelta.ladder import model as m
from stardelta.ladder.dialects import IEC
from stardelta.ladder.formats import text_reader
from stardelta.ladder.formats.inheritance import with_inheritance
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.sources import Options, ProgramSource
from stardelta.ladder.syntax.headings import Bases
from stardelta.ladder.syntax.tokens import declared_dialect


def read(source: ProgramSource, options: Options) -> m.Project:
    problems, files, dialect = Problems(), source.matching("*"), IEC
    for text in files.values():
        dialect = declared_dialect(text, dialect)
    parts: dict[str, m.Project] = {}
    bases: Bases = {}
    for file, text in files.items():
        with problems.collecting():
            parts[file] = part = text_reader.read_text(text, file, dialect, bases)
            problems.warnings += part.warnings
            problems.unsupported |= {each.name.upper(): each for each in part.unsupported}
    variables = (
        each
        for part in parts.values()
        for each in (*part.globals, *(v for pou in part.pous for v in pou.variables))
    )
    used_types = {name.upper() for each in variables if (name := _element_type(each.type))}
    named = [_named_after(file, part, used_types) for file, part in parts.items()]
    tasks = tuple(each for part in named for each in part.tasks)
    project = m.Project(PurePath(source.name).name, dialect, tasks=tasks, place=Place(source.name))
    project = project.adding([each for part in named for each in part.parts()])
    return problems.finished(project if problems.errors else with_inheritance(project, bases, problems))


def _element_type(spec: m.TypeSpec) -> str:
    while isinstance(spec, m.ArrayType):
        spec = spec.element
    return m.type_name(spec)


def _named_after(file: str, part: m.Project, used_types: set[str]) -> m.Project:
    name = PurePath(file).stem.partition(".")[0]
    if not part.pous and not part.tasks and name.isidentifier():
        return replace(part, globals=tuple(replace(each, group=each.group or name) for each in part.globals))
    kind = m.PouKind.FUNCTION_BLOCK if name.upper() in used_types else m.PouKind.PROGRAM
    return replace(
        part, pous=tuple(pou if pou.has_heading else replace(pou, name=name, kind=kind) for pou in part.pous)
    )
