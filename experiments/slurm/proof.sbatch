#!/bin/bash
# A proof that may take longer than one job is allowed to.
#   sbatch --dependency=singleton experiments/slurm/proof.sbatch ta051
# Submit that line several times. Each job waits for the one before, and goes on from its
# checkpoint. Once the proof is complete, the remaining jobs end at once.
#SBATCH --job-name=gpusched-proof
#SBATCH --cpus-per-task=32
#SBATCH --mem=16G
#SBATCH --time=06:00:00
set -euo pipefail

name=$(basename "$1")
# Slurm's SIGTERM ends the search before this limit does.
exec gpusched solve "$1" -a exact --time-limit 1e6 --checkpoint "$name.proof" --out "$name.result.json"
