"""The chains on a GPU: a warp takes a chain. See kernels/algorithms/iterated_greedy/."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from gpusched.algorithms.iterated_greedy.arrays import FIELDS, Advance, ChainSettings, named
from gpusched.arrays import DeviceArray, Ints
from gpusched.evaluator.cuda.flow_classic import CudaClassicFlowShop
from gpusched.evaluator.cuda.flowshop import CudaFlowShop
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.cuda.fast_paths import confirmed
from gpusched.runtime.cuda.gpu import BLOCK
from gpusched.runtime.cuda.source import Variant

_TRIAL_CHAINS = 2  # on which the kernel with pairs must match the plain one
_TRIAL_STEPS = 4
_LEAST_BLOCKS = 2  # on a multiprocessor, for their rows to go to its shared memory


def advancer(backend: CudaFlowShop, shop: FlowShop, threads: int) -> Advance:
    """The classic kernel holds two times in a register, if they fit and this GPU does it right."""
    if not isinstance(backend, CudaClassicFlowShop):
        cells = backend.gap_cells(shop.jobs)
        arguments = backend.shop_arguments
        return partial(_launch, backend, "greedy_general", backend.variant, arguments, cells, 0)
    trial = partial(_trial, backend)
    pairs = backend.pairs_fit and confirmed("the iterated greedy kernel", trial)
    return _classic(backend, pairs)


def _classic(backend: CudaClassicFlowShop, pairs: bool) -> Advance:
    """See passages.cuh for its scratch."""
    table = backend.table
    variant = backend.variant
    jobs, machines = table.shape
    words = machines
    if pairs:
        table = backend.upload(np.pad(backend.host_table, ((0, 0), (0, machines % 2))))
        machines += machines % 2
        words = machines // 2
        variant = variant.replace(machines=machines, pairs=True)
    cells = 4 * (jobs + 1) * (words + words % 2 + 1)
    arguments = {"table": table, "jobs": jobs, "machines": machines}
    shared = cells * backend.time.itemsize * BLOCK // LANES
    if _LEAST_BLOCKS * shared > backend.gpu.shared_bytes:
        return partial(_launch, backend, "greedy", variant, arguments, cells, 0)
    variant = variant.replace(in_shared=True)
    return partial(_launch, backend, "greedy", variant, arguments, 0, shared)


def _launch(
    backend: CudaFlowShop,
    kernel: str,
    variant: Variant,
    shop_arguments: Mapping[str, Any],
    cells: int,
    shared_bytes: int,
    orders: DeviceArray,
    states: DeviceArray,
    settings: ChainSettings,
    steps: int,
) -> None:
    threads, scratch = backend.warps_with_scratch(len(orders), cells, fronts=2)
    backend.gpu.launch(
        kernel,
        variant,
        threads,
        shared_bytes,
        orders=orders,
        states=states,
        chains=len(orders),
        steps=steps,
        allowance_count=len(settings.allowances),
        **settings._asdict(),
        **shop_arguments,
        **scratch,
    )


def _trial(backend: CudaClassicFlowShop, pairs: bool) -> list[Ints]:
    shop = backend.shop
    orders = backend.trial_orders(_TRIAL_CHAINS)[:, None].repeat(3, axis=1)
    states = np.zeros((_TRIAL_CHAINS, FIELDS), dtype=np.int64)
    fields = named(states)
    fields["random"] = np.arange(_TRIAL_CHAINS)
    fields["length"] = shop.jobs
    fields["current"] = shop.horizon
    fields["best"] = shop.horizon
    destroy = min(1, shop.jobs - 1)
    settings = ChainSettings(destroy, 1, 1, _TRIAL_STEPS, 0, np.zeros(1, dtype=np.int64))
    chains = backend.upload(orders), backend.upload(states)
    _classic(backend, pairs)(*chains, settings, _TRIAL_STEPS)
    return [each.get() for each in chains]
