"""Which operation of a changed shop each entry of the old plan stands for."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gpusched.errors import InputError
from gpusched.formats.schedules.entries import Entry, Plan
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.names import listed
from gpusched.problems import Shop

NO_MACHINE = -1


class Match(NamedTuple):
    """Jobs go by their names."""

    entries: list[Entry | None]  # [operation]; None for a new one
    machines: list[int]  # [operation]: that of its entry, or NO_MACHINE
    old_names: dict[int, str]  # by job
    cancelled: list[str]


def match(shop: Shop, plan: Plan) -> Match:
    """A job's steps go by their labels or else by their numbers, whichever fit more of them."""
    by_name = defaultdict(list)
    for entry in sorted(plan.entries, key=lambda entry: entry.start):
        by_name[entry.job].append(entry)
    labels = [str(shop.job_label(job)) for job in range(shop.jobs)]
    jobs = _numbers(list(by_name), labels)
    _join_spellings(by_name, jobs)
    if not jobs:
        raise InputError(
            f"no job of the old plan is in this shop. The plan has {listed(list(by_name))}, and "
            f"the shop {listed(labels)}."
        )
    own = {job: by_name[name] for name, job in jobs.items()}
    readings = [_by_number(shop, own, plan.counts_from)]
    if shop.step_names:
        readings.insert(0, _by_label(shop, own, shop.step_names))
    found = max(readings, key=len)
    _refuse_repeats(own, found)
    entries = [found.get(operation) for operation in range(shop.operations)]
    machines = _machines(shop, {entry.machine for entry in found.values()})
    chosen = [machines.get(entry.machine, NO_MACHINE) if entry else NO_MACHINE for entry in entries]
    if "" in machines and not shop.is_flexible:
        chosen = shop.machine_of.tolist()
    cancelled = [name for name in by_name if name not in jobs]
    return Match(entries, chosen, {job: name for name, job in jobs.items()}, cancelled)


def _numbers(names: list[str], labels: list[str]) -> dict[str, int]:
    """For those names that are among the labels, if need be in another case or spacing."""
    exactly = {label: at for at, label in enumerate(labels)}
    found = {name: exactly[name] for name in names if name in exactly}
    roughly = {folded(label): at for label, at in exactly.items() if label not in found}
    for name in names:
        if name not in found and folded(name) in roughly:
            found[name] = roughly.pop(folded(name))
    return found


def _join_spellings(by_name: dict[str, list[Entry]], jobs: dict[str, int]) -> None:
    """Rows that spell a job's name another way are that job's, unless they repeat its steps."""
    spellings = {folded(name): name for name in jobs}
    for name in [name for name in by_name if name not in jobs and folded(name) in spellings]:
        entries = by_name[spellings[folded(name)]]
        if {entry.step for entry in entries}.isdisjoint(entry.step for entry in by_name[name]):
            entries += by_name.pop(name)
            entries.sort(key=lambda entry: entry.start)


def _by_label(shop: Shop, own: dict[int, list[Entry]], labels: Sequence[str]) -> dict[int, Entry]:
    found = {}
    for job, entries in own.items():
        waiting = defaultdict(list)
        for operation in reversed(range(shop.offsets[job], shop.offsets[job + 1])):
            waiting[folded(labels[operation])].append(operation)
        for entry in entries:
            if operations := waiting[folded(entry.step)]:
                found[operations.pop()] = entry
    return found


def _by_number(shop: Shop, own: dict[int, list[Entry]], first: int) -> dict[int, Entry]:
    """Steps without numbers are in the order of their starts."""
    found = {}
    for job, entries in own.items():
        operations = range(shop.offsets[job], shop.offsets[job + 1])
        are_numbered = all(entry.step.isdecimal() and len(entry.step) < 10 for entry in entries)
        if shop.step_names and not are_numbered and entries[0].step:
            continue
        for rank, entry in enumerate(entries):
            step = int(entry.step) - first if are_numbered else rank
            if 0 <= step < len(operations):
                found[operations[step]] = entry
    return found


def _refuse_repeats(own: dict[int, list[Entry]], found: dict[int, Entry]) -> None:
    """A row that is left over stands for a step that was dropped, unless that step is there."""
    used = set(map(id, found.values()))
    for entries in own.values():
        steps = {entry.step for entry in entries if id(entry) in used}
        for entry in entries:
            if id(entry) not in used and entry.step in steps - {""}:
                raise InputError(f"{entry.place}: job {entry.job} has its step {entry.step} twice")
        if not steps and entries[0].step:
            raise InputError(
                f"{entries[0].place}: job {entries[0].job} has no step {entries[0].step} in this "
                "shop, nor any of its other steps. If it is a new order, give it a new name."
            )


def _machines(shop: Shop, names: set[str]) -> dict[str, int]:
    """A machine that has got a twin, or lost it, is the first of its kind."""
    labels = [str(shop.machine_label(machine)) for machine in range(shop.machines)]
    found: dict[str, int] = {}
    for name in names:  # one by one, since a plan may spell a machine in several ways
        found |= _numbers([name], labels)
    for name in names - found.keys():
        twins = (f"{name} #1", name.removesuffix(" #1"))
        found[name] = next((labels.index(own) for own in twins if own in labels), NO_MACHINE)
    return found
