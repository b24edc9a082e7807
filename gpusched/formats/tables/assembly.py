"""From an account to the right kind of shop."""

import re
from collections.abc import Callable
from itertools import chain, pairwise
from typing import Any

import numpy as np

from gpusched.arrays import Array, Bools
from gpusched.errors import InputError
from gpusched.formats.options import Options, check_size
from gpusched.formats.questions import Question, Way
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.measuring import Rules, measure
from gpusched.formats.tables.ruler import Ruler
from gpusched.problems import FlowShop, JobShop, Shop

Builder = Callable[[Rules], Shop]


def assemble(account: Account, options: Options) -> tuple[Shop, Ruler]:
    """The shop, and the ruler that measured its times."""
    account.sort()
    ruler, times, rules, due_dates = measure(account, options)
    is_first = account.first_entries()
    _refuse_repeats(account, is_first)
    if _is_a_flow_shop(account, is_first, rules, ruler, options):
        build = _flow_shop(account, times, rules)
    else:
        build = _job_shop(account, times, is_first)
    due = rules.pop("due", None)
    undated = frozenset(job for job, each in enumerate(due or ()) if each is None)
    if undated:
        plain = build(rules)
        plain.calendar = ruler.calendar
        never = int(plain.in_units(plain.horizon)) + 1
        due = [never if each is None else each for each in due]
    shop = build(rules | {"due": due})
    shop.unit = ruler.unit
    shop.calendar = ruler.calendar
    shop.undated = undated
    shop.due_dates = tuple(due_dates) if any(due_dates) else None
    facts = account.facts
    if "product" in facts:
        shop.products = [str(cell) or None for cell in facts["product"].cells.column(0)]
    if pieces := facts.get("quantity") or facts.get("pieces"):
        shop.quantities = list(map(_as_a_number, pieces.cells.column(0)))
    if account.step_names is not None:
        shop.step_names = account.step_names[is_first].tolist()
    return shop, ruler


def _as_a_number(cell: object) -> float | None:
    """It is only shown, so whatever is no plain number is not."""
    if not re.fullmatch(r"\d{1,15}([.,]\d\d?|\.\d{4,9})?", str(cell)):
        return None
    number = float(str(cell).replace(",", "."))
    return int(number) if number.is_integer() else number


def _refuse_repeats(account: Account, is_first: Bools) -> None:
    if is_first.all():
        return
    keys = is_first.cumsum() * (account.stage.max() + 1) + account.stage
    order = np.argsort(keys, kind="stable")
    twice = order[1:][np.diff(keys[order]) == 0]
    if len(twice):
        entry = twice[0]
        cells = account.times.cells
        step = "" if account.step_names is None else f" {account.step_names[entry]}"
        raise InputError(
            f"{cells.place(account.sources[entry] // cells.width)}: duplicate step{step} of job "
            f"{account.job_labels[account.job[entry]]!r}, on the same machine"
        )


def _is_a_flow_shop(
    account: Account, is_first: Bools, rules: Rules, ruler: Ruler, options: Options
) -> bool:
    """Whether all jobs share one route, and neither a rule nor the user says otherwise."""
    route = account.stage[account.job == 0]
    is_odd = np.bincount(account.job) != len(route)
    if not is_odd.any():
        is_odd = (account.stage.reshape(account.jobs, -1) != route).any(axis=1)
    odd = account.job_labels[is_odd.argmax()]
    stoppages = " and ".join(each.ends.cells.place(0) for each in account.stoppages)
    has_choices = not is_first.all() or any(len(own) > 1 for own in account.members.values())
    obstacles = {
        "it has a choice of machines": has_choices,
        f"it has downtime, from {stoppages} on": "downtime" in rules,
        "its machines have hours of their own": ruler.calendar and ruler.calendar.machines,
        "it has waits or travel": rules.keys() & {"waits", "travel"},
        "some jobs wait for others": "after" in rules,
        "it has initial setups": "initial_setups" in rules,
        f"job {odd} takes another route than the first job": is_odd.any(),
        f"job {odd} comes back to a machine": len(set(route.tolist())) < len(route),
        "a machine has no work": len(route) < len(account.stage_labels),
    }
    obstacle = next((why for why, is_there in obstacles.items() if is_there), None)
    needs = {
        "problem": options.problem == "flowshop",
        "flow": options.flow not in (None, "buffered"),
        "factories": options.factories not in (None, 1),
    }
    for option in (name for name in needs if needs[name] and obstacle):
        raise Question(
            f"{option} {getattr(options, option)!r} is for flow shops, but this is no flow shop: "
            f"{obstacle}.",
            Way({option: None}),
        )
    return not obstacle and options.problem != "jobshop"


def _flow_shop(account: Account, times: Array, rules: Rules) -> Builder:
    route = account.stage[account.job == 0]
    machines = account.machines()
    names = account.stage_names and [machines[stage][0] for stage in route.tolist()]
    if len(rules.get("setups", ())) > 1:
        rules["setups"] = rules["setups"][route]
    table = times.reshape(account.jobs, -1)
    named: Rules = {"job_names": account.job_names, "machine_names": names}
    return lambda rules: FlowShop(table, **named, **_with_shared_setups(rules))


def _job_shop(account: Account, times: Array, is_first: Bools) -> Builder:
    """The machines of a stage share its times."""
    machines = account.machines()
    counts = np.array(list(map(len, machines)))
    firsts = counts.cumsum() - counts
    check_size(int(counts[account.stage].sum()) // 10, "with its numbers of machines")
    steps: list[Any] = list(zip(firsts[account.stage].tolist(), times.tolist()))
    if not is_first.all() or counts.max() > 1:
        sizes = counts[account.stage].tolist()
        steps = [
            {
                first + number: own_time
                for (first, own_time), size in zip(steps[start:stop], sizes[start:stop])
                for number in range(size)
            }
            for start, stop in pairwise([*np.flatnonzero(is_first).tolist(), len(steps)])
        ]
    offsets = [0, *np.bincount(account.job[is_first]).cumsum().tolist()]
    routes = [steps[start:stop] for start, stop in pairwise(offsets)]
    named: Rules = {
        "job_names": account.job_names,
        "machine_names": account.stage_names and list(chain.from_iterable(machines)),
        "machines": int(counts.sum()),
    }
    return lambda rules: JobShop(routes, **named, **_with_shared_setups(rules))


def _with_shared_setups(rules: Rules) -> Rules:
    return rules | {"setups": rules["setups"][0]} if len(rules.get("setups", ())) == 1 else rules
