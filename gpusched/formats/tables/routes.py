"""Tables with a row for each job, whose cells say which machine does each step."""

import re
from dataclasses import replace

import numpy as np

from gpusched.arrays import Bools
from gpusched.errors import InputError
from gpusched.formats.options import check_size
from gpusched.formats.tables import evidence
from gpusched.formats.tables.amounts import amounts_of, zeroed
from gpusched.formats.tables.cells import TEXT, kind_of
from gpusched.formats.tables.columns import Columns, name_column, sort_columns, without_other_rows
from gpusched.formats.tables.draft import Draft, numbered, numbered_labels, unique_names
from gpusched.formats.tables.headings import folded, heading, series_role
from gpusched.formats.tables.inquiry import Inquiry, option
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table, require_rows

_NAME, _TIME = r"[^\s()\[\]:,;/|>→][^()\[\]:,;/|>→]{0,60}?", r"\d[\d.,:]{0,20}(?: ?[a-z]{1,8})?"
_STEP = re.compile(
    rf"\s*(?:({_NAME}) ?[(\[]({_TIME})[)\]]|({_NAME}) ?[:=] ?({_TIME})"
    rf"|[(\[]({_NAME}), ?({_TIME})[)\]])"
    r"\s*(?:(/|\||or )|-?>|[→,;-]|$|(?<=[\s)\]]))"
)


def _steps_in(value: object) -> list[list[tuple[str, str]]] | None:
    """Cells such as "M1(7)", "Saw: 7 / Laser: 9" or "M1(7) -> M2(5)": each step's choices."""
    text, at, steps, goes_on = str(value), 0, list[list[tuple[str, str]]](), False
    while at < len(text) and (found := _STEP.match(text, at)):
        machine, time = (each for each in found.groups()[:6] if each)
        steps += [] if goes_on else [[]]
        steps[-1].append((machine.strip(), time.rstrip(",")))
        at, goes_on = found.end(), bool(found[7])
    return steps if at == len(text) else None


def has_steps_in_cells(table: Table) -> bool:
    sample = table.body.part(slice(20), slice(int(table.body.width > 1), 50))
    texts = [sample.values[code] for code in sample.codes[sample.kinds == TEXT].tolist()]
    steps = sum(bool(_steps_in(text)) for text in texts)
    return 2 * steps > len(texts) and 2 * steps > sample.is_amount.sum() - len(sample)


def pair_columns(table: Table, said: list[str]) -> list[tuple[int, int]]:
    """(machine, time), if the columns come in such pairs by their headings or their numbers."""
    body, roles = table.body, [given or each.role for given, each in zip(said, table.headings)]
    machines, times = (
        [at for at, own in enumerate(roles) if own == role] for role in ("machine", "duration")
    )
    if len(machines) == len(times) > 1:
        return list(zip(machines, times))
    first = body.width % 2
    if len(machines) == 1 == len(times):
        return []
    evens = body.part(columns=slice(first, None, 2))
    is_named = (
        evens.width > 1
        and (evens.kinds <= TEXT).all()
        and body.is_amount[:, first + 1 :: 2].any(axis=0).all()
    )
    is_named = is_named and np.isin(evens.codes[:, 0], evens.codes[:, 1:]).any()
    if len(body) and (is_named or evidence.are_routes(evens.wholes())):
        return [(at, at + 1) for at in range(first, body.width, 2)]
    return []


def read_pairs(table: Table, inquiry: Inquiry) -> Draft:
    first = table.body.width % 2
    pairs = pair_columns(table, inquiry.roles_of(table)) or [
        (at, at + 1) for at in range(first, table.body.width - 1, 2)
    ]
    if not pairs:
        raise InputError(f"{table.start}: there are no pairs of a machine and a time")
    taken = {at for pair in pairs for at in pair}
    table, columns = _beside(
        table, [at for at in range(table.body.width) if at not in taken], inquiry
    )
    machines, times = (table.part(columns=list(each)) for each in zip(*pairs))
    for part, role in ((machines, "machine"), (times, "duration")):
        for each in dict.fromkeys(filter(None, (own.text for own in part.headings))):
            inquiry.use(each, role)
    return _draft(
        "a row for each job, with machines and times in pairs",
        table,
        columns,
        machines.body,
        times,
        inquiry,
    )


def read_step_cells(table: Table, inquiry: Inquiry) -> Draft:
    sample = table.body.part(slice(20))
    work = [
        at
        for at in range(sample.width)
        if any(map(_steps_in, sample.column(at))) or (table.headings[at].is_numbered and at)
    ]
    work = work[1:] if work[0] == 0 and _starts_with_jobs(table) else work
    table, columns = _beside(table, [at for at in range(sample.width) if at not in work], inquiry)
    cells, entries = table.body.part(columns=work), list[tuple[int, int, str, str]]()
    values, _, which = cells.distinct()
    parsed = [[] if each == "-" else _steps_in(each) for each in values]
    for row, own in enumerate(which.tolist()):
        before = len(entries)
        for column, at in enumerate(own):
            if (steps := parsed[at]) is None:
                raise InputError(
                    f"{cells.place(row, column)}: {str(values[at])[:40]!r} is not a machine with "
                    "its time, such as M1(7)"
                )
            for choices in steps:
                entries += [(row, len(entries), machine, time) for machine, time in choices]
        if len(entries) == before:
            raise InputError(f"{cells.place(row)}: this job has no operations")
        check_size(len(entries), cells.place(row))
    job, step, machines, times = zip(*entries)
    labels, texts = (list(dict.fromkeys(each)) for each in (machines, times))
    names, numbers = numbered_labels(labels, [1] * len(labels))
    number_of, code_of = (
        dict(zip(labels, numbers.tolist())),
        {text: at for at, text in enumerate(texts, 1)},
    )
    # The times as a column of their own, each with the row that it came from.
    alone = replace(
        cells.part(list(job), [0]),
        codes=np.array([[code_of[time]] for time in times]),
        values=["", *texts],
        value_kinds=np.array([kind_of(text) for text in ["", *texts]]),
    )
    for at in work:
        inquiry.use(table.reference(at), "machines with their times")
    amounts = amounts_of(alone, [table.headings[work[0]]], inquiry.options)
    arrays = (
        np.arange(len(job)),
        np.array(job),
        np.array(step),
        np.array([number_of[each] for each in machines]),
    )
    words = "a row for each job, with a machine and its time in each cell"
    return Draft(words, _job_names(table, columns), names, amounts, *arrays, facts=columns.facts)


def _starts_with_jobs(table: Table) -> bool:
    return table.headings[0].sure_role in ("job", "id")


def is_routes(table: Table, other: Table) -> bool:
    """Whether it lists the machines for the times in `other`."""
    (cells, times), title = (_without_names(each) for each in (table, other)), heading(table.title)
    if cells.codes.shape != times.codes.shape or not times.is_amount.any():
        return False
    is_named = bool({"route", "machine", "step"} & title.roles) and "duration" not in title.roles
    wholes = cells.wholes()
    has_few = (cells.kinds <= TEXT).all() or (
        wholes[cells.codes > 0].min() >= 0 and wholes.max() <= 2 * cells.width
    )
    is_shuffled = evidence.are_routes(wholes, surely=False) and not evidence.are_routes(
        times.wholes(), surely=False
    )
    return bool(is_shuffled or (has_few and (is_named or (cells.kinds <= TEXT).all())))


def halves(table: Table) -> list[Table]:
    """Two tables, if the rows of one half of it are routes, with no header between them."""
    half = len(table.body) // 2
    if half < 2 or len(table.body) % 2:
        return [table]
    parts = [table.part(slice(half)), table.part(slice(half, None))]
    if not any(
        evidence.are_routes(_without_names(each.part(slice(2))).wholes(), surely=False)
        for each in parts
    ):
        return [table]
    is_parted = table.body.rows_at[half] - table.body.rows_at[half - 1] > 1 and half > 1
    routes = [
        evidence.are_routes(_without_names(each).wholes(), surely=not is_parted) for each in parts
    ]
    return (
        [replace(each, name=each.body.address(0, 0), start=each.body.place(0)) for each in parts]
        if sum(routes) == 1
        else [table]
    )


def read_times_and_routes(times: Table, routes: Table, role: str, inquiry: Inquiry) -> Draft:
    """`role` is "routes" if a row lists machines in turn, "positions" if it gives each its turn."""
    times, _ = without_other_rows(times, inquiry, [0])
    columns = sort_columns(times, inquiry, names=_names_at(times))
    work, cells = times.part(columns=columns.work), _without_names(routes)
    if cells.codes.shape != work.body.codes.shape:
        raise InputError(
            f"{routes.start}: the routes are {len(cells)}×{cells.width}, but the times "
            f"{len(work.body)}×{work.body.width}"
        )
    names, at = _job_names(times, columns), _names_at(routes)
    if names and at is not None:
        rows = {
            folded(name): row
            for row, name in enumerate(unique_names(routes.body.part(columns=[at])))
        }
        if missing := [name for name in names if folded(name) not in rows]:
            raise InputError(f"{routes.start}: job {missing[0]!r} has times, but no route")
        cells = cells.part([rows[folded(name)] for name in names])
    by_step = [
        _is_by_step(each)
        for each in (work, routes.part(columns=np.arange(routes.body.width) != at))
    ]
    if not role and not by_step[1] and cells.is_amount.any():
        raise InputError(
            f"{routes.start}: under machines' names, these numbers can be read two ways. Pass "
            f"{option(routes.name, 'positions')} if each is that machine's turn, or "
            f"{option(routes.name, 'routes')} if a row lists its machines in turn, as its times do."
        )
    inquiry.use(times.name, "duration")
    inquiry.use(routes.name, role or "routes")
    words = "a table of times and a table of routes"
    if role == "positions":
        draft = _draft(words, times, columns, cells, work, inquiry)
        draft.step, draft.machine = cells.wholes().ravel()[draft.sources], draft.step
        draft.machine_names = unique_names(work.header) or None
        return draft
    if not by_step[0] and (by_step[1] or not role):
        work, words = _in_route_order(work, cells), f"{words}, the times by machine"
    return _draft(words, times, columns, cells, work, inquiry)


def _is_by_step(table: Table) -> bool:
    labels = [each for each in table.headings if each.text and not each.text.isdecimal()]
    return not labels or series_role(labels) in ("step", "duration", "job")


def _in_route_order(times: Table, routes: Sheet) -> Table:
    """Times that stand under their machines' names, moved under the steps that use them."""
    values, firsts, which = routes.distinct()
    known = {folded(each.text): at for at, each in enumerate(times.headings)}
    digits = [re.findall(r"\d+", each.text) for each in times.headings]
    numbers = routes.wholes()[routes.codes > 0]
    if all(len(each) == 1 for each in digits) and {int(each[0]) for each in digits} >= set(
        numbers.tolist()
    ):
        known |= {str(int(each[0])): at for at, each in enumerate(digits)}
    else:
        known |= {str(at + int(numbers.min() > 0)): at for at in range(len(digits))}
    for value, first in zip(values, firsts.tolist()):
        if value != "" and folded(value) not in known:
            raise InputError(
                f"{routes.place(*divmod(first, routes.width))}: the times have no column for the "
                f"machine {value!r}"
            )
    columns = np.array([known.get(folded(value), 0) for value in values])[which]
    codes = np.take_along_axis(times.body.codes, columns, axis=1) * (routes.codes > 0)
    if len({each.unit for each in times.headings}) > 1:
        raise InputError(f"{times.start}: beside a table of routes, write all times in one unit")
    return replace(times, body=replace(times.body, codes=codes))


def _names_at(table: Table) -> int | None:
    """In a table of machines' names, a first column of jobs is known by not repeating them."""
    at, codes = name_column(table, [""] * table.body.width), table.body.codes
    is_like_the_rest = (
        at == 0
        and (table.body.kinds[:, 0] == TEXT).all()
        and np.isin(codes[:, 0], codes[:, 1:]).any()
    )
    return None if is_like_the_rest else at


def _without_names(table: Table) -> Sheet:
    keep: Bools = np.arange(table.body.width) != _names_at(table)
    keep &= [
        each.sure_role not in ("due", "release", "weight", "quantity", "family", "total")
        for each in table.headings
    ]
    return table.body.part(columns=keep)


def _beside(table: Table, others: list[int], inquiry: Inquiry) -> tuple[Table, Columns]:
    """The table without its totals, and the roles of the columns that are not about steps."""
    table, _ = without_other_rows(table, inquiry, others[:1])
    require_rows(table)
    rest = table.part(columns=others)
    names = name_column(rest, inquiry.roles_of(rest)) if len(others) > 1 else 0 if others else None
    columns = sort_columns(rest, inquiry, names, table.headings)
    for at in [*columns.work, *columns.setups]:
        inquiry.leave_out(f"the column {rest.reference(at)!r}")
    return table, columns._replace(names=None if names is None else others[names])


def _job_names(table: Table, columns: Columns) -> list[str] | None:
    return None if columns.names is None else unique_names(table.body.part(columns=[columns.names]))


def _draft(
    words: str, table: Table, columns: Columns, machines: Sheet, times: Table, inquiry: Inquiry
) -> Draft:
    """From a machine and a time for each job and step. Where both are empty, there is no step."""
    is_step = machines.codes > 0
    check_size(int(is_step.sum()), table.start)
    amounts = amounts_of(
        zeroed(times.body, ~is_step & (times.body.codes == 0)), times.headings, inquiry.options
    )
    if (lone := ~is_step & (amounts.numbers != 0)).any():
        raise InputError(
            f"{machines.first_place(lone)}: the machine is empty, but the step has a time"
        )
    if not is_step.any(axis=1).all():
        raise InputError(
            f"{machines.place(int(is_step.any(axis=1).argmin()))}: this job has no operations"
        )
    sources = np.flatnonzero(is_step)
    names, numbers = numbered(replace(machines, codes=machines.codes.reshape(-1, 1)[sources]))
    job, step = np.divmod(sources, machines.width)
    return Draft(
        words,
        _job_names(table, columns),
        names,
        amounts,
        sources,
        job,
        step,
        numbers[:, 0],
        facts=columns.facts,
    )
