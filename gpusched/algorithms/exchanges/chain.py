"""One chain's arrays, and its temperature."""

import numpy as np

from gpusched.algorithms.exchanges import fitted
from gpusched.algorithms.exchanges.steps import STATE, Plan, Settings, find_makespans, take_steps
from gpusched.arrays import Ints
from gpusched.evaluator.cpu.flowshop.general.backend import CpuGeneralFlowShop
from gpusched.problems.rules.factories import orders_in
from gpusched.runtime import LANES
from gpusched.runtime.simd.layout import Workspace
from gpusched.search import Search

_PASSES = 8  # over an order's cells, in a step


class ExchangeChain:
    """A `CompiledChain`."""

    step_evaluations = LANES

    def __init__(self, search: Search) -> None:
        shop = search.shop
        backend = search.backends.compiled()
        assert isinstance(backend, CpuGeneralFlowShop)
        self._jobs = shop.jobs
        self._tables = backend.layout.lanes
        self._scratch = backend.layout.scratch(Workspace(), shop.jobs + 1)
        self._mean = float(shop.ticks.mean()) or 1.0
        self.step_work = _PASSES * LANES * (shop.operations // shop.factories + LANES)
        self._states = np.zeros(1, STATE)
        self._states["random"] = search.rng.integers(2**63)
        self._plan = Plan(
            orders=np.zeros((shop.factories, shop.jobs + 1), np.int32),
            lengths=np.zeros(shop.factories, np.int64),
            makespans=np.zeros(shop.factories, np.int64),
            sources=np.zeros((2, LANES), np.int32),
            best=np.zeros(shop.items, np.int32),
        )
        self.begin(search.best)

    @property
    def best_cost(self) -> int:
        return int(self._states["best"][0])

    def best(self) -> Ints:
        return self._plan.best.copy()

    def begin(self, solution: Ints) -> None:
        plan = self._plan
        plan.best[:] = solution
        for factory, order in enumerate(orders_in(solution, self._jobs)):
            plan.orders[factory, : len(order)] = order
            plan.lengths[factory] = len(order)
        find_makespans(self._tables, plan, self._scratch)
        self._states["best"] = plan.makespans.max()

    def advance(self, steps: int, cooled: float) -> None:
        fit = fitted.FIT
        temperature = self._mean * fit.hot ** (1 - cooled) * fit.cold**cooled
        penalty = fit.first_penalty ** (1 - cooled) * fit.last_penalty**cooled
        settings = Settings(temperature, penalty, fit.bend / self._mean, fit.within, fit.alone)
        take_steps(self._tables, self._plan, self._states, settings, steps, self._scratch)
