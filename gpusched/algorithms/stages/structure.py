"""Whether a job shop is a hybrid flow shop, however it was entered."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems import Shop


def stages_of(shop: Shop) -> Ints | None:
    """Each operation's stage, counted from the first, or None for a shop that has no stages.

    Machines that can do one operation are of one *stage*. All jobs must pass the stages in one
    order, but may skip some.
    """
    choices = shop.rules.choices
    if choices is None:
        return None
    groups = _groups(shop.machine_of[choices.owners], choices.machines, shop.machines)
    of_operations = groups[shop.machine_of]
    laters = np.flatnonzero(shop.step_of)
    arcs = np.unique(of_operations[laters - 1] * shop.machines + of_operations[laters])
    graph: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(set(groups.tolist()), ()))
    for arc in arcs.tolist():
        graph.add(arc % shop.machines, arc // shop.machines)
    try:
        order = list(graph.static_order())
    except CycleError:
        return None
    ranks = np.zeros(shop.machines, np.int64)
    ranks[order] = np.arange(len(order))
    return ranks[of_operations]


def is_regular(shop: Shop) -> bool:
    """For a shop with stages: whether every job can use every machine, so that none skips one."""
    assert shop.rules.choices
    return len(shop.rules.choices.ticks) == shop.jobs * shop.machines


def _groups(one: Ints, other: Ints, count: int) -> Ints:
    """For each of so many things, the lowest of those that these pairs link it with."""
    parents = list(range(count))

    def root(thing: int) -> int:
        while parents[thing] != thing:
            parents[thing] = parents[parents[thing]]
            thing = parents[thing]
        return thing

    for pair in np.unique(one * count + other).tolist():
        low, high = sorted(map(root, divmod(pair, count)))
        parents[high] = low
    return np.array(list(map(root, range(count))))
