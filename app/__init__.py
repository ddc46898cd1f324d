"""Stardelta: a PLC and control-logic simulator in which the machine obeys physics.

The names in ``__all__`` are the public API, and keep working in later releases. Every
sub-package is private. Each name is imported on first use, so that this import costs nothing.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from stardelta.core.version import VERSION as __version__

if TYPE_CHECKING:
    from stardelta.core.controller import Controller
    from stardelta.core.diagnostics import InputError
    from stardelta.plant_models.part import Parameters, Part
    from stardelta.plant_models.plant import Damage
    from stardelta.rig.api import Rig

__all__ = ["Controller", "Damage", "InputError", "Parameters", "Part", "Rig", "__version__"]

_HOMES = {
    "Controller": "core.controller",
    "Damage": "plant_models.plant",
    "InputError": "core.diagnostics",
    "Parameters": "plant_models.part",
    "Part": "plant_models.part",
    "Rig": "rig.api",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'stardelta' has no attribute '{name}'")
    return getattr(_import_module(f"stardelta.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
