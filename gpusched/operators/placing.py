"""Brings an operator's few numbers for each individual to where the population lies."""

from typing import Any

import numpy as np

from gpusched.arrays import AnyArray, on_device
from gpusched.backends.breeders import breeder_of


def beside(population: AnyArray, array: AnyArray) -> AnyArray:
    """`array`, on the GPU if `population` is."""
    return breeder_of(population).place(array) if on_device(population) else array


def shaped(array: AnyArray, shape: tuple[int, ...]) -> AnyArray:
    return array if array.shape == shape else np.broadcast_to(array, shape)


def whole(numbers: Any) -> AnyArray:
    """Positions and the like, as int32. Any that are too large for that stay too large."""
    numbers = numbers if on_device(numbers) else np.asarray(numbers)
    if numbers.dtype.kind not in "iu" and numbers.size:
        raise TypeError(f"positions must be whole numbers, not {numbers.dtype}")
    if numbers.dtype == np.int32 or np.can_cast(numbers.dtype, np.int32):
        return numbers
    return np.maximum(np.minimum(numbers.astype(np.int64), 2**31 - 1), -(2**31)).astype(np.int32)
