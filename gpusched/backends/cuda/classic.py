"""Launches the kernels of the classic flow shop. The instance is uploaded once."""

import numpy as np

from gpusched.arrays import AnyArray
from gpusched.backends.beam_data import Guide
from gpusched.backends.cuda.base import TILE_BYTES
from gpusched.backends.cuda.beam import CudaBeam
from gpusched.backends.cuda.flowshop import CudaFlowShop
from gpusched.backends.cuda.gpu import Gpu
from gpusched.backends.cuda.source import Variant
from gpusched.backends.protocol import LANES
from gpusched.problems import FlowShop

_PACKET = 16


class CudaClassic(CudaFlowShop):
    _insertion_kernel, _chain_kernel = "best_insertion", "greedy"

    def __init__(self, shop: FlowShop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        cell = np.min_scalar_type(int(shop.ticks.max()))
        packed = np.pad(shop.table, ((0, 0), (0, -shop.machines % (_PACKET // cell.itemsize))))
        packed = np.ascontiguousarray(packed, cell).view(np.uint32)
        self._host_table = shop.table.astype(self._time)
        self._table, self._packed = self.upload(self._host_table), self.upload(packed)
        self._size = {"jobs": shop.jobs, "machines": shop.machines}
        self._tables = {"table": self._table, **self._size}
        self._table_bytes = packed.nbytes * (packed.nbytes + TILE_BYTES <= gpu.shared_bytes)
        self._packed_variant = self._variant._replace(
            cell_bytes=cell.itemsize, shared_table=bool(self._table_bytes)
        )

    def beam(self, guide: Guide) -> CudaBeam:
        return CudaBeam(self._gpu, self._variant, self._host_table, guide)

    def _launch_costs(self, rows: AnyArray, check: bool, makespans: AnyArray) -> None:
        gpu, jobs, count = self._gpu, self._shop.jobs, len(rows)
        batch = {"sequences": rows, "rows": count, "makespans": makespans}
        if count * LANES <= gpu.threads:
            threads = gpu.threads_for(count * LANES, 16 * jobs / LANES)
            carry = gpu.scratch("gaps", 2 * jobs * threads // LANES, self._time)
            variant = Variant(time=self._time, gene=rows.dtype)
            gpu.launch(
                "flow_wavefront",
                variant,
                threads,
                0,
                table=self._table,
                carry=carry,
                **self._size,
                **batch,
            )
        else:
            threads = gpu.threads_for(count, self._variant.spill_bytes(self._shop.machines))
            variant, shared = (
                self._packed_variant._replace(gene=rows.dtype),
                self._table_bytes + TILE_BYTES,
            )
            tables = {"packed": self._packed, "spill": self._spill(threads), **self._size}
            gpu.launch("flow_makespans", variant, threads, shared, **tables, **batch)
        if check:
            self._mark_repeats(rows, makespans)

    def _launch_descend(self, rows: AnyArray, moves: AnyArray, makespans: AnyArray) -> None:
        threads, batch = self._descent(rows, moves)
        batch |= {"packed": self._packed, "makespans": makespans, **self._size}
        self._gpu.launch("flow_descend", self._packed_variant, threads, self._table_bytes, **batch)
