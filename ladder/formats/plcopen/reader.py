"""Reading a project from PLCopen XML, as OpenPLC, Beremiz, CODESYS, TwinCAT and Stardelta write it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place, mistake
from stardelta.ladder import model as m
from stardelta.ladder.dialects import CODESYS, DIALECTS, IEC, OPENPLC
from stardelta.ladder.formats.importing.execution_order import Context, arrange
from stardelta.ladder.formats.inheritance import with_inheritance
from stardelta.ladder.formats.plcopen.chart_flags import with_chart_flags
from stardelta.ladder.formats.plcopen.chart_reader import ChartReader, in_order_of_use
from stardelta.ladder.formats.plcopen.declarations import SECTIONS, Declarations, name_of
from stardelta.ladder.formats.plcopen.devices import leave_out_other_controllers, with_mapped_io
from stardelta.ladder.formats.plcopen.diagram_reader import SheetReader
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.sources import Options, Order, ProgramSource
from stardelta.ladder.formats.transition_expressions import with_chart_in_action
from stardelta.ladder.formats.xml_tree import Xml, parse_xml
from stardelta.ladder.syntax import parse_instructions, parse_statements
from stardelta.ladder.syntax.headings import Bases
from stardelta.ladder.syntax.methods import RUN_BY_THE_RUNTIME, accessor
from stardelta.ladder.syntax.names import unquoted
from stardelta.ladder.syntax.tokens import unsupported

POU_KINDS = {
    "program": m.PouKind.PROGRAM,
    "functionBlock": m.PouKind.FUNCTION_BLOCK,
    "function": m.PouKind.FUNCTION,
}
_LANGUAGES = ("ST", "IL", "LD", "FBD", "SFC")
_OBJECTS = ("pou", "dataType", "globalVars", "Interface", "Method", "Property")
_ACCESSORS = {"GetAccessor": "Get", "SetAccessor": "Set"}
_REFUSED = {"union": "UNION", "CFC": "the language CFC"}
_REFUSED |= {"accessVariable": "VAR_ACCESS", "configVariable": "VAR_CONFIG"}
_CODESYS_FAMILY = re.compile("codesys|twincat", re.IGNORECASE)


def _replaceable(element: Xml) -> str:
    """The name of a declaration, if there can be a stand-in for it."""
    is_block = element.tag == "pou" and element["pouType"] != "program"
    return unquoted(element["name"]) if is_block or element.tag in ("dataType", "Interface", "union") else ""


def read(source: ProgramSource, options: Options) -> m.Project:
    root = parse_xml(source.files[""], source.name)
    if root.tag != "project":
        cause = f"this XML file is not a PLCopen project: it begins with <{root.tag[:60]}>"
        raise mistake(cause, "use the editor's export to PLCopen XML", root.place, Code.UNREADABLE)
    return _Reader(root, options.order).read()


class _Reader:
    def __init__(self, root: Xml, order: Order | None) -> None:
        self._root = root
        self._problems = Problems()
        self._bases: Bases = {}
        leave_out_other_controllers(root, self._problems)
        # CODESYS and TwinCAT put POUs, types and resources inside addData, at any depth.
        self._outer = list(root.descendants(stop_at=(*_OBJECTS, *_REFUSED)))
        header = root.first("fileHeader")
        product = f"{header['productName']} {header['productVersion']}" if header else ""
        own = root.first("addData", "data", "dialect")
        is_codesys = any("3s-software" in each["name"] for each in self._outer if each.tag == "data")
        # The editor says how the file is to be read. Only ours writes files for another dialect than its own.
        self._is_own = own is not None or product.startswith("Stardelta")
        if self._is_own:
            self._editor = IEC
        else:
            self._editor = CODESYS if is_codesys or _CODESYS_FAMILY.search(product) else OPENPLC
        self._dialect = DIALECTS.get(own["name"], IEC) if own else self._editor
        self._declarations = Declarations(self._problems, self._editor.double_quotes_strings)
        self._order: Order | None = order or ("file" if self._editor.networks_in_file_order else None)

    def read(self) -> m.Project:
        project, elements = self._declared()
        # A drawing may use inherited variables. Mistakes in inheriting are reported at the end.
        known = with_inheritance(project, self._bases, Problems())
        self._context = Context(known, self._problems, self._order, self._editor)
        pous = []
        for own, pou, element in zip(project.pous, known.pous, elements, strict=True):
            with self._problems.reading(_replaceable(element), element, pou.variables):
                self._refuse_inside(element)
                whole = self._context.with_bodies(pou, partial(self._with_bodies, element))
                inherited = len(pou.variables) - len(own.variables)
                pous.append(replace(whole, variables=whole.variables[inherited:]))
        project = with_inheritance(replace(project, pous=tuple(pous)), self._bases, self._problems)
        return self._problems.finished(project)

    def _declared(self) -> tuple[m.Project, list[Xml]]:
        """The project with no bodies yet, and the element of each of its POUs."""
        declarations = self._declarations
        types, pous, elements = [], [], []
        variables: list[m.Variable] = []
        tasks: list[m.Task] = []
        for element in self._outer:
            with self._problems.reading(_replaceable(element), element):
                if element.tag in ("pou", "dataType", "Interface") and (bases := declarations.bases(element)):
                    self._bases[name_of(element).upper()] = bases
                if element.tag == "dataType":
                    types.append(declarations.data_type(element))
                elif element.tag == "Interface":
                    types.append(self._interface(element))
                elif element.tag == "globalVars":
                    # Only the inner lists say which variables are CONSTANT or RETAIN.
                    lists = element.all("addData", "data", "MixedAttrsVarList", "globalVars") or [element]
                    variables += (variable for each in lists for variable in declarations.variables(each))
                elif element.tag == "resource":
                    tasks += declarations.tasks(element)
                elif element.tag == "pou":
                    pous.append(self._header(element))
                    elements.append(element)
                elif element.tag in ("Method", "Property"):
                    construct = f"the {element.tag.upper()} {element['name'][:60]} without its block"
                    raise unsupported(construct, element.place)
                else:
                    self._refuse(element)
        if self._editor.tasks_name_absent_programs:
            tasks = [self._without_absent_programs(task, pous) for task in tasks]
        comment = self._root.text_of("contentHeader", "Comment")
        name, place = PurePath(self._root.file).stem, Place(self._root.file)
        parts = tuple(types), tuple(pous), tuple(variables), tuple(tasks)
        names: dict[str, Any] = {
            tag: next((unquoted(each["name"]) for each in self._outer if each.tag == tag), "")
            for tag in ("configuration", "resource")
        }
        project = m.Project(name, self._dialect, *parts, comment=comment, **names, place=place)
        return with_mapped_io(project, self._outer, self._problems), elements

    def _without_absent_programs(self, task: m.Task, pous: list[m.Pou]) -> m.Task:
        """CODESYS and TwinCAT export a task whole, even if some of its programs were not selected."""
        names = {pou.name.upper() for pou in pous}
        for each in (each for each in task.programs if each.type_name.upper() not in names):
            cause = f"the task {task.name} runs {each.type_name}, which is not in this file and is left out"
            self._problems.warn(cause, "select it too when you export", each.place, Code.LEFT_OUT)
        return replace(
            task, programs=tuple(each for each in task.programs if each.type_name.upper() in names)
        )

    def _refuse(self, element: Xml) -> None:
        if element.tag in _REFUSED:
            construct = f"{_REFUSED[element.tag]} {element['name'][:60]}".strip()
            raise unsupported(construct, element.place)

    def _refuse_inside(self, pou: Xml) -> None:
        for holder in (*pou.all("addData"), *pou.all("body", "addData"), *pou.all("interface")):
            for inner in holder.descendants(stop_at=("variable", *_REFUSED)):
                with self._problems.collecting():
                    self._refuse(inner)
                    if inner.tag == "Attribute" and inner["Name"].lower() in RUN_BY_THE_RUNTIME:
                        raise unsupported(f"the attribute '{inner['Name']}'", inner.place)

    def _interface(self, element: Xml) -> m.DataType:
        found = (*element.all("Methods", "Method"), *element.all("Properties", "Property"))
        methods = tuple(header for each in found for header, _ in self._methods(each))
        return m.DataType(name_of(element), m.InterfaceType(methods), place=element.place)

    def _methods(self, element: Xml) -> Iterator[tuple[m.Pou, Xml]]:
        """A method, or the Get and Set of a property, each with the element that holds its body."""
        own = self._header(element)
        if element.tag == "Method":
            yield own, element
            return
        type = self._declarations.type(element.need("interface", "returnType"))
        for part in (each for each in element.children if each.tag in _ACCESSORS):
            variables = self._variables(part.all("interface"))
            yield accessor(replace(own, variables=variables, return_type=type), _ACCESSORS[part.tag]), part

    def _variables(self, interfaces: list[Xml]) -> tuple[m.Variable, ...]:
        blocks = (each for interface in interfaces for each in interface.children if each.tag in SECTIONS)
        return tuple(variable for block in blocks for variable in self._declarations.variables(block))

    def _header(self, element: Xml) -> m.Pou:
        declarations, place = self._declarations, element.place
        kind = "function" if element.tag in ("Method", "Property") else element["pouType"]
        if kind not in POU_KINDS:
            raise unsupported(f"a POU of the type '{element['pouType'][:40]}'", place)
        interface = element.first("interface") or Xml("interface", {}, element.file, element.line)
        if interface.first("accessVars", "variable"):
            raise unsupported("VAR_ACCESS", place)
        variables = self._variables([interface])
        returns = interface.first("returnType")
        return m.Pou(
            name_of(element),
            POU_KINDS[kind],
            variables,
            return_type=declarations.type(returns) if returns and kind == "function" else None,
            comment=element.wording("documentation") or interface.wording("documentation"),
            place=place,
        )

    def _with_bodies(self, element: Xml, pou: m.Pou) -> m.Pou:
        actions, charts, methods = [], [], []
        for action in element.all("actions", "action"):
            with self._problems.collecting():
                name, holder = name_of(action), action.need("body")
                body = m.Chart() if holder.first("SFC") else self._body(holder, f"{pou.name}.{name}")
                actions.append(m.Action(name, body, place=action.place))
                charts += [(actions[-1], action)] if holder.first("SFC") else []
        for member in (
            *element.all("addData", "data", "Method"),
            *element.all("addData", "data", "Property"),
        ):
            with self._problems.collecting():
                for header, method in self._methods(member):
                    body = self._body(method.need("body"), f"{pou.name}.{header.name}")
                    methods.append(replace(header, body=body))
        pou = replace(pou, actions=tuple(actions), methods=tuple(methods))
        for declared, action in charts:
            pou = with_chart_in_action(pou, declared, partial(self._with_chart, element, action))
        holder, *others = element.all("body") or [element.need("body")]
        if others:
            raise unsupported("a POU with several worksheets", others[0].place)
        if not holder.first("SFC"):
            return replace(pou, body=self._body(holder, pou.name))
        pou = self._with_chart(element, element, pou)
        return in_order_of_use(pou) if self._editor.actions_in_order_of_use else pou

    def _with_chart(self, element: Xml, owner: Xml, pou: m.Pou) -> m.Pou:
        """With the chart of ``owner`` as its body. That is the POU's ``element`` itself, or an action."""
        reader = ChartReader(element, owner.need("body", "SFC"), self._context, self._body, pou)
        return with_chart_flags(reader.read(), owner, self._root)

    def _body(self, holder: Xml, owner: str) -> m.Body:
        for inner in holder.all("addData", "data", "CFC"):
            self._refuse(inner)
        code = next((each for each in holder.children if each.tag not in ("addData", "documentation")), None)
        place = replace((code or holder).place, detail=owner)
        if code is None:
            raise mistake(
                "this body is in no language that is known", "export it again", place, Code.UNREADABLE
            )
        if code.tag not in _LANGUAGES or code.tag == "SFC":
            construct = (
                "a chart inside a transition, a method or an action block"
                if code.tag == "SFC"
                else f"the language {code.tag[:40]}"
            )
            raise unsupported(construct, place)
        if code.tag in ("ST", "IL"):
            text, line = code.formatted_text()
            return (parse_statements if code.tag == "ST" else parse_instructions)(
                text, replace(place, line=line), self._dialect
            )
        reader = SheetReader(code, owner, self._context)
        errors = len(self._problems.errors)
        for element in code.children:
            with self._problems.collecting():
                reader.read(element)
        reader.finish()
        reader.sheet.rail_per_rung = self._is_own
        is_whole = len(self._problems.errors) == errors  # else wires would be blamed for what is missing
        return m.Diagram(
            code.tag, tuple(arrange(reader.sheet, self._context) if is_whole else ()), place=place
        )
