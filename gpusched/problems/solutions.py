"""Whether a row of numbers is a solution of a shop, and what is wrong with it if not."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Ints, stable_order
from gpusched.errors import InputError, log
from gpusched.problems.choices import CANNOT

if TYPE_CHECKING:
    from gpusched.problems.shop import Shop


def checked(shop: "Shop", sequence: ArrayLike, what: str) -> Ints:
    try:
        row = np.asarray(sequence)
    except ValueError:
        row = np.empty(())
    if row.ndim != 1 or (row.size and row.dtype.kind not in "iu"):
        raise InputError(f"{what} must be a flat list of whole job numbers")
    if _counts_from_one(shop, row):
        log.warning("%s counts jobs from 1, and is read so.", what[0].upper() + what[1:])
        return row.astype(np.int32) - 1
    if complaint := fault(shop, row):
        raise InputError(f"{what} {complaint}")
    return row.astype(np.int32)


def completed(shop: "Shop", start: Ints) -> Ints:
    counts = np.bincount(shop.genes)
    done = counts.cumsum() - counts + np.bincount(start, minlength=shop.jobs)
    rounds = np.arange(len(shop.genes)) - done[shop.genes]
    left = rounds >= 0
    rest = shop.genes[left][stable_order(rounds[left])]
    machines = shop.machine_of[: shop.operations * shop.is_flexible]
    return np.concatenate([start, rest, machines]).astype(np.int32)


def fault(shop: "Shop", row: Ints) -> str | None:
    if len(row) != (length := shop.solution_length):
        halves = ": the operation sequence, then each operation's machine" * shop.is_flexible
        return f"has {len(row)} entries, but a solution of this shop has {length}{halves}"
    if _counts_from_one(shop, row):
        return f"counts jobs from 1, but they are numbered 0 to {shop.jobs - 1}; subtract 1"
    row, machines = np.split(row, [len(shop.genes)])
    return _fault_of_jobs(shop, row) or _fault_of_machines(shop, machines)


def _counts_from_one(shop: "Shop", row: Ints) -> bool:
    fits = len(row) == shop.solution_length == len(shop.genes) and row.min() == 1
    return bool(fits and np.array_equal(np.sort(row), shop.genes + 1))


def _fault_of_machines(shop: "Shop", machines: Ints) -> str | None:
    if not shop.rules.choices or (shop.rules.choices.ticks_on(machines) != CANNOT).all():
        return None
    at = int(shop.rules.choices.ticks_on(machines).argmin())
    return f"picks machine {machines[at]}, which cannot do {shop.describe(at)}"


def _fault_of_jobs(shop: "Shop", row: Ints) -> str | None:
    if (outside := (row < 0) | (row >= shop.jobs)).any():
        return f"holds job {row[outside][0]}, but jobs are numbered 0 to {shop.jobs - 1}"
    found = np.bincount(row.astype(np.int64), minlength=shop.jobs)
    wanted = np.bincount(shop.genes)
    extra, missing = (found > wanted).argmax(), (found < wanted).argmax()
    if found[extra] == wanted[extra]:
        return None
    return (
        f"is not {shop.solution_kind}: job {extra} appears {found[extra]} times instead of "
        f"{wanted[extra]}, and job {missing} {found[missing]} instead of {wanted[missing]}"
    )
