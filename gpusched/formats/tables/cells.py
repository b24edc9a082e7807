"""What a cell holds: a number, a duration such as 1:30 or "2 h", a date, or text."""

import re
import unicodedata
from datetime import date, timedelta
from decimal import Decimal
from typing import TypeAlias

from gpusched.formats.dates import is_date
from gpusched.formats.numbers import Number, is_number
from gpusched.formats.tables.lexicon import UNIT_WORDS
from gpusched.problems.shifts import HOUR, MINUTE

Value: TypeAlias = str | Number | timedelta | date  # a `datetime` is a `date` too
EMPTY, TEXT, NUMBER, DURATION, DATE = range(5)

_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?: ?h)?|(\d{1,6}) ?h ?([0-5]\d)")
_AMOUNT = re.compile(
    r"(0[.,]\d{1,9}|\d{1,12}(?:[.,](?!\d{3}(?!\d))\d{1,9})?) ?([^\W\d]{1,10})\.? ?"
)


def cleaned(text: str) -> str:
    """Without space around it. A number in full-width digits gets plain ones."""
    text = text.strip()
    if text.isascii():
        return text
    text = text.strip("\u200b\ufeff").strip()
    if re.search("[\uff10-\uff19]", text):
        plain = unicodedata.normalize("NFKC", text)
        return plain if kind_of(plain) >= NUMBER else text
    return text


def kind_of(value: Value) -> int:
    """One of EMPTY, TEXT, NUMBER, DURATION and DATE."""
    if isinstance(value, date):
        return DATE
    if not isinstance(value, str):
        return DURATION if isinstance(value, timedelta) else NUMBER
    if value.isdecimal() or is_number(value):
        return NUMBER
    if not value:
        return EMPTY
    if value[0].isdigit() and duration_of(value):
        return DURATION
    return DATE if is_date(value) else TEXT


def duration_of(value: Value) -> tuple[Number, int] | None:
    """How many, and the seconds in one. Two numbers with a colon are hours and minutes."""
    if isinstance(value, timedelta):
        return _in_minutes(round(value.total_seconds()))
    if not isinstance(value, str) or len(value) > 50:
        return None
    if clock := _CLOCK.fullmatch(value):
        hours = int(clock[1] or clock[4])
        minutes = int(clock[2] or clock[5])
        return _in_minutes(hours * HOUR + minutes * MINUTE + int(clock[3] or 0))
    parts = _AMOUNT.findall(value)
    units = [UNIT_WORDS.get(word if len(word) == 1 else word.lower(), 0) for _, word in parts]
    if not parts or _AMOUNT.sub("", value) or not all(units):
        return None
    amounts = (Decimal(amount.replace(",", ".")) for amount, _ in parts)
    return sum(each * (unit // min(units)) for each, unit in zip(amounts, units)), min(units)


def _in_minutes(seconds: int) -> tuple[int, int]:
    return (seconds, 1) if seconds % MINUTE else (seconds // MINUTE, MINUTE)
