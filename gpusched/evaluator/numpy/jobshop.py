"""The job shop primitives."""

from functools import cached_property

from gpusched.arrays import Bools, Ints
from gpusched.evaluator.job_tables import JobTables, job_tables
from gpusched.evaluator.numpy import job_classic, job_general
from gpusched.evaluator.numpy.base import NumpyBase
from gpusched.problems import JobShop
from gpusched.problems.rules.choices import CANNOT


class NumpyJobShop(NumpyBase):
    """With the classic decoder where that will do."""

    def __init__(self, shop: JobShop) -> None:
        super().__init__(shop)
        self._shop = shop
        self._is_classic = shop.is_classic

    @cached_property
    def _tables(self) -> JobTables:
        return job_tables(self._shop)

    def _is_valid(self, rows: Ints) -> Bools:
        is_valid = super()._is_valid(rows)
        if choices := self._shop.rules.choices:
            ticks = choices.ticks_on(job_general.machines_of(self._shop, rows))
            is_valid &= (ticks != CANNOT).all(axis=1)
        return is_valid

    def _decode(self, rows: Ints) -> Ints:
        if self._is_classic:
            return job_classic.makespans(self._shop, rows)
        return job_general.costs(self._shop, self._tables, rows)

    def _times(self, rows: Ints, field: int) -> Ints:
        return job_general.timetables(self._shop, self._tables, rows, field)
