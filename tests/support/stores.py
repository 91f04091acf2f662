"""ZGY files and Zarr stores, written by their own libraries."""

import warnings

import numpy as np
import xarray
import zarr
from surveys import place

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from openzgy.api import SampleDataType, ZgyCompressFactory, ZgyWriter


def gridded(survey, name):
    """The inlines, the crosslines, and the values on their grid."""
    inlines, crosslines = (np.unique(each) for each in survey.lines.T)
    return inlines, crosslines, getattr(survey, name).astype(np.float32).reshape(len(inlines), len(crosslines), -1)


def use(survey, name, path, **keys):
    survey.tables["inputs"][name] |= {"path": str(path), **keys}
    return path


def write_zgy(survey, name, kind="float", *, compressed=False, written=np.s_[0:, 0:, 0:], ends=None, **header):
    inlines, crosslines, values = gridded(survey, name)
    corners = place(np.array([[inlines[i], crosslines[x]] for x in (0, -1) for i in (0, -1)]))
    path = survey.folder / f"{name}.{kind}"
    header = {"zstart": survey.times[0], "zinc": 4.0, "corners": corners.tolist(), "bricksize": (8, 8, 8)} | header
    header |= {"annotstart": (inlines[0], crosslines[0]), "annotinc": (np.diff(inlines)[0], np.diff(crosslines)[0])}
    header |= {"compressor": ZgyCompressFactory("ZFP", snr=90)} if compressed else {}
    ends = ends or (float(values.min()), float(values.max()))
    with ZgyWriter(str(path), size=values.shape, datatype=SampleDataType[kind], datarange=ends, **header) as file:
        file.write([each.start for each in written], values[written].copy())
        file._dirty &= kind == "float"  # under NumPy 2 the coarser copies of whole numbers overflow
    return use(survey, name, path)


def dataset(survey, name, dimensions=("inline", "crossline", "time")):
    *lines, values = gridded(survey, name)
    x, y = place(survey.lines).T.reshape(2, *values.shape[:2])
    axes = dict(zip(dimensions, (*lines, survey.times), strict=True))
    return xarray.Dataset(
        {name: (dimensions, values)}, axes | {"cdp_x": (dimensions[:2], x), "cdp_y": (dimensions[:2], y)}
    )


def write_store(survey, name, made, chunks=(2, 3, 8), encoding=(), **options):
    path = survey.folder / f"{name}.store"
    encoding = {name: {"chunks": chunks, **dict(encoding)}}
    made.to_zarr(path, mode="w", encoding=encoding, consolidated=False, **options)
    return use(survey, name, path)


def write_mdio(survey, name, mask, delays=1000, dead=()):
    """As multidimio 1.1 lays it out: time counts from 0, and the start is only in the headers."""
    made = dataset(survey, name).assign_coords(time=(survey.times - survey.times[0]).astype(np.int32))
    mask = mask.reshape(made.cdp_x.shape)
    made["trace_mask"] = (made.cdp_x.dims, mask)
    made.attrs = {"apiVersion": "1.1.3", "attributes": {"defaultVariableName": name}}
    path = write_store(survey, name, made)
    headers = np.zeros(mask.size, [(each, "i2") for each in ("trace_id_code", "delay_recording_time", "times_scalar")])
    headers["delay_recording_time"] = delays
    headers["trace_id_code"][list(dead)] = 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        zarr.open_group(path).create_array("headers", data=headers.reshape(mask.shape), dimension_names=made.cdp_x.dims)
    return path
