"""NumPy's whole numbers, drawn from its generator's C interface. Its own call takes 10 µs."""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context as TypingContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from gpusched.arrays import Array, Ints, Rng
from gpusched.runtime.simd.jit import kernel
from gpusched.runtime.simd.lanes import Values

# The place of that function in NumPy's struct bitgen_t, which begins with the state.
_NEXT_UINT32 = 2
_HALF = np.uint64(32)
_LOW_HALF = np.uint64(2**32 - 1)


def integers(rng: Rng, low: int, high: int, shape: tuple[int, ...]) -> Ints:
    """`rng.integers(low, high, shape, np.int32)`."""
    if type(rng) is np.random.Generator and 0 <= low < high - 1 < 2**31 and _matches_numpy():
        return _drawn(rng, low, high, shape)
    return rng.integers(low, high, shape, np.int32)


@cache
def _matches_numpy() -> bool:
    """A later NumPy may draw in another way. The wide span makes it reject some draws."""
    ours = np.random.default_rng(0)
    theirs = np.random.default_rng(0)
    span = 2**32 // 5 + 1
    return np.array_equal(_drawn(ours, 0, span, (99,)), theirs.integers(0, span, 99, np.int32))


def _drawn(rng: Rng, low: int, high: int, shape: tuple[int, ...]) -> Ints:
    bits = rng.bit_generator
    numbers = np.empty(shape, np.int32)
    with bits.lock:
        _fill(bits.ctypes.bit_generator.value, int(low), int(high - low), numbers.reshape(-1))
    return numbers


@kernel
def _fill(generator: int, low: int, span: int, numbers: Array) -> None:
    """Lemire's method (2019)."""
    least = np.uint64(2**32 % span)
    for at in range(len(numbers)):
        scaled = _next_uint32(generator) * np.uint64(span)
        while scaled & _LOW_HALF < least:
            scaled = _next_uint32(generator) * np.uint64(span)
        numbers[at] = low + np.int64(scaled >> _HALF)


@intrinsic
def _next_uint32(_: TypingContext, generator: types.Type) -> Any:
    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> Any:
        state = ir.IntType(8).as_pointer()
        fields = builder.inttoptr(values[0], state.as_pointer())
        function = builder.load(builder.gep(fields, [ir.IntType(32)(_NEXT_UINT32)]))
        kind = ir.FunctionType(ir.IntType(32), [state]).as_pointer()
        number = builder.call(builder.bitcast(function, kind), [builder.load(fields)])
        return builder.zext(number, ir.IntType(64))

    return types.uint64(types.int64), emit
