"""The blocks and types of a SimaticML document: their interfaces, start values, titles and code."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Diagnostic, InputError, Place, mistake
from stardelta.ladder import model as m
from stardelta.ladder.formats.problems import words_in
from stardelta.ladder.formats.siemens import graph, scl_code
from stardelta.ladder.formats.siemens.last_resort import idle_network
from stardelta.ladder.formats.siemens.names import Names
from stardelta.ladder.formats.siemens.networks import NetworkReader
from stardelta.ladder.formats.siemens.operands import as_scl
from stardelta.ladder.formats.siemens.scl_source import type_in, value_in
from stardelta.ladder.formats.siemens.scl_tokens import tokens_of
from stardelta.ladder.formats.siemens.units import (
    POINTERS,
    Kind,
    StartValue,
    Unit,
    own_name,
    refused,
    whole_number,
)
from stardelta.ladder.formats.xml_tree import Xml

_KINDS = {
    "SW.Blocks.OB": Kind.OB,
    "SW.Blocks.FB": Kind.FB,
    "SW.Blocks.FC": Kind.FC,
    "SW.Types.PlcStruct": Kind.TYPE,
}
_KINDS |= dict.fromkeys(["SW.Blocks.GlobalDB", "SW.Blocks.InstanceDB", "SW.Blocks.ArrayDB"], Kind.DB)
_SECTIONS = {
    "Input": m.Section.INPUT,
    "Output": m.Section.OUTPUT,
    "InOut": m.Section.IN_OUT,
    "Temp": m.Section.TEMP,
}
_LANGUAGES = ("LAD", "FBD", "SCL")


def units_in(root: Xml) -> Iterator[Unit]:
    """A mistake inside a block is among that block's ``errors``."""
    for element in root.children:
        if element.tag in _KINDS or element.first("AttributeList", "InstanceOfName"):  # as of an axis
            name = own_name(element.text_of("AttributeList", "Name"))
            unit = Unit(_KINDS.get(element.tag, Kind.DB), name, element.place, source=element)
            try:
                _fill(unit, element)
            except InputError as error:
                unit.errors += error.diagnostics
            yield unit


def types_shown_in(root: Xml) -> Iterator[Unit]:
    """An interface repeats the members of each data type that it uses, which helps if that is missing."""
    seen = set()
    for member in root.descendants(stop_at=("ObjectList",)):
        sections = member.all("Sections", "Section") if member.tag == "Member" else []
        name = re.search(r'"([^"]+)"$|\w+$', member["Datatype"]) if sections else None
        if name and [each["Name"] for each in sections] == ["None"] and name[0] not in seen:
            seen.add(name[0])
            with suppress(InputError):
                fields = [_variable(each) for each in sections[0].all("Member")]
                variables = [replace(each, initial=None) for each in fields]  # those are this member's own
                yield Unit(Kind.TYPE, own_name(name[1] or name[0]), member.place, variables)


def text_called(element: Xml, role: str) -> str:
    """A title or comment: in English if it has that, and else in the first language that it has."""
    texts = [
        (item.text_of("AttributeList", "Culture"), item.text_of("AttributeList", "Text"))
        for text in element.all("ObjectList", "MultilingualText")
        if text["CompositionName"] == role
        for item in text.all("ObjectList", "MultilingualTextItem")
    ]
    return _chosen(texts)


def _chosen(texts: list[tuple[str, str]]) -> str:
    written = [(language, text) for language, text in texts if text]
    return next(
        (text for language, text in written if language.startswith("en")), written[0][1] if written else ""
    )


def _fill(unit: Unit, element: Xml) -> None:
    def attribute(name: str) -> str:
        return element.text_of("AttributeList", name)

    unit.comment = "\n".join(filter(None, [text_called(element, "Title"), text_called(element, "Comment")]))
    unit.event = attribute("SecondaryType")
    unit.number, unit.interval_us = (_count(attribute(each)) for each in ("Number", "CyclicTime"))
    sections = element.all("AttributeList", "Interface", "Sections", "Section")
    members = [(section["Name"], member) for section in sections for member in section.all("Member")]
    is_own = graph.own_members([member for _, member in members])
    members = [(section, member) for section, member in members if is_own(member)]
    if owner := attribute("InstanceOfName"):
        unit.type = m.NamedType(own_name(owner.strip('"')), place=unit.place)
        for _, member in members:
            _gather(unit, member, (), is_declared_here=False)
        return
    networks = element.all("ObjectList", "SW.Blocks.CompileUnit")
    unit.has_code = any(
        part.children for each in networks for part in each.all("AttributeList", "NetworkSource")
    )
    for section, member in members:
        _declare(unit, section, member)
    unit.is_fail_safe = attribute("ProgrammingLanguage").startswith("F_")
    language = attribute("ProgrammingLanguage").removeprefix("F_").removesuffix("_IEC")
    if unit.kind in (Kind.DB, Kind.TYPE):
        return
    if attribute("IsKnowHowProtected") == "true":
        unit.source = None
        raise refused(f"the know-how protected block {unit.name}", unit.place)
    if language == "GRAPH":
        graph.prepare(unit, element)
        return
    if language not in _LANGUAGES and (unit.has_code or unit.kind is not Kind.OB):
        raise refused(f"{language[:20] or 'the language'}, in which {unit.name} is written,", unit.place)
    unit.read_code = partial(_body, networks, language, unit.place)


def _count(text: str) -> int:
    return int(text) if re.fullmatch(r"[0-9]{1,12}", text) else 0


def _declare(unit: Unit, section: str, member: Xml) -> None:
    variable = _variable(member)
    if section == "Return":
        unit.type = None if member["Datatype"].upper() == "VOID" else variable.type
        return
    if _is_view(member):  # of the variable above it
        above = next((each.name for each in reversed(unit.variables) if not each.alias), "")
        variable = replace(variable, alias=m.Name(above))
    _gather(unit, member, (), is_declared_here=True)
    kind = _SECTIONS.get(section, m.Section.LOCAL)
    unit.variables.append(replace(variable, section=kind, constant=section == "Constant"))
    for inner in filter(_is_view, member.all("Member")) if isinstance(variable.type, m.NamedType) else ():
        _declare(unit, section, inner)


def _is_view(member: Xml) -> bool:
    marks = member.all("AttributeList", "BooleanAttribute")
    return any(each["Name"] == "At" and each.text.strip() == "true" for each in marks)


def _variable(member: Xml) -> m.Variable:
    place, start = member.place, member.text_of("StartValue")
    comments = [(each["Lang"], each.text.strip()) for each in member.all("Comment", "MultiLanguageText")]
    return m.Variable(
        own_name(member["Name"]),
        _with_fields(type_in(member["Datatype"], place), member),
        initial=value_in(start, place) if start and not _is_pointer(member, start) else None,
        retain=member["Remanence"] == "Retain",
        comment=_chosen(comments),
        place=place,
    )


def _is_pointer(member: Xml, value: str) -> bool:
    return value.upper().startswith("P#") or member["Datatype"].upper() in POINTERS


def _with_fields(spec: m.TypeSpec, member: Xml) -> m.TypeSpec:
    if isinstance(spec, m.ArrayType):
        return replace(spec, element=_with_fields(spec.element, member))
    if isinstance(spec, m.StructType):
        fields = [*member.all("Member"), *member.all("Sections", "Section", "Member")]
        for each in filter(_is_view, fields):
            raise refused("a member of a structure that lies over another (AT)", each.place)
        return replace(spec, fields=tuple(_variable(each) for each in fields))
    return spec


def _gather(unit: Unit, member: Xml, path: tuple[str, ...], is_declared_here: bool) -> None:
    """Note the start values of elements, and of members whose declaration is in another block or type."""
    path = (*path, own_name(member["Name"]))
    for element in (*([] if is_declared_here else [member]), *member.all("Subelement")):
        if (text := element.text_of("StartValue")) and not _is_pointer(member, text):
            place, numbers = element.place, re.findall(r"-?\d{1,9}", element["Path"])
            subscripts = tuple(whole_number(int(each)) for each in numbers)
            unit.start_values.append(StartValue(path, subscripts, value_in(text, place)))
    is_struct = member["Datatype"].upper().endswith("STRUCT")
    for inner in (*member.all("Member"), *member.all("Sections", "Section", "Member")):
        _gather(unit, inner, path, is_declared_here and is_struct)


def _body(elements: list[Xml], language: str, place: Place, names: Names) -> m.Body:
    sources = [each.first("AttributeList", "NetworkSource", "StructuredText") for each in elements]
    if language == "SCL" and len(sources) == 1 and sources[0]:
        return _statements(sources[0], replace(place, detail=f"SCL of {names.unit.name}"), names)
    networks, errors = list[m.Network](), list[Diagnostic]()
    for number, element in enumerate(elements, 1):
        here = replace(element.place, detail=f"network {number}")
        try:
            network = _network(element, number, here, names)
        except InputError as error:
            if all(each.code != Code.UNSUPPORTED for each in error.diagnostics):
                errors += error.diagnostics
                continue
            name = f"network {number} of {names.unit.name}"
            code = m.Unread(name, words_in(element), is_in_caller=True)
            names.left_out.append(m.Unsupported(name, error.diagnostics, code=code))
            network = idle_network(name, number, m.Network(place=here))
        title, comment = text_called(element, "Title"), text_called(element, "Comment")
        label = element.first(
            "AttributeList", "NetworkSource", "FlgNet", "Labels", "LabelDeclaration", "Label"
        )
        networks.append(
            replace(network, title=title, comment=comment, label=label["Name"] if label else "", place=here)
        )
    if errors:
        raise InputError(*errors)
    return m.Diagram("FBD" if language == "FBD" else "LD", tuple(networks), place=place)


def _network(element: Xml, number: int, place: Place, names: Names) -> m.Network:
    source = element.first("AttributeList", "NetworkSource")
    code = source.children[0] if source and source.children else None
    if code is None or not code.children:
        return m.Network()
    if code.tag == "FlgNet":
        is_ladder = "FBD" not in element.text_of("AttributeList", "ProgrammingLanguage")
        return m.Network(NetworkReader(code, str(number), place, names, is_ladder).elements())
    if code.tag == "StructuredText":
        body = _statements(code, replace(place, detail=f"SCL of network {number}"), names)
        return m.Network((m.Execute(f"{number}", (), body, place=place),))
    if code.tag == "StatementList":
        raise refused(f"STL, in which network {number} of {names.unit.name} is written,", place)
    cause = f"this network holds <{code.tag[:40]}>, which is not LAD, FBD or SCL"
    raise mistake(cause, "export the block again", place, Code.UNREADABLE)


def _statements(code: Xml, place: Place, names: Names) -> m.Text:
    """Lines count from the top of the code, as they do in TIA Portal."""
    return scl_code.statements(tokens_of(as_scl(code), replace(place, line=1)), names)
