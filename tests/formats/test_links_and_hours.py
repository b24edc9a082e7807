"""Waits, travel, precedence, initial setups and each machine's hours, from tables and files."""

import json
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

import gpusched as gs
from gpusched.problems import violations
from gpusched.problems.calendar import Calendar, Hours
from tests.formats.helpers import reader, ways_out, workbook
from tests.reference import needs_data

WORK = "Job,Step,Machine,Time (min)\nA,1,Cut,60\nA,2,Sew,600\nB,1,Cut,30\nC,1,Sew,15"


def on(day, hour=0, minute=0):
    """May 2027 has a Monday on the 3rd."""
    return datetime(2027, 5, day, hour, minute)


SETTINGS = [("Start", on(3, 8)), ("Shifts", "Mon-Fri 08:00-16:00")]


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def dates(shop, job=0):
    frame = gs.solve(shop, max_iterations=20, threads=1).to_frame()
    own = frame[frame["job"] == shop.job_label(job)]
    return list(zip(own["start_date"], own["end_date"]))


@pytest.mark.parametrize(
    ("content", "waits"),
    [
        ("Job,Step,Machine,Time,Cooling time\nA,1,Cut,3,9\nA,2,Sew,4,\nB,1,Cut,5,-", [[9, 0], [0]]),
        ("Job,Machine,Time (min),Wait (h),Move time\nA,Cut,3,1,5\nA,Sew,4,,", [[65, 0]]),
        ("Job,Step,Machine,Time,Wait\nA,1,Cut,3,\nA,1,Saw,2,7\nA,2,Sew,4,", [[7, 0]]),
        ("Job,Cut,Lag,Sew,Iron\nA,3,9,4,2\nB,5,,6,1", [[9, 0, 0], [0, 0, 0]]),
        ("Job,Step,Cut,Sew,Wait\nA,1,3,5,8\nA,2,,4,\nB,1,2,,", [[8, 0], [0]]),
    ],
)
def test_waits_are_read_in_each_layout(read, content, waits):
    assert read(content).waits == waits


@pytest.mark.parametrize(
    "content",
    [
        "Job,Cut,Sew,Predecessors\nA,3,4,\nB,5,6,-\nC,1,2,A; b",
        "Job,Cut,Sew,Successor\nA,3,4,C\nB,5,6,C\nC,1,2,",
        "Job,Machine,Time,Depends on\nA,Cut,3,\nB,Cut,5,\nC,Cut,1,A and B\nC,Sew,2,",
        "Job,Cut,Sew,After\n1,3,4,0\n2,5,6,0\n3,1,2,1 2",
        workbook(Work=WORK, Jobs="Job,Weight,After\nA,1,\nB,2,\nC,1,A;B"),
        workbook(Work=WORK, Links="Job,After\nC,A\nC,B"),
        workbook(Work=WORK, Links="After,Before\nC,A\nC,B"),
        workbook(Work=WORK, Links="Predecessor,Successor\nA,C\nB,C"),
        workbook(Work=WORK, Precedences="From,To\nA,C\nB,C"),
    ],
    ids=range(9),
)
def test_precedence_is_read_the_right_way_round(read, content):
    shop = read(content)
    assert (shop.after, shop.left_out) == ({2: [0, 1]}, ())


@pytest.mark.parametrize(
    "sheets",
    [
        {"Travel": "Machine,Sew,Cut\nCut,7,\nSew,0,2"},
        {"Transport_times": "From,To,Time\nCut,Sew,7\nSew,Cut,2"},
        {"Ways": "From,To,Travel time\nCut,Sew,7\n*,*,2"},
    ],
)
def test_travel_is_read(read, sheets):
    assert read(workbook(Work=WORK, **sheets)).travel.tolist() == [[0, 7], [2, 0]]


def test_travel_to_a_kind_of_machine_yields_to_that_to_one_of_them(read):
    travel = "From,To,Time\nCut,Sew #2,9\nCut,Sew,7"
    shop = read(workbook(Work=WORK, Machines="Machine,Count\nSew,2", Travel=travel))
    assert shop.travel[0].tolist() == [0, 7, 9]


@pytest.mark.parametrize(
    ("sheets", "initial"),
    [
        ({"Setups": "From,A,B,C\nInitial,7,8,9\nA,0,1,2\nB,3,0,4\nC,5,6,0"}, [[7, 8, 9]] * 2),
        ({"Setups": "From,To,Time\nA,B,1\nStart,*,4\nStart,C,9"}, [[4, 4, 9]] * 2),
        (
            {"Setups": "From,To,Time\nB,A,3\nB,C,4", "Machines": "Machine,Set up for\nSew,B"},
            [[0, 0, 0], [3, 0, 4]],
        ),
    ],
)
def test_initial_setups_are_read(read, sheets, initial):
    assert read(workbook(Work=WORK, **sheets)).initial_setups.tolist() == initial


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("Job,Cut,Sew,After\nA,3,4,\nB,5,6,Z", "cell D3.*no job 'Z'"),
        ("Job,Cut,Sew,After\nA,3,4,B\nB,5,6,A", "circle: A after B after A"),
        ("Job,Machine,Time,After\nA,Cut,3,\nB,Cut,5,\nB,Sew,2,A", "D4.*only a whole job"),
        ("Job,Step,Machine,Time,Pred\n1,1,Cut,3,\n2,1,Cut,5,1\n2,2,Sew,2,1", "steps, or jobs"),
        ("Job,Machine,Time,Wait before\nA,Cut,3,1\nA,Sew,4,2", "waits or travel"),
        ("Job,Cut,Sew,Wait\nA,3,4,9\nB,5,6,8", "between no two machines"),
        ("Job,Step,Machine,Time,Wait\nA,1,Cut,3,6\nA,1,Saw,2,7\nA,2,Sew,4,", "E2.*wait differs"),
        (workbook(Work=WORK, Travel="From,To,Time\nCut,Sow,7"), "no machine 'Sow'"),
        (workbook(Work=WORK, Travel="From,To,Distance (m)\nCut,Sew,7"), "waits or travel"),
        (workbook(Work=WORK, Travel="Machine,Cut\nCut,0"), "a row and a column for Sew"),
        (workbook(Work=WORK, Machines="Machine,Shifts\nCut,Mon 8-9"), "need the date"),
        (
            workbook(Work=WORK, Machines="Machine,Shifts\nCut,early", Settings=SETTINGS),
            "B2.*shifts",
        ),
        (workbook(Work=WORK, Machines="Machine,Shifts\nCut,2", Settings=SETTINGS), "working hours"),
        (
            workbook(
                Work=WORK,
                Overtime=[("Machine", "From", "To"), ("Cut", date(2027, 5, 8), date(2027, 5, 8))],
                Settings=SETTINGS,
            ),
            "a day and an hour",
        ),
    ],
    ids=range(14),
)
def test_what_is_in_doubt_is_asked_about_and_each_offer_reads(read, content, complaint):
    with pytest.raises(gs.InputError, match=complaint) as error:
        read(content)
    for way in ways_out(error.value):
        read(content, **way)


def test_a_wait_after_the_last_step_is_named_as_left_out(read):
    shop = read("Job,Machine,Time,Wait\nA,Cut,3,\nA,Sew,4,5")
    assert shop.is_classic and "the wait in D3 (no step" in shop.left_out[0]


@pytest.mark.parametrize(
    ("minutes", "wait", "start"),
    [
        (420, "12 h", on(4, 8)),
        (420, "18 h", on(4, 9)),
        (480, "17 h", on(4, 9)),
        (60, "2 days", on(5, 9)),
        (4 * 480 + 420, "67 h", on(10, 10)),
    ],
)
def test_a_wait_passes_at_night_and_on_weekends(read, minutes, wait, start):
    work = f"Job,Machine,Time (min),Wait\nA,Cut,{minutes},{wait}\nA,Sew,10,"
    shop = read(workbook(Work=work, Settings=SETTINGS))
    assert dates(shop)[1][0] == start


@pytest.mark.parametrize(
    ("sheets", "sewing"),
    [
        ({}, (on(3, 9), on(4, 11))),
        ({"Shifts": "Machine,Shifts\nSew,Mon-Fri 06:00-22:00"}, (on(3, 9), on(3, 19))),
        ({"Shifts": "Machine,Shifts\nSew,Mon 20:00-02:00\nSew,Sat 8-16"}, (on(3, 20), on(8, 12))),
        (
            {"Overtime": [("Machine", "From", "To"), ("Sew", on(3, 16), on(3, 18, 20))]},
            (on(3, 9), on(4, 8, 40)),
        ),
        (
            {"Machines": [("Machine", "Available from"), ("Sew", date(2027, 5, 5))]},
            (on(5, 8), on(6, 10)),
        ),
        (
            {"Holidays": [("Machine", "Date"), ("Sew", date(2027, 5, 4))]},
            (on(3, 9), on(5, 11)),
        ),
        (
            {
                "Holidays": [("Date",), (date(2027, 5, 4),)],
                "Overtime": [("Machine", "From", "To"), ("all", on(4, 6), on(4, 10))],
            },
            (on(3, 9), on(4, 9)),
        ),
    ],
    ids=range(7),
)
def test_each_machine_keeps_its_own_hours_in_every_stored_form(cli, read, sheets, sewing):
    shop = read(workbook(Work=WORK.partition("\nB")[0], **sheets, Settings=SETTINGS))
    assert dates(shop) == [(on(3, 8), on(3, 9)), sewing]
    for name in ("checked.xlsx", "checked.json"):
        assert cli("convert", "plan.csv", name).exit_code == 0
        assert gs.load(name).checksum == shop.checksum


def test_hours_become_minutes_where_a_shift_needs_that(read):
    work = "Job,Machine,Time (h)\nA,Cut,1\nA,Sew,2"
    shop = read(
        workbook(Work=work, Shifts="Machine,Shifts\nSew,Mon 09:20-12:00", Settings=SETTINGS)
    )
    assert (shop.unit, dates(shop)[1]) == ("minutes", (on(3, 9, 20), on(3, 11, 20)))


@pytest.mark.parametrize("seed", range(6))
def test_no_solution_outlasts_the_listed_shifts(seed):
    """Hour by hour on the clock, even for machines that never work at the same time."""
    rng = np.random.default_rng(seed)
    routes = [[(int(at), int(rng.integers(1, 9))) for at in rng.permutation(3)] for _ in range(5)]
    hours = [{(0, 8), (0, 9)}, {(day, 22) for day in range(7)}, {(0, 9), (5, 3), (5, 4)}]
    shifts = ["Mon 8-10", "Mon-Sun 22-23", "Mon 9-10; Sat 3-5"]
    shop = gs.JobShop(routes)
    shop.calendar = Calendar(on(3, 9), "hours", "Tue 1-2", machines=tuple(map(Hours, shifts)))
    schedule = gs.Schedule.from_sequence(shop, np.sort(rng.permutation(shop.genes)))
    for row, ticks in zip(schedule.to_frame().itertuples(), shop.ticks):
        span = int((row.end_date - row.start_date) / timedelta(hours=1))
        moments = [row.start_date + timedelta(hours=hour) for hour in range(span)]
        worked = [(each.weekday(), each.hour) in hours[row.machine] for each in moments]
        assert (sum(worked), worked[0], worked[-1]) == (ticks, True, True)
    assert not violations(schedule)
    assert violations(replace(schedule, end_ticks=schedule.end_ticks + 1))


def test_a_plant_with_too_many_shifts_ahead_is_refused_quickly():
    shop = gs.JobShop([[(0, 10**9)], [(1, 1)]])
    with pytest.raises(gs.InputError, match="shifts would have to be listed"):
        shop.calendar = Calendar(on(3), "hours", machines=(Hours("Mon 8-9"), Hours()))


def test_the_new_rules_need_version_3_of_the_shop_file(tmp_path):
    rules = {"waits": [[1.5], []], "travel": [[0, 2], [3, 0]], "after": {1: [0]}}
    shop = gs.JobShop(
        [[(0, 3), (1, 2)], [(1, 4)]], setups=np.eye(2), initial_setups=[1, 2], **rules
    )
    gs.save(shop, tmp_path / "shop.json")
    assert json.loads((tmp_path / "shop.json").read_text())["format_version"] == 3
    assert gs.load(tmp_path / "shop.json").checksum == shop.checksum


GRAPH = (
    "# a fork and a merge\n5 5 2\n0 1\n1 2\n1 3\n2 4\n3 4\n1 0 3\n1 1 2\n2 0 4 1 6\n1 1 5\n1 0 1\n"
)


def test_a_graph_is_cut_into_chains(read):
    shop = read(GRAPH)
    assert shop.routes == [[(0, 3), (1, 2)], [{0: 4, 1: 6}], [(1, 5)], [(0, 1)]]
    assert shop.after == {1: [0], 2: [0], 3: [1, 2]}


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("1 1 5\n", "", "5 operations, but 5 and 4 follow"),
        ("3 4\n", "3 7\n", "line 7: there is no operation '7'"),
        ("1 1 5", "1 2 5", "line 11: there is no machine 2"),
        ("3 4\n", "4 0\n", "circle"),
    ],
)
def test_a_damaged_graph_is_refused(read, old, new, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        read(GRAPH.replace(old, new))


@needs_data
@pytest.mark.parametrize("name", ["DAFJS02", "YFJS03"])
def test_published_assemblies_are_solved_by_name(name):
    shop = gs.load(name)
    assert gs.solve(shop, target=gs.best_known(shop), max_iterations=3000, threads=1).gap == 0
