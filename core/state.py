"""Snapshots of a group of objects that keep their state as plain attributes.

They do what ``deepcopy`` would, but several times as fast: most attributes are numbers, which need no copy.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, is_dataclass
from math import isclose
from random import Random
from typing import Any, Self

_Changeable = list[tuple[int, str, bool]]
"""The attributes that need a copy: the owner's number, the name, and whether a shallow copy is enough."""
_PLAIN = frozenset({bool, int, float, complex, str, type(None)})
_ROUNDING = 1e-9


class Record:
    """A dataclass that holds only numbers and tuples of them, and so is quick to copy."""

    def copy(self) -> Self:
        return type(self)(**vars(self))


@dataclass(frozen=True)
class Saved:
    group: tuple[object, ...]
    """The objects to which the attributes may refer. It also fits another group of that shape."""
    attributes: list[dict[str, Any]]
    changeable: _Changeable


class Group:
    """Each owner's attributes are saved. The ``shared`` objects are referred to, but not copied."""

    def __init__(self, owners: Sequence[object], shared: Sequence[object] = ()) -> None:
        self._owners, self._members = owners, (*owners, *shared)
        self._as_they_are: dict[int, Any] = {id(member): member for member in self._members}
        held = (value for owner in owners for value in vars(owner).values())
        self._constants = {id(value): value for value in held if self._is_constant(value)}
        """Most of them stay where they are, and need no second look."""

    def save(self) -> Saved:
        attributes, constants = list(map(vars, self._owners)), self._constants
        changeable = [
            (number, name, self._is_flat(value))
            for number, values in enumerate(attributes)
            for name, value in values.items()
            if type(value) not in _PLAIN and id(value) not in constants and not self._is_constant(value)
        ]
        copies = self._copies(attributes, changeable)
        copied = [
            (n, name, flat) for n, name, flat in changeable if copies[n][name] is not attributes[n][name]
        ]
        return Saved(self._members, copies, copied)

    def restore(self, saved: Saved) -> None:
        if saved.group is self._members:
            attributes = self._copies(saved.attributes, saved.changeable)
        else:
            attributes = deepcopy(
                saved.attributes, dict(zip(map(id, saved.group), self._members, strict=True))
            )
        for owner, values in zip(self._owners, attributes, strict=True):
            owner.__dict__ = values

    def _copies(self, attributes: list[dict[str, Any]], changeable: _Changeable) -> list[dict[str, Any]]:
        """Two references to one object still share one copy."""
        copies, memo = list(map(dict.copy, attributes)), self._as_they_are.copy()
        for number, name, is_flat in changeable:
            value = attributes[number][name]
            if is_flat and id(value) not in memo:
                copies[number][name] = memo[id(value)] = value.copy()
            else:
                copies[number][name] = deepcopy(value, memo)
        return copies

    def _is_constant(self, value: object) -> bool:
        if isinstance(value, (tuple, frozenset)):
            return self._are_constant(value)
        return type(value) in _PLAIN or id(value) in self._as_they_are

    def _are_constant(self, items: Iterable[object]) -> bool:
        return _PLAIN.issuperset(map(type, items)) or all(map(self._is_constant, items))

    def _is_flat(self, value: Any) -> bool:
        """Whether it holds only constants, so that its own ``copy`` is enough."""
        if type(value) is dict:
            return self._are_constant(value) and self._are_constant(value.values())
        return self._are_constant(value) if type(value) in (list, set, deque) else isinstance(value, Record)

    def changed_in_place(self, saved: Saved) -> bool:
        """Whether a list, or another such attribute, no longer holds what it did."""
        return not all(
            alike(saved.attributes[number][name], getattr(self._owners[number], name))
            for number, name, _ in saved.changeable
        )


def alike(one: Any, other: Any) -> bool:
    """Whether two saved states differ only in their last digits. What cannot be compared is not alike."""
    if one is other:
        return True
    if isinstance(one, float | complex) and isinstance(other, float | complex):
        return isclose(abs(one - other), 0, abs_tol=_ROUNDING * max(abs(one), 1))
    if type(one) is not type(other):
        return False
    if isinstance(one, dict):
        return one.keys() == other.keys() and all(alike(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple | deque):
        return len(one) == len(other) and all(map(alike, one, other))
    if isinstance(one, Random):
        return bool(one.getstate() == other.getstate())
    if is_dataclass(one) and hasattr(one, "__dict__"):
        return alike(vars(one), vars(other))
    return isinstance(one, int | str | set | frozenset) and one == other
