import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusched as gs
from gpusched import plots
from tests.reference import ROOT

NAMES = ["=SUM(A1)", "<b>", "$x^2$", "'=quoted", 'a,"b"', "$\\bad{$"]
NAMED = gs.FlowShop(
    [[2.5, 1], [1, 3], [2, 2], [0, 1], [4, 0.1], [3, 3]],
    job_names=NAMES,
    machine_names=["@m", "-1"],
)
SHOP = gs.JobShop([[(0, 3), (1, 2)], [(1, 4)]])
GOOD = "job,step,machine,start,end\n0,0,0,0,3\n0,1,1,4,6\n1,0,1,0,4\n"


@pytest.fixture
def check(tmp_path):
    def write_and_verify(text):
        (tmp_path / "schedule").write_text(text)
        return gs.verify(SHOP, tmp_path / "schedule")

    return write_and_verify


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_names_and_decimals_come_back_unchanged(tmp_path, suffix):
    result, path = gs.solve(NAMED), tmp_path / f"out.{suffix}"
    gs.save(result, path)
    assert list(gs.read_schedule(NAMED, path)) == list(result.schedule)
    assert gs.verify(NAMED, path) == []
    assert [file.name for file in tmp_path.iterdir()] == [path.name]
    assert (
        "\n'=SUM(A1),0,'@m," in path.read_text()
        or json.loads(path.read_text())["job_names"] == NAMES
    )


def test_names_stay_text_in_pictures(tmp_path):
    result = gs.solve(NAMED)
    for suffix in ("svg", "png", "pdf"):
        plots.save_figure(plots.gantt(result), tmp_path / f"chart.{suffix}")
    texts = {element.text for element in ElementTree.parse(tmp_path / "chart.svg").iter()}
    assert {*NAMES, "critical path"} <= texts
    assert plots.convergence(result).get_xscale() == "log"


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.json").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(gs.InputError, match="No space"):
        gs.save(gs.solve(NAMED), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "text",
    [
        GOOD,
        "Job;Machine;Start;Finish\nJ2;M2;0;4\nJ1;M1;0,5;3,5\nJ1;M2;4;6\n",
        "job,operation,start\n0,0,0\n0,1,4\n1,0,0\n",
        '[{"job": 0, "machine": 0, "start": 0, "duration": 3}, {"job": 0, "machine": 1, "start": '
        '4, "duration": 2},'
        ' {"job": 1, "machine": 1, "start": 0, "duration": 4}]',
        '{"sequence": [1, 0, 0], "makespan": 6}',
    ],
)
def test_anyones_feasible_schedule_passes(check, text):
    assert check(text) == []


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        (GOOD.replace("4,6", "3,5"), ["overlap"]),
        (GOOD.replace("4,6", "2,5"), ["duration", "order", "overlap"]),
        (GOOD.replace("0,0,0,0,3", "0,0,1,0,3"), ["machine"]),
        (GOOD.replace("1,0,1,0,4\n", ""), ["missing"]),
        (GOOD + "1,0,1,6,10\n", ["duplicate"]),
        (GOOD + "7,0,1,6,10\n", ["unknown"]),
        ('{"sequence": [1, 0, 0], "makespan": 5}', ["makespan"]),
    ],
)
def test_each_fault_is_named(check, text, kinds):
    assert [fault.split(":")[0] for fault in check(text)] == kinds


def test_a_later_format_is_refused(check):
    with pytest.raises(gs.InputError, match="format version 5"):
        check('{"format_version": 5, "sequence": [1, 0, 0]}')


@settings(max_examples=500)
@given(
    st.sampled_from(
        [
            GOOD,
            '{"makespan": 6, "schedule": [{"job": 0, "step": 0, "start": 0}]}',
            '{"sequence": [1, 0, 0]}',
        ]
    ),
    st.lists(
        st.tuples(
            st.integers(0, 70),
            st.integers(0, 4),
            st.sampled_from([*'01,.-"[]{}\n', "", "1e99", "null"]),
        ),
        max_size=4,
    ),
)
def test_a_damaged_schedule_gives_a_verdict_or_our_own_error(tmp_path_factory, text, edits):
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    (path := tmp_path_factory.getbasetemp() / "schedule").write_text(text)
    try:
        assert gs.verify(SHOP, path) or gs.read_schedule(SHOP, path).makespan >= 6
    except gs.InputError as error:
        assert str(error).startswith(str(path))


@pytest.mark.parametrize("name", ["result-v1.json", "schedule-v1.csv"])
def test_stored_samples_still_open(name):
    shop, path = gs.load(ROOT / "examples/bakery.csv"), ROOT / "tests/samples" / name
    assert gs.verify(shop, path) == [] and gs.read_schedule(shop, path).makespan == 232.5


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.xlsx"])
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_file_that_is_replaced_keeps_its_mode(tmp_path, name, mode):
    (path := tmp_path / name).touch()
    usual = path.stat().st_mode
    path.chmod(mode)
    result = gs.solve(gs.load("ta001"), "neh", backend="numpy")
    gs.save(result, path)
    gs.save(result, tmp_path / f"new-{name}")
    assert path.stat().st_size and path.stat().st_mode & 0o777 == mode
    assert (tmp_path / f"new-{name}").stat().st_mode == usual


@pytest.mark.parametrize("room", [10, 3000, 40_000])
def test_a_workbook_that_cannot_be_written_gets_one_line_and_leaves_the_old_one(tmp_path, room):
    (tmp_path / "plan.xlsx").write_text("old")
    code = f"""
import resource, gpusched.cli
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
gpusched.cli.main("solve ta021 -a neh --backend numpy --out plan.xlsx".split())"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (2, "Error: plan.xlsx: File too large\n")
    assert "makespan     2410" in done.stdout
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_stored_result_of_an_own_objective_still_opens():
    path = ROOT / "tests/samples/result-v3.json"
    shop = gs.load(ROOT / "examples/bakery.csv", objective="tests.objectives:busy_late")
    assert gs.verify(shop, path) == gs.verify(shop.variant("makespan"), path) == []
    assert gs.read_schedule(shop, path).cost == 8647.0
