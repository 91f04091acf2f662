"""Python imports this at its start, when `virtual_gpu.environment` has put it on the path."""

import virtual_gpu

virtual_gpu.install()
