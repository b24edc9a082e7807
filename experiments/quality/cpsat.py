"""OR-Tools' CP-SAT on the usual interval model, as an algorithm that experiments can name."""

from ortools.sat.python import cp_model

import gpusched as gs


def cpsat(search: gs.Search, workers: int = 2) -> None:
    shop, model = search.shop, cp_model.CpModel()
    ticks = shop.ticks.tolist()
    starts = [model.new_int_var(0, shop.horizon, "") for _ in ticks]
    makespan = model.new_int_var(0, shop.horizon, "")
    for operation, (start, time) in enumerate(zip(starts, ticks)):
        is_last = operation + 1 == shop.offsets[shop.job_of[operation] + 1]
        model.add(start + time <= (makespan if is_last else starts[operation + 1]))
    for machine in range(shop.machines):
        own = (shop.machine_of == machine).nonzero()[0]
        model.add_no_overlap(
            [model.new_fixed_size_interval_var(starts[at], ticks[at], "") for at in own]
        )
    model.minimize(makespan)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = (
        workers,
        search.seconds_left,
    )
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        order = sorted(range(len(ticks)), key=lambda at: (solver.value(starts[at]), ticks[at]))
        sequence = shop.job_of[order]
        search.offer(sequence, int(gs.Schedule.from_sequence(shop, sequence).makespan))
