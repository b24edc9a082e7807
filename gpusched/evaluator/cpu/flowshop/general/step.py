"""The rules of a general flow shop (see `flow_tables`), once, for all the kernels that take one.

A front is [machine, LANES]. Times and setups come as the sources of `memory.read`.
No gather instruction is used: on many CPUs one takes longer than a whole transposition.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.cpu.objective import term
from gpusched.problems.objectives import CostForm
from gpusched.runtime.simd.jit import helper
from gpusched.runtime.simd.lanes import Lanes, bits, convert, full, mask_of, maximum, where
from gpusched.runtime.simd.memory import Index, Source, load, read, store, store_each
from gpusched.runtime.simd.transpose import GROUP, read_group

# Empty for no. A tuple's length is part of its type, so a rule that is off is compiled away.
Flag = tuple[bool, ...]
SHORT_GROUP = 4  # machines are padded to whole groups and at most one of these
# The facts of a job. The last is its time on the last machine.
FAMILY, RELEASE, DATE, WEIGHT, IS_SEPARATOR, LAST_TIME = range(6)


class LaneTables(NamedTuple):
    """`FlowTables` as the kernels read them."""

    blocking: Flag
    no_wait: Flag
    no_idle: Flag
    looks_back: Flag
    has_factories: Flag
    has_setups: Flag
    times: Array  # [side, job, machine, 2], in the type of a lane; side 1 is the mirror image
    setups: Array  # [side, family before, family after, machine or one for all, 2]
    time_groups: Array  # [group, job, GROUP]
    setup_groups: Array  # [group, pair of families, GROUP]; or one table for all machines, flat
    fact_groups: Array  # [1, job, GROUP]: the facts above, in the type of a lane
    families: Array  # [job]
    release: Array  # [job]; this and the next two have the type of a cost
    dates: Array
    weights: Array
    cost_form: CostForm
    is_makespan: bool  # of one factory, so that the last end is the cost
    has_release: bool
    has_weights: bool
    has_facts: bool  # whether any of those facts but the last differs from job to job
    never: int  # more than any cost
    setup_mask: int  # of a machine's number: all bits, or none if one table serves all machines
    pair_stride: int  # in `setup_groups`


class Scratch(NamedTuple):
    """One thread's."""

    fronts: Array  # [slot, padded machine, LANES], for a kernel's own use
    front: Array  # [padded machine, LANES], as are the next three
    trial: Array
    times: Array
    setups: Array
    pairs: Array  # [LANES]
    offsets: Array  # [LANES, LANES]
    trail: Array  # [position, LANES]: the ends, if the cost looks back


@helper
def push(
    tables: LaneTables,
    before: Source,
    after: Array,
    times: Source,
    setups: Source,
    arrival: Lanes,
    moving: Lanes,
    ends: Array | None = None,
) -> Lanes:
    """Append a job to the front in the lanes `moving`, and return when it ends.

    `ends`, if it is given, gets the end of its work on each machine.
    """
    machines = tables.times.shape[2]
    if tables.no_wait:  # it starts as much before the end that buffers would give as its work takes
        work = full(0, after)
        for machine in range(machines):
            time = read(times, machine)
            arrival = maximum(arrival, _ready(tables, before, setups, machine)) + time
            work = work + time
        arrival = arrival - work
    if tables.blocking:
        arrival = maximum(arrival, _ready(tables, before, setups, 0))
    slip = full(0, after)
    for machine in range(machines):
        if tables.no_idle:
            arrival = maximum(arrival, read(before, machine) + slip)
            slip = arrival - read(before, machine)
        elif not tables.no_wait and not tables.blocking:
            arrival = maximum(arrival, _ready(tables, before, setups, machine))
        arrival = arrival + read(times, machine)
        if ends is not None:
            store(ends, machine, arrival)
        if tables.blocking and machine + 1 < machines:
            arrival = maximum(arrival, _ready(tables, before, setups, machine + 1))
        store(after, machine, where(moving, arrival, read(before, machine)))
    return arrival


@helper
def meet(tables: LaneTables, heads: Array, setups: Source, tails: Array) -> Lanes:
    """The makespan where a front meets its mirror image, but for later release dates."""
    machines = tables.times.shape[2]
    makespan = full(0, heads)
    before = full(0, heads)
    for machine in range(machines):
        through = _ready(tables, heads, setups, machine) + load(tails, machines - 1 - machine)
        if tables.no_idle:
            makespan = makespan + (maximum(through, before) - before)
            before = through
        else:
            makespan = maximum(makespan, through)
    return makespan


@helper
def _ready(tables: LaneTables, front: Source, setups: Source, machine: int) -> Lanes:
    if tables.has_setups:
        return read(front, machine) + read(setups, machine & tables.setup_mask)
    return read(front, machine)


@helper
def all_lanes() -> Lanes:
    """The mask in which all are set."""
    return mask_of(-1)


@helper
def job_at(tables: LaneTables, order: Array, position: int) -> int:
    """Before and after the order stands the job "none"."""
    return order[np.uint64(position)] if 0 <= position < len(order) else len(tables.families) - 1


@helper
def setups_of(tables: LaneTables, side: int, before: int, after: int) -> Source:
    """Between two jobs, the same in all lanes."""
    return (tables.setups[side, tables.families[before], tables.families[after]],)


@helper
def push_job(
    tables: LaneTables,
    side: int,
    before: Array,
    after: Array,
    job: int,
    setups: Source,
    moving: Lanes,
) -> Lanes:
    """The same job in all lanes."""
    arrival = full(0 if side else tables.release[job], after)
    return push(tables, before, after, (tables.times[side, job],), setups, arrival, moving)


@helper
def push_unless_removed(
    tables: LaneTables,
    side: int,
    before: Array,
    after: Array,
    order: Array,
    position: int,
    sources: Lanes,
) -> Lanes:
    """Push the job at `position`, in an order where each lane lacks the job at its source."""
    job = order[position]
    back = 1 if side else -1
    bridge = setups_of(tables, side, job_at(tables, order, position + 2 * back), job)
    usual = setups_of(tables, side, job_at(tables, order, position + back), job)
    setups = sources == position + back, bridge, usual
    return push_job(tables, side, before, after, job, setups, sources != position)


@helper
def push_jobs(
    tables: LaneTables,
    front: Array,
    previous: Lanes,
    offsets: Array,
    column: Index,
    scratch: Scratch,
    ends: Array | None = None,
) -> tuple[Lanes, Lanes, Lanes]:
    """A different job in each lane, named as for `read_group`, after the families `previous`.

    Returns their families, their ends, and their terms; for the makespan those are 0.
    """
    _transpose(tables.time_groups, offsets, column, scratch.times)
    families = full(0, front)
    release = full(0, front)
    dates = full(0, front)
    weights = full(1, front)
    is_separator = mask_of(0)
    if tables.has_facts:
        facts = read_group(tables.fact_groups, 0, offsets, column, front)
        families, release, dates, weights = facts[:IS_SEPARATOR]
        if tables.has_factories:
            is_separator = facts[IS_SEPARATOR] > 0
    own = convert(families, previous)
    read_setups(tables, previous, own, scratch)
    end = push(tables, front, front, scratch.times, scratch.setups, release, all_lanes(), ends)
    if tables.has_factories and bits(is_separator):
        for machine in range(tables.times.shape[2]):
            store(front, machine, where(is_separator, 0, load(front, machine)))
    cost = full(0, tables.dates)
    if not tables.is_makespan:
        cost = term(
            tables.cost_form, convert(end, cost), convert(dates, cost), convert(weights, cost)
        )
    return own, end, cost


@helper
def read_times(tables: LaneTables, scratch: Scratch) -> Lanes:
    """Fill `scratch.times` for the jobs in `scratch.pairs`, times GROUP. Gives their families."""
    _transpose(tables.time_groups, scratch.pairs, 0, scratch.times)
    facts = read_group(tables.fact_groups, 0, scratch.pairs, 0, scratch.times)
    return convert(facts[FAMILY], tables.families)


@helper
def read_setups(tables: LaneTables, before: Lanes, after: Lanes, scratch: Scratch) -> None:
    """Fill `scratch.setups`, for a different pair of families in each lane."""
    if tables.has_setups:
        pairs = before * tables.setups.shape[1] + after
        store(scratch.pairs, 0, convert(pairs * tables.pair_stride, scratch.pairs))
        _transpose(tables.setup_groups, scratch.pairs, 0, scratch.setups)


@helper
def fill(tables: LaneTables, front: Array, value: int) -> None:
    """All machines in all lanes."""
    for machine in range(tables.times.shape[2]):
        store(front, machine, value)


@helper
def _transpose(groups: Array, offsets: Array, column: Index, out: Array) -> None:
    """Each lane's row of a table. A short last group is cheaper, as LLVM drops what is unused."""
    for group in range(len(groups)):
        if len(out) - group * GROUP < GROUP:
            store_each(
                out, group * GROUP, read_group(groups, group, offsets, column, out)[:SHORT_GROUP]
            )
        else:
            store_each(out, group * GROUP, read_group(groups, group, offsets, column, out))
