"""Holds a backend's bidirectional beam to NumPy's."""

from collections.abc import Iterator

import numpy as np

from gpusched.algorithms.beam.bidirectional.arrays import FEWER_CHILDREN, open_beam
from gpusched.algorithms.beam.bidirectional.ranking import Ranking
from gpusched.arrays import Ints
from gpusched.evaluator.numpy import numpy_backend
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop
from gpusched.runtime.threads import usable_cores


def agrees(backend: Backend, shop: FlowShop, width: int) -> bool:
    """Whether a pass of this width keeps the same nodes."""
    found = _levels(backend, shop, width)
    wanted = _levels(numpy_backend(shop), shop, width)
    return all(map(np.array_equal, found, wanted))


def _levels(backend: Backend, shop: FlowShop, width: int) -> Iterator[Ints]:
    """The codes of each level, and the best order."""
    ranking = Ranking(shop)
    beam = open_beam(backend, shop, usable_cores(), ranking.guide, width)
    for depth in range(shop.jobs):
        side = FEWER_CHILDREN if depth else 0
        level = ranking.level(shop.horizon + 1, side, shop.jobs - depth)
        nodes, _ = beam.advance(level, lambda: None, until_a_drop=False)
        yield backend.download(beam.history[depth][:nodes])
    yield beam.best()[0]
