"""Times as exact integers: decimal input is scaled to ticks of 10**-decimals."""

import numbers
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusched.arrays import Ints
from gpusched.errors import InputError

MOST_DECIMALS = 9
WHOLE_LIMIT = 2**62  # a sum of two such times still fits 64 bits
DECIMAL_LIMIT = 10**15  # a float prints 15 digits back unchanged


def to_ticks(values: NDArray[Any], place: Callable[[int], str]) -> tuple[Ints, int]:
    """A flat array of times as (ticks, decimals). `place` names an index for a message."""
    decimals = 0
    if values.dtype.kind in "iu" and values.min() >= 0:
        ticks = values.tolist()
    else:
        ticks = [_exact(value, index, place) for index, value in enumerate(values)]
        denominators = {tick.denominator for tick in ticks}
        while any(10**decimals % denominator for denominator in denominators):
            decimals += 1
        ticks = [tick.numerator * 10**decimals // tick.denominator for tick in ticks]
    limit = DECIMAL_LIMIT if decimals else WHOLE_LIMIT
    if sum(ticks) >= limit:
        raise InputError(
            f"the times add up to more than can be handled exactly ({limit / 10**decimals:.3g}); "
            f"the largest is at {place(ticks.index(max(ticks)))}. Use a coarser unit."
        )
    return np.array(ticks, dtype=np.int64), decimals


def exact(value: Any) -> Fraction:
    """The number as it was written: 0.1 is one tenth, not the nearest binary float."""
    if isinstance(value, numbers.Integral):
        return Fraction(int(value))
    return Fraction(value if isinstance(value, Fraction | Decimal) else Decimal(str(value)))


def _exact(value: Any, index: int, place: Callable[[int], str]) -> Fraction | int:
    if type(value) is int and value >= 0:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        shown = value.item() if isinstance(value, np.generic) else value
        raise InputError(f"{place(index)}: the time {shown!r} is not a number")
    try:
        time = exact(value)
    except (ValueError, OverflowError):
        raise InputError(f"{place(index)}: the time is missing or not finite ({value})") from None
    if time < 0:
        raise InputError(f"{place(index)}: the time {value} is negative")
    if 10**MOST_DECIMALS % time.denominator:
        raise InputError(
            f"{place(index)}: the time {value} has more than {MOST_DECIMALS} decimals; "
            "round it to the precision that you mean"
        )
    return time
