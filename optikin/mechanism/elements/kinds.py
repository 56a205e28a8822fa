"""Finds the kinds of element."""

import importlib
import pkgutil
from functools import cache

from optikin.mechanism import elements
from optikin.mechanism.core.element import Element


@cache
def kinds_of(section: str) -> dict[str, type[Element]]:
    """The elements of a section of the study file, by their `type`, in alphabetical order."""
    found = pkgutil.walk_packages(elements.__path__, f"{elements.__name__}.")
    values = (x for module in found for x in vars(importlib.import_module(module.name)).values())
    kinds = (x for x in values if isinstance(x, type) and issubclass(x, Element) and x.kind)
    return dict(sorted({kind.kind: kind for kind in kinds if kind.section == section}.items()))
