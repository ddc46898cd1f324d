"""Rungs whose result depends on whether a contact that feeds several coils is read once or for each.

We and CODESYS read it once. OpenPLC's editors write each coil as a statement of its own, so a later coil sees
what an earlier one did to the contact's variable. Most such rungs, such as a seal-in with a lamp, give the
same either way. So both ways are tried for all values at once: each signal is a truth table in one integer.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from random import Random
from typing import NamedTuple

from stardelta.core.codes import Code
from stardelta.core.diagnostics import Diagnostic
from stardelta.ladder import model as m
from stardelta.ladder.graph.queries import reached, sources_of, wires_into
from stardelta.ladder.syntax.unparse import unparse

_EXACT_VARIABLES = 14  # any further ones get random columns
_ROWS = 1 << _EXACT_VARIABLES
_ALL = (1 << _ROWS) - 1


class StaleReading(NamedTuple):
    """``user`` gets power through ``path``, in which ``contact`` was read before its variable was written."""

    user: m.Element
    contact: m.Contact
    path: list[m.Contact | m.Coil]

    def warning(self, is_read_again: bool) -> Diagnostic:
        name = unparse(self.contact.operand)
        here, there = "its new value, as on OpenPLC", "CODESYS uses the old one"
        if not is_read_again:
            here, there = "its old value, as in CODESYS", "OpenPLC uses the new one"
            if isinstance(self.user, m.Coil) and self.user.storage is not m.Storage.NONE:
                there = "OpenPLC up to 4.1 uses the new one"
        cause = f"this is fed through {name}, which the rung has just written. It uses {here}; {there}"
        remedy = "work the condition out into a variable in one rung, and use that in the next"
        return Diagnostic(self.user.place, cause, remedy, "warning", Code.RUNTIMES_DIFFER)


def stale_readings(elements: Sequence[m.Element], latches_share: bool = False) -> Iterator[StaleReading]:
    """``elements`` are in running order. If ``latches_share``, S and R coils on one wire read once."""
    read = {_root(each.operand) for each in elements if isinstance(each, m.Contact)}
    users = [each for each in elements if not isinstance(each, m.Contact) and wires_into(each)]
    if len(users) < 2 or read.isdisjoint(_root(written) for each in users[:-1] for written in _written(each)):
        return
    trial, latch_power = _Trial(elements), dict[frozenset[m.Wire], int]()
    for element in elements:
        if isinstance(element, m.Contact):
            trial.read(element)
        elif wires := wires_into(element):
            is_latch = latches_share and isinstance(element, m.Coil) and element.storage is not m.Storage.NONE
            if is_latch and frozenset(wires) in latch_power:
                trial.write(element, latch_power[frozenset(wires)])
                continue
            power, found = trial.read_again(element)
            latch_power |= {frozenset(wires): power} if is_latch else {}
            trial.write(element, power)
            yield from [found] if found else []


def _written(element: m.Element) -> list[m.Expression]:
    if isinstance(element, m.Block):
        return [each for each in (element.instance, *(pin.operand for pin in element.outputs)) if each]
    return [element.operand] if isinstance(element, m.Coil | m.OutVariable) else []


def _root(operand: m.Expression) -> str:
    while isinstance(operand, m.Member | m.Index):
        operand = operand.base
    return unparse(operand).upper()


class _Trial:
    def __init__(self, elements: Sequence[m.Element]) -> None:
        self._elements = {each.id: each for each in elements}
        self._turns = {each.id: turn for turn, each in enumerate(elements)}
        self._values: dict[str, int] = {}  # by variable; for a block's pin, by wire
        self._power: dict[str, int] = {}  # after each contact and coil, when contacts are read once
        self._seen: dict[str, int] = {}  # what each contact read
        self._columns = 0

    def _value(self, name: str) -> int:
        if name not in self._values:
            self._values[name] = self._new_column()
        return self._values[name]

    def _new_column(self) -> int:
        self._columns += 1
        if self._columns > _EXACT_VARIABLES:
            return Random(self._columns).getrandbits(_ROWS)
        run_length = 1 << (self._columns - 1)  # of ones and zeros in turn, as in a truth table
        return _ALL // ((1 << run_length) + 1)

    def _state(self, contact: m.Contact) -> int:
        name = unparse(contact.operand).upper()
        value = self._value(name)
        if contact.edge is not m.Edge.NONE:
            was = self._value(f"{name} before")
            value = value & ~was if contact.edge is m.Edge.RISING else was & ~value
        return value ^ _ALL if contact.negated else value

    def _joined(self, wires: Sequence[m.Wire], power: dict[str, int]) -> int:
        def on(wire: m.Wire) -> int:
            source = self._elements.get(wire.source)
            if wire.source in power:
                return power[wire.source]
            return _ALL if source is None or isinstance(source, m.Rail) else self._value(f"{wire}")

        return reduce(or_, map(on, wires), 0)

    def read(self, contact: m.Contact) -> None:
        self._seen[contact.id] = self._state(contact)
        self._power[contact.id] = self._joined(contact.wires, self._power) & self._seen[contact.id]

    def read_again(self, user: m.Element) -> tuple[int, StaleReading | None]:
        """The power that it gets if every contact is read again now, and a finding if that differs."""
        path, power = self._path_to(user), dict[str, int]()
        for each in path:
            state = self._state(each) if isinstance(each, m.Contact) else _ALL
            power[each.id] = self._joined(each.wires, power) & state
        inlets = [pin.wires for pin in user.inputs] if isinstance(user, m.Block) else [wires_into(user)]
        found = None
        if any(
            self._effect(user, self._joined(wires, power))
            != self._effect(user, self._joined(wires, self._power))
            for wires in inlets
        ):
            contacts = [each for each in path if isinstance(each, m.Contact)]
            changed = (each for each in contacts if self._state(each) != self._seen[each.id])
            found = StaleReading(user, next(changed, contacts[0]), path)
        return self._joined(inlets[0], power), found

    def _effect(self, user: m.Element, power: int) -> int:
        """A coil's variable after it has had this power. Resetting what is off anyway changes nothing."""
        if not isinstance(user, m.Coil) or user.edge is not m.Edge.NONE:
            return power
        before, power = self._value(unparse(user.operand).upper()), power ^ _ALL if user.negated else power
        return {m.Storage.NONE: power, m.Storage.SET: before | power, m.Storage.RESET: before & ~power}[
            user.storage
        ]

    def _path_to(self, user: m.Element) -> list[m.Contact | m.Coil]:
        def passing_power(key: str) -> list[str]:
            return [each for each in sources_of(self._elements[key]) if each in self._power]

        keys = sorted(reached(passing_power(user.id), passing_power), key=self._turns.__getitem__)
        return [each for key in keys if isinstance(each := self._elements[key], m.Contact | m.Coil)]

    def write(self, element: m.Element, power: int) -> None:
        if isinstance(element, m.Coil):
            self._power[element.id] = self._joined(element.wires, self._power)
        if isinstance(element, m.Coil) and element.edge is m.Edge.NONE:
            self._values[unparse(element.operand).upper()] = self._effect(element, power)
            return
        for name in (unparse(each).upper() for each in _written(element)):
            for known in [each for each in self._values if each == name or each.startswith(f"{name}.")]:
                self._values[known] = self._new_column()
