"""Timetables against the definitions, on every backend."""

import pickle

import numpy as np
import pytest

import gpusched as gs
from tests import reference_flow_shops as flow
from tests import reference_job_shops as job
from tests.emulator.driver import driver
from tests.reference import flow_shop, job_shop, mostly_slow

FLOW_RULES = [
    ("buffered", False, False),
    ("blocking", True, True),
    ("no-wait", True, True),
    ("buffered", True, False),
    ("buffered", False, True),
    ("blocking", False, False),
    ("no-wait", False, False),
]
JOB_RULES = [(), job.RULES, ("downtime",), ("choices",), ("setups", "release")]


def assert_flow_times(shop, backend, count=35):
    rows = job.solutions(shop, count)
    table = gs.Evaluator(shop, backend).timetables(rows)
    ends = [flow.ends(shop, row) for row in rows]
    ends = np.array([[each[at] for at in range(shop.jobs)] for each in ends])
    assert table.job_ends.tolist() == ends[:, :, -1].tolist()
    assert table.ends.tolist() == ends.reshape(count, -1).tolist()
    assert table.starts.tolist() == (ends - shop.times).reshape(count, -1).tolist()
    assert table.machines.tolist() == [list(range(shop.machines)) * shop.jobs] * count
    assert {each.dtype for each in (table.job_ends, table.starts, table.ends)} == {np.dtype("i8")}


@pytest.mark.parametrize("rules", mostly_slow(FLOW_RULES, quick=(0, 1, 2)), ids=str)
def test_flow_shops(backend, rules):
    if backend == "cuda" and rules not in FLOW_RULES[:3]:
        pytest.skip("the step of the rules is that of the costs, which try them all")
    assert_flow_times(flow.general_flow_shop("tardiness", *rules, jobs=34, seed=1), backend)


@pytest.mark.slow
@pytest.mark.parametrize("size", [(1, 1, 9), (70, 23, 99), (5, 70, 2**40)], ids=str)
def test_flow_shops_of_other_sizes(backend, size):
    jobs, machines, top = size
    assert_flow_times(flow_shop(jobs, machines, top=top), backend, count=3)


@pytest.mark.parametrize("rules", mostly_slow(JOB_RULES, quick=(0, 1)), ids=str)
def test_job_shops(backend, rules):
    for seed in range(3):
        shop = job.general_job_shop(("makespan", *rules), jobs=14, seed=seed)
        rows = job.solutions(shop, 35)
        table = gs.Evaluator(shop, backend).timetables(rows)
        _, _, machines, starts, ends = np.moveaxis([job.operations(shop, r) for r in rows], 2, 0)
        assert table.machines.tolist() == machines.tolist()
        assert table.starts.tolist() == starts.tolist()
        assert table.ends.tolist() == ends.tolist()
        assert table.job_ends.tolist() == ends[:, shop.offsets[1:] - 1].tolist()


def test_all_is_in_the_users_unit():
    rules = {"release": [0, 2], "due": [1.25, 3], "weights": [0.5, 2]}
    table = gs.Evaluator(gs.FlowShop([[0.5, 1], [1, 0.1]], **rules)).timetables([[0, 1]])
    assert table.starts.tolist() == [[0, 0.5, 2, 3]] and table.job_ends.tolist() == [[1.5, 3.1]]
    assert {name: getattr(table, name).tolist() for name in rules} == rules
    plain = gs.Evaluator(flow_shop(2, 2)).timetables([[0, 1]])
    assert (plain.release.tolist(), plain.due, plain.weights.tolist()) == ([0, 0], None, [1, 1])


@pytest.mark.parametrize(
    "shop",
    [
        flow_shop(5, 3),
        flow.general_flow_shop("makespan", "blocking", True, True, jobs=5, seed=1),
        job_shop(5, 3),
        job.general_job_shop(job.EVERYTHING),
    ],
    ids=repr,
)
def test_a_row_that_is_no_solution_is_refused(backend, shop):
    evaluator = gs.Evaluator(shop, backend)
    for wrong in ("repeat", -1, 5, 2**31 + 1):
        rows = job.solutions(shop, 40)
        rows[37, 1] = (rows[37, 1] + 1) % 5 if wrong == "repeat" else wrong
        with pytest.raises(gs.InputError, match="row 37 "):
            evaluator.timetables(rows)
    assert evaluator.timetables(rows[:0]).ends.shape == (0, shop.operations)


def test_a_later_change_of_the_population_changes_nothing():
    rows = np.array([[0, 1], [1, 0]], dtype=np.int32)
    evaluator = gs.Evaluator(gs.FlowShop([[1, 2], [3, 4]]))
    table = evaluator.timetables(rows)
    rows[:] = 99
    assert table.ends.tolist() == [[1, 3, 4, 8], [4, 9, 3, 7]]
    assert pickle.loads(pickle.dumps(evaluator)).timetables([[1, 0]]).job_ends.tolist() == [[9, 7]]


def test_threads_share_a_large_population():
    shop = flow_shop(60, 20)
    rows = job.solutions(shop, 3000)
    found, wanted = (gs.Evaluator(shop, name, 2).timetables(rows) for name in ("cpu", "numpy"))
    assert (found.job_ends == wanted.job_ends).all() and (found.starts == wanted.starts).all()


def test_device_rows_get_device_arrays_and_only_what_is_read_is_computed(emulate):
    cupy = emulate()
    shop = job.general_job_shop(job.EVERYTHING, seed=1)
    rows = job.solutions(shop, 5)
    evaluator = gs.Evaluator(shop, "cuda")
    driver.launches.clear()
    table = evaluator.timetables(cupy.asarray(rows))
    assert table.job_ends is table.job_ends and len(driver.launches) == 1
    wanted = gs.Evaluator(shop, "numpy").timetables(rows)
    for name in ("job_ends", "starts", "ends", "machines", "release", "due", "weights"):
        assert getattr(table, name).get().tolist() == getattr(wanted, name).tolist()
    assert len(driver.launches) == 3 and table.asarray([1, 2]).get().tolist() == [1, 2]
