"""The costs of a population, for any objective of a flow shop with no rules.

The front stays in narrow lanes and in registers, as for the makespan. Only the sum is wide.
"""

import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gpusched.arrays import Array, Ints
from gpusched.evaluator.cpu.flowshop.classic.makespans import (
    Scratch,
    Tables,
    empty_the_front,
    group_width,
    push_positions,
)
from gpusched.evaluator.cpu.objective import combine, term
from gpusched.evaluator.protocol import INVALID
from gpusched.problems.objectives import DELAY, END, CostForm
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import Lanes, bits, convert, full, lane_of, minimum
from gpusched.runtime.simd.layout import Workspace, grouped, native
from gpusched.runtime.simd.memory import load, store
from gpusched.runtime.simd.transpose import read_group

_STAMPS = 255


class Terms(NamedTuple):
    """What the jobs' ends cost."""

    form: CostForm
    facts: Array  # [1, job, GROUP], in the type of a lane: its date and its weight
    has_facts: bool  # or else each term is the end itself
    like: Array  # of the type of a cost


class Tiles:
    """A table of times as these kernels read it, with each thread's scratch."""

    def __init__(self, table: Ints, form: CostForm, facts: Ints, cost: DTypeLike) -> None:
        """`facts` has each job's date and weight, and `cost` is a type that holds any cost."""
        width = group_width(table)
        self.tables = grouped(table, width), (0,) * width
        has_facts = form.term != DELAY or bool((facts != [0, 1]).any())
        groups = grouped(facts.astype(table.dtype), facts.shape[1])
        self._terms = Terms(form, groups, has_facts, np.zeros(1, cost))
        self._jobs, machines = table.shape
        self._work = (LANES + machines + -machines % width, LANES), table.dtype
        self._space = Workspace()
        self._own = threading.local()

    def scratch(self) -> Scratch:
        """The calling thread's."""
        if not hasattr(self._own, "scratch"):
            offsets = self._space.own("offsets", (LANES, LANES), np.uint32)
            self._own.seen = self._space.own("seen", (self._jobs * LANES,), np.uint8)
            self._own.scratch = offsets, self._space.own("work", *self._work)
        return self._own.scratch

    def evaluate(self, rows: Ints, check: bool, costs: Ints) -> None:
        """On the calling thread."""
        scratch = self.scratch()
        seen = self._own.seen if check else None
        _costs(self.tables, self._terms, native(rows), scratch, seen, costs)


@kernel
def _costs(
    tables: Tables,
    terms: Terms,
    rows: Array,
    scratch: Scratch,
    seen: Array | None,
    out: Array,
) -> None:
    """With `seen`, the rows are checked: each job must get the tile's stamp in each lane."""
    work = scratch[1]
    length = rows.shape[1]
    for first in range(0, len(rows), LANES):
        stamp = 1 + first // LANES % _STAMPS
        if seen is not None and stamp == 1:
            for job in range(length):
                store(seen, job * LANES, 0)
        invalid = 0
        total = full(0, terms.like)
        empty_the_front(work)
        for start in range(0, length, LANES):
            if seen is None:
                invalid |= push_positions(tables, rows, first, start, scratch, None)
            else:
                invalid |= push_positions(tables, rows, first, start, scratch, (seen, stamp))
            total = _with_the_ends(terms, scratch, min(LANES, length - start), total)
        if seen is not None:
            oldest = full(stamp, seen)
            for job in range(length):
                oldest = minimum(oldest, load(seen, job * LANES))
            invalid |= bits(oldest < stamp)
        for lane in range(min(LANES, len(rows) - first)):
            out[first + lane] = INVALID if invalid >> lane & 1 else lane_of(total, lane)


@helper
def _with_the_ends(terms: Terms, scratch: Scratch, count: int, total: Lanes) -> Lanes:
    """Those of the last so many positions."""
    offsets, work = scratch
    if terms.form.term == END and not terms.form.is_sum:
        return convert(load(work, len(work) - 1), total)
    for position in range(count):
        end = load(work, position)
        cost = convert(end, total)
        if terms.has_facts:
            date, weight = read_group(terms.facts, 0, offsets, (0, position), (end, end))
            cost = term(terms.form, cost, convert(date, total), convert(weight, total))
        total = combine(terms.form, total, cost)
    return total
