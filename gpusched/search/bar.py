"""A progress bar on standard error, drawn only on a terminal or in a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpusched.errors import log
from gpusched.notebooks import in_a_notebook


@contextmanager
def progress_bar(title: str, wanted: bool) -> Iterator[Callable[[float, str], None] | None]:
    """Gives a function of (fraction done, status), or None if there is nothing to draw."""
    # A notebook paints standard error red, and its streams do not say that they are terminals.
    stream = sys.stdout if in_a_notebook() else sys.stderr
    if not wanted or not (in_a_notebook() or _is_a_terminal(stream)):
        yield None
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # that thread would keep a first run from forking to compile

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with Bar(total=1.0, desc=title, bar_format=layout, leave=False, miniters=0, file=stream) as bar:
        if bar.disable:  # by the user's TQDM_DISABLE
            yield None
            return

        def show(fraction: float, status: str) -> None:
            bar.set_postfix_str(status, refresh=False)
            bar.update(fraction - bar.n)

        def make_room(_: object) -> bool:
            bar.clear()
            return True

        log.addFilter(make_room)
        try:
            yield show
        finally:
            log.removeFilter(make_room)


def _is_a_terminal(stream: object) -> bool:
    """A stream may be missing, or be a stand-in with few methods."""
    return bool(getattr(stream, "isatty", bool)())
