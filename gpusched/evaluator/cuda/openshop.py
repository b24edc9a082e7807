"""Launches the open shop kernels. The instance is uploaded once."""

from typing import Any

import numpy as np

from gpusched.arrays import DeviceArray, HostOrDevice, on_device, to_host
from gpusched.evaluator.by_costs import best_partial_insertions
from gpusched.evaluator.cuda.base import TILE_BYTES
from gpusched.evaluator.cuda.decoders import CudaDecoders
from gpusched.evaluator.open_tables import open_tables
from gpusched.evaluator.protocol import INVALID, JOB_ENDS
from gpusched.problems import OpenShop
from gpusched.runtime.cuda.gpu import Gpu
from gpusched.runtime.cuda.source import Variant


class CudaOpenShop(CudaDecoders):
    """Its kernels are compiled for the objective."""

    _descent_kernel = "open_descend"

    def __init__(self, shop: OpenShop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        tables = open_tables(shop)
        self._variant = Variant(time=self.time, **tables.cost_form._asdict())
        self._cells = shop.jobs + shop.machines
        self._cell_bytes = self.time.itemsize
        self._shop_arguments = {
            "operations": self.upload(tables.operations.astype(self.time)),
            "facts": self.upload(tables.jobs),
            "jobs": shop.jobs,
            "machines": shop.machines,
        }

    def best_insertions(self, sequences: Any, blocks: Any) -> tuple[HostOrDevice, ...]:
        found = best_partial_insertions(
            lambda rows: to_host(self.costs(rows, check=False)), sequences, blocks
        )
        return tuple(map(self.upload, found)) if on_device(sequences) else found

    def _launch_costs(self, rows: DeviceArray, check: bool, costs: DeviceArray) -> None:
        self._decode(self._variant, rows, costs)
        if check:
            self._mark_repeats(rows, costs)

    def _launch_timetables(self, rows: DeviceArray, field: int, times: DeviceArray) -> None:
        self._decode(Variant(time=self.time, field=field), rows, times)
        if field == JOB_ENDS:
            marks = self.gpu.cupy.zeros(len(rows), np.int64)
            self._mark_repeats(rows, marks)
            times[:, 0] = self.gpu.cupy.where(marks, INVALID, times[:, 0])

    def _decode(self, variant: Variant, rows: DeviceArray, out: DeviceArray) -> None:
        threads, shared, decoders = self._decoders(len(rows), TILE_BYTES, 0)
        self.gpu.launch(
            "open_costs",
            variant.replace(gene=rows.dtype),
            threads,
            shared,
            **decoders,
            sequences=rows,
            rows=len(rows),
            length=rows.shape[1],
            out=out,
        )
