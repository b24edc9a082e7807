"""A device array that, like CuPy's, never mixes with host arrays. It has only what we use."""

import sys

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from tests.emulator import nvrtc


def unwrap(value):
    if isinstance(value, np.ndarray):
        raise TypeError("a host array was given where a device array is needed")
    if isinstance(value, tuple | list):
        return type(value)(map(unwrap, value))
    return value._host if isinstance(value, DeviceArray) else value


def _index(index):
    """CuPy uploads row numbers by itself. Masks are refused here: they would make it wait."""
    if isinstance(index, tuple):
        return tuple(map(_index, index))
    if isinstance(index, np.ndarray):
        sys.modules["cupy"]._counts["bytes"] += index.nbytes
    index = index if isinstance(index, np.ndarray) else unwrap(index)
    assert not isinstance(index, np.ndarray) or index.dtype.kind in "iu", "indexed by a mask"
    return index


class DeviceArray(NDArrayOperatorsMixin):
    METHODS = (
        "all",
        "any",
        "argmax",
        "argmin",
        "astype",
        "copy",
        "max",
        "mean",
        "min",
        "reshape",
        "sort",
        "sum",
        "transpose",
        "view",
    )
    FUNCTIONS = (np.broadcast_to, np.concatenate, np.hstack, np.size, np.vstack, np.where)
    ATTRIBUTES = ("dtype", "flags", "itemsize", "nbytes", "ndim", "shape", "size")
    __cuda_array_interface__ = None
    downloads = 0

    def __init__(self, host, device, owner=None):
        """`owner` is the array that this is a view of, whose memory stays in use."""
        self._host, self._number, self._owner = np.asarray(host), device, owner

    @property
    def device(self):
        return sys.modules["cupy"].cuda.Device(self._number)

    def _wrap(self, value, operation):
        cupy = sys.modules["cupy"]
        assert self._number == cupy._current, "computed on another device"
        if value is not None and np.may_share_memory(value, self._host):
            return DeviceArray(value, self._number, self)
        cupy._compute((operation, self.dtype))
        return None if value is None else cupy._allocated(np.asarray(value))

    def __getattr__(self, name):
        if name in self.ATTRIBUTES:
            return getattr(self._host, name)
        if name in self.METHODS:
            return lambda *args, **keywords: self._wrap(
                getattr(self._host, name)(*unwrap(args), **keywords), name
            )
        raise AttributeError(name)

    def get(self):
        DeviceArray.downloads += 1
        return self._downloaded().copy()

    def _downloaded(self):
        cupy = sys.modules["cupy"]
        cupy._stream.synchronize()
        cupy._counts["bytes"] += self.nbytes
        return self._host

    def set(self, arr):
        assert (type(arr), arr.dtype, arr.shape) == (np.ndarray, self.dtype, self.shape)
        sys.modules["cupy"]._stream._unfinished.append(self._host)
        sys.modules["cupy"]._counts["bytes"] += arr.nbytes
        self._host[...] = arr

    def __array__(self, *_, **__):
        raise TypeError("implicit conversion to a NumPy array is not allowed")

    def __array_ufunc__(self, ufunc, method, *inputs, out=(None,)):
        assert method == "__call__" and hasattr(nvrtc.real_cupy, ufunc.__name__)
        return self._wrap(getattr(ufunc, method)(*unwrap(inputs), out=unwrap(out)), ufunc)

    def __array_function__(self, function, _, args, keywords):
        assert function in self.FUNCTIONS, f"{function.__name__} is not part of the stand-in"
        answer = function(*unwrap(args), **keywords)
        return answer if function is np.size else self._wrap(answer, function)

    def __getitem__(self, index):
        found = self._host[index := _index(index)]
        parts = index if isinstance(index, tuple) else [index]
        if any(isinstance(part, np.ndarray) for part in parts):
            return self._wrap(found, "take")
        return DeviceArray(found, self._number, self)

    def __setitem__(self, index, value):
        self._host[_index(index)] = unwrap(value)
        self._wrap(None, "put")

    def __len__(self):
        return len(self._host)

    def __int__(self):
        return int(self._downloaded())

    def __float__(self):
        return float(self._downloaded())

    def __bool__(self):
        return bool(int(self))
