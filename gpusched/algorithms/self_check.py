"""Holds a backend's forms of the methods to the plain ones, with more work than fits at once."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, cast

import numpy as np

from gpusched.algorithms.annealing import self_check as annealing
from gpusched.algorithms.beam import self_check as beam
from gpusched.algorithms.iterated_greedy import self_check as iterated_greedy
from gpusched.evaluator.protocol import Backend
from gpusched.evaluator.self_check import other_flow_shops, small_job_shop, with_rules
from gpusched.problems import FlowShop, Shop
from gpusched.runtime import LANES
from gpusched.runtime.simd import obstacle

if TYPE_CHECKING:
    from gpusched.evaluator.cuda.base import CudaBackend

_MOST_JOBS = 100


def mismatches(open_backend: Callable[[Shop], Backend], threads: int) -> Iterator[str]:
    """The methods whose answers differ, on a device of so many threads."""
    classic = FlowShop(np.random.default_rng(0).integers(1, 100, (9, 5)))
    for shop in (classic, with_rules(classic)):
        if not iterated_greedy.agrees(open_backend(shop), shop, 2 * threads // LANES + 1):
            yield " ".join([shop.problem, *shop.traits[:1], "chains"])
    if not beam.agrees(open_backend(classic), classic, 2 * threads + 1):
        yield "flowshop beam"
    yield from _on_other_sizes(open_backend)
    if open_backend(classic).name == "cuda" and not obstacle():
        yield from _against_the_cpu(open_backend, classic, threads)


def _against_the_cpu(
    open_backend: Callable[[Shop], Backend], classic: FlowShop, threads: int
) -> Iterator[str]:
    """The methods that have no NumPy form."""
    from gpusched.algorithms.branch_and_bound import self_check as branch_and_bound

    job_shop = small_job_shop()
    if not annealing.agrees(open_backend(job_shop), job_shop, 2 * threads // LANES + 1):
        yield "jobshop chains"
    if not branch_and_bound.agrees(cast("CudaBackend", open_backend(classic)).gpu, classic):
        yield "flowshop branch and bound"


def _on_other_sizes(open_backend: Callable[[Shop], Backend]) -> Iterator[str]:
    """A few chains and a narrow beam, in the forms for other numbers of machines."""
    for shop in other_flow_shops():
        if shop.jobs > _MOST_JOBS:
            continue
        backend = open_backend(shop)
        size = f"{shop.jobs}×{shop.machines}"
        if not iterated_greedy.agrees(backend, shop, 2):
            yield f"flowshop chains at {size}"
        if shop.is_classic and not beam.agrees(backend, shop, 5):
            yield f"flowshop beam at {size}"
