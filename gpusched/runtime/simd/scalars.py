"""Two operations on single numbers that compiled code needs, and Numba lacks."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context as TypingContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from gpusched.runtime.simd.lanes import Values


@intrinsic
def signed(_: TypingContext, number: types.Type) -> Any:
    """Any whole number as int64.

    Numba compiles a function anew for each type that it is given, and makes a float where a
    signed and an unsigned number meet. So numbers are kept narrow in arrays, and widened by this.
    """

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        return context.cast(builder, values[0], number, types.int64)

    return types.int64(number), emit


@intrinsic
def select(_: TypingContext, condition: types.Type, chosen: types.Type, other: types.Type) -> Any:
    """`chosen if condition else other`, as int64, for a condition that is a coin toss.

    It masks bits, because LLVM may turn a plain choice into a branch, which would be mispredicted.
    """

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        yes = context.cast(builder, values[1], chosen, types.int64)
        no = context.cast(builder, values[2], other, types.int64)
        mask = builder.sext(values[0], yes.type)
        return builder.xor(no, builder.and_(builder.xor(yes, no), mask))

    return types.int64(types.boolean, chosen, other), emit
