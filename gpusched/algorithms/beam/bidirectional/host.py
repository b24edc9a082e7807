"""A pass on the host, around the nodes of either form."""

import numpy as np

from gpusched.algorithms.beam.bidirectional.arrays import Level
from gpusched.algorithms.beam.codes import codes_of
from gpusched.algorithms.beam.levels import Nodes, best_children, order_of
from gpusched.arrays import Ints
from gpusched.runtime import Callback


class HostBeam:
    """A `Beam`."""

    def __init__(self, nodes: Nodes[Level], width: int) -> None:
        self.nodes = nodes
        self._width = width
        self._count = 1
        self.history: list[Ints] = []  # each level's codes

    def advance(self, level: Level, pause: Callback, until_a_drop: bool) -> tuple[int, bool]:
        keys, dropped = best_children(
            self.nodes, level, self._count, self._width, pause, until_a_drop
        )
        self._count = len(keys)
        codes = np.sort(codes_of(keys))
        self.history.append(codes.astype(np.uint32))
        if len(codes) and not (dropped and until_a_drop):
            self.nodes.branch(codes)
        return self._count, dropped

    def best(self) -> tuple[Ints, int]:
        leaf, cost = self.nodes.shortest()
        return order_of(self.history, leaf), cost
