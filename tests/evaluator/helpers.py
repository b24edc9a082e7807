"""The primitives on permutations, against a naive cost."""

import numpy as np

from gpusched.operators import SCRAMBLE
from tests.reference import descended


def assert_like_the_reference(evaluator, shop, rows, cost):
    items = shop.solution_length
    assert evaluator.costs(rows).tolist() == [cost(shop, row) for row in rows]
    for length, size in ((items - 1, 1), (0, items), (items // 2, min(2, items // 2) or 1)):
        sequences, blocks = rows[:2, :length], rows[:2, length : length + size]
        values = [
            [cost(shop, [*row[:at], *block, *row[at:]]) for at in range(length + 1)]
            for row, block in zip(sequences, blocks)
        ]
        found = evaluator.best_insertions(sequences, blocks)
        assert np.transpose(found).tolist() == [[row.index(min(row)), min(row)] for row in values]
    moves = np.random.default_rng(0).integers([SCRAMBLE + 1, items, items], size=(1, 40, 3))
    wanted = descended(rows[0], moves[0], lambda row: cost(shop, row))
    (found,), (value,) = evaluator.descend(rows[:1], moves)
    assert (found.tolist(), value) == (wanted.tolist(), cost(shop, wanted))
