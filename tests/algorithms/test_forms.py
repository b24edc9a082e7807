"""The stateful primitives match NumPy's step for step."""

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms.beam.bidirectional.arrays import FEWER_CHILDREN, open_beam
from gpusched.algorithms.beam.bidirectional.ranking import Ranking
from gpusched.algorithms.beam.codes import NO_CUTOFF, codes_of
from gpusched.algorithms.iterated_greedy.arrays import (
    BEST,
    CURRENT,
    STATE,
    ChainSettings,
    advancer,
    named,
)
from tests.reference import flow_shop, makespan, population

SHAPES = [(2, 1, 9), (6, 5, 2), (35, 5, 99), (7, 20, 50_000), (6, 5, 2**50), (4, 70, 99)]


def both(shop, name):
    return [gs.Evaluator(shop, each).selection.default for each in (name, "numpy")]


@pytest.mark.parametrize(("jobs", "machines", "top"), SHAPES)
def test_chains_take_the_same_steps(fast_backend, jobs, machines, top):
    shop = flow_shop(jobs, machines, top)
    orders = population(shop, 2).astype(np.int32)[:, None].repeat(3, axis=1)
    states = np.zeros((2, len(STATE)), dtype=np.int64)
    fields = named(states)
    fields["random"], fields["length"] = [1, 2], jobs
    fields["current"] = fields["best"] = [makespan(shop, row) for row in orders[:, 0]]
    histories = []
    for backend in both(shop, fast_backend):
        rule = ChainSettings(
            min(2, jobs - 1), jobs, 1, 3, 0, backend.upload(np.array([0, top // 4, top]))
        )
        chains, history = [backend.upload(array.copy()) for array in (orders, states)], []
        for turn, steps in enumerate([1] * 10 + [8]):
            advancer(backend, shop, 2)(*chains, rule._replace(windows=turn // 3 % 2), steps)
            history.append([backend.download(array).tolist() for array in chains])
        histories.append(history)
    assert histories[0] == histories[1]
    for rows, state in zip(histories[0][-1][0], named(np.array(histories[0][-1][1]))):
        assert 0 < state["iterations"] <= 3
        assert (state["current"], state["best"]) == (
            makespan(shop, rows[CURRENT]),
            makespan(shop, rows[BEST]),
        )


@pytest.mark.parametrize("balanced", [False, True])
@pytest.mark.parametrize(("jobs", "machines", "top"), SHAPES)
def test_beams_keep_the_same_children(fast_backend, jobs, machines, top, balanced):
    shop = flow_shop(jobs, machines, top)
    ranking, limit = Ranking(shop), makespan(shop, range(jobs)) + 1
    backends = both(shop, fast_backend)
    beams = [open_beam(backend, shop, 2, ranking.guide, 45) for backend in backends]
    for depth in range(jobs):
        level = ranking.level(limit, FEWER_CHILDREN if balanced else depth % 2, jobs - depth)
        found, wanted = (beam.advance(level, lambda: None, False) for beam in beams)
        assert found == wanted
        codes = backends[0].download(beams[0].history[depth][: found[0]])
        assert np.array_equal(codes, beams[1].history[depth])
    (order, cost), (wanted, _) = (beam.best() for beam in beams)
    assert np.array_equal(order, wanted) and cost == makespan(shop, order)


@pytest.mark.parametrize("name", ["cpu", "numpy"])
def test_slices_keep_what_one_sort_of_all_children_would(name):
    shop = flow_shop(30, 5)
    ranking = Ranking(shop)
    beam, nodes = open_beam(both(shop, name)[0], shop, 2, ranking.guide, 1000), 1
    for depth in range(6):
        level = ranking.level(shop.horizon, depth % 2, 30 - depth)
        everyone = np.sort(beam.nodes.expand(level, 0, nodes, NO_CUTOFF))
        nodes, dropped = beam.advance(level, lambda: None, False)
        assert beam.history[-1].tolist() == sorted(codes_of(everyone[:1000]))
        assert dropped == (len(everyone) > 1000)
