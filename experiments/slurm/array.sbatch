#!/bin/bash
# One experiment as a job array, with no service to set up.
#   sbatch experiments/slurm/array.sbatch experiments/taillard-gpu.toml results/taillard
#   gpusched report results/taillard/shard-*
# If jobs run out of time, submit the same line again: each shard goes on where it stopped.
#SBATCH --job-name=gpusched
#SBATCH --array=0-9
#SBATCH --gpus=1
#SBATCH --cpus-per-task=2
#SBATCH --mem=8G
#SBATCH --time=06:00:00
set -euo pipefail

exec gpusched run "$1" --out "$2/shard-$SLURM_ARRAY_TASK_ID" \
    --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
