"""The state of a job shop's annealing chains, laid out alike for the CPU and the GPU.

A chain keeps its solution as a graph in topological order. `nodes` has the operations, then an
anchor for each machine and one for each job. An anchor closes a ring of operations, and ends
when its machine or job is first free.

The chain minimises the weighted time by which jobs are late. Whenever none is, it sets a `cap`
just below the makespan, and ending past that costs too. In a makespan problem no job is ever late.

Each operation has a `cause`, the predecessor that it waits for, and a `flow`, the weight of the
jobs that pay if it ends later. Those with a flow are *critical*. A step moves some operations:

- an operation goes to another of its machines, or changes machines with one there; or
- an operation goes ahead of some before it, and may pull its job's earlier operations along; or
- the one before it goes behind it and some after it.

Times are then found again, exactly, from the first changed place on. Without downtime, travel and
breaks, the flows give a bound on the change of cost that only rises on the way, so most bad moves
end early.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gpusched.algorithms.forms import form_for
from gpusched.arrays import Array, Ints
from gpusched.evaluator.job_tables import FAMILY, FIRST_WINDOW, RELEASE, JobTables
from gpusched.evaluator.protocol import Backend
from gpusched.problems import JobShop

LISTS = 6
ORDER, KEPT_ORDER, CRITICAL, WAITING, DRAGGED, MOVED = range(LISTS)  # the rows of lists[chain]
BEST_ORDER, BEST_CHOICES, BEST_ENDS = range(3)  # the rows of best[chain]
MOST_PULLED = 5

# In percent: any operation, not a critical one; another machine; then an exchange; one more passed.
ANY = 10
REASSIGNING = 40
EXCHANGING = 20
FURTHER = 45

STATE = np.dtype(
    [
        (field, np.int64)
        for field in (
            "random",
            "critical",  # how many are; FRESH if the chain is to start from best[chain]
            "cost",  # with what the cap adds
            "cap",
            "best",  # the makespan if nothing is late, else `JobTables.never` plus the cost
            "moved",  # this and the rest are about the current step
            "low",  # the places between which the order has changed
            "high",
            "last",  # the last place whose predecessors have
        )
    ]
)
FRESH = -1


class ChainArrays(NamedTuple):
    """Arrays with a row for each chain. The host sets and reads only the last two."""

    nodes: Array  # of `node_type`, as int32
    lists: Array  # [LISTS, at least a place for each node], uint32
    best: Array  # [3, operation], of `JobTables.time_type`; a choice is a row of JobTables.choices
    states: Array  # of STATE, as int64


# (chains, allowances, steps): take so many steps on each chain, in place on uploaded arrays. A
# step is kept if it costs no more than one of the allowances, drawn at random. A GPU only starts
# them; see `Backend.wait`.
Anneal = Callable[[ChainArrays, Any, int], None]


def annealer(backend: Backend, shop: JobShop, threads: int) -> Anneal:
    """This backend's form. NumPy has none."""
    return form_for(backend, __package__).annealer(backend, shop, threads)


def node_type(time: DTypeLike) -> np.dtype[np.void]:
    """The record of an operation or an anchor, with times of this type."""
    links = "job_before job_after before after place choice machine family cause window old_window"
    times = ("ticks", "setup", "end", "old_end", "flow")
    return np.dtype(
        [(name, np.uint32) for name in links.split()] + [(name, time) for name in times], align=True
    )


def started(tables: JobTables, orders: Ints, choices: Ints, seeds: Ints) -> tuple[Ints, Ints]:
    """`best` and `states` of `ChainArrays`, a chain for each seed. The solutions are dealt out."""
    best = np.stack([orders, choices, np.zeros_like(orders)], axis=1).astype(tables.time_type)
    states = np.zeros((len(seeds), 1), dtype=STATE)
    states["random"][:, 0] = seeds
    states["critical"] = FRESH
    return best[np.arange(len(seeds)) % len(best)], states.view(np.int64)


def scratch_for(tables: JobTables, chains: int) -> tuple[Ints, Ints]:
    """`ChainArrays.nodes` and `ChainArrays.lists`."""
    lists = np.zeros((chains, LISTS, _list_length(tables)), dtype=np.uint32)
    return np.tile(_blank_nodes(tables), (chains, 1)), lists


def _list_length(tables: JobTables) -> int:
    return max(
        int(tables.offsets[-1]) + len(tables.machines) + len(tables.jobs), 3 * (MOST_PULLED + 1)
    )


def _blank_nodes(tables: JobTables) -> Ints:
    """What no solution changes, as int32."""
    count = tables.offsets[-1]
    machines = len(tables.machines)
    lengths = np.diff(tables.offsets)
    nodes = np.zeros(count + machines + len(lengths), node_type(tables.time_type))
    operations, anchors, jobs = np.split(nodes, [count, count + machines])
    firsts = tables.offsets[:-1]
    lasts = tables.offsets[1:] - 1
    job_anchors = count + machines + np.arange(len(jobs))
    operations["job_before"] = np.arange(count) - 1
    operations["job_before"][firsts] = job_anchors
    operations["job_after"] = np.arange(count) + 1
    operations["job_after"][lasts] = job_anchors
    operations["family"] = tables.jobs[:, FAMILY].repeat(lengths)
    anchors["family"] = tables.setups.shape[1]
    anchors["window"] = tables.machines[:, FIRST_WINDOW]
    anchors["before"] = count + np.arange(machines)
    anchors["after"] = count + np.arange(machines)
    jobs["end"] = tables.jobs[:, RELEASE]
    jobs["old_end"] = tables.jobs[:, RELEASE]
    jobs["cause"] = lasts
    return nodes.view(np.int32)
