"""How many chains run on which backend, and with what settings."""

import math
from dataclasses import replace
from typing import Annotated, Self

import numpy as np

from gpusched.algorithms.construction.first_order import first_order
from gpusched.algorithms.gpu_islands import beside_the_gpus
from gpusched.algorithms.iterated_greedy import fitted
from gpusched.algorithms.iterated_greedy.arrays import CHANCES, ChainSettings
from gpusched.algorithms.iterated_greedy.groups import ChainGroup, GroupSettings, Sharing
from gpusched.algorithms.parameters import Amount, Count, Probability, Range, parameters
from gpusched.algorithms.portfolio import effort, take_turns
from gpusched.algorithms.stretches import run_stretch, runs_in_stretches, stretch_seconds
from gpusched.arrays import Ints
from gpusched.evaluator.protocol import Backend
from gpusched.problems import Shop
from gpusched.runtime import LANES, Callback
from gpusched.search import Search

_CHAINS_A_THREAD = 16  # more than this go to a GPU if there is one
_GPU_CHAINS = 4096
_GPU_CELLS = 2**28  # chains * operations; bounds the memory that they take
_GPU_BYTES_A_JOB = 96  # a chain's three orders, in an eighth of the free memory
# By experiments/tuning/sharing.py. Sharing more often makes the chains alike too soon, and a few
# long chains do best alone.
_SHARING = Sharing(32, 1 / 2, times=24)
_ALONE = Sharing(2**62, 0)
_CHAINS_TO_SHARE = 128
_TURN = 0.2  # of the tactic, as a share of all its turns so far


@parameters
class GreedyParams:
    """What is None depends on the shop; see `fitted`."""

    destroy: Count | None = None
    # In tenths of the mean time and, for a sum, for each late job.
    temperature: Amount | None = None
    cooling: Probability | None = None  # the share of it that is gone when the budget is
    patience: Amount | None = None  # failed tries that end a local search, for each job
    partial_patience: Amount | None = None
    chains: Annotated[int, Range(1, 2**20)] | None = None

    def for_shop(self, shop: Shop) -> Self:
        """With the defaults for this shop filled in."""
        fit = vars(fitted.chain_fit(shop))
        return replace(self, **{name: fit[name] for name in fit if getattr(self, name) is None})


def iterated_greedy(search: Search, params: GreedyParams) -> None:
    """The method by itself."""

    def loop(own: Search) -> None:
        take_turns(own, [GreedyTactic(own, params, may_anneal=False)])

    first_order(search)
    with beside_the_gpus(search, loop):
        loop(search)


class GreedyTactic:
    """A `Tactic`, `Filler` and `Polisher`. Its chains restart when another method does better.

    There is one chain for each thread, and there are thousands on a GPU's island.
    """

    def __init__(
        self, search: Search, params: GreedyParams, weight: float = 1.0, *, may_anneal: bool = True
    ) -> None:
        self._search = search
        self._wanted = params.chains
        anneals = may_anneal and fitted.is_better_annealed(search.shop)
        self._settings = group_settings(search.shop, params, anneals)
        self._group: ChainGroup | None = None
        self._weight = weight
        self._own_best = 0
        self._spent = 0.0

    def weight(self, gap: float) -> float:
        return self._weight

    def take_turn(self) -> None:
        search = self._search
        began = effort(search)
        self._advance()
        while effort(search) - began < _TURN * self._spent:
            self._advance()
        self._spent += effort(search) - began

    def polish(self, order: Ints, cost: int, seconds: float) -> tuple[Ints, int]:
        """The best that the chains find from that order. Then they go back to the search's best."""
        search = self._search
        until = search.seconds + seconds
        self._own_best = search.best_cost
        self._up_to_date().begin(order, cost)
        while search.seconds < until:
            self._advance()
        group = self._up_to_date()
        polished = group.best()
        group.restart()
        return polished

    def tasks(self, threads: int, seconds: float) -> list[Callback]:
        return self._up_to_date().tasks(threads, seconds)

    def report(self) -> None:
        assert self._group
        self._group.report()
        self._own_best = self._search.best_cost

    def _advance(self) -> None:
        search = self._search
        if runs_in_stretches(search):
            search.pause()
            run_stretch(search, [], stretch_seconds(search), self)
        else:
            search.backends.or_on_the_cpu(lambda: self._up_to_date().advance())
            self.report()

    def _up_to_date(self) -> ChainGroup:
        search = self._search
        # Thousands of slow chains would use up a counted budget before any had got far.
        are_many = (self._wanted or 0) > _CHAINS_A_THREAD * search.backends.threads
        backend = search.backends.take(prefer_gpu=are_many)
        fills_a_gpu = search.is_timed and backend.name == "cuda"
        is_outdone = search.took_an_immigrant() or search.best_cost < self._own_best
        if self._group is None or backend is not self._group.backend:
            self._group = self._new_group(backend, fills_a_gpu)
        elif is_outdone and fills_a_gpu:
            self._group.adopt_the_best()
        elif is_outdone:
            self._group.restart()
        return self._group

    def _new_group(self, backend: Backend, fills_a_gpu: bool) -> ChainGroup:
        search = self._search
        shop = search.shop
        if fills_a_gpu and not self._wanted:
            fitting = search.backends.free_gpu_bytes() // (_GPU_BYTES_A_JOB * shop.jobs)
            count = max(1, min(_GPU_CHAINS, _GPU_CELLS // shop.operations, fitting))
            return ChainGroup(search, backend, self._settings.in_windows(), count, _SHARING)
        count = self._wanted or search.backends.threads
        sharing = _SHARING if count >= _CHAINS_TO_SHARE else _ALONE
        return ChainGroup(search, backend, self._settings, count, sharing)


def group_settings(shop: Shop, params: GreedyParams, anneals: bool) -> GroupSettings:
    """From parameters that have been completed for the shop."""
    fit = fitted.ChainFit(**{name: getattr(params, name) for name in vars(fitted.ChainFit())})
    # A step tries 32 jobs for the makespan, and only one for a sum.
    tries = shop.jobs * LANES if shop.cost_function.is_sum else shop.jobs
    destroy = 0 if anneals else min(fit.destroy, shop.jobs - 1)
    patience = max(1, math.ceil(fit.patience * tries))
    chain = ChainSettings(
        destroy=destroy,
        patience=patience,
        partial_patience=math.ceil(fit.partial_patience * tries) if destroy else patience,
        last_iteration=0,
        anneals=int(anneals),
        allowances=np.zeros(0, dtype=np.int64),
    )
    temperature = fit.temperature * shop.ticks.mean() / 10
    allowances = temperature * CHANCES
    return GroupSettings(chain, allowances, fit.cooling)
