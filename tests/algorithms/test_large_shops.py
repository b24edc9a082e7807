"""The methods that `auto` keeps for large shops, against plain definitions."""

from itertools import pairwise

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms import job_order, long_tours, projections
from gpusched.algorithms.baselines.compiled import RULES, CompiledRules
from gpusched.algorithms.construction.nearest_neighbour import nearest_neighbour
from gpusched.algorithms.job_order.chain import OrderChain
from gpusched.algorithms.long_tours.chain import TourChain
from gpusched.algorithms.long_tours.cities import NEAREST, cities_of
from tests.reference import mostly_slow
from tests.reference_job_shops import LINKED, cost, general_job_shop, name_of

kinds = pytest.mark.parametrize("kind", mostly_slow(LINKED, [len(LINKED) - 1]), ids=name_of)


def orders(jobs):
    """Short routes through a few machines, with due dates all over the horizon."""
    rng = np.random.default_rng(jobs)
    routes = [
        [(int(machine), int(rng.integers(1, 100))) for machine in rng.permutation(5)[:3]]
        for _ in range(jobs)
    ]
    due = rng.integers(100, 28 * jobs, size=jobs)
    return gs.JobShop(routes, objective="tardiness", due=due, weights=rng.integers(1, 6, jobs))


def cut_from_a_full_schedule(machines, steps, horizon):
    """No machine is ever idle in it, so the horizon is the optimum."""
    rng = np.random.default_rng(0)
    pieces = []
    for machine in range(machines):
        cuts = [0, *np.sort(rng.choice(np.arange(1, horizon), steps - 1, replace=False)), horizon]
        pieces += [(start, end, machine) for start, end in pairwise(cuts)]
    routes, ends = [], []
    for start, end, machine in sorted(pieces):
        free = [job for job, own in enumerate(ends) if own <= start]
        if not free or (len(routes) < machines + 3 and rng.random() < 0.1):
            routes.append([])
            ends.append(0)
            free = [len(ends) - 1]
        job = min(free, key=ends.__getitem__)
        routes[job].append((machine, int(end - start)))
        ends[job] = end
    return gs.JobShop(routes)


@kinds
@pytest.mark.parametrize("rule", RULES)
def test_a_compiled_rule_gives_the_schedule_of_the_plain_one(kind, rule):
    shop = general_job_shop(kind, 9, 4)
    if rule in ("edd", "atc") and not shop.rules.due:
        shop = orders(12)
    rules = CompiledRules(shop, 2.0)
    list(rules.steps(rule))
    plain = gs.solve(shop, rule, backend="numpy")
    assert list(gs.Schedule.from_sequence(shop, rules.solution)) == list(plain.schedule)


@kinds
def test_an_order_of_the_jobs_costs_what_its_schedule_does(kind):
    def check(search):
        search.evaluate(search.random_population(1))
        chain = OrderChain(search)
        for _ in range(5):
            chain.advance(20, 0.0)
            assert chain.best_cost == search.peek(chain.best()[None])[0]
            assert chain.best_cost == cost(shop, chain.best())

    shop = general_job_shop(kind, 9, 4)
    shop = shop if shop.cost_function.dates else orders(12)
    gs.solve(shop, check, backend="numpy")


def test_hundreds_of_orders_end_well_below_every_dispatching_rule():
    shop = orders(300)
    assert job_order.SCOPE.covers(shop)
    best_rule = min(gs.solve(shop, rule, backend="numpy").cost for rule in ("edd", "atc", "spt"))
    assert gs.solve(shop, max_evaluations=20, threads=1).cost <= best_rule
    assert gs.solve(shop, max_evaluations=5000, threads=1).cost < 0.9 * best_rule


@pytest.mark.parametrize("size", mostly_slow([(5, 99), (40, 5000)], [0]))
def test_a_tour_knows_its_makespan_and_its_nearest_jobs(size):
    machines, most = size
    times = np.random.default_rng(0).integers(0, most, (60, machines))
    shop = gs.FlowShop(times, flow="no-wait")

    def idle(one, other):
        ends = times[one].cumsum()
        starts = times[other].cumsum() - times[other]
        return ((ends - starts).max() + starts - ends).sum()

    def check(search):
        search.evaluate(search.random_population(1))
        cities = cities_of(search)
        wanted = [idle(0, other) for other in range(1, 60)]
        wanted.append(machines * times[0].sum() - times[0].cumsum().sum())
        assert cities.distances[0].tolist() == sorted(wanted)[:NEAREST]
        chain = TourChain(search, cities)
        for cooled in np.linspace(0, 1, 10):
            chain.advance(30, cooled)
            assert chain.best_cost == search.peek(chain.best()[None])[0]
        assert chain.best_cost < 0.9 * search.best_cost

    gs.solve(shop, check, backend="numpy")


def test_a_long_tour_ends_below_the_nearest_neighbour():
    shop = gs.generate("flowshop", 1200, 10, seed=1, flow="no-wait")
    assert long_tours.SCOPE.covers(shop)
    found = gs.solve(shop, max_evaluations=200_000, threads=2)
    assert found.cost < 0.98 * gs.solve(shop, nearest_neighbour).cost


def test_projections_find_a_schedule_without_slack():
    shop = cut_from_a_full_schedule(40, 60, 100_000)
    assert projections.SCOPE.covers(shop)
    assert gs.solve(shop, "tabu", max_evaluations=1000, threads=1).cost > 110_000
    assert gs.solve(shop, max_evaluations=1000, threads=1).cost < 101_000


def test_an_ordinary_job_shop_is_not_projected():
    assert not projections.SCOPE.covers(gs.generate("jobshop", 50, 20, seed=1))
