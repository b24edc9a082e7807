"""In a timed run, each GPU searches as an *island*, on a thread of its own, and trades its best.

The CPU meanwhile does all that it would do with no GPU, and neither ever waits for the other.
"""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager, suppress

from gpusched import interrupts
from gpusched.errors import BackendError, log
from gpusched.evaluator import Evaluator
from gpusched.runtime.clock import this_thread
from gpusched.runtime.threads import in_the_background
from gpusched.search import Budget, Search
from gpusched.search.search import Stop

Loop = Callable[[Search], object]

_GLANCE = 0.002  # seconds between looks at a thread that is waited for


class GpuIsland:
    """It starts from the main search's best. Each of the two is only read by the other's thread."""

    def __init__(self, main: Search, device: int, loop: Loop) -> None:
        self._main = main
        self._own: Search | None = None
        self._is_closed = False
        self._evaluations = 0  # those that the main search has counted
        self._schedules = 0
        seed = int(main.rng.integers(2**63))
        self.run = in_the_background(lambda: self._search(device, loop, seed))

    def trade(self) -> None:
        """On the main thread: take what it has found, or raise its error."""
        if self.run.done():
            self.run.result()
        own = self._own
        if own is None:
            return
        evaluations = own.evaluations
        schedules = own.schedules
        self._main.count(evaluations - self._evaluations, schedules - self._schedules)
        self._evaluations = evaluations
        self._schedules = schedules
        _take_findings(self._main, own)

    def close(self) -> None:
        """It ends at its next step."""
        self._is_closed = True

    def _search(self, device: int, loop: Loop, seed: int) -> None:
        main = self._main
        try:
            evaluator = Evaluator(main.shop, "cuda", 1, device=device)
        except BackendError as error:
            log.warning("The CPU goes on alone, because %s", error)
            return
        seconds = max(main.seconds_left, _GLANCE)
        self._own = Search(
            evaluator,
            Budget(time_limit=None if seconds == math.inf else seconds),
            seed,
            initial=main.best,
            lower_bound=main.lower_bound,
            is_trusted=True,
            on_progress=self._between_steps,
        )
        with evaluator.selection.releasing_memory():
            self._own.run(lambda own: _unless_it_is_full(own, loop))

    def _between_steps(self, own: Search) -> None:
        _wait_for_compilers()
        if self._is_closed:
            raise Stop("closed")
        _take_findings(own, self._main)


class GpuIslands(list[GpuIsland]):
    """Those of one run."""

    def finish(self, search: Search) -> None:
        """Until each has ended by itself, or the run ends."""
        while wait([island.run for island in self], _GLANCE).not_done:
            search.pause()


@contextmanager
def beside_the_gpus(search: Search, loop: Loop) -> Iterator[GpuIslands]:
    """Inside, each GPU runs `loop`, and `search` keeps to the host. Not so in a counted run."""
    islands = GpuIslands()
    if not search.is_timed or not search.backends.has_gpu:
        yield islands
        return
    watcher = search.on_progress

    def trade(_: Search) -> None:
        _wait_for_compilers()
        for island in islands:
            island.trade()
        if watcher:
            watcher(search)

    try:
        for backend in search.backends.take_gpus():
            islands.append(GpuIsland(search, backend.gpu.number, loop))
        search.on_progress = trade
        with search.backends.sparing_the_gpu():
            yield islands
    finally:
        search.on_progress = watcher
        _close(islands)


@interrupts.held()
def _close(islands: GpuIslands) -> None:
    for island in islands:
        island.close()
    wait([island.run for island in islands])
    for island in islands:
        with suppress(Stop):
            island.trade()


def _unless_it_is_full(own: Search, loop: Loop) -> None:
    try:
        loop(own)
    except MemoryError as error:
        log.warning("The GPU is out of memory, so the CPU goes on. %s", error)


def _take_findings(search: Search, other: Search) -> None:
    lower_bound = other.lower_bound  # read first, so that the best which meets it is there too
    if best := other.latest:
        search.offer_immigrant(best.sequence, int(best.cost))
    search.prove(lower_bound)


def _wait_for_compilers() -> None:
    """All share one clock, and work that was done while it stands would not be counted."""
    while this_thread.clock.is_paused_by_another:
        time.sleep(_GLANCE)
