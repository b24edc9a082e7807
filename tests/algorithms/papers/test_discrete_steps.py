"""The swaps, blocks and local searches of the random-key papers, and who takes which."""

from itertools import product

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms import CATALOGUE
from gpusched.algorithms.papers import gndo, hwa
from gpusched.algorithms.papers.gndo import GndoPopulation
from gpusched.algorithms.papers.shared import local_search, trials
from gpusched.algorithms.papers.shared.swarm import Population, Swarm, evolve
from gpusched.evaluator.selection import ROWS_TO_STAY_ON_A_GPU
from gpusched.operators import INSERT, SCRAMBLE, apply_moves
from gpusched.search.search import Stop
from tests.algorithms.papers.by_hand import (
    SHOP,
    best_place,
    dice,
    inserted,
    lrv,
    search_at,
    swapped,
    two_places,
    unless_worse,
    value,
)

SIZE, JOBS = 6, SHOP.jobs


@pytest.fixture(params=range(3))
def swarm(request):
    return Swarm(search_at(seed=request.param), Population(population=SIZE))


def assert_leader(swarm, order):
    assert swarm.leader_order.tolist() == lrv(swarm.leader) == order
    assert swarm.leader_cost == value(order) == swarm.search.best_cost


def assert_population(swarm, orders):
    assert swarm.orders.tolist() == list(map(lrv, swarm.keys)) == orders
    assert swarm.costs.tolist() == list(map(value, orders))


def tried_pairs(rng, lsp):
    """Each individual's turn tries each pair with probability `lsp`: the gaps are geometric."""
    pairs = list(product(range(JOBS), repeat=2)) * SIZE
    gaps = rng.geometric(lsp, int(1.1 * len(pairs) * lsp) + 16)
    assert gaps.sum() > len(pairs)
    return [pairs[at] for at in gaps.cumsum() - 1 if at < len(pairs)]


@pytest.mark.parametrize("step", [local_search.LocalSearch, hwa.SizedLocalSearch])
def test_lss(swarm, step):
    order = swarm.leader_order.tolist()
    for pair in tried_pairs(dice(swarm.search), 0.05):
        order = unless_worse(order, inserted(order, *pair))
    step(lsp=0.05)(swarm)
    assert_leader(swarm, order)
    assert swarm.search.evaluations > SIZE


def test_lss_with_a_vanishing_probability_tries_nothing(swarm):
    local_search.LocalSearch(lsp=1e-300)(swarm)
    assert swarm.search.evaluations == SIZE


def test_lss_goes_on_drawing_until_all_pairs_had_their_chance(swarm, monkeypatch):
    monkeypatch.setattr(local_search, "MOVES_AT_ONCE", 50)
    tried = []
    monkeypatch.setattr(
        local_search, "try_on_the_leaders", lambda _, trials, *__: tried.append(trials[0][:, 0])
    )
    local_search.LocalSearch(lsp=1)(swarm)
    moves = np.concatenate(tried)
    assert moves[:, 1:].tolist() == list(map(list, product(range(JOBS), repeat=2))) * SIZE


def test_ilss(swarm):
    order, rng = swarm.leader_order.tolist(), dice(swarm.search)
    pairs = tried_pairs(rng, 0.05)
    spans, shuffles = (
        two_places(rng, JOBS, len(pairs)),
        rng.integers(SCRAMBLE, 2**31, size=len(pairs)),
    )
    for pair, span, shuffle in zip(pairs, spans, shuffles):
        order = unless_worse(order, inserted(order, *pair))
        order = unless_worse(order, apply_moves(np.array([order]), [[shuffle, *span]])[0].tolist())
    gndo.ScrambledLocalSearch(lsp=0.05)(swarm)
    assert_leader(swarm, order)
    assert swarm.search.evaluations == SIZE + 2 * len(pairs)


@pytest.mark.parametrize("keep_ties", [False, True])
@pytest.mark.parametrize("undo_moves", [False, True])
@pytest.mark.parametrize("scramble", [None, "apart", "same trial"])
def test_the_printed_forms_of_the_local_search(swarm, keep_ties, undo_moves, scramble, monkeypatch):
    """GNDO's Algorithm 1, in which X starts from X* once for each job."""
    monkeypatch.setattr(trials, "_AT_ONCE", 7)
    best, rng, count = swarm.leader_order.tolist(), dice(swarm.search), SIZE
    gaps = rng.geometric(0.2, int(1.1 * SIZE * JOBS**2 * 0.2) + 16)
    chosen = [at for at in gaps.cumsum() - 1 if at < SIZE * JOBS**2]
    spans, shuffles = two_places(rng, JOBS, len(chosen)), rng.integers(SCRAMBLE, 2**31, len(chosen))
    for number, at in enumerate(chosen):
        insertion = [INSERT, at // JOBS % JOBS, at % JOBS]
        shuffle = [shuffles[number], *spans[number]]
        forms = {"apart": [[insertion], [shuffle]], "same trial": [[insertion, shuffle]]}
        if not number or at // JOBS != chosen[number - 1] // JOBS:
            x = best
        for moves in forms.get(scramble, [[insertion]]):
            x, count = best if undo_moves else x, count + 1
            for move in moves:
                x = apply_moves(x, move).tolist()
            if value(x) < value(best) + keep_ties:
                best = x
    settings = {"lsp": 0.2, "keep_ties": keep_ties, "undo_moves": undo_moves}
    if scramble:
        gndo.ScrambledLocalSearch(**settings, scramble_apart=scramble == "apart")(swarm)
    else:
        local_search.LocalSearch(**settings)(swarm)
    assert_leader(swarm, best)
    assert swarm.search.evaluations == count


def test_a_forced_swap_may_worsen_the_leader_and_comes_only_when_due(swarm):
    order, step = swarm.leader_order.tolist(), hwa.ForcedSwap(forced_swap=3)
    for iteration in range(1, 7):
        next(swarm.search.iterations())
        if iteration % 3 == 0:
            order = swapped(order, *two_places(dice(swarm.search), JOBS, 1)[0])
        step(swarm)
        assert swarm.leader_order.tolist() == lrv(swarm.leader) == order
        assert swarm.leader_cost == value(order) >= swarm.search.best_cost


@pytest.mark.parametrize("ties_lead", [False, True])
def test_a_block_that_ties_with_the_leader(ties_lead):
    search = search_at(shop=gs.FlowShop(np.ones((JOBS, 2), int)))
    search.lower_bound = 0
    swarm = Swarm(search, Population(population=SIZE))
    last = max(dice(search).integers(SIZE, size=SIZE))
    hwa.WhalesBlockInsertion(block=3, ties_lead=ties_lead)(swarm)
    assert last and swarm.leader_order.tolist() == swarm.orders[last * ties_lead].tolist()


def test_gndos_printed_keys_are_distinct_whole_numbers():
    swarm = Swarm(search_at(), GndoPopulation(population=SIZE, integer_keys=True))
    assert np.sort(swarm.keys).tolist() == [list(range(JOBS))] * SIZE
    assert swarm.orders.tolist() == list(map(lrv, swarm.keys))


def test_as_printed_sets_every_departure_that_is_not_set_otherwise(cli):
    result = gs.solve(SHOP, "ihgndo", as_printed=True, undo_moves=True, max_iterations=1)
    wanted = {"integer_keys": True, "keep_ties": False, "undo_moves": True, "scramble_apart": False}
    assert wanted.items() <= result.parameters.items()
    words = "solve", "ta001", "-a", "ihgndo", "--max-iterations", 1
    assert "moves that tie are kept" in cli(*words).stdout
    printed = cli(*words, "--set", "as_printed=true").stdout
    assert "moves that tie" not in printed and "the whole population moves at once" in printed


def test_swaps_on_the_leader(swarm):
    order = swarm.leader_order.tolist()
    for pair in two_places(dice(swarm.search), JOBS, SIZE * 3):
        order = unless_worse(order, swapped(order, *pair))
    gndo.LeaderSwaps(swaps_per_job=0.25)(swarm)
    assert_leader(swarm, order)


def test_swap_mutation(swarm):
    orders, best, rng = swarm.orders.tolist(), swarm.leader_order.tolist(), dice(swarm.search)
    for _ in range(3 + 1):
        orders = [swapped(order, *pair) for order, pair in zip(orders, two_places(rng, JOBS, SIZE))]
        best = min([best, *orders], key=value)
    hwa.SwapMutation(swaps_per_job=0.25)(swarm)
    assert_population(swarm, orders)
    assert_leader(swarm, best)


def test_insert_reversed_block(swarm):
    orders, rng = swarm.orders.tolist(), dice(swarm.search)
    for _ in range(4):
        drawn = sorted(set(rng.integers(SIZE, size=SIZE)))
        for row, at in zip(drawn, rng.integers(JOBS - 5 + 1, size=len(drawn))):
            order = orders[row]
            trial = best_place(order[:at] + order[at + 5 :], order[at : at + 5][::-1])
            orders[row] = min([order, trial], key=value)
        local_search.BlockInsertion().for_shop(SHOP)(swarm)
    assert_population(swarm, orders)


def test_a_share_of_the_start_is_nehs_order():
    swarm = Swarm(search_at(), Population(population=20, neh_share=0.1))
    neh = []
    for job in sorted(range(JOBS), key=lambda job: -SHOP.times[job].sum()):
        neh = best_place(neh, [job])
    assert [order == neh for order in swarm.orders.tolist()] == [False] * 18 + [True] * 2
    assert_leader(swarm, neh)


def test_neh_seeding_spares_a_warm_start():
    search = search_at()
    search.initial = np.arange(JOBS, dtype=np.int32)
    orders = Swarm(search, Population(population=3, neh_share=1)).orders.tolist()
    assert orders[0] == list(range(JOBS)) != orders[1] == orders[2]


def test_the_whales_local_search_is_thinner_from_500_jobs():
    shops = [gs.FlowShop(np.ones((jobs, 2), dtype=int)) for jobs in (499, 500)]
    assert [hwa.SizedLocalSearch().for_shop(shop).lsp for shop in shops] == [0.01, 0.001]


@pytest.mark.parametrize("is_large", [False, True])
def test_every_iteration_takes_every_step_in_order(is_large, monkeypatch):
    """A large swarm is offered to a GPU before each step."""
    search, taken = search_at(), []
    monkeypatch.setattr(search, "place", lambda orders: taken.append("place") or orders)
    with pytest.raises(Stop):
        evolve(
            search,
            Population(population=ROWS_TO_STAY_ON_A_GPU - 1 + is_large),
            lambda _: taken.append(1),
            lambda _: taken.append(2),
        )
    assert taken == (["place", 1, "place", 2] if is_large else [1, 2]) * 20


LSS, GNDO = "LocalSearch", "NormalDistribution"
STEPS = {
    "hwa": ["Whale", "SwapMutation", "WhalesBlockInsertion", "ForcedSwap", f"Sized{LSS}"],
    "fa": ["Fireflies"],
    "woa": ["Whale"],
    "hiega": ["UacGenetic", "BlockInsertion", LSS],
    "iega": ["UacGenetic"],
    "ga": ["UniformGenetic"],
    "ega": ["UniformGenetic"],
    "oega": ["OrderBasedGenetic"],
    "sca": ["SineCosine"],
    "ssa": ["SalpSwarm"],
    "gndo": [GNDO],
    "hgndo": [GNDO, LSS],
    "higndo": [GNDO, "LeaderSwaps", LSS],
    "ihgndo": [GNDO, "LeaderSwaps", "ScrambledLocalSearch"],
    "hwoa": ["Whale", LSS],
    "hsca": ["SineCosine", LSS],
    "hssa": ["SalpSwarm", LSS],
    "heo": ["Equilibrium", LSS],
    "hmpa": ["MarinePredators", LSS],
    "htsa": ["TunicateSwarm", LSS],
    "hga": ["UniformGenetic", LSS],
}


def test_each_algorithm_has_the_steps_of_its_paper():
    found = {
        name: [type(part).__name__ for part in each.configured(SHOP, {}).parts[1:]]
        for name, each in CATALOGUE["flowshop"].items()
        if each.loop is evolve
    }
    assert found == STEPS
    elitist = [
        gs.solve(SHOP, name, max_iterations=0).parameters["elitism"] for name in ("ga", "ega")
    ]
    assert elitist == [False, True]


@pytest.mark.parametrize("keep_ties", [True, False])
def test_lss_from_several_leaders(swarm, keep_ties):
    """Each takes the first one's moves, shifted. The best then leads, and the others stay."""
    rng = dice(swarm.search)
    ranked = [swarm.orders[row].tolist() for row in swarm.costs.argsort(kind="stable")]
    orders = [ranked[0], *ranked[:2]]
    pairs = np.array(tried_pairs(rng, 0.05))
    for number, shifts in enumerate([0, rng.integers(JOBS, size=2), rng.integers(JOBS, size=2)]):
        for pair in (pairs + shifts) % JOBS:
            trial = inserted(orders[number], *pair)
            if value(trial) < value(orders[number]) + keep_ties:
                orders[number] = trial
    before = swarm.search.evaluations
    local_search.LocalSearch(lsp=0.05, leaders=3, keep_ties=keep_ties)(swarm)
    assert_leader(swarm, min(orders, key=value))
    assert swarm.search.evaluations - before == 3 * len(pairs)
    kept, costs = swarm.leaders(3)
    assert costs.tolist() == list(map(value, kept.tolist()))
    assert all(costs <= sorted(map(value, orders)))


@pytest.mark.parametrize("name", ["hwa", "hiega", "ihgndo"])
def test_several_leaders_are_marked_as_our_departure(name):
    algorithm = CATALOGUE["flowshop"][name]
    assert "several individuals" in " ".join(algorithm.departures({"leaders": 4}))
    assert "several individuals" not in " ".join(algorithm.departures({}))
    one, four = (gs.solve(SHOP, name, max_iterations=1, leaders=count) for count in (1, 4))
    assert four.evaluations > one.evaluations


def test_a_result_records_only_the_algorithms_parameters():
    result = gs.solve(SHOP, "hwa", max_iterations=1)
    assert result.parameters.keys() == CATALOGUE["flowshop"]["hwa"].parameters.keys()
