"""The rules and objectives of a line (see `line_data`), once, for all the kernels that take one.

A front is [machine, LANES]. Times and setups come as the sources of `memory.read`.
No gather instruction is used: on many CPUs one takes longer than a whole transposition.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.backends.cpu.simd.jit import Array, helper
from gpusched.backends.cpu.simd.lanes import convert, full, mask_of, maximum, where
from gpusched.backends.cpu.simd.memory import load, read, store, store_each
from gpusched.backends.cpu.simd.transpose import GROUP, group_times

# Empty for no. A tuple's length is part of its type, so a rule that is off is compiled away.
Flag = tuple[bool, ...]
SHORT_GROUP = 4  # machines are padded to whole groups and at most one of these


class LaneLine(NamedTuple):
    blocking: Flag
    no_wait: Flag
    has_setups: Flag
    times: Array  # [side, job, machine, 2], in the type of a lane; side 1 is the mirror image
    setups: Array  # [side, family before, family after, machine or one for all, 2]
    time_groups: Array  # [group, job, GROUP]
    setup_groups: Array  # [group, pair of families, GROUP]; or one table for all machines, flat
    fact_groups: Array  # [1, job, GROUP]: family, release, since and weight, in the type of a lane
    families: Array  # [job]
    release: Array  # [job]; this and the next two have the type of a cost
    since: Array
    weights: Array
    is_sum: bool
    has_release: bool
    has_weights: bool
    has_facts: bool  # whether any of those four differs from job to job
    never: int  # more than any cost
    setup_mask: int  # of a machine's number: all bits, or none if one table serves all machines
    pair_stride: int  # in `setup_groups`


class Scratch(NamedTuple):
    fronts: Array  # [slot, padded machine, LANES], for a kernel's own use
    front: Array  # [padded machine, LANES], as are the next three
    trial: Array
    times: Array
    setups: Array
    pairs: Array  # [LANES]
    offsets: Array  # [LANES, LANES]


@helper
def push(
    line: LaneLine, before: Any, after: Array, times: Any, setups: Any, arrival: Any, moving: Any
) -> Any:
    """Append a job to the front in the lanes `moving`, and return when it ends."""
    machines = line.times.shape[2]
    if line.no_wait:  # it starts as much before the end that buffers would give as its work takes
        work = full(0, after)
        for machine in range(machines):
            time = read(times, machine)
            arrival, work = (
                maximum(arrival, _ready(line, before, setups, machine)) + time,
                work + time,
            )
        arrival = arrival - work
    if line.blocking:
        arrival = maximum(arrival, _ready(line, before, setups, 0))
    for machine in range(machines):
        if not line.no_wait and not line.blocking:
            arrival = maximum(arrival, _ready(line, before, setups, machine))
        arrival = arrival + read(times, machine)
        if line.blocking and machine + 1 < machines:
            arrival = maximum(arrival, _ready(line, before, setups, machine + 1))
        store(after, machine, where(moving, arrival, read(before, machine)))
    return arrival


@helper
def meet(line: LaneLine, heads: Array, setups: Any, tails: Array) -> Any:
    """The makespan where a front meets its mirror image, but for later release dates."""
    machines, makespan = line.times.shape[2], full(0, heads)
    for machine in range(machines):
        tail = load(tails, machines - 1 - machine)
        makespan = maximum(makespan, _ready(line, heads, setups, machine) + tail)
    return makespan


@helper
def charge(end: Any, since: Any, weight: Any, like: Any) -> Any:
    """What a job adds to a sum."""
    return maximum(convert(end, like) - since, 0) * weight


@helper
def _ready(line: LaneLine, front: Any, setups: Any, machine: int) -> Any:
    if line.has_setups:
        return read(front, machine) + read(setups, machine & line.setup_mask)
    return read(front, machine)


@helper
def all_lanes() -> Any:
    return mask_of(-1)


@helper
def job_at(line: LaneLine, order: Array, position: int) -> int:
    """Before and after the order stands the job "none"."""
    return order[np.uint64(position)] if 0 <= position < len(order) else len(line.families) - 1


@helper
def setups_of(line: LaneLine, side: int, before: int, after: int) -> Any:
    return (line.setups[side, line.families[before], line.families[after]],)


@helper
def push_job(
    line: LaneLine, side: int, before: Array, after: Array, job: int, setups: Any, moving: Any
) -> Any:
    """The same job in all lanes."""
    arrival = full(0 if side else line.release[job], after)
    return push(line, before, after, (line.times[side, job],), setups, arrival, moving)


@helper
def push_jobs(
    line: LaneLine, front: Array, previous: Any, offsets: Array, column: Any, scratch: Scratch
) -> Any:
    """A different job in each lane, named as for `group_times`, after the families `previous`.

    Returns their families, their ends, and what they add to a sum.
    """
    _transpose(line.time_groups, offsets, column, scratch.times)
    families = release = since = full(0, front)
    weights = full(1, front)
    if line.has_facts:
        families, release, since, weights = group_times(
            line.fact_groups, 0, offsets, column, front
        )[:4]
    own = convert(families, previous)
    read_setups(line, previous, own, scratch)
    end = push(line, front, front, scratch.times, scratch.setups, release, all_lanes())
    cost = full(0, line.since)
    if line.is_sum:
        cost = charge(end, convert(since, cost), convert(weights, cost), cost)
    return own, end, cost


@helper
def read_setups(line: LaneLine, before: Any, after: Any, scratch: Scratch) -> None:
    """Fill `scratch.setups`, for a different pair of families in each lane."""
    if line.has_setups:
        store(
            scratch.pairs,
            0,
            convert((before * line.setups.shape[1] + after) * line.pair_stride, scratch.pairs),
        )
        _transpose(line.setup_groups, scratch.pairs, 0, scratch.setups)


@helper
def fill(line: LaneLine, front: Array, value: int) -> None:
    for machine in range(line.times.shape[2]):
        store(front, machine, value)


@helper
def _transpose(groups: Array, offsets: Array, column: Any, out: Array) -> None:
    """Each lane's row of a table. A short last group is cheaper, as LLVM drops what is unused."""
    for group in range(len(groups)):
        if len(out) - group * GROUP < GROUP:
            store_each(
                out, group * GROUP, group_times(groups, group, offsets, column, out)[:SHORT_GROUP]
            )
        else:
            store_each(out, group * GROUP, group_times(groups, group, offsets, column, out))
