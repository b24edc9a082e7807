"""The CPU's beam: holds two levels, and spreads their nodes over the threads."""

import numpy as np

from gpusched.algorithms.beam.bidirectional import cpu_kernels
from gpusched.algorithms.beam.bidirectional.arrays import BOUNDS, Beam, Guide, Level, shortest
from gpusched.algorithms.beam.bidirectional.cpu_kernels import WORD
from gpusched.algorithms.beam.bidirectional.host import HostBeam
from gpusched.arrays import Ints
from gpusched.evaluator.cpu.flowshop.base import lane_type
from gpusched.evaluator.flow_tables import both_sides
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.simd.layout import Workspace, paired
from gpusched.runtime.threads import for_rows


def open_beam(backend: Backend, shop: FlowShop, threads: int, guide: Guide, width: int) -> Beam:
    """See `arrays.open_beam`."""
    return HostBeam(CpuNodes(shop.table.astype(lane_type(shop)), guide, threads), width)


class CpuNodes:
    """In tiles of 32 nodes; see `cpu_kernels`."""

    def __init__(self, table: Ints, guide: Guide, threads: int) -> None:
        self._jobs, self._machines = table.shape
        self.capacity = min(2**22, threads * 50_000_000 // self._machines)
        self._pairs = paired(both_sides(table))
        self._threads = threads
        self._guide = guide._replace(target_waits=paired(guide.target_waits.astype(table.dtype)))
        self._space = Workspace()
        self._depth = 0
        self._count = 1
        self._nodes = self._allocate(1)
        state, used, paid = self._nodes
        state[:] = 0
        used[:] = 0
        paid[:] = 0
        state[0, BOUNDS] = table.sum(axis=0)[:, None]

    def expand(self, level: Level, first: int, last: int, cutoff: int) -> Ints:
        keys = self._space.shared("keys", (last - first, level.unscheduled), np.int64)
        found = []

        def expand_part(part: slice) -> None:
            out = keys[part].reshape(-1)
            count = cpu_kernels.expand(
                self._pairs,
                self._guide,
                level,
                self._nodes,
                first + part.start,
                first + part.stop,
                cutoff,
                self._space.own("weights", (self._machines, LANES), np.float32),
                self._space.own("alive", (2, self._jobs), np.int64),
                out,
            )
            found.append(out[:count])

        work = 3 * level.unscheduled * self._machines
        for_rows(expand_part, last - first, work, self._threads, LANES)
        return np.concatenate(found)

    def branch(self, codes: Ints) -> None:
        self._depth += 1
        parents = self._nodes
        children = self._allocate(len(codes))

        def branch_part(part: slice) -> None:
            prices = self._guide.prices
            cpu_kernels.branch(self._pairs, prices, codes, part.start, part.stop, parents, children)

        for_rows(branch_part, len(codes), 30 * self._machines, self._threads, LANES)
        self._nodes = children
        self._count = len(codes)

    def shortest(self) -> tuple[int, int]:
        bounds = self._nodes[0][:, BOUNDS].swapaxes(0, 1).reshape(self._machines, -1)
        return shortest(bounds[:, : self._count])

    def _allocate(self, nodes: int) -> tuple[Ints, Ints, Ints]:
        tiles = -(-nodes // LANES)
        words = -(-self._jobs // WORD)
        turn = self._depth % 2
        return (
            self._space.shared(
                f"state{turn}", (tiles, 3, self._machines, LANES), self._pairs.dtype
            ),
            self._space.shared(f"used{turn}", (tiles, words, LANES), np.uint32),
            self._space.shared(f"paid{turn}", (tiles, LANES), np.float32),
        )
