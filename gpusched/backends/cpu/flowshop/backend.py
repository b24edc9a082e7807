"""Hands flow shop work to the kernels: scratch space, and slices for the threads."""

from functools import cached_property, partial

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.beam_data import Guide, mirrored
from gpusched.backends.chain_data import Rule, named
from gpusched.backends.cpu.flowshop.beam import CpuBeam
from gpusched.backends.cpu.flowshop.descend import descend_by_windows, descend_in_lanes
from gpusched.backends.cpu.flowshop.greedy import advance_chain
from gpusched.backends.cpu.flowshop.insertion import insert_by_row
from gpusched.backends.cpu.flowshop.insertion_by_gap import insert_by_gap
from gpusched.backends.cpu.flowshop.makespans import HALF_GROUP, flow_makespans
from gpusched.backends.cpu.tables import Workspace, grouped, lane_type, native, paired
from gpusched.backends.protocol import LANES, OnHost
from gpusched.backends.threads import for_rows
from gpusched.problems import FlowShop

_ROWS_FOR_LANES = 8  # with fewer, the lanes are better spent on one row's gaps
_KEEP_RATE_FOR_LANES = 0.2
_MOVES_REMEMBERED = 100  # the weight of the earlier descents in the keep rate
_CELLS_FOR_LANES = 200_000  # beyond this, 32 sets of tails take too much memory
_CELLS_AT_ONCE = 2**20  # bounds the copy of a population that has to be converted


class CpuFlowShop(OnHost):
    name = "cpu"

    def __init__(self, shop: FlowShop, threads: int) -> None:
        self._shop, self._threads, self._space = shop, threads, Workspace()
        self._table = shop.table.astype(lane_type(shop))
        self._keep_rate = 0.0  # of the latest descents
        self._groups = grouped(self._table)
        self._padded = shop.machines + -shop.machines % HALF_GROUP

    def costs(self, sequences: Ints, check: bool) -> Ints:
        makespans = np.empty(len(sequences), dtype=np.int64)
        stride = LANES * max(1, _CELLS_AT_ONCE // (LANES * self._shop.jobs))

        def evaluate(part: slice) -> None:
            tile, seen = self._tile_scratch(), self._space.own("seen", (self._shop.jobs,), np.uint8)
            for first in range(part.start, part.stop, stride):
                piece = slice(first, min(first + stride, part.stop))
                flow_makespans(
                    self._groups, native(sequences[piece]), check, *tile, seen, makespans[piece]
                )

        for_rows(evaluate, len(sequences), self._shop.operations, self._threads, LANES)
        return makespans

    def best_insertions(self, sequences: Ints, blocks: Ints) -> tuple[Ints, Ints]:
        (count, length), size, dtype = sequences.shape, blocks.shape[1], self._table.dtype
        found = np.empty((2, count), dtype=np.int64)
        by_row = count >= _ROWS_FOR_LANES and (length + size) * self._padded <= _CELLS_FOR_LANES
        insert = insert_by_row if by_row else partial(insert_by_gap, self._table)
        slots = 2 * length + size + 3 if by_row else 2 * (length // LANES + 1) + 2

        def insert_part(part: slice) -> None:
            rows, jobs = native(sequences[part], np.int32), native(blocks[part], np.int32)
            out = np.empty((2, len(rows)), dtype=np.int64)
            work = self._space.own("insert", (slots, self._padded, LANES), dtype)
            insert(self._groups, rows, jobs, self._tile_scratch()[0], work, out)
            found[:, part] = out

        work = (length + 1) * self._padded * (size + (2 if by_row else 10))
        for_rows(insert_part, count, work, self._threads, LANES if by_row else 1)
        return found[0], found[1]

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        rows = np.array(sequences, dtype=np.int32, order="C")
        makespans, kept = self.costs(rows, check=False), []
        # Lanes pay if each round of 32 gets several moves on: with many rows, or few kept moves.
        in_lanes = self._keep_rate < len(rows) * _KEEP_RATE_FOR_LANES
        descend = self._descend_in_lanes if in_lanes else self._descend_by_windows

        def descend_part(part: slice) -> None:
            kept.append(descend(rows[part], native(moves[part], np.int32), makespans[part]))

        work = 2 * moves.shape[1] * self._shop.operations
        for_rows(descend_part, len(rows), work, self._threads, LANES)
        tried = len(rows) * moves.shape[1]
        self._keep_rate += (sum(kept) - self._keep_rate * tried) / (tried + _MOVES_REMEMBERED)
        return rows, makespans

    def advance_chains(self, orders: Ints, states: Ints, rule: Rule, steps: int) -> None:
        pairs, none = self._pairs, np.iinfo(self._table.dtype).max
        shape = (self._shop.jobs + 4, self._shop.machines, LANES)

        def advance(part: slice) -> None:
            work = self._space.own("chain", shape, self._table.dtype)
            for chain in range(part.start, part.stop):
                # Private copies: neighbouring chains would fight over cache lines.
                own_orders, state = orders[chain].copy(), states[chain : chain + 1].copy()
                advance_chain(pairs, own_orders, named(state), rule, steps, none, work)
                orders[chain], states[chain] = own_orders, state[0]

        for_rows(advance, len(orders), steps * LANES * self._shop.operations, self._threads)

    def beam(self, guide: Guide) -> CpuBeam:
        return CpuBeam(self._table, guide, self._threads)

    def _descend_in_lanes(self, rows: Ints, moves: Ints, makespans: Ints) -> int:
        trials = self._space.own("trials", (LANES, self._shop.jobs), np.int32)
        scratch = (trials, self._space.own("done", (LANES,), np.int64), *self._tile_scratch())
        return descend_in_lanes(self._groups, rows, moves, *scratch, makespans)

    def _descend_by_windows(self, rows: Ints, moves: Ints, makespans: Ints) -> int:
        jobs, machines = self._table.shape
        trial = self._space.own("trial", (jobs,), np.int32)
        fronts = self._space.own("fronts", (2, jobs + 1, machines), np.int64)
        return descend_by_windows(self._mirrored, rows, moves, trial, fronts, makespans)

    @cached_property
    def _mirrored(self) -> Ints:
        return mirrored(self._shop.table)

    @cached_property
    def _pairs(self) -> Ints:
        return paired(self._table)

    def _tile_scratch(self) -> tuple[Ints, Ints]:
        return (
            self._space.own("offsets", (LANES, LANES), np.uint32),
            self._space.own("tile", (LANES + self._padded, LANES), self._table.dtype),
        )


open_backend = CpuFlowShop
