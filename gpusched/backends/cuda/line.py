"""Launches the kernels of a line. The instance is uploaded once."""

import numpy as np

from gpusched.arrays import AnyArray, Ints
from gpusched.backends.chain_data import Rule
from gpusched.backends.cuda.base import TILE_BYTES
from gpusched.backends.cuda.flowshop import CudaFlowShop
from gpusched.backends.cuda.gpu import Gpu
from gpusched.backends.line_data import line_of
from gpusched.problems import FlowShop
from gpusched.problems.flows import FLOWS


class CudaLine(CudaFlowShop):
    _insertion_kernel = "line_insertion"

    def __init__(self, shop: FlowShop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        line = line_of(shop)
        self._variant = self._variant._replace(
            flow=FLOWS.index(line.flow), setups=_kind_of(line.setups), sums=line.since is not None
        )
        setups = np.zeros((1, 1, 1), dtype=np.int64) if line.setups is None else line.setups
        since = line.weights if line.since is None else line.since
        self._tables = {
            "times": self.upload(line.times.astype(self._time)),
            "setups": self.upload(setups.astype(self._time)),
            "facts": self.upload(
                np.column_stack([line.families, line.release, since, line.weights])
            ),
            "jobs": shop.jobs,
            "machines": shop.machines,
            "families": len(setups),
        }

    def advance_chains(self, orders: AnyArray, states: AnyArray, rule: Rule, steps: int) -> None:
        kernel = "line_chains", self._variant, self._tables, self._gap_cells(self._shop.jobs)
        self._launch_chains(*kernel, orders, states, rule, steps)

    def _launch_costs(self, rows: AnyArray, check: bool, costs: AnyArray) -> None:
        threads = self._gpu.threads_for(len(rows), self._variant.spill_bytes(self._shop.machines))
        batch = {
            "sequences": rows,
            "rows": len(rows),
            "spill": self._spill(threads),
            "costs": costs,
        }
        variant = self._variant._replace(gene=rows.dtype)
        self._gpu.launch("line_costs", variant, threads, TILE_BYTES, **self._tables, **batch)
        if check:
            self._mark_repeats(rows, costs)

    def _launch_descend(self, rows: AnyArray, moves: AnyArray, costs: AnyArray) -> None:
        threads, batch = self._descent(rows, moves)
        self._gpu.launch(
            "line_descend", self._variant, threads, 0, costs=costs, **self._tables, **batch
        )


def _kind_of(setups: Ints | None) -> int:
    """The macro SETUPS of kernels/flowshop/line.cuh."""
    if setups is None:
        return 0
    return 1 if setups.shape[2] > 1 else 2
