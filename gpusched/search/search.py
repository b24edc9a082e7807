"""An algorithm's view of its run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Set, Sized
from contextlib import contextmanager
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from gpusched import interrupts
from gpusched.arrays import Array, Ints, on_device, to_host
from gpusched.dlpack import adopted
from gpusched.errors import InputError, log
from gpusched.evaluator import Evaluator
from gpusched.operators.choosing import using_backend
from gpusched.problems import Schedule
from gpusched.released import SearchNames, makespan_keywords
from gpusched.runtime.clock import this_thread
from gpusched.search.budget import Budget, Pace
from gpusched.search.checkpoint import OpenTree
from gpusched.search.result import Result

_CELLS_IN_A_SLICE = 100_000_000
_GENES_IN_A_SLICE = 2_000_000
_ROWS_OF_AN_OWN_OBJECTIVE = 1000
# of a time limit, and in seconds
_SHARE_FOR_BOUNDS = 0.1
_LEAST_FOR_BOUNDS = 0.05


class Stop(BaseException):
    """Ends a run from wherever it is. `except Exception` in an algorithm does not catch it."""


class Improvement(NamedTuple):
    """A new best solution, and when it was found."""

    seconds: float
    evaluations: int
    cost: float
    sequence: Ints


class Search(SearchNames):
    """What `solve` hands to your own algorithm: the shop, random numbers and a budget.

    Every cost that passes through here may become the result, and every method ends the run once a
    limit is reached, so an algorithm needs no bookkeeping. Times and costs are whole ticks. With
    your own objective, they are in your unit, and a cost may be a float or negative.

    Attributes:
        shop: The shop, without its names.
        jobs: How many different numbers a sequence holds.
        rng: The run's NumPy generator. Draw all random numbers from it, so that the run repeats.
        initial: The solution that the run was given to start from, or None.
        lower_bound: The best bound so far.

    Examples:
        >>> def sampling(search):
        ...     for _ in search.iterations():
        ...         search.evaluate(search.random_population(100))
        >>> gs.solve(gs.load("ta001"), sampling, max_iterations=5).evaluations
        500
    """

    def __init__(
        self,
        evaluator: Evaluator,
        budget: Budget,
        seed: int,
        *,
        target: float = -math.inf,
        initial: Ints | None = None,
        lower_bound: int | None = None,
        breaks_ties: bool = False,
        is_trusted: bool = False,
        on_improvement: Callable[[Improvement], object] | None = None,
        on_progress: Callable[[Search], None] | None = None,
    ) -> None:
        self.shop = evaluator.shop
        self.jobs = evaluator.shop.items  # so that code for permutations of jobs takes any others
        self.budget = budget
        self.initial = initial
        self.rng = np.random.default_rng(seed)
        self.backends = evaluator.selection
        self.iteration = 0
        self.evaluations = 0
        self.schedules = 0
        self.improvements: list[tuple[float, int, int]] = []
        self.improving_iterations: list[int] = []
        self.improving_schedules: list[int] = []
        # A solution that is being built in place. It counts if the run ends.
        self.unfinished: Ints | None = None
        # A checkpoint's best solution, and what is left of its proof or, later, of this run's.
        self.resumed: Ints | None = None
        self.open_tree: Callable[[], OpenTree | None] = lambda: None
        self._evaluator = evaluator.unchecked if is_trusted else evaluator
        self._uncounted = evaluator.unchecked
        self._target = target
        self.breaks_ties = breaks_ties
        self._has_immigrant = False
        self._on_improvement = on_improvement
        self.on_progress = on_progress
        self._best: Improvement | None = None
        self._descents = Pace(_CELLS_IN_A_SLICE // self.shop.operations, budget)
        has_tails = self.shop.cost_function.is_makespan and self.jobs == self.shop.jobs
        passes = 3 if has_tails else self.jobs
        self._insertions_at_once = max(1, _CELLS_IN_A_SLICE // (passes * self.shop.operations))
        if self.shop.own_objective:  # which may be slow
            self._insertions_at_once = max(1, _ROWS_OF_AN_OWN_OBJECTIVE // self.jobs)
        self._clock = this_thread.clock
        self._began = self._clock.seconds()
        self.lower_bound = self._first_bound() if lower_bound is None else lower_bound

    @property
    def seconds(self) -> float:
        """Time since the run began, less any spent compiling."""
        return self._clock.seconds() - self._began

    @property
    def seconds_left(self) -> float:
        """Infinite if there is no time limit."""
        return (self.budget.time_limit or math.inf) - self.seconds

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        seconds = self.seconds if self.budget.time_limit else 0.0
        return self.budget.fraction(seconds, self.iteration, self.evaluations, self.schedules)

    @property
    def is_timed(self) -> bool:
        """Whether time alone limits the run. Otherwise no decision may depend on the clock."""
        return not self.budget.is_counted

    @property
    def fraction(self) -> float:
        """`progress`, but exact in a timed run."""
        limit = self.budget.time_limit
        return min(1.0, self.seconds / limit) if limit and self.is_timed else self.progress

    @property
    def has_best(self) -> bool:
        """Whether any solution has been evaluated yet."""
        return self._best is not None

    @property
    def latest(self) -> Improvement | None:
        """The best so far, in one piece, so that another thread may read it."""
        return self._best

    @property
    def best(self) -> Ints:
        """A copy of the best solution so far."""
        return self._incumbent().sequence.copy()

    @property
    def best_cost(self) -> int:
        """The cost of `best`, in ticks."""
        return cast(int, self._incumbent().cost)

    def iterations(self) -> Iterator[int]:
        """Counts iterations, and ends the run when the budget does."""
        while True:
            self.iterations_left()
            self.afford(1)
            self.iteration += 1
            yield self.iteration - 1

    def random_population(self, size: int) -> Ints:
        """Draw uniformly random solutions. A warm start takes the first row.

        Args:
            size: The number of rows.

        Returns:
            The population.
        """
        genes = self.shop.genes
        choices = self.shop.rules.choices
        population = np.empty((size, self.shop.solution_length), dtype=np.int32)
        at_once = max(1, _GENES_IN_A_SLICE // population.shape[1])
        for first in range(0, size, at_once):
            if first:
                self.pause()
            rows, machines = np.hsplit(population[first : first + at_once], [len(genes)])
            rows[:] = genes
            self.rng.permuted(rows, axis=1, out=rows)
            if choices:
                machines[:] = choices.drawn(self.rng, np.indices(machines.shape)[1])
        if self.initial is not None:
            population[:1] = self.initial
        return population

    def place(self, population: Array) -> Array:
        """Move a large population to the run's GPU, if it has one.

        Args:
            population: A solution in each row.

        Returns:
            The same rows, where they are best kept.
        """
        population = adopted(population)
        return self.backends.place(population if on_device(population) else np.asarray(population))

    def evaluate(self, population: Array) -> Array:
        """Compute the cost of each row. Each counts as an evaluation.

        Args:
            population: A solution in each row.

        Returns:
            One cost for each row.

        Raises:
            InputError: If a row is not a solution of the shop. The message gives its number.
        """
        population = adopted(population)
        allowed = self.afford(len(population))
        costs = self._evaluator.costs(population[:allowed])
        self._note(population, costs, allowed)
        if allowed < len(population):
            self._affordable(1, 1, 1)  # which names the limit
        return costs

    def peek(self, population: Array) -> Array:
        """The costs of valid rows. The caller then counts and offers those that it has used."""
        return self._uncounted.costs(population)

    def rank_keys(self, keys: Array) -> Array:
        """As `Evaluator.rank_keys`. It costs no evaluations.

        Args:
            keys: A real number for each job, in each row.

        Returns:
            A permutation for each row.
        """
        return self._evaluator.rank_keys(keys)

    def best_insertions(self, sequences: Array, jobs: Array) -> tuple[Array, Array]:
        """As `Evaluator.best_insertions`. A row is one evaluation, and a schedule for each gap.

        Args:
            sequences: A partial sequence in each row.
            jobs: A job, or a block of jobs, for each row.

        Returns:
            The first best position for each row, and its cost.
        """
        sequences = adopted(sequences)
        jobs = adopted(jobs)
        at_once = self._insertions_at_once
        is_long = len(sequences) > at_once and len(jobs) == len(sequences)
        if is_long and self.is_timed and not on_device(sequences):
            parts = [slice(first, first + at_once) for first in range(0, len(sequences), at_once)]
            answers = [self.best_insertions(sequences[part], jobs[part]) for part in parts]
            positions, costs = map(np.concatenate, zip(*answers))
            return positions, costs
        gaps = len(sequences) and np.size(sequences[0]) + 1
        self.afford(1, each=len(sequences), schedules_each=gaps)
        positions, costs = self._evaluator.best_insertions(sequences, jobs)
        self.spend(len(sequences), schedules_each=gaps)
        size = jobs.size if hasattr(jobs, "size") else np.size(jobs)
        if len(sequences) and len(sequences[0]) + size // len(sequences) == self.jobs:
            row = int(costs.argmin())
            if self._improves(costs[row]):
                whole = np.insert(to_host(sequences[row]), int(positions[row]), to_host(jobs[row]))
                self.offer(whole, costs[row])
        return positions, costs

    def descend(self, population: Array, moves: Array) -> tuple[Array, Array]:
        """As `Evaluator.descend`. Each move counts as an evaluation.

        Args:
            population: A solution in each row.
            moves: By [row, move], a triple (kind, source, target).

        Returns:
            The new population, and its costs.
        """
        population = adopted(population)
        moves = adopted(moves)
        if not on_device(moves):
            moves = np.asarray(moves)
        if moves.ndim != 3 or not moves.size:
            return self._evaluator.descend(population, moves)
        if moves.size // 3 <= self._descents.size and not self.budget.limits_work:
            self.pause()
            population, costs = self._evaluator.descend(population, moves)
            self._note(population, costs, moves.size // 3)
            return population, costs
        rows = len(moves)
        done = 0
        while done < moves.shape[1]:
            wanted = min(max(1, self._descents.size // rows), moves.shape[1] - done)
            count = self.afford(wanted, each=rows)
            with self._descents.slice(count * rows):
                population, costs = self._evaluator.descend(population, moves[:, done:][:, :count])
            self._note(population, costs, count * rows)
            done += count
        return population, costs

    def afford(self, count: int, each: int = 1, schedules_each: int = 1) -> int:
        """How many of `count` tasks of `each` evaluations may start. If none, the run ends.

        Here and in the next two methods, an evaluation tries `schedules_each` schedules.
        """
        if self.on_progress:
            self.on_progress(self)
        if interrupts.taken():
            raise Stop("interrupted")
        if self.budget.time_limit and self.seconds_left <= 0:
            raise Stop("time_limit")
        return self._affordable(count, each, schedules_each)

    def spend(self, evaluations: int = 0, iterations: int = 0, schedules_each: int = 1) -> None:
        """Count work that a backend did outside this class's own methods, after `afford`."""
        self.evaluations += evaluations
        self.schedules += evaluations * schedules_each
        self.iteration += iterations

    def count(self, evaluations: int, schedules: int) -> None:
        """Like `spend`, for evaluations that have not all tried as many schedules."""
        self.evaluations += evaluations
        self.schedules += schedules

    def absorb(self, result: Result) -> None:
        """Count the work of another run, which was a part of this one."""
        self.evaluations += result.evaluations
        self.schedules += result.schedules
        self.iteration += result.iterations

    def pay(self, evaluations: int, schedules_each: int = 1) -> None:
        """Count work that cannot be split, before it starts. If it is too much, the run ends."""
        self.afford(1, evaluations, schedules_each)
        self.spend(evaluations, schedules_each=schedules_each)

    def pause(self) -> None:
        """Let the run end here, if its time is up or it was interrupted."""
        self.afford(0)

    @contextmanager
    def first_phase(self, budget: Budget) -> Iterator[None]:
        """What is inside has only this much of the budget, after which the run goes on."""
        whole = self.budget
        self.budget = budget
        try:
            yield
        except Stop as stop:
            if str(stop) not in vars(budget):
                raise
        finally:
            self.budget = whole
        unfinished = self.unfinished
        if unfinished is not None:
            self.unfinished = None
            self.offer_unevaluated(unfinished)

    def iterations_left(self) -> int:
        """If there are none, the run ends."""
        limit = self.budget.max_iterations
        if limit is not None and self.iteration >= limit:
            raise Stop("max_iterations")
        if limit is None:
            limit = 2**62
        return limit - self.iteration

    @makespan_keywords
    def offer(self, sequence: ArrayLike, cost: int) -> None:
        """Report a solution that was evaluated elsewhere. The result is checked at the end.

        Args:
            sequence: The solution.
            cost: Its cost, in ticks.

        Raises:
            InputError: If the sequence is not a solution of the shop.
        """
        if not self._improves(cost):
            return
        cost = self._number(cost)
        best = Improvement(self.seconds, self.evaluations, cost, np.array(sequence))
        self._best = best
        self.improvements.append((best.seconds, best.evaluations, cost))
        self.improving_iterations.append(self.iteration)
        self.improving_schedules.append(self.schedules)
        if self._on_improvement and self._on_improvement(best):
            raise Stop("callback")
        self.prove(self.lower_bound)
        if cost <= self._target:
            raise Stop("target")

    def offer_unevaluated(self, sequence: Ints) -> None:
        """Report a solution whose cost is not known yet. It counts as no evaluation."""
        if not self.shop.fault(sequence):  # Ctrl-C can leave an unfinished one half-written
            schedule = Schedule.from_sequence(self.shop, sequence)
            self.offer(sequence, cast(int, self.shop.cost_of_timing(schedule)))

    def offer_immigrant(self, sequence: Ints, cost: int) -> None:
        """Report the best solution of another island, which is a search on a GPU or a worker."""
        self._has_immigrant |= self._improves(cost)
        self.offer(sequence, cost)

    def took_an_immigrant(self) -> bool:
        """Whether one has become the best since this was last asked."""
        has_immigrant = self._has_immigrant
        self._has_immigrant = False
        return has_immigrant

    def prove(self, lower_bound: int) -> None:
        """Report that no cost is below `lower_bound`."""
        self.lower_bound = max(self.lower_bound, lower_bound)
        if self._best and self._best.cost <= self.lower_bound:
            if self.breaks_ties and not self._best.cost:
                return
            raise Stop("optimal")

    def break_tie(self, sequence: Ints, *, is_last: bool) -> None:
        """Prefer this solution to the best, which costs as much. For a run that goes on at 0."""
        self._best = self._incumbent()._replace(sequence=np.array(sequence))
        if is_last:
            raise Stop("optimal")

    def run(self, algorithm: Callable[[Search], object]) -> str:
        """Run an algorithm to its end, and say what ended it."""
        try:
            self._offer_starts()
            with (
                interrupts.allowed(),
                self.backends.scope(),
                using_backend(self.backends.default.name),
            ):
                answer = algorithm(self)
                if answer is not None:
                    self.unfinished = self._returned(answer)
            reason = "finished"
        except Stop as stop:
            reason = str(stop)
        except KeyboardInterrupt:
            self._clock.recover()
            reason = "interrupted"
        except MemoryError as error:
            if self._best is None and self.unfinished is None:
                raise
            log.warning("Out of memory, so the search ends with its best so far. %s", error)
            reason = "out_of_memory"
        try:
            if self.unfinished is not None:
                self.offer_unevaluated(self.unfinished)
            self._incumbent()
        except Stop:
            pass
        return reason

    def _offer_starts(self) -> None:
        for start in (self.resumed, self.initial):
            if start is not None:
                self.offer_unevaluated(start)
        if self.resumed is not None:
            self.initial = self.best

    def _returned(self, answer: object) -> Ints:
        answer = adopted(answer)
        if isinstance(answer, Result):
            answer = answer.sequence
        elif isinstance(answer, Schedule):
            answer = answer.sequence()
        elif isinstance(answer, Iterator):
            answer = list(answer)
        if not isinstance(answer, Sized) or isinstance(answer, str | bytes | Set | Mapping):
            raise InputError(
                f"the algorithm returned {answer!r:.60}, which is no solution. "
                "Return a sequence of job numbers, or nothing."
            )
        sequence: Any = to_host(answer) if on_device(answer) else answer
        return self.shop.solution(sequence, "the sequence that the algorithm returned")

    def _first_bound(self) -> int:
        patience = max(_LEAST_FOR_BOUNDS, _SHARE_FOR_BOUNDS * (self.budget.time_limit or math.inf))
        best = cast(int, -math.inf) if self.shop.own_objective else 0
        for tried, bound in enumerate(self.shop.bounds()):
            best = max(best, bound)
            if tried and self.seconds > patience:
                break
        return best

    def _note(self, population: Array, costs: Array, evaluations: int) -> None:
        self.spend(evaluations)
        if not len(costs):
            return
        row = int(costs.argmin())
        if self._improves(costs[row]):
            self.offer(to_host(population[row]), costs[row])

    def _improves(self, cost: int) -> bool:
        return self._best is None or self._number(cost) < self._best.cost

    def _number(self, cost: int) -> int:
        """As Python's own. Only a user's objective has floats, and its methods expect them."""
        return to_host(cost).item() if self.shop.own_objective else int(cost)

    def _affordable(self, count: int, each: int, schedules_each: int) -> int:
        budget = self.budget
        if budget.max_evaluations is not None and count * each:
            count = min(count, (budget.max_evaluations - self.evaluations) // each)
            if not count:
                raise Stop("max_evaluations")
        if budget.max_schedules is not None and count * each * schedules_each:
            count = min(count, (budget.max_schedules - self.schedules) // (each * schedules_each))
            if not count:
                raise Stop("max_schedules")
        return count

    def _incumbent(self) -> Improvement:
        if self._best is None:
            self.offer_unevaluated(self.shop.completed(self.shop.genes[:0]))
        assert self._best
        return self._best
