"""A false proof is the worst fault, so each prover starts from a bad schedule and no bound."""

import _thread
import math
import runpy
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import gpusched as gs
from gpusched.algorithms import exact, outside
from gpusched.algorithms.branch_and_bound.tree import Tree
from gpusched.algorithms.cp_sat import size
from gpusched.algorithms.tsp import proof as tsp
from gpusched.problems.reduction import compact
from tests import reference_flow_shops, reference_job_shops
from tests.reference import ROOT, flow_shop, makespan, needs_data, optimum
from tests.reference_flow_shops import general_flow_shop
from tests.reference_job_shops import every_solution, general_job_shop, name_of

pytest.importorskip("ortools")


def searched(shop, limit, threads=1, nodes=10**6):
    """The tree's last limit, its best order, and its size."""
    tree, best, size = Tree(shop, threads), None, 0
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
    prove(outside.ProofRequest(shop, said[1], cost_of(shop, start), 0, 1, math.inf), said.append)
    costs = [cost_of(shop, each) for each in said if not isinstance(each, int)]
    return max(each for each in said if isinstance(each, int)), min(costs)


@pytest.mark.parametrize("setups", [False, True])
def test_highs_agrees_with_brute_force(setups):
    for seed in range(24):
        top = [2, 9, 10**4][seed % 3]
        shop = general_flow_shop(
            "makespan", "no-wait", setups, False, 2 + seed % 5, 2 + seed % 3, top, seed
        )
        least = reference_flow_shops.optimum(shop)
        assert proved(tsp.prove, shop, range(shop.jobs), reference_flow_shops.cost) == (
            least,
            least,
        )


def test_highs_is_not_trusted_beyond_its_tolerance():
    shops = [
        general_flow_shop("makespan", "no-wait", False, False, top=10**9, seed=seed)
        for seed in range(6)
    ]
    bounds, costs = np.transpose(
        [proved(tsp.prove, shop, range(shop.jobs), reference_flow_shops.cost) for shop in shops]
    )
    assert costs.tolist() == list(map(reference_flow_shops.optimum, shops))
    assert (0.9999 * costs < bounds).all() and (bounds <= costs).all() and (bounds < costs).any()


@pytest.mark.parametrize("kind", reference_flow_shops.COMBINATIONS, ids=str)
def test_cp_sat_agrees_with_brute_force_on_flow_shops(kind):
    from gpusched.algorithms.cp_sat import proof as cp_sat

    for seed in range(4):
        shop = general_flow_shop(*kind, jobs=4 + seed % 2, top=[9, 2][seed // 3], seed=seed)
        least = reference_flow_shops.optimum(shop)
        assert proved(cp_sat.prove, shop, range(shop.jobs), reference_flow_shops.cost) == (
            least,
            least,
        )


@pytest.mark.parametrize("kind", [("makespan",), *reference_job_shops.COMBINATIONS], ids=name_of)
def test_cp_sat_agrees_with_brute_force_on_job_shops(kind):
    from gpusched.algorithms.cp_sat import proof as cp_sat

    for seed in range(6):
        shop = general_job_shop(kind, jobs=3, machines=2, steps=2, top=[9, 2][seed // 4], seed=seed)
        rows = every_solution(shop)
        costs = gs.Evaluator(shop, "numpy").costs(rows)
        found = proved(cp_sat.prove, shop, rows[costs.argmax()], reference_job_shops.cost)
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
    monkeypatch.setattr(exact, "_CP_SAT", exact._CP_SAT._replace(first_time=0.01))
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


def test_no_proof_is_false_on_large_ticks_with_choices_and_downtime():
    """With its full presolve, OR-Tools 9.15 proves a false optimum for the first seeds here."""
    trial = runpy.run_path(ROOT / "experiments/quality/false_proofs.py")["trial"]
    verdicts = [trial(seed) for seed in (4, 82, 136, 346, 644, 709, 812, 866, *range(1000, 1080))]
    assert not {"FALSE", "failed"} & {verdict.outcome for verdict in verdicts}
    assert {each.outcome for each in verdicts if each.solver == "CP-SAT"} == {"proved", "refused"}


def brute_force(shop):
    return gs.Evaluator(shop, "numpy").costs(every_solution(shop)).min()


def test_a_bound_that_arrives_as_a_float_is_not_rounded_down():
    from gpusched.algorithms.cp_sat import proof as cp_sat

    routes = [[(1, 42)], [(1, 22), (0, 34)], [(1, 54)]]
    shop = gs.JobShop(routes, objective="flowtime", weights=[89, 15, 134], release=[10, 16, 80])
    assert proved(cp_sat.prove, shop, shop.genes, reference_job_shops.cost) == (12354, 12354)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_does_not_creep_when_times_have_many_digits(seed):
    from gpusched.algorithms.cp_sat import proof as cp_sat

    rng = np.random.default_rng(seed)
    routes = [
        [(int(rng.integers(2)), int(rng.integers(10**7, 10**8))) for _ in range(steps)]
        for steps in (3, 2, 1, 1)
    ]
    shop, said = gs.JobShop(routes, objective="flowtime"), []
    rows = every_solution(shop)
    costs = gs.Evaluator(shop, "numpy").costs(rows)
    cp_sat.prove(
        outside.ProofRequest(shop, rows[costs.argmin()], int(costs.min()), 0, 1, 0.05), said.append
    )
    assert max(each for each in said if isinstance(each, int)) == costs.min()


def test_cp_sat_gets_small_numbers_and_only_the_windows_that_matter():
    hour, origin = 3600, 1_800_000_000
    nights = [
        (origin + hour * (24 * day + 8), origin + hour * (24 * day + 24)) for day in range(-9, 3650)
    ]
    shop = gs.JobShop(
        [[(0, 5 * hour), (7, 2 * hour)], [(7, 4 * hour), (0, 6 * hour)], [(0, hour)]],
        objective="tardiness",
        release=[origin, origin + hour, origin],
        due=[origin - hour, origin + 9 * hour, 2 * origin + 1],
        weights=[600, 300, 900],
        downtime=dict.fromkeys(range(8), nights),
    )
    result = gs.solve(shop, "exact", max_iterations=50)
    assert result.optimal and result.cost == brute_force(shop) == (600 * 8 + 300 * 18) * hour
    inner = compact(shop)
    reduction, horizon = size.scaled(inner.shop, inner.cost(result.cost))
    small = reduction.shop
    assert (small.machines, small.ticks.tolist()) == (2, [5, 2, 4, 6, 1])
    assert small.weights.tolist() == [2, 1, 3] and horizon < 100 and len(small.downtime[0]) < 5


def test_past_the_checked_range_there_is_no_proof(caplog):
    shop = general_job_shop(("flowtime", "setups"), jobs=4, top=2**45, seed=2)
    result = gs.solve(shop, "exact", max_iterations=20)
    assert result.lower_bound == shop.lower_bound < result.cost
    assert "more digits than we have checked" in caplog.text


def test_steps_of_no_length_cannot_wait_for_each_other_in_a_proof():
    setups = [[[0, 7], [0, 0]], [[0, 0], [7, 0]]]
    shop = gs.JobShop([[(0, 0), (1, 0)], [(1, 0), (0, 0)]], setups=setups)
    result = gs.solve(shop, "exact", max_iterations=50)
    assert result.cost == result.lower_bound == brute_force(shop) == 7


def test_highs_returns_when_setups_are_huge_or_tiny():
    code = """
import numpy as np, gpusched as gs
from gpusched.algorithms import outside
from gpusched.algorithms.tsp import proof as tsp
seen, milp = [], tsp.milp
tsp.milp = lambda costs, **more: seen.append(costs.max()) or milp(costs, **more)
for seed in range(20):
    rng = np.random.default_rng(seed)
    group = rng.integers(3, size=9)
    setups = rng.integers(21, size=(9, 9)) + 10**9 * (group[:, None] != group)
    shop = gs.FlowShop(rng.integers(10**9, size=(9, 1)), setups=setups)
    cost = shop.cost_of(shop.end_ticks(shop.genes))
    tsp.prove(outside.ProofRequest(shop, shop.genes, cost, 0, 1, 1.0), lambda _: None)
assert 10**4 < max(seen) < 10**6
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)


NOISY = "import os; os.write(1, bytes(range(256)) * 999); os.write(2, b'x' * 999_999); "
STUCK = "import time; time.sleep(600); "


def test_whatever_the_other_process_prints_the_proof_arrives(monkeypatch):
    monkeypatch.setattr(outside, "_START", NOISY + outside._START)
    shop = general_job_shop(("flowtime", "setups"), jobs=4, seed=2)
    result = gs.solve(shop, "exact", time_limit=60)
    assert shop.lower_bound < result.lower_bound == result.cost


@pytest.mark.parametrize("budget", [{"time_limit": 0.3}, {"max_iterations": 5}])
def test_a_process_that_never_answers_is_ended(monkeypatch, budget):
    others = set(psutil.Process().children())
    monkeypatch.setattr(outside, "_START", NOISY + STUCK)
    monkeypatch.setattr(outside, "_SECONDS_TO_LOAD", 0.1)
    monkeypatch.setattr(outside, "_LEAST_PATIENCE", 0.1)
    result = gs.solve(gs.load("ta01"), "exact", **budget)
    assert [result.stopped] == list(budget) and result.lower_bound == gs.load("ta01").lower_bound
    assert set(psutil.Process().children()) <= others


def test_ctrl_c_ends_a_process_that_is_still_loading(monkeypatch):
    monkeypatch.setattr(outside, "_SECONDS_TO_LOAD", 600)
    monkeypatch.setattr(outside, "_START", "import os; os.kill(os.getppid(), 2); " + STUCK)
    began = time.monotonic()
    assert gs.solve(gs.load("ta01"), "exact", max_iterations=5).stopped == "interrupted"
    assert time.monotonic() - began < 300


@pytest.mark.parametrize("is_installed", [True, False])
def test_the_list_says_that_or_tools_is_missing_only_if_it_is(cli, monkeypatch, is_installed):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: is_installed or None)
    assert ("not installed" in cli("list", "algorithms").stdout) != is_installed
