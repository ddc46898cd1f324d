"""Variables that lie over a word, as in ``bits AT status : Array[0..15] of Bool``.

Such a view has no memory of its own. Each use of one of its parts becomes that bit or byte of the word.
An S7 stores the highest byte first, so ``bits[0]`` is bit 8 of a Word, and ``bits[8]`` is bit 0.
"""

from stardelta.ladder import model as m
from stardelta.ladder.dialects import S7
from stardelta.ladder.formats.siemens.units import Unit, refused, whole_number
from stardelta.ladder.graph.rewriting import nodes_in
from stardelta.ladder.syntax.respelling import respelt
from stardelta.ladder.typed.datatypes import ELEMENTARY


def without_views(unit: Unit, body: m.Body) -> m.Body:
    """A view is declared with the variable under it as its ``alias``."""
    variables = {each.name.upper(): each for each in unit.variables}
    views = {key: each for key, each in variables.items() if each.alias}
    if not views:
        return body

    def resolved(node: m.Node) -> m.Node:
        match node:
            case m.Index(m.Name(name)) | m.Member(m.Name(name)) if view := views.get(name.upper()):
                assert isinstance(view.alias, m.Name)
                word = variables.get(view.alias.name.upper())
                return (_part(view, word, node) if word and not word.alias else None) or node
        return node

    body = respelt(body, views, resolved, S7)
    for node in nodes_in(body):
        if isinstance(node, m.Name) and node.name.upper() in views:
            raise refused(
                f"{node.name}, which lies over another variable (AT) but not as its bits,", node.place
            )
    return body


def _name_of(spec: m.TypeSpec) -> str:
    return m.type_name(spec).upper()


def _part(view: m.Variable, word: m.Variable, use: m.Index | m.Member) -> m.Expression | None:
    whole, place, spec = ELEMENTARY.get(_name_of(word.type)), use.place, view.type
    if not whole or not whole.is_whole:
        return None
    base, swap = m.Name(word.name, place=place), whole.bits - 8
    if isinstance(spec, m.StructType) and isinstance(use, m.Member):
        names = [each.name.upper() for each in spec.fields]
        if use.name.upper() in names[: whole.bits] and all(_name_of(e.type) == "BOOL" for e in spec.fields):
            return m.Member(base, str(names.index(use.name.upper()) ^ swap), place=place)
    if not (isinstance(spec, m.ArrayType) and isinstance(use, m.Index)):
        return None
    low, subscript = spec.dimensions[0].low, use.subscripts[0]
    if len(spec.dimensions) > 1 or len(use.subscripts) > 1:
        return None
    match _name_of(spec.element), low, subscript:
        case "BOOL", m.Literal(int(first)), m.Literal(int(chosen)) if 0 <= chosen - first < whole.bits:
            return m.Member(base, str((chosen - first) ^ swap), place=place)
        case "BOOL", _, _:
            position = m.Operation("-", (subscript, low), place=place)
            bit = m.Operation("XOR", (position, whole_number(swap)), place=place)
            return m.Index(base, (bit,), is_bit=True, place=place)
        case "BYTE", m.Literal(int(first)), m.Literal(int(chosen)):
            byte = swap // 8 - (chosen - first)
            return m.Member(base, f"%B{byte}", place=place) if byte >= 0 else None
    return None
