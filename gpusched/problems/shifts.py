"""Weekly working hours, as people write them: "Mon-Fri 08:00-12:00 12:30-16:30"."""

import re

from gpusched.errors import InputError

MINUTE = 60
HOUR = 3600
DAY = 86_400
WEEK = 604_800
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_PART = re.compile(
    r"[\s,;]*(?:(?P<first>[a-z]{2,9})\.?(?:\s*-\s*(?P<last>[a-z]{2,9})\.?)?"
    r"|(?P<opens>\d\d?(?:[:.][0-5]\d)?)\s*-\s*(?P<closes>\d\d?(?:[:.][0-5]\d)?))[\s,;]*"
)


def spans_of(shifts: str) -> list[list[int]]:
    """The seconds since Monday between which there is work."""
    text = re.sub("[\u2012-\u2015]", "-", shifts.lower())
    at = 0
    days: list[int] = []
    spans = []
    has_hours = False
    while at < len(text) and (part := _PART.match(text, at)):
        if part["first"]:
            first = _day(part["first"], shifts)
            last = _day(part["last"] or part["first"], shifts)
            if has_hours:
                days = []
            days += [(first + ahead) % 7 for ahead in range((last - first) % 7 + 1)]
        else:
            opens, closes = (_clock(part[name]) for name in ("opens", "closes"))
            if not days or max(opens, closes) > DAY:
                break
            if closes <= opens:
                closes += DAY
            spans += [(day * DAY + opens, day * DAY + closes) for day in days]
        at = part.end()
        has_hours = not part["first"]
    if at < len(text) or not has_hours:
        raise InputError(
            f"cannot read the shifts {shifts!r}. Write days and then hours, such as "
            "'Mon-Fri 08:00-12:00 12:30-16:30; Sat 08:00-12:00'."
        )
    wrapped = [
        [max(0, opens - past), min(WEEK, closes - past)]
        for opens, closes in spans
        for past in (0, WEEK)
    ]
    return [span for span in wrapped if span[0] < span[1]]


def _day(name: str, shifts: str) -> int:
    for number, day in enumerate(_DAYS):
        if day.startswith(name):
            return number
    raise InputError(f"in the shifts {shifts!r}, {name!r} is no day. Write Mon, Tue, ... Sun.")


def _clock(text: str) -> int:
    hours, _, minutes = text.replace(".", ":").partition(":")
    return int(hours) * HOUR + int(minutes or 0) * MINUTE
