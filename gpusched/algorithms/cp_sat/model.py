"""What CP-SAT's models of all shops share: jobs, dates, setups and the cost.

Each operation has a start and an end. Its *visit* to a machine is counted in that machine's working
time, which stands still in downtime, so overlaps and setups need know nothing of windows.
"""

import math
from collections.abc import Callable, Sequence
from itertools import combinations, permutations
from typing import Any, NamedTuple, TypeAlias

from ortools.sat.python import cp_model

from gpusched.arrays import Ints
from gpusched.problems import Shop
from gpusched.problems.objectives import END, LATE

Expression: TypeAlias = cp_model.LinearExpr
Condition: TypeAlias = cp_model.IntVar | bool  # True where it always holds

_LARGEST_SMALL_NUMBER = 2**14
_MOST_PAIRS = 100_000


class Visit(NamedTuple):
    """Of an operation to one of its machines."""

    operation: int
    is_made: Any  # a literal, or True
    enters: Any
    leaves: Any  # where a job blocks its machine, later than its work ends


class Model:
    """What all kinds of shop share: jobs, dates and the cost."""

    cost: Any  # once `minimise` has been called

    def __init__(self, shop: Shop, horizon: int) -> None:
        self.shop = shop
        self.cp = cp_model.CpModel()
        self._horizon = horizon
        self.has_large_numbers = horizon * int(shop.weight_ticks.max()) > _LARGEST_SMALL_NUMBER
        self.starts = [self._time() for _ in range(shop.operations)]
        self.ends: list[Any] = []
        self.queues: list[list[Visit]] = [[] for _ in range(shop.all_machines)]
        self._add_machines()
        for operation, (job, step) in enumerate(zip(shop.job_of, shop.step_of)):
            start = self.starts[operation]
            if not step or not shop.has_routes:
                self.cp.add(start >= int(shop.release_ticks[job]))
            elif shop.flow == "no-wait":
                self.cp.add(start == self.ends[operation - 1])
            else:
                self.cp.add(start >= self.ends[operation - 1])

    def minimise(self, least: int, most: int) -> None:
        """Set the objective, of which only values in this range are looked at."""
        shop = self.shop
        ends = self._job_ends()
        self.cost = self.cp.new_int_var(least, most, "")
        for end in ends:
            self.cp.add(end <= self._horizon)
        terms = list(map(self._term, ends, shop.cost_dates.tolist(), shop.cost_weights.tolist()))
        if shop.cost_function.is_sum:
            self.cp.add(self.cost >= cp_model.LinearExpr.sum(terms))
        else:
            for term in terms:
                self.cp.add(self.cost >= term)
        self.cp.minimize(self.cost)

    def hint(self, solution: Ints) -> None:
        """Tell the solver this solution's times."""
        for variable, ticks in zip(self.starts, self.shop.timetable(solution)[0].tolist()):
            self.cp.add_hint(variable, ticks)

    def solution(self, value: Callable[[Expression], int]) -> Ints:
        """`value` gives that of any expression."""
        raise NotImplementedError

    def _add_machines(self) -> None:
        """Fill `ends` and `queues`, and keep the visits apart."""
        raise NotImplementedError

    def _job_ends(self) -> list[Any]:
        return [self.ends[last] for last in self.shop.offsets[1:] - 1]

    def _term(self, end: Expression, date: int, weight: int) -> Expression:
        """No less than what this end costs."""
        if self.shop.cost_function.term == END:
            return end
        if self.shop.cost_function.term == LATE:
            is_late = self.cp.new_bool_var("")
            self.cp.add(end <= date).only_enforce_if(~is_late)
            return weight * is_late
        delay = self.cp.new_int_var(0, self._horizon - min(0, date), "")
        self.cp.add(delay >= end - date)
        return weight * delay

    def _add_pairs(self, queues: list[list[Visit]]) -> None:
        """A literal for which of two visits is first.

        Without those, CP-SAT branches on starts, and refutes them one tick at a time.
        """
        if sum(math.comb(len(queue), 2) for queue in queues) > _MOST_PAIRS:
            return
        for queue in queues:
            for one, other in combinations(queue, 2):
                is_first = self.cp.new_bool_var("")
                both = [one.is_made, other.is_made]
                self.cp.add(other.enters >= one.leaves).only_enforce_if([is_first, *both])
                self.cp.add(one.enters >= other.leaves).only_enforce_if([~is_first, *both])

    def _time(self) -> Expression:
        return self.cp.new_int_var(0, self._horizon, "")

    def _setup(self, machine: int, before: Visit, after: Visit) -> int:
        shop = self.shop
        assert shop.setups is not None and shop.families is not None
        families = shop.families[shop.job_of[[before.operation, after.operation]]]
        return int(shop.setups[machine % shop.machines, families[0], families[1]])

    def _tour(self, queue: list[Visit], as_first: Sequence[int] = ()) -> dict[tuple[int, int], Any]:
        """For each two visits, whether the second is next after the first.

        `as_first` has the setup that each needs if none is before it.
        """
        cp = self.cp
        depot = len(queue)
        arcs = {pair: cp.new_bool_var("") for pair in permutations(range(depot + 1), 2)}
        loops = [
            (at, at, ~visit.is_made) for at, visit in enumerate(queue) if visit.is_made is not True
        ]
        if len(loops) == depot:  # the machine may go unused
            is_unused = cp.new_bool_var("")
            loops.append((depot, depot, is_unused))
            cp.add_bool_and([~visit.is_made for visit in queue]).only_enforce_if(is_unused)
        cp.add_circuit([*((*pair, arc) for pair, arc in arcs.items()), *loops])
        for at, setup in enumerate(as_first):
            cp.add(queue[at].enters >= setup).only_enforce_if(arcs[depot, at])
        return {pair: arc for pair, arc in arcs.items() if depot not in pair}

    def _set_up(self, machine: int, tour: dict[tuple[int, int], Any]) -> None:
        for pair, is_next in tour.items():
            before, after = (self.queues[machine][at] for at in pair)
            ready = before.leaves + self._setup(machine, before, after)
            self.cp.add(after.enters >= ready).only_enforce_if(is_next)
