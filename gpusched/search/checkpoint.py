"""What a later run needs to go on where one ended."""

from typing import NamedTuple, Self

import numpy as np

from gpusched.arrays import Array, Ints


class Branch(NamedTuple):
    """A path down a flow shop's search tree, with the subtrees beside it that are still to visit.

    A *step* adds a job to one end of an order: 2 * job to its front, and 2 * job + 1 to its back.
    """

    path: Ints  # [depth]: steps
    untried: Array  # [depth from 0 to len(path), byte]: a bit for each step, the lowest first

    @classmethod
    def packed(cls, path: Ints, untried: Array) -> Self:
        """From untried[depth, step], which is 0 or 1."""
        return cls(path, np.packbits(untried, axis=1, bitorder="little"))

    @classmethod
    def root(cls, jobs: int) -> Self:
        """The whole tree: any job may come first."""
        return cls.packed(np.zeros(0, np.int64), np.tile([1, 0], (1, jobs)))

    def unpacked(self) -> Array:
        """A new array of [depth, step], padded to whole bytes."""
        return np.unpackbits(self.untried, axis=1, bitorder="little")


class OpenTree(NamedTuple):
    """Each order with a makespan below `limit` lies in an untried subtree of one of the branches.

    That holds whatever the threads, and whatever else is known. The other fields only help to
    choose the next limit.
    """

    limit: int
    branches: tuple[Branch, ...]
    nodes: int  # visited under this limit
    last_limit: int  # of the last search that ended
    last_nodes: int
    rise: int  # of the next limit over the lower bound
    estimate: int  # of the nodes below the best makespan


class Checkpoint(NamedTuple):
    """In the terms of the shop as it was given, with costs in ticks."""

    sequence: Ints
    lower_bound: int  # 0 if none is known
    tree: OpenTree | None
    runs: int  # that have worked on it
