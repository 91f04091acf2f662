"""Sw and Rt with segyio and NumPy on all cores: the script that a careful geophysicist would write.

Usage: peer_segyio.py FOLDER OUT. It shares no code with rpvolume, so it also checks rpvolume's volumes.
"""

import os
import shutil
import sys
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import segyio

NULL, BLOCK = -999.25, 128
C = 0.3048e6  # for g/cm3, us/ft and m/s*g/cm3


def sw_and_rt(ai, porosity, vshale):
    """Wyllie and Poupon in float32, with the default materials, limits and nulls."""
    with np.errstate(all="ignore"):
        density = 2.65 + porosity * (0.80 - 2.65) + vshale * (2.45 - 2.65)
        slowness = 55.5 + porosity * (230 - 55.5) + vshale * (100 - 55.5)
        sw = (C * density - ai * slowness) / (porosity * (ai * (189 - 230) - C * (1.05 - 0.80)))
        np.clip(sw, 0.05, 1, out=sw)
        sw[(porosity < 0.03) | (vshale > 0.6)] = 1
        rt = 1 / ((1 - vshale) * porosity**1.87 * sw**2.13 / 0.05 + vshale / 2)
    null = ~((ai > 0) & (porosity >= 0) & (vshale >= 0) & (porosity + vshale <= 1))
    sw[null] = rt[null] = NULL
    return sw, rt


def convert_part(formulas, folder, targets, start, stop):
    inputs = [segyio.open(folder / f"{name}.sgy", ignore_geometry=True) for name in ("ai", "porosity", "vshale")]
    outputs = [segyio.open(target, "r+", ignore_geometry=True) for target in targets]
    for file in inputs + outputs:
        file.mmap()
    for first in range(start, stop, BLOCK):
        part = slice(first, min(first + BLOCK, stop))
        for file, values in zip(outputs, formulas(*(file.trace.raw[part] for file in inputs)), strict=True):
            file.trace[part] = values
    for file in inputs + outputs:
        file.close()


def prepare(source, target):
    """Copying the input is by far the quickest way to give segyio's output the same headers."""
    shutil.copyfile(source, target)
    with segyio.open(target, "r+", ignore_geometry=True) as file:
        file.bin[segyio.BinField.Format] = 5
        return file.tracecount


def sync(path):
    with path.open("rb") as file:
        os.fsync(file.fileno())


def main(folder, out, formulas=sw_and_rt, names=("sw", "rt")):
    out.mkdir()
    cores, targets = len(os.sched_getaffinity(0)), [out / f"{name}.sgy" for name in names]
    with get_context("fork").Pool(cores) as pool:
        traces = pool.starmap(prepare, [(folder / "ai.sgy", target) for target in targets])[0]
        parts = [(traces * k // cores, traces * (k + 1) // cores) for k in range(cores)]
        pool.starmap(convert_part, [(formulas, folder, targets, *part) for part in parts])
        pool.map(sync, targets)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
