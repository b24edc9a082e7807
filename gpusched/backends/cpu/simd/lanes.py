"""A vector of 32 numbers as a Numba value. LLVM lowers it to whatever SIMD the CPU has.

Vectors support + - * / and comparisons, and masks support & and |. A scalar operand is
converted to the vector's type and repeated. Nothing here checks bounds or overflow.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from gpusched.backends.protocol import LANES

_INT32 = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


MASK = Vector(types.boolean)


def shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(_INT32, len(picks)), picks)
    )


def spread(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    if isinstance(kind, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    one = builder.insert_element(empty, context.cast(builder, value, kind, vector.dtype), _INT32(0))
    return shuffle(builder, one, one, [0] * LANES)


def common(*kinds: Any) -> Vector | None:
    vectors = {kind for kind in kinds if isinstance(kind, Vector)}
    return vectors.pop() if len(vectors) == 1 else None


def _compare(builder: Any, dtype: Any, relation: str, left: Any, right: Any) -> Any:
    if isinstance(dtype, types.Float):
        return builder.fcmp_ordered(relation, left, right)
    return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(relation, left, right)


def _define(function: Any, emit: Callable[..., Any], result: Vector | None = None) -> None:
    """Teach Numba `function` of two operands, of which at least one is a vector."""

    @type_callable(function)
    def _type(_: Any) -> Any:
        return lambda left, right: (vector := common(left, right)) and (result or vector)

    @lower_builtin(function, Vector, Vector)
    @lower_builtin(function, Vector, types.Number)
    @lower_builtin(function, types.Number, Vector)
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = common(*signature.args)
        assert vector
        operands = (spread(context, builder, *pair, vector) for pair in zip(values, signature.args))
        return emit(builder, vector.dtype, *operands)


def _instruction(whole: str, real: str = "") -> Callable[..., Any]:
    def emit(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
        return getattr(builder, real if isinstance(dtype, types.Float) else whole)(left, right)

    return emit


def _comparison(relation: str) -> Callable[..., Any]:
    return lambda builder, dtype, left, right: _compare(builder, dtype, relation, left, right)


def _extreme(relation: str) -> Callable[..., Any]:
    return lambda builder, dtype, *pair: builder.select(
        _compare(builder, dtype, relation, *pair), *pair
    )


def maximum(left: Any, right: Any) -> Any:
    """The larger of each pair. For compiled code only."""


def minimum(left: Any, right: Any) -> Any:
    """The smaller of each pair. For compiled code only."""


_define(maximum, _extreme(">"))
_define(minimum, _extreme("<"))
_define(operator.add, _instruction("add", "fadd"))
_define(operator.sub, _instruction("sub", "fsub"))
_define(operator.mul, _instruction("mul", "fmul"))
_define(operator.truediv, _instruction("sdiv", "fdiv"))
_define(operator.and_, _instruction("and_"))
_define(operator.or_, _instruction("or_"))
_define(operator.lt, _comparison("<"), MASK)
_define(operator.le, _comparison("<="), MASK)
_define(operator.gt, _comparison(">"), MASK)
_define(operator.ge, _comparison(">="), MASK)
_define(operator.eq, _comparison("=="), MASK)
_define(operator.ne, _comparison("!="), MASK)


@intrinsic
def full(_: Any, value: Any, like: Any) -> Any:
    """A scalar in every lane. `like` is an array, a vector or a NumPy type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return spread(context, builder, values[0], value, signature.return_type)

    return Vector(like.dtype)(value, like), emit


@intrinsic
def lane_numbers(_: Any) -> Any:
    """0 to 31, as int32."""
    return Vector(types.int32)(), lambda *_: ir.VectorType(_INT32, LANES)(list(range(LANES)))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], (chosen, other))
        return builder.select(values[0], *(spread(context, builder, *p, vector) for p in pairs))

    vector: Any = common(chosen, other)
    return vector and (vector(MASK, chosen, other), emit)


@intrinsic
def convert(_: Any, vector: Any, like: Any) -> Any:
    """A vector of integers in the type of `like`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source, target = vector.dtype, like.dtype
        if isinstance(target, types.Float):
            change = builder.sitofp if source.signed else builder.uitofp
        elif target.bitwidth <= source.bitwidth:
            change = builder.trunc
        else:
            change = builder.sext if source.signed else builder.zext
        return change(values[0], context.get_value_type(signature.return_type))

    return Vector(like.dtype)(vector, like), emit


@intrinsic(prefer_literal=True)
def shifted(_: Any, vector: Any, distance: Any) -> Any:
    """Lane l gets lane l - distance, or 0. The distance is a constant."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        origins = (lane - distance.literal_value for lane in range(LANES))
        picks = [origin if 0 <= origin < LANES else LANES for origin in origins]
        return shuffle(builder, values[0], values[0].type(None), picks)

    return (vector(vector, distance), emit) if isinstance(distance, types.IntegerLiteral) else None


@intrinsic
def reversed_lanes(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return shuffle(builder, values[0], values[0], list(reversed(range(LANES))))

    return vector(vector), emit


@intrinsic
def zipped(_: Any, even: Any, odd: Any) -> Any:
    """Two vectors that hold the lanes of these two by turns."""
    result = types.UniTuple(even, 2)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        picks = [lane + side for lane in range(LANES) for side in (0, LANES)]
        halves = [
            shuffle(builder, values[0], values[1], picks[at : at + LANES]) for at in (0, LANES)
        ]
        return context.make_tuple(builder, result, halves)

    return result(even, odd), emit


@intrinsic
def running_ends(_: Any, floors: Any, start: Any, lengths: Any) -> Any:
    """For tuples of vectors: each end is max(its floor, the end before) + its length.

    A tuple lives in registers, but a loop in Numba cannot build one.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        end, ends = values[1], []
        for floor, length in zip(*(cgutils.unpack_tuple(builder, each) for each in values[::2])):
            ends.append(end := builder.add(_extreme(">")(builder, start.dtype, floor, end), length))
        return context.make_tuple(builder, floors, ends)

    return floors(floors, start, lengths), emit


@intrinsic
def sortable(_: Any, reals: Any) -> Any:
    """float32 lanes as int32 lanes that sort the same way."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.VectorType(_INT32, LANES)
        raw = builder.bitcast(values[0], whole)
        flipped = builder.xor(raw, whole([0x7FFFFFFF] * LANES))
        return builder.select(builder.icmp_signed("<", raw, whole([0] * LANES)), flipped, raw)

    return Vector(types.int32)(Vector(types.float32)), emit


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A mask as an integer in which bit i is lane i."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], _INT32), ir.IntType(64))

    return types.int64(MASK), emit


@intrinsic
def mask_of(_: Any, number: Any) -> Any:
    """The reverse of `bits`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(builder.trunc(values[0], _INT32), context.get_value_type(MASK))

    return MASK(types.int64), emit


@intrinsic
def first_lane(_: Any, number: Any) -> Any:
    """The index of the lowest set bit."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@intrinsic
def count_lanes(_: Any, number: Any) -> Any:
    """How many bits are set."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


@intrinsic
def lane_of(_: Any, vector: Any, lane: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return vector.dtype(vector, types.int64), emit


def _reduction(combine: Callable[..., Any]) -> Any:
    def reduced(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            rest = values[0]
            while half := rest.type.count // 2:
                halves = (shuffle(builder, rest, rest, [*range(at, at + half)]) for at in (0, half))
                rest = combine(builder, vector.dtype, *halves)
            return builder.extract_element(rest, _INT32(0))

        return vector.dtype(vector), emit

    return intrinsic(reduced)


least, lane_sum = _reduction(_extreme("<")), _reduction(_instruction("add", "fadd"))
