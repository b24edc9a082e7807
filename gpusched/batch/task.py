"""One run of an experiment: all that a worker needs, and the record that it sends back."""

import hashlib
import json
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from gpusched.algorithms import find
from gpusched.algorithms.algorithm import Algorithm
from gpusched.api import prepare, solve
from gpusched.errors import InputError, ObjectiveError, real_number
from gpusched.formats.schedules.results import FORMAT_VERSION, result_document, to_json
from gpusched.importing import is_a_function
from gpusched.problems import Shop
from gpusched.runtime.hardware import describe_hardware
from gpusched.runtime.simd import obstacle
from gpusched.search import Budget, Result
from gpusched.search.budget import budget_of

Record: TypeAlias = dict[str, Any]
LIMITS = ("ms_per_operation", "time_limit", "max_iterations", "max_evaluations", "max_schedules")


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """An algorithm at one point of its grid, with its budget."""

    label: str
    algorithm: str | Callable[..., Any]
    settings: dict[str, Any]
    limits: dict[str, Any]
    threads: int
    backend: str
    seed: int

    @property
    def name(self) -> str:
        """Of the algorithm."""
        return str(getattr(self.algorithm, "__name__", self.algorithm))

    @property
    def design(self) -> Record:
        """What must not change among the stored runs of one label, as it is stored."""
        parts = {
            "settings": self.settings,
            "limits": self.limits,
            "threads": self.threads,
            "seed": self.seed,
        }
        return json.loads(to_json({"algorithm": self.name, **parts}))

    @property
    def host_backend(self) -> str:
        """The backend for a run that must leave the GPU alone."""
        return "numpy" if self.backend == "numpy" or obstacle() else "cpu"

    def budget(self, shop: Shop) -> Budget:
        limits = dict(self.limits)
        if "ms_per_operation" in limits:
            if "time_limit" in limits:
                raise InputError("give either time_limit or ms_per_operation")
            milliseconds = real_number("ms_per_operation", limits.pop("ms_per_operation"), 1e-9)
            limits["time_limit"] = milliseconds * shop.operations / 1000
        return budget_of(**limits)


@dataclass(frozen=True)
class Task:
    instance: str
    shop: Shop
    checksum: str
    configuration: Configuration
    run: int

    @property
    def key(self) -> tuple[str, str, int]:
        return self.instance, self.configuration.label, self.run

    @property
    def seed(self) -> int:
        """From what the run is, never from when or where it runs."""
        return _number(self.configuration.seed, self.checksum, self.configuration.label, self.run)

    @property
    def budget(self) -> Budget:
        """The configuration's own limits, or else its algorithm's."""
        return self.configuration.budget(self.shop) or self._algorithm.budget(self.shop)

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of `solve` that pass on the algorithm's parameters."""
        return self._algorithm.as_keywords(self.configuration.settings)

    @property
    def is_own(self) -> bool:
        """Whether its algorithm is the user's."""
        return is_a_function(self.configuration.algorithm)

    @property
    def needs_a_gpu(self) -> bool:
        """Whether it may fail without one."""
        backend = self.configuration.backend
        return backend == "cuda" or (backend == "auto" and self._algorithm.needs_a_gpu)

    @property
    def gains_from_a_gpu(self) -> bool:
        configuration = self.configuration
        if configuration.backend != "auto":
            return configuration.backend == "cuda"
        _, method = prepare(self.shop, configuration.algorithm, configuration.settings, "auto")
        return method.fills_a_gpu(self.shop, method.parameters)

    def shard(self, shards: int) -> int:
        """Stays the same when the experiment grows."""
        return (_number(self.instance, self.configuration.label) + self.run) % shards

    def failure(self, error: BaseException) -> Record:
        return {
            "format_version": FORMAT_VERSION,
            **self._identity(),
            "error": f"{type(error).__name__}: {error}",
            "traceback": "".join(traceback.format_exception(error)),
        }

    def execute(self, on_cores: bool = False) -> Record:
        configuration = self.configuration
        try:
            result = solve(
                self.shop,
                configuration.algorithm,
                seed=self.seed,
                threads=configuration.threads,
                backend=configuration.host_backend if on_cores else configuration.backend,
                **vars(self.budget),
                **self.keywords,
            )
        except ObjectiveError as error:
            return self.failure(error) | _best_of(error.result)
        except (Exception, SystemExit) as error:
            return self.failure(error)
        if result.stopped in ("interrupted", "out_of_memory"):  # it did not get its budget
            early = RuntimeError(f"the run ended early: {result.stopped}")
            return self.failure(early) | _best_of(result)
        record = result_document(result, with_schedule=False) | self._identity()
        return json.loads(
            to_json(record | {"hardware": describe_hardware("cuda" in result.backend)})
        )

    @property
    def _algorithm(self) -> Algorithm:
        return find(self.configuration.algorithm, self.shop.problem)[1]

    def _identity(self) -> Record:
        names = dict(zip(("instance", "label", "run"), self.key))
        design = self.configuration.design
        return names | {"algorithm": design["algorithm"], "seed": self.seed, "design": design}


def _best_of(result: Result | None) -> Record:
    """What a failed run had found."""
    return {"cost": result.cost, "sequence": result.sequence} if result else {}


def _number(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(json.dumps(parts).encode()).digest()[:6])
