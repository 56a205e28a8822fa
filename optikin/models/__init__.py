"""The machines. Every module here that defines `MODEL` is a built-in, under its file's name."""

import importlib
import pkgutil
from functools import cache

from optikin.evaluation.declaration import Model


@cache
def built_in() -> dict[str, Model]:
    names = (module.name for module in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{name}") for name in names)
    return {module.MODEL.name: module.MODEL for module in modules if hasattr(module, "MODEL")}
