"""Reading the types, variables and tasks of a PLCopen XML file."""

import re
from dataclasses import replace
from typing import Any

from stardelta.core.codes import Code
from stardelta.core.diagnostics import InputError, Place, mistake
from stardelta.core.durations import parse_duration_us
from stardelta.ladder import model as m
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.xml_tree import Xml
from stardelta.ladder.syntax import parse_expression, parse_initial, parse_type
from stardelta.ladder.syntax.code_builder import unqualified
from stardelta.ladder.syntax.names import is_identifier, unquoted
from stardelta.ladder.syntax.tokens import unsupported
from stardelta.ladder.syntax.unparse import unparse

SECTIONS = {
    "localVars": m.Section.LOCAL,
    "tempVars": m.Section.TEMP,
    "inputVars": m.Section.INPUT,
    "outputVars": m.Section.OUTPUT,
    "inOutVars": m.Section.IN_OUT,
    "externalVars": m.Section.EXTERNAL,
    "globalVars": m.Section.GLOBAL,
}
_ARGUMENTS_OF_FB_INIT = ("addData", "data", "InputAssignments", "InputAssignment")
# Beremiz marks the variables that its web HMI shows with types of its own.
_HMI_TYPES = {f"HMI_{name}": name for name in ("BOOL", "INT", "REAL", "STRING")} | {"HMI_NODE": "BOOL"}


def checked_name(name: str, place: Place) -> str:
    if not is_identifier(name) and unquoted(name) == name:
        cause = f"'{name[:60]}' cannot be a name" if name else "a name is missing here"
        raise mistake(cause, "use letters, digits and underscores, and no keyword", place, Code.UNREADABLE)
    return unquoted(name)


def name_of(element: Xml) -> str:
    return checked_name(element["name"], element.place)


def checked_address(address: str, place: Place) -> str:
    if address and not re.fullmatch(r"%[A-Za-z]*(\*|[0-9]+(\.[0-9]+)*)", address):
        raise mistake(
            f"'{address[:60]}' is not an address", "write it like %IX0.1 or %QW2", place, Code.UNREADABLE
        )
    return address


def interval_us(text: str, place: Place) -> int | None:
    """A task's period, from ``T#20ms``, ``20ms`` or XML's ``PT0.02S``. Zero is none."""
    try:
        return parse_duration_us(re.sub(r"(?i)^PT", "", text) or "0s") or None
    except InputError as error:
        raise error.at(place) from None


class Declarations:
    """Unless the editor ``quotes_strings`` itself, a double quote is a character like any other."""

    def __init__(self, problems: Problems, quotes_strings: bool) -> None:
        self._problems = problems
        self._quotes = "'\"" if quotes_strings else "'"

    def data_type(self, element: Xml) -> m.DataType:
        spec = self.type(element.need("baseType"))
        return m.DataType(name_of(element), spec, self._initial(element), place=element.place)

    def bases(self, element: Xml) -> list[m.NamedType]:
        """What a block, a structure or an interface extends. IMPLEMENTS changes nothing that runs."""
        holders = (element, *element.all("addData", "data"), *element.all("interface", "addData", "data"))
        found = (each for holder in holders for each in holder.all("Inheritance", "Extends"))
        return [m.NamedType(unqualified(each.text.strip()), place=each.place) for each in found]

    def variables(self, block: Xml) -> list[m.Variable]:
        """Those of one list, such as ``<localVars>``."""
        found = []
        kept = {"persistent": block.flag("persistent"), "non_retain": block.flag("nonretain")}
        flags: dict[str, Any] = kept | {"retain": block.flag("retain") or kept["persistent"]}
        group = block["name"] if block.tag == "globalVars" and is_identifier(block["name"]) else ""
        for element in block.all("variable"):
            with self._problems.collecting():
                plain = self._variable(element)
                section, constant = SECTIONS[block.tag], block.flag("constant")
                section = m.Section.STATIC if element.first("addData", "data", "static") else section
                found.append(replace(plain, section=section, constant=constant, group=group, **flags))
        return found

    def _variable(self, element: Xml) -> m.Variable:
        place = element.place
        address = checked_address(element["address"], place)
        own = element.first("addData", "data", "edge")
        return m.Variable(
            address if address and element["name"] == address else name_of(element),
            self.type(element.need("type")),
            initial=self._initial(element),
            address=address,
            edge=m.Edge(own["value"]) if own and own["value"] in ("rising", "falling") else m.Edge.NONE,
            comment=element.wording("documentation"),
            arguments=tuple(map(self._argument, element.all(*_ARGUMENTS_OF_FB_INIT))),
            place=place,
        )

    def _argument(self, element: Xml) -> m.Argument:
        value = parse_expression(element.text_of("Value"), element.place)
        return m.Argument(name=element.text_of("Name"), value=value, place=element.place)

    def type(self, holder: Xml) -> m.TypeSpec:
        if not holder.children:
            raise mistake(
                "the type is missing here", "choose one in the editor", holder.place, Code.UNREADABLE
            )
        element, place = holder.children[0], holder.children[0].place
        match element.tag:
            case "derived":
                return parse_type(_HMI_TYPES.get(element["name"].upper(), element["name"]), place)
            case "string" | "wstring":
                length = parse_expression(element["length"], place) if element["length"] else None
                return m.NamedType(element.tag.upper(), length, place=place)
            case "array":
                element.need("dimension")
                dimensions = tuple(map(self._range, element.all("dimension")))
                return m.ArrayType(dimensions, self.type(element.need("baseType")), place=place)
            case "struct":
                return m.StructType(tuple(map(self._variable, element.all("variable"))), place=place)
            case "enum":
                element.need("values", "value")
                values = tuple(map(self._enum_value, element.all("values", "value")))
                numbers = element.first("baseType")
                return m.EnumType(values, unparse(self.type(numbers)) if numbers else "", place=place)
            case "subrangeSigned" | "subrangeUnsigned":
                base = self.type(element.need("baseType"))
                if isinstance(base, m.NamedType):
                    return m.SubrangeType(base, self._range(element.need("range")), place=place)
            case "pointer":
                raise unsupported("POINTER", place)
        return m.NamedType(checked_name(element.tag.upper(), place), place=place)

    def _enum_value(self, element: Xml) -> tuple[str, m.Expression | None]:
        number = element["value"]
        return name_of(element), parse_expression(number, element.place) if number else None

    def _range(self, element: Xml) -> m.Range:
        place = element.place
        return m.Range(*(parse_expression(element[end], place) for end in ("lower", "upper")), place=place)

    def _initial(self, element: Xml) -> m.Initial | None:
        holder = element.first("initialValue")
        kind = holder and (element.first("type") or element.first("baseType"))
        is_text = bool(kind and kind.children and _is_string(kind.children[0]))
        return self._value(holder, is_text) if holder else None

    def _value(self, holder: Xml, is_text: bool = False) -> m.Initial | None:
        place = holder.place
        if array := holder.first("arrayValue"):
            held = array.all("value")
            items = tuple((each.whole_number("repetitionValue", 1), self._value(each)) for each in held)
            return m.ArrayValue(items, place=place) if items else None
        if record := holder.first("structValue"):
            values = (
                (checked_name(each["member"], place), self._value(each)) for each in record.all("value")
            )
            fields = tuple((name, value) for name, value in values if value)
            return m.StructValue(fields, place=place) if fields else None
        simple = holder.first("simpleValue")
        text = simple["value"] if simple else ""
        if is_text and text and text[0] not in self._quotes:  # Beremiz leaves the quotes out
            text = "'" + text.replace("'", "$'") + "'"
        return parse_initial(text, place) if text else None

    def tasks(self, resource: Xml) -> list[m.Task]:
        found = []
        for element in resource.all("task"):
            with self._problems.collecting():
                found.append(self._task(element))
        if programs := tuple(map(self._instance, resource.all("pouInstance"))):
            found.append(m.Task("", programs=programs, place=programs[0].place))
        return found

    def _task(self, element: Xml) -> m.Task:
        place = element.place
        interval, single = element["interval"], element["single"]
        if settings := element.first("addData", "data", "TaskSettings"):  # CODESYS and TwinCAT
            kind = settings["KindOfTask"]
            if kind not in ("Cyclic", "Freewheeling", "Event"):
                raise unsupported(f"a task of the kind {kind[:40]}", place)
            given = settings["Interval"] + (
                settings["IntervalUnit"] if settings["Interval"].isdigit() else ""
            )
            interval = given or interval if kind == "Cyclic" else ""
            single = single or settings["Event"] if kind == "Event" else ""
        return m.Task(
            name_of(element),
            interval_us(interval, place),
            element.whole_number("priority"),
            tuple(map(self._instance, element.all("pouInstance"))),
            parse_expression(single, place) if single else None,
            place=place,
        )

    def _instance(self, element: Xml) -> m.ProgramInstance:
        place = element.place
        type_name = checked_name(element["typeName"] or element["type"] or element["name"], place)
        own = element.first("addData", "data", "connections")
        call = parse_expression(own["call"], place) if own else None
        arguments = call.arguments if isinstance(call, m.Call) else ()
        return m.ProgramInstance(
            name_of(element), type_name, arguments, bool(own and own.flag("retain")), place=place
        )


def _is_string(element: Xml) -> bool:
    return element.tag == "string" or element["name"].upper() == "HMI_STRING"
