"""`replan`: checks what it is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from gpusched import api, interrupts
from gpusched.algorithms import settling
from gpusched.errors import InputError
from gpusched.formats.schedules.entries import GivenPlan, plan_of
from gpusched.problems import Schedule, Shop, violations
from gpusched.problems.shop import require_shop
from gpusched.released import with_makespan
from gpusched.replanning.differences import changes_of
from gpusched.replanning.line import keeps_one_order
from gpusched.replanning.run import Run
from gpusched.replanning.situation import Now, Situation, situation_of
from gpusched.search import Budget, Improvement, Result, TracePoint
from gpusched.search.budget import budget_of


@interrupts.held()
def replan(
    shop: Shop,
    old: GivenPlan,
    now: Now,
    algorithm: str | Callable[..., Any] = "auto",
    *,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    max_evaluations: int | None = None,
    max_schedules: int | None = None,
    target: float | None = None,
    seed: int | None = 0,
    initial: ArrayLike | Schedule | Result | None = None,
    callback: Callable[[Improvement], object] | None = None,
    **keywords: Any,
) -> Result:
    """Plan again from where the plant stands.

    An operation that began before `now` keeps its machine and its start, and stands still in any
    new downtime. Nothing else starts before `now`. Among the plans of the least cost that the
    search finds, it takes one that moves few operations.

    Args:
        shop: A job shop, or a flow shop with buffers, as it is now. Jobs may have been added,
            changed or removed. They are matched with those of the old plan by name.
        old: The old plan, as a result, a schedule or a file. A file's column Status may mark rows
            as done, running, pinned or not started.
        now: A time in the shop's unit or, if the shop has a calendar, a date or its text.
        algorithm: As for `solve`.
        time_limit: The most seconds to search. Compiling does not count.
        max_iterations: The most iterations of the algorithm's main loop.
        max_evaluations: The most evaluations, each of which is about as much work as one cost.
        max_schedules: The most schedules to try, whole or partial. This compares algorithms most
            fairly.
        target: A cost that is good enough. The rest of the budget then goes to moving less.
        seed: The seed of the random numbers. With None, one is drawn, and the answer records it.
        initial: As for `solve`. The search starts from the old plan in any case.
        callback: As for `solve`.
        **keywords: The other keywords of `solve`, such as `threads`.

    Returns:
        A result for the whole shop. Its `changes` list what has moved and what became late.

    Raises:
        InputError: If the old plan contradicts itself or the shop, or if no plan was found that
            keeps its pins. The message names the rows.

    Examples:
        >>> monday = gs.solve(gs.JobShop([[(0, 4), (1, 2)], [(0, 3)]]))
        >>> broken = gs.JobShop([[(0, 4), (1, 2)], [(0, 3)]], downtime={0: [(2, 5)]})
        >>> tuesday = gs.replan(broken, monday, now=2, time_limit=1)
        >>> assert tuesday.changes
        >>> tuesday.makespan, tuesday.changes.moved[0]
        (10, Move(job=0, step=2, old_machine=1, machine=1, old_start=4, start=7))
    """
    _check(require_shop(shop), algorithm)
    api.check_target_and_callback(shop, target, callback)
    limits = {"max_iterations": max_iterations, "max_evaluations": max_evaluations}
    budget = budget_of(max_schedules, time_limit=time_limit, **limits)
    plan = plan_of(old)
    situation = situation_of(shop, plan, now)
    seed = api.chosen_seed(seed)
    if situation.standing.has_begun.all():
        result = _as_it_stands(situation, budget, seed)
    else:
        run = Run(situation, algorithm, budget, seed)
        start = api.initial_solution(shop, initial)
        first = None if start is None else Schedule.from_sequence(shop, start)
        result = run.result(first, target, callback, keywords)
    if faults := violations(result.schedule):
        raise RuntimeError(f"the result failed its check: {faults[0]}")
    result = replace(result, changes=changes_of(result.schedule, situation, plan))
    return api.delivered(result, None)


def _check(shop: Shop, algorithm: object) -> None:
    unhandled = settling.SCOPE.unhandled(shop) if shop.has_routes else "open shops"
    if unhandled:
        raise InputError(f"replanning does not handle {unhandled}")
    if keeps_one_order(shop) and algorithm != "auto":
        raise InputError("a flow shop is planned again only by the algorithm 'auto'")


def _as_it_stands(situation: Situation, budget: Budget, seed: int) -> Result:
    schedule = situation.schedule(situation.starts, situation.ends, situation.machines)
    return Result(
        makespan=schedule.makespan,
        sequence=schedule.sequence(),
        schedule=schedule,
        lower_bound=schedule.cost,
        best_known=None,
        trace=[with_makespan(TracePoint(0.0, 0, schedule.cost), schedule.shop.objective_name)],
        algorithm="auto",
        parameters={},
        budget=budget,
        seed=seed,
        backend="numpy",
        threads=1,
        iterations=0,
        evaluations=0,
        seconds=0.0,
        stopped="optimal",
    )
