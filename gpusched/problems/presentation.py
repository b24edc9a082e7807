"""How a shop is shown to people. No solver sees any of this."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date

from gpusched.errors import InputError
from gpusched.problems.calendar import Calendar

Names = Iterable[object] | None

_DETAILS = ("unit", "step_names", "undated", "due_dates", "products", "quantities", "left_out")


class Presentation:
    """A shop's names, its unit and calendar, and what else its file said of it."""

    machines: int
    name: str | None = None
    published_as: tuple[str, str] | None = None  # name and checksum, if it was loaded by name
    job_names: tuple[str, ...] | None = None
    machine_names: tuple[str, ...] | None = None
    unit: str | None = None
    step_names: Sequence[str] | None = None  # [operation]
    steps_as_shown: Sequence[str] | None = None  # the same, in a workbook that is being checked
    undated: frozenset[int] = frozenset()  # jobs whose due date, past any end, stands for none
    due_dates: Sequence[date | None] | None = None  # [job]: as its file gave them
    products: Sequence[str | None] | None = None  # [job]
    quantities: Sequence[float | None] | None = None  # [job]; the times are for all pieces
    left_out: tuple[str, ...] = ()  # in words, what its file holds and the shop does not
    _calendar: Calendar | None = None

    @property
    def calendar(self) -> Calendar | None:
        """The dates that its times stand for."""
        return self._calendar

    @calendar.setter
    def calendar(self, calendar: Calendar | None) -> None:
        self._calendar = calendar
        self._follow_calendar()

    @property
    def factories(self) -> int:
        """How many like shops there are."""
        return 1

    def job_label(self, job: int) -> str | int:
        """The job's name, or its number in a shop without names."""
        return self.job_names[job] if self.job_names else int(job)

    def machine_label(self, machine: int) -> str | int:
        """The machine's name, or its number in a shop without names."""
        if not self.machine_names:
            return int(machine)
        factory, own = divmod(int(machine), self.machines)
        name = self.machine_names[own]
        return f"{name} in factory {factory + 1}" if self.factories > 1 else name

    def show_like(self, model: "Presentation") -> None:
        """Take over all but the names from a shop with the same jobs."""
        for detail in _DETAILS:
            setattr(self, detail, getattr(model, detail))
        self.calendar = model.calendar

    def _forget(self) -> None:
        """All that this class holds, apart from what the calendar has added to the rules."""
        names = "name", "published_as", "job_names", "machine_names", "_calendar"
        for detail in (*names, *_DETAILS):
            vars(self).pop(detail, None)

    def _follow_calendar(self) -> None:
        """Add the rules that follow from it."""
        if self._calendar and self._calendar.machines:
            raise InputError("machines with hours of their own are for job shops")


def checked_names(kind: str, names: Names, count: int) -> tuple[str, ...] | None:
    """As text, if there is one for each job or machine, and no two are the same."""
    if names is None:
        return None
    texts = tuple(map(str, names))
    if len(texts) != count:
        raise InputError(f"there are {len(texts)} {kind} names for {count} {kind}s")
    for text, times in Counter(texts).items():
        if times > 1:
            raise InputError(f"duplicate {kind} {text!r}: each {kind} needs a name of its own")
    return texts
