"""A shop with the same best solutions and smaller numbers, and the way back from it.

A solver's work should follow the size of a shop. It should not depend on the day from which dates
are counted, or on machines that no job uses.
"""

import copy
import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpusched.arrays import Ints, frozen
from gpusched.problems.downtime import Downtime
from gpusched.problems.objectives import OBJECTIVES
from gpusched.problems.shop import Shop

Clock = Callable[[Ints], Ints]  # from the original's ticks to the reduced shop's


@dataclass(frozen=True)
class Reduction:
    """A cost of `shop`, times `scale` and plus `offset`, is the original's cost."""

    shop: Shop
    offset: int = 0
    scale: int = 1
    machines: Ints | None = None  # each machine's number in the original, if some were dropped

    def cost(self, original: int) -> int:
        """The largest cost of the reduced shop that stands for no more than this."""
        return (original - self.offset) // self.scale

    def original_cost(self, cost: int) -> int:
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
    choices = shop.rules.choices
    loads = np.bincount(choices.machines if choices else shop.machine_of, minlength=shop.machines)
    machines = None
    if not loads.all():
        machines = np.flatnonzero(loads)
        shop = _on_machines(shop, machines)
    origin = int(shop.release_ticks.min())
    if not origin:
        return Reduction(shop, machines=machines)
    shifted = _retimed(shop, dates=lambda ticks: np.maximum(ticks - origin, 0))
    return Reduction(shifted, _cost_before(shop, origin), machines=machines)


def coarsest(shop: Shop, horizon: int) -> Reduction:
    """In the largest unit that is exact, for the solutions that end by `horizon`.

    Any time or date past the horizon is cut down to one unit past it. The horizon itself becomes
    `horizon // time_unit(shop, horizon)`.
    """
    unit = time_unit(shop, horizon)

    def coarse(ticks: Ints) -> Ints:
        return np.where(ticks <= horizon, ticks // unit, horizon // unit + 1)

    reduced = _retimed(shop, dates=coarse, durations=coarse)
    weights = shop.rules.weights
    if shop.since is None or weights is None:
        return Reduction(reduced, scale=unit)
    weight_unit = int(np.gcd.reduce(weights)) or 1
    reduced.rules = replace(reduced.rules, weights=frozen(weights // weight_unit))
    return Reduction(reduced, scale=unit * weight_unit)


def time_unit(shop: Shop, horizon: int) -> int:
    """The greatest common divisor of the times and dates that matter up to `horizon`."""
    divisors = (int(np.gcd.reduce(ticks[ticks <= horizon])) for ticks in _all_ticks(shop))
    return math.gcd(*divisors) or 1


def _all_ticks(shop: Shop) -> Iterator[Ints]:
    rules = shop.rules
    yield rules.choices.ticks if rules.choices else shop.ticks
    yield shop.release_ticks
    if rules.downtime:
        yield rules.downtime.ticks
    if rules.setups is not None:
        yield rules.setups
    if shop.since is not None:
        yield shop.since


def _cost_before(shop: Shop, origin: int) -> int:
    """The part of every cost that has arisen by this tick, before any job has begun."""
    if shop.since is None:
        return origin
    late = np.maximum(origin - shop.since, 0)
    return sum(map(operator.mul, late.tolist(), shop.weight_ticks.tolist()))


def _retimed(shop: Shop, dates: Clock, durations: Clock | None = None) -> Shop:
    rules = shop.rules
    release = dates(shop.release_ticks)
    rules = replace(rules, release=frozen(release) if release.any() else None)
    if rules.due is not None:
        is_used = OBJECTIVES[shop.objective].since == "due"
        rules = replace(rules, due=frozen(dates(rules.due)) if is_used else None)
    if rules.downtime:
        windows = dates(rules.downtime.ticks)
        rules = replace(rules, downtime=_downtime(shop.machines, rules.downtime.machines, windows))
    retimed = copy.copy(shop)
    if durations:
        retimed.ticks = frozen(durations(shop.ticks))
        if rules.setups is not None:
            rules = replace(rules, setups=frozen(durations(rules.setups)))
        if rules.choices:
            ticks = frozen(durations(rules.choices.ticks))
            rules = replace(rules, choices=rules.choices._replace(ticks=ticks))
    retimed.rules = rules
    return retimed


def _on_machines(shop: Shop, machines: Ints) -> Shop:
    rules = shop.rules
    if rules.choices:
        numbers = frozen(np.searchsorted(machines, rules.choices.machines))
        rules = replace(rules, choices=rules.choices._replace(machines=numbers))
    if rules.setups is not None and len(rules.setups) > 1:
        rules = replace(rules, setups=frozen(rules.setups[machines]))
    if rules.downtime:
        is_kept = np.isin(rules.downtime.machines, machines)
        owners = np.searchsorted(machines, rules.downtime.machines[is_kept])
        windows = rules.downtime.ticks[is_kept]
        rules = replace(rules, downtime=_downtime(len(machines), owners, windows))
    smaller = copy.copy(shop)
    smaller.machines = len(machines)
    smaller.machine_of = frozen(np.searchsorted(machines, shop.machine_of))
    smaller.machine_names = None
    smaller.rules = rules
    return smaller


def _downtime(machines: int, owners: Ints, windows: Ints) -> Downtime | None:
    """Without the windows that have shrunk to nothing."""
    is_kept = windows[:, 0] < windows[:, 1]
    if not is_kept.any():
        return None
    offsets = np.searchsorted(owners[is_kept], np.arange(machines + 1))
    return Downtime(frozen(offsets), frozen(windows[is_kept]))
