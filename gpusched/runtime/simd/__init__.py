"""The vector type, and how code that uses it is compiled and cached."""

import functools
import sys


def is_loaded() -> bool:
    """Whether this process has already spent the second that loading Numba takes."""
    return f"{__name__}.jit" in sys.modules


@functools.cache
def obstacle() -> str | None:
    """Why nothing can be compiled here. The lanes are built on parts of Numba that may change."""
    try:
        import numba

        if numba.config.DISABLE_JIT:
            return "NUMBA_DISABLE_JIT is set; unset it"
        from gpusched.runtime.simd.probe import lanes_work

        fault = None if lanes_work() else "a test kernel gave a wrong answer"
    except Exception as error:
        first_line = str(error).strip().partition("\n")[0]
        fault = f"{type(error).__name__}: {first_line}"
    if fault is None:
        return None
    return f'this Numba does not work with it ({fault}); try pip install "numba==0.68.*"'
