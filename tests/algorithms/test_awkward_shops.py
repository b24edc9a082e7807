"""Work and memory follow the size of the input, not its dates or its numbering."""

import tracemalloc

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms.construction.nearest_neighbour import nearest_neighbour
from gpusched.algorithms.priced_beam.settings import node_work
from gpusched.algorithms.tsp import assignment
from gpusched.evaluator.flow_tables import shortest_flow_tables
from gpusched.evaluator.job_tables import job_tables
from gpusched.problems.reduction import coarsest, compact
from gpusched.problems.rules.dates import DueDates
from tests import reference_flow_shops, reference_job_shops
from tests.reference_job_shops import COMBINATIONS, general_job_shop, name_of, solutions

FAR = 1_800_000_000


def megabytes(work):
    work()  # compiling takes memory too
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def moved(shop, origin, scale=1):
    """Later by `origin`, with longer times, and on every third of more machines."""
    routes = [
        [
            {3 * m + 1: scale * t for m, t in (op if isinstance(op, dict) else dict([op])).items()}
            for op in route
        ]
        for route in shop.routes
    ]
    windows = {3 * m + 1: origin + scale * np.array(own) for m, own in shop.downtime.items()}
    return gs.JobShop(
        routes,
        objective=shop.objective,
        machines=3 * shop.machines,
        release=origin + scale * shop.release_ticks,
        due=origin + scale * shop.due,
        weights=shop.weights,
        setups=None if shop.setups is None else scale * shop.setups.repeat(3, axis=0),
        families=shop.families,
        downtime=windows | {0: [(0, 5)]},
    )


@pytest.mark.parametrize("kind", COMBINATIONS, ids=name_of)
def test_a_reduced_shop_has_the_same_costs(kind):
    for seed in range(4):
        shop = moved(general_job_shop(kind, seed=seed), origin=17, scale=6)
        if seed == 3:  # some are due before any is released
            shop.rules = type(shop.rules)(
                **vars(shop.rules) | {"due": DueDates(shop.rules.due.ticks // 6)}
            )
        first = compact(shop)
        second = coarsest(first.shop, first.shop.horizon)
        assert first.shop.machines < shop.machines and not first.shop.release_ticks.min()
        assert seed == 3 or second.scale % 6 == 0
        for row in solutions(shop, 3):
            inner = first.solution(row)
            cost = second.original_cost(reference_job_shops.cost(second.shop, inner))
            assert first.original_cost(cost) == reference_job_shops.cost(shop, row)
            assert first.original_solution(inner).tolist() == row.tolist()


def test_far_dates_and_unused_machines_change_nothing_in_a_run():
    shop = general_job_shop(reference_job_shops.EVERYTHING, jobs=8, steps=4, seed=1)
    far, seen = moved(shop, FAR), []
    wanted = gs.solve(shop, max_iterations=20, threads=1)
    found = gs.solve(far, max_iterations=20, threads=1, callback=seen.append)
    assert (found.cost, found.evaluations) == (wanted.cost, wanted.evaluations)
    assert found.makespan == wanted.makespan + FAR
    assert gs.Evaluator(far, "numpy").costs([seen[-1].sequence])[0] == seen[-1].cost == found.cost
    assert gs.solve(far, "ga", initial=found, max_evaluations=1).cost == found.cost


def test_targets_traces_and_bounds_keep_the_users_dates():
    shop = gs.FlowShop(gs.load("ta001").times, release=[FAR] * 20)
    result = gs.solve(shop, "ig", target=FAR + 1290, time_limit=60)
    assert (result.stopped, result.trace[-1].cost) == ("target", FAR + 1286)
    assert result.lower_bound == FAR + 1232
    assert gs.solve(shop, lambda search: range(int(search.shop.release[0]) - FAR, 20)).cost > FAR


@pytest.mark.parametrize("rules", [{"release": [0, FAR, 0]}, {"machines": 10**5}])
def test_prices_take_little_memory_on_a_tiny_shop(rules):
    routes = [[(0, 30), (1, 20)], [(1, 40), (0, 10)], [(0, 25), (1, 35)]]
    shop = gs.JobShop(routes, objective="flowtime", **rules)
    assert megabytes(lambda: gs.solve(shop, max_evaluations=200, threads=1)) < 5


def test_one_setup_table_is_not_copied_for_each_machine(fast_backend):
    rng = np.random.default_rng(0)
    setups = rng.integers(1, 100, (300, 300))
    shop = gs.FlowShop(rng.integers(1, 100, (300, 20)), setups=setups)

    def work():
        return gs.solve(shop, "ig", backend=fast_backend, max_evaluations=340, threads=1)

    assert megabytes(work) < 12 * setups.nbytes / 2**20


def test_a_slice_of_the_priced_beam_shrinks_with_the_choices_of_machine():
    def work(machines):
        return node_work(job_tables(gs.JobShop([[dict.fromkeys(range(machines), 5)]] * 30)))

    assert work(1) == work(2) == 30 and work(200) == 3000


@pytest.mark.parametrize("setups", [None, np.random.default_rng(0).integers(50, size=(30, 30))])
@pytest.mark.parametrize("most", [30, 1000, 30_000, 2**31])
def test_nearest_neighbour_takes_the_job_that_leaves_least_idle_time(setups, most):
    times = np.random.default_rng(1).integers(1, most, (30, 4))
    shop = gs.FlowShop(times, flow="no-wait", setups=setups)
    order = gs.solve(shop, nearest_neighbour, backend="numpy").sequence

    def sum_of_starts(jobs):
        return sum(reference_flow_shops.ends(shop, jobs)[jobs[-1]]) - times[jobs[-1]].sum()

    for place, job in enumerate(order):
        assert sum_of_starts([*order[:place], job]) == min(
            sum_of_starts([*order[:place], other]) for other in order[place:]
        )


def test_a_large_no_wait_shop_starts_from_it():
    shop = gs.FlowShop(np.random.default_rng(0).integers(1, 100, (1001, 5)), flow="no-wait")
    start = gs.solve(shop, nearest_neighbour).cost
    assert gs.solve(shop, max_evaluations=1001).cost == start < gs.solve(shop, "neh").cost


def test_a_hurried_tour_search_has_a_true_bound_too():
    shop = gs.load("ta011", flow="no-wait")
    line = shortest_flow_tables(shop)
    bound, reduced = assignment.quick_bound(line)
    assert bound < assignment.assignment_bound(line)[0] <= 2044 and reduced.min() == 0
    successors = np.roll(np.arange(21), -1)
    length = bound + reduced[np.arange(21), successors].sum()
    assert length == gs.Evaluator(shop).costs([range(20)])[0]


def test_a_timed_run_may_end_between_long_insertions(monkeypatch):
    shop = gs.load("ta001", objective="flowtime")
    rows = np.random.default_rng(0).permuted(np.tile(np.arange(20), (5, 1)), axis=1)
    monkeypatch.setattr("gpusched.search.search._CELLS_IN_A_SLICE", 4000)
    found, counts = [], []

    def insert(search):
        monkeypatch.setattr(search, "afford", lambda _, each, **__: counts.append(each))
        found.extend(search.best_insertions(rows[:, 1:], rows[:, 0]))

    gs.solve(shop, insert, time_limit=60)
    assert counts == [2, 2, 1]
    assert np.array_equal(found, gs.Evaluator(shop).best_insertions(rows[:, 1:], rows[:, 0]))
