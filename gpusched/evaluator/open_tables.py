"""An open shop as plain tables, laid out alike for every backend.

A row that lacks some operations can be decoded too. A job that has none there ends at its release.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems import OpenShop
from gpusched.problems.objectives import CostForm

JOB, MACHINE, TICKS = range(3)  # the columns of OpenTables.operations
RELEASE, DATE, WEIGHT = range(3)  # those of OpenTables.jobs


class OpenTables(NamedTuple):
    """What the kernels know of an open shop."""

    operations: Ints  # [operation, 3]
    jobs: Ints  # [job, 3]
    cost_form: CostForm


def open_tables(shop: OpenShop) -> OpenTables:
    """For this shop."""
    dates = np.minimum(shop.cost_dates, shop.horizon)
    return OpenTables(
        operations=np.column_stack([shop.job_of, shop.machine_of, shop.ticks]),
        jobs=np.column_stack([shop.release_ticks, dates, shop.cost_weights]),
        cost_form=shop.cost_function.form,
    )
