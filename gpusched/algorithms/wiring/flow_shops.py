"""The methods that `auto` combines for a flow shop."""

from functools import partial

from gpusched.algorithms import (
    branch_and_bound,
    enumeration,
    exchanges,
    iterated_greedy,
    long_tours,
    tsp,
)
from gpusched.algorithms.beam import BeamParams
from gpusched.algorithms.beam.bidirectional.tactics import bidirectional_tactics
from gpusched.algorithms.beam.forward.fitted import is_better_polished, share_of_a_run
from gpusched.algorithms.beam.forward.starts import ForwardStarts
from gpusched.algorithms.beam.forward.tactic import ForwardTactic
from gpusched.algorithms.construction.first_order import first_order
from gpusched.algorithms.gpu_islands import beside_the_gpus
from gpusched.algorithms.iterated_greedy import GreedyParams, GreedyTactic
from gpusched.algorithms.portfolio import Tactic, take_turns
from gpusched.algorithms.rehearsal import rehearsing
from gpusched.algorithms.stretches import runs_in_stretches
from gpusched.search import Search

# Iterated greedy's weight beside the bidirectional beam. It is 1 at so many jobs on 20 machines.
_GREEDY_JOBS = 28.0
_GREEDY_BY_DEPTH = 2.5
_LEAST_GREEDY = 0.1
_MOST_GREEDY = 4.0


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


def bidirectional_beam_and_greedy(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    """For the classic makespan."""

    def beam_alone(own: Search) -> None:
        bidirectional_tactics(own, passes.memory_mb)[0].take_turn()

    # NumPy cannot search depth first, and a counted run must be the same on every backend.
    is_free = search.is_timed and search.backends.default.name != "numpy"
    depth_first = is_free and branch_and_bound.SCOPE.applies(search)
    with rehearsing(search, beam_alone, partial(_greedy_alone, chains=chains)):
        first_order(search)
        classic_flow_search(search, passes, chains, depth_first=depth_first)


def every_order(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    """For a few jobs."""
    first_order(search)
    enumeration.try_all(search)


def genetic_tsp(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    """For a makespan that is the length of a tour."""
    first_order(search)
    tactics: list[Tactic] = [tsp.GeneticTactic(search)]
    # On the CPU the chains add nothing, but they are what counts iterations.
    if not search.is_timed:
        tactics.append(GreedyTactic(search, chains))
    with beside_the_gpus(search, partial(_greedy_alone, chains=chains)):
        take_turns(search, tactics)


def long_tour(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    """For a tour of so many jobs that a table of all pairs is too large."""
    first_order(search)
    long_tours.anneal_tour(search)


def forward_beam_and_greedy(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    """For sums, and for the makespan with rules."""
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


def greedy_chains(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    """For the rules that no beam knows."""
    iterated_greedy.iterated_greedy(search, chains)


def annealed_exchanges(search: Search, *params: object) -> None:
    """For several factories."""
    exchanges.anneal_exchanges(search)


def _greedy_alone(search: Search, chains: GreedyParams) -> None:
    take_turns(search, [GreedyTactic(search, chains)])
