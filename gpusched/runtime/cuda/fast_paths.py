"""Fast paths that only a real device can confirm. Each is checked at its first use."""

from collections.abc import Callable, Iterable

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import log
from gpusched.runtime.clock import compiling

_LARGEST_HALF_PRECISION = 0x7BFF


def largest_in_a_pair(architecture: int) -> int:
    """The largest value that half a register may hold; -1 if pairs do not pay. See words.cuh."""
    if architecture >= 90:
        return 0xFFFF
    return _LARGEST_HALF_PRECISION if architecture >= 80 else -1


def confirmed(what: str, answers: Callable[[bool], Iterable[Ints]]) -> bool:
    """Whether answers(True), by the fast way, are the same as answers(False)."""
    with compiling():
        plain = list(answers(False))
        try:
            if all(map(np.array_equal, answers(True), plain)):
                return True
            fault = "gave other answers than the plain one"
        except MemoryError:
            raise
        except Exception as error:  # CuPy's CompileException has no narrower base
            fault = f"failed ({error})"
    distrust(what, fault)
    return False


def distrust(what: str, fault: str) -> None:
    """Tell the user that a fast path is not taken."""
    log.warning(
        "On this GPU, the fast form of %s %s, so the plain one is used. "
        "Please send us the file that `make gpu-check` writes.",
        what,
        fault,
    )
