"""Snapshots of a group of objects that keep their state as plain attributes."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Saved:
    """References within the group are replaced by stand-ins, so it also fits another group of that shape."""

    stand_ins: list[object]
    attributes: list[dict[str, Any]]


def save_attributes(owners: Sequence[object], shared: Sequence[object] = ()) -> Saved:
    """Copy each owner's attributes. The ``shared`` objects are referred to, but not copied."""
    group = [*owners, *shared]
    stand_ins = [object() for _ in group]
    return Saved(stand_ins, deepcopy([vars(owner) for owner in owners], _swap(group, stand_ins)))


def restore_attributes(owners: Sequence[object], saved: Saved, shared: Sequence[object] = ()) -> None:
    copies = deepcopy(saved.attributes, _swap(saved.stand_ins, [*owners, *shared]))
    for owner, attributes in zip(owners, copies, strict=True):
        vars(owner).clear()
        vars(owner).update(attributes)


def _swap(old: list[object], new: list[object]) -> dict[int, Any]:
    return {id(before): after for before, after in zip(old, new, strict=True)}
