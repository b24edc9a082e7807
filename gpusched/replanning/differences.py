"""What a new schedule changes against the old plan."""

from datetime import datetime, timedelta

import numpy as np

from gpusched.formats.schedules.entries import Plan
from gpusched.problems import Schedule, listing
from gpusched.problems.changes import Changes, Move
from gpusched.replanning.situation import Situation

_SECOND = timedelta(seconds=1)


def changes_of(schedule: Schedule, situation: Situation, plan: Plan) -> Changes:
    """The moves are in the order of their new starts."""
    shop = schedule.shop
    old = situation.old
    steps = listing.step_labels(shop)
    moved = []
    for at in np.argsort(schedule.start_ticks, kind="stable").tolist():
        entry = old.entries[at]
        if entry is None or situation.standing.states[at]:
            continue
        machine = schedule.machine_of[at]
        start = listing.when(shop, schedule.start_ticks[at])
        before = listing.when(shop, situation.starts[at])
        if isinstance(entry.start, datetime) and isinstance(before, datetime):
            # New working hours may have put the old start into a night.
            before = entry.start if abs(entry.start - before) > _SECOND else before
        if start != before or machine != old.machines[at]:
            was_on = (
                shop.machine_label(old.machines[at]) if old.machines[at] >= 0 else entry.machine
            )
            job = shop.job_label(shop.job_of[at])
            moved.append(Move(job, steps[at], was_on, shop.machine_label(machine), before, start))
    is_late = np.zeros(shop.jobs, dtype=bool)
    was_late = is_late.copy()
    if shop.rules.due:
        is_late = shop.job_ends(schedule.end_ticks) > shop.rules.due.ticks
        was_late = shop.job_ends(situation.planned_ends) > shop.rules.due.ticks
    for job in range(shop.jobs):
        if job not in old.old_names or plan.late is not None:
            was_late[job] = old.old_names.get(job) in (plan.late or ())
    return Changes(
        moved=moved,
        added=[shop.job_label(job) for job in range(shop.jobs) if job not in old.old_names],
        cancelled=[
            int(name) if not shop.job_names and name.isdecimal() else name for name in old.cancelled
        ],
        became_late=list(map(shop.job_label, np.flatnonzero(is_late & ~was_late).tolist())),
        no_longer_late=list(map(shop.job_label, np.flatnonzero(was_late & ~is_late).tolist())),
    )
