"""The public face of the backends: checks input, and answers in the user's unit of time."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Array, Ints, Rows, on_device, to_host
from gpusched.dlpack import adopted, exportable, is_foreign
from gpusched.errors import InputError
from gpusched.evaluator.own_primitives import OwnPrimitives
from gpusched.evaluator.primitives import Primitives
from gpusched.evaluator.selection import Selection
from gpusched.evaluator.tabulator import Tabulator
from gpusched.operators.move_kinds import REASSIGN
from gpusched.problems import Shop, Timetables
from gpusched.problems.rules.choices import CANNOT
from gpusched.problems.shop import require_shop
from gpusched.runtime.cuda.devices import Devices

_LAST_KIND = 2**31 - 1
Method = TypeVar("Method", bound=Callable[..., Any])


def _on_its_device(method: Method) -> Method:
    @functools.wraps(method)
    def scoped(evaluator: Evaluator, *arguments: object, **keywords: object) -> Any:
        if arguments:
            evaluator = evaluator._beside(arguments[0])
        with evaluator.selection.scope():
            answer = method(evaluator, *arguments, **keywords)
            if on_device(answer[0] if isinstance(answer, tuple) else answer):
                # For the change of unit, which follows the primitive.
                evaluator.selection.required_cuda().wait()
            elif arguments and is_foreign(arguments[0]):
                is_pair = isinstance(answer, tuple)
                return tuple(map(exportable, answer)) if is_pair else exportable(answer)
            return answer

    return cast(Method, scoped)


class Evaluator:
    """Exact operations on whole populations, which are 2-D arrays with a solution in each row.

    All backends give the same answers. CuPy input stays on the device and gets CuPy answers.
    PyTorch's and JAX's arrays are read through DLPack. An evaluator can be pickled for other
    processes.

    Args:
        shop: The shop whose solutions are to be evaluated.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads to use. By default, there is one for each usable core.
        device: A GPU's number, a list of them, or "all". A population on the host is split among
            them.

    Raises:
        InputError: If the backend is unknown, or `threads` is less than 1.
        BackendError: If that backend cannot run on this machine.

    Examples:
        >>> gs.Evaluator(gs.FlowShop([[5, 6], [8, 4], [2, 7]])).costs([[0, 1, 2], [2, 0, 1]])
        array([24, 19])
    """

    def __init__(
        self,
        shop: Shop,
        backend: str = "auto",
        threads: int | None = None,
        *,
        device: Devices = None,
    ) -> None:
        self.shop = require_shop(shop)
        self.selection = Selection(shop, backend, threads, device)
        self._asked_for = backend, threads, self.selection.device

    def __getstate__(self) -> dict[str, Any]:
        """A copy opens its backend anew at its first use, on whichever machine that is."""
        opened = ("selection", "unchecked", "_of_the_makespan", "_tabulator", "_on_other_gpus")
        return {name: value for name, value in vars(self).items() if name not in opened}

    @functools.cached_property
    def selection(self) -> Selection:
        """Which backend does each piece of work."""
        return Selection(self.shop, *self._asked_for)

    @functools.cached_property
    def unchecked(self) -> Primitives:
        """The same operations with no checks, and with costs in ticks."""
        kind = OwnPrimitives if self.shop.own_objective else Primitives
        return kind(self.shop, self.selection)

    @property
    def backend(self) -> str:
        """The backends that have done the work so far: "cpu", "cuda+cpu" and so on."""
        return self.selection.used

    @_on_its_device
    def costs(self, population: Rows, check: bool = True) -> Array:
        """Compute the objective's value for each row.

        Args:
            population: A solution in each row.
            check: Whether to test a flow shop's rows for repeated jobs. A job number that is out of
                range is always refused.

        Returns:
            One cost for each row, in the shop's unit.

        Raises:
            InputError: If a row is not a solution of the shop. The message gives its number.
            ObjectiveError: If your own objective fails.
        """
        rows = self._integers(population, "the population", self.shop.solution_length)
        return self.shop.cost_in_units(self.unchecked.checked_costs(rows, check))

    def makespans(self, population: Rows, check: bool = True) -> Array:
        """Compute each row's makespan under the shop's rules, whatever its objective.

        Args:
            population: A solution in each row.
            check: Whether to test a flow shop's rows for repeated jobs. A job number that is out of
                range is always refused.

        Returns:
            One makespan for each row, in the shop's unit.

        Raises:
            InputError: If a row is not a solution of the shop. The message gives its number.
        """
        if self.shop.cost_function.is_makespan:
            return self.costs(population, check)
        return self._of_the_makespan.costs(population, check)

    def timetables(self, population: Rows) -> Timetables:
        """Find when and where each row's operations are done, whatever the objective.

        Args:
            population: A solution in each row.

        Returns:
            The times of all rows.

        Raises:
            InputError: If a row is not a solution of the shop. The message gives its number.
        """
        if not self.shop.cost_function.is_makespan:
            return self._of_the_makespan.timetables(population)  # whose kernels may be faster
        if (beside := self._beside(population)) is not self:
            return beside.timetables(population)
        is_for_export = is_foreign(population)

        def finish(field: Array) -> Array:
            if on_device(field):
                self.selection.required_cuda().wait()
            return exportable(field) if is_for_export else field

        with self.selection.scope():
            rows = self._integers(population, "the population", self.shop.solution_length)
            job_ends = self._tabulator.checked(rows)
            # The caller may change the population before the other fields are read.
            kept = rows.astype(np.min_scalar_type(max(self.shop.items, self.shop.machines)))
            return self._tabulator.timetables(kept, job_ends, finish)

    @_on_its_device
    def rank_keys(self, keys: Rows) -> Array:
        """Turn real keys into orders by the largest rank value (LRV) rule.

        Args:
            keys: A real number for each job, in each row.

        Returns:
            For each row, its indices by descending key. Ties go by index.

        Raises:
            InputError: If the keys are not a table of numbers, or one is not finite.
        """
        keys = self._array(keys, "the keys")
        if keys.ndim != 2 or keys.dtype.kind not in "fiu":
            raise InputError(f"the keys must be a 2-D array of numbers, not of shape {keys.shape}")
        if keys.dtype not in (np.float32, np.float64):
            keys = keys.astype(np.float64)
        _refuse_rows(~(abs(keys) < np.inf), "of the keys holds a value that is not finite")
        return self.unchecked.rank_keys(keys)

    @_on_its_device
    def best_insertions(self, sequences: Rows, jobs: Rows) -> tuple[Array, Array]:
        """Find where to insert a job, or a block of jobs, into each partial sequence.

        Your own objective gets whole orders: the jobs that are still missing follow, by their
        numbers.

        Args:
            sequences: A partial sequence in each row.
            jobs: A job, or a block of jobs, for each row.

        Returns:
            The first best position for each row, and its cost.

        Raises:
            InputError: If the shop is a job shop, or a job is repeated or unknown.
        """
        if not self.selection.has_insertions:
            raise InputError("best insertion applies to open shops and flow shops only")
        sequences = self._integers(sequences, "the sequences")
        blocks = self._array(jobs, "the jobs")
        blocks = self._integers(blocks[:, None] if blocks.ndim == 1 else blocks, "the jobs")
        if len(blocks) != len(sequences):
            raise InputError(f"there are {len(sequences)} sequences but jobs for {len(blocks)}")
        if not blocks.shape[1] and len(blocks):
            raise InputError("each sequence needs at least one job to insert")
        _same_place(sequences, blocks)
        whole = np.concatenate([sequences, blocks], axis=1)
        last = self.shop.items - 1
        _refuse_rows((whole < 0) | (whole > last), f"holds a job outside 0 to {last}")
        whole.sort(axis=1)
        _refuse_rows(whole[:, 1:] == whole[:, :-1], "would hold a job twice")
        positions, costs = self.unchecked.best_insertions(sequences, blocks)
        return positions, self.shop.cost_in_units(costs)

    @_on_its_device
    def descend(self, population: Rows, moves: Rows) -> tuple[Array, Array]:
        """Try each row's moves in order, and keep every move that is no worse.

        Args:
            population: A solution in each row.
            moves: By [row, move], a triple (kind, source, target), as `operators.random_moves`
                draws them.

        Returns:
            The new population, and its costs.

        Raises:
            InputError: If a row is not a solution, or a move is out of range.
        """
        rows = self._integers(population, "the population", self.shop.solution_length)
        moves = self._array(moves, "the moves")
        length = len(self.shop.genes)
        if moves.ndim != 3 or moves.shape[::2] != (len(rows), 3) or moves.dtype.kind not in "iu":
            raise InputError(
                f"the moves must be integers of shape ({len(rows)}, moves, 3), not {moves.shape}"
            )
        _same_place(rows, moves)
        self.unchecked.check(rows)
        if moves.size and (moves.min() < 0 or moves.max() >= length):
            self._check_moves(to_host(moves))
        rows, costs = self.unchecked.descend(rows, moves)
        return rows, self.shop.cost_in_units(costs)

    @functools.cached_property
    def _of_the_makespan(self) -> Evaluator:
        chosen = self.selection
        return Evaluator(
            self.shop.variant("makespan"), chosen.name, chosen.threads, device=chosen.device
        )

    @functools.cached_property
    def _tabulator(self) -> Tabulator:
        return Tabulator(self.shop, self.selection)

    @functools.cached_property
    def _on_other_gpus(self) -> dict[int, Evaluator]:
        chosen = self.selection
        numbers = [backend.gpu.number for backend in chosen.gpus[1:]]
        return {each: Evaluator(self.shop, chosen.name, 1, device=each) for each in numbers}

    def _beside(self, rows: object) -> Evaluator:
        """With several GPUs, an array that lies on one of them is worked on there."""
        if len(self.selection.gpus) < 2 or not on_device(rows := adopted(rows)):
            return self
        return self._on_other_gpus.get(self.selection.gpus[0].gpu.home_of(rows), self)

    def _check_moves(self, moves: Ints) -> None:
        kinds, sources, targets = moves.transpose(2, 0, 1)
        choices = self.shop.rules.choices
        last = len(self.shop.genes) - 1
        reassigns = kinds == REASSIGN if choices else np.zeros(kinds.shape, dtype=bool)
        is_unknown = ((kinds < 0) & ~reassigns) | (kinds > _LAST_KIND)
        _refuse_rows(is_unknown, "has a move of an unknown kind")
        places = np.hstack([sources, np.where(reassigns, 0, targets)])
        half = ", the operation sequence" if choices else ""
        _refuse_rows((places < 0) | (places > last), f"has a move outside 0 to {last}{half}")
        if choices:
            cannot = reassigns & (choices.ticks_on(targets, sources) == CANNOT)
            _refuse_rows(cannot, "has a move to a machine that cannot do the operation")

    def _array(self, values: Rows, what: str) -> Array:
        """The checks use only what CuPy's arrays share with NumPy's."""
        values = adopted(values)
        if on_device(values):
            return cast(Array, self.selection.adopt(values))
        return _host_array(values, what)

    def _integers(self, values: Rows, what: str, length: int | None = None) -> Array:
        return _whole_rows(self._array(values, what), what, length)


def _host_array(values: Rows, what: str) -> Array:
    try:
        return np.asarray(values)
    except ValueError:
        lengths = [np.size(row) for row in cast(Iterable[ArrayLike], values)]
        odd = next((row for row, length in enumerate(lengths) if length != lengths[0]), 0)
        raise InputError(f"row {odd} of {what} differs in length from the others") from None


def _whole_rows(rows: Array, what: str, length: int | None) -> Array:
    if rows.shape == (0,):
        rows = rows.reshape(0, length or 0)
    if rows.ndim != 2:
        raise InputError(
            f"{what} must be 2-D with one sequence a row, not of shape {rows.shape}; "
            "pass a single sequence as [sequence]"
        )
    if length is not None and rows.shape[1] != length:
        hint = ""
        if length == 2 * rows.shape[1]:
            hint = ". With a choice of machines, each operation's machine follows the sequence"
        raise InputError(f"each row of {what} needs {length} entries, not {rows.shape[1]}{hint}")
    if not rows.size:
        return rows.astype(np.int32)
    if rows.dtype.kind not in "iu":
        raise InputError(f"{what} must hold whole job numbers, not {rows.dtype}")
    return rows


def _same_place(first: Array, second: Array) -> None:
    if on_device(first) != on_device(second):
        raise InputError("pass both arrays on the host (NumPy) or both on the device (CuPy)")


def _refuse_rows(wrong: Array, complaint: str) -> None:
    if wrong.any():
        raise InputError(f"row {int(wrong.any(axis=1).argmax())} {complaint}")
