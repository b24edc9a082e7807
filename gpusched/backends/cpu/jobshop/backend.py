"""Hands job shop work to the kernels: scratch space, and slices for the threads."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.annealing_data import STATE, Chains, node_type
from gpusched.backends.cpu.jobshop.annealing import anneal
from gpusched.backends.cpu.jobshop.decode import OPERATION, job_descend, job_makespans
from gpusched.backends.cpu.jobshop.dispatch import dispatched
from gpusched.backends.cpu.jobshop.flexible_walker import FlexibleWalker
from gpusched.backends.cpu.jobshop.plant_decode import Decoder, plant_costs, plant_descend
from gpusched.backends.cpu.jobshop.priced_pass import PricedPass
from gpusched.backends.cpu.jobshop.sweeper import Sweeper
from gpusched.backends.cpu.jobshop.walker import Walker
from gpusched.backends.cpu.tables import Workspace, native
from gpusched.backends.plant_data import Plant, plant_of
from gpusched.backends.protocol import OnHost
from gpusched.backends.threads import for_each, for_rows
from gpusched.problems import JobShop

_SCALAR_COST = 20  # an operation, in vectorised flow shop cells


class CpuPlant(OnHost):
    name = "cpu"
    dispatch, priced_pass = staticmethod(dispatched), PricedPass

    def __init__(self, shop: JobShop, threads: int) -> None:
        self._shop, self._threads, self._space = shop, threads, Workspace()
        self._row_work = _SCALAR_COST * shop.operations

    def costs(self, sequences: Ints, check: bool) -> Ints:
        """Decoding counts each job's operations anyway, so rows are always checked."""
        costs = np.empty(len(sequences), dtype=np.int64)

        def evaluate(part: slice) -> None:
            self._evaluate(native(sequences[part]), costs[part])

        for_rows(evaluate, len(sequences), self._row_work, self._threads)
        return costs

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        rows = np.array(sequences, dtype=np.int32, order="C")
        costs = self.costs(rows, check=False)

        def descend(part: slice) -> None:
            trial = self._space.own("trial", rows.shape[1:], np.int32)
            self._descend(rows[part], native(moves[part], np.int32), trial, costs[part])

        for_rows(descend, len(rows), moves.shape[1] * self._row_work, self._threads)
        return rows, costs

    def tabu_walk(self, tenure: int, patience: int, seed: int) -> Walker:
        kind = FlexibleWalker if self._shop.is_flexible else Walker
        return kind(self._shop, tenure, patience, seed)

    def sweep_walk(self, window: int, leniency: float, seed: int) -> Sweeper:
        return Sweeper(self._shop, window, leniency, seed)

    def advance_walks(self, walks: Sequence[Any], moves: int) -> int:
        for_each(lambda walk: walk.walk(moves), walks, self._threads)
        return sum(walk.moves_made for walk in walks)

    def anneal(self, chains: Chains, allowances: Ints, steps: int) -> None:
        nodes, lists, best, states = chains
        records = nodes.view(node_type(best.dtype))

        def advance(chain: int) -> None:
            state = states[chain].copy()  # neighbouring chains would fight over a cache line
            own = records[chain], lists[chain], best[chain], state.view(STATE)
            anneal(self._plant, *own, allowances, steps)
            states[chain] = state

        for_each(advance, range(len(states)), self._threads)

    @cached_property
    def _plant(self) -> Plant:
        return plant_of(self._shop)

    def _evaluate(self, rows: Ints, costs: Ints) -> None:
        plant_costs(self._plant, rows, self._decoder(), costs)

    def _descend(self, rows: Ints, moves: Ints, trial: Ints, costs: Ints) -> None:
        plant_descend(self._plant, rows, moves, trial, self._decoder(), costs)

    def _decoder(self) -> Decoder:
        shapes = (self._shop.jobs, 2), (self._shop.machines, 3), (self._shop.operations,)
        return Decoder(*(self._space.own(*each, np.int64) for each in zip(Decoder._fields, shapes)))


class CpuClassic(CpuPlant):
    """With no rules, decoding is shorter, and tails judge a move without it."""

    def __init__(self, shop: JobShop, threads: int) -> None:
        super().__init__(shop, threads)
        self._state_size = 2 * shop.jobs + shop.machines
        self._operations = np.zeros(2 * shop.operations, dtype=OPERATION)
        self._operations["machine"][: shop.operations] = shop.jobs + shop.machine_of
        self._operations["ticks"][: shop.operations] = shop.ticks

    def _evaluate(self, rows: Ints, costs: Ints) -> None:
        state = self._space.own("state", (self._state_size,), np.int64)
        job_makespans(self._operations, self._shop.offsets, rows, state, costs)

    def _descend(self, rows: Ints, moves: Ints, trial: Ints, costs: Ints) -> None:
        shop, size = self._shop, self._state_size
        spacing = max(16, size // 2)  # so that copying a checkpoint costs less than reaching it
        shape = (2, -(-shop.operations // spacing) + 1, size)
        state = self._space.own("state", (size,), np.int64)
        scratch = trial, state, self._space.own("checkpoints", shape, np.int64)
        job_descend(self._operations, shop.offsets, rows, moves, spacing, *scratch, costs)


def open_backend(shop: JobShop, threads: int) -> CpuPlant:
    return (CpuClassic if shop.is_classic else CpuPlant)(shop, threads)
