import csv
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusched as gs
from tests.reference import DATA, flow_shop, job_shop, makespan, needs_data, population

HWA = gs.FlowShop([[5, 6, 11], [8, 4, 7], [11, 9, 3], [14, 15, 20]])


def assert_exact(shop, backend, rows, **options):
    rows = population(shop, rows)
    found = gs.Evaluator(shop, backend, **options).makespans(rows)
    assert found.dtype == np.int64
    assert found.tolist() == [makespan(shop, row) for row in rows]


def test_the_five_makespans_of_the_hwa_paper(backend):
    orders = np.array([[2, 3, 4, 1], [4, 1, 3, 2], [3, 1, 2, 4], [4, 3, 2, 1], [1, 4, 3, 2]]) - 1
    assert gs.Evaluator(HWA, backend).makespans(orders).tolist() == [79, 70, 73, 70, 64]


def test_a_job_shop_worked_by_hand(backend):
    shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4)]])
    assert gs.Evaluator(shop, backend).makespans([[0, 0, 1], [0, 1, 0], [1, 0, 0]]).tolist() == [
        9,
        6,
        6,
    ]


def test_an_operation_of_no_length_takes_its_turn(backend):
    shop = gs.JobShop([[(0, 5)], [(0, 0), (1, 3)]])
    assert gs.Evaluator(shop, backend).makespans([[0, 1, 1], [1, 0, 1]]).tolist() == [8, 5]


@pytest.mark.parametrize(("jobs", "machines"), [(1, 1), (1, 5), (9, 1), (33, 5), (70, 20), (6, 70)])
def test_any_shape_and_batch_size(backend, jobs, machines):
    for rows in (0, 1, 8, 33, 300 if jobs < 40 else 65):
        assert_exact(flow_shop(jobs, machines), backend, rows)
        assert_exact(job_shop(jobs, machines), backend, min(rows, 33))


@pytest.mark.parametrize("edge", [2**15, 2**16, 2**31, 2**32, 2**61])
def test_makespans_at_the_edge_of_a_lane_never_wrap(backend, edge):
    for total in range(edge - 3, edge + 2):
        times = np.zeros((3, 5), dtype=np.int64)
        times[0, 0], times[1, 2] = total // 3, total // 3
        times[2, 4] = total - times.sum()
        rows = np.array([[0, 1, 2], [2, 1, 0]] * 6)
        assert gs.Evaluator(gs.FlowShop(times), backend).makespans(rows)[:2].tolist() == [
            total,
            times.max(),
        ]
        assert_exact(gs.JobShop([[(0, total - 1)], [(0, 1)]]), backend, 2)


def test_random_shops_follow_the_recurrence(backend):
    @settings(max_examples=12 if backend == "cuda" else 150)
    @given(
        st.integers(1, 40),
        st.sampled_from([1, 5]) if backend == "cuda" else st.integers(1, 26),
        st.sampled_from([0, 1, 99, 2**15, 2**16, 2**31, 2**58]),
        st.integers(1, 40),
        st.integers(0, 2**32),
    )
    def check(jobs, machines, scale, rows, seed):
        top = scale if scale < 100 else 3 * scale // (2 * (jobs + machines))
        assert_exact(flow_shop(jobs, machines, top, seed), backend, rows)
        assert_exact(job_shop(jobs, machines, top // machines, seed), backend, rows)

    check()


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i4"])
def test_any_integer_type_and_memory_layout(backend, dtype):
    for shop in (flow_shop(37, 5), job_shop(6, 5)):
        rows, evaluator = population(shop, 10).astype(dtype), gs.Evaluator(shop, backend)
        wanted = [makespan(shop, row) for row in rows]
        rows.setflags(write=False)
        for view in (
            rows,
            np.asfortranarray(rows),
            rows.repeat(2, axis=1)[:, ::2],
            rows[::-1].copy()[::-1],
        ):
            assert evaluator.makespans(view).tolist() == wanted


@pytest.mark.parametrize("rows", [5, 70])
@pytest.mark.parametrize("number", [-1, 40, 2**31, 2**32, -(2**63)])
def test_a_job_out_of_range_is_refused_even_unchecked(backend, rows, number):
    for shop in (flow_shop(40, 5), job_shop(40, 5)):
        batch = population(shop, rows)
        batch[rows - 1, -1] = number
        with pytest.raises(gs.InputError, match=f"row {rows - 1} holds job {number}"):
            gs.Evaluator(shop, backend).makespans(batch, check=False)


def test_a_repeated_job_is_refused_by_its_row(backend):
    for shop in (flow_shop(40, 5), job_shop(40, 5)):
        batch = population(shop, 70)
        batch[[41, 60]] = np.where(batch[[41, 60]] == 3, 39, batch[[41, 60]])
        with pytest.raises(ValueError, match=r"row 41 is not .* job 39 appears"):
            gs.Evaluator(shop, backend).makespans(batch)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([0, 1, 2, 3], "2-D"),
        ([[0, 1, 2]], "needs 4"),
        ([[0.0, 1, 2, 3]], "whole"),
        ([[0, 1, 2, 3], [0]], "row 1"),
    ],
)
def test_a_malformed_population_is_explained(rows, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.Evaluator(HWA, "numpy").makespans(rows)


def test_threads_change_nothing():
    shop = flow_shop(100, 20)
    rows = population(shop, 3001)
    wanted = gs.Evaluator(shop, "numpy").makespans(rows)
    for threads in (1, 2, 5):
        assert np.array_equal(gs.Evaluator(shop, "cpu", threads).makespans(rows), wanted)


@pytest.mark.parametrize("name", ["cpu", "numpy"])
def test_a_large_population_needs_little_memory_beside_it(name):
    shop = flow_shop(500, 2)
    rows, evaluator = (
        np.tile(population(shop, 100).astype(np.int32), (600, 1)),
        gs.Evaluator(shop, name),
    )
    evaluator.makespans(rows[:1])
    tracemalloc.start()
    evaluator.makespans(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows.nbytes


def test_keys_are_ranked_by_the_lrv_rule(backend):
    evaluator = gs.Evaluator(HWA, backend)
    assert evaluator.rank_keys([[0.1, 0.5, 0.8, 0.2, 0.6, 0.7, 0.9]]).tolist() == [
        [6, 2, 5, 4, 1, 3, 0]
    ]
    assert evaluator.rank_keys(np.float32([[0.0, -0.0, 1e-45, -1, 0.0]])).tolist() == [
        [2, 0, 1, 4, 3]
    ]
    for shape in ((0, 4), (3, 1), (5, 64), (2, 300)):
        keys = np.random.default_rng(0).integers(-9, 9, size=shape) / 7
        wanted = [sorted(range(shape[1]), key=lambda job, row=row: -row[job]) for row in keys]
        assert evaluator.rank_keys(keys).tolist() == wanted
    with pytest.raises(gs.InputError, match="row 1 of the keys"):
        evaluator.rank_keys([[0, 1], [np.nan, 1]])


@needs_data
def test_the_published_permutations_have_their_makespans():
    with (DATA / "bounds/flowshop_solutions.csv").open() as file:
        records = [
            r
            for r in csv.DictReader(file)
            if r["instance"][0] != "V" or r["instance"].endswith("_1")
        ]
    assert len(records) == 120 + 25 + 48
    for record in records:
        shop, order = gs.load(record["instance"]), [list(map(int, record["sequence"].split()))]
        for name in ("numpy", "cpu"):
            assert (
                gs.Evaluator(shop, name).makespans(order)[0]
                == int(record["makespan"])
                == gs.best_known(shop)
            )
