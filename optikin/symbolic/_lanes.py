"""A number for each of a program's lanes, as one value that numba code can compute with."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from optikin.symbolic.program import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _code(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap `emit` as an intrinsic's code generator. A float argument is copied to every lane."""
    return lambda _, builder, __, args: emit(builder, *(_spread(builder, x) for x in args))


def _of_two(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    return intrinsic(lambda _, a, b: (result(a, b), _code(emit)))


def _operator(function: Any, instruction: str) -> None:
    do = _of_two(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",)))

    overload(function)(lambda a, b: (lambda a, b: do(a, b)) if _LANES in (a, b) else None)


_operator(operator.add, "fadd")
_operator(operator.sub, "fsub")
_operator(operator.mul, "fmul")
_operator(operator.truediv, "fdiv")


def _chosen(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _any_below(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _root(builder: Any, a: Any) -> Any:
    kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a])


def _largest(builder: Any, a: Any) -> Any:
    kind, name = ir.FunctionType(_VECTOR.element, [_VECTOR]), f"llvm.vector.reduce.fmax.v{LANES}f64"
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, [a], fastmath=("nnan", "nsz"))


smaller = _of_two(lambda builder, a, b: _chosen(builder, a, b, a, b))
larger = _of_two(lambda builder, a, b: _chosen(builder, b, a, a, b))
any_below = _of_two(_any_below, types.boolean)
where_below = intrinsic(lambda _, a, b, x, y: (_LANES(a, b, x, y), _code(_chosen)))
root = intrinsic(lambda _, a: (_LANES(a), _code(_root)))
largest_of_finite = intrinsic(lambda _, a: (types.float64(a), _code(_largest)))
spread = intrinsic(lambda _, a: (_LANES(a), _code(lambda builder, a: a)))


def _place(builder: Any, pointer: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(pointer, _VECTOR.as_pointer()), [row], source_etype=_VECTOR)


@intrinsic
def load(_: Any, pointer: Any, row: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_place(builder, *args), align=8, typ=_VECTOR)

    return _LANES(pointer, types.int64), code


@intrinsic
def load_from(_: Any, array: Any, first: Any) -> Any:
    """The numbers of a contiguous `array`, from the index `first` on."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        place = builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())
        return builder.load(place, align=8, typ=_VECTOR)

    return _LANES(array, types.int64), code


@intrinsic
def store_from(_: Any, array: Any, first: Any, value: Any) -> Any:
    """Overwrite the numbers of a contiguous `array`, from the index `first` on."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        place = builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())
        builder.store(args[2], place, align=8)

    return types.void(array, types.int64, _LANES), code


@intrinsic
def store(_: Any, pointer: Any, row: Any, value: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _place(builder, *args[:2]), align=8)

    return types.void(pointer, types.int64, _LANES), code
