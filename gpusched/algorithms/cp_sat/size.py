"""What CP-SAT is given, and what it is not. All is judged without importing it.

We vouch for its proofs, so it gets the smallest numbers that say the same, and only within the
range in which `experiments/quality/false_proofs.py` holds it to brute force.
"""

from typing import NamedTuple

import numpy as np

from gpusched.problems import Shop
from gpusched.problems.objectives import DELAY, END
from gpusched.problems.reduction import Reduction, coarsest, time_unit
from gpusched.problems.rules.downtime import work

LONGEST_HORIZON = 2**40
LARGEST_COST = 2**50
_MOST_CONSTRAINTS = 1_000_000  # about a minute to build, and gigabytes to solve


class Scaled(NamedTuple):
    """A shop in CP-SAT's unit of time."""

    reduction: Reduction
    horizon: int  # every solution that is no worse than ours has ended by then


def scaled(shop: Shop, cost: int) -> Scaled:
    """The shop as CP-SAT gets it, if we have a solution of this cost."""
    horizon = min(_latest_end(shop), _latest_end_within(shop, cost))
    return Scaled(coarsest(shop, horizon), horizon // time_unit(shop, horizon))


def obstacle(shop: Shop, cost: int) -> str | None:
    """Why CP-SAT will not be asked to prove anything here, as the end of a sentence."""
    reduction, horizon = scaled(shop, cost)
    shop = reduction.shop
    weights = int(shop.cost_function.combine.reduce(shop.cost_weights.astype(object)))
    span = horizon + shop.overdue
    if breaks := shop.rules.breaks:
        span += int(breaks.lengths[breaks.ticks <= horizon].sum())
    if span > LONGEST_HORIZON or span * weights > LARGEST_COST:
        return "the times have more digits than we have checked CP-SAT's proofs for"
    return too_many_constraints(shop)


def too_many_constraints(shop: Shop, *, with_windows: bool = True) -> str | None:
    """Says so, if the model would be too large to build."""
    rules = shop.rules
    machines = rules.choices.machines if rules.choices else shop.machine_of
    visits = np.bincount(machines, minlength=shop.machines)
    for_each_visit = np.ones_like(visits)
    if rules.setups is not None or shop.solution_length == shop.jobs + shop.factories - 1:
        for_each_visit += visits * shop.factories
    if rules.downtime and with_windows:
        for_each_visit += 4 * np.diff(rules.downtime.offsets)
    count = int((visits * for_each_visit).sum())
    if rules.travel and rules.choices:
        count += int((rules.choices.counts[1:] * rules.choices.counts[:-1]).sum())
    if rules.breaks and with_windows:
        count += 4 * shop.operations * len(np.unique(rules.breaks.ticks))
    if count > _MOST_CONSTRAINTS:
        return f"CP-SAT's model would have about {count:,} constraints"
    return None


def _latest_end_within(shop: Shop, cost: int) -> int:
    """A job that ended later would cost more than this by itself."""
    if shop.cost_function.term not in (END, DELAY) or not shop.cost_weights.all():
        return shop.horizon
    jobs = zip(shop.cost_dates.tolist(), shop.cost_weights.tolist())
    return max(date + cost // weight for date, weight in jobs)


def _latest_end(shop: Shop) -> int:
    """The shop's `horizon` waits for the last window. Work is mostly over long before that.

    Each operation of a solution ends at the latest as if it began when all before it had ended,
    and were the longest of whichever machine would delay it most.
    """
    rules = shop.rules
    if rules.downtime is None:
        return shop.horizon
    longest = np.zeros(shop.machines, dtype=np.int64)
    if rules.choices:
        np.maximum.at(longest, rules.choices.machines, rules.choices.ticks)
    else:
        np.maximum.at(longest, shop.machine_of, shop.ticks)
    setup = 0 if rules.setups is None else int(rules.setups.ticks.max())
    if rules.initial_setups:
        setup = max(setup, int(rules.initial_setups.ticks.max()))
    lag = sum(int(rule.ticks.max()) for rule in (rules.waits, rules.travel) if rule)
    machines = set(zip(map(tuple, rules.downtime.edges()), longest.tolist()))
    end = int(shop.release_ticks.max())
    for _ in range(shop.operations):
        end = max(
            work(edges, work(edges, end + lag, setup)[1], ticks)[1] for edges, ticks in machines
        )
    return min(end, shop.horizon)
