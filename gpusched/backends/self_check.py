"""A backend is trusted once it has matched NumPy on this machine."""

import os
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.cuda import cuda_backend
from gpusched.backends.cuda.gpu import Gpu
from gpusched.backends.cuda.probe import INSTALL, full, import_cupy, is_out_of_memory, unavailable
from gpusched.backends.numpy import numpy_backend
from gpusched.backends.protocol import LANES, Backend
from gpusched.errors import BackendError, GpuFault
from gpusched.problems import FlowShop, JobShop, Shop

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
    # Up to `warps` rows go to the kernel of small batches.
    sizes = [warps, warps + 1]
    if not thorough:
        yield from _mismatches(open_backend, flow, sizes, 0)
        return
    kinds: list[Shop] = [flow, with_rules(flow), _job_shop(4, 3), small_plant()]
    for shop in kinds:
        yield from _mismatches(open_backend, shop, [*sizes, 4 * threads + 1], 2 * warps + 1)
    for shop in other_sizes():
        for name in _mismatches(open_backend, shop, sizes, _FEW_ROWS):
            yield f"{name} at {shop.jobs}×{shop.machines}"
    keys = rng.random((_FEW_ROWS, _KEYS_PAST_48_KB))
    if not np.array_equal(open_backend(flow).rank_keys(keys), numpy_backend(flow).rank_keys(keys)):
        yield f"rank_keys at {_KEYS_PAST_48_KB} jobs"


def other_sizes() -> Iterator[Shop]:
    """Kernels are compiled for the number of machines and the width of the times.

    The last two need more than the 48 KB of shared memory that a kernel gets unasked.
    """
    rng = np.random.default_rng(0)
    for machines, longest in ((1, 100), (20, 100), (33, 2**40), (60, 10**4), (70, 100)):
        yield FlowShop(rng.integers(longest, size=(9, machines)))
    yield with_rules(FlowShop(rng.integers(100, size=(9, 20))))
    yield FlowShop(rng.integers(100, size=(_JOBS_PAST_48_KB, 5)))
    yield _job_shop(45, 5)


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


def small_plant() -> JobShop:
    """With every rule."""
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


def repeated(rows: Ints | bool, size: int) -> Any:
    return rows if isinstance(rows, bool) else rows[np.arange(size) % len(rows)]


def trusted_gpu(device: int | None) -> Gpu:
    """The given GPU, or CuPy's current one, after compiling and checking a kernel on it."""
    if device is None:
        device = import_cupy(0).cuda.runtime.getDevice()
    return _checked(device, os.getpid())


@cache
def _checked(device: int, process: int) -> Gpu:
    try:
        gpu = Gpu(device)
        with gpu.selected():
            wrong = list(mismatches(partial(cuda_backend, gpu=gpu), gpu.threads, thorough=False))
    except BackendError:
        raise
    except Exception as error:
        if is_out_of_memory(error):
            raise full(device, error) from error
        text = f"{type(error).__name__}: {error}"
        missing = (
            "NVRTC"
            if "DynamicLib" in text
            else "the CUDA headers"
            if "header" in text.lower()
            else None
        )
        cause = f"CuPy cannot find {missing}" if missing else "a test kernel failed"
        raise unavailable(f"{cause} ({text}). {INSTALL}", GpuFault) from error
    if wrong:
        raise unavailable(
            f"GPU {device} failed the self-check against NumPy ({wrong[0]}).", GpuFault
        )
    return gpu
