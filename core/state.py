"""Snapshots of a group of objects that keep their state as plain attributes."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any

Saved = list[dict[str, Any]]


def save_attributes(owners: Sequence[object], shared: Iterable[object] = ()) -> Saved:
    """Copy each owner's attributes. References to the owners and to ``shared`` stay references."""
    return deepcopy([vars(owner) for owner in owners], _kept(owners, shared))


def restore_attributes(owners: Sequence[object], saved: Saved, shared: Iterable[object] = ()) -> None:
    for owner, attributes in zip(owners, deepcopy(saved, _kept(owners, shared)), strict=True):
        vars(owner).clear()
        vars(owner).update(attributes)


def _kept(owners: Sequence[object], shared: Iterable[object]) -> dict[int, Any]:
    return {id(thing): thing for thing in (*owners, *shared)}
