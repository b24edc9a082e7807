"""Launches the job shop kernels. The instance is uploaded once."""

from functools import cached_property

import numpy as np

from gpusched.arrays import DeviceArray
from gpusched.evaluator.cuda.base import TILE_BYTES
from gpusched.evaluator.cuda.decoders import CudaDecoders
from gpusched.evaluator.job_tables import job_tables
from gpusched.problems import JobShop
from gpusched.runtime.cuda.gpu import Gpu
from gpusched.runtime.cuda.source import Variant

_LARGEST_NARROW = 2**16 - 1


class CudaJobShop(CudaDecoders):
    """With the classic kernels where those will do."""

    def __init__(self, shop: JobShop, gpu: Gpu, *, is_general: bool = False) -> None:
        """With `is_general`, even a classic shop gets the general kernels."""
        super().__init__(shop, gpu)
        self._job_shop = shop
        self._is_general = is_general or not shop.is_classic
        self._links = {"linked": True} if shop.rules.has_lags or shop.rules.after else {}
        if not self._is_general:
            self._costs_kernel = "job_makespans"
            self._descent_kernel = "job_descend"
            is_narrow = max(shop.horizon, shop.operations) <= _LARGEST_NARROW
            self._variant = Variant(time=self.time, narrow=is_narrow)
            self._cell_bytes = 2 if is_narrow else self.time.itemsize
            self._cells = 2 * shop.jobs + shop.machines
            operations = np.column_stack([shop.machine_of, shop.ticks]).astype(self.time)
            self._shop_arguments = {
                "jobs": shop.jobs,
                "machines": shop.machines,
                "offsets": self.upload(shop.offsets.astype(np.int32)),
                "operations": self.upload(operations),
            }
        else:
            self.time = self.packed.dtype
            self._costs_kernel = "job_general_costs"
            self._descent_kernel = "job_general_descend"
            self._variant = Variant(time=self.time, **shop.cost_function.form._asdict())
            self._cell_bytes = self.time.itemsize
            self._cells = 2 * shop.jobs + 3 * shop.machines
            if self._links:
                self._variant = self._variant.replace(**self._links)
                self._cells += 4 * shop.jobs
            self._shop_arguments = {"packed": self.packed, "length": shop.solution_length}

    @cached_property
    def packed(self) -> DeviceArray:
        """The `JobTables` in one array; see kernels/evaluator/jobshop/job_tables.cuh."""
        shop = self._job_shop
        tables = job_tables(shop)
        facts = [shop.jobs, shop.machines, shop.operations, tables.setups.shape[1]]
        facts += [shop.rules.downtime is not None, tables.never, tables.mean_weight]
        arrays = [each.ravel() for each in tables if isinstance(each, np.ndarray)]
        if tables.links:
            sizes = np.array([len(tables.links.travel), len(tables.links.breaks)])
            arrays += [sizes, *(each.ravel() for each in tables.links)]
        starts = np.cumsum([len(facts) + len(arrays), *map(len, arrays[:-1])])
        return self.upload(np.concatenate([facts, starts, *arrays]).astype(tables.time_type))

    def _launch_costs(self, rows: DeviceArray, check: bool, costs: DeviceArray) -> None:
        threads, shared, decoders = self._decoders(len(rows), TILE_BYTES, 0)
        variant = self._variant.replace(gene=rows.dtype)
        self.gpu.launch(
            self._costs_kernel,
            variant,
            threads,
            shared,
            **decoders,
            sequences=rows,
            rows=len(rows),
            costs=costs,
        )

    def _launch_timetables(self, rows: DeviceArray, field: int, times: DeviceArray) -> None:
        threads, shared, decoders = self._general._decoders(len(rows), TILE_BYTES, 0)
        self.gpu.launch(
            "job_timetables",
            Variant(time=self._general.time, gene=rows.dtype, field=field, **self._links),
            threads,
            shared,
            **decoders,
            sequences=rows,
            rows=len(rows),
            out=times,
        )

    @cached_property
    def _general(self) -> "CudaJobShop":
        return self if self._is_general else CudaJobShop(self._job_shop, self.gpu, is_general=True)
