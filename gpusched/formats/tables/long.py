"""A long table: a row for each operation, or for each machine that can do it."""

import re
from contextlib import suppress

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError, log
from gpusched.formats.numbers import parse_times
from gpusched.formats.options import check_size
from gpusched.formats.tables.amounts import amounts_of, units_of, zeroed
from gpusched.formats.tables.cells import NUMBER
from gpusched.formats.tables.columns import fact, without_other_rows
from gpusched.formats.tables.draft import FACTS, Draft, number_ends, numbered, numbered_labels
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.inquiry import Inquiry, ask, called, option
from gpusched.formats.tables.long_columns import long_roles
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table, require_rows

_OR = re.compile(r"\s*[/|,;]\s*|\s+(?:or|oder|ou)\s+")


def read_long(table: Table, inquiry: Inquiry) -> Draft:
    said = inquiry.roles_of(table)
    check_size(len(table.body), table.body.place(-1) if len(table.body) else "")
    whole = table
    table, rows = without_other_rows(table, inquiry, list(range(min(2, table.body.width))))
    require_rows(table)
    _refuse_extra_cells(table)
    roles = long_roles(table, said)
    cells = {role: table.body.part(columns=[at]) for role, at in roles.items()}
    for role in ("job", "machine"):
        if not cells[role].codes.all():
            raise InputError(
                f"{cells[role].first_place(cells[role].codes == 0)}: the {role} is empty. "
                "Fill it in, or remove the row if it is a total."
            )
    units = _units(table, roles, cells, whole, rows.get("unit"))
    times = amounts_of(
        cells["duration"], [table.headings[roles["duration"]]], inquiry.options, units
    )
    job_names, job = numbered(cells["job"])
    machine_names, sources, machine = _machines(table, roles["machine"], said[roles["machine"]])
    step = _steps(cells.get("step"), job[:, 0], cells["machine"].codes[:, 0])
    words = "long table, a row for each operation"
    draft = Draft(
        words, job_names, machine_names, times, sources, job[sources, 0], step[sources], machine
    )
    draft.file_order = np.argsort(np.unique(job, return_index=True)[1])
    if labels := [cells[role] for role in ("step", "label") if role in cells]:
        draft.step_names = _step_names(labels)[sources]
    if "setup" in cells:
        filled = zeroed(cells["setup"], cells["setup"].codes == 0)
        found = amounts_of(filled, [table.headings[roles["setup"]]], inquiry.options, units)
        draft.setups = found._replace(units=np.where(found.units, found.units, times.units))
    _account(table, roles, said, draft, inquiry)
    _add_facts(table, roles, said, draft, job[:, 0], inquiry)
    return draft


def _refuse_extra_cells(table: Table) -> None:
    """Past the last heading. Without a header, past what the first row fills."""
    first = (table.header if len(table.header) else table.body).codes[0]
    if (extra := table.body.codes[:, np.flatnonzero(first)[-1] + 1 :].any(axis=1)).any():
        raise InputError(
            f"{table.body.place(int(extra.argmax()))} has more cells than the header. "
            "If a time has a decimal comma, put it in quotes."
        )


def _units(
    table: Table, roles: dict[str, int], cells: dict[str, Sheet], whole: Table, row: int | None
) -> object:
    if "unit" in roles:
        try:
            return units_of(cells["unit"])
        except InputError:  # a unit of quantity or of the firm, unless some cells are times
            for at in cells["unit"].distinct()[1][:20]:
                with suppress(InputError):
                    if units_of(cells["unit"].part([at])).any():
                        break
            else:
                del roles["unit"]
                return 0
            raise
    return 0 if row is None else units_of(whole.body.part([row], [roles["duration"]]))


def _machines(table: Table, column: int, said: str) -> tuple[list[str], Ints, Ints]:
    """The names, and each entry's row and machine. A cell such as "Saw/Laser" may give several."""
    values, firsts, which = table.body.part(columns=[column]).distinct()
    labels = list(map(str, values))
    rows = np.bincount(which[:, 0])
    parts = [list(dict.fromkeys(filter(None, _OR.split(label)))) or [label] for label in labels]
    alone = {folded(label) for label, own in zip(labels, parts) if len(own) == 1}
    lists = [at for at, own in enumerate(parts) if len(own) > 1]
    mentions = [folded(part) for at in lists for part in parts[at]]
    is_series = all(number_ends(parts[at]) and not parts[at][0].isdecimal() for at in lists)
    if said == "machine" or (
        lists and said != "machines" and not is_series and not set(mentions) <= alone
    ):
        if not said and (alone & set(mentions) or len(set(mentions)) < len(mentions)):
            place = table.body.place(firsts[lists[0]], column)
            doubt = f"{labels[lists[0]]!r} could be a choice of machines, or the name of one"
            raise InputError(
                f"{place}: {doubt}. Pass {option(table.reference(column), 'machines')} for a "
                f"choice, or {option(table.reference(column), 'machine')} for a name."
            )
        if not said:
            log.warning(
                "%r is read as one machine. If it is a choice, pass %s.",
                labels[lists[0]],
                option(table.reference(column), "machines"),
            )
        parts = [[label] for label in labels]
    sizes = np.array(list(map(len, parts)))
    counts: dict[str, int] = {}
    for own, count in zip(parts, rows.tolist()):
        counts |= {part: counts.get(part, 0) + count for part in own}
    names, numbers = numbered_labels(list(counts), list(counts.values()))
    number_of = dict(zip(counts, numbers.tolist()))
    flat = np.array([number_of[part] for own in parts for part in own])
    each = sizes[which[:, 0]]
    check_size(int(each.sum()) // 10, table.start)
    sources = np.repeat(np.arange(len(each)), each)
    within = np.arange(len(sources)) - (each.cumsum() - each)[sources]
    return names, sources, flat[(sizes.cumsum() - sizes)[which[sources, 0]] + within]


def _steps(cells: Sheet | None, job: Ints, machine: Ints) -> Ints:
    """Steps such as 10 or "op 10" give the order. Without them, or with words, the rows do.

    A word that stands on a job's next row too, with another machine, is one step with a choice.
    """
    if cells is None:
        return np.arange(len(job))
    values, firsts, which = cells.distinct()
    numbers: object = number_ends(map(str, values))
    if not numbers and (cells.kinds == NUMBER).any():
        plain = [each if isinstance(each, str | int) else str(each) for each in values]
        numbers = parse_times(plain, lambda at: cells.place(firsts[at], 0), "point")
    if numbers:
        return np.unique(np.array(numbers, dtype=object), return_inverse=True)[1][which[:, 0]]
    order = np.argsort(job, kind="stable")
    words = cells.codes[order, 0]
    steps = np.empty(len(job), dtype=np.int64)
    goes_on = (
        (np.diff(job[order]) == 0)
        & (np.diff(words) == 0)
        & (np.diff(machine[order]) != 0)
        & (words[1:] > 0)
    )
    steps[order] = np.append(0, (~goes_on).cumsum())
    return steps


def _step_names(columns: list[Sheet]) -> np.ndarray:
    texts = [
        np.array(list(map(str, values)), dtype=object)[which[:, 0]]
        for values, _, which in map(Sheet.distinct, columns)
    ]
    return texts[0] if len(texts) == 1 else texts[0] + " " + texts[1]


def _account(
    table: Table, roles: dict[str, int], said: list[str], draft: Draft, inquiry: Inquiry
) -> None:
    """Says what each column is used as. A quantity counts only if the times are for one piece."""
    times = table.headings[roles["duration"]]
    role_of = {at: role for role, at in roles.items()}
    for column, own in enumerate(table.headings):
        role = role_of.get(column)
        reference = table.reference(column)
        if role == "quantity" and not said[column] and not times.is_per_piece:
            if "cycle" in times.words or "unit" in times.roles:
                doubt = f"{times.text!r} may be the time for one piece"
                raise ask(table.place(column), doubt, reference, "quantity", "ignore")
            del roles[role]
            inquiry.leave_out(
                called(table, column),
                f"if the times are for one piece, pass {option(reference, role)}.",
            )
        elif role is None or (role == "weight" and own.remark and not said[column]):
            roles.pop(role or "", None)
            if own.text or table.body.codes[:, column].any():
                likely = (
                    own.role if own.role in (*FACTS, "setup", "step") and not said[column] else ""
                )
                inquiry.leave_out(
                    called(table, column),
                    likely and f"to use it, pass {option(reference, likely)}.",
                )
        elif role not in FACTS:
            inquiry.use(own.text or reference, "step" if role == "label" else role)


def _add_facts(
    table: Table, roles: dict[str, int], said: list[str], draft: Draft, job: Ints, inquiry: Inquiry
) -> None:
    """A job's fact may stand on one of its rows, or on all."""
    for role in [role for role in FACTS if role in roles]:
        found = fact(table, roles[role])
        column = roles[role]
        codes = found.cells.codes[:, 0]
        rows = np.empty(draft.jobs, dtype=np.int64)
        rows[job] = np.arange(len(job))
        rows[job[codes > 0]] = np.flatnonzero(codes)
        is_optional = role in ("due", "weight", "family") and not said[column]
        if (differs := (codes > 0) & (codes != codes[rows][job])).any():
            place = found.cells.first_place(differs[:, None])
            doubt = f"{called(table, column)} differs between the rows of one job"
            if not is_optional:
                raise ask(place, doubt, found.reference, "ignore")
            inquiry.leave_out(
                called(table, column), f"it differs between the rows of one job, as in {place}."
            )
        else:
            draft.facts[role] = found._replace(
                cells=found.cells.part(rows), is_optional=is_optional
            )
