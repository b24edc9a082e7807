"""Builds C++ with g++, once for all the tests' processes."""

import hashlib
import os
import subprocess
import tempfile
from pathlib import Path

from filelock import FileLock

HERE = Path(__file__).parent
_HEADERS = "".join(path.read_text() for path in sorted(HERE.rglob("*h")) if path.is_file())


def folder():
    """The test run's, unless GPUSCHED_BUILT_KERNELS names one to keep."""
    if "GPUSCHED_BUILT_KERNELS" not in os.environ:
        folder.temporary = tempfile.TemporaryDirectory(prefix="gpusched-kernels-")
        os.environ["GPUSCHED_BUILT_KERNELS"] = folder.temporary.name
    return Path(os.environ["GPUSCHED_BUILT_KERNELS"])


def made_once(key, make):
    """The path that `make(path)` has written for this key."""
    path = folder() / hashlib.sha256(key.encode()).hexdigest()[:20]
    with FileLock(f"{path}.lock"):
        if not path.exists():
            make(path)
    return path


def built(program, *options):
    def build(path):
        command = ["g++", "-std=c++17", "-ffp-contract=off", *options, "-x", "c++", "-", "-o", path]
        done = subprocess.run(command, input=program, text=True, capture_output=True)
        assert done.returncode == 0, done.stderr

    return made_once(f"{program}{options}{_HEADERS}", build)
