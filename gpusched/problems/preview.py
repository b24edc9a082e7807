"""A shop's first jobs as a table, for notebooks."""

from typing import Any

from gpusched.arrays import Array
from gpusched.notebooks import MOST_ROWS
from gpusched.problems.presentation import Presentation

_MOST_STEPS = 12
_MOST_CHOICES = 3


def first_jobs(
    shop: Presentation, routes: list[list[Any]], facts: dict[str, Array | None], is_a_table: bool
) -> Any:
    """A pandas frame. It has a column for each machine of a table, and else for each step."""
    import pandas as pd

    jobs = range(min(len(routes), MOST_ROWS - 1))
    rows = [_cells(shop, routes[job], is_a_table) for job in jobs]
    frame = pd.DataFrame(rows, index=[shop.job_label(job) for job in jobs], dtype=object)
    for name, values in facts.items():
        if values is not None:
            frame.insert(frame.shape[1], name, values[: len(jobs)], allow_duplicates=True)
    if len(routes) > len(jobs):
        frame = pd.concat([frame, pd.DataFrame("...", ["..."], frame.columns)])
    return frame.astype(object).where(frame.notna(), "")


def _cells(shop: Presentation, route: list[Any], is_a_table: bool) -> dict[object, object]:
    if is_a_table:
        return {shop.machine_label(machine): time for machine, time in route}
    cells: dict[object, object] = {}
    for step, operation in enumerate(route[:_MOST_STEPS]):
        choices = list(operation.items()) if isinstance(operation, dict) else [operation]
        words = [f"{time} on {shop.machine_label(machine)}" for machine, time in choices]
        more = ["..."] * (len(words) > _MOST_CHOICES)
        cells[f"step {step}"] = " or ".join(words[:_MOST_CHOICES] + more)
    return cells | ({"...": "..."} if len(route) > _MOST_STEPS else {})
