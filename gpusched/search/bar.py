"""A progress bar on standard error, drawn only on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpusched.errors import log


@contextmanager
def progress_bar(title: str, wanted: bool) -> Iterator[Callable[[float, str], None] | None]:
    """Gives a function of (fraction done, status), or None if there is nothing to draw."""
    if not wanted:
        yield None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with tqdm(
        total=1.0, desc=title, bar_format=layout, leave=False, disable=None, miniters=0
    ) as bar:
        if bar.disable:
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
