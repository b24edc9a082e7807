"""Dispatching rules. Of the jobs that could start, the one with the lowest number goes first."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array, Ints

TINY = float(np.finfo(float).smallest_normal) ** 0.5  # so that no time or weight is 0


class Waiting(NamedTuple):
    """The jobs that could start now. A flow shop's job counts as one operation."""

    now: int
    ticks: Ints  # of its next operation
    work_left: Ints  # with that operation; any later ones on their fastest machines
    operations_left: Ints
    since: Ints  # its release, or the end of its operation before
    due: Ints
    weights: Ints


Priority = Callable[[Waiting], Array]


def spt(waiting: Waiting) -> Array:
    """Shortest processing time."""
    return waiting.ticks


def lpt(waiting: Waiting) -> Array:
    """Longest processing time."""
    return -waiting.ticks


def fifo(waiting: Waiting) -> Array:
    """First in, first out: the job that has waited longest."""
    return waiting.since


def edd(waiting: Waiting) -> Array:
    """Earliest due date."""
    return waiting.due


def mwkr(waiting: Waiting) -> Array:
    """Most work remaining."""
    return -waiting.work_left


def lwkr(waiting: Waiting) -> Array:
    """Least work remaining."""
    return waiting.work_left


def mor(waiting: Waiting) -> Array:
    """Most operations remaining."""
    return -waiting.operations_left


def atc(waiting: Waiting, look_ahead: float) -> Array:
    """Apparent tardiness cost (Vepsalainen and Morton, 1987), which expects no further waiting.

    The highest weight / time * exp(-slack / (look_ahead * mean time)) goes first. This is minus
    its logarithm, which does not round to 0 for a distant due date.
    """
    slack = np.maximum(waiting.due - waiting.now - waiting.work_left, 0)
    scale = look_ahead * waiting.ticks.mean() + TINY
    return slack / scale + np.log((waiting.ticks + TINY) / (waiting.weights + TINY))
