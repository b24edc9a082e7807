"""The fast form, for the makespan against flow time or tardiness in a flow shop.

Each thread runs a chain of iterated greedy on the total delay plus a multiple of the makespan.
"""

from dataclasses import dataclass

import numpy as np

from gpusched.algorithms.iterated_greedy.arrays import CHANCES, STATE, ChainSettings
from gpusched.algorithms.iterated_greedy.cpu.sum_moves import Spaces, spaces_for
from gpusched.algorithms.pareto.flow_kernels import Notes, advance_chain, try_neighbours
from gpusched.algorithms.pareto.weighing import Weighing
from gpusched.arrays import Array, Ints
from gpusched.evaluator.cpu.flowshop.general.layout import LaneLayout
from gpusched.evaluator.flow_tables import shortest_flow_tables
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.simd.layout import Workspace
from gpusched.runtime.threads import for_each
from gpusched.search.budget import Pace

_CELLS_IN_A_SLICE = 8_000_000  # steps * operations: a few milliseconds
_NOTES = 2048
# These were fitted on generated shops of 20 to 100 jobs.
_STEPS = 200  # of a cooling, times the square of the number of jobs
_LONGEST_COOLING = 1 / 16  # of the budget
_HOT = 5.0  # a cooling's first temperature, in mean times for a job of mean weight
_COLD = 0.25  # its last, as a share of that
_DESTROY = 6
_PATIENCE = 2  # failed steps that end a local search, for each job
_LEAST_SLICES = 8  # of a cooling, each at one temperature


@dataclass
class _Chain:
    orders: Ints
    state: Array  # one record of iterated greedy's
    makespan_weight: int
    heat: float  # the unit of its temperature
    spaces: Spaces


class FlowChains:
    """A `Form` of the search for a front."""

    def __init__(self, weighing: Weighing) -> None:
        self._weighing = weighing
        self._search = weighing.search
        self._archive = weighing.archive
        self._columns = [0, 1] if weighing.shops[0].cost_function.is_makespan else [1, 0]
        shop = weighing.shops[self._columns[1]]
        assert isinstance(shop, FlowShop)
        self._shop = shop
        self._layout = LaneLayout(shop, shortest_flow_tables(shop))
        self._workspaces = [Workspace() for _ in range(self._search.backends.threads)]
        self._patience = _PATIENCE * shop.jobs * LANES
        self._pace = Pace(_CELLS_IN_A_SLICE // shop.operations, self._search.budget)

    def cool(self, until: float) -> None:
        search = self._search
        jobs = self._shop.jobs
        chains = list(map(self._new_chain, self._workspaces))
        length = _STEPS * jobs**2
        began = search.fraction
        span = max(1e-9, min(until - began, _LONGEST_COOLING))
        steps = 0
        for _ in search.iterations():
            done = max(steps / length, (search.fraction - began) / span)
            if done >= 1:
                return
            steps += self._advance(chains, _HOT * _COLD**done, length // _LEAST_SLICES)

    def explore(self, member: int) -> None:
        search = self._search
        jobs = self._shop.jobs
        order = self._archive.rows[member].copy()
        self._archive.is_explored[member] = True
        spaces = spaces_for(self._layout, self._workspaces[0])
        each = jobs + jobs // 2  # insertions and swaps, for each job
        first = 0
        while first < jobs:
            count = search.afford(min(jobs - first, max(1, _NOTES // (2 * jobs))), each)
            notes = self._new_notes()
            try_neighbours(self._layout.lanes, order, first, first + count, notes, spaces)
            search.spend(count * each)
            self._take_in(notes)
            first += count

    def _new_chain(self, workspace: Workspace) -> _Chain:
        """With a random weight, from the member that is best for that."""
        shop = self._shop
        rng = self._search.rng
        makespans, delays = self._archive.costs[:, self._columns].T
        of_makespans, of_delays = self._archive.ranges[self._columns]
        share = rng.random()
        most = (self._layout.lanes.never - shop.ceiling) // (shop.horizon + 1)
        weight = min(int(of_delays / of_makespans * share / (1 - share)), most)
        costs = delays + weight * makespans
        state = np.zeros(1, STATE)
        state["random"] = rng.integers(2**63)
        state["length"] = shop.jobs
        state["patience"] = self._patience
        state["current"] = costs.min()
        state["best"] = costs.min()
        heat = shop.ticks.mean() * (weight + shop.cost_weights.sum()) / shop.jobs
        orders = np.tile(self._archive.rows[costs.argmin()], (3, 1))
        return _Chain(orders, state, weight, heat, spaces_for(self._layout, workspace))

    def _advance(self, chains: list[_Chain], temperature: float, most: int) -> int:
        """One slice. Returns how many steps each chain has taken."""
        search = self._search
        jobs = self._shop.jobs
        steps = search.afford(min(self._pace.size, most), len(chains) * min(LANES, jobs))
        notes = [self._new_notes() for _ in chains]

        def advance(at: int) -> None:
            chain = chains[at]
            allowances = np.minimum(temperature * chain.heat * CHANCES, 2.0**62)
            settings = ChainSettings(
                destroy=min(_DESTROY, jobs - 1),
                patience=self._patience,
                partial_patience=0,
                last_iteration=2**62,
                anneals=0,
                allowances=allowances.astype(np.int64),
            )
            scratch = chain.makespan_weight, notes[at], chain.spaces
            advance_chain(self._layout.lanes, chain.orders, chain.state, settings, steps, scratch)

        with self._pace.slice(steps):
            for_each(advance, range(len(chains)), len(chains))
        search.spend(steps * len(chains) * min(LANES, jobs))
        for each in notes:
            self._take_in(each)
        return steps

    def _new_notes(self) -> Notes:
        costs = self._archive.costs[:, self._columns]
        makespans, delays = costs[costs[:, 0].argsort()].T.copy()
        rows = np.empty((_NOTES, self._shop.jobs), np.int32)
        return Notes(makespans, delays, rows, np.zeros(1, np.int64))

    def _take_in(self, notes: Notes) -> None:
        if notes.made[0]:
            self._weighing.take_in(notes.rows[: notes.made[0]])
