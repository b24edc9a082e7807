"""Objectives of a user's own, in a module that workers can import."""


def flow_time(t):
    return ((t.job_ends - t.release) * t.weights).sum(axis=1)


def earliness_and_tardiness(t):
    """Floats, and below 0 for most schedules."""
    return abs(t.job_ends - t.due).sum(axis=1) / 8 - 1000


def busy_late(t):
    """It reads every field of the operations."""
    return (t.starts * (t.machines + 1) + t.ends).sum(axis=1)
