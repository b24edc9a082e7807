"""OR-Tools' CP-SAT on the usual interval model, as an algorithm that experiments can name.

It knows choices of machine, dates and setups, but not downtime. If it finds nothing, the run
ends with no evaluations.
"""

from collections import defaultdict
from itertools import permutations
from typing import Any

from ortools.sat.python import cp_model

import gpusched as gs


def cpsat(search: gs.Search, workers: int = 2) -> None:
    shop: Any = search.shop
    model: Any = cp_model.CpModel()
    starts, ends = ([model.new_int_var(0, shop.horizon, "") for _ in shop.ticks] for _ in "se")
    queues, picks = defaultdict(list), []
    for at, (start, end) in enumerate(zip(starts, ends)):
        model.add(
            start
            >= (ends[at - 1] if shop.step_of[at] else int(shop.release_ticks[shop.job_of[at]]))
        )
        able = shop.choices.of(at)
        picks.append({machine: model.new_bool_var("") for machine in able.tolist()})
        model.add_exactly_one(picks[at].values())
        times = shop.choices.ticks[shop.choices.offsets[at] :][: len(able)].tolist()
        model.add(end == start + sum(time * pick for time, pick in zip(times, picks[at].values())))
        for time, (machine, pick) in zip(times, picks[at].items()):
            queues[machine].append(
                (at, model.new_optional_fixed_size_interval_var(start, time, pick, ""))
            )
    for machine, queue in queues.items():
        model.add_no_overlap([interval for _, interval in queue])
        if shop.setups is not None:
            own = {at: picks[at][machine] for at, _ in queue}
            _add_setups(model, shop, machine, own, starts, ends)
    model.minimize(_cost(model, shop, [ends[last] for last in shop.offsets[1:] - 1]))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = search.budget.time_limit or 10  # building is free
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        order = sorted(
            range(shop.operations),
            key=lambda at: (solver.value(starts[at]), solver.value(ends[at])),
        )
        machines = [max(own, key=lambda each: solver.value(own[each])) for own in picks]
        solution = [*shop.job_of[order], *machines * shop.is_flexible]
        search.spend(1)
        search.offer(solution, int(gs.Schedule.from_sequence(shop, solution).cost))


def _add_setups(
    model: Any, shop: Any, machine: int, picks: dict[int, Any], starts: list[Any], ends: list[Any]
) -> None:
    """The machine's operations form a tour through a depot, 0."""
    node = {at: number for number, at in enumerate(picks, 1)}
    arcs = [(0, 0, model.new_bool_var(""))]
    for at, pick in picks.items():
        arcs += [(0, node[at], model.new_bool_var("")), (node[at], 0, model.new_bool_var(""))]
        arcs.append((node[at], node[at], ~pick))
    setups, families = shop.setups[machine].tolist(), shop.families[shop.job_of]
    for before, after in permutations(picks, 2):
        arcs.append((node[before], node[after], follows := model.new_bool_var("")))
        setup = setups[families[before]][families[after]]
        model.add(starts[after] >= ends[before] + setup).only_enforce_if(follows)
    model.add_circuit(arcs)


def _cost(model: Any, shop: Any, ends: list[Any]) -> Any:
    if shop.cost_function.is_makespan:
        model.add_max_equality(makespan := model.new_int_var(0, shop.horizon, ""), ends)
        return makespan
    lates = [model.new_int_var(0, shop.horizon, "") for _ in ends]
    for late, end, date in zip(lates, ends, shop.cost_dates.tolist()):
        model.add(late >= end - date)
    return sum(weight * late for weight, late in zip(shop.weight_ticks.tolist(), lates))
