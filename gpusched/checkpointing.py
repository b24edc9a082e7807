"""Lets a search go on from a checkpoint, and keeps that file up to date."""

import os
from pathlib import Path
from time import monotonic

import numpy as np

from gpusched import interrupts
from gpusched.errors import InputError, log
from gpusched.formats.checkpoints import read_checkpoint, write_checkpoint
from gpusched.formats.files import check_output
from gpusched.problems import Shop
from gpusched.problems.reduction import Reduction
from gpusched.search import Search
from gpusched.search.checkpoint import Checkpoint

SECONDS_BETWEEN_WRITES = 2.0  # at least
_SHARE_FOR_WRITING = 0.01  # of the time, at most


class Checkpointer:
    """One run's file. A bad path or file is refused at once, and a failed write only warns."""

    def __init__(
        self, path: str | os.PathLike[str], shop: Shop, reduction: Reduction, *, is_trusted: bool
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {path!r:.60}")
        self._path = Path(path).absolute()  # a callback may change the working directory
        check_output(Path(path))
        self._shop = shop
        self._reduction = reduction
        # We vouch neither for a user's proof, nor that a user's objective stays the same.
        self._keeps_bounds = is_trusted and not shop.own_objective
        self._stored = read_checkpoint(Path(path), shop)
        self._runs = self._stored.runs if self._stored else 0
        self._due = monotonic() + SECONDS_BETWEEN_WRITES
        self._has_failed = False

    def resume(self, search: Search, seed: int) -> None:
        """Hand the search what the file holds, before it runs."""
        stored = self._stored
        if stored is None:
            return
        search.resumed = self._reduction.solution(stored.sequence)
        search.open_tree = lambda: stored.tree
        # With the same random numbers, it would repeat the earlier run's work.
        search.rng = np.random.default_rng([seed, self._runs])
        if not self._shop.own_objective:
            search.prove(self._reduction.cost(stored.lower_bound))

    def save_if_due(self, search: Search) -> None:
        """Quick enough to be called at every step of a search."""
        if monotonic() >= self._due:
            self.save(search)

    @interrupts.held()
    def save(self, search: Search) -> None:
        """Write where the search stands, if it has found a solution."""
        if not search.has_best or search.shop.fault(search.best):
            return
        began = monotonic()
        self._stored = self._checkpoint_of(search)
        try:
            write_checkpoint(self._path, self._shop, self._stored)
            self._has_failed = False
        except InputError as error:
            if not self._has_failed:
                log.warning(
                    "The checkpoint could not be written. The search is not affected. %s", error
                )
            self._has_failed = True
        seconds = monotonic() - began
        self._due = monotonic() + max(SECONDS_BETWEEN_WRITES, seconds / _SHARE_FOR_WRITING)

    def _checkpoint_of(self, search: Search) -> Checkpoint:
        before = self._stored
        lower_bound = before.lower_bound if before else 0
        tree = before.tree if before else None
        if self._keeps_bounds:
            lower_bound = int(self._reduction.original_cost(search.lower_bound))
            tree = search.open_tree() or tree
        if search.best_cost <= search.lower_bound:
            tree = None
        sequence = self._reduction.original_solution(search.best)
        return Checkpoint(sequence, lower_bound, tree, self._runs + 1)
