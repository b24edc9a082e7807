"""Arrays in the layouts that compiled code reads, and aligned scratch space."""

import math
import threading

import numpy as np
from numpy.typing import DTypeLike

from gpusched.arrays import Array, aligned, aligned_bytes
from gpusched.runtime.simd.transpose import GROUP

_INT32 = np.dtype(np.int32)


class Workspace:
    """Scratch arrays that are kept between calls and only grow. Their contents are arbitrary."""

    def __init__(self) -> None:
        self._buffers: dict[object, Array] = {}
        self._latest: dict[object, tuple[object, Array]] = {}  # making a view takes a microsecond

    def shared(self, name: object, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        """The array of this name, for all threads."""
        layout, view = self._latest.get(name, (None, None))
        if view is not None and layout == (shape, dtype):
            return view
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if name not in self._buffers or len(self._buffers[name]) < size:
            self._buffers[name] = aligned_bytes(size)
        view = np.ndarray(shape, dtype, self._buffers[name])
        self._latest[name] = (shape, dtype), view
        return view

    def own(self, name: str, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        """An array for the calling thread alone."""
        return self.shared((name, threading.get_ident()), shape, dtype)


def grouped(table: Array, width: int = GROUP) -> Array:
    """A table by [group, row, column], in half as many bits if it fits. It is padded with 0."""
    half = np.dtype(f"u{table.itemsize // 2}")
    padded = np.pad(table, ((0, 0), (0, -table.shape[1] % width)))
    groups = padded.reshape(len(table), -1, width).swapaxes(0, 1)
    groups = np.pad(groups, ((0, 0), (0, 0), (0, -width % GROUP)))
    fits = 0 <= table.min() <= table.max() <= np.iinfo(half).max
    return aligned(groups.astype(half) if fits else groups)


def paired(table: Array) -> Array:
    """Each number twice along a new last axis, for `memory.broadcast`."""
    return np.ascontiguousarray(np.stack([table, table], axis=-1))


def native(rows: Array, dtype: DTypeLike | None = None) -> Array:
    """Rows in the one layout that we compile for, and by default in int32 or else int64.

    Either way no wrong number wraps into the valid range.
    """
    if rows.dtype == (dtype or _INT32):
        return rows if rows.flags.carray else rows.copy()
    if dtype is None:
        dtype = np.int32 if np.can_cast(rows.dtype, np.int32) else np.int64
    if rows.dtype == dtype and rows.flags.carray:
        return rows
    return np.array(rows, dtype, order="C")
