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

    def __init__(self, host, device):
        self._host, self.device = np.asarray(host), SimpleNamespace(id=device)

    def _wrap(self, value):
        assert self.device.id == sys.modules["cupy"]._current, "computed on another device"
        return None if value is None else DeviceArray(value, self.device.id)

    def __getattr__(self, name):
        if name in self.ATTRIBUTES:
            return getattr(self._host, name)
        if name in self.METHODS:
            return lambda *args, **keywords: self._wrap(
                getattr(self._host, name)(*unwrap(args), **keywords)
            )
        raise AttributeError(name)

    def get(self):
        DeviceArray.downloads += 1
        return self._host.copy()

    def __array__(self, *_, **__):
        raise TypeError("implicit conversion to a NumPy array is not allowed")

    def __array_ufunc__(self, ufunc, method, *inputs, **keywords):
        return self._wrap(getattr(ufunc, method)(*unwrap(inputs), **keywords))

    def __array_function__(self, function, _, args, keywords):
        assert function is np.concatenate, f"{function.__name__} is not part of the stand-in"
        return self._wrap(function(*unwrap(args), **keywords))

    def __getitem__(self, index):
        return DeviceArray(self._host[unwrap(index)], self.device.id)

    def __len__(self):
        return len(self._host)

    def __int__(self):
        return int(self._host)

    def __bool__(self):
        return bool(self._host)
