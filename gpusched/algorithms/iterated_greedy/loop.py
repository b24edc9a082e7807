"""How many chains run on which backend, and with what settings."""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Self

import numpy as np

from gpusched.algorithms.construction.first_order import first_order
from gpusched.algorithms.iterated_greedy import fitted
from gpusched.algorithms.iterated_greedy.arrays import CHANCES, ChainSettings
from gpusched.algorithms.iterated_greedy.groups import ChainGroup, GroupSettings, Sharing
from gpusched.algorithms.parameters import Amount, Count, Probability, Range, parameters
from gpusched.algorithms.portfolio import effort
from gpusched.evaluator.protocol import Backend
from gpusched.problems import Shop
from gpusched.runtime import LANES
from gpusched.search import Search

_CHAINS_A_THREAD = 16  # more than this go to a GPU if there is one
_GPU_CHAINS = 4096
_GPU_CELLS = 2**28  # chains * operations; bounds the memory that they take
_GPU_BYTES_A_JOB = 96  # a chain's three orders, in an eighth of the free memory
_CELLS_BESIDE_A_GPU = 100_000  # steps * operations: a slice so short that the GPU hardly waits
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
    first_order(search)
    chains = AllChains(search, params)
    while True:
        chains.advance()


class GreedyTactic:
    """The method in a portfolio. Its chains restart whenever another tactic has done better."""

    def __init__(self, search: Search, params: GreedyParams, weight: float = 1.0) -> None:
        self._search = search
        self._chains = AllChains(search, params, fitted.is_better_annealed(search.shop))
        self._weight = weight
        self._own_best = 0
        self._spent = 0.0

    def weight(self, gap: float) -> float:
        return self._weight

    def take_turn(self) -> None:
        search = self._search
        best = search.best_cost
        began = effort(search)
        self._chains.advance(from_the_best=search.took_an_immigrant() or best < self._own_best)
        while effort(search) - began < _TURN * self._spent:
            self._chains.advance()
        self._spent += effort(search) - began
        self._own_best = search.best_cost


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


class AllChains:
    """One chain for each thread. In a timed run, thousands more on a GPU work beside them."""

    def __init__(self, search: Search, params: GreedyParams, anneals: bool = False) -> None:
        self._search = search
        self._wanted = params.chains
        self._settings = group_settings(search.shop, params, anneals)
        self._groups: list[ChainGroup] = []  # a GPU's comes first
        # Thousands of slow chains would use up a counted budget before any had got far.
        self._fills_a_gpu = search.is_timed and not params.chains
        are_many = (params.chains or 0) > _CHAINS_A_THREAD * search.backends.threads
        self._on_gpu = self._fills_a_gpu or are_many

    def advance(self, *, from_the_best: bool = False) -> None:
        """Run one short slice, and report what it found."""
        self._search.backends.or_on_the_cpu(partial(self._advance, from_the_best))

    def _advance(self, from_the_best: bool) -> None:
        backend = self._search.backends.take(self._on_gpu)
        if not self._groups or backend is not self._groups[0].backend:
            self._groups = self._new_groups(backend)
        elif from_the_best:
            for group in self._groups:
                group.restart()
        if len(self._groups) == 1:
            self._groups[0].advance()
            return
        many, few = self._groups
        many.advance(meanwhile=few.advance)
        if many.best < few.best:
            few.restart()
        elif few.best < many.best:
            many.adopt_the_best()

    def _new_groups(self, backend: Backend) -> list[ChainGroup]:
        search = self._search
        shop = search.shop
        few = self._wanted or search.backends.threads
        sharing = _SHARING if few >= _CHAINS_TO_SHARE else _ALONE
        if backend.name != "cuda" or not self._fills_a_gpu:
            return [ChainGroup(search, backend, self._settings, few, sharing)]
        fitting = search.backends.free_gpu_bytes() // (_GPU_BYTES_A_JOB * shop.jobs)
        many = max(few, min(_GPU_CHAINS, _GPU_CELLS // shop.operations, fitting))
        groups = [ChainGroup(search, backend, self._settings.in_windows(), many, _SHARING)]
        if search.backends.can_compile:
            cpu = search.backends.compiled()
            groups.append(
                ChainGroup(search, cpu, self._settings, few, sharing, _CELLS_BESIDE_A_GPU)
            )
        return groups
