"""One chain's arrays, and its temperature. The settings were compared on generated shops."""

import numpy as np

from gpusched.algorithms.open_dispatch.steps import STATE, Dispatcher, take_steps
from gpusched.arrays import Floats, Ints
from gpusched.evaluator.open_tables import open_tables
from gpusched.problems import OpenShop
from gpusched.runtime.threads import SCALAR_WORK
from gpusched.search import Search

# In mean processing times and, for a sum, for a job of mean weight.
_HOT = 0.05
_COLD = 0.005
_HEAT_OF_A_SUM = 5.0
_LARGEST_BIAS = 2.0


class BiasChain:
    """A `CompiledChain`."""

    step_evaluations = 1

    def __init__(self, search: Search) -> None:
        shop = search.shop
        assert isinstance(shop, OpenShop)
        search.backends.compiled()
        objective = shop.cost_function
        resources = shop.jobs + shop.machines
        self.step_work = SCALAR_WORK * shop.operations * (1 + resources // 4)
        self._mean = float(shop.ticks.mean()) or 1.0
        self._heat = self._mean**objective.time_power
        if objective.is_sum:
            self._heat *= float(shop.cost_weights.mean()) * _HEAT_OF_A_SUM**objective.time_power
        self._states = np.zeros(1, STATE)
        self._states["random"] = search.rng.integers(2**63)
        self._states["best"] = shop.ceiling + 1
        self._states["cost"] = shop.ceiling + 1
        self._dispatcher = Dispatcher(
            tables=open_tables(shop),
            times=shop.table.copy(),
            slopes=_slopes(shop),
            urgency=-shop.cost_dates.astype(float)
            if objective.dates == "due"
            else np.zeros(shop.jobs),
            biases=np.zeros(shop.table.shape),
            priorities=np.zeros(shop.table.shape),
            left=np.zeros(resources, np.int64),
            free=np.zeros(resources, np.int64),
            busy=np.zeros(resources, np.int64),
            partners=np.zeros(shop.jobs, np.int64),
            sequence=np.zeros(shop.operations, np.int32),
            best=search.best.astype(np.int32),
        )

    @property
    def best_cost(self) -> int:
        return int(self._states["best"][0])

    def best(self) -> Ints:
        return self._dispatcher.best.copy()

    def begin(self, solution: Ints) -> None:
        """It goes on as it is, since a solution does not tell the biases."""

    def advance(self, steps: int, cooled: float) -> None:
        temperature = self._heat * _HOT ** (1 - cooled) * _COLD**cooled
        take_steps(self._dispatcher, self._states, temperature, _LARGEST_BIAS * self._mean, steps)


def _slopes(shop: OpenShop) -> Floats:
    """For each job and then each machine, how much the work that it has left adds to a priority."""
    slopes = np.zeros(shop.jobs + shop.machines)
    objective = shop.cost_function
    if objective.is_makespan:
        slopes[:] = 1
    elif objective.is_sum:
        weights = np.maximum(shop.cost_weights, 1e-3)
        slopes[: shop.jobs] = -weights.mean() / weights
    else:
        slopes[: shop.jobs] = 1
    return slopes
