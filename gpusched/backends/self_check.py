"""A backend is trusted once it has matched NumPy on this machine."""

import os
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from gpusched.backends.cuda import cuda_backend
from gpusched.backends.cuda.gpu import Gpu
from gpusched.backends.cuda.probe import INSTALL, import_cupy, unavailable
from gpusched.backends.numpy import NumpyBackend
from gpusched.backends.protocol import Backend
from gpusched.errors import BackendError, GpuFault
from gpusched.problems import FlowShop, JobShop, Shop


def mismatches(
    open_backend: Callable[[Shop], Backend], *, thorough: bool, rows: int = 40
) -> Iterator[str]:
    """The primitives whose answers differ from NumPy's. A quick check tries makespans only."""
    rng = np.random.default_rng(0)
    flow = FlowShop(rng.integers(100, size=(7, 5)))
    job = JobShop(
        [[(machine, rng.integers(100)) for machine in rng.permutation(3)] for _ in range(4)]
    )
    for shop in (flow, job) if thorough else (flow,):
        population = rng.permuted(np.tile(shop.genes.astype(np.int32), (rows, 1)), axis=1)
        few, length = population[:5], len(shop.genes)
        calls: list[tuple[Any, ...]] = [("makespans", population, True), ("makespans", few, False)]
        if thorough:
            calls += [
                ("descend", few, rng.integers(length, size=(5, 9, 3))),
                ("rank_keys", rng.random((5, 9))),
            ]
        if thorough and shop is flow:
            calls += [("best_insertions", few[:, 2:], few[:, :2])]
        backends = open_backend(shop), NumpyBackend(shop)
        for primitive, *arguments in calls:
            found, wanted = (getattr(backend, primitive)(*arguments) for backend in backends)
            if len(found) != len(wanted) or not all(map(np.array_equal, found, wanted)):
                yield f"{shop.problem} {primitive}"


def trusted_gpu(device: int | None) -> Gpu:
    """The given GPU, or CuPy's current one, after compiling and checking a kernel on it."""
    if device is None:
        device = import_cupy(0).cuda.runtime.getDevice()
    return _checked(device, os.getpid())


@cache
def _checked(device: int, process: int) -> Gpu:
    try:
        gpu = Gpu(device)
        rows = gpu.threads // 32 + 1  # just enough for the kernel of large batches
        with gpu.selected():
            wrong = list(mismatches(partial(cuda_backend, gpu=gpu), thorough=False, rows=rows))
    except BackendError:
        raise
    except Exception as error:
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
