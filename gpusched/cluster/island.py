"""A worker's own search. It has a thread to itself, so that it keeps its state between turns."""

import threading
import time

import cloudpickle

from gpusched.cluster.messages import Assignment, IslandReport, IslandStart, IslandTurn, Solution
from gpusched.evaluator import Evaluator
from gpusched.runtime.clock import Clock, this_thread
from gpusched.search import Search
from gpusched.search.search import Stop

LEASE = 60.0  # seconds without a turn, after which the coordinator is taken to be gone
_GRACE = 0.5  # seconds for which it goes on after a turn, while the next is on its way


class Island:
    """It searches only while turns keep coming, and otherwise rests."""

    def __init__(self, assignment: Assignment, start: IslandStart) -> None:
        self._search: Search | None = None
        self._clock = Clock()
        self._news = IslandTurn(0, None, 0)
        self._has_news = False
        self._reported: object = None
        self._stopped = ""
        self._error: BaseException | None = None
        self._rests_from = 0.0
        self._expires = time.monotonic() + LEASE
        self._woken = threading.Event()
        self._ended = threading.Event()
        threading.Thread(
            target=self._run, args=(assignment, start), name="gpusched island", daemon=True
        ).start()

    @property
    def is_abandoned(self) -> bool:
        """Whether it was closed, or its lease has run out."""
        return time.monotonic() >= self._expires

    def take_turn(self, turn: IslandTurn) -> IslandReport:
        """Returns early if the search ends."""
        self._news = turn
        self._has_news = True
        self._rests_from = time.monotonic() + turn.seconds + _GRACE
        self._expires = self._rests_from + LEASE
        self._woken.set()
        self._ended.wait(turn.seconds)
        return self._report()

    def rest(self) -> None:
        """Leave the cores to a proof, until the next turn."""
        self._rests_from = 0.0
        self._expires = time.monotonic() + LEASE

    def close(self) -> IslandReport:
        """End the search, and give its last report."""
        self._expires = 0.0
        self._woken.set()
        self._ended.wait(_GRACE)
        return self._report()

    def _run(self, assignment: Assignment, start: IslandStart) -> None:
        this_thread.clock = self._clock
        try:
            evaluator = Evaluator(
                assignment.shop, assignment.backend, start.threads, device=assignment.device
            )
            with evaluator.selection.releasing_memory():
                self._search = Search(
                    evaluator,
                    start.budget,
                    start.seed,
                    initial=start.initial,
                    breaks_ties=assignment.breaks_ties,
                    is_trusted=assignment.algorithm.is_ours,
                    on_progress=self._between_steps,
                )
                self._stopped = self._search.run(assignment.algorithm)
        except BaseException as error:  # even a user's sys.exit must reach the coordinator
            self._error = _portable(error)
            self._stopped = "failed"
        self._ended.set()

    def _between_steps(self, search: Search) -> None:
        while time.monotonic() >= self._rests_from and not self.is_abandoned:
            self._woken.wait(1)
            self._woken.clear()
        if self.is_abandoned:
            raise Stop("abandoned")
        if self._has_news:
            self._has_news = False
            news = self._news
            if news.better:
                search.offer_immigrant(*news.better)
            search.prove(news.lower_bound)

    def _report(self) -> IslandReport:
        # Read first, so that a report of the end also holds all that came before it.
        stopped = self._stopped
        search = self._search
        if search is None:
            return IslandReport(is_compiling=not stopped, stopped=stopped, error=self._error)
        lower_bound = search.lower_bound
        latest = search.latest
        best = None
        if latest is not None and latest is not self._reported:
            best = Solution(latest.sequence, latest.cost)  # type: ignore[arg-type]
        self._reported = latest
        return IslandReport(
            best=best,
            lower_bound=lower_bound,
            iterations=search.iteration,
            evaluations=search.evaluations,
            schedules=search.schedules,
            backend=search.backends.used,
            is_compiling=self._clock.is_paused and not stopped,
            stopped=stopped,
            error=self._error,
        )


def _portable(error: BaseException) -> BaseException:
    """Not every exception survives pickling."""
    try:
        return cloudpickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
