"""The steps on orders that the random-key papers share: LSS and the insert-reversed block."""

import dataclasses
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np

from gpusched.algorithms.papers.shared.permutations import count_items
from gpusched.algorithms.papers.shared.swarm import Swarm
from gpusched.algorithms.papers.shared.trials import try_in_turn
from gpusched.algorithms.parameters import Count, Printed, Probability, parameters
from gpusched.arrays import Ints, Rng, to_host
from gpusched.operators import plain as operators
from gpusched.operators.mutation import as_moves
from gpusched.problems import Shop

MOVES_AT_ONCE = 2**16
_RARE = 1e-9  # from this probability down, a sum of gaps might overflow
KeepTies = Annotated[bool, Printed(False, "moves that tie are kept")]


@parameters
class LocalSearch:
    """LSS: for each individual, try each insertion on the leader with probability `lsp`."""

    lsp: Probability = 0.01
    keep_ties: KeepTies = True
    undo_moves: Annotated[bool, Printed(False, "each rejected move is undone")] = True

    def __call__(self, swarm: Swarm) -> None:
        for chosen in _bernoulli(swarm.rng, swarm.size * swarm.jobs**2, self.lsp):
            rounds = chosen // swarm.jobs  # one for each individual and job
            sources = rounds - rounds // swarm.jobs * swarm.jobs
            insertions = as_moves(operators.INSERT, sources, chosen - rounds * swarm.jobs)
            trials = self.trials(swarm, insertions)
            try_on_the_leader(swarm, trials, self.keep_ties, None if self.undo_moves else rounds)

    def trials(self, swarm: Swarm, insertions: Ints) -> Ints:
        """[trial, move, 3]"""
        return insertions[:, np.newaxis]


@parameters
class BlockInsertion:
    """For each individual, a random one gets an insert-reversed block, and keeps it if better."""

    block: Count | None = None

    def for_shop(self, shop: Shop) -> Self:
        return dataclasses.replace(self, block=self.block or max(1, min(5, count_items(shop) // 2)))

    def __call__(self, swarm: Swarm) -> None:
        assert self.block
        rows = np.bincount(swarm.anyone()).nonzero()[0]
        orders, costs = operators.insert_reversed_block(
            swarm.rng, swarm.search, swarm.orders[rows], self.block
        )
        costs = to_host(costs)
        swarm.reorder(rows, orders, costs, costs < swarm.costs[rows])
        self.then(swarm, rows)

    def then(self, swarm: Swarm, rows: Ints) -> None:
        """What a paper does next with the individuals that were drawn."""


def try_on_the_leader(
    swarm: Swarm, trials: Ints, keep_ties: bool, rounds: Ints | None = None
) -> None:
    """On the leader. Trials that share a round are not undone between them."""
    if not len(trials):
        return
    if keep_ties and rounds is None and trials.shape[1] == 1:
        orders, costs = swarm.search.descend(swarm.leader_order[np.newaxis], trials.swapaxes(0, 1))
        swarm.reorder_leader(orders[0], costs[0])
        return
    if rounds is None:
        rounds = np.arange(len(trials))
    rounds = rounds.repeat(len(trials) // len(rounds))
    swarm.reorder_leader(
        *try_in_turn(swarm.search, swarm.leader_order, swarm.leader_cost, trials, rounds, keep_ties)
    )


def _bernoulli(rng: Rng, count: int, probability: float) -> Iterator[Ints]:
    """Each number below `count` with the given probability, in order, drawn by their gaps."""
    last = -1
    while probability and last < count:
        expected = (count - last) * probability
        gaps = rng.geometric(probability, min(MOVES_AT_ONCE, int(1.1 * expected) + 16))
        if probability < _RARE:
            gaps = np.minimum(gaps, count + 1)
        gaps[0] += last
        chosen = gaps.cumsum()
        last = int(chosen[-1])
        yield chosen[: chosen.searchsorted(count)]
