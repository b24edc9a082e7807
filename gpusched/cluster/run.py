"""An algorithm that runs another one on a cluster."""

import pickle
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from gpusched import interrupts
from gpusched.algorithms import exact
from gpusched.algorithms.algorithm import Algorithm
from gpusched.cluster import shipping
from gpusched.cluster.connection import Courier, Scheduler, connected
from gpusched.cluster.messages import Assignment
from gpusched.errors import InputError
from gpusched.evaluator import BACKENDS
from gpusched.evaluator.selection import checked_hardware
from gpusched.runtime.clock import off_the_clock
from gpusched.runtime.cuda.devices import Devices
from gpusched.search import Search

_SECONDS_TO_CONNECT = 10.0


class ClusterRun:
    """`given` is the algorithm as the user named it. `backend` and the rest are for each worker."""

    def __init__(
        self,
        scheduler: Scheduler,
        given: str | Callable[..., Any],
        algorithm: Algorithm,
        backend: str,
        threads: int | None,
        device: Devices,
    ) -> None:
        self._threads, self._device = checked_hardware(backend, threads, device)
        self._scheduler = scheduler
        self._given = given
        self._algorithm = algorithm
        self._backend = backend
        # Once it has run: what the workers used, and the most threads that they had at once.
        self.backend = "numpy"
        self.threads = 1

    def __call__(self, search: Search) -> None:
        connection = ExitStack()
        try:
            with off_the_clock():
                assignment = self._assignment(search)
                client = connection.enter_context(connected(self._scheduler, _SECONDS_TO_CONNECT))
                from gpusched.cluster.coordinator import Coordinator  # which needs the extra

                packed = self._packed(assignment)
                coordinator = Coordinator(
                    search, Courier(client), assignment, packed, self._threads
                )
            try:
                coordinator.run()
            finally:
                used = [name for name in BACKENDS if name in coordinator.backends]
                self.backend = "+".join(used) or self.backend
                self.threads = coordinator.roster.most_threads or self.threads
        finally:
            with interrupts.held(), off_the_clock():
                connection.close()

    def _assignment(self, search: Search) -> Assignment:
        algorithm = self._algorithm
        has_a_tree = exact.is_by_branch_and_bound(algorithm, search.shop)
        if has_a_tree:
            if not search.is_timed:
                raise InputError(
                    "on a cluster, a proof by branch and bound takes no limit but time_limit"
                )
            algorithm = replace(algorithm, loop=exact.without_the_proof)
        return Assignment(
            search.shop, algorithm, self._backend, self._device, search.breaks_ties, has_a_tree
        )

    def _packed(self, assignment: Assignment) -> bytes:
        import cloudpickle

        sources = shipping.sources_of(self._given) | shipping.sources_of(assignment.shop.objective)
        try:
            return pickle.dumps((sources, cloudpickle.dumps(assignment)))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"your algorithm, its parameters or your objective cannot be sent to a worker "
                f"({error})"
            ) from None
