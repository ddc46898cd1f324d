"""What the elements of a network read and write, and so whether two orders of them act alike."""

from collections.abc import Mapping

from stardelta.ladder import model as m
from stardelta.ladder.graph.queries import parts_of, sources_of

ANYTHING = "*"
_EXIT = ">"


class Effects:
    """What elements read and write, erring on the side of too much. Other code may touch ``ANYTHING``."""

    def __init__(self, project: m.Project) -> None:
        self._own = {each.name.upper() for pou in project.pous for each in (pou, *pou.methods)}
        variables = [*project.globals, *(each for pou in project.pous for each in pou.variables)]
        self._aliases: dict[str, set[str]] = {}
        for each in variables:
            if each.address:
                self._aliases.setdefault(each.name.upper(), set()).add(_address_key(each.address))
            elif each.section is m.Section.IN_OUT:  # the caller may have passed any variable
                self._aliases.setdefault(each.name.upper(), set()).add(ANYTHING)

    def names(self, expression: m.Expression | None) -> set[str]:
        found: set[str] = set()
        for part in parts_of(expression) if expression else ():
            if isinstance(part, m.Name | m.Member):
                found |= {part.name.upper(), *self._aliases.get(part.name.upper(), ())}
            elif isinstance(part, m.Address):
                found.add(_address_key(part.text))
            elif isinstance(part, m.Call) and self.names(part.callee) & self._own:
                found.add(ANYTHING)
        return found

    def reads(self, element: m.Element) -> set[str]:
        if isinstance(element, m.Block):
            return {name for pin in element.inputs for name in self.names(pin.operand)}
        return self.names(element.operand) if isinstance(element, m.Contact | m.InVariable) else set()

    def writes(self, element: m.Element) -> set[str]:
        if isinstance(element, m.Coil | m.OutVariable):
            return self.names(element.operand)
        if isinstance(element, m.Block) and element.type_name.upper() not in self._own:
            targets = [element.instance, *(pin.operand for pin in element.outputs)]
            written = {name for target in targets for name in self.names(target)}
            return written | (self.reads(element) & {ANYTHING})
        if isinstance(element, m.Block | m.Execute):
            return {ANYTHING}
        if isinstance(element, m.Jump | m.Return):  # which wait for the network's end; the first one wins
            return {_EXIT}
        return self.reads(element) & {ANYTHING}

    def first_difference(
        self, one: list[m.Element], other: list[m.Element], by_id: Mapping[str, m.Element]
    ) -> m.Element | None:
        """An element that would see other values if the same elements ran in the other order.

        ``by_id`` has every element that feeds them. A value is read by its user, wherever it stands.
        """
        first, second = self._last_writers(one, by_id), self._last_writers(other, by_id)
        return next((each for each in one if first.get(each.id) != second.get(each.id)), None)

    def _last_writers(
        self, elements: list[m.Element], by_id: Mapping[str, m.Element]
    ) -> dict[str, dict[str, str | None]]:
        writer: dict[str, str] = {}
        seen = {}
        for element in (each for each in elements if not isinstance(each, m.InVariable)):
            sources = (by_id[key] for key in sources_of(element))
            readers = [element, *(each for each in sources if isinstance(each, m.InVariable))]
            written = self.writes(element)
            touched = written.union(*map(self.reads, readers))
            if touched:
                touched.add(ANYTHING)
            seen[element.id] = {name: writer.get(name) for name in touched}
            writer |= dict.fromkeys(written, element.id)
        return seen


def _address_key(address: str) -> str:
    return address.upper().replace("X", "")
