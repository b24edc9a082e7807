import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusched as gs
from gpusched.backends.cpu.walker import Walker
from gpusched.operators.dispatch import most_work_remaining
from tests.reference import job_shop, makespan, needs_data, optimum, population


@given(
    st.integers(2, 9), st.integers(1, 4), st.sampled_from([1, 3, 99, 2**50]), st.integers(0, 2**32)
)
def test_a_walk_never_makes_a_cycle_or_loses_track_of_its_times(jobs, machines, top, seed):
    shop = job_shop(jobs, machines, top, seed, longest=8)
    walker, nodes, real = (
        (walker := Walker(shop, 3, 10**6, seed)),
        walker._nodes,
        slice(shop.operations),
    )
    walker.start(np.argsort(population(shop, 1, seed)[0], kind="stable"))
    for _ in range(40):
        walker.walk(7)
        assert np.array_equal(nodes["place"][walker._order], np.arange(shop.operations))
        for link in ("job_after", "after"):
            assert (nodes["place"][nodes[link][real]] > nodes["place"][real]).all()
        assert walker.best == makespan(shop, shop.job_of[walker.best_order])


def test_tabu_agrees_with_brute_force_on_tiny_shops():
    for seed in range(200):
        shop = job_shop(3, 3, [2, 9, 99][seed % 3], seed, longest=3 if seed % 4 == 0 else 2)
        result = gs.solve(shop, max_iterations=20, patience=30, threads=1)
        assert result.lower_bound <= optimum(shop) == result.makespan, seed


def test_tabu_stops_at_the_lower_bound():
    result = gs.solve(gs.load("ta71"), max_iterations=20_000, threads=2)
    assert (result.makespan, result.optimal, result.stopped) == (5464, True, "optimal")


@needs_data
@pytest.mark.parametrize(
    ("name", "algorithm"), [("orb07", "tabu"), ("ft10", "tabu"), ("ft06", "mxlsga")]
)
def test_known_optima_are_found(name, algorithm):
    shop = gs.load(name)
    assert (
        gs.solve(shop, algorithm, target=gs.best_known(shop), max_iterations=20_000, threads=1).gap
        == 0
    )


def test_tabu_runs_on_the_cpu_only():
    with pytest.raises(gs.InputError, match="CPU only"):
        gs.solve(gs.load("ta01"), backend="cuda")
    assert gs.solve(gs.load("ta01"), backend="numpy", max_iterations=1).backend == "cpu"


@pytest.mark.parametrize("seed", range(10))
def test_dispatching_gives_a_solution(seed):
    shop = job_shop(8, 3, 4, seed)
    assert sorted(most_work_remaining(shop)) == shop.genes.tolist()
