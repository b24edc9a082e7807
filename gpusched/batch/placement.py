"""How many workers this machine gets, and which runs go to its GPUs."""

import enum
import itertools
from typing import NamedTuple

from gpusched.backends.hardware import visible_gpus
from gpusched.backends.threads import usable_cores
from gpusched.batch.spec import Spec
from gpusched.batch.task import Task
from gpusched.errors import log

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Place(enum.Enum):
    GPU = enum.auto()  # it must have one: by its backend, or so that timed runs are alike
    EITHER = enum.auto()  # it is faster on a GPU, and has the same result without
    CPU = enum.auto()


class Worker(NamedTuple):
    environment: dict[str, str]
    places: tuple[Place, ...]  # the runs that it takes, in this order


class Placement:
    """A worker for each GPU that some run gains from, and one for each core that is left."""

    def __init__(self, spec: Spec, workers: int | None) -> None:
        first_runs = list(itertools.takewhile(lambda task: task.run == 0, spec.tasks()))
        gaining = [task for task in first_runs if task.gains_from_a_gpu]
        gpus = visible_gpus() if gaining else []
        self._places = {
            task.key[:2]: Place.GPU
            if task.budget.time_limit or task.configuration.backend == "cuda"
            else Place.EITHER
            for task in gaining
            if gpus
        }
        count = _fitting(spec, workers)
        if all(self.of(task) is Place.GPU for task in first_runs):
            shared = workers and not spec.is_timed
            gpus = (gpus * count)[: count if shared else min(count, len(gpus))]
            count = len(gpus)
        on_gpus = [
            Worker(_ONE_THREAD | {"CUDA_VISIBLE_DEVICES": gpu}, tuple(Place))
            for gpu in gpus[:count]
        ]
        on_cores = Worker(_ONE_THREAD | {"CUDA_VISIBLE_DEVICES": ""}, (Place.CPU, Place.EITHER))
        self.workers = on_gpus + [on_cores] * (count - len(on_gpus))

    def of(self, task: Task) -> Place:
        return self._places.get(task.key[:2], Place.CPU)

    def has(self, place: Place) -> bool:
        return place is Place.CPU or place in self._places.values()

    def takers(self, place: Place) -> int:
        return sum(place in worker.places for worker in self.workers)


def _fitting(spec: Spec, workers: int | None) -> int:
    """Timed runs never get more threads than there are cores."""
    cores, threads = usable_cores(), max(each.threads for each in spec.configurations.values())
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
