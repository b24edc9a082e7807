"""Tries every solution of a tiny shop, which proves the best one optimal."""

import math
from collections.abc import Iterator

import numpy as np

from gpusched.algorithms.neighbours import batch_pace
from gpusched.algorithms.scope import Scope
from gpusched.arrays import Ints
from gpusched.problems import Shop
from gpusched.search import Search

_FEW = math.factorial(8)
_TOO_MANY = 2**53
_AT_ONCE = 2048

SCOPE = Scope(fits=lambda shop: count_solutions(shop) <= _FEW)


def try_all(search: Search) -> None:
    """This ends the run."""
    for rows in all_solutions(search):
        search.evaluate(rows)
    search.prove(search.best_cost)


def all_solutions(search: Search) -> Iterator[Ints]:
    """In batches, which stay short enough for a time limit even if the objective is slow."""
    count = count_solutions(search.shop)
    pace = batch_pace(search, _AT_ONCE)
    done = 0
    while done < count:
        numbers = np.arange(done, min(count, done + pace.size))
        with pace.slice(len(numbers)):
            yield _solutions(search.shop, numbers)
        done += len(numbers)


def count_solutions(shop: Shop) -> int:
    """Exactly, up to 2^53."""
    count = 1
    placed = 0
    for appearances in np.bincount(shop.genes).tolist():
        placed += appearances
        count = min(_TOO_MANY, count * math.comb(placed, appearances))
    for machines in shop.rules.choices.counts.tolist() if shop.rules.choices else ():
        count = min(_TOO_MANY, count * machines)
    return count


def _solutions(shop: Shop, numbers: Ints) -> Ints:
    """The solutions that have these numbers. The sequences are in lexicographic order."""
    rows = np.empty((len(numbers), shop.solution_length), dtype=np.int32)
    length = len(shop.genes)
    sequences = count_solutions(shop)
    if choices := shop.rules.choices:
        for operation, count in enumerate(choices.counts.tolist()):
            numbers, choice = np.divmod(numbers, count)
            rows[:, length + operation] = choices.machines[choices.offsets[operation] + choice]
            sequences //= count
    each = np.arange(len(numbers))
    left = np.tile(np.bincount(shop.genes), (len(numbers), 1))
    completions = np.full(len(numbers), sequences)
    for position in range(length):
        by_next_job = completions[:, None] * left // (length - position)
        passed = by_next_job.cumsum(axis=1)
        jobs = (passed <= numbers[:, None]).sum(axis=1)
        completions = by_next_job[each, jobs]
        numbers = numbers - (passed[each, jobs] - completions)
        left[each, jobs] -= 1
        rows[:, position] = jobs
    return rows
