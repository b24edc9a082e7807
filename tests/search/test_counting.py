"""The count of schedules, its budget, and what a report says of budgets."""

import pytest

import gpusched as gs
from tests.batch.helpers import stored

FLOW = ("auto", "exact", "beam", "ig", "general", "hwa", "ihgndo", "ga-ig", "iga", "mxlsga")
JOB = ("auto", "tabu", "anneal", "general", "hiega", "ga-ig")


def test_an_insertion_counts_each_gap():
    result = gs.solve(gs.load("ta001"), "neh")
    assert (result.evaluations, result.schedules) == (20, 20 * 21 // 2)
    assert result.trace_schedules == [210]


@pytest.mark.parametrize("name", ["general", "iega", "ga-ig", "iga"])
def test_the_count_is_that_of_the_rows_that_an_objective_sees(name):
    rows = []

    def counting(t):
        rows.append(len(t.job_ends))
        return t.job_ends.sum(axis=1)

    result = gs.solve(gs.load("ta011", objective=counting), name, max_schedules=3000)
    assert 0 <= sum(rows) - result.schedules <= 3  # the first and the final check


@pytest.mark.parametrize(
    ("instance", "name"), [*(("ta021", name) for name in FLOW), *(("ta21", name) for name in JOB)]
)
def test_the_limit_is_used_and_never_passed(instance, name):
    for limit in (1, 500, 30_000):
        result = gs.solve(gs.load(instance), name, max_schedules=limit, threads=1)
        assert limit - 5000 < result.schedules <= limit and result.stopped == "max_schedules"
        assert result.evaluations <= result.schedules


def report_on(folder, algorithms, **limits):
    spec = {"instances": ["ta021"], "algorithms": algorithms, **limits}
    gs.run_experiment(spec, folder, workers=1)
    return " ".join(gs.report(folder, out=folder / "report").split())


@pytest.mark.slow
def test_a_report_says_when_budgets_are_not_comparable(tmp_path):
    text = report_on(tmp_path / "a", ["iga", "iega"], max_evaluations=1000)
    tried = stored(tmp_path / "a")[0]["schedules"]
    assert f"not comparable: on one instance, iga tried {tried:,} schedules" in text
    assert "where iega tried 1,000" in text and tried > 15_000
    assert "comparable" not in report_on(tmp_path / "b", ["iga", "iega"], max_schedules=1000)
    assert "comparable" not in report_on(tmp_path / "c", ["ga", "iega"], max_evaluations=1000)
    assert "roughly comparable for auto," in report_on(
        tmp_path / "d", ["auto", "ga"], max_schedules=999
    )
    own = [{"name": "ga", "max_iterations": 2}, {"name": "sca", "max_iterations": 5}]
    assert "different limits" in report_on(tmp_path / "e", own)


def test_the_runs_as_a_frame(tmp_path):
    report_on(tmp_path, ["neh", {"name": "ga", "population": [4, 6]}], max_iterations=2, runs=2)
    frame = gs.read_runs(tmp_path).set_index(["label", "run"])
    assert len(frame) == 6 and frame.loc[("ga(population=6)", 1), "settings.population"] == 6
    neh = frame.loc[("neh", 0)]
    assert (neh["cost"], neh["schedules"], neh["error"]) == (2410, 210, 100 * (2410 - 2297) / 2297)
