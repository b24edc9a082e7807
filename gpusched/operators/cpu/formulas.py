"""Compiles a formula on whole arrays into one loop, which spares NumPy's call for each operator.

The loop rounds as NumPy does, since nothing is reordered or fused.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context as TypingContext
from numba.core.typing import Signature
from numba.extending import intrinsic, overload

from gpusched.arrays import Array, choose
from gpusched.operators.protocol import Operand
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import Values
from gpusched.runtime.simd.memory import address


@cache
def compiled(formula: Callable[..., Any]) -> Callable[..., None]:
    """loop(out, *operands), where an operand is a number, a row, a column or as large as `out`."""
    on_numbers = helper(formula)

    def loop(out: Array, *operands: Operand) -> None:
        for row in range(out.shape[0]):
            for column in range(out.shape[1]):
                out[row, column] = on_numbers(*_entries(operands, row, column))

    loop.__qualname__ = f"{formula.__qualname__}.loop"  # Numba finds compiled code by its name
    return kernel(loop)


@overload(choose)
def _choose(condition: bool, yes: float, no: float) -> Any:
    def on_numbers(condition: bool, yes: float, no: float) -> Any:
        return yes if condition else no

    return on_numbers


@intrinsic
def _entries(_: TypingContext, operands: types.Type, row: types.Type, column: types.Type) -> Any:
    """Each operand at that place. An axis that is too short gives its last entry."""
    result = types.Tuple([getattr(kind, "dtype", kind) for kind in operands])

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> Any:
        def entry(kind: types.Type, value: ir.Value) -> Any:
            if not isinstance(kind, types.Array):
                return value
            shape = context.make_array(kind)(context, builder, value).shape
            lasts = [
                builder.sub(size, size.type(1)) for size in cgutils.unpack_tuple(builder, shape)
            ]
            index = [
                builder.select(builder.icmp_signed("<", at, last), at, last)
                for at, last in zip(values[-kind.ndim :], lasts)
            ]
            place = types.UniTuple(types.intp, kind.ndim)
            arguments = value, context.make_tuple(builder, place, index)
            pointer = address(context, builder, (kind, place), arguments)
            return context.unpack_value(builder, kind.dtype, pointer)

        parts = map(entry, operands, cgutils.unpack_tuple(builder, values[0]))
        return context.make_tuple(builder, result, list(parts))

    return result(operands, types.intp, types.intp), emit
