"""Iterated greedy (Ruiz and Stützle, 2007) with local search on the partial order too
(Dubois-Lacoste, Pagnozzi and Stützle, 2017), for flow shops.

A *chain* is one independent run of it. A backend advances the chains, as `arrays` describes, and
`loop` and `groups` steer them.
"""

from gpusched.algorithms.iterated_greedy.loop import GreedyParams, GreedyTactic, iterated_greedy
from gpusched.algorithms.scope import Scope, makespan_or_total_delay
from gpusched.evaluator.flow_tables import inserts_by_fronts

__all__ = ["SCOPE", "GreedyParams", "GreedyTactic", "iterated_greedy"]

SCOPE = Scope(
    "flowshop",
    makespan_or_total_delay,
    ("release", "setups", "blocking", "no-wait", "no-idle"),
    inserts_by_fronts,
    misfit="no-idle with release dates or another objective than the makespan",
)
