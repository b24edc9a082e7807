"""A shop's rules. Each has a file with its data, its validation, its checksum, JSON and words.

Beside that, a rule has one step in each backend, its breach in the checker, and its part of
CP-SAT's model. A method is used only on shops whose rules are in its scope.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.problems.rules.after import After
from gpusched.problems.rules.choices import Choices
from gpusched.problems.rules.dates import DueDates, ReleaseDates
from gpusched.problems.rules.downtime import Downtime
from gpusched.problems.rules.factories import Factories
from gpusched.problems.rules.initial_setups import InitialSetups
from gpusched.problems.rules.lags import Breaks, Travel, Waits
from gpusched.problems.rules.rule import Keywords, Outline, Rule
from gpusched.problems.rules.setups import Setups
from gpusched.problems.rules.weights import Weights
from gpusched.problems.times import scaled

# The checksum takes them in this order, so a new one goes last.
KINDS: tuple[type[Rule], ...] = (
    ReleaseDates,
    DueDates,
    Weights,
    Setups,
    Downtime,
    Choices,
    Factories,
    InitialSetups,
    Waits,
    Travel,
    Breaks,
    After,
)


@dataclass(frozen=True, eq=False)
class RuleSet:
    """What would change nothing is None, so that equal shops have equal rules."""

    release: ReleaseDates | None = None
    due: DueDates | None = None
    weights: Weights | None = None
    setups: Setups | None = None
    downtime: Downtime | None = None
    choices: Choices | None = None
    factories: Factories | None = None
    initial_setups: InitialSetups | None = None
    waits: Waits | None = None
    travel: Travel | None = None
    breaks: Breaks | None = None
    after: After | None = None
    before_the_calendar: "RuleSet | None" = None  # if that has added breaks or downtime

    def __iter__(self) -> Iterator[Rule]:
        """The rules that are there."""
        return filter(None, (getattr(self, kind.name) for kind in KINDS))

    def __bool__(self) -> bool:
        return any(self)

    @property
    def as_stated(self) -> "RuleSet":
        """Without what follows from a calendar."""
        return self if self.before_the_calendar is None else self.before_the_calendar

    @property
    def has_lags(self) -> bool:
        """Whether time may have to pass between two steps of a job."""
        return self.waits is not None or self.travel is not None

    def given(self) -> list[str]:
        """The keywords that its data came from."""
        return list(dict.fromkeys(name for rule in self for name, _ in rule.arrays()))

    def restrictions(self) -> list[Rule]:
        """The rules that forbid some schedules, in the order in which they are described."""
        restricting = [rule for rule in self if rule.words]
        return sorted(restricting, key=lambda rule: rule.place_in_words)

    def changed(self, change: Callable[[Rule], Rule | None]) -> Self:
        """With each rule replaced by what `change` makes of it."""
        rules: dict[str, Any] = {rule.name: change(rule) for rule in self}
        if self.before_the_calendar is not None:
            rules["before_the_calendar"] = self.before_the_calendar.changed(change)
        return replace(self, **rules)

    def finer(self, more_decimals: int) -> Self:
        """In smaller ticks."""
        return self.changed(lambda rule: _finer(rule, more_decimals))

    def setup(self, before: Ints | int, after: Ints | int) -> Ints:
        """[..., machine or one for all]: the setups between these jobs, or zeros."""
        if self.setups is None:
            return np.zeros((*np.broadcast(before, after).shape, 1), dtype=np.int64)
        return self.setups.between(before, after)

    def lags(self, operations: Ints | int, sources: Ints | int, targets: Ints | int) -> Ints:
        """After these operations, if their jobs go from these machines to those."""
        lags = np.zeros(np.broadcast(operations, sources, targets).shape, dtype=np.int64)
        if self.waits:
            lags += self.waits.ticks[operations]
        if self.travel:
            lags += self.travel.ticks[sources, targets]
        return lags

    def arrivals(self, ends: Ints | int, lags: Ints | int, is_instant: Bools | bool) -> Ints:
        """When these lags are over. They follow work that ends then, and may have no length."""
        return self.breaks.passed(ends, lags, is_instant) if self.breaks else np.add(ends, lags)


def read_rules(given: Keywords, outline: Outline) -> tuple[RuleSet, int]:
    """From the keywords of a shop: the rules in one size of tick, and its decimals."""
    found = [each for kind in KINDS if (each := kind.read(given, outline))]
    decimals = max((own for _, own in found), default=0)
    rules: dict[str, Any] = {rule.name: _finer(rule, decimals - own) for rule, own in found}
    return RuleSet(**rules), decimals


def _finer(rule: Rule, more_decimals: int) -> Rule | None:
    if not more_decimals:
        return rule
    scale = partial(scaled, more_decimals=more_decimals, what=rule.name)
    return rule.retimed(scale, scale)
