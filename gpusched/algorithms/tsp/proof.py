"""Proofs for a makespan that is a travelling salesman problem, by HiGHS.

Every city gets one successor, and whenever they fall into several tours, those are forbidden and
all is solved again (Dantzig, Fulkerson and Johnson, 1954). An arc whose reduced distance alone
exceeds the gap is in no tour as good as ours, which leaves few.
"""

import itertools
import math

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from gpusched.algorithms.outside import ProofRequest, Report
from gpusched.algorithms.tsp.assignment import assignment_bound, order_of_tour
from gpusched.evaluator.flow_tables import shortest_flow_tables
from gpusched.problems import FlowShop

_TOLERANCE = 1e-6  # HiGHS's. So much of the gap is taken off each of its bounds
_WORK_OF_A_ROUND = 0.1
_LARGEST_GAP = 500_000  # in HiGHS's unit. With numbers near 10**9 its simplex may never return


def prove(request: ProofRequest, report: Report) -> None:
    """Report higher bounds and in the end a tour, unless the work is spent before."""
    assert isinstance(request.shop, FlowShop)
    base, reduced = assignment_bound(shortest_flow_tables(request.shop))
    report(base)
    cities = len(reduced)
    gap = request.cost - base
    tails, heads = np.nonzero((reduced <= gap) & ~np.eye(cities, dtype=bool))
    # A unit that does not divide the distances rounds them down, which leaves the bounds true.
    unit = int(np.gcd.reduce(reduced[tails, heads])) or 1
    unit *= gap // unit // _LARGEST_GAP + 1
    costs = reduced[tails, heads] // unit
    arcs = np.arange(len(tails))
    degrees = sparse.csr_array(
        (np.ones(2 * len(arcs)), ([*tails, *heads + cities], [*arcs, *arcs]))
    )
    # Our own tour meets all of these, so a claim that nothing does is an error, and never a proof.
    constraints = [LinearConstraint(degrees, 1, 1), LinearConstraint(costs, 0, gap // unit + 0.5)]
    for rounds in itertools.count():
        if rounds * _WORK_OF_A_ROUND > request.work:
            return
        found = milp(
            costs,
            constraints=constraints,
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        if not found.success:
            raise RuntimeError(f"HiGHS: {found.message}")
        taken = found.x > 0.5
        graph = sparse.csr_array((np.ones(cities), (tails[taken], heads[taken])))
        count, tour_of = connected_components(graph)
        if count == 1:
            report(np.array(order_of_tour(heads[taken])))
        least = min(found.fun, found.mip_dual_bound) - _TOLERANCE * (1 + gap // unit)
        report(base + unit * math.ceil(least))
        if count == 1:
            return
        inside = arcs[tour_of[tails] == tour_of[heads]]
        subtours = sparse.csr_array(
            (np.ones(len(inside)), (tour_of[tails[inside]], inside)), (count, len(arcs))
        )
        constraints.append(LinearConstraint(subtours, 0, np.bincount(tour_of) - 1))
