"""`pareto`: wires several objectives to the search for a front, and checks what that found."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from gpusched import interrupts
from gpusched.algorithms import enumeration
from gpusched.algorithms.algorithm import short_time
from gpusched.algorithms.pareto import Archive, Weighing, search_front
from gpusched.algorithms.pareto.archive import MOST_POINTS
from gpusched.api import announced, chosen_seed, delivered, solve
from gpusched.arrays import Array, Ints
from gpusched.errors import InputError, ObjectiveError, log
from gpusched.evaluator import Evaluator
from gpusched.problems import Schedule, Shop, violations
from gpusched.problems.own_objective import ADVICE, GivenObjective, is_same_cost
from gpusched.problems.shop import check_objective, require_shop
from gpusched.runtime.cuda.devices import Devices
from gpusched.search import Front, Result, Search
from gpusched.search.bar import progress_bar
from gpusched.search.budget import budget_of
from gpusched.search.search import Stop

# Of the budget. Weighted sums are poor at shortening the makespan, and its solver is far better.
_FOR_THE_MAKESPAN = 0.2
_FOR_ANOTHER_END = 0.1
_LONG = 50  # a shorter sequence needs less than that
_MOST_OBJECTIVES = 8
_OPERATIONS_TO_CHECK = 2_000_000  # beyond that, the checker sees an even sample of the points


@interrupts.held()
def pareto(
    shop: Shop,
    objectives: Sequence[GivenObjective] = ("makespan", "flowtime"),
    *,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    max_evaluations: int | None = None,
    max_schedules: int | None = None,
    seed: int | None = 0,
    threads: int | None = None,
    backend: str = "auto",
    device: Devices = None,
    progress: bool = False,
) -> Front:
    """Find the best compromises between two or more objectives.

    The first limit that is reached ends the search, and so does Ctrl-C.

    Args:
        shop: The shop. Its own objective plays no part.
        objectives: Two to eight, each a name or a function of `Timetables`.
        time_limit: The most seconds to search. Compiling does not count.
        max_iterations: The most iterations of the algorithm's main loop.
        max_evaluations: The most evaluations, each of which is about as much work as one cost.
        max_schedules: The most schedules to try, whole or partial. This compares algorithms most
            fairly.
        seed: The seed of the random numbers. With None, one is drawn, and the answer records it.
        threads: How many threads to use. By default, there is one for each usable core.
        backend: "auto", "cuda", "cpu" or "numpy".
        device: A GPU's number, a list of them, or "all".
        progress: Whether to draw a progress bar, on a terminal or in a notebook.

    Returns:
        The schedules that nothing found has beaten in all objectives.

    Raises:
        InputError: If an argument is wrong, or an objective needs due dates that the shop lacks.
        ObjectiveError: If one of your objectives fails. Its `result` is the front so far.
        BackendError: If the backend cannot run on this machine.

    Examples:
        >>> front = gs.pareto(gs.load("ta001"), ["makespan", "flowtime"], time_limit=0.5)
        >>> front.schedule(0).makespan
        1278
    """
    with interrupts.allowed():  # a user's module may be slow to import
        shops = _variants(require_shop(shop), objectives)
    budget = budget_of(
        time_limit=time_limit,
        max_iterations=max_iterations,
        max_evaluations=max_evaluations,
        max_schedules=max_schedules,
    )
    budget = budget or announced(short_time(shop))
    seed = chosen_seed(seed)
    hardware: dict[str, Any] = {"backend": backend, "threads": threads, "device": device}
    evaluators = [Evaluator(each.bare(), **hardware) for each in shops]
    # This search only keeps the budget, so it has no objective that could fail.
    search = Search(Evaluator(shop.variant("makespan").bare(), **hardware), budget, seed)
    weighing = Weighing(search, evaluators, Archive(len(shops), shop.solution_length))
    solver = partial(solve, seed=seed, **hardware)
    failure = None
    with evaluators[0].selection.releasing_memory(), progress_bar("pareto", progress) as show:
        if show:
            search.on_progress = lambda _: show(search.progress, f"{len(weighing.archive)} points")
        try:
            stopped = search.run(lambda _: _fill(weighing, shops, solver))
        except ObjectiveError as error:
            if not len(weighing.archive):
                raise
            failure = error
            stopped = "objective_failed"
    if not len(weighing.archive):
        raise KeyboardInterrupt
    front = _checked_front(weighing, shops, seed, stopped, evaluators[0].backend)
    return delivered(front, failure)


def _fill(weighing: Weighing, shops: Sequence[Shop], solver: Callable[..., Result]) -> None:
    """Until the run ends. A first solution makes sure that the front is never empty."""
    shop = shops[0]
    weighing.take_in(shop.completed(shop.genes[:0])[np.newaxis])
    if enumeration.SCOPE.covers(shop):
        for rows in enumeration.all_solutions(weighing.search):
            weighing.evaluate(rows)
        raise Stop("optimal")
    _find_the_ends(weighing, shops, solver)
    search_front(weighing)


def _checked_front(
    weighing: Weighing, shops: tuple[Shop, ...], seed: int, stopped: str, backend: str
) -> Front:
    search = weighing.search
    archive = weighing.archive
    seconds = search.seconds
    if archive.is_thinned:
        log.warning("The front passed %d points, so its most crowded were dropped.", MOST_POINTS)
    columns = [shop.cost_in_units(column) for shop, column in zip(shops, archive.costs.T)]
    costs = np.column_stack(columns)
    is_repeatable = _check(shops, archive.rows, costs, asks_functions=stopped != "objective_failed")
    return Front(
        shops=shops,
        costs=costs,
        sequences=archive.rows,
        optimal=stopped == "optimal" and is_repeatable and not archive.is_thinned,
        budget=search.budget,
        seed=seed,
        backend=backend,
        threads=search.backends.threads,
        evaluations=search.evaluations,
        schedules=search.schedules,
        seconds=seconds,
        stopped="interrupted" if interrupts.taken() else stopped,
    )


def _variants(shop: Shop, objectives: Sequence[GivenObjective]) -> tuple[Shop, ...]:
    listed: list[Any] = list(objectives) if isinstance(objectives, list | tuple) else [objectives]
    if not 2 <= len(listed) <= _MOST_OBJECTIVES:
        raise InputError(
            f"a front needs a list of 2 to {_MOST_OBJECTIVES} objectives, not {objectives!r:.80}"
        )
    for at, objective in enumerate(listed):
        check_objective(objective)
        if objective in listed[:at]:
            raise InputError(f"the objective {objective!r} is listed twice")
    return tuple(map(shop.variant, listed))


def _find_the_ends(
    weighing: Weighing, shops: Sequence[Shop], solver: Callable[..., Result]
) -> None:
    """By the default solver, for each objective alone. Its work counts as the search's."""
    search = weighing.search
    for shop in shops:
        is_makespan = shop.cost_function.is_makespan
        share = _FOR_THE_MAKESPAN if is_makespan else _FOR_ANOTHER_END
        part = search.budget.share(share * min(1, len(shop.genes) / _LONG) ** 2)
        search.afford(1, each=part.max_evaluations or part.max_schedules or 1)
        if part.max_iterations:
            search.iterations_left()
        try:
            result = solver(shop, **vars(part))
        except ObjectiveError as error:
            if error.result:
                with suppress(ObjectiveError):
                    weighing.take_in(np.array([error.result.sequence], np.int32))
            raise
        search.absorb(result)
        weighing.take_in(np.array([result.sequence], np.int32))
        if result.stopped == "interrupted":
            raise Stop(result.stopped)


def _check(shops: Sequence[Shop], rows: Ints, costs: Array, *, asks_functions: bool) -> bool:
    """Raises at a fault of ours. Says whether the user's objectives gave the same values again."""
    stride = -(-len(rows) * shops[0].operations // _OPERATIONS_TO_CHECK)
    for row, stated in zip(rows[::stride], costs[::stride].tolist()):
        schedule = Schedule.from_sequence(shops[0], row)
        faults = violations(schedule)
        for shop, cost in zip(shops, stated):
            if not shop.own_objective:
                found = shop.cost_in_units(shop.cost_of(schedule.end_ticks))
                if type(cost)(found) != cost:
                    faults.append(f"the search reported {cost}, but its schedule costs {found}")
            elif asks_functions and not _gives_again(shop, schedule, cost):
                return False
        if faults:
            raise RuntimeError(f"the front failed its check: {faults[0]}")
    return True


def _gives_again(shop: Shop, schedule: Schedule, cost: float) -> bool:
    with suppress(ObjectiveError):
        if is_same_cost(shop.cost_of_timing(schedule), cost):
            return True
    log.warning("The objective %s did not give %s again. %s", shop.objective_name, cost, ADVICE)
    return False
