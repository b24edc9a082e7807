"""The swaps, blocks and local searches of the random-key papers, and who takes which."""

from itertools import product

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms import CATALOGUE
from gpusched.algorithms.flowshop.papers import local
from gpusched.algorithms.flowshop.papers.swarm import Population, Swarm, evolve
from gpusched.operators import SCRAMBLE, apply_moves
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


def test_lss(swarm):
    order = swarm.leader_order.tolist()
    for pair in tried_pairs(dice(swarm.search), 0.05):
        order = unless_worse(order, inserted(order, *pair))
    local.LocalSearch(lsp=0.05)(swarm)
    assert_leader(swarm, order)


def test_lss_goes_on_drawing_until_all_pairs_had_their_chance(swarm, monkeypatch):
    monkeypatch.setattr(local, "_MOVES_AT_ONCE", 50)
    moves = np.concatenate(list(local.LocalSearch(lsp=1).moves(swarm)))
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
    local.ScrambledLocalSearch(lsp=0.05)(swarm)
    assert_leader(swarm, order)
    assert swarm.search.evaluations == SIZE + 2 * len(pairs)


def test_swaps_on_the_leader(swarm):
    order = swarm.leader_order.tolist()
    for pair in two_places(dice(swarm.search), JOBS, SIZE * 3):
        order = unless_worse(order, swapped(order, *pair))
    local.LeaderSwaps(swaps_per_job=0.25)(swarm)
    assert_leader(swarm, order)


def test_swap_mutation(swarm):
    orders, best, rng = swarm.orders.tolist(), swarm.leader_order.tolist(), dice(swarm.search)
    for _ in range(3 + 1):
        orders = [swapped(order, *pair) for order, pair in zip(orders, two_places(rng, JOBS, SIZE))]
        best = min([best, *orders], key=value)
    local.SwapMutation(swaps_per_job=0.25)(swarm)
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
        local.BlockInsertion().for_shop(SHOP)(swarm)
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
    assert [local.SizedLocalSearch().for_shop(shop).lsp for shop in shops] == [0.01, 0.001]


def test_every_iteration_takes_every_step_in_order():
    taken = []
    with pytest.raises(Stop):
        evolve(
            search_at(),
            Population(population=2),
            lambda _: taken.append(1),
            lambda _: taken.append(2),
        )
    assert taken == [1, 2] * 20


LSS, GNDO = "LocalSearch", "NormalDistribution"
STEPS = {
    "hwa": ["Whale", "SwapMutation", "BlockInsertion", LSS],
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
