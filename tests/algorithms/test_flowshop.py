import csv

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms.beam.bidirectional.passes import Passes
from gpusched.algorithms.papers.shared.local_search import _bernoulli
from gpusched.datasets.catalogue import entries
from gpusched.datasets.folders import find_file
from tests.reference import DATA, ROOT, flow_shop, makespan, needs_data, optimum


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_neh_gives_the_published_makespans(backend):
    found = [
        gs.solve(gs.load(name), "neh", backend=backend).makespan
        for name in ("ta001", "ta011", "ta051", "ta111")
    ]
    assert found == [1286, 1680, 4082, 26670]


def tricky_shop(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 8), rng.integers(1, 7)
    times = rng.integers(rng.choice([2, 4, 100, 6000, 2**28, 2**55]), size=shape)
    if seed % 3 == 0:
        times *= rng.random(shape) < 0.6
    if seed % 5 == 0:  # differences that no float could see
        times = times % 3 + 2**55
    return gs.FlowShop(times)


@pytest.mark.parametrize("part", range(4))
def test_a_claim_of_optimality_agrees_with_brute_force(part):
    for seed in range(part * 750, (part + 1) * 750):
        shop = tricky_shop(seed)
        result = gs.solve(shop, "beam", max_iterations=30, threads=1, backend="cpu")
        assert result.optimal and result.makespan == optimum(shop), seed


def test_a_narrow_pass_claims_only_what_is_true():
    outcomes = set()
    for seed in range(1200):
        shop = tricky_shop(seed)
        best = optimum(shop)

        def one_pass(search, seed=seed, best=best):
            limit = min(search.best_cost, best + seed % 7 - 2)
            outcomes.add(
                Passes(search, 10).run(
                    1 + seed % 4, max(limit, search.lower_bound + 1), balanced=seed % 2
                )
            )

        result = gs.solve(shop, one_pass, max_iterations=1, threads=1, backend="cpu")
        assert result.lower_bound <= best <= result.makespan, seed
    assert outcomes == {True, False}


@needs_data
@pytest.mark.parametrize("part", range(2))
@pytest.mark.slow
def test_no_claim_contradicts_a_published_bound(part):
    with (DATA / "bounds/flowshop.csv").open() as file:
        for row in list(csv.DictReader(file))[part::2]:
            entry = entries()[row["instance"].lower()]
            assert (entry.lower_bound, entry.best_known) == (
                int(row["lower_bound"]),
                int(row["upper_bound"]),
            )
            if entry.seeds or find_file(entry):
                result = gs.solve(gs.load(entry.name), "beam", max_iterations=2, threads=1)
                assert (
                    result.lower_bound <= entry.best_known and result.makespan >= entry.lower_bound
                ), entry.name


def test_auto_proves_ta001_and_raises_the_bound_of_ta051():
    result = gs.solve(gs.load("ta001"), max_evaluations=100_000)
    assert (result.makespan, result.optimal, result.stopped) == (1278, True, "optimal")
    result = gs.solve(gs.load("ta051"), max_evaluations=2_000_000, threads=1)
    assert 3600 < result.lower_bound < result.makespan < 3900 and not result.optimal


def test_the_beam_ends_at_its_memory_cap_whatever_the_threads():
    results = [
        gs.solve(flow_shop(40, 20), "beam", memory_mb=2, max_iterations=500, threads=count)
        for count in (1, 3)
    ]
    assert {result.stopped for result in results} == {"finished"}
    assert (
        results[0].sequence == results[1].sequence
        and results[0].evaluations == results[1].evaluations
    )


def test_a_fixed_number_of_chains_makes_threads_irrelevant(monkeypatch):
    monkeypatch.setattr("gpusched.algorithms.iterated_greedy.loop._CHAINS_TO_SHARE", 4)
    one, three = (
        gs.solve(gs.load("ta051"), "ig", chains=4, threads=count, max_iterations=200)
        for count in (1, 3)
    )
    assert one.sequence == three.sequence and one.makespan < 3920


def test_the_local_search_tries_each_pair_with_its_probability():
    chosen = np.concatenate(list(_bernoulli(np.random.default_rng(0), 10**7, 0.01)))
    assert (
        len(chosen) == pytest.approx(10**5, rel=0.01)
        and (np.diff(chosen) > 0).all()
        and 10**7 - 2000 < chosen[-1] < 10**7
    )
    assert np.concatenate(list(_bernoulli(np.random.default_rng(0), 5, 1))).tolist() == [
        0,
        1,
        2,
        3,
        4,
    ]


def test_hwas_defaults_follow_the_size_of_the_shop():
    found = [
        gs.solve(flow_shop(jobs, 3), "hwa", max_evaluations=1).parameters for jobs in (8, 499, 500)
    ]
    assert [(each["block"], each["lsp"]) for each in found] == [(4, 0.01), (5, 0.01), (5, 0.001)]


@needs_data
def test_the_local_search_is_what_makes_hiega_good():
    shop = gs.load("rec19")
    assert gs.solve(shop, "hiega").gap < 3.5 < gs.solve(shop, "iega").gap


@needs_data
@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("experiments/quality/records/*.txt")), ids=lambda path: path.stem
)
def test_our_records_have_their_makespans(path):
    (*_, stated), order = (line.split() for line in path.read_text().splitlines())
    shop = gs.load(path.stem)
    assert makespan(shop, shop.solution(list(map(int, order)))) == int(stated) < gs.best_known(shop)
