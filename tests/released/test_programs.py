"""Programs written against release 0.1.0, with every public name, member, command and flag.

They pass on 0.1.0 itself. A later release may add tests here, but never change one.
"""

import dataclasses
import inspect
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gpusched as gs
from gpusched import operators, plots
from gpusched.cli import main
from tests.reference import ROOT

TIMES = [[5, 6, 11], [8, 4, 7], [11, 9, 3], [14, 15, 20]]
ROUTES = [[(0, 3), (1, 2)], [(1, 4)]]
NAMES = """BackendError Evaluator FlowShop InputError JobShop Operation Result Schedule Search Shop
    __version__ best_known load operators read_schedule report run_experiment save solve verify"""
ALGORITHMS = json.loads((ROOT / "tests/samples/0.1.0/algorithms.json").read_text())
SIGNATURES = json.loads((ROOT / "tests/samples/0.1.0/signatures.json").read_text())


def test_the_public_names():
    assert set(NAMES.split()) <= set(gs.__all__)
    assert {"convergence", "gantt", "save_figure"} <= set(plots.__all__)
    assert (operators.SWAP, operators.INSERT, operators.INVERSE, operators.SCRAMBLE) == (0, 1, 2, 3)
    assert issubclass(gs.BackendError, gs.InputError) and issubclass(gs.InputError, ValueError)
    assert issubclass(gs.BackendError, RuntimeError)


@pytest.mark.parametrize("path", SIGNATURES)
def test_every_parameter_keeps_its_name_its_place_and_its_default(path):
    """signatures.json has [name, is positional, repr of the default] for each parameter."""
    function = eval(path, {"gs": gs, "operators": operators, "plots": plots})
    now = list(inspect.signature(function).parameters.values())
    aliases = getattr(function, "released_keywords", {})
    for place, (name, positional, default) in enumerate(SIGNATURES[path]):
        (found,) = (each for each in now if each.name == aliases.get(name, name))
        assert repr(found.default) == default
        assert not positional or (now[place] is found and found.kind != found.KEYWORD_ONLY)
    released = {aliases.get(name, name) for name, *_ in SIGNATURES[path]}
    assert all(each.default is not each.empty for each in now if each.name not in released)


def test_shops():
    flow = gs.FlowShop(TIMES, name="line", job_names="abcd", machine_names="xyz")
    job = gs.JobShop(ROUTES, name="plant", job_names="ab", machine_names="xy")
    assert isinstance(flow, gs.Shop) and (flow.problem, job.problem) == ("flowshop", "jobshop")
    assert (flow.name, flow.jobs, flow.machines, flow.operations) == ("line", 4, 3, 12)
    assert (flow.job_names, flow.machine_names) == (tuple("abcd"), tuple("xyz"))
    assert flow.times.tolist() == flow.table.tolist() == TIMES and job.routes == ROUTES
    assert (flow.lower_bound, job.lower_bound, flow.horizon, job.horizon) == (52, 6, 85, 9)
    assert (flow.checksum[:12], job.checksum[:12]) == ("7cada2f5bfeb", "c5c26c9a4138")
    columns = (job.ticks, job.machine_of, job.job_of, job.step_of, job.offsets, job.genes)
    assert [each.tolist() for each in columns] == [
        [3, 2, 4], [0, 1, 1], [0, 0, 1], [0, 1, 0], [0, 2, 3], [0, 0, 1],
    ]  # fmt: skip
    assert [each.tolist() for each in job.heads_and_tails()] == [[0, 3, 0], [2, 0, 0]]
    assert (
        job.end_ticks(job.solution([1, 0, 0])).tolist() == [3, 6, 4]
        and job.fault(job.genes) is None
    )
    assert (job.job_label(1), job.machine_label(0), job.describe(1)) == (
        "b",
        "x",
        "job a step 1 (machine y)",
    )
    tenths = gs.FlowShop([[0.5]])
    assert (tenths.decimals, tenths.in_units(5), tenths.in_ticks(0.59)) == (1, 0.5, 5)
    assert (tenths.bare().lower_bound, tenths.with_decimals(2).ticks[0]) == (5, 50)
    assert pickle.loads(pickle.dumps(flow)).checksum == flow.checksum
    assert gs.best_known(gs.load("ta001")) == 1278 and gs.best_known(flow) is None


def test_schedules_and_operations(tmp_path):
    shop = gs.JobShop(ROUTES)
    schedule = gs.Schedule.from_sequence(shop, [1, 0, 0])
    job, step, machine, start, end = operation = list(schedule)[1]
    assert (job, step, machine, start, end) == operation == gs.Operation(0, 1, 1, 4, 6)
    assert operation._asdict() == {"job": 0, "step": 1, "machine": 1, "start": 4, "end": 6}
    assert (schedule.shop, len(schedule), schedule.makespan) == (shop, 3, 6)
    assert (schedule.start.tolist(), schedule.end.tolist()) == ([0, 4, 0], [3, 6, 4])
    assert (schedule.sequence(), schedule.critical_path()) == ([0, 1, 0], [2, 1])
    assert gs.verify(shop, gs.Schedule(shop, schedule.start_ticks, schedule.end_ticks)) == []
    for name in ("a.json", "a.csv"):
        gs.save(gs.solve(shop), tmp_path / name)
        assert gs.read_schedule(shop, tmp_path / name).makespan == 6


def test_results_traces_and_callbacks():
    seen, shop = [], gs.load("ta001")
    result = gs.solve(
        shop, algorithm="neh", time_limit=60, max_iterations=9, max_evaluations=999, target=1, seed=5,
        threads=1, backend="cpu", device=None, initial=range(20), callback=seen.append, progress=False,
    )  # fmt: skip
    assert (result.makespan, result.lower_bound, result.best_known) == (1286, 1232, 1278)
    assert (result.optimal, round(result.gap, 2), result.shop) == (False, 0.63, shop)
    assert (result.algorithm, result.parameters, result.seed) == ("neh", {}, 5)
    assert (result.backend, result.threads, result.stopped) == ("cpu", 1, "finished")
    assert (result.iterations, result.evaluations) == (0, 20) and 0 < result.seconds < 60
    assert dataclasses.astuple(result.budget) == (60, 9, 999) and result.budget.time_limit == 60
    assert result.sequence == result.schedule.sequence() == seen[-1].sequence.tolist()
    assert dataclasses.replace(result, makespan=1232).optimal
    seconds, evaluations, makespan = point = pickle.loads(pickle.dumps(result)).trace[-1]
    assert (point.seconds, point.evaluations, point.makespan) == (seconds, 20, 1286)
    assert pd.DataFrame(result.trace)["makespan"].tolist() == [1448, 1286]
    seconds, evaluations, makespan, sequence = best = seen[-1]
    assert (best.seconds, best.evaluations, best.makespan) == (seconds, evaluations, makespan)
    assert best._replace(makespan=1)._asdict()["makespan"] == 1 and best.sequence is sequence


def test_the_evaluator():
    evaluator = gs.Evaluator(shop=gs.FlowShop(TIMES), backend="cpu", threads=1, device=None)
    assert evaluator.makespans(population=[[0, 3, 2, 1]], check=False).tolist() == [64]
    assert evaluator.rank_keys(keys=[[0.1, 0.9, 0.5, 0.2]]).tolist() == [[1, 2, 3, 0]]
    positions, makespans = evaluator.best_insertions(sequences=[[0, 2, 1]], jobs=[3])
    assert (positions.tolist(), makespans.tolist()) == ([1], [64])
    rows, makespans = evaluator.descend(population=[[0, 1, 2, 3]], moves=[[[operators.SWAP, 1, 3]]])
    assert (rows.tolist(), makespans.tolist()) == ([[0, 3, 2, 1]], [64])
    assert (evaluator.backend, evaluator.shop.jobs) == ("cpu", 4)


def test_an_algorithm_of_ones_own():
    def own(search: gs.Search, size: int = 3):
        assert (search.jobs, search.shop.name, search.lower_bound) == (20, None, 1232)
        assert search.initial.tolist() == search.best.tolist() and search.best_makespan == 1448
        for number in search.iterations():
            assert (search.iteration, search.progress) == (number + 1, (number + 1) / 2)
            rows = search.rank_keys(search.rng.random((size, search.jobs)))
            makespans = search.evaluate(rows)
            for select in (
                operators.tournament_selection, operators.rank_selection, operators.roulette_selection,
            ):  # fmt: skip
                assert len(select(rng=search.rng, makespans=makespans, count=2)) == 2
            search.best_insertions(rows[:, 1:], rows[:, 0])
            moves = operators.random_moves(search.rng, operators.INSERT, search.jobs, (size, 2))
            search.descend(search.random_population(size), moves)
            assert search.evaluations == 16 * (number + 1) and search.budget.max_iterations == 2
            assert search.seconds > 0 and search.seconds_left == np.inf
        pytest.fail("the budget must end the loop")

    def offering(search):
        search.offer(sequence=range(19, -1, -1), makespan=1473)
        search.offer(range(20), 1448)

    shop = gs.load("ta001")
    assert gs.solve(shop, own, size=4, initial=range(20), max_iterations=2).parameters == {
        "size": 4
    }
    assert [point.makespan for point in gs.solve(shop, offering).trace] == [1473, 1448]


@pytest.mark.parametrize("known", ALGORITHMS, ids=lambda each: f"{each['problem']}-{each['name']}")
def test_every_algorithm_takes_its_parameters(known):
    shop = gs.FlowShop(TIMES) if known["problem"] == "flowshop" else gs.JobShop(ROUTES)
    result = gs.solve(shop, known["name"], max_iterations=1, **known["parameters"])
    assert set(known["parameters"]) <= set(result.parameters)


def test_pictures(tmp_path):
    result, axes = gs.solve(gs.FlowShop(TIMES)), Figure().subplots(2)
    assert plots.gantt(schedule=result.schedule, axes=axes[0]) is axes[0]
    assert plots.convergence(results=[result], axes=axes[1]) is axes[1]
    plots.save_figure(axes=plots.gantt(result), path=tmp_path / "a.svg")
    assert (tmp_path / "a.svg").stat().st_size


def test_experiments(tmp_path):
    (tmp_path / "shop.txt").write_text("5 2\n3 4\n")
    own = {
        "path": str(tmp_path / "shop.txt"),
        "label": "own",
        "layout": "jobs",
        "problem": "flowshop",
    }
    spec = {
        "format_version": 1,
        "instances": ["ta001..ta002", own | {"decimal": "point", "encoding": "ascii"}, gs.FlowShop(TIMES)],
        "algorithms": [{"name": "ga", "label": "small", "population": [4], "max_evaluations": 9}],
        "runs": 1, "seed": 1, "threads": 1, "backend": "numpy", "ms_per_operation": 1, "max_iterations": 1,
    }  # fmt: skip
    options = {"workers": 1, "scheduler": None, "shard": (0, 1), "wait": 5, "progress": False}
    assert gs.run_experiment(spec, tmp_path, dry_run=True, **options).estimated_seconds >= 0
    outcome = gs.run_experiment(spec=spec, out=tmp_path, **options)
    assert dataclasses.astuple(outcome)[:5] == (4, 0, 4, 0, 1)
    assert "All 4 runs are done" in gs.report(tmp_path, out=tmp_path)
    columns = "size instance algorithm runs proved best mean worst sd seconds BRE ARE WRE reference against"
    assert set(columns.split()) <= set(pd.read_csv(tmp_path / "instances.csv"))
    assert {"sizes.csv", "report.md", "report.tex", "report.html"} <= {
        p.name for p in tmp_path.iterdir()
    }


READING, BACKEND = "--name --layout --problem --decimal --encoding", "--device --backend --threads"
FLAGS = {
    "solve": f"{READING} {BACKEND} -a --algorithm --time-limit --max-iterations --max-evaluations "
    "--target --seed --set --initial --json --out --gantt --convergence",
    "evaluate": f"{READING} {BACKEND} --json",
    "verify": f"{READING} --json",
    "info": f"{READING} --json",
    "list": "--json",
    "fetch": "--mirror",
    "run": "--out --workers --scheduler --wait --shard --dry-run",
    "report": "--out",
    "doctor": "--device",
}


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_is_there(command):
    offered = {flag for parameter in main.commands[command].params for flag in parameter.opts}
    assert set(FLAGS[command].split()) <= offered


def test_the_commands(cli):
    def output(line):
        answer = cli(*line.split())
        assert answer.exit_code == 0, answer.stderr
        return json.loads(answer.stdout) if "--json" in line else answer.stdout

    Path("a.txt").write_text("5 2\n3 4\n")
    Path("orders.txt").write_text("0 1\n")
    shop = "a.txt --layout jobs --problem flowshop --decimal point --encoding ascii"
    found = output(
        f"solve {shop} -a ig --set destroy=1 --time-limit 9 --max-iterations 9 --max-evaluations 99 "
        "--target 1 --seed 2 --threads 1 --backend cpu --initial orders.txt --json --out a.json "
        "--gantt a.png --convergence b.svg"
    )
    released = json.loads((ROOT / "tests/samples/0.1.0/ta021-result.json").read_text())
    assert set(released) <= set(found) and set(released["schedule"][0]) == set(found["schedule"][0])
    assert (found["format_version"], found["makespan"], found["trace"][-1][2]) == (1, 10, 10)
    assert "\nmakespan     10 (proved optimal)\n" in output(f"solve {shop} --out a.csv")
    assert Path("a.csv").read_text().startswith("job,step,machine,start,end\n0,0,0,3,8\n")
    assert output(f"evaluate {shop} orders.txt --backend numpy --threads 1") == "12\n"
    assert output(f"evaluate {shop} orders.txt --json") == [12]
    verdict = output(f"verify {shop} a.csv --json")
    assert verdict.items() >= {"feasible": True, "makespan": 10, "violations": []}.items()
    facts = "instance format problem jobs machines operations total_time lower_bound best_known checksum"
    assert {*facts.split(), "job_names", "machine_names"} <= set(output("info ta001 --json"))
    assert set(output("list algorithms --json")[0]) >= {"name", "problem", "summary", "parameters"}
    first = {"name": "ta001", "problem": "flowshop", "jobs": 20, "machines": 5, "lower_bound": 1278}
    first |= {"best_known": 1278, "collection": "taillard", "available": True}
    assert output("list instances --json")[0].items() >= first.items()
    assert gs.__version__ in output("--version") and "solve" in output("-h")
    shutil.copytree(ROOT / "tests/samples/0.1.0", "old")
    assert "to do" in output(
        "run old/experiment/spec.toml --out new --shard 0/2 --workers 1 --wait 1 --dry-run"
    )
    assert "By instance" in output("report old/experiment --out tables")
    for collection in ("orlib", "vrf"):
        main.commands["fetch"].make_context("fetch", [collection, "--mirror", "http://127.0.0.1"])
