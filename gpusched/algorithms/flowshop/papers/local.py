"""The discrete steps that the random-key papers add to an update rule."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from gpusched import operators
from gpusched.algorithms.flowshop.papers.swarm import Swarm
from gpusched.algorithms.generations import costs_of
from gpusched.algorithms.parameters import Amount, Count, Probability, parameters
from gpusched.arrays import Ints, Rng, to_host
from gpusched.operators.mutation import as_moves
from gpusched.problems import Shop

_MOVES_AT_ONCE = 2**16


@parameters
class LocalSearch:
    """LSS: for each individual, try each insertion on the leader with probability `lsp`."""

    lsp: Probability = 0.01

    def __call__(self, swarm: Swarm) -> None:
        swarm.refine_leader(self.moves(swarm))

    def moves(self, swarm: Swarm) -> Iterator[Ints]:
        jobs = swarm.jobs
        for chosen in _bernoulli(swarm.rng, swarm.size * jobs * jobs, self.lsp):
            yield as_moves(operators.INSERT, chosen // jobs % jobs, chosen % jobs)


@parameters
class SizedLocalSearch:
    """HWA's LSS, which is ten times thinner from 500 jobs on."""

    lsp: Probability | None = None

    def for_shop(self, shop: Shop) -> LocalSearch:
        default = 0.01 if shop.jobs < 500 else 0.001
        return LocalSearch(lsp=default if self.lsp is None else self.lsp)


@parameters
class ScrambledLocalSearch(LocalSearch):
    """ILSS: a random scramble is tried after each insertion."""

    def moves(self, swarm: Swarm) -> Iterator[Ints]:
        for insertions in super().moves(swarm):
            scrambles = operators.random_moves(
                swarm.rng, operators.SCRAMBLE, swarm.jobs, len(insertions)
            )
            yield np.stack([insertions, scrambles], axis=1).reshape(-1, 3)


@parameters
class LeaderSwaps:
    """HIGNDO: for each individual, try `swaps_per_job` * jobs random swaps on the leader."""

    swaps_per_job: Amount = 0.1

    def __call__(self, swarm: Swarm) -> None:
        total = swarm.size * math.floor(self.swaps_per_job * swarm.jobs + 1e-9)
        swarm.refine_leader(
            operators.random_moves(swarm.rng, operators.SWAP, swarm.jobs, min(left, _MOVES_AT_ONCE))
            for left in range(total, 0, -_MOVES_AT_ONCE)
        )


@parameters
class SwapMutation:
    """HWA: every individual takes `swaps_per_job` * jobs + 1 random swaps, better or not."""

    swaps_per_job: Amount = 0.01

    def __call__(self, swarm: Swarm) -> None:
        for _ in range(math.floor(self.swaps_per_job * swarm.jobs + 1e-9) + 1):
            orders = operators.swap_mutation(swarm.rng, swarm.orders)
            swarm.reorder(np.arange(swarm.size), orders, costs_of(swarm.search, orders))


@parameters
class BlockInsertion:
    """For each individual, a random one gets an insert-reversed block, and keeps it if better."""

    block: Count | None = None

    def for_shop(self, shop: Shop) -> Self:
        return dataclasses.replace(self, block=self.block or max(1, min(5, shop.jobs // 2)))

    def __call__(self, swarm: Swarm) -> None:
        assert self.block
        rows = np.unique(swarm.rng.integers(swarm.size, size=swarm.size))
        orders, costs = operators.insert_reversed_block(
            swarm.rng, swarm.search, swarm.orders[rows], self.block
        )
        costs = to_host(costs)
        swarm.reorder(rows, orders, costs, costs < swarm.costs[rows])


def _bernoulli(rng: Rng, count: int, probability: float) -> Iterator[Ints]:
    """Each number below `count` with the given probability, in order, drawn by their gaps."""
    last = -1
    while probability and last < count:
        expected = (count - last) * probability
        gaps = rng.geometric(probability, min(_MOVES_AT_ONCE, int(1.1 * expected) + 16))
        chosen = last + np.minimum(gaps, count + 1).cumsum()
        last = int(chosen[-1])
        yield chosen[chosen < count]
