"""How jobs pass through a flow shop: with buffers, blocking, no waiting, or no idle machine.

A *front* says when each machine is free; the last axis of each array here is the machine. `push`
is the rule in NumPy. The CPU has it again in `evaluator/cpu/flowshop/general/step.py`, and the GPU
in `kernels/evaluator/flowshop/flow_step.cuh`. Each flow is its own mirror image, so the same step
on the reversed machines and jobs gives tails instead of heads.

Where no machine may idle, a job that would leave a gap delays all the work before it instead. The
front is still exact, but the times of earlier jobs are known only once the order is whole.
"""

import numpy as np

from gpusched.arrays import Ints

FLOWS = ("buffered", "blocking", "no-wait", "no-idle")


def push(flow: str, ready: Ints, times: Ints, release: Ints | int) -> tuple[Ints, Ints]:
    """A job's ends and the new front, given when each machine is free and set up."""
    if flow == "no-idle":
        ends = ready + _slips(ready, times, release) + times
        return ends, ends
    done = times.cumsum(axis=-1)
    # How long each machine would hold back a job that started at 0 and never waited.
    delays = np.maximum(ready - (done - times), np.asarray(release)[..., None])
    if flow == "no-wait":
        ends = done + delays.max(axis=-1, keepdims=True)
    else:
        ends = done + np.maximum.accumulate(delays, axis=-1)
    if flow == "blocking":
        return ends, departures(flow, ends - times, ends)
    return ends, ends


def makespan_where(flow: str, heads: Ints, tails: Ints) -> Ints:
    """Where a front meets what follows it. `tails` is how long that takes from each machine on."""
    through = heads + tails
    if flow == "no-idle":
        return through[..., 0] + np.maximum(np.diff(through), 0).sum(axis=-1)
    return through.max(axis=-1)


def _slips(ready: Ints, times: Ints, release: Ints | int) -> Ints:
    """By how much each machine's work so far must be delayed. The later machines' goes with it."""
    arrivals = np.roll(ready + times, 1, axis=-1)
    arrivals[..., 0] = release
    return np.maximum(arrivals - ready, 0).cumsum(axis=-1)


def departures(flow: str, starts: Ints, ends: Ints) -> Ints:
    """When a job lets go of each machine."""
    if flow == "blocking":
        return np.concatenate([starts[..., 1:], ends[..., -1:]], axis=-1)
    return ends


def no_wait_delays(table: Ints, setups: Ints) -> Ints:
    """[before, after]: the least time between two starts. `setups` is [before, after, machine]."""
    longest = int(table.sum(axis=1).max()) + int(setups.max())
    kind = np.int32 if 2 * longest < 2**31 else np.int64
    done = table.cumsum(axis=1).T.astype(kind)
    setups = np.broadcast_to(setups, (len(table), *table.shape))
    delays = np.zeros((len(table),) * 2, dtype=kind)
    for machine, (ends, starts) in enumerate(zip(done, done - table.T.astype(kind))):
        np.maximum(delays, ends[:, None] - starts + setups[:, :, machine].astype(kind), out=delays)
    return delays.astype(np.int64)
