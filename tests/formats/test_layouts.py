"""What planners' sheets hold, how it is told apart, and the way out of each refusal."""

import itertools
from datetime import datetime, time, timedelta

import pytest

import gpusched as gs
from tests.formats.helpers import named_routes, reader, ways_out, workbook

TIMES = [[9, 21, 4], [16, 3, 12], [8, 17, 15], [13, 6, 10]]
JOBS, MACHINES = ("Axle", "Boss", "Cam", "Disc"), ("Turn", "Drill", "Grind")
ROUTES = [[2, 1, 3], [1, 3, 2], [3, 2, 1], [1, 2, 3]]
SHOP = gs.JobShop(
    [zip([machine - 1 for machine in route], times) for route, times in zip(ROUTES, TIMES)]
)


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def wide(before=(), after=(), table=TIMES, header=MACHINES):
    """Columns before the names and after the times are (heading, cells)."""
    columns = [*before, ("Job", JOBS), *zip(header, zip(*table)), *after]
    return lines(*zip(*([heading, *cells] for heading, cells in columns)))


def long(header, *more, order=(0, 1, 2)):
    rows = [
        (JOBS[j], 10 * k + 10, ROUTES[j][k], TIMES[j][k], *(each[j] for each in more))
        for j in range(4)
        for k in order
    ]
    return header + "\n" + lines(*rows)


STEPS = ("Op 1", "Op 2", "Op 3")
PAIRS = [
    [cell for pair in zip(route, times) for cell in pair] for route, times in zip(ROUTES, TIMES)
]
BY_MACHINE = [
    [times[route.index(machine)] for machine in (1, 2, 3)] for route, times in zip(ROUTES, TIMES)
]
TURNS = [[route.index(machine) + 1 for machine in (1, 2, 3)] for route in ROUTES]


def cells(form):
    return [
        [form.format(*pair) for pair in zip(route, times)] for route, times in zip(ROUTES, TIMES)
    ]


@pytest.mark.parametrize(
    "content",
    [
        wide(before=[("Lfd. Nr.", range(1, 5))]),
        wide(before=[("Rivi", range(1, 5))]),
        wide(before=[("OrderID", [77, 12, 90, 3])]),
        wide(after=[("Auftragsnummer", [9, 4, 7, 1]), ("Totale", map(sum, TIMES))]),
        wide(
            after=[("Colour", "abab"), ("Unit cost", [3, 4, 1, 2]), ("Weight (kg)", [5, 1, 1, 2])]
        ),
        wide() + "Sum,46,47,41\n\nPrepared for week 12\n",
        wide().replace("\n", "\n,min,min,min\n", 1),
        wide(table=[[f"0:{each:02}" for each in row] for row in TIMES]),
        wide(table=[[f"{each} min" for each in row] for row in TIMES]),
        wide(header=("Order picking", "Weight check", "Finish")),
        wide(header=("Unit A", "Mold release", "Delivery")),
        ",Stations,,\n" + wide(),
        lines(
            ("Job", "J1", "J2", "J3", "J4"),
            *((f"M{m}", *row) for m, row in enumerate(zip(*TIMES), 1)),
        ),
        lines(("Étape", *JOBS), *((name, *row) for name, row in zip(MACHINES, zip(*TIMES)))),
        "".join(f"Station{m}: {' '.join(map(str, row))}\n" for m, row in enumerate(zip(*TIMES))),
        "4\n3\n" + lines(*TIMES).replace(",", " "),
        workbook(
            Plan=[
                ("Job", *MACHINES),
                *((job, *(time(0, each) for each in row)) for job, row in zip(JOBS, TIMES)),
            ]
        ),
    ],
    ids=itertools.count(),
)
def test_these_are_one_flow_shop(read, content):
    assert read(content).checksum == gs.FlowShop(TIMES).checksum


@pytest.mark.parametrize(
    "content",
    [
        long("Commande,Séquence,Poste,Durée", order=(2, 0, 1)),
        long("Zlecenie,Nr operacji,Maszyna,Czas", order=(2, 0, 1)),
        long("FertigungsauftragNr,Arbeitsgang,Arbeitsplatz,Bearbeitungszeit", order=(1, 0, 2)),
        long("workOrderId,opSeq,workCenterId,runTimeMins", order=(2, 1, 0)),
        long("Formula,Vaihe,Machine,Duration", order=(2, 1, 0)),
        long("Job,Step,Machine,Duration,Qty,Due", [5, 6, 7, 8], ["2027-01-04"] * 4)
        + "Total,,,134\n",
        wide(table=PAIRS, header=["Machine", "Time"] * 3),
        wide(table=PAIRS, header=[f"{word} {k}" for k in "123" for word in ("Maschine", "Zeit")]),
        lines(*PAIRS),
        wide(table=cells("M{}({})"), header=STEPS),
        wide(table=cells("M{}: {}"), header=STEPS),
        wide(table=[[" -> ".join(row)] for row in cells("M{} [{}]")], header=["Route"]),
        lines(*ROUTES, *TIMES),
        wide(header=STEPS) + "\nRoutes\n" + wide(table=ROUTES, header=STEPS),
        workbook(Sheet1=wide(table=ROUTES, header=STEPS), Sheet2=wide(header=STEPS)),
        workbook(
            Hours=wide(table=BY_MACHINE, header=("M1", "M2", "M3")),
            Sequence=wide(table=cells("M{}"), header=STEPS),
        ),
    ],
    ids=itertools.count(),
)
def test_these_are_one_job_shop(read, content):
    assert read(content).checksum == SHOP.checksum


def test_a_merged_cell_has_its_value_in_every_row_and_hidden_rows_are_told_of(read, caplog):
    def change(book):
        for first in range(2, 14, 3):
            book.active.merge_cells(f"A{first}:A{first + 2}")
        book.active.row_dimensions[4].hidden = True

    assert read(workbook(change, Plan=long("Job,Step,Machine,Time"))).checksum == SHOP.checksum
    assert "hidden cells, which are read like the others: row 4" in caplog.text


@pytest.mark.parametrize(
    ("content", "options", "unit", "times"),
    [
        ("Job,Mix [s],Bake (min),Cool hours\nA,30,2,0.5\n", {}, "seconds", [30, 120, 1800]),
        ("Job,Mix,Bake,Cool\nA,1h30,2 h,5 min\n", {}, "minutes", [90, 120, 5]),
        ("Job,Mix,Bake (h),Cool (min)\nA,1,2,3\n", {"unit": "h"}, "minutes", [60, 120, 3]),
        ("Job,Mix (mm:ss),Bake (mm:ss)\nA,1:30,0:05\n", {}, "seconds", [90, 5]),
        ("Job,Machine,Time,Unit\nA,x,2,Days\nA,y,3,h\n", {}, "hours", [48, 3]),
        (
            "Job,Machine,Time,Unit\nA,x,2,d\nA,y,3,h\n",
            {"start": "2027-01-04", "shifts": "Mon-Fri 9-17"},
            "hours",
            [16, 3],
        ),
        ("Job,Line H,Oven (D)\nA,1,2\n", {}, None, [1, 2]),
        (
            workbook(A=[("Job", "a", "b"), ("A", timedelta(hours=30), time(0, 1, 30))]),
            {},
            "seconds",
            [108_000, 90],
        ),
        (workbook(A=[("Job", "a", "b"), ("A", 1 / 3, 0.5)]), {}, None, [0.3333, 0.5]),
        ("Job,Qty,Cut (min/pc),Sew (min/pc)\nA,10,1.5,2\n", {}, "minutes", [15, 20]),
        (
            "Job,Machine,Setup (h),Time per piece (min),Menge\nA,x,1,2,10\nA,y,,3,\n",
            {},
            "minutes",
            [80, 30],
        ),
    ],
    ids=itertools.count(),
)
def test_units_quantities_and_setups_give_the_times(read, content, options, unit, times):
    assert ((shop := read(content, **options)).unit, shop.times.tolist()) == (unit, [times])


def test_dates_and_weights_are_read_and_the_objective_stays(read):
    facts = [
        ("Liefertermin", [40, 50, "", 70]),
        ("ready_time", [0, "", 5, 2]),
        ("Peso", [2, 1, 1, 3]),
    ]
    shop = read(wide(after=facts))
    assert (shop.objective, shop.times.tolist(), shop.release.tolist()) == (
        "makespan",
        TIMES,
        [0, 0, 5, 2],
    )
    assert (
        shop.weights.tolist() == [2, 1, 1, 3] and shop.due[2] > shop.horizon and shop.due[3] == 70
    )


@pytest.mark.parametrize(
    ("rows", "first"),
    [
        ("A,1,Saw,5\nA,1,Laser,3\nA,2,Oven,9\n", {"Saw": 5, "Laser": 3}),
        ("A,Cut,Saw,5\nA,Cut,Laser,3\nA,Bake,Oven,9\n", {"Saw": 5, "Laser": 3}),
        ("A,Cut,Saw,5\nA,Bake,Oven,9\nA,Cut,Laser,3\n", {"Saw": 5}),
        ("A,1,Saw / Laser,5\nB,1,Saw,3\nB,2,Laser,9\n", {"Saw": 5, "Laser": 5}),
        ("A,1,M1;M2,5\nB,1,M3,3\n", {"M1": 5, "M2": 5}),
        ("A,1,Wash/Dry,5\nB,1,Saw,3\n", {"Wash/Dry": 5}),
    ],
)
def test_choices_of_machine(read, rows, first):
    assert named_routes(read("Job,Operation,Machine,Time\n" + rows))["A"][0] == first


def test_a_count_makes_parallel_machines(read):
    routes = named_routes(read(wide() + "No. of machines,1,2,1\n"))
    assert (
        routes["Axle"] == [{"Turn": 9}, {"Drill #1": 21, "Drill #2": 21}, {"Grind": 4}]
        and len(routes) == 4
    )


def test_a_skipped_machine_differs_from_a_time_of_zero(read, caplog):
    assert read("Job,a,b\nA,0,2\nB,3,4\n").problem == "flowshop" and "--skip zero" in caplog.text
    assert read("Job,a,b,c\nA,0,2,-\nB,3,,4\n", skip="blank").routes == [
        [(0, 0), (1, 2)],
        [(0, 3), (2, 4)],
    ]
    assert read("Job,a,b,c\nA,0,2,-\nB,3,,4\n", skip="zero").routes == [[(1, 2)], [(0, 3), (2, 4)]]


def test_setups_and_downtime_come_from_sheets_of_their_own(read):
    sheets = {
        "Plan": wide(after=[("Family", ["red", "blue", "red", "Blue"])]),
        "Changeovers": ",green,blue,red\nred,9,2,\nblue,9,-,5\ngreen,0,9,9\n",
        "Setup_Grind": "From,To,Minutes\nred,blue,7\n",
    }
    shop = read(workbook(**sheets), unit="min")
    assert (shop.problem, shop.families.tolist()) == ("flowshop", [0, 1, 0, 1])
    assert shop.setups.tolist() == [[[0, 2], [5, 0]]] * 2 + [[[0, 7], [0, 0]]]
    shop = read(
        workbook(**sheets, Wartung="Maschine,Von,Bis\ndrill,10,20\nalle,50,55\n"), unit="min"
    )
    assert shop.downtime == {0: [(50, 55)], 1: [(10, 20), (50, 55)], 2: [(50, 55)]}


def test_orders_take_the_routes_of_their_products(read):
    routing = "Product,Step,Machine,Time per piece\nPin,1,Saw,2\nPin,2,Lathe,3\n"
    routing += "Cap,1,Lathe,1\nNut,1,Saw,9\n"
    shop = read(
        workbook(
            Orders="Order,Product,Qty,Due\nO1,Cap,5,9\nO2,Pin,2,30\nO3,Cap,7,8\n", Routing=routing
        )
    )
    assert named_routes(shop) == {
        "O1": [{"Lathe": 5}],
        "O2": [{"Saw": 4}, {"Lathe": 6}],
        "O3": [{"Lathe": 7}],
    }
    assert shop.due.tolist() == [9, 30, 8]


WEEK = {"start": "2027-01-08 15:00", "shifts": "Mon-Fri 08:00-16:00", "unit": "h"}  # a Friday


@pytest.mark.parametrize(
    ("dates", "due"),
    [
        (["2027-01-11 09:30", "2027-01-09", "2027-01-11", "2026-12-01"], [2.5, 1, 9, 0]),
        (["11/01/2027 9:30 AM", "13.1.2027", "11 Jan 2027", "12-01-27"], [2.5, 25, 9, 17]),
        (["01/11/2027 09:30", "1/13/2027", "20", "1/1/2027"], [2.5, 25, 20, 0]),
    ],
)
def test_dates_become_working_hours(read, dates, due):
    assert read(wide(after=[("Due date", dates)]), **WEEK).due.tolist() == due
    cells = [("Job", "a", "Release", "Due"), ("A", 1, datetime(2027, 1, 11), datetime(2027, 1, 11))]
    assert ((shop := read(workbook(A=cells), **WEEK)).release[0], shop.due[0]) == (1, 9)


REFUSED = [
    (wide(after=[("Stückzahl", [50, 20, 10, 5])]), {}, "'Stückzahl' may hold"),
    (wide(after=[("Lot size", [50, 20, 10, 5])]), {}, "'Lot size' may hold"),
    (wide(after=[("Prio", [1, 2, 1, 3])]), {}, "'Prio' may hold"),
    (wide(after=[("Drill changeover", [1, 2, 1, 3])]), {}, "may hold"),
    (
        wide(after=[("Due", [1, 2, 1, 3]), ("Deadline", [4, 4, 4, 4])]),
        {},
        "both .*'Due' and .*'Deadline'",
    ),
    (wide(after=[("Kaikki", map(sum, TIMES))]), {}, r"cell E1.*sum of the others"),
    (wide(after=[("Tilaus", [70311, 70342, 70350, 70377])]), {}, "identifiers"),
    (wide() + "Kaikki,46,47,41\n", {}, "line 6: this row is the sum"),
    (wide() + ",4,7,1\n", {}, "cell A6.*the name is empty"),
    (lines((1, 2, 3), *TIMES), {}, "line 1: this row counts up"),
    (wide(table=ROUTES, header=STEPS), {}, "look like routes, and the times are missing"),
    (wide().replace(",17,", ",,"), {}, "cell C4.*skips this machine"),
    (wide(header=("a (h)", "b (min)", "c")), {}, "cell D2.*no unit"),
    (wide(after=[("Due", ["2027-01-05"] * 4)]), {"unit": "h"}, "needs a start"),
    (wide(after=[("Due", ["02/03/2027"] * 4)]), WEEK, "cell E2.*could be swapped"),
    (wide(), {"start": "2027-01-04"}, "need a unit"),
    (wide(), {"shifts": "Mon 8-9", "unit": "h"}, "the date on which the plan starts"),
    (long("Job,Step,Machine,Cycle time,Qty", [5, 6, 7, 8]), {}, "may be the time for one piece"),
    (long("Job,Step,Machine,Time,Duration", [5, 6, 7, 8]), {}, "could be the duration"),
    ("Job,Machine,Time\nA,Saw/Laser,5\nB,Saw,3\n", {}, "could be a choice"),
    (wide() + "\n" + wide(table=BY_MACHINE, header="abc"), {}, "a second table starts at A7"),
    (
        workbook(A="".join(f"{line},,{line}\n" for line in wide().splitlines())),
        {},
        "starts at A!F1",
    ),
    (workbook(Times=wide(table=BY_MACHINE), Order=wide(table=TURNS)), {}, "read two ways"),
    (workbook(Plan=wide(), Downtime="Machine,From,To\nPress,1,2\n"), {}, "no machine 'Press'"),
    (workbook(Plan=wide(), Setups=",a,b\na,0,1\nb,1,0\n"), {}, "lack axle"),
    ("3 4\n1 17 3 12\n4 14 2 9\n2 16 1 8\n", {}, "two ways"),
]


@pytest.mark.parametrize(
    ("content", "options", "complaint"), REFUSED, ids=[each[2] for each in REFUSED]
)
def test_every_way_out_of_a_refusal_works(read, content, options, complaint):
    with pytest.raises(gs.InputError, match=complaint) as refusal:
        read(content, **options)
    ways = ways_out(refusal.value)
    assert ways
    for way in ways:
        assert read(content, **options | way).operations


def test_what_the_user_says_of_a_column_holds(read):
    text = wide(after=[("N", [2, 1, 1, 1]), ("Total", [1, 2, 3, 4])])
    assert read(text, columns={"n": "quantity", "F": "machine"}).times[0].tolist() == [18, 42, 8, 2]
    assert read(text, column=["N=weight", "Total=due date"]).due.tolist() == [1, 2, 3, 4]
    turns = workbook(Times=wide(table=BY_MACHINE), Order=wide(table=TURNS))
    assert read(turns, column="Order=positions").checksum == SHOP.checksum
    bare = long("").strip()
    assert (
        read(bare, column=["A=job", "B=step", "C=machine", "D=duration"]).checksum == SHOP.checksum
    )
    for column, complaint in (
        ("Dril=due", "Did you mean 'Drill'"),
        ("Drill=dew", "role"),
        ("Drill", "HEADING=ROLE"),
    ):
        with pytest.raises(gs.InputError, match=complaint):
            read(wide(), column=column)


def test_a_spec_takes_the_same_options(tmp_path):
    (tmp_path / "a.csv").write_text(wide(after=[("Qty", [2, 1, 1, 1])]))
    text = 'algorithms = ["neh"]\nbackend = "numpy"\ncolumn = { Qty = "ignore" }\n'
    text += (
        'instances = ["a.csv", "ta001", { path = "a.csv", label = "b", column = "Qty=quantity" }]'
    )
    (tmp_path / "spec.toml").write_text(text)
    assert gs.run_experiment(tmp_path / "spec.toml", tmp_path, dry_run=True).planned == 3


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("Job,Step,Machine\nA,1,x\nA,2,y\n", "the duration column is missing"),
        ("3 2\n40\n1 2\n3 4\n5 6\n", "line 2 has one number.*factories"),
        ("3 2\n5 6\n7 8\n9 9\n1 2\n2 1\n1 2\n0 4\n4 0\n", "line 8 starts a further block"),
        ("1 2\n0 1 2 1 3 4\n", "three numbers for each operation"),
        ("n = 2;\nd = [| 1, 2\n | 3, 4 |];\n", "MiniZinc data, which is not read"),
        ("n = 2;\nd = [ [1, 2],\n [3, 4] ];\n", "OPL data, which is not read"),
        ("param n := 2;\n", "AMPL"),
        ('/* mine */\n{"duration_matrix": [[1]]}', "line 1, column 1: broken.*no comments"),
    ],
)
def test_what_is_not_read_is_called_by_its_name(read, text, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        read(text)


def test_a_job_spelt_two_ways_keeps_its_steps(read):
    text = "Job,Step,Machine,Time\nCAM,1,Saw,5\nCam,2,Lathe,4\nCam,2,Mill,6\nPin,1,Lathe,3\n"
    assert read(text).routes == [[(0, 5), {1: 4, 2: 6}], [(1, 3)]]


@pytest.mark.parametrize(
    "text",
    [
        "Time 2,Machine 2,Time 1,Machine 1,Job\n3,M2,7,M1,Cam\n6,M1,4,M2,Pin\n",
        "First,Second,Job\nM1(7),M2(3),Cam\nM2(4),M1(6),Pin\n",
    ],
)
def test_routes_in_a_row_may_have_their_columns_in_another_order(read, text):
    assert read(text).routes == [[(0, 7), (1, 3)], [(1, 4), (0, 6)]]


def test_a_date_that_has_lost_its_format_is_not_taken_for_a_time(read):
    text, options = wide(after=[("Due", [46402, 46392, 46399, 46410])]), {"unit": "minutes"}
    with pytest.raises(gs.InputError, match="46402 looks like a date"):
        read(text, start="2027-01-04", **options)
    assert read(text.replace("Due", "Due (min)"), start="2027-01-04", **options).due[0] == 46402
