"""Every cell is used or named, and what is left out stands beside the answer."""

import copy
import json
import re
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils import get_column_letter

import gpusched as gs
from gpusched.formats.schedules.results import to_json
from gpusched.formats.shops import shop_document
from tests.formats.helpers import reader, workbook

MONDAY = datetime(2027, 5, 3, 7)
SETTINGS = [("Start", MONDAY), ("Shifts", "Mon-Sun 00:00-24:00"), ("Unit", "minutes")]
SAMPLES = {
    "a plant": {
        "Routings": [
            ("Week 18",),
            ("Product", "Op", "Work centre", "Setup (min)", "Run per piece (min)", "Tool"),
            ("Hub", 10, "Lathe", 12, 3, "T7"),
            ("Hub", 20, "Drill", 6, 2, "T8"),
            ("Pin", 10, "Drill", 5, 1, "T2"),
            ("Nut", 10, "Lathe", 4, 1, "T2"),
        ],
        "Orders": [
            ("Order", "Product", "Qty", "Due", "Family", "Margin"),
            ("W7", "Hub", 20, date(2027, 5, 4), "Steel", 12.5),
            ("W8", "Pin", 70, date(2027, 4, 20), "Brass", 3.5),
        ],
        "Machines": [("Machine", "Count", "Efficiency"), ("Drill", 2, 0.8), ("Hone", 1, 0.9)],
        "Setups": [
            ("From / to", "Steel", "Brass", "Zinc"),
            ("Steel", 0, 25, 9),
            ("Brass", 35, 0, 9),
            ("Zinc", 9, 9, 0),
        ],
        "Downtime": [
            ("Machine", "From", "To", "Reason"),
            ("Drill #2", MONDAY + timedelta(hours=1), MONDAY + timedelta(days=2), "belt"),
        ],
        "Holidays": [("Date", "Name"), (date(2027, 5, 6), "Ascension")],
        "Settings": [*SETTINGS, ("Planner", "early shift")],
        "Notes": [("Call the customer",), ("Oil", 4)],
    },
    "waits, travel and hours": {
        "Work": [
            ("Job", "Step", "Machine", "Time (min)", "Cooling (h)", "Predecessor"),
            ("Leg", 1, "Kiln", 50, 4, None),
            ("Leg", 2, "Bench", 20, 2, None),
            ("Stool", 1, "Bench", 30, None, "Leg"),
        ],
        "Machines": [
            ("Machine", "Shifts", "Available from"),
            ("Kiln", "Mon-Sat 05:00-22:00", None),
            ("Bench", None, date(2027, 5, 4)),
        ],
        "Overtime": [("Machine", "From", "To"), ("Kiln", MONDAY, MONDAY + timedelta(hours=50))],
        "Travel": [("From", "To", "Time"), ("Kiln", "Bench", 8), ("Bench", "Kiln", 6)],
        "Setups": [("From", "Leg", "Stool"), ("Initial", 7, 8), ("Leg", 0, 5), ("Stool", 6, 0)],
        "Settings": SETTINGS,
    },
    "a wide table": {
        "Plan": [
            ("Job", "Wash (min)", "Dry (min)", "Due", "Family", "Total"),
            ("Towels", 31, 44, 200, "white", 75),
            ("Sheets", 27, 58, 150, "blue", 85),
            ("Aprons", 19, 23, 120, "white", 42),
            ("Machines", 2, 1, 7, None, None),
            ("Total", 77, 125, None, None, 202),
        ]
    },
    "times by machine, and routes": {
        "Times": [("Job", "M1", "M2", "M3"), ("A", 41, 52, 63), ("B", 74, 85, 96)],
        "Routes": [
            ("Job", "Op 1", "Op 2", "Op 3"),
            ("A", "M2", "M1", "M3"),
            ("B", "M3", "M1", None),
        ],
    },
    "choices and a list of setups": {
        "Work": [
            ("Job", "Operation", "Press 1", "Press 2", "Remark"),
            ("Lid", 1, 14, None, None),
            ("Lid", 2, 17, 12, None),
            ("Cap", 1, 19, 15, 7),
        ],
        "Changeovers": [("From", "To", "Time"), ("Lid", "Cap", 8), ("Cup", "Lid", 6)],
    },
}


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def _changed(value):
    if isinstance(value, date):
        return value + timedelta(days=1)
    return value + 3 if isinstance(value, int | float) else f"{value}q"


def _is_named(left_out, title, rows, row, column):
    """By its sheet, its column's heading, its row's number or label, or its address."""
    header = next(own for own in rows if len(own) > 1)
    marks = [
        rf"^the sheet '{title}'$",
        rf"\brow {row + 1}\b",
        rf"\b{get_column_letter(column + 1)}{row + 1}\b",
    ]
    marks += [f"(row|machine|setting|route of) '?{re.escape(str(rows[row][0]))}"]
    marks += [f"column '{re.escape(str(each))}'" for each in header[column : column + 1]]
    own = [each for each in left_out if "sheet '" not in each or f"'{title}'" in each]
    return any(re.search(mark, each) for mark in marks for each in own)


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_changed_cell_changes_the_shop_or_is_refused_or_was_named(read, sample):
    sheets = SAMPLES[sample]
    shop = read(workbook(**sheets))
    before = to_json(shop_document(shop))
    silent, outcomes = [], set()
    for title, rows in sheets.items():
        header = next(at for at, own in enumerate(rows) if len(own) > 1)
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                is_a_heading = row == header and title not in ("Settings", "Notes")
                if value is None or is_a_heading:
                    continue
                if _is_named(shop.left_out, title, rows, row, column):
                    outcomes.add("named")
                    continue
                other = copy.deepcopy(sheets)
                other[title][row] = (*cells[:column], _changed(value), *cells[column + 1 :])
                try:
                    after = to_json(shop_document(read(workbook(**other))))
                except gs.InputError:
                    continue
                outcomes.add("changed")
                if after == before:
                    silent.append((title, row + 1, value))
    assert not silent and outcomes == {"named", "changed"}


def test_just_what_has_no_effect_is_left_out(read):
    named = [each.partition(" (")[0] for each in read(workbook(**SAMPLES["a plant"])).left_out]
    assert sorted(named) == [
        "in the sheet 'Setups', the column 'Zinc'",
        "in the sheet 'Setups', the row 'Zinc'",
        "row 1 of the sheet 'Routings'",
        "the column 'Efficiency' of the sheet 'Machines'",
        "the column 'Margin' of the sheet 'Orders'",
        "the column 'Name' of the sheet 'Holidays'",
        "the column 'Reason' of the sheet 'Downtime'",
        "the column 'Tool' of the sheet 'Routings'",
        "the machine 'Hone'",
        "the route of Nut",
        "the setting 'Planner'",
        "the sheet 'Notes'",
    ]
    assert read("Job,Wash,Dry\nA,1,2\nB,3,4\nC,4,4\n").left_out == ()


def test_a_word_in_the_row_of_units_that_is_none_is_named(read):
    shop = read("Job,Machine,Time,Due\n-,,min,hrz\nA,Saw,5,9\nB,Saw,4,7\n")
    assert (shop.unit, shop.left_out) == ("minutes", ("cell D2 ('hrz')",))


def test_a_hidden_sheet_and_the_text_around_a_fence_are_named(read):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    plan = "Job,Wash,Dry\nA,1,2\nB,3,4\nC,4,4"
    assert read(workbook(hide, Plan=plan, Old=plan)).left_out == ("the hidden sheet 'Old'",)
    shop = read(f"Here it is:\n\n```csv\n{plan}\n```\nThanks, 7 more follow\n")
    assert (shop.jobs, shop.left_out) == (3, ("the text outside the fence",))


def test_what_is_left_out_stands_beside_every_answer(cli):
    Path("shop.csv").write_text("Job,Wash,Dry,<b>Note\nA,1,2,soon\nB,3,4,\nC,4,4,\n")
    shown = cli("solve", "shop.csv", "--out", "plan.xlsx", "--gantt", "plan.html").stdout
    assert "left out     the column '<b>Note'" in shown
    assert "12 (proved optimal for the shop as read)" in shown
    summary = list(openpyxl.load_workbook("plan.xlsx")["Summary"].values)
    assert ("Left out", "the column '<b>Note'") in summary
    assert ("Proved optimal", "yes for the shop as read") in summary
    remarks = re.search('<p id="remarks">(.*)</p>', Path("plan.html").read_text())[1]
    assert "for the shop as read" in remarks and "&lt;b&gt;Note" in remarks
    for command in ("solve", "info"):
        document = json.loads(cli(command, "shop.csv", "--json").stdout)
        assert document["left_out"] == ["the column '<b>Note'"]
    Path("shop.csv").write_text("Job,Wash,Dry\nA,1,2\nB,3,4\nC,4,4\n")
    assert "(proved optimal)" in cli("solve", "shop.csv").stdout


LONG = "Job,Step,Machine,Time{}\nFrame,1,Weld,5{}\nDoor,1,Press,7{}\nCab,1,Weld,4{}\n"


@pytest.mark.parametrize(
    ("column", "rule"),
    [
        ("Parent,,,Frame", "an order among jobs"),
        ("Needs,,,Frame;Door", "an order among jobs"),
        ("Also on,Press,,Press", "machines that may be used"),
        ("Alternative machine,Press,,", "machines that may be used"),
        ("Queue time,3,2,0", "waits or travel"),
        ("Shift,early,late,early", "working hours"),
        ("Start,0,,9", "starts"),
    ],
)
def test_what_looks_like_a_constraint_is_asked_about(read, column, rule):
    cells = column.split(",")
    text = LONG.format(*(f",{cell}" for cell in cells))
    with pytest.raises(gs.InputError, match=f"{cells[0]}.*{rule}.*{cells[0]}=ignore"):
        read(text)
    assert read(text, column={cells[0]: "ignore"}).left_out == (f"the column {cells[0]!r}",)


@pytest.mark.parametrize("role", ["start", "end", "count", "type", "family", "downtime"])
def test_a_role_that_would_have_no_effect_is_refused(read, role):
    with pytest.raises(gs.InputError, match=f"cannot have the role '{role}'"):
        read(LONG.format(",Extra", ",1", ",2", ",3"), column={"Extra": role})
