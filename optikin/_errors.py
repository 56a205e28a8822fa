"""What optikin raises and warns, and the nearest-name hint that its messages share."""

import difflib
import inspect
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

_MOST_LISTED = 100


class OptikinError(Exception):
    """The base class of optikin's errors. Its message is meant for the user."""

    exit_status = 1


class InputError(OptikinError, ValueError):
    """A file or an argument is not valid. Each message in `problems` names a place and a fix."""

    exit_status = 2

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class ModelError(OptikinError):
    """A user's Python model raised an exception. The message has its traceback and the design."""

    exit_status = 2


class NoFeasibleDesign(OptikinError):
    """No design was found that meets every limit."""

    exit_status = 3


class OptikinWarning(UserWarning):
    """Input that was accepted but may not be what was meant."""


def warn(message: str) -> None:
    """Warn at the user's own call, since a line of optikin's source would tell them nothing."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "optikin":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, OptikinWarning, stacklevel=level)


def wrong_kind(given: object, wanted: str) -> InputError:
    """The error for an argument of a public call. `wanted` is a sentence on what it takes."""
    library = type(given).__module__.partition(".")[0]
    kind = type(given).__name__ if library == "builtins" else f"{library}.{type(given).__name__}"
    return InputError(f"{wanted}; it was given a value of type {kind}")


def as_path(given: object, wanted: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise wrong_kind(given, wanted)
    return Path(given)


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of an 'unknown name' message: the nearest of `known`, or else all of them."""
    by_lower = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(name.lower()[:100], by_lower, n=1, cutoff=0.6)
    if nearest:
        return f"did you mean '{by_lower[nearest[0]]}'?"
    if not by_lower:
        return "there are none to choose from"
    more = f" and {len(by_lower) - _MOST_LISTED} more" * (len(by_lower) > _MOST_LISTED)
    return "choose from " + ", ".join(list(by_lower.values())[:_MOST_LISTED]) + more
