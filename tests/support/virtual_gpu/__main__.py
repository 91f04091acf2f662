"""Run a command on the virtual GPU."""

import os
import sys

import virtual_gpu

if cause := virtual_gpu.obstacle():
    sys.exit(f"The virtual GPU cannot be built: {cause}.")
os.execvpe(sys.argv[1], sys.argv[1:], virtual_gpu.environment())
