"""What a planner writes into a plan: a status for some rows, and new starts."""

from collections import defaultdict
from dataclasses import replace

from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.sheet import Sheet
from gpusched.problems.standing import DONE, OPEN, PINNED, UNDER_WAY

RUNNING = "running"  # by the planner's word. We write "under way", which may since have ended
NOT_STARTED = "not started"
_ALSO = {
    "done": "finished, complete, completed",
    RUNNING: "started, in progress",
    "pinned": "fixed, locked",
    NOT_STARTED: "open, waiting",
    "under way": "underway",
    "": "planned",
}
_MARKS = {word: mark for mark, words in _ALSO.items() for word in (mark, *words.split(", "))}
STATES = {"done": DONE, RUNNING: UNDER_WAY, "under way": UNDER_WAY, "pinned": PINNED}


def mark_in(cell: object) -> str | None:
    """The status that it stands for, "" for none, or None if it is not known."""
    return _MARKS.get(folded(cell))


def state_in(cell: object) -> int:
    """For a check of the plan. Another program's status says nothing to that."""
    return STATES.get(mark_in(cell) or "", OPEN)


def without_stale_ends(columns: dict[str, Sheet], planned: dict[str, Sheet]) -> dict[str, Sheet]:
    """An end is emptied if it is as planned though its start or machine is not."""
    roles = ("job", "step", "machine", "start", "end")
    if not all(role in columns and role in planned for role in roles):
        return columns
    before = defaultdict(list)
    for job, step, machine, start, end in zip(*(planned[role].column(0) for role in roles)):
        before[job, step, end].append((machine, start))
    codes = columns["end"].codes.copy()
    rows = zip(*(columns[role].column(0) for role in roles))
    for row, (job, step, machine, start, end) in enumerate(rows):
        if (job, step, end) in before and (machine, start) not in before[job, step, end]:
            codes[row] = 0
    return columns | {"end": replace(columns["end"], codes=codes)}
