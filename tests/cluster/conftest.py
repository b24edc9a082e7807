import pytest

from tests.cluster.helpers import local_cluster


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as client:
        yield client
