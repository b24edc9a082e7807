"""The number of late jobs and the maximum tardiness, from the kernels to the proofs."""

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms import exact
from tests import reference_flow_shops as flow
from tests import reference_job_shops as job

both = pytest.mark.parametrize("objective", ["late-jobs", "max-tardiness"])


def test_a_case_worked_by_hand(backend):
    """In this order the jobs end at 1.1, 1.7 and 2.4. One that ends at its date is on time."""
    times = [[0.5, 0.6], [0.8, 0.4], [0.2, 0.7]]
    shop = gs.FlowShop(times, due=[1.1, 1.0, 2.2], weights=[9, 1.5, 4])
    assert gs.Evaluator(shop.variant("late-jobs"), backend).costs([[0, 1, 2]]).tolist() == [5.5]
    assert gs.Evaluator(shop.variant("max-tardiness"), backend).costs([[0, 1, 2]]).tolist() == [0.7]


@both
def test_due_dates_are_needed(objective):
    with pytest.raises(gs.InputError, match="needs due dates"):
        gs.FlowShop([[1, 2]], objective=objective)


@both
def test_flow_shop_primitives(backend, objective):
    shop = flow.general_flow_shop(objective, "blocking", True, True, jobs=9, top=5, seed=1)
    evaluator = gs.Evaluator(shop, backend)
    rows = job.solutions(shop, 40)
    assert evaluator.costs(rows).tolist() == [flow.cost(shop, row) for row in rows]
    positions, costs = evaluator.best_insertions(rows[:, 4:], rows[:, :2])
    for row, position, cost in zip(rows, positions, costs):
        each = [flow.cost(shop, np.insert(row[4:], gap, row[:2])) for gap in range(6)]
        assert (position, cost) == (each.index(min(each)), min(each))
    moves = gs.operators.random_moves(np.random.default_rng(0), gs.operators.INSERT, 9, (40, 9))
    after, costs = evaluator.descend(rows, moves)
    assert costs.tolist() == [flow.cost(shop, row) for row in after]
    assert costs.sum() < evaluator.costs(rows).sum()


@both
def test_job_shop_costs(backend, objective):
    shop = job.general_job_shop((objective, *job.RULES), seed=1)
    rows = job.solutions(shop, 40)
    wanted = [job.cost(shop, row) for row in rows]
    assert gs.Evaluator(shop, backend).costs(rows).tolist() == wanted


@both
def test_no_bound_is_above_the_optimum(objective):
    for seed in range(40):
        line = flow.general_flow_shop(objective, flow.FLOWS[seed % 3], seed % 2, True, 5, seed=seed)
        assert line.lower_bound <= flow.optimum(line) == gs.solve(line, backend="numpy").cost
        plant = job.general_job_shop((objective, *job.RULES), jobs=3, steps=2, seed=seed)
        costs = gs.Evaluator(plant).costs(job.every_solution(plant))
        assert plant.lower_bound <= costs.min()


@both
@pytest.mark.parametrize("kind", ["flow", "job"])
def test_cp_sat_finds_and_proves_the_optimum(objective, kind, monkeypatch):
    pytest.importorskip("ortools")
    monkeypatch.setattr(exact.default, "auto", lambda *_: None)  # it starts from a poor schedule
    if kind == "flow":
        shop = flow.general_flow_shop(objective, "blocking", True, True, seed=13)
        optimum = flow.optimum(shop)
    else:
        shop = job.general_job_shop((objective, *job.RULES), jobs=4, steps=2, seed=5)
        optimum = gs.Evaluator(shop).costs(job.every_solution(shop)).min()
    result = gs.solve(shop, "exact", time_limit=60)
    assert shop.lower_bound < optimum < result.trace[0].cost
    assert result.optimal and result.cost == optimum
