"""The usual names of a table's columns."""

from gpusched.errors import InputError
from gpusched.formats.tables.grid import Grid, Row
from gpusched.problems.labels import plain

# Within a role, earlier names win: beside "job", a column "order" is the step.
_NAMES = {
    "job": "job, work order, order, part, product, item, lot, batch, project, sku, auftrag, "
    "commande, trabajo, task, name, id",
    "machine": "machine, resource, work center, work centre, workcenter, workstation, "
    "work station, station, equipment, mach, mc, maschine, máquina, maquina, processor, stage",
    "duration": "duration, processing time, processingtime, process time, proc time, run time, "
    "runtime, cycle time, operation time, op time, time, processing, dur, pt, p, dauer, durée, "
    "zeit, minutes, mins, min, hours, hrs, seconds, secs, days, length",
    "step": "step, seq, sequence, operation, op, position, pos, schritt, stage, order, task",
    "note": "note, comment, remark, description, customer, status, memo, bemerkung",
    "start": "start, start time, starttime, begin, begins, from",
    "end": "end, end time, endtime, finish, finish time, completion, completion time, stop, to",
}
_RANKS = {
    role: {name: rank for rank, name in enumerate(names.split(", "))}
    for role, names in _NAMES.items()
}
_FILLERS = {"id", "name", "no", "nr", "num", "number", "code", "index", "idx", "0based", "1based"}
_UNITS = {
    "in",
    "min",
    "mins",
    "minutes",
    "h",
    "hr",
    "hrs",
    "hours",
    "s",
    "sec",
    "secs",
    "seconds",
    "ms",
    "days",
}


def rank(label: object, role: str) -> int | None:
    """How well a label names the role, 0 being best; None if it does not."""
    words = plain(label).split()
    while len(words) > 1 and words[-1] in _FILLERS | _UNITS:
        words.pop()
    if words and words[0] in _FILLERS and len(words) == 1:
        words = ["id"]
    text, ranks = " ".join(words), _RANKS[role]
    forms = (text, text.removesuffix("s"), text.removesuffix("id"), text.removesuffix("name"))
    return next((ranks[form] for form in forms if form in ranks), None)


def find_header(
    grid: Grid, required: tuple[str, ...], optional: tuple[str, ...]
) -> tuple[int, dict[str, int]] | None:
    """The first row of the sample that names all required roles: its index, and their columns."""
    for index, row in enumerate(grid.sample):
        if len(row.cells) <= 1000 and not any(
            all(rank(c, role) is None for c in row.cells) for role in required
        ):
            columns = _columns(grid, row, required + optional)
            if set(required) <= set(columns):
                return index, columns
    return None


def _columns(grid: Grid, row: Row, roles: tuple[str, ...]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for role in roles:
        free = (column for column in range(len(row.cells)) if column not in columns.values())
        ranked = sorted(
            (r, column) for column in free if (r := rank(row(column), role)) is not None
        )
        if len(ranked) > 1 and role == "duration":
            first, second = (row(column) for _, column in ranked[:2])
            raise InputError(
                f"{grid.place(row)}: both {first!r} and {second!r} could be the duration. "
                "Remove or rename one."
            )
        if ranked:
            columns[role] = ranked[0][1]
    return columns
