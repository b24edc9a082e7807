"""A shop's dates, weights, setups, downtime and choices of machine: checked, and in ticks."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gpusched.arrays import Ints, frozen
from gpusched.errors import InputError, whole_number
from gpusched.problems.choices import Choices
from gpusched.problems.downtime import Downtime, read_downtime
from gpusched.problems.times import scaled, table_to_ticks

_TIMES = ("release", "due", "setups", "downtime", "choices")
_TABLES = (np.ndarray, Downtime, Choices)
Label = Callable[[int], object]


@dataclass(frozen=True, eq=False)
class Rules:
    """What changes nothing is None, so that equal shops have equal rules."""

    release: Ints | None = None  # [job]
    due: Ints | None = None  # [job]
    weights: Ints | None = None  # [job], in units of 10**-weight_decimals
    setups: Ints | None = None  # [machine, or one for all][family before][family after]
    families: Ints | None = None  # [job]; there if setups are
    downtime: Downtime | None = None
    choices: Choices | None = None
    decimals: int = 0
    weight_decimals: int = 0

    def with_decimals(self, decimals: int) -> Self:
        finer: dict[str, Any] = {
            name: _finer(ticks, decimals - self.decimals, name)
            for name in _TIMES
            if (ticks := getattr(self, name)) is not None and decimals != self.decimals
        }
        return dataclasses.replace(self, decimals=decimals, **finer)

    def given(self) -> dict[str, Any]:
        """The rules that are there, by name."""
        return {name: each for name, each in vars(self).items() if isinstance(each, _TABLES)}

    def setup(self, before: Any, after: Any) -> Ints:
        """[..., machine or one for all]: the setups between these jobs."""
        if self.setups is None or self.families is None:
            return np.zeros((*np.broadcast(before, after).shape, 1), dtype=np.int64)
        return self.setups.transpose(1, 2, 0)[self.families[before], self.families[after]]


def read_rules(
    jobs: int, machines: int, job: Label, machine: Label, given: dict[str, Any]
) -> Rules:
    """From the keywords of a shop. `job` and `machine` give the labels for a message.

    "choices", if it is given, has been read already: the `Choices` and their decimals.
    """
    found: dict[str, tuple[Any, int]] = {}
    for name, noun in (("release", "release date"), ("due", "due date"), ("weights", "weight")):
        if given[name] is not None:
            values = _for_each_job(name, given[name], jobs)
            found[name] = table_to_ticks(values, lambda at: f"job {job(at)}", noun)
    families = _families(given["families"], jobs, job)
    if given["setups"] is not None:
        found["setups"] = _setups(given["setups"], families, (jobs, machines), job, machine)
    weights, weight_decimals = found.pop("weights", (None, 0))
    found = {name: each for name, each in found.items() if name == "due" or each[0].any()}
    if given.get("choices"):
        found["choices"] = given["choices"]
    if given.get("downtime") is not None and (
        downtime := read_downtime(given["downtime"], machines, machine)
    ):
        found["downtime"] = downtime
    decimals = max((own for _, own in found.values()), default=0)
    times = {name: _finer(ticks, decimals - own, name) for name, (ticks, own) in found.items()}
    is_unweighted = weights is None or (not weight_decimals and (weights == 1).all())
    return Rules(
        **times,
        weights=None if weights is None or is_unweighted else frozen(weights),
        families=frozen(np.arange(jobs) if families is None else families)
        if "setups" in times
        else None,
        decimals=decimals,
        weight_decimals=weight_decimals,
    )


def _finer(rule: Any, more_decimals: int, name: str) -> Any:
    if isinstance(rule, np.ndarray):
        return frozen(scaled(rule, more_decimals, name))
    return rule._replace(ticks=_finer(rule.ticks, more_decimals, name))


def _array(name: str, values: Any) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name}{_odd_row(values)} differs in length from the first") from None
    # Text would have turned every number beside it into text.
    return np.array(values, dtype=object) if array.dtype.kind in "SU" else array


def _odd_row(values: Any) -> str:
    """The indices of the first row whose shape is not that of its first sibling."""
    shapes = []
    for number, row in enumerate(values):
        try:
            shapes.append(np.shape(row))
        except ValueError:
            return f"[{number}]{_odd_row(row)}"
        if shapes[-1] != shapes[0]:
            return f"[{number}]"
    return ""


def _for_each_job(name: str, values: Any, jobs: int) -> NDArray[Any]:
    array = _array(name, values)
    if array.shape != (jobs,):
        found = f"{len(array)} values" if array.ndim == 1 else f"the shape {array.shape}"
        raise InputError(
            f"{name} needs a list with one value for each of the {jobs} jobs, but has {found}"
        )
    return array


def _families(given: Any, jobs: int, job: Label) -> Ints | None:
    if given is None:
        return None
    numbers = _for_each_job("families", given, jobs).tolist()
    numbers = [
        int(each) if isinstance(each, float) and each.is_integer() else each for each in numbers
    ]
    return np.array(
        [
            whole_number(f"families: the family of job {job(at)}", each, 0, 2**31)
            for at, each in enumerate(numbers)
        ]
    )


def _setups(
    given: Any, families: Ints | None, size: tuple[int, int], job: Label, machine: Label
) -> tuple[Ints, int]:
    (jobs, machines), table = size, _array("setups", given)
    count = jobs if families is None else table.shape[-1] if table.ndim else 1
    if table.shape not in ((count, count), (machines, count, count)):
        side, kind = (jobs, "jobs") if families is None else (families.max() + 1, "families")
        hint = " For setups between families, pass families= too." if families is None else ""
        raise InputError(
            f"setups has the shape {table.shape}, but {side} {kind} on {machines} machines need "
            f"{(int(side),) * 2}, as [before][after], or {(machines, int(side), int(side))}, "
            f"as [machine][before][after].{hint}"
        )
    if families is not None and families.max() >= count:
        raise InputError(
            f"families: job {job(int(families.argmax()))} is of family {families.max()}, "
            f"but setups has the families 0 to {count - 1}"
        )

    def place(index: int) -> str:
        on, before, after = map(int, np.unravel_index(index, (machines, count, count)))
        pair = (
            f"job {job(before)} to job {job(after)}"
            if families is None
            else f"family {before} to family {after}"
        )
        return f"setups from {pair}" + (f" on machine {machine(on)}" if table.ndim == 3 else "")

    ticks, decimals = table_to_ticks(table.ravel(), place, "setup")
    ticks = ticks.reshape(-1, count, count)
    return ticks[:1] if (ticks == ticks[0]).all() else ticks, decimals
