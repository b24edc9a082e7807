from contextlib import contextmanager

import pytest

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@contextmanager
def local_cluster(workers, **options):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=workers, threads_per_worker=1, **LOCAL, **options
        ) as own,
        distributed.Client(own, set_as_default=False) as client,
    ):
        yield client
