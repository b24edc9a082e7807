"""Gives the workers their turns, and gathers what they find into the caller's search."""

import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import NoReturn

from gpusched import interrupts
from gpusched.algorithms import exact
from gpusched.algorithms.branch_and_bound import BranchAndBound
from gpusched.cluster import worker
from gpusched.cluster.connection import Courier, SchedulerLost
from gpusched.cluster.messages import (
    Assignment,
    IslandReport,
    IslandTurn,
    ProofReport,
    ProofTurn,
    Solution,
)
from gpusched.cluster.roster import Member, Roster
from gpusched.cluster.shared_tree import SharedTree
from gpusched.errors import BackendError, InputError, log
from gpusched.runtime.clock import off_the_clock
from gpusched.search import Search
from gpusched.search.search import Stop

TURNS_A_SECOND = 100  # of all workers together. Turns grow longer to keep to it
_SHORTEST_TURN = 0.02  # seconds
_LONGEST_TURN = 0.25
_TURN_BY_AGE = 0.25  # of the time so far, since early in a run news comes often
_GLANCE = 0.01  # seconds between looks at the clock
_SECONDS_TO_CLOSE = 1.0  # beside the turn that is under way


class Coordinator:
    """One run. See `Roster` for `packed` and `threads`."""

    def __init__(
        self,
        search: Search,
        courier: Courier,
        assignment: Assignment,
        packed: bytes,
        threads: int | None,
    ) -> None:
        self._search = search
        self._courier = courier
        self._assignment = assignment
        self._tree = SharedTree(search.jobs)
        self._proof = BranchAndBound(search, self._tree) if assignment.has_a_tree else None
        self.roster = Roster(search, courier, self._tree, packed, threads)
        self.backends: set[str] = set()  # that the workers have used

    def run(self) -> None:
        """Until the search ends. The workers' last reports count however it does."""
        try:
            while True:
                is_loading = self.roster.are_all_loading or not self._courier.has_counted
                clock = off_the_clock() if is_loading else nullcontext()
                with interrupts.held(), clock:  # held, so that no account is left half changed
                    self._step()
        except SchedulerLost:
            self.roster.members.clear()
            self._give_up("scheduler_lost", f"the Dask scheduler {self._courier.address} is gone")
        except Stop as stop:
            if str(stop) == "time_limit" and not self.roster.most_threads:
                self._give_up("no_workers", self.roster.absence())
            raise
        finally:
            with interrupts.held(), off_the_clock():
                self._close()

    def _step(self) -> None:
        search = self._search
        roster = self.roster
        search.pause()
        workers = self._courier.workers(every=self._longest_turn())
        if workers is not None:
            roster.follow(workers)
        self._courier.wait(_GLANCE)
        for session, answer in self._courier.replies():
            if member := roster.members.get(session):
                self._receive(member, answer)
        if self._proof and search.has_best:
            self._proof.take_round()
        if roster.stopped:
            raise Stop(roster.stopped)
        if obstacle := roster.obstacle():
            self._give_up("no_workers", obstacle)
        for member in roster.members.values():
            if not member.tasks:
                self._give_a_turn(member)

    def _give_a_turn(self, member: Member) -> None:
        """The proof comes first, unless the island is owed its part of the time."""
        seconds = self._turn_seconds()
        has_island = not member.report.stopped
        is_islands_turn = has_island and (member.report.is_compiling or member.owed > 0)
        if member.report.is_compiling:
            seconds = self._shortest_turn()
        if self._proof and not is_islands_turn:
            others = len(self.roster.members) - 1
            share = self._tree.share_for(member.session, others)
            if not share or self._tree.spare < others:  # someone may soon be out of work
                seconds = min(seconds, self._shortest_turn())
            if share:
                turn = ProofTurn(seconds, self._tree.stage, self._tree.limit, share)
                self._send(member, worker.proof_turn, turn)
                return
        if has_island:
            self._send(member, worker.island_turn, self._news_for(member, seconds))

    def _news_for(self, member: Member, seconds: float) -> IslandTurn:
        search = self._search
        better = None
        if search.has_best and search.best_cost < member.cost:
            better = Solution(search.best, search.best_cost)
            member.cost = search.best_cost
        return IslandTurn(seconds, better, search.lower_bound)

    def _send(self, member: Member, task: Callable[..., object], *arguments: object) -> None:
        self._courier.send(member.address, task, member.session, *arguments)
        member.tasks += 1
        member.sent = time.monotonic()

    def _shortest_turn(self) -> float:
        return max(_SHORTEST_TURN, len(self.roster.members) / TURNS_A_SECOND)

    def _longest_turn(self) -> float:
        return max(_LONGEST_TURN, self._shortest_turn())

    def _turn_seconds(self) -> float:
        search = self._search
        seconds = max(self._shortest_turn(), min(_LONGEST_TURN, _TURN_BY_AGE * search.seconds))
        return max(0.0, min(seconds, search.seconds_left))

    def _receive(self, member: Member, answer: object) -> None:
        self._take_findings(member, answer)
        if isinstance(answer, IslandReport) and answer.stopped:
            self._after_an_island(member, answer)
        elif isinstance(answer, BaseException) and member.is_open:
            self.roster.lose(member)
        elif isinstance(answer, BaseException):
            self.roster.dismiss(member, answer)

    def _take_findings(self, member: Member, answer: object) -> None:
        member.tasks -= 1
        seconds = time.monotonic() - member.sent
        if isinstance(answer, ProofReport):
            member.owed += seconds * exact.search_beside_a_proof(self._search)
            self.roster.note_work()
            self._tree.receive(member.session, answer)
            if answer.order is not None:
                self._search.offer(answer.order, answer.limit)
        elif isinstance(answer, IslandReport):
            member.is_open = True
            member.owed = max(member.owed - seconds, -_LONGEST_TURN)
            self._count_work(member, answer)
            self._take_solution_and_bound(member, answer)

    def _count_work(self, member: Member, report: IslandReport) -> None:
        search = self._search
        before = member.report
        member.report = report
        if not before.is_compiling:
            member.loading_since = time.monotonic()
        if report.evaluations > before.evaluations:
            self.roster.note_work()
        search.evaluations += report.evaluations - before.evaluations
        search.schedules += report.schedules - before.schedules
        search.iteration = max(search.iteration, report.iterations)
        self.backends.update(report.backend.split("+"))

    def _take_solution_and_bound(self, member: Member, report: IslandReport) -> None:
        search = self._search
        if report.best:
            member.cost = min(member.cost, report.best.cost)
            if self._wins_a_tie(report.best):
                search.break_tie(report.best.sequence, is_last=False)
            search.offer(*report.best)
        if report.lower_bound is not None:
            search.prove(report.lower_bound)

    def _wins_a_tie(self, solution: Solution) -> bool:
        """Of schedules with nothing late, the shortest is preferred."""
        search = self._search
        if not search.breaks_ties or not search.has_best or solution.cost or search.best_cost:
            return False
        shop = search.shop
        return bool(shop.end_ticks(solution.sequence).max() < shop.end_ticks(search.best).max())

    def _after_an_island(self, member: Member, report: IslandReport) -> None:
        error = report.error
        if error is not None:
            is_the_users = isinstance(error, InputError) or not self._assignment.algorithm.is_ours
            if is_the_users and not isinstance(error, BackendError):
                error.add_note(f"It was raised on the worker {member.address}.")
                raise error
            self.roster.dismiss(member, error)
        elif report.stopped == "optimal":
            raise Stop("optimal")
        elif report.stopped == "abandoned":  # we were suspended for longer than its lease
            self.roster.lose(member)
        elif not self._proof:
            self.roster.release(member)

    def _give_up(self, reason: str, why: str) -> NoReturn:
        if not self._search.has_best:
            kind = BackendError if isinstance(self.roster.failure, BackendError) else InputError
            raise kind(why) from None
        log.warning("The search ends with its best so far, because %s.", why)
        raise Stop(reason) from None

    def _close(self) -> None:
        """End the islands, and take what they and the proof have found since their last turns."""
        members = self.roster.members
        until = time.monotonic() + self._longest_turn() + _SECONDS_TO_CLOSE
        try:
            with suppress(SchedulerLost):
                for member in members.values():
                    self._send(member, worker.close_session)
            while any(each.tasks for each in members.values()) and time.monotonic() < until:
                self._courier.wait(_GLANCE)
                for session, answer in self._courier.replies():
                    if session in members:
                        with suppress(Stop):
                            self._take_findings(members[session], answer)
        finally:
            self._courier.cancel()
