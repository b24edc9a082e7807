"""Programs written against release 0.2.0, with what it added to 0.1.0.

They pass on 0.2.0 itself. A later release may add tests here, but never change one.
"""

import inspect
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpusched as gs
from gpusched import operators, plots
from gpusched.cli import main
from tests.reference import ROOT

SAMPLES = ROOT / "tests/samples/0.2.0"
ALGORITHMS, FLAGS, SIGNATURES = (
    json.loads((SAMPLES / f"{name}.json").read_text())
    for name in ("algorithms", "flags", "signatures")
)
TIMES = [[5, 6, 11], [8, 4, 7], [11, 9, 3]]
SETUPS = [[0, 2, 1], [1, 0, 2], [2, 1, 0]]


def flow_shop():
    rules = {"due": [30, 20, 35], "weights": [1, 3, 1], "setups": SETUPS, "release": [0, 1, 0]}
    return gs.FlowShop(TIMES, objective="tardiness", flow="blocking", **rules)


def job_shop():
    return gs.JobShop(
        [[{0: 3, 1: 5}, (2, 2)], [(1, 4)]],
        objective="tardiness",
        release=[0, 2],
        due=[6, 9],
        weights=[2, 1],
        families=[0, 1],
        setups=[[0, 4], [3, 0]],
        downtime={2: [(4, 7)]},
        machines=3,
    )


@pytest.mark.parametrize("path", SIGNATURES)
def test_every_parameter_keeps_its_name_its_place_and_its_default(path):
    """signatures.json has [name, is positional, repr of the default] for each parameter."""
    function = eval(path, {"gs": gs, "operators": operators, "plots": plots})
    now = inspect.signature(function).parameters
    for place, (name, positional, default) in enumerate(SIGNATURES[path]):
        assert repr(now[name].default) == default
        assert not positional or (
            list(now)[place] == name and now[name].kind.name != "KEYWORD_ONLY"
        )
    released = {name for name, *_ in SIGNATURES[path]}
    assert all(each.default is not each.empty for each in now.values() if each.name not in released)


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_is_there(command):
    offered = {flag for parameter in main.commands[command].params for flag in parameter.opts}
    assert set(FLAGS[command]) <= offered


@pytest.mark.parametrize("known", ALGORITHMS, ids=lambda each: f"{each['problem']}-{each['name']}")
def test_every_algorithm_takes_its_parameters(known):
    shop = (
        gs.FlowShop(TIMES)
        if known["problem"] == "flowshop"
        else gs.JobShop([[(0, 3), (1, 2)], [(1, 4)]])
    )
    if known["name"] == "exact":
        pytest.importorskip("ortools")
    result = gs.solve(shop, known["name"], max_iterations=1, **known["parameters"])
    assert set(known["parameters"]) <= set(result.parameters)


def test_a_flow_shop_with_rules():
    shop = flow_shop()
    assert (shop.objective, shop.flow, shop.is_classic, shop.is_flexible) == (
        "tardiness",
        "blocking",
        False,
        False,
    )
    assert shop.traits == ["weighted tardiness", "blocking", "setups", "release dates"]
    columns = (shop.release, shop.due, shop.weights, shop.families)
    assert [each.tolist() for each in columns] == [[0, 1, 0], [30, 20, 35], [1, 3, 1], [0, 1, 2]]
    assert shop.setups.tolist() == [SETUPS] * 3 and shop.solution_length == 3
    evaluator = gs.Evaluator(shop, "numpy")
    assert evaluator.costs(population=[[1, 0, 2], [0, 1, 2]], check=True).tolist() == [6, 38]
    assert evaluator.makespans([[1, 0, 2]]).tolist() == [39]
    assert shop.variant(objective="flowtime", flow="no-wait").traits[:2] == [
        "weighted flow time",
        "no-wait",
    ]
    assert pickle.loads(pickle.dumps(shop)).checksum == shop.checksum
    assert shop.checksum[:12] == "fc6b3647a423"
    assert gs.best_known(gs.load("ta001", objective="flowtime")) == 14033
    assert gs.best_known(gs.load("ta001", flow="no-wait")) == 1486


def test_a_job_shop_with_rules():
    shop = job_shop()
    assert (shop.is_flexible, shop.solution_length, shop.downtime) == (True, 6, {2: [(4, 7)]})
    assert shop.routes == [[{0: 3, 1: 5}, (2, 2)], [(1, 4)]]
    assert shop.checksum[:12] == "44110b89ca99"
    assert gs.Evaluator(shop, "numpy").costs([[0, 0, 1, 0, 2, 1], [0, 0, 1, 1, 2, 1]]).tolist() == [
        4,
        10,
    ]
    schedule = gs.Schedule.from_sequence(shop, [0, 0, 1, 0, 2, 1])
    assert (schedule.cost, schedule.makespan, schedule.machine_of.tolist()) == (4, 8, [0, 2, 1])
    assert schedule[1] == gs.Operation(0, 1, 2, 3, 8) and gs.verify(shop, schedule) == []
    assert list(schedule.to_frame()) == ["job", "step", "machine", "start", "end"]


def test_operators_on_machines():
    shop, rng = job_shop(), np.random.default_rng(0)
    population = np.hstack([np.tile([0, 0, 1], (8, 1)), operators.random_machines(rng, shop, 8)])
    sequences, machines = operators.halves(shop, population)
    assert sequences.shape == operators.machine_mutation(rng, shop, machines).shape == (8, 3)
    assert len(operators.machine_crossover(rng, machines, machines[::-1])) == 2
    moves = operators.machine_moves(rng, shop, (8, 10))
    assert operators.REASSIGN == -1 and (moves[:, :, 0] == -1).all()
    assert gs.Evaluator(shop, "numpy").descend(population, moves)[1].min() == 4
    assert operators.random_keys(rng, (2, 3), like=population).shape == (2, 3)
    assert operators.swap([0, 1, 2], 0, 2).tolist() == [2, 1, 0]


def test_results_speak_of_costs():
    seen = []
    result = gs.solve(flow_shop(), callback=seen.append, backend="numpy")
    assert (result.cost, result.makespan, result.lower_bound, result.optimal) == (6, 39, 6, True)
    assert result.trace[-1].cost == seen[-1].cost == result.schedule.cost == 6
    assert list(pd.DataFrame(result.trace)) == ["seconds", "evaluations", "cost"]
    assert len(result.trace_iterations) == len(result.trace) and len(result.to_frame()) == 9
    printed = gs.solve(gs.load("ta001"), "hiega", as_printed=True, max_iterations=1)
    assert printed.parameters["keep_ties"] is False


def test_an_algorithm_of_ones_own():
    def own(search, size=4):
        population = search.place(search.random_population(size))
        costs = search.evaluate(population)
        assert search.best_cost == costs.min() and search.shop.objective == "tardiness"
        assert len(operators.tournament_selection(rng=search.rng, costs=costs, count=2)) == 2
        search.offer(sequence=[0, 1, 2], cost=38)
        return [1, 0, 2]

    assert gs.solve(flow_shop(), own, size=2, backend="numpy", max_iterations=1).cost == 6


def test_tables_dates_and_files(tmp_path):
    (tmp_path / "a.csv").write_text("Job,Saw,Drill,Both\nA,1,2,3\nB,4,,4\n")
    shop = gs.load(
        tmp_path / "a.csv",
        column={"Both": "ignore"},
        skip="blank",
        unit="hours",
        start="2027-01-04 08:00",
        shifts="Mon-Fri 08:00-12:00",
        dates="day-first",
    )
    assert (shop.routes, shop.unit) == ([[(0, 1), (1, 2)], [(0, 4)]], "hours")
    result = gs.solve(shop, max_iterations=1)
    assert str(result.to_frame()["end_date"].max()) == "2027-01-05 09:00:00"
    gs.save(shop, tmp_path / "shop.json")
    gs.save(result, tmp_path / "plan.xlsx")
    plots.save_gantt_page(result, tmp_path / "plan.html")
    assert gs.load(tmp_path / "shop.json").checksum == shop.checksum
    assert (
        gs.verify(shop, tmp_path / "plan.xlsx") == []
        and "Drill" in (tmp_path / "plan.html").read_text()
    )


def test_experiments_on_variants(tmp_path):
    spec = {
        "instances": ["ta001", {"path": "ta002", "flow": "blocking"}],
        "objective": "flowtime",
        "algorithms": ["neh"],
        "backend": "numpy",
        "unit": "minutes",
    }
    assert gs.run_experiment(spec, tmp_path, workers=1).finished == 2
    assert "flow time, blocking" in gs.report(tmp_path)


def test_the_commands(cli):
    def output(line):
        answer = cli(*line.split())
        assert answer.exit_code == 0, answer.stderr
        return json.loads(answer.stdout) if "--json" in line else answer.stdout

    output("template plant.xlsx")
    found = output(
        "solve plant.xlsx --objective tardiness --max-iterations 2 --out plan.xlsx --gantt plan.html --json"
    )
    released = json.loads((SAMPLES / "template-result.json").read_text())
    assert set(released) <= set(found) and set(released["schedule"][0]) == set(found["schedule"][0])
    assert found["format_version"] == 2 and Path("plan.html").exists()
    verdict = output("verify plant.xlsx plan.xlsx --objective tardiness --json")
    assert (
        verdict.items()
        >= {"feasible": True, "objective": "tardiness", "cost": found["cost"]}.items()
    )
    facts = output("info plant.xlsx --json")
    assert facts["rules"] == [
        "release",
        "due",
        "weights",
        "setups",
        "families",
        "downtime",
        "choices",
    ]
    assert {"objective", "flow", "unit", "understood", "best_known_from"} <= set(facts)
    shutil.copy(SAMPLES / "line-shop.json", ".")
    assert "34.0 (proved optimal)" in output("solve line-shop.json")
    for collection in ("setups", "tardiness", "dmu", "flexible"):
        main.commands["fetch"].make_context("fetch", [collection])
