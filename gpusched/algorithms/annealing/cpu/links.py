"""An operation's neighbours in its job, which with `Links` may lie in other jobs, or lag."""

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.cpu.jobshop.links import arrival, awaited_by, followers_of
from gpusched.evaluator.job_tables import Links
from gpusched.runtime.simd.jit import helper
from gpusched.runtime.simd.scalars import select


@helper
def ready(links: Links | None, nodes: Array, operation: int) -> tuple[int, int]:
    """When its job is ready for it, and the node that this waits for."""
    node = nodes[operation]
    cause = node.job_before
    last = nodes[cause]
    if links is None:
        return last.end, cause
    if cause < len(links.waits):
        return arrival(links, cause, last.end, last.ticks, last.machine, node.machine), cause
    for at in awaited_by(links, operation):
        other = np.uint32(links.awaited[at])
        cause = other if nodes[other].end > nodes[cause].end else cause
    return nodes[cause].end, cause


@helper
def flow_to_followers(links: Links | None, nodes: Array, operation: int) -> int:
    """That of the operations of other jobs, apart from its machine's next, which wait for it."""
    flow = 0
    if links is not None:
        for at in followers_of(links, operation):
            other = links.followers[at]
            is_delayed = nodes[other].cause == operation and other != nodes[operation].after
            flow += select(is_delayed, nodes[other].flow, 0)
    return flow


@helper
def has_fixed_lags(links: Links | None) -> bool:
    """Whether no move changes how long any of them takes."""
    if links is None:
        return True
    return not len(links.travel) and len(links.breaks) == 1
