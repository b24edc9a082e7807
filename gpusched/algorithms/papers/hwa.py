"""HWA, the hybrid whale algorithm.

M. Abdel-Basset, G. Manogaran, D. El-Shahat and S. Mirjalili, "A hybrid whale optimization algorithm
based on local search strategy for the permutation flow shop scheduling problem", Future Generation
Computer Systems 85 (2018) 129-145.
"""

import dataclasses
import math
from typing import Annotated, Literal, Self

import numpy as np

from gpusched.algorithms.algorithm import Algorithm
from gpusched.algorithms.papers.shared.generations import costs_of
from gpusched.algorithms.papers.shared.local_search import (
    BlockInsertion,
    KeepTies,
    Leaders,
    LocalSearch,
)
from gpusched.algorithms.papers.shared.permutations import count_items
from gpusched.algorithms.papers.shared.rivals import Fireflies
from gpusched.algorithms.papers.shared.swarm import Population, Swarm, swarm_algorithm
from gpusched.algorithms.parameters import Amount, Printed, Probability, Range, parameters
from gpusched.arrays import Array, Ints, choose
from gpusched.operators import plain as operators
from gpusched.problems import Shop

_ITERATIONS = 3000
_WHALES = 50


def hwa() -> Algorithm:
    """The paper's Algorithm 2."""
    return swarm_algorithm(
        "HWA 2018: whales with NEH, swaps, reversed blocks and LSS",
        _ITERATIONS,
        # Random keys, which the LRV rule maps to orders. A tenth start from NEH.
        Population(population=_WHALES, neh_share=0.1),
        # Each whale encircles the best or a random one, or spirals in on the best.
        Whale(encircling="rising"),
        # Each takes 0.01 n + 1 random swaps.
        SwapMutation(swaps_per_job=0.01),
        # Random whales get an insert-reversed block.
        WhalesBlockInsertion(),
        # This step is ours, and off by default.
        ForcedSwap(forced_swap=0),
        # The local search strategy improves the best.
        SizedLocalSearch(),
    )


def catalogue() -> dict[str, Algorithm]:
    """HWA, and the rivals that the paper ran."""
    plain = Population(population=_WHALES)
    seeded = Population(population=_WHALES, neh_share=0.1)
    return {
        "hwa": hwa(),
        "woa": swarm_algorithm("HWA 2018: whale optimisation", _ITERATIONS, plain, Whale()),
        "fa": swarm_algorithm(
            "HWA 2018: the firefly algorithm, with NEH", _ITERATIONS, seeded, Fireflies()
        ),
    }


@parameters
class Whale:
    """Mirjalili and Lewis (2016). `encircling` is the chance of that move, against the spiral."""

    spiral: Annotated[float, Range(0, 10)] = 1.0
    encircling: Literal["half", "rising", "always"] = "half"

    def __call__(self, swarm: Swarm) -> None:
        progress = swarm.search.progress
        draws = (swarm.each(), swarm.each(), swarm.others())
        turn = 2 * swarm.rng.random((swarm.size, 1)) - 1  # a GPU's exp and cos round otherwise
        growth = swarm.beside(np.exp(self.spiral * turn))
        cosine = swarm.beside(np.cos(2 * np.pi * turn))
        threshold = {"half": 0.5, "rising": 0.3 * progress, "always": 1.0}[self.encircling]
        encircles = swarm.each() < threshold
        terms = (progress, *draws, growth, cosine, encircles)
        swarm.move_to(swarm.compute(_whale, swarm.keys, swarm.leader, *terms))


def _whale(
    x: Array,
    best: Array,
    progress: float,
    r1: Array,
    r2: Array,
    other: Array,
    growth: Array,
    wave: Array,
    encircles: Array,
) -> Array:
    a = 2 * (1 - progress) * (2 * r1 - 1)
    c = 2 * r2
    prey = choose(abs(a) < 1, best, other)
    return choose(encircles, prey - a * abs(c * prey - x), abs(best - x) * growth * wave + best)


@parameters
class SwapMutation:
    """Every individual takes `swaps_per_job` * jobs + 1 random swaps, better or not."""

    swaps_per_job: Amount = 0.01

    def __call__(self, swarm: Swarm) -> None:
        for _ in range(math.floor(self.swaps_per_job * swarm.jobs + 1e-9) + 1):
            orders = operators.swap_mutation(swarm.rng, swarm.orders)
            swarm.reorder(slice(None), orders, costs_of(swarm.search, orders))


@parameters
class WhalesBlockInsertion(BlockInsertion):
    """As printed, a result that ties with the best order replaces it."""

    ties_lead: Annotated[bool, Printed(True, "a block's result must beat the best order")] = False

    def then(self, swarm: Swarm, rows: Ints) -> None:
        if self.ties_lead and len(tied := rows[swarm.costs[rows] <= swarm.leader_cost]):
            swarm.lead(int(tied[-1]))


@parameters
class ForcedSwap:
    """Ours, and in no paper: every so many iterations the leader takes a swap, better or not."""

    forced_swap: Annotated[int, Range(0), Printed(0, "swaps are forced on the best order")] = 0

    def __call__(self, swarm: Swarm) -> None:
        if self.forced_swap and not swarm.search.iteration % self.forced_swap:
            order = operators.swap_mutation(swarm.rng, swarm.leader_order[np.newaxis])
            swarm.reorder_leader(order[0], swarm.search.evaluate(order)[0])


@parameters
class SizedLocalSearch:
    """HWA's LSS, which is ten times thinner from 500 jobs on. Its text undoes each move."""

    lsp: Probability | None = None
    keep_ties: KeepTies = True
    leaders: Leaders = 1

    def for_shop(self, shop: Shop) -> Self:
        default = 0.01 if count_items(shop) < 500 else 0.001
        return dataclasses.replace(self, lsp=default if self.lsp is None else self.lsp)

    def __call__(self, swarm: Swarm) -> None:
        LocalSearch(lsp=self.lsp or 0, keep_ties=self.keep_ties, leaders=self.leaders)(swarm)
