"""Users' own models in Python: each is held to its declaration."""

import hashlib
import inspect
import types
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optikin._errors import InputError, ModelError, suggest
from optikin.mechanism.metrics import Metric
from optikin.models.declaration import Curve, Model, Parameter, Results
from optikin.numerics.batch import Designs, extended, single
from optikin.numerics.parts import Parts
from optikin.study.document import check_name
from optikin.study.model_files import ModelFile, own_traceback
from optikin.units.dimensions import inner_size
from optikin.units.parsing import parse_unit
from optikin.units.quantities import has_unit


def per_design(function: Callable[[Any], Mapping[str, float]]) -> Callable[[Designs], Results]:
    """Make a function of one design, whose parameters are plain numbers, into a batched one."""

    def batched(d: Designs) -> Results:
        rows = [function(single(d, row)) for row in range(len(d))]
        # A design that breaks a condition may return that condition alone.
        names = dict.fromkeys(name for row in rows for name in row)
        return _Partial({k: np.array([row.get(k, np.nan) for row in rows], float) for k in names})

    batched.__wrapped__ = function  # type: ignore[attr-defined]
    return batched


class _Partial(dict[str, Any]):
    """Results in which a missing name is no fault if every design breaks a condition."""


@dataclass(frozen=True)
class _Guarded:
    """Calls a function of a user's model. A failure names the design that caused it."""

    origin: Model | ModelFile
    function: str

    def __call__(self, d: Designs, *args: Any) -> Any:
        model = self.origin.load() if isinstance(self.origin, ModelFile) else self.origin
        function = getattr(model, self.function)
        for parameter in model.parameters:
            if parameter.whole:
                d = extended(d, **{parameter.name: d[parameter.name].astype(int)})
            if not parameter.choices:
                d[parameter.name].flags.writeable = False
        try:
            result = function(d, *args)
        except (Exception, SystemExit) as error:
            failure = error
        else:
            if self.function != "evaluate":
                return result
            self._refuse_one_for_all(model, d, result := _checked(model, result, len(d)))
            return result
        raise ModelError(self._blame(model, d, args, failure))

    def _refuse_one_for_all(self, model: Model, d: Designs, results: Results) -> None:
        """One number may be a constant, or a reduction whose axis was forgotten."""
        lone = [k for k, x in results.items() if not isinstance(x, Parts) and not np.ndim(x)]
        if len(d) < 2 or not lone or isinstance(results, _Partial):
            return
        for row in {0, len(d) // 2, len(d) - 1}:
            alone = self(_row_of(model, d, row))
            for name in lone:
                if not np.allclose(alone[name], results[name], 1e-9, 0, equal_nan=True):  # type: ignore[arg-type]
                    raise ModelError(
                        f"the model '{model.name}' returned one '{name}' for {len(d)} "
                        "designs, though "
                        "it differs between them; give its max, min, sum or mean an axis, or use "
                        "np.maximum and np.minimum"
                    )

    def _blame(self, model: Model, d: Designs, args: Any, error: BaseException) -> str:
        for row in range(len(d)):
            one = _row_of(model, d, row)
            try:
                getattr(model, self.function)(one, *args)
            except (Exception, SystemExit) as alone:
                design = ", ".join(_setting(p, one[p.name]) for p in model.parameters)
                return f"the model '{model.name}' failed for {design}\n{own_traceback(alone)}"
        return (
            f"the model '{model.name}' failed on a batch of {len(d)} designs but on none alone; "
            "if it takes one design at a time, wrap it in optikin.per_design\n"
        ) + own_traceback(error)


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
    for name, value in results.items():
        if name not in declared:
            raise ModelError(
                f"{start} returned '{name}', which it does not declare; "
                f"{suggest(str(name), declared)}"
            )
        if has_unit(value):
            raise ModelError(
                f"{start} returned '{name}' with a unit; return its magnitude in SI units"
            )
        array = np.asarray(value.combined() if isinstance(value, Parts) else value)
        kinds = "iuf" if name in model.conditions else "iufb"  # False would pass as a margin of 0
        if array.dtype.kind not in kinds or array.shape not in ((), (count,)):
            raise ModelError(
                f"{start} returned '{name}' as {array.dtype} of shape {array.shape}; "
                f"it must be real numbers, one for each of the {count} designs"
            )
    missing = [name for name in declared if name not in results]
    if missing and isinstance(results, _Partial):
        margins = [results[name] for name in model.conditions if name in results]
        if margins and (np.array(margins) < 0).any(axis=0).all():
            return _Partial(dict.fromkeys(missing, np.nan) | results)
    if missing:
        raise ModelError(f"{start} did not return '{missing[0]}', which it declares")
    return results


def guarded(origin: Model | ModelFile) -> Model:
    """The user's model, with its declaration checked and its functions guarded."""
    model = origin.load() if isinstance(origin, ModelFile) else origin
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
    functions: dict[str, Any] = {
        name: _Guarded(origin, name)
        for name in ("evaluate", "trace", "draw")
        if getattr(model, name)
    }
    return replace(model, **functions)


def fingerprint(model: Model) -> str:
    """Changes when the declaration, the code or the plain values of a notebook's model do."""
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
