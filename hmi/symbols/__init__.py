"""The symbols of which overviews are made. Each subclass of ``Symbol`` in this folder is one.

A subclass has a ``kind``, its keys as fields, and a ``draw`` method, which uses shapes of ``hmi/canvas.py``.
A signal may be any public number, truth value or list of numbers of a part.
To look at a symbol, ``docs/screenshots.py`` draws any machine in any state.
"""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from stardelta.hmi.symbols.symbol import Symbol


@cache
def symbol_kinds() -> dict[str, type[Symbol]]:
    """By the name that a screen file gives as ``symbol``."""
    modules = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    classes = [item for module in modules for item in vars(module).values() if isinstance(item, type)]
    return {kind.kind: kind for kind in classes if issubclass(kind, Symbol) and kind.kind}
