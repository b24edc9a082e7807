"""A shop as the dispatching rule sees it."""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Ints


class Queueing(NamedTuple):
    """What a dispatch rule sees: a free machine takes the waiting operation of least `priority`."""

    offsets: Ints  # [job + 1]
    machine_of: Ints  # [operation], as are the others
    ticks: Ints
    priority: Ints

    @property
    def job_of(self) -> Ints:
        """Each operation's job."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))
