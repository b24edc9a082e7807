"""Which operation is the most urgent, and on which machine it is done."""

from collections.abc import Callable, Iterator

import numpy as np

from gpusched.algorithms.construction.dispatch import numpy as numpy_form
from gpusched.algorithms.construction.dispatch.arrays import Queueing
from gpusched.algorithms.forms import form_for
from gpusched.algorithms.machine_choices import balanced_choices
from gpusched.algorithms.working_time import WorkingTime
from gpusched.arrays import Ints
from gpusched.evaluator.job_tables import job_tables
from gpusched.evaluator.protocol import Backend
from gpusched.problems import JobShop, Shop
from gpusched.search import Search

_GOLDEN = 0.6180339887498949  # its multiples spread evenly between 0 and 1

Dispatcher = Callable[[Queueing], Iterator[Ints]]  # the jobs as they start, in short pieces


def dispatch(search: Search, backend: Backend) -> None:
    """Offer that schedule. If time runs out halfway, the jobs finish in rounds."""
    dispatcher: Dispatcher = form_for(backend, __package__).dispatched
    solution = _dispatched(search.shop, dispatcher, None, lambda: search.seconds_left <= 0)
    search.spend(1)
    if search.shop.own_objective:
        search.offer_unevaluated(solution)
        return
    if search.backends.name == "cuda":
        backend = search.backends.take(prefer_gpu=True)
    search.offer(solution, int(backend.costs(solution[np.newaxis], check=False)[0]))


def dispatched_by_priority(shop: Shop, priorities: Ints) -> Ints:
    """The solution in which the job with the lowest of these numbers is the most urgent."""
    return _dispatched(shop, numpy_form.dispatched, priorities, lambda: False)


def _dispatched(
    shop: Shop, dispatcher: Dispatcher, priorities: Ints | None, is_late: Callable[[], bool]
) -> Ints:
    assert isinstance(shop, JobShop)
    chosen = balanced_choices(shop, np.arange(shop.operations) * _GOLDEN % 1)
    by_operation = _urgency(shop) if priorities is None else priorities[shop.job_of]
    queueing = _queueing(shop, chosen, by_operation)
    pieces = []
    for piece in dispatcher(queueing):
        pieces.append(piece)
        if is_late():
            break
    waits = len(queueing.ticks) - shop.operations
    solution = shop.completed(np.concatenate(pieces)[waits:])
    if shop.is_flexible:
        solution[shop.operations :] = shop.choices.machines[chosen]
    return solution


def _urgency(shop: JobShop) -> Ints:
    """Without dates, the most work remaining goes first; otherwise urgent and short jobs."""
    tails = shop.heads_and_tails()[1] + shop.ticks
    if shop.cost_function.dates is None:
        return -tails
    lightness = shop.cost_weights.mean() / np.maximum(shop.cost_weights, 0.1)
    dates = shop.cost_dates + tails[shop.offsets[:-1]] * lightness
    return np.argsort(np.argsort(dates[shop.job_of] - tails / 2, kind="stable"))


def _queueing(shop: JobShop, chosen: Ints, priority: Ints) -> Queueing:
    machine_of = shop.choices.machines[chosen]
    ticks = shop.choices.ticks[chosen]
    if shop.rules.setups:
        ticks = ticks + int(shop.rules.setups.ticks.mean())
    if shop.rules.release is None:
        return Queueing(shop.offsets, machine_of, ticks, priority)
    # Each job first waits for its release, on a machine of its own.
    firsts = shop.offsets[:-1]
    waits = WorkingTime(job_tables(shop))(shop.rules.release.ticks)
    return Queueing(
        offsets=shop.offsets + np.arange(shop.jobs + 1),
        machine_of=np.insert(machine_of, firsts, shop.machines + np.arange(shop.jobs)),
        ticks=np.insert(ticks, firsts, waits),
        priority=np.insert(priority, firsts, 0),
    )
