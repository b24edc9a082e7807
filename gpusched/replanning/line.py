"""A flow shop's machines all take the jobs in one order, so those that have begun keep theirs."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems import FlowShop, Shop
from gpusched.replanning.situation import Situation, refuse

_ADVICE = "If jobs may overtake each other, pass --problem jobshop (problem= in Python)."


def keeps_one_order(shop: Shop) -> bool:
    """Whether its solutions are orders of whole jobs."""
    return shop.solution_kind == FlowShop.solution_kind


def order_in_line(situation: Situation) -> Ints:
    """The jobs that have begun, then the others as they were planned, and then the new ones."""
    shop = situation.shop
    shape = shop.jobs, shop.machines
    has_begun = situation.standing.has_begun.reshape(shape)
    is_new = np.array([job not in situation.old.old_names for job in range(shop.jobs)])
    starts = situation.starts.reshape(shape)
    ends = situation.ends.reshape(shape)
    by_step = np.stack([~has_begun, starts, ends], axis=2).reshape(shop.jobs, -1)
    order = np.lexsort((*by_step.T[::-1], is_new))
    is_behind = ~has_begun[order[:-1]] | (ends[order[:-1]] > starts[order[1:]])
    places, machines = np.nonzero(has_begun[order[1:]] & is_behind)
    overtaking = [
        situation.about(
            order[place + 1] * shop.machines + machine,
            f"has overtaken job {shop.job_label(order[place])}, but this is a flow shop",
        )
        for place, machine in zip(places[:20], machines)
    ]
    refuse(overtaking, _ADVICE)
    return order
