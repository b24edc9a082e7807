"""Files of sequences: a NumPy .npy array, or text with one sequence a line."""

import re
from pathlib import Path

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.formats.files import about, decode, lines_of, read_bytes
from gpusched.formats.schedules.reading import read_schedule
from gpusched.problems import Shop


def read_sequences(shop: Shop, path: Path) -> Ints:
    """Text may separate jobs by spaces, commas or semicolons, and call them by name."""
    with about(path):
        if path.suffix.lower() == ".npy":
            try:
                return np.atleast_2d(np.load(path, mmap_mode="r"))
            except (ValueError, EOFError) as error:
                raise InputError(f"this is not a readable .npy array ({error})") from None
        rows: list[Ints] = []
        for number, line in lines_of(decode(read_bytes(path))):
            rows.append(
                shop.solution(_jobs(shop, line, number), f"line {number} (row {len(rows)})")
            )
        return np.array(rows, dtype=np.int32).reshape(-1, shop.solution_length)


def read_start(shop: Shop, path: Path) -> list[int]:
    """A warm start: the order of a schedule, or the first sequence of a file of them."""
    if path.suffix.lower() in (".json", ".xlsx") or (
        path.is_file() and b"start" in read_bytes(path)[:9999].lower().replace(b"\0", b"")
    ):
        return read_schedule(shop, path).sequence()
    rows = read_sequences(shop, path)
    if not len(rows):
        raise InputError(f"{path}: there is no sequence in this file")
    return rows[0].tolist()


def _jobs(shop: Shop, line: str, number: int) -> list[int]:
    cells = re.split(r"[,;\t]" if re.search(r"[,;\t]", line) else r"\s", line.strip().strip("[]"))
    cells = [stripped for cell in cells if (stripped := cell.strip().strip('"'))]
    numbered = all(re.fullmatch(r"-?\d{1,18}", cell) for cell in cells)
    if numbered and ("0" in cells or not shop.job_names or not set(cells) <= set(shop.job_names)):
        return list(map(int, cells))
    jobs = {name: job for job, name in enumerate(shop.job_names or ())}
    for cell in cells:
        if cell not in jobs and (jobs or not cell.isdecimal() or len(cell) > 18):
            raise InputError(f"line {number}: {cell[:40]!r} is not a job's number or name")
    return [jobs[cell] for cell in cells]
