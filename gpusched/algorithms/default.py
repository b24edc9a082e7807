"""`auto`: one table of which methods run on which shop. `wiring` joins them up."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from gpusched.algorithms import (
    annealing,
    beam,
    disjunctions,
    enumeration,
    exchanges,
    general,
    iterated_greedy,
    job_order,
    long_tours,
    open_dispatch,
    stages,
    tabu,
    tsp,
)
from gpusched.algorithms.scope import Scope
from gpusched.algorithms.wiring import any_shop, flow_shops, job_shops, open_shops
from gpusched.problems import Shop
from gpusched.search import Budget, Search


class Row(NamedTuple):
    """Some methods that work well together."""

    scopes: tuple[Scope, ...]  # theirs; the shop must be in all
    run: Callable[..., None]  # takes the search, and the parameters for that kind of shop


def auto(search: Search, *params: object) -> None:
    """Run the first row of the table that applies."""
    if is_tiny(search.shop, search.budget) and search.shop.solution_length > search.jobs:
        enumeration.try_all(search)
    _first_row(search, TABLE).run(search, *params)


def is_tiny(shop: Shop, budget: Budget) -> bool:
    """Whether `auto` proves it in NumPy alone, and sooner than Numba could be loaded.

    A job shop's solutions are then all tried. That would break no ties, and count no iterations.
    """
    if not enumeration.SCOPE.covers(shop) or not shop.has_routes or shop.own_objective:
        return False
    is_in_one_order = shop.solution_length == shop.items
    return is_in_one_order or (not budget.is_counted and shop.cost_function.dates != "due")


def _first_row(search: Search, rows: Iterable[Row]) -> Row:
    return next(row for row in rows if all(scope.applies(search) for scope in row.scopes))


def _stages_then_operations(search: Search, *params: object) -> None:
    job_shops.first_schedule(search)
    stages.anneal_first_stage(search)
    others = (row for row in TABLE if stages.SCOPE not in row.scopes)
    _first_row(search, others).run(search, *params)


TABLE = (
    Row((beam.BIDIRECTIONAL, iterated_greedy.SCOPE), flow_shops.bidirectional_beam_and_greedy),
    Row((Scope("flowshop"), enumeration.SCOPE), flow_shops.every_order),
    Row((tsp.SCOPE, iterated_greedy.SCOPE), flow_shops.genetic_tsp),
    Row((long_tours.SCOPE,), flow_shops.long_tour),
    Row((beam.SCOPE, iterated_greedy.SCOPE), flow_shops.forward_beam_and_greedy),
    Row((iterated_greedy.SCOPE,), flow_shops.greedy_chains),
    Row((exchanges.SCOPE,), flow_shops.annealed_exchanges),
    Row((stages.SCOPE,), _stages_then_operations),
    Row((tabu.SCOPE,), job_shops.sweeps_and_tabu),
    Row((annealing.SCOPE,), job_shops.priced_beam_and_annealing),
    Row((job_order.SCOPE,), job_shops.job_order_then_general),
    Row((open_dispatch.SCOPE, disjunctions.SCOPE), open_shops.dispatch_then_pairs),
    Row((enumeration.SCOPE,), any_shop.every_solution),
    Row((open_dispatch.SCOPE,), open_shops.dispatch_then_general),
    Row((general.SCOPE,), any_shop.general_search),
)
