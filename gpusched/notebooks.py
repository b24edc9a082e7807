"""What differs in a Jupyter notebook."""

import html
import sys
from typing import Any

MOST_ROWS = 20
_MOST_COLUMNS = 20


def in_a_notebook() -> bool:
    """Whether this process is a kernel. Asking imports nothing."""
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


def captioned_table(shown: object, frame: Any, *, index: bool = False) -> str:
    """An object's `repr` above the first and last rows of a pandas frame, as HTML."""
    table = frame.to_html(max_rows=MOST_ROWS, max_cols=_MOST_COLUMNS, index=index)
    return without_formulas(f"<p>{html.escape(repr(shown)[1:-1])}</p>{table}")


def without_formulas(markup: str) -> str:
    """Jupyter would typeset a user's name that has two dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'
