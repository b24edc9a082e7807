"""A planner's round trip: the terminal, the workbook, the page, dates, and Python."""

import json
import re
import subprocess
import warnings
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import openpyxl
import pytest

import gpusched as gs
from gpusched import operators
from gpusched.problems.calendar import Calendar
from tests.reference import ROOT, program

NAMES = ["=1+1", "</script><b>x", "Müller & Söhne", "007", "#N/A"]
TABLE = "Job,Step,Machine,Time (min),Due\n" + "".join(
    f"{name},10,Säge,{50 + 40 * k},{200 + k}\n{name},20,=Ofen,{190 - 30 * k},\n"
    for k, name in enumerate(NAMES[::-1])
)
WEEK = ["--start", "2027-01-08 12:00", "--shifts", "Mon-Fri 08:00-16:00"]  # a Friday


@pytest.fixture
def solve(cli):
    Path("shop.csv").write_text(TABLE)
    return lambda *words: cli("solve", "shop.csv", "--backend", "numpy", *words)


@pytest.mark.parametrize(
    "shifts", ["Mon-Fri 8-12, 12:30-16:30; Sat 08:00-10:00", "Fri-Sun,Wed 22:00-06:00"]
)
def test_a_calendar_agrees_with_counting_minutes(shifts):
    def is_open(date):
        day, hour = date.weekday(), date.hour + date.minute / 60
        if "Sat" in shifts:
            return (day < 5 and (8 <= hour < 12 or 12.5 <= hour < 16.5)) or (
                day == 5 and 8 <= hour < 10
            )
        return (hour >= 22 and day in (2, 4, 5, 6)) or (hour < 6 and day in (3, 5, 6, 0))

    start, step = datetime(2027, 1, 6, 11), timedelta(minutes=30)
    calendar, worked = Calendar(start, "hours", shifts), 0
    for date in (start + count * step for count in range(800)):
        assert calendar.time_of(date) == worked
        if is_open(date):
            assert calendar.date_of(worked) == date
            assert calendar.date_of(worked := worked + 0.5, is_end=True) == date + step


@pytest.mark.parametrize("shifts", ["08:00-16:00", "Mon-Fri", "Mon-Fry 8-16", "Mon 8-25"])
def test_unreadable_shifts_are_refused(shifts):
    with pytest.raises(gs.InputError, match="shifts"):
        gs.load("ta001", start="2027-01-04", unit="h", shifts=shifts)


def test_the_terminal_says_what_was_read_and_what_to_do(cli):
    Path("shop.csv").write_text("Job,Cut (min),Sew (min),Due,Note\nCoat,9,1,10,a\nCap,1,9,11,b\n")
    shown = cli("solve", "shop.csv", *WEEK).stdout
    for line in (
        "machines     Cut (min), Sew (min)",
        "unit         minutes",
        "columns      Job: jobs; Cut (min), Sew (min): times; Due: due dates",
        "left out     the column 'Note'",
        "makespan     11 (proved optimal for the shop as read)",
        "ends         Fri 2027-01-08 12:11",
        "lower bound  11 (no schedule can have a lower makespan)",
        "saving       8 (42.1%) over the file's own order, which gives 19",
        "late jobs    1 of 2: Coat by 1. To plan for the due dates, pass --objective tardiness.",
        "  Sew (min)  Cap at Fri 08 Jan 12:01, Coat at Fri 08 Jan 12:10",
    ):
        assert line in shown.splitlines()
    assert "Due: due dates" in cli("info", "shop.csv").stdout
    answer = cli("solve", "shop.csv", "--json", *WEEK)
    assert "Due: due dates" in answer.stderr
    assert json.loads(answer.stdout)["schedule"][1]["end_date"] == "2027-01-08 12:11:00"


def test_a_large_job_shop_is_shown_short_and_without_its_encoding(cli):
    lines = cli("solve", "ta71", "--max-iterations", 1).stdout.splitlines()
    assert (
        len(lines) < 35
        and max(map(len, lines)) <= 110
        and not any(line.startswith("order") for line in lines)
    )
    assert re.fullmatch(r"  machine 0 +\d+ at 0, .* and \d+ more", lines[-21])


def rows_of(path, title):
    return list(openpyxl.load_workbook(path)[title].iter_rows(values_only=True))


@pytest.mark.parametrize("words", [[], WEEK, [*WEEK, "--problem", "jobshop"]])
def test_the_workbook_has_the_planners_words_and_comes_back(cli, solve, words):
    makespan = json.loads(
        solve("--out", "plan.xlsx", "--json", "--max-iterations", 9, *words).stdout
    )["makespan"]
    book, (header, *rows) = openpyxl.load_workbook("plan.xlsx"), rows_of("plan.xlsx", "Dispatch")
    assert book.sheetnames == ["Summary", "Jobs", "Dispatch", "Why late", "Load", "As planned"]
    assert ("Makespan", makespan) in rows_of("plan.xlsx", "Summary")
    assert header == ("Machine", "Job", "Step", "Start", "End", "Due", "Status")
    assert [(row[0], row[2]) for row in rows] == [("Säge", "10")] * 5 + [("=Ofen", "20")] * 5
    assert {row[1] for row in rows} == set(NAMES) and rows[:5] == sorted(
        rows[:5], key=lambda row: row[3]
    )
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type in "fe"]
    assert rows[0][3] == (datetime(2027, 1, 8, 12) if words else 0)
    assert rows_of("plan.xlsx", "Jobs")[-1][4] in [makespan - 200 - k for k in range(5)]
    assert (
        cli("verify", "shop.csv", "plan.xlsx", *words[4:]).stdout
        == f"feasible, with makespan {makespan}\n"
    )
    again = solve("--initial", "plan.xlsx", "-a", "ga", "--max-evaluations", 1, "--json", *words)
    assert json.loads(again.stdout)["makespan"] == makespan


def test_an_edit_that_breaks_a_rule_is_named(cli, solve):
    solve("--out", "plan.xlsx", *WEEK)
    book = openpyxl.load_workbook("plan.xlsx")
    book["Dispatch"]["D2"] = datetime(2027, 1, 9, 9)
    book.save("plan.xlsx")
    shown = cli("verify", "shop.csv", "plan.xlsx").stdout
    assert "order: " in shown and "row 2 has its start on Sat 2027-01-09 09:00, outside" in shown
    book["Summary"].append(["Format version", 4])
    book.save("plan.xlsx")
    assert "format version 4" in cli("verify", "shop.csv", "plan.xlsx").stderr


def test_the_template_solves_and_its_plan_survives_libreoffice(cli):
    assert (
        cli("template", "plant.xlsx").exit_code == 0
        and "exists" in cli("template", "plant.xlsx").stderr
    )
    answer = cli(
        "solve",
        "plant.xlsx",
        "--objective",
        "tardiness",
        "--max-iterations",
        60,
        "--out",
        "plan.xlsx",
    )
    assert answer.exit_code == 0 and "left out     the sheet 'Read me'\n" in answer.stdout
    shop = gs.load("plant.xlsx")
    assert shop.traits == ["alternative machines", "setups", "release dates", "downtime"]
    gs.save(shop, "shop.json")
    assert gs.verify(shop, "plan.xlsx") == [] == gs.verify(gs.load("shop.json"), "plan.xlsx")
    book, before = openpyxl.load_workbook("plan.xlsx"), gs.read_schedule(shop, "plan.xlsx")
    last = max(list(book["Dispatch"].rows)[1:], key=lambda row: row[4].value)
    for cell in last[3:5]:
        cell.value += timedelta(weeks=1)
    book["Dispatch"].insert_rows(1, 2)
    book["Dispatch"]["A1"], book["Dispatch"]["H3"], book["Dispatch"]["H4"] = (
        "Week 1",
        "Remark",
        "urgent",
    )
    book.save("plan.xlsx")
    words = [
        "--headless",
        f"-env:UserInstallation={Path('profile').resolve().as_uri()}",
        "--convert-to",
        "xlsx",
    ]
    subprocess.run(
        [program("soffice"), *words, "--outdir", "saved", "plan.xlsx", "plant.xlsx"],
        check=True,
        capture_output=True,
    )
    assert (
        gs.load("saved/plant.xlsx").checksum == shop.checksum
        and gs.verify(shop, "saved/plan.xlsx") == []
    )
    assert gs.read_schedule(shop, "saved/plan.xlsx").makespan == before.makespan + 5 * 8 * 60


def test_a_stored_plan_and_a_stored_shop_still_open():
    shop = gs.load(ROOT / "tests/samples/shop-v1.json")
    assert (
        gs.verify(shop, ROOT / "tests/samples/plan-v1.xlsx") == []
        and shop.calendar.unit == "minutes"
    )


def test_a_schedule_may_spell_names_in_another_case(tmp_path):
    shop = gs.FlowShop([[1]], job_names=["Rye"], machine_names=["Oven"])
    (tmp_path / "plan.csv").write_text("job,step,machine,start,end\nrye,0,OVEN,0,1\n")
    assert gs.verify(shop, tmp_path / "plan.csv") == []


PROBE = """<script>
setTimeout(async () => {
  const bar = () => [...chart.querySelectorAll(".bars .point path")];
  const found = {jobs: [...list.options].map(each => each.text), bars: bar().length};
  const box = bar()[2].getBoundingClientRect();
  const at = {clientX: box.x + box.width / 2, clientY: box.y + box.height / 2, bubbles: true};
  const drag = chart.querySelector(".nsewdrag");
  const pause = () => new Promise(done => setTimeout(done, 400));
  drag.dispatchEvent(new MouseEvent("mousemove", at));
  await pause();
  found.hover = chart.querySelector(".hovertext").textContent;
  drag.dispatchEvent(new MouseEvent("mousedown", at));
  document.dispatchEvent(new MouseEvent("mouseup", at));
  await pause();
  found.bright = bar().filter(each => each.style.opacity == 1).length;
  found.about = about.textContent;
  chart.querySelector('[data-title="Zoom in"]').click();
  await pause();
  found.zoom = bar()[2].getBoundingClientRect().width / box.width;
  found.buttons = [...chart.querySelectorAll(".modebar-btn")].map(each => each.dataset.title);
  found.requests = performance.getEntriesByType("resource").length;
  document.body.textContent = "FOUND" + encodeURIComponent(JSON.stringify(found)) + "END";
}, 500);
</script>"""


@pytest.mark.parametrize("words", [[], WEEK])
def test_the_page_works_in_a_browser(solve, words):
    assert solve("--gantt", "plan.html", *words).exit_code == 0
    page = Path("plan.html").resolve()
    assert "</script><b>" not in page.read_text()
    page.write_text(page.read_text() + PROBE)
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking"
    flags += " --window-size=1280,800 --no-proxy-server --virtual-time-budget=9000"
    flags += f" --user-data-dir={page.parent / 'profile'} --dump-dom"
    command = [
        program("chromium", "chromium-browser"),
        *flags.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        page.as_uri(),
    ]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=100).stdout
    found = json.loads(unquote(re.search("<body>FOUND(.*)END", shown)[1]))
    assert (found["jobs"][1:], found["bars"], found["bright"], found["requests"]) == (
        NAMES[::-1],
        12 if words else 10,  # with the nights
        2,
        0,
    )
    assert (
        found["hover"].startswith("007, step 10on Säge")
        and "due" in found["about"]
        and found["zoom"] > 1.5
    )
    assert not re.search("share|cloud|studio", " ".join(found["buttons"]).lower())


def test_thirty_work_orders_can_be_told_apart_in_a_picture():
    names = [f"WO-{10400 + job}" for job in range(30)]
    shop = gs.FlowShop(np.random.default_rng(0).integers(20, 60, (30, 5)), job_names=names)
    axes = gs.plots.gantt(plan := gs.Schedule.from_sequence(shop, range(30)))
    assert set(names) <= {text.get_text() for text in axes.get_legend().get_texts()}
    assert len(axes.texts) > 120 and not axes.lines
    axes.figure.draw_without_rendering()
    for text in axes.texts:
        box = text.get_window_extent().transformed(axes.transData.inverted())
        bar = plan[5 * int(text.get_text()[-2:]) + round(box.intervaly.mean())]
        assert bar.start <= box.xmin and box.xmax <= bar.end


def test_names_in_any_script_give_one_note_at_most(tmp_path, caplog):
    shop = gs.FlowShop([[9, 9], [9, 9]], job_names=["歯車", "軸"], machine_names=["旋盤", "塗装"])
    with warnings.catch_warnings(action="error"):
        plan = gs.Schedule.from_sequence(shop, [0, 1])
        gs.plots.save_figure(gs.plots.gantt(plan), tmp_path / "a.png")
    assert len(caplog.records) <= 1


def test_pythons_conveniences(caplog):
    shop = gs.FlowShop([[5, 2], [3, 4]], job_names=["<a>", "b"], machine_names="xy", name="tiny")
    result = gs.solve(shop, backend="numpy", initial=[2, 1])
    assert "counts jobs from 1" in caplog.text and result.trace[0].cost == 10
    assert result.to_frame().iloc[3].tolist() == ["b", 1, "y", 3, 7]
    assert re.fullmatch(
        r"<Result for tiny: makespan 10 \(proved optimal\), by auto in .* s>", repr(result)
    )
    assert "&lt;a&gt;" in result._repr_html_() and "<a>" not in result._repr_html_()
    assert result.schedule[-1] == result.schedule[2:][1] == list(result.schedule)[3]
    assert (gs.verify(shop, result), gs.best_known("ta001")) == ([], 1278)
    for call, complaint in (
        (lambda: gs.solve(shop, timelimit=1), "Did you mean 'time_limit'"),
        (lambda: gs.best_known("ta0011"), "Did you mean"),
        (lambda: gs.verify(shop, [0, 1]), "from_sequence"),
        (lambda: gs.Evaluator(shop, "numpy").costs([[1, 2]]), "row 0 counts jobs from 1"),
        (lambda: operators.swap([[0, 1], [1]], 0, 1), "swap cannot use"),
        (lambda: operators.swap_mutation(None, [0.5, 1]), "whole numbers"),
    ):
        with pytest.raises(gs.InputError, match=complaint):
            call()


def test_operators_take_lists_and_single_rows():
    rng = np.random.default_rng(0)
    assert operators.swap([0, 1, 2], 0, 2).tolist() == [2, 1, 0]
    assert operators.insert(population=[[0, 1, 2]], source=0, target=2).tolist() == [[1, 2, 0]]
    assert operators.largest_rank_value([0.1, 0.9, 0.5]).tolist() == [1, 2, 0]
    assert [sorted(each) for each in operators.pmx_crossover(rng, [0, 1, 2], (2, 0, 1))] == [
        [0, 1, 2]
    ] * 2
    assert operators.tournament_selection(rng, [9, 1], 3, size=50).tolist() == [1, 1, 1]
    order, cost = operators.neh_seeding(
        gs.Evaluator(gs.FlowShop([[5, 2], [3, 4]]), "numpy"), [0, 1]
    )
    assert (order.tolist(), cost) == ([1, 0], 10)
