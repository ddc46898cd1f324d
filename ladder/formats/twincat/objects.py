"""Reading one POU or interface, with its actions, methods, properties and transitions."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place
from stardelta.ladder import model as m
from stardelta.ladder.dialects import TWINCAT
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.twincat.archive import damaged, root_of
from stardelta.ladder.formats.twincat.charts import ChartReader
from stardelta.ladder.formats.twincat.declarations import Declaration, Heading
from stardelta.ladder.formats.twincat.networks import read_diagram
from stardelta.ladder.formats.xml_tree import Xml
from stardelta.ladder.graph.rewriting import rewritten
from stardelta.ladder.syntax import parse_expression, parse_statements
from stardelta.ladder.syntax.methods import accessor
from stardelta.ladder.syntax.respelling import respelt
from stardelta.ladder.syntax.tokens import unsupported


def declaration_of(element: Xml) -> Declaration:
    holder = element.first("Declaration") or Xml("", {}, element.file, element.line)
    return Declaration(holder.text, replace(holder.place, column=1))


class PouReader:
    """Code that is not supported is left out alone where the rest can run without it."""

    def __init__(self, element: Xml, heading: Heading, problems: Problems) -> None:
        self._element, self._problems = element, problems
        self._pou = heading.pou
        self._added: list[m.Variable] = []

    def read(self) -> m.Pou:
        pou, element = self._pou, self._element
        body: m.Body = m.Text()
        with self._problems.collecting():
            body = (self._own_body if pou.kind is m.PouKind.PROGRAM else self._body)(element, pou.name)
        actions = tuple(map(self._action, element.all("Action")))
        methods: list[m.Pou] = []
        for each in element.children:
            with self._problems.collecting():
                methods += [self._method(each)] if each.tag == "Method" else []
                methods += self._accessors(each) if each.tag == "Property" else []
        declared = {each.name.upper() for each in pou.variables}
        added = {each.name.upper(): each for each in self._added if each.name.upper() not in declared}
        variables = (*pou.variables, *added.values())
        return replace(pou, variables=variables, body=body, actions=actions, methods=tuple(methods))

    def _own_body(self, element: Xml, name: str) -> m.Body:
        name = name if element is self._element else f"{self._pou.name}.{name}"
        with self._problems.reading(name, element.first("Implementation") or ""):
            return self._body(element, name)
        if found := self._problems.unsupported.get(name.upper()):
            self._problems.unsupported[name.upper()] = replace(found, is_declared=True)
        return m.Text(unread=found.code if found else None, place=element.place)

    def _action(self, element: Xml) -> m.Action:
        name = element["Name"]
        return m.Action(name, self._own_body(element, name), place=element.place)

    def _method(self, element: Xml) -> m.Pou:
        heading = declaration_of(element).heading()
        method, kept = heading.pou, heading.kept
        method = replace(method, body=self._own_body(element, method.name))
        if not kept:
            return method

        def in_instance(node: m.Node) -> m.Node:
            """A VAR_INST lasts from call to call, so it becomes a variable of the block."""
            if isinstance(node, m.Name | m.Variable) and node.name.upper() in kept:
                return replace(node, name=f"{self._pou.name}__{method.name}__{node.name}")
            return node

        self._added += rewritten(
            tuple(each for each in method.variables if each.name.upper() in kept), in_instance
        )
        others = tuple(each for each in method.variables if each.name.upper() not in kept)
        return replace(method, variables=others, body=respelt(method.body, kept, in_instance, TWINCAT))

    def _accessors(self, element: Xml) -> Iterator[m.Pou]:
        own = declaration_of(element).heading().pou
        for part in (each for each in element.children if each.tag in ("Get", "Set")):
            variables = declaration_of(part).variables()
            body = self._own_body(part, f"{own.name}.{part.tag}")
            yield accessor(replace(own, variables=variables, body=body), part.tag)

    def _body(self, element: Xml, name: str) -> m.Body:
        holder = element.first("Implementation")
        if not holder or not holder.children:
            return m.Text()
        code = holder.children[0]
        place = replace(code.place, detail=name)
        if code.tag == "ST":
            return parse_statements(code.text, replace(code.place, column=1), TWINCAT)
        if code.tag not in ("NWL", "SFC") or (code.tag == "SFC" and element.tag not in ("POU", "Action")):
            raise unsupported(f"the language {code.tag[:40]}", place)
        if not (root := root_of(code)):
            raise damaged("this body is empty", place)
        if code.tag == "NWL":
            return read_diagram(root, place, self._problems)
        reader = ChartReader(place, self._condition)
        chart = reader.read(root, element)
        self._added += reader.added
        idle = {each.upper() for each in m.CHART_FLAGS if each not in chart.flags}
        for each in (each for each in self._pou.variables if each.name.upper() in idle):
            cause = f"{each.name} is taken to have no effect, since the chart's own settings do not use it"
            remedy = "if the project's default settings use it, turn it on in the POU's SFC settings too"
            self._problems.warn(cause, remedy, each.place, Code.ASSUMED)
        return chart

    def _condition(self, text: str, place: Place) -> m.Expression | m.Body:
        """It is written beside the transition, or is the name of an object that holds it."""
        named = (each for each in self._element.all("Transition") if each["Name"].upper() == text.upper())
        if not (element := next(named, None)):
            return parse_expression(text.removesuffix(";"), place)
        if code := element.first("Implementation", "ST"):
            bare = re.sub(rf"(?i)\A(\s*){re.escape(text)}\s*:=", r"\1", code.text).rstrip().removesuffix(";")
            with suppress(InputError):  # it is statements, then
                return parse_expression(bare, replace(code.place, column=1))
        return self._body(element, f"{self._pou.name}.{text}")
