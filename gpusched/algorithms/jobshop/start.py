"""The first schedule of a job shop."""

import numpy as np

from gpusched.backends.protocol import JobShopBackend
from gpusched.search import Search


def dispatch(search: Search, backend: JobShopBackend) -> None:
    """Most work remaining. If time runs out halfway, the jobs finish in rounds."""
    pieces = []
    for piece in backend.dispatch():
        pieces.append(piece)
        if search.seconds_left <= 0:
            break
    sequence = search.shop.completed(np.concatenate(pieces))
    search.spend(1)
    search.offer(sequence, int(backend.costs(sequence[np.newaxis], check=False)[0]))
