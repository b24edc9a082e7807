"""Which table holds the operations, and in which layout."""

from collections.abc import Callable

from gpusched.errors import InputError
from gpusched.formats.questions import Question, as_role, way
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.layouts import choices, pairs, routes, step_cells
from gpusched.formats.tables.layouts.long import read_long
from gpusched.formats.tables.layouts.long_columns import is_long
from gpusched.formats.tables.layouts.wide import read_wide
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.names import listed
from gpusched.formats.tables.table import Table, require_rows

Reader = Callable[[Table, Ledger], Account]

_LAYOUTS: dict[str | None, Reader] = {
    "operations": read_long,
    "pairs": pairs.read_pairs,
    "job-pairs": pairs.read_job_pairs,
    "choices": choices.read_choices,
}
_MOST_COMPARED = 20  # tables
_MOST_OFFERED = 8


def read_operations(
    kinds: dict[str, list[Table]], chosen: str | None, ledger: Ledger
) -> tuple[Account, list[Table]]:
    """Its account, and the tables that it came from. `chosen` is the title of its sheet."""
    tables = kinds[""]
    role = next((each for each in ("routes", "positions") if kinds[each]), "")
    timed = [
        each for each in tables if each.body.is_amount.any() or step_cells.has_steps_in_cells(each)
    ]
    guides = kinds[role] if role else _guides(tables, timed)
    mains = [each for each in timed if each not in guides] or timed or tables[:1]
    is_guide_chosen = bool(guides) and guides[0].body.source.title == chosen
    on_the_sheet = [each for each in mains if chosen in (None, each.body.source.title)]
    main = _only_one(on_the_sheet or (mains if is_guide_chosen else []), chosen)
    require_rows(main)
    for guide in guides:
        if guide is not main and (role or routes.is_routes(guide, main)):
            return routes.read_times_and_routes(main, guide, role, ledger), [main, guide]
    return _reader(main, ledger)(main, ledger), [main]


def _guides(tables: list[Table], timed: list[Table]) -> list[Table]:
    """Those that hold the routes for the times of another."""
    return [
        each
        for each in tables[:_MOST_COMPARED]
        if any(
            routes.is_routes(each, other) for other in timed[:_MOST_COMPARED] if other is not each
        )
    ]


def _only_one(mains: list[Table], chosen: str | None) -> Table:
    if not mains:
        raise InputError(
            f"the sheet {chosen!r} holds no operations" if chosen else "no sheet holds any times"
        )
    titles = list(dict.fromkeys(each.body.source.title for each in mains))
    if len(titles) > 1:
        raise Question(
            f"each of the sheets {listed(titles)} could hold the operations.",
            *(way("the others are left out", name=title) for title in titles[:_MOST_OFFERED]),
        )
    if len(mains) > 1:
        raise Question(
            f"{mains[1].start}: a second table starts at {mains[1].name}, and both could hold the "
            "times.",
            *(as_role(each.name, "ignore") for each in (mains[1], mains[0])),
        )
    return mains[0]


def _reader(table: Table, ledger: Ledger) -> Reader:
    """That of the layout for which there is evidence."""
    layout = ledger.options.layout
    if ledger.is_strict or layout in _LAYOUTS:
        return _LAYOUTS.get(layout, read_long)
    said = ledger.said(table)
    if not layout and choices.has_choices(table, said):
        return choices.read_choices
    has_names = any(each.role in ("machine", "duration") for each in table.headings[:9])
    has_pairs = bool(pairs.pair_columns(table, said)) and (has_names or not layout)
    if is_long(table, said):
        if has_pairs:
            raise Question(
                f"{table.start}: a row could be an operation, or a job with pairs of a machine and "
                "a time.",
                way(layout="operations"),
                way(layout="pairs"),
            )
        return read_long
    if has_pairs:
        return pairs.read_pairs
    if step_cells.has_steps_in_cells(table):
        return step_cells.read_step_cells
    if not layout:
        choices.refuse_labels_of_steps(table, said)
    return read_wide
