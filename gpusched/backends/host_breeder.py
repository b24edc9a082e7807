"""What the two breeders on the host share: NumPy draws their numbers."""

from typing import Any

import numpy as np

from gpusched.arrays import Floats, Ints, Rng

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

    def uac(self, rng: Rng, own: Floats, other: Floats, rate: float, weight: float) -> Floats:
        blend = weight * own + rng.random(own.shape) * other
        return np.where(rng.random(own.shape) < rate, blend, other)
