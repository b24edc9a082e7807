"""Semi-active decoding of a classic job shop's operation sequences."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems import JobShop

MANY_ROWS = 8  # with fewer, a loop in Python beats the NumPy calls for each operation


def operations_of(sequences: Ints) -> Ints:
    """A job's k-th appearance is its k-th operation, so a stable sort gives each one's place."""
    operations = np.empty(sequences.shape, dtype=np.int64)
    places = np.argsort(sequences, axis=1, kind="stable")
    np.put_along_axis(operations, places, np.arange(sequences.shape[1]), axis=1)
    return operations


def makespans(shop: JobShop, sequences: Ints) -> Ints:
    """One for each row."""
    count = len(sequences)
    if count < MANY_ROWS:
        return np.array([shop.end_ticks(row).max() for row in sequences], dtype=np.int64)
    operations = operations_of(sequences)
    rows = np.arange(count)
    job_free = np.zeros(count * shop.jobs, dtype=np.int64)
    machine_free = np.zeros(count * shop.machines, dtype=np.int64)
    job_slots = shop.job_of[operations.T] + rows * shop.jobs
    machine_slots = shop.machine_of[operations.T] + rows * shop.machines
    for job, machine, ticks in zip(job_slots, machine_slots, shop.ticks[operations.T]):
        ends = np.maximum(job_free[job], machine_free[machine]) + ticks
        job_free[job] = ends
        machine_free[machine] = ends
    return job_free.reshape(count, shop.jobs).max(axis=1)
