"""A search that ends badly still has its best printed and saved."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from gpusched import interrupts
from gpusched.api import Found
from gpusched.errors import ObjectiveError

INTERRUPTED = 130


@contextmanager
def kept(search: Callable[[], Found]) -> Iterator[Found]:
    """Gives what the search found. An error or an interrupt ends the command only later."""
    failure = None
    with interrupts.held():
        try:
            found = search()
        except (KeyboardInterrupt, ObjectiveError) as error:
            if getattr(error, "result", None) is None:
                raise
            found = error.result  # type: ignore[union-attr]
            failure = error
        yield found
    if isinstance(failure, ObjectiveError):
        raise failure
    if found.stopped == "interrupted":
        raise click.exceptions.Exit(INTERRUPTED)
