"""Streams, device memory, pinned memory and CuPy's own compiling."""

import time

import numpy as np
import pytest

import gpusched as gs
from gpusched.evaluator import selection
from gpusched.evaluator.self_check import trusted_gpu
from gpusched.operators import INSERT, random_moves
from gpusched.runtime.cuda.gpu import Gpu
from tests.emulator.driver import driver
from tests.emulator.traffic import end_after
from tests.reference import flow_shop, population

SHOP = flow_shop(9, 5)
HARD = flow_shop(14, 20)


def test_every_call_waits_for_its_answer(emulate):
    cupy = emulate()
    evaluator, rows = gs.Evaluator(gs.FlowShop(SHOP.times / 10), "cuda"), population(SHOP, 4)
    moves = random_moves(np.random.default_rng(0), INSERT, 9, (4, 2))
    assert driver.is_idle
    for owner in (evaluator, evaluator.selection.default):
        for method, arrays, *more in (
            ("costs", [rows], False),
            ("rank_keys", [rows / 2]),
            ("descend", [rows, moves]),
            ("best_insertions", [rows[:, 1:], rows[:, :1]]),
        ):
            with cupy.cuda.Stream():
                getattr(owner, method)(*map(cupy.asarray, arrays), *more)
                assert driver.is_idle, method


def test_two_streams_never_share_scratch(emulate, monkeypatch):
    cupy = emulate()
    backend, rows = gs.Evaluator(SHOP, "cuda").selection.default, population(SHOP, 4)
    monkeypatch.setattr(Gpu, "wait", lambda _: None)  # as after Ctrl-C between launch and wait
    for _ in range(2):
        with cupy.cuda.Stream():
            backend.best_insertions(cupy.asarray(rows[:, 1:]), cupy.asarray(rows[:, :1]))
    first, second = (launch.arguments["scratch"].address for launch in driver.launches[-2:])
    assert first != second


@pytest.mark.parametrize("ceiling", ["the device", "the pool"])
def test_a_batch_larger_than_memory_goes_in_chunks_that_fit(emulate, monkeypatch, ceiling):
    emulate()
    evaluator, rows = gs.Evaluator(SHOP, "cuda"), population(SHOP, 1000)
    driver.pool.free_all_blocks()
    if ceiling == "the pool":
        driver.pool.set_limit(rows.nbytes - 1)
    else:
        driver.memory = rows.nbytes - 1
    assert trusted_gpu(0).free_bytes() == rows.nbytes - 1 - driver.pool.used_bytes()
    wanted = gs.Evaluator(SHOP, "numpy").makespans(rows)
    assert np.array_equal(evaluator.makespans(rows), wanted)
    monkeypatch.setattr(Gpu, "free_bytes", lambda _: 2**30)  # another process took it meanwhile
    assert np.array_equal(evaluator.makespans(rows), wanted)


def test_a_large_upload_pins_little_host_memory(emulate):
    emulate()
    rows = np.tile(population(SHOP, 100), (300, 1))
    found = gs.Evaluator(SHOP, "cuda").makespans(rows, check=False)
    assert np.array_equal(found, gs.Evaluator(SHOP, "numpy").makespans(rows))
    assert driver.most_pinned <= 2**20 < rows.nbytes


def fill_after(kernel, launches=2):
    """From that launch of the kernel on, the driver is out of memory."""

    def fail_if_full(_):
        if sum(each.kernel == kernel for each in driver.launches) >= launches:
            raise RuntimeError("CUDA_ERROR_OUT_OF_MEMORY: out of memory")

    driver.before_a_launch = fail_if_full


@pytest.mark.parametrize(
    ("algorithm", "kernel", "options"),
    [
        ("ig", "greedy", {"chains": 20}),
        ("beam", "beam_expand", {}),
        ("ga", "rank_keys", {"population": 40}),
    ],
)
def test_a_full_gpu_costs_no_result(emulate, monkeypatch, caplog, algorithm, kernel, options):
    emulate()
    trusted_gpu(0)
    monkeypatch.setattr("gpusched.algorithms.beam.bidirectional.passes._WIDTH_FOR_A_GPU", 1)
    monkeypatch.setattr(selection, "LEAST_FOR_A_GPU", 1000)
    fill_after(kernel, launches=1)
    options = options | {"max_iterations": 4, "threads": 1}
    result = gs.solve(HARD, algorithm, **options)
    assert (result.stopped, result.backend) == ("max_iterations", "cuda+cpu")
    assert caplog.text.count("The GPU is out of memory, so the CPU goes on") == 1
    driver.launches.clear()
    result = gs.solve(HARD, algorithm, backend="cuda", **options)
    assert result.stopped == "out_of_memory" and result.evaluations >= HARD.jobs


def test_device_arrays_go_on_with_the_cpu_too(emulate, monkeypatch):
    cupy = emulate()
    trusted_gpu(0)
    fill_after("", launches=0)
    evaluator, rows = gs.Evaluator(SHOP), population(SHOP, 4)
    found = evaluator.makespans(cupy.asarray(rows)).get()
    assert np.array_equal(found, gs.Evaluator(SHOP, "numpy").makespans(rows))


def test_a_gpu_that_is_full_from_the_start_is_named(emulate):
    emulate()
    driver.memory = 10
    with pytest.raises(gs.BackendError, match="GPU 0 is out of memory"):
        gs.Evaluator(SHOP, "cuda")
    assert gs.solve(HARD, "ig", time_limit=60, max_iterations=2).backend == "cpu"


def test_chains_are_as_many_as_memory_allows(emulate, monkeypatch):
    emulate()
    driver.pool.set_limit(60_000)
    end_after(monkeypatch, "greedy")
    gs.solve(HARD, "ig", backend="cuda", time_limit=600, threads=1)
    assert 10 < driver.launches[-1].arguments["chains"] < 50


def test_cupys_own_compiling_is_not_counted(emulate, monkeypatch):
    cupy, slept = emulate(), []
    monkeypatch.setattr(driver, "on_compiling", lambda: slept.append(time.sleep(0.2)))

    def on_the_device(search):
        new = cupy.ElementwiseKernel("int64 x", "int64 y", "y = x + 1", "never_compiled")
        values = cupy.asarray(np.arange(3))
        before, began, really = len(slept), search.seconds, time.perf_counter()
        assert new(values).get().tolist() == [1, 2, 3]
        assert len(slept) - before == 1
        assert search.seconds - began <= time.perf_counter() - really - 0.2

    gs.solve(SHOP, on_the_device, backend="cuda", max_iterations=1)


@pytest.mark.parametrize(("name", "options"), [("beam", {}), ("ig", {"chains": 20}), ("ga", {})])
def test_a_run_gives_its_memory_back(emulate, name, options):
    emulate()
    gs.solve(HARD, "neh", backend="cuda")
    tables = 3 * 8 * HARD.operations
    before = driver.counts["launches"]
    gs.solve(HARD, name, backend="cuda", max_iterations=2, **options)
    assert driver.counts["launches"] > before
    assert driver.held() < tables and driver.held(None) == 0
