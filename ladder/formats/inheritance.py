"""EXTENDS. A derived block gets a copy of all that it inherits, so that nothing later needs to know of it.

Every call is inlined for its own instance, so an inherited method that calls another gets the one that
overrides it, as it should. What is called through ``SUPER^`` is copied too, with the base's name in front.
"""

from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import mistake
from stardelta.ladder import model as m
from stardelta.ladder.formats.problems import Problems
from stardelta.ladder.graph.rewriting import rewritten
from stardelta.ladder.syntax.headings import Bases
from stardelta.ladder.syntax.tokens import unsupported

_DEEPEST_INHERITANCE = 32


def with_inheritance(project: m.Project, bases: Bases, problems: Problems) -> m.Project:
    """What extends something that is missing or not supported is itself noted as not supported."""
    originals: list[m.Pou | m.DataType] = [*project.data_types, *project.pous]
    left_out = problems.left_out()
    known = {each.name.upper(): each for each in originals if each.name.upper() not in left_out}
    waiting = {key: each for key, each in bases.items() if each and key in known}
    derived = set(waiting)
    for key in sorted(derived):
        with problems.reading(known[key].name, repr(known[key])):
            _complete(key, known, waiting, 0)
    left_out = problems.left_out()
    parts = [known[key] if (key := each.name.upper()) in derived else each for each in originals]
    kept = [each for each in parts if isinstance(each, m.Pou) or each.name.upper() not in left_out]
    return replace(project, pous=(), data_types=()).adding(kept)


def _complete(
    key: str, known: dict[str, m.Pou | m.DataType], waiting: Bases, depth: int
) -> m.Pou | m.DataType:
    own = known[key]
    if depth > _DEEPEST_INHERITANCE:
        cause = f"{own.name} extends itself, or more than {_DEEPEST_INHERITANCE} others"
        raise mistake(cause, "break the circle", own.place, Code.RECURSION)
    for name in waiting.get(key, ()):
        if name.name.upper() not in known:
            if isinstance(own, m.DataType) and isinstance(own.type, m.InterfaceType):
                continue  # such as __SYSTEM.IQueryInterface; a use of one of its methods is reported
            raise unsupported(f"extending {name.name[:60]} without its source", name.place)
        base = _complete(name.name.upper(), known, waiting, depth + 1)
        found: m.Pou | m.DataType | None = None
        if isinstance(own, m.Pou) and isinstance(base, m.Pou):
            found = derived_block(own, base)
        elif isinstance(own, m.DataType) and isinstance(base, m.DataType):
            found = derived_type(own, base)
        if found is None:
            cause = f"{own.name} cannot extend {base.name}, which is of another kind"
            raise mistake(cause, "remove EXTENDS", name.place, Code.WRONG_TYPE)
        own = found
    waiting.pop(key, None)
    known[key] = own
    return own


def derived_block(own: m.Pou, base: m.Pou) -> m.Pou:
    """``base`` already has what it inherits."""
    wanted = {m.INITIALISER.upper()}  # that of the base runs first, though nothing calls it
    routines = {*map(_family, base.actions), *map(_family, base.methods)}

    def without_super(node: m.Node) -> m.Node:
        match node:
            case m.Member(m.Name(m.SUPER), name) if name.upper() in routines:
                wanted.add(name.upper())
                return m.Name(f"{base.name}.{name}", place=node.place)
            case m.Member(m.Name(m.SUPER)):
                return replace(node, base=m.Name(m.THIS, place=node.place))
            case m.Call(m.Name(m.SUPER)):
                wanted.add("")
                return replace(node, callee=m.Name(f"{base.name}.Body", place=node.place))
        return node

    own = rewritten(own, without_super)
    overridden = {each.name.upper() for each in own.actions} | {each.name.upper() for each in own.methods}
    actions = [replace(each) for each in base.actions if each.name.upper() not in overridden]
    actions += [
        replace(each, name=f"{base.name}.{each.name}") for each in base.actions if _family(each) in wanted
    ]
    actions += [m.Action(f"{base.name}.Body", base.body, place=base.place)] if "" in wanted else []
    methods = [replace(each) for each in base.methods if each.name.upper() not in overridden]
    methods += [
        replace(each, name=f"{base.name}.{each.name}", result=each.result_name)
        for each in base.methods
        if _family(each) in wanted
        and (_family(each) != m.INITIALISER.upper() or each.name.upper() in overridden)
    ]
    return replace(
        own,
        variables=(*base.variables, *own.variables),
        actions=(*actions, *own.actions),
        methods=(*methods, *own.methods),
    )


def derived_type(own: m.DataType, base: m.DataType) -> m.DataType | None:
    """None unless both are structures, or both interfaces."""
    if isinstance(own.type, m.StructType) and isinstance(base.type, m.StructType):
        return replace(own, type=replace(own.type, fields=(*base.type.fields, *own.type.fields)))
    if isinstance(own.type, m.InterfaceType) and isinstance(base.type, m.InterfaceType):
        return replace(own, type=replace(own.type, methods=(*own.type.methods, *base.type.methods)))
    return None


def _family(routine: m.Action | m.Pou) -> str:
    """The name by which it is used: for the Get or Set of a property, that of the property."""
    return routine.name.upper().removesuffix(".GET").removesuffix(".SET")
