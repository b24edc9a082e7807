"""A planner's week on the command line: replan, explain, compare and verify."""

import json
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import gpusched as gs
from gpusched.problems.checker import working_ticks
from tests.formats.helpers import workbook
from tests.reference import ROOT
from tests.reference_job_shops import LINKED, general_job_shop, name_of, solutions

QUICK = ("--max-iterations", 20, "--threads", 1)
NOW = ("--now", "2027-05-04 07:00")


def on(day, hour=0, minute=0):
    """May 2027 has a Monday on the 3rd."""
    return datetime(2027, 5, day, hour, minute)


ORDERS = [
    ("Order", "Product", "Qty", "Due"),
    ("W1", "Hub", 30, on(4, 12)),
    ("W2", "Pin", 40, on(5, 9)),
]
PLANT = {
    "Routings": "Product,Op,Machine,Minutes per piece\n"
    "Hub,10,Lathe,10\nHub,20,Drill,12\nPin,10,Lathe,6\nPin,20,Drill,3",
    "Orders": ORDERS,
    "Settings": [("Start", on(3, 8)), ("Shifts", "Mon-Fri 08:00-16:00"), ("Problem", "jobshop")],
}
TUESDAY = {
    "Orders": [*ORDERS, ("W3", "Pin", 10, on(4, 13))],
    "Downtime": [("Machine", "From", "To"), ("Drill", on(4, 9), on(4, 11))],
}


@pytest.fixture
def monday(cli):
    Path("plant.xlsx").write_bytes(workbook(**PLANT))
    Path("tuesday.xlsx").write_bytes(workbook(**PLANT | TUESDAY))
    cli("solve", "plant.xlsx", "--objective", "tardiness", "--out", "plan.xlsx", *QUICK)


def rows(file, title):
    return list(openpyxl.load_workbook(file)[title].values)


def edit(cells, file="plan.xlsx"):
    book = openpyxl.load_workbook(file)
    for cell, value in cells.items():
        book["Dispatch"][cell] = value
    book.save("edited.xlsx")


def test_the_dispatch_list_has_the_order(monday):
    assert rows("plan.xlsx", "Dispatch")[:2] == [
        ("Machine", "Job", "Step", "Start", "End", "Product", "Quantity", "Due", "Status"),
        ("Lathe", "W1", "10", on(3, 8), on(3, 13), "Hub", 30, on(4, 12), None),
    ]


def test_a_rush_order_and_a_breakdown(cli, monday, caplog):
    found = cli("replan", "tuesday.xlsx", "plan.xlsx", *NOW, "--out", "new.xlsx", *QUICK)
    assert "tardiness, as in the old plan" in caplog.text
    for line in (
        r"now +Tue 2027-05-04 07:00 \(operations: 1 done, 2 under way, 3 open\)",
        "tardiness +90 \\(proved",
        "became late +W1, W3",
        "W2 step 20 on Drill: from Tue 2027-05-04 11:00 to Tue 2027-05-04 13:30",
        "W1 waits 120 while Drill stood still \\(step 20\\)",
    ):
        assert re.search(line, found.stdout), line
    drill = [row[1:5] + row[-1:] for row in rows("new.xlsx", "Dispatch") if row[0] == "Drill"]
    assert drill[:2] == [
        ("W1", "20", on(3, 13), on(4, 13), "under way"),
        ("W3", "20", on(4, 13), on(4, 13, 30), None),
    ]
    assert rows("new.xlsx", "Moved")[1] == ("W2", "20", "Drill", "Drill", on(4, 11), on(4, 13, 30))
    assert cli("verify", "tuesday.xlsx", "new.xlsx").exit_code == 0
    again = cli("replan", "tuesday.xlsx", "new.xlsx", "--now", "2027-05-04 13:10", "--json", *QUICK)
    assert json.loads(again.stdout)["changes"]["moved"] == []


def test_real_times_come_from_the_marked_rows(cli, monday):
    edit({"E2": on(3, 13, 45), "I2": "done", "D3": on(3, 13, 45), "D4": on(3, 14), "I4": "running"})
    found = cli("replan", "plant.xlsx", "edited.xlsx", *NOW, "--json", *QUICK)
    ends = [each["end_date"][8:16] for each in json.loads(found.stdout)["schedule"]]
    assert ends == ["03 13:45", "04 12:00", "04 09:45", "04 14:00"]
    edit({"E2": on(3, 13, 45), "I2": "done"})
    refusal = cli("replan", "plant.xlsx", "edited.xlsx", *NOW).stderr
    assert "row 4: job W1 step 20 began at Mon 2027-05-03 13:00, but job W1 step 10 ends" in refusal


def test_the_old_plan_is_overwritten_only_on_request(cli, monday):
    before = Path("plan.xlsx").read_bytes()
    words = "replan", "tuesday.xlsx", "plan.xlsx", *NOW, "--out", "./plan.xlsx", *QUICK
    assert "is the old plan" in cli(*words).stderr and Path("plan.xlsx").read_bytes() == before
    assert cli(*words, "--overwrite").exit_code == 0 and Path("plan.xlsx").read_bytes() != before


def test_a_later_start_of_the_plant_is_refused(cli, monday):
    found = cli("replan", "plant.xlsx", "plan.xlsx", *NOW, "--start", "2027-05-04 06:00")
    assert "before the plan starts. Keep the old start" in found.stderr


def test_an_end_follows_its_start_unless_it_was_edited(cli, monday):
    edit({"D5": on(4, 15)})
    assert "makespan 1020" in cli("verify", "plant.xlsx", "edited.xlsx").stdout
    edit({"E5": on(4, 15)})
    assert "duration: job W2 step 20 in row 5" in cli("verify", "plant.xlsx", "edited.xlsx").stdout


def test_so_it_does_in_a_plan_of_the_release(cli):
    samples = ROOT / "tests/samples/0.2.0"
    last = len(rows(samples / "template-plan.xlsx", "Dispatch"))
    shop = gs.load(samples / "template.xlsx")
    paint = max(
        range(2, last + 1),
        key=lambda at: rows(samples / "template-plan.xlsx", "Dispatch")[at - 1][4],
    )
    edit({f"D{paint}": datetime(2027, 1, 7, 9)}, samples / "template-plan.xlsx")
    assert not gs.verify(shop, "edited.xlsx")
    edit({f"E{paint}": datetime(2027, 1, 7, 9)}, samples / "template-plan.xlsx")
    assert gs.verify(shop, "edited.xlsx")[0].startswith("duration:")


def test_explain_shows_the_load_by_day_or_week(cli, monday):
    text = cli("explain", "plant.xlsx", "plan.xlsx").stdout
    assert text.splitlines()[:5] == [
        "The bottleneck is Lathe, busy for 69% of its available time.",
        "",
        "Load in %  Mon 03 May  Tue 04 May",
        "Lathe             100          12",
        "Drill              38          62",
    ]
    load = json.loads(cli("explain", "plant.xlsx", "plan.xlsx", "--by", "week", "--json").stdout)[
        "load"
    ]
    assert (load["busy"], load["available"]) == ([[540], [480]], [[2400], [2400]])


@pytest.mark.parametrize("kind", LINKED, ids=name_of)
def test_work_and_delays_add_up_and_the_load_to_the_work(kind):
    for seed in range(10):
        shop = general_job_shop(kind, jobs=6, seed=seed)
        schedule = gs.Schedule.from_sequence(shop, solutions(shop, 1)[0])
        found, ends = gs.explain(schedule), shop.job_ends(schedule.end)
        assert sorted(job.job for job in found.late) == np.flatnonzero(ends > shop.due).tolist()
        for job in found.late:
            delays = sum(delay.time for delay in job.delays)
            assert (
                job.work + delays
                == job.allowed + job.late
                == ends[job.job] - shop.release_ticks[job.job]
            )
            assert "held" not in {delay.cause for delay in job.delays}
        work = shop.choices.ticks_on(schedule.machine_of).sum()
        for starts, stops in shop.interludes(schedule).values():
            worked = [working_ticks(shop, schedule.machine_of, each) for each in (starts, stops)]
            work += (worked[1] - worked[0]).sum()
        assert found.load.busy.sum() == work


def test_each_cause_of_a_delay_is_named():
    routes = [[(0, 5)], [(0, 2)], [(1, 1), (0, 3)]]
    rules = {"waits": [[], [], [2]], "after": {2: [1]}, "setups": 1 - np.eye(3), "due": [20, 20, 2]}
    shop = gs.JobShop(routes, job_names="ABC", downtime={0: [(10, 14)]}, **rules)
    (late,) = gs.explain(gs.Schedule.from_sequence(shop, [1, 0, 2, 2])).late
    assert [(own.step, own.cause, own.time, own.behind) for own in late.delays] == [
        (1, "other jobs", 2, ["B"]),
        (2, "wait or travel", 2, []),
        (2, "queue", 3, ["A"]),
        (2, "setup", 1, []),
        (2, "downtime", 4, []),
    ]
    assert str(late).startswith("has 4 of work, but only 2 until it is due, and waits 4 while")


def test_compare_says_what_a_second_shift_would_bring(cli, monday):
    shifts = {"Shifts": "Machine,Shifts\nLathe,Mon-Fri 08:00-22:00\nDrill,Mon-Fri 08:00-22:00"}
    for name, sheets in (("one", TUESDAY), ("two", TUESDAY | shifts)):
        Path("what.xlsx").write_bytes(workbook(**PLANT | sheets))
        cli("solve", "what.xlsx", "--objective", "tardiness", "--out", f"{name}.xlsx", *QUICK)
    text = cli("compare", "plan.xlsx", "two.xlsx").stdout
    assert re.search("W1 +Tue 2027-05-04 11:00 +Mon 2027-05-03 ..:.. +-1", text)
    assert re.search("Shifts of Lathe +- +Mon-Fri 08:00-22:00", text)
    facts = json.loads(cli("compare", "one.xlsx", "two.xlsx", "--json").stdout)["facts"]
    late = [row[4] for row in rows("one.xlsx", "Jobs")[1:] if row[4]]
    assert late and facts["Late jobs"] == [len(late), 0]
    assert facts["Lateness in all (h)"] == [sum(late) / 60, 0]


def test_pictures_show_dates_steps_lateness_and_now(cli, monday):
    shop = gs.load("tuesday.xlsx", objective="tardiness")
    result = gs.replan(shop, "plan.xlsx", on(4, 7), max_iterations=20, threads=1)
    axes = gs.plots.gantt(result, label_steps=True)
    assert "08:00\nTue 04 May" in [label.get_text() for label in axes.get_xticklabels()]
    assert "W1\n20" in [text.get_text() for text in axes.texts]
    assert [line.get_xdata()[0] for line in axes.lines if line.get_label() == "now"] == [480]
    gs.plots.save_gantt_page(result, "plan.html")
    page = Path("plan.html").read_text()
    chart = json.loads(re.search(r"offsets} = (.*);\n", page)[1])
    nights = next(trace for trace in chart["traces"] if trace.get("name") == "no work")
    assert (nights["base"][0], nights["x"][0]) == ("2027-05-03 16:00:00", 16 * 3_600_000)
    assert chart["layout"]["shapes"][0]["x0"] == "2027-05-04 07:00:00"
    assert chart["traces"][-1]["x"] == ["2027-05-04 12:00:00", "2027-05-04 13:00:00"]
    assert (
        "It waits 120 while Drill stood still" in page and "30 × Hub" in chart["jobs"][0]["about"]
    )
