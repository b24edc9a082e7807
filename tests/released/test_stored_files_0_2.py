"""Files that release 0.2.0 wrote. Never write them again: they must open as they are."""

import shutil
from datetime import datetime

import pytest

import gpusched as gs
from tests.batch.helpers import stored
from tests.reference import ROOT

SAMPLES = ROOT / "tests/samples/0.2.0"
# The start of the checksum, the cost and the makespan.
FACTS = {"line": ("bbcc2dff4c64", 34, 56), "template": ("dbbca09fee9e", 0, 1030)}
# As 0.2.0 itself finished the experiment.
FINISHED = [21929, 26429, 23129, 34, 37.75, 47, 21929, 25894, 24315, 34, 37.75, 34]


@pytest.mark.parametrize("name", FACTS)
def test_a_shop_opens_whole_and_is_saved_alike(name, tmp_path):
    shop = gs.load(SAMPLES / f"{name}-shop.json")
    assert (shop.checksum[:12], shop.name, shop.objective) == (FACTS[name][0], name, "tardiness")
    gs.save(shop, tmp_path / "again.json")
    again = gs.load(tmp_path / "again.json")
    for field in ("checksum", "job_names", "machine_names", "step_names", "unit", "calendar"):
        assert getattr(again, field) == getattr(shop, field)


def test_the_template_is_the_shop_that_was_saved_from_it():
    shop = gs.load(SAMPLES / "template.xlsx", objective="tardiness")
    saved = gs.load(SAMPLES / "template-shop.json")
    assert shop.checksum[:12] == FACTS["template"][0]
    assert (shop.unit, shop.calendar.start) == ("minutes", datetime(2027, 1, 4, 8))
    assert (shop.job_names, shop.calendar) == (saved.job_names, saved.calendar)


@pytest.mark.parametrize("kind", ["result.json", "schedule.csv", "plan.xlsx"])
@pytest.mark.parametrize("name", FACTS)
def test_results_schedules_and_plans_verify_and_warm_start(name, kind):
    shop, path = gs.load(SAMPLES / f"{name}-shop.json"), SAMPLES / f"{name}-{kind}"
    assert gs.verify(shop, path) == []
    schedule = gs.read_schedule(shop, path)
    assert (schedule.cost, schedule.makespan) == FACTS[name][1:]
    again = gs.solve(shop, "ga", max_evaluations=1, initial=schedule, backend="numpy")
    assert again.cost == schedule.cost


def test_an_unfinished_experiment_reports_and_resumes(tmp_path):
    folder = shutil.copytree(SAMPLES, tmp_path / "old") / "experiment"
    assert "Unfinished: 7 of 12" in gs.report(folder)
    outcome = gs.run_experiment(folder / "spec.toml", folder, workers=1)
    assert (outcome.stored_before, outcome.finished, outcome.failed) == (7, 5, 0)
    assert [run["cost"] for run in stored(folder)] == FINISHED
    assert "All 12 runs are done" in gs.report(folder)


@pytest.mark.parametrize("kind", ["result.json", "schedule.csv", "plan.xlsx"])
def test_a_plan_across_a_holiday_keeps_its_dates(kind):
    """Its times counted the holiday's 8 hours, and ended at 21."""
    shop, path = gs.load(SAMPLES / "holiday.xlsx"), SAMPLES / f"holiday-{kind}"
    assert gs.verify(shop, path) == []
    schedule = gs.read_schedule(shop, path)
    assert shop.calendar.date_of(schedule.makespan, is_end=True) == datetime(2027, 5, 5, 13)
    assert schedule.makespan == 21 - 8
