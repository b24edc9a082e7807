import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusched as gs
from gpusched import operators as op
from gpusched.arrays import choose
from gpusched.operators.choosing import host_backend
from tests.reference import flow_shop, job_shop, makespan, population

seeds = st.integers(0, 2**32)


def rows(*texts):
    """The papers count jobs from 1."""
    return np.array([text.split() for text in texts], dtype=int) - 1


def test_lrv_example_of_the_hiega_paper():
    assert op.largest_rank_value([[0.1, 0.5, 0.8, 0.2, 0.6, 0.7, 0.9]]).tolist() == [
        [6, 2, 5, 4, 1, 3, 0]
    ]


def test_lcsx_example_of_the_ga_paper():
    children = op.lcsx_crossover(None, rows("1 2 3 4 5 6 7 8 9"), rows("4 7 6 2 8 9 1 5 3"))
    assert np.array_equal(np.vstack(children), rows("6 2 1 4 5 3 7 8 9", "4 7 1 2 8 9 3 5 6"))


def test_sbox_example_of_the_ga_paper():
    parents = rows("1 2 3 4 5 6 7 8 9 10 11", "2 5 3 4 9 6 7 8 1 11 10")
    assert np.array_equal(
        op.sbox(parents, parents[::-1], 4),
        rows("1 2 3 4 5 6 7 8 9 11 10", "2 5 3 4 1 6 7 8 9 10 11"),
    )


def test_insertion_example_of_the_ga_paper():
    assert np.array_equal(op.insert(rows("1 2 3 4 5 6 7 8 9"), 6, 2), rows("1 2 7 3 4 5 6 8 9"))


def test_crossover_examples_of_the_mxlsga_paper():
    parents = rows("1 2 3 4 4 3 2 1", "4 4 3 3 2 2 1 1")
    kept = np.array([[False, True, True, False]] * 2)
    assert np.array_equal(
        op.order_based(parents, parents[::-1], kept), rows("4 2 3 4 1 3 2 1", "1 4 3 3 2 2 4 1")
    )
    assert np.array_equal(
        op.pmx(parents, parents[::-1], 2, 5), rows("2 3 3 4 4 2 1 1", "1 2 3 3 2 4 4 1")
    )


def test_mutation_examples_of_the_mxlsga_paper():
    row = rows("4 3 2 3 2 4 1 1")
    found = np.vstack([op.swap(row, 2, 7), op.inverse(row, 2, 7), op.insert(row, 7, 3)])
    assert np.array_equal(found, rows("4 3 1 3 2 4 1 2", "4 3 1 1 4 2 3 2", "4 3 2 1 3 2 4 1"))


@given(st.integers(1, 12), st.integers(0, 6), seeds)
def test_children_are_solutions_and_parents_stay(jobs, count, seed):
    rng = np.random.default_rng(seed)
    for shop in (flow_shop(jobs, 1), job_shop(jobs, 3, seed=seed)):
        first, second = population(shop, count, seed), population(shop, count, seed + 1)
        first.setflags(write=False)
        second.setflags(write=False)
        crossovers = [op.order_based_crossover, op.pmx_crossover]
        crossovers += [op.sbox_crossover, op.lcsx_crossover] * (shop.problem == "flowshop")
        children = [child for cross in crossovers for child in cross(rng, first, second)]
        children += [
            m(rng, first)
            for m in (
                op.swap_mutation,
                op.insert_mutation,
                op.inverse_mutation,
                op.scramble_mutation,
            )
        ]
        for child in children:
            assert np.array_equal(np.sort(child), np.sort(first))
        for cross in crossovers:
            assert np.array_equal(cross(rng, first, first)[0], first)


@given(seeds)
def test_lcsx_keeps_a_longest_common_subsequence(seed):
    first, second = population(flow_shop(7, 1), 2, seed)
    child = op.lcsx(first[None], second[None])[0]

    def longest(jobs):
        common = (part for size in range(8) for part in itertools.combinations(jobs, size))
        return max(
            len(part) for part in common if [job for job in second if job in part] == list(part)
        )

    assert longest(first[child == first]) == longest(first)


def test_a_scramble_reaches_every_order_about_evenly():
    moves = [[op.SCRAMBLE + pattern, 1, 4] for pattern in range(4800)]
    orders, counts = np.unique(
        op.apply_moves(np.tile(np.arange(6), (4800, 1)), moves), axis=0, return_counts=True
    )
    assert len(orders) == 24 and (orders[:, [0, 5]] == [0, 5]).all()
    assert counts.min() > 130 and counts.max() < 280


@given(seeds, st.sampled_from([0, 1, 1e50]))
def test_keys_are_written_back_even_when_they_tie(seed, scale):
    orders = population(flow_shop(9, 1), 5, seed)
    keys = np.random.default_rng(seed).integers(3, size=orders.shape) * float(scale)
    assert np.array_equal(op.largest_rank_value(op.keys_for(orders, keys)), orders)


def test_crossovers_of_keys():
    rng, ones, twos = np.random.default_rng(0), np.ones((100, 100)), np.full((100, 100), 2.0)
    first, second = op.uniform_crossover(rng, ones, twos, 0.8)
    assert (first + second == 3).all() and first.mean() == pytest.approx(1.8, abs=0.02)
    assert [
        child[0, 0] for child in op.arithmetic_crossover(rng, ones, twos, 0.2)
    ] == pytest.approx([1.8, 1.2])
    child = op.uac_crossover(rng, ones, twos, rate=0.7, weight=0.8)[0]
    blended = child[child != 2]
    assert (
        blended.size == pytest.approx(7000, abs=200)
        and 0.8 <= blended.min() < 0.81
        and 2.79 < blended.max() < 2.8
    )


@pytest.mark.parametrize(
    ("select", "shares"),
    [
        (op.tournament_selection, [3, 5, 1]),
        (op.rank_selection, [1, 2, 0]),
        (op.roulette_selection, [2, 4, 1]),
    ],
)
def test_selection_probabilities(select, shares):
    chosen = select(np.random.default_rng(0), np.array([20, 10, 40]), 50_000)
    assert np.bincount(chosen, minlength=3) / 50_000 == pytest.approx(
        np.array(shares) / sum(shares), abs=0.01
    )


def test_constructions_report_true_makespans():
    shop, rng = gs.load("ta001"), np.random.default_rng(0)
    evaluator, start = gs.Evaluator(shop, "numpy"), population(shop, 6)
    assert op.neh_seeding(evaluator, op.neh_order(shop)[None])[1] == [1286]
    for found, values in (
        op.neh_seeding(evaluator, start),
        op.destruct_construct(rng, evaluator, start),
        op.insert_reversed_block(rng, evaluator, start),
    ):
        assert (
            evaluator.makespans(found).tolist()
            == values.tolist()
            == [makespan(shop, row) for row in found]
        )
    assert np.array_equal(
        op.insert_reversed_block(rng, evaluator, start, size=20)[0], start[:, ::-1]
    )


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937, np.random.Philox])
@pytest.mark.parametrize(
    ("low", "high"), [(0, 1), (1, 2), (0, 2), (3, 50), (0, 2**32 // 5 + 1), (3, 2**31)]
)
def test_the_compiled_draws_are_numpys(bits, low, high):
    ours, theirs = (np.random.Generator(bits(5)) for _ in range(2))
    for shape in [(7,), (0,), (33, 3)]:
        drawn = host_backend("cpu").integers(ours, low, high, shape)
        assert drawn.tolist() == theirs.integers(low, high, shape).tolist()
    assert ours.random() == theirs.random()


def test_a_compiled_formula_broadcasts_and_rounds_as_numpy_does():
    def formula(x, row, column, flag, number):
        return choose(flag, np.sqrt(abs(x * row + column)) / 3, number - x**2)

    def other(x, row, column, flag, number):
        return x + number

    rng = np.random.default_rng(0)
    x, row, column = rng.standard_normal((5, 7)), rng.random(7), rng.random((5, 1))
    for each in (formula, other):
        operands = x, row, column, column > 0.5, 0.1
        assert (host_backend("cpu").compute(each, *operands) == each(*operands)).all()
