"""The CPU's forward beam: holds two levels, and spreads their nodes over the threads."""

import numpy as np
from numpy.typing import DTypeLike

from gpusched.algorithms.beam.forward import cpu_kernels
from gpusched.algorithms.beam.forward.arrays import ForwardLevel
from gpusched.algorithms.beam.forward.cpu_kernels import NodeArrays
from gpusched.algorithms.beam.levels import Nodes
from gpusched.arrays import Array, Ints
from gpusched.evaluator.cpu.flowshop.general.backend import CpuGeneralFlowShop
from gpusched.evaluator.cpu.flowshop.general.layout import LaneLayout
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.simd.layout import Workspace
from gpusched.runtime.threads import for_rows


def open_nodes(backend: CpuGeneralFlowShop, shop: FlowShop, threads: int) -> Nodes[ForwardLevel]:
    """See `arrays.open_nodes`."""
    return CpuNodes(backend.layout, threads)


class CpuNodes:
    """Two levels, which take turns as parents and children."""

    def __init__(self, layout: LaneLayout, threads: int) -> None:
        self._layout = layout
        self._threads = threads
        self._space = Workspace()
        self._depth = 0
        self.capacity = min(2**22, threads * 50_000_000 // layout.machines)
        slots = layout.tiles.slots
        self._prices = np.zeros((layout.tables.tiles, LANES), dtype=np.float32)
        root = self._allocate(1)
        self._nodes = root
        for array in root:
            array[:] = 0
        np.bitwise_or.at(root.left[0], slots // LANES, (1 << slots % LANES).astype(np.uint32))
        root.last[0] = layout.tables.jobs

    def expand(self, level: ForwardLevel, first: int, last: int, cutoff: int) -> Ints:
        layout = self._layout
        found = []
        prices = self._prices
        prices.reshape(-1)[layout.tiles.slots] = level.prices
        keys = self._space.shared("keys", (last - first, level.unscheduled), np.int64)

        def expand_part(part: slice) -> None:
            out = keys[part].reshape(-1)
            front = self._front()
            nodes = self._nodes, first + part.start, first + part.stop
            count = cpu_kernels.expand(
                layout.lanes, layout.tiles, prices, level.weights, *nodes, cutoff, front, out
            )
            found.append(out[:count])

        for_rows(expand_part, last - first, 3 * layout.tables.times.size, self._threads)
        return np.concatenate(found)

    def branch(self, codes: Ints) -> None:
        self._depth += 1
        layout = self._layout
        parents = self._nodes
        children = self._allocate(len(codes))

        def branch_part(part: slice) -> None:
            front = self._front()
            own = NodeArrays(*(each[part] for each in children))
            cpu_kernels.branch(layout.lanes, layout.tiles.slots, codes[part], parents, own, front)

        for_rows(branch_part, len(codes), 2 * LANES * layout.machines, self._threads)
        self._nodes = children

    def shortest(self) -> tuple[int, int]:
        costs = (
            self._nodes.fronts[:, -1, 0] if self._layout.lanes.is_makespan else self._nodes.costs
        )
        return int(costs.argmin()), int(costs.min())

    def _front(self) -> Ints:
        return self._space.own("front", (self._layout.machines, LANES), self._layout.time)

    def _allocate(self, nodes: int) -> NodeArrays:
        def array(name: str, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
            return self._space.shared((name, self._depth % 2), (nodes, *shape), dtype)

        return NodeArrays(
            fronts=array("fronts", (self._layout.machines, 2), self._layout.time),
            left=array("left", (self._layout.tables.tiles,), np.uint32),
            last=array("last", (), np.int32),
            costs=array("costs", (), np.int64),
        )
