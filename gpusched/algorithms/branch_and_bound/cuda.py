"""A GPU's part of a search tree: a warp for each dive. See kernels/algorithms/branch_and_bound/.

Between launches a dive is only a `Branch`. The host holds those in arrays and splits them, so a
failed launch loses nothing.
"""

from functools import cached_property
from typing import Any

import numpy as np

from gpusched.algorithms.branch_and_bound.dives import Findings, cushion_for, work_to_go
from gpusched.algorithms.stretches import Speed
from gpusched.arrays import Ints
from gpusched.evaluator.flow_tables import both_sides
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.cuda.gpu import BLOCK, PLAIN_SHARED, Gpu
from gpusched.runtime.cuda.source import Variant
from gpusched.search.checkpoint import Branch

IDLE = -1  # as a depth
_MOST_BYTES = 2**22  # of all dives' untried children, which cross the bus twice in each round
_FIRST_NODES = 16


class GpuDives:
    """A `Dives`."""

    def __init__(self, shop: FlowShop, gpu: Gpu) -> None:
        self._shop = shop
        self._gpu = gpu
        self._speed = Speed(_FIRST_NODES)
        jobs = shop.jobs
        words = -(-2 * jobs // LANES)
        count = max(2, min(gpu.threads // LANES, _MOST_BYTES // (4 * jobs * words)))
        self._depths = np.full(count, IDLE, np.int32)
        self._paths = np.zeros((count, jobs), np.int32)
        self._untried = np.zeros((count, jobs, words), "<u4")  # 0 below a dive's depth

    @property
    def busy(self) -> int:
        return int((self._depths != IDLE).sum())

    def clear(self) -> None:
        self._depths[:] = IDLE
        self._untried[:] = 0

    def branches(self) -> list[Branch]:
        return list(map(self._branch_of, np.flatnonzero(self._depths != IDLE).tolist()))

    def take(self, branches: list[Branch], limit: int) -> None:
        for dive in np.flatnonzero(self._depths == IDLE)[: len(branches)].tolist():
            path, untried = branches.pop()
            self._depths[dive] = len(path)
            self._paths[dive, : len(path)] = path
            self._untried[dive].view(np.uint8)[: len(untried), : untried.shape[1]] = untried

    def give(self) -> Branch:
        dives = np.flatnonzero(self._depths != IDLE)
        dive = int(dives[self._untried[dives].any(axis=2).argmax(axis=1).argmin()])
        branch = self._branch_of(dive)
        self._depths[dive] = IDLE
        self._untried[dive] = 0
        return branch

    def split(self) -> None:
        children = np.bitwise_count(self._untried).sum(axis=2, dtype=np.int32)  # [dive, depth]
        self._depths[~children.any(axis=1)] = IDLE
        while len(takers := np.flatnonzero(self._depths == IDLE)):
            givers = np.flatnonzero(children.sum(axis=1) > 1)
            if not len(givers):
                return
            highest = (children[givers] > 0).argmax(axis=1)
            chosen = highest.argsort(kind="stable")[: len(takers)]
            takers = takers[: len(chosen)]
            givers = givers[chosen]
            depths = highest[chosen]
            self._halve(givers, takers, depths)
            children[takers, depths] = (children[givers, depths] + 1) // 2
            children[givers, depths] //= 2

    def advance_for(self, seconds: float, limit: int) -> Findings:
        found = []

        def launch(nodes: int) -> int:
            with self._gpu.selected():
                found.append(self.advance(nodes, limit))
            self.split()
            return min(nodes, found[0].nodes)

        self._speed.timed(launch, self._speed.amount(seconds))
        return found[0]

    def advance(self, nodes: int, limit: int) -> Findings:
        """Each dive visits up to so many nodes."""
        gpu = self._gpu
        count, jobs = self._paths.shape
        machines = self._shop.machines
        time = self._tables["times"].dtype
        room = (jobs + 6) * machines * time.itemsize + 4 * jobs  # see dive.cu
        room += -room % 16
        shared = room * BLOCK // LANES
        in_shared = shared <= min(PLAIN_SHARED, gpu.shared_bytes)
        threads = gpu.threads_for(count * LANES, 0 if in_shared else room / LANES)
        dives = {
            "depths": gpu.array(self._depths),
            "paths": gpu.array(self._paths),
            "untried": gpu.array(self._untried),
        }
        visited = gpu.cupy.empty(count, np.int64)
        limits = gpu.cupy.empty(count, np.int64)
        best_paths = gpu.cupy.empty((count, jobs), np.int32)
        gpu.launch(
            "dive",
            Variant(time=time, in_shared=in_shared),
            threads,
            shared if in_shared else 0,
            jobs=jobs,
            machines=machines,
            cushion=cushion_for(self._shop),
            dives=count,
            limit=limit,
            most_nodes=nodes,
            room_bytes=room,
            spill=gpu.scratch("rooms", 0 if in_shared else room * threads // LANES, np.uint8),
            visited=visited,
            limits=limits,
            best_paths=best_paths,
            **self._tables,
            **dives,
        )
        makespans = limits.get()
        best = int(makespans.argmin())
        path = best_paths[best].get() if makespans[best] < limit else None
        findings = Findings(int(visited.get().sum()), int(makespans[best]), path)
        self._depths, self._paths, self._untried = [each.get() for each in dives.values()]
        return findings

    @cached_property
    def _tables(self) -> dict[str, Any]:
        time = np.int32 if self._shop.horizon < 2**31 - 2 else np.int64
        times = both_sides(self._shop.table)
        return {
            "times": self._gpu.array(times, time),
            "to_go": self._gpu.array(work_to_go(times), time),
            "columns": self._gpu.array(times.transpose(2, 1, 0), time),
        }

    def _branch_of(self, dive: int) -> Branch:
        depth = self._depths[dive]
        untried = self._untried[dive, : depth + 1].view(np.uint8)[:, : -(-self._shop.jobs // 4)]
        return Branch(self._paths[dive, :depth].astype(np.int64), untried.copy())

    def _halve(self, givers: Ints, takers: Ints, depths: Ints) -> None:
        """Each taker gets its giver's first untried child at that depth, the third, and so on."""
        rows = self._untried[givers, depths].view(np.uint8)
        bits = np.unpackbits(rows, axis=1, bitorder="little")
        odd = bits & np.bitwise_xor.accumulate(bits, axis=1)
        taken = np.packbits(odd, axis=1, bitorder="little").view("<u4")
        self._untried[givers, depths] ^= taken
        self._untried[takers, depths] = taken
        self._paths[takers] = self._paths[givers]
        self._depths[takers] = depths
