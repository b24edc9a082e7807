"""A backend is trusted once it has matched NumPy on this machine."""

import os
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from gpusched.arrays import Array
from gpusched.errors import BackendError, GpuFault
from gpusched.evaluator.cuda import cuda_backend
from gpusched.evaluator.numpy import numpy_backend
from gpusched.evaluator.protocol import JOB_ENDS, STARTS, Backend
from gpusched.problems import FlowShop, JobShop, OpenShop, Shop
from gpusched.runtime import LANES
from gpusched.runtime.cuda.gpu import Gpu, open_gpu
from gpusched.runtime.cuda.probe import (
    INSTALL,
    import_cupy,
    is_out_of_memory,
    out_of_memory,
    unavailable,
)

DISTINCT = 37  # rows, which a large batch repeats; a prime, so no two strides hold the same
_FEW_ROWS = 3
_KEYS_PAST_48_KB = 4097
_JOBS_PAST_48_KB = 3100  # in a table of 16 bytes for each


def mismatches(
    open_backend: Callable[[Shop], Backend], threads: int, *, thorough: bool
) -> Iterator[str]:
    """The primitives whose answers differ from NumPy's. A quick check tries costs only.

    A thorough one gives each kernel more work than a device of `threads` threads holds at once,
    and then tries the forms that the kernels take on other sizes of shop.
    """
    rng = np.random.default_rng(0)
    warps = threads // LANES
    flow = FlowShop(rng.integers(100, size=(7, 5)))
    sizes = [max(1, warps // 4), warps + 1]  # the first goes to the kernel of small batches
    if not thorough:
        yield from _mismatches(open_backend, flow, sizes, 0)
        return
    kinds: list[Shop] = [flow, with_rules(flow), _job_shop(4, 3), small_job_shop()]
    kinds.append(_with_links(small_job_shop()))
    kinds += [flow.variant("flowtime", "no-idle", factories=3), OpenShop(flow.times)]
    for shop in kinds:
        yield from _mismatches(open_backend, shop, [*sizes, 4 * threads + 1], 2 * warps + 1)
    for shop in [*other_flow_shops(), _job_shop(90, 5)]:  # whose decoders need over 48 KB too
        for name in _mismatches(open_backend, shop, sizes, _FEW_ROWS):
            yield f"{name} at {shop.jobs}×{shop.machines}"
    keys = rng.random((_FEW_ROWS, _KEYS_PAST_48_KB))
    if not np.array_equal(open_backend(flow).rank_keys(keys), numpy_backend(flow).rank_keys(keys)):
        yield f"rank_keys at {_KEYS_PAST_48_KB} jobs"


def other_flow_shops() -> Iterator[FlowShop]:
    """Kernels are compiled for the number of machines and the width of the times.

    The last needs more than the 48 KB of shared memory that a kernel gets unasked.
    """
    rng = np.random.default_rng(0)
    for machines, longest in ((1, 100), (20, 100), (33, 2**40), (60, 10**4), (70, 100)):
        yield FlowShop(rng.integers(longest, size=(9, machines)))
    yield with_rules(FlowShop(rng.integers(100, size=(9, 20))))
    yield FlowShop(rng.integers(100, size=(_JOBS_PAST_48_KB, 5)))


def _mismatches(
    open_backend: Callable[[Shop], Backend], shop: Shop, batches: list[int], others: int
) -> Iterator[str]:
    """Costs for each size in `batches`, and the other primitives on `others` rows."""
    rng = np.random.default_rng(0)
    backend = open_backend(shop)
    oracle = numpy_backend(shop)
    rows = rng.permuted(np.tile(shop.genes.astype(np.int32), (DISTINCT, 1)), axis=1)
    if choices := shop.rules.choices:
        rows = np.hstack([rows, choices.drawn(rng, np.indices(rows.shape)[1])])
    calls: list[tuple[Any, ...]] = [("costs", size, rows, True) for size in batches]
    if others:
        moves = rng.integers(len(shop.genes), size=(DISTINCT, 9, 3))
        calls.append(("descend", others, rows, moves))
        calls += [("timetables", others * LANES, rows, field) for field in (JOB_ENDS, STARTS)]
        calls.append(("rank_keys", others, rng.random((DISTINCT, shop.jobs))))
    if others and hasattr(oracle, "best_insertions"):
        calls.append(("best_insertions", others, rows[:, 2:], rows[:, :2]))
    for primitive, size, *arguments in calls:
        found = getattr(backend, primitive)(*(repeated(each, size) for each in arguments))
        distinct = (repeated(each, min(size, DISTINCT)) for each in arguments)
        wanted = getattr(oracle, primitive)(*distinct)
        pairs = zip(found, wanted) if isinstance(found, tuple) else [(found, wanted)]
        if not all(np.array_equal(one, repeated(other, size)) for one, other in pairs):
            yield " ".join([shop.problem, *shop.traits[:1], primitive])


def _job_shop(jobs: int, machines: int) -> JobShop:
    rng = np.random.default_rng(0)
    routes = [zip(rng.permutation(machines), rng.integers(100, size=machines)) for _ in range(jobs)]
    return JobShop(routes)


def with_rules(shop: FlowShop) -> FlowShop:
    """The same times with dates, weights, blocking and setups, which have kernels of their own."""
    rng = np.random.default_rng(0)
    release, due, weights = rng.integers(1, 200, (3, shop.jobs))
    setups = rng.integers(50, size=(shop.machines, shop.jobs, shop.jobs))
    rules = {"release": release, "due": due, "weights": weights, "setups": setups}
    return FlowShop(shop.times, objective="tardiness", flow="blocking", **rules)


def small_job_shop() -> JobShop:
    """With every rule but the links."""
    rng = np.random.default_rng(0)
    routes = [
        [dict(zip(rng.permutation(3)[: 1 + step], rng.integers(30, size=3))) for step in range(3)]
        for _ in range(4)
    ]
    release, due, weights = rng.integers(1, 40, (3, 4))
    rules = {
        "release": release,
        "due": due,
        "weights": weights,
        "setups": rng.integers(9, size=(3, 4, 4)),
    }
    return JobShop(routes, objective="tardiness", downtime={1: [(20, 30), (45, 50)]}, **rules)


def _with_links(shop: JobShop) -> JobShop:
    rng = np.random.default_rng(0)
    waits = rng.integers(9, size=(shop.jobs, 2))
    travel = rng.integers(9, size=(shop.machines, shop.machines))
    return JobShop(shop.routes, waits=waits, travel=travel, after={0: [2, 3], 1: [3]})


def repeated(rows: Array | int, size: int) -> Any:
    """The rows again and again, up to this many. A flag or a field stays as it is."""
    return rows if isinstance(rows, int) else rows[np.arange(size) % len(rows)]


def trusted_gpu(device: int | None) -> Gpu:
    """The given GPU, or CuPy's current one, after compiling and checking a kernel on it."""
    if device is None:
        device = import_cupy(0).cuda.runtime.getDevice()
    return _checked(device, os.getpid())


@cache
def _checked(device: int, process: int) -> Gpu:
    try:
        gpu = open_gpu(device)
        with gpu.selected():
            wrong = list(mismatches(partial(cuda_backend, gpu=gpu), gpu.threads, thorough=False))
    except BackendError:
        raise
    except Exception as error:
        if is_out_of_memory(error):
            raise out_of_memory(device, error) from error
        text = f"{type(error).__name__}: {error}"
        cause = "a test kernel failed"
        if "DynamicLib" in text:
            cause = "CuPy cannot find NVRTC"
        elif "header" in text.lower():
            cause = "CuPy cannot find the CUDA headers"
        raise unavailable(f"{cause} ({text}). {INSTALL}", GpuFault) from error
    if wrong:
        raise unavailable(
            f"GPU {device} failed the self-check against NumPy ({wrong[0]}).", GpuFault
        )
    return gpu
