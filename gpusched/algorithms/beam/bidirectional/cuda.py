"""The GPU's beam. A level is eight launches, after which one number comes back."""

from typing import Any

import numpy as np

from gpusched.algorithms.beam.bidirectional.arrays import BOUNDS, Beam, Guide, Level, shortest
from gpusched.algorithms.beam.codes import order_along
from gpusched.arrays import DeviceArray, Ints
from gpusched.evaluator.cuda.flow_classic import CudaClassicFlowShop
from gpusched.evaluator.flow_tables import both_sides
from gpusched.problems import FlowShop
from gpusched.runtime import LANES, Callback
from gpusched.runtime.cuda.gpu import BLOCK, PLAIN_SHARED, Gpu
from gpusched.runtime.cuda.source import Variant

# see kernels/algorithms/beam/beam.cuh
_DIGITS = 4
_BINS = 256
_GUIDES_A_THREAD = 16  # so that a block's tally is worth adding to the whole


def open_beam(
    backend: CudaClassicFlowShop, shop: FlowShop, threads: int, guide: Guide, width: int
) -> Beam:
    """See `arrays.open_beam`."""
    return CudaBeam(backend.gpu, backend.host_table, guide, width)


class CudaBeam:
    """A `Beam` whose nodes never leave the device."""

    def __init__(self, gpu: Gpu, table: Ints, guide: Guide, width: int) -> None:
        self._gpu = gpu
        self._width = width
        self._time = table.dtype
        self._count = 1
        jobs, machines = table.shape
        self._jobs = jobs
        self._machines = machines
        entries = np.stack([both_sides(table), guide.target_waits], axis=-1).swapaxes(1, 2)
        self._times = gpu.array(both_sides(table))
        self._prices = gpu.array(guide.prices)
        self._tables = {
            "entries": gpu.array(entries, self._time),
            "target_rises": gpu.array(guide.target_rises, self._time),
            "tilts": gpu.array(guide.tilts),
            "slopes": gpu.array(guide.slopes),
            "prices": self._prices,
        }
        state = np.zeros((1, 3, machines), dtype=table.dtype)
        state[0, BOUNDS] = table.sum(axis=0)
        root = state, np.zeros((1, -(-jobs // LANES)), np.uint32), np.zeros(1, np.float32)
        self._level = dict(zip(("state", "used", "paid"), map(gpu.array, root)))
        self.history = gpu.cupy.empty((jobs, width), np.uint32)  # each level's codes
        self._tallies = gpu.cupy.empty(_DIGITS * _BINS, np.uint32)
        self._alive = gpu.cupy.empty(1, np.uint32)
        gpu.wait()

    def advance(self, level: Level, pause: Callback, until_a_drop: bool) -> tuple[int, bool]:
        codes = self.history[self._jobs - level.unscheduled]
        most = min(self._width, self._count * level.unscheduled)
        self._keep(*self._expand(level), codes)
        self._branch(codes, most)
        alive = int(self._alive.get()[0])
        self._count = min(alive, self._width)
        return self._count, alive > self._width

    def best(self) -> tuple[Ints, int]:
        gpu = self._gpu
        leaf, makespan = shortest(self._level["state"][: self._count, BOUNDS].transpose())
        path = gpu.cupy.empty(self._jobs, np.uint32)
        gpu.launch(
            "beam_trace",
            Variant(),
            LANES,
            0,
            path=path,
            history=self.history,
            jobs=self._jobs,
            width=self._width,
            leaf=leaf,
        )
        return order_along(path.get().astype(np.int64)), makespan

    def _expand(self, level: Level) -> tuple[DeviceArray, DeviceArray]:
        """The children's guides, and each node's side."""
        gpu = self._gpu
        nodes = self._count
        # Two stages and two reals for each machine, and the unscheduled jobs.
        room = self._machines * (8 * self._time.itemsize + 8) + 4 * level.unscheduled
        room += -room % 16
        shared = room * BLOCK // LANES
        in_shared = shared <= min(PLAIN_SHARED, gpu.shared_bytes)
        threads = gpu.threads_for(nodes * LANES, 0 if in_shared else room / LANES)
        guides = gpu.cupy.empty(self._width * self._jobs, np.uint32)[: nodes * self._jobs]
        sides = gpu.cupy.empty(self._width, np.uint8)
        gpu.launch(
            "beam_expand",
            Variant(time=self._time, in_shared=in_shared),
            threads,
            shared if in_shared else 0,
            jobs=self._jobs,
            machines=self._machines,
            nodes=nodes,
            room_bytes=room,
            spill=gpu.scratch("rooms", 0 if in_shared else room * threads // LANES, np.uint8),
            guides=guides,
            sides=sides,
            tallies=self._tallies,
            **self._tables,
            **self._level,
            **level._asdict(),
        )
        return guides, sides

    def _keep(self, guides: DeviceArray, sides: DeviceArray, codes: DeviceArray) -> None:
        gpu = self._gpu
        count = len(guides)
        select = {"guides": guides, "count": count, "width": self._width, "tallies": self._tallies}
        threads = gpu.threads_for(count // _GUIDES_A_THREAD)
        for digit in range(_DIGITS):
            gpu.launch("beam_tally", Variant(), threads, 4 * _BINS, digit=digit, **select)
        # Each warp reads the shares of all before it, which should take no longer than its guides.
        threads = gpu.threads_for(LANES * int(count**0.5))
        select |= {"sides": sides, "jobs": self._jobs, "codes": codes, "alive": self._alive}
        select["shares"] = gpu.scratch("shares", 2 * threads // LANES, np.uint32)
        for writes in (0, 1):
            gpu.launch("beam_keep", Variant(), threads, 0, writes=writes, **select)

    def _branch(self, codes: DeviceArray, most: int) -> None:
        """Arrays are as long as the beam is wide, so that CuPy's pool can give them out again."""
        gpu = self._gpu
        children: dict[str, Any] = {
            name: gpu.cupy.empty((self._width, *old.shape[1:]), old.dtype)
            for name, old in self._level.items()
        }
        gpu.launch(
            "beam_branch",
            Variant(time=self._time),
            gpu.threads_for(most * LANES),
            0,
            times=self._times,
            jobs=self._jobs,
            machines=self._machines,
            prices=self._prices,
            codes=codes,
            alive=self._alive,
            width=self._width,
            **self._level,
            **{f"new_{name}": array for name, array in children.items()},
        )
        self._level = children
