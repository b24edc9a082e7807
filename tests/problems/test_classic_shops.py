import csv
import hashlib
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import gpusched as gs
from gpusched.datasets.catalogue import entries
from tests.reference import DATA, flow_shop, job_shop, makespan, needs_data, optimum, population

HWA = gs.FlowShop([[5, 6, 11], [8, 4, 7], [11, 9, 3], [14, 15, 20]])


def test_the_schedule_of_the_hwa_papers_table_4():
    schedule = gs.Schedule.from_sequence(HWA, [0, 3, 2, 1])
    assert schedule.end.reshape(4, 3).tolist() == [
        [5, 11, 22],
        [38, 47, 64],
        [30, 43, 57],
        [19, 34, 54],
    ]
    assert next(iter(schedule)) == gs.Operation(job=0, step=0, machine=0, start=0, end=5)
    assert schedule.critical_path() == [0, 9, 10, 11, 8, 5]


def test_lower_bounds_match_the_published_ones():
    assert [gs.load(name).lower_bound for name in ("ta001", "ta051", "ta111", "ta71")] == [
        1232,
        3480,
        25922,
        5464,
    ]


@pytest.mark.parametrize("seed", range(60))
def test_bounds_and_schedules_of_random_shops(seed):
    for shop in (
        flow_shop(5, 1 + seed % 4, seed % 7, seed),
        job_shop(3, 3, seed % 7, seed, longest=2),
    ):
        assert shop.lower_bound <= optimum(shop)
        sequence = population(shop, 1, seed)[0]
        schedule = gs.Schedule.from_sequence(shop, sequence)
        assert schedule.makespan == makespan(shop, sequence) <= shop.horizon
        assert shop.ticks[schedule.critical_path()].sum() == schedule.makespan
        assert gs.verify(shop, schedule) == []
        assert makespan(shop, schedule.sequence()) <= schedule.makespan


@pytest.mark.parametrize(
    ("shop", "starts", "ends", "fault"),
    [
        (
            gs.JobShop([[(0, 3)], [(0, 2)]]),
            [0, 2],
            [3, 4],
            "overlap: job 0 step 0 (machine 0) from 0 to 3 and job 1",
        ),
        (gs.JobShop([[(0, 3)], [(0, 0)]]), [0, 1], [3, 1], "overlap"),
        (gs.JobShop([[(0, 3), (1, 2)]]), [0, 2], [3, 4], "order: job 0 step 1"),
        (gs.JobShop([[(0, 3)]]), [0], [2], "should take 3"),
        (gs.JobShop([[(0, 3)]]), [-1], [2], "before time 0"),
        (
            gs.FlowShop([[1, 1], [1, 1]]),
            [0, 3, 1, 2],
            [1, 4, 2, 3],
            "job 1 overtakes job 0 on machine 1",
        ),
    ],
)
def test_the_checker_names_each_fault(shop, starts, ends, fault):
    (found,) = gs.verify(shop, gs.Schedule(shop, np.array(starts), np.array(ends)))
    assert fault in found


def test_decimal_times_are_exact_in_the_users_unit():
    for times in ([[0.1, 0.2]], np.float32([[0.1, 0.2]]), [[Decimal("0.10"), 0.2]]):
        shop = gs.FlowShop(times)
        assert shop.ticks.tolist() == [1, 2]
        assert gs.solve(shop).makespan == gs.Evaluator(shop).makespans([[0]])[0] == 0.3


def test_a_frame_brings_its_names():
    frame = pd.DataFrame({"Job": ["a", "b"], "Saw": [1, 2], "Drill": [3, 4.5]})
    for shop in (
        gs.FlowShop(frame),
        gs.FlowShop(frame.set_index("Job")),
        gs.load(frame),
        gs.load(frame.set_index("Job")),
    ):
        assert (shop.job_names, shop.machine_names, shop.times.tolist()) == (
            ("a", "b"),
            ("Saw", "Drill"),
            [[1, 3], [2, 4.5]],
        )
    assert gs.load(frame.assign(Total=[4, 6.5])).machines == 2
    with pytest.raises(gs.InputError, match="totals"):
        gs.FlowShop(frame.assign(Total=[4, 6.5]))


def test_a_shop_keeps_its_own_copy():
    times = np.array([[1, 2]])
    shop = gs.FlowShop(times)
    times[0, 0] = 9
    assert shop.times.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("kind", "times", "complaint"),
    [
        (gs.FlowShop, [], "at least one job"),
        (gs.FlowShop, [1, 2], "a table"),
        (gs.FlowShop, [[1, 2], [3]], "job 1 has 1 times"),
        (gs.FlowShop, np.array([[1, -2]]), r"job 0 step 1 \(machine 1\): the time -2 is negative"),
        (gs.FlowShop, [[1, float("nan")]], "not finite"),
        (gs.FlowShop, [[1, "2"]], "not a number"),
        (gs.FlowShop, [[1 / 3]], "round it"),
        (gs.FlowShop, [[2**61, 2**61]], "coarser unit"),
        (gs.FlowShop, np.array([[2**64 - 1]], dtype=np.uint64), "coarser unit"),
        (gs.JobShop, [[(0, 1)], []], "job 1 has no operations"),
        (gs.JobShop, [[(-1, 1)]], "job 0 step 0: the machine"),
        (gs.JobShop, [[1, 2]], r"\(machine, duration\)"),
    ],
)
def test_bad_times_are_refused_with_their_place(kind, times, complaint):
    with pytest.raises(ValueError, match=complaint):
        kind(times)


@needs_data
@pytest.mark.parametrize("problem", ["flowshop", "jobshop"])
def test_taillards_instances_have_their_checksums(problem):
    with (DATA / f"taillard/seeds_{problem}.csv").open() as file:
        for row in csv.DictReader(file):
            text = " ".join(map(str, gs.load(row["instance"]).ticks))
            assert hashlib.sha256(text.encode()).hexdigest() == row["sha256"]


def test_a_best_known_value_goes_by_content():
    times = gs.load("ta007").times.copy()
    assert gs.best_known(gs.FlowShop(times)) == 1234
    times[0, 0] += 1
    assert gs.best_known(gs.FlowShop(times, name="ta007")) is None


@needs_data
def test_every_vrf_instance_is_known_by_its_checksum_alone():
    with (DATA / "bounds/vrf_checksums.csv").open() as file:
        for row in csv.DictReader(file):
            assert entries()[row["instance"].lower()].checksum == row["shop_checksum"][:16]
    assert gs.best_known(gs.FlowShop(np.ones((10, 5), dtype=int), name="VFR10_5_2")) is None
