"""Dates as people write them. A day and a month that could be swapped are never guessed."""

import re
from datetime import datetime

from gpusched.errors import InputError
from gpusched.formats.files import about
from gpusched.formats.options import CHOICES, Options
from gpusched.problems.calendar import Calendar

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
    found = _DATE.fullmatch(text := str(value))
    if not found:
        raise InputError(f"{text[:40]!r} is not a date. Write it like 2027-01-04 08:00.")
    own = day_order_of(text)
    if own == "" and not order:
        raise InputError(
            f"in {text!r}, the day and the month could be swapped. Pass --dates day-first or "
            "--dates month-first, or write dates like 2027-01-04."
        )
    if own and order and own != order:
        raise InputError(f"{text!r} is {own}, but the other dates are {order}")
    try:
        day_first = own is not None and (own or order) == DAY_ORDERS[0]
        return parser.parse(text, dayfirst=day_first, ignoretz=True), not found["clock"]
    except (ValueError, OverflowError):
        raise InputError(f"there is no such date as {text!r}") from None


def calendar_of(options: Options, unit: str | None) -> Calendar | None:
    if options.start is None:
        if options.shifts:
            raise InputError(
                "shifts need the date on which the plan starts, such as --start '2027-01-04 08:00'"
            )
        return None
    if unit is None:
        raise InputError(
            "to plan in dates, the times need a unit. Pass one, such as --unit minutes."
        )
    with about("the start"):
        start, _ = date_of(options.start, options.dates)
    return Calendar(start, unit, *[options.shifts] if options.shifts else [])
