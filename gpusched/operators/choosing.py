"""Which backend an operator uses: that of the place where its array lies."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module

import numpy as np

from gpusched.arrays import HostOrDevice, on_device
from gpusched.operators.protocol import OperatorBackend
from gpusched.runtime.simd import obstacle

_GENES_TO_COMPILE_FOR = 2**18  # outside a run; fewer are done before Numba has even been loaded

_of_the_run: ContextVar[OperatorBackend | None] = ContextVar("backend", default=None)


def backend_for(array: HostOrDevice | None) -> OperatorBackend:
    """The backend for this array. None stands for a small one on the host."""
    if type(array) is not np.ndarray and on_device(array):
        from gpusched.operators.cuda.backend import backend_on
        from gpusched.runtime.cuda.gpu import open_gpu

        return backend_on(open_gpu(array.device.id))
    if backend := _of_the_run.get():
        return backend
    is_large = array is not None and array.size >= _GENES_TO_COMPILE_FOR
    return _compiled() if is_large else host_backend("numpy")


@contextmanager
def using_backend(name: str) -> Iterator[None]:
    """Meanwhile, arrays on the host go to NumPy if that is the name, and else to compiled code."""
    token = _of_the_run.set(host_backend("numpy") if name == "numpy" else _compiled())
    try:
        yield
    finally:
        _of_the_run.reset(token)


@cache
def host_backend(name: str) -> OperatorBackend:
    """The one called "numpy" or "cpu"."""
    return import_module(f"gpusched.operators.{name}.backend").BACKEND


def _compiled() -> OperatorBackend:
    return host_backend("numpy" if obstacle() else "cpu")
