"""A group is a number of chains on one backend, which share what they find."""

import math
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from gpusched.algorithms.iterated_greedy.arrays import BEST, FIELDS, ChainSettings, advancer, named
from gpusched.algorithms.stretches import Speed
from gpusched.arrays import Floats, Ints
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop, Shop
from gpusched.runtime import LANES, Callback
from gpusched.search import Search
from gpusched.search.budget import Pace

_CELLS_IN_A_SLICE = 4_000_000  # steps * operations: a few milliseconds
_CELLS_IN_A_FIRST_TASK = 20_000


class GroupSettings(NamedTuple):
    """What its chains do, and how they cool."""

    chain: ChainSettings
    allowances: Floats  # at the start, for a cost that grows by one with each tick of delay
    cooling: float

    def in_windows(self) -> Self:
        """The same, for a GPU."""
        return self._replace(chain=self.chain._replace(windows=1))


class Sharing(NamedTuple):
    """When and how the chains that stand worst give up."""

    period: int  # steps, at least
    share: float  # of the chains; they go on from where the others stand
    times: float = math.inf  # in a run, at most


class ChainGroup:
    """All chains start from the search's best."""

    def __init__(
        self,
        search: Search,
        backend: Backend,
        settings: GroupSettings,
        count: int,
        sharing: Sharing,
    ) -> None:
        self.backend = backend
        self._search = search
        self._settings = settings
        self._count = count
        self._sharing = sharing
        self._evaluations = 0
        # For the makespan, an evaluation tries one job everywhere.
        self._places = search.jobs if search.shop.cost_function.is_makespan else 1
        assert isinstance(search.shop, FlowShop)
        self._advance = advancer(backend, search.shop, search.backends.threads)
        self._due: float = sharing.period
        self._shared_at = search.fraction
        self._late = _late_weight(search.shop, search.best)
        self._pace = Pace(_CELLS_IN_A_SLICE // search.shop.operations, search.budget)
        self._speed = Speed(_CELLS_IN_A_FIRST_TASK // search.shop.operations)
        self._next_chain = 0
        self._states: Ints = np.zeros((count, FIELDS), dtype=np.int64)
        fields = named(self._states)
        fields["random"] = search.rng.integers(2**63, size=count)
        fields["cursor"] = search.rng.integers(search.jobs, size=count)
        fields["iterations"] = search.iteration
        self._orders = backend.upload(np.empty((count, 3, search.jobs), dtype=np.int32))
        self.restart()

    def advance(self) -> None:
        """Run one short slice of all chains."""
        search = self._search
        backend = self.backend
        settings = self._settings_now()
        wanted = min(self._pace.size, math.ceil(self._due)) if self._due > 0 else self._pace.size
        steps = search.afford(
            wanted, each=self._count * min(LANES, search.jobs), schedules_each=self._places
        )
        with self._pace.slice(steps):
            states = backend.upload(self._states)
            self._advance(self._orders, states, settings, steps)
            backend.wait()
            self._states = backend.download(states)
        self._due -= steps

    def tasks(self, threads: int, seconds: float) -> list[Callback]:
        """Instead of `advance`, on the CPU: a task for each of so many chains, which take turns."""
        settings = self._settings_now()
        steps = self._speed.amount(seconds)

        def advance(chain: int, steps: int) -> int:
            own = slice(chain, chain + 1)
            self._advance(self._orders[own], self._states[own], settings, steps)
            return steps

        count = min(threads, self._count)
        chains = [(self._next_chain + ahead) % self._count for ahead in range(count)]
        self._next_chain = chains[-1] + 1
        self._due -= steps * count / self._count
        return [partial(self._speed.timed, partial(advance, chain), steps) for chain in chains]

    def report(self) -> None:
        """After either: tell the search what was found, and share it if that is due."""
        search = self._search
        fields = named(self._states)
        spent = self._evaluations
        self._evaluations = int(fields["evaluations"].sum())
        iterations = max(0, int(fields["iterations"].min()) - search.iteration)
        search.spend(self._evaluations - spent, iterations, self._places)
        if fields["best"].min() < search.best_cost:
            search.offer(*self.best())
        if self._due <= 0 and search.fraction - self._shared_at >= 1 / self._sharing.times:
            self._due = self._sharing.period
            self._shared_at = search.fraction
            self._share()

    def restart(self, chains: Ints | slice = slice(None)) -> None:
        """These chains go on from the search's best."""
        self.begin(self._search.best, self._search.best_cost, chains)

    def begin(self, order: Ints, cost: int, chains: Ints | slice = slice(None)) -> None:
        """These chains go on from that order."""
        fields = named(self._states)
        self._orders[chains] = self.backend.upload(order.astype(np.int32))
        fields["current"][chains] = cost
        fields["best"][chains] = cost
        fields["length"][chains] = len(order)
        fields["patience"][chains] = self._settings.chain.patience

    def best(self) -> tuple[Ints, int]:
        """The best order that any chain has seen since it last began, and its cost."""
        costs = named(self._states)["best"]
        leader = int(costs.argmin())
        return self.backend.download(self._orders[leader, BEST]).copy(), int(costs[leader])

    def adopt_the_best(self) -> None:
        """The worse half goes on from the search's best, which came from elsewhere."""
        self.restart(self._worst_first()[: max(1, self._count // 2)])

    def _worst_first(self) -> Ints:
        return np.argsort(-named(self._states)["current"], kind="stable")

    def _settings_now(self) -> ChainSettings:
        search = self._search
        settings = self._settings
        allowances = settings.allowances * self._late * (1 - settings.cooling * search.progress)
        return settings.chain._replace(
            last_iteration=search.iteration + search.iterations_left(),
            allowances=self.backend.upload(np.minimum(allowances, 2.0**62).astype(np.int64)),
        )

    def _share(self) -> None:
        fields = named(self._states)
        count = int(self._sharing.share * self._count)
        if not count:
            return
        losers, others = np.split(self._worst_first(), [count])
        donors = np.resize(others[::-1], count)
        self._orders[losers] = self._orders[donors]
        for name in ("length", "patience", "current", "best"):
            fields[name][losers] = fields[name][donors]


def _late_weight(shop: Shop, order: Ints) -> float:
    """By how much the cost grows if the whole schedule slips by a tick."""
    if shop.cost_function.is_makespan:
        return 1.0
    is_late = shop.end_ticks(order)[shop.offsets[1:] - 1] > shop.cost_dates
    return float(max(shop.cost_weights[is_late].sum(), shop.cost_weights.mean()))
