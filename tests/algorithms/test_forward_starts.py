"""The forward beam's prices, and its passes as starts for the chains."""

from itertools import permutations

import numpy as np

import gpusched as gs
from gpusched.algorithms.beam.forward import starts
from gpusched.algorithms.beam.forward.fitted import TARDINESS
from gpusched.algorithms.beam.forward.passes import ForwardPasses
from gpusched.algorithms.beam.forward.ranking import ForwardRanking
from gpusched.algorithms.iterated_greedy import GreedyParams, GreedyTactic
from gpusched.evaluator.flow_tables import shortest_flow_tables
from gpusched.search import Budget, Search
from tests.reference_flow_shops import cost


def levels_of(shop):
    return list(ForwardRanking(shortest_flow_tables(shop), shop.genes, TARDINESS).levels())


def test_a_job_that_is_put_off_past_its_due_date_grows_dearer():
    shop = gs.FlowShop(np.full((20, 2), 10), objective="tardiness", due=range(20, 220, 10))
    urgency = [level.prices[0] - level.prices[-1] for level in levels_of(shop)]
    # Job 0 is due first, and each position makes it later by 10. Job 19 is never late.
    assert all(1 < rise < 11 for rise in np.diff(urgency[2:15]))


def test_prices_add_up_alike_in_any_order():
    shop = gs.generate("flowshop", 6, 3, seed=1, objective="tardiness", times=(1, 10**7), weights=9)
    for level in levels_of(shop):
        sums = {sum(order, np.float32(0)) for order in permutations(level.prices)}
        assert sums == {level.prices.sum(dtype=np.float64)}


def test_learning_shortens_the_passes_on_large_blocking_shops():
    gains = []
    for seed in range(4):
        shop = gs.generate("flowshop", 300, 10, seed=seed, flow="blocking")
        search = Search(gs.Evaluator(shop, "cpu", 1), Budget(), seed=0)
        passes = ForwardPasses(search, None)
        guide, _ = passes.run(32, shop.genes)
        _, before = passes.run(64, guide)
        passes.learn(16)
        _, after = passes.run(64, guide)
        gains.append(1 - after / before)
    assert np.mean(gains) > 0.002


def test_narrow_passes_beat_the_chains_where_many_jobs_are_late():
    shop = gs.generate("flowshop", 100, 10, seed=3, objective="tardiness", due=(0.6, 0.6))
    by_passes = gs.solve(shop, "beam", max_evaluations=200_000, threads=1)
    assert by_passes.cost < gs.solve(shop, "ig", max_evaluations=2_000_000, threads=1).cost


def test_polishing_begins_where_it_is_told_and_leaves_the_best_alone():
    shop = gs.generate("flowshop", 30, 5, seed=1, objective="tardiness")
    good = gs.solve(shop, max_evaluations=500_000)
    search = Search(gs.Evaluator(shop, "cpu", 1), Budget(time_limit=600), seed=0)
    search.offer(good.sequence, good.cost)
    chains = GreedyTactic(search, GreedyParams().for_shop(shop))
    poor = np.array(good.sequence[::-1])
    order, found = chains.polish(poor, cost(shop, poor), seconds=0)
    assert (order.tolist(), found) == (poor.tolist(), cost(shop, poor))
    order, found = chains.polish(poor, found, seconds=0.05)
    assert found == cost(shop, order) < cost(shop, poor)
    assert search.best_cost == min(found, good.cost)


class ClaimingPolisher:
    def __init__(self, share):
        self.share = share

    def polish(self, order, cost, seconds):
        return order, self.share * cost


def test_wide_passes_end_once_polishing_gains_much(monkeypatch):
    monkeypatch.setattr(starts, "GROWTH", 10**9)  # so that every pass counts as wide
    shop = gs.generate("flowshop", 30, 5, seed=1, objective="tardiness")
    for share, goes_on in [(0.999, True), (0.9, False)]:
        search = Search(gs.Evaluator(shop, "cpu", 1), Budget(time_limit=600), seed=0)
        tactic = starts.ForwardStarts(search, None, ClaimingPolisher(share))
        tactic.take_turn()
        assert bool(tactic.weight(gap=1)) == goes_on
