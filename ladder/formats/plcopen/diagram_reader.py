"""Reading the ladder and block-diagram elements of a PLCopen XML body onto a sheet."""

import math
import re
from dataclasses import replace
from typing import Literal

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Place, mistake
from stardelta.ladder import model as m
from stardelta.ladder.formats.importing.execution_order import Context, Note, Sheet
from stardelta.ladder.formats.importing.short_circuits import skip_bypassed_blocks
from stardelta.ladder.formats.plcopen.declarations import checked_name
from stardelta.ladder.formats.xml_tree import Xml
from stardelta.ladder.syntax import parse_expression, parse_statements
from stardelta.ladder.syntax.code_builder import unqualified
from stardelta.ladder.syntax.names import QUOTED, unquoted
from stardelta.ladder.syntax.tokens import unsupported

_EDGES = {"": m.Edge.NONE} | {edge.value: edge for edge in m.Edge}
_STORAGES = {"": m.Storage.NONE} | {storage.value: storage for storage in m.Storage}
_IDLE = ("rightPowerRail", "documentation", "addData")


def position_of(element: Xml, tag: str = "position") -> tuple[float, float]:
    found = element.first(tag)
    return _point(found) if found else (0.0, 0.0)


def _point(element: Xml) -> tuple[float, float]:
    try:
        x, y = float(element["x"]), float(element["y"])
    except ValueError:
        return 0.0, 0.0
    return (x, y) if math.isfinite(x + y) else (0.0, 0.0)


class SheetReader:
    """``owner`` names the POU or action, for messages."""

    def __init__(self, body: Xml, owner: str, context: Context) -> None:
        self._owner, self._context = owner, context
        self._by_id = {each["localId"]: each for each in body.children}
        self._connectors = {each["name"].upper(): each["localId"] for each in body.all("connector")}
        self._branches: list[tuple[Xml, Place]] = []
        self.sheet = Sheet()

    def place(self, element: Xml) -> Place:
        return replace(element.place, detail=f"{self._owner}, {element.tag} {element['localId']}".strip())

    def read(self, element: Xml) -> None:
        key = element["localId"]
        if branch := element.first("addData", "data", "ParallelBranch"):
            self._branches.append((branch, self.place(element)))
        elif element.tag in ("comment", "label", "vendorElement"):
            self._note(element)
        elif element.tag == "connector":
            self.sheet.junctions[key] = self.wires(element)
        elif element.tag == "continuation":
            self.sheet.junctions[key] = (m.Wire(self._connector(element)),)
        elif element.tag == "inOutVariable":
            self._in_out_variable(element)
        elif element.tag not in _IDLE:
            self._add(element, self._element(element))

    def finish(self) -> None:
        """A parallel branch of CODESYS is already in the wires, but for the blocks that it may skip."""
        for branch, place in self._branches:
            if branch["mode"].lower() == "sce":
                start = [wire for each in branch.all("BranchInput") for wire in self.wires(each)]
                skip_bypassed_blocks(
                    self.sheet, start, [self.wires(each) for each in branch.all("BranchTrees", "Tree")], place
                )

    def put(self, element: Xml, made: m.Element) -> tuple[m.Wire, ...]:
        """Puts something on the sheet where ``element`` is, and gives the wire that comes from it."""
        self.sheet.elements.append(replace(made, place=self.place(element), position=position_of(element)))
        return (m.Wire(made.id),)

    def _add(self, element: Xml, made: m.Element) -> None:
        self.put(element, made)
        turn = element.whole_number("executionOrderId")
        if turn > 0 and not isinstance(made, m.Rail | m.InVariable):
            self.sheet.turns[made.id] = turn

    def _connector(self, continuation: Xml) -> str:
        if (name := continuation["name"]).upper() not in self._connectors:
            cause, remedy = f"there is no connector '{name}' for this continuation", "add one, or rename this"
            raise mistake(cause, remedy, self.place(continuation), Code.BAD_WIRING)
        return self._connectors[name.upper()]

    def _note(self, element: Xml) -> None:
        kind: Literal["comment", "title", "label"]
        if element.tag == "label":
            kind, text = "label", checked_name(element["label"], self.place(element))
        elif element.tag == "comment":
            kind, text = "comment", element.need("content").formatted_text()[0]
        elif element.text_of("addData", "data", "ElementType") == "networktitle":
            kind, text = "title", element.need("alternativeText").formatted_text()[0]
        elif "implementationattributes" in (data := element.vendor_data()):
            return
        else:
            name = element.text_of("addData", "data", "ElementType") or next(iter(data), "with no name")
            raise unsupported(f"the editor's own element '{name[:60]}'", self.place(element))
        if kind == "comment" and element.first("addData", "data", "title"):
            title, _, text = text.partition("\n")
            self._keep(element, "title", title)
        self._keep(element, kind, text)

    def _keep(self, element: Xml, kind: Literal["comment", "title", "label"], text: str) -> None:
        if text := text.strip():
            index = len(self.sheet.elements)
            self.sheet.notes.append(Note(kind, text, position_of(element), index, self.place(element)))

    def _element(self, element: Xml) -> m.Element:
        key, place = element["localId"], self.place(element)
        match element.tag:
            case "leftPowerRail":
                return m.Rail(key)
            case "contact":
                marks = self._plain_marks(element, place)
                return m.Contact(key, self._input(element), self._operand(element, "variable"), *marks)
            case "coil":
                operand = self._operand(element, "variable")
                return m.Coil(key, self._input(element), operand, *_marks(element, place))
            case "inVariable":
                return m.InVariable(key, self._operand(element), *self._plain_marks(element, place))
            case "outVariable":
                operand = self._operand(element)
                return m.OutVariable(key, self._input(element), operand, *_marks(element, place))
            case "jump":
                return m.Jump(key, self._input(element), checked_name(element["label"], place))
            case "return":
                return m.Return(key, self._input(element))
            case "block":
                return self._block(element, place)
        raise unsupported(f"the element <{element.tag[:60]}> in a diagram", place)

    def _plain_marks(self, element: Xml, place: Place, side: str = "") -> tuple[bool, m.Edge]:
        negated, edge, storage = _marks(element, place, side)
        if storage is not m.Storage.NONE:
            raise unsupported(f"{storage} on anything but a coil or a written variable", place)
        return negated, edge

    def _in_out_variable(self, element: Xml) -> None:
        """Its output reads the variable whenever it is needed, so it is a write and a read apart."""
        key, place, operand = element["localId"], self.place(element), self._operand(element)
        self._add(element, m.InVariable(key, operand, *self._plain_marks(element, place, "Out")))
        if wires := self._input(element):
            self._add(element, m.OutVariable(f"{key}.in", wires, operand, *_marks(element, place, "In")))

    def _operand(self, element: Xml, tag: str = "expression") -> m.Expression:
        holder, place = element.need(tag), self.place(element)
        if not (text := holder.text.strip()) or text == "???":
            raise mistake(
                f"this {element.tag} has no variable", "name one in the editor", place, Code.UNREADABLE
            )
        return parse_expression(text.removesuffix(";"), place)

    def _input(self, element: Xml) -> tuple[m.Wire, ...]:
        if text := element.text_of("connectionPointIn", "expression"):
            value = parse_expression(text, self.place(element))
            return self.put(element, m.InVariable(f"{element['localId']}.value", value))
        return self.wires(element)

    def wires(self, element: Xml) -> tuple[m.Wire, ...]:
        links = element.all("connectionPointIn", "connection")
        return tuple(
            m.Wire(link["refLocalId"], self._pin_named(link, element) or self._pin_at(link)) for link in links
        )

    def _pin_named(self, link: Xml, user: Xml) -> str:
        """On a wire from a block's main output to a coil, CODESYS writes the coil's variable for the pin."""
        name, source = link["formalParameter"], self._by_id.get(link["refLocalId"])
        if source and name == (user.text_of("variable") or user.text_of("expression")):
            pins = source.all("outputVariables", "variable") + source.all("inOutVariables", "variable")
            if pins and all(pin["formalParameter"].upper() != name.upper() for pin in pins):
                name = pins[0]["formalParameter"]
        return unquoted(name)

    def _pin_at(self, link: Xml) -> str:
        """Older editors do not name the output that a wire comes from, but the wire ends on it."""
        source, points = self._by_id.get(link["refLocalId"]), link.all("position")
        if source is None or source.tag != "block" or not points:
            return ""
        (x, y), end = position_of(source), _point(points[-1])
        for pin in source.all("outputVariables", "variable") + source.all("inOutVariables", "variable"):
            dx, dy = position_of(pin.first("connectionPointOut") or pin, "relPosition")
            if (x + dx, y + dy) == end:
                return pin["formalParameter"]
        return ""

    def _block(self, element: Xml, place: Place) -> m.Block | m.Execute:
        key, type_name = element["localId"], unqualified(element["typeName"])
        pins = element.all("inputVariables", "variable") + element.all("inOutVariables", "variable")
        if code := element.first("addData", "data", "STCode"):
            body = parse_statements(code.text, replace(place, line=code.line), self._context.editor)
            return m.Execute(key, self._execute_power(element, pins, place), body)
        if not re.fullmatch(rf"[^\W\d]\w*(?:\.[^\W\d]\w*)?|{QUOTED}", type_name):
            raise unsupported(f"a block of the type '{type_name[:60]}'", place)
        instance = parse_expression(element["instanceName"], place) if element["instanceName"] else None
        # CODESYS numbers an operator's inputs In1, In2 ... whatever they are called, and counts EN too.
        is_operator = element.text_of("addData", "data", "CallType") == "operator"
        inputs = [self._pin(pin, "connectionPointIn", place) for pin in pins]
        inputs = [replace(pin, name="") if is_operator and pin.name != "EN" else pin for pin in inputs]
        used = tuple(pin for pin in inputs if pin.wires or pin.operand or not pin.name)
        block = m.Block(key, unquoted(type_name), instance, used)
        outputs = (
            self._pin(p, "connectionPointOut", place) for p in element.all("outputVariables", "variable")
        )
        named = (replace(pin, name=self._context.pinouts.output_name(block, pin.name)) for pin in outputs)
        return replace(block, outputs=tuple(pin for pin in named if pin != m.Pin(pin.name)))

    def _execute_power(self, box: Xml, pins: list[Xml], place: Place) -> tuple[m.Wire, ...]:
        """The box has no marks of its own, so a negation or an edge goes on a MOVE before it."""
        marked = [replace(self._pin(each, "connectionPointIn", place), name="IN") for each in pins]
        if len(marked) == 1 and marked[0] != m.Pin("IN", marked[0].wires):
            return self.put(box, m.Block(f"{box['localId']}.en", "MOVE", None, (marked[0],)))
        if any(pin != m.Pin("IN", pin.wires) for pin in marked):
            raise unsupported("an EXECUTE box with several inputs", place)
        return tuple(wire for pin in marked for wire in pin.wires)

    def _pin(self, element: Xml, side: str, place: Place) -> m.Pin:
        name, text = element["formalParameter"], element.text_of(side, "expression")
        if name and not name.isidentifier():
            name = checked_name(name, place)
        operand = parse_expression(text, place) if text else None
        return m.Pin(name, self.wires(element), operand, *self._plain_marks(element, place))


def _marks(element: Xml, place: Place, side: str = "") -> tuple[bool, m.Edge, m.Storage]:
    edge, storage = element[f"edge{side}"].lower(), element[f"storage{side}"].lower()
    negated = element[f"negated{side}"].lower()
    for value, known in ((edge, _EDGES), (storage, _STORAGES), (negated, ("", "true", "false", "0", "1"))):
        if value not in known:
            remedy = f"use one of: {', '.join(filter(None, known))}"
            raise mistake(f"'{value[:40]}' is not a modifier", remedy, place, Code.UNREADABLE)
    return negated in ("true", "1"), _EDGES[edge], _STORAGES[storage]
