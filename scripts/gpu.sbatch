#!/bin/bash
# Usage: sbatch --partition NAME scripts/gpu.sbatch RECIPE [FLAGS OF rpvolume convert...]
# One conversion on the GPUs of one node, after testing them. If the job expires, submit it again: it carries on.
#SBATCH --job-name=rpvolume
#SBATCH --nodes=1
#SBATCH --gres=gpu:1
#SBATCH --cpus-per-task=8
#SBATCH --mem=16G
#SBATCH --time=04:00:00
#SBATCH --requeue
set -e
rpvolume doctor
exec rpvolume convert "$@" --backend cuda --gpus all
