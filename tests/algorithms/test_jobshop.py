import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusched as gs
from gpusched.algorithms.construction.dispatch import cpu as cpu_form
from gpusched.algorithms.construction.dispatch import numpy as numpy_form
from gpusched.algorithms.construction.dispatch.arrays import Queueing
from gpusched.algorithms.sweep_annealing.sweep import SweepAnnealing
from gpusched.algorithms.tabu.classic import TabuSearch
from tests.reference import job_shop, makespan, needs_data, optimum, population


@given(
    st.integers(2, 9), st.integers(1, 4), st.sampled_from([1, 3, 99, 2**50]), st.integers(0, 2**32)
)
def test_a_tabu_search_never_makes_a_cycle_or_loses_track_of_its_times(jobs, machines, top, seed):
    shop = job_shop(jobs, machines, top, seed, longest=8)
    tabu, nodes, real = (
        (tabu := TabuSearch(shop, 3, 10**6, seed)),
        tabu._nodes,
        slice(shop.operations),
    )
    tabu.start(np.argsort(population(shop, 1, seed)[0], kind="stable"), None)
    for _ in range(40):
        tabu.advance(7)
        assert np.array_equal(nodes["place"][tabu._order], np.arange(shop.operations))
        for link in ("job_after", "after"):
            assert (nodes["place"][nodes[link][real]] > nodes["place"][real]).all()
        assert tabu.best == makespan(shop, shop.job_of[tabu.best_order])


@given(
    st.integers(1, 40), st.integers(1, 70), st.sampled_from([1, 99, 2**50]), st.integers(0, 2**32)
)
def test_every_sweep_is_a_schedule_of_the_makespan_that_it_reports(jobs, machines, top, seed):
    shop = job_shop(jobs, machines, top, seed, longest=8)
    annealing, first = SweepAnnealing(shop, top // 4, 0.2, seed), population(shop, 1, seed)[0]
    annealing.start(np.argsort(first, kind="stable"))
    annealing.heat(top)
    for sweep in range(6):
        annealing.advance(1)
        order, reported = annealing._graph.order, annealing._state["makespan"][0]
        assert np.array_equal(np.argsort(shop.job_of[order], kind="stable"), np.argsort(order))
        assert reported == makespan(shop, shop.job_of[order] if sweep else first)
        assert annealing.best == makespan(shop, shop.job_of[annealing.best_order]) <= reported


@pytest.mark.parametrize("seed", range(10))
def test_a_cold_sweep_never_lengthens_the_schedule(seed):
    """That holds only if the paths through each swap are exact."""
    shop, seen = job_shop(12, 6, seed=seed, longest=9), []
    annealing = SweepAnnealing(shop, 15, 0.0, seed)
    annealing.start(np.arange(shop.operations))
    annealing.heat(0.01)
    for _ in range(30):
        annealing.advance(1)
        seen.append(annealing._state["makespan"][0])
    assert seen == sorted(seen, reverse=True) and seen[-1] < 0.7 * seen[0]


def test_on_a_large_shop_sweeps_beat_tabu_search_within_the_same_budget():
    rng = np.random.default_rng(0)
    routes = rng.permuted(np.tile(np.arange(50), (50, 1)), axis=1)
    shop = gs.JobShop(np.stack([routes, rng.integers(1, 100, routes.shape)], axis=2).tolist())
    cooled, alone, tabu = (
        gs.solve(shop, name, max_evaluations=20_000, threads=1, seed=0, **settings).makespan
        for name, settings in (("auto", {}), ("auto", {"sweeps": 0}), ("tabu", {}))
    )
    assert cooled < 0.98 * alone and alone == tabu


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
        gs.solve(gs.load("ta01"), "tabu", backend="cuda")
    assert gs.solve(gs.load("ta01"), backend="numpy", max_iterations=1).backend == "cpu"


def dispatched(shop, backend):
    queueing = Queueing(
        shop.offsets, shop.machine_of, shop.ticks, -shop.heads_and_tails()[1] - shop.ticks
    )
    return np.concatenate(
        list({"cpu": cpu_form, "numpy": numpy_form}[backend].dispatched(queueing))
    )


@pytest.mark.parametrize("seed", range(10))
def test_compiled_dispatching_follows_the_rule(seed, monkeypatch):
    monkeypatch.setattr("gpusched.algorithms.construction.dispatch.cpu._OPERATIONS_IN_A_CALL", 5)
    shop = job_shop(30, 1 + seed, [1, 4, 2**50][seed % 3], seed)
    assert dispatched(shop, "cpu").tolist() == dispatched(shop, "numpy").tolist()
    assert shop.fault(dispatched(shop, "cpu")) is None


def test_a_free_machine_takes_the_job_with_the_most_work_left():
    shop = gs.JobShop([[(0, 3), (1, 2)], [(0, 2), (1, 4)], [(1, 1)]])
    assert dispatched(shop, "cpu").tolist() == [1, 2, 0, 1, 0]


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    routes = rng.permuted(np.tile(np.arange(60), (3000, 1)), axis=1)
    return gs.JobShop(np.stack([routes, rng.integers(1, 100, routes.shape)], axis=2).tolist())


@pytest.mark.parametrize("algorithm", ["auto", "mxlsga"])
def test_a_large_shop_gets_a_sensible_schedule_in_no_time(large, algorithm, monkeypatch):
    monkeypatch.setattr(
        "gpusched.algorithms.construction.dispatch.cpu._OPERATIONS_IN_A_CALL", 50_000
    )
    result = gs.solve(large, algorithm, time_limit=1e-6)
    assert result.stopped == "time_limit" and result.makespan < 1.15 * result.lower_bound


def test_a_partial_solution_is_completed_in_rounds():
    shop = gs.JobShop([[(0, 1)] * 3, [(0, 1)], [(0, 1)] * 3])
    assert shop.completed(np.array([2, 2, 1])).tolist() == [2, 2, 1, 0, 2, 0, 0]


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_is_the_best_over_all_sets_of_a_machines_operations(seed):
    shop = job_shop(25, 2, 9, seed, longest=3)
    heads, tails = shop.heads_and_tails()
    sets = [
        (shop.machine_of == machine) & (heads >= head) & (tails >= tail)
        for machine, head, tail in itertools.product(range(2), set(heads), set(tails))
    ]
    assert shop.lower_bound == max(
        heads[own].min() + shop.ticks[own].sum() + tails[own].min() for own in sets if own.any()
    )
