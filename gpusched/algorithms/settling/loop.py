"""Cycles of cooling, by turns from the old plan and from the best so far."""

import math
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from gpusched.algorithms.settling.arrays import (
    BEST,
    CHOICE,
    CURRENT,
    END,
    IS_HELD,
    NONE,
    ORDER,
    PLAN_ROWS,
    SCORE,
    START,
    STATE,
    TRIAL,
    Chain,
    OldPlan,
    Placed,
    Weights,
)
from gpusched.arrays import Bools, Ints
from gpusched.evaluator.job_tables import job_tables
from gpusched.problems import JobShop, Schedule
from gpusched.runtime.clock import compiling

_STEPS_FOR_AN_OPERATION = 200  # in a cycle
_LEAST_STEPS = 3000
_SLICES = 30  # of a cycle, at least; each has one temperature
_OPERATIONS_IN_A_SLICE = 300_000  # steps * operations: about 10 ms
_SLOWNESS_OF_A_FUNCTION = 10
_PATIENCE = 8  # cycles with no gain
# At a cycle's start and end.
_TEMPERATURES = (0.6, 0.02)
_COSTS = (0.3, 20.0)  # of a mean operation's delay, against a move
_ONLY_COST = 1000.0  # a move hardly counts beside this


class Settling:
    """Takes plans for the rest of a shop, and improves on the best of them."""

    def __init__(self, shop: JobShop, old: OldPlan, least_cost: float, seed: int) -> None:
        """Costs below `least_cost` count as that."""
        with compiling():
            from gpusched.algorithms.settling.chain import advance
            from gpusched.evaluator.cpu.jobshop.general import new_scratch
        self._kernel = advance
        self._shop = shop
        self._old = old
        self._tables = job_tables(shop, held_until=max(0, int(old.starts.max())))
        self._scratch = new_scratch(self._tables)
        self._chain = Chain(
            plans=np.zeros((3, PLAN_ROWS, shop.operations), dtype=np.int64),
            scores=np.full(3, np.array((np.inf, 0, 0, 0), SCORE)),
            states=np.array([(np.random.default_rng(seed).integers(2**63), 0)], STATE),
            job_of=np.array(shop.job_of),
            sequence=np.zeros(shop.operations, dtype=np.int32),
        )
        mean = max(1, round(shop.ticks.mean()))
        self._weights = Weights(0.0, 0.0, 0.0, 0.0, 0.0, float(least_cost), mean, mean)
        self._first: tuple[Ints, Ints] | None = None
        self.steps = 0
        self.most_steps = math.inf

    @property
    def best(self) -> Placed:
        """The best so far."""
        return Placed(*self._chain.plans[BEST, [START, END, CHOICE, ORDER]])

    def offer(self, order: Ints, choices: Ints) -> None:
        """Try these with all operations held, and with none. The first stands for the old plan."""
        self._first = self._first or (order, choices)
        for is_held in (True, False):
            self._start_from(order, choices, is_held)

    def cycles(self, share_left: Callable[[], float], *, lowers_the_cost: bool) -> Iterator[None]:
        """Yields after each slice. `share_left` is that of the budget, and falls to 0.

        With `lowers_the_cost`, two of three cycles hardly look at what moves.
        """
        fruitless = 0
        for number in count():
            if share_left() <= 0 or fruitless >= _PATIENCE * (3 if lowers_the_cost else 1):
                return
            before = self._chain.states["improvements"][0]
            is_for_cost = lowers_the_cost and number % 3 < 2 and share_left() > 1 / 3
            best = self._chain.plans[BEST].copy()
            if number % 2 and self._first and not is_for_cost:
                self._start_from(*self._first, is_held=True)
            else:
                self._start_from(best[ORDER], best[CHOICE], False if is_for_cost else best[IS_HELD])
            yield from self._cycle(share_left, is_for_cost)
            fruitless = 0 if self._chain.states["improvements"][0] > before else fruitless + 1

    def _start_from(self, order: Ints, choices: Ints, is_held: Bools | bool) -> None:
        trial = self._chain.plans[TRIAL]
        trial[ORDER] = order
        trial[CHOICE] = choices
        trial[IS_HELD] = is_held
        self._advance(0)
        if self._old.leading_jobs == NONE:  # which spares the chain a long sort
            trial[ORDER] = trial[ORDER, np.argsort(trial[START, trial[ORDER]], kind="stable")]
        self._chain.scores["overdue"][CURRENT] = NONE
        self._advance(1)

    def _cycle(self, share_left: Callable[[], float], is_for_cost: bool) -> Iterator[None]:
        """It cools by its steps or, if that would take too long, within 40% of what is left."""
        size = self._shop.operations
        steps = max(_LEAST_STEPS, _STEPS_FOR_AN_OPERATION * size)
        at_once = max(1, min(steps // _SLICES, _OPERATIONS_IN_A_SLICE // size))
        if self._shop.own_objective:
            steps //= _SLOWNESS_OF_A_FUNCTION
            at_once = 1
        began = share_left()
        allowed = began if began < 0.15 else 0.4 * began
        done = 0
        while began > 0 and (cooled := max(done / steps, (began - share_left()) / allowed)) < 1:
            self._weigh(cooled, is_for_cost)
            at_once = int(min(at_once, self.most_steps - self.steps))
            self._advance(at_once)
            done += at_once
            self.steps += at_once
            yield

    def _weigh(self, cooled: float, is_for_cost: bool) -> None:
        shop = self._shop
        mean = self._weights.mean_ticks
        span = max(mean, int(self._chain.plans[BEST, END].max()))
        unit = max(1e-9, float(shop.cost_weights.mean())) * mean**shop.cost_function.time_power
        if shop.own_objective:
            unit = max(1e-9, abs(self._chain.scores["cost"][BEST]) / shop.operations)
        temperature = _between(*_TEMPERATURES, cooled)
        weight = _between(*_COSTS, cooled)
        if is_for_cost:
            weight = _ONLY_COST
            temperature *= _ONLY_COST
        self._weights = self._weights._replace(
            temperature=temperature,
            cost=weight / unit,
            dearer=0.0 if is_for_cost else weight / 4,
            overdue=weight * (2 + math.sqrt(shop.jobs)) / mean,
            ends=0.2 / span,
            span=span,
        )

    def _advance(self, steps: int) -> None:
        chain = self._chain
        self._kernel(self._tables, self._old, chain, *self._scratch, self._weights, steps)
        if self._shop.own_objective:
            starts, ends, choices = chain.plans[TRIAL, [START, END, CHOICE]]
            trial = Schedule(self._shop, starts, ends, None, self._shop.choices.machines[choices])
            chain.scores["cost"][TRIAL] = self._shop.cost_of_timing(trial)


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)
