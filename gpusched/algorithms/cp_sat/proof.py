"""Runs CP-SAT, which starts from our best and looks at nothing worse."""

import math
from typing import Any

from ortools.sat.python import cp_model

from gpusched.algorithms.cp_sat.flow_model import FlowModel
from gpusched.algorithms.cp_sat.job_model import JobModel
from gpusched.algorithms.cp_sat.model import Model
from gpusched.algorithms.cp_sat.open_model import OpenModel
from gpusched.algorithms.cp_sat.size import scaled
from gpusched.algorithms.outside import ProofRequest, Report
from gpusched.arrays import Ints

# Few threads would mostly look for schedules. We have a good one, so they search the whole tree.
_PROVERS = ("no_lp", "default_lp", "quick_restart_no_lp", "core")
_MODELS = {"flowshop": FlowModel, "jobshop": JobModel, "openshop": OpenModel}
_FLOAT_ERROR = 2.0**-44  # of a bound that arrives as a float, relative; hundreds of roundings


def prove(request: ProofRequest, report: Report) -> None:
    """Report better solutions and higher bounds, until they meet or the work is spent."""
    reduction, horizon = scaled(request.shop, request.cost)
    ours = reduction.cost(request.cost)
    model = _MODELS[request.shop.problem](reduction.shop, horizon)
    model.minimise(reduction.cost(request.lower_bound), ours)
    _start_from(model, request.solution)

    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            report(model.solution(self.value))

    def report_bound(bound: float) -> None:
        # Costs are whole, and a bound of 12354 may come as 12353.999999999998.
        whole = math.ceil(bound - _FLOAT_ERROR * (ours + 1) - 1e-6)
        report(reduction.original_cost(min(ours, whole)))

    solver = _solver(model, request.threads if request.work == math.inf else 1)
    solver.parameters.max_deterministic_time = request.work
    solver.best_bound_callback = report_bound
    status = solver.solve(model.cp, Reporter())
    if status == cp_model.OPTIMAL:
        report(reduction.original_cost(solver.value(model.cost)))
    elif status == cp_model.FEASIBLE:
        report_bound(solver.best_objective_bound)
    elif status != cp_model.UNKNOWN:
        raise RuntimeError(f"CP-SAT ended with {solver.status_name(status)}")


def _start_from(model: Model, solution: Ints) -> None:
    """Complete our solution to a hint. A model that refuses it is wrong, and must prove nothing."""
    model.hint(solution)
    solver = _solver(model, 1)
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.stop_after_first_solution = True
    status = solver.solve(model.cp)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise RuntimeError(
            f"CP-SAT's model does not take our schedule: {solver.status_name(status)}"
        )
    model.cp.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.cp.add_hint(model.cp.get_int_var_from_proto_index(index), value)


def _solver(model: Model, threads: int) -> Any:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = threads
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    # This part of the presolve overflows 32 bits, and then cuts off optima (OR-Tools issue 5293).
    parameters.presolve_inclusion_work_limit = 0
    # With large numbers, the rest of the presolve gains nothing either, and is one more risk.
    parameters.cp_model_presolve = not model.has_large_numbers
    if threads == 1:
        parameters.linearization_level = 0
    elif threads <= len(_PROVERS):
        parameters.subsolvers.extend(_PROVERS[:threads])
        parameters.num_full_subsolvers = threads
        parameters.use_lns = False
        parameters.use_feasibility_jump = False
    return solver
