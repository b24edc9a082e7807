"""Which workers take part in a run, as they join, finish, fail and die."""

import math
import secrets
import time
from dataclasses import dataclass, field

from gpusched.cluster import worker
from gpusched.cluster.budgets import IslandBudgets
from gpusched.cluster.connection import Courier
from gpusched.cluster.messages import IslandReport, IslandStart
from gpusched.cluster.shared_tree import SharedTree
from gpusched.errors import log
from gpusched.search import Budget, Search
from gpusched.version import __version__

SECONDS_WITHOUT_WORKERS = 600.0  # after which a run ends
_SECONDS_TO_LOAD = 120.0  # a time limit leaves out so much of one spell of compiling, at most
_LOSSES_IN_VAIN = 3  # for each worker, with no work done in between, which end a run


@dataclass
class Member:
    """A worker that takes part."""

    address: str
    threads: int
    budget: Budget
    session: str = field(default_factory=lambda: secrets.token_hex(8))
    report: IslandReport = field(default_factory=lambda: IslandReport(is_compiling=True))
    cost: float = math.inf  # of the best solution that its island knows
    is_open: bool = False  # whether its session is
    tasks: int = 1  # that it has not answered
    sent: float = field(default_factory=time.monotonic)  # when the last one was
    loading_since: float = field(default_factory=time.monotonic)
    owed: float = 0.0  # seconds, to its island for the time that the proof has had


class Roster:
    """`packed` is the assignment as it travels. Without `threads`, a worker uses its own."""

    def __init__(
        self, search: Search, courier: Courier, tree: SharedTree, packed: bytes, threads: int | None
    ) -> None:
        self.members: dict[str, Member] = {}  # by session
        self.most_threads = 0  # that have taken part at once
        self.failure: BaseException | None = None  # the last that made a worker unfit
        self._search = search
        self._courier = courier
        self._tree = tree
        self._packed = packed
        self._threads = threads
        self._budgets = IslandBudgets(search)
        self._workers: dict[str, int] | None = None  # as last counted
        self._excused: set[str] = set()  # workers that have done their part, or cannot
        self._stopped = ""  # why the last island that finished did
        self._staffed = time.monotonic()  # when there last was a member
        self._most_members = 1
        self._losses = 0  # since work was last reported

    @property
    def are_all_loading(self) -> bool:
        """Whether the run waits for nothing but code to be compiled or loaded."""
        since = time.monotonic() - _SECONDS_TO_LOAD
        members = self.members.values()
        are_loading = (each.report.is_compiling and each.loading_since > since for each in members)
        return bool(members) and all(are_loading)

    @property
    def stopped(self) -> str:
        """Once every island has finished, why the last one did. Until then it is empty."""
        return "" if self.members or self._budgets.is_owed else self._stopped

    def obstacle(self) -> str | None:
        """Why it is no use to wait for workers any longer."""
        if self._losses >= _LOSSES_IN_VAIN * self._most_members:
            return f"workers were lost {self._losses} times with no work done; see their logs"
        if self.members:
            self._staffed = time.monotonic()
        elif self.failure and self._workers and self._workers.keys() <= self._excused:
            return f"no worker can run the search: {_in_words(self.failure)}"
        elif time.monotonic() > self._staffed + SECONDS_WITHOUT_WORKERS:
            return self.absence()
        return None

    def absence(self) -> str:
        """Says that there is no worker, and what to do."""
        address = self._courier.address
        return (
            f"no worker is connected to {address}. Start some with `dask worker {address}`, "
            "and check that they can reach that address"
        )

    def follow(self, workers: dict[str, int]) -> None:
        """These are the cluster's workers now, with their threads."""
        if not workers and self._workers != {}:
            log.warning("Waiting for a worker to join %s.", self._courier.address)
        self._workers = workers
        for member in list(self.members.values()):
            if member.address not in workers:
                self.lose(member)
        taken = self._excused | {member.address for member in self.members.values()}
        for address in sorted(workers.keys() - taken):
            budget = self._budgets.take(len(workers))
            if budget is not None:
                self._admit(Member(address, self._threads or workers[address], budget))
        self._most_members = max(self._most_members, len(self.members))
        threads = sum(member.threads for member in self.members.values())
        self.most_threads = max(self.most_threads, threads)

    def note_work(self) -> None:
        """Some member has done some."""
        self._losses = 0

    def lose(self, member: Member) -> None:
        """Its shares of the tree and the budget go back. If the worker lives, it joins anew."""
        del self.members[member.session]
        self._losses += 1
        self._courier.cancel(member.session)
        self._tree.take_back(member.session)
        self._budgets.give_back(member.budget, member.report)

    def dismiss(self, member: Member, error: BaseException) -> None:
        """That worker cannot run this search."""
        log.warning("The worker %s is left out: %s", member.address, _in_words(error))
        self.failure = error
        self._excused.add(member.address)
        self.lose(member)

    def release(self, member: Member) -> None:
        """Its island has finished. Under a counted budget, it may yet stand in for a lost one."""
        self._stopped = member.report.stopped
        del self.members[member.session]
        self._courier.send(member.address, worker.close_session, member.session)
        if self._search.is_timed:
            self._excused.add(member.address)

    def _admit(self, member: Member) -> None:
        search = self._search
        seed = int(search.rng.integers(2**63))
        initial = None if search.initial is None else search.best
        start = IslandStart(member.budget, seed, member.threads, initial)
        self.members[member.session] = member
        self._courier.send(
            member.address, worker.open_session, member.session, __version__, self._packed, start
        )


def _in_words(error: BaseException) -> str:
    """Some errors, such as a timeout, have no text."""
    return str(error) or type(error).__name__
