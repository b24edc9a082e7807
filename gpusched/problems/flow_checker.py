"""The checker's rules for flow shops."""

from collections.abc import Iterator

import numpy as np

from gpusched.problems.schedule import Schedule


def overtakings(schedule: Schedule) -> Iterator[str]:
    shop = schedule.shop
    starts = schedule.start_ticks.reshape(shop.jobs, shop.machines)
    ends = schedule.end_ticks.reshape(shop.jobs, shop.machines)
    # If one job order fits all machines, sorting by every time at once finds it.
    order = np.lexsort(np.stack([starts, ends], axis=2).reshape(shop.jobs, -1).T[::-1])
    for place, machine in np.argwhere(starts[order[1:]] < ends[order[:-1]]):
        yield (
            f"order: job {shop.job_label(order[place + 1])} overtakes job "
            f"{shop.job_label(order[place])} on machine {shop.machine_label(machine)}, "
            "but a permutation flow shop keeps one job order on all machines"
        )
