"""Holidays, night shifts and due dates that have passed."""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import gpusched as gs
from gpusched.formats.building import keywords_of
from gpusched.problems.calendar import Calendar
from tests import reference_flow_shops, reference_job_shops, reference_kinds
from tests.formats.helpers import workbook
from tests.reference import mostly_slow, population

HOUR = timedelta(hours=1)
MONDAY = datetime(2027, 5, 3)


@pytest.mark.parametrize("seed", range(10))
def test_holidays_against_a_walk_hour_by_hour(seed):
    rng = np.random.default_rng(seed)
    firsts = [MONDAY + int(hours) * HOUR for hours in rng.integers(-200, 300, 4)]
    closed = tuple((first, first + int(rng.integers(1, 70)) * HOUR) for first in firsts)
    calendar = Calendar(MONDAY + 9 * HOUR, "hours", "Mon-Fri 08:00-14:00", closed)
    hours = [MONDAY + each * HOUR for each in range(-400, 700)]
    worked = [
        hour
        for hour in hours
        if hour.weekday() < 5 and 8 <= hour.hour < 14
        if not any(first <= hour < last for first, last in closed)
    ]
    for time, hour in enumerate(worked, -sum(hour < calendar.start for hour in worked)):
        assert calendar.time_of(hour) == time and calendar.date_of(time) == hour
        assert time == -1 or calendar.date_of(time + 1, is_end=True) == hour + HOUR
    middles = [hour for hour in hours if calendar.is_at_work(hour + HOUR / 2)]
    assert middles == worked


def test_a_night_shift_is_one_working_day():
    calendar = Calendar(MONDAY + 21 * HOUR, "days", "Mon-Thu 21:00-05:00")
    assert calendar.date_of(2, is_end=True) == datetime(2027, 5, 5, 5)
    with pytest.raises(gs.InputError, match="differ in length"):
        Calendar(MONDAY, "days", "Mon-Thu 21:00-05:00; Sat 08:00-12:00")


def _overdue(kind, objective, scale):
    """A small shop in which some jobs were due before time 0, and its reference."""
    like = reference_flow_shops.general_flow_shop(
        objective, "buffered", False, False, jobs=4, machines=2
    )
    keywords = keywords_of(like) | {"due": [-7 * scale, 9, -scale, 14], "objective": objective}
    if kind == "flowshop":
        return gs.FlowShop(like.times, **keywords), reference_flow_shops
    if kind == "openshop":
        keywords |= {"due": keywords["due"][:3], "weights": like.weights[:3]}
        return gs.OpenShop(like.times[:3], **keywords), reference_kinds
    routes = [route[:: (-1) ** job] for job, route in enumerate(like.routes)]
    return gs.JobShop(routes, downtime={0: [(0, 2)], 1: [(0, 3)]}, **keywords), reference_job_shops


CASES = [
    (kind, objective, scale)
    for kind in ("jobshop", "flowshop", "openshop")
    for objective in ("max-tardiness", "tardiness", "late-jobs")
    for scale in (1, 10**10)
]


@pytest.mark.parametrize("case", mostly_slow(CASES, [0]), ids=str)
def test_overdue_jobs_cost_what_brute_force_says(case):
    kind, objective, scale = case
    shop, reference = _overdue(kind, objective, scale)
    if kind == "jobshop":
        rows = reference.solutions(shop, 20)
        best = min(reference.cost(shop, each) for each in reference.every_solution(shop))
    else:
        rows = population(shop, 20) if kind == "flowshop" else reference.permutations(shop, 20)
        best = reference.optimum(shop)
    for backend in ("numpy", "cpu"):
        costs = gs.Evaluator(shop, backend=backend).costs(rows)
        assert costs.tolist() == [reference.cost(shop, row) for row in rows]
    assert shop.lower_bound <= best
    for name in ("auto", "exact"):
        result = gs.solve(shop, name, max_iterations=30)
        assert result.lower_bound <= best == result.cost


def _plant():
    return workbook(
        Work="Job,Step,Machine,Time (h)\nA,10,Saw,6\nA,20,Mill,7\nB,10,Mill,2",
        Jobs=[("Job", "Due"), ("A", date(2027, 4, 28)), ("B", date(2027, 5, 8))],
        Downtime=[("Machine", "From", "To"), ("all", date(2027, 5, 4), date(2027, 5, 4))],
        Settings=[("Start", MONDAY + 8 * HOUR), ("Shifts", "Mon-Fri 08:00-16:00")],
    )


def test_dates_come_back_as_they_were_given(cli):
    Path("plant.xlsx").write_bytes(_plant())
    cli("solve", "plant.xlsx", "--objective", "tardiness", "--out", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    jobs = {row[0]: row[2:] for row in book["Jobs"].values}
    assert jobs["A"] == (datetime(2027, 5, 5, 13), datetime(2027, 4, 28), 16 + 13)
    assert jobs["B"][1:] == (datetime(2027, 5, 8), 0)  # a Saturday
    gs.save(gs.load("plant.xlsx"), "plant.json")
    assert gs.load("plant.json").calendar == gs.load("plant.xlsx").calendar
    assert gs.verify(gs.load("plant.json"), "plan.xlsx") == []


def test_verify_speaks_of_dates_and_rows_and_derives_an_empty_end(cli):
    Path("plant.xlsx").write_bytes(_plant())
    cli("solve", "plant.xlsx", "--out", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    row = next(row for row in book["Dispatch"].rows if row[2].value == "20")
    row[3].value = datetime(2027, 5, 6, 8)
    row[4].value = datetime(2027, 5, 6, 9)
    book.save("plan.xlsx")
    (fault,) = gs.verify(gs.load("plant.xlsx"), "plan.xlsx")
    assert f"step 20 in row {row[0].row} (machine Mill) from Thu 2027-05-06 08:00" in fault
    assert "empty its end" in fault
    row[4].value = None
    book.save("plan.xlsx")
    assert gs.verify(gs.load("plant.xlsx"), "plan.xlsx") == []
    assert gs.read_schedule(gs.load("plant.xlsx"), "plan.xlsx").makespan == 16 + 7
