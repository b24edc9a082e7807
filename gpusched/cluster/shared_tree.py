"""A proof's tree, shared out among workers.

Each open branch is always either in the reserve or on some worker's account, and leaves that
account only when the worker's report replaces it. So a worker that dies loses nothing but its
last turn, and the tree has ended only when every share has been reported as finished. A branch is
added in its new place before it leaves the old, so that no exception can lose it to a checkpoint.
"""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from gpusched.cluster.messages import ProofReport
from gpusched.search.checkpoint import Branch

_MOST_SPLITS = 3  # of a share before one turn; more would leave its worker too little


class SharedTree:
    """To `BranchAndBound` it is a tree like the local one, which advances as reports come in."""

    def __init__(self, jobs: int) -> None:
        self._root = Branch.root(jobs)
        self.stage = 0
        self._nodes = 0
        self.resume(0, ())

    def start(self, limit: int) -> None:
        """Begin again, at the root."""
        self.resume(limit, [self._root])

    def resume(self, limit: int, branches: Iterable[Branch]) -> None:
        """Search these branches. Reports on earlier ones no longer count."""
        self.stage += 1
        self.limit = limit
        self._reserve = list(branches)
        self._shares: dict[str, list[Branch]] = {}
        self.ended = not self._reserve

    def branches(self) -> tuple[Branch, ...]:
        """All that no worker has reported as finished."""
        return tuple(chain(self._reserve, *self._shares.values()))

    def advance_for(self, seconds: float, limit: int) -> tuple[int, None]:
        """The nodes that were reported since the last call. The coordinator takes any order."""
        self.limit = min(self.limit, limit)
        self.ended = not self._reserve and not self._shares
        reported = self._nodes
        self._nodes = 0
        return reported, None

    @property
    def spare(self) -> int:
        """How many branches wait for a worker."""
        return len(self._reserve)

    def share_for(self, session: str, others: int) -> tuple[Branch, ...]:
        """What it has left, or else the highest spare branch. Some is kept back for the others."""
        if session not in self._shares:
            if not self._reserve:
                return ()
            at = _highest(self._reserve)
            self._shares[session] = [self._reserve[at]]
            del self._reserve[at]
        share = self._shares[session]
        for _ in range(min(_MOST_SPLITS, others - self.spare)):
            at = _highest(share)
            if halves := _halves(share[at]):
                self._reserve.append(halves[0])
                share[at] = halves[1]
            elif len(share) > 1:
                self._reserve.append(share[at])
                del share[at]
        return tuple(share)

    def receive(self, session: str, report: ProofReport) -> None:
        """What the worker has left takes the place of its share."""
        self._nodes += report.nodes
        if report.stage != self.stage or session not in self._shares:
            return
        self.limit = min(self.limit, report.limit)
        if report.branches:
            self._shares[session] = list(report.branches)
        else:
            del self._shares[session]

    def take_back(self, session: str) -> None:
        """The share of a worker that is gone."""
        self._reserve += self._shares.get(session, [])
        self._shares.pop(session, None)


def _top(branch: Branch) -> int:
    """The least depth with an untried step, or one past the path if there is none."""
    is_open = branch.untried.any(axis=1)
    return int(is_open.argmax()) if is_open.any() else len(branch.untried)


def _highest(branches: list[Branch]) -> int:
    """The place of the one that is likely to hold the most work."""
    return min(range(len(branches)), key=lambda at: _top(branches[at]))


def _halves(branch: Branch) -> tuple[Branch, Branch] | None:
    """Half of its highest untried steps, and all the rest. None if it has no two steps."""
    rest = branch.unpacked()
    if rest.sum() < 2:
        return None
    depth = _top(branch)
    steps = np.flatnonzero(rest[depth])[::2]
    rest[depth, steps] = 0
    taken = np.zeros_like(rest[: depth + 1])
    taken[depth, steps] = 1
    return Branch.packed(branch.path[:depth], taken), Branch.packed(branch.path, rest)
