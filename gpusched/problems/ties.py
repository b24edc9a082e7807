"""Work that takes no time can tie. Its times then leave the order open, and the setups decide."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from gpusched.arrays import Bools, Ints

_MOST_TRIES = 200_000

MayFollow = Callable[[int, int], bool]  # whether the second may be next after the first


def settled(
    order: Ints,
    is_tied: Bools,
    may_follow: MayFollow,
    queue_of: Callable[[int], int] = lambda _: 0,
    waits_for: Callable[[int], Iterable[int]] = lambda _: (),
    may_lead: Callable[[int], bool] = lambda _: True,
) -> Ints | None:
    """`order` with its ties arranged so that each item may follow the last of its queue.

    `is_tied` says whether each but the first ties with the one before it. An item also comes
    after those that it `waits_for`, and is first in a queue only if it `may_lead`. The answer is
    None if a long search finds no such order.
    """
    if not is_tied.any():
        return order
    groups = np.split(order, np.flatnonzero(~is_tied) + 1)
    candidates = [group for group in map(np.ndarray.tolist, groups) for _ in group]  # by place
    path: dict[int, None] = {}
    queues: dict[int, list[int]] = {queue_of(item): [] for item in order.tolist()}
    seen = set()  # a state that is reached again has failed

    def next_items() -> Iterator[int]:
        group = candidates[len(path)]
        if len(group) > 1:
            lasts = tuple(queue[-1] if queue else None for queue in queues.values())
            state = lasts, frozenset(item for item in group if item in path)
            if state in seen:
                return
            seen.add(state)
        for item in group:
            queue = queues[queue_of(item)]
            is_ready = item not in path and all(other in path for other in waits_for(item))
            if is_ready and (may_follow(queue[-1], item) if queue else may_lead(item)):
                yield item

    untried = [next_items()]
    for _ in range(_MOST_TRIES + 2 * len(order)):
        item = next(untried[-1], None)
        if item is not None:
            path[item] = None
            queues[queue_of(item)].append(item)
            if len(path) == len(order):
                return np.array(list(path))
            untried.append(next_items())
        elif path:
            untried.pop()
            last, _ = path.popitem()
            queues[queue_of(last)].pop()
        else:
            break
    return None
