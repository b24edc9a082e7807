"""The distances between jobs, and the bound that the assignment problem gives."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.evaluator.flow_tables import FlowTables
from gpusched.runtime.clock import compiling

_MOST_DUAL_ROUNDS = 200


def assignment_bound(tables: FlowTables) -> tuple[int, Ints]:
    """A bound, and the distances less their duals: a tour is that much longer than the bound.

    Whatever SciPy's floats give, the duals are feasible in exact integers, so the bound is true.
    """
    with compiling():
        from scipy.optimize import linear_sum_assignment

    distances = _distances(tables)
    _, successors = linear_sum_assignment(distances)
    detours = distances - distances[np.arange(len(distances)), successors, None]
    entering = np.zeros(len(distances), dtype=np.int64)
    for _ in range(_MOST_DUAL_ROUNDS):  # Bellman and Ford's shortest paths
        lower = (entering[successors, None] + detours).min(axis=0)
        if np.array_equal(entering, lower):
            break
        entering = lower
    return _reduced(distances, entering)


def quick_bound(tables: FlowTables) -> tuple[int, Ints]:
    """The same from each city's shortest arcs alone, which is weaker."""
    distances = _distances(tables)
    return _reduced(distances, distances.min(axis=0))


def order_of_tour(successors: Ints) -> list[int]:
    """The jobs from the depot on. A tour is each city's successor."""
    order = [len(successors) - 1]
    for _ in successors[1:]:
        order.append(int(successors[order[-1]]))
    return order[1:]


def _distances(tables: FlowTables) -> Ints:
    cities = np.arange(tables.jobs + 1)
    distances = tables.ready(tables.times[None, :], cities[:, None], cities)[:, :, 0]
    distances = np.broadcast_to(distances, (len(cities),) * 2).copy()
    np.fill_diagonal(distances, len(distances) * distances.max() + 1)
    return distances


def _reduced(distances: Ints, entering: Ints) -> tuple[int, Ints]:
    leaving = (distances - entering).min(axis=1)
    return int(leaving.sum() + entering.sum()), distances - entering - leaving[:, None]
