"""Names for the kinds of array that pass between the layers, and a few ways to treat them."""

from typing import Any, Protocol, Self, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

# These four lie on the host. Only the operators also take a GPU's arrays under these names.
Array: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Rng: TypeAlias = np.random.Generator


class DeviceArray(Protocol):
    """An array on a GPU: what we use of CuPy's. NumPy's functions pass it on to CuPy's."""

    __cuda_array_interface__: dict[str, Any]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    ndim: int
    size: int
    nbytes: int
    device: Any
    flags: Any

    def get(self) -> Array:
        """A copy on the host."""

    def __array__(self) -> Array:
        """Always raises: CuPy copies nothing to the host unasked."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: object) -> Self: ...
    def __setitem__(self, index: object, value: object) -> None: ...
    def __int__(self) -> int: ...
    def __float__(self) -> float: ...
    def __abs__(self) -> Self: ...
    def __lt__(self, other: object) -> Self: ...
    def __ge__(self, other: object) -> Self: ...
    def __invert__(self) -> Self: ...
    def astype(self, dtype: DTypeLike) -> Self: ...
    def view(self, dtype: DTypeLike) -> Self: ...
    def reshape(self, *shape: int | tuple[int, ...]) -> Self: ...
    def any(self, axis: int | None = None) -> Self: ...
    def min(self, axis: int | None = None) -> Self: ...
    def max(self, axis: int | None = None) -> Self: ...
    def argmin(self) -> Self: ...
    def argmax(self) -> Self: ...
    def transpose(self) -> Self: ...


HostOrDevice: TypeAlias = Array | DeviceArray
Rows: TypeAlias = ArrayLike | DeviceArray  # what a user may pass: also lists of lists


def stable_order(numbers: Ints) -> Ints:
    """The stable argsort of numbers from 0 up. NumPy sorts up to 16 bits in linear time."""
    narrowest = np.min_scalar_type(numbers.max(initial=0))
    return np.argsort(numbers.astype(narrowest), kind="stable")


def frozen(array: Ints) -> Ints:
    """A read-only copy: backends keep tables that are derived from a shop's arrays."""
    array = array.astype(np.int64)
    array.setflags(write=False)
    return array


def aligned(array: Array) -> Array:
    """A copy that starts on a cache line."""
    copy: Array = np.ndarray(array.shape, array.dtype, aligned_bytes(array.nbytes))
    copy[...] = array
    return copy


def aligned_bytes(size: int) -> Array:
    """Bytes that start on a cache line, so that no vector straddles two."""
    raw = np.zeros(size + 64, dtype=np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size]


def on_device(array: object) -> TypeGuard[DeviceArray]:
    """Whether it is an array on a GPU."""
    return type(array) is not np.ndarray and hasattr(array, "__cuda_array_interface__")


def to_host(array: Rows) -> Array:
    """As a NumPy array. One that is so already is not copied."""
    if type(array) is np.ndarray:
        return array
    return array.get() if on_device(array) else np.asarray(array)


def choose(condition: ArrayLike, yes: ArrayLike, no: ArrayLike) -> Array:
    """`np.where`, for formulas that may also be compiled for single numbers."""
    return np.where(condition, yes, no)
