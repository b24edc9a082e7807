"""Launches the kernels of the classic flow shop. The instance is uploaded once."""

from functools import cached_property

import numpy as np

from gpusched.arrays import AnyArray, Ints
from gpusched.backends.beam_data import Guide
from gpusched.backends.chain_data import FIELDS, Rule, named
from gpusched.backends.cuda.base import TILE_BYTES
from gpusched.backends.cuda.beam import CudaBeam
from gpusched.backends.cuda.flowshop import CudaFlowShop
from gpusched.backends.cuda.gpu import Gpu
from gpusched.backends.cuda.shortcuts import confirmed, largest_in_a_pair
from gpusched.backends.cuda.source import Variant
from gpusched.backends.protocol import LANES
from gpusched.problems import FlowShop

_PACKET = 16
_TRIAL_ROWS, _TRIAL_CHAINS, _TRIAL_STEPS = 67, 2, 4  # on which pairs must match the plain kernel


class CudaClassic(CudaFlowShop):
    _insertion_kernel = "best_insertion"

    def __init__(self, shop: FlowShop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        cell = np.min_scalar_type(int(shop.ticks.max()))
        packets = -(-shop.machines * cell.itemsize // _PACKET) | 1
        packed = np.zeros((shop.jobs + 1, packets * _PACKET // cell.itemsize), cell)
        packed[:-1, : shop.machines] = shop.table
        self._host_table = shop.table.astype(self._time)
        self._table = self.upload(self._host_table)
        self._packed = self.upload(packed.view(np.uint32))
        self._size = {"jobs": shop.jobs, "machines": shop.machines}
        self._tables = {"table": self._table, **self._size}
        self._table_bytes = packed.nbytes * (packed.nbytes + TILE_BYTES <= gpu.shared_bytes)
        self._packed_variant = self._variant._replace(
            cell_bytes=cell.itemsize, in_shared=bool(self._table_bytes)
        )
        fit = max(shop.horizon, shop.jobs) <= largest_in_a_pair(gpu.architecture)
        self._pairs_fit = fit and bool(self._variant.machines)

    def beam(self, guide: Guide, width: int) -> CudaBeam:
        return CudaBeam(self._gpu, self._host_table, guide, width)

    def advance_chains(self, orders: AnyArray, states: AnyArray, rule: Rule, steps: int) -> None:
        self._greedy(self._pairs_in_chains, orders, states, rule, steps)

    def _launch_costs(self, rows: AnyArray, check: bool, makespans: AnyArray) -> None:
        if len(rows) * LANES <= self._gpu.threads:
            self._by_warps(rows, makespans)
        else:
            self._by_threads(self._pairs_in_costs, rows, makespans)
        if check:
            self._mark_repeats(rows, makespans)

    def _launch_descend(self, rows: AnyArray, moves: AnyArray, makespans: AnyArray) -> None:
        threads, batch = self._descent(rows, moves)
        batch |= {"packed": self._packed, "makespans": makespans, **self._size}
        self._gpu.launch("flow_descend", self._packed_variant, threads, self._table_bytes, **batch)

    def _by_warps(self, rows: AnyArray, makespans: AnyArray) -> None:
        gpu, jobs = self._gpu, self._shop.jobs
        threads = gpu.threads_for(len(rows) * LANES, 16 * jobs / LANES)
        carry = gpu.scratch("gaps", 2 * jobs * threads // LANES, self._time)
        batch = {"sequences": rows, "rows": len(rows), "makespans": makespans, "carry": carry}
        variant = Variant(time=self._time, gene=rows.dtype)
        gpu.launch("flow_wavefront", variant, threads, 0, **self._tables, **batch)

    def _by_threads(self, pairs: bool, rows: AnyArray, makespans: AnyArray) -> None:
        gpu, wanted = self._gpu, -(-len(rows) // (1 + pairs))
        threads = gpu.threads_for(wanted, self._variant.spill_bytes(self._shop.machines))
        variant = self._packed_variant._replace(gene=rows.dtype, pairs=pairs)
        batch = {"sequences": rows, "rows": len(rows), "makespans": makespans}
        tables = {"packed": self._packed, "spill": self._spill(threads), **self._size}
        shared = self._table_bytes + TILE_BYTES
        gpu.launch("flow_makespans", variant, threads, shared, **tables, **batch)

    def _greedy(
        self, pairs: bool, orders: AnyArray, states: AnyArray, rule: Rule, steps: int
    ) -> None:
        """See kernels/flowshop/passages.cuh."""
        table = self._even_table if pairs else self._table
        jobs, machines = table.shape
        words = machines // (1 + pairs)
        variant = self._variant._replace(machines=machines, pairs=True) if pairs else self._variant
        tables = {"table": table, "jobs": jobs, "machines": machines}
        cells = 4 * (jobs + 1) * (words + words % 2 + 1)
        self._launch_chains("greedy", variant, tables, cells, orders, states, rule, steps)

    @cached_property
    def _even_table(self) -> AnyArray:
        return self.upload(np.pad(self._host_table, ((0, 0), (0, self._shop.machines % 2))))

    @cached_property
    def _pairs_in_costs(self) -> bool:
        def answers(pairs: bool) -> list[Ints]:
            makespans = self._gpu.cupy.empty(_TRIAL_ROWS, np.int64)
            self._by_threads(pairs, self.upload(self._shuffled(_TRIAL_ROWS)), makespans)
            return [makespans.get()]

        return self._pairs_fit and confirmed("the makespan kernel", answers)

    @cached_property
    def _pairs_in_chains(self) -> bool:
        def answers(pairs: bool) -> list[Ints]:
            orders = self._shuffled(_TRIAL_CHAINS)[:, None].repeat(3, axis=1)
            states = np.zeros((_TRIAL_CHAINS, FIELDS), dtype=np.int64)
            fields = named(states)
            fields["length"], fields["current"] = self._shop.jobs, self._shop.horizon
            fields["random"], fields["best"] = np.arange(_TRIAL_CHAINS), self._shop.horizon
            destroy = min(1, self._shop.jobs - 1)
            rule = Rule(destroy, 1, 1, _TRIAL_STEPS, 0, np.zeros(1, dtype=np.int64))
            chains = self.upload(orders), self.upload(states)
            self._greedy(pairs, *chains, rule, _TRIAL_STEPS)
            return [each.get() for each in chains]

        return self._pairs_fit and confirmed("the iterated greedy kernel", answers)

    def _shuffled(self, count: int) -> Ints:
        rows = np.tile(np.arange(self._shop.jobs, dtype=np.int32), (count, 1))
        return np.random.default_rng(0).permuted(rows, axis=1)
