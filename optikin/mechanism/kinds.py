"""Finds the kinds of element."""

import importlib
import pkgutil
from functools import cache

from optikin.mechanism.element import Element


@cache
def kinds_of(section: str) -> dict[str, type[Element]]:
    """Every element of a section by its `type`. Each is found by being in that package."""
    package = importlib.import_module(f"optikin.mechanism.{section}")
    names = (module.name for module in pkgutil.iter_modules(package.__path__))
    modules = [importlib.import_module(f"{package.__name__}.{name}") for name in names]
    return {
        value.kind: value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, type) and issubclass(value, Element)
        if value.kind and value.__module__ == module.__name__
    }
