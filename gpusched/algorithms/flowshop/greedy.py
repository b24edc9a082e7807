"""Iterated greedy (Ruiz and Stützle, 2007) with local search on the partial order too
(Dubois-Lacoste, Pagnozzi and Stützle, 2017). The backend advances the chains; this steers them.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Self

import numpy as np

from gpusched.algorithms.flowshop import fitted
from gpusched.algorithms.flowshop.crews import Course, Crew, Sharing
from gpusched.algorithms.flowshop.nearest import nearest_neighbour, suits_nearest_neighbour
from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.parameters import Amount, Count, Probability, Range, parameters
from gpusched.backends.chain_data import Rule
from gpusched.backends.protocol import LANES
from gpusched.problems import Shop
from gpusched.search import Search

_CHAINS_A_THREAD = 16  # more than this go to a GPU if there is one
_GPU_CHAINS = 4096
_GPU_CELLS = 2**28  # chains * operations; bounds the memory that they take
_GPU_BYTES_A_JOB = 96  # a chain's three orders, in an eighth of the free memory
_CELLS_BESIDE_A_GPU = 100_000  # steps * operations: a slice so short that the GPU hardly waits
_STEPS_BETWEEN_SHARING = 2**15  # of all chains together
_FEWEST_STEPS_BETWEEN_SHARING = 256
# By experiments/tuning/sharing.py. Sharing more often makes the chains alike too soon.
_SHARING_ON_A_GPU = Sharing(32, 1 / 2, from_the_best=False, times=24)


@parameters
class GreedyParams:
    """What is None depends on the shop; see `fitted.ChainFit`."""

    destroy: Count | None = None
    temperature: Amount | None = (
        None  # in tenths of the mean time and, for a sum, for each late job
    )
    cooling: Probability | None = None  # the share of it that is gone when the budget is
    patience: Amount | None = None  # failed tries that end a local search, for each job
    partial_patience: Amount | None = None
    chains: Annotated[int, Range(1, 2**20)] | None = None

    def for_shop(self, shop: Shop) -> Self:
        fit = fitted.ChainFit() if shop.is_classic else fitted.line_fit(shop).chains
        return replace(
            self,
            **{name: value for name, value in vars(fit).items() if getattr(self, name) is None},
        )


def iterated_greedy(search: Search, params: GreedyParams) -> None:
    first_order(search)
    chains = Chains(search, params)
    while True:
        chains.advance()


def first_order(search: Search) -> None:
    """Give the chains a start, in half of a time limit at most."""
    if suits_nearest_neighbour(search.shop):
        nearest_neighbour(search, share=0.5)
    else:
        neh(search, share=0.5)


def course_of(search: Search, params: Any, anneals: bool) -> Course:
    """`params` are `GreedyParams` that have been completed for the shop."""
    shop = search.shop
    temperature = params.temperature * shop.ticks.mean() / 10
    # A step tries 32 jobs for the makespan, and only one for a sum.
    tries = shop.jobs * (1 if shop.since is None else LANES)
    destroy = 0 if anneals else min(params.destroy, shop.jobs - 1)
    patience = max(1, math.ceil(params.patience * tries))
    rule = Rule(
        destroy=destroy,
        patience=patience,
        partial_patience=math.ceil(params.partial_patience * tries) if destroy else patience,
        last_iteration=0,
        anneals=int(anneals),
        allowances=np.zeros(0, dtype=np.int64),
    )
    return Course(rule, -temperature * np.log(np.arange(0.5, 1024) / 1024), params.cooling)


class Chains:
    """One chain for each thread. In a timed run, thousands more on a GPU work beside them."""

    def __init__(self, search: Search, params: GreedyParams, anneals: bool = False) -> None:
        self._search, self._wanted = search, params.chains
        self._course = course_of(search, params, anneals)
        self._crews: list[Crew] = []  # a GPU's comes first
        # Thousands of slow chains would use up a counted budget before any had got far.
        self._fills_a_gpu = search.is_timed and not params.chains
        are_many = (params.chains or 0) > _CHAINS_A_THREAD * search.backends.threads
        self._on_gpu = self._fills_a_gpu or are_many

    def advance(self, *, from_the_best: bool = False) -> None:
        """Run one short slice, and report what it found."""
        self._search.backends.or_on_the_cpu(partial(self._advance, from_the_best))

    def _advance(self, from_the_best: bool) -> None:
        backend = self._search.backends.take(self._on_gpu)
        if not self._crews or backend is not self._crews[0].backend:
            self._crews = self._hired(backend)
        elif from_the_best:
            for crew in self._crews:
                crew.restart()
        if len(self._crews) == 1:
            self._crews[0].advance()
            return
        many, few = self._crews
        many.advance(meanwhile=few.advance)
        if many.best < few.best:
            few.restart()
        elif few.best < many.best:
            many.adopt_the_best()

    def _hired(self, backend: Any) -> list[Crew]:
        search, shop, course = self._search, self._search.shop, self._course
        count = self._wanted or search.backends.threads
        period = max(_FEWEST_STEPS_BETWEEN_SHARING, _STEPS_BETWEEN_SHARING // count)
        few = course, count, Sharing(period, 1 / 2, from_the_best=True)
        if backend.name != "cuda" or not self._fills_a_gpu:
            return [Crew(search, backend, *few)]
        fitting = backend.free_bytes() // (_GPU_BYTES_A_JOB * shop.jobs)
        count = max(count, min(_GPU_CHAINS, _GPU_CELLS // shop.operations, fitting))
        crews = [Crew(search, backend, course.in_windows(), count, _SHARING_ON_A_GPU)]
        if search.backends.can_compile:
            crews.append(Crew(search, search.backends.compiled(), *few, _CELLS_BESIDE_A_GPU))
        return crews
