"""A planner's sheets: the one table of operations, its layout, and what stands beside it."""

from collections import defaultdict

from gpusched.errors import InputError
from gpusched.formats.building import Reading
from gpusched.formats.options import TABLE_ROLES, Options, pick
from gpusched.formats.tables import extras, pairs, routes, step_cells
from gpusched.formats.tables.assembly import assemble
from gpusched.formats.tables.draft import Draft
from gpusched.formats.tables.inquiry import Inquiry, listed, option
from gpusched.formats.tables.kinds import kind_of_table, with_settings
from gpusched.formats.tables.long import read_long
from gpusched.formats.tables.long_columns import is_long
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table, require_rows, tables_of
from gpusched.formats.tables.wide import read_wide
from gpusched.formats.tables.workbook import Workbook

_READERS = {
    "operations": read_long,
    "pairs": pairs.read_pairs,
    "jobs": read_wide,
    "machines": read_wide,
}


def read_workbook(data: bytes, options: Options) -> Reading:
    book = Workbook(data)
    chosen = options.name and book.titles[pick(book.titles, options.name, "sheet")]
    titles = [
        title
        for title in book.titles
        if title in book.visible or title == chosen or len(book.titles) == 1
    ]
    sheets = [book.sheet(title) for title in titles]
    for sheet in sheets:
        if chosen in (None, sheet.source.title):
            book.warn_of_the_unseen(sheet)
    return read_sheets(sheets, options, chosen)


def read_sheets(sheets: list[Sheet], options: Options, chosen: str | None = None) -> Reading:
    """`chosen` is the title of the sheet that holds the operations."""
    inquiry = Inquiry(options)
    kinds = _sorted(sheets, inquiry)
    for table in kinds["settings"]:
        inquiry.options = with_settings(inquiry.options, table)
        inquiry.use(table.name, "settings")
    main, draft = _operations(kinds, chosen, inquiry)
    try:
        for table in kinds["jobs"]:
            extras.add_jobs(draft, table, inquiry)
        for table in kinds["machines"]:
            extras.add_counts(draft, table, inquiry)
        shop, ruler = assemble(draft, kinds["setups"], kinds["downtime"], inquiry)
    except InputError as error:
        beside = [
            each for kind in ("jobs", "machines", "setups", "downtime") for each in kinds[kind]
        ]
        if blamed := [each for each in beside if _is_blamed(each, str(error))]:
            raise InputError(
                f"{str(error).rstrip('.')}. To do without that table, pass "
                f"{option(blamed[0].name, 'ignore')}."
            ) from None
        raise
    unit = ruler.unit
    if unit and ruler.is_mixed:
        unit += ", into which the others are converted"
    understood = {
        "machines": listed(shop.machine_names or ()) or f"{shop.machines}, with no names",
        "unit": unit or "not stated, so results are in that of the file",
        **inquiry.finish(),
    }
    words = f"{draft.layout} ({main.body.source.kind})"
    return Reading(
        shop,
        words,
        understood={key: text for key, text in understood.items() if text},
        file_order=draft.file_order,
    )


def _is_blamed(table: Table, message: str) -> bool:
    rows = [*table.header.rows_at.tolist(), *table.body.rows_at[:10_000].tolist()]
    prefix = table.start.rpartition(" ")[0]
    return "--column" not in message and message.startswith(
        tuple(f"{prefix} {row}{mark}" for row in rows for mark in ",:")
    )


def _sorted(sheets: list[Sheet], inquiry: Inquiry) -> dict[str, list[Table]]:
    """The tables by kind. Under "" are those that may hold the operations."""
    tables = [
        half
        for sheet in sheets
        for table in tables_of(sheet)
        for half in ([table] if inquiry.options.layout else routes.halves(table))
    ]
    if not tables:
        raise InputError("the table is empty")
    kinds: dict[str, list[Table]] = defaultdict(list)
    for table in tables:
        said = (
            inquiry.role_of(table.name, table.body.source.title)
            if len(tables) > 1
            else "operations"
        )
        kind = said
        if said not in (*TABLE_ROLES, "ignore"):
            kind = kind_of_table(table) if len(table.body) else "ignore"
        if table.body.source.title.lower().replace(" ", "") == "readme" and len(tables) > 1:
            continue
        kinds["" if kind == "operations" else kind].append(table)
    if not kinds[""] and len(lone := kinds["setups"] + kinds["jobs"] + kinds["plan"]) == 1:
        kinds = defaultdict(
            list, {"": lone, "ignore": kinds["ignore"], "settings": kinds["settings"]}
        )
    for table in kinds["ignore"] + kinds["plan"]:
        inquiry.leave_out(_called(table))
    return kinds


def _called(table: Table) -> str:
    return (
        f"the sheet {table.name!r}"
        if table.name == table.body.source.title
        else f"the text or table at {table.name}"
    )


def _operations(
    kinds: dict[str, list[Table]], chosen: str | None, inquiry: Inquiry
) -> tuple[Table, Draft]:
    tables = kinds[""]
    role = next((each for each in ("routes", "positions") if kinds[each]), "")
    timed = [
        each for each in tables if each.body.is_amount.any() or step_cells.has_steps_in_cells(each)
    ]
    guides = (
        kinds[role]
        if role
        else [
            each
            for each in tables[:20]
            if any(routes.is_routes(each, other) for other in timed[:20] if other is not each)
        ]
    )
    mains = [each for each in timed if each not in guides] or timed or tables[:1]
    mains = [each for each in mains if chosen in (None, each.body.source.title)] or [
        each for each in mains if guides and guides[0].body.source.title == chosen
    ]
    if not mains:
        raise InputError(
            "no sheet holds any times"
            if chosen is None
            else f"the sheet {chosen!r} holds no operations"
        )
    titles = list(dict.fromkeys(each.body.source.title for each in mains))
    if len(titles) > 1:
        pick(titles, None, "sheet")
    if len(mains) > 1:
        raise InputError(
            f"{mains[1].start}: a second table starts at {mains[1].name}, and both could hold the "
            "times. "
            f"Pass {option(mains[1].name, 'ignore')} or {option(mains[0].name, 'ignore')}."
        )
    (main,) = mains
    guides = [
        each
        for each in guides
        if each is not mains[0] and (role or routes.is_routes(each, mains[0]))
    ]
    for table in tables:
        if table is not main and table not in guides[:1]:
            inquiry.leave_out(_called(table))
    require_rows(main)
    if guides:
        return main, routes.read_times_and_routes(main, guides[0], role, inquiry)
    return main, _draft(main, inquiry)


def _draft(table: Table, inquiry: Inquiry) -> Draft:
    """By the layout that the evidence is for. A wide table is the one that needs none."""
    if inquiry.options.layout in ("operations", "pairs"):
        return _READERS[inquiry.options.layout](table, inquiry)
    said = inquiry.roles_of(table)
    has_names = any(each.role in ("machine", "duration") for each in table.headings[:9])
    fits = {
        "operations": is_long(table, said),
        "pairs": bool(pairs.pair_columns(table, said))
        and (has_names or not inquiry.options.layout),
    }
    if all(fits.values()):
        raise InputError(
            f"{table.start}: a row could be an operation, or a job with pairs of a machine and a "
            "time. Pass --layout operations or --layout pairs."
        )
    if not any(fits.values()) and step_cells.has_steps_in_cells(table):
        return step_cells.read_step_cells(table, inquiry)
    return _READERS[next((layout for layout, is_fit in fits.items() if is_fit), "jobs")](
        table, inquiry
    )
