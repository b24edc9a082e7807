"""Tables 7 and 8 of the mXLSGA paper. Run nothing beside it.

    python experiments/papers/mxlsga_equal_time.py FOLDER

In Table 8, every method gets the time that the slowest took for the 100 generations of Table 7.
"""

import sys
import tomllib
from pathlib import Path

import pandas as pd

import gpusched as gs

RIVALS = Path(__file__).with_name("mxlsga-2020-rivals.toml")


def means(*folders: Path) -> pd.DataFrame:
    runs = pd.concat(pd.read_json(folder / "runs.jsonl", lines=True) for folder in folders)
    return runs.pivot_table(["cost", "seconds"], index="label", columns="instance")


def main(folder: Path) -> None:
    gs.run_experiment(RIVALS, folder / "generations")
    table = means(folder / "generations")
    print("100 generations", table.round(1), sep="\n")
    spec, slowest = tomllib.loads(RIVALS.read_text()), table["seconds"].max().round(2)
    for name, seconds in slowest.items():
        gs.run_experiment(spec | {"instances": [name], "time_limit": seconds}, folder / name)
    print("Equal time", means(*(folder / name for name in slowest.index)).round(1), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
