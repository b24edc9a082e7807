"""The default job shop solver beside CP-SAT, if OR-Tools is installed. Two threads, 10 s each.

python experiments/quality/jobshop_peers.py results/jobshop-peers
"""

import sys
from importlib.util import find_spec

import gpusched as gs

INSTANCES = "ft10 la21 la29 la38 la40 abz7 abz9 ta01 ta11 ta21 ta31 ta41 ta51 ta61 ta71"

if __name__ == "__main__":
    algorithms = ["auto", "cpsat:cpsat"] if find_spec("ortools") else ["auto"]
    spec = {
        "instances": INSTANCES.split(),
        "algorithms": algorithms,
        "threads": 2,
        "time_limit": 10,
        "seed": 1,
    }
    gs.run_experiment(spec, sys.argv[1], progress=True)
    print(gs.report(sys.argv[1]))
