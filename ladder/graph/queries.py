"""Walking the model: a POU's bodies, statements and calls, a network's wires, an expression's parts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from stardelta.ladder import model as m

T = TypeVar("T")
Powered = m.Contact | m.Coil | m.OutVariable | m.Jump | m.Return | m.Execute

_HOLDERS_OF_CALLS = (
    *("body", "actions", "methods", "statements", "branches", "otherwise"),
    *("networks", "elements", "instructions", "operands", "value"),
)
TRUE, FALSE = m.Literal(True, "BOOL", "TRUE"), m.Literal(False, "BOOL", "FALSE")


def bodies_of(pou: m.Pou) -> Iterator[tuple[str, m.Body]]:
    """A POU's own body under an empty name, then its actions', methods' and transitions' under theirs."""
    yield "", pou.body
    yield from ((action.name, action.body) for action in pou.actions)
    yield from ((method.name, method.body) for method in pou.methods)
    yield from {
        transition.name or transition.id: transition.condition
        for chart in charts_of(pou)
        for transition in chart.transitions
        if isinstance(transition.condition, m.Body)
    }.items()


def charts_of(pou: m.Pou) -> list[m.Chart]:
    return [body for body in (pou.body, *(each.body for each in pou.actions)) if isinstance(body, m.Chart)]


def guarded_statements(
    statements: Iterable[m.Statement], guards: tuple[m.Expression, ...] = ()
) -> Iterator[tuple[m.Statement, tuple[m.Expression, ...]]]:
    """Each simple statement, at any depth, with the condition of each IF or ELSIF branch that it is in."""
    for statement in statements:
        if isinstance(statement, m.If | m.Case):
            for test, body in statement.branches:
                yield from guarded_statements(body, guards if isinstance(test, tuple) else (*guards, test))
            yield from guarded_statements(statement.otherwise, guards)
        elif isinstance(statement, m.For | m.While | m.Repeat):
            yield from guarded_statements(statement.body, guards)
        else:
            yield statement, guards


def calls_in(node: object) -> Iterator[m.Call | m.Block]:
    """The calls and boxes in a POU, a body or a tuple of them, but none in a loop's head or an argument."""
    if isinstance(node, tuple):
        for item in node:
            yield from calls_in(item)
    elif isinstance(node, m.Call | m.Block):
        yield node
    elif isinstance(node, m.Node):
        for name in _HOLDERS_OF_CALLS:
            yield from calls_in(getattr(node, name, None))


def wires_into(element: m.Element) -> tuple[m.Wire, ...]:
    if isinstance(element, m.Block):
        return tuple(wire for pin in element.inputs for wire in pin.wires)
    return element.wires if isinstance(element, Powered) else ()


def sources_of(element: m.Element) -> list[str]:
    """The ids of the elements that are wired straight into this one."""
    return [wire.source for wire in wires_into(element)]


def reached(starts: Iterable[T], beyond: Callable[[T], Iterable[T]]) -> Iterator[T]:
    """The ``starts`` and all that ``beyond`` leads to from them. Each comes once, depth first."""
    seen, waiting = set(), list(starts)[::-1]
    while waiting:
        if (each := waiting.pop()) not in seen:
            seen.add(each)
            yield each
            waiting += list(beyond(each))[::-1]


def with_sources(keys: Iterable[str], elements: Mapping[str, m.Element]) -> set[str]:
    """The ids of these elements, and of all that feed them."""
    return set(reached(keys, lambda key: sources_of(elements[key])))


def rewired(element: m.Element, sources: Callable[[m.Wire], Iterable[m.Wire]]) -> m.Element:
    """The element with ``sources(wire)`` in place of each wire into it."""

    def joined(wires: tuple[m.Wire, ...]) -> tuple[m.Wire, ...]:
        return tuple(dict.fromkeys(new for wire in wires for new in sources(wire)))

    if isinstance(element, m.Block):
        return replace(element, inputs=tuple(replace(pin, wires=joined(pin.wires)) for pin in element.inputs))
    if isinstance(element, Powered) and (wires := joined(element.wires)) != element.wires:
        return replace(element, wires=wires)
    return element


def parts_of(expression: m.Expression) -> Iterator[m.Expression]:
    """An expression and all those inside it."""
    yield expression
    inner: Iterable[m.Expression] = ()
    if isinstance(expression, m.Member):
        inner = (expression.base,)
    elif isinstance(expression, m.Index):
        inner = (expression.base, *expression.subscripts)
    elif isinstance(expression, m.Operation):
        inner = expression.operands
    elif isinstance(expression, m.Call):
        inner = (argument.value for argument in expression.arguments)
    for each in inner:
        yield from parts_of(each)


def negated(value: m.Expression, really: bool = True) -> m.Expression:
    return m.Operation("NOT", (value,), place=value.place) if really else value


def joined(operator: str, values: list[m.Expression]) -> m.Expression:
    """Values in series (AND) or in parallel (OR). The rail adds nothing to a series."""
    first, *others = [each for each in values if operator != "AND" or each != TRUE] or [TRUE]
    is_chain = isinstance(first, m.Operation) and first.operator == operator and not first.signs
    operands = first.operands if isinstance(first, m.Operation) and is_chain else (first,)
    return m.Operation(operator, (*operands, *others), place=first.place) if others else first
