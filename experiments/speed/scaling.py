"""What one solve would gain from many cores. These are projections, and not timings.

    python experiments/speed/scaling.py [--cores N] [--seconds S] [INSTANCE:ALGORITHM ...]

The threads' tasks run one after another, and are timed. The search's clock is then set to when
they would have ended on so many cores, so that it decides as it would on such a node. Python
holds one lock, so only compiled code counts as parallel; all the rest is serial. Memory traffic
and the time to wake a thread are left out. A run does about --seconds of work in all.
"""

import argparse
import heapq
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

from numba.core.dispatcher import Dispatcher

import gpusched as gs
from gpusched.runtime import clock, threads

RUNS = ["ta051:auto", "ta081:auto", "ta111:auto", "ta021:exact"]


class Node:
    """Keeps the time of a machine with many cores."""

    def __init__(self) -> None:
        self.compiled = 0.0  # seconds in compiled code
        self.saved = 0.0  # by running it side by side
        self._is_in_a_task = False

    def now(self) -> float:
        return time.thread_time() - self.saved

    def timed(self, kernel: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: object) -> Any:
            began = time.thread_time()
            answer = kernel(*arguments)
            self.compiled += time.thread_time() - began
            return answer

        return call

    def for_each(self, task: Callable[[Any], object], items: Iterable[Any], count: int) -> None:
        """Each task goes to the core that is free first."""
        is_outermost = not self._is_in_a_task
        self._is_in_a_task = True
        cores = [0.0] * count
        for item in items:
            before = self.compiled
            task(item)
            heapq.heapreplace(cores, cores[0] + self.compiled - before)
        if is_outermost:
            self._is_in_a_task = False
            self.saved += sum(cores) - max(cores)


@contextmanager
def projected(node: Node) -> Iterator[None]:
    """All that a run needs must have been compiled before."""
    ours = [module for name, module in sys.modules.items() if name.startswith("gpusched")]
    changes = {
        id(threads.for_each): node.for_each,
        id(threads.at_once): lambda count: count,
    }
    with ExitStack() as stack:
        stack.enter_context(patch.object(clock, "time", SimpleNamespace(perf_counter=node.now)))
        for module in ours:
            for name, value in list(vars(module).items()):
                if isinstance(value, Dispatcher) and value.signatures:
                    stack.enter_context(patch.object(module, name, node.timed(value)))
                elif id(value) in changes:
                    stack.enter_context(patch.object(module, name, changes[id(value)]))
        yield


def project(instance: str, algorithm: str, cores: int, seconds: float) -> None:
    """Prints one line."""
    shop = gs.load(instance)
    gs.solve(shop, algorithm, time_limit=3, threads=2)
    node = Node()
    began = time.thread_time()
    with projected(node):
        result = gs.solve(shop, algorithm, time_limit=seconds / cores, threads=cores)
    work = time.thread_time() - began
    alone = gs.solve(shop, algorithm, time_limit=result.seconds, threads=1)
    print(
        f"{instance} {algorithm:<6}{work / (work - node.saved):5.1f} times one core, "
        f"{1 - node.compiled / work:.1%} serial. In {result.seconds:.2f} s: cost and bound "
        f"{result.cost} and {result.lower_bound}; on one core {alone.cost} and {alone.lower_bound}",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", default=RUNS)
    parser.add_argument("--cores", type=int, default=32)
    parser.add_argument("--seconds", type=float, default=32.0)
    asked = parser.parse_args()
    for run in asked.runs:
        instance, _, algorithm = run.partition(":")
        project(instance, algorithm or "auto", asked.cores, asked.seconds)
