"""Beckhoff's libraries, whose source we lack: the parts that are built in, and stand-ins for the rest."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Diagnostic, Place
from stardelta.ladder import model as m
from stardelta.ladder.formats.shapes import Shape
from stardelta.ladder.formats.stand_ins import type_of, with_enumerations
from stardelta.ladder.formats.usage import missing_in
from stardelta.ladder.graph.rewriting import nodes_in, rewritten
from stardelta.ladder.lowering.expressions import name_of
from stardelta.ladder.syntax import parse_project
from stardelta.ladder.syntax.tokens import unsupported
from stardelta.ladder.syntax.unparse import unparse

_ASSUMPTIONS = {
    "FB_LocalSystemTime": "FB_LocalSystemTime answers at once, as if the run began on 1 January 2000",
    **dict.fromkeys(["ADSLOGSTR", "ADSLOGDINT", "ADSLOGLREAL"], "messages to TwinCAT's log are not shown"),
}
_ON_ADDRESSES = {"ADR", "BITADR", "MEMCPY", "MEMSET", "MEMMOVE", "MEMCMP", "__NEW", "__DELETE"}
_ON_ADDRESSES |= {"__QUERYINTERFACE", "__QUERYPOINTER"}


@cache
def _library() -> dict[str, m.DataType | m.Pou | m.Variable]:
    text = Path(__file__).with_suffix(".st").read_text(encoding="utf-8")
    library = parse_project(text, Place(detail="in Beckhoff's library"))
    return {each.name.upper(): each for each in library.parts()}


def with_library_parts(project: m.Project) -> m.Project:
    """With those of ``libraries.st`` that it uses and does not declare."""
    own = {each.name.upper() for each in project.parts()} | {
        each.name.upper() for each in project.unsupported
    }
    offered = {key: each for key, each in _library().items() if key not in own}
    pieces: list[object] = [project.parts()]
    for piece in pieces:
        pieces += (offered.pop(key) for key in sorted(_library_names(piece)) if key in offered)
    pous = [each for each in pieces if isinstance(each, m.Pou)]
    causes = dict.fromkeys(_ASSUMPTIONS[each.name] for each in pous if each.name in _ASSUMPTIONS)
    remedy = "check that no verdict depends on that"
    warnings = (Diagnostic(project.place, each, remedy, "warning", Code.ASSUMED) for each in causes)
    return project.adding(pieces, warnings)


def _library_names(piece: object) -> set[str]:
    """A function counts only where it is called, since a variable may have a name such as floor."""
    found = set()
    for node in nodes_in(piece):
        match node:
            case m.NamedType(name) | m.Block(_, name) | m.Call(m.Name(name)):
                found.add(name.upper())
            case m.Name(name) if not isinstance(_library().get(name.upper()), m.Pou):
                found.add(name.upper())
    return found


def with_library_variables(project: m.Project) -> m.Project:
    """A stand-in for each variable that is used but declared nowhere, such as a library's global."""
    names = _undeclared(project)
    missing = missing_in(project)
    # A constant that one of them meets is not 0, or the two would be equal from the start.
    shapes = {key: Shape(each.name, constants=1) for key, each in names.items() if key not in missing}
    met = [each for key, each in missing_in(project, shapes).items() if key not in missing]
    project = with_enumerations(project, [each for each in met if each.number is not None])
    variables, warnings = [], []
    for key, shape in (
        (key, each) for key, each in shapes.items() if each.type or each.members or each.element
    ):
        place = names[key].place
        variables.append(m.Variable(shape.name, type_of(shape), m.Section.GLOBAL, place=place))
        cause = f"{shape.name} is a stand-in for a library's variable, since it is not declared"
        remedy = "check the spelling; drive it from a scan table or the binding table"
        warnings.append(Diagnostic(place, cause, remedy, "warning", Code.STAND_IN))
    guessed = project.guessed | {each.name.upper() for each in variables}
    return replace(project.adding(variables, warnings), guessed=guessed)


def _undeclared(project: m.Project) -> dict[str, m.Name]:
    """Less what is called, and the constants: what stands only on the right of = or <>, or as a label."""
    known = {
        m.THIS,
        *(each.group.upper() for each in project.globals),
        *(each.name.upper() for each in project.unsupported),
    }
    names, others = [], set()
    for node in nodes_in((project.pous, project.data_types, project.globals)):
        if isinstance(node, m.Name):
            names.append(node)
        elif isinstance(node, m.NamedType):
            known |= {node.name.upper(), *node.name.upper().split(".")[:-1]}
        elif isinstance(node, m.Variable | m.Pou | m.DataType | m.Action | m.Step | m.Transition):
            known |= {node.name.upper(), f"_{node.name}".upper(), *node.name.upper().split(".")}
            known.add(node.name.upper().removesuffix(".GET").removesuffix(".SET"))
        elif isinstance(node, m.EnumType):
            known |= {name.upper() for name, _ in node.values}
        elif isinstance(node, m.Call):
            others |= {id(each) for each in nodes_in(node.callee)}
        elif isinstance(node, m.Operation) and node.operator in ("=", "<>"):
            is_plain = isinstance(node.operands[-1], m.Name | m.Member)
            others |= {id(each) for each in nodes_in(node.operands[-1]) if is_plain}
        elif isinstance(node, m.Case):
            others |= {id(each) for each in nodes_in([labels for labels, _ in node.branches])}
    return {
        each.name.upper(): each for each in names if each.name.upper() not in known and id(each) not in others
    }


def _without_pointer(node: m.Node) -> m.Node:
    """``MEMSET(ADR(x), 0, SIZEOF(x))`` is the usual way to clear a variable, and needs no address."""
    if not (isinstance(node, m.Call) and name_of(node.callee).upper() == "MEMSET"):
        return node
    pins = ("DESTADDR", "FILLBYTE", "N")
    given = {each.name.upper() or pin: each.value for each, pin in zip(node.arguments, pins, strict=False)}
    match [given.get(pin) for pin in pins]:
        case [m.Call(m.Name(first), (cleared,)), m.Literal(0), m.Call(m.Name(second), (sized,))]:
            is_whole = unparse(cleared).upper() == unparse(sized).upper()
            if is_whole and (first.upper(), second.upper()) == ("ADR", "SIZEOF"):
                return m.Call(m.Name(m.CLEAR), (cleared,), place=node.place)
    return node


def with_pointers_refused(project: m.Project) -> m.Project:
    """They would otherwise be reported as functions whose source is missing."""
    missing = missing_in(project)
    if "MEMSET" in missing:
        project = replace(project, pous=rewritten(project.pous, _without_pointer))
        missing = missing_in(project)
    found = [
        m.Unsupported(
            each.name, unsupported(f"{each.name}, which works on pointers,", each.place).diagnostics
        )
        for key, each in missing.items()
        if key in _ON_ADDRESSES
    ]
    return replace(project, unsupported=(*project.unsupported, *found))
