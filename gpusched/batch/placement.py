"""How many workers this machine gets, and which runs go to its GPUs."""

import enum
from pathlib import Path
from typing import NamedTuple

from gpusched.batch import sharing
from gpusched.batch.spec import Spec
from gpusched.batch.task import Task
from gpusched.errors import log
from gpusched.runtime.hardware import visible_gpus
from gpusched.runtime.threads import usable_cores

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Place(enum.Enum):
    GPU = enum.auto()  # it must have one: by its backend, or so that timed runs are alike
    EITHER = enum.auto()  # it is faster on a GPU, and has the same result without
    CPU = enum.auto()


class Worker(NamedTuple):
    environment: dict[str, str]
    places: tuple[Place, ...]  # the runs that it takes, in this order


class Placement:
    """As many workers as fill the cores. Each GPU that some run gains from goes to one of them."""

    def __init__(self, spec: Spec, workers: int | None, folder: Path | None = None) -> None:
        is_of_interest = any(task.gains_from_a_gpu or task.is_own for task in spec.first_runs)
        gpus = visible_gpus() if is_of_interest else []
        count = _fitting(spec, workers)
        self._places: dict[tuple[str, str], Place] = {}
        self._reasons: dict[str, None] = {}
        if gpus:
            self._place_runs(spec, sharing.decide(spec, folder, len(gpus), count))
        if not self._places:
            gpus = []
        elif all(self.of(task) is Place.GPU for task in spec.first_runs):
            may_share = workers and not spec.is_timed
            gpus = (gpus * count)[:count] if may_share else gpus[:count]
            count = len(gpus)
        on_gpus = [
            Worker(_ONE_THREAD | {"CUDA_VISIBLE_DEVICES": gpu}, tuple(Place))
            for gpu in gpus[:count]
        ]
        on_cores = Worker(_ONE_THREAD | {"CUDA_VISIBLE_DEVICES": ""}, (Place.CPU, Place.EITHER))
        self.workers = on_gpus + [on_cores] * (count - len(on_gpus))
        self._threads = spec.most_threads

    @property
    def summary(self) -> str:
        """What is planned and why, in a few sentences."""
        workers = _counted(len(self.workers), "worker")
        threads = _counted(self._threads, "thread")
        plan = f"Planned: {workers} of {threads} on {_counted(usable_cores(), 'core')}"
        with_gpus = self.takers(Place.GPU)
        plan += f", {with_gpus} with a GPU." if with_gpus else ", with no GPU."
        return " ".join([plan, *self._reasons])

    def of(self, task: Task) -> Place:
        return self._places.get(task.key[:2], Place.CPU)

    def has(self, place: Place) -> bool:
        return place is Place.CPU or place in self._places.values()

    def takers(self, place: Place) -> int:
        return sum(place in worker.places for worker in self.workers)

    def _place_runs(self, spec: Spec, timed: sharing.Verdict) -> None:
        for task in spec.first_runs:
            place, reason = _place_of(task, timed)
            if place is not Place.CPU:
                self._places[task.key[:2]] = place
            if reason:
                self._reasons[reason] = None


def _place_of(task: Task, timed: sharing.Verdict) -> tuple[Place, str]:
    """Where a run goes on a machine that has a GPU, and why."""
    configuration = task.configuration
    name = configuration.name
    if configuration.backend == "cuda":
        return Place.GPU, 'Runs with backend = "cuda" wait for a GPU.'
    if task.needs_a_gpu:
        advice = "If it also runs without one, mark it with @gs.uses_gpu."
        return Place.GPU, f"{name} imports a GPU library, so it waits for a GPU. {advice}"
    if sharing.could_gain(task):
        return Place.GPU if timed.on_gpus else Place.CPU, timed.reason
    if task.gains_from_a_gpu:
        return Place.EITHER, "Counted runs take any free worker, as their results are the same."
    if task.is_own and configuration.backend == "auto":
        return Place.CPU, f"{name} stays on the cores, since it is not marked with @gs.uses_gpu."
    return Place.CPU, ""


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _fitting(spec: Spec, workers: int | None) -> int:
    """Timed runs never get more threads than there are cores."""
    cores = usable_cores()
    threads = spec.most_threads
    fitting = max(1, cores // threads)
    if spec.is_timed and (workers or fitting) * threads > cores:
        log.warning(
            "There are %d cores, so timed runs use %d workers of %d threads.",
            cores,
            fitting,
            threads,
        )
        return fitting
    return workers or fitting
