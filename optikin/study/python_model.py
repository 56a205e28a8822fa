"""Users' own models in Python: each is held to its declaration."""

import hashlib
import inspect
import types
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from optikin._batch import Array, Designs, extended, single
from optikin._errors import InputError, ModelError, OptikinWarning, suggest, warn, wrong_kind
from optikin.cycle.parts import MetricParts
from optikin.evaluation.declaration import Curve, Model, Parameter, Results
from optikin.mechanism.core.metrics import Metric
from optikin.study.model_files import ModelFile, own_traceback
from optikin.study.reading.document import check_name
from optikin.units.dimensions import inner_size
from optikin.units.parsing import parse_unit
from optikin.units.quantities import has_unit

T = TypeVar("T")


def _with_a_second_try(call: Callable[[], T]) -> T:
    """Call again after an exception, since the cause may pass, as a busy licence server does."""
    try:
        return call()
    except Exception as error:
        failure = f"{type(error).__name__}: {error}"
    result = call()
    warn(f"the model raised {failure}, but passed on a second try; that result is used")
    return result


def per_design(function: Callable[[Any], Mapping[str, float]]) -> Callable[[Designs], Results]:
    """Turn a function of one design into the batched function that a `Model` needs.

    Args:
        function: It takes one design, whose parameters are attributes with plain values, and
            returns a dict of metrics and conditions. If a condition is broken, it may return that
            alone.

    Returns:
        A function for the `evaluate` argument of `Model`.
    """
    if not callable(function):
        raise wrong_kind(function, "per_design takes a function of one design")

    def batched(d: Designs) -> Results:
        rows = [_with_a_second_try(partial(function, single(d, row))) for row in range(len(d))]
        # A design that breaks a condition may return that condition alone.
        names = dict.fromkeys(name for row in rows for name in row)
        return _Partial({k: [row.get(k, np.nan) for row in rows] for k in names})

    vars(batched).update(__wrapped__=function, is_per_design=True)
    return batched


def _is_per_design(function: Any) -> bool:
    return hasattr(function, "is_per_design")


class _Partial(dict[str, Any]):
    """Results in which a missing name is no fault if every design breaks a condition."""


def _in_use(origin: Model | ModelFile) -> AbstractContextManager[Model]:
    return origin.in_use() if isinstance(origin, ModelFile) else nullcontext(origin)


@dataclass
class _Guarded:
    """Calls a function of a user's model. A failure names the design that caused it."""

    origin: Model | ModelFile
    function: str
    _batches_to_probe: int = field(default=3, compare=False)
    designs: int = field(default=0, compare=False)  # evaluated so far

    def __call__(self, d: Designs, *args: Any) -> Any:
        with _in_use(self.origin) as model:
            return self._call(model, d, args)

    def _call(self, model: Model, d: Designs, args: Any) -> Any:
        function = getattr(model, self.function)
        self.designs += len(d)
        for parameter in model.parameters:
            if parameter.whole:
                d = extended(d, **{parameter.name: d[parameter.name].astype(int)})
            if not parameter.choices:
                d[parameter.name].flags.writeable = False
        try:
            call = partial(function, d, *args)
            result = call() if _is_per_design(function) else _with_a_second_try(call)
        except OptikinWarning:  # the user has made our warnings errors; the model is not at fault
            raise
        except (Exception, SystemExit) as error:
            failure = error
        else:
            if self.function != "evaluate":
                return result
            result = _checked(model, result, len(d))
            if len(d) > 1 and not isinstance(result, _Partial):
                self._probe(model, d, result)
            return result
        raise ModelError(self._blame(model, d, args, failure))

    def _probe(self, model: Model, d: Designs, results: Results) -> None:
        """Check that some designs give the same results alone as in their batch.

        This catches a NumPy reduction whose axis was forgotten, which mixes the designs.
        """
        plain = {k: x for k, x in results.items() if not isinstance(x, MetricParts)}
        suspects = {k: x for k, x in plain.items() if self._batches_to_probe or not np.ndim(x)}
        self._batches_to_probe = max(self._batches_to_probe - 1, 0)
        fix = "give its max, min, sum, mean or norm an axis, or use np.maximum and np.minimum"
        for row in {0, len(d) // 2, len(d) - 1} if suspects else ():
            alone = self(_row_of(model, d, row))
            for name, values in suspects.items():
                if not np.ndim(values) and not _agree(alone[name], values, 1e-9):
                    raise ModelError(
                        f"the model '{model.name}' returned one '{name}' for {len(d)} designs, "
                        f"though it differs between them; {fix}"
                    )
                if np.ndim(values) and not _agree(alone[name], values[row], 1e-3):  # type: ignore[index]
                    if _agree(alone[name], self(_row_of(model, d, row))[name], 0):  # not random
                        warn(
                            f"the model '{model.name}' gives a design a different '{name}' in a "
                            "batch than when it is evaluated alone; keep the designs in their "
                            f"order, and {fix}"
                        )
                    self._batches_to_probe = 0
                    return

    def _blame(self, model: Model, d: Designs, args: Any, error: BaseException) -> str:
        for row in range(len(d)):
            one = _row_of(model, d, row)
            try:
                getattr(model, self.function)(one, *args)
            except (Exception, SystemExit) as alone:
                design = ", ".join(_setting(p, one[p.name]) for p in model.parameters)
                return f"the model '{model.name}' failed for {design}\n{own_traceback(alone)}"
        if len(d) == 1 or _is_per_design(getattr(model, self.function)):
            return (
                f"the model '{model.name}' failed twice for a design, and then passed, so its "
                "fault comes and goes; fix the model, or run the same command again to continue\n"
            ) + own_traceback(error)
        return (
            f"the model '{model.name}' failed on a batch of {len(d)} designs but on none alone; "
            "if it takes one design at a time, wrap it in optikin.per_design\n"
        ) + own_traceback(error)


def designs_evaluated(model: Model) -> int:
    """How many designs a user's Python model has evaluated through this object; 0 for others."""
    own = (getattr(model.evaluate, "model", None) or model).evaluate  # under the study's formulas
    return own.designs if isinstance(own, _Guarded) else 0


def _agree(first: Any, second: Any, share: float) -> bool:
    return bool(np.allclose(first, second, share, 1e-9 * share, equal_nan=True))


def _row_of(model: Model, d: Designs, row: int) -> Designs:
    names = [parameter.name for parameter in model.parameters]
    return Designs({k: d[k] if isinstance(d[k], str) else d[k][row : row + 1] for k in names}, 1)


def _setting(parameter: Parameter, value: Any) -> str:
    shown = value if parameter.choices else f"{value.item() / inner_size(parameter.unit):.15g}"
    return f"{parameter.name} = {shown} {parameter.unit}".strip()


def _checked(model: Model, results: Any, count: int) -> Results:
    declared = [*(metric.name for metric in model.metrics), *model.conditions]
    start = f"the model '{model.name}'"
    if not isinstance(results, Mapping):
        raise ModelError(f"{start} must return a dict with the keys {', '.join(declared)}")
    if unknown := [name for name in results if name not in declared]:
        raise ModelError(
            f"{start} returned '{unknown[0]}', which it does not declare; "
            f"{suggest(str(unknown[0]), declared)}"
        )
    numbers = {k: _as_numbers(model, k, x, count) for k, x in results.items()}
    results = _Partial(numbers) if isinstance(results, _Partial) else numbers
    missing = [name for name in declared if name not in results]
    if missing and isinstance(results, _Partial):
        margins = [results[name] for name in model.conditions if name in results]
        if margins and (np.array(margins) < 0).any(axis=0).all():
            return _Partial(dict.fromkeys(missing, np.nan) | results)
    if missing:
        raise ModelError(f"{start} did not return '{missing[0]}', which it declares")
    return results


def _as_numbers(model: Model, name: str, value: Any, count: int) -> Any:
    """Check one result of a user's model, and make it floats. Masked values and None become NaN."""
    start = f"the model '{model.name}' returned '{name}'"
    members = value if isinstance(value, list | tuple) else [value]
    if members is value and len(value) == count and all(isinstance(x, float) for x in value):
        return np.array(value, float)  # what `per_design` gives in every batch of a search
    if any(map(has_unit, members)):
        raise ModelError(f"{start} with a unit; return its magnitude in SI units")
    try:
        arrays = [_unmasked(x.combined() if isinstance(x, MetricParts) else x) for x in members]
        array = np.array(arrays) if members is value else arrays[0]
    except ValueError:
        raise ModelError(f"{start} as lists of different lengths; give one number each") from None
    if name in model.conditions and any(x.dtype == bool for x in arrays):
        raise ModelError(
            f"{start} as True or False; a condition must be real numbers: a margin that is "
            "negative where the design does not work"
        )
    if array.dtype.kind not in "iufb" or array.shape not in ((), (count,)):
        raise ModelError(
            f"{start} as {array.dtype} of shape {array.shape}; it must be real numbers, one for "
            f"each of the {count} designs"
        )
    return value if isinstance(value, MetricParts) else array.astype(float, copy=False)


def _unmasked(value: Any) -> Array:
    if np.ma.isMaskedArray(value) and value.dtype.kind in "iuf":
        return np.ma.filled(value.astype(float), np.nan)
    array = np.asarray(np.nan if value is None else value)
    is_foreign = array.dtype == object and hasattr(value, "__float__") and not array.ndim
    return array.astype(float) if is_foreign else array  # such as a Fraction


def guarded(origin: Model | ModelFile) -> Model:
    """The user's model, with its declaration checked and its functions guarded."""
    with _in_use(origin) as model:
        _check_declaration(model)
    functions: dict[str, Any] = {
        name: _Guarded(origin, name)
        for name in ("evaluate", "trace", "draw")
        if getattr(model, name)
    }
    return replace(model, **functions)


def _check_declaration(model: Model) -> None:
    for key, kind in (("parameters", Parameter), ("metrics", Metric), ("curves", Curve)):
        if not all(isinstance(item, kind) for item in getattr(model, key)):
            raise InputError(f"the model's {key} must each be an optikin.{kind.__name__}")
    items: list[Any] = [*model.parameters, *model.metrics]
    for name, times in Counter([*(item.name for item in items), *model.conditions]).items():
        try:
            check_name(name)
            if times > 1:
                raise InputError("it is declared twice; rename one")
        except InputError as error:
            raise InputError(f"the model's '{name}': {error}") from None
    for item in (*items, *model.curves):
        unit = parse_unit(item.unit)
        if not np.isclose(unit.size, inner_size(item.unit), rtol=1e-9, atol=0):
            raise InputError(
                f"the model declares '{item.name}' in {item.unit}; declare it in "
                f'"{unit.dimension.unit}" (study files may still use any unit)'
            )


def fingerprint(model: Model) -> str:
    """A hash of a notebook model's declaration, its code, and the plain values that it uses."""
    digest, seen = hashlib.sha256(repr((model.parameters, model.metrics)).encode()), set()

    def add(value: Any) -> None:
        if isinstance(value, types.CodeType):
            digest.update(value.co_code + repr(value.co_names).encode())
            for constant in value.co_consts:
                add(constant)
        elif inspect.isfunction(value) and value not in seen:
            seen.add(value)
            add(value.__code__)
            used = inspect.getclosurevars(value)
            for other in (
                *(value.__defaults__ or ()),
                *used.nonlocals.values(),
                *used.globals.values(),
            ):
                if not inspect.isfunction(other) or other.__module__ == value.__module__:
                    add(other)
        elif isinstance(value, np.ndarray):
            digest.update(value.tobytes())
        elif isinstance(value, int | float | str):
            digest.update(repr(value).encode())
        elif isinstance(value, tuple):
            for member in value:
                add(member)

    add(inspect.unwrap(model.evaluate))
    return digest.hexdigest()
