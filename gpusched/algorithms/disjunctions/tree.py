"""One thread's arrays."""

import numpy as np

from gpusched.algorithms.disjunctions.nodes import AT_THE_ROOT, ENDED, STATE, Model, Path, visit
from gpusched.arrays import Ints
from gpusched.problems import Shop
from gpusched.runtime.threads import SCALAR_WORK
from gpusched.search import Search


class PairTree:
    """A `CompiledChain`, whose steps are nodes."""

    step_evaluations = 1

    def __init__(self, search: Search) -> None:
        shop = search.shop
        search.backends.compiled()
        self._shop = shop
        self._model = _model_of(shop)
        pairs = len(self._model.pairs)
        count = shop.operations
        self.step_work = SCALAR_WORK * (count + pairs)
        self._states = np.zeros(1, STATE)
        self._states["random"] = search.rng.integers(2**63)
        self._path = Path(
            windows=np.zeros((pairs + 2, 2, count), np.int64),
            orders=np.zeros(pairs, np.int8),
            open=np.arange(pairs, dtype=np.int32),
            places=np.arange(pairs, dtype=np.int32),
            open_counts=np.zeros(pairs + 2, np.int64),
            decisions=np.zeros((pairs + 2, 3), np.int64),
            weights=np.ones(pairs),
            queue=np.zeros(count + 1, np.int32),
            is_queued=np.zeros(count, np.bool_),
            hops=np.zeros((2, count), np.int64),
            best_starts=np.zeros(count, np.int64),
        )
        self.begin(search.best)

    @property
    def best_cost(self) -> int:
        return int(self._states["best"][0])

    @property
    def has_ended(self) -> bool:
        """Whether it has shown that no makespan is below `best_cost`."""
        return bool(self._states["depth"][0] == ENDED)

    def best(self) -> Ints:
        starts = self._path.best_starts
        return np.lexsort((starts + self._shop.ticks, starts)).astype(np.int32)

    def begin(self, solution: Ints) -> None:
        starts, ends = self._shop.timetable(solution)
        self._path.best_starts[:] = starts
        self._states["best"] = ends.max()
        self._states["depth"] = AT_THE_ROOT

    def advance(self, steps: int, cooled: float) -> None:
        visit(self._model, self._path, self._states, steps)


def _model_of(shop: Shop) -> Model:
    shares = (shop.job_of[:, None] == shop.job_of) ^ (shop.machine_of[:, None] == shop.machine_of)
    pairs = np.argwhere(np.triu(shares))
    numbers = np.zeros(shares.shape, np.int32)
    numbers[tuple(pairs.T)] = np.arange(len(pairs))
    return Model(
        ticks=shop.ticks.copy(),
        release=shop.release_ticks[shop.job_of],
        pairs=np.ascontiguousarray(pairs, np.uint32),
        pairs_of=(numbers + numbers.T)[shares].reshape(shop.operations, -1).astype(np.uint32),
    )
