"""How a timed run keeps many cores busy.

A *stretch* is the time between two meetings of all threads. In it, each thread does one long task
of compiled code. A method that cannot use all threads leaves the others to a *filler*.
"""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

from gpusched.runtime import Callback
from gpusched.runtime.clock import clock
from gpusched.runtime.threads import at_once, for_each
from gpusched.search import Search

SHORTEST = 0.001  # seconds
LONGEST = 0.03
_TO_START_A_TASK = 0.0003  # five times the Python that it takes, which all others wait for
_BY_AGE = 0.05  # of the time so far, since early in a run news comes often
_LONGEST_WAIT = 0.5  # with more threads than cores, for all of them to have had their turn
_GROWTH = 8  # of an amount of work, over the largest that has been timed


class Filler(Protocol):
    """A method that can use any number of threads, for any time."""

    def tasks(self, threads: int, seconds: float) -> list[Callback]:
        """One for each of up to so many threads."""

    def report(self) -> None:
        """Tell the search what those tasks have found."""


class Speed:
    """Learns how much of some work one thread does in a second. Threads may share one."""

    def __init__(self, first_amount: int) -> None:
        self._per_second = math.inf
        self._most = max(1, first_amount)

    def amount(self, seconds: float) -> int:
        """What should take that long."""
        return max(1, int(min(self._most, seconds * self._per_second)))

    def seconds(self, amount: float) -> float:
        """How long that should take."""
        return amount / self._per_second

    def timed(self, work: Callable[[int], int], amount: int) -> int:
        """Call `work(amount)`, which says how much it has done. So does this."""
        began = clock()
        done = work(amount)
        seconds = clock() - began
        # A task that ended much sooner has spent its time on being called.
        if seconds > 0 and (2 * done >= amount or seconds > SHORTEST / 4) and done:
            self._per_second = done / seconds
            self._most = max(self._most, _GROWTH * done)
        return done


def runs_in_stretches(search: Search) -> bool:
    """A counted run must not depend on the clock, and only the CPU's code uses several threads."""
    backends = search.backends
    return search.is_timed and not backends.has_gpu and backends.host.name == "cpu"


def stretch_seconds(search: Search) -> float:
    """How long each task of the next stretch should be."""
    threads = search.backends.threads
    wanted = max(SHORTEST, _TO_START_A_TASK * threads, min(LONGEST, _BY_AGE * search.seconds))
    all_together = max(SHORTEST, min(_LONGEST_WAIT, search.seconds_left))
    return min(wanted, all_together * at_once(threads) / threads)


def run_stretch(
    search: Search, tasks: Sequence[Callback], seconds: float, filler: Filler | None
) -> None:
    """The threads that these tasks leave free work for the filler, for so many seconds."""
    threads = search.backends.threads
    spare = threads - len(tasks)
    filling = filler.tasks(spare, seconds) if filler and spare > 0 else []
    for_each(lambda task: task(), [*tasks, *filling], threads)
    if filler and filling:
        filler.report()
