"""Which breeder takes an array."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from gpusched.arrays import AnyArray, on_device
from gpusched.backends.breeding import Breeder, host_breeder
from gpusched.backends.cpu import obstacle

_GENES_TO_COMPILE_FOR = 2**18  # outside a run; fewer are done before Numba has even been loaded

_of_the_run: ContextVar[Breeder | None] = ContextVar("breeder", default=None)


def breeder_of(array: AnyArray) -> Breeder:
    """The breeder for the place where this array lies."""
    if type(array) is not np.ndarray and on_device(array):
        from gpusched.backends.cuda.breeder import breeder_on
        from gpusched.backends.self_check import trusted_gpu

        return breeder_on(trusted_gpu(array.device.id))
    if breeder := _of_the_run.get():
        return breeder
    is_large = array is not None and array.size >= _GENES_TO_COMPILE_FOR
    return _compiled() if is_large else host_breeder("numpy")


@contextmanager
def breeding_with(backend: str) -> Iterator[None]:
    """Meanwhile, arrays on the host go to the breeder that goes with this backend."""
    token = _of_the_run.set(host_breeder("numpy") if backend == "numpy" else _compiled())
    try:
        yield
    finally:
        _of_the_run.reset(token)


def _compiled() -> Breeder:
    return host_breeder("numpy" if obstacle() else "cpu")
