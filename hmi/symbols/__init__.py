"""The symbols of which overviews are made. Each subclass of ``Symbol`` in this folder is one."""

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
