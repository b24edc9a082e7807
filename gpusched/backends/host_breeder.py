"""What the two breeders on the host share: NumPy draws their numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusched.arrays import Floats, Ints, Rng, choose

TIE_SPREAD = 1e-9  # what `write_keys` puts between equal keys, for each unit of the largest


class HostBreeder:
    def place(self, array: Any) -> Any:
        return array

    def empty(self, shape: tuple[int, ...], dtype: Any) -> Any:
        return np.empty(shape, dtype)

    def uniform(self, rng: Rng, shape: tuple[int, ...]) -> Floats:
        return rng.random(shape)

    def integers(self, rng: Rng, low: int, high: int, shape: tuple[int, ...]) -> Ints:
        return rng.integers(low, high, shape, np.int32)

    def compute(self, formula: Callable[..., Floats], *operands: Any) -> Floats:
        return formula(*operands)

    def uac(self, rng: Rng, own: Floats, other: Floats, rate: float, weight: float) -> Floats:
        operands = own, other, rng.random(own.shape), rng.random(own.shape), rate, weight
        is_plain = own.shape == other.shape and type(rate) is type(weight) is float
        return self.compute(blend, *operands) if is_plain else blend(*operands)


def blend(own: Any, other: Any, share: Any, toss: Any, rate: Any, weight: Any) -> Any:
    return choose(toss < rate, weight * own + share * other, other)
