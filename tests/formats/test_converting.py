"""`convert` writes a shop as it was understood, and the template's layout is read strictly."""

import json
from pathlib import Path

import openpyxl
import pytest

import gpusched as gs
from gpusched.formats.shops import shop_document
from tests import reference_flow_shops, reference_kinds
from tests.formats.helpers import workbook
from tests.formats.test_ledger import SAMPLES

SHOPS = {
    "flow shop with all rules": reference_flow_shops.general_flow_shop(
        "tardiness", "blocking", True, True
    ),
    "factories": reference_kinds.line("makespan", 2, "no-idle", False, False),
    "open shop": reference_kinds.open_shop("flowtime", True),
    "job shop with one route": gs.JobShop([[(0, 1.5), (1, 2)], [(0, 3), (1, 0)]]),
    "idle and late machines": gs.JobShop(
        [[(2, 4), {0: 3, 3: 5}]], machines=5, downtime={3: [(1, 4)]}, due=[-2]
    ),
    "names that look like more": gs.JobShop(
        [[(1, 4)], [(0, 2)]], job_names=["Total", "=A1"], machine_names=["Cut/Sew", "all in one"]
    ),
}


@pytest.mark.parametrize("suffix", [".xlsx", ".json"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_a_table_comes_back_as_it_was_understood(cli, sample, suffix):
    Path("in.xlsx").write_bytes(workbook(**SAMPLES[sample]))
    answer = cli("convert", "in.xlsx", f"out{suffix}")
    assert answer.exit_code == 0 and "left out" in answer.stdout
    before, after = (shop_document(gs.load(path)) for path in ("in.xlsx", f"out{suffix}"))
    assert "left_out" not in after
    for key in before.keys() - {"left_out", "name", "format_version"}:
        assert json.dumps(after[key], default=repr) == json.dumps(before[key], default=repr), key


@pytest.mark.parametrize("kind", SHOPS)
def test_any_shop_comes_back_from_the_layout(cli, kind):
    gs.save(SHOPS[kind], "in.json")
    assert cli("convert", "in.json", "out.xlsx").exit_code == 0
    assert gs.load("out.xlsx").checksum == SHOPS[kind].checksum


def test_labels_that_would_change_the_order_of_the_steps_give_way_to_numbers(cli):
    shop = gs.JobShop([[(0, 4), (1, 7)]])
    shop.step_names = ["20", "10"]
    gs.save(shop, "in.json")
    cli("convert", "in.json", "out.xlsx")
    again = gs.load("out.xlsx")
    assert (again.routes, again.step_names) == (shop.routes, ["1", "2"])


def test_what_the_layout_cannot_hold_is_refused_and_nothing_is_written(cli):
    gs.save(gs.FlowShop([[1, 2], [3, 4]], job_names=["lid", "LID"]), "in.json")
    answer = cli("convert", "in.json", "out.xlsx")
    assert "Write .json" in answer.stderr and not Path("out.xlsx").exists()
    assert "is the instance itself" in cli("convert", "in.json", "in.json").stderr


def test_the_template_guesses_at_nothing_and_names_the_unknown(cli):
    cli("template", "plant.xlsx")
    plain = gs.load("plant.xlsx")
    book = openpyxl.load_workbook("plant.xlsx")
    for title, cells in {"Operations": ["Duration", 99], "Jobs": ["Deadline", 5]}.items():
        for row, cell in enumerate(cells, 1):
            book[title].cell(row, 8, cell)
    book["Settings"].append(["Colour", "red"])
    book.create_sheet("Changeovers").append(["From", "To", "Time"])
    book.save("own.xlsx")
    shop = gs.load("own.xlsx")
    assert shop.checksum == plain.checksum
    for name in ("'Duration'", "'Deadline'", "'Colour'", "'Changeovers'"):
        assert any(name in each for each in shop.left_out), name
    book["Operations"]["C1"] = "Resource"
    book.save("own.xlsx")
    with pytest.raises(gs.InputError, match="the machine column is missing"):
        gs.load("own.xlsx")
    book["Settings"]["B4"] = 3
    book.save("own.xlsx")
    with pytest.raises(gs.InputError, match="has version 3"):
        gs.load("own.xlsx")
