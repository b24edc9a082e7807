"""Results and shops into files, by the ending of the name."""

from __future__ import annotations

import os
from pathlib import Path

from gpusched.errors import InputError, log
from gpusched.formats.files import check_output, write_text
from gpusched.formats.options import MOST_BYTES
from gpusched.formats.schedules import fronts
from gpusched.formats.schedules.plan import write_plan
from gpusched.formats.schedules.results import result_document, schedule_table, to_csv, to_json
from gpusched.formats.shops import shop_document
from gpusched.problems import Shop
from gpusched.search import Front, Result

SUFFIXES = (".json", ".csv", ".xlsx")


def save(result: Result | Shop | Front, path: str | os.PathLike[str]) -> None:
    """Write a result, a shop or a front to a file, which appears in one step, complete.

    Args:
        result: What to write.
        path: Its ending chooses the format. A result goes to .json, to .csv or, as a plan for
            people, to .xlsx. A shop goes to .json, and a front to .json or .csv.

    Raises:
        InputError: If the ending is not one of those, or the file cannot be written.

    Examples:
        >>> gs.save(gs.solve(gs.load("ta001"), "neh"), "plan.xlsx")
    """
    path = Path(path)
    if isinstance(result, Front):
        _save_front(result, path)
        return
    if not isinstance(result, Result | Shop):
        raise InputError(f"expected a result or a shop to save, not {type(result).__name__}")
    check_output(path, SUFFIXES if isinstance(result, Result) else [".json"])
    if isinstance(result, Shop):
        write_text(path, text := to_json(shop_document(result)) + "\n")
        if len(text) > MOST_BYTES:
            log.warning("%s is larger than the %d MB that load reads.", path, MOST_BYTES // 10**6)
    elif path.suffix.lower() == ".json":
        write_text(path, to_json(result_document(result)) + "\n")
    elif path.suffix.lower() == ".xlsx":
        write_plan(result, path)
    else:
        write_text(path, to_csv(schedule_table(result.schedule)))


def _save_front(front: Front, path: Path) -> None:
    check_output(path, fronts.SUFFIXES)
    if path.suffix.lower() == ".json":
        write_text(path, to_json(fronts.front_document(front)) + "\n")
    else:
        write_text(path, fronts.front_csv(front))
