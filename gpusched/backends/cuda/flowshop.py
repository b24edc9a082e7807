"""Launches the flow shop kernels. The instance is uploaded once."""

from typing import Any

import numpy as np

from gpusched.arrays import AnyArray
from gpusched.backends.beam_data import Guide
from gpusched.backends.chain_data import Rule
from gpusched.backends.cuda.base import TILE_BYTES, CudaBase
from gpusched.backends.cuda.beam import CudaBeam
from gpusched.backends.cuda.gpu import BLOCK, Gpu
from gpusched.backends.cuda.source import Variant
from gpusched.backends.protocol import LANES
from gpusched.problems import FlowShop

_FRONT_BYTES = 256  # the largest front that is kept in registers
_PACKET = 16


class CudaFlowShop(CudaBase):
    def __init__(self, shop: FlowShop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        cell = np.min_scalar_type(int(shop.ticks.max()))
        packed = np.pad(shop.table, ((0, 0), (0, -shop.machines % (_PACKET // cell.itemsize))))
        packed = np.ascontiguousarray(packed, cell).view(np.uint32)
        self._host_table = shop.table.astype(self._time)
        self._table, self._packed = self.upload(self._host_table), self.upload(packed)
        self._size = {"jobs": shop.jobs, "machines": shop.machines}
        in_registers = shop.machines * self._time.itemsize <= _FRONT_BYTES
        self._variant = Variant(time=self._time, machines=shop.machines * in_registers)
        self._table_bytes = packed.nbytes * (packed.nbytes + TILE_BYTES <= gpu.shared_bytes)
        self._packed_variant = self._variant._replace(
            cell_bytes=cell.itemsize, shared_table=bool(self._table_bytes)
        )

    def best_insertions(self, sequences: AnyArray, blocks: AnyArray) -> tuple[AnyArray, AnyArray]:
        gpu, length = self._gpu, sequences.shape[1]

        def insert(rows: AnyArray, jobs: AnyArray) -> tuple[AnyArray, AnyArray]:
            positions, makespans = (gpu.cupy.empty(len(rows), np.int64) for _ in range(2))
            if len(rows):
                threads, scratch = self._warps_with_gaps(len(rows), length, fronts=1)
                gpu.launch(
                    "best_insertion",
                    self._variant._replace(gene=rows.dtype),
                    threads,
                    0,
                    table=self._table,
                    machines=self._shop.machines,
                    sequences=rows,
                    length=length,
                    blocks=jobs,
                    size=jobs.shape[1],
                    rows=len(rows),
                    positions=positions,
                    makespans=makespans,
                    **scratch,
                )
            return positions, makespans

        positions, makespans = gpu.in_chunks(insert, sequences, blocks)
        return positions, makespans

    def advance_chains(self, orders: AnyArray, states: AnyArray, rule: Rule, steps: int) -> None:
        threads, scratch = self._warps_with_gaps(len(orders), self._shop.jobs, fronts=2)
        self._gpu.launch(
            "greedy",
            self._variant,
            threads,
            0,
            table=self._table,
            orders=orders,
            states=states,
            chains=len(orders),
            allowance_count=len(rule.allowances),
            steps=steps,
            **self._size,
            **rule._asdict(),
            **scratch,
        )
        self._gpu.wait()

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
            words = -(-jobs // LANES)
            shared = 4 * words * BLOCK // LANES
            in_shared = shared <= gpu.shared_bytes
            threads = gpu.threads_for(count * LANES, 0 if in_shared else 4 * words / LANES)
            spill = gpu.scratch("seen", 0 if in_shared else words * threads // LANES, np.uint32)
            marks = {"jobs": jobs, "in_shared": in_shared, "spill": spill}
            gpu.launch(
                "mark_repeats",
                Variant(gene=rows.dtype),
                threads,
                shared * in_shared,
                **marks,
                **batch,
            )

    def _launch_descend(self, rows: AnyArray, moves: AnyArray, makespans: AnyArray) -> None:
        gpu, shop = self._gpu, self._shop
        threads = gpu.threads_for(
            len(rows) * LANES, 4 * shop.jobs / LANES + self._variant.spill_bytes(shop.machines)
        )
        gpu.launch(
            "flow_descend",
            self._packed_variant,
            threads,
            self._table_bytes,
            packed=self._packed,
            sequences=rows,
            rows=len(rows),
            moves=moves,
            count=moves.shape[1],
            copies=gpu.scratch("copies", shop.jobs * threads // LANES, np.int32),
            spill=self._spill(threads),
            makespans=makespans,
            **self._size,
        )

    def _warps_with_gaps(self, warps: int, length: int, fronts: int) -> tuple[int, dict[str, Any]]:
        """Threads for a kernel that uses HeadsAndTails (kernels/wavefront.cuh), and its scratch."""
        machines = self._shop.machines
        cells = 2 * (length + 1) * (machines + 1)
        each = cells * self._time.itemsize / LANES + fronts * self._variant.spill_bytes(machines)
        threads = self._gpu.threads_for(warps * LANES, each)
        scratch = self._gpu.scratch("gaps", cells * threads // LANES, self._time)
        return threads, {"scratch": scratch, "spill": self._spill(fronts * threads)}

    def _spill(self, fronts: int) -> AnyArray:
        cells = 0 if self._variant.machines else fronts * self._shop.machines
        return self._gpu.scratch("spill", cells, self._time)
