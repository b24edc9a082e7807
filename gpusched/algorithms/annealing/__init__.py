"""Simulated annealing on the graph of a job shop's operations, on the CPU and on a GPU.

A *chain* is one independent run of it, from hot to cold. `arrays` describes its steps.
"""

from dataclasses import replace

from gpusched.algorithms.annealing.loop import AnnealingParams, annealing_rounds
from gpusched.algorithms.scope import Scope, makespan_or_total_delay
from gpusched.problems import Shop

__all__ = ["GPU_SCOPE", "SCOPE", "AnnealingParams", "annealing_rounds"]


def _stays_exact(shop: Shop) -> bool:
    """Whether its sums of lateness, and the bounds on their changes, stay within 64 bits."""
    return shop.horizon * (sum(shop.weight_ticks.tolist()) + shop.jobs) < 2**58


_ON_A_GPU = ("choices", "release", "setups", "initial_setups", "downtime")

SCOPE = Scope(
    "jobshop",
    makespan_or_total_delay,
    (*_ON_A_GPU, "waits", "travel", "after"),
    _stays_exact,
    is_compiled=True,
)
GPU_SCOPE = replace(SCOPE, rules=_ON_A_GPU)  # a lane there has one predecessor in its job
