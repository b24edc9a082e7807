"""Dates as people write them. A day and a month that could be swapped are never guessed."""

import re
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from gpusched.errors import InputError
from gpusched.formats.files import about
from gpusched.formats.options import CHOICES, Options
from gpusched.formats.questions import UNIT_WAYS, Question, way
from gpusched.problems import Shop
from gpusched.problems.calendar import ALWAYS, Calendar, Hours, Periods

DAY_ORDERS = CHOICES["dates"]
_SHORT_DATE = re.compile(r"(?<![\d./-])(\d\d?)[./-] ?(\d\d?)[./-] ?(?:\d{4}|\d\d)(?!\d)")
_DATE = re.compile(
    rf"(?:[A-Za-z]{{3,9}}\.?,? )?(?:\d{{4}}[./-]\d\d?[./-]\d\d?|{_SHORT_DATE.pattern}"
    r"|\d\d?\.?[ -][A-Za-z]{3,9}\.?,?[ -](?:\d{4}|\d\d)|[A-Za-z]{3,9}\.? \d\d?,? \d{4})"
    r"(?P<clock>,?[ T]\d\d?:\d\d(?::\d\d(?:\.\d{1,6})?)?(?: ?[AaPp][Mm])?)?"
)


def is_date(text: str) -> bool:
    return len(text) < 50 and bool(_DATE.fullmatch(text))


def day_order_of(value: object) -> str | None:
    """The one of `DAY_ORDERS` that fits: "" if both do, and None if it does not matter."""
    found = _SHORT_DATE.search(value) if isinstance(value, str) else None
    if not found or int(found[1]) == int(found[2]):
        return None
    if int(found[1]) > 12:
        return DAY_ORDERS[0]
    return DAY_ORDERS[1] if int(found[2]) > 12 else ""


def date_of(value: object, order: str | None) -> tuple[datetime, bool]:
    """The date, and whether it names a whole day. `order` must be known where it matters."""
    from dateutil import parser

    if isinstance(value, datetime):
        return value.replace(tzinfo=None), value.time() == datetime.min.time()
    if isinstance(value, date):
        return datetime.fromordinal(value.toordinal()), True
    found = _DATE.fullmatch(text := str(value))
    if not found:
        raise InputError(f"{text[:40]!r} is not a date. Write it like 2027-01-04 08:00.")
    own = day_order_of(text)
    if own == "" and not order:
        raise Question(
            f"in {text!r}, the day and the month could be swapped.",
            *(way(dates=each) for each in DAY_ORDERS),
            otherwise="Write dates like 2027-01-04.",
        )
    if own and order and own != order:
        raise InputError(f"{text!r} is {own}, but the other dates are {order}")
    try:
        day_first = own is not None and (own or order) == DAY_ORDERS[0]
        return parser.parse(text, dayfirst=day_first, ignoretz=True), not found["clock"]
    except (ValueError, OverflowError):
        raise InputError(f"there is no such date as {text!r}") from None


def calendar_of(options: Options, unit: str | None) -> Calendar | None:
    """The one that the options describe, if they have a start."""
    if options.start is None:
        if options.shifts:
            raise Question(
                "shifts need the date on which the plan starts.",
                way("or any other date", start=f"{date.today()} 00:00"),
            )
        return None
    if unit is None:
        raise Question("to plan in dates, the times need a unit.", *UNIT_WAYS)
    with about("the start"):
        start, _ = date_of(options.start, options.dates)
    return Calendar(start, unit, options.shifts or ALWAYS)


def exceptions_of(calendar: Calendar) -> dict[str, Any]:
    """Its holidays and its machines' hours as they are stored, if it has any."""
    hours = [
        {"shifts": own.shifts, "overtime": _as_text(own.overtime)} for own in calendar.machines
    ]
    found = {"closed": _as_text(calendar.closed), "machine_hours": hours}
    return {key: value for key, value in found.items() if value}


def with_exceptions(calendar: Calendar | None, closed: Any, hours: Any = None) -> Calendar | None:
    """With those that a file has stored."""
    if calendar is None:
        if hours:
            raise InputError("'machine_hours' need a 'start'")
        return None
    machines = []
    for own in hours or ():
        is_known = isinstance(own, dict) and own.keys() <= set(Hours._fields)
        if not is_known or not isinstance(own.get("shifts"), str | None):
            raise InputError("'machine_hours' must list objects with 'shifts' and 'overtime'")
        machines.append(Hours(own.get("shifts"), _periods(own.get("overtime"), "overtime")))
    return replace(calendar, closed=_periods(closed, "closed"), machines=tuple(machines))


def _as_text(periods: Periods) -> list[list[str]]:
    return [list(map(str, pair)) for pair in periods]


def _periods(pairs: Any, key: str) -> Periods:
    pairs = pairs or []
    if type(pairs) is not list or any(type(each) is not list or len(each) != 2 for each in pairs):
        raise InputError(f"{key!r} must be a list of pairs of dates")
    periods = tuple((date_of(first, None)[0], date_of(last, None)[0]) for first, last in pairs)
    if any(last < first for first, last in periods):
        raise InputError(f"{'a holiday' if key == 'closed' else key} ends before it starts")
    return periods


def put_in_dates(shop: Shop, options: Options) -> None:
    """Gives the shop the unit and the calendar that were asked for."""
    if shop.unit and options.unit not in (None, shop.unit):
        raise Question(f"its times are in {shop.unit}, not in {options.unit}.", way(unit=None))
    shop.unit = options.unit or shop.unit
    own = shop.calendar
    if own:
        start = options.start or own.start
        options = replace(options, start=start, shifts=options.shifts or own.shifts)
    calendar = calendar_of(options, shop.unit)
    if own and calendar:
        calendar = replace(calendar, closed=own.closed, machines=own.machines)
    if calendar != own:
        shop.due_dates = None  # they are kept as times from the start, and move with it
    shop.calendar = calendar
