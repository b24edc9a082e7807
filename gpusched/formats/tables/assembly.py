"""From a draft and the tables beside it to the right kind of shop."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.formats.options import check_size
from gpusched.formats.tables import stoppages
from gpusched.formats.tables.amounts import Ruler, amounts_of
from gpusched.formats.tables.draft import Draft, Fact, numbered
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.inquiry import Inquiry, option
from gpusched.formats.tables.table import Table
from gpusched.problems import FlowShop, JobShop, Shop

_KEYWORDS = {"due": "due", "release": "release", "weight": "weights"}


def assemble(
    draft: Draft, setups: list[Table], downtime: list[Table], inquiry: Inquiry
) -> tuple[Shop, Ruler]:
    ruler = Ruler(draft.times, inquiry.options)
    draft.keep(np.lexsort((draft.step, draft.job)))
    times = _times(draft, ruler, inquiry)
    rules = _job_rules(draft, ruler, inquiry)
    if setups:
        families, rules["families"] = _families(draft, inquiry)
        rules["setups"] = stoppages.setups_of(draft, setups, families, ruler, inquiry)
    elif "family" in draft.facts:
        inquiry.leave_out(
            f"the column {draft.facts['family'].reference!r}", "there is no table of setups."
        )
    windows = stoppages.downtime_of(draft, downtime, ruler, inquiry)
    is_first = np.append(True, (np.diff(draft.job) != 0) | (np.diff(draft.step) != 0))
    _refuse_repeats(draft, is_first)
    build = _flow_shop(draft, times, rules, windows, inquiry) or _job_shop(
        draft, times, is_first, rules, windows
    )
    due = rules.pop("due", None)
    if undated := frozenset(job for job, date in enumerate(due or ()) if date is None):
        plain = build(rules)
        latest = plain.in_units(plain.horizon)
        due = [int(latest) + 1 if date is None else date for date in due]
    shop = build(rules | {"due": due})
    shop.unit = ruler.unit
    shop.calendar = ruler.calendar
    shop.undated = undated
    if draft.step_names is not None:
        shop.step_names = draft.step_names[is_first].tolist()
    return shop, ruler


def _times(draft: Draft, ruler: Ruler, inquiry: Inquiry) -> Any:
    """For each entry: its setup, and its time for each piece."""
    times = ruler.measured(draft.times).ravel()[draft.sources]
    if pieces := draft.facts.get("quantity"):
        times = times * _plain(pieces, inquiry, blank=None)[draft.job]
        inquiry.use(pieces.reference, "quantity")
    return times + ruler.measured(draft.setups).ravel()[draft.sources] if draft.setups else times


def _plain(fact: Fact, inquiry: Inquiry, blank: int | None) -> Any:
    filled = fact.cells.codes[:, 0] > 0
    found = np.full(len(fact.cells), blank, dtype=object)
    if blank is None and not filled.all():
        raise InputError(f"{fact.cells.first_place(~filled[:, None])}: the cell is empty")
    if filled.any():
        found[filled] = amounts_of(
            fact.cells.part(filled), [fact.heading], inquiry.options
        ).numbers[:, 0]
    return found


def _job_rules(draft: Draft, ruler: Ruler, inquiry: Inquiry) -> dict[str, Any]:
    rules = {}
    options = inquiry.options
    for role, fact in ((role, draft.facts[role]) for role in _KEYWORDS if role in draft.facts):
        try:
            if role == "weight":
                values = _plain(fact, inquiry, blank=1).tolist()
            else:
                values = ruler.moments(fact.cells, fact.heading, is_end=role == "due")
        except InputError as error:
            if not fact.is_optional or options.start or options.objective not in (None, "makespan"):
                raise InputError(
                    f"{str(error).rstrip('.')}. To leave it out, pass "
                    f"{option(fact.reference, 'ignore')}."
                ) from None
            inquiry.leave_out(f"the column {fact.reference!r}", str(error))
            continue
        if any(value is not None for value in values):
            rules[_KEYWORDS[role]] = (
                [value or 0 for value in values] if role == "release" else values
            )
            inquiry.use(fact.reference, role)
    return rules


def _families(draft: Draft, inquiry: Inquiry) -> tuple[dict[str, int], Ints]:
    if fact := draft.facts.get("family"):
        if not fact.cells.codes.all():
            raise InputError(
                f"{fact.cells.first_place(fact.cells.codes == 0)}: the family is empty"
            )
        inquiry.use(fact.reference, "family")
        names, numbers = numbered(fact.cells)
    else:
        names = draft.job_names or list(map(str, range(draft.jobs)))
        numbers = np.arange(draft.jobs)
    return {folded(name): number for number, name in enumerate(names)}, numbers.ravel()


def _refuse_repeats(draft: Draft, is_first: Any) -> None:
    if is_first.all():
        return
    keys = is_first.cumsum() * (draft.machine.max() + 1) + draft.machine
    order = np.argsort(keys, kind="stable")
    twice = order[1:][np.diff(keys[order]) == 0]
    if len(twice):
        entry = twice[0]
        cells = draft.times.cells
        step = "" if draft.step_names is None else f" {draft.step_names[entry]}"
        job = draft.job_names[draft.job[entry]] if draft.job_names else draft.job[entry]
        raise InputError(
            f"{cells.place(draft.sources[entry] // cells.width)}: duplicate step{step} of job "
            f"{job!r}. Remove one."
        )


def _flow_shop(
    draft: Draft, times: Any, rules: dict[str, Any], windows: Any, inquiry: Inquiry
) -> Callable[[Any], Shop] | None:
    """If all jobs share one route, and neither a rule nor the user says otherwise."""
    route = draft.machine[draft.job == 0]
    lengths = np.bincount(draft.job)
    is_odd = lengths != len(route)
    if not is_odd.any():
        is_odd = (draft.machine.reshape(draft.jobs, -1) != route).any(axis=1)
    has_choices = (
        max(draft.counts.values(), default=1) > 1
        or ((np.diff(draft.step) == 0) & (np.diff(draft.job) == 0)).any()
    )
    odd = draft.job_names[is_odd.argmax()] if draft.job_names else is_odd.argmax()
    obstacles = {
        "it has a choice of machines": has_choices,
        "it has downtime": bool(windows),
        f"job {odd} takes another route than the first job": is_odd.any(),
        f"job {odd} comes back to a machine": len(set(route.tolist())) < len(route),
    }
    obstacle = next((why for why, is_there in obstacles.items() if is_there), None)
    if obstacle and inquiry.options.problem == "flowshop":
        raise InputError(f"this is no flow shop: {obstacle}. Leave out --problem flowshop.")
    if obstacle or inquiry.options.problem == "jobshop":
        return None
    names = draft.machine_names and [draft.machine_names[machine] for machine in route.tolist()]
    if "setups" in rules:
        rules["setups"] = rules["setups"][route if len(rules["setups"]) > 1 else 0]
    table = times.reshape(draft.jobs, -1)
    return lambda rules: FlowShop(table, job_names=draft.job_names, machine_names=names, **rules)


def _job_shop(
    draft: Draft, times: Any, is_first: Any, rules: dict[str, Any], windows: dict[int, Any]
) -> Callable[[Any], Shop]:
    """A machine with a count becomes that many, which share its times, setups and downtime."""
    stages = len(draft.machine_names or ()) or int(draft.machine.max()) + 1
    counts = np.array([draft.counts.get(stage, 1) for stage in range(stages)])
    firsts = counts.cumsum() - counts
    stage_of = np.repeat(np.arange(stages), counts)
    check_size(int(counts[draft.machine].sum()) // 10, "with its numbers of machines")
    names = draft.machine_names and [
        name if count == 1 else f"{name} #{number + 1}"
        for name, count in zip(draft.machine_names, counts.tolist())
        for number in range(count)
    ]
    steps: list[Any] = list(zip(firsts[draft.machine].tolist(), times.tolist()))
    if not is_first.all() or counts.max() > 1:
        sizes = counts[draft.machine].tolist()
        steps = [
            {
                machine + k: time
                for (machine, time), size in zip(steps[a:b], sizes[a:b])
                for k in range(size)
            }
            for a, b in pairwise([*np.flatnonzero(is_first).tolist(), len(steps)])
        ]
    routes = [
        steps[a:b] for a, b in pairwise([0, *np.bincount(draft.job[is_first]).cumsum().tolist()])
    ]
    if "setups" in rules:
        rules["setups"] = rules["setups"][stage_of if len(rules["setups"]) > 1 else 0]
    rules["downtime"] = {
        machine: windows.get(stage, []) for machine, stage in enumerate(stage_of.tolist())
    }
    return lambda rules: JobShop(
        routes, job_names=draft.job_names, machine_names=names, machines=len(stage_of), **rules
    )
