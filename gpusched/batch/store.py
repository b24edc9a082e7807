"""An experiment's folder. Runs are only ever appended, each as one line, synced to disk."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from gpusched.batch.spec import Spec
from gpusched.batch.task import Record
from gpusched.errors import InputError, log
from gpusched.formats.files import about, write_text
from gpusched.formats.schedules.results import FORMAT_VERSION, check_version, to_json
from gpusched.released import upgraded_run

RUNS = "runs.jsonl"
FAILURES = "failures.jsonl"
PLAN = "experiment.json"
_NEEDED = {"instance", "label", "run", "seed", "design"}


def records(path: Path) -> Iterator[Record]:
    """A damaged line is passed over with a warning, so its run counts as not done."""
    if not path.exists():
        return
    with about(path), path.open("rb") as file:
        for number, line in enumerate(file, 1):
            try:
                record = json.loads(line)
            except ValueError:
                record = None
            if isinstance(record, dict):
                check_version(record)
            if isinstance(record, dict) and set(record) >= _NEEDED:
                yield upgraded_run(record)
            elif line.endswith(b"\n") and line.strip():
                log.warning("%s: line %d is damaged, and is left out.", path, number)


def planned(folder: Path) -> Record | None:
    """The instances, labels and number of runs that the folder's experiment last asked for."""
    if not (path := folder / PLAN).exists():
        return None
    with about(path):
        try:
            plan = json.loads(path.read_bytes())
            check_version(plan)
            return {key: plan[key] for key in ("instances", "labels", "runs")}
        except (json.JSONDecodeError, UnicodeError, KeyError, AttributeError):
            raise InputError("it is damaged; run the experiment again to restore it") from None


class Consistency:
    """One name must mean one instance, and one label one design, wherever runs come together."""

    def __init__(self) -> None:
        self._checksums: dict[str, str] = {}
        self._designs: dict[str, Record] = {}

    def add(self, instance: str, checksum: str, label: str, design: Record) -> None:
        if self._checksums.setdefault(instance, checksum) != checksum:
            raise InputError(
                f"the instance {instance!r} has changed between runs (its checksum differs)"
            )
        for part, before in self._designs.setdefault(label, design).items():
            if design.get(part) != before:
                what = "budget" if part == "limits" else part
                raise InputError(
                    f"the {what} of {label!r} changed from {before} to {design.get(part)}"
                )


def finished(folder: Path, spec: Spec) -> set[tuple[str, str, int]]:
    """The keys of the stored runs, which must fit the spec."""
    done = set()
    consistency = Consistency()
    for record in records(folder / RUNS):
        consistency.add(record["instance"], record["checksum"], record["label"], record["design"])
        done.add((record["instance"], record["label"], record["run"]))
    try:
        for label, configuration in spec.configurations.items():
            design = configuration.design
            for name, checksum in spec.checksums.items():
                consistency.add(name, checksum, label, design)
    except InputError as error:
        raise InputError(
            f"{folder} holds runs that do not fit: {error}. Undo that, or use a new --out folder."
        ) from None
    return done


def begin(folder: Path, spec: Spec) -> None:
    plan = {"instances": list(spec.shops), "labels": list(spec.configurations), "runs": spec.runs}
    write_text(folder / PLAN, to_json({"format_version": FORMAT_VERSION, **plan}) + "\n")
    for name in (RUNS, FAILURES):
        with about(folder / name):
            _mend_last_line(folder / name)


def append(folder: Path, record: Record) -> None:
    path = folder / (FAILURES if "error" in record else RUNS)
    line = (to_json(record) + "\n").encode()
    try:
        with path.open("ab", buffering=0) as file:
            while line:
                line = line[file.write(line) :]
            os.fsync(file.fileno())
    except OSError as error:
        with suppress(OSError):
            _mend_last_line(path)
        raise InputError(
            f"{path}: {error.strerror}. The runs stored so far are safe; "
            "make room and repeat the command."
        ) from None


def _mend_last_line(path: Path) -> None:
    """End a last line that is whole, and cut off one that is torn."""
    if not path.exists():
        return
    with path.open("r+b") as file:
        last = b""
        for last in file:  # noqa: B007
            pass
        if last and not last.endswith(b"\n"):
            try:
                json.loads(last)
                file.write(b"\n")
            except ValueError:
                file.truncate(file.tell() - len(last))
