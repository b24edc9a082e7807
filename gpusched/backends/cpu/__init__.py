"""The primitives as Numba code on explicit SIMD lanes and our own threads."""

from functools import cache
from importlib import import_module

from gpusched.backends.protocol import Backend
from gpusched.errors import BackendError
from gpusched.problems import Shop


def cpu_backend(shop: Shop, threads: int) -> Backend:
    """Each kind of shop has a package of its name, which is imported only when it is needed."""
    if reason := obstacle():
        raise BackendError(f"the cpu backend cannot run: {reason}.")
    return import_module(f"{__name__}.{shop.problem}.backend").open_backend(shop, threads)


@cache
def obstacle() -> str | None:
    """Why nothing can be compiled here. The lanes are built on parts of Numba that may change."""
    try:
        import numba

        if numba.config.DISABLE_JIT:
            return "NUMBA_DISABLE_JIT is set; unset it"
        from gpusched.backends.cpu.simd.probe import lanes_work

        fault = None if lanes_work() else "a test kernel gave a wrong answer"
    except Exception as error:
        fault = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
    return fault and f'this Numba does not work with it ({fault}); try pip install "numba==0.68.*"'
