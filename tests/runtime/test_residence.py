"""Populations, beams and chains that stay on the device, and what crosses the bus meanwhile."""

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms import CATALOGUE
from gpusched.algorithms.beam.bidirectional.passes import Passes
from gpusched.evaluator import selection
from gpusched.evaluator.self_check import trusted_gpu
from gpusched.runtime.cuda.source import Variant
from gpusched.search import Budget, Search
from tests.emulator import traffic
from tests.emulator.driver import driver
from tests.reference import flow_shop, job_shop, population
from tests.reference_job_shops import general_job_shop
from tests.runtime.test_resources import fill_after

FLOW, ROUTES = flow_shop(8, 5, seed=3), job_shop(4, 3, seed=5)
HARD = flow_shop(12, 20)
POPULATIONS = [
    *(
        (FLOW, name)
        for name, each in CATALOGUE["flowshop"].items()
        if "population" in each.parameters
    ),
    (ROUTES, "ga"),
    (ROUTES, "mxlsga"),
    (general_job_shop(("makespan", "choices"), jobs=3, steps=3), "mxlsga"),
]


@pytest.fixture
def small_ones_stay(monkeypatch):
    monkeypatch.setattr(selection, "ROWS_TO_STAY_ON_A_GPU", 5)


@pytest.mark.usefixtures("small_ones_stay")
@pytest.mark.parametrize(("shop", "name"), POPULATIONS, ids=[name for _, name in POPULATIONS])
def test_a_population_on_the_device_takes_the_hosts_course(cupy, monkeypatch, shop, name):
    """So few generations give rounding no time to matter, even where it may."""
    evaluated, evaluate = [], Search.evaluate
    monkeypatch.setattr(Search, "prove", lambda *_: None)
    monkeypatch.setattr(
        Search, "evaluate", lambda *given: evaluated.append(given[1].copy()) or evaluate(*given)
    )
    gs.solve(shop, name, population=7, max_iterations=2, backend="numpy")
    wanted, evaluated[:] = [rows.tolist() for rows in evaluated], []
    gs.solve(shop, name, population=7, max_iterations=2, backend="cuda")
    assert [gs.arrays.to_host(rows).tolist() for rows in evaluated] == wanted
    assert isinstance(evaluated[-1], type(cupy.zeros(1, np.int32)))


@pytest.mark.usefixtures("small_ones_stay")
@pytest.mark.parametrize("name", ["iega", "woa", "ga-plain", "ga"])
def test_a_generation_moves_a_few_numbers_for_each_individual(emulate, name):
    """The rows take 120 bytes. Some bytes are for the whole generation, so sizes are compared."""
    emulate()
    shop = gs.JobShop(gs.load("ta01").routes[:2] * 2) if name == "ga" else flow_shop(30, 5)
    few, more = (size * traffic.bytes_per_row(shop, name, size) for size in (12, 36))
    assert 8 <= (more - few) / 24 <= 100


@pytest.mark.usefixtures("small_ones_stay")
@pytest.mark.parametrize(
    ("shop", "name", "kernel"),
    [(HARD, "iega", "uac"), (HARD, "ga-plain", "order_based"), (job_shop(9, 9), "ga", "pmx")],
)
def test_a_population_that_fills_the_gpu_comes_home(
    emulate, monkeypatch, caplog, shop, name, kernel
):
    emulate()
    trusted_gpu(0)
    monkeypatch.setattr(Search, "prove", lambda *_: None)
    fill_after(kernel, launches=3)
    result = gs.solve(shop, name, population=9, max_iterations=4)
    assert (result.stopped, result.backend) == ("max_iterations", "cuda+cpu")
    assert "the CPU goes on" in caplog.text


def test_a_population_stays_home_if_it_is_small_or_has_no_room(emulate):
    emulate()
    search = Search(gs.Evaluator(FLOW, "cuda"), Budget(), 0)
    places = [search.place(population(FLOW, rows)) for rows in (1023, 1024)]
    driver.pool.set_limit(10**6)
    places.append(search.place(population(FLOW, 1024)))
    assert list(map(gs.arrays.on_device, places)) == [False, True, False]


def test_a_beam_level_is_eight_launches_and_one_wait(emulate):
    emulate()
    level = traffic.beam_level(flow_shop(9, 5), 40)
    assert (level["launches"], level["waits"], level["blocks_wanted"]) == (8, 1, 10)


def test_a_timed_beam_is_as_wide_as_free_memory_allows(emulate):
    emulate()

    def widest(memory_mb=None, **limits):
        return Passes(Search(gs.Evaluator(HARD, "cuda"), Budget(**limits), 0), memory_mb).widest

    counted, small = widest(max_iterations=1), widest(time_limit=1)
    driver.memory *= 16
    assert widest(time_limit=1) == pytest.approx(16 * small, rel=0.01)
    assert widest(max_iterations=1) == counted and widest(1, time_limit=1) < 1000


def test_a_beam_fits_the_memory_that_it_was_sized_for(emulate, monkeypatch):
    emulate()
    search = Search(gs.Evaluator(HARD, "cuda"), Budget(time_limit=600), 0)
    driver.pool.set_limit(driver.pool.used_bytes() + 200_000)
    passes = Passes(search, None)
    widest = passes.widest
    passes.run(10**6, HARD.horizon, balanced=False)
    assert passes.widest == widest > 50 and search.improvements


@pytest.mark.parametrize(
    ("kernel", "old", "new"),
    [
        ("makespan", "return __vmaxu2(a, b);", "return larger(a, b);"),
        ("makespan", "return __vmaxu2(a, b);", "return no_such_intrinsic(a, b);"),
        ("iterated greedy", "return __viaddmax_u16x2(a, b, other);", "return a + b;"),
        ("random numbers", "0x1p-53", "0x1p-54"),
    ],
)
def test_a_fast_form_that_goes_wrong_falls_back(emulate, monkeypatch, caplog, kernel, old, new):
    emulate(may_fall_back=True)
    source = Variant.source
    monkeypatch.setattr(Variant, "source", lambda *given: source(*given).replace(old, new))
    monkeypatch.setattr(selection, "ROWS_TO_STAY_ON_A_GPU", 5)
    name, options = ("ig", {}) if "greedy" in kernel else ("iega", {"population": 20})
    found, wanted = (
        gs.solve(FLOW, name, max_iterations=3, backend=each, **options)
        for each in ("cuda", "numpy")
    )
    assert (found.sequence, found.evaluations) == (wanted.sequence, wanted.evaluations)
    assert kernel in caplog.text and "the plain one is used" in caplog.text


@pytest.mark.parametrize(
    ("architecture", "largest"),
    [(75, 0), (80, 31_743), (89, 31_743), (90, 65_535), (120, 65_535)],
)
def test_pairs_are_used_up_to_the_largest_value_that_they_hold(emulate, architecture, largest):
    emulate()
    driver.architecture = architecture
    for horizon in (largest, largest + 1):
        shop = gs.FlowShop([[horizon // 2, 0, 0, 0, horizon - horizon // 2], [0] * 5])
        found = gs.Evaluator(shop, "cuda").makespans(population(shop, 9), check=False)
        assert found.tolist() == [shop.horizon] * 9 == [horizon] * 9
        assert driver.launches[-1].pairs == (0 < horizon <= largest)
