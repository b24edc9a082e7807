"""Whether an experiment's timed runs get GPUs. All that gain from one do, or none does.

A timed run takes as long on a GPU as without. So if such runs had to queue for a few GPUs, the
experiment would end later than on the cores alone; and if only some got one, they could not be
compared.
"""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from gpusched.batch import store
from gpusched.batch.spec import Spec
from gpusched.batch.task import Task


class Verdict(NamedTuple):
    """What was decided, with the reason as a sentence."""

    on_gpus: bool
    reason: str


def could_gain(task: Task) -> bool:
    """Whether it is a timed run that is better with a GPU, and can do without."""
    return bool(task.budget.time_limit) and task.gains_from_a_gpu and not task.needs_a_gpu


def decide(spec: Spec, folder: Path | None, gpus: int, workers: int) -> Verdict:
    """For so many GPUs and workers. Runs that are stored in `folder` set the example."""
    keys = {task.key[:2] for task in spec.first_runs if could_gain(task)}
    labels = ", ".join(dict.fromkeys(label for _, label in sorted(keys)))
    subject = f"The timed runs of {labels}"
    stored_on_gpus = None if folder is None else _stored_on_gpus(folder, keys)
    if stored_on_gpus is not None:
        where = "GPUs" if stored_on_gpus else "the cores"
        return Verdict(stored_on_gpus, f"{subject} go to {where}, as the stored ones did.")
    at_once = min(workers, len(keys) * spec.runs)
    if gpus >= at_once:
        return Verdict(True, f"{subject} each get a GPU, since none has to wait for one.")
    return Verdict(
        False,
        f"{subject} stay on the cores, where {at_once} run at once; GPUs would take only {gpus}. "
        f'To use them, give each run more threads, start fewer workers, or set backend = "cuda".',
    )


def _stored_on_gpus(folder: Path, keys: Collection[tuple[str, str]]) -> bool | None:
    """None if no such run is stored."""
    backends = {
        record.get("backend", "")
        for record in store.records(folder / store.RUNS)
        if (record["instance"], record["label"]) in keys
    }
    return any("cuda" in backend for backend in backends) if backends else None
