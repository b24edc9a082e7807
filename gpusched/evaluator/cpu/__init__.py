"""The primitives as Numba code on explicit SIMD lanes and our own threads."""

from importlib import import_module

from gpusched.errors import BackendError
from gpusched.evaluator.protocol import Backend
from gpusched.problems import Shop
from gpusched.runtime.simd import obstacle


def cpu_backend(shop: Shop, threads: int) -> Backend:
    """Each kind of shop has a package of its name, which is imported only when it is needed."""
    if reason := obstacle():
        raise BackendError(f"the cpu backend cannot run: {reason}.")
    return import_module(f"{__name__}.{shop.problem}.backend").open_backend(shop, threads)
