"""What a backend needs to expand one level of the forward beam search.

A node has scheduled the start of an order. It is that start's front, last job, used jobs and cost,
and two sums over its jobs: of their prices and of their sizes. A child is ranked by

    cost + sum over machines (weight * front) - price_weight * prices - size_weight * sizes

in float32, which the backends compute with the same operations in the same order.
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
    credits: Floats  # [2]: the weights of the prices and of the sizes


def open_nodes(
    backend: Backend, shop: FlowShop, threads: int, values: Floats
) -> Nodes[ForwardLevel]:
    """This backend's form of the empty schedule. values[2, job] has the prices and the sizes."""
    return form_for(backend, __package__).open_nodes(backend, shop, threads, values)
