"""Every objective and rule of a job shop on every backend, against the naive definitions."""

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms.annealing.arrays import (
    BEST_CHOICES,
    BEST_ENDS,
    BEST_ORDER,
    STATE,
    node_type,
)
from gpusched.operators import REASSIGN
from tests.reference import descended
from tests.reference_job_shops import (
    COMBINATIONS,
    EVERYTHING,
    annealed,
    cost,
    general_job_shop,
    mixed_moves,
    name_of,
    operations,
    solutions,
)

combinations = pytest.mark.parametrize("kind", COMBINATIONS, ids=name_of)


@pytest.fixture(params=["numpy", "cpu", "cuda-asan", "cuda-gpu"])
def backend(request, open_backend):
    """tests/kernels/test_kernels.py looks for races, which no rule can cause."""
    return open_backend(request.param)


@combinations
def test_costs_and_descent(backend, kind):
    shop = general_job_shop(kind, seed=COMBINATIONS.index(kind))
    evaluator, rows, moves = (
        gs.Evaluator(shop, backend),
        solutions(shop, 35),
        mixed_moves(shop, (1, 40)),
    )
    assert evaluator.costs(rows).tolist() == [cost(shop, row) for row in rows]
    assert evaluator.makespans(rows[:1]) == max(end for *_, end in operations(shop, rows[0]))
    wanted = descended(rows[0], moves[0], lambda row: cost(shop, row))
    (found,), (value,) = evaluator.descend(rows[:1], moves)
    assert (found.tolist(), value) == (wanted.tolist(), cost(shop, wanted))


@pytest.mark.parametrize("scale", [2**22, 2**26, 2**48])
def test_nothing_wraps(backend, scale):
    small, large = (general_job_shop(EVERYTHING, seed=1, scale=each) for each in (1, scale))
    rows = solutions(small, 9)
    assert gs.Evaluator(large, backend).costs(rows).tolist() == [
        scale * cost(small, row) for row in rows
    ]


def test_a_weight_may_be_larger_than_any_time(backend):
    shop = gs.JobShop([[(0, 3)], [(0, 1)]], objective="flowtime", weights=[2**40, 1])
    assert gs.Evaluator(shop, backend).costs([[0, 1]] * 9).tolist() == [3 * 2**40 + 4] * 9


@pytest.mark.parametrize("dtype", ["i1", "u2", "i8", "u8"])
def test_a_machine_that_cannot_do_the_operation_is_refused_by_its_row(backend, dtype):
    shop = gs.JobShop([[{0: 3, 2: 5}, (1, 2)], [(1, 4)]])
    rows = np.array([[0, 1, 0, 2, 1, 1]] * 40, dtype=dtype)
    assert gs.Evaluator(shop, backend).costs(rows).tolist() == [7] * 40
    for place, number in ((3, 1), (5, 0), (3, 3), (3, np.iinfo(dtype).max), (0, 1), (2, 7)):
        wrong = rows.copy()
        wrong[37, place] = number
        complaint = f"picks machine {number}, which cannot do job" if place > 2 else ""
        with pytest.raises(gs.InputError, match=f"row 37 {complaint}"):
            gs.Evaluator(shop, backend).costs(wrong, check=False)


@pytest.mark.parametrize(
    ("move", "complaint"),
    [
        ((REASSIGN, 0, 1), "cannot do"),
        ((REASSIGN, 3, 0), "outside 0 to 2"),
        ((0, 0, 3), "outside 0 to 2, the operation sequence"),
        ((-2, 0, 0), "unknown kind"),
    ],
)
def test_bad_moves_are_refused(move, complaint):
    evaluator = gs.Evaluator(gs.JobShop([[{0: 3, 9: 1}, (1, 2)], [(1, 4)]]), "numpy")
    rows = [[0, 1, 0, 0, 1, 1]] * 2
    assert evaluator.descend(rows, [[(REASSIGN, 0, 9)]] * 2)[0][0, 3] == 9
    with pytest.raises(gs.InputError, match=f"row 1 .*{complaint}"):
        evaluator.descend(rows, [[(0, 0, 0)], [move]])


@combinations
def test_a_chain_never_makes_a_cycle_or_loses_track_of_its_times(kind):
    for seed in range(4):
        shop = general_job_shop(kind, jobs=7, steps=6, top=[1, 9][seed % 2], seed=seed)
        seen = annealed(gs.Evaluator(shop, "cpu").selection.default, shop, 2, (0, 7, 300))

        def times(order, choices, shop=shop):
            machines = shop.choices.machines[choices][: shop.operations * shop.is_flexible]
            assert (np.argsort(shop.job_of[order], kind="stable") == np.argsort(order)).all()
            return [end for *_, end in operations(shop, [*shop.job_of[order], *machines])]

        for best, states, nodes in zip(seen[::3], seen[1::3], seen[2::3]):
            now = nodes[0].view(node_type(best.dtype))[: shop.operations]
            assert now["end"].tolist() == times(now["place"].argsort(), now["choice"])
            ends = times(best[0, BEST_ORDER], best[0, BEST_CHOICES])
            late = 0 if shop.cost_function.is_makespan else shop.cost_of(np.array(ends))
            assert ends == best[0, BEST_ENDS].tolist()
            assert states[0].view(STATE)["best"] == (shop.horizon + 1 + late if late else max(ends))


@pytest.mark.parametrize(
    "kind", [kind for kind in COMBINATIONS if "downtime" not in kind][::3], ids=name_of
)
def test_ending_early_rejects_only_what_would_be_rejected(kind):
    """A window that no schedule reaches turns the early end off, and changes nothing else."""
    shop = general_job_shop(kind, jobs=12, steps=6, seed=1)
    rules = {name: getattr(shop, name) for name in shop.rules.given() if name != "choices"}
    twin = gs.JobShop(shop.routes, objective=kind[0], downtime={0: [(10**4, 10**4 + 1)]}, **rules)
    found = [
        annealed(gs.Evaluator(each, "cpu").selection.default, each, 1, [2000])
        for each in (shop, twin)
    ]
    assert np.array_equal(found[0][0], found[1][0])
    assert found[0][1][0, :3].tolist() == found[1][1][0, :3].tolist()


@pytest.mark.parametrize("kind", [("makespan",), *COMBINATIONS[::2]], ids=name_of)
def test_chains_take_the_same_steps_on_the_gpu(cupy, kind):
    scale = 2**40 if len(kind) == 3 else 1
    shop = general_job_shop(kind, jobs=7, steps=7, seed=len(name_of(kind)), scale=scale)
    found, wanted = (
        annealed(gs.Evaluator(shop, name).selection.default, shop, heat=9 * scale)
        for name in ("cuda", "cpu")
    )
    assert all(map(np.array_equal, found, wanted))
