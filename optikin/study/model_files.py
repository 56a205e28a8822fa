"""Loads a user's model from its Python file."""

import hashlib
import sys
import traceback
import types
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from optikin._errors import InputError, ModelError, suggest
from optikin.models.declaration import Model


@dataclass(frozen=True)
class ModelFile:
    """A model as its source, which is what travels to workers: they need not see the file."""

    path: str
    source: bytes
    name: str

    def load(self) -> Model:
        module = _module(self.path, self.source)
        model = getattr(module, self.name, None)
        if not isinstance(model, Model):
            found = [name for name, value in vars(module).items() if isinstance(value, Model)]
            hint = suggest(self.name, found) if found else "declare one with optikin.Model(...)"
            raise InputError(f"{self.path} has no optikin.Model named '{self.name}'; {hint}")
        return model


@cache
def _module(path: str, source: bytes) -> types.ModuleType:
    module = types.ModuleType(f"_optikin_model_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    folder = str(Path(path).parent)
    if folder not in sys.path:  # for the modules beside it
        sys.path.append(folder)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ModelError(f"{path} failed while loading:\n{own_traceback(error)}") from None
    return module


def own_traceback(error: BaseException) -> str:
    """Without optikin's frames, which lead to the user's code."""
    trace = traceback.TracebackException.from_exception(error)
    package = str(Path(__file__).parents[1])
    trace.stack[:] = [frame for frame in trace.stack if not frame.filename.startswith(package)]
    return "".join(trace.format()).rstrip()
