#!/bin/bash
# One experiment as a job array, with no service to set up.
#   sbatch experiments/slurm/array.sbatch experiments/taillard-gpu.toml results/taillard
#   gpusched report results/taillard/shard-*
# If jobs run out of time, submit the same line again, or only some shards with --array=1,7.
# Each goes on where it stopped. For other than 10 shards, give their number as a third argument:
#   sbatch --array=0-3 experiments/slurm/array.sbatch SPEC FOLDER 4
#SBATCH --job-name=gpusched
#SBATCH --array=0-9
#SBATCH --gpus=1
#SBATCH --cpus-per-task=2
#SBATCH --mem=8G
#SBATCH --time=06:00:00
set -euo pipefail

# Not SLURM_ARRAY_TASK_COUNT, which counts only the tasks of this submission.
shards="${3:-10}"
exec gpusched run "$1" --out "$2/shard-$SLURM_ARRAY_TASK_ID" --shard "$SLURM_ARRAY_TASK_ID/$shards"
