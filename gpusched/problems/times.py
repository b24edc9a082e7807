"""Times as exact integers: decimal input is scaled to ticks of 10**-decimals."""

import numbers
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from gpusched.arrays import HostOrDevice, Ints
from gpusched.errors import InputError

Ticks: TypeAlias = float | np.integer[Any] | HostOrDevice  # whole, but for the costs of a function

MOST_DECIMALS = 9
WHOLE_LIMIT = 2**62  # a sum of two such times still fits 64 bits
DECIMAL_LIMIT = 10**15  # a float prints 15 digits back unchanged


def to_ticks(values: NDArray[Any], place: Callable[[int], str]) -> tuple[Ints, int]:
    """A flat array of times as (ticks, decimals). `place` names an index for a message."""
    ticks, decimals = _in_ticks(values, place, "time")
    limit = DECIMAL_LIMIT if decimals else WHOLE_LIMIT
    if sum(ticks) >= limit:
        raise InputError(
            f"the times add up to more than can be handled exactly ({limit / 10**decimals:.3g}); "
            f"the largest is at {place(ticks.index(max(ticks)))}. Use a coarser unit."
        )
    return np.array(ticks, dtype=np.int64), decimals


def table_to_ticks(
    values: NDArray[Any], place: Callable[[int], str], noun: str
) -> tuple[Ints, int]:
    """The same for numbers that are not all added up, and of which there may be millions."""
    if values.dtype.kind in "iu" and 0 <= values.min() <= values.max() < WHOLE_LIMIT:
        return values.astype(np.int64), 0
    firsts = np.arange(len(values))
    spread = firsts
    if values.dtype.kind != "O":  # each different number is converted once
        _, firsts, spread = np.unique(values, return_index=True, return_inverse=True)
    ticks, decimals = _in_ticks(values[firsts], lambda at: place(int(firsts[at])), noun)
    if max(ticks) >= (DECIMAL_LIMIT if decimals else WHOLE_LIMIT):
        raise too_large(f"{place(int(firsts[ticks.index(max(ticks))]))}: the {noun}")
    return np.array(ticks, dtype=np.int64)[spread], decimals


def without_signs(values: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """The numbers from 0 up, and the signs that they had. Whatever is no number stays."""
    if values.dtype.kind in "if":
        return np.abs(values), np.where(values < 0, -1, 1)
    if values.dtype.kind != "O":
        return values, np.ones(len(values), np.int64)
    is_below = [_is_negative(each) for each in values]
    found = values.copy()
    found[is_below] = -values[is_below]
    return found, np.where(is_below, -1, 1)


def with_point(ticks: Ticks, decimals: int) -> Any:
    """Ticks, a number or an array, in the user's unit. Whole times stay integers."""
    return cast(Any, ticks) / 10**decimals if decimals else ticks


def scaled(ticks: Ints, more_decimals: int, what: str) -> Ints:
    """In smaller ticks. `what` names them for a message."""
    if max(int(ticks.max()), -int(ticks.min())) * 10**more_decimals >= WHOLE_LIMIT:
        raise too_large(f"in the finest unit that this shop uses, the largest of {what}")
    return ticks * 10**more_decimals


def too_large(what: str) -> InputError:
    """The error for a number beyond the limits."""
    return InputError(f"{what} is more than can be handled exactly. Use a coarser unit.")


def exact(value: object) -> Fraction:
    """The number as it was written: 0.1 is one tenth, not the nearest binary float."""
    if isinstance(value, numbers.Integral):
        return Fraction(int(value))
    return Fraction(value if isinstance(value, Fraction | Decimal) else Decimal(str(value)))


def _is_negative(value: object) -> bool:
    if isinstance(value, Decimal):
        return value.is_signed()
    return isinstance(value, numbers.Real) and value < 0


def _in_ticks(
    values: NDArray[Any], place: Callable[[int], str], noun: str
) -> tuple[list[int], int]:
    if values.dtype.kind in "iu" and values.min() >= 0:
        return values.tolist(), 0
    objects = values.tolist() if values.dtype.kind == "O" else []
    if objects and set(map(type, objects)) == {int} and min(objects) >= 0:
        return objects, 0
    known: dict[tuple[type, Any], Fraction | int] = {}  # a table repeats its numbers
    times = []
    for index, value in enumerate(values):
        may_repeat = isinstance(value, float | Decimal)
        key = (type(value), value if may_repeat else index)
        if key not in known:
            known[key] = _exact(value, index, place, noun)
        times.append(known[key])
    decimals = 0
    denominators = {time.denominator for time in times}
    while any(10**decimals % denominator for denominator in denominators):
        decimals += 1
    return [time.numerator * 10**decimals // time.denominator for time in times], decimals


def _exact(value: object, index: int, place: Callable[[int], str], noun: str) -> Fraction | int:
    if type(value) is int and value >= 0:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        shown = value.item() if isinstance(value, np.generic) else value
        raise InputError(f"{place(index)}: the {noun} {shown!r} is not a number")
    try:
        time = exact(value)
    except (ValueError, OverflowError):
        raise InputError(f"{place(index)}: the {noun} is missing or not finite ({value})") from None
    if time < 0:
        raise InputError(f"{place(index)}: the {noun} {value} is negative")
    if 10**MOST_DECIMALS % time.denominator:
        raise InputError(
            f"{place(index)}: the {noun} {value} has more than {MOST_DECIMALS} decimals; "
            "round it to the precision that you mean"
        )
    return time
