"""Streams, device memory, pinned memory and CuPy's own compiling."""

import time

import numpy as np
import pytest

import gpusched as gs
from gpusched.evaluator import selection
from gpusched.evaluator.self_check import trusted_gpu
from gpusched.operators import INSERT, random_moves
from gpusched.runtime.cuda.gpu import Gpu
from tests.emulator.stand_in import Kernel
from tests.emulator.traffic import end_after
from tests.reference import flow_shop, population

SHOP = flow_shop(9, 5)
HARD = flow_shop(14, 20)


def test_every_call_waits_for_its_answer(emulate):
    cupy = emulate()
    evaluator, rows = gs.Evaluator(gs.FlowShop(SHOP.times / 10), "cuda"), population(SHOP, 4)
    moves = random_moves(np.random.default_rng(0), INSERT, 9, (4, 2))
    assert not cupy._stream._unfinished
    for owner in (evaluator, evaluator.selection.default):
        for method, arrays, *more in (
            ("costs", [rows], False),
            ("rank_keys", [rows / 2]),
            ("descend", [rows, moves]),
            ("best_insertions", [rows[:, 1:], rows[:, :1]]),
        ):
            with cupy.cuda.Stream():
                getattr(owner, method)(*map(cupy.asarray, arrays), *more)
                assert not cupy._stream._unfinished, method


def test_two_streams_never_share_scratch(emulate, monkeypatch):
    cupy = emulate()
    backend, rows = gs.Evaluator(SHOP, "cuda").selection.default, population(SHOP, 4)
    monkeypatch.setattr(Gpu, "wait", lambda _: None)  # as after Ctrl-C between launch and wait
    for _ in range(2):
        with cupy.cuda.Stream():
            backend.best_insertions(cupy.asarray(rows[:, 1:]), cupy.asarray(rows[:, :1]))
    first, second = (launch.arguments["scratch"]._host for launch in cupy._launches[-2:])
    assert not np.shares_memory(first, second)


@pytest.mark.parametrize("ceiling", ["_free", "_limit"])
def test_a_batch_larger_than_memory_goes_in_chunks_that_fit(emulate, monkeypatch, ceiling):
    cupy = emulate()
    evaluator, rows = gs.Evaluator(SHOP, "cuda"), population(SHOP, 1000)
    setattr(cupy, ceiling, rows.nbytes - 1)
    assert trusted_gpu(0).free_bytes() == rows.nbytes - 1 - cupy._used
    wanted = gs.Evaluator(SHOP, "numpy").makespans(rows)
    assert np.array_equal(evaluator.makespans(rows), wanted)
    monkeypatch.setattr(Gpu, "free_bytes", lambda _: 2**30)  # another process took it meanwhile
    assert np.array_equal(evaluator.makespans(rows), wanted)


def test_a_large_upload_pins_little_host_memory(emulate):
    cupy, rows = emulate(), np.tile(population(SHOP, 100), (300, 1))
    found = gs.Evaluator(SHOP, "cuda").makespans(rows, check=False)
    assert np.array_equal(found, gs.Evaluator(SHOP, "numpy").makespans(rows))
    assert cupy._most_pinned <= 2**20 < rows.nbytes


def fill_after(monkeypatch, cupy, kernel, launches=2):
    """From that launch of the kernel on, the driver is out of memory."""
    launch = Kernel.__call__

    def launch_or_fail(*arguments, **keywords):
        if sum(each.kernel == kernel for each in cupy._launches) >= launches:
            raise RuntimeError("CUDA_ERROR_OUT_OF_MEMORY: out of memory")
        launch(*arguments, **keywords)

    monkeypatch.setattr(Kernel, "__call__", launch_or_fail)


@pytest.mark.parametrize(
    ("algorithm", "kernel", "options"),
    [
        ("ig", "greedy", {"chains": 20}),
        ("beam", "beam_expand", {}),
        ("ga", "rank_keys", {"population": 40}),
    ],
)
def test_a_full_gpu_costs_no_result(emulate, monkeypatch, caplog, algorithm, kernel, options):
    cupy = emulate()
    trusted_gpu(0)
    monkeypatch.setattr("gpusched.algorithms.beam.bidirectional.passes._WIDTH_FOR_A_GPU", 1)
    monkeypatch.setattr(selection, "LEAST_FOR_A_GPU", 1000)
    fill_after(monkeypatch, cupy, kernel, launches=1)
    options = options | {"max_iterations": 4, "threads": 1}
    result = gs.solve(HARD, algorithm, **options)
    assert (result.stopped, result.backend) == ("max_iterations", "cuda+cpu")
    assert caplog.text.count("The GPU is out of memory, so the CPU goes on") == 1
    cupy._launches.clear()
    result = gs.solve(HARD, algorithm, backend="cuda", **options)
    assert result.stopped == "out_of_memory" and result.evaluations >= HARD.jobs


def test_device_arrays_go_on_with_the_cpu_too(emulate, monkeypatch):
    cupy = emulate()
    trusted_gpu(0)
    fill_after(monkeypatch, cupy, "", launches=0)
    evaluator, rows = gs.Evaluator(SHOP), population(SHOP, 4)
    found = evaluator.makespans(cupy.asarray(rows)).get()
    assert np.array_equal(found, gs.Evaluator(SHOP, "numpy").makespans(rows))


def test_a_gpu_that_is_full_from_the_start_is_named(emulate):
    emulate()._free = 10
    with pytest.raises(gs.BackendError, match="GPU 0 is out of memory"):
        gs.Evaluator(SHOP, "cuda")
    assert gs.solve(HARD, "ig", time_limit=60, max_iterations=2).backend == "cpu"


def test_chains_are_as_many_as_memory_allows(emulate, monkeypatch):
    cupy = emulate()
    cupy._limit = 60_000
    end_after(monkeypatch, cupy, "greedy")
    gs.solve(HARD, "ig", backend="cuda", time_limit=600, threads=1)
    assert 10 < cupy._launches[-1].arguments["chains"] < 50


def test_cupys_own_compiling_is_not_counted(emulate):
    cupy, slept = emulate(), []
    cupy.cuda.compiler._compile_module_with_cache = lambda _: slept.append(time.sleep(0.2))

    def on_the_device(search):
        before, began, really = len(slept), search.seconds, time.perf_counter()
        cupy.asarray(np.arange(3)).max() + 1
        assert len(slept) - before == 2
        assert search.seconds - began <= time.perf_counter() - really - 0.4

    gs.solve(SHOP, on_the_device, backend="cuda", max_iterations=1)


@pytest.mark.parametrize(("name", "options"), [("beam", {}), ("ig", {"chains": 20}), ("ga", {})])
def test_a_run_gives_its_memory_back(emulate, name, options):
    cupy = emulate()
    gs.solve(HARD, "neh", backend="cuda")
    tables = 3 * 8 * HARD.operations
    before = cupy._counts["launches"]
    gs.solve(HARD, name, backend="cuda", max_iterations=2, **options)
    assert cupy._counts["launches"] > before
    assert cupy._reserved < tables and cupy._pinned == 0
