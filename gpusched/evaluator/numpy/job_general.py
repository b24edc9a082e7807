"""Decoding a job shop with any objective and rules.

All rows take their next operation together.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.evaluator.job_tables import DATE, WEIGHT, JobTables, Links
from gpusched.evaluator.numpy.job_classic import MANY_ROWS, operations_of
from gpusched.evaluator.protocol import JOB_ENDS, STARTS, timetable_width
from gpusched.problems import JobShop


class Step(NamedTuple):
    """One position of all rows."""

    jobs: Ints
    operations: Ints
    starts: Ints
    ends: Ints


def costs(shop: JobShop, tables: JobTables, rows: Ints) -> Ints:
    """One for each row."""
    if len(rows) < MANY_ROWS:
        return np.array([shop.cost_of(shop.end_ticks(row)) for row in rows], dtype=np.int64)
    objective = shop.cost_function
    ends = timetables(shop, tables, rows, JOB_ENDS)
    terms = objective.terms(ends, tables.jobs[:, DATE], tables.jobs[:, WEIGHT])
    return objective.combine.reduce(terms, axis=1)


def timetables(shop: JobShop, tables: JobTables, rows: Ints, field: int) -> Ints:
    """See `Backend.timetables`."""
    times = np.empty((len(rows), timetable_width(shop, field)), dtype=np.int64)
    each = np.arange(len(rows))
    for step in _steps(shop, tables, rows):
        columns = step.jobs if field == JOB_ENDS else step.operations
        times[each, columns] = step.starts if field == STARTS else step.ends
    return times


def machines_of(shop: JobShop, rows: Ints) -> Ints:
    """[row, operation]"""
    if shop.is_flexible:
        return rows[:, shop.operations :]
    return np.broadcast_to(shop.machine_of, rows.shape)


def work(tables: JobTables, at: Ints, ready: Ints, ticks: Ints) -> tuple[Ints, Ints]:
    """When the work starts and ends. `at` moves on to the first window that is not open by then."""
    opens, closes = tables.windows.T
    while (is_open := opens[at] <= ready).any():
        ready = np.where(is_open, np.maximum(ready, closes[at]), ready)
        at += is_open
    end = ready + ticks
    while (pauses := opens[at] < end).any():
        end += np.where(pauses, closes[at] - opens[at], 0)
        at += pauses
    return ready, end


def _steps(shop: JobShop, tables: JobTables, rows: Ints) -> Iterator[Step]:
    rules = shop.rules
    sequences = rows[:, : shop.operations]
    if rules.after and len(rows):
        sequences = np.array(list(map(rules.after.in_order, sequences)))
    operations = operations_of(sequences)
    chosen = machines_of(shop, rows)
    machines = np.take_along_axis(chosen, operations, axis=1)
    times = shop.choices.ticks_on(machines, operations)
    release, _, _, families = tables.jobs.T
    first_window, first_setup = tables.machines.T
    job_free = np.tile(release, (len(rows), 1))
    window = np.tile(first_window, (len(rows), 1))
    machine_free = np.zeros_like(window)
    set_up_for = np.full_like(window, tables.setups.shape[1])
    each = np.arange(len(rows))
    was_instant = np.zeros(job_free.shape, dtype=bool)
    for job, operation, machine, ticks in zip(sequences.T, operations.T, machines.T, times.T):
        at = window[each, machine]
        setup = tables.setups[first_setup[machine] + set_up_for[each, machine], families[job]]
        _, ready = work(tables, at, machine_free[each, machine], setup)
        arrival = job_free[each, job]
        if rules.has_lags:
            lags = rules.lags(operation - 1, chosen[each, operation - 1], machine)
            lagging = rules.arrivals(arrival, lags, was_instant[each, job])
            arrival = np.where(shop.step_of[operation] > 0, lagging, arrival)
            was_instant[each, job] = ticks == 0
        if tables.links:
            arrival = np.maximum(arrival, _awaited_ends(tables.links, operation, job_free))
        start, end = work(tables, at, np.maximum(ready, arrival), ticks)
        job_free[each, job] = end
        machine_free[each, machine] = end
        window[each, machine] = at
        set_up_for[each, machine] = families[job]
        yield Step(job, operation, start, end)


def _awaited_ends(links: Links, operations: Ints, job_free: Ints) -> Ints:
    """For each row, when the last job ends that its operation awaits."""
    firsts = links.awaited_offsets[operations]
    counts = links.awaited_offsets[operations + 1] - firsts
    latest = np.zeros(len(operations), dtype=np.int64)
    for number in range(counts.max(initial=0)):
        rows = np.flatnonzero(counts > number)
        jobs = links.job_of[links.awaited[firsts[rows] + number]]
        latest[rows] = np.maximum(latest[rows], job_free[rows, jobs])
    return latest
