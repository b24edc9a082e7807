"""The discrete steps that the random-key papers add to an update rule."""

import dataclasses
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Self

import numpy as np

from gpusched.algorithms.flowshop.papers.swarm import Swarm
from gpusched.algorithms.flowshop.papers.trials import try_in_turn
from gpusched.algorithms.generations import costs_of
from gpusched.algorithms.parameters import Amount, Count, Printed, Probability, Range, parameters
from gpusched.arrays import Ints, Rng, to_host
from gpusched.operators import plain as operators
from gpusched.operators.mutation import as_moves
from gpusched.problems import Shop

_MOVES_AT_ONCE = 2**16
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
            _try(swarm, trials, self.keep_ties, None if self.undo_moves else rounds)

    def trials(self, swarm: Swarm, insertions: Ints) -> Ints:
        """[trial, move, 3]"""
        return insertions[:, np.newaxis]


@parameters
class SizedLocalSearch:
    """HWA's LSS, which is ten times thinner from 500 jobs on. Its text undoes each move."""

    lsp: Probability | None = None
    keep_ties: KeepTies = True

    def for_shop(self, shop: Shop) -> Self:
        default = 0.01 if shop.jobs < 500 else 0.001
        return dataclasses.replace(self, lsp=default if self.lsp is None else self.lsp)

    def __call__(self, swarm: Swarm) -> None:
        self._search(swarm)

    @cached_property
    def _search(self) -> LocalSearch:
        return LocalSearch(lsp=self.lsp or 0, keep_ties=self.keep_ties)


@parameters
class ScrambledLocalSearch(LocalSearch):
    """ILSS: each insertion comes with a random scramble."""

    scramble_apart: Annotated[bool, Printed(False, "a scramble is a trial of its own")] = True

    def trials(self, swarm: Swarm, insertions: Ints) -> Ints:
        scrambles = operators.random_moves(
            swarm.rng, operators.SCRAMBLE, swarm.jobs, len(insertions)
        )
        both = np.concatenate([insertions, scrambles], axis=1)
        return both.reshape(-1, 1 if self.scramble_apart else 2, 3)


@parameters
class LeaderSwaps:
    """HIGNDO: for each individual, try `swaps_per_job` * jobs random swaps on the leader."""

    swaps_per_job: Amount = 0.1
    keep_ties: KeepTies = True

    def __call__(self, swarm: Swarm) -> None:
        total = swarm.size * math.floor(self.swaps_per_job * swarm.jobs + 1e-9)
        for left in range(total, 0, -_MOVES_AT_ONCE):
            shape = min(left, _MOVES_AT_ONCE), 1
            swaps = operators.random_moves(swarm.rng, operators.SWAP, swarm.jobs, shape)
            _try(swarm, swaps, self.keep_ties)


@parameters
class SwapMutation:
    """HWA: every individual takes `swaps_per_job` * jobs + 1 random swaps, better or not."""

    swaps_per_job: Amount = 0.01

    def __call__(self, swarm: Swarm) -> None:
        for _ in range(math.floor(self.swaps_per_job * swarm.jobs + 1e-9) + 1):
            orders = operators.swap_mutation(swarm.rng, swarm.orders)
            swarm.reorder(slice(None), orders, costs_of(swarm.search, orders))


@parameters
class ForcedSwap:
    """Ours, and in no paper: every so many iterations the leader takes a swap, better or not."""

    forced_swap: Annotated[int, Range(0), Printed(0, "swaps are forced on the best order")] = 0

    def __call__(self, swarm: Swarm) -> None:
        if self.forced_swap and not swarm.search.iteration % self.forced_swap:
            order = operators.swap_mutation(swarm.rng, swarm.leader_order[np.newaxis])
            swarm.reorder_leader(order[0], swarm.search.evaluate(order)[0])


@parameters
class BlockInsertion:
    """For each individual, a random one gets an insert-reversed block, and keeps it if better."""

    block: Count | None = None

    def for_shop(self, shop: Shop) -> Self:
        return dataclasses.replace(self, block=self.block or max(1, min(5, shop.jobs // 2)))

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
        pass


@parameters
class WhalesBlockInsertion(BlockInsertion):
    ties_lead: Annotated[bool, Printed(True, "a block's result must beat the best order")] = False

    def then(self, swarm: Swarm, rows: Ints) -> None:
        if self.ties_lead and len(tied := rows[swarm.costs[rows] <= swarm.leader_cost]):
            swarm.lead(int(tied[-1]))


def _try(swarm: Swarm, trials: Ints, keep_ties: bool, rounds: Ints | None = None) -> None:
    """On the leader. Trials that share a round are not undone between them."""
    if not len(trials):
        return
    if keep_ties and rounds is None and trials.shape[1] == 1:
        orders, costs = swarm.search.descend(swarm.leader_order[np.newaxis], trials.swapaxes(0, 1))
        swarm.reorder_leader(orders[0], costs[0])
        return
    rounds = np.arange(len(trials)) if rounds is None else rounds.repeat(len(trials) // len(rounds))
    swarm.reorder_leader(
        *try_in_turn(swarm.search, swarm.leader_order, swarm.leader_cost, trials, rounds, keep_ties)
    )


def _bernoulli(rng: Rng, count: int, probability: float) -> Iterator[Ints]:
    """Each number below `count` with the given probability, in order, drawn by their gaps."""
    last = -1
    while probability and last < count:
        expected = (count - last) * probability
        gaps = rng.geometric(probability, min(_MOVES_AT_ONCE, int(1.1 * expected) + 16))
        if probability < _RARE:
            gaps = np.minimum(gaps, count + 1)
        gaps[0] += last
        chosen = gaps.cumsum()
        last = int(chosen[-1])
        yield chosen[: chosen.searchsorted(count)]
