"""The tables beside the operations: jobs, machines, setups, downtime and settings."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.options import Options
from gpusched.formats.tables.amounts import Ruler, amounts_of, counts_of, zeroed
from gpusched.formats.tables.cells import TEXT
from gpusched.formats.tables.columns import sort_columns
from gpusched.formats.tables.draft import FACTS, Draft, unique_names
from gpusched.formats.tables.headings import folded, heading
from gpusched.formats.tables.inquiry import Inquiry, listed
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table

_EVERY = ("", "all", "*", "alle", "tous", "toutes", "todas", "tutte")
_SETTINGS = ("start", "shifts", "unit", "dates", "skip")


def kind_of_table(table: Table) -> str:
    """One of those kinds, "plan" for a schedule, or "" if it may hold the operations."""
    title, body = heading(table.title).roles, table.body
    roles = {each.sure_role for each in table.headings} if body.width < 1000 else {""}
    if body.width == 2 and len(body) < 20 and settings_of(table):
        return "settings"
    if (
        {"start", "end"} <= roles
        and "step" not in roles
        and "job" not in roles
        and "setup" not in title | roles
        and not _is_pairs(table)
    ):
        return "downtime" if "machine" in roles or "downtime" in title else "plan"
    if {"job", "machine", "start", "end"} <= roles and "duration" not in roles:
        return "plan"
    if (
        ("setup" in title and ("job" not in roles or _is_square(table)))
        or _is_square(table)
        or _is_pairs(table)
    ):
        return "setups"
    if "machine" in roles and roles & {"count", "quantity"} and not roles & {"job", "duration"}:
        return "machines"
    is_idle = [
        each.sure_role or not body.is_amount[:, at].any() or not at
        for at, each in enumerate(table.headings[:1000])
    ]
    return (
        "jobs"
        if roles & set(FACTS) and all(is_idle) and not roles & {"machine", "duration"}
        else ""
    )


def _is_square(table: Table) -> bool:
    if not 1 < len(table.body) == table.body.width - 1 or not len(table.header):
        return False
    names = sorted(folded(each.text) for each in table.headings[1:])
    is_named = not names[0].isdecimal() or (table.body.wholes()[:, 1:].diagonal() <= 0).all()
    return bool(is_named) and names == sorted(map(folded, table.body.column(0)))


def _is_pairs(table: Table) -> bool:
    """From, to, and how long the change takes."""
    roles = [{"start", "end"} & each.roles for each in table.headings[:9]]
    is_timed = any(each.sure_role in ("duration", "setup") for each in table.headings[:9])
    return bool(
        {"start"} in roles
        and {"end"} in roles
        and is_timed
        and (table.body.kinds[:, roles.index({"start"})] <= TEXT).all()
    )


def settings_of(table: Table) -> dict[str, Any]:
    rows = [each.row(row) for each in (table.header, table.body) for row in range(len(each))]
    return {folded(key): value for key, value in rows if folded(key) in _SETTINGS and value != ""}


def with_settings(options: Options, table: Table) -> Options:
    """Options that the user gave count before those in the file."""
    found = settings_of(table)
    given: dict[str, Any] = {
        key: found[key] if key == "start" else str(found[key])
        for key in found
        if getattr(options, key) is None
    }
    return replace(options, **given)


def add_jobs(draft: Draft, table: Table, inquiry: Inquiry) -> None:
    """Its rows are the jobs of the operations, or orders for products that have those routes."""
    known = {
        folded(name): job for job, name in enumerate(draft.job_names or map(str, range(draft.jobs)))
    }
    body, said = table.body, inquiry.roles_of(table)
    hits = [
        sum(folded(cell) in known for cell in body.column(at))
        * (table.headings[at].sure_role not in FACTS)
        for at in range(body.width)
    ]
    key = int(np.argmax(hits))
    jobs = _numbers(body.part(columns=[key]), known, "job")
    others = [
        at
        for at, each in enumerate(table.headings)
        if at != key and each.sure_role in ("job", "id") and len(set(body.column(at))) == len(body)
    ]
    is_orders = len(set(jobs)) < len(jobs) or (others and len(jobs) < len(known))
    names = said.index("job") if "job" in said else others[0] if is_orders and others else key
    rest = table.part(columns=[at for at in range(body.width) if at != key or at == names])
    columns = sort_columns(rest, inquiry, names - (key < names), draft.times.headings)
    for at in [*columns.work, *columns.setups]:
        inquiry.leave_out(f"the column {rest.reference(at)!r}")
    labels = unique_names(body.part(columns=[names]))
    if missing := set(known.values()) - set(jobs) if names == key else set():
        name = list(draft.job_names or range(draft.jobs))[min(missing)]
        raise InputError(
            f"{table.start}: job {name!r} has operations, but no row in this table of jobs"
        )
    if twice := draft.facts.keys() & columns.facts.keys():
        raise InputError(
            f"{table.start}: the operations have a column for the {min(twice)} too. Keep one."
        )
    order = np.argsort(draft.job, kind="stable")
    own = np.split(order, np.bincount(draft.job).cumsum())
    draft.keep(np.concatenate([own[job] for job in jobs]))
    draft.job = np.repeat(np.arange(len(jobs)), [len(own[job]) for job in jobs])
    draft.facts = {
        role: each._replace(cells=each.cells.part(jobs)) for role, each in draft.facts.items()
    } | columns.facts
    draft.job_names, draft.file_order = labels, None


def add_counts(draft: Draft, table: Table, inquiry: Inquiry) -> None:
    roles = [
        given or each.sure_role for given, each in zip(inquiry.roles_of(table), table.headings)
    ]
    machines, counts = (
        table.body.part(columns=[_column(table, roles, *each)])
        for each in (["machine"], ["count", "quantity"])
    )
    known = _machines(draft)
    used = np.array([folded(name) in known for name in machines.column(0)], dtype=bool)
    if not used.any():
        _numbers(machines, known, "machine")
    for name in machines.part(~used).column(0):
        inquiry.leave_out(f"the machine {str(name)!r}", "no operation needs it.")
    draft.counts |= dict(
        zip(_numbers(machines.part(used), known, "machine"), counts_of(counts.part(used)))
    )
    inquiry.use(table.name, "count")


def setups_of(
    draft: Draft, tables: list[Table], families: dict[str, int], ruler: Ruler, inquiry: Inquiry
) -> Any:
    """[machine, or one for all][before][after]. One machine's table has its name in the title."""
    known, size = _machines(draft), len(families)
    found: dict[int | None, Any] = {}
    for table in tables:
        title = f" {folded(table.title)} {folded(table.headings[0].text)} "
        named = max(
            (
                name
                for name in known
                if f" {name} " in title.translate({ord(each): " " for each in "()_:"})
            ),
            key=len,
            default="",
        )
        read = _listed_setups if _is_pairs(table) else _setup_matrix
        for machine, matrix in read(table, known, families, ruler, inquiry).items():
            machine = known.get(named) if machine is None else machine
            if found.setdefault(machine, matrix) is not matrix:
                raise InputError(
                    f"{table.start}: these setups are given twice. Put each machine's name in its "
                    "table's title."
                )
        inquiry.use(table.name + f" (for {named})" * bool(named), "setups between families")
    usual = found.pop(None, np.zeros((size, size), dtype=object))
    return (
        np.array([found.get(machine, usual) for machine in range(len(known))])
        if found
        else usual[None]
    )


def _setup_matrix(
    table: Table, _: dict[str, int], families: dict[str, int], ruler: Ruler, inquiry: Inquiry
) -> dict[int | None, Any]:
    """A row is the family before, and a column the family after."""
    if not len(table.header):
        raise InputError(f"{table.start}: setups need the families' names above and beside them")
    places = []
    for labels in (table.body.part(columns=[0]), table.header.part(columns=slice(1, None))):
        found = {folded(name): at for at, name in enumerate(unique_names(labels))}
        if missing := [name for name in families if name not in found]:
            raise InputError(
                f"{table.start}: these setups lack {listed(missing)}. They need a row and a "
                "column for each family or, without families, each job."
            )
        places.append(np.array([found[name] for name in families]))
    cells = table.body.part(places[0], places[1] + 1)
    cells = zeroed(cells, np.eye(len(families), dtype=bool) & (cells.kinds <= TEXT))
    unit = heading(table.title).unit or table.headings[0].unit
    return {
        None: ruler.measured(amounts_of(cells, [heading("")] * cells.width, inquiry.options, unit))
    }


def _listed_setups(
    table: Table, machines: dict[str, int], families: dict[str, int], ruler: Ruler, inquiry: Inquiry
) -> dict[int | None, Any]:
    """A change that is not listed takes no time."""
    roles = [min({"start", "end"} & each.roles, default=each.sure_role) for each in table.headings]
    before, after, time = (
        _column(table, roles, *each) for each in (["start"], ["end"], ["duration", "setup"])
    )
    body, found = table.body, dict[int | None, Any]()
    times = ruler.measured(
        amounts_of(body.part(columns=[time]), [table.headings[time]], inquiry.options)
    )
    owners = _owners(table, roles, machines)
    for row, (first, second) in enumerate(
        zip(*(map(folded, body.column(at)) for at in (before, after)))
    ):
        if first in families and second in families:
            matrix = found.setdefault(owners[row], np.zeros((len(families),) * 2, dtype=object))
            matrix[families[first], families[second]] = times[row, 0]
    if not found:
        raise InputError(
            f"{table.start}: these setups name none of the families {listed(list(families))}"
        )
    return found


def downtime_of(
    draft: Draft, tables: list[Table], ruler: Ruler, inquiry: Inquiry
) -> dict[int, list[Any]]:
    """A row with no machine, or "all", is about every machine."""
    known, found = _machines(draft), dict[int, list[Any]]()
    for table in tables:
        roles = [
            given or each.sure_role for given, each in zip(inquiry.roles_of(table), table.headings)
        ]
        edges = []
        for role in ("start", "end"):
            cells = table.body.part(columns=[at := _column(table, roles, role)])
            if not cells.codes.all():
                raise InputError(
                    f"{cells.first_place(cells.codes == 0)}: the downtime has no {role}"
                )
            edges.append(ruler.moments(cells, table.headings[at], is_end=role == "end"))
        for row, (owner, *window) in enumerate(zip(_owners(table, roles, known), *edges)):
            if window[1] < window[0]:
                raise InputError(f"{table.body.place(row)}: this downtime ends before it starts")
            for machine in known.values() if owner is None else [owner]:
                found.setdefault(machine, []).append(window)
        inquiry.use(table.name, "downtime")
    return found


def _owners(table: Table, roles: list[str], machines: dict[str, int]) -> list[Any]:
    if "machine" not in roles:
        return [None] * len(table.body)
    return _numbers(
        table.body.part(columns=[roles.index("machine")]),
        dict.fromkeys(_EVERY) | machines,
        "machine",
    )


def _machines(draft: Draft) -> dict[str, int]:
    names = draft.machine_names or list(map(str, range(int(draft.machine.max()) + 1)))
    return {folded(name): number for number, name in enumerate(names)}


def _column(table: Table, roles: list[str], *wanted: str) -> int:
    for role in wanted:
        if role in roles:
            return roles.index(role)
    raise InputError(f"{table.start}: this table needs a column {wanted[0].capitalize()}")


def _numbers(cells: Sheet, known: dict[str, Any], kind: str) -> list[Any]:
    bare = {
        folded(heading(name).text.partition("(")[0]): number for name, number in known.items()
    } | known
    for row, name in enumerate(cells.column(0)):
        if folded(name) not in bare:
            raise InputError(
                f"{cells.place(row, 0)}: the operations have no {kind} {str(name)!r}. They have: "
                f"{listed(list(filter(None, known)))}"
            )
    return [bare[folded(name)] for name in cells.column(0)]
