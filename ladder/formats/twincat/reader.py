"""Reading a TwinCAT project into the model.

Each file holds one object: a POU, an interface, a type, a list of globals or a task. TwinCAT compiles only
what its tasks use, and projects often keep old code that no longer compiles. So we too begin with the
programs of the tasks, and read another object when something that was read names it.
"""

import posixpath
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import PurePath

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place
from stardelta.ladder import model as m
from stardelta.ladder.dialects import TWINCAT
from stardelta.ladder.formats.inheritance import with_inheritance
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.sources import Options, ProgramSource
from stardelta.ladder.formats.twincat import files, libraries
from stardelta.ladder.formats.twincat.archive import SAVE_AGAIN, damaged
from stardelta.ladder.formats.twincat.objects import PouReader, declaration_of
from stardelta.ladder.formats.twincat.task_info import with_task_info
from stardelta.ladder.formats.xml_tree import Xml, parse_xml
from stardelta.ladder.graph.rewriting import nodes_in
from stardelta.ladder.syntax.tokens import unsupported

gather = files.gather

_KINDS = ("POU", "Itf", "DUT", "GVL", "Task")
_COMMENT = re.compile(r"//[^\n]*|\(\*[^*]{0,2000}\*\)|\{[^{}]*\}")
_DECLARED = re.compile(r"(?i)\b(\w+)\s*(?:[,)]|:|AT\b)")
_CHECKS = re.compile(r"(?i)Check(Bounds|Div(D|L)Int|DivL?Real|L?Range(Un)?signed)")


@dataclass(eq=False)
class _Object:
    xml: Xml
    is_always_built: bool = False

    @property
    def name(self) -> str:
        return self.xml["Name"]

    def names(self) -> set[str]:
        """By which code can use it, in capitals: also a list's variables and an enumeration's values."""
        text = _COMMENT.sub(" ", self.xml.text_of("Declaration")).upper()
        has_members = self.xml.tag == "GVL" or (self.xml.tag == "DUT" and "END_STRUCT" not in text)
        return {self.name.upper(), *(_DECLARED.findall(text) if has_members else ())}


def read(source: ProgramSource, options: Options) -> m.Project:
    project = _Reader(source).read()
    return libraries.with_library_variables(project) if options.stand_ins else project


class _Reader:
    def __init__(self, source: ProgramSource) -> None:
        self._source, self._problems = source, Problems()
        self._parts: list[m.DataType | m.Pou | m.Variable] = []
        self._qualified: set[str] = set()  # the lists whose variables need the list's name in front
        self._bases: dict[str, list[m.NamedType]] = {}

    def read(self) -> m.Project:
        source, problems = self._source, self._problems
        objects = self._objects()
        problems.raise_errors()
        alone = objects[0] if "" in source.files else None
        tasks = self._tasks(objects, alone)
        roots = {each.type_name.upper() for task in tasks for each in task.programs}
        first = [each for each in objects if each.is_always_built or each.name.upper() in roots]
        used = self._read_used(objects, [alone] if alone else first if roots else objects)
        if not alone:
            self._warn_of_unused([each for each in objects if each not in used and each.xml.tag == "POU"])
        order = {each.xml.file: number for number, each in enumerate(objects)}
        self._parts.sort(key=lambda each: order.get(each.place.file, 0))
        name = PurePath(next(iter(source.matching(f"*{files.PROJECT}")), source.name)).stem
        project = m.Project(name, TWINCAT, tasks=tasks, place=Place(source.name)).adding(self._parts)
        project = with_inheritance(self._named_apart(project), self._bases, problems)
        project = libraries.with_library_parts(problems.finished(with_task_info(project)))
        return libraries.with_pointers_refused(project)

    # Files

    def _objects(self) -> list[_Object]:
        """A POU that was given alone comes first."""
        source, objects = self._source, []
        folder = posixpath.dirname(source.name.replace("\\", "/")) if "" in source.files else source.name
        always = self._always_built()
        for key, text in source.files.items():
            file = f"{folder or '.'}/{key}" if key else source.name
            if key.lower().endswith(files.PROJECT):
                continue
            with self._problems.collecting():
                root = parse_xml(text, file, SAVE_AGAIN)
                found = [each for each in root.children if each.tag in _KINDS and each["Name"]]
                if not found:
                    raise damaged("this file holds no TwinCAT object", root.place)
                objects += [_Object(each, key.lower() in always) for each in found]
        return objects

    def _always_built(self) -> set[str]:
        present, always = {key.lower() for key in self._source.files}, set()
        for file, text in self._source.matching(f"*{files.PROJECT}").items():
            for path, item in files.listed(parse_xml(text, file, SAVE_AGAIN)):
                if (key := posixpath.normpath(path.lower())) not in present:
                    cause = f"the project lists {path[:200]}, which is not here and is left out"
                    self._problems.warn(cause, "copy the whole project", item.place, Code.LEFT_OUT)
                elif item.text_of("LinkAlways").lower() == "true":
                    always.add(key)
        return always

    # Tasks

    def _tasks(self, objects: list[_Object], alone: _Object | None) -> tuple[m.Task, ...]:
        pous = {each.name.upper() for each in objects if each.xml.tag == "POU"}
        tasks = []
        for each in (each for each in objects if each.xml.tag == "Task"):
            with self._problems.collecting():
                tasks.append(self._task(each, pous))
        if not alone:
            return tuple(tasks)
        own = [task for task in tasks for each in task.programs if each.name.upper() == alone.name.upper()]
        task = next(iter(own or tasks), m.Task(""))
        is_program = re.search(r"(?im)^\s*PROGRAM\s", alone.xml.text_of("Declaration"))
        programs = (m.ProgramInstance(alone.name, alone.name, place=alone.xml.place),) if is_program else ()
        return (replace(task, programs=programs),)

    def _task(self, task: _Object, pous: set[str]) -> m.Task:
        numbers = [task.xml.text_of(each) for each in ("CycleTime", "Priority")]
        if not all(each.isascii() and each.isdecimal() and len(each) < 12 for each in numbers):
            raise damaged(f"the task {task.name} has no valid cycle time and priority", task.xml.place)
        programs = []
        for call in task.xml.all("PouCall"):
            name, place = call.text_of("Name"), call.place
            if name.upper() in pous:
                programs.append(m.ProgramInstance(name, name, place=place))
            elif name.upper().partition(".")[0] in pous:
                raise unsupported(f"a task that calls {name[:60]} and not its program", place)
            elif not name.upper().startswith("VISUELEMS."):  # which only draws the screens
                cause = f"the task {task.name} runs {name[:60]}, which is not in the project and is left out"
                self._problems.warn(cause, "add its source", place, Code.LEFT_OUT)
        return m.Task(task.name, int(numbers[0]), int(numbers[1]), tuple(programs), place=task.xml.place)

    # Objects

    def _read_used(self, objects: list[_Object], first: list[_Object]) -> set[_Object]:
        by_name: dict[str, list[_Object]] = defaultdict(list)
        for each in objects:
            for name in each.names():
                by_name[name].append(each)
        waiting, used = list(first), set()
        while waiting:
            if (each := waiting.pop()) not in used and each.xml.tag != "Task":
                used.add(each)
                parts = self._read(each)
                names = _names_in([parts, self._bases.get(each.name.upper())])
                waiting += (other for name in sorted(names) for other in by_name.pop(name, ()))
        return used

    def _read(self, source: _Object) -> object:
        """Give what was added to the project."""
        problems, key = self._problems, source.name.upper()
        text = source.xml.text_of("Declaration")
        can_stand_in = source.xml.tag != "GVL" and not re.search(r"(?im)^\s*PROGRAM\s", text)
        with problems.reading(source.name if can_stand_in else "", source.xml):
            declaration = declaration_of(source.xml)
            if source.xml.tag == "GVL":
                found = declaration.variables()
                self._parts += [replace(each, section=m.Section.GLOBAL, group=source.name) for each in found]
                self._qualified |= {source.name} if declaration.has_attribute("qualified_only") else set()
                return found
            if declaration.is_of_types:
                types, self._bases[key] = declaration.data_types()
                self._parts += types
                return types
            heading = declaration.heading()
            self._bases[heading.pou.name.upper()] = heading.bases
            pou = PouReader(source.xml, heading, problems).read()
        if key not in self._bases:
            return None
        if left_out := problems.unsupported.get(key):
            problems.unsupported[key] = replace(left_out, variables=heading.pou.variables)
        if left_out and not left_out.is_declared:
            return None
        if source.xml.tag == "Itf":
            self._parts.append(m.DataType(pou.name, m.InterfaceType(pou.methods), place=pou.place))
        else:
            self._parts.append(pou)
        return pou

    def _warn_of_unused(self, unused: list[_Object]) -> None:
        for each in (each for each in unused if _CHECKS.fullmatch(each.name)):
            cause = f"TwinCAT calls {each.name} to correct a bad value; here it is not called"
            self._problems.warn(cause, "test the value in the program", each.xml.place, Code.RUNTIMES_DIFFER)
        if names := [each.name for each in unused if not _CHECKS.fullmatch(each.name)]:
            cause = f"no task uses these, so they are left out, as in TwinCAT: {', '.join(names)}"
            remedy = "to try one of them, open its .TcPOU file"
            self._problems.warn(cause, remedy, Place(self._source.name), Code.NO_TASK)

    def _named_apart(self, project: m.Project) -> m.Project:
        """A variable of a 'qualified_only' list may have the name of a POU, or of another global."""
        taken = {pou.name.upper() for pou in project.pous}
        taken |= {each.name.upper() for each in project.globals if each.group not in self._qualified}
        variables = (
            replace(each, name=f"{each.group}.{each.name}")
            if each.group in self._qualified and each.name.upper() in taken
            else each
            for each in project.globals
        )
        return replace(project, globals=tuple(variables))


def _names_in(parts: object) -> set[str]:
    """The names that may be those of other objects, in capitals."""
    types, values, declared = set(), set(), set()
    for node in nodes_in(parts):
        if isinstance(node, m.Name):
            values.add(node.name.upper())
        elif isinstance(node, m.NamedType):
            types.add(node.name.upper())
        elif isinstance(node, m.Block | m.Literal):
            types.add(node.type_name.upper().partition(".")[0])
        elif isinstance(node, m.Member) and isinstance(node.base, m.Name):
            types.add(node.base.name.upper())
    if isinstance(parts, list) and isinstance(pou := parts[0], m.Pou):
        declared = {each.name.upper() for each in pou.variables if each.section is not m.Section.EXTERNAL}
    return types | (values - declared)
