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

Times are then found again, exactly, from the first changed place on. Without downtime, the flows
give a bound on the change of cost that only rises on the way, so most bad moves end early.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import AnyArray, Ints
from gpusched.backends.plant_data import FAMILY, FIRST_WINDOW, RELEASE, Plant

LISTS = 6
ORDER, KEPT_ORDER, CRITICAL, WAITING, DRAGGED, MOVED = range(LISTS)  # the rows of lists[chain]
BEST_ORDER, BEST_CHOICES, BEST_ENDS = range(3)  # the rows of best[chain]
MOST_PULLED = 5

# In percent: any operation, not a critical one; another machine; then an exchange; one more passed.
ANY, REASSIGNING, EXCHANGING, FURTHER = 10, 40, 20, 45

STATE = np.dtype(
    [
        (field, np.int64)
        for field in (
            "random",
            "critical",  # how many are; FRESH if the chain is to start from best[chain]
            "cost",  # with what the cap adds
            "cap",
            "best",  # the makespan if nothing is late, else `Plant.never` plus the cost
            "moved",  # this and the rest are about the current step
            "low",  # the places between which the order has changed
            "high",
            "last",  # the last place whose predecessors have
        )
    ]
)
FRESH = -1


class Chains(NamedTuple):
    """Arrays with a row for each chain. The host sets and reads only the last two."""

    nodes: AnyArray  # of `node_type`, as int32
    lists: AnyArray  # [LISTS, at least a place for each node], uint32
    best: AnyArray  # [3, operation], of `Plant.time_type`; a choice is a row of Plant.choices
    states: AnyArray  # of STATE, as int64


def node_type(time: Any) -> Any:
    links = "job_before job_after before after place choice machine family cause window old_window"
    times = ("ticks", "setup", "end", "old_end", "flow")
    return np.dtype(
        [(name, np.uint32) for name in links.split()] + [(name, time) for name in times], align=True
    )


def started(plant: Plant, orders: Ints, choices: Ints, seeds: Ints) -> tuple[Ints, Ints]:
    """`Chains.best` and `Chains.states`, a chain for each seed. The solutions are dealt out."""
    best = np.stack([orders, choices, 0 * orders], axis=1).astype(plant.time_type)
    states = np.zeros((len(seeds), 1), dtype=STATE)
    states["random"][:, 0], states["critical"] = seeds, FRESH
    return best[np.arange(len(seeds)) % len(best)], states.view(np.int64)


def scratch_for(plant: Plant, chains: int) -> tuple[Ints, Ints]:
    """`Chains.nodes` and `Chains.lists`."""
    lists = np.zeros((chains, LISTS, _list_length(plant)), dtype=np.uint32)
    return np.tile(_blank_nodes(plant), (chains, 1)), lists


def _list_length(plant: Plant) -> int:
    return max(
        int(plant.offsets[-1]) + len(plant.machines) + len(plant.jobs), 3 * (MOST_PULLED + 1)
    )


def _blank_nodes(plant: Plant) -> Any:
    """What no solution changes, as int32."""
    (count, machines), lengths = (plant.offsets[-1], len(plant.machines)), np.diff(plant.offsets)
    nodes = np.zeros(count + machines + len(lengths), node_type(plant.time_type))
    operations, anchors, jobs = np.split(nodes, [count, count + machines])
    firsts, lasts = plant.offsets[:-1], plant.offsets[1:] - 1
    operations["job_before"], operations["job_after"] = np.add(np.arange(count), [[-1], [1]])
    operations["job_before"][firsts] = operations["job_after"][lasts] = (
        count + machines + np.arange(len(jobs))
    )
    operations["family"] = plant.jobs[:, FAMILY].repeat(lengths)
    anchors["family"], anchors["window"] = plant.setups.shape[1], plant.machines[:, FIRST_WINDOW]
    anchors["before"] = anchors["after"] = count + np.arange(machines)
    jobs["end"] = jobs["old_end"] = plant.jobs[:, RELEASE]
    jobs["cause"] = lasts
    return nodes.view(np.int32)
