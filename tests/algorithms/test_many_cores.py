"""Timed runs on many threads: stretches, and passes whose beam is cut into stripes."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms import stretches
from gpusched.algorithms.beam.bidirectional import stripes
from gpusched.algorithms.beam.bidirectional.passes import Passes
from gpusched.algorithms.beam.bidirectional.tactics import AlternatingPasses
from gpusched.runtime import threads
from gpusched.search import Budget, Search
from tests.reference import flow_shop, makespan, optimum


def passes_on(shop, count, filler=None, **limits):
    search = Search(gs.Evaluator(shop, "cpu", count), Budget(**limits or {"time_limit": 600}), 0)
    search.proofs = []
    search.prove = search.proofs.append
    search.offer_unevaluated(np.arange(shop.jobs))
    return search, Passes(search, None, filler)


@pytest.fixture
def thin_stripes(monkeypatch):
    """Even a tiny pass gets a stripe for each thread, and is interrupted after each tile."""
    monkeypatch.setattr(stripes, "_CELLS_IN_A_LEG", 1)
    monkeypatch.setattr(stretches.Speed, "amount", lambda *_: 1)


@pytest.mark.usefixtures("thin_stripes")
@pytest.mark.parametrize("balanced", [False, True])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_pass_in_stripes_is_exhaustive_only_if_it_has_the_optimum(count, balanced):
    seen = set()
    for seed in range(30):
        shop = flow_shop(1 + seed % 8, [1, 2, 5, 12, 33][seed % 5], [99, 2**40][seed % 2], seed)
        for width in (32 * count, 64 * count, 2**15):
            search, passes = passes_on(shop, count)
            seen.add(is_exhaustive := passes.run(width, shop.horizon + 1, balanced=balanced))
            assert search.best_cost == makespan(shop, search.best)
            assert not is_exhaustive or search.best_cost == optimum(shop) == search.proofs[-1]
    assert seen == {False, True}


@pytest.mark.usefixtures("thin_stripes")
@pytest.mark.parametrize("count", [1, 3])
def test_stripes_expand_the_nodes_that_levels_do_if_none_is_dropped(count):
    shop = flow_shop(9, 12, seed=2)
    best = gs.solve(shop, "exact").cost
    nodes = []
    for limits in ({"time_limit": 600}, {"max_iterations": 1}):
        _, passes = passes_on(shop, count, **limits)
        assert passes.run(2**14, best, balanced=True)
        nodes.append(passes.nodes)
    assert nodes[0] == nodes[1] > 100


def test_many_stripes_are_nearly_as_good_as_one_wide_beam(monkeypatch):
    monkeypatch.setattr(stripes, "_CELLS_IN_A_LEG", 1)

    def total(width, count):
        runs = [passes_on(flow_shop(40, 10, seed=seed), count) for seed in range(8)]
        for search, passes in runs:
            passes.run(width, search.best_cost, balanced=False)
        return sum(search.best_cost for search, _ in runs)

    narrow, wide, striped = total(32, 1), total(1024, 1), total(1024, 32)
    assert striped - wide < (narrow - wide) / 2


def test_a_wide_pass_that_samples_its_cutoffs_nearly_fills_its_width_and_never_passes_it():
    shop = flow_shop(30, 10, seed=1)
    (timed, sampled), (counted, exact) = passes_on(shop, 1), passes_on(shop, 1, max_iterations=1)
    for passes in sampled, exact:
        assert not passes.run(4096, shop.horizon, balanced=False)
    assert 0.9 * exact.nodes < sampled.nodes < exact.nodes
    assert timed.best_cost == makespan(shop, timed.best) <= 1.002 * counted.best_cost


def test_a_pass_that_cannot_beat_the_best_still_gives_the_polisher_an_order():
    shop = flow_shop(40, 20, seed=1)
    search, passes = passes_on(shop, 1)
    passes.run(96, search.best_cost, balanced=False)
    polished = []
    polisher = SimpleNamespace(polish=lambda order, cost, _: polished.append((order, cost)))
    tactic = AlternatingPasses(search, passes, polisher)
    search.offer(search.best, search.best_cost - 10)  # as if the chains had done better
    for _ in range(3):
        tactic.take_turn()
    assert all(makespan(shop, order) == cost for order, cost in polished)
    assert any(cost > search.best_cost for _, cost in polished)


def test_a_proof_by_a_pass_gives_up_after_its_nodes():
    shop = flow_shop(12, 20)
    search, passes = passes_on(shop, 2)
    assert not passes.run(2**14, search.best_cost, balanced=True, proof_nodes=50)
    assert max(search.proofs) < search.best_cost


def test_a_filler_gets_the_threads_that_are_left():
    done = []

    class Filler:
        def tasks(self, count, seconds):
            return [lambda: done.append("filler")] * count

        def report(self):
            done.append("report")

    search, _ = passes_on(flow_shop(3, 2), 5)
    stretches.run_stretch(search, [lambda: done.append("own")] * 2, 0.01, Filler())
    assert sorted(done[:-1]) == ["filler"] * 3 + ["own"] * 2 and done[-1] == "report"


def test_no_more_threads_run_than_there_are_cores(monkeypatch):
    monkeypatch.setattr(threads, "_cores_under", lambda _: 2)
    meeting, seen = threading.Barrier(2), set()
    threads.for_each(lambda _: (meeting.wait(30), seen.add(threading.get_ident())), range(64), 64)
    assert len(seen) == 2


@pytest.mark.parametrize("name", ["auto", "exact"])
def test_a_timed_run_on_more_threads_than_cores_proves_the_optimum(name):
    result = gs.solve(gs.load("ta011"), name, time_limit=60, threads=32)
    assert (result.cost, result.optimal) == (1582, True)
