"""One search tree, shared between the CPU's threads and any GPUs."""

from collections.abc import Iterable
from concurrent.futures import wait
from functools import partial
from typing import TYPE_CHECKING

from gpusched.algorithms.branch_and_bound.cpu import CpuDives
from gpusched.algorithms.branch_and_bound.dives import Dives, Findings
from gpusched.arrays import Ints
from gpusched.errors import log
from gpusched.evaluator.flow_tables import order_of_sides
from gpusched.problems import FlowShop
from gpusched.runtime.threads import in_the_background
from gpusched.search.checkpoint import Branch

if TYPE_CHECKING:
    from gpusched.runtime.cuda.gpu import Gpu


class Tree:
    """A search through all orders below `limit`. Once it has ended, no order is below that."""

    def __init__(self, shop: FlowShop, threads: int) -> None:
        self._shop = shop
        self._threads = threads
        self._cpu = CpuDives(shop, threads)
        self._gpus: list[Dives] = []
        self.start(0)

    @property
    def ended(self) -> bool:
        """Whether no node is left to visit."""
        return not self._waiting and not any(dives.busy for dives in self._all)

    def start(self, limit: int) -> None:
        """Begin again, at the root."""
        self.resume(limit, ())
        self._cpu.start()

    def resume(self, limit: int, branches: Iterable[Branch]) -> None:
        """Search these branches, and nothing else. Any number of threads may have left them."""
        self.limit = limit
        self._waiting = list(branches)
        for dives in self._all:
            dives.clear()

    def branches(self) -> tuple[Branch, ...]:
        """All that is left to visit."""
        return (*self._waiting, *(each for dives in self._all for each in dives.branches()))

    def add_gpus(self, gpus: "Iterable[Gpu]") -> None:
        """From now on, `advance_for` gives each of them a part."""
        from gpusched.algorithms.branch_and_bound.cuda import GpuDives

        branches = self.branches()
        self._gpus += [GpuDives(self._shop, gpu) for gpu in gpus]
        self._cpu = CpuDives(self._shop, self._threads, is_shared=True)
        self.resume(self.limit, branches)

    def advance(self, nodes: int, limit: int) -> tuple[int, Ints | None]:
        """Visit up to so many nodes, pruning also at this limit. Returns how many it was.

        If an order was below the limit, the best is returned too, and its makespan is the limit.
        """
        self._prepare(limit)
        return self._summed([self._cpu.advance(nodes, self.limit)])

    def advance_for(self, seconds: float, limit: int) -> tuple[int, Ints | None]:
        """The same for about so long. The CPU works while the GPUs do."""
        self._prepare(limit)
        gpus = [dives for dives in self._gpus if dives.busy]
        rounds = [
            in_the_background(partial(each.advance_for, seconds, self.limit)) for each in gpus
        ]
        try:
            found = [self._cpu.advance_for(seconds, self.limit)]
        finally:
            wait(rounds)
        for dives, its_round in zip(gpus, rounds):
            try:
                found.append(its_round.result())
            except MemoryError as error:
                log.warning("The GPU is out of memory, so the CPU goes on. %s", error)
                self._waiting += dives.branches()
                self._gpus.remove(dives)
        return self._summed(found)

    @property
    def _all(self) -> list[Dives]:
        return [self._cpu, *self._gpus]

    def _prepare(self, limit: int) -> None:
        """Whoever has run out of work gets a branch of whoever has most."""
        self.limit = min(self.limit, limit)
        for dives in self._all:
            dives.take(self._waiting, self.limit)
        self._cpu.split()
        for dives in self._all:
            richest = max(self._all, key=lambda each: each.busy)
            if not dives.busy and richest.busy > 1:
                dives.take([richest.give()], self.limit)
                dives.split()

    def _summed(self, found: list[Findings]) -> tuple[int, Ints | None]:
        best = min(found, key=lambda each: each.limit)
        self.limit = best.limit
        order = None if best.path is None else order_of_sides(best.path // 2, best.path % 2)
        return sum(each.nodes for each in found), order
