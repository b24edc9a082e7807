import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import gpusched as gs
from gpusched.batch.spec import read_spec
from tests.batch.helpers import OWN, essence, is_alive, start, stored, wait_until
from tests.reference import ROOT, needs_data

SPEC = {
    "instances": ["ta021..ta022"],
    "algorithms": ["neh", {"name": "ga", "population": [4, 6]}],
    "runs": 2,
    "seed": 1,
    "max_iterations": 3,
    "backend": "numpy",
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    assert gs.run_experiment(SPEC, folder, workers=1).finished == 12
    return folder


@pytest.fixture
def copy(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "copy")


def test_a_record_says_all_that_is_needed_to_repeat_it(whole):
    run = stored(whole)[-1]
    assert {"format_version", "trace", "checksum", "backend", "hardware", "package_version"} <= set(
        run
    )
    again = gs.solve(
        gs.load(run["instance"]),
        run["algorithm"],
        seed=run["seed"],
        **run["budget"],
        **run["parameters"],
    )
    assert (run["label"], run["run"], run["sequence"]) == ("ga(population=6)", 1, again.sequence)
    assert len({each["seed"] for each in stored(whole)}) == 12


def test_workers_shards_and_growth_change_no_result(whole, tmp_path):
    smaller = SPEC | {
        "instances": ["ta022"],
        "algorithms": [{"name": "ga", "population": 6}],
        "runs": 1,
    }
    gs.run_experiment(smaller, tmp_path / "grown")
    outcome = gs.run_experiment(SPEC, tmp_path / "grown", workers=2)
    assert (outcome.stored_before, outcome.finished) == (1, 11)
    shards = [tmp_path / str(shard) for shard in range(2)]
    assert [
        gs.run_experiment(SPEC, folder, shard=(at, 2)).finished for at, folder in enumerate(shards)
    ] == [6, 6]
    assert essence(tmp_path / "grown") == essence(*shards) == essence(whole)
    assert "Unfinished: 6 of 12" in gs.report(shards[0])
    assert "All 12 runs are done" in gs.report(*shards, whole)


@pytest.mark.parametrize(("cut", "redone"), [(1, 0), (40, 1)])
def test_a_torn_last_line_is_mended(whole, copy, cut, redone):
    os.truncate(copy / "runs.jsonl", (copy / "runs.jsonl").stat().st_size - cut)
    assert gs.run_experiment(SPEC, copy).finished == redone
    assert essence(copy) == essence(whole)


def test_a_full_disk_loses_nothing(whole, tmp_path):
    import resource

    (tmp_path / "spec.toml").write_text(
        'instances = ["ta021"]\nalgorithms = ["neh"]\nruns = 9\nbackend = "numpy"'
    )
    words = ("gpusched", "run", tmp_path / "spec.toml", "--out", tmp_path / "out")
    assert (
        start(
            *words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4500, 4500))
        ).wait()
        == 2
    )
    assert 0 < len(stored(tmp_path / "out")) < 9
    assert start(*words).wait() == 0
    assert sorted(run["run"] for run in stored(tmp_path / "out")) == list(range(9))


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_after_a_blow_the_same_command_goes_on(tmp_path, blow):
    (tmp_path / "own.py").write_text(OWN)
    own = '{name = "own:sample", pause = 0.15}'
    spec = f'instances = ["ta021"]\nalgorithms = [{own}]\nruns = 16\nbackend = "numpy"'
    (tmp_path / "spec.toml").write_text(spec)
    words, out = (
        ("gpusched", "run", tmp_path / "spec.toml", "--out", tmp_path / "out"),
        tmp_path / "out",
    )
    process = start(*words, start_new_session=True)
    wait_until((out / "runs.jsonl").exists)
    workers = psutil.Process(process.pid).children()
    process.kill() if blow == signal.SIGKILL else os.killpg(process.pid, blow)
    assert process.wait() == (-9 if blow == signal.SIGKILL else 130) and len(stored(out)) < 16
    wait_until(lambda: not any(map(is_alive, workers)))
    assert not (out / "failures.jsonl").exists()
    assert start(*words).wait() == 0
    assert sorted(run["run"] for run in stored(out)) == list(range(16))
    assert {run["stopped"] for run in stored(out)} == {"finished"}


@pytest.mark.slow
def test_the_slurm_array_keeps_its_shards_when_some_are_submitted_again(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "1")
    monkeypatch.setenv("SLURM_ARRAY_TASK_COUNT", "2")  # as with --array=1,7
    (spec := tmp_path / "spec.toml").write_text(
        'instances = ["ta021"]\nalgorithms = ["neh"]\nruns = 20\nbackend = "numpy"'
    )
    for more, runs in (([], 2), (["4"], 5)):
        script, out = ROOT / "experiments/slurm/array.sbatch", tmp_path / str(runs)
        subprocess.run(["bash", script, spec, out, *more], check=True)
        assert len(stored(out / "shard-1")) == runs


def test_a_worker_ends_with_its_parent_where_getppid_does_not_tell():
    parent = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    code = f"""
import os, time
from gpusched.batch.local import _settle
os.getppid = lambda: {parent.pid}
_settle({parent.pid})
print(flush=True)
time.sleep(60)"""
    with parent, subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as worker:
        worker.stdout.readline()
        assert worker.poll() is None
        parent.kill()
        assert worker.wait(timeout=30) == 1


def short_of_memory(search):
    search.evaluate([range(20)])
    raise MemoryError


def test_a_run_that_lost_its_budget_is_a_failure_that_keeps_its_best():
    spec = read_spec({"instances": ["ta001"], "algorithms": [short_of_memory], "backend": "numpy"})
    record = next(spec.tasks()).execute()
    assert "out_of_memory" in record["error"] and record["cost"] == 1448


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"max_iterations": 4}, "budget of 'neh' changed"),
        ({"seed": 2}, "seed of 'neh' changed"),
        ({"instances": [gs.FlowShop([[1]], name="ta021")]}, "'ta021' has changed"),
    ],
)
def test_a_change_is_never_mixed_in(whole, copy, change, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.run_experiment(SPEC | change, copy)
    assert essence(copy) == essence(whole)


@pytest.mark.parametrize("kind", ["error", "crash"])
def test_a_failing_run_is_recorded_and_tried_again(cli, tmp_path, kind):
    Path(f"own_{kind}.py").write_text(OWN)
    Path("trouble").write_text(kind)
    own = f'{{name = "own_{kind}:sample", trouble = "{tmp_path / "trouble"}"}}'
    Path("spec.toml").write_text(
        f'instances = ["ta021"]\nalgorithms = [{own}, "neh"]\nruns = 2\nbackend = "numpy"'
    )
    answer = cli("run", "spec.toml", "--out", "out")
    assert answer.exit_code == 1 and "2 finished now, 2 failed" in answer.stdout
    assert len(stored(tmp_path / "out", "failures.jsonl")) == 2
    assert "2 of the 2 missing ones failed" in gs.report("out")
    Path("trouble").unlink()
    assert cli("run", "spec.toml", "--out", "out").exit_code == 0
    assert len(stored(tmp_path / "out")) == 4


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"run": 3}, "Did you mean 'runs'"),
        ({"runs": 0}, "runs must be"),
        ({"instances": ["ta021", "ta1211"]}, "unknown instance"),
        ({"instances": ["ta022..ta021"]}, "later instance"),
        ({"instances": ["nowhere/*.csv"]}, "no file matches"),
        ({"instances": ["ta01"]}, "'neh' is a flowshop algorithm"),
        ({"algorithms": ["neh", "neh"]}, "listed twice"),
        (
            {"algorithms": [{"name": "ga", "population": [4, 1]}]},
            r"ga\(population=1\): population must be",
        ),
        ({"algorithms": ["no_such_module:f"]}, "cannot load"),
        ({"time_limit": 1, "ms_per_operation": 1}, "either"),
    ],
)
def test_the_whole_spec_is_checked_before_anything_is_made(tmp_path, change, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.run_experiment(SPEC | change, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_dry_run_counts_and_estimates(cli):
    shutil.copytree(ROOT / "examples", "plant")
    Path("spec.toml").write_text(
        'instances = ["plant/*.csv"]\nalgorithms = ["auto"]\nruns = 3\nms_per_operation = 50'
    )
    answer = cli("run", "spec.toml", "--out", "out", "--dry-run", "--workers", 1)
    assert answer.stdout == "6 runs: 0 stored before, 6 to do. Time with 1 at once: about 6.0 s.\n"
    assert gs.run_experiment(SPEC, "out", dry_run=True).estimated_seconds > 0
    assert not Path("out").exists()


@needs_data
@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("experiments/**/*.toml")), ids=lambda path: path.stem
)
def test_the_shipped_specs_are_valid(path):
    spec = read_spec(path)
    assert spec.shops and spec.configurations
