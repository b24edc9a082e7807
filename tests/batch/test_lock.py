import errno
import fcntl
import os
import subprocess
import sys
import time

import pytest

import gpusched as gs
from gpusched.batch import lock
from tests.batch.helpers import wait_until

SPEC = {"instances": ["ta001"], "algorithms": ["neh"], "backend": "numpy"}


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK])
def without_flock(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_a_second_writer_is_refused(tmp_path):
    with lock.sole_writer(tmp_path), pytest.raises(gs.InputError, match="another gpusched"):
        gs.run_experiment(SPEC, tmp_path)


def test_without_flock_the_refusal_names_the_writer_and_the_file(tmp_path, without_flock):
    complaint = f"process {os.getpid()} on .* delete {tmp_path}/.writer"
    with lock.sole_writer(tmp_path), pytest.raises(gs.InputError, match=complaint):
        gs.run_experiment(SPEC, tmp_path)
    assert not list(tmp_path.iterdir())


def test_without_flock_a_killed_writer_blocks_nobody(tmp_path, without_flock):
    code = f"""
import os, pathlib
from gpusched.batch import lock
lock.has_locks = lambda _: False
with lock.sole_writer(pathlib.Path({str(tmp_path)!r})):
    os.kill(os.getpid(), 9)"""
    subprocess.run([sys.executable, "-c", code])
    assert (tmp_path / ".writer").exists()
    assert gs.run_experiment(SPEC, tmp_path).finished == 1


def test_a_writer_on_another_node_counts_while_it_gives_signs_of_life(
    tmp_path, without_flock, monkeypatch
):
    (lease := tmp_path / ".writer").write_text("1 another-node")
    with pytest.raises(gs.InputError, match="process 1 on another-node"):
        gs.run_experiment(SPEC, tmp_path)
    long_ago = (time.time() - 200,) * 2
    os.utime(lease, long_ago)
    monkeypatch.setattr(lock, "_BEAT", 0.01)
    with lock.sole_writer(tmp_path):
        os.utime(lease, long_ago)
        wait_until(lambda: lease.stat().st_mtime > long_ago[1] + 100)
