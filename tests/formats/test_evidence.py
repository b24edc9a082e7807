"""A reading needs evidence, and advice has been tried. The right values are worked out by hand."""

from datetime import date, datetime

import pandas as pd
import pytest

import gpusched as gs
from tests.formats.helpers import named_routes, offers, reader, workbook

TWO = {"A": [{"Cut": 5}, {"Sew": 4}], "B": [{"Sew": 3}]}
STEPS = "Job,Step,Machine,Time\nA,1,Cut,5\nA,2,Sew,4\nB,1,Sew,3"
CHOICES = {"1": [{"P": 2, "R": 4}, {"P": 5, "Q": 4}], "2": [{"Q": 5}, {"P": 6, "R": 7}]}
WINDOW = [("Machine", "From", "To"), ("Cut", 0, 2)]


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


READ = {
    "choices": ("Job,Step,P,Q,R\n1,1,2,-,4\n1,2,5,4,\n2,1,,5,\n2,2,6,,7", CHOICES),
    "eligible machines": (
        'Job,Time,Eligible machines\nA,9,"Oven,Kiln"\nB,7,Kiln',
        {"A": [{"Oven": 9, "Kiln": 9}], "B": [{"Kiln": 7}]},
    ),
    "a row of units": (STEPS.replace("\n", "\n-,-,-,h\n", 1), TWO),
    "units among other words": (STEPS.replace("\n", "\nid,no.,text,[min]\n", 1), TWO),
    "Markdown": ("|Job|Cut|\n|:--|--:|\n|A|1|", {"A": [{"Cut": 1}]}),
    "a job named once": ("Job,Task,P,Q,R\n1,1,2,,4\n,2,5,4,\n2,1,,5,\n,2,6,,7", CHOICES),
    "facts of machines": (workbook(Work=STEPS, Park="Machine,Factor\nCut,1.5\nSew,1"), TWO),
    "settings across": (workbook(Work=STEPS, Settings="Unit,Start\nhours,2027-05-03"), TWO),
    "full-width digits": (STEPS.replace("5", "\uff15").replace("2", "\uff12"), TWO),
    "a fence": (f"```\n{STEPS}\n```", TWO),
    "an unknown heading of the machines": (STEPS.replace("Machine", "Bay"), TWO),
    "a rate": ("Job,Machine,Qty,Parts per hour\nA,Cut,300,120", {"A": [{"Cut": 2.5}]}),
    "a time for 100": ("Job,Machine,Qty,Time (min/100)\nA,Cut,350,8", {"A": [{"Cut": 28}]}),
    "a time for a batch": (
        "Job,Pieces ordered,Cut (min/pc),Oven (min per batch)\nA,10,2,45",
        {"A": [{"Cut (min/pc)": 20}, {"Oven (min per batch)": 45}]},
    ),
    "letters that are no units": (
        "Job,Time C,Time D,Time H\nA,1,2,3",
        {"A": [{"Time C": 1}, {"Time D": 2}, {"Time H": 3}]},
    ),
    "a size line with a comma": (
        "3,2\n5,6\n7,8\n9,4\n",
        {"0": [{"0": 5}, {"1": 6}], "1": [{"0": 7}, {"1": 8}], "2": [{"0": 9}, {"1": 4}]},
    ),
    "a labelled size": ("n: 1\nm: 2\ntimes:\n5 6\n", {"0": [{"0": 5}, {"1": 6}]}),
    "routes before times": (
        "2 2\n1 0\n0 1\n15 17\n16 14\n",
        {"0": [{"1": 15}, {"0": 17}], "1": [{"0": 16}, {"1": 14}]},
    ),
    "types of machines": (
        workbook(Work=STEPS, Park="Machine,Type\nS1,Sew\nS2,Sew\nC1,Cut"),
        {"A": [{"C1": 5}, {"S1": 4, "S2": 4}], "B": [{"S1": 3, "S2": 3}]},
    ),
    "counts across": (
        workbook(Work=STEPS, Park="Machine,Cut,Sew\nCount,1,2"),
        {"A": [{"Cut": 5}, {"Sew #1": 4, "Sew #2": 4}], "B": [{"Sew #1": 3, "Sew #2": 3}]},
    ),
    "lines of orders": (
        workbook(
            Routes=STEPS.replace("Job", "Article").replace("Time", "Time per piece"),
            Orders="Order,Article,Qty,Unit price\n7,A,2,9.5\n7,B,3,8.5",
        ),
        {"7 A": [{"Cut": 10}, {"Sew": 8}], "7 B": [{"Sew": 9}]},
    ),
}


@pytest.mark.parametrize("case", READ)
def test_it_is_read(read, case):
    content, routes = READ[case]
    assert named_routes(read(content)) == routes


def test_frames_with_an_index(read):
    rows = [line.split(",") for line in STEPS.splitlines()]
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    assert named_routes(gs.load(frame.set_index("Job", drop=False))) == TWO
    assert named_routes(gs.load(frame.set_axis(["x", "y", "z"]))) == TWO
    levels = frame.set_index(["Job", "Machine"])[["Time"]].rename_axis([None, None])
    assert named_routes(gs.load(levels)) == TWO


# Each has what is said of it, and then the jobs and the operations that the first offer gives.
ASKED = {
    "labels of steps": ("Op,P,Q\nO11,2,3\nO12,5,4\nO21,6,9\nO22,1,7", "a job and its step", 2, 4),
    "a zero among choices": ("Job,Step,P,Q\nA,1,0,3\nA,2,5,4", "a 0 can be read", 1, 2),
    "attributes": ("Job,Height,Cut,Sew\nA,90,3,4\nB,80,5,6\nC,70,1,2", "'Height'", 3, 6),
    "a unit of length": ("Job,Bore (mm),Cut,Sew\nA,9,3,4\nB,8,5,6", "'Bore", 2, 4),
    "one among a series": ("Job,M1,M2,Bonus\nA,3,4,2\nB,5,6,1", "'Bonus'", 2, 4),
    "things counted": ("Job,Pages,Print,Bind\nA,12,4,2\nB,8,6,1", "'Pages'", 2, 4),
    "a capacity": (workbook(Work=STEPS, Park="Machine,Capacity\nCut,480"), "working time", 2, 3),
    "a row of capacities": ("Job,Cut,Sew\nA,3,4\nB,5,6\nCapacity,8,16", "working time", 2, 4),
    "hours of machines": (workbook(Work=STEPS, Park="Machine,Hours a day\nCut,8"), "hours", 2, 3),
    "pairs of jobs": (workbook(Work=STEPS, Links="From,To\nA,B"), "an order among jobs", 2, 3),
    "a list of numbers": (workbook(Work=STEPS, More="From,To,Time\nA,B,4"), "nothing shows", 2, 3),
    "a wait": ("Job,Cut,Max wait,Sew\nA,3,9,4\nB,5,8,6", "waits or travel", 2, 4),
    "two columns that may be the time": (
        "Job,Step,Machine,Foo,Bar\nA,1,Cut,5,9\nA,2,Sew,4,7",
        "Foo=duration.*Bar=duration",
        1,
        2,
    ),
    "the size of a batch": (
        "Job,Machine,Qty,Minutes per batch,Batch size\nA,Oven,90,30,40",
        "pieces in one batch",
        1,
        1,
    ),
    "a square sheet": (workbook(Work=STEPS, More=",A,B\nA,0,4\nB,6,0"), "nothing shows", 2, 3),
    "distances": (
        workbook(Work=STEPS, Distances=",Cut,Sew\nCut,0,4\nSew,6,0"),
        "waits or travel",
        2,
        3,
    ),
    "times of machines": (workbook(Work=STEPS, Calendar=WINDOW), "work or stand still", 2, 3),
    "availability": (workbook(Work=STEPS, Availability=WINDOW), "working hours", 2, 3),
    "jobs in pairs of columns": (
        "Left,,Right,\nOn,For,On,For\nCut,5,Sew,3\nSew,4,,",
        "job-pairs",
        2,
        3,
    ),
}


@pytest.mark.parametrize("case", ASKED)
def test_it_is_asked_about_and_each_offer_is_true(read, case):
    content, question, jobs, operations = ASKED[case]
    with pytest.raises(gs.InputError, match=question) as refusal:
        read(content)
    found = offers(refusal.value)
    shops = [read(content, **way) for way, _, _ in found]
    assert [(shop.jobs, shop.machines) for shop in shops] == [each[1:] for each in found]
    assert (shops[0].jobs, shops[0].operations) == (jobs, operations)


@pytest.mark.parametrize(
    ("content", "options", "seen"),
    [
        ("4\n3\n981\n0\n70\n5 6 7\n1\n80\n8 9 4\n", {}, "no layout is known"),
        ("2 2 50\n0 9 3 2 1 8 2 6\n0 7 2 2 2 7 1 9\n", {"problem": "jobshop"}, "not known"),
        ("2 3\n4 7 6\n9 5 8\n2 3\n3 8 2\n6 6 7\n", {}, "line 4: a second instance"),
        ("Job,Cut,Sew\nA,3,\nB,five,4\n", {}, "the cell is empty"),
        ("Job,Machine,Start,End\nA,Cut,0,5\nA,Sew,5,9\n", {}, "duration column is missing"),
    ],
)
def test_no_option_is_offered_that_does_not_help(read, content, options, seen):
    with pytest.raises(gs.InputError, match=seen) as refusal:
        read(content, **options)
    assert "--" not in str(refusal.value) and "damaged" not in str(refusal.value)


def test_setups_go_to_the_machine_in_the_title_and_a_star_is_any_family(read):
    times = "Job,Saw (h),Mill (h)\nA,1,5\nB,4,7"
    shop = read(workbook(Work=times, Setups_Mill="From,To,Time\n*,B,2\nB,A,3"))
    assert shop.setups.tolist() == [[[0, 0], [0, 0]], [[0, 2], [3, 0]]]


def test_priorities_and_weeks_are_asked_about(read):
    jobs = "Job,Due week,Priority\nA,1,1\nB,53,3"
    content = workbook(Work=STEPS, Jobs=jobs)
    options = {"objective": "tardiness", "unit": "days", "start": "2026-12-28 00:00"}
    with pytest.raises(gs.InputError, match=r"due-week.*Priority=priority"):
        read(content, **options)
    shop = read(content, column=["Due week=due-week", "Priority=priority"], **options)
    assert shop.due_dates == (date(2027, 1, 10), date(2027, 1, 3))
    assert shop.weights.tolist() == [3, 1]


def test_settings_add_up_and_holidays_are_no_working_time(read):
    settings = [
        ("Start", datetime(2027, 5, 7, 8)),  # a Friday
        ("Working hours", "Mon-Fri 8.00-12.00"),
        ("Shifts", "Sat 08:00-10:00"),
        ("Holidays", "2027-05-10, 2027-05-11"),
        ("Unit", "hours"),
        ("Objective", "Tardiness"),
    ]
    jobs = [("Job", "Due"), ("A", date(2027, 5, 8)), ("B", date(2027, 5, 5))]
    shop = read(workbook(Work=STEPS, Jobs=jobs, Settings=settings))
    result = gs.solve(shop, "exact")
    assert shop.due.tolist() == [6, -4] and result.cost == (9 - 6) + (3 + 4)
    assert shop.calendar.date_of(result.makespan, is_end=True) == datetime(2027, 5, 12, 11)


def test_a_finer_unit_keeps_minutes_exact(read):
    setups = "From / to (min),A,B\nA,0,50\nB,50,0"
    shop = read(workbook(Work=STEPS.replace("Time", "Time (h)"), Setups=setups))
    assert (shop.unit, shop.decimals, shop.setups.max(), shop.ticks[0]) == ("minutes", 0, 50, 300)
