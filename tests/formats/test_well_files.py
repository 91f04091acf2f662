"""DLIS and RMS wells."""

import contextlib
import io

import numpy as np
import pytest
from dliswriter import DLISFile

from rpvolume import InputError
from rpvolume.formats.logs.reading import is_log_file
from rpvolume.recipe.recipe import load
from rpvolume.survey.wells.well import load_well

DEPTH = 2000 + 0.1524 * np.arange(200)
SONIC = 90 + 10 * np.sin(DEPTH / 5)


def well(wanted=("porosity",), **keys):
    recipe = load({"wells": [keys], "calibration": {"despike": False}})
    return load_well(recipe, recipe.wells[0], wanted)


def write_dlis(path, *logical_files):
    """Each logical file is a well's name and its frames; a frame maps "NAME unit" to values, the index first."""
    file = DLISFile()
    for number, (name, frames) in enumerate(logical_files):
        own = {"set_name": f"S{number}"}
        logical = file.add_logical_file(fh_sequence_number=number + 1, fh_id=f"F{number}")
        logical.add_origin("ORIGIN", well_name=name, file_set_number=1, **own)
        for title, curves in frames.items():
            channels = [
                logical.add_channel(key.split(" ")[0], data=values, units=key.split(" ", 1)[1], **own)
                for key, values in curves.items()
            ]
            logical.add_frame(title, channels, index_type="BOREHOLE-DEPTH", **own)
    with contextlib.redirect_stderr(io.StringIO()):
        file.write(path, output_chunk_size=1 << 16)
    return path


def main_pass(rows=slice(None), faster=0):
    sonic = np.where(np.arange(200) == 7, -999.25, SONIC - faster)
    curves = {"TDEP 0.1 in": DEPTH / 0.00254, "DT us/ft": sonic, "RHOB g/cm3": np.full(200, 2.3)}
    return {key: values[rows][::-1].copy() for key, values in (curves | {"WAVE mV": np.ones((200, 4))}).items()}


def test_frames_and_files_are_joined_by_depth_and_rivals_named(tmp_path):
    frames = ("A", {"REPEAT": main_pass(slice(50), 5)}), ("A", {"MAIN": main_pass()})
    paths = [write_dlis(tmp_path / "logs.bin", *frames)]
    paths.append(write_dlis(tmp_path / "more.dlis", ("A", {"F": {"DEPT m": DEPTH[::2], "PHIE v/v": DEPTH[::2] / 1e4}})))
    found = well(path=paths)
    assert is_log_file(paths[0]) and found.name == "A"
    np.testing.assert_allclose(found.depth, DEPTH)
    np.testing.assert_allclose(found.logs["vp"], np.where(np.arange(200) == 7, np.nan, 304800 / SONIC))
    np.testing.assert_allclose(found.logs["porosity"][:-1], DEPTH[:-1] / 1e4)
    assert any("DT is taken from logs.bin, frame 2/MAIN" in x and 'frames = ["1/REPEAT"]' in x for x in found.notes)
    np.testing.assert_allclose(well(path=paths, frames="repeat").logs["vp"][:7], 304800 / (SONIC[:7] - 5))
    with pytest.raises(InputError, match="no frame 'other'"):
        well(path=paths, frames="other")


def test_two_wells_in_a_file_and_a_file_cut_short(tmp_path):
    path = write_dlis(tmp_path / "two.dlis", ("A", {"F": main_pass()}), ("B", {"F": main_pass()}))
    with pytest.raises(InputError, match="several wells: A in 1/F, B in 2/F"):
        well(path=path)
    assert well(path=path, frames="2").name == "B"
    content = write_dlis(path, ("A", {"F": main_pass()})).read_bytes()
    for end in (100, len(content) // 2, len(content) - 9, content.rfind(b"\xff\x01", 0, len(content) * 3 // 4) - 2):
        path.write_bytes(content[:end])
        with pytest.raises(InputError, match="two.dlis.*(cut short|no frame)"):
            well(path=path)


def test_zeros_after_the_last_record_are_no_damage(tmp_path):
    path = write_dlis(tmp_path / "a.dlis", ("A", {"F": main_pass()}))
    path.write_bytes(path.read_bytes() + bytes(512))
    np.testing.assert_allclose(well(path=path).depth, DEPTH)


def test_f4_as_delivered_gives_the_logs_of_its_las(public_data):
    wanted = ("porosity", "vshale", "sw", "rt", "vs")
    las = well(wanted, path=public_data / "volve/15_9-F-4.las")
    paths = [public_data / f"volve/15_9-F-4_{part}.dlis" for part in ("input", "output")]
    dlis = well(wanted, path=paths, top=las.depth[0] - 0.01, base=las.depth[-1] + 0.01)
    np.testing.assert_allclose(dlis.depth, las.depth, 0, 1e-4)
    assert dlis.logs.keys() == las.logs.keys() and dlis.name == las.name
    for name, values in las.logs.items():
        np.testing.assert_allclose(dlis.logs[name], values, 1e-4, 1e-4, err_msg=name)


def write_rms(path, measured=True):
    way = DEPTH - 2000
    logs = {
        "Zone DISC 1 Upper 2 Lower sand": 1 + (way > 9),
        "DT UNK lin": SONIC,
        "RHOB 1 lin": np.where(way, 2.3, -999),
    }
    logs |= {"MDepth UNK lin": DEPTH} if measured else {}
    rows = np.column_stack([5e5 + 0.6 * way, 6e6 + 0 * way, 1900 + 0.8 * way, *logs.values()])
    head = "\n".join(["1.0", "Unknown", "15/9-A 1 500000.0 6000000.0 25.0", str(len(logs)), *logs])
    np.savetxt(path, rows, "%.6f", header=head, comments="")
    return path


@pytest.mark.parametrize("measured", [True, False])
def test_an_rms_well_gives_its_logs_and_its_path(tmp_path, measured):
    path = write_rms(tmp_path / "a.w", measured)
    found = well(path=path)
    assert is_log_file(path) and found.name == "15/9-A 1" and np.isnan(found.logs["density"][0])
    np.testing.assert_allclose(found.logs["vp"], 304800 / SONIC, 1e-6)
    np.testing.assert_allclose(found.depth, DEPTH if measured else DEPTH - 75, 0, 1e-4)
    np.testing.assert_allclose(found.vertical.positions, 1900 + 0.8 * (DEPTH - 2000), 0, 1e-4)
    np.testing.assert_allclose(found.places.coordinates[:, 0], 5e5 + 0.6 * (DEPTH - 2000), 0, 1e-4)


def test_an_rms_well_that_cannot_be_used(tmp_path):
    path = write_rms(tmp_path / "a.w", measured=False)
    (tmp_path / "tops.csv").write_text("name,md\nsand,2010\n")
    with pytest.raises(InputError, match="Export it with MD"):
        well(path=path, markers=tmp_path / "tops.csv")
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="a.w, line 207.*cut short"):
        well(path=path)
