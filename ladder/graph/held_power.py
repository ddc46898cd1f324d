"""Rewriting rungs so that it makes no difference whether a runtime reads a shared contact once or again.

Where it would, the power after the contact goes into a variable first, and what follows reads that.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

from stardelta.ladder import model as m
from stardelta.ladder.graph.queries import rewired, with_sources
from stardelta.ladder.graph.rewriting import rewritten
from stardelta.ladder.graph.shared_contacts import StaleReading, stale_readings


def with_power_held(project: m.Project) -> m.Project:
    taken = {each.name.upper() for each in project.globals}
    return replace(project, pous=tuple(_pou(pou, taken) for pou in project.pous))


def _pou(pou: m.Pou, outer: set[str]) -> m.Pou:
    taken = outer | {each.name.upper() for each in pou.variables}
    added: list[m.Variable] = []

    def new_variable() -> m.Name:
        taken.add(name := next(name for number in count(1) if (name := f"_WIRE{number}") not in taken))
        added.append(m.Variable(name, m.NamedType("BOOL"), comment="Power that several coils share"))
        return m.Name(name)

    def changed(node: m.Node) -> m.Node:
        return _network(node, new_variable) if isinstance(node, m.Network) else node

    body, actions = rewritten((pou.body, pou.actions), changed)
    methods = tuple(_pou(each, taken) for each in pou.methods)
    return replace(pou, body=body, actions=actions, methods=methods, variables=(*pou.variables, *added))


def _network(network: m.Network, new_variable: Callable[[], m.Name]) -> m.Network:
    elements = list(network.elements)
    while stale := next(stale_readings(elements), None):
        elements = _held(elements, _last_contact(stale, elements), new_variable())
    return replace(network, elements=tuple(elements))


def _last_contact(stale: StaleReading, elements: list[m.Element]) -> m.Contact:
    """The last that the changed contact feeds before anything is written, so one variable holds the most."""
    by_id, last = {each.id: each for each in elements}, stale.contact
    for each in elements[elements.index(stale.contact) + 1 :]:
        if not isinstance(each, m.Contact):
            break
        if each in stale.path and stale.contact.id in with_sources([each.id], by_id):
            last = each
    return last


def _held(elements: list[m.Element], contact: m.Contact, variable: m.Name) -> list[m.Element]:
    rails = [each for each in elements if isinstance(each, m.Rail)]
    rail = rails[0] if rails else m.Rail(f"{variable.name}.rail")
    coil = m.Coil(f"{variable.name}.coil", (m.Wire(contact.id),), variable)
    reading = m.Contact(f"{variable.name}.contact", (m.Wire(rail.id),), variable)
    result: list[m.Element] = [rail]
    for each in (each for each in elements if each is not rail):
        result.append(rewired(each, lambda wire: [m.Wire(reading.id) if wire.source == contact.id else wire]))
        result += [coil, reading] if each is contact else []
    return result
