"""The device tree in an export from CODESYS: its controllers, and the I/O mapping of their modules.

A channel of a module is mapped either to a new name, which declares a global, or to a variable of the
application, such as ``Application.GVL.start``. Either way, that variable is an input or an output.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.ladder import model as m
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.formats.xml_tree import Xml
from stardelta.ladder.syntax.names import is_identifier
from stardelta.ladder.typed.datatypes import ELEMENTARY

_ADDRESSES = {"input": "%I*", "output": "%Q*"}


def leave_out_other_controllers(root: Xml, problems: Problems) -> None:
    """Controllers that declare the same names cannot run as one project, so the first of them is kept."""
    taken: set[str] = set()
    for holder in root.all("instances", "configurations"):
        for device in holder.all("configuration"):
            names = _declared_in(device)
            if names & taken and device.first("addData", "data", "Device"):
                holder.children.remove(device)
                cause = f"the controller {device['name'][:60]} is left out, since another uses the same names"
                problems.warn(cause, "to try it, export it alone", device.place, Code.LEFT_OUT)
            else:
                taken |= names


def _declared_in(device: Xml) -> set[str]:
    kinds = ("pou", "dataType", "globalVars")
    found = [each for each in device.descendants(stop_at=kinds) if each.tag in kinds]
    names = {each["name"] for each in found if each.tag != "globalVars"}
    names |= {f"{group['name']}.{each['name']}" for group in found for each in group.all("variable")}
    return {each.upper() for each in names}


def with_mapped_io(project: m.Project, elements: list[Xml], problems: Problems) -> m.Project:
    """``elements`` are all those outside the POUs."""
    taken = {each.name.upper() for each in project.parts()}
    added, existing = [], {}
    for channel in (each for element in elements for each in _channels(element)):
        if "." in channel.name:
            existing[channel.name.partition(".")[2].upper()] = channel
        elif channel.name.upper() in taken:
            existing[channel.name.upper()] = channel
        elif is_identifier(channel.name) and channel.type != m.NamedType(""):
            taken.add(channel.name.upper())
            added.append(channel)
    if not added and not existing:
        return project

    def mapped(variable: m.Variable, *paths: str) -> m.Variable:
        found = [existing.pop(key) for path in paths if (key := path.upper()) in existing]
        return replace(variable, address=variable.address or found[0].address) if found else variable

    globals = [mapped(each, each.name, f"{each.group}.{each.name}") for each in project.globals]
    pous = tuple(
        replace(pou, variables=tuple(mapped(each, f"{pou.name}.{each.name}") for each in pou.variables))
        for pou in project.pous
    )
    for each in existing.values():
        cause = f"{each.name[:80]} is mapped to a module, but is not an input or output here"
        remedy = "name it in the binding table, and give an input to --free in a proof"
        problems.warn(cause, remedy, each.place, Code.LEFT_OUT)
    return replace(project, globals=(*globals, *added), pous=pous)


def _channels(parameter: Xml) -> Iterator[m.Variable]:
    """Each under the name that it is mapped to. The name of its type is empty if that is not known."""
    attributes, mapping = parameter.first("Attributes"), parameter.first("Mapping")
    if parameter.tag != "Parameter" or not attributes or not mapping:
        return
    if not (address := _ADDRESSES.get(attributes["channel"].lower())):
        return
    whole = parameter["type"].upper().removeprefix("STD:")
    whole = "BOOL" if whole == "BIT" else whole if whole in ELEMENTARY else ""
    for part in (each for each in (mapping, *mapping.descendants()) if each.text.strip()):
        is_bit = bool(whole or re.fullmatch(r"(?i)bit_?\d+", part["name"]))
        type = whole if part is mapping else "BOOL" if is_bit else ""
        name = part.text.strip()
        yield m.Variable(name, m.NamedType(type), m.Section.GLOBAL, address=address, place=part.place)
