"""The accounts of a shared proof, with the workers' real code but no Dask."""

from functools import partial

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms.branch_and_bound.tree import Tree
from gpusched.cluster.budgets import IslandBudgets
from gpusched.cluster.messages import IslandReport, ProofReport, ProofTurn
from gpusched.cluster.shared_tree import SharedTree
from gpusched.cluster.worker import Prover
from gpusched.search import Search
from gpusched.search.budget import budget_of
from tests.reference import flow_shop, makespan, optimum


def in_nodes(tree, nodes, seconds, limit):
    return tree.advance(nodes, limit)


def shared(shop, limit, workers, seed, deaths=0.2, most_nodes=50):
    """Reports arrive in any order, and some never. Gives the last limit, the order and the size."""
    rng = np.random.default_rng(seed)
    tree, best, size, under_way = SharedTree(shop.jobs), None, 0, {}
    provers = [Prover(shop, threads) for threads in (1, 3)]
    tree.start(limit)
    while not tree.ended:
        name = str(rng.integers(workers))
        if name not in under_way:
            if share := tree.share_for(name, workers - 1):
                prover = provers[int(name) % 2]
                nodes = int(rng.integers(1, most_nodes))
                prover._tree.advance_for = partial(in_nodes, prover._tree, nodes)
                under_way[name] = prover.take_turn(ProofTurn(0, tree.stage, tree.limit, share))
        elif rng.random() < deaths:
            del under_way[name]
            tree.take_back(name)
        else:
            report = under_way.pop(name)
            if report.order is not None and report.limit < tree.limit:
                best = report.order
            tree.receive(name, report)
        size += tree.advance_for(0, limit)[0]
    assert not under_way
    return tree.limit, best, size


def test_a_shared_proof_agrees_with_brute_force():
    for seed in range(40):
        shop = flow_shop(1 + seed % 7, [1, 2, 5, 12, 33][seed % 5], 99, seed)
        limit, order, _ = shared(shop, shop.horizon + 1, 1 + seed % 6, seed, most_nodes=6)
        assert limit == optimum(shop) == makespan(shop, order), seed


@pytest.mark.parametrize("workers", [1, 2, 30])
def test_sharing_and_dying_neither_lose_nor_repeat_a_node(workers):
    shop, root = gs.load("ta014"), SharedTree(20)
    root.start(1377)
    alone = Tree(shop, 1)
    alone.resume(1377, root.branches())
    size, _ = alone.advance(10**7, 1377)
    assert size > 1000
    assert shared(shop, 1377, workers, seed=workers, most_nodes=size // 30) == (1377, None, size)


def test_a_tree_ends_only_when_every_share_is_reported_as_finished():
    tree = SharedTree(20)
    tree.start(100)
    old_stage = tree.stage
    tree.share_for("a", 1)
    tree.start(200)
    assert tree.share_for("a", 1) and tree.share_for("b", 0)
    for name, stage, has_ended in [
        ("a", old_stage, False),
        ("stranger", tree.stage, False),
        ("b", tree.stage, False),
        ("a", tree.stage, True),
    ]:
        tree.receive(name, ProofReport(stage, 100 if stage == old_stage else 200, (), 1, None))
        tree.advance_for(0, 200)
        assert (tree.ended, tree.limit) == (has_ended, 200)


def budgets(**limits):
    evaluator = gs.Evaluator(flow_shop(3, 2), "numpy")
    return IslandBudgets(Search(evaluator, budget_of(**limits), 0))


def test_work_is_shared_out_and_a_lost_part_is_handed_on():
    parts = budgets(max_evaluations=11, max_iterations=7)
    taken = [parts.take(3) for _ in range(3)]
    assert sorted(each.max_evaluations for each in taken) == [3, 4, 4]
    assert {each.max_iterations for each in taken} == {7} and parts.take(4) is None
    parts.give_back(taken[0], IslandReport(iterations=2, evaluations=1))
    parts.give_back(taken[1], IslandReport(iterations=7, evaluations=1))
    assert parts.take(4) == budget_of(max_evaluations=3, max_iterations=5) and not parts.is_owed


def test_no_island_gets_an_empty_part():
    parts = budgets(max_schedules=2)
    assert [parts.take(5) for _ in range(3)] == [budget_of(max_schedules=1)] * 2 + [None]
