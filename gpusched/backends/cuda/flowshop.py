"""What the GPU does alike for every flow shop."""

from typing import Any, ClassVar

import numpy as np

from gpusched.arrays import AnyArray
from gpusched.backends.chain_data import Rule
from gpusched.backends.cuda.base import CudaBase
from gpusched.backends.cuda.gpu import BLOCK, Gpu
from gpusched.backends.cuda.source import Variant
from gpusched.backends.protocol import LANES
from gpusched.problems import FlowShop

_FRONT_BYTES = 256  # the largest front that is kept in registers


class CudaFlowShop(CudaBase):
    _insertion_kernel: ClassVar[str]
    _tables: dict[str, Any]  # the arguments that give that kernel the shop

    def __init__(self, shop: FlowShop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        in_registers = shop.machines * self._time.itemsize <= _FRONT_BYTES
        self._variant = Variant(time=self._time, machines=shop.machines * in_registers)

    def best_insertions(self, sequences: AnyArray, blocks: AnyArray) -> tuple[AnyArray, AnyArray]:
        gpu, length = self._gpu, sequences.shape[1]

        def insert(rows: AnyArray, jobs: AnyArray) -> tuple[AnyArray, AnyArray]:
            positions, costs = (gpu.cupy.empty(len(rows), np.int64) for _ in range(2))
            if len(rows):
                threads, scratch = self._warps_with_scratch(len(rows), self._gap_cells(length), 1)
                gpu.launch(
                    self._insertion_kernel,
                    self._variant._replace(gene=rows.dtype),
                    threads,
                    0,
                    sequences=rows,
                    length=length,
                    blocks=jobs,
                    size=jobs.shape[1],
                    rows=len(rows),
                    positions=positions,
                    costs=costs,
                    **scratch,
                    **self._tables,
                )
            return positions, costs

        positions, costs = gpu.in_chunks(insert, sequences, blocks)
        return positions, costs

    def _launch_chains(
        self,
        kernel: str,
        variant: Variant,
        tables: dict[str, Any],
        cells: int,
        orders: AnyArray,
        states: AnyArray,
        rule: Rule,
        steps: int,
    ) -> None:
        threads, scratch = self._warps_with_scratch(len(orders), cells, fronts=2)
        chains = {"orders": orders, "states": states, "chains": len(orders), "steps": steps}
        rules = {**rule._asdict(), "allowance_count": len(rule.allowances)}
        self._gpu.launch(kernel, variant, threads, 0, **tables, **chains, **rules, **scratch)

    def _mark_repeats(self, rows: AnyArray, costs: AnyArray) -> None:
        gpu, jobs, count = self._gpu, self._shop.jobs, len(rows)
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
            sequences=rows,
            rows=count,
            costs=costs,
        )

    def _descent(self, rows: AnyArray, moves: AnyArray) -> tuple[int, dict[str, Any]]:
        """Threads for a kernel that uses kernels/descend.cuh, and its arguments."""
        gpu, shop = self._gpu, self._shop
        each = 4 * shop.jobs / LANES + self._variant.spill_bytes(shop.machines)
        threads = gpu.threads_for(len(rows) * LANES, each)
        copies = gpu.scratch("copies", shop.jobs * threads // LANES, np.int32)
        batch = {"sequences": rows, "rows": len(rows), "moves": moves, "count": moves.shape[1]}
        return threads, {**batch, "copies": copies, "spill": self._spill(threads)}

    def _gap_cells(self, length: int) -> int:
        """For the heads and tails of an order."""
        return 2 * (length + 1) * (self._shop.machines + 1)

    def _warps_with_scratch(
        self, warps: int, cells: int, fronts: int
    ) -> tuple[int, dict[str, Any]]:
        """Threads for a kernel that keeps so many times for each warp, and its scratch."""
        machines = self._shop.machines
        each = cells * self._time.itemsize / LANES + fronts * self._variant.spill_bytes(machines)
        threads = self._gpu.threads_for(warps * LANES, each)
        scratch = self._gpu.scratch("gaps", cells * threads // LANES, self._time)
        return threads, {"scratch": scratch, "spill": self._spill(fronts * threads)}

    def _spill(self, fronts: int) -> AnyArray:
        cells = 0 if self._variant.machines else fronts * self._shop.machines
        return self._gpu.scratch("spill", cells, self._time)
