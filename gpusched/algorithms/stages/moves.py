"""The state of a chain, and the moves on its order."""

from typing import NamedTuple

import numpy as np

from gpusched.operators.move_kinds import INSERT, SWAP
from gpusched.runtime.simd.jit import Record, helper
from gpusched.runtime.simd.random import draw

STATE = np.dtype([("random", np.int64), ("energy", np.float64), ("best", np.int64)])
_FINE = 1024


class Settings(NamedTuple):
    """See `StageFit`. The temperature is in ticks."""

    temperature: float
    spread: float


@helper
def draw_move(state: Record, jobs: int) -> tuple[int, int, int]:
    """Its kind, source and target. Each tenfold range of distances gets as many."""
    power = draw(state, _FINE) / _FINE
    distance = min(jobs - 1, int(jobs**power))
    low = draw(state, jobs - distance)
    kind = draw(state, 4)
    if kind == 0:
        return INSERT, low + distance, low
    return INSERT if kind == 1 else SWAP, low, low + distance
