"""`auto`: which methods run on which shop. `TABLE` says it all; the functions only wire them."""

import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from gpusched.algorithms import (
    annealing,
    beam,
    branch_and_bound,
    disjunctions,
    enumeration,
    exchanges,
    general,
    iterated_greedy,
    job_order,
    long_tours,
    open_dispatch,
    priced_beam,
    projections,
    stages,
    sweep_annealing,
    tabu,
    tsp,
)
from gpusched.algorithms.annealing import AnnealingParams, annealing_rounds
from gpusched.algorithms.baselines import AtcParams, dispatching, priorities, try_all_rules
from gpusched.algorithms.beam import BeamParams
from gpusched.algorithms.beam.bidirectional.tactics import bidirectional_tactics
from gpusched.algorithms.beam.forward.fitted import is_better_polished, share_of_a_run
from gpusched.algorithms.beam.forward.starts import ForwardStarts
from gpusched.algorithms.beam.forward.tactic import ForwardTactic
from gpusched.algorithms.construction.dispatch.rule import dispatch
from gpusched.algorithms.construction.first_order import first_order
from gpusched.algorithms.general import GeneralParams
from gpusched.algorithms.gpu_islands import beside_the_gpus
from gpusched.algorithms.iterated_greedy import GreedyParams, GreedyTactic
from gpusched.algorithms.pool import Pool, PoolParams
from gpusched.algorithms.portfolio import Tactic, take_turns
from gpusched.algorithms.priced_beam import priced_passes, seconds_for_a_pass
from gpusched.algorithms.rehearsal import rehearsing
from gpusched.algorithms.scope import Scope
from gpusched.algorithms.stretches import runs_in_stretches
from gpusched.algorithms.sweep_annealing import CoolingParams, Coolings, sweeps_for
from gpusched.algorithms.tabu import TabuParams, tabu_rounds
from gpusched.problems import Shop
from gpusched.search import Budget, Search

log = logging.getLogger("gpusched")

# Iterated greedy's weight beside the bidirectional beam. It is 1 at so many jobs on 20 machines.
_GREEDY_JOBS = 28.0
_GREEDY_BY_DEPTH = 2.5
_LEAST_GREEDY = 0.1
_MOST_GREEDY = 4.0
_SHARE_FOR_A_START = 0.2  # of the general search's budget, at most
# Of an open shop's budget, for its dispatch. What follows can also let a machine wait.
_SHARE_BEFORE_PAIRS = 0.1
_SHARE_BEFORE_GENERAL = 0.6
_SHARE_FOR_A_RIVAL = 0.05
_LUKEWARM = 0.03
_OPERATIONS_FOR_ALL_RULES = 200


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


def classic_flow_tactics(
    search: Search, passes: BeamParams, chains: GreedyParams, *, depth_first: bool
) -> list[Tactic]:
    """Iterated greedy is the stronger the fewer jobs there are, and the fewer for each machine."""
    shop = search.shop
    weight = (shop.machines / 20) ** _GREEDY_BY_DEPTH * (_GREEDY_JOBS / shop.jobs) ** 2
    weight = max(_LEAST_GREEDY, min(_MOST_GREEDY, weight))
    prover = branch_and_bound.BranchAndBound if depth_first else None
    greedy = GreedyTactic(search, chains, weight)
    polisher = greedy if runs_in_stretches(search) else None
    beams = bidirectional_tactics(search, passes.memory_mb, prover, greedy, polisher)
    # In a first run, the chains are compiled while another core compiles the beam.
    return [greedy, *beams] if search.is_timed else [*beams, greedy]


def classic_flow_search(
    search: Search, passes: BeamParams, chains: GreedyParams, *, depth_first: bool
) -> None:
    """Those tactics on the CPU and, but for the depth-first proof, on each GPU."""

    def on_a_gpu(own: Search) -> None:
        take_turns(own, classic_flow_tactics(own, passes, chains, depth_first=False))

    with beside_the_gpus(search, on_a_gpu):
        take_turns(search, classic_flow_tactics(search, passes, chains, depth_first=depth_first))


def _bidirectional_beam_and_greedy(
    search: Search, passes: BeamParams, chains: GreedyParams
) -> None:
    def beam_alone(own: Search) -> None:
        bidirectional_tactics(own, passes.memory_mb)[0].take_turn()

    # NumPy cannot search depth first, and a counted run must be the same on every backend.
    is_free = search.is_timed and search.backends.default.name != "numpy"
    depth_first = is_free and branch_and_bound.SCOPE.applies(search)
    with rehearsing(search, beam_alone, partial(_greedy_alone, chains=chains)):
        first_order(search)
        classic_flow_search(search, passes, chains, depth_first=depth_first)


def _every_order(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    first_order(search)
    enumeration.try_all(search)


def _genetic_tsp(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    first_order(search)
    tactics: list[Tactic] = [tsp.GeneticTactic(search)]
    # On the CPU the chains add nothing, but they are what counts iterations.
    if not search.is_timed:
        tactics.append(GreedyTactic(search, chains))
    with beside_the_gpus(search, partial(_greedy_alone, chains=chains)):
        take_turns(search, tactics)


def _long_tour(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    first_order(search)
    long_tours.anneal_tour(search)


def _forward_beam_and_greedy(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    greedy = partial(_greedy_alone, chains=chains)
    with rehearsing(search, greedy):
        first_order(search)
        with beside_the_gpus(search, greedy):
            polisher = GreedyTactic(search, chains)
            forward: Tactic
            if search.is_timed and search.budget.time_limit and is_better_polished(search.shop):
                forward = ForwardStarts(search, passes.memory_mb, polisher)
            else:
                forward = ForwardTactic(search, passes.memory_mb, share_of_a_run(search.shop))
            take_turns(search, [forward, polisher])


def _greedy_alone(search: Search, chains: GreedyParams) -> None:
    take_turns(search, [GreedyTactic(search, chains)])


def _sweeps_and_tabu(
    search: Search,
    pooling: PoolParams,
    searches: TabuParams,
    cooling: CoolingParams,
    chains: AnnealingParams,
) -> None:
    """With backend "cuda", a timed run also anneals on the GPU."""
    pool = _first_pool(search, pooling)
    if projections.SCOPE.applies(search):
        projections.project(search)
    coolings = None
    if sweep_annealing.SCOPE.covers(search.shop) and (sweeps := sweeps_for(search.shop, cooling)):
        coolings = Coolings(search, pool, sweeps)
    rounds = tabu_rounds(search, pool, searches, coolings)
    if search.backends.name != "cuda" or not annealing.SCOPE.covers(search.shop):
        _iterate(search, rounds)
        return
    with beside_the_gpus(search, partial(_annealing_on_a_gpu, pooling=pooling, chains=chains)):
        _iterate(search, rounds)


def _priced_beam_and_annealing(
    search: Search,
    pooling: PoolParams,
    searches: TabuParams,
    cooling: CoolingParams,
    chains: AnnealingParams,
) -> None:
    anneal_alone(search, pooling, chains)


def _greedy(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    iterated_greedy.iterated_greedy(search, chains)


def _exchanges(search: Search, *params: object) -> None:
    exchanges.anneal_exchanges(search)


def _stages_then_operations(search: Search, *params: object) -> None:
    _first_schedule(search)
    stages.anneal_first_stage(search)
    others = (row for row in TABLE if stages.SCOPE not in row.scopes)
    _first_row(search, others).run(search, *params)


def _dispatch_then_pairs(search: Search) -> None:
    open_dispatch.anneal_dispatch(search, until=_SHARE_BEFORE_PAIRS)
    disjunctions.search_pairs(search)


def _dispatch_then_general(search: Search) -> None:
    open_dispatch.anneal_dispatch(search, until=_SHARE_BEFORE_GENERAL)
    general.anneal(search, GeneralParams(hot=_LUKEWARM))


def _job_order_then_general(search: Search, *params: object) -> None:
    _first_schedule(search)
    job_order.anneal_job_order(search)
    general.anneal(search, GeneralParams(hot=_LUKEWARM))


def _every_solution(search: Search, *params: object) -> None:
    enumeration.try_all(search)


def _general_search(search: Search, *params: object) -> None:
    if annealing.SCOPE.unhandled(search.shop) is None:
        why = (
            "the times are too large" if search.backends.can_compile else "nothing can be compiled"
        )
        log.warning("The much weaker general search takes the solver's place, because %s.", why)
    general_alone(search, GeneralParams())


TABLE = (
    Row((beam.BIDIRECTIONAL, iterated_greedy.SCOPE), _bidirectional_beam_and_greedy),
    Row((Scope("flowshop"), enumeration.SCOPE), _every_order),
    Row((tsp.SCOPE, iterated_greedy.SCOPE), _genetic_tsp),
    Row((long_tours.SCOPE,), _long_tour),
    Row((beam.SCOPE, iterated_greedy.SCOPE), _forward_beam_and_greedy),
    Row((iterated_greedy.SCOPE,), _greedy),
    Row((exchanges.SCOPE,), _exchanges),
    Row((stages.SCOPE,), _stages_then_operations),
    Row((tabu.SCOPE,), _sweeps_and_tabu),
    Row((annealing.SCOPE,), _priced_beam_and_annealing),
    Row((job_order.SCOPE,), _job_order_then_general),
    Row((open_dispatch.SCOPE, disjunctions.SCOPE), _dispatch_then_pairs),
    Row((enumeration.SCOPE,), _every_solution),
    Row((open_dispatch.SCOPE,), _dispatch_then_general),
    Row((general.SCOPE,), _general_search),
)


def general_alone(search: Search, params: GeneralParams) -> None:
    """The algorithm `general`."""
    with search.first_phase(search.budget.share(_SHARE_FOR_A_START)):
        if search.backends.has_insertions:
            first_order(search)
        else:
            _dispatch_by_several_rules(search)
    general.anneal(search, params)


def tabu_alone(search: Search, pooling: PoolParams, searches: TabuParams) -> None:
    """The algorithm `tabu`."""
    _iterate(search, tabu_rounds(search, _first_pool(search, pooling), searches))


def anneal_alone(search: Search, pooling: PoolParams, chains: AnnealingParams) -> None:
    """The algorithm `anneal`: priced passes, then chains. A timed run with a GPU has both kinds."""
    if not annealing.SCOPE.applies(search):
        _general_search(search)
        return

    def chains_alone(own: Search) -> None:
        next(annealing_rounds(own, Pool(own, pooling), chains, own.backends.compiled()))

    with rehearsing(search, chains_alone):
        _beam_then_chains(search, pooling, chains)


def _beam_then_chains(search: Search, pooling: PoolParams, chains: AnnealingParams) -> None:
    _first_schedule(search)
    has_a_beam = priced_beam.SCOPE.covers(search.shop)
    if job_order.SCOPE.applies(search):
        rivals = Pool(search, pooling)
        # The job order gives up unless it beats these passes.
        if has_a_beam and seconds_for_a_pass(rivals.shop) < 0.1 * search.seconds_left:
            share = min(chains.beam_share, _SHARE_FOR_A_RIVAL)
            _iterate(search, priced_passes(search, rivals, share))
        job_order.anneal_job_order(search)
    pool = Pool(search, pooling)
    start = pool.incumbent()
    order = np.argsort(start.ranks, kind="stable")
    pool.report(pool.score(order, start.choices), order, start.choices)
    backends = search.backends
    takes_a_gpu = annealing.GPU_SCOPE.covers(search.shop)
    on_gpu = takes_a_gpu and backends.name == "cuda" and not search.is_timed
    backend = backends.take(prefer_gpu=True) if on_gpu else backends.compiled()
    rounds = annealing_rounds(search, pool, chains, backend)
    if has_a_beam and search.fraction < chains.beam_share:
        rounds = chain(priced_passes(search, pool, chains.beam_share), rounds)
    if not takes_a_gpu:
        _iterate(search, rounds)
        return
    with beside_the_gpus(search, partial(_annealing_on_a_gpu, pooling=pooling, chains=chains)):
        _iterate(search, rounds)


def _dispatch_by_several_rules(search: Search) -> None:
    """Nothing tells which rule suits the objective. The first is by far the quickest."""
    dispatch(search, search.backends.on_the_host())
    if not dispatching.OF_OPERATIONS.covers(search.shop):
        return
    rules = [priorities.spt, priorities.lwkr, priorities.mwkr]
    if search.shop.rules.due:
        rules += [priorities.edd, partial(priorities.atc, look_ahead=AtcParams().look_ahead)]
    for rule in rules:
        dispatching.operations(search, rule)


def _first_schedule(search: Search) -> None:
    """In a small shop, any search passes the dispatching rules at once."""
    is_first = not search.evaluations
    dispatch(search, search.backends.compiled())
    if is_first and search.shop.operations >= _OPERATIONS_FOR_ALL_RULES:
        try_all_rules(search)


def _first_pool(search: Search, pooling: PoolParams) -> Pool:
    dispatch(search, search.backends.compiled())
    return Pool(search, pooling)


def _iterate(search: Search, rounds: Iterator[None]) -> None:
    for _ in zip(search.iterations(), rounds):
        pass


def _annealing_on_a_gpu(search: Search, pooling: PoolParams, chains: AnnealingParams) -> None:
    gpu = search.backends.take(prefer_gpu=True)
    free_bytes = search.backends.free_gpu_bytes()
    _iterate(search, annealing_rounds(search, Pool(search, pooling), chains, gpu, free_bytes))
