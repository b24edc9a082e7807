"""What checkpoints cost a proof, on two threads. Run nothing beside it.

    python experiments/speed/checkpoints.py [INSTANCE]

One proof has no file and one keeps a file. The last is cut into calls of a fifth of the first one's
time, which each go on from the file.
"""

import sys
import tempfile
from pathlib import Path

import gpusched as gs


def main() -> None:
    """Print each proof's time and nodes, beside the first one's."""
    shop = gs.load(sys.argv[1] if sys.argv[1:] else "ta021")
    plain = gs.solve(shop, "exact", threads=2, time_limit=3600)

    def report(name: str, results: list[gs.Result]) -> None:
        assert results[-1].optimal and results[-1].cost == plain.cost
        seconds = sum(each.seconds for each in results)
        nodes = sum(each.evaluations for each in results)
        print(
            f"{name:<12}{len(results):3} calls {seconds:7.1f} s ({seconds / plain.seconds:.2f}x)"
            f"{nodes:14,} nodes ({nodes / plain.evaluations:.2f}x)",
            flush=True,
        )

    report("no file", [plain])
    with tempfile.TemporaryDirectory() as folder:
        whole = Path(folder, "whole")
        report("a file", [gs.solve(shop, "exact", threads=2, time_limit=3600, checkpoint=whole)])
        cut = Path(folder, "cut")
        seconds = plain.seconds / 5
        parts: list[gs.Result] = []
        while not (parts and parts[-1].optimal):
            parts += [gs.solve(shop, "exact", threads=2, time_limit=seconds, checkpoint=cut)]
        report("cut up", parts)


if __name__ == "__main__":
    main()
