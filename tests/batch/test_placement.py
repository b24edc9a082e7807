"""Which worker gets which run, on a machine that is said to have 8 cores and 2 GPUs."""

import os
from concurrent.futures import Future
from types import SimpleNamespace

import pytest

import gpusched as gs
from gpusched.backends.cuda.gpu import Gpu
from gpusched.batch import local, placement
from gpusched.batch.spec import read_spec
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
        (spec("auto", "hwa", **TIMED), None, ["4", "5"] + [""] * 6),
        (spec("auto", **COUNTED), None, ["4", "5"] + [""] * 6),
        (spec({"name": "ga", "population": 5000}, **TIMED), None, ["4", "5"]),
        (spec("auto", **TIMED), 6, ["4", "5"]),
        (spec("ga", backend="cuda", **COUNTED), 3, ["4", "5", "4"]),
        (spec("auto", backend="cpu", **TIMED), None, [""] * 8),
        (spec("auto", "hwa", threads=8, **TIMED), None, ["4"]),
    ],
)
def test_all_cores_and_all_gpus_are_used(experiment, workers, devices):
    planned = placement.Placement(read_spec(experiment), workers).workers
    assert [worker.environment["CUDA_VISIBLE_DEVICES"] for worker in planned] == devices


def test_your_own_algorithm_gets_a_gpu_if_its_file_asks_for_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "on_the_host.py").write_text(OWN)
    (tmp_path / "on_the_device.py").write_text("def run(search):\n    import cupy")
    tasks = read_spec(spec("on_the_host:sample", "on_the_device:run", runs=1)).tasks()
    assert [task.gains_from_a_gpu for task in tasks] == [False, True]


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
    experiment = read_spec(spec("auto", *({"name": "ga", "label": n} for n in "abcde"), **TIMED))
    records = list(local.run_locally(experiment.tasks, placement.Placement(experiment, None)))
    assert len(records) == 54
    assert {record["ran"] for record in records} == {("auto", True), *((n, False) for n in "abcde")}


def test_the_parent_never_opens_a_gpu(emulate, monkeypatch, tmp_path):
    emulate()
    monkeypatch.setattr(Gpu, "__init__", lambda *_: pytest.fail(f"opened in {os.getpid()}"))
    monkeypatch.setattr("gpusched.backends.selection.LEAST_FOR_A_GPU", 1)
    monkeypatch.setattr(placement, "visible_gpus", lambda: ["99"])
    assert gs.run_experiment(
        spec("ga", **COUNTED), tmp_path / "out", dry_run=True
    ).estimated_seconds
    with pytest.raises(gs.BackendError, match="cuda backend cannot run"):  # said by another process
        gs.run_experiment(spec("ga", backend="cuda"), tmp_path / "out")
    assert not (tmp_path / "out").exists()
