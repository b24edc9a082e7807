"""Every objective and rule on every backend, against the naive definitions."""

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms.beam.codes import NO_CUTOFF, codes_of
from gpusched.algorithms.beam.forward.arrays import open_nodes
from gpusched.algorithms.beam.forward.fitted import ranking_fit
from gpusched.algorithms.beam.forward.ranking import ForwardRanking
from gpusched.algorithms.iterated_greedy.arrays import (
    BEST,
    CURRENT,
    FIELDS,
    ChainSettings,
    advancer,
    named,
)
from gpusched.evaluator.flow_tables import shortest_flow_tables
from tests.evaluator.helpers import assert_like_the_reference
from tests.reference import mostly_slow, population
from tests.reference_flow_shops import COMBINATIONS, cost, general_flow_shop

combinations = pytest.mark.parametrize(
    "kind", mostly_slow(COMBINATIONS, range(0, 99, 7)), ids=lambda kind: "-".join(map(str, kind))
)
# Times and sums past 2^16 and 2^31; more machines than a group or the registers hold.
LARGE = [
    (("flowtime", "buffered", True, True), {"top": 3000, "jobs": 9}),
    (("tardiness", "buffered", True, True), {"top": 2**28, "machines": 19}),
    (("makespan", "buffered", True, True), {"top": 2**51, "machines": 70, "jobs": 2, "seed": 3}),
    (("makespan", "no-wait", True, True), {"top": 2**50, "machines": 21}),
]


@pytest.fixture(params=["numpy", "cpu", "cuda-asan", "cuda-gpu"])
def backend(request, open_backend):
    """tests/kernels/test_kernels.py looks for races, which no rule can cause."""
    return open_backend(request.param)


def assert_primitives(shop, backend):
    rows = population(shop, 35).astype(np.int32)
    assert_like_the_reference(gs.Evaluator(shop, backend), shop, rows, cost)


@combinations
def test_costs_insertions_and_descent(backend, kind):
    seed = COMBINATIONS.index(kind)
    for jobs in (1, 7, 34):
        assert_primitives(general_flow_shop(*kind, jobs=jobs, seed=seed), backend)


@pytest.mark.parametrize("case", mostly_slow(LARGE, [0]))
def test_nothing_wraps(backend, case):
    kind, size = case
    assert_primitives(general_flow_shop(*kind, **size), backend)


@pytest.mark.parametrize("edge", [2**15, 2**16, 2**30, 2**31, 2**32])
def test_costs_at_the_edge_of_a_lane(backend, edge):
    for total in range(edge - 3, edge + 2):
        late = gs.FlowShop([[1, 0, 0], [0, 0, 0]], setups=[[0, 1], [1, 0]], release=[0, total])
        heavy = gs.FlowShop(
            [[1, 0, 0], [0, 0, 0]],
            setups=[[0, 1], [1, 0]],
            objective="flowtime",
            weights=[total, 0],
        )
        for shop in (late, heavy):
            assert gs.Evaluator(shop, backend).costs([[0, 1], [1, 0]]).tolist() == [
                cost(shop, [0, 1]),
                cost(shop, [1, 0]),
            ]


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_no_wait_with_too_many_jobs_for_a_table_of_delays(monkeypatch, objective):
    monkeypatch.setattr("gpusched.evaluator.flow_tables._MOST_JOBS_FOR_DELAYS", 0)
    shop = general_flow_shop(objective, "no-wait", True, True, jobs=34)
    assert shortest_flow_tables(shop).flow == "no-wait"
    assert_primitives(shop, "cpu")


def test_makespans_follow_the_rules_whatever_the_objective(backend):
    shop = general_flow_shop("tardiness", "blocking", True, True)
    rows, classic = population(shop, 3), shop.variant("makespan")
    assert gs.Evaluator(shop, backend).makespans(rows).tolist() == [
        cost(classic, row) for row in rows
    ]


def test_bad_rows_are_refused(backend):
    shop = general_flow_shop("tardiness", "blocking", True, True)
    for number, check in ((-1, False), (6, False), (2**32, False), (0, True)):
        rows = population(shop, 40)
        rows[37, rows[37].argmax()] = number
        with pytest.raises(gs.InputError, match="row 37"):
            gs.Evaluator(shop, backend).costs(rows, check=check)


def chain_history(shop, name, anneals):
    backend = gs.Evaluator(shop, name).selection.default
    orders = population(shop, 2).astype(np.int32)[:, None].repeat(3, axis=1)
    states = np.zeros((2, FIELDS), dtype=np.int64)
    fields = named(states)
    fields["random"], fields["length"] = [1, 2], shop.jobs
    fields["current"] = fields["best"] = [cost(shop, row) for row in orders[:, 0]]
    allowances = backend.upload(np.array([0, 1, shop.ticks.max()]))
    rule = ChainSettings(0 if anneals else min(3, shop.jobs - 1), 40, 1, 99, anneals, allowances)
    chains, history = [backend.upload(array) for array in (orders, states)], []
    for steps in (1, 1, 9, 13):
        advancer(backend, shop, 2)(*chains, rule, steps)
        history.append([backend.download(array).tolist() for array in chains])
    return history


CHAINS = [
    (kind, {"jobs": 37, "seed": seed})
    for seed, kind in enumerate(COMBINATIONS)
    if seed % 2 or kind[2]
]


@pytest.mark.parametrize("case", mostly_slow(CHAINS + LARGE, range(0, len(CHAINS), 7)))
def test_chains_take_the_same_steps(backend, case):
    kind, size = case
    if backend == "numpy":  # it is the oracle, so its turn goes to the smallest shop on the CPU
        backend, size = "cpu", {**size, "jobs": 2}
    shop = general_flow_shop(*kind, **size)
    for anneals in range(1 + (kind[0] != "makespan")):
        history = chain_history(shop, backend, anneals)
        assert history == chain_history(shop, "numpy", anneals)
        for rows, state in zip(history[-1][0], named(np.array(history[-1][1]))):
            assert (state["current"], state["best"]) == (
                cost(shop, rows[CURRENT]),
                cost(shop, rows[BEST]),
            )


@pytest.mark.parametrize(
    "case", mostly_slow([(kind, {"jobs": 35}) for kind in COMBINATIONS[::3]] + LARGE, [1, 6, 9])
)
def test_forward_beams_give_the_same_keys(case):
    kind, size = case
    shop = general_flow_shop(*kind, **size)
    ranking = ForwardRanking(shortest_flow_tables(shop), shop.genes, ranking_fit(shop))
    beams = [
        open_nodes(gs.Evaluator(shop, name).selection.default, shop, 2) for name in ("cpu", "numpy")
    ]
    nodes = 1
    for level in ranking.levels():
        found, wanted = (np.sort(beam.expand(level, 0, nodes, NO_CUTOFF)) for beam in beams)
        assert np.array_equal(found, wanted)
        middle = len(wanted) // 2
        assert set(wanted[: middle + 1]) <= set(
            beams[0].expand(level, 0, nodes, int(wanted[middle]))
        )
        for beam in beams:
            beam.branch(codes_of(wanted[:40]))
        nodes = len(wanted[:40])
    assert beams[0].shortest() == beams[1].shortest()
