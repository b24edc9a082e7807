"""One proof on up to 100 Slurm jobs, which join and leave as the queue allows. Needs dask-jobqueue.

    python experiments/slurm/one_search.py ta051

If this script is stopped or killed, the same command goes on from its checkpoint.
"""

import sys
from pathlib import Path

from dask_jobqueue import SLURMCluster

import gpusched as gs

if __name__ == "__main__":
    name = Path(sys.argv[1]).name
    with SLURMCluster(
        # One worker for each job, whose search uses all its cores.
        cores=32,
        processes=1,
        memory="16GB",
        walltime="06:00:00",
        scheduler_options={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        # Jobs that end are replaced. Dask cannot tell how many a search could use, so it is told.
        cluster.adapt(minimum_jobs=100, maximum_jobs=100)
        cluster.wait_for_workers(1)
        result = gs.solve(
            gs.load(sys.argv[1]),
            "exact",
            time_limit=7 * 24 * 3600,
            scheduler=cluster,
            checkpoint=f"{name}.proof",
            progress=True,
        )
    gs.save(result, f"{name}.result.json")
    print(result)
