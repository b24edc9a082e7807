"""The batched primitives with no checks of their arguments, for arrays that our own code made.

`Evaluator` puts the checks in front of them. Costs are in ticks.
"""

from gpusched.arrays import Array, HostOrDevice, to_host
from gpusched.errors import InputError
from gpusched.evaluator.protocol import INVALID
from gpusched.evaluator.selection import Selection
from gpusched.problems import Shop


class Primitives:
    """Each tells the selection how much work it is, in table cells."""

    def __init__(self, shop: Shop, selection: Selection) -> None:
        self.shop = shop
        self._operations = shop.operations
        self._machines = shop.machines
        self._run = selection.run

    def costs(self, rows: HostOrDevice, check: bool = False) -> Array:
        return self._run("costs", len(rows) * self._operations, rows, check)

    def checked_costs(self, rows: Array, check: bool) -> Array:
        """The same, but a row that is no solution is refused by its number."""
        costs = self.costs(rows, check)
        if len(rows) and costs.min() == INVALID:
            number = int(costs.argmin())
            raise InputError(f"row {number} {self.shop.fault(to_host(rows[number]))}")
        return costs

    def check(self, rows: Array) -> None:
        """Only refuse such a row."""
        self.checked_costs(rows, check=True)

    def rank_keys(self, keys: HostOrDevice) -> Array:
        return self._run("rank_keys", 20 * keys.size, keys)

    def best_insertions(self, sequences: HostOrDevice, jobs: HostOrDevice) -> tuple[Array, Array]:
        blocks = jobs[:, None] if jobs.ndim == 1 else jobs
        work = 3 * (sequences.size + blocks.size) * self._machines
        return self._run("best_insertions", work, sequences, blocks)

    def descend(self, rows: HostOrDevice, moves: HostOrDevice) -> tuple[Array, Array]:
        return self._run("descend", moves.size // 3 * self._operations, rows, moves)
