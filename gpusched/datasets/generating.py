"""Random shops from a seed, by the recipes that the field uses."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.datasets import taillard
from gpusched.errors import InputError, real_number, unknown, whole_number
from gpusched.problems import FlowShop, JobShop, OpenShop, Shop
from gpusched.problems.objectives import OBJECTIVES
from gpusched.problems.own_objective import GivenObjective

_KINDS = ("flowshop", "jobshop", "flexible", "hybrid", "openshop")
_GENERATORS = ("numpy", "taillard")
_PARTS = ("times", "routes", "choices", "setups", "release", "weights", "downtime", "due")
_MOST_NUMBERS = 50_000_000
_DUE = (0.4, 0.6)
_WINDOWS = 3  # of downtime, on each machine


def generate(
    kind: str,
    jobs: int,
    machines: int,
    seed: int | tuple[int, int] = 0,
    *,
    generator: str = "numpy",
    times: tuple[int, int] = (1, 99),
    objective: GivenObjective = "makespan",
    flow: str = "buffered",
    factories: int = 1,
    choices: int = 3,
    setups: int = 0,
    release: float = 0.0,
    weights: int = 1,
    downtime: float = 0.0,
    due: bool | tuple[float, float] | None = None,
) -> Shop:
    """Draw a random shop. A seed gives the same one in every release.

    Below, L is a lower bound on the makespan of the shop without its rules.

    Args:
        kind: "flowshop", "jobshop", "openshop", "flexible" for a job shop with choices, or "hybrid"
            for a flow shop with several like machines at each stage.
        jobs: The number of jobs.
        machines: The number of machines or, in a hybrid shop, of stages.
        seed: Any whole number. Taillard's job shops take two: (times, machines).
        generator: "numpy", or "taillard" for the times and routes of Taillard (1993).
        times: The least and the largest processing time.
        objective: As in a shop.
        flow: As in a `FlowShop`.
        factories: As in a `FlowShop`.
        choices: The most machines for an operation of a flexible shop, or the number at each stage.
        setups: The longest setup. With 0, there are none.
        release: Jobs are released from 0 to this share of L.
        weights: The largest weight.
        downtime: Each machine is down for this share of L.
        due: (tightness T, range R), for due dates within R / 2 of 1 - T times L. It is (0.4, 0.6)
            if it is True, or if the objective needs due dates.

    Returns:
        The shop.

    Raises:
        InputError: If a number is out of range, or this kind of shop does not take a rule.

    Examples:
        >>> gs.generate("flowshop", 50, 10, seed=1, objective="tardiness", setups=49)
        <FlowShop: 50 jobs, 10 machines, tardiness, setups>
        >>> gs.best_known(gs.generate("flowshop", 20, 5, seed=873654221, generator="taillard"))
        1278
    """
    for name, value, known in (("kind", kind, _KINDS), ("generator", generator, _GENERATORS)):
        if value not in known:
            raise unknown(name, value, known)
    jobs = whole_number("jobs", jobs, 1)
    machines = whole_number("machines", machines, 1)
    width = whole_number("choices", choices, 1) if kind == "hybrid" else 1
    choices = min(machines, whole_number("choices", choices, 1)) if kind == "flexible" else 1
    if jobs * machines * width * max(choices, jobs if setups else 1) > _MOST_NUMBERS:
        raise InputError(f"this shop would hold more than the limit of {_MOST_NUMBERS:,} numbers")
    low, high = _pair("times", times)
    span = whole_number("the least time", low), whole_number("the longest time", high, low, 2**31)
    seeds = [
        whole_number("seed", each) for each in (seed if isinstance(seed, tuple | list) else [seed])
    ]
    draw = _streams(seeds)

    if generator == "taillard":
        plain = _taillards(kind, jobs, machines, seeds, span)
    else:
        plain = _plain(kind, _between(draw["times"], *span, (choices, jobs, machines)), draw)

    if kind == "hybrid":
        plain = _in_stages(plain, width)
    length = int(plain.variant(factories=factories).lower_bound)
    rules: dict[str, Any] = {}
    if whole_number("setups", setups, 0, 2**31):
        rules["setups"] = _between(draw["setups"], 1, setups, (machines, jobs, jobs)).repeat(
            width, axis=0
        )
    if real_number("release", release, 0, 1000):
        rules["release"] = _between(draw["release"], 0, int(release * length), (jobs,))
    if whole_number("weights", weights, 1, 2**31) > 1:
        rules["weights"] = _between(draw["weights"], 1, weights, (jobs,))
    if real_number("downtime", downtime, 0, 1):
        rules["downtime"] = _windows(draw["downtime"], plain.machines, length, downtime)
    if due is None:
        due = objective in [name for name, each in OBJECTIVES.items() if each.dates == "due"]
    if due:
        dates = _due_dates(draw["due"], jobs, length, _DUE if due is True else due)
        rules["due"] = np.maximum(dates, rules.get("release", 0))
    return _with_rules(kind, plain, rules).variant(objective, flow, factories)


def _streams(seeds: list[int]) -> dict[str, np.random.RandomState]:
    """One for each part, so adding a rule changes nothing else. NumPy never changes this class."""
    words = [len(seeds), *(int(digit) for seed in seeds for digit in (*str(seed), 10))]
    return {part: np.random.RandomState([number, *words]) for number, part in enumerate(_PARTS)}


def _between(draw: np.random.RandomState, low: int, high: int, shape: tuple[int, ...]) -> Ints:
    return draw.randint(low, high + 1, shape, dtype=np.int64)


def _plain(kind: str, times: Ints, draw: dict[str, np.random.RandomState]) -> Shop:
    """From times[choice, job, step]. A route's own machines are each operation's first choice."""
    most, jobs, machines = times.shape
    if kind in ("flowshop", "hybrid"):
        return FlowShop(times[0])
    if kind == "openshop":
        return OpenShop(times[0])
    routes = []
    for job in range(jobs):
        route = []
        for step, first in enumerate(draw["routes"].permutation(machines).tolist()):
            able = [first]
            for _ in range(draw["choices"].randint(most)):
                while (other := int(draw["choices"].randint(machines))) in able:
                    continue
                able.append(other)
            route.append(dict(zip(able, times[:, job, step].tolist())))
        routes.append(route)
    return JobShop(routes, machines=machines)


def _in_stages(line: Shop, width: int) -> JobShop:
    """Each machine of a flow shop becomes so many."""
    return JobShop(
        [dict.fromkeys(range(stage * width, (stage + 1) * width), time) for stage, time in route]
        for route in line.routes
    )


def _taillards(
    kind: str, jobs: int, machines: int, seeds: list[int], span: tuple[int, int]
) -> Shop:
    if kind not in taillard.GENERATORS:
        raise InputError(f"Taillard's generator makes flow shops and job shops, not {kind} ones")
    wanted = 1 if kind == "flowshop" else 2
    if len(seeds) != wanted:
        form = "one seed" if wanted == 1 else "two seeds, as seed=(times, machines)"
        raise InputError(f"Taillard's generator of a {kind} takes {form}")
    for seed in seeds:
        whole_number("a seed of Taillard's generator", seed, 1, taillard.MODULUS - 1)
    make: Any = taillard.GENERATORS[kind]
    return make(jobs, machines, *seeds, span=span)


def _windows(
    draw: np.random.RandomState, machines: int, length: int, share: float
) -> dict[int, list[list[int]]]:
    """One at a random place in each equal part of that length."""
    part = max(1, length // _WINDOWS)
    down = max(1, round(share * part))
    starts = part * np.arange(_WINDOWS) + _between(draw, 0, part - down, (machines, _WINDOWS))
    return dict(enumerate(np.stack([starts, starts + down], axis=-1).tolist()))


def _due_dates(draw: np.random.RandomState, jobs: int, length: int, due: object) -> Ints:
    """Potts and Van Wassenhove (1982), as Vallada, Ruiz and Minella (2008) use it for shops."""
    tightness, spread = (real_number("due", each, 0, 10) for each in _pair("due", due))
    shares = 1 - tightness + spread * (draw.random_sample(jobs) - 0.5)
    return np.maximum(shares * length, 0).astype(np.int64)


def _with_rules(kind: str, plain: Shop, rules: dict[str, Any]) -> Shop:
    if not rules:
        return plain
    if kind == "openshop":
        return OpenShop(plain.ticks.reshape(plain.jobs, plain.machines), **rules)
    if kind != "flowshop":
        return JobShop(plain.routes, machines=plain.machines, **rules)
    if "downtime" in rules:
        raise InputError("a flow shop has no downtime; generate a 'jobshop' or 'flexible' one")
    return FlowShop(plain.ticks.reshape(plain.jobs, plain.machines), **rules)


def _pair(name: str, value: Any) -> tuple[Any, Any]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"{name} must be a pair of numbers, not {value!r:.60}")
    return value[0], value[1]
