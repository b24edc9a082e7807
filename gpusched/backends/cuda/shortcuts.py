"""Fast ways that only a real device can confirm. Each is compared with a plain way at first use."""

from collections.abc import Callable, Iterable

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.compiling import compiling
from gpusched.errors import log

_LARGEST_HALF_PRECISION = 0x7BFF


def largest_in_a_pair(architecture: int) -> int:
    """The largest value that half a register may hold; -1 if pairs do not pay. See words.cuh."""
    return 0xFFFF if architecture >= 90 else _LARGEST_HALF_PRECISION if architecture >= 80 else -1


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
    log.warning(
        "On this GPU, the fast form of %s %s, so the plain one is used. "
        "Please send us the file that `make gpu-check` writes.",
        what,
        fault,
    )
