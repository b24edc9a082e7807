"""Work that takes no time can tie. Its times then leave the order open, and the setups decide."""

from collections.abc import Callable

import numpy as np

from gpusched.arrays import Bools, Ints

_MOST_TRIES = 200_000


def settled(order: Ints, is_tied: Bools, may_follow: Callable[[int, int], bool]) -> Ints:
    """`order` with its ties arranged so that each may follow the last, if that can be done.

    `is_tied` says whether each but the first ties with the one before it.
    """
    if not is_tied.any():
        return order
    groups = np.split(order, np.flatnonzero(~is_tied) + 1)
    choices = [group for group in map(np.ndarray.tolist, groups) for _ in group]
    path: dict[int, None] = {}
    untried, dead_ends = [choices[0][::-1]], set()
    for _ in range(_MOST_TRIES + 2 * len(order)):
        if not untried or len(path) == len(order):
            break
        if not untried[-1]:
            untried.pop()
            if path:
                path.popitem()
            continue
        item, last = untried[-1].pop(), next(reversed(path), None)
        if last is not None and not may_follow(last, item):
            continue
        state = item, frozenset(each for each in choices[len(path)] if each in path)
        if state not in dead_ends:
            dead_ends.add(state)  # if it is ever reached again, it has failed
            path[item] = None
            following = choices[len(path) % len(order)]
            untried.append([each for each in reversed(following) if each not in path])
    return np.array(list(path)) if len(path) == len(order) else order
