"""Factories, no-idle and open shops on every backend, against the naive definitions."""

import numpy as np
import pytest

import gpusched as gs
from gpusched.arrays import to_host
from tests.evaluator.helpers import assert_like_the_reference
from tests.reference import mostly_slow
from tests.reference_kinds import LINES, OBJECTIVES, cost, line, open_shop, permutations, placed

# The makespan has kernels of its own. The other objectives share theirs, and take turns.
CASES = [
    (objective, *kind)
    for number, kind in enumerate(each for each in LINES if each[0] != 2)
    for objective in ("makespan", OBJECTIVES[1 + number % 4])
]
QUICK = [0, 3, 4, 15, len(CASES) - 1]


@pytest.fixture(params=["numpy", "cpu", "cuda-asan", "cuda-gpu"])
def backend(request, open_backend):
    return open_backend(request.param)


def assert_primitives(shop, backend):
    evaluator, rows = gs.Evaluator(shop, backend), permutations(shop, 35)
    assert_like_the_reference(evaluator, shop, rows, cost)


def assert_timetables(shop, backend):
    evaluator, rows = gs.Evaluator(shop, backend), permutations(shop, 35)
    table = evaluator.timetables(evaluator.selection.default.upload(rows))
    wanted = np.array([[place for _, place in sorted(placed(shop, row).items())] for row in rows])
    machines, ends = wanted[..., 0], wanted[..., 1]
    assert np.array_equal(to_host(table.machines), machines)
    assert np.array_equal(to_host(table.ends), ends)
    assert np.array_equal(to_host(table.starts), ends - shop.ticks)
    assert np.array_equal(to_host(table.job_ends), ends.reshape(35, shop.jobs, -1).max(axis=2))
    for row, own_machines, own_ends in zip(rows, machines, ends):
        schedule = gs.Schedule.from_sequence(shop, row)
        assert np.array_equal([schedule.machine_of, schedule.end], [own_machines, own_ends])
        assert gs.verify(shop, schedule) == []
    for wrong in {-1, shop.solution_length, rows[33, -1]} - {rows[33, 0]}:
        rows[33, 0] = wrong
        for call in (evaluator.costs, evaluator.timetables):
            with pytest.raises(gs.InputError, match="row 33"):
                call(rows)


@pytest.mark.parametrize(
    "case", mostly_slow(CASES, QUICK), ids=lambda case: "-".join(map(str, case))
)
def test_factories_and_no_idle(backend, case):
    for jobs in (1, 7, 34):
        shop = line(*case, jobs=jobs, seed=CASES.index(case))
        assert_primitives(shop, backend)
        assert_timetables(shop, backend)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "size"),
    [
        (("makespan", 1, "no-idle", False, False), {"top": 2**50, "machines": 70}),
        (("tardiness", 3, "no-idle", False, True), {"top": 2**28, "machines": 19}),
    ],
)
def test_large_times_and_many_machines(backend, case, size):
    assert_primitives(line(*case, **size), backend)
    assert_timetables(line(*case, **size), backend)


@pytest.mark.parametrize("objective", mostly_slow(OBJECTIVES, [0, 2]))
def test_open_shops(backend, objective):
    for jobs, machines, top in ((1, 1, 9), (1, 4, 9), (5, 1, 9), (6, 7, 9), (3, 3, 2**40)):
        shop = open_shop(objective, jobs > 4, jobs, machines, top, seed=jobs)
        assert_primitives(shop, backend)
        assert_timetables(shop, backend)


def test_an_own_objective_sees_the_factories(backend):
    shop = line("makespan", 3, "buffered", False, False).variant(lambda t: t.machines.sum(axis=1))
    rows = permutations(shop, 5)
    wanted = [sum(machine for machine, _ in placed(shop, row).values()) for row in rows]
    assert gs.Evaluator(shop, backend).costs(rows).tolist() == wanted
