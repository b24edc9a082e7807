"""The steps on orders that the random-key papers share: LSS and the insert-reversed block."""

import dataclasses
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np

from gpusched.algorithms.papers.shared.permutations import count_items
from gpusched.algorithms.papers.shared.swarm import Swarm
from gpusched.algorithms.papers.shared.trials import try_in_turn
from gpusched.algorithms.parameters import Count, Printed, Probability, Range, parameters
from gpusched.arrays import Ints, Rng, to_host
from gpusched.operators import plain as operators
from gpusched.operators.mutation import as_moves
from gpusched.problems import Shop

MOVES_AT_ONCE = 2**16
_RARE = 1e-9  # from this probability down, a sum of gaps might overflow
KeepTies = Annotated[bool, Printed(False, "moves that tie are kept")]
Leaders = Annotated[
    int, Range(1, 4096), Printed(1, "the local search starts from several individuals at once")
]


@parameters
class LocalSearch:
    """LSS: for each individual, try each insertion on the leader with probability `lsp`.

    With more `leaders`, as many moves are tried on each of them, in one batch.
    """

    lsp: Probability = 0.01
    keep_ties: KeepTies = True
    undo_moves: Annotated[bool, Printed(False, "each rejected move is undone")] = True
    leaders: Leaders = 1

    def __call__(self, swarm: Swarm) -> None:
        jobs = swarm.jobs
        leaders = min(self.leaders, swarm.size)
        for chosen in _bernoulli(swarm.rng, swarm.size * jobs**2, self.lsp):
            rounds = chosen // jobs  # one for each individual and job
            sources = rounds - rounds // jobs * jobs
            targets = chosen - rounds * jobs
            trials = [self.trials(swarm, as_moves(operators.INSERT, sources, targets))]
            for _ in range(leaders - 1):
                shifts = swarm.rng.integers(jobs, size=2)
                ends = (sources + shifts[0]) % jobs, (targets + shifts[1]) % jobs
                trials.append(self.trials(swarm, as_moves(operators.INSERT, *ends)))
            try_on_the_leaders(swarm, trials, self.keep_ties, None if self.undo_moves else rounds)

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


def try_on_the_leaders(
    swarm: Swarm, trials: list[Ints], keep_ties: bool, rounds: Ints | None = None
) -> None:
    """Each leader has its own, and as many. Trials that share a round are not undone in between."""
    count, moves_each, _ = trials[0].shape
    if not count:
        return
    orders, costs = swarm.leaders(len(trials))
    if keep_ties and rounds is None and moves_each == 1:
        moves = np.concatenate([each.swapaxes(0, 1) for each in trials])
        swarm.reorder_leaders(*swarm.search.descend(orders, moves))
        return
    if rounds is None:
        rounds = np.arange(count)
    rounds = rounds.repeat(count // len(rounds))
    for row, own in enumerate(trials):
        start = orders[row], costs[row]
        orders[row], costs[row] = try_in_turn(swarm.search, *start, own, rounds, keep_ties)
    swarm.reorder_leaders(orders, costs)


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
