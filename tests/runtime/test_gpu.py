import re
import runpy
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import gpusched as gs
from gpusched.evaluator import selection
from gpusched.operators import INSERT, random_moves
from gpusched.runtime.cuda.source import FOLDER, Variant
from gpusched.runtime.hardware import visible_gpus
from tests.emulator.driver import driver
from tests.emulator.traffic import end_after
from tests.reference import ROOT, flow_shop, job_shop, population

SHOP = flow_shop(9, 5)


def test_device_arrays_get_device_answers(cupy):
    rows, keys = population(SHOP, 12), np.random.default_rng(0).random((12, 9))
    moves = random_moves(np.random.default_rng(0), INSERT, 9, (12, 4))
    calls = {
        "makespans": [rows],
        "rank_keys": [keys],
        "descend": [rows, moves],
        "best_insertions": [rows[:, 1:], rows[:, 0]],
    }
    for name in ("cuda", "auto"):
        for method, arrays in calls.items():
            wanted = getattr(gs.Evaluator(SHOP, "numpy"), method)(*arrays)
            found = getattr(gs.Evaluator(SHOP, name), method)(
                *(cupy.asarray(np.asfortranarray(a)) for a in arrays)
            )
            for one, other in zip(
                *((each if isinstance(each, tuple) else [each]) for each in (found, wanted))
            ):
                assert np.array_equal(one.get(), other)


def test_a_bad_row_on_the_device_is_named(cupy):
    rows = population(SHOP, 4)
    rows[2, 0] = rows[2, 1]
    with pytest.raises(gs.InputError, match="row 2 is not a permutation"):
        gs.Evaluator(SHOP, "cuda").makespans(cupy.asarray(rows))
    with pytest.raises(gs.InputError, match="backend='cuda'"):
        gs.Evaluator(SHOP, "numpy").makespans(cupy.asarray(rows))


def test_nothing_is_copied_and_buffers_are_reused(emulate):
    cupy = emulate()
    evaluator, rows = gs.Evaluator(SHOP, "cuda"), cupy.asarray(population(SHOP, 2).astype(np.int16))
    before = driver.counts["bytes"]
    evaluator.makespans(rows, check=False)
    evaluator.makespans(rows, check=False)
    first, second = (launch.arguments for launch in driver.launches[-2:])
    assert driver.counts["bytes"] - before <= 2 * 8  # each call asks whether any row was invalid
    assert first["sequences"].address == rows.data.ptr
    assert first["carry"].address == second["carry"].address


def test_the_batch_size_picks_the_kernel(emulate):
    emulate()
    for rows, kernel in ((2, "flow_wavefront"), (3, "flow_makespans")):
        gs.Evaluator(SHOP, "cuda").makespans(population(SHOP, rows), check=False)
        assert driver.launches[-1].kernel == kernel


@pytest.mark.parametrize("sanitizer", ["asan", "tsan"])
def test_what_does_not_fit_shared_memory_goes_to_global(emulate, sanitizer):
    emulate(sanitizer)
    driver.limits["MaxSharedMemoryPerBlockOptin"] = 17_000
    rng = np.random.default_rng(0)
    for shop in (flow_shop(1100, 5), job_shop(30, 5)):
        gpu, oracle = gs.Evaluator(shop, "cuda"), gs.Evaluator(shop, "numpy")
        rows, moves = population(shop, 9), random_moves(rng, INSERT, len(shop.genes), (1, 5))
        assert np.array_equal(gpu.makespans(rows), oracle.makespans(rows))
        assert np.array_equal(gpu.descend(rows[:1], moves)[0], oracle.descend(rows[:1], moves)[0])
    keys = rng.random((2, 1100))
    assert np.array_equal(gpu.rank_keys(keys), oracle.rank_keys(keys))
    long = flow_shop(35_000, 5)
    rows = population(long, 9)
    rows[7, -1] = rows[7, 0]
    with pytest.raises(gs.InputError, match="row 7"):
        gs.Evaluator(long, "cuda").makespans(rows)


def test_a_table_past_48_kb_asks_for_more_shared_memory(emulate):
    emulate()
    shop = flow_shop(2500, 5)
    rows = population(shop, 9)
    assert np.array_equal(
        gs.Evaluator(shop, "cuda").makespans(rows), gs.Evaluator(shop, "numpy").makespans(rows)
    )


def test_a_device_is_picked_by_number(emulate, monkeypatch):
    cupy = emulate()
    driver.devices = 2
    evaluator = gs.Evaluator(SHOP, "cuda", device=1)
    evaluator.makespans(population(SHOP, 2))
    assert driver.launches[-1].device == 1
    assert gs.solve(SHOP, "beam", backend="cuda", device=1, max_iterations=1).backend == "cuda+cpu"
    with pytest.raises(gs.InputError, match="on GPU 0"):
        evaluator.makespans(cupy.asarray(population(SHOP, 2)))
    with pytest.raises(gs.BackendError, match="no GPU number 2"):
        gs.Evaluator(SHOP, "cuda", device=2)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "GPU-a,3")
    assert visible_gpus() == ["GPU-a", "3"]


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


def test_each_missing_part_is_named(emulate, monkeypatch):
    def complaint():
        assert gs.Evaluator(SHOP).selection.cuda is None
        with pytest.raises(gs.BackendError) as caught:
            gs.Evaluator(SHOP, "cuda")
        return str(caught.value)

    cupy = emulate()
    not_found = type("DynamicLibNotFoundError", (RuntimeError,), {})("libnvrtc.so.12")
    runtime = cupy.cuda.runtime
    for owner, name, error, words in (
        (runtime, "getDeviceCount", RuntimeError("cudaErrorInsufficientDriver"), "too old"),
        (runtime, "getDeviceCount", RuntimeError("cudaErrorNoDevice"), "CUDA sees 0"),
        (cupy, "RawModule", not_found, "cannot find NVRTC"),
        (cupy, "RawModule", RuntimeError("Failed to find CUDA headers"), "the CUDA headers"),
    ):
        emulate()
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, failing(error))
            assert words in complaint()
    emulate()
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert (
        'CuPy is not installed. In a clone of gpusched, run: pip install ".[cuda12]"' in complaint()
    )


def test_auto_keeps_a_gpu_only_where_it_gains(emulate, monkeypatch):
    emulate()
    evaluator, rows = gs.Evaluator(SHOP), population(SHOP, 64)
    evaluator.makespans(rows)
    assert (evaluator.backend, driver.launches) == ("cpu", [])
    monkeypatch.setattr(selection, "LEAST_FOR_A_GPU", 1000)
    monkeypatch.setattr(selection, "clock", lambda: len(driver.launches))  # only the GPU takes time
    for _ in range(4):
        evaluator.makespans(rows)
    launches = len(driver.launches)
    evaluator.makespans(rows)
    assert (evaluator.backend, len(driver.launches)) == ("cuda+cpu", launches)


def test_a_timed_auto_run_keeps_many_chains_and_its_beam_on_the_device(emulate, monkeypatch):
    emulate()
    monkeypatch.setattr("gpusched.algorithms.iterated_greedy.loop._GPU_CHAINS", 20)
    monkeypatch.setattr("gpusched.algorithms.beam.bidirectional.passes._WIDTH_FOR_A_GPU", 1)
    monkeypatch.setattr(gs.Search, "prove", lambda *_: None)
    monkeypatch.setattr(
        "gpusched.algorithms.beam.bidirectional.tactics.ExhaustivePasses.weight", lambda *_: 0
    )
    end_after(monkeypatch, "greedy", "beam_branch")
    result = gs.solve(flow_shop(12, 20), time_limit=600, threads=1)
    launched = {launch.kernel: launch.arguments for launch in driver.launches}
    assert {"beam_expand", "beam_branch"} <= set(launched)
    assert launched["greedy"]["orders"].shape == (20, 3, 12)
    assert result.backend == "cuda+cpu"


@pytest.mark.parametrize("name", ["auto", "beam", "ig", "hwa", "ihgndo", "ga-ig", "mxlsga"])
def test_one_seed_gives_one_run_on_the_gpu_too(cupy, name):
    shop = job_shop(4, 3, seed=5) if name == "mxlsga" else flow_shop(8, 5, seed=3)
    options = {} if name in ("auto", "beam", "ig") else {"population": 4}
    found, wanted = (
        gs.solve(shop, name, max_iterations=2, backend=each, **options)
        for each in ("cuda", "numpy")
    )
    assert (found.sequence, found.evaluations) == (wanted.sequence, wanted.evaluations)
    assert found.backend.startswith("cuda")


@pytest.mark.parametrize("backend_name", ["auto", "cuda"])
@pytest.mark.parametrize("name", ["auto", "ig"])
def test_a_generous_time_limit_leaves_a_counted_run_as_it_is(emulate, name, backend_name):
    shop, counted = flow_shop(14, 20), {"max_iterations": 3, "threads": 1}
    wanted = gs.solve(shop, name, backend="cpu", **counted)
    emulate()
    found = gs.solve(shop, name, backend=backend_name, time_limit=10**5, **counted)
    assert (found.sequence, found.evaluations) == (wanted.sequence, wanted.evaluations)


@pytest.mark.parametrize("backend_name", ["auto", "cuda"])
def test_auto_keeps_its_depth_first_proofs_beside_a_gpu(emulate, monkeypatch, backend_name):
    emulate()
    monkeypatch.setattr("gpusched.algorithms.beam.bidirectional.tactics._NODES_FOR_DEPTH_FIRST", 0)
    monkeypatch.setattr("gpusched.algorithms.beam.widening.Widening._affordable", lambda _: 0)
    monkeypatch.setattr(
        "gpusched.algorithms.iterated_greedy.loop.GreedyTactic.weight", lambda *_: 0
    )
    monkeypatch.setattr(
        "gpusched.algorithms.beam.bidirectional.passes.Passes.run",
        lambda *_, **__: False,
    )
    result = gs.solve(gs.load("ta001"), backend=backend_name, time_limit=600)
    assert (result.cost, result.stopped) == (1278, "optimal")


def test_neh_never_waits_for_the_device(emulate):
    emulate()

    def waits(jobs):
        before = driver.counts["waits"]
        gs.solve(flow_shop(jobs, 5), "neh", backend="cuda")
        return driver.counts["waits"] - before

    waits(5)  # the self-check
    assert waits(50) == waits(5)


@pytest.mark.parametrize("backend_name", ["auto", "cuda"])
def test_an_array_on_another_gpu_is_refused_and_never_copied(emulate, backend_name):
    cupy = emulate()
    driver.devices = 2
    with cupy.cuda.Device(1):
        rows = cupy.asarray(population(SHOP, 2))
    foreign = SimpleNamespace(__cuda_array_interface__=rows.__cuda_array_interface__)
    here, there = gs.Evaluator(SHOP, backend_name), gs.Evaluator(SHOP, backend_name, device=1)
    for array in (rows, foreign):
        for call in (here.costs, here.rank_keys):
            with pytest.raises(gs.InputError, match="on GPU 1, but GPU 0 is in use"):
                call(array)
        assert there.costs(array).device.id == 1


def test_the_benchmark_includes_a_gpu(emulate, capsys):
    emulate()
    runpy.run_path(ROOT / "experiments/speed/primitives.py")["makespans"]("tiny", SHOP, 12)
    assert {"cuda, with transfers", "cuda, on the device"} <= set(
        re.split(r"\s{2,}", capsys.readouterr().out)
    )


@pytest.mark.slow
def test_doctor_checks_and_times_a_gpu(emulate, cli, monkeypatch):
    emulate()
    monkeypatch.setattr("gpusched.cli.doctor._BATCHES", (2, 9, 10, 11))
    monkeypatch.setattr("gpusched.cli.doctor._JOBS", 10)
    driver.limits["MaxSharedMemoryPerBlockOptin"] = 99 * 1024
    answer = cli("doctor")
    assert answer.exit_code == 0
    assert "cuda   ok, matches NumPy" in answer.stdout
    assert "With device arrays, the GPU wins" in answer.stdout
    full = {launch.kernel for launch in driver.launches if launch.blocks * launch.threads == 256}
    small = {"beam_trace", "flow_wavefront"}  # for one thread, and for less than one wave
    assert full == {path.stem for path in FOLDER.rglob("*.cu")} - small
    assert small <= {launch.kernel for launch in driver.launches}
    assert {1, 20, 33, 60, 70} <= {launch.arguments.get("machines") for launch in driver.launches}
    past_48_kb = {launch.kernel for launch in driver.launches if launch.shared_bytes > 48 * 1024}
    assert past_48_kb >= {"flow_makespans", "flow_descend", "job_makespans", "rank_keys"}


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("chains; number += warp_count()", "chains; number = chains", "flowshop chains"),
        (
            "number < nodes; number += warp_count()",
            "number < nodes; number = nodes",
            "flowshop beam",
        ),
        ("= order[at];", "= order[row < 2 ? at : jobs - 1 - at];", "rank_keys"),
        ("tops[at] < place", "tops[at] < place - (row > 8)", "lcsx"),
    ],
)
@pytest.mark.slow
def test_doctor_finds_a_fault_past_the_first_wave(emulate, cli, monkeypatch, old, new, named):
    emulate()
    source = Variant.source
    monkeypatch.setattr(Variant, "source", lambda *given: source(*given).replace(old, new))
    answer = cli("doctor")
    assert answer.exit_code == 1 and re.search(f"cuda +WRONG ANSWERS in .*{named}", answer.stdout)


def test_the_check_of_a_first_gpu_times_everything(emulate, capsys):
    emulate()
    script = runpy.run_path(ROOT / "experiments/speed/gpu_check.py")["kernels"].__globals__
    script |= {"ROWS": 16, "POPULATION": 4, "GENERATIONS": 1, "SECONDS": 0.05}
    script |= {
        "KERNEL_SHOPS": ["ta001"],
        "POPULATION_SHOP": "ta001",
        "SOLVER_RUNS": [("ta001", "beam")],
    }
    for part in ("machine", "kernels", "populations", "solvers"):
        script[part]()
    printed = capsys.readouterr().out
    assert (
        "emulated device" in printed and printed.count("×") == 12 and printed.count("by beam") == 2
    )
    assert printed.count("the same run") == 6


def test_the_check_of_a_first_gpu_says_if_there_is_none(tmp_path, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    assert (
        runpy.run_path(ROOT / "experiments/speed/gpu_check.py")["report"](tmp_path / "a.txt") == 1
    )
    assert re.match(
        "## The machine: FAILED\n\nthe cuda backend cannot run", (tmp_path / "a.txt").read_text()
    )
