"""Brings an operator's few numbers for each individual to where the population lies."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Array, HostOrDevice, Ints, on_device
from gpusched.operators.choosing import backend_for


def beside(population: HostOrDevice, array: Array) -> Array:
    """`array`, on the GPU if `population` is."""
    return backend_for(population).place(array) if on_device(population) else array


def shaped(array: Array, shape: tuple[int, ...]) -> Array:
    """Repeated to this shape, with no copy."""
    return array if array.shape == shape else np.broadcast_to(array, shape)


def whole(positions: ArrayLike) -> Ints:
    """Positions and the like, as int32. Any that are too large for that stay too large."""
    numbers = cast(Array, positions) if on_device(positions) else np.asarray(positions)
    if numbers.dtype.kind not in "iu" and numbers.size:
        raise TypeError(f"positions must be whole numbers, not {numbers.dtype}")
    if numbers.dtype == np.int32 or np.can_cast(numbers.dtype, np.int32):
        return numbers
    return np.maximum(np.minimum(numbers.astype(np.int64), 2**31 - 1), -(2**31)).astype(np.int32)
