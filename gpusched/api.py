"""`solve`: wires a shop, a backend, a budget and an algorithm together, and checks the result."""

from __future__ import annotations

import math
import os
import secrets
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.typing import ArrayLike

from gpusched import algorithms, datasets, interrupts
from gpusched.algorithms import default
from gpusched.algorithms.algorithm import Algorithm
from gpusched.arrays import Ints
from gpusched.checkpointing import Checkpointer
from gpusched.errors import InputError, ObjectiveError, log, real_number, whole_number
from gpusched.evaluator import Evaluator
from gpusched.problems import Schedule, Shop, violations
from gpusched.problems.own_objective import ADVICE, is_same_cost
from gpusched.problems.reduction import Reduction, compact
from gpusched.problems.shop import require_shop
from gpusched.released import with_makespan
from gpusched.runtime.cuda.devices import Devices
from gpusched.runtime.simd import is_loaded
from gpusched.search import Budget, Front, Improvement, Result, Search, TracePoint
from gpusched.search.bar import progress_bar
from gpusched.search.budget import budget_of

if TYPE_CHECKING:
    from gpusched.cluster.connection import Scheduler

Found = TypeVar("Found", Result, Front)


@interrupts.held()
def solve(
    shop: Shop,
    algorithm: str | Callable[..., Any] = "auto",
    *,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    max_evaluations: int | None = None,
    max_schedules: int | None = None,
    target: float | None = None,
    seed: int | None = 0,
    threads: int | None = None,
    backend: str = "auto",
    device: Devices = None,
    scheduler: Scheduler | None = None,
    initial: ArrayLike | Schedule | Result | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    callback: Callable[[Improvement], object] | None = None,
    progress: bool = False,
    settings: Mapping[str, Any] | None = None,
    **parameters: object,
) -> Result:
    """Search for the schedule with the least cost.

    The first limit that is reached ends the run, and so do a proof of optimality and Ctrl-C. With
    no limit on time or on a count, the algorithm's own budget applies.

    Args:
        shop: The shop, which carries its objective and its rules.
        algorithm: A name such as "exact" or "hiega", a function of a `Search`, or
            "module:function".
        time_limit: The most seconds to search. Compiling does not count.
        max_iterations: The most iterations of the algorithm's main loop.
        max_evaluations: The most evaluations, each of which is about as much work as one cost.
        max_schedules: The most schedules to try, whole or partial. This compares algorithms most
            fairly.
        target: A cost that is good enough to stop at.
        seed: The seed of the random numbers. With None, one is drawn, and the answer records it.
        threads: How many threads to use. By default, there is one for each usable core.
        backend: "auto", "cuda", "cpu" or "numpy".
        device: A GPU's number, a list of them, or "all".
        scheduler: A Dask client or address, to search on that cluster's workers.
        initial: A sequence, schedule or result that the answer will be no worse than.
        checkpoint: A file that is kept up to date, and from which a later call goes on.
        callback: Gets each improvement, with its `seconds`, `evaluations`, `cost` and `sequence`.
            It ends the run by returning True.
        progress: Whether to draw a progress bar, on a terminal or in a notebook.
        settings: Parameters of the algorithm, for any that is named like an argument of `solve`.
        **parameters: The algorithm's other parameters.

    Returns:
        The best schedule found, which an independent checker has confirmed.

    Raises:
        InputError: If an argument is wrong, or the algorithm does not take this shop.
        BackendError: If the backend cannot run on this machine.
        ObjectiveError: If your own objective fails. Its `result` is the best so far.
        KeyboardInterrupt: On a second Ctrl-C within three seconds. It has a `result` too.

    Examples:
        >>> result = gs.solve(gs.load("ta001"), time_limit=5)
        >>> result.makespan, result.optimal
        (1278, True)
    """
    keywords = dict(locals())
    with interrupts.allowed():  # a user's module may be slow to import
        _, method = algorithms.find(algorithm, require_shop(shop).problem)
        parameters = method.gathered(parameters, settings, keywords)
        name, method = prepare(shop, algorithm, parameters, backend)
    later = method.later_keywords(keywords)
    budget = budget_of(
        time_limit=time_limit,
        max_iterations=max_iterations,
        max_evaluations=max_evaluations,
        max_schedules=later["max_schedules"],
    )
    seed = chosen_seed(seed)
    check_target_and_callback(shop, target, callback)
    start = initial_solution(shop, initial)
    # A user's algorithm may rely on the shop's own dates and machine numbers.
    is_as_given = method.reads_all_dates or not method.is_ours
    reduction = Reduction(shop.bare()) if is_as_given else compact(shop.bare())
    checkpointer = None
    if later["checkpoint"] is not None:
        checkpointer = Checkpointer(later["checkpoint"], shop, reduction, is_trusted=method.is_ours)
    cluster = None
    if later["scheduler"] is None:
        is_quick = method.loop is default.auto and default.is_tiny(reduction.shop, budget)
        if is_quick and backend == "auto" and device is None and not is_loaded():
            backend = "numpy"
        evaluator = Evaluator(reduction.shop, backend, threads, device=device)
    else:
        from gpusched.cluster.run import ClusterRun  # asyncio is slow to import

        cluster = ClusterRun(later["scheduler"], algorithm, method, backend, threads, device)
        evaluator = Evaluator(reduction.shop, "numpy", 1)  # this machine only keeps the books
    budget = budget or announced(method.budget(shop))

    def cost_in_units(cost: float) -> float:
        return shop.cost_in_units(reduction.original_cost(cost))

    def in_units(found: TracePoint | Improvement) -> Any:
        return with_makespan(found._replace(cost=cost_in_units(found.cost)), shop.objective_name)

    def announce(found: Improvement) -> object:
        sequence = reduction.original_solution(found.sequence).copy()
        return callback and callback(in_units(found._replace(sequence=sequence)))

    def watch(run: Search) -> None:
        if checkpointer:
            checkpointer.save_if_due(run)
        if show and run.has_best:
            spent = budget.fraction(run.seconds, run.iteration, run.evaluations, run.schedules)
            show(spent, f"best {cost_in_units(run.best_cost)}")

    with evaluator.selection.releasing_memory(), progress_bar(name, progress) as show:
        search = Search(
            evaluator,
            budget,
            seed,
            target=-math.inf if target is None else reduction.cost(shop.cost_in_ticks(target)),
            initial=None if start is None else reduction.solution(start),
            breaks_ties=method.breaks_ties(shop),
            is_trusted=method.is_ours,
            on_improvement=announce if callback else None,
            on_progress=watch if show or checkpointer else None,
        )
        if checkpointer:
            checkpointer.resume(search, seed)
        failure = None
        try:
            stopped = search.run(cluster or method)
        except ObjectiveError as error:
            if not search.has_best:
                raise
            failure = error
            stopped = "objective_failed"
        finally:
            seconds = search.seconds
            if checkpointer:
                checkpointer.save(search)
    schedule = _checked(shop, search, reduction)
    lower_bound = cost_in_units(search.lower_bound)
    if shop.own_objective:
        failure = failure or _failure_of(schedule)
        if failure:
            schedule.remember_cost(search.best_cost)
        lower_bound = _own_bound(schedule, search)
    result = Result(
        makespan=schedule.makespan,
        sequence=shop.solution(reduction.original_solution(search.best)).tolist(),
        schedule=schedule,
        lower_bound=lower_bound,
        best_known=_best_known(schedule),
        trace=[in_units(TracePoint(*point)) for point in search.improvements],
        trace_iterations=search.improving_iterations,
        trace_schedules=search.improving_schedules,
        algorithm=name,
        parameters=method.parameters,
        budget=budget,
        seed=seed,
        backend=cluster.backend if cluster else evaluator.backend,
        threads=cluster.threads if cluster else evaluator.selection.threads,
        iterations=search.iteration,
        evaluations=search.evaluations,
        schedules=search.schedules,
        seconds=seconds,
        stopped="interrupted" if interrupts.taken() else stopped,
    )
    return delivered(result, failure)


def check_target_and_callback(shop: Shop, target: float | None, callback: object) -> None:
    """Either may be None."""
    if target is not None:
        real_number("target", target, -math.inf if shop.own_objective else 0)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")


def initial_solution(shop: Shop, initial: ArrayLike | Schedule | Result | None) -> Ints | None:
    """A warm start, checked, in whichever form it was given."""
    if isinstance(initial, Result | Schedule):
        initial = initial.sequence if isinstance(initial, Result) else initial.sequence()
    return None if initial is None else shop.solution(initial, "the initial sequence")


def chosen_seed(seed: int | None) -> int:
    """None draws one."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed)


def announced(default: Budget) -> Budget:
    """The budget of a run that was given none. If it limits time, the user is told."""
    if limit := default.time_limit:
        log.warning("No limit was given, so the search stops after at most %g s.", limit)
    return default


def delivered(found: Found, failure: ObjectiveError | None) -> Found:
    """After a failed objective or a second Ctrl-C, it goes to the caller inside the exception."""
    if failure:
        failure.result = found
        raise failure
    if interrupts.insisted() and found.stopped == "interrupted":
        interrupt = KeyboardInterrupt()
        interrupt.result = found  # type: ignore[attr-defined]
        raise interrupt
    return found


def prepare(
    shop: Shop, algorithm: str | Callable[..., Any], parameters: Mapping[str, Any], backend: str
) -> tuple[str, Algorithm]:
    """The named algorithm with validated parameters, if it can run on this shop and backend."""
    name, method = algorithms.find(algorithm, shop.problem)
    if unhandled := method.scope.unhandled(shop):
        raise InputError(
            f"the {shop.problem} algorithm {name!r} does not handle {unhandled}. "
            "Use algorithm 'auto'."
        )
    for need in method.needs:
        if not need.is_met(shop, backend):
            raise InputError(f"the {shop.problem} algorithm {name!r} {need.limit}. {need.advice}")
    return name, method.configured(shop, parameters)


def _checked(shop: Shop, search: Search, reduction: Reduction) -> Schedule:
    schedule = Schedule.from_sequence(shop, reduction.original_solution(search.best))
    faults = violations(schedule)
    if not shop.own_objective:
        cost = shop.cost_of(schedule.end_ticks)
        reported = reduction.original_cost(search.best_cost)
        bound = reduction.original_cost(search.lower_bound)
        if cost != reported:
            faults.append(f"the search reported {reported}, but its schedule costs {cost}")
        if cost < bound:
            faults.append(f"the cost {cost} is below the lower bound {bound}")
    if faults:
        raise RuntimeError(f"the result failed its check: {faults[0]}")
    return schedule


def _failure_of(schedule: Schedule) -> ObjectiveError | None:
    """Asks a user's objective for the cost of the checked schedule, which remembers it."""
    try:
        _ = schedule.cost
    except ObjectiveError as error:
        return error
    return None


def _own_bound(schedule: Schedule, search: Search) -> float:
    """A user's objective must give the same value again, but for rounding. Else no proof holds."""
    if not is_same_cost(schedule.cost, search.best_cost):
        log.warning(
            "The objective gave %s for the best schedule during the search, and %s now. %s",
            search.best_cost,
            schedule.cost,
            ADVICE,
        )
        return -math.inf
    schedule.remember_cost(search.best_cost)  # so that the trace ends at the result's cost
    return search.lower_bound


def _best_known(schedule: Schedule) -> float | None:
    shop = schedule.shop
    best_known = datasets.best_known(shop)
    if best_known and schedule.cost < best_known:
        log.warning(
            "%s: the checker confirms %s %s, which beats the best known %s.",
            shop.name or "This shop",
            shop.objective_name,
            schedule.cost,
            best_known,
        )
    return best_known
