"""The rules that hold for every algorithm."""

import _thread
import signal
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import pytest

import gpusched as gs
from gpusched.algorithms import CATALOGUE
from gpusched.runtime.clock import compiling, this_thread
from gpusched.runtime.threads import for_each
from tests import reference, reference_kinds
from tests.reference import flow_shop, job_shop

SHOPS = {
    "flowshop": flow_shop(18, 12),
    "jobshop": gs.JobShop([route[:4] for route in gs.load("ta01").routes[:6]] * 2),
    "openshop": gs.OpenShop(flow_shop(5, 4).table),
}
EVERY = [(problem, name) for problem, algorithms in CATALOGUE.items() for name in algorithms]
EVERY = [(problem, name) for problem, name in EVERY if name not in ("edd", "atc")]  # need due dates
FAMILIES = [("flowshop", name) for name in ("auto", "beam", "ig", "hwa", "ihgndo", "ga-ig")]
FAMILIES += [("jobshop", "tabu"), ("jobshop", "mxlsga")]
HARD = {"flowshop": gs.load("ta051"), "jobshop": gs.load("ta41")}


def makespan(shop, sequence):
    naive = reference_kinds.cost if shop.problem == "openshop" else reference.makespan
    return naive(shop, sequence)


def open_shop(*size, **more):
    return gs.OpenShop(flow_shop(*size, **more).table)


def small(problem, name):
    return {"population": 6} if "population" in CATALOGUE[problem][name].parameters else {}


@pytest.mark.parametrize(("problem", "name"), EVERY)
def test_one_seed_gives_one_run_on_every_backend(problem, name):
    shop, options = (
        SHOPS[problem],
        {"max_iterations": 2, "seed": 4, "threads": 2, **small(problem, name)},
    )
    found, wanted = (gs.solve(shop, name, backend=each, **options) for each in ("cpu", "numpy"))
    assert found.sequence == wanted.sequence
    assert [point[1:] for point in found.trace] == [point[1:] for point in wanted.trace]
    assert found.makespan == makespan(shop, found.sequence) == found.trace[-1].makespan


@pytest.mark.parametrize(("problem", "name"), EVERY)
def test_degenerate_shops(problem, name):
    make = {"flowshop": flow_shop, "jobshop": job_shop, "openshop": open_shop}[problem]
    for shop in (
        make(1, 1),
        make(1, 3),
        make(4, 1),
        make(3, 3, top=0),
        make(2, 4, seed=1),
        make(3, 3, top=2**55),
    ):
        result = gs.solve(shop, name, max_iterations=2, **small(problem, name))
        assert result.makespan == makespan(shop, result.sequence) >= result.lower_bound


@pytest.mark.parametrize(("problem", "name"), FAMILIES)
def test_counted_limits_hold_exactly(problem, name):
    for limit in (1, 77, 5000):
        result = gs.solve(HARD[problem], name, max_evaluations=limit)
        assert limit - 200 < result.evaluations <= limit and result.stopped == "max_evaluations"
    result = gs.solve(
        SHOPS["flowshop"] if problem == "flowshop" else gs.load("ta01"), name, max_iterations=3
    )
    assert (result.iterations, result.stopped) == (3, "max_iterations")


@pytest.mark.parametrize(("problem", "name"), FAMILIES)
def test_a_warm_start_is_never_made_worse(problem, name):
    good = gs.solve(HARD[problem], max_evaluations=100_000, threads=1)
    for start in (good, good.schedule, good.sequence):
        assert (
            gs.solve(HARD[problem], name, initial=start, max_evaluations=300).makespan
            <= good.makespan
        )


@pytest.mark.parametrize(("problem", "name"), FAMILIES)
def test_a_time_limit_ends_a_run_on_a_huge_shop(problem, name):
    shop = flow_shop(5000, 20) if problem == "flowshop" else job_shop(2000, 20)
    result = gs.solve(shop, name, time_limit=0.3)
    assert result.stopped in ("time_limit", "optimal") and result.seconds < 2


@pytest.mark.parametrize(("problem", "name"), FAMILIES)
def test_ctrl_c_gives_the_best_so_far(problem, name):
    gs.solve(HARD[problem], name, max_evaluations=20_000)
    timer = threading.Timer(0.2, _thread.interrupt_main)
    result = gs.solve(
        HARD[problem], name, time_limit=60, callback=lambda _: timer.ident is None and timer.start()
    )
    assert result.stopped == "interrupted" and result.seconds < 10


def test_targets_bounds_and_callbacks_end_a_run():
    assert gs.solve(HARD["flowshop"], "ig", target=4000, time_limit=60).stopped == "target"
    result = gs.solve(gs.FlowShop([[1, 2], [2, 1]]), "hiega")
    assert (result.stopped, result.optimal, result.iterations) == ("optimal", True, 0)
    seen = []
    result = gs.solve(
        HARD["flowshop"], "ig", callback=lambda best: seen.append(best) or len(seen) == 2
    )
    assert result.stopped == "callback" and [best.makespan for best in seen] == [
        point.makespan for point in result.trace
    ]


def test_default_budgets(caplog):
    assert gs.solve(SHOPS["flowshop"], "iega").iterations == 100
    assert gs.solve(gs.load("ta001")).budget.time_limit == 1
    assert "at most 1 s" in caplog.text


def test_time_spent_compiling_is_not_counted():
    def slow_start(search):
        with compiling():
            time.sleep(0.5)
        search.evaluate(search.random_population(2))

    assert (
        gs.solve(SHOPS["flowshop"], slow_start, time_limit=0.4, backend="numpy").stopped
        == "finished"
    )


def test_only_our_own_threads_stop_our_clock():
    import numba

    def pause(_):
        with compiling():
            time.sleep(0.2)

    def lost(search, work):
        began, really = search.seconds, time.perf_counter()
        work()
        return time.perf_counter() - really - (search.seconds - began)

    def foreign():
        thread = threading.Thread(target=lambda: pause(numba.njit(lambda: 1)()))
        thread.start()
        thread.join()

    def measure(search):
        assert lost(search, foreign) < 0.1
        assert lost(search, lambda: for_each(pause, range(2), threads=2)) > 0.1
        assert lost(search, numba.njit(lambda: 2)) > 0.001

    assert gs.solve(SHOPS["flowshop"], measure, time_limit=60).stopped == "finished"


def test_ctrl_c_waits_for_the_compiler_and_is_never_swallowed(monkeypatch):
    steps = []

    def while_compiling(search):
        with compiling():
            signal.raise_signal(signal.SIGINT)
            steps.append("compiled")
        steps.append("went on")

    def swallowing(search):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        search.evaluate(search.random_population(1))
        steps.append("went on")

    monkeypatch.setattr("gpusched.interrupts.SECONDS_TO_INSIST", 0)
    for algorithm in (while_compiling, swallowing):
        assert gs.solve(SHOPS["flowshop"], algorithm).stopped == "interrupted"
    assert steps == ["compiled"] and signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_during_the_final_check_loses_nothing(monkeypatch):
    monkeypatch.setattr(
        "gpusched.api.violations", lambda _: signal.raise_signal(signal.SIGINT) or []
    )
    result = gs.solve(gs.load("ta001"), "neh")
    assert (result.makespan, result.stopped) == (1286, "interrupted")


def test_running_out_of_memory_keeps_the_best(caplog):
    def greedy_for_memory(search, first=True):
        if first:
            search.evaluate([range(20)])
        raise MemoryError

    result = gs.solve(gs.load("ta001"), greedy_for_memory)
    assert (result.makespan, result.stopped) == (1448, "out_of_memory")
    with pytest.raises(MemoryError):
        gs.solve(gs.load("ta001"), greedy_for_memory, first=False)


def test_ctrl_c_while_compiling_does_not_stop_the_clock_for_good():
    def interrupted(_):
        this_thread.clock.pause()
        raise KeyboardInterrupt

    gs.solve(SHOPS["flowshop"], interrupted)
    assert (
        gs.solve(HARD["flowshop"], "ig", time_limit=0.01, max_iterations=20_000).stopped
        == "time_limit"
    )


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"algorithm": "higa"}, "Did you mean 'h(ie)?ga'"),
        ({"algorithm": "tabu"}, "a jobshop algorithm"),
        ({"algorithm": "hiega", "populaton": 5}, "Did you mean 'population'"),
        ({"algorithm": "hiega", "lsp": 1.5}, "lsp must be between 0 and 1"),
        ({"algorithm": "hiega", "population": 2.5}, "whole number"),
        ({"algorithm": "ga-ig", "crossover": "sbx"}, "Did you mean 'sbox'"),
        ({"backend": "cude"}, "Did you mean 'cuda'"),
        ({"time_limit": float("nan")}, "finite"),
        ({"time_limit": 0}, "more than 0"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"initial": [0] * 18}, "initial sequence is not a permutation"),
    ],
)
def test_bad_arguments_are_explained(arguments, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.solve(SHOPS["flowshop"], **arguments)


def test_a_users_function_gets_parameters_and_a_budget_but_no_name():
    def sample(search, size: int = 3):
        assert search.shop.name is None
        while True:
            search.evaluate(search.random_population(size))

    @dataclass(frozen=True)
    class Params:
        size: int = 3

    def with_params(search, params: Params):
        sample(search, params.size)

    for function in (sample, with_params):
        result = gs.solve(HARD["flowshop"], function, size=7, max_evaluations=100)
        assert (result.algorithm, result.parameters, result.evaluations) == (
            function.__name__,
            {"size": 7},
            100,
        )
        with pytest.raises(gs.InputError, match="Did you mean 'size'"):
            gs.solve(HARD["flowshop"], function, sise=7)


def test_a_returned_sequence_counts_and_a_record_is_announced(monkeypatch, caplog):
    monkeypatch.setattr("gpusched.datasets.best_known", lambda _: 1474)
    result = gs.solve(gs.load("ta001"), lambda _: list(range(19, -1, -1)))
    assert result.makespan == 1473 and result.gap < 0
    assert "confirms makespan 1473, which beats the best known 1474" in caplog.text


def test_a_false_makespan_never_comes_out():
    with pytest.raises(RuntimeError, match="failed its check"):
        gs.solve(HARD["flowshop"], lambda search: search.offer(range(50), 3900))
