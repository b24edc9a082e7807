"""Files that release 0.1.0 wrote. Never write them again: they must open as they are."""

import shutil

import pytest

import gpusched as gs
from tests.batch.helpers import stored
from tests.reference import ROOT

SAMPLES = ROOT / "tests/samples/0.1.0"
MAKESPANS = {"bakery": 232.5, "workshop": 110, "ta021": 2371}
# As 0.1.0 itself finished the experiment.
FINISHED = [2410, 2679, 2723, 232.5, 232.5, 232.5, 2410, 2662, 2580, 232.5, 233.5, 241.5]


@pytest.mark.parametrize("kind", ["result.json", "schedule.csv"])
@pytest.mark.parametrize("name", MAKESPANS)
def test_results_and_schedules_verify_and_warm_start(cli, name, kind):
    instance = name if name.startswith("ta") else SAMPLES / f"{name}.csv"
    shop, path = gs.load(instance), SAMPLES / f"{name}-{kind}"
    assert gs.verify(shop, path) == []
    assert gs.read_schedule(shop, path).makespan == MAKESPANS[name]
    assert cli("verify", instance, path).stdout == f"feasible, with makespan {MAKESPANS[name]}\n"
    answer = cli("solve", instance, "-a", "ga", "--max-evaluations", 1, "--initial", path)
    assert f"makespan     {MAKESPANS[name]}" in answer.stdout


def test_an_unfinished_experiment_reports_and_resumes(tmp_path):
    folder = shutil.copytree(SAMPLES, tmp_path / "old") / "experiment"
    assert "Unfinished: 7 of 12" in gs.report(folder)
    outcome = gs.run_experiment(folder / "spec.toml", folder, workers=1)
    assert (outcome.stored_before, outcome.finished, outcome.failed) == (7, 5, 0)
    assert [run["makespan"] for run in stored(folder)] == FINISHED
    text = gs.report(folder, out=folder / "report")
    assert "All 12 runs are done" in text
    assert (f"gpusched 0.1.0 and {gs.__version__}" in text) == (gs.__version__ != "0.1.0")
    assert "gpusched 0.1.0" not in gs.report(SAMPLES / "experiment")
