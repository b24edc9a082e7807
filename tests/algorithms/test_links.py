"""Waits, travel, precedence between jobs and initial setups, against their naive definitions."""

from dataclasses import replace

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms import CATALOGUE
from gpusched.algorithms.annealing.arrays import node_type
from gpusched.problems import violations
from tests.reference import descended, mostly_slow
from tests.reference_job_shops import (
    LINKED,
    annealed,
    cost,
    every_solution,
    general_job_shop,
    mixed_moves,
    name_of,
    operations,
    solutions,
)

kinds = pytest.mark.parametrize("kind", LINKED, ids=name_of)
ALL = LINKED[-1]
ROUTES = [[(0, 3), (1, 2)], [(0, 4)], [(1, 1), (0, 1)]]
RULES = {"waits": [[5], [], [0]], "travel": [[0, 2], [1, 0]], "after": {2: [0, 1]}}


def tiny_shops(kind, count):
    for seed in range(count):
        size = {"jobs": 2 + seed % 2, "steps": 2 + seed % 5 // 4, "machines": 1 + seed % 3 // 2}
        shop = general_job_shop(kind, **size, top=[1, 9, 4][seed % 3], seed=seed)
        if len(shop.choices.ticks) <= 10 and shop.operations <= 6:
            yield shop


def test_a_case_worked_by_hand():
    shop = gs.JobShop(ROUTES, **RULES)
    for sequence in ([0, 1, 0, 2, 2], [2, 2, 0, 1, 0]):
        schedule = gs.Schedule.from_sequence(shop, sequence)
        assert schedule.start.tolist() == [0, 10, 3, 12, 14]
        assert schedule.sequence() == [0, 1, 0, 2, 2]
    assert shop.lower_bound == 15
    assert shop.traits == ["waits", "travel", "precedence between jobs"]
    assert (shop.waits, shop.after) == ([[5, 0], [0], [0, 0]], {2: [0, 1]})


@pytest.mark.parametrize(
    ("operation", "start", "fault"),
    [
        (1, 9, "wait: job 0 step 1 (machine 1) from 9 to 11 must wait 7 after job 0 step 0"),
        (2, 9, "after: job 2 step 0 (machine 1) from 12 to 13 starts before job 1 step 0"),
    ],
)
def test_the_checker_names_each_breach(operation, start, fault):
    shop = gs.JobShop(ROUTES, **RULES)
    schedule = gs.Schedule.from_sequence(shop, [0, 1, 0, 2, 2])
    starts = schedule.start_ticks.copy()
    starts[operation] = start
    (found,) = violations(replace(schedule, start_ticks=starts, end_ticks=starts + shop.ticks))
    assert found.startswith(fault)


@kinds
def test_the_checker_lets_no_operation_start_a_tick_earlier(kind):
    for seed in range(8):
        shop = general_job_shop([rule for rule in kind if rule != "downtime"], seed=seed)
        schedule = gs.Schedule.from_sequence(shop, solutions(shop, 1)[0])
        assert not violations(schedule)
        assert gs.Schedule.from_sequence(shop, schedule.sequence()).cost <= schedule.cost
        if (schedule.start == schedule.end).any() and shop.setups is not None:
            continue  # another order of the ties may need less
        for shift in np.eye(shop.operations, dtype=int)[schedule.start < schedule.end]:
            times = schedule.start_ticks - shift, schedule.end_ticks - shift
            assert violations(gs.Schedule(shop, *times, machines=schedule.machines))


@pytest.mark.parametrize(
    ("rules", "complaint"),
    [
        ({"waits": [[1], [], [1, 2, 3]]}, "job C has 2 steps, so it needs 1 or 2 waits, but has 3"),
        ({"waits": [[1], []]}, "a list for each of the 3 jobs"),
        ({"waits": [1, 2, 3]}, "a list for each job"),
        ({"waits": [[-1], [], [0]]}, r"job A step 0 .*the wait -1 is negative"),
        ({"travel": [[0, 1]]}, r"2 machines need \(2, 2\)"),
        ({"travel": [[0, "far"], [0, 0]]}, "travel from machine 0 to machine 1"),
        ({"after": {0: [1], 1: [2], 2: [0]}}, "circle: A after B after C after A"),
        ({"after": {1: [1]}}, "circle: B after B"),
        ({"after": {0: [3]}}, "between 0 and 2, not 3"),
        ({"after": {"A": ["D"]}}, "unknown job 'D'"),
        ({"after": {0: 1}}, "needs a list of jobs"),
        ({"after": [(0, 1)]}, "after must be"),
        ({"initial_setups": [1, 1, 1]}, "needs setups too"),
        ({"initial_setups": [1, 1], "setups": np.eye(3)}, r"needs \(3,\)"),
    ],
)
def test_bad_rules_are_refused_with_their_place(rules, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.JobShop(ROUTES, job_names="ABC", **rules)


def test_a_wait_after_the_last_step_is_said_to_have_no_effect(caplog):
    assert gs.JobShop(ROUTES, waits=[[0, 4], [0], [0, 0]]).is_classic
    assert "job 0 step 1 (machine 1) has no effect" in caplog.text


@pytest.mark.parametrize("name", ["numpy", "cpu", "cuda-asan", "cuda-gpu"])
@pytest.mark.parametrize("kind", mostly_slow(LINKED, [4, 8]), ids=name_of)
def test_every_backend_has_the_naive_times(open_backend, name, kind):
    for seed in range(3):
        shop = general_job_shop(kind, jobs=6, seed=seed)
        evaluator, rows = gs.Evaluator(shop, open_backend(name)), solutions(shop, 35)
        assert evaluator.costs(rows).tolist() == [cost(shop, row) for row in rows]
        wanted = np.array([operations(shop, row) for row in rows])
        assert np.array_equal(evaluator.timetables(rows).starts, wanted[:, :, 3])
        assert list(gs.Schedule.from_sequence(shop, rows[0])) == operations(shop, rows[0])
        assert wanted[:, :, 4].max() <= shop.horizon
        for wrong in (0, 1, 6):
            with pytest.raises(gs.InputError, match="row 0"):
                evaluator.costs(np.where(np.arange(len(rows[0])) < shop.operations, wrong, rows))
    moves = mixed_moves(shop, (1, 40))
    wanted = descended(rows[0], moves[0], lambda row: cost(shop, row))
    assert evaluator.descend(rows[:1], moves)[0][0].tolist() == wanted.tolist()


@kinds
def test_bounds_and_results_agree_with_brute_force(kind):
    for shop in tiny_shops(kind, 40):
        least = gs.Evaluator(shop, "cpu").costs(every_solution(shop)).min()
        result = gs.solve(shop, max_iterations=60, threads=1)
        assert max(shop.lower_bound, result.lower_bound) <= least == result.cost


@pytest.mark.parametrize("kind", mostly_slow(LINKED, [5, 8]), ids=name_of)
def test_the_model_of_cp_sat_has_the_optimum_of_brute_force(kind):
    pytest.importorskip("ortools")
    from gpusched.algorithms.cp_sat.proof import prove
    from gpusched.algorithms.outside import ProofRequest

    for shop in tiny_shops(kind, 40):
        every = every_solution(shop)
        costs = gs.Evaluator(shop, "cpu").costs(every)
        worst = shop.in_order(every[costs.argmax()])
        found = []
        prove(ProofRequest(shop.bare(), worst, int(costs.max()), 0, 1, np.inf), found.append)
        assert found[-1] == costs.min()
        last = [each for each in found if isinstance(each, np.ndarray)][-1]
        assert cost(shop, last) == costs.min()


@kinds
def test_a_chain_never_makes_a_cycle_or_loses_track_of_its_times(kind):
    for seed in range(4):
        shop = general_job_shop(kind, jobs=7, steps=4, top=[1, 9][seed % 2], seed=seed)
        seen = annealed(gs.Evaluator(shop, "cpu").selection.default, shop, 1, (0, 7, 300, 300))
        for best, nodes in zip(seen[::3], seen[2::3]):
            now = nodes[0].view(node_type(best.dtype))[: shop.operations]
            machines = now["machine"][: shop.operations * shop.is_flexible]
            solution = np.append(shop.job_of[now["place"].argsort()], machines)
            assert np.array_equal(shop.in_order(solution), solution)
            assert now["end"].tolist() == [end for *_, end in operations(shop, solution)]


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_ending_early_rejects_only_what_would_be_rejected(objective):
    shop = general_job_shop((objective, "choices", "waits", "after"), jobs=12, steps=4, seed=1)
    rules = {"waits": shop.waits, "after": shop.after, "objective": objective}
    twins = [gs.JobShop(shop.routes, downtime=own, **rules) for own in ({}, {0: [(9999, 10**4)]})]
    found = [annealed(gs.Evaluator(own, "cpu").selection.default, own, 1, [2000]) for own in twins]
    assert np.array_equal(found[0][0], found[1][0])


@pytest.mark.parametrize("name", [name for name in CATALOGUE["jobshop"] if name != "tabu"])
def test_every_algorithm_keeps_to_them(name):
    shop = general_job_shop(ALL, jobs=6, seed=1)
    small = {"population": 6} if "population" in CATALOGUE["jobshop"][name].parameters else {}
    result = gs.solve(shop, name, max_iterations=2, threads=1, **small)
    assert list(result.schedule) == operations(shop, result.sequence)


def test_a_dispatching_rule_knows_when_a_job_arrives():
    """By its first step's end, job 0 would be taken first. It is still on its way then."""
    shop = gs.JobShop(
        [[(0, 1), (1, 1)], [(2, 2), (1, 5)], [(0, 1)]],
        **RULES | {"travel": None, "waits": [[9], [0], []]},
    )
    assert gs.solve(shop, "spt").schedule.start.tolist() == [0, 10, 0, 2, 11]


def test_methods_that_do_not_know_them_refuse():
    with pytest.raises(gs.InputError, match="does not handle precedence between jobs or travel"):
        gs.solve(gs.JobShop(ROUTES, **RULES), "tabu")
