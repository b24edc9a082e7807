"""A general flow shop's costs and timetables, and the costs of inserting a block at each gap."""

from itertools import pairwise

import numpy as np

from gpusched.arrays import Ints
from gpusched.evaluator.flow_tables import FlowTables
from gpusched.evaluator.protocol import JOB_ENDS, STARTS
from gpusched.problems.rules.flow import makespan_where, push


def costs(tables: FlowTables, rows: Ints) -> Ints:
    """One for each row."""
    if tables.looks_back:
        ends = np.take_along_axis(timetables(tables, rows, JOB_ENDS), rows, axis=1)
        terms = tables.objective.terms(ends, tables.dates[rows], tables.weights[rows])
        return tables.objective.combine.reduce(terms, axis=1)
    front: Ints = np.zeros((len(rows), tables.times.shape[1]), dtype=np.int64)
    total = np.zeros(len(rows), dtype=np.int64)
    before = tables.jobs
    for jobs in rows.T:
        front = tables.push(front, before, jobs)
        total = tables.objective.combine(total, tables.term(front, jobs))
        front = tables.after(front, jobs)
        before = jobs
    return total


def timetables(tables: FlowTables, rows: Ints, field: int) -> Ints:
    """See `Backend.timetables`. The separators have columns too."""
    machines = tables.times.shape[1]
    front: Ints = np.zeros((len(rows), machines), dtype=np.int64)
    kept = 1 if field == JOB_ENDS else machines
    times = np.empty((len(rows), tables.jobs, kept), dtype=np.int64)
    before = tables.jobs
    for jobs in rows.T:
        ready = tables.ready(front, before, jobs)
        ends, front = push(tables.flow, ready, tables.times[jobs], tables.release[jobs])
        found = ends - tables.times[jobs] if field == STARTS else ends
        times[np.arange(len(rows)), jobs] = found[:, -kept:]
        front = tables.after(front, jobs)
        before = jobs
    if tables.flow == "no-idle":
        _close_the_gaps(tables, rows, field, times)
    return times.reshape(len(rows), tables.jobs * kept)


def _close_the_gaps(tables: FlowTables, rows: Ints, field: int, times: Ints) -> None:
    """Only the times of a factory's last job are final. Each other ends when the next starts."""
    each = np.arange(len(rows))
    lengths = tables.times[:, -times.shape[2] :]
    for jobs, following in reversed(list(pairwise(rows.T))):
        closed = times[each, following] - lengths[jobs if field == STARTS else following]
        is_last = tables.is_separator[following, None]
        times[each, jobs] = np.where(is_last, times[each, jobs], closed)


def insertion_costs(tables: FlowTables, rows: Ints, blocks: Ints) -> Ints:
    """[row, gap]. The makespan takes heads and tails; any other cost goes on through the row."""
    combine = tables.objective.combine
    none = np.full((len(rows), 1), tables.jobs)
    last = np.hstack([none, rows])
    fronts = _heads(tables, last)
    totals = combine.accumulate(tables.term(fronts, last), axis=1)
    for jobs in blocks.T:
        fronts = tables.push(fronts, last, jobs[:, None])
        last = np.repeat(jobs[:, None], last.shape[1], axis=1)
        totals = combine(totals, tables.term(fronts, last))
    if tables.objective.is_makespan:
        return _meet_the_tails(tables, fronts, last, np.hstack([rows, none]))
    for position, jobs in enumerate(rows.T):
        gaps = np.s_[:, : position + 1]
        fronts[gaps] = tables.push(fronts[gaps], last[gaps], jobs[:, None])
        last[gaps] = jobs[:, None]
        totals[gaps] = combine(totals[gaps], tables.term(fronts[gaps], last[gaps]))
    return totals


def _meet_the_tails(tables: FlowTables, fronts: Ints, last: Ints, following: Ints) -> Ints:
    tails = _heads(tables.mirrored(), following[:, ::-1])[:, ::-1, ::-1]
    through_the_gap = makespan_where(tables.flow, tables.ready(fronts, last, following), tails)
    from_a_release = tables.release[following] + tails[:, :, 0]
    from_a_later_release = np.maximum.accumulate(from_a_release[:, ::-1], axis=1)[:, ::-1]
    return np.maximum(through_the_gap, from_a_later_release)


def _heads(tables: FlowTables, rows: Ints) -> Ints:
    """The front after each position of rows that start with the job "none"."""
    fronts = np.zeros((*rows.shape, tables.times.shape[1]), dtype=np.int64)
    for at in range(1, rows.shape[1]):
        fronts[:, at] = tables.push(fronts[:, at - 1], rows[:, at - 1], rows[:, at])
    return fronts
