"""Loads a user's model from its Python file, with the modules beside it."""

import importlib
import re
import sys
import traceback
import types
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import ClassVar
from uuid import uuid4

from optikin._errors import InputError, ModelError, suggest, warn
from optikin.evaluation.declaration import Model


@dataclass(frozen=True)
class ModelFile:
    """A model as its source, which is what travels to workers: they need not see the file.

    Each one is executed anew, since what it imports or reads may have changed.
    """

    path: str
    source: bytes
    name: str
    _own_key: str = field(default_factory=lambda: uuid4().hex)

    @contextmanager
    def in_use(self) -> Iterator[Model]:
        """Yield the model. Inside the block, imports find the modules in the model's folder."""
        module, neighbours = _loaded(self)
        model = getattr(module, self.name, None)
        if not isinstance(model, Model):
            found = [name for name, value in vars(module).items() if isinstance(value, Model)]
            hint = suggest(self.name, found) if found else "declare one with optikin.Model(...)"
            raise InputError(f"{self.path} has no optikin.Model named '{self.name}'; {hint}")
        with neighbours.in_place():
            yield model


class _Neighbours:
    """The modules that one model has imported from its folder.

    Python keeps one module of each name, so those of two models take turns in `sys.modules`.
    """

    _current: ClassVar["_Neighbours | None"] = None
    _of_any_model: ClassVar[set[str]] = set()
    _folders: ClassVar[set[str]] = set()  # those that were added to the path

    def __init__(self, folder: Path) -> None:
        self._folder, self._modules = folder, dict[str, types.ModuleType]()

    @contextmanager
    def in_place(self) -> Iterator[None]:
        if _Neighbours._current is not self:
            self._take_turn()
        before = sys.modules.copy()
        try:
            yield
        finally:
            if len(sys.modules) != len(before):
                self._note_new(set(before))

    def _take_turn(self) -> None:
        _Neighbours._current, folder = self, str(self._folder)
        for name in filter(self._has, self._of_any_model):
            sys.modules.pop(name, None)
        sys.modules.update(self._modules)
        if folder in self._folders or folder not in sys.path:
            # Before other models' folders, and behind the libraries, which it must not hide.
            others = [x for x in sys.path if x != folder]
            place = next((k for k, x in enumerate(others) if x in self._folders), len(others))
            sys.path[:] = [*others[:place], folder, *others[place:]]
            self._folders.add(folder)
        importlib.invalidate_caches()

    def _note_new(self, before: set[str]) -> None:
        for name in sys.modules.keys() - before:
            top = name.partition(".")[0]
            if (top in self._modules or top not in before) and self._is_own(name):
                self._modules[name] = sys.modules[name]
                self._of_any_model.add(name)

    def _has(self, name: str) -> bool:
        own = self._folder / name.partition(".")[0]
        return own.is_dir() or own.with_suffix(".py").is_file()

    def _is_own(self, name: str) -> bool:
        known = vars(sys.modules[name]) if self._has(name) else {}
        places = filter(None, [known.get("__file__"), *known.get("__path__", ())])
        return any(Path(x).resolve().is_relative_to(self._folder.resolve()) for x in places)

    def hidden(self, source: bytes) -> Iterator[str]:
        """Modules that `source` imports and has beside it, but that were loaded from elsewhere."""
        for name in re.findall(
            r"^\s*(?:import|from) +(\w+)", source.decode(errors="replace"), re.M
        ):
            is_beside = (self._folder / f"{name}.py").is_file()
            if is_beside and name in sys.modules and not self._is_own(name):
                yield name


@cache
def _loaded(file: ModelFile) -> tuple[types.ModuleType, _Neighbours]:
    module = types.ModuleType(f"_optikin_model_{file._own_key}")
    module.__file__, neighbours = file.path, _Neighbours(Path(file.path).parent)
    sys.modules[module.__name__] = module
    try:
        with neighbours.in_place():
            exec(compile(file.source, file.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ModelError(f"{file.path} failed while loading:\n{own_traceback(error)}") from None
    for name in neighbours.hidden(file.source):
        other = getattr(sys.modules[name], "__file__", "Python's own")
        warn(f"{file.path} gets {other}, not the {name}.py beside it; rename one of them")
    return module, neighbours


def own_traceback(error: BaseException) -> str:
    """The error's traceback without optikin's frames, so that it shows the user's code."""
    trace = traceback.TracebackException.from_exception(error)
    package = str(Path(__file__).parents[1])
    trace.stack[:] = [frame for frame in trace.stack if not frame.filename.startswith(package)]
    return "".join(trace.format()).rstrip()
