"""The four batched primitives with no checks, for arrays that our own code made.

`Evaluator` puts the checks in front of them. Costs are in ticks.
"""

from gpusched.arrays import AnyArray
from gpusched.backends.selection import Selection
from gpusched.problems import Shop


class Primitives:
    """Each tells the selection how much work it is, in table cells."""

    def __init__(self, shop: Shop, selection: Selection) -> None:
        self._operations, self._machines, self._run = shop.operations, shop.machines, selection.run

    def costs(self, rows: AnyArray, check: bool = False) -> AnyArray:
        return self._run("costs", len(rows) * self._operations, rows, check)

    def rank_keys(self, keys: AnyArray) -> AnyArray:
        return self._run("rank_keys", 20 * keys.size, keys)

    def best_insertions(self, sequences: AnyArray, jobs: AnyArray) -> tuple[AnyArray, AnyArray]:
        blocks = jobs[:, None] if jobs.ndim == 1 else jobs
        work = 3 * (sequences.size + blocks.size) * self._machines
        return self._run("best_insertions", work, sequences, blocks)

    def descend(self, rows: AnyArray, moves: AnyArray) -> tuple[AnyArray, AnyArray]:
        return self._run("descend", moves.size // 3 * self._operations, rows, moves)
