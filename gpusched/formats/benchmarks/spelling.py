"""Other spellings of the plain layout, turned into that. Every line keeps its number."""

import re
import unicodedata

from gpusched.formats.files import lines_of

_LABEL = r"[ \t]*[a-z_ ]{{0,20}}(?:{})[ \t]*[=:][ \t]*(\d{{1,9}})[ \t;,]*"
_LABELLED_SIZE = re.compile(
    rf"(\s*){_LABEL.format('jobs?|n')}(\s*){_LABEL.format('machines?|m')}"
    r"(\n\s*)(?:[a-z_ ]{1,30}[=:][ \t]*(?=\n))?(?=[\d.\s]+\Z)",
    re.IGNORECASE,
)
_DELIMITED_SIZE = re.compile(r"\s*(\d{1,9}) ?([,;]) ?(\d{1,9})[,; ]*\n")
_FULL_WIDTH_DIGIT = re.compile("[\uff10-\uff19]")
_START = 2000  # letters


def plainly(text: str) -> str:
    """For full-width digits, and for a size given as `jobs = 3` and `machines = 2`, or `3,2`."""
    if _FULL_WIDTH_DIGIT.search(text, 0, _START):
        text = unicodedata.normalize("NFKC", text)
    if size := _LABELLED_SIZE.match(text):
        return f"{size[1]}{size[2]} {size[4]}{size[3]}{size[5]}{text[size.end() :]}"
    size = _DELIMITED_SIZE.match(text)
    if size and _fits(text, size[2], int(size[1]), int(size[3])):
        return text.replace(size[2], " ")
    return text


def _fits(text: str, delimiter: str, jobs: int, machines: int) -> bool:
    """Whether just so many numbers follow. If not, that line is the first row of a table."""
    if re.search(r"[^\d.,;\s]", text):
        return False
    _, *rows = (line.rstrip(f"{delimiter} ").count(delimiter) + 1 for _, line in lines_of(text))
    shapes = (jobs, machines), (machines, jobs), (jobs, 2 * machines), (2 * jobs, machines)
    return len(set(rows)) == 1 and (len(rows), rows[0]) in shapes
