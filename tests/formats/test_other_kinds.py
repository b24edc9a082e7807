"""Files, names, flags and specs for factories, no-idle, open shops and hybrid flow shops."""

import csv
import json

import numpy as np
import pytest

import gpusched as gs
from gpusched.datasets import download
from gpusched.datasets.catalogue import entries
from tests.reference import DATA, needs_data

PAIRS = "0 5 1 6\n0 8 1 4\n0 2 1 7\n"
TIMES = [[5, 6], [8, 4], [2, 7]]
NAMES = {"job_names": ["A", "B", "C"], "machine_names": ["Saw", "Drill"]}
STAGES = [[{0: time, 1: time}, (2, other)] for time, other in TIMES]


def loaded(tmp_path, text, **options):
    (tmp_path / "shop.txt").write_text(text)
    return gs.load(tmp_path / "shop.txt", **options)


@pytest.mark.parametrize(
    ("text", "options", "shop"),
    [
        (f"3 2\n2\n{PAIRS}", {}, gs.FlowShop(TIMES, factories=2)),
        (f"3 2\n2\n{PAIRS}", {"factories": 1}, gs.FlowShop(TIMES)),
        (f"3 2\n{PAIRS}NOIDLE\r\n1\r\n1 1\r\n", {}, gs.FlowShop(TIMES, flow="no-idle")),
        ("3\n2\n2 1\n5 6\n8 4\n2 7\n", {}, gs.JobShop(STAGES)),
        ("3 2\n2 1\n5 8 2\n6 4 7\n", {}, gs.JobShop(STAGES)),
        ("2 2\n5 6\n8 4\n", {"problem": "openshop"}, gs.OpenShop(TIMES[:2])),
        ("3 2\n1 6 0 5\n0 8 1 4\n1 7 0 2\n", {"problem": "openshop"}, gs.OpenShop(TIMES)),
        ("Job,Saw,Drill\nA,5,6\nB,8,4\nC,2,7\n", {"problem": "openshop"}, gs.OpenShop(TIMES)),
    ],
)
def test_each_layout(tmp_path, text, options, shop):
    assert loaded(tmp_path, text, **options).checksum == shop.checksum


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (f"3 2\n0\n{PAIRS}", {}, "line 2: factories"),
        ("2 2\n2\n0 5 1 6\n1 8 0 4\n", {}, "line 2: factories are for flow shops"),
        (f"3 2\n2\n{PAIRS}", {"problem": "jobshop"}, "has 2 factories"),
        (f"3 2\n2\n{PAIRS}", {"problem": "openshop"}, "does not combine with 2 factories"),
        (f"3 2\n{PAIRS}NOIDLE\n1\n1 0\n", {}, "line 7: .*only some machines"),
        (f"3 2\n{PAIRS}NOIDLE\n1\n", {}, "cut off"),
        ("3 2\n2 1\n5 8 2\n6 4 7\n", {"problem": "flowshop"}, "hybrid flow shop"),
        ("3 2\n2 1\n5 8 2\n6 4\n", {}, "line 4 has 2 numbers"),
        ("3 2\n1 2\n5 6\n8 4\n2 7\n", {}, "3 rows should follow, but there are 4"),
        ("2 2\n5 6\n8 4\n", {}, "--problem openshop"),
        ("2 2\n0 5 0 6\n0 8 1 4\n", {"problem": "openshop"}, "job 0 does not visit each machine"),
    ],
)
def test_each_refusal(tmp_path, text, options, words):
    with pytest.raises(gs.InputError, match=words):
        loaded(tmp_path, text, **options)


SHOPS = [
    gs.FlowShop(TIMES, factories=2, flow="blocking", setups=np.ones((3, 3), int), **NAMES),
    gs.FlowShop(TIMES, factories=4, flow="no-idle"),
    gs.OpenShop(np.array(TIMES) / 2, objective="tardiness", due=[9, 3, 5], **NAMES),
    gs.OpenShop(TIMES, release=[0, 4, 1]),
]


@pytest.mark.parametrize("shop", SHOPS, ids=repr)
def test_shops_and_plans_come_back_from_every_format(tmp_path, shop):
    gs.save(shop, tmp_path / "shop.json")
    again = gs.load(tmp_path / "shop.json")
    assert (again.checksum, again.machine_names) == (shop.checksum, shop.machine_names)
    result = gs.solve(shop, backend="numpy")
    for suffix in ("json", "csv", "xlsx"):
        gs.save(result, path := tmp_path / f"plan.{suffix}")
        assert gs.verify(shop, path) == []
        assert list(gs.read_schedule(shop, path)) == list(result.schedule)
    assert len(gs.plots.gantt(result).get_yticks()) == shop.factories * shop.machines
    gs.plots.save_gantt_page(result, tmp_path / "plan.html")
    rows = shop.all_machines + (shop.due is not None)
    assert f'"range":[{rows - 0.4},' in (tmp_path / "plan.html").read_text()


def test_the_command_line(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Job,Saw,Drill\nA,5,6\nB,8,4\nC,2,7\n")
    printed = cli("solve", "a.csv", "--factories", 2, "--flow", "no-idle").stdout
    assert (
        "no-idle, 2 factories" in printed and " | " in printed and "Drill in factory 2" in printed
    )
    answer = json.loads(cli("solve", "a.csv", "--problem", "openshop", "--json").stdout)
    assert (answer["problem"], answer["makespan"], answer["optimal"]) == ("openshop", 17, True)
    assert "saving" in cli("solve", "a.csv", "--problem", "openshop").stdout


def test_a_spec(tmp_path):
    instances = ["Ta001_2..Ta001_3", {"path": "ta002", "factories": 4}]
    instances += [{"path": "ta003", "problem": "openshop"}, {"path": "ta004", "flow": "no-idle"}]
    spec = {"instances": instances, "algorithms": ["hiega"], "max_iterations": 1}
    assert gs.run_experiment(spec, tmp_path).failed == 0
    runs = gs.read_runs(tmp_path).set_index("instance")
    assert runs.loc["Ta001_3", "best_known"] == 575 and runs.loc["ta003", "problem"] == "openshop"
    assert runs.loc["ta002", "cost"] < 0.6 * gs.best_known("ta002")
    assert "Ta001_2" in gs.report(tmp_path)


def test_a_distributed_shop_is_taillards_in_factories():
    shop = gs.load("Ta051_2")
    assert shop.checksum == gs.load("ta051", factories=2).checksum
    assert gs.best_known(gs.load("ta001", factories=2)) == 746
    assert gs.best_known(gs.load("ta001", flow="no-idle")) is None


def test_the_downloads_hold_no_file_of_unknown_origin():
    assert "noidle" not in download.COLLECTIONS
    for name, ending in [
        ("pra0091", "/HFSP/91.txt"),
        ("j10c5a2", "/Carlier_benchmark/j10c5a2.txt"),
        ("gp08-04", "/GueretPrins1999/gp08-04.txt"),
        ("ta7x7_1os", "/Taillard1993/ta7x7_1os.txt"),
    ]:
        (address,) = download._addresses(entries()[name], ending.rpartition("/")[2])
        assert address.endswith(ending)


def table(name):
    with (DATA / f"bounds/{name}.csv").open() as file:
        return list(csv.DictReader(file))


@needs_data
@pytest.mark.parametrize("name", ["distributed", "hybrid", "hybrid_carlier", "openshop"])
def test_published_files_are_known_by_name_and_by_content(name):
    rows = [row for row in table(name) if row["file"] and row["instance"] != "j15c5e1"]
    assert len(rows) > 20
    for row in rows:
        shop = gs.load(DATA / row["file"])
        assert shop.checksum == gs.load(row["instance"]).checksum
        assert shop.lower_bound <= gs.best_known(shop) == int(row["upper_bound"])


@needs_data
def test_published_solutions_have_their_makespans():
    for row in table("distributed_solutions"):
        shop = gs.load(row["instance"])
        parts = [each.split() for each in row["orders"].split(";")]
        sequence = [int(job) for at, own in enumerate(parts) for job in [*own, shop.jobs + at]][:-1]
        assert gs.Schedule.from_sequence(shop, sequence).makespan == int(row["makespan"])
    for row, found in zip(table("flowshop_noidle"), table("flowshop_noidle_solutions")):
        shop = (
            gs.load(DATA / row["file"]) if row["file"] else gs.load(row["instance"], flow="no-idle")
        )
        order = list(map(int, found["order"].split()))
        assert gs.Evaluator(shop).costs([order])[0] == int(found["makespan"])
        assert shop.lower_bound == int(row["lower_bound"])


@needs_data
def test_the_newer_job_shop_values():
    for row in table("jobshop_newer"):
        assert gs.best_known(row["instance"]) == int(row["upper_bound"])
