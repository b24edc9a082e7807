"""A false proof is the worst fault, so each prover starts from a bad schedule and no bound."""

import _thread
import math
import threading

import numpy as np
import psutil
import pytest

import gpusched as gs
from gpusched.algorithms.exact import outside, tsp
from tests import reference_lines, reference_plants
from tests.reference import flow_shop, makespan, needs_data, optimum
from tests.reference_lines import line
from tests.reference_plants import every_solution, name_of, plant

pytest.importorskip("ortools")


def searched(shop, limit, threads=1, nodes=10**6):
    """The tree's last limit, its best order, and its size."""
    tree, best, size = gs.Evaluator(shop, "cpu", threads).selection.default.tree(), None, 0
    tree.start(limit)
    while not tree.ended:
        visited, order = tree.advance(nodes, limit)
        best, size = best if order is None else order, size + visited
    return tree.limit, best, size


@pytest.mark.parametrize("top", [1, 9, 99, pytest.param(2**40, marks=pytest.mark.slow)])
def test_the_tree_agrees_with_brute_force(top):
    for seed in range(60):
        shop = flow_shop(1 + seed % 7, [1, 2, 5, 12, 33][seed % 5], top, seed)
        least = optimum(shop)
        limit, order, _ = searched(shop, shop.horizon + 1, threads=1 + seed % 3, nodes=5)
        assert limit == least == makespan(shop, order), seed
        assert searched(shop, least)[:2] == (least, None), seed


@pytest.mark.parametrize(
    ("name", "least"), [("ta001", 1278), ("ta014", 1377), ("ta031", 2724), ("ta061", 5493)]
)
def test_the_tree_finds_published_optima_and_nothing_below(name, least):
    """These have two to seven tiles of jobs, which are listed anew on the way down."""
    limit, order, _ = searched(gs.load(name), least + 1, threads=2, nodes=1000)
    assert limit == least == makespan(gs.load(name), order)


def test_threads_share_the_tree_and_lose_no_node():
    sizes = {searched(gs.load("ta014"), 1377, *way)[2] for way in ((1,), (2, 50), (5, 333))}
    assert len(sizes) == 1 and sizes.pop() > 1000


def proved(prove, shop, start, cost_of):
    """The highest bound that is reported, and the cost of the last solution."""
    said = [0, np.array(start)]
    prove(outside.Task(shop, said[1], cost_of(shop, start), 0, 1, math.inf), said.append)
    costs = [cost_of(shop, each) for each in said if not isinstance(each, int)]
    return max(each for each in said if isinstance(each, int)), min(costs)


@pytest.mark.parametrize("setups", [False, True])
def test_highs_agrees_with_brute_force(setups):
    for seed in range(24):
        top = [2, 9, 10**4][seed % 3]
        shop = line("makespan", "no-wait", setups, False, 2 + seed % 5, 2 + seed % 3, top, seed)
        least = reference_lines.optimum(shop)
        assert proved(tsp.prove, shop, range(shop.jobs), reference_lines.cost) == (least, least)


def test_highs_is_not_trusted_beyond_its_tolerance():
    shops = [line("makespan", "no-wait", False, False, top=10**9, seed=seed) for seed in range(6)]
    bounds, costs = np.transpose(
        [proved(tsp.prove, shop, range(shop.jobs), reference_lines.cost) for shop in shops]
    )
    assert costs.tolist() == list(map(reference_lines.optimum, shops))
    assert (0.9999 * costs < bounds).all() and (bounds <= costs).all() and (bounds < costs).any()


@pytest.mark.parametrize("kind", reference_lines.COMBINATIONS, ids=str)
def test_cp_sat_agrees_with_brute_force_on_lines(kind):
    from gpusched.algorithms.exact import cp_sat

    for seed in range(4):
        shop = line(*kind, jobs=4 + seed % 2, top=[9, 2][seed // 3], seed=seed)
        least = reference_lines.optimum(shop)
        assert proved(cp_sat.prove, shop, range(shop.jobs), reference_lines.cost) == (least, least)


@pytest.mark.parametrize("kind", [("makespan",), *reference_plants.COMBINATIONS], ids=name_of)
def test_cp_sat_agrees_with_brute_force_on_plants(kind):
    from gpusched.algorithms.exact import cp_sat

    for seed in range(6):
        shop = plant(kind, jobs=3, machines=2, steps=2, top=[9, 2][seed // 4], seed=seed)
        rows = every_solution(shop)
        costs = gs.Evaluator(shop, "numpy").costs(rows)
        found = proved(cp_sat.prove, shop, rows[costs.argmax()], reference_plants.cost)
        assert found == (costs.min(), costs.min()), seed


@needs_data
@pytest.mark.parametrize(
    ("name", "rules", "least"),
    [("ta017", {}, 1484), ("ta011", {"flow": "no-wait"}, 2044), ("la04", {}, 590)],
)
@pytest.mark.slow
def test_each_way_proves_a_published_optimum(name, rules, least):
    shop = gs.load(name, **rules)
    result = gs.solve(shop, "exact", time_limit=60, threads=2)
    assert shop.lower_bound < least == result.cost == result.lower_bound
    assert result.stopped == "optimal"


@pytest.mark.parametrize(("name", "least"), [("ta023", 2326), ("ta01", 1231)])
def test_a_run_that_ends_early_has_a_true_bound_and_leaves_no_process(name, least):
    others = set(psutil.Process().children())
    result = gs.solve(gs.load(name), "exact", time_limit=0.7, threads=2)
    assert result.stopped == "time_limit" and result.seconds < 2
    assert gs.load(name).lower_bound <= result.lower_bound <= least <= result.makespan
    assert set(psutil.Process().children()) <= others


def test_ctrl_c_ends_the_other_process(monkeypatch):
    others, take = set(psutil.Process().children()), outside._take
    timer = threading.Timer(0.1, _thread.interrupt_main)
    monkeypatch.setattr(
        outside, "_take", lambda *given: [timer.ident or timer.start(), take(*given)][1]
    )
    monkeypatch.setitem(gs.algorithms.exact.solver._FIRST_TIME, "cp_sat", 0.01)
    result = gs.solve(gs.load("ta21"), "exact", time_limit=60)
    assert result.stopped == "interrupted" and result.seconds < 10
    assert set(psutil.Process().children()) <= others


def test_a_counted_proof_repeats():
    runs = [gs.solve(gs.load("ta021"), "exact", max_evaluations=300_000, threads=2) for _ in "12"]
    assert len({(run.lower_bound, run.evaluations, *run.sequence) for run in runs}) == 1
    assert runs[0].lower_bound > gs.load("ta021").lower_bound


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    with pytest.raises(gs.InputError, match=r"needs OR-Tools.*\[exact\]"):
        gs.solve(gs.load("ta01"), "exact")
    assert gs.solve(gs.load("ta001"), "exact").optimal


def test_a_shop_that_is_too_large_gets_the_default_and_a_warning(caplog):
    rng = np.random.default_rng(0)
    shop = gs.FlowShop(rng.integers(1, 99, (400, 10)), objective="flowtime")
    assert gs.solve(shop, "exact", time_limit=0.1, backend="numpy").stopped == "time_limit"
    assert "no proof, because CP-SAT's model would have about" in caplog.text


def test_a_solver_that_fails_proves_nothing(monkeypatch, caplog):
    monkeypatch.setattr(outside, "_START", "raise SystemExit('no licence')")
    result = gs.solve(gs.load("ta01"), "exact", max_iterations=5)
    assert (result.stopped, result.lower_bound) == ("max_iterations", gs.load("ta01").lower_bound)
    assert "its solver failed (no licence)" in caplog.text
