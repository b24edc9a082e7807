"""Solving factories, no-idle, open shops and hybrid flow shops, against brute force."""

import csv

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms import CATALOGUE, papers
from gpusched.algorithms.cp_sat import proof
from gpusched.algorithms.disjunctions import search_pairs
from gpusched.algorithms.exchanges.chain import ExchangeChain
from gpusched.algorithms.outside import ProofRequest
from gpusched.algorithms.stages.chains import DispatchChain, LaneChain, chains_for
from gpusched.algorithms.stages.structure import stages_of
from gpusched.search import Budget, Search
from tests.reference import DATA, job_shop, mostly_slow, needs_data
from tests.reference_kinds import LINES, OBJECTIVES, cost, line, open_shop, optimum, permutations


def tiny_shops(objective):
    for seed, kind in enumerate(LINES):
        yield line(objective, *kind, jobs=6 - kind[0], machines=1 + seed % 3, seed=seed)
    for seed in range(8):
        yield open_shop(
            objective, seed % 2, *[(3, 2), (2, 3), (1, 4), (5, 1)][seed // 2], seed=seed
        )


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_bounds_and_horizons_hold_and_auto_tries_all(objective):
    for shop in tiny_shops(objective):
        best = optimum(shop)
        assert shop.lower_bound <= best, shop
        longest = max(cost(shop.variant("makespan"), row) for row in permutations(shop, 30))
        assert longest <= shop.horizon, shop
        result = gs.solve(shop, backend="numpy", max_evaluations=10**6, threads=1)
        assert (result.cost, result.optimal) == (best, True), shop


@pytest.mark.parametrize("objective", mostly_slow(OBJECTIVES, [0, 2]))
def test_cp_sat_proves_the_optimum_from_the_worst_start(objective):
    for shop in tiny_shops(objective):
        start = max(permutations(shop, 30), key=lambda row: cost(shop, row))
        messages = []
        proof.prove(ProofRequest(shop, start, cost(shop, start), 0, 1, 10.0), messages.append)
        bounds = [each for each in messages if isinstance(each, int)]
        costs = [cost(shop, each) for each in messages if not isinstance(each, int)]
        assert max(bounds) == min(costs) == optimum(shop), shop


def test_exact_proves_each_kind():
    for shop in (
        gs.generate("flowshop", 8, 3, factories=2),
        gs.generate("flowshop", 9, 4, flow="no-idle"),
        gs.generate("openshop", 3, 3, objective="flowtime"),
        gs.generate("hybrid", 6, 3, choices=2),
    ):
        result = gs.solve(shop, "exact", max_evaluations=10**8, threads=1)
        assert result.optimal and result.cost == gs.solve(shop, max_iterations=60).cost


def searching(shop, **limits):
    search = Search(gs.Evaluator(shop, "cpu", 1), Budget(**limits), 0, lower_bound=-1)
    search.offer_unevaluated(shop.completed(shop.genes[:0]))
    return search


EXCHANGED = [kind for kind in LINES if kind[0] == 3 and not kind[3]]


@pytest.mark.parametrize("kind", mostly_slow(EXCHANGED, [0, 3]))
def test_exchanges_keep_true_makespans_and_reach_the_optimum(kind):
    for jobs in (2, 5, 40, 120):
        shop = line("makespan", *kind, jobs=jobs, machines=4, seed=jobs)
        chain = ExchangeChain(searching(shop, max_iterations=1))
        for cooled in np.linspace(0, 1, 30):
            chain.advance(20, cooled)
            plan = chain._plan
            orders = [order[:length] for order, length in zip(plan.orders, plan.lengths)]
            assert sorted(np.concatenate(orders)) == list(range(jobs))
            assert plan.makespans.tolist() == [cost(shop, order) for order in orders]
        assert chain.best_cost == cost(shop, chain.best())
        assert jobs > 5 or chain.best_cost == optimum(shop)


def test_the_search_on_pairs_proves_what_brute_force_finds():
    for seed in range(60):
        jobs, machines = [(3, 2), (2, 3), (2, 2), (1, 3), (1, 1)][seed % 5]
        shop = open_shop("makespan", seed % 2, jobs, machines, [9, 2, 2**45][seed % 3], seed)
        search = searching(shop, max_iterations=100)
        assert search.run(search_pairs) == "optimal"
        assert search.best_cost == search.lower_bound == optimum(shop), seed


def test_the_search_on_pairs_is_quick_beside_a_very_long_operation():
    """A circle of short operations would raise their starts a few ticks at a time."""
    times = np.random.default_rng(0).integers(1, 4, (5, 5))
    times[0, 0] = times[1, 1] = 10**15
    search = searching(gs.OpenShop(times), max_iterations=200)
    assert search.run(search_pairs) == "optimal"


@needs_data
def test_open_shops_are_proved_at_their_published_optima():
    with (DATA / "bounds/openshop.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if int(row["jobs"]) <= 5]
    assert len(rows) == 76
    for row in rows:
        result = gs.solve(gs.load(row["instance"]), max_iterations=50, threads=1)
        assert (result.cost, result.optimal) == (int(row["upper_bound"]), True), row["instance"]


def hybrid(jobs=14, seed=0, unrelated=False, skips=False, **rules):
    """Its machines are numbered at random, so that only the structure shows the stages."""
    rng = np.random.default_rng(seed)
    machines = np.split(rng.permutation(8), [3, 4, 6])
    routes = []
    for _ in range(jobs):
        route = []
        for stage, own in enumerate(machines):
            times = rng.integers(1, 30, len(own) if unrelated else 1)
            if not (skips and stage % 2 and rng.random() < 0.4):
                route.append(dict(zip(own.tolist(), np.resize(times, len(own)).tolist())))
        routes.append(route)
    dated = {"due": rng.integers(20, 120, jobs), "weights": rng.integers(1, 4, jobs)}
    if rules.pop("setups", False):
        rules |= {"setups": rng.integers(9, size=(8, 3, 3)), "families": rng.integers(3, size=jobs)}
    if rules.pop("release", False):
        rules["release"] = rng.integers(40, size=jobs)
    return gs.JobShop(routes, **dated, **rules)


def test_stages_are_recognised_by_structure():
    assert stages_of(hybrid()).reshape(14, 4).tolist() == [[0, 1, 2, 3]] * 14
    skipping = hybrid(skips=True)
    assert (np.diff(stages_of(skipping))[skipping.step_of[1:] > 0] > 0).all()
    both = {0: 1, 1: 1}
    for routes in (
        [[both, (2, 1)], [(2, 1), both]],
        [[both, (2, 1), (1, 1)]],
        job_shop(3, 3).routes,
    ):
        assert stages_of(gs.JobShop(routes)) is None


@pytest.mark.parametrize(
    ("rules", "kinds"),
    [
        ({}, [LaneChain] * 2),
        ({"unrelated": True}, [LaneChain] * 2),
        ({"objective": "tardiness", "release": True}, [LaneChain]),
        ({"objective": "late-jobs", "setups": True, "unrelated": True}, [LaneChain]),
        ({"setups": True, "release": True}, [LaneChain]),
        ({"objective": "flowtime", "skips": True}, [DispatchChain]),
        ({"downtime": {0: [(10, 30)], 5: [(20, 40)]}, "setups": True}, [DispatchChain]),
    ],
)
def test_a_stage_chain_improves_and_its_schedule_costs_what_it_says(rules, kinds):
    for seed in range(4):
        shop = hybrid(30, seed, **rules)
        chains = chains_for(searching(shop, max_iterations=1))
        assert list(map(type, chains)) == kinds
        for chain in chains:
            before = chain.best_cost
            for cooled in (0, 0.5, 1):
                chain.advance(100, cooled)
                found = gs.Schedule.from_sequence(shop, chain.best()).cost
                assert found == chain.best_cost
            assert found < before


def test_the_stage_search_beats_the_methods_for_any_job_shop():
    shop = gs.generate("hybrid", 60, 8, choices=4)
    staged, plain = (
        gs.solve(shop, name, max_iterations=40, threads=1) for name in ("auto", "tabu")
    )
    assert staged.cost < 0.98 * plain.cost


SHOPS = {
    "factories": line("makespan", 3, "buffered", False, False, jobs=20),
    "factories with rules": line("tardiness", 2, "blocking", True, True, jobs=12),
    "no-idle": line("makespan", 1, "no-idle", False, False, jobs=12),
    "open": open_shop("makespan", False, 6, 6, top=99),
    "open with due dates": open_shop("tardiness", True, 5, 4),
    "hybrid": hybrid(objective="tardiness"),
}
shops = pytest.mark.parametrize("shop", SHOPS.values(), ids=SHOPS)


@shops
def test_every_papers_algorithm_takes_it(shop):
    for name in papers.FOR_FLOW_SHOPS:
        found, wanted = (
            gs.solve(shop, name, max_evaluations=400, backend=each) for each in ("cpu", "numpy")
        )
        assert (found.sequence, found.cost) == (wanted.sequence, wanted.cost), name


@shops
def test_a_counted_run_repeats_keeps_its_limit_and_its_warm_start(shop):
    one, other = (gs.solve(shop, max_evaluations=20_000, threads=2) for _ in range(2))
    assert one.sequence == other.sequence and one.evaluations <= 20_000
    for limit in (1, 100):
        assert gs.solve(shop, max_evaluations=limit, initial=one.schedule, seed=1).cost <= one.cost


@pytest.mark.parametrize("name", ["factories with rules", "no-idle", "open with due dates"])
def test_an_own_objective_and_a_front(name):
    shop = SHOPS[name]
    own = gs.solve(shop.variant(lambda table: table.job_ends.max(axis=1)), max_evaluations=3000)
    assert own.cost == own.makespan
    front = gs.pareto(shop, ["makespan", "flowtime"], max_evaluations=5000, threads=1)
    assert front.costs[0, 0] == cost(shop.variant("makespan"), front.sequences[0])


def test_a_method_that_does_not_know_a_kind_refuses_it_by_name():
    for name in ("beam", "ig", "johnson", "spt"):
        with pytest.raises(gs.InputError, match="does not handle 3 factories"):
            gs.solve(SHOPS["factories"], name)
    with pytest.raises(gs.InputError, match="no-idle with release dates or another objective"):
        gs.solve(SHOPS["no-idle"].variant("flowtime"), "ig")
    with pytest.raises(gs.InputError, match=r"'tabu' is a jobshop algorithm[.] For an openshop"):
        gs.solve(SHOPS["open"], "tabu")
    assert "hiega" in CATALOGUE["openshop"]
