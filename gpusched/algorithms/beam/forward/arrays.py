"""What a backend needs to expand one level of the forward beam search.

A node has scheduled the start of an order. It is that start's front, last job, used jobs and cost.
A child is ranked by

    cost + sum over machines (weight * front) + sum over the jobs that are left (price)

in float32, which the backends compute with the same operations in the same order. Only the prices
may be added in any order, since they are rounded so that all their sums are exact.
Its code has side 0.
"""

from typing import NamedTuple

from gpusched.algorithms.beam.levels import Nodes
from gpusched.algorithms.forms import form_for
from gpusched.arrays import Floats
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop


class ForwardLevel(NamedTuple):
    """What changes from level to level."""

    unscheduled: int  # jobs left in each node
    weights: Floats  # [machine of `shortest_flow_tables`]
    prices: Floats  # [job]: what it is expected to cost if it is left for later


def open_nodes(backend: Backend, shop: FlowShop, threads: int) -> Nodes[ForwardLevel]:
    """This backend's form of the empty schedule."""
    return form_for(backend, __package__).open_nodes(backend, shop, threads)
