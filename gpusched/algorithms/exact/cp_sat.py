"""Proofs by OR-Tools' CP-SAT, which starts from our best and looks at nothing worse."""

import math
from typing import Any

from ortools.sat.python import cp_model

from gpusched.algorithms.exact.model import MODELS, Model
from gpusched.algorithms.exact.outside import Report, Task

# Few threads would mostly look for schedules. We have a good one, so they search the whole tree.
_PROVERS, _FEW_THREADS = ("no_lp", "default_lp", "quick_restart_no_lp", "core"), 4


def prove(task: Task, report: Report) -> None:
    model = MODELS[task.shop.problem](task.shop, task.lower_bound, task.cost)
    _start_from(model, task)

    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            report(model.solution(self.value))

    def report_bound(bound: float) -> None:
        report(min(task.cost, math.floor(bound)))

    solver = _solver(task.threads if task.work == math.inf else 1)
    solver.parameters.max_deterministic_time = task.work
    solver.best_bound_callback = report_bound
    status = solver.solve(model.cp, Reporter())
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE, cp_model.UNKNOWN):
        raise RuntimeError(f"CP-SAT ended with {solver.status_name(status)}")
    if status != cp_model.UNKNOWN:
        report_bound(solver.best_objective_bound)


def _start_from(model: Model, task: Task) -> None:
    """Complete our solution to a hint. A model that refuses it is wrong, and must prove nothing."""
    model.hint(task.solution)
    solver = _solver(1)
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.stop_after_first_solution = True
    if (status := solver.solve(model.cp)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise RuntimeError(
            f"CP-SAT's model does not take our schedule: {solver.status_name(status)}"
        )
    model.cp.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.cp.add_hint(model.cp.get_int_var_from_proto_index(index), value)


def _solver(threads: int) -> Any:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = threads, False
    if threads == 1:
        solver.parameters.linearization_level = 0
    elif threads <= _FEW_THREADS:
        solver.parameters.subsolvers.extend(_PROVERS[:threads])
        solver.parameters.num_full_subsolvers = threads
        solver.parameters.use_lns = solver.parameters.use_feasibility_jump = False
    return solver
