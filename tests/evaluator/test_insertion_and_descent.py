import numpy as np
import pytest

import gpusched as gs
from gpusched.operators import INSERT, INVERSE, SCRAMBLE, SWAP, apply_moves
from tests.reference import flow_shop, job_shop, makespan, population

SHAPES = [(1, 1, 9), (7, 5, 1), (36, 5, 99), (9, 20, 50_000), (8, 5, 2**50), (4, 70, 99)]


@pytest.mark.parametrize(("jobs", "machines", "top"), SHAPES)
def test_best_insertion_is_the_first_best_position(backend, jobs, machines, top):
    shop = flow_shop(jobs, machines, top)
    evaluator = gs.Evaluator(shop, backend)
    for rows, length, size in [
        (0, 0, 1),
        (1, jobs - 1, 1),
        (2, 0, jobs),
        (9, jobs // 2, min(jobs, 2)),
    ]:
        orders = population(shop, rows)
        sequences, blocks = orders[:, :length], orders[:, length : length + size]
        values = [
            [makespan(shop, [*row[:at], *block, *row[at:]]) for at in range(length + 1)]
            for row, block in zip(sequences, blocks)
        ]
        positions, makespans = evaluator.best_insertions(sequences, blocks)
        assert makespans.tolist() == [min(row) for row in values]
        assert positions.tolist() == [row.index(min(row)) for row in values]


@pytest.mark.parametrize(("jobs", "rows"), [(70, 1001), (33, 7), (64, 7), (65, 7), (700, 3)])
def test_long_and_many_insertions_on_threads(jobs, rows):
    shop = flow_shop(jobs, 19)
    orders = population(shop, rows)
    found, wanted = (
        gs.Evaluator(shop, b, 3).best_insertions(orders[:, 1:], orders[:, 0])
        for b in ("cpu", "numpy")
    )
    assert np.array_equal(found, wanted)


@pytest.mark.parametrize(
    ("sequences", "jobs", "complaint"),
    [
        ([[0, 1]], [1], "row 0 would hold a job twice"),
        ([[0], [7]], [1, 1], "row 1 holds"),
        ([[0]], [1, 2], "1 seq"),
    ],
)
def test_bad_insertions_are_refused(sequences, jobs, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.Evaluator(flow_shop(4, 2), "numpy").best_insertions(sequences, jobs)


def moved(row, kind, source, target):
    row, low, high = list(row), min(source, target), max(source, target)
    if kind == SWAP:
        row[source], row[target] = row[target], row[source]
    elif kind == INSERT:
        row.insert(target, row.pop(source))
    elif kind == INVERSE:
        row[low : high + 1] = row[low : high + 1][::-1]
    else:
        return apply_moves(np.array([row]), [[kind, source, target]])[0].tolist()
    return row


@pytest.mark.parametrize("make", [flow_shop, job_shop])
@pytest.mark.parametrize(("jobs", "machines", "top"), SHAPES)
def test_descent_keeps_each_move_that_is_no_worse(backend, make, jobs, machines, top):
    shop, rng = make(jobs, machines, top), np.random.default_rng(1)
    evaluator = gs.Evaluator(shop, backend)
    for rows, count in [(0, 3), (2, 0), (1, 90), (3, 25), (35, 2)]:
        start = population(shop, rows)
        moves = rng.integers(len(shop.genes), size=(rows, count, 3))
        moves[:, :, 0] = rng.choice(
            [SWAP, INSERT, INVERSE, SCRAMBLE, 2**31 - 1], size=(rows, count)
        )
        wanted = start.tolist()
        for row, tried in enumerate(moves.tolist()):
            for move in tried:
                if makespan(shop, trial := moved(wanted[row], *move)) <= makespan(
                    shop, wanted[row]
                ):
                    wanted[row] = trial
        sequences, makespans = evaluator.descend(start, moves)
        assert sequences.tolist() == wanted
        assert makespans.tolist() == [makespan(shop, row) for row in wanted]
        assert np.array_equal(start, population(shop, rows))


@pytest.mark.parametrize("move", [[0, 0, 4], [0, -1, 0], [-1, 0, 0]])
def test_bad_moves_are_refused(move):
    with pytest.raises(gs.InputError, match="row 1 has a move"):
        gs.Evaluator(flow_shop(4, 2), "numpy").descend([[0, 1, 2, 3]] * 2, [[[0, 0, 0]], [move]])


@pytest.mark.parametrize("keep_rate", [0, 9])
@pytest.mark.parametrize(("jobs", "machines", "top"), SHAPES)
def test_both_ways_to_descend_on_the_cpu(jobs, machines, top, keep_rate):
    shop = flow_shop(jobs, machines, top)
    cpu, start = gs.Evaluator(shop, "cpu"), population(shop, 3)
    moves = np.random.default_rng(0).integers([5, jobs, jobs], size=(3, 200, 3))
    cpu.selection.default._keep_rate = keep_rate
    found, wanted = cpu.descend(start, moves), gs.Evaluator(shop, "numpy").descend(start, moves)
    assert all(map(np.array_equal, found, wanted))
