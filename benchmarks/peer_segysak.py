"""Sw and Rt with segysak, xarray and Dask. Usage: peer_segysak.py FOLDER OUT.

segysak is under the GPL and is no dependency of rpvolume. Run this in an environment of its own.
"""

import sys
from pathlib import Path

import xarray
from peer_segyio import sw_and_rt, sync

LINES = {"iline": 189, "xline": 193}


def main(folder, out):
    from segysak.progress import Progress

    Progress.set_defaults(disable=True)
    out.mkdir()
    cubes = [
        xarray.open_dataset(folder / f"{name}.sgy", engine="sgy_engine", dim_byte_fields=LINES, chunks={"iline": 8})
        for name in ("ai", "porosity", "vshale")
    ]
    results = xarray.apply_ufunc(
        sw_and_rt, *(cube["data"] for cube in cubes), dask="parallelized", output_core_dims=[[], []], keep_attrs=True
    )
    # Computed once for both volumes, which is the quickest way while they fit in memory.
    both = xarray.Dataset(dict(zip(("sw", "rt"), results, strict=True))).compute()
    for name in both:
        both.seisio.to_segy(out / f"{name}.sgy", use_text=False, data_var=name, **LINES)
        sync(out / f"{name}.sgy")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
