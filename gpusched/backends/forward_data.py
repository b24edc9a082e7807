"""What a backend needs to expand one level of the forward beam search of a line.

A node has scheduled the start of an order. It is that start's front, last job, used jobs and cost,
and two sums over its jobs: of their prices and of their sizes. A child is ranked by

    cost + sum over machines (weight * front) - price_weight * prices - size_weight * sizes

in float32, which the backends compute with the same operations in the same order.
Its code is that of `beam_data`, on side 0.
"""

from typing import NamedTuple

from gpusched.arrays import Floats


class ForwardLevel(NamedTuple):
    unscheduled: int  # jobs left in each node
    weights: Floats  # [machine of `shortest_line_of`]
    credits: Floats  # [2]: the weights of the prices and of the sizes
