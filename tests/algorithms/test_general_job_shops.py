"""The solvers on job shops with rules."""

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms import CATALOGUE
from gpusched.algorithms.tabu.flexible import FlexibleTabuSearch
from gpusched.algorithms.working_time import WorkingTime
from gpusched.evaluator.job_tables import RELEASE, job_tables
from tests.emulator.driver import driver
from tests.reference import needs_data
from tests.reference_job_shops import (
    COMBINATIONS,
    EVERYTHING,
    cost,
    every_solution,
    general_job_shop,
    name_of,
    operations,
    solutions,
)

FLEXIBLE = ("makespan", "choices")


@pytest.mark.parametrize("kind", COMBINATIONS, ids=name_of)
def test_bounds_and_results_agree_with_brute_force(kind):
    for seed in range(12):
        size = {"jobs": 1 + seed % 3 + seed // 9, "steps": 2, "machines": 1 + seed // 6 + seed % 2}
        shop = general_job_shop(kind, **size, top=[1, 9, 30][seed % 3], seed=seed)
        if len(shop.choices.ticks) > 12 or shop.operations > 6:
            continue
        every = every_solution(shop)
        costs = gs.Evaluator(shop, "cpu").costs(every)
        result = gs.solve(shop, max_iterations=150, threads=1, patience=50)
        assert max(shop.lower_bound, result.lower_bound) <= costs.min(), seed
        assert result.cost == cost(shop, result.sequence)
        assert gs.Evaluator(shop, "cpu").makespans(every).max() <= shop.horizon
        assert result.cost == costs.min(), seed


@pytest.mark.parametrize("seed", range(25))
def test_a_flexible_tabu_search_never_makes_a_cycle_or_loses_track_of_its_times(seed):
    shop = general_job_shop(
        FLEXIBLE,
        jobs=2 + seed % 7,
        machines=2 + seed % 3,
        steps=6,
        top=[1, 3, 99][seed % 3],
        seed=seed,
    )
    tabu, real = FlexibleTabuSearch(shop, 3, 10**6, seed), slice(shop.operations)
    tabu.start(solutions(shop, 1)[0, real].argsort(kind="stable"), shop.choices.offsets[:-1])
    nodes, assignment = tabu._nodes, tabu._assignment
    for _ in range(40):
        tabu.advance(7)
        for link in ("job_after", "after"):
            assert (nodes["place"][nodes[link][real]] > nodes["place"][real]).all()
        for machine, (first, last) in enumerate(assignment.spans):
            own = tabu._order[assignment.machines[assignment.chosen[tabu._order]] == machine]
            assert assignment.queues[first:last].tolist() == own.tolist()
        machines = assignment.machines[tabu.best_choices]
        assert tabu.best == cost(shop, [*shop.job_of[tabu.best_order], *machines])


@pytest.mark.parametrize("name", [name for name in CATALOGUE["jobshop"] if name != "tabu"])
def test_every_algorithm_minimises_the_cost_alike_on_every_backend(name):
    shop = general_job_shop(EVERYTHING, jobs=6, seed=1)
    options = {"max_iterations": 2, "seed": 4, "threads": 2}
    if "population" in CATALOGUE["jobshop"][name].parameters:
        options["population"] = 6
    found, wanted = (gs.solve(shop, name, backend=each, **options) for each in ("cpu", "numpy"))
    assert found.sequence == wanted.sequence
    assert list(found.schedule) == operations(shop, found.sequence)


def test_mxlsga_finds_the_fast_machines():
    shop = gs.JobShop(
        [[{machine: 1 if machine == job else 9 for machine in range(6)}] * 2 for job in range(6)],
        objective="flowtime",
    )
    assert gs.solve(shop, "mxlsga", population=30, max_iterations=30).makespan == 2


@pytest.mark.parametrize("kind", [EVERYTHING, FLEXIBLE, ("makespan",)], ids=name_of)
@pytest.mark.slow
def test_one_seed_gives_one_run_of_the_default(cupy, kind):
    shop = general_job_shop(kind, jobs=8, machines=4, steps=5, top=99, seed=1)
    found, wanted = (
        gs.solve(shop, max_iterations=25, threads=1, backend=each) for each in ("cuda", "cpu")
    )
    assert (found.sequence, found.evaluations) == (wanted.sequence, wanted.evaluations)
    assert "cuda" in found.backend


@pytest.mark.parametrize(("kind", "backend"), [(EVERYTHING, "auto"), (("makespan",), "cuda")])
def test_a_timed_run_fills_the_gpu_with_chains(emulate, kind, backend):
    _cupy, shop = emulate(), general_job_shop(kind, jobs=9, machines=9, steps=9, top=99, seed=1)
    gs.solve(shop, max_iterations=30, backend="cuda")
    gs.solve(shop, time_limit=1.5, backend=backend, beam_share=0)
    assert ("anneal", 2) in {launch[:2] for launch in driver.launches}


def test_tabu_refuses_what_it_cannot_model():
    with pytest.raises(
        gs.InputError, match=r"does not handle the objective 'tardiness'. Use algorithm 'auto'"
    ):
        gs.solve(general_job_shop(EVERYTHING), "tabu")


@pytest.mark.parametrize("kind", [EVERYTHING, FLEXIBLE], ids=name_of)
def test_limits_hold_and_a_warm_start_is_never_made_worse(kind):
    shop = general_job_shop(kind, jobs=20, machines=9, steps=9, top=99, seed=1)
    good = gs.solve(shop, max_evaluations=50_000, threads=2)
    assert 49_900 < good.evaluations <= 50_000 or good.optimal
    for start in (good, good.schedule):
        assert gs.solve(shop, initial=start, max_evaluations=77).cost <= good.cost


@pytest.mark.parametrize("seed", range(6))
def test_with_nothing_late_the_makespan_is_shortened_with_nothing_late(seed):
    routes = general_job_shop(FLEXIBLE, jobs=4, machines=2, steps=2, top=30, seed=seed).routes
    shop = gs.JobShop(
        routes, objective="tardiness", due=[60, 99, 199, 199], setups=np.eye(4)[::-1] * 9
    )
    evaluator, every = gs.Evaluator(shop, "cpu"), every_solution(shop)
    on_time = every[evaluator.costs(every) == 0]
    for start in (None, on_time[evaluator.makespans(on_time).argmax()]):
        result = gs.solve(shop, max_iterations=200, threads=1, initial=start)
        assert (result.cost, result.optimal) == (0, True)
        assert result.makespan == evaluator.makespans(on_time).min()
    assert gs.solve(shop, target=0, max_iterations=200).stopped == "target"


def test_times_too_large_for_annealing_still_get_a_schedule(caplog):
    shop = gs.JobShop([[{0: 2**59, 1: 2**58}], [(1, 2**59)], [(0, 1)]], release=[0, 1, 0])
    assert gs.solve(shop, max_iterations=3).optimal
    assert gs.solve(shop, "anneal", max_iterations=3).makespan == 2**59 + 1
    assert "too large" in caplog.text


def test_the_time_in_which_all_machines_rest_is_left_out_of_the_beam():
    downtime = {0: [(2, 6), (10, 20)], 1: [(4, 12), (15, 30)]}
    shop = gs.JobShop([[(0, 1)], [(1, 1)]], release=[5, 25], downtime=downtime, machines=3)
    working = WorkingTime(job_tables(shop)).tables(job_tables(shop))
    assert working.jobs[:, RELEASE].tolist() == [4, 16]
    assert working.windows[[0, 1, 3, 4]].tolist() == [[2, 4], [8, 11], [4, 8], [11, 21]]
    alike = job_tables(gs.JobShop(shop.routes, downtime=dict.fromkeys((0, 1), downtime[0])))
    assert WorkingTime(alike).tables(alike).windows.tolist() == [[23 - 14] * 2] * 2


@needs_data
@pytest.mark.parametrize("name", ["mk01", "mk04", "hurink_edata/la17"])
def test_known_optima_are_found(name):
    shop = gs.load(name)
    assert gs.solve(shop, target=gs.best_known(shop), max_iterations=3000, threads=1).gap == 0


def test_the_beam_and_the_chains_are_each_far_better_than_the_first_schedule():
    classic = gs.load("ta01")
    due = np.add.reduceat(classic.ticks, classic.offsets[:-1]) * 13 // 10
    shop = gs.JobShop(classic.routes, objective="tardiness", due=due)
    for share, evaluations in ((1, 30_000), (0, 200_000)):
        result = gs.solve(shop, beam_share=share, max_evaluations=evaluations, threads=1)
        assert result.cost < 0.6 * result.trace[0].cost


@pytest.mark.parametrize("seconds", [1e-6, 0.5])
def test_a_large_plant_gets_a_sensible_schedule_in_time(seconds):
    rng = np.random.default_rng(0)
    routes = [
        [
            dict.fromkeys([centre, centre + 10], rng.integers(5, 60))
            for centre in rng.permutation(10)
        ]
        for _ in range(2000)
    ]
    nights = dict.fromkeys(
        range(20), tuple((1440 * day + 960, 1440 * (day + 1)) for day in range(365))
    )
    rules = {"families": rng.integers(50, size=2000), "setups": rng.integers(5, 15, (50, 50))}
    result = gs.solve(gs.JobShop(routes, downtime=nights, **rules), time_limit=seconds)
    assert result.seconds < 2 and result.makespan < 1.15 * 1.5 * 1000 * (32 + 10)
