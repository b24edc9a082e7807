"""Reads a file, and tries each piece of advice before it is given."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace

from gpusched.errors import InputError, log
from gpusched.formats.building import Reading
from gpusched.formats.options import Options
from gpusched.formats.questions import Question, Way
from gpusched.problems import Shop

Reader = Callable[[Options], Reading]

_BYTES_TO_TRY = 4_000_000  # in all trials together, so that a refusal stays quick
_LEAST_TRIALS = 3
_MOST_TRIALS = 200
_LARGEST_FOR_NOTES = 200_000  # bytes; a larger file that reads is not read again for a note
_MOST_NOTES = 12


def read_with_advice(read: Reader, options: Options, size: int) -> Reading:
    """Logs the reading's notes. `size` is about how many bytes one reading goes through."""
    trials = _Trials(read, size)
    try:
        reading = read(options)
    except Question as question:
        advice = trials.offer(question.ways, options) or question.otherwise
        raise InputError(f"{question} {advice}".strip()) from None
    for note in reading.notes[:_MOST_NOTES]:
        advice = trials.offer(note.ways, options) if size <= _LARGEST_FOR_NOTES else ""
        log.warning("%s", f"{note.text} {advice}".strip())
    return reading


class _Trials:
    def __init__(self, read: Reader, size: int) -> None:
        self._read = read
        self._left = min(_MOST_TRIALS, max(_LEAST_TRIALS, _BYTES_TO_TRY // max(1, size)))

    def offer(self, ways: Sequence[Way], options: Options) -> str:
        """A sentence with all the ways that work, or nothing."""
        offers = []
        for number, way in enumerate(ways):
            others = min(self._left - 1, len(ways) - number - 1)
            self._left -= others  # so that each is tried, however many questions follow this one
            found = self._follow(way, options)
            self._left += others
            if found:
                meaning = f" ({way.meaning})" if way.meaning else ""
                offers.append(f"{_flags(options, found[0])}: {_in_words(found[1])}{meaning}")
        return f"It reads {'; or '.join(offers)}." if offers else ""

    def _follow(self, way: Way, before: Options) -> tuple[Options, Shop] | None:
        """If that leads to another question, an answer like this one is tried first."""
        roles = dict(way.roles)
        if self._left <= 0 or roles.keys() & before.roles.keys():
            return None
        try:
            options = replace(before, column=before.roles | roles, **way.changes)  # type: ignore[arg-type]
            if _flags(before, options) == "":
                return None
            self._left -= 1
            return options, self._read(options).shop
        except Question as question:
            like = set(roles.values())
            ways = [each for each in question.ways if _only_adds(each, options)]
            if options.layout and set(options.roles.values()) - {"ignore"}:
                # Any table can be forced into a layout by enough roles.
                ways = [each for each in ways if set(dict(each.roles).values()) <= {"ignore"}]
            ways.sort(key=lambda each: set(dict(each.roles).values()) != like)
            return next(filter(None, (self._follow(each, options) for each in ways)), None)
        except InputError:
            return None


def _only_adds(way: Way, options: Options) -> bool:
    """Another layout or problem is another answer, and no addition to this one."""
    if {"layout", "problem"} & way.changes.keys():
        return False
    return all(getattr(options, name) is None for name in way.changes)


def _flags(before: Options, after: Options) -> str:
    """What the user has to type, or leave out."""
    added = []
    dropped = []
    for name, value in vars(after).items():
        if name != "column" and value != getattr(before, name):
            if value is None:
                dropped.append(f"the option {name}")
            else:
                added.append(f"--{name} {shlex.quote(value)}")
    for heading, role in after.roles.items():
        if heading not in before.roles:
            added.append(f"--column {shlex.quote(f'{heading}={role}')}")
    parts = [f"with {' '.join(added)}"] if added else []
    return " and ".join(parts + [f"without {each}" for each in dropped])


def _in_words(shop: Shop) -> str:
    size = f"{_counted(shop.jobs, 'job')} on {_counted(shop.machines, 'machine')}"
    work = f"work of {shop.in_units(int(shop.ticks.sum()))} {shop.unit or ''}".strip()
    facts = {"due dates": shop.rules.due, "weights": shop.rules.weights}
    return ", ".join([size, work, *shop.traits, *(name for name in facts if facts[name])])


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
