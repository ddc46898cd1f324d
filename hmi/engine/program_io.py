"""Telling the window of a program's variables, and of how they are wired to the machine's tags."""

from collections.abc import Iterator
from itertools import islice

from stardelta.core.tags import Kind
from stardelta.hmi.messages import VariableOutline, WiringRow
from stardelta.rig.simulation import Simulation
from stardelta.rig.variables import NamedVariable

_MOST_LISTED = 3000
_UNWIRED = {
    Kind.OUTPUT: "NOT WIRED: it stays off",
    Kind.INPUT: "Not wired: the program does not see it",
    Kind.SETTING: "Not wired: it has no effect",
    Kind.STATUS: "Not wired: it does not change",
}


def outline(variable: NamedVariable) -> VariableOutline:
    return VariableOutline(
        name=variable.name, type=variable.type.name, tag=variable.as_tag, constant=variable.constant
    )


def listed_variables(simulation: Simulation) -> list[VariableOutline]:
    """The rest of a large array is found by name."""
    return [outline(variable) for variable in islice(simulation.variables, _MOST_LISTED)]


def declared_types(simulation: Simulation) -> dict[str, str]:
    """By the name of the tag that each variable is bound to."""
    running = simulation.running_program
    return {link.tag.name: link.type.name for link in running.links} if running else {}


def drives_nothing(simulation: Simulation) -> bool:
    """Whether there is a program, and none of the outputs that work the machine is wired to it."""
    coils = [name for name in simulation.tags.names(Kind.OUTPUT) if name in simulation.machine.wires]
    return bool(simulation.program and coils) and not any(map(simulation.controller_uses, coils))


def wiring_rows(simulation: Simulation) -> Iterator[WiringRow]:
    """Every tag that a program can meet, and then the program's inputs and outputs that meet none."""
    if not (running := simulation.running_program):
        return
    by_address = {tag: name for name, tag in running.linker.bound_by_address}
    for tag in simulation.tags.of_kind(*_UNWIRED):
        links = [link for link in running.links if link.tag.name == tag.name]
        if not links:
            yield WiringRow(tag=tag.name, how=_UNWIRED[tag.kind], doubtful=tag.kind is Kind.OUTPUT)
        for link in links:
            if tag.name in by_address:
                notes = ["By ADDRESS alone: check it"]
            elif link.variable.rpartition(".")[2].upper() == tag.name:
                notes = ["By name"]
            else:
                notes = ["By the binding table"]
            if link.invert:
                notes.append("inverted")
            if link.scale != 1:
                notes.append(f"1 is {tag.show(link.scale)}")
            yield WiringRow(
                tag=tag.name,
                variable=by_address.get(tag.name, link.variable),
                how=", ".join(notes),
                doubtful=tag.name in by_address,
            )
    for name in running.linker.unbound_variables:
        yield WiringRow(variable=name, how="NOT WIRED: it matches no tag", doubtful=True)
