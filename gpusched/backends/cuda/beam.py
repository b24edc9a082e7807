"""The GPU's beam. Nodes and keys stay on the device; only counts come back."""

from typing import Any

import numpy as np

from gpusched.arrays import AnyArray, Ints
from gpusched.backends.beam_data import BOUNDS, Guide, Level, mirrored, shortest
from gpusched.backends.cuda.gpu import Gpu
from gpusched.backends.cuda.source import Variant
from gpusched.backends.protocol import LANES


class CudaBeam:
    def __init__(self, gpu: Gpu, variant: Variant, table: Ints, guide: Guide) -> None:
        self._gpu, self._variant = gpu, variant
        self._jobs, self._machines = table.shape
        state = np.zeros((3, self._machines, 1), dtype=table.dtype)
        state[BOUNDS, :, 0] = table.sum(axis=0)
        used, paid = np.zeros((-(-self._jobs // LANES), 1), np.uint32), np.zeros(1, np.float32)
        guide = guide._replace(
            target_rises=guide.target_rises.astype(table.dtype),
            target_waits=guide.target_waits.astype(table.dtype),
        )
        self.capacity = min(2**26, gpu.free_bytes() // 64)
        self._shop = {
            "times": gpu.array(mirrored(table)),
            "jobs": self._jobs,
            "machines": self._machines,
        }
        self._guide = {name: gpu.array(array) for name, array in guide._asdict().items()}
        self._level = self._named(*map(gpu.array, (state, used, paid)))
        gpu.wait()

    def expand(self, level: Level, first: int, last: int, cutoff: int) -> AnyArray:
        gpu, settings = self._gpu, level._asdict()
        keys = gpu.scratch("keys", (last - first) * settings.pop("unscheduled"), np.int64)
        count = gpu.cupy.zeros(1, np.uint32)
        spill_bytes = 3 * self._variant.spill_bytes(self._machines)
        threads = gpu.threads_for(last - first, spill_bytes)
        spill = gpu.scratch(
            "spill", 3 * self._machines * threads if spill_bytes else 0, self._variant.time
        )
        tables = {**self._shop, **self._guide, **self._level, **settings}
        part = {"first": first, "last": last, "cutoff": cutoff}
        gpu.launch(
            "beam_expand",
            self._variant,
            threads,
            0,
            spill=spill,
            keys=keys,
            count=count,
            **tables,
            **part,
        )
        found = keys[: int(count[0])].copy()
        gpu.wait()
        return found

    def branch(self, codes: AnyArray) -> None:
        gpu, old = self._gpu, self._level
        state, used, paid = (
            gpu.cupy.empty((*old[name].shape[:-1], len(codes)), old[name].dtype)
            for name in ("state", "used", "paid")
        )
        gpu.launch(
            "beam_branch",
            Variant(time=self._variant.time),
            gpu.threads_for(len(codes)),
            0,
            prices=self._guide["prices"],
            codes=codes,
            children=len(codes),
            new_state=state,
            new_used=used,
            new_paid=paid,
            **self._shop,
            **old,
        )
        self._level = self._named(state, used, paid)
        gpu.wait()

    def shortest(self) -> tuple[int, int]:
        return shortest(self._level["state"][BOUNDS])

    @staticmethod
    def _named(state: AnyArray, used: AnyArray, paid: AnyArray) -> dict[str, Any]:
        return {"state": state, "used": used, "paid": paid, "nodes": len(paid)}
