"""What the two backends that compute in host memory share."""

from gpusched.arrays import Array
from gpusched.operators.choosing import host_backend


class OnHost:
    """Their arrays need not move, and their work is done when a call returns."""

    name: str

    def rank_keys(self, keys: Array) -> Array:
        return host_backend(self.name).rank_keys(keys)

    def upload(self, array: Array) -> Array:
        return array

    def download(self, array: Array) -> Array:
        return array

    def wait(self) -> None:
        pass
