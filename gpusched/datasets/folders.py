"""Where the files of the named instances lie."""

import os
from pathlib import Path

import platformdirs

from gpusched.datasets.catalogue import Entry


def cache_folder() -> Path:
    return Path(platformdirs.user_cache_dir(), "gpusched", "data")


def data_folders() -> list[Path]:
    own = os.environ.get("GPUSCHED_DATA")
    return [Path(own).expanduser(), cache_folder()] if own else [cache_folder()]


def file_of(entry: Entry) -> str:
    """The entry's file within a data folder."""
    names = {"orlib": f"{entry.problem}1", "vrf": f"{entry.name}_Gap"}
    if entry.collection == "hybrid":
        number = entry.name.removeprefix("pra")
        names["hybrid"] = f"pra/{int(number)}" if number.isdecimal() else f"carlier/{entry.name}"
    return f"{entry.collection}/{names.get(entry.collection, entry.name)}.txt"


def find_file(entry: Entry) -> Path | None:
    return next(
        (path for folder in data_folders() if (path := folder / file_of(entry)).is_file()), None
    )
