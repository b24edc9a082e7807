"""Files in formats that are not read, recognised so that the refusal can say what they are."""

import re

from gpusched.errors import InputError

_SIGNS = {
    "XML or HTML": r"\A\s*<[?!a-zA-Z]",
    "AMPL or GMPL data": r"^\s*(param|set)\s+\w*[^\n]{0,200}:=",
    "MiniZinc data": r"=\s*(array\dd\(|\[\|)|\A\s*%[^\n]*\n[^;]{0,2000}=[^;]{0,2000};",
    "OPL data": r"^\s*\w+\s*=\s*[\[{#][^;]*+;",
    "program code": r"^\s*[A-Za-z_]\w*\s*=\s*(\d+\s*;?|[\[({].*)?\s*$",
}
_READ = (
    "Tables (CSV or .xlsx), JSON and the usual benchmark layouts are. The plainest of those is "
    "a line `jobs machines`, and then a row of times for each job"
)


def explained(error: InputError, text: str) -> InputError:
    """The error of a reader or, if the text is in one of those formats, that."""
    for name, sign in _SIGNS.items():
        if found := re.search(sign, text[:20_000], re.MULTILINE):
            line = text.count("\n", 0, found.end() - len(found[0].lstrip())) + 1
            return InputError(f"line {line}: this looks like {name}, which is not read. {_READ}.")
    return error
