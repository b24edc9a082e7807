"""A device array that, like CuPy's, never mixes with host arrays. It has only what we use."""

import sys
from types import SimpleNamespace

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin


def unwrap(value):
    if isinstance(value, np.ndarray):
        raise TypeError("a host array was given where a device array is needed")
    if isinstance(value, tuple | list):
        return type(value)(map(unwrap, value))
    return value._host if isinstance(value, DeviceArray) else value


class DeviceArray(NDArrayOperatorsMixin):
    METHODS = (
        "any",
        "argmax",
        "argmin",
        "astype",
        "copy",
        "max",
        "min",
        "partition",
        "reshape",
        "sort",
    )
    ATTRIBUTES = ("dtype", "flags", "itemsize", "nbytes", "ndim", "shape", "size")
    __cuda_array_interface__ = None
    downloads = 0

    def __init__(self, host, device, owner=None):
        """`owner` is the array that this is a view of, whose memory stays in use."""
        self._host, self.device, self._owner = np.asarray(host), SimpleNamespace(id=device), owner

    def _wrap(self, value, operation):
        cupy = sys.modules["cupy"]
        assert self.device.id == cupy._current, "computed on another device"
        cupy._compute((operation, self.dtype))
        if value is None or np.may_share_memory(value, self._host):
            return None if value is None else DeviceArray(value, self.device.id, self)
        return cupy._allocated(np.asarray(value))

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
        sys.modules["cupy"]._stream.synchronize()
        return self._host.copy()

    def set(self, arr):
        assert (type(arr), arr.dtype, arr.shape) == (np.ndarray, self.dtype, self.shape)
        sys.modules["cupy"]._stream._unfinished.append(self._host)
        self._host[...] = arr

    def __array__(self, *_, **__):
        raise TypeError("implicit conversion to a NumPy array is not allowed")

    def __array_ufunc__(self, ufunc, method, *inputs, **keywords):
        return self._wrap(getattr(ufunc, method)(*unwrap(inputs), **keywords), ufunc)

    def __array_function__(self, function, _, args, keywords):
        assert function is np.concatenate, f"{function.__name__} is not part of the stand-in"
        return self._wrap(function(*unwrap(args), **keywords), function)

    def __getitem__(self, index):
        return DeviceArray(self._host[unwrap(index)], self.device.id, self)

    def __len__(self):
        return len(self._host)

    def __int__(self):
        sys.modules["cupy"]._stream.synchronize()
        return int(self._host)

    def __bool__(self):
        return bool(int(self))
