"""Takes one stripe of a pass through several levels; see `stripes`."""

from typing import NamedTuple

import numpy as np

from gpusched.algorithms.beam.bidirectional.arrays import Guide, Level
from gpusched.algorithms.beam.bidirectional.cpu_kernels import branch, expand
from gpusched.algorithms.beam.codes import NO_CUTOFF
from gpusched.arrays import Array
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import Record, helper, kernel, subroutine
from gpusched.runtime.simd.scalars import signed

STATE = np.dtype(
    [
        (field, np.int64)
        for field in (
            "number",
            "depth",  # the jobs that each of its nodes has scheduled
            "count",  # of those nodes; UNDEALT if they have still to be taken from all stripes
            "expanded",  # how many of them have been
            "found",  # keys of their children
            "cutoff",  # a child above this cannot be among the best
            "dropped",  # 1 once it has left out a child
            "nodes",  # expanded in all
            "children",  # that those have
        )
    ]
    + [("padding", np.int64, 7)]  # neighbouring stripes would fight over a cache line
)
UNDEALT = -1
WORK_OF_A_NODE = 12  # beside that of its children, in children
_WIDE = 2048  # nodes in a stripe
_SAMPLE_STRIDE = 13
_SHORTFALL = 25  # a sample aims at one node in so many less than there is room for


class PassArrays(NamedTuple):
    """Stripe s has the places from s * room on, in the nodes and in the history."""

    pairs: Array  # these four as in `cpu_kernels`, the last three for each of three buffers
    state: Array
    used: Array
    paid: Array
    sides: Array  # [depth]
    weights: Array  # [depth]: the rest of a `Level`
    buffers: Array  # [depth]: the one that holds those nodes
    history: Array  # [depth, place]: the codes of the nodes one deeper
    taken: Array  # [stripe, 1 + room]: a count and codes, which the last leg has left
    left: Array  # the same, for the next leg


class Scratch(NamedTuple):
    """One stripe's own."""

    keys: Array
    spare_keys: Array
    weights: Array
    alive: Array


@kernel
def advance_stripe(
    arrays: PassArrays,
    guide: Guide,
    scratch: Scratch,
    states: Array,
    limit: int,
    last_depth: int,
    until_a_drop: bool,
    work: int,
) -> int:
    """Go on until its leg ends at `last_depth`, or for so much work. Returns the work done.

    `states` holds this stripe's state alone.
    """
    state = states[0]
    room = arrays.left.shape[1] - 1
    first = state.number * room
    jobs = len(arrays.sides)
    done = 0
    while done < work and state.depth < last_depth:
        depth = state.depth
        if state.count == UNDEALT:
            state.count = _deal(arrays.taken, state.number, arrays.history[depth - 1, first:])
        if depth and not state.expanded:
            _build(arrays, guide, depth, first, first + state.count)
        if depth == jobs:
            state.depth += 1
            break
        level = _level(arrays, limit, depth)
        nodes = _nodes(arrays, depth)
        while state.expanded < state.count:
            start = first + state.expanded
            size = min(LANES, state.count - state.expanded)
            keys = scratch.keys[state.found :]
            rest = state.cutoff, scratch.weights, scratch.alive, keys
            state.found += expand(arrays.pairs, guide, level, nodes, start, start + size, *rest)
            state.expanded += size
            state.nodes += size
            state.children += size * level.unscheduled
            done += LANES * (level.unscheduled + WORK_OF_A_NODE)
            is_last = state.expanded == state.count
            if state.found > (room if is_last or until_a_drop else 2 * room):
                _keep_the_best(scratch, state, room)
            if until_a_drop and state.dropped:
                return done
            if done >= work and not is_last:
                return done
        _end_level(arrays, scratch.keys, state, first, depth + 1 == last_depth)
    return done


@helper
def _level(arrays: PassArrays, limit: int, depth: int) -> Level:
    row = arrays.weights[depth]
    unscheduled = len(arrays.sides) - depth
    side = arrays.sides[depth]
    return Level(limit, side, unscheduled, row[0], row[1], row[2], row[3], row[4], row[5])


@helper
def _nodes(arrays: PassArrays, depth: int) -> tuple[Array, Array, Array]:
    buffer = arrays.buffers[depth]
    return arrays.state[buffer], arrays.used[buffer], arrays.paid[buffer]


@helper
def _build(arrays: PassArrays, guide: Guide, depth: int, first: int, last: int) -> None:
    parents = _nodes(arrays, depth - 1)
    children = _nodes(arrays, depth)
    branch(arrays.pairs, guide.prices, arrays.history[depth - 1], first, last, parents, children)


@helper
def _deal(lists: Array, number: int, codes: Array) -> int:
    """Of all the lists' codes in a row, take one in as many as there are lists."""
    count = 0
    at = number
    for other in range(len(lists)):
        length = signed(lists[other, 0])
        while at < length:
            codes[count] = lists[other, 1 + at]
            count += 1
            at += len(lists)
        at -= length
    return count


@helper
def _end_level(arrays: PassArrays, keys: Array, state: Record, first: int, ends_leg: bool) -> None:
    codes = arrays.left[state.number, 1:] if ends_leg else arrays.history[state.depth, first:]
    for at in range(state.found):
        codes[at] = keys[at] & 0xFFFFFFFF
    state.count = state.found
    if ends_leg:
        arrays.left[state.number, 0] = state.found
        state.count = UNDEALT
    state.depth += 1
    state.expanded = 0
    state.found = 0
    state.cutoff = NO_CUTOFF


@helper
def _keep_the_best(scratch: Scratch, state: Record, count: int) -> None:
    """So many or, in a wide beam, a few less: a sample then gives the cutoff much sooner."""
    if count >= _WIDE:
        _keep_by_a_sample(scratch, state, count - count // _SHORTFALL, _SAMPLE_STRIDE)
    if state.found > count:
        _keep_by_a_sample(scratch, state, count, 1)
    state.dropped = 1


@subroutine
def _keep_by_a_sample(scratch: Scratch, state: Record, count: int, stride: int) -> None:
    """The keys stay in their order, so that children of neighbouring nodes stay together."""
    keys = scratch.keys
    sampled = state.found // stride
    for at in range(sampled):
        scratch.spare_keys[at] = keys[np.uint64(at * stride)]
    cutoff = _of_rank(scratch.spare_keys, sampled, count // stride - 1)
    kept = 0
    for at in range(state.found):
        key = keys[at]
        keys[np.uint64(kept)] = key
        kept += key <= cutoff
    state.found = kept
    state.cutoff = cutoff


@subroutine
def _of_rank(keys: Array, count: int, rank: int) -> int:
    """Quickselect on different keys, with no branch on a comparison."""
    low = 0
    high = count
    random = 1
    while high - low > 1:
        random = random * 48271 % 2147483647
        chosen = low + random % (high - low)
        pivot = keys[chosen]
        keys[chosen] = keys[high - 1]
        border = low
        for at in range(low, high - 1):
            key = keys[np.uint64(at)]
            keys[np.uint64(at)] = keys[np.uint64(border)]
            keys[np.uint64(border)] = key
            border += key < pivot
        if border == rank:
            return pivot
        keys[high - 1] = keys[border]
        if border < rank:
            low = border + 1
        else:
            high = border
    return keys[low]
