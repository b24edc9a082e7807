"""Reading a different row of a table into each lane, without a gather instruction."""

import sys
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context as TypingContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from gpusched.runtime import LANES
from gpusched.runtime.simd.lanes import Values, Vector, shuffle
from gpusched.runtime.simd.memory import address

GROUP = 16  # columns that are read at once


@intrinsic
def read_group(
    _: TypingContext,
    groups: types.Type,
    group: types.Type,
    offsets: types.Type,
    column: types.Type,
    like: types.Type,
) -> Any:
    """A vector for each column of a group. With `column` (0, k), lane l reads row offsets[l, k].

    groups[group, row, GROUP] has the type of `like`, or half its width, which halves the work.
    offsets is uint32[LANES, LANES] or [LANES], each a row times GROUP. If `like` is a tuple of
    vectors, a group has as many columns, and its rows are padded to a multiple of GROUP.

    Rows are transposed in squares of 128 bits, which every SIMD instruction set does with its
    cheapest shuffles. LLVM drops the work for any vector that goes unused.
    """
    return _reader(groups, group, offsets, column, like)


@intrinsic
def read_and_mark(
    _: TypingContext,
    groups: types.Type,
    group: types.Type,
    offsets: types.Type,
    column: types.Type,
    like: types.Type,
    marking: types.Type,
) -> Any:
    """The same. If `marking` is (seen, stamp), that byte goes to seen[row * LANES + lane]."""
    return _reader(groups, group, offsets, column, like, marking)


def _reader(*arguments: types.Type) -> Any:
    groups, _, offsets, _, like = arguments[:5]
    marking = arguments[5] if len(arguments) > 5 else None
    is_tuple = isinstance(like, types.UniTuple)
    result = like if is_tuple else types.UniTuple(Vector(like.dtype), GROUP)
    width = result.dtype.dtype.bitwidth
    cell = groups.dtype.bitwidth
    side = 128 // width
    stride = LANES if offsets.ndim == 2 else 1
    long = ir.IntType(64)
    squares = -(-result.count * cell // 128)

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        table = address(context, builder, signature.args, values)
        first = address(context, builder, signature.args[2:], values[2:])

        def read(lane: int, square: int, count: int) -> Any:
            offset = builder.zext(builder.load(builder.gep(first, [long(lane * stride)])), long)
            if isinstance(marking, types.BaseTuple) and not square:
                seen, stamp = (builder.extract_value(values[5], at) for at in range(2))
                marks = context.make_array(marking[0])(context, builder, seen).data
                place = builder.add(builder.mul(offset, long(LANES // GROUP)), long(lane))
                builder.store(builder.trunc(stamp, ir.IntType(8)), builder.gep(marks, [place]))
            row = builder.gep(table, [builder.mul(offset, long(-(-result.count // GROUP)))])
            piece = ir.VectorType(ir.IntType(width), side * count).as_pointer()
            start = builder.gep(row, [long(square * 128 // cell)])
            return builder.load(builder.bitcast(start, piece), align=1)

        def stacked(start: int, square: int) -> list[Any]:
            """The next square, or two, of every side-th lane. One load serves both."""
            count = min(2, squares - square) if is_tuple else 1
            pieces = [read(lane, square, count) for lane in range(start, LANES, side)]
            if count == 1:
                return [_join(builder, pieces)]
            halves = (
                _join(builder, pieces[: len(pieces) // 2]),
                _join(builder, pieces[len(pieces) // 2 :]),
            )
            return [
                shuffle(
                    builder, *halves, [at for at in range(2 * LANES) if at // side % 2 == which]
                )
                for which in range(2)
            ]

        vectors: list[Any] = []
        while len(vectors) < result.count:
            done = len(vectors) * cell // 128
            for square in zip(*(stacked(start, done) for start in range(side))):
                for words in _transpose(builder, list(square)):
                    vectors += [words] if cell == width else _halves(builder, words, cell)
        return context.make_tuple(builder, result, vectors[: result.count])

    return result(*arguments), emit


def _halves(builder: ir.IRBuilder, words: ir.Value, bits: int) -> list[Any]:
    low = builder.and_(words, words.type([2**bits - 1] * LANES))
    high = builder.lshr(words, words.type([bits] * LANES))
    return [low, high] if sys.byteorder == "little" else [high, low]


def _join(builder: ir.IRBuilder, pieces: list[Any]) -> Any:
    while len(pieces) > 1:
        both = list(range(2 * pieces[0].type.count))
        pieces = [shuffle(builder, *pair, both) for pair in zip(pieces[::2], pieces[1::2])]
    return pieces[0]


def _transpose(builder: ir.IRBuilder, vectors: list[Any]) -> list[Any]:
    """Transpose each 128-bit square by interleaving neighbours in runs of 1, 2, 4 elements."""
    side = len(vectors)
    run = 1
    while run < side:
        vectors = [
            _interleave(builder, vectors[block + row], vectors[block + row + run], side, run, half)
            for block in range(0, side, 2 * run)
            for row in range(run)
            for half in (0, side // 2)
        ]
        run *= 2
    return vectors


def _interleave(
    builder: ir.IRBuilder, first: ir.Value, second: ir.Value, side: int, run: int, half: int
) -> Any:
    picks = [
        source + square + start + element
        for square in range(0, LANES, side)
        for start in range(half, half + side // 2, run)
        for source in (0, LANES)
        for element in range(run)
    ]
    return shuffle(builder, first, second, picks)
