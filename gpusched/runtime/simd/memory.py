"""Between arrays and the vectors of `lanes`. Nothing here checks bounds."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context as TypingContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from gpusched.arrays import Array
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper
from gpusched.runtime.simd.lanes import Lanes, Values, Vector, common, shuffle, spread

Index: TypeAlias = int | tuple[int, ...]
Source: TypeAlias = "Array | tuple[Array] | tuple[Lanes, Source, Source]"  # see `read`

_INT32 = ir.IntType(32)


def address(
    context: BaseContext, builder: ir.IRBuilder, kinds: Sequence[types.Type], values: Values
) -> Any:
    """The address of array[index], given as the first two arguments. Missing indices are 0."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    several = isinstance(kinds[1], types.BaseTuple)
    parts = (
        zip(cgutils.unpack_tuple(builder, values[1]), kinds[1])
        if several
        else [(values[1], kinds[1])]
    )
    index = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    index += [context.get_constant(types.intp, 0)] * (kinds[0].ndim - len(index))
    return cgutils.get_item_pointer(context, builder, kinds[0], array, index)


@intrinsic
def load(_: TypingContext, array: types.Type, index: types.Type) -> Any:
    """The 32 elements from array[index] on."""
    return Vector(array.dtype)(array, index), lambda c, b, s, values: _load(c, b, s.args, values)


@intrinsic
def gather(_: TypingContext, row: types.Type, indices: types.Type) -> Any:
    """row[index] for each lane's index. This is slow, on some CPUs as slow as 32 single loads."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        data = context.make_array(row)(context, builder, values[0]).data
        vector = ir.Constant(context.get_value_type(Vector(row.dtype)), ir.Undefined)
        for lane in map(_INT32, range(LANES)):
            place = builder.gep(data, [builder.extract_element(values[1], lane)])
            vector = builder.insert_element(vector, builder.load(place), lane)
        return vector

    return Vector(row.dtype)(row, indices), emit


@intrinsic
def broadcast(_: TypingContext, pairs: types.Type, index: types.Type) -> Any:
    """pairs[index] in every lane, from a table that holds each number twice in its last axis.

    x86 repeats 32 bits straight from memory, but needs a shuffle to repeat 16.
    """
    return Vector(pairs.dtype)(pairs, index), lambda c, b, s, values: _repeat(c, b, s.args, values)


@intrinsic
def alternating(_: TypingContext, array: types.Type, index: types.Type) -> Any:
    """array[index] in the even lanes, and the next element in the odd ones."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        return _repeat(context, builder, signature.args, values, 2 * array.dtype.bitwidth)

    return Vector(array.dtype)(array, index), emit


@intrinsic
def read(_: TypingContext, source: types.Type, index: types.Type) -> Any:
    """Entry `index` of a source, which lets one function serve several layouts. A source is

    array                   [index, LANES]: a value for each lane
    (pairs,)                [index, 2]: one value for all lanes, as for `broadcast`
    (mask, source, source)  the first in the mask's lanes, and the second in the others
    """

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        def entry(kind: types.Type, value: ir.Value) -> Any:
            if isinstance(kind, types.Array):
                return _load(context, builder, (kind, index), (value, values[1]))
            parts = cgutils.unpack_tuple(builder, value)
            if len(parts) == 1:
                return _repeat(context, builder, (kind[0], index), (parts[0], values[1]))
            return builder.select(parts[0], entry(kind[1], parts[1]), entry(kind[2], parts[2]))

        return entry(source, values[0])

    array = source
    while not isinstance(array, types.Array):
        array = array[len(array) - 1]
    return Vector(array.dtype)(source, index), emit


@intrinsic
def store(_: TypingContext, array: types.Type, index: types.Type, value: types.Type) -> Any:
    """Write a vector, or a scalar 32 times, from array[index] on."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> None:
        vector = spread(context, builder, values[2], value, Vector(array.dtype))
        pointer = address(context, builder, signature.args, values)
        builder.store(vector, builder.bitcast(pointer, vector.type.as_pointer()), align=1)

    if common(Vector(array.dtype), value):
        return types.none(array, index, value), emit
    return None


@intrinsic
def load_each(_: TypingContext, array: types.Type, index: types.Type, like: types.Type) -> Any:
    """As many vectors, one after another, as the tuple `like` is long."""
    result = types.UniTuple(Vector(array.dtype), like.count)

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        vector = context.get_value_type(result.dtype).as_pointer()
        start = address(context, builder, signature.args, values)
        pointers = (builder.gep(start, [_INT32(number * LANES)]) for number in range(like.count))
        vectors = [builder.load(builder.bitcast(each, vector), align=1) for each in pointers]
        return context.make_tuple(builder, result, vectors)

    return result(array, index, like), emit


@intrinsic
def store_each(_: TypingContext, array: types.Type, index: types.Type, vectors: types.Type) -> Any:
    """Write a tuple of vectors one after another. A loop over it would become a jump table."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> None:
        start = address(context, builder, signature.args, values)
        for number, vector in enumerate(cgutils.unpack_tuple(builder, values[2])):
            pointer = builder.gep(start, [_INT32(number * LANES)])
            builder.store(vector, builder.bitcast(pointer, vector.type.as_pointer()), align=1)

    return types.none(array, index, vectors), emit


@intrinsic
def copy_block(_: TypingContext, source: types.Type, target: types.Type) -> Any:
    """All of one contiguous row to the start of another. For short rows, this beats a loop."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> None:
        old, new = (
            context.make_array(k)(context, builder, v) for k, v in zip(signature.args, values)
        )
        cgutils.raw_memmove(builder, new.data, old.data, old.nitems, old.itemsize)

    if source.dtype == target.dtype and source.layout == target.layout == "C":
        return types.none(source, target), emit
    return None


@intrinsic
def prefetch(_: TypingContext, array: types.Type, index: types.Type) -> Any:
    """Start fetching what `load` would read into the cache. Harmless past the end of the array."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> None:
        start = builder.bitcast(
            address(context, builder, signature.args, values), cgutils.voidptr_t
        )
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for line in range(0, LANES * array.dtype.bitwidth // 8, 64):
            builder.call(
                function, [builder.gep(start, [_INT32(line)]), _INT32(0), _INT32(2), _INT32(1)]
            )

    return types.none(array, index), emit


def _load(
    context: BaseContext, builder: ir.IRBuilder, kinds: Sequence[types.Type], values: Values
) -> Any:
    vector = context.get_value_type(Vector(kinds[0].dtype))
    pointer = builder.bitcast(address(context, builder, kinds, values), vector.as_pointer())
    return builder.load(pointer, align=1)


def _repeat(
    context: BaseContext,
    builder: ir.IRBuilder,
    kinds: Sequence[types.Type],
    values: Values,
    width: int = 32,
) -> Any:
    dtype = kinds[0].dtype
    width = max(width, dtype.bitwidth)
    word = ir.IntType(width)
    count = LANES * dtype.bitwidth // width
    pointer = builder.bitcast(address(context, builder, kinds, values), word.as_pointer())
    empty = ir.Constant(ir.VectorType(word, count), ir.Undefined)
    one = builder.insert_element(empty, builder.load(pointer, align=2), _INT32(0))
    return builder.bitcast(
        shuffle(builder, one, one, [0] * count), context.get_value_type(Vector(dtype))
    )


@helper
def copy(source: Array, target: Array) -> None:
    """All of one row to the start of another, in any types and layouts."""
    for index in range(len(source)):
        target[index] = source[index]
