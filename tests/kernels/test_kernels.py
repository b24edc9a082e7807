"""Each kernel on more work than the device holds at once: several blocks, each several times over.

The emulated device has two blocks, which are 8 warps or 256 threads.
"""

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms.beam.bidirectional.arrays import FEWER_CHILDREN, open_beam
from gpusched.algorithms.beam.bidirectional.ranking import Ranking
from gpusched.algorithms.branch_and_bound import self_check as branch_and_bound
from gpusched.algorithms.iterated_greedy.arrays import FIELDS, ChainSettings, advancer, named
from gpusched.evaluator.cuda.base import TILE_BYTES
from gpusched.evaluator.protocol import ENDS, INVALID, JOB_ENDS, STARTS
from gpusched.evaluator.self_check import trusted_gpu
from gpusched.operators import SCRAMBLE
from tests.emulator.driver import driver
from tests.reference import flow_shop, job_shop, population
from tests.reference_flow_shops import general_flow_shop
from tests.reference_job_shops import EVERYTHING, annealed, general_job_shop, mixed_moves, solutions
from tests.reference_kinds import open_shop, permutations

WARPS, THREADS = 8, 256
# Few different times make ties, 33 machines need a second strip, and 70 do not fit in registers.
SHOPS = {
    "ties": flow_shop(70, 5, top=2),
    "strips": flow_shop(9, 33, top=2**50),
    "spilled": flow_shop(6, 70, top=60_000),
}
shops = pytest.mark.parametrize("shop", SHOPS.values(), ids=SHOPS)


@pytest.fixture(params=["asan", "tsan"])
def cupy(request, emulate):
    return emulate(request.param)


def agree(cupy, kernel, shop, call):
    """`call(backend)` gives the same arrays on both, and the kernel ran on the whole device."""
    names = "cuda", "cpu" if kernel == "anneal" else "numpy"
    gpu, oracle = (gs.Evaluator(shop, name).selection.default for name in names)
    driver.launches.clear()
    found, wanted = call(gpu), call(oracle)
    for one, other in zip(found, wanted, strict=True):
        assert np.array_equal(one, other)
    assert max(launch.blocks for launch in driver.launches if launch.kernel == kernel) >= 2
    return wanted


def makespans(shop, count, check):
    """Some rows hold a job out of range or a repeat, in the first and in the last place."""
    rows = population(shop, count)
    rows[1, 0], rows[3, -1], rows[-1, len(rows[0]) // 2] = -1, shop.jobs, 2**32
    if check:
        for row, place in ((4, 0), (count - 3, -1)):
            rows[row, place] = (rows[row, place] + 1) % shop.jobs
    return lambda backend: [backend.costs(rows, check)]


def descent(shop, count=2 * WARPS + 3):
    rng, length = np.random.default_rng(0), len(shop.genes)
    moves = rng.integers([SCRAMBLE + 2, length, length], size=(count, 70, 3))
    moves[0, :40] = SCRAMBLE, 0, length - 1  # from a good row on, more than a warp's worth fails
    rows = population(shop, count)
    rows[0] = gs.solve(
        shop,
        "neh" if shop.problem == "flowshop" else "mxlsga",
        max_evaluations=2000,
        backend="numpy",
    ).sequence
    return lambda backend: backend.descend(rows, moves)


def insertions(shop, count=2 * WARPS + 3, sizes=(1, 2)):
    rows = population(shop, count)
    return lambda backend: [
        backend.best_insertions(rows[:, size:], rows[:, :size]) for size in sizes
    ]


def chains(shop, count=2 * WARPS + 3, slices=(1, 11, 14), anneals=0, windows=0):
    orders = population(shop, count).astype(np.int32)[:, None].repeat(3, axis=1)
    states = np.zeros((count, FIELDS), dtype=np.int64)
    fields = named(states)
    fields["random"], fields["length"] = np.arange(count), shop.jobs
    fields["patience"] = np.arange(count) % 2
    fields["current"] = fields["best"] = gs.Evaluator(shop, "numpy").costs(orders[:, 0])

    def advance(backend):
        allowances = backend.upload(np.array([-1, 0, 1, shop.ticks.max()]))
        uploaded, seen = [backend.upload(array.copy()) for array in (orders, states)], []
        for steps in slices:
            advancer(backend, shop, 2)(
                *uploaded,
                ChainSettings(0 if anneals else 2, 32, 1, 3, anneals, allowances, windows),
                steps,
            )
            seen += [backend.download(array).copy() for array in uploaded]
        return seen

    return advance


def levels(shop, width=2 * WARPS + 3, depths=5):
    """Levels with limits that prune some children but not all, and the best of a whole beam."""
    ranking = Ranking(shop)
    limit = gs.solve(shop, "neh", backend="numpy").makespan + 1 + int(shop.ticks.max())

    def search(backend):
        beam, seen = open_beam(backend, shop, 2, ranking.guide, width), []
        for depth in range(min(depths, shop.jobs)):
            level = ranking.level(limit, min(depth, FEWER_CHILDREN), shop.jobs - depth)
            seen.append(answer := beam.advance(level, lambda: None, False))
            seen.append(backend.download(beam.history[depth][: answer[0]]))
        return [*seen, *(beam.best() if depths >= shop.jobs else ())]

    return search


def launched_pairs(cupy, kernel):
    return next(each.pairs for each in reversed(driver.launches) if each.kernel == kernel)


PAIRED = {"bytes": flow_shop(40, 5, top=255), "halves": flow_shop(9, 16, top=2000)}
PLAIN = SHOPS | {"whole packets": flow_shop(9, 16)}


@pytest.mark.parametrize("shop", PLAIN.values(), ids=PLAIN)
def test_flow_makespans(cupy, shop):
    driver.architecture = 75
    agree(cupy, "flow_makespans", shop, makespans(shop, 2 * THREADS + 45, check=False))
    assert not launched_pairs(cupy, "flow_makespans")


def test_pairs_on_ampere(emulate):
    """There the maximum is that of half-precision numbers, as the PTX tells the shim."""
    cupy, shop = emulate(), flow_shop(9, 16, top=1300)
    driver.architecture = 80
    assert 0x7BFF * 0.9 < shop.horizon <= 0x7BFF
    agree(cupy, "flow_makespans", shop, makespans(shop, THREADS + 46, check=False))
    agree(cupy, "greedy", shop, chains(shop, slices=[9]))
    assert launched_pairs(cupy, "greedy")


@pytest.mark.parametrize("shop", PAIRED.values(), ids=PAIRED)
def test_flow_makespans_in_pairs(cupy, shop):
    for count in (4 * THREADS + 45, THREADS + 46):
        agree(cupy, "flow_makespans", shop, makespans(shop, count, check=False))
    assert launched_pairs(cupy, "flow_makespans")


@shops
def test_flow_wavefront(cupy, shop, monkeypatch):
    # It takes only batches that fit the device, and strides when its scratch does not.
    monkeypatch.setattr("gpusched.evaluator.cuda.flow_classic._SHARE_OF_WARPS", {1: 3})
    agree(cupy, "flow_wavefront", shop, makespans(shop, 3 * WARPS, check=False))


@pytest.mark.parametrize("shared_bytes", [2**16, 0])
def test_mark_repeats(cupy, shared_bytes):
    shop = flow_shop(34 * 32, 5)
    rows = population(shop, 2 * WARPS + 3)
    rows[2, 0], rows[11, -1], rows[18, 50] = rows[2, -1], rows[11, 0], rows[18, 49]

    def mark(backend):
        if backend.name == "cuda":
            backend.gpu.shared_bytes = shared_bytes
        return [backend.costs(rows, check=True)]

    assert (agree(cupy, "mark_repeats", shop, mark)[0] == INVALID).sum() == 3


@pytest.mark.parametrize("shared_bytes", [2**16, 17_000])
def test_job_makespans(cupy, shared_bytes):
    driver.limits["MaxSharedMemoryPerBlockOptin"] = shared_bytes
    shop = job_shop(14, 5)
    agree(cupy, "job_makespans", shop, makespans(shop, 2 * THREADS + 45, check=True))


@pytest.mark.parametrize("horizon", [2**16 - 1, 2**16])
def test_job_makespans_at_the_border_of_16_bits(cupy, horizon):
    shop = gs.JobShop([[(0, horizon - 2), (1, 1)], [(1, 1)]])
    rows = np.tile([0, 0, 1], (THREADS, 1))
    found = agree(cupy, "job_makespans", shop, lambda backend: [backend.costs(rows, True)])
    assert (found[0] == horizon).all() and shop.horizon == horizon
    assert (driver.launches[-1].shared_bytes == TILE_BYTES + 128 * 6 * 2) == (horizon < 2**16)


@shops
def test_flow_descend(cupy, shop):
    agree(cupy, "flow_descend", shop, descent(shop))


@pytest.mark.parametrize("shared_bytes", [2**16, 17_000])
def test_job_descend(cupy, shared_bytes):
    driver.limits["MaxSharedMemoryPerBlockOptin"] = shared_bytes
    shop = job_shop(16, 5)
    agree(cupy, "job_descend", shop, descent(shop))


@pytest.mark.parametrize(("jobs", "dtype"), [(300, "f4"), (64, "f8"), (1100, "f8")])
def test_rank_keys(cupy, jobs, dtype):
    driver.limits["MaxSharedMemoryPerBlockOptin"] = 17_000
    keys = (np.random.default_rng(0).integers(-9, 9, size=(5, jobs)) / 7).astype(dtype)
    keys[0, :4] = 0.0, -0.0, 0.0, np.finfo(dtype).min
    keys[1, :4] = np.nan, -np.inf, -np.nan, np.inf
    agree(cupy, "rank_keys", SHOPS["ties"], lambda backend: [backend.rank_keys(keys)])


@shops
def test_best_insertion(cupy, shop):
    agree(cupy, "best_insertion", shop, insertions(shop))


@shops
def test_greedy(cupy, shop):
    driver.architecture = 75
    agree(cupy, "greedy", shop, chains(shop))
    assert not launched_pairs(cupy, "greedy")


@pytest.mark.parametrize(
    ("shop", "windows"),
    [
        (SHOPS["ties"], 1),
        (flow_shop(64, 5), 1),
        (flow_shop(9, 33, top=1500), 0),
        (flow_shop(3, 20), 0),
    ],
    ids=["ties", "whole windows", "strips", "little scratch"],
)
def test_greedy_in_pairs(cupy, shop, windows):
    agree(cupy, "greedy", shop, chains(shop, slices=(1, 12), windows=windows))
    assert launched_pairs(cupy, "greedy")


@pytest.mark.parametrize(("jobs", "in_shared"), [(12, True), (60, False)])
def test_greedy_keeps_its_rows_in_shared_memory_if_two_blocks_fit(cupy, jobs, in_shared):
    shop = flow_shop(jobs, 20)
    agree(cupy, "greedy", shop, chains(shop, slices=[6]))
    assert bool(driver.launches[-1].shared_bytes) == in_shared


DIVES = {
    "ties": flow_shop(7, 5, top=2),
    "several words and strips": flow_shop(18, 2, seed=1),
    "strips": flow_shop(6, 33, top=2**50),
    "hard": flow_shop(8, 10),
    "one job": flow_shop(1, 3),
}


@pytest.mark.parametrize("shared_bytes", [2**16, 0])
@pytest.mark.parametrize("shop", DIVES.values(), ids=DIVES)
def test_dive(cupy, shop, shared_bytes):
    """It finds the CPU's optimum, and proves it with the same number of nodes."""
    gpu = trusted_gpu(0)
    gpu.shared_bytes = shared_bytes
    assert branch_and_bound.agrees(gpu, shop)
    assert (driver.launches[-1].kernel, driver.launches[-1].blocks) == ("dive", 2)


BEAMS = SHOPS | {"whole words": flow_shop(64, 32), "zeros": flow_shop(6, 5, top=0)}


@pytest.mark.parametrize("shop", BEAMS.values(), ids=BEAMS)
def test_beam_expand_beam_branch_beam_trace(cupy, shop):
    if shop is SHOPS["strips"]:
        trusted_gpu(0).shared_bytes = 4000
    agree(cupy, "beam_expand", shop, levels(shop, depths=9))
    assert ("beam_branch", 2) in {launch[:2] for launch in driver.launches}


@pytest.mark.parametrize(("top", "width"), [(99, 150), (1, 64), (0, 100)])
def test_beam_tally_beam_keep(cupy, top, width):
    """Guides that differ in each digit, that often tie, and that all do; on more than 32 warps."""
    driver.limits["MultiProcessorCount"] = 5 if top == 1 else 1
    shop = flow_shop(40, 5, top=top)
    agree(cupy, "beam_tally" if top != 1 else "beam_keep", shop, levels(shop, width, depths=3))


def test_beam_keep_counts_children_that_just_fill_the_beam(cupy):
    shop = flow_shop(5, 2)
    beam = open_beam(gs.Evaluator(shop, "cuda").selection.default, shop, 2, Ranking(shop).guide, 10)
    beam._tallies[:] = 0
    beam._keep(cupy.zeros(10, np.uint32), cupy.zeros(2, np.uint8), beam.history[0])
    assert beam._alive.get()[0] == 10 and beam.history[0].get().tolist() == [*range(0, 20, 2)]


GENERAL_FLOW_SHOPS = {
    "blocking": general_flow_shop("makespan", "blocking", True, True, jobs=36, top=2),
    "spilled": general_flow_shop(
        "makespan", "no-wait", True, True, jobs=5, machines=70, top=2**40, seed=1
    ),
    "one table": general_flow_shop("flowtime", "buffered", True, False, jobs=9, seed=3),
    "tardiness": general_flow_shop("tardiness", "buffered", True, True, jobs=36, top=2, seed=5),
}
flow_shops = pytest.mark.parametrize("shop", GENERAL_FLOW_SHOPS.values(), ids=GENERAL_FLOW_SHOPS)


@flow_shops
def test_flow_general_costs(cupy, shop):
    agree(cupy, "flow_general_costs", shop, makespans(shop, 2 * THREADS + 45, check=False))


@flow_shops
def test_flow_general_descend(cupy, shop):
    agree(cupy, "flow_general_descend", shop, descent(shop))


@flow_shops
def test_flow_general_insertion(cupy, shop):
    agree(cupy, "flow_general_insertion", shop, insertions(shop))


@flow_shops
def test_greedy_general(cupy, shop):
    for anneals in range(1 + (shop.objective != "makespan")):
        agree(cupy, "greedy_general", shop, chains(shop, slices=(1, 9), anneals=anneals))


@pytest.mark.parametrize(
    ("objective", "jobs"), [("makespan", 32), ("flowtime", 90), ("flowtime", 4)]
)
def test_greedy_general_on_a_full_tile_a_long_order_and_a_short_one(emulate, objective, jobs):
    shop = general_flow_shop(objective, "buffered", True, True, jobs=jobs)
    agree(emulate(), "greedy_general", shop, chains(shop, WARPS, slices=[20]))


GENERAL_JOB_SHOPS = {
    "everything": general_job_shop(EVERYTHING, jobs=14, steps=5, top=3, seed=1),
    "no choices": general_job_shop(("makespan", "setups"), jobs=14, steps=5, scale=2**40),
    "no downtime": general_job_shop(
        ("tardiness", "choices", "setups"), jobs=6, steps=9, top=4, seed=3
    ),
}
job_shops = pytest.mark.parametrize("shop", GENERAL_JOB_SHOPS.values(), ids=GENERAL_JOB_SHOPS)


def job_general_costs(shop, count):
    rows = solutions(shop, count)
    rows[1, 0], rows[3, -1], rows[4, 1], rows[-1, -2] = (
        -1,
        2**32,
        (rows[4, 1] + 1) % shop.jobs,
        shop.jobs,
    )
    return lambda backend: [backend.costs(rows, False)]


def job_general_descent(shop, count):
    return lambda backend: backend.descend(solutions(shop, count), mixed_moves(shop, (count, 45)))


@job_shops
def test_job_general_costs(cupy, shop):
    driver.limits["MaxSharedMemoryPerBlockOptin"] = 2**16 if shop.is_flexible else 17_000
    agree(cupy, "job_general_costs", shop, job_general_costs(shop, 2 * THREADS + 45))


@job_shops
def test_job_general_descend(cupy, shop):
    driver.limits["MaxSharedMemoryPerBlockOptin"] = 2**16 if shop.is_flexible else 17_000
    agree(cupy, "job_general_descend", shop, job_general_descent(shop, 2 * WARPS + 3))


@job_shops
def test_anneal(cupy, shop):
    agree(cupy, "anneal", shop, lambda backend: annealed(backend, shop, 2 * WARPS + 3, (1, 60)))


@pytest.mark.parametrize("kind", [("makespan", "choices"), ("tardiness", "setups")])
def test_anneal_on_long_jobs_with_many_ties(emulate, kind):
    """Only there does a move pull all the operations that it may, and a job end at the cap."""
    shop = general_job_shop(kind, jobs=4, steps=16, top=3)
    agree(emulate(), "anneal", shop, lambda backend: annealed(backend, shop, 60, [200]))


SMALL, ROUTES = flow_shop(40, 5), job_shop(9, 5)
ONE_WAVE = {
    "flow_makespans": (SMALL, makespans(SMALL, 2 * THREADS, check=False)),
    "flow_wavefront": (SMALL, makespans(SMALL, WARPS, check=False)),
    "mark_repeats": (SMALL, makespans(SMALL, WARPS, check=True)),
    "job_makespans": (ROUTES, makespans(ROUTES, THREADS, check=True)),
    "best_insertion": (SMALL, insertions(SMALL, WARPS, sizes=[9])),
    "greedy": (SMALL, chains(SMALL, WARPS, slices=[5])),
    "rank_keys": (SMALL, lambda backend: [backend.rank_keys(population(SMALL, 2) / 2)]),
    "flow_descend": (SMALL, lambda backend: descent(SMALL, WARPS)(backend)),
    "flow_general_costs": (
        FLOW := GENERAL_FLOW_SHOPS["blocking"],
        makespans(FLOW, THREADS, check=False),
    ),
    "flow_general_insertion": (FLOW, insertions(FLOW, WARPS, sizes=[9])),
    "greedy_general": (FLOW, chains(FLOW, WARPS, slices=[3])),
    "flow_general_descend": (FLOW, lambda backend: descent(FLOW, WARPS)(backend)),
    "job_general_costs": (JOB := GENERAL_JOB_SHOPS["everything"], job_general_costs(JOB, THREADS)),
    "job_general_descend": (JOB, job_general_descent(JOB, WARPS)),
    "anneal": (
        TINY := general_job_shop(EVERYTHING, 2, 2, 2),
        lambda backend: annealed(backend, TINY, WARPS, [3]),
    ),
    "job_descend": (ROUTES, lambda backend: descent(ROUTES, WARPS)(backend)),
}


@pytest.mark.parametrize("kernel", ONE_WAVE)
def test_offsets_past_32_bits(emulate, monkeypatch, kernel):
    """The launch plays the last two blocks of 2^30, at the addresses that those would have."""
    cupy = emulate()
    gs.Evaluator(SMALL, "cuda")
    for module in ("evaluator.cuda.flow_classic", "algorithms.iterated_greedy.cuda"):
        monkeypatch.setattr(f"gpusched.{module}.confirmed", lambda *_: True)
    if kernel == "flow_wavefront":
        monkeypatch.setattr("gpusched.evaluator.cuda.flow_classic._SHARE_OF_WARPS", {1: 1})
    if kernel == "greedy":  # its rows go to the scratch
        trusted_gpu(0).shared_bytes = 0
    by_row = "sequences makespans costs blocks positions moves keys orders states"
    by_row += " carry scratch copies nodes lists best"
    driver.far = kernel, 2**29, ["rows", "chains"], by_row.split()
    agree(cupy, kernel, *ONE_WAVE[kernel])


OPEN_SHOP = open_shop("tardiness", release=True, jobs=9, machines=4, seed=1)


@pytest.mark.parametrize("shared_bytes", [2**16, 17_000])
def test_open_costs(cupy, shared_bytes):
    driver.limits["MaxSharedMemoryPerBlockOptin"] = shared_bytes
    rows = permutations(OPEN_SHOP, 2 * THREADS + 45)
    bad = rows.copy()
    bad[1, 0], bad[3, -1], bad[-1, 2] = -1, OPEN_SHOP.operations, bad[-1, 3]

    def call(backend):
        fields = [backend.timetables(rows, field) for field in (JOB_ENDS, STARTS, ENDS)]
        return [*fields, backend.timetables(bad, JOB_ENDS)[:, 0], backend.costs(bad, True)]

    assert (agree(cupy, "open_costs", OPEN_SHOP, call)[-1] == INVALID).sum() == 3


def test_open_descend(cupy):
    rows = permutations(OPEN_SHOP, 2 * WARPS + 3)
    moves = np.random.default_rng(0).integers([SCRAMBLE + 2, 36, 36], size=(len(rows), 45, 3))
    agree(cupy, "open_descend", OPEN_SHOP, lambda backend: backend.descend(rows, moves))


def test_greedy_general_where_no_machine_idles(cupy):
    shop = flow_shop(36, 5, top=3).variant(flow="no-idle")
    agree(cupy, "greedy_general", shop, chains(shop, slices=(1, 9)))


def check_timetables(cupy, kernel, shop):
    """Rows with a job out of range or a repeat are marked in the job ends."""
    rows = solutions(shop, 2 * THREADS + 3)
    bad = rows.copy()
    bad[1, 0], bad[3, len(shop.genes) - 1], bad[-1, 2] = -1, shop.jobs, (bad[-1, 2] + 1) % shop.jobs

    def fields(backend):
        valid = [backend.timetables(rows, field) for field in (JOB_ENDS, STARTS, ENDS)]
        return [*valid, backend.timetables(bad, JOB_ENDS)[:, 0]]

    firsts = agree(cupy, kernel, shop, fields)[-1]
    assert np.flatnonzero(firsts == INVALID).tolist() == [1, 3, len(rows) - 1]


@pytest.mark.parametrize(
    "shop",
    [
        general_flow_shop("tardiness", "blocking", True, True, jobs=34, seed=1),
        pytest.param(SHOPS["spilled"], marks=pytest.mark.slow),
    ],
    ids=["rules", "spilled"],
)
def test_flow_timetables(cupy, shop):
    check_timetables(cupy, "flow_timetables", shop)


def test_job_timetables(cupy):
    check_timetables(cupy, "job_timetables", general_job_shop(EVERYTHING, jobs=14))
