"""Solving under a user's objective: the general search, proofs, failures, and the papers."""

import itertools
import math

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms import CATALOGUE, enumeration, papers
from gpusched.algorithms.neighbours import Neighbours, Thermostat
from gpusched.algorithms.papers.shared.permutations import on_permutations
from tests import objectives
from tests import reference_flow_shops as flow
from tests import reference_job_shops as job
from tests.reference import flow_shop, job_shop

LINE = gs.generate("flowshop", 12, 3, due=True, release=0.3)
PLANT = gs.generate("flexible", 5, 3, due=True, setups=20, release=0.3, downtime=0.1)


def by_definition(shop, solution):
    """`earliness_and_tardiness`."""
    if shop.problem == "flowshop":
        ends = {number: own[-1] for number, own in flow.ends(shop, solution).items()}
    else:
        ends = {number: end for number, *_, end in job.operations(shop, solution)}
    return sum(abs(end - shop.due[number]) for number, end in ends.items()) / 8 - 1000


@pytest.mark.parametrize(
    ("shop", "name"),
    [(shop, name) for shop in (LINE, PLANT) for name in CATALOGUE[shop.problem]],
    ids=lambda each: getattr(each, "problem", each),
)
def test_each_algorithm_minimises_it_or_refuses(shop, name):
    shop = shop.variant(objectives.earliness_and_tardiness)
    if name in ("beam", "ig", "tabu", "exact"):
        with pytest.raises(gs.InputError, match=r"does not handle the objective|trying all"):
            gs.solve(shop, name)
        return
    small = {"population": 4} if name in papers.FOR_FLOW_SHOPS and name != "iga" else {}
    result = gs.solve(shop, name, max_iterations=2, **small)
    assert result.cost == by_definition(shop, result.sequence) == result.trace[-1].cost < 0
    assert (result.lower_bound, result.optimal, result.gap) == (-math.inf, False, None)
    assert gs.verify(shop, result) == []


def test_the_general_search_comes_close_to_the_built_in_objective():
    shop = gs.generate("flowshop", 20, 5, objective="flowtime")
    best = gs.solve(shop, max_evaluations=300_000, threads=1).cost
    result = gs.solve(shop.variant(objectives.flow_time), max_evaluations=300_000)
    assert result.cost <= 1.01 * best < gs.solve(shop, "neh").cost
    scaled = gs.solve(
        shop.variant(lambda t: objectives.flow_time(t) / 2**30), max_evaluations=300_000
    )
    assert scaled.sequence == result.sequence


def test_the_general_search_also_chooses_machines():
    shop = gs.generate("flexible", 6, 4, objective="flowtime")
    best = gs.solve(shop, max_evaluations=300_000, threads=1).cost
    result = gs.solve(shop.variant(objectives.flow_time), max_evaluations=200_000)
    assert result.cost <= 1.02 * best < result.trace[0].cost


@pytest.mark.parametrize("shop", [LINE, PLANT], ids=repr)
def test_one_seed_gives_one_run_on_every_backend(fast_backend, shop):
    shop = shop.variant(objectives.earliness_and_tardiness)
    options = {"max_iterations": 6, "batch": 16, "seed": 3}
    found, wanted = (
        gs.solve(shop, "general", backend=b, **options) for b in (fast_backend, "numpy")
    )
    assert [point[1:] for point in found.trace] == [point[1:] for point in wanted.trace]
    assert found.sequence == wanted.sequence and len(found.trace) > 1


@pytest.mark.parametrize("name", ["general", "hiega", "mxlsga"])
def test_a_population_on_the_device_gives_it_device_arrays(emulate, monkeypatch, name):
    cupy, seen = emulate(), set()
    monkeypatch.setattr("gpusched.evaluator.selection.ROWS_TO_STAY_ON_A_GPU", 4)
    shop = LINE.variant(lambda t: seen.add(type(t.job_ends)) or objectives.flow_time(t))
    options = {"batch": 8} if name == "general" else {"population": 4}
    found = gs.solve(shop, name, backend="cuda", max_iterations=1, **options)
    assert cupy.ndarray in seen
    assert (
        found.sequence == gs.solve(shop, name, max_iterations=1, backend="cpu", **options).sequence
    )


def test_every_pair_of_positions_gets_moves():
    rows = np.arange(5, dtype=np.int32)[None]
    found = set(map(tuple, Neighbours(flow_shop(5, 2), np.random.default_rng(0)).of(rows, 3000)))
    pairs = list(itertools.permutations(range(5), 2))
    moves = (gs.operators.insert, gs.operators.swap)
    assert found == {tuple(move(rows[0], *pair)) for move in moves for pair in pairs}


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_thermostat_settles_at_the_share_that_is_asked_for(scale):
    rng, thermostat = np.random.default_rng(0), Thermostat()
    for acceptance in [0.2] + [0.02] * 200:
        thermostat.adjust(scale * rng.uniform(-1, 1, 1000), acceptance)
    assert thermostat.temperature / scale == pytest.approx(0.02, rel=0.15)


@pytest.mark.parametrize("seed", range(4))
def test_all_solutions_are_listed_once(seed):
    shop = job.general_job_shop(job.EVERYTHING, jobs=3, steps=2, seed=seed)
    batches = []
    gs.solve(shop, lambda search: batches.extend(enumeration.all_solutions(search)), time_limit=60)
    listed = np.concatenate(batches).tolist()
    assert sorted(listed) == sorted(job.every_solution(shop).tolist())


@pytest.mark.parametrize("name", ["auto", "exact"])
def test_a_proof_comes_from_trying_all_solutions(name):
    line = gs.generate("flowshop", 6, 3, due=True)
    plant = job.general_job_shop(job.EVERYTHING, jobs=3, steps=2, seed=1)
    for shop, rows in (
        (line, itertools.permutations(range(6))),
        (plant, job.every_solution(plant)),
    ):
        costs = [by_definition(shop, row) for row in rows]
        shop = shop.variant(objectives.earliness_and_tardiness)
        result = gs.solve(shop, name)
        assert result.optimal and result.cost == result.lower_bound == min(costs)
        assert not gs.solve(shop, name, max_evaluations=len(costs) - 1).optimal


def test_a_cost_of_0_or_less_proves_nothing_and_a_target_may_be_a_fraction():
    shop = LINE.variant(lambda t: 0 * t.job_ends[:, 0])
    assert gs.solve(shop, max_iterations=3).stopped == "max_iterations"
    shop = LINE.variant(lambda t: objectives.earliness_and_tardiness(t) + 0.05)
    costs = []
    first = gs.solve(shop, max_iterations=50, callback=lambda best: costs.append(best.cost))
    assert costs == [point.cost for point in first.trace] and first.cost % 1
    assert gs.solve(shop, max_iterations=50, target=first.cost).stopped == "target"
    assert gs.solve(shop, max_iterations=50, target=first.cost - 0.01).stopped == "max_iterations"


def test_it_sees_the_users_own_dates_units_and_machine_numbers():
    def probe(t):
        return t.starts[:, 0] * t.weights[0] + t.machines[:, 0] * 1000

    shop = gs.JobShop([[(7, 0.25)]], release=[100.5], weights=[0.5], objective=probe)
    for result in (gs.solve(shop), gs.solve(shop, "hiega", max_iterations=1)):
        assert result.cost == result.trace[-1].cost == 7050.25


@pytest.mark.parametrize("trouble", [lambda _: 1 / 0, lambda costs: costs * np.nan, np.atleast_2d])
@pytest.mark.parametrize("name", ["auto", "hiega"])
def test_a_failure_keeps_the_best(trouble, name):
    calls = itertools.count()

    def tiring(t):
        costs = objectives.earliness_and_tardiness(t)
        return costs if next(calls) < 30 else trouble(costs)

    with pytest.raises(gs.ObjectiveError, match="tiring") as caught:
        gs.solve(LINE.variant(tiring), name, max_iterations=1000)
    result = caught.value.result
    assert result.stopped == "objective_failed" and "no lower bound" in repr(result)
    assert result.cost == by_definition(LINE, result.sequence) < result.trace[0].cost


def test_a_failure_at_once_has_no_result():
    with pytest.raises(gs.ObjectiveError, match="ZeroDivisionError") as caught:
        gs.solve(LINE.variant(lambda _: 1 / 0))
    assert caught.value.result is None


def test_a_function_that_changes_its_mind_proves_nothing(caplog):
    rng = np.random.default_rng(0)
    result = gs.solve(flow_shop(4, 2).variant(lambda t: rng.random(len(t.job_ends))))
    assert not result.optimal and result.lower_bound == -math.inf
    assert "nothing but its own row" in caplog.text


@pytest.mark.parametrize("shop", [job_shop(4, 3), PLANT], ids=repr)
def test_items_stand_for_solutions_and_back(shop):
    def check(search):
        items = on_permutations(search)
        rows = job.solutions(search.shop, 20).astype(np.int32)
        orders = items._orders(rows)
        assert (np.sort(orders) == np.arange(items.jobs)).all()
        assert (items._solutions(orders) == rows).all()
        anyhow = search.rng.permuted(orders, axis=1)
        assert items.evaluate(anyhow).tolist() == [
            job.cost(shop, row) for row in items._solutions(anyhow)
        ]

    assert gs.solve(shop, check).evaluations == 20


def test_an_operation_takes_the_machine_of_its_first_item():
    shop = gs.JobShop([[{0: 3, 1: 5}, (2, 2)], [{0: 1, 2: 4}]])
    found = gs.solve(
        shop, lambda search: on_permutations(search).offer(np.array([3, 1, 0, 2, 4]), 7)
    )
    assert found.sequence == [1, 0, 0, 1, 2, 2]


@pytest.mark.parametrize("name", ["hwa", "hiega", "ihgndo", "ga-ig"])
def test_the_flow_shop_papers_solve_small_job_shops(name):
    for shop in (gs.generate("jobshop", 6, 6), gs.generate("flexible", 5, 4)):
        best = gs.solve(shop, max_evaluations=100_000, threads=1).cost
        result = gs.solve(shop, name, max_evaluations=150_000)
        assert result.cost <= 1.06 * best and result.cost < result.trace[0].cost


def test_mxlsga_solves_a_small_flow_shop():
    assert gs.solve(gs.load("ta001"), "mxlsga", max_iterations=10).gap < 2


def test_the_roulette_prefers_the_lower_of_negative_costs():
    drawn = gs.operators.roulette_selection(np.random.default_rng(0), [-30.0, -10.0], 3000)
    assert drawn.mean() == pytest.approx(1 / 3, abs=0.03)
