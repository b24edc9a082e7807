"""Jobs that start only when others have ended, as an assembly does after its parts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, Self

import numpy as np

from gpusched.arrays import Ints, frozen
from gpusched.errors import InputError, unknown, whole_number
from gpusched.problems.rules.rule import Keywords, Outline, Retiming, Rule, ToUnits

_MOST_NAMED = 8  # jobs of a circle


@dataclass(frozen=True, eq=False)
class After(Rule):
    """A job *awaits* some others, and is their *follower*."""

    name = "after"
    words = "precedence between jobs"
    place_in_words = 8

    pairs: Ints  # [pair, 2], sorted: a job, and one that it awaits
    jobs: int

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        """From {job: [jobs]}, by number or by name."""
        if given.get("after") is None:
            return None
        pairs = _pairs(given["after"], outline)
        if not pairs:
            return None
        after = cls(frozen(np.array(sorted(pairs))), outline.jobs)
        try:
            _ = after.order
        except CycleError as error:
            circle = [str(outline.job_label(job)) for job in reversed(error.args[1])]
            named = " after ".join(circle[:_MOST_NAMED])
            more = " after ..." if len(circle) > _MOST_NAMED else ""
            raise InputError(f"jobs wait for each other in a circle: {named}{more}") from None
        return after, 0

    @cached_property
    def awaited(self) -> list[list[int]]:
        """For each job, those that must end first."""
        return _grouped(self.pairs, self.jobs)

    @cached_property
    def followers(self) -> list[list[int]]:
        """For each job, those that await it."""
        return _grouped(self.pairs[:, ::-1], self.jobs)

    @cached_property
    def order(self) -> list[int]:
        """All jobs, each after those that it awaits."""
        return list(TopologicalSorter(dict(enumerate(self.awaited))).static_order())

    def in_order(self, sequence: Ints) -> Ints:
        """An operation sequence in which no job comes too early.

        A job that is named too early is held back, and catches up as soon as it may start. So any
        sequence is a solution. The CPU and the GPU do the same as they decode.
        """
        left = np.bincount(sequence).tolist()
        blockers = list(map(len, self.awaited))
        held = [0] * self.jobs
        found = []
        for named in sequence.tolist():
            held[named] += 1
            free = [] if blockers[named] else [named]
            while free:
                job = free.pop()
                found += [job] * held[job]
                left[job] -= held[job]
                held[job] = 0
                for follower in () if left[job] else self.followers[job]:
                    blockers[follower] -= 1
                    if not blockers[follower]:
                        free.append(follower)
        return np.array(found, dtype=sequence.dtype)

    def arrays(self) -> list[tuple[str, Ints]]:
        return [("after", self.pairs)]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        return {"after": {job: list(own) for job, own in enumerate(self.awaited) if own}}

    def times(self) -> Ints:
        return self.pairs[:0]

    def retimed(self, dates: Retiming, durations: Retiming) -> Self:
        return self


def _pairs(given: object, outline: Outline) -> set[tuple[int, int]]:
    if not isinstance(given, Mapping):
        raise InputError(f"after must be {{job: [jobs]}}, not {given!r:.60}")
    by_name = {str(outline.job_label(job)): job for job in range(outline.jobs)}

    def number(job: object) -> int:
        if not isinstance(job, str):
            return whole_number("after: a job", job, 0, outline.jobs - 1)
        if job not in by_name:
            raise unknown("job", job, list(by_name)[:1000], "It is named in after.")
        return by_name[job]

    pairs = set()
    for job, awaited in given.items():
        if isinstance(awaited, str) or not isinstance(awaited, Iterable):
            raise InputError(f"after: job {job} needs a list of jobs, not {awaited!r:.60}")
        follower = number(job)
        pairs |= {(follower, number(other)) for other in awaited}
    return pairs


def _grouped(pairs: Ints, jobs: int) -> list[list[int]]:
    groups: list[list[int]] = [[] for _ in range(jobs)]
    for job, other in pairs.tolist():
        groups[job].append(other)
    return groups
