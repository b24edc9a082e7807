"""Launches the kernels of a general flow shop. The instance is uploaded once."""

import numpy as np

from gpusched.arrays import DeviceArray, Ints
from gpusched.evaluator.cuda.base import TILE_BYTES
from gpusched.evaluator.cuda.flowshop import CudaFlowShop
from gpusched.evaluator.flow_tables import flow_tables, inserts_by_fronts
from gpusched.evaluator.protocol import INVALID, JOB_ENDS
from gpusched.problems import FlowShop
from gpusched.problems.rules.flow import FLOWS
from gpusched.runtime.cuda.gpu import Gpu
from gpusched.runtime.cuda.source import Variant


class CudaGeneralFlowShop(CudaFlowShop):
    """Its kernels are compiled for the objective and the rules."""

    _insertion_kernel = "flow_general_insertion"

    def __init__(self, shop: FlowShop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        tables = flow_tables(shop)
        self.variant = self.variant.replace(
            flow=FLOWS.index(tables.flow),
            setups=_kind_of(tables.setups),
            factories=tables.has_factories,
            whole_rows=not inserts_by_fronts(shop),
            **tables.objective.form._asdict(),
        )
        setups = np.zeros((1, 1, 1), dtype=np.int64) if tables.setups is None else tables.setups
        facts = tables.families, tables.release, tables.dates, tables.weights
        self.shop_arguments = {
            "times": self.upload(tables.times.astype(self.time)),
            "setups": self.upload(setups.astype(self.time)),
            "facts": self.upload(np.column_stack([*facts, tables.is_separator])),
            "jobs": tables.jobs,
            "machines": shop.machines,
            "families": len(setups),
        }

    def _launch_costs(self, rows: DeviceArray, check: bool, costs: DeviceArray) -> None:
        self._launch_on_rows("flow_general_costs", self.variant, rows, costs=costs)
        if check:
            self._mark_repeats(rows, costs)

    def _launch_timetables(self, rows: DeviceArray, field: int, times: DeviceArray) -> None:
        shop = self.shop
        whole = times
        if shop.factories > 1:  # the kernel gives the separators columns too
            width = times.shape[1] // shop.jobs * shop.items
            whole = self.gpu.cupy.empty((len(rows), width), np.int64)
        if field == JOB_ENDS:
            whole[:] = INVALID
        self._launch_on_rows("flow_timetables", self.variant.replace(field=field), rows, out=whole)
        if whole is not times:
            times[:] = whole[:, : times.shape[1]]

    def _launch_on_rows(
        self, kernel: str, variant: Variant, rows: DeviceArray, **answer: DeviceArray
    ) -> None:
        """For the kernels in which a thread takes a row."""
        threads = self.gpu.threads_for(len(rows), self.spill_bytes)
        self.gpu.launch(
            kernel,
            variant.replace(gene=rows.dtype),
            threads,
            TILE_BYTES,
            **self.shop_arguments,
            sequences=rows,
            rows=len(rows),
            spill=self._spill(threads),
            **answer,
        )

    def _launch_descend(self, rows: DeviceArray, moves: DeviceArray, costs: DeviceArray) -> None:
        threads, batch = self._descent(rows, moves)
        self.gpu.launch(
            "flow_general_descend",
            self.variant,
            threads,
            0,
            costs=costs,
            **self.shop_arguments,
            **batch,
        )


def _kind_of(setups: Ints | None) -> int:
    """The macro SETUPS of kernels/evaluator/flowshop/flow_step.cuh."""
    if setups is None:
        return 0
    return 1 if setups.shape[2] > 1 else 2
