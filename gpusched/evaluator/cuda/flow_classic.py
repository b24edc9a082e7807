"""Launches the kernels of the classic flow shop. The instance is uploaded once."""

from functools import cached_property

import numpy as np

from gpusched.arrays import DeviceArray, Ints
from gpusched.evaluator.cuda.base import TILE_BYTES
from gpusched.evaluator.cuda.flow_general import CudaGeneralFlowShop
from gpusched.evaluator.cuda.flowshop import CudaFlowShop
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.cuda.fast_paths import confirmed, largest_in_a_pair
from gpusched.runtime.cuda.gpu import Gpu
from gpusched.runtime.cuda.source import Variant

_PACKET = 16
# By jobs: once a batch would fill this share of the device's warps, a thread a row is faster.
_SHARE_OF_WARPS = {100: 0.3, 500: 0.6}
_TRIAL_ROWS = 67  # on which pairs must match the plain kernel


class CudaClassicFlowShop(CudaFlowShop):
    """Where times allow it, two share a register; see kernels/runtime/words.cuh."""

    _insertion_kernel = "best_insertion"

    def __init__(self, shop: FlowShop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        cell = np.min_scalar_type(int(shop.ticks.max()))
        packets = -(-shop.machines * cell.itemsize // _PACKET) | 1
        packed = np.zeros((shop.jobs + 1, packets * _PACKET // cell.itemsize), cell)
        packed[:-1, : shop.machines] = shop.table
        self.host_table = shop.table.astype(self.time)
        self.table = self.upload(self.host_table)
        self._packed = self.upload(packed.view(np.uint32))
        self._size = {"jobs": shop.jobs, "machines": shop.machines}
        self.shop_arguments = {"table": self.table, **self._size}
        in_shared = packed.nbytes + TILE_BYTES <= gpu.shared_bytes
        self._table_bytes = packed.nbytes if in_shared else 0
        self._packed_variant = self.variant.replace(cell_bytes=cell.itemsize, in_shared=in_shared)
        fit = max(shop.horizon, shop.jobs) <= largest_in_a_pair(gpu.architecture)
        self.pairs_fit = fit and self.in_registers
        share = np.interp(shop.jobs, list(_SHARE_OF_WARPS), list(_SHARE_OF_WARPS.values()))
        self._most_rows_by_warps = int(share * gpu.threads / LANES)

    def trial_orders(self, count: int) -> Ints:
        """Random orders on which to compare a fast path with the plain one."""
        rows = np.tile(np.arange(self.shop.jobs, dtype=np.int32), (count, 1))
        return np.random.default_rng(0).permuted(rows, axis=1)

    def _launch_costs(self, rows: DeviceArray, check: bool, makespans: DeviceArray) -> None:
        if len(rows) <= self._most_rows_by_warps:
            self._by_warps(rows, makespans)
        else:
            self._by_threads(self._pairs_in_costs, rows, makespans)
        if check:
            self._mark_repeats(rows, makespans)

    def _launch_timetables(self, rows: DeviceArray, field: int, times: DeviceArray) -> None:
        self._general._launch_timetables(rows, field, times)

    @cached_property
    def _general(self) -> CudaGeneralFlowShop:
        assert isinstance(self.shop, FlowShop)
        return CudaGeneralFlowShop(self.shop, self.gpu)

    def _launch_descend(
        self, rows: DeviceArray, moves: DeviceArray, makespans: DeviceArray
    ) -> None:
        threads, batch = self._descent(rows, moves)
        batch |= {"packed": self._packed, "makespans": makespans, **self._size}
        self.gpu.launch("flow_descend", self._packed_variant, threads, self._table_bytes, **batch)

    def _by_warps(self, rows: DeviceArray, makespans: DeviceArray) -> None:
        gpu = self.gpu
        jobs = self.shop.jobs
        threads = gpu.threads_for(len(rows) * LANES, 16 * jobs / LANES)
        carry = gpu.scratch("gaps", 2 * jobs * threads // LANES, self.time)
        variant = Variant(time=self.time, gene=rows.dtype)
        gpu.launch(
            "flow_wavefront",
            variant,
            threads,
            0,
            **self.shop_arguments,
            sequences=rows,
            rows=len(rows),
            makespans=makespans,
            carry=carry,
        )

    def _by_threads(self, pairs: bool, rows: DeviceArray, makespans: DeviceArray) -> None:
        gpu = self.gpu
        wanted = -(-len(rows) // 2) if pairs else len(rows)
        threads = gpu.threads_for(wanted, self.spill_bytes)
        variant = self._packed_variant.replace(gene=rows.dtype, pairs=pairs)
        shared = self._table_bytes + TILE_BYTES
        gpu.launch(
            "flow_makespans",
            variant,
            threads,
            shared,
            packed=self._packed,
            spill=self._spill(threads),
            **self._size,
            sequences=rows,
            rows=len(rows),
            makespans=makespans,
        )

    @cached_property
    def _pairs_in_costs(self) -> bool:
        def answers(pairs: bool) -> list[Ints]:
            makespans = self.gpu.cupy.empty(_TRIAL_ROWS, np.int64)
            self._by_threads(pairs, self.upload(self.trial_orders(_TRIAL_ROWS)), makespans)
            return [makespans.get()]

        return self.pairs_fit and confirmed("the makespan kernel", answers)
