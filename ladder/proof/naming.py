"""Which variables a user's names stand for, where a program has several instances or a name several owners.

A name that does not say which instance it means stands for that variable in every instance of the program.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from stardelta.core.phrases import first_few
from stardelta.ladder.proof.premises import Premise, Topic
from stardelta.ladder.runtime import variables
from stardelta.ladder.runtime.program import Program
from stardelta.ladder.runtime.variables import Variable
from stardelta.ladder.typed.addresses import share_memory
from stardelta.ladder.typed.datatypes import Struct


def readings(program: Program, names: Sequence[str]) -> Iterator[dict[str, Variable]]:
    """The variable for each name, for each choice of instances. Names in one program keep together."""
    found = {name: variables.find(program.unit, name) for name in names}
    owners = {name: owner for name in names if (owner := _unnamed_owner(program, name, found[name]))}
    choices = {owner.path: _instances(program, owner) for owner in owners.values()}
    for chosen in product(*choices.values()):
        instances = dict(zip(choices, chosen, strict=True))
        yield found | {
            name: _moved(found[name], owner, instances[owner.path]) for name, owner in owners.items()
        }


def meanings(program: Program, name: str) -> list[Variable]:
    return [reading[name] for reading in readings(program, [name])]


def namesakes(program: Program, name: str) -> Iterator[Premise]:
    """Other programs and globals may have a variable of the same name, which the name does not reach."""
    unit, meant = program.unit, meanings(program, name)
    if not (owner := _unnamed_owner(program, name, meant[0])):
        return
    key = meant[0].path.removeprefix(f"{owner.path}.").partition(".")[0].partition("[")[0].upper()
    others = {}
    for holder in (*variables.programs(unit), variables.root(unit)):
        assert isinstance(holder.cell.type, Struct)
        if (member := holder.cell.type.fields.get(key)) and member.declaration:
            other = holder.member(member)
            if not any(each.cell.index in other.cell.extent for each in meant):
                others[other.cell.index] = other.path or name
    if paths := list(others.values()):
        text = f"{name} means {first_few([each.path for each in meant])}, and not {first_few(paths)}"
        yield Premise(Topic.LIMIT, text, tuple(paths))


def overlaps(program: Program, name: str) -> Iterator[Premise]:
    """A tag that the code does not use may share its memory with one that the code writes."""
    unit, cell = program.unit, program.variable(name)[0]
    if not unit.dialect.addresses_count_bytes or cell in unit.written:
        return
    located = {each.offset: each.name for each in unit.memory.fields.values() if each.name[0] == "%"}
    written = (address for index, address in located.items() if index in unit.written)
    if cell in located and (others := [each for each in written if share_memory(located[cell], each)]):
        text = f"{name} never changes here, but on the PLC it shares memory with {first_few(others)}"
        yield Premise(Topic.DOUBT, text, (name,))


def _unnamed_owner(program: Program, name: str, variable: Variable) -> Variable | None:
    """The instance in which the name was found, unless the name itself says so."""
    owners = (each for each in variables.programs(program.unit) if variable.path.startswith(f"{each.path}."))
    owner = next(owners, None)
    return None if owner and name.strip().upper().startswith(f"{owner.path.upper()}.") else owner


def _instances(program: Program, owner: Variable) -> list[Variable]:
    """``--pou`` may choose one instance by its own name."""
    if (program.main or "").upper() == owner.path.upper() != owner.cell.type.name.upper():
        return [owner]
    others = (each for each in variables.programs(program.unit) if each.path != owner.path)
    return [owner, *(each for each in others if each.cell.type is owner.cell.type)]


def _moved(variable: Variable, owner: Variable, instance: Variable) -> Variable:
    if variable.cell.index not in owner.cell.extent:  # a global or an address, which all instances share
        return variable
    cell = variable.cell.at(instance.cell.index - owner.cell.index, variable.cell.type)
    return variable._replace(path=instance.path + variable.path.removeprefix(owner.path), cell=cell)
