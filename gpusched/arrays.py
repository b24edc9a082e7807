"""Names for the kinds of array that pass between the layers, and a few ways to treat them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Bools: TypeAlias = NDArray[np.bool_]
AnyArray: TypeAlias = Any  # a NumPy array, or a CuPy array on the device
Rng: TypeAlias = np.random.Generator


def stable_order(numbers: Ints) -> Ints:
    """The stable argsort of numbers from 0 up. NumPy sorts up to 16 bits in linear time."""
    return np.argsort(numbers.astype(np.min_scalar_type(numbers.max(initial=0))), kind="stable")


def frozen(array: Ints) -> Ints:
    """A read-only copy: backends keep tables that are derived from a shop's arrays."""
    array = array.astype(np.int64)
    array.setflags(write=False)
    return array


def on_device(array: object) -> bool:
    return type(array) is not np.ndarray and hasattr(array, "__cuda_array_interface__")


def to_host(array: AnyArray) -> AnyArray:
    if type(array) is np.ndarray:
        return array
    return array.get() if on_device(array) else np.asarray(array)


def choose(condition: Any, yes: Any, no: Any) -> Any:
    """`np.where`, for formulas that may also be compiled for single numbers."""
    return np.where(condition, yes, no)
