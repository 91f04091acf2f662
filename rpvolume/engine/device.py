"""The kernels of one stage on a GPU."""

from collections.abc import Mapping
from typing import Any

from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.program import Plane
from rpvolume.engine.stages import DevicePrograms


class DeviceStage:
    """A stage's programs, loaded on the current device."""

    def __init__(self, programs: DevicePrograms) -> None:
        self._kernels = [cupy_runtime.CudaKernel(program) for program in (programs.main, programs.rare) if program]
        self._tally = programs.tally and cupy_runtime.CudaKernel(programs.tally)

    def launch(self, inputs: Mapping[str, Plane], outputs: Mapping[str, Plane], rows: int, samples: int) -> None:
        """Queue the kernels that compute the outputs for so many rows, on the current stream."""
        for kernel in self._kernels:
            kernel.launch(inputs, outputs, rows, samples)

    def tally(self, outputs: Mapping[str, Plane], room: Any, rows: int, samples: int) -> Any:
        """Queue the kernels that gather the totals, and return the part of `room` that will hold them, or None."""
        return self._tally.tally(outputs, room, rows, samples) if self._tally else None
