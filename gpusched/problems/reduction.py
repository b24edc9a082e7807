"""A shop with the same best solutions and smaller numbers, and the way back from it.

A solver's work should follow the size of a shop. It should not depend on the day from which dates
are counted, or on machines that no job uses.
"""

import copy
import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from gpusched.arrays import Ints, frozen
from gpusched.problems.rules import RuleSet
from gpusched.problems.rules.rule import Retiming, retimed_table
from gpusched.problems.shop import Shop

Cost = TypeVar("Cost", int, float)


@dataclass(frozen=True)
class Reduction:
    """A cost of `shop`, times `scale` and plus `offset`, is the original's cost."""

    shop: Shop
    offset: int = 0
    scale: int = 1
    machines: Ints | None = None  # each machine's number in the original, if some were dropped

    def cost(self, original: Cost) -> Cost:
        """The largest cost of the reduced shop that stands for no more than this."""
        shifted = original - self.offset
        return shifted if self.scale == 1 else shifted // self.scale

    def original_cost(self, cost: Cost) -> Cost:
        """The original's cost, or bound, for one of the reduced shop."""
        return self.offset + self.scale * cost

    def solution(self, original: Ints) -> Ints:
        """The original's solution, for the reduced shop."""
        if self.machines is None:
            return original
        sequence, machines = np.split(original, [len(self.shop.genes)])
        return np.append(sequence, np.searchsorted(self.machines, machines)).astype(original.dtype)

    def original_solution(self, solution: Ints) -> Ints:
        """The reduced shop's solution, for the original."""
        if self.machines is None:
            return solution
        sequence, machines = np.split(solution, [len(self.shop.genes)])
        return np.append(sequence, self.machines[machines]).astype(solution.dtype)


def compact(shop: Shop) -> Reduction:
    """With only the machines that are used, and with time 0 at the first release."""
    if shop.own_objective:
        return Reduction(shop)  # it may depend on both
    choices = shop.rules.choices
    loads = np.bincount(choices.machines if choices else shop.machine_of, minlength=shop.machines)
    machines = None
    if not loads.all():
        machines = np.flatnonzero(loads)
        shop = _on_machines(shop, machines)
    # An initial setup can be done before the first release.
    origin = 0 if shop.rules.initial_setups else int(shop.release_ticks.min())
    objective = shop.cost_function
    if not objective.is_makespan and not objective.is_total_delay:
        origin = max(0, min(origin, int(shop.cost_dates.min())))  # so that no cost changes
    if not origin and not (objective.is_total_delay and shop.overdue):
        return Reduction(shop, machines=machines)
    shifted = _retimed(shop, lambda dates: np.maximum(dates - origin, 0), lambda ticks: ticks)
    # This part of every cost has arisen before any job begins.
    cost_before = shop.cost_of(np.full(shop.operations, origin))
    return Reduction(shifted, cost_before, machines=machines)


def coarsest(shop: Shop, horizon: int) -> Reduction:
    """In the largest unit that is exact, for the solutions that end by `horizon`.

    Any time or date past the horizon is cut down to one unit past it. The horizon itself becomes
    `horizon // time_unit(shop, horizon)`.
    """
    unit = time_unit(shop, horizon)
    reach = _on_the_clock(shop, horizon)

    def coarse(ticks: Ints) -> Ints:
        return np.where(ticks <= reach, ticks // unit, reach // unit + 1)

    reduced = _retimed(shop, coarse, coarse)
    scale = unit**shop.cost_function.time_power
    weights = shop.rules.weights
    if weights is None or not shop.cost_function.is_weighted:
        return Reduction(reduced, scale=scale)
    weight_unit = int(np.gcd.reduce(weights.whole)) or 1
    weights = replace(weights, whole=frozen(weights.whole // weight_unit))
    reduced.rules = replace(reduced.rules, weights=weights)
    return Reduction(reduced, scale=scale * weight_unit)


def time_unit(shop: Shop, horizon: int) -> int:
    """The greatest common divisor of the times and dates that matter up to `horizon`."""
    tables = [shop.ticks, *(rule.times() for rule in _used_rules(shop))]
    reach = _on_the_clock(shop, horizon)
    divisors = [int(np.gcd.reduce(ticks[ticks <= reach])) for ticks in tables]
    return math.gcd(*divisors) or 1


def _on_the_clock(shop: Shop, horizon: int) -> int:
    """A lag that is longer than the horizon may still fit, if it passes in the breaks."""
    breaks = shop.rules.breaks
    return int(breaks.on_the_clock(horizon, is_start=True)) if breaks else horizon


def _used_rules(shop: Shop) -> RuleSet:
    return shop.rules if shop.cost_function.dates == "due" else replace(shop.rules, due=None)


def _retimed(shop: Shop, dates: Retiming, durations: Retiming) -> Shop:
    retimed = copy.copy(shop)
    retimed.ticks = retimed_table(shop.ticks, durations)
    retimed.rules = _used_rules(shop).changed(lambda rule: rule.retimed(dates, durations))
    return retimed


def _on_machines(shop: Shop, machines: Ints) -> Shop:
    smaller = copy.copy(shop)
    smaller.machines = len(machines)
    smaller.machine_of = frozen(np.searchsorted(machines, shop.machine_of))
    smaller.machine_names = None
    smaller.rules = shop.rules.changed(lambda rule: rule.on_machines(machines))
    return smaller
