"""One experiment on Slurm jobs that Dask starts as needed. Needs dask-jobqueue.

python experiments/slurm/dask_cluster.py experiments/taillard-gpu.toml results/taillard
"""

import sys

from dask_jobqueue import SLURMCluster

import gpusched as gs

if __name__ == "__main__":
    with SLURMCluster(
        # One task at a time for each GPU.
        cores=1,
        processes=1,
        job_cpu=2,
        memory="8GB",
        job_extra_directives=["--gpus=1"],
        # Workers retire before Slurm kills them, and new jobs take their place.
        walltime="02:00:00",
        worker_extra_args=["--lifetime", "105m", "--lifetime-stagger", "4m"],
        scheduler_options={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        cluster.adapt(minimum_jobs=1, maximum_jobs=10)
        print(
            gs.run_experiment(
                sys.argv[1], sys.argv[2], scheduler=cluster, wait=4 * 3600, progress=True
            )
        )
