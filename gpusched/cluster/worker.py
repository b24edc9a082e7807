"""The tasks that run on a worker. Each names its *session*: one worker's part in one run."""

import pickle
import time
from typing import NamedTuple

from gpusched.algorithms.stretches import LONGEST, SHORTEST
from gpusched.cluster import shipping
from gpusched.cluster.island import Island
from gpusched.cluster.messages import (
    Assignment,
    IslandReport,
    IslandStart,
    IslandTurn,
    ProofReport,
    ProofTurn,
)
from gpusched.errors import InputError
from gpusched.problems import FlowShop
from gpusched.version import __version__


class Prover:
    """Searches shares of a tree. It keeps nothing of one turn's share for the next."""

    def __init__(self, shop: FlowShop, threads: int) -> None:
        from gpusched.algorithms.branch_and_bound.tree import Tree

        self._tree = Tree(shop, threads)
        # This loads the kernels, while the coordinator's clock still stands.
        self._tree.start(shop.horizon + 1)
        self._tree.advance(1, self._tree.limit)
        self.take_turn(ProofTurn(0, 0, 0, self._tree.branches()))

    def take_turn(self, turn: ProofTurn) -> ProofReport:
        """Returns early if the share is finished."""
        tree = self._tree
        tree.resume(turn.limit, turn.branches)
        until = time.monotonic() + turn.seconds
        nodes = 0
        best = None
        while True:
            seconds = max(SHORTEST, min(LONGEST, until - time.monotonic()))
            visited, order = tree.advance_for(seconds, turn.limit)
            nodes += visited
            if order is not None:
                best = order
            if tree.ended or time.monotonic() >= until:
                return ProofReport(turn.stage, tree.limit, tree.branches(), nodes, best)


class Session(NamedTuple):
    """What stays on the worker between turns."""

    island: Island
    prover: Prover | None


_sessions: dict[str, Session] = {}


def open_session(name: str, version: str, packed: bytes, start: IslandStart) -> IslandReport:
    """`packed` holds a user's source files, and the assignment, which may need them."""
    if version != __version__:
        raise InputError(f"it has gpusched {__version__}, but this machine has {version}")
    for other, session in list(_sessions.items()):
        if session.island.is_abandoned:
            _sessions.pop(other, None)
    sources, pickled = pickle.loads(packed)
    shipping.unpack(sources)
    assignment: Assignment = pickle.loads(pickled)
    prover = None
    if assignment.has_a_tree:
        assert isinstance(assignment.shop, FlowShop)
        prover = Prover(assignment.shop, start.threads)
    _sessions[name] = Session(Island(assignment, start), prover)
    return IslandReport(is_compiling=True)


def island_turn(name: str, turn: IslandTurn) -> IslandReport:
    """See `IslandTurn`."""
    return _sessions[name].island.take_turn(turn)


def proof_turn(name: str, turn: ProofTurn) -> ProofReport:
    """See `ProofTurn`."""
    island, prover = _sessions[name]
    assert prover
    island.rest()
    return prover.take_turn(turn)


def close_session(name: str) -> IslandReport:
    """End the island."""
    return _sessions.pop(name).island.close()
