"""Labels of rows and columns that hold something other than processing times."""

import re
from functools import lru_cache

_TOTAL = re.compile(
    r"totals?( .*)?|.* totals?|subtotal|sum( of .*)?|row sum|"
    r"summe|gesamt|totale|somme|totaal|σ|合计|合計"
)
_EXTRA = re.compile(
    r"(.* )?(due|deadlines?|priority)( .*)?|(.* )?dates?|(due|release|delivery)dates?|"
    r"(release|ready|arrival|delivery|lead|start|end) times?|release|start|"
    r"weight|cost|price|quantity|qty|average|avg|mean|"
    r"(liefer)?termin|fällig|échéance"
)


def plain(label: object) -> str:
    """A label in lower case, without punctuation or a unit in brackets."""
    text = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", str(label).lower())
    return " ".join(re.sub(r"[\W_]+", " ", text.replace("∑", "sum")).split())


@lru_cache(maxsize=4096)
def not_a_time(label: object) -> str | None:
    """What a row or column with this label seems to hold, if it is no job or machine."""
    text = "" if str(label).startswith("=") else plain(label)  # a job may be called =SUM(A1)
    if _TOTAL.fullmatch(text):
        return "totals"
    if _EXTRA.fullmatch(text):
        return "something other than processing times"
    return None
