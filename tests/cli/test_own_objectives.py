"""A user's objective on the command line, in stored files and in experiments."""

import json
import sys
from pathlib import Path

import pytest

import gpusched as gs
from tests.batch.helpers import stored

MODULE = """
import itertools, pathlib
pathlib.Path(__file__).with_name("imported").touch()
calls = itertools.count()

def profit(t):
    return t.job_ends.sum(axis=1) / 1e6 - 0.05

def tiring(t):
    return profit(t) if next(calls) < 40 else 1 / 0
"""


@pytest.fixture(autouse=True)
def module(cli, monkeypatch):
    Path("goals.py").write_text(MODULE)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("goals", None)


OWN = ("ta001", "--objective", "goals:profit")


def test_solve_verify_evaluate_and_draw(cli):
    files = ("--out", "best.json", "--convergence", "run.svg", "--gantt", "plan.html")
    answer = cli("solve", *OWN, "--max-schedules", 5000, *files)
    document = json.loads(Path("best.json").read_text(), parse_constant=pytest.fail)
    shop = gs.load("ta001", objective="flowtime")
    cost = gs.Evaluator(shop).costs([document["sequence"]])[0] / 1e6 - 0.05
    assert (document["cost"], document["lower_bound"], document["format_version"]) == (
        cost,
        None,
        3,
    )
    assert f"profit {cost}" in " ".join(answer.stdout.split()) and "none is known" in answer.stdout
    assert "profit" in Path("run.svg").read_text()
    assert f"feasible, with profit {cost}" in cli("verify", *OWN, "best.json").stdout
    Path("order.txt").write_text(" ".join(map(str, document["sequence"])))
    assert cli("evaluate", *OWN, "order.txt").stdout == f"{cost}\n"
    assert json.loads(cli("info", *OWN, "--json").stdout)["lower_bound"] is None
    Path("best.json").write_text(json.dumps(document | {"cost": cost - 0.001}))
    assert "cost: the file states" in cli("verify", *OWN, "best.json").stdout
    assert cli("solve", *OWN, "-a", "neh", "--out", "plan.xlsx").exit_code == 0
    assert cli("verify", *OWN, "plan.xlsx").exit_code == 0


def test_a_schedule_with_idle_time_is_costed_as_it_stands():
    shop = gs.FlowShop([[2]], due=[9], objective=lambda t: abs(t.job_ends - t.due).sum(axis=1))
    Path("late.csv").write_text("job,machine,start\n0,0,6.5\n")
    assert gs.solve(shop).cost == 7 and gs.read_schedule(shop, "late.csv").cost == 0.5


def test_opening_a_file_never_imports_what_it_names(cli):
    shop = gs.load("ta001", objective="goals:profit")
    gs.save(shop, "shop.json")
    gs.save(gs.solve(shop, "neh"), "best.json")
    gs.run_experiment({"instances": [shop], "algorithms": ["neh"]}, "runs", workers=1)
    del sys.modules["goals"]
    Path("imported").unlink()
    with pytest.raises(gs.InputError, match="'goals:profit', and opening a file never runs code"):
        gs.load("shop.json")
    assert gs.load("shop.json", objective="makespan").checksum == gs.load("ta001").checksum
    assert cli("verify", "ta001", "best.json").exit_code == cli("report", "runs").exit_code == 0
    assert not Path("imported").exists()
    assert gs.load("shop.json", objective="goals:profit").checksum == shop.checksum


def test_a_failure_still_saves_the_best(cli):
    answer = cli("solve", "ta001", "--objective", "goals:tiring", "--out", "best.json")
    assert answer.exit_code == 2 and "goals:tiring failed at line 10 of goals.py" in answer.stderr
    assert json.loads(Path("best.json").read_text())["stopped"] == "objective_failed"
    assert cli("verify", "ta001", "best.json").exit_code == 0


def test_an_experiment_and_its_report(cli):
    spec = 'instances = ["ta001..ta002"]\nalgorithms = ["lpt", "auto"]\nmax_schedules = 5000\n'
    Path("spec.toml").write_text(spec + 'objective = "goals:profit"')
    assert cli("run", "spec.toml", "--out", "runs", "--workers", 1).exit_code == 0
    best = min(run["cost"] for run in stored(Path("runs")) if run["instance"] == "ta001")
    text = cli("report", "runs").stdout
    assert "Mean relative deviation index" in text and f"{best:.4g}" in text and best < 0
    ranking = text.partition("Ranking")[2]
    assert ranking.index("\nauto") < ranking.index("\nlpt")
    Path("goals.py").write_text(MODULE.replace("1e6", "2e6 + 0"))
    del sys.modules["goals"]
    assert "has changed between runs" in cli("run", "spec.toml", "--out", "runs").stderr


def test_a_failed_run_keeps_its_best():
    spec = {"instances": ["ta001"], "algorithms": ["auto"], "objective": "goals:tiring"}
    assert gs.run_experiment(spec, "runs", workers=1).failed == 1
    (failure,) = stored(Path("runs"), "failures.jsonl")
    assert "ZeroDivisionError" in failure["error"] and len(failure["sequence"]) == 20
