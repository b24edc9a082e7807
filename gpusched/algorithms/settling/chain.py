"""The annealing, as `arrays` describes it."""

import numpy as np

from gpusched.algorithms.settling.arrays import (
    BEST,
    CHOICE,
    CURRENT,
    END,
    IS_HELD,
    KEY,
    NONE,
    ORDER,
    START,
    TRIAL,
    Chain,
    OldPlan,
    Weights,
)
from gpusched.algorithms.settling.moves import propose, sort
from gpusched.arrays import Array
from gpusched.evaluator.cpu.jobshop.general import (
    Decoder,
    Ordering,
    cost_of,
    job_at,
    order_jobs,
    push_from,
    reset,
)
from gpusched.evaluator.cpu.jobshop.links import FREE, UPCOMING
from gpusched.evaluator.job_tables import JobTables
from gpusched.runtime.simd.jit import Record, helper, kernel, subroutine
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.simd.random import exponential


@kernel
def advance(
    tables: JobTables,
    old: OldPlan,
    chain: Chain,
    decoder: Decoder,
    ordering: Ordering,
    weights: Weights,
    steps: int,
) -> None:
    """Each step judges the trial and makes the next. With no steps, the trial is only timed.

    So between two calls, Python can give the trial another cost.
    """
    state = chain.states[0]
    for _ in range(steps):
        _judge(old, chain, weights, state)
        _copy(chain, CURRENT, TRIAL)
        propose(tables, old, chain, chain.plans[TRIAL], weights, state)
        _time(tables, old, chain, decoder, ordering, weights)
    if not steps:
        _time(tables, old, chain, decoder, ordering, weights)


@subroutine
def _time(
    tables: JobTables,
    old: OldPlan,
    chain: Chain,
    decoder: Decoder,
    ordering: Ordering,
    weights: Weights,
) -> None:
    plan = chain.plans[TRIAL]
    for place in range(plan.shape[1]):
        chain.sequence[place] = chain.job_of[np.uint64(plan[ORDER, place])]
    order_jobs(tables.links, tables, chain.sequence, ordering)
    reset(tables, decoder)
    overdue = 0.0
    moved = 0
    ends = 0.0
    for place in range(plan.shape[1]):
        job = np.uint64(job_at(tables.links, chain.sequence, ordering, place))
        operation = np.uint64(decoder.jobs[job, UPCOMING])
        choice = plan[CHOICE, operation]
        wanted = old.starts[operation] if choice == old.choices[operation] else NONE
        is_held = plan[IS_HELD, operation] or old.is_pinned[operation]
        start = push_from(tables, decoder, job, np.uint64(choice), wanted if is_held else 0)
        plan[ORDER, place] = operation
        plan[START, operation] = start
        plan[END, operation] = decoder.jobs[job, FREE]
        overdue += start - wanted if old.is_pinned[operation] else 0
        moved += start != wanted
        ends += decoder.jobs[job, FREE]
    score = chain.scores[TRIAL]
    score.overdue = overdue
    score.cost = max(weights.least_cost, cost_of(tables, decoder))
    score.moved = moved
    score.ends = ends


@helper
def _judge(old: OldPlan, chain: Chain, weights: Weights, state: Record) -> None:
    trial = chain.scores[TRIAL]
    best = chain.scores[BEST]
    is_better = (trial.overdue, trial.cost, trial.moved) < (best.overdue, best.cost, best.moved)
    is_alike = (trial.overdue, trial.cost, trial.moved) == (best.overdue, best.cost, best.moved)
    state.improvements += is_better
    if is_better or (is_alike and trial.ends < best.ends):
        _copy(chain, TRIAL, BEST)
    current = chain.scores[CURRENT]
    rise = _energy(trial, best, weights) - _energy(current, best, weights)
    if current.overdue < 0 or rise <= weights.temperature * exponential(state):
        _renew_keys(old, chain.job_of, chain.plans[TRIAL])
        _copy(chain, TRIAL, CURRENT)


@helper
def _energy(score: Record, best: Record, weights: Weights) -> float:
    energy = score.moved + weights.ends * score.ends + weights.overdue * score.overdue
    energy += weights.cost * (score.cost - best.cost)
    is_worse = score.overdue > 0 or score.cost > best.cost
    return energy + weights.dearer if is_worse else energy


@helper
def _renew_keys(old: OldPlan, job_of: Array, plan: Array) -> None:
    order = plan[ORDER]
    jobs = 0
    for place in range(len(order)):
        jobs += place > 0 and job_of[order[place]] != job_of[order[place - 1]]
        is_in_line = old.leading_jobs != NONE
        plan[KEY, order[place]] = 2 * (jobs if is_in_line else plan[START, order[place]])
    sort(plan)


@subroutine
def _copy(chain: Chain, source: int, target: int) -> None:
    for row in range(chain.plans.shape[1]):
        copy(chain.plans[source, row], chain.plans[target, row])
    chain.scores[target] = chain.scores[source]
