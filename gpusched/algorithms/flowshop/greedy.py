"""Iterated greedy (Ruiz and Stützle, 2007) with local search on the partial order too
(Dubois-Lacoste, Pagnozzi and Stützle, 2017). The backend advances the chains; this steers them.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Self

import numpy as np

from gpusched.algorithms.flowshop import fitted
from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.parameters import Amount, Count, Probability, Range, parameters
from gpusched.arrays import Ints
from gpusched.backends.chain_data import BEST, FIELDS, Rule, named
from gpusched.backends.protocol import LANES
from gpusched.problems import Shop
from gpusched.search import Search
from gpusched.search.budget import Pace

_CHAINS_A_THREAD = 16  # more than this go to a GPU if there is one
_GPU_CHAINS = 4096
_GPU_CELLS = 2**28  # chains * operations; bounds the memory that they take
_GPU_BYTES_A_JOB = 96  # a chain's three orders, in an eighth of the free memory
_CELLS_IN_A_SLICE = 4_000_000  # steps * operations: a few milliseconds
_STEPS_BETWEEN_SHARING = 2**15  # of all chains together
_FEWEST_STEPS_BETWEEN_SHARING = 256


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
    neh(search, share=0.5)
    chains = Chains(search, params)
    while True:
        chains.advance()


class Chains:
    """One chain for each thread or, in a timed run on a GPU, thousands. All start from the best."""

    def __init__(self, search: Search, params: Any, anneals: bool = False) -> None:
        """`params` are `GreedyParams` that have been completed for the shop."""
        shop = search.shop
        self._search, self._wanted = search, params.chains
        self._backend: Any = None
        self._on_gpu = (params.chains or 0) > _CHAINS_A_THREAD * search.backends.threads or bool(
            not params.chains and search.budget.time_limit
        )
        temperature = params.temperature * shop.ticks.mean() / 10
        self._allowances = -temperature * np.log(np.arange(0.5, 1024) / 1024)
        self._cooling = params.cooling
        # A step tries 32 jobs for the makespan, and only one for a sum.
        tries = shop.jobs * (1 if shop.since is None else LANES)
        destroy = 0 if anneals else min(params.destroy, shop.jobs - 1)
        patience = max(1, math.ceil(params.patience * tries))
        self._rule = Rule(
            destroy=destroy,
            patience=patience,
            partial_patience=math.ceil(params.partial_patience * tries) if destroy else patience,
            last_iteration=0,
            anneals=int(anneals),
            allowances=np.zeros(0, dtype=np.int64),
        )

    def advance(self, *, from_the_best: bool = False) -> None:
        """Run one short slice, and report what it found."""
        self._search.backends.or_on_the_cpu(partial(self._advance, from_the_best))

    def _start(self, backend: Any) -> None:
        search, shop = self._search, self._search.shop
        count = self._wanted or search.backends.threads
        if not self._wanted and backend.name == "cuda" and search.budget.time_limit:
            fitting = backend.free_bytes() // (_GPU_BYTES_A_JOB * shop.jobs)
            count = max(count, min(_GPU_CHAINS, _GPU_CELLS // shop.operations, fitting))
        self._backend, self._count = backend, count
        self._late = _late_weight(shop, search.best)
        # Many chains are each short, so they go deep only by building on each other often.
        self._period = max(_FEWEST_STEPS_BETWEEN_SHARING, _STEPS_BETWEEN_SHARING // count)
        self._pace = Pace(_CELLS_IN_A_SLICE // shop.operations, search.budget)
        self._steps = self._evaluations = 0
        states = np.zeros((count, FIELDS), dtype=np.int64)
        named(states)["random"] = search.rng.integers(2**63, size=count)
        named(states)["cursor"] = search.rng.integers(shop.jobs, size=count)
        named(states)["iterations"] = search.iteration
        self._restart(np.empty((count, 3, shop.jobs), dtype=np.int32), states, np.arange(count))

    def _advance(self, from_the_best: bool) -> None:
        search = self._search
        if (backend := search.backends.take(self._on_gpu)) is not self._backend:
            self._start(backend)
        elif from_the_best:
            self._share()
        allowances = self._allowances * self._late * (1 - self._cooling * search.progress)
        rule = self._rule._replace(
            last_iteration=search.iteration + search.iterations_left(),
            allowances=backend.upload(np.minimum(allowances, 2.0**62).astype(np.int64)),
        )
        due = self._period - self._steps % self._period
        steps = search.afford(min(self._pace.size, due), each=self._count * min(LANES, search.jobs))
        with self._pace.slice(steps):
            backend.advance_chains(self._orders, self._states, rule, steps)
            states = named(backend.download(self._states))
        self._steps += steps
        spent, self._evaluations = self._evaluations, int(states["evaluations"].sum())
        search.spend(self._evaluations - spent, int(states["iterations"].min()) - search.iteration)
        leader = int(states["best"].argmin())
        if (best := int(states["best"][leader])) < search.best_cost:
            search.offer(backend.download(self._orders[leader, BEST]), best)
        if steps == due and self._count > 1:
            self._share(self._count // 2)

    def _share(self, count: int | None = None) -> None:
        """The `count` chains that stand worst, or all, go on from the search's best."""
        orders, states = map(self._backend.download, (self._orders, self._states))
        self._restart(orders, states, np.argsort(-named(states)["current"], kind="stable")[:count])

    def _restart(self, orders: Ints, states: Ints, chains: Ints) -> None:
        fields, search = named(states), self._search
        orders[chains] = search.best
        fields["current"][chains] = fields["best"][chains] = search.best_cost
        fields["length"][chains], fields["patience"][chains] = search.jobs, self._rule.patience
        self._orders, self._states = map(self._backend.upload, (orders, states))


def _late_weight(shop: Shop, order: Ints) -> float:
    """By how much the cost grows if the whole schedule slips by a tick."""
    if shop.since is None:
        return 1.0
    is_late = shop.end_ticks(order)[shop.offsets[1:] - 1] > shop.since
    return float(max(shop.weight_ticks[is_late].sum(), shop.weight_ticks.mean()))
