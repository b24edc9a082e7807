"""Where the plant stands: what is done, what is under way, and what is pinned."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from itertools import chain, islice, pairwise

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError, real_number
from gpusched.formats.dates import date_of, is_date
from gpusched.formats.files import about
from gpusched.formats.schedules.entries import Entry, Moment, Plan
from gpusched.formats.schedules.marks import NOT_STARTED, RUNNING
from gpusched.formats.schedules.rows import decimals_of, needs_a_calendar, time_at
from gpusched.problems import Schedule, Shop, listing
from gpusched.problems.checker import moment
from gpusched.problems.jobshop.decoding import edges_of
from gpusched.problems.rules.choices import only_choices
from gpusched.problems.rules.downtime import work
from gpusched.problems.standing import DONE, OPEN, PINNED, UNDER_WAY, Standing
from gpusched.problems.times import DECIMAL_LIMIT, MOST_DECIMALS, WHOLE_LIMIT, exact, too_large
from gpusched.replanning.matching import NO_MACHINE, Match, match

Now = float | date | str

_MOST_NAMED = 10  # contradictions
_ADVICE = (
    "Rows with no status are taken to have gone as planned. Mark the others done, running or not "
    "started, with their real times."
)


@dataclass(frozen=True, eq=False)
class Situation:
    """The arrays are by operation. They hold facts for what has begun, and else the old plan."""

    shop: Shop  # in ticks that hold all these times
    standing: Standing
    now: int
    old: Match
    starts: Ints
    ends: Ints
    machines: Ints  # NO_MACHINE if it is new, or its old machine can no longer do it
    planned_ends: Ints  # as the old plan has them

    def named(self, operation: int) -> str:
        """In words."""
        step = listing.step_labels(self.shop)[operation]
        return f"job {self.shop.job_label(self.shop.job_of[operation])} step {step}"

    def about(self, operation: int, complaint: str) -> str:
        """A contradiction, with its row."""
        entry = self.old.entries[operation]
        return f"{entry.place if entry else 'the shop'}: {self.named(operation)} {complaint}"

    def schedule(self, starts: Ints, ends: Ints, machines: Ints) -> Schedule:
        """Of the whole shop."""
        chosen = machines if self.shop.is_flexible else None
        return Schedule(self.shop, starts, ends, None, chosen, self.standing)

    def when(self, tick: int, *, is_end: bool = False) -> str:
        """In words."""
        return moment(self.shop, tick, is_end=is_end)


def situation_of(shop: Shop, plan: Plan, now: Now) -> Situation:
    """Refuses an old plan that contradicts itself, or the shop."""
    old = match(shop, plan)
    given = _moment_of(now)
    moments = [
        (own.start, own.start if own.end is None else own.end) if own else (given, given)
        for own in old.entries
    ]
    times = _times(shop, plan, {given, *chain.from_iterable(moments)})
    if times[given] < 0:
        raise InputError(f"now, {listing.text_of(given)}, lies before the start of the plan")
    shop = shop.with_decimals(decimals_of(times.values(), shop.decimals))
    ticks = {key: int(time * 10**shop.decimals) for key, time in times.items()}
    latest = max(map(abs, ticks.values()))
    if latest + shop.horizon >= (DECIMAL_LIMIT if shop.decimals else WHOLE_LIMIT):
        raise too_large("now, or a time of the old plan,")
    shop = shop.covering(latest)
    starts, ends = np.array([[ticks[own] for own in pair] for pair in moments], dtype=np.int64).T
    machines = np.array(old.machines)
    machines[~shop.can_do(machines, np.arange(shop.operations))] = NO_MACHINE
    day = given if isinstance(given, datetime) else None
    if shop.calendar and not day:
        day = shop.calendar.date_of(shop.in_units(ticks[given]))
    standing = Standing(np.full(shop.operations, OPEN), ticks[given], day)
    situation = Situation(shop, standing, ticks[given], old, starts, ends, machines, ends.copy())
    refuse(list(islice(_read_the_marks(situation), _MOST_NAMED + 1)))
    refuse(list(islice(chain(_out_of_order(situation), _overlaps(situation)), _MOST_NAMED + 1)))
    return situation


def refuse(contradictions: list[str], advice: str = _ADVICE) -> None:
    """If there are any."""
    if contradictions:
        more = ["and more."] if len(contradictions) > _MOST_NAMED else []
        named = [f"{each}." for each in contradictions[:_MOST_NAMED]]
        raise InputError("\n".join([*named, *more, advice]))


def _moment_of(now: Now) -> Moment:
    if isinstance(now, date) or (isinstance(now, str) and is_date(now.strip())):
        with about("now"):
            return date_of(now.strip() if isinstance(now, str) else now, None)[0]
    try:
        time = float(now) if isinstance(now, str) else now
    except ValueError:
        raise InputError(
            f"now must be a time, or a date like 2027-01-05 06:00, not {now!r}"
        ) from None
    real_number("now", time)
    return exact(time)


def _times(shop: Shop, plan: Plan, moments: set[Moment]) -> dict[Moment, Fraction]:
    """In the shop's unit."""
    calendar = shop.calendar
    entry = plan.entries[0]
    if calendar is None and any(isinstance(each, datetime) for each in moments):
        raise needs_a_calendar(entry.place if isinstance(entry.start, datetime) else "now")
    if not isinstance(entry.start, datetime) and len({plan.unit, shop.unit} - {None}) > 1:
        raise InputError(f"the old plan is in {plan.unit}, but this shop is in {shop.unit}")
    times: dict[Moment, Fraction] = {}
    for each in moments:
        if isinstance(each, datetime):
            assert calendar
            times[each] = time_at(each, calendar, shop.decimals)
        else:
            times[each] = round(each, MOST_DECIMALS)
    return times


def _read_the_marks(situation: Situation) -> Iterator[str]:
    """Fills in the states, and the real ends. Yields what cannot be so."""
    shop = situation.shop
    choices = shop.rules.choices or only_choices(shop.machine_of, shop.ticks)
    lengths = choices.ticks_on(situation.machines).tolist()
    edges = edges_of(shop)
    release = shop.release_ticks[shop.job_of]
    now = situation.now
    for operation, entry in enumerate(situation.old.entries):
        start = int(situation.starts[operation])
        machine = situation.machines[operation]
        if entry is None or entry.mark == NOT_STARTED:
            continue
        is_a_fact = entry.mark in ("done", RUNNING)
        if start >= now and not is_a_fact and entry.mark != "pinned":
            continue
        began = f"{'began' if start < now else 'is to begin'} at {listing.text_of(entry.start)}"
        if start < 0:
            yield situation.about(operation, f"{began}, before the plan starts. Keep the old start")
            continue
        if machine == NO_MACHINE:
            yield situation.about(operation, f"{began} on {entry.machine!r}, which cannot do it")
            continue
        first, end = work(edges[machine], start, lengths[operation])
        if first > start and not is_a_fact:
            yield situation.about(operation, f"{began}, while {entry.machine} stands still")
        elif start < release[operation] and not is_a_fact:
            released = situation.when(release[operation])
            yield situation.about(operation, f"{began}, before its release at {released}")
        stated = None if entry.end is None else int(situation.ends[operation])
        if is_a_fact and (complaint := _against_the_mark(entry, start, stated, now)):
            yield situation.about(operation, f"is marked {entry.mark}, but {complaint}")
        pauses = stated is not None and work(edges[machine], start, stated - start)[1] > stated
        end, state = _real_end(entry.mark, start, stated, end, now, pauses=pauses)
        situation.ends[operation] = end
        situation.standing.states[operation] = state


def _against_the_mark(entry: Entry, start: int, stated: int | None, now: int) -> str:
    if start > now:
        return f"starts at {listing.text_of(entry.start)}, which is after now"
    if entry.mark == "done" and stated is not None and not start <= stated <= now:
        when = "after now" if stated > now else "before its start"
        return f"ends at {listing.text_of(entry.end)}, which is {when}"
    return ""


def _real_end(
    mark: str, start: int, stated: int | None, needed: int, now: int, *, pauses: bool
) -> tuple[int, int]:
    """With its state. `needed` is its end by the shop, and `stated` that in the plan."""
    if mark == "done":
        return (min(needed, now) if stated is None else stated), DONE
    if mark == RUNNING:
        return max(needed, stated or 0, now), UNDER_WAY
    if start >= now:
        return needed, PINNED
    if stated is not None and start <= stated <= now and not pauses:
        return stated, DONE  # even if the shop now gives it another time
    end = max(needed, stated or 0) if mark == "under way" else needed
    return end, DONE if end <= now else UNDER_WAY


def _out_of_order(situation: Situation) -> Iterator[str]:
    shop = situation.shop
    has_begun = situation.standing.has_begun
    pairs = [
        (later - 1, later) for later in np.flatnonzero(has_begun & (shop.step_of > 0)).tolist()
    ]
    for job, awaited in shop.rules.after.pairs.tolist() if shop.rules.after else ():
        if has_begun[shop.offsets[job]]:
            pairs.append((shop.offsets[awaited + 1] - 1, shop.offsets[job]))
    for earlier, later in pairs:
        if not has_begun[earlier] or situation.ends[earlier] > situation.starts[later]:
            ends = f"ends only at {situation.when(situation.ends[earlier], is_end=True)}"
            yield situation.about(
                later,
                f"began at {situation.when(situation.starts[later])}, but "
                f"{situation.named(earlier)} {ends if has_begun[earlier] else 'has not begun'}",
            )


def _overlaps(situation: Situation) -> Iterator[str]:
    fixed = np.flatnonzero(situation.standing.states != OPEN)
    starts = situation.starts
    ends = situation.ends
    machines = situation.machines
    for earlier, later in pairwise(
        fixed[np.lexsort((ends[fixed], starts[fixed], machines[fixed]))]
    ):
        if machines[earlier] == machines[later] and starts[later] < ends[earlier]:
            verb = "is pinned to" if situation.standing.states[later] == PINNED else "began at"
            yield situation.about(
                later,
                f"{verb} {situation.when(starts[later])}, but {situation.named(earlier)} holds "
                f"that machine until {situation.when(ends[earlier], is_end=True)}",
            )
