"""The loop of a genetic algorithm on sequences. Its population may lie on a GPU; costs never do."""

from collections.abc import Callable

import numpy as np

from gpusched.arrays import Bools, Ints, to_host
from gpusched.evaluator.selection import ROWS_TO_STAY_ON_A_GPU
from gpusched.search import Search

Generation = Callable[[Ints, Ints], tuple[Ints, Ints]]


def run_generations(search: Search, population: Ints, generation: Generation) -> None:
    """`generation(population, costs)` gives the next. If it fills the GPU, the CPU repeats it."""
    costs = costs_of(search, population)

    def next_generation() -> tuple[Ints, Ints]:
        return generation(search.place(population), costs)

    for _ in search.iterations():
        population, costs = search.backends.or_on_the_cpu(next_generation)


def costs_of(search: Search, population: Ints) -> Ints:
    """On the host, wherever the population lies."""
    return to_host(search.evaluate(population))


def rows_where(chosen: Bools) -> Ints:
    """Many row numbers may cross the bus, so they are narrow. Wide ones index faster."""
    rows = chosen.nonzero()[0]
    return rows if len(chosen) < ROWS_TO_STAY_ON_A_GPU // 2 else rows.astype(np.int32)
