"""Launches the job shop kernels. The instance is uploaded once."""

from functools import cached_property
from typing import Any

import numpy as np

from gpusched.arrays import AnyArray
from gpusched.backends.annealing_data import Chains
from gpusched.backends.cuda.base import TILE_BYTES, CudaBase
from gpusched.backends.cuda.gpu import BLOCK, Gpu
from gpusched.backends.cuda.source import Variant
from gpusched.backends.plant_data import plant_of
from gpusched.backends.protocol import LANES
from gpusched.problems import JobShop


class CudaJobShop(CudaBase):
    def __init__(self, shop: JobShop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        self._job_shop, self._tables = shop, dict[str, Any]()
        if shop.is_classic:
            self._kernels, self._cells = (
                ("job_makespans", "job_descend"),
                2 * shop.jobs + shop.machines,
            )
            operations = np.column_stack([shop.machine_of, shop.ticks]).astype(self._time)
            self._tables |= {"jobs": shop.jobs, "machines": shop.machines}
            self._tables["offsets"] = self.upload(shop.offsets.astype(np.int32))
            self._tables["operations"] = self.upload(operations)
        else:
            self._kernels, self._cells = (
                ("plant_costs", "plant_descend"),
                2 * shop.jobs + 3 * shop.machines,
            )
            self._tables |= {"plant": self._plant, "length": shop.solution_length}
            self._time = self._plant.dtype

    def anneal(self, chains: Chains, allowances: AnyArray, steps: int) -> None:
        self._gpu.launch(
            "plant_anneal",
            Variant(time=self._plant.dtype),
            self._gpu.threads_for(len(chains.states)),
            0,
            plant=self._plant,
            list_length=chains.lists.shape[2],
            chains=len(chains.states),
            allowances=allowances,
            allowance_count=len(allowances),
            steps=steps,
            **chains._asdict(),
        )

    @cached_property
    def _plant(self) -> AnyArray:
        """See kernels/jobshop/plant.cuh."""
        shop, plant = self._job_shop, plant_of(self._job_shop)
        facts = [shop.jobs, shop.machines, shop.operations, plant.setups.shape[1], plant.sums]
        facts += [shop.rules.downtime is not None, plant.never, plant.mean_weight]
        tables = [each.ravel() for each in plant if isinstance(each, np.ndarray)]
        starts = np.cumsum([len(facts) + len(tables), *map(len, tables[:-1])])
        return self.upload(np.concatenate([facts, starts, *tables]).astype(plant.time_type))

    def _launch_costs(self, rows: AnyArray, check: bool, costs: AnyArray) -> None:
        threads, shared, decoders = self._decoders(len(rows), TILE_BYTES, 0)
        variant = Variant(time=self._time, gene=rows.dtype)
        batch = {"sequences": rows, "rows": len(rows), "costs": costs}
        self._gpu.launch(self._kernels[0], variant, threads, shared, **decoders, **batch)

    def _launch_descend(self, rows: AnyArray, moves: AnyArray, costs: AnyArray) -> None:
        length = self._shop.solution_length
        threads, shared, decoders = self._decoders(len(rows) * LANES, 0, 4 * length / LANES)
        self._gpu.launch(
            self._kernels[1],
            Variant(time=self._time),
            threads,
            shared,
            sequences=rows,
            rows=len(rows),
            moves=moves,
            count=moves.shape[1],
            copies=self._gpu.scratch("copies", length * threads // LANES, np.int32),
            costs=costs,
            **decoders,
        )

    def _decoders(
        self, wanted: int, shared: int, scratch_bytes: float
    ) -> tuple[int, int, dict[str, Any]]:
        """Threads, shared bytes and arguments for a kernel in which each thread has a decoder."""
        gpu, state_bytes = self._gpu, self._cells * self._time.itemsize
        in_shared = shared + BLOCK * state_bytes <= gpu.shared_bytes
        threads = gpu.threads_for(wanted, scratch_bytes + (0 if in_shared else state_bytes))
        spill = gpu.scratch("spill", 0 if in_shared else self._cells * threads, self._time)
        shared += BLOCK * state_bytes * in_shared
        return threads, shared, {**self._tables, "in_shared": in_shared, "spill": spill}
