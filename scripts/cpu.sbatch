#!/bin/bash
# Usage: sbatch --partition NAME scripts/cpu.sbatch RECIPE [FLAGS OF rpvolume convert...]
# One conversion on the cores of one node. If the job expires, submit it again: it carries on.
#SBATCH --job-name=rpvolume
#SBATCH --nodes=1
#SBATCH --cpus-per-task=16
#SBATCH --mem=8G
#SBATCH --time=04:00:00
#SBATCH --requeue
exec rpvolume convert "$@" --backend cpu
