"""A vector of 32 numbers as a Numba value. LLVM lowers it to whatever SIMD the CPU has.

Vectors support + - * / and comparisons, and masks support & and |. A scalar operand is
converted to the vector's type and repeated. Nothing here checks bounds or overflow.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, Protocol, SupportsFloat

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Context as TypingContext
from numba.core.typing import Signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from gpusched.runtime import LANES

_INT32 = ir.IntType(32)


class Lanes(Protocol):
    """The annotation of a vector, or of a mask, in compiled code."""

    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __radd__(self, other: float) -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | SupportsFloat") -> "Lanes": ...
    def __and__(self, other: "Lanes | int") -> "Lanes": ...
    def __eq__(self, other: object) -> "Lanes": ...  # type: ignore[override]
    def __lt__(self, other: "Lanes | float") -> "Lanes": ...
    def __le__(self, other: "Lanes | float") -> "Lanes": ...
    def __gt__(self, other: "Lanes | float") -> "Lanes": ...


Values = Sequence[ir.Value]  # the arguments of an intrinsic, in LLVM
Emitter = Callable[..., ir.Value]


class Vector(types.Type):
    """Numba's type for `Lanes`."""

    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


MASK = Vector(types.boolean)


def shuffle(builder: ir.IRBuilder, first: ir.Value, second: ir.Value, picks: list[int]) -> ir.Value:
    """Emit a vector of these lanes, counted through both."""
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(_INT32, len(picks)), picks)
    )


def spread(
    context: BaseContext, builder: ir.IRBuilder, value: ir.Value, kind: types.Type, vector: Vector
) -> ir.Value:
    """Emit the value as a vector. A scalar is repeated."""
    if isinstance(kind, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    one = builder.insert_element(empty, context.cast(builder, value, kind, vector.dtype), _INT32(0))
    return shuffle(builder, one, one, [0] * LANES)


def common(*kinds: types.Type) -> Vector | None:
    """The one vector type among these, if there is just one."""
    vectors = {kind for kind in kinds if isinstance(kind, Vector)}
    return vectors.pop() if len(vectors) == 1 else None


def _compare(
    builder: ir.IRBuilder, dtype: types.Type, relation: str, left: ir.Value, right: ir.Value
) -> Any:
    if isinstance(dtype, types.Float):
        return builder.fcmp_ordered(relation, left, right)
    return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(relation, left, right)


def _define(function: Callable[..., object], emit: Emitter, result: Vector | None = None) -> None:
    """Teach Numba `function` of two operands, of which at least one is a vector."""

    @type_callable(function)
    def _type(_: TypingContext) -> Any:
        return lambda left, right: (vector := common(left, right)) and (result or vector)

    @lower_builtin(function, Vector, Vector)
    @lower_builtin(function, Vector, types.Number)
    @lower_builtin(function, types.Number, Vector)
    def _lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        vector = common(*signature.args)
        assert vector
        operands = (spread(context, builder, *pair, vector) for pair in zip(values, signature.args))
        return emit(builder, vector.dtype, *operands)


def _instruction(whole: str, real: str = "") -> Callable[..., Any]:
    def emit(builder: ir.IRBuilder, dtype: types.Type, left: ir.Value, right: ir.Value) -> Any:
        return getattr(builder, real if isinstance(dtype, types.Float) else whole)(left, right)

    return emit


def _comparison(relation: str) -> Callable[..., Any]:
    return lambda builder, dtype, left, right: _compare(builder, dtype, relation, left, right)


def _extreme(relation: str) -> Callable[..., Any]:
    return lambda builder, dtype, *pair: builder.select(
        _compare(builder, dtype, relation, *pair), *pair
    )


def maximum(left: Lanes | float, right: Lanes | float) -> Any:
    """The larger of each pair, or of two numbers. For compiled code only."""


def minimum(left: Lanes | float, right: Lanes | float) -> Any:
    """The smaller of each pair, or of two numbers. For compiled code only."""


def _define_for_numbers(function: Callable[..., object], relation: str) -> None:
    """So that one formula serves vectors and single numbers."""

    @type_callable(function)
    def _type(_: TypingContext) -> Any:
        return lambda left, right: None if common(left, right) else types.int64

    @lower_builtin(function, types.Integer, types.Integer)
    def _lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        pairs = zip(values, signature.args)
        wide = [context.cast(builder, value, kind, types.int64) for value, kind in pairs]
        return _extreme(relation)(builder, types.int64, *wide)


_define_for_numbers(maximum, ">")
_define_for_numbers(minimum, "<")
_define(maximum, _extreme(">"))
_define(minimum, _extreme("<"))
_define(operator.add, _instruction("add", "fadd"))
_define(operator.sub, _instruction("sub", "fsub"))
_define(operator.mul, _instruction("mul", "fmul"))
_define(operator.truediv, _instruction("sdiv", "fdiv"))
_define(operator.and_, _instruction("and_"))
_define(operator.or_, _instruction("or_"))
_define(operator.rshift, _instruction("lshr"))  # for numbers that are not negative
_define(operator.lt, _comparison("<"), MASK)
_define(operator.le, _comparison("<="), MASK)
_define(operator.gt, _comparison(">"), MASK)
_define(operator.ge, _comparison(">="), MASK)
_define(operator.eq, _comparison("=="), MASK)
_define(operator.ne, _comparison("!="), MASK)


@intrinsic
def full(_: TypingContext, value: types.Type, like: types.Type) -> Any:
    """A scalar in every lane. `like` is an array, a vector or a NumPy type."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        return spread(context, builder, values[0], value, signature.return_type)

    return Vector(like.dtype)(value, like), emit


@intrinsic
def lane_numbers(_: TypingContext) -> Any:
    """0 to 31, as int32."""
    return Vector(types.int32)(), lambda *_: ir.VectorType(_INT32, LANES)(list(range(LANES)))


@intrinsic
def where(_: TypingContext, mask: types.Type, chosen: types.Type, other: types.Type) -> Any:
    """`chosen` in the lanes of the mask, and `other` in the rest."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        pairs = zip(values[1:], (chosen, other))
        return builder.select(values[0], *(spread(context, builder, *p, vector) for p in pairs))

    vector: Any = common(chosen, other)
    return vector and (vector(MASK, chosen, other), emit)


@intrinsic
def convert(_: TypingContext, vector: types.Type, like: types.Type) -> Any:
    """A vector of integers in the type of `like`."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        source = vector.dtype
        target = like.dtype
        if isinstance(target, types.Float):
            change = builder.sitofp if source.signed else builder.uitofp
        elif target.bitwidth <= source.bitwidth:
            change = builder.trunc
        else:
            change = builder.sext if source.signed else builder.zext
        return change(values[0], context.get_value_type(signature.return_type))

    return Vector(like.dtype)(vector, like), emit


@intrinsic(prefer_literal=True)
def shifted(_: TypingContext, vector: types.Type, distance: types.Type) -> Any:
    """Lane l gets lane l - distance, or 0. The distance is a constant."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        origins = (lane - distance.literal_value for lane in range(LANES))
        picks = [origin if 0 <= origin < LANES else LANES for origin in origins]
        return shuffle(builder, values[0], values[0].type(None), picks)

    return (vector(vector, distance), emit) if isinstance(distance, types.IntegerLiteral) else None


@intrinsic
def reversed_lanes(_: TypingContext, vector: types.Type) -> Any:
    """With the last lane first."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        return shuffle(builder, values[0], values[0], list(reversed(range(LANES))))

    return vector(vector), emit


@intrinsic
def zipped(_: TypingContext, even: types.Type, odd: types.Type) -> Any:
    """Two vectors that hold the lanes of these two by turns."""
    result = types.UniTuple(even, 2)

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        picks = [lane + side for lane in range(LANES) for side in (0, LANES)]
        halves = [
            shuffle(builder, values[0], values[1], picks[at : at + LANES]) for at in (0, LANES)
        ]
        return context.make_tuple(builder, result, halves)

    return result(even, odd), emit


@intrinsic
def running_ends(
    _: TypingContext, floors: types.Type, start: types.Type, lengths: types.Type
) -> Any:
    """For tuples of vectors: each end is max(its floor, the end before) + its length.

    A tuple lives in registers, but a loop in Numba cannot build one.
    """

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        end = values[1]
        ends = []
        for floor, length in zip(*(cgutils.unpack_tuple(builder, each) for each in values[::2])):
            begin = _extreme(">")(builder, start.dtype, floor, end)
            end = builder.add(begin, length)
            ends.append(end)
        return context.make_tuple(builder, floors, ends)

    return floors(floors, start, lengths), emit


@intrinsic
def sortable(_: TypingContext, reals: types.Type) -> Any:
    """float32 lanes as int32 lanes that sort the same way."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        whole = ir.VectorType(_INT32, LANES)
        raw = builder.bitcast(values[0], whole)
        flipped = builder.xor(raw, whole([0x7FFFFFFF] * LANES))
        return builder.select(builder.icmp_signed("<", raw, whole([0] * LANES)), flipped, raw)

    return Vector(types.int32)(Vector(types.float32)), emit


@intrinsic
def bits(_: TypingContext, mask: types.Type) -> Any:
    """A mask as an integer in which bit i is lane i."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        return builder.zext(builder.bitcast(values[0], _INT32), ir.IntType(64))

    return types.int64(MASK), emit


@intrinsic
def mask_of(_: TypingContext, number: types.Type) -> Any:
    """The reverse of `bits`."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        return builder.bitcast(builder.trunc(values[0], _INT32), context.get_value_type(MASK))

    return MASK(types.int64), emit


@intrinsic
def first_lane(_: TypingContext, number: types.Type) -> Any:
    """The index of the lowest set bit."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        return builder.cttz(values[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@intrinsic
def count_lanes(_: TypingContext, number: types.Type) -> Any:
    """How many bits are set."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


@intrinsic
def lane_of(_: TypingContext, vector: types.Type, lane: types.Type) -> Any:
    """The number in one lane."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
    ) -> Any:
        return builder.extract_element(*values)

    return vector.dtype(vector, types.int64), emit


def _reduction(combine: Callable[..., Any]) -> Any:
    def reduced(_: TypingContext, vector: types.Type) -> Any:
        def emit(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
        ) -> Any:
            rest = values[0]
            while half := rest.type.count // 2:
                halves = (shuffle(builder, rest, rest, [*range(at, at + half)]) for at in (0, half))
                rest = combine(builder, vector.dtype, *halves)
            return builder.extract_element(rest, _INT32(0))

        return vector.dtype(vector), emit

    return intrinsic(reduced)


least = _reduction(_extreme("<"))
lane_sum = _reduction(_instruction("add", "fadd"))
