"""Which worker gets which run, on a machine that is said to have 8 cores and 2 GPUs."""

import json
import os
import pickle
from concurrent.futures import Future
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

import gpusched as gs
from gpusched.batch import cluster, local, placement
from gpusched.batch.spec import read_spec
from gpusched.runtime.cuda.gpu import Gpu
from tests.batch.helpers import OWN

COUNTED, TIMED = {"max_iterations": 1}, {"time_limit": 0.01}


@pytest.fixture(autouse=True)
def node(monkeypatch):
    monkeypatch.setattr(placement, "usable_cores", lambda: 8)
    monkeypatch.setattr(placement, "visible_gpus", lambda: ["4", "5"])


def spec(*algorithms, **more):
    return {"instances": ["ta051"], "algorithms": algorithms, "runs": 9, **more}


@pytest.mark.parametrize(
    ("experiment", "workers", "devices"),
    [
        (spec("hwa", "ga-ig"), None, [""] * 8),
        (spec("hwa", threads=3, **TIMED), 8, [""] * 2),
        (spec("hwa", **COUNTED), 11, [""] * 11),
        (spec("auto", "hwa", **TIMED), None, [""] * 8),
        (spec("auto", "hwa", runs=2, **TIMED), None, ["4", "5"] + [""] * 6),
        (spec("auto", threads=4, **TIMED), None, ["4", "5"]),
        (spec("auto", **TIMED, **COUNTED), None, [""] * 8),
        (spec("auto", backend="cuda", **TIMED), None, ["4", "5"]),
        (spec("auto", **COUNTED), None, ["4", "5"] + [""] * 6),
        (spec({"name": "ga", "population": 5000}, **TIMED), 2, ["4", "5"]),
        (spec("auto", **TIMED), 6, [""] * 6),
        (spec("ga", backend="cuda", **COUNTED), 3, ["4", "5", "4"]),
        (spec("auto", backend="cpu", **TIMED), None, [""] * 8),
        (spec("auto", "hwa", threads=8, **TIMED), None, ["4"]),
    ],
)
def test_gpus_are_used_where_no_run_has_to_wait_for_them(experiment, workers, devices):
    planned = placement.Placement(read_spec(experiment), workers).workers
    assert [worker.environment["CUDA_VISIBLE_DEVICES"] for worker in planned] == devices


def test_the_plan_says_why(cli):
    Path("spec.toml").write_text(
        'instances = ["ta051"]\nalgorithms = ["auto"]\nruns = 9\ntime_limit = 1'
    )
    outcome = gs.run_experiment("spec.toml", "out", dry_run=True)
    assert (outcome.workers, outcome.estimated_seconds) == (8, 9 / 8)
    assert outcome.plan.startswith(
        "Planned: 8 workers of 1 thread on 8 cores, with no GPU. The timed runs of auto stay on "
        "the cores, where 8 run at once; GPUs would take only 2."
    )


def test_the_command_prints_the_plan(cli, caplog):
    Path("spec.toml").write_text('instances = ["ta051"]\nalgorithms = ["neh"]')
    assert cli("run", "spec.toml", "--out", "out", "--workers", 1).exit_code == 0
    assert "Planned: 1 worker of 1 thread on 8 cores, with no GPU." in caplog.text


@pytest.mark.parametrize(("backend", "runs", "gpus"), [("cuda+cpu", 9, 2), ("cpu", 2, 0)])
def test_an_experiment_that_goes_on_keeps_its_hardware(tmp_path, backend, runs, gpus):
    record = {"instance": "ta051", "label": "auto", "run": 0, "seed": 0, "design": {}}
    (tmp_path / "runs.jsonl").write_text(json.dumps(record | {"backend": backend}))
    planned = placement.Placement(read_spec(spec("auto", runs=runs, **TIMED)), None, tmp_path)
    assert planned.takers(placement.Place.GPU) == gpus and "as the stored ones" in planned.summary


@pytest.mark.parametrize(
    ("gpus", "found"),
    [
        ([("a", "0")] * 3, 1),
        ([("a", "0"), ("a", "1"), ("b", "0")], 3),
        ([("a", "0"), None, None], 0),
    ],
)
def test_a_clusters_gpus_are_counted_once_each(monkeypatch, gpus, found):
    monkeypatch.setattr(cluster, "_SECONDS_TO_JOIN", 0)
    joined = iter([1, 3, 3])
    client = SimpleNamespace(
        status="running",
        submit=lambda *_, **__: SimpleNamespace(release=lambda: None),
        nthreads=lambda: {"worker": 1},
        run=lambda *_, **__: dict(enumerate(gpus[: next(joined)])),
    )
    assert cluster._survey(client, 1) == (found, 3)


@pytest.mark.parametrize("on_gpus", [False, True])
def test_a_clusters_worker_waits_for_a_gpu_only_if_that_was_decided(monkeypatch, on_gpus):
    task, waited = next(read_spec(spec("auto", **TIMED)).tasks()), []
    monkeypatch.setattr(cluster, "visible_gpus", lambda: ["4"])
    monkeypatch.setattr(cluster, "cores_and_gpu", lambda _, gpu: nullcontext(waited.append(gpu)))
    monkeypatch.setattr(type(task), "execute", lambda _, on_cores: on_cores)
    on_cores = cluster._execute(pickle.dumps(({}, pickle.dumps(task))), True, on_gpus)
    assert (waited, on_cores) == ((["4"], False) if on_gpus else ([None], True))


def test_your_own_algorithm_declares_that_it_uses_a_gpu(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "on_the_host.py").write_text(OWN + "# It has no use for cuda.")
    (tmp_path / "placing.py").write_text(
        "import gpusched\n@gpusched.uses_gpu\ndef run(search): ..."
    )
    (tmp_path / "importing.py").write_text("def run(search):\n    import cupy")
    experiment = read_spec(spec("on_the_host:sample", "placing:run", "importing:run", **COUNTED))
    planned = placement.Placement(experiment, None)
    assert [planned.of(task).name for task in experiment.first_runs] == ["CPU", "EITHER", "GPU"]
    assert "on_the_host:sample stays on the cores, since it is not marked" in planned.summary


def test_timed_runs_of_one_algorithm_all_get_the_same_hardware(monkeypatch):
    def process(worker):
        def submit(execute, on_cores):
            has_gpu = bool(worker.environment["CUDA_VISIBLE_DEVICES"]) and not on_cores
            (future := Future()).set_result(
                {"ran": (execute.__self__.configuration.label, has_gpu)}
            )
            return future

        return SimpleNamespace(submit=submit, shutdown=lambda **_: None)

    monkeypatch.setattr(local, "_process", process)
    experiment = read_spec(
        spec("auto", *({"name": "ga", "label": n} for n in "abcde"), runs=2, **TIMED)
    )
    records = list(local.run_locally(experiment.tasks, placement.Placement(experiment, None)))
    assert len(records) == 12
    assert {record["ran"] for record in records} == {("auto", True), *((n, False) for n in "abcde")}


def test_the_parent_never_opens_a_gpu(emulate, monkeypatch, tmp_path):
    emulate()
    monkeypatch.setattr(Gpu, "__init__", lambda *_: pytest.fail(f"opened in {os.getpid()}"))
    monkeypatch.setattr("gpusched.evaluator.selection.LEAST_FOR_A_GPU", 1)
    monkeypatch.setattr(placement, "visible_gpus", lambda: ["99"])
    assert gs.run_experiment(
        spec("ga", **COUNTED), tmp_path / "out", dry_run=True
    ).estimated_seconds
    with pytest.raises(gs.BackendError, match="cuda backend cannot run"):  # said by another process
        gs.run_experiment(spec("ga", backend="cuda"), tmp_path / "out")
    assert not (tmp_path / "out").exists()
