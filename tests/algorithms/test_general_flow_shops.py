"""The solvers on the flow shop variants."""

import pytest

import gpusched as gs
from gpusched.algorithms import CATALOGUE, tsp
from gpusched.algorithms.beam.forward.tactic import ForwardTactic
from tests.reference_flow_shops import COMBINATIONS, cost, general_flow_shop, optimum

STUDIED = {
    "flowtime": ("flowtime", "buffered", False, False),
    "blocking": ("makespan", "blocking", False, False),
    "no-wait": ("makespan", "no-wait", False, False),
    "setups": ("makespan", "buffered", True, False),
    "tardiness": ("tardiness", "buffered", False, False),
}
studied = pytest.mark.parametrize("kind", STUDIED.values(), ids=STUDIED)


@pytest.mark.parametrize("kind", COMBINATIONS, ids=lambda kind: "-".join(map(str, kind)))
def test_bounds_and_proofs_agree_with_brute_force(kind, monkeypatch):
    for seed in range(24):
        top = [1, 2, 9, 99, 20_000, 2**29, 2**50][seed % 7]
        shop = general_flow_shop(
            *kind, jobs=1 + seed % 5, machines=1 + seed // 6, top=top, seed=seed
        )
        best, result = optimum(shop), gs.solve(shop, max_iterations=1, backend="numpy")
        assert shop.lower_bound <= best == result.cost and result.optimal, seed
        assert max(result.makespan, max(shop.end_ticks(shop.genes))) <= shop.horizon
        if top < 100:
            with monkeypatch.context() as patch:
                patch.setattr("gpusched.algorithms.enumeration._FEW", 0)
                result = gs.solve(shop, max_iterations=1, backend="numpy", threads=1)
            assert result.lower_bound <= best <= result.cost, seed


@pytest.mark.parametrize("top", [1, 9, 2**40])
def test_the_assignment_bound_is_true_and_tours_reach_the_optimum(top, monkeypatch):
    monkeypatch.setattr("gpusched.algorithms.enumeration._FEW", 0)
    raised = 0
    for seed in range(12):
        shop = general_flow_shop(
            "makespan", "no-wait", seed % 2, False, jobs=2 + seed % 5, top=top, seed=seed
        )
        assert tsp.SCOPE.covers(shop)
        result = gs.solve(shop, max_evaluations=3000, threads=1, backend="numpy")
        assert result.lower_bound <= optimum(shop) == result.cost, seed
        raised += result.lower_bound > shop.lower_bound
    assert raised


@pytest.mark.parametrize("name", CATALOGUE["flowshop"])
def test_every_algorithm_minimises_the_cost_alike_on_every_backend(name):
    shop = general_flow_shop("tardiness", "blocking", True, True, jobs=11, machines=4, seed=1)
    options = {"max_iterations": 2, "seed": 4, "threads": 2}
    options |= {"population": 6} if "population" in CATALOGUE["flowshop"][name].parameters else {}
    found, wanted = (gs.solve(shop, name, backend=each, **options) for each in ("cpu", "numpy"))
    assert found.sequence == wanted.sequence
    assert found.cost == cost(shop, found.sequence) == found.trace[-1].cost != found.makespan
    assert not hasattr(found.trace[-1], "makespan")


@studied
@pytest.mark.slow
def test_one_seed_gives_one_run_of_the_default(cupy, kind):
    shop = general_flow_shop(*kind, jobs=11, top=99)
    found = [
        gs.solve(shop, max_iterations=2, threads=2, backend=each)
        for each in ("cuda", "cpu", "numpy")
    ]
    assert found[0].sequence == found[1].sequence == found[2].sequence
    assert found[0].evaluations == found[2].evaluations and "cuda" in found[0].backend


@studied
def test_limits_hold_and_a_warm_start_is_never_made_worse(kind):
    shop = general_flow_shop(*kind, jobs=40, machines=5, top=99)
    good = gs.solve(shop, max_evaluations=50_000, threads=2)
    assert 49_000 < good.evaluations <= 50_000
    assert gs.solve(shop, initial=good.schedule, max_evaluations=77).cost <= good.cost


@pytest.mark.slow
@studied
def test_a_time_limit_ends_a_run_on_a_huge_line(kind):
    shop = general_flow_shop(*kind, jobs=3000, machines=20, top=20, seed=4)
    result = gs.solve(shop, time_limit=0.3)
    assert result.stopped in ("time_limit", "optimal") and result.seconds < 2


@pytest.mark.parametrize(
    ("options", "best_known"),
    [({"objective": "flowtime"}, 14033), ({"flow": "blocking"}, 1374), ({"flow": "no-wait"}, 1486)],
)
def test_the_default_reaches_the_best_known_value_of_ta001(options, best_known):
    result = gs.solve(
        gs.load("ta001", **options), target=best_known, max_evaluations=10**8, threads=1
    )
    assert (result.cost, result.best_known, result.gap) == (best_known, best_known, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "options", "gap"),
    [
        ("beam", {"objective": "flowtime"}, 1.0),
        ("beam", {"flow": "blocking"}, 3.0),
        ("auto", {"flow": "no-wait"}, 0.1),
    ],
)
def test_each_part_is_strong_by_itself(algorithm, options, gap):
    assert (
        gs.solve(gs.load("ta073", **options), algorithm, max_evaluations=200_000, threads=1).gap
        < gap
    )


def test_a_callback_and_a_target_speak_of_the_cost_in_the_users_unit():
    shop = gs.FlowShop([[0.5, 1], [2, 1], [1, 1]], objective="flowtime", weights=[0.1, 1, 2.5])
    seen = []
    result = gs.solve(shop, "neh", target=99.25, callback=seen.append)
    assert (result.sequence, result.makespan) == ([2, 1, 0], 5)
    assert (result.stopped, result.cost, seen[-1].cost) == ("target", 9.5, 9.5)


def test_neh_takes_the_jobs_in_the_usual_order_of_the_objective():
    shop = gs.FlowShop([[4], [1], [6]], due=[3, 9, 1], weights=[1, 1, 3])
    orders = [
        gs.operators.neh_order(shop.variant(each)).tolist()
        for each in ("makespan", "flowtime", "tardiness")
    ]
    assert orders == [[2, 0, 1], [1, 2, 0], [2, 0, 1]]


def test_annealing_takes_a_long_line_far_past_its_start(monkeypatch):
    monkeypatch.setattr(ForwardTactic, "weight", lambda *_: 0)
    shop = general_flow_shop("tardiness", "buffered", False, False, jobs=120, machines=5, top=99)
    start = gs.solve(shop, "neh")
    result = gs.solve(shop, max_evaluations=600_000, threads=1)
    assert result.iterations > 20 and result.cost < start.cost
    assert result.trace[-1].evaluations > 300_000
