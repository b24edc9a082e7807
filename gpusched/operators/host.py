"""What the two backends on the host share: NumPy draws their numbers."""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from gpusched.arrays import Array, Floats, Ints, Rng, choose
from gpusched.operators.protocol import Operand

TIE_SPREAD = 1e-9  # what `write_keys` puts between equal keys, for each unit of the largest


class HostOperators:
    """Part of an `OperatorBackend`."""

    def place(self, array: Array) -> Array:
        return array

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        return np.empty(shape, dtype)

    def uniform(self, rng: Rng, shape: tuple[int, ...]) -> Floats:
        return rng.random(shape)

    def integers(self, rng: Rng, low: int, high: int, shape: tuple[int, ...]) -> Ints:
        return rng.integers(low, high, shape, np.int32)

    def compute(self, formula: Callable[..., Floats], *operands: Operand) -> Floats:
        return formula(*operands)

    def uac(self, rng: Rng, own: Floats, other: Floats, rate: float, weight: float) -> Floats:
        operands = own, other, rng.random(own.shape), rng.random(own.shape), rate, weight
        is_plain = own.shape == other.shape and type(rate) is type(weight) is float
        return self.compute(blend, *operands) if is_plain else blend(*operands)


def blend(own: Array, other: Array, share: Array, toss: Array, rate: float, weight: float) -> Array:
    """The formula of UAC."""
    return choose(toss < rate, weight * own + share * other, other)
